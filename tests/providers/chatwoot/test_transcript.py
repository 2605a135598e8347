import math
from datetime import timedelta
from random import Random

import pytest

from tests.chats import all_bytes, list_all, make_chat, read_all, spoken
from tui.demo.server import Fault, Response
from tui.demo.sites.chatwoot.site import TOKEN
from tui.errors import AuthError, DeletedError, NotFoundError, SettingsError
from tui.model import Conversation
from tui.providers import PLATFORMS
from tui.providers.base import NO_PROGRESS
from tui.providers.chatwoot.transcript import NO_RANGES

ORDERS = {
    "ordered": lambda n, count: n,
    "backdated": lambda n, count: n - count * (n > count * 0.8),
    "tied": lambda n, count: n // 45,
    "one second": lambda n, count: 0,
    "shuffled": lambda n, count: Random(n).randrange(count),
}


def row(id, second, **more):
    return {
        "id": id,
        "created_at": 1_700_000_000 + second,
        "message_type": 0,
        "content": "x",
    } | more


@pytest.mark.parametrize("count", [20, 250, 1000, 2500])
@pytest.mark.parametrize("order", ORDERS)
async def test_every_message_comes_once_and_in_order(serve, connect, order, count):
    chat = make_chat(turns=0)
    server = serve("chatwoot", [chat])
    rows = [row(3 * n + 1, ORDERS[order](n, count)) for n in range(count)]
    server.site.imported[chat.id], server.site.ties = rows, Random(1)
    messages, gaps = await read_all(connect(server.profile), Conversation(chat.id))
    right = sorted(rows, key=lambda each: (each["created_at"], each["id"]))
    assert ([m.id for m in messages], gaps) == ([str(each["id"]) for each in right], [])
    assert len(server.requests) <= 4 + count // 200


async def test_an_import_is_ordered_by_its_true_times(serve, connect):
    chat = make_chat(turns=30)
    server = serve("chatwoot", [chat])
    true_time = {"external_created_at": 1_600_000_000}
    server.site.imported[chat.id] = [row(9999, 10**9, content_attributes=true_time)]
    messages, _ = await read_all(connect(server.profile), Conversation(chat.id))
    assert [m.text for m in messages] == ["x", *spoken(chat)]


async def test_opening_and_syncing_each_take_one_request(serve, connect):
    server = serve("chatwoot", [make_chat(turns=400)])
    provider = connect(server.profile)
    (listed,) = await list_all(provider)
    server.requests.clear()
    assert len((await provider.messages(listed, None, 40)).messages) == 18
    assert len((await provider.messages(listed, None, 10_000)).messages) == 800
    assert len(server.requests) == 2


async def test_a_server_without_ranges_is_paged_and_marked(serve, connect):
    chat = make_chat(turns=45)
    server = serve("chatwoot", [chat])
    server.site.version = (2, 15)
    messages, gaps = await read_all(connect(server.profile), Conversation(chat.id))
    assert ([m.text for m in messages], gaps) == (spoken(chat), [NO_RANGES])


@pytest.mark.parametrize("count", [20, 1000])
async def test_a_server_that_ignores_cursors_leaves_a_gap(serve, connect, count):
    server = serve("chatwoot", [])
    same = {"id": 1, "payload": [row(n + 1, n) for n in range(count)]}
    server.inject(Fault(Response(same), times=math.inf))
    messages, gaps = await read_all(connect(server.profile), Conversation("1"), 10_000)
    assert (len(messages), gaps) == (count, [NO_PROGRESS])


async def test_the_documented_header_is_tried_once_and_remembered(serve, connect):
    server = serve("chatwoot", [make_chat()])
    server.site.token_header = "api_access_token"
    said = await connect(server.profile).check()
    assert said == "Reached Made-up shop, with 1 conversation in your inboxes."
    assert ["api_access_token" in r.headers for r in server.requests] == [False, True, True]


async def test_refusals_name_their_cause(serve, connect):
    chat = make_chat()
    server = serve("chatwoot", [chat])
    server.site.forbidden.add(chat.id)
    with pytest.raises(AuthError, match="Copy the access token again"):
        await connect(server.profile | {"token": "wrong"}).check()
    assert len(server.requests) == 1
    with pytest.raises(AuthError, match=r"numbers: 7 \(Made-up shop\)"):
        await connect(server.profile | {"account_id": "8"}).check()
    with pytest.raises(SettingsError, match="not a number"):
        await connect(server.profile | {"account_id": "shop"}).check()
    provider = connect(server.profile)
    with pytest.raises(AuthError, match="add them to the inbox"):
        await read_all(provider, Conversation(chat.id))
    server.site.forbidden.clear()
    server.inject(Fault(Response({}, 403)))
    with pytest.raises(AuthError, match="free plan"):
        await provider.check()
    server.inject(Fault(Response({"message": "no Route matched"}, 404), times=2))
    with pytest.raises(NotFoundError) as caught:
        await read_all(provider, Conversation(chat.id))
    assert not isinstance(caught.value, DeletedError)


@pytest.mark.parametrize("page", ["/app/accounts/12/conversations/5", "/api/v1/accounts/12"])
def test_a_pasted_address_gives_the_host_and_the_account(page):
    platform = PLATFORMS["chatwoot"]
    assert platform.base_path(f"/desk{page}") == "/desk"
    values = {"host": "https://a.test", "account_id": f"https://a.test{page}"}
    link = platform.console_url(values, Conversation("43"))
    assert link == "https://a.test/app/accounts/12/conversations/43"


def test_a_sync_follows_deletions_and_stores_no_secret_or_location(backscroll, add_profile, home):
    long = make_chat("Long", 700, ago=timedelta(days=40))
    gone = make_chat("Gone", 1)
    long.turns[1].question = "my pin is zebrafish"
    gone.turns[0].question = "quokka"
    long.turns[-1].question = "pangolin"
    server = add_profile([long, gone], "chatwoot")
    assert backscroll("sync").status == 0
    words = ("zebrafish", "quokka", "pangolin")
    assert [len(backscroll("search", word, "--json").rows) for word in words] == [1, 1, 1]
    server.site.deleted |= {(long.id, 5010), (long.id, 11990)}
    long.turns[5].rating = "dislike"
    del server.site.chats[gone.id]
    assert backscroll("sync", "--since", "1d").status == 0
    assert [backscroll("search", word, "--json").rows for word in words] == [[], [], []]
    assert len(backscroll("search", '"was deleted"', "--json").rows) == 2
    assert backscroll("list", "--json", "--offline").rows[0]["dislikes"] == 1
    home.profiles.unlink()
    stored = all_bytes(home.profiles.parent)
    private = (*words, "eastwick", "203.0.113.7", TOKEN.lower())
    assert b"question 699" in stored
    assert [text for text in private if text.encode() in stored] == []


@pytest.mark.parametrize("format", ["txt", "json"])
def test_redaction_hides_a_files_link(backscroll, add_profile, format):
    chat = make_chat()
    chat.turns[0].file = "receipt.pdf"
    add_profile([chat], "chatwoot")
    assert "0a1b2c" in backscroll("export", chat.id, "--format", format).out
    redacted = backscroll("export", chat.id, "--format", format, "--redact").out
    assert "receipt.pdf" in redacted and "0a1b2c" not in redacted


def test_a_document_has_no_note_or_event(backscroll, add_profile):
    chat = make_chat()
    chat.turns[1].agent, chat.turns[1].note = "Ann", "a chancer"
    add_profile([chat], "chatwoot")
    for options, is_shown in (((), False), (("--internal",), True)):
        out = backscroll("export", chat.id, "--format", "txt", *options).out
        assert ("answer 2" in out, "chancer" in out, "Assigned" in out) == (
            True,
            is_shown,
            is_shown,
        )


@pytest.mark.parametrize("version", [(4, 10, 1), (4, 12, 0), None])
def test_a_deletion_that_the_list_does_not_show(backscroll, add_profile, home, version):
    chat, other = make_chat(), make_chat("Other")
    chat.turns[0].question = "my pin is zebrafish"
    server = add_profile([chat, other], "chatwoot")
    server.site.version = version or (4, 12, 0)
    if not version:
        server.inject(Fault(Response({}, 404), math.inf, lambda request: request.path == "/api"))
    backscroll("sync")
    server.site.deleted.add((chat.id, 5000))
    assert ("1 unchanged" in backscroll("sync").err) == (version == (4, 10, 1))
    assert b"zebrafish" not in all_bytes(home.data)


@pytest.mark.parametrize(
    "reply", [Response({"payload": []}), Response({"error": "Resource could not be found"}, 404)]
)
@pytest.mark.parametrize("is_listed", [True, False])
def test_one_wrong_reply_erases_nothing(backscroll, add_profile, reply, is_listed):
    server = add_profile([chat := make_chat()], "chatwoot")
    backscroll("sync")
    chat.turns[0].rating = "like"
    server.inject(Fault(reply, when=lambda request: request.path.endswith("/messages")))
    if not is_listed:
        empty = Response({"data": {"payload": []}})
        server.inject(Fault(empty, when=lambda request: request.path.endswith("/conversations")))
    backscroll("sync")
    rows = backscroll("export", chat.id, "--format", "jsonl", "--offline").rows
    assert [row["text"] for row in rows] == spoken(chat)
