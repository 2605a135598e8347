"""Replies recorded from Dify 1.12.1, served again over loopback."""

from datetime import UTC, datetime

import pytest

from tests.chats import list_all, read_all
from tests.providers.dify.fixtures import Replay, asked, questions, recorded
from tui.demo.server import Response
from tui.errors import AuthError, BadReplyError, NotFoundError, RefusedError
from tui.model import Conversation, Kind, ListFilter, Rating, Role

ROW = Conversation("23116817-8312-59b9-8868-43d8586135f8", customer="佐藤", customer_id="佐藤")
END = Response({"limit": 100, "has_more": False, "data": []})
RICH = ["service_messages_content/rich", "console_messages/rich"]


def platform_of(exchange):
    return "dify-console" if exchange["request"]["path"].startswith("/console") else "dify"


@pytest.fixture
def replaying(serve, connect, exchanges):
    """A provider whose first page is the named recording, and whose later pages are empty."""

    def start(name):
        def reply(request):
            later = {"first_id", "last_id"} & set(request.query) or request.query.get("page") == "2"
            return END if later else recorded(exchanges[name])

        return connect(serve(Replay(platform_of(exchanges[name]), reply)).profile)

    return start


def only(message, kind):
    return [part for part in message.parts if part.kind == kind]


@pytest.mark.parametrize("name", RICH)
async def test_every_kind_of_turn(replaying, name):
    page = await replaying(name).messages(ROW, None, 40)
    q1, a1, q2, a2, q3, a3, _, failed, q5, pending = page.messages
    assert (page.older, page.gap) == (None, "")
    assert (q1.id, a1.id) == tuple(f"6cfea7bb-e37c-54c5-992e-aa44afa01822:{end}" for end in "qa")
    assert (q1.role, q1.author, a1.role) == (Role.CUSTOMER, "佐藤", Role.BOT)
    assert q1.time == a1.time == datetime(2026, 1, 10, 12, 20, tzinfo=UTC)
    assert (q1.text, q1.details) == ("注文 #1042 を返品したいです 😢\n二行目", (("plan", "pro"),))
    assert a1.parts[0].markdown.startswith("## 返品手順\n\n1. **マイページ**")
    (receipt,), (label,) = only(q2, Kind.ATTACHMENT), only(a2, Kind.ATTACHMENT)
    assert (receipt.title, label.title) == ("領収書.txt", "label.txt")
    assert receipt.fields == (("type", "text/plain"), ("size", "15 bytes"))
    assert receipt.url.startswith("http://127.0.0.1:55001/files/37a0f155")
    assert (a3.text, a3.rating, q3.rating) == ("返送料は無料です。", Rating.DISLIKE, None)
    assert [part.text for part in only(a3, Kind.REASONING)] == ["Check the policy."]
    (source,) = only(a3, Kind.CITATION)
    assert (source.title, source.text) == ("returns.md", "返送料は当店が負担します。")
    assert failed.text == "[error] Run failed: model request timed out"
    assert q5.text == "control \x1b[31mred\x1b[0m <b>html</b> [bold]x[/bold]"
    assert q5.parts[0].markdown == ""
    assert (pending.parts, pending.labels) == ((), ("no answer",))


async def test_staff_review_is_shown_but_not_as_said(replaying):
    answer = (await replaying("console_messages/rich").messages(ROW, None, 40)).messages[5]
    assert [(part.title, part.text) for part in only(answer, Kind.TOOL)] == [
        ("Liked by Owner Sample", ""),
        ("Better answer by Owner Sample", "30日以内なら無料です。"),
    ]
    assert answer.details == (("Customer's comment", "説明が足りない"), ("Tokens", "42"))


@pytest.mark.parametrize("file", ["service_messages_content", "console_messages"])
async def test_agent_steps(replaying, file):
    _, answer = (await replaying(f"{file}/agent_thoughts").messages(ROW, None, 40)).messages
    assert [(part.kind, part.title, part.fields) for part in answer.parts] == [
        (Kind.TOOL, "Track", (("input", '{"id": 77}'), ("output", "in transit"))),
        (Kind.TOOL, "weather", (("input", '{"city": "Osaka"}'), ("output", "sunny"))),
        (Kind.TEXT, "", ()),
    ]


@pytest.mark.parametrize("name", ["console_messages/regenerated", "side_effects/web_user_messages"])
async def test_regenerated_answer(replaying, name):
    messages = (await replaying(name).messages(ROW, None, 40)).messages
    assert [(message.text, message.labels) for message in messages if message.labels] == [
        ("Opening hours?", ("earlier version",)),
        ("9 to 5.", ("earlier version",)),
    ]


async def test_the_recorded_walk_over_ties_gives_all_twelve(serve, connect, exchanges):
    pages = [exchanges[f"service_messages_paging/ties_overlap_page{n}"] for n in range(1, 5)]
    server = serve(Replay("dify", lambda request: recorded(pages[len(server.requests) - 1])))
    row = Conversation(pages[0]["request"]["query"]["conversation_id"], customer_id="alice")
    messages, gaps = await read_all(connect(server.profile), row, 10)
    assert [request.query for request in server.requests] == [p["request"]["query"] for p in pages]
    assert questions(messages) == [f"q{n}" for n in (1, 2, 3, 4, 5, 7, 8, 9, 6, 10, 11, 12)]
    assert gaps == []


async def test_has_more_false_on_a_full_page_is_not_the_start(replaying):
    page = await replaying("console_messages/oldest_tie_has_more_false").messages(ROW, None, 6)
    assert questions(page.messages) == ["q4", "q5"]
    assert page.older


async def test_console_row(replaying):
    page = await replaying("console_conversations/keyword_text").conversations(ListFilter(), None)
    (row,) = page.conversations
    assert (row.title, row.customer, row.customer_id) == ("返品について 📦", "佐藤", "佐藤")
    assert row.aliases == ("44b3bfe8-4b42-5ea9-996e-1116c4082e6f",)
    assert (row.message_count, row.likes, row.dislikes, page.total) == (10, 0, 1, 1)
    assert row.details == (("Staff likes", "1"), ("Annotated", "yes"))
    assert (row.started.timestamp(), row.updated.timestamp()) == (1768035640, 1768126600)


async def test_every_recorded_page_is_read_whole(serve, connect, exchanges):
    read = 0
    server = serve(Replay("dify", None))
    for name, exchange in exchanges.items():
        path = exchange["request"]["path"]
        if exchange["status"] != 200 or not path.endswith(("messages", "conversations")):
            continue
        body = exchange["body"] | {"has_more": False, "page": 1}
        server.site = Replay(platform_of(exchange), lambda request, body=body: Response(body))
        provider = connect(server.profile)
        if path.endswith("messages"):
            found = [message.text for message in (await read_all(provider, ROW, 200))[0][0::2]]
            for text, row in zip(found, body["data"], strict=True):
                assert text.startswith(row["query"]), name
        else:
            rows = await list_all(provider, ListFilter())
            expected = sorted(body["data"], key=lambda row: -row["updated_at"])
            assert [(r.id, r.title) for r in rows] == [(r["id"], r["name"]) for r in expected], name
        read += 1
    assert read == 54


REFUSED_KEY = (AuthError, "refused the credentials")
NO_CONVERSATION = (NotFoundError, r"\(HTTP 404, Conversation Not Exists\.\)")
BAD_QUERY = (RefusedError, "refused the request .*validation error")
DAMAGED = (RefusedError, "damaged record")
LOST_PLACE = (RefusedError, "lost the place")
NO_API = (BadReplyError, "no such API .*Check the profile's host")
ERRORS = {
    "service_errors": {
        "no_auth": REFUSED_KEY,
        "bad_key": (AuthError, "Access token is invalid.*API Access"),
        "api_disabled": (AuthError, "Switch on"),
        "not_chat_app": (RefusedError, "not a chat app"),
        **dict.fromkeys(("limit_101", "limit_0", "conversation_id_missing"), BAD_QUERY),
        **dict.fromkeys(("bad_sort", "feedbacks_limit_102"), BAD_QUERY),
        "conversation_id_malformed": (NotFoundError, "not a Dify conversation id"),
        **dict.fromkeys(("unknown_conversation", "wrong_user"), NO_CONVERSATION),
        **dict.fromkeys(("user_omitted", "soft_deleted"), NO_CONVERSATION),
        **dict.fromkeys(("unknown_first_id", "unknown_last_id"), LOST_PLACE),
        **dict.fromkeys(("attachment_row_missing", "metadata_without_citations_key"), DAMAGED),
        "missing_v1_prefix": NO_API,
    },
    "service_misc": {
        "end_user_lookup_absent": NO_API,
        "file_preview_wrong_id_kind": (NotFoundError, "File not found"),
        "file_preview_tool_file": (NotFoundError, "record not found"),
    },
    "console_auth": {
        **dict.fromkeys(("no_auth", "cookies_without_csrf", "app_key_on_console"), REFUSED_KEY),
        **dict.fromkeys(("bearer_access_token_only", "old_csrf_after_refresh"), REFUSED_KEY),
        **dict.fromkeys(("login_plain_password", "login_wrong_password"), REFUSED_KEY),
        "refresh_reused": REFUSED_KEY,
        **dict.fromkeys(("role_normal_list", "role_normal_messages"), (AuthError, "editor")),
        "admin_key_without_workspace": (AuthError, "workspace id"),
    },
    "console_conversations": {
        "bad_time": (RefusedError, "Invalid start time"),
        "limit_101": BAD_QUERY,
        "unknown_app": (RefusedError, r"no chat app with this id \(App not found\.\)"),
        "completion_app": (RefusedError, "Only Chatbot"),
    },
    "console_messages": {
        "unknown_conversation": NO_CONVERSATION,
        "unknown_first_id": LOST_PLACE,
        "attachment_row_missing": DAMAGED,
    },
}


async def test_every_recorded_error(replaying, exchanges):
    for name, exchange in exchanges.items():
        if exchange["status"] != 200:
            file, case = name.split("/")
            error, words = ERRORS[file][case]
            with pytest.raises(error, match=words) as caught:
                await replaying(name).messages(ROW, None, 40)
            assert "did you mean" not in str(caught.value)


async def test_check_names_the_app(serve, connect, exchanges):
    def reply(request):
        name = "service_misc/info" if "info" in request.path else "service_conversations/ascending"
        return recorded(exchanges[name])

    provider = connect(serve(Replay("dify", reply)).profile)
    assert await provider.check() == 'Reached the app "Sample advanced-chat".'


async def test_sign_in_and_refresh(serve, connect, exchanges):
    names = ["no_auth", "login", "old_csrf_after_refresh", "refresh", "cookies_with_csrf"]
    replies = (recorded(exchanges[f"console_auth/{name}"]) for name in names)
    server = serve(Replay("dify-console", lambda request: next(replies), admin_key=False))
    assert "130 chats" in await connect(server.profile).check()
    headers = asked(server, "chat-conversations")[-1].headers
    assert headers["x-csrf-token"] == "REDACTED"
    assert headers["cookie"].count("_token=REDACTED") == 3


@pytest.mark.parametrize(
    ("name", "words"),
    [("login_wrong_password", "Invalid email or"), ("login_plain_password", "Invalid encrypted")],
)
async def test_refused_sign_in(serve, connect, exchanges, name, words):
    reply = recorded(exchanges[f"console_auth/{name}"])
    provider = connect(serve(Replay("dify-console", lambda r: reply, admin_key=False)).profile)
    with pytest.raises(AuthError, match=f"{words}.*not tried again"):
        await provider.check()
