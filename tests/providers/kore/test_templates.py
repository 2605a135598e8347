"""Templates through the real provider: on screen, in search and in every export."""

import html
import re

import pytest

from tests.chats import all_bytes, read_all
from tests.providers.kore.cases import CASES, RowsSite, bot, customer
from tui.archive.marks import Mark
from tui.model import Conversation, Role
from tui.providers.kore.records import read_rows, read_session
from tui.ui.layout.message import body


def words(text):
    return re.findall(r"[^\W_]+", re.sub(r"\[(?:form|file)\b|\(https:\S+\)", "", text))


def holds_in_order(text, wanted):
    remaining = iter(words(text))
    return all(word in remaining for word in words(wanted))


@pytest.fixture
def fetch(serve, connect):
    async def fetch(said, channel="web"):
        site = RowsSite(said, channel)
        messages, _ = await read_all(connect(serve(site).profile), Conversation(site.chat.id))
        return messages

    return fetch


async def test_text_and_screen(fetch):
    messages = dict(zip(CASES, await fetch([row for row, _ in CASES.values()]), strict=True))
    assert {name: m.text for name, m in messages.items()} == {n: c[1] for n, c in CASES.items()}
    for name, message in messages.items():
        lines = body(message, Mark(), 100, unfolded=True)
        screen = "\n".join("".join(run[0] for run in line.runs) for line in lines)
        assert holds_in_order(screen, CASES[name][1]), screen
        assert not re.search(r"[{}<>]|MACHINE|filler|plum", screen), screen
    assert ("Sent as", "OPT_7Q") in messages["clicked button"].details
    [source] = messages["generated answer"].parts[1:]
    assert (source.title, source.url) == ("Refund rules", "https://example.test/refunds")


def test_search_and_exports(serve, add_profile, backscroll, home):
    site = RowsSite([row for row, _ in CASES.values()])
    add_profile(server=serve(site))
    assert backscroll("sync").status == 0
    for query in ("Damaged", "Rebook", "kWh", '"Late fee"', '"Refund rules"', "laptop", "Lounge"):
        assert len(backscroll("search", "--json", query).rows) == 1, query
    assert backscroll("search", "--json", "MACHINE").rows == []
    for format in ("txt", "md", "html", "csv", "json", "jsonl"):
        document = backscroll("export", site.chat.id, "--format", format).out
        assert "plum" not in document
        document = html.unescape(document).replace("\\n", "\n")
        assert [n for n, (_, text) in CASES.items() if not holds_in_order(document, text)] == []
        assert ("template_type" in document) == format.startswith("json")
    assert b"plum" not in all_bytes(home.profiles.parent.parent)


async def test_a_gateways_signals_are_events_in_a_call(fetch):
    said = [customer("StartFlow"), bot("Hello"), customer("Call Termination Handler")]
    assert [(m.role, m.text) for m in await fetch(said, "voice")] == [
        (Role.SYSTEM, "The flow started."),
        (Role.BOT, "Hello"),
        (Role.SYSTEM, "The call ended."),
    ]


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("plum", "****"),
        ("#plum#", "****"),
        ("pat,plum", "pat,####"),
        ("pat,plum", "pat,$$$$"),
        ('{"user":"pat","word":"plum"}', '{"user":"pat","word":"****"}'),
        ("plum&amp;co", "•••••••"),
    ],
)
def test_what_a_mask_hides_is_in_no_field(typed, label):
    row = customer(typed, label, _id="ms-1")
    row["tags"]["messageTags"] = [{"name": "entered", "value": f"was {typed}"}]
    row["tags"]["altText"][0]["name"] = "password"
    [message] = read_rows([row])
    assert message.text == label
    assert "plum" not in f"{message} {message.raw}"


def test_tokens_in_tags_and_templates_are_not_kept():
    tags = [
        {"name": "accessToken", "value": "plum"},
        {"name": "login", "value": "eyJhbGciOiJI.eyJplumOiIx.c2ln"},
        {"name": "tier", "value": "gold"},
    ]
    session = read_session({"sessionId": "s", "tags": {"userTags": tags}}, "v2")
    escaped = bot("{&quot;text&quot;: &quot;Hi&quot;, &quot;apiKey&quot;: &quot;plum&quot;}")
    [message] = read_rows([escaped | {"tags": {"sessionTags": tags}}])
    assert message.text == "Hi"
    for read in (session, message):
        assert ("Tag", "tier=gold") in read.details
        assert "plum" not in f"{read} {read.raw}"
