import tomllib

import pytest

from tests.chats import make_chat
from tests.platforms import SERVED
from tui.config.profiles.fields import OPTIONS
from tui.providers import PLATFORMS
from tui.ui.widgets.form import FormRow


def saved(home):
    return tomllib.loads(home.profiles.read_text(encoding="utf-8"))


async def fill(user, label, text):
    while not str(user.app.focused.parent.children[0].render()).startswith(label):
        await user.press("tab")
    await user.press("ctrl+e", "ctrl+u")
    await user.type(text)


async def test_the_welcome_offers_the_demo(start):
    async with start() as user:
        assert "Add a profile" in user.screen
        await user.press("down", "enter")
    assert user.app.return_value == "demo"


@pytest.mark.parametrize("provider", SERVED)
async def test_the_form_makes_a_working_profile_for_every_platform(start, serve, provider):
    table = serve(provider, [make_chat()]).profile
    async with start(size=(80, 24)) as user:
        await user.press("enter", *"shop", "tab", *["right"] * list(PLATFORMS).index(provider))
        for field in PLATFORMS[provider].fields:
            if value := table.get(field.name):
                await fill(user, field.label, value if isinstance(value, str) else ", ".join(value))
                assert not (field.secret and value[-8:] in user.screen)
        await user.do("enter")
        assert "Connected and saved" in user.screen
        await user.do("escape", "enter")
        assert ("shop" in user.lines[0], "answer 3" in user.screen) == (True, True)


async def test_a_wrong_key_is_tested_and_corrected(start, add_profile, home):
    server = add_profile([make_chat()], "logpresso", api_key="wrong-key")
    async with start(size=(80, 24)) as user:
        assert "refused" in user.screen
        await user.do("p", "t")
        assert "refused the credentials" in user.screen
        await user.do("e")
        assert ("no keyring" in user.screen, "wrong-key" in user.screen) == (True, False)
        await fill(user, "API key", f"Bearer {server.profile['api_key']} ")
        await user.do("tab", "tab", "tab", "tab", "enter")
        assert "✓" in user.screen
        await user.do("left", "enter")
        assert "answer 3" in user.screen
    assert saved(home)["profiles"]["acme"]["api_key"] == server.profile["api_key"]


async def test_a_missing_value_is_named_and_nothing_is_saved(start, home):
    async with start() as user:
        await user.do("enter", *"shop", "shift+tab", "left", "left", "enter")
        assert "Dify address is missing" in user.screen
        assert user.app.focused.parent.children[0].render() == "Dify address"
    assert not home.profiles.exists()


async def test_switch_rename_default_and_remove(start, add_profile, home):
    add_profile([make_chat("First")])
    add_profile([make_chat("Second")], "logpresso", "soc")
    async with start() as user:
        await user.do("p", "j", "enter")
        assert user.titles == ["Second"]
        await user.do("p", "r", *"labs", "enter", "d", "escape")
        assert ("labs" in user.lines[0], saved(home)["default"]) == (True, "labs")
        await user.do("p", "x", "enter")
        assert list(saved(home)["profiles"]) == ["acme", "labs"]
        await user.do("x", "y", "escape")
        assert (user.titles, list(saved(home)["profiles"])) == (["First"], ["acme"])
        await user.do("p", "x", "y", "escape")
        assert "Welcome" in user.screen


async def test_a_broken_default_does_not_block_the_others(start, add_profile):
    add_profile(name="broken", timeout="[/soon]")
    add_profile([make_chat()], name="good")
    async with start() as user:
        assert "timeout" in user.screen
        await user.do("enter", "j", "enter")
        assert user.titles == ["Kettle"]


async def test_a_form_filled_in_one_burst_loses_no_letter(start, serve, home):
    table = serve("dify", [make_chat()]).profile
    async with start() as user:
        await user.do("enter")
        for key in (
            *"shop",
            "tab",
            "right",
            "tab",
            *table["host"],
            "tab",
            *table["api_key"],
            "x",
            "backspace",
        ):
            user.send(key)
        await user.do("tab", "tab", *"u-1042", "enter")
    assert saved(home)["profiles"]["shop"] == table


@pytest.mark.parametrize("size", [(80, 24), (50, 12)])
async def test_every_field_of_the_longest_form_comes_into_view(start, size):
    async with start(size=size) as user:
        await user.do("enter", "tab", *["right"] * list(PLATFORMS).index("liveperson"))
        await user.do("up", "up", "up", "up", "up", "right")
        seen = []
        for _ in range(19):
            await user.do("down")
            if isinstance(row := user.app.focused.parent, FormRow):
                seen.append(label := str(row.children[0].render()))
                assert label in user.lines[row.region.y]
        assert {option.label for option in OPTIONS} <= set(seen)
