import webbrowser
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.chats import make_chat
from tui.library.chats.identity import contacts
from tui.model import Conversation


def chat(name, customer, hours, id=None):
    made = make_chat(name, turns=1, customer=customer, ago=timedelta(hours=hours))
    made.turns[0].question = f"About {name}"
    return replace(made, customer_name="Hannah Okafor", id=id or made.id)


def listed(user):
    return [
        (r.library.profile.name, r.row.conversation.id, r.reason)
        for r in user.app.screen.chats.items
    ]


async def test_history_goes_by_id_within_a_source_and_by_address_between(start, add_profile):
    mine = [
        chat("Now", "u-1", 1, "11"),
        chat("Before", "u-1", 9, "12"),
        chat("Twin", "u-2", 2, "13"),
    ]
    add_profile(mine, "chatwoot", "desk")
    mail = [chat("Mail", "U-1@Customers.example", 5), chat("Same id", "u-1", 3)]
    server = add_profile(mail, "dify-console", "bot")
    add_profile(name="bot-again", server=server)
    async with start(profile="bot"):
        pass  # lists its chats
    async with start("11", size=(80, 24)) as user:
        await user.do("h")
        assert listed(user) == [("bot", mail[0].id, "same e-mail"), ("desk", "12", "same id")]
        assert "History of Hannah Okafor" in user.lines[0]
        assert "bot · same e-mail" in user.screen
        await user.do("enter")
        assert "About Mail" in user.screen
        await user.do("escape", "j", "m", "enter")
        assert "About Before" in user.screen
        await user.do("escape")
        assert "⚑" in user.screen
        await user.do("escape")
        assert "About Now" in user.screen


async def test_the_platform_is_asked_for_chats_that_were_never_listed(start, add_profile):
    others = [chat(f"Other {n}", "u-2", 2 + n) for n in range(250)]
    old = chat("Old", "u-1", 900)
    add_profile([chat("Now", "u-1", 1), *others, chat("Capitals", "U-1", 2), old])
    async with start(size=(160, 50)) as user:
        await user.do("h")
        assert listed(user) == [("acme", old.id, "same id")]
        assert "About Old" in user.screen
        assert user.app.screen.chats.items[0].row.unread


@pytest.mark.parametrize("shared", ["DEFAULT-USER", "anonymous", "abc-123", "undefined"])
async def test_a_shared_id_is_nobodys(start, add_profile, shared):
    add_profile([chat("One", shared, 1), chat("Two", shared, 2)])
    async with start() as user:
        await user.do("h")
        assert (listed(user), "no id, e-mail address or phone" in user.screen) == ([], True)


async def test_a_phone_number_matches_however_it_is_written(start, add_profile):
    add_profile([chat("One", "+44 7700 900123", 1)])
    theirs = [chat("Two", "whatsapp:+447700900123", 2), chat("Abroad", "+33 6 00 90 01 23", 3)]
    add_profile(theirs, name="other")
    async with start(profile="other"):
        pass  # lists its chats
    async with start() as user:
        await user.do("h")
        assert listed(user) == [("other", theirs[0].id, "same phone")]


@pytest.mark.parametrize(
    ("row", "region", "found"),
    [
        (
            {"aliases": ("(415) 555-0123", "mailto:A@b.example")},
            "US",
            {"+14155550123", "a@b.example"},
        ),
        ({"aliases": ("(415) 555-0123", "Hannah Okafor")}, "", set()),
        ({"aliases": ("001 415 555 0123",)}, "", {"+14155550123"}),
        ({"customer_id": "4155550123"}, "US", set()),
        ({"customer_id": "14155550123", "channel": "WHATSAPP_META"}, "", {"+14155550123"}),
        ({"aliases": ("no-reply@shop.example", "+1 000 000 0000", "+1 123 456 7890")}, "US", set()),
    ],
)
def test_what_counts_as_an_address_or_a_number(row, region, found):
    assert contacts(Conversation("c", **row), region) == found


@pytest.fixture
def opened(monkeypatch):
    urls = []
    monkeypatch.setattr(webbrowser, "get", lambda: webbrowser.GenericBrowser("firefox"))
    monkeypatch.setattr(webbrowser, "open", lambda url: urls.append(url) or True)
    return urls


async def test_b_opens_the_vendors_console(start, add_profile, opened):
    server = add_profile([chat("One", "u-1", 1, "11")], "zendesk")
    async with start() as user:
        await user.do("b")
        assert opened == [f"{server.address}/agent/tickets/11"]


async def test_b_asks_first_where_opening_changes_the_chat(start, add_profile, opened):
    server = add_profile([one := chat("One", "u-1", 1)])
    async with start(one.id) as user:
        await user.do("b")
        assert "marks an unread chat as read" in user.screen
        await user.do("escape")
        assert opened == []
        await user.do("b", "enter")
        app = server.profile["app_id"]
        assert opened == [f"{server.address}/app/{app}/logs?conversation_id={one.id}"]


async def test_b_says_when_the_address_is_not_known(start, add_profile, opened):
    add_profile([chat("One", "u-1", 1)], "kore")
    async with start() as user:
        await user.do("b")
        assert (opened, "is not known" in user.toasts) == ([], True)
