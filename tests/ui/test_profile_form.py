import pytest
from textual import events

from tests.chats import make_chat
from tests.ui.test_profiles import fill, saved
from tui.providers import PLATFORMS
from tui.ui.widgets.form import FormRow

ID = "3f2a9c1e-7b64-4d0a-9e55-0c1d2e3f4a5b"
LIVEPERSON = "https://z1.le.liveperson.net/a/9999999/#wa!webagent"


def shown(user):
    rows = (row for row in user.app.screen.query(FormRow) if row.display)
    return {str(row.children[0].render()): row.control.value for row in rows}


async def test_every_platform_shows_at_once_and_a_click_chooses_one(start):
    async with start(size=(80, 24)) as user:
        await user.do("enter")
        for key in ("x", "tab"):
            await user.do(key)
            assert all(p.label in user.screen for p in PLATFORMS.values())
            assert all(p.tagline in user.screen for p in PLATFORMS.values())
        assert user.screen.index("Dify sign-in") < user.screen.index("app key")
        assert len(user.app.screen.query(FormRow)) < 15
        y = next(y for y, line in enumerate(user.lines) if "Kore.ai" in line)
        await user.drag((10, y), (10, y))
        await user.do("tab")
        assert ("Bot ID" in user.screen, "Logpresso" in user.screen) == (True, False)


@pytest.mark.parametrize("tabs", range(4))
async def test_a_pasted_address_chooses_the_platform_wherever_it_lands(start, tabs):
    async with start(size=(80, 24)) as user:
        await user.do("enter", *"shop", *["tab"] * tabs, events.Paste(LIVEPERSON))
        values = shown(user)
        assert (values["Name"], values["Platform"]) == ("shop", "liveperson")
        assert (values["Account number"], values["History host"]) == ("9999999", "")
        assert "✓ LivePerson" in user.screen
        assert user.app.focused.parent.display


async def test_an_address_that_is_typed_is_read_on_leaving_the_field(start):
    async with start() as user:
        await user.do("enter", "tab", "tab")
        await user.type(f"https://dify.acme.test/app/{ID}/logs")
        await user.do("tab")
        assert (shown(user)["Dify address"], shown(user)["App id"]) == (
            "https://dify.acme.test",
            ID,
        )


async def test_an_address_does_not_change_a_saved_profiles_platform_or_host(start, add_profile):
    server = add_profile([make_chat()])
    async with start() as user:
        await user.do("p", "e", "tab", events.Paste(LIVEPERSON))
        await user.do("tab", "tab", events.Paste(f"https://other.test/app/{ID}/logs"))
        values = shown(user)
        assert (values["Platform"], values["App id"]) == ("dify-console", ID)
        assert values["Dify address"] == server.profile["host"]


async def test_values_survive_a_look_at_another_platform(start):
    async with start() as user:
        await user.do("enter", "tab", "tab", *"a.test", "up", "right", "right", "left", "left")
        assert shown(user)["Dify address"] == "a.test"


async def test_a_proxys_password_is_hidden_and_kept(start, add_profile, home):
    proxy = "http://pat:hush-hush@proxy.test:8080"
    add_profile([make_chat()], proxy=proxy)
    async with start(offline=True) as user:
        await user.do("p", "e")
        while "Proxy" not in shown(user):
            await user.do("tab")
            if user.app.focused is user.app.screen._more:
                await user.do("right")
        await fill(user, "Timeout", "12")
        assert "proxy.test" in shown(user)["Proxy"] and "hush" not in shown(user)["Proxy"]
        await user.do("enter")
    table = saved(home)["profiles"]["acme"]
    assert (table["proxy"], table["timeout"]) == (proxy, 12)


async def test_a_wrong_option_is_brought_into_view(start, add_profile):
    add_profile(timeout="soon")
    async with start() as user:
        await user.do("enter", "e", "enter")
        assert user.app.focused.value == "soon"


async def test_cancel_can_be_clicked_while_the_platforms_show(start):
    async with start(size=(100, 40)) as user:
        await user.do("enter")
        y = next(y for y, line in enumerate(user.lines) if "Cancel" in line)
        await user.drag(*[(user.lines[y].index("Cancel"), y)] * 2)
        await user.sees("Welcome")
        assert "More options" not in user.screen


async def test_the_list_makes_room_once_an_address_has_chosen_the_platform(start):
    async with start(size=(80, 24)) as user:
        await user.do("enter", events.Paste("https://app.chatwoot.com/app/accounts/7"))
        for key in ("x", "enter"):
            await user.do(key)
            assert ("Access token" in user.screen, "Logpresso" in user.screen) == (True, False)
        await user.do("right")
        assert "Logpresso" in user.screen
