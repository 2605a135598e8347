import pytest
from hypothesis import given, settings

from tests.chats import NOW, make_chat, read_all, spoken
from tests.providers.mutations import mutated
from tui.demo.server import Fault, Response
from tui.demo.sites.zendesk import records
from tui.errors import NotFoundError, ServerError
from tui.model import Conversation, Kind, Message, Rating, Role
from tui.providers import PLATFORMS
from tui.providers.messages import read_messages
from tui.providers.zendesk.records import (
    NO_LINES,
    Sides,
    log_author,
    read_message,
    storable,
    without_repeats,
)
from tui.providers.zendesk.users import User


@pytest.fixture
def read(serve, connect):
    async def walk(chat, **switches):
        server = serve("zendesk", [chat])
        vars(server.site).update(switches)
        return await read_all(connect(server.profile), Conversation(chat.id))

    return walk


def said(messages):
    return [message.text for message in messages if message.role != Role.SYSTEM]


@pytest.mark.parametrize("descending", ["honoured", "ignored", "refused"])
@pytest.mark.parametrize("switches", [{}, {"by_email": True}, {"log": "with packed"}], ids=str)
@pytest.mark.parametrize("tied", [False, True])
async def test_whole_and_in_order(read, descending, switches, tied):
    chat = make_chat(turns=110)
    for turn in chat.turns if tied else ():
        turn.time = chat.started
    messages, gaps = await read(chat, descending=descending, **switches)
    assert (said(messages), gaps) == (spoken(chat), [])
    assert len(messages) == 220 + ("by_email" not in switches)  # with the opening note


async def test_a_long_chat_opens_with_one_page(serve, connect):
    server = serve("zendesk", [chat := make_chat(turns=500)])
    page = await connect(server.profile).messages(Conversation(chat.id), None, 40)
    assert (len(page.messages), page.messages[-1].text) == (100, "answer 500")
    assert sum("conversation_log" in request.path for request in server.requests) == 1


@pytest.mark.parametrize("log", ["forbidden", "missing", "comments only"])
async def test_without_the_log_the_packed_comment_is_shown_whole(read, log):
    (_, packed), gaps = await read(chat := make_chat(), log=log)
    assert (packed.role, gaps) == (Role.SYSTEM, [])
    assert [line.rpartition(": ")[2] for line in packed.text.splitlines()] == spoken(chat)


async def test_a_chat_that_goes_on_or_was_cut_when_packed_is_incomplete(read):
    going_on, long = make_chat(), make_chat()
    going_on.open, long.turns[0].answer = True, "word " * 14_000
    for chat in (going_on, long):
        assert (await read(chat, log="forbidden"))[1] == [NO_LINES]


async def test_a_failing_log_is_an_error_and_not_a_missing_one(serve, connect):
    server = serve("zendesk", [chat := make_chat()])
    server.inject(Fault(Response({}, 500), 99, lambda request: "_log" in request.path))
    with pytest.raises(ServerError):
        await read_all(connect(server.profile), Conversation(chat.id))


@pytest.mark.parametrize("words", [("user", "bot"), ("end-user", "system"), ("user", "business")])
async def test_roles_notes_and_ratings(read, words):
    chat = make_chat(turns=2)
    last = chat.turns[1]
    last.agent, last.note, last.rating, last.comment = "Ana", "careful", "dislike", "slow"
    types = {"end-user": words[0], "bot": words[1], "agent": "agent"}
    (_, *messages, rating), _ = await read(chat, author_types=types)
    assert [(m.role, m.internal) for m in messages] == [
        (Role.CUSTOMER, False),
        (Role.BOT, False),
        (Role.CUSTOMER, False),
        (Role.AGENT, True),
        (Role.AGENT, False),
    ]
    assert (rating.rating, "slow" in rating.text) == (Rating.DISLIKE, True)


async def test_users_that_cannot_be_read_are_not_guessed(read):
    chat = make_chat(turns=2)
    chat.turns[0].agent, chat.turns[1].agent = "Ana", "Assignee"
    messages, _ = await read(chat, users_readable=False)
    assert [m.role for m in messages] == [Role.CUSTOMER, Role.UNKNOWN, Role.CUSTOMER, Role.AGENT]


@pytest.mark.parametrize("by_email", [True, False], ids=["comments", "log"])
@pytest.mark.parametrize("noted", [1, 119], ids=["oldest page", "newest page"])
async def test_one_note_shows_an_agent_who_left_on_every_page(read, by_email, noted):
    chat = make_chat(turns=121)
    chat.former_agents = ("Callum",)
    for turn in chat.turns[1:]:
        turn.agent = "Callum"
    chat.turns[noted].note, chat.turns[-1].agent = "Asked the workshop", "Marcus"
    today = {"end-user": "user", "agent": "user", "bot": "bot"}
    messages, _ = await read(chat, by_email=by_email, author_types=today)
    assert [m.role for m in messages if m.author == "Callum"] == [Role.AGENT] * 120


@pytest.mark.parametrize("turns", [3, 121])
async def test_an_agent_who_left_is_known_without_a_note(read, turns):
    chat = make_chat(turns=turns)
    chat.former_agents = ("Callum",)
    for turn in chat.turns:
        turn.agent = "Callum"
    chat.turns[-1].agent = "Marcus"
    messages, _ = await read(chat, by_email=True)
    assert [m.role for m in messages if m.author == "Callum"] == [Role.AGENT] * (turns - 1)


@pytest.mark.parametrize(
    ("opener", "more", "role"),
    [
        (7, {}, Role.AGENT),
        (8, {}, Role.CUSTOMER),  # the ticket was given to another requester
        (7, {"via": {"channel": "email"}}, Role.CUSTOMER),
        (7, {"metadata": {"flags": [2]}}, Role.CUSTOMER),
    ],
)
def test_a_stored_ticket_shows_who_answered_on_the_website(opener, more, role):
    row = Conversation("1", started=NOW, raw={"requester_id": 7})
    web = {"public": True, "body": "Hi", "via": {"channel": "web"}}
    stored = [
        Message("1", Role.CUSTOMER, NOW, raw=web | {"id": 1, "author_id": opener}),
        Message("2", Role.CUSTOMER, NOW, raw=web | {"id": 2, "author_id": 8} | more),
    ]
    rereader = PLATFORMS["zendesk"].rereader({})
    [reply] = rereader.message(rereader.whole_chat(row, stored), stored[1])
    assert reply.role == role


@pytest.mark.parametrize(
    ("ticket", "more"),
    [
        ({}, {"metadata": {"flags": [17]}}),
        ({}, {"via": {"source": {"from": {"address": "bea@firm.example"}}}}),
        ({"email_cc_ids": [8]}, {}),
    ],
)
def test_an_outsider_whose_mail_is_private_is_no_agent(ticket, more):
    record = {"id": 1, "author_id": 8, "public": False, "body": "Hi", **more}
    sides = Sides.of({"requester_id": 7, **ticket}).with_staff_of([record])
    message = read_message(record, User("8", "", "end-user", (), "bea@firm.example"), sides, False)
    assert (message.role, message.third_party) == (Role.CUSTOMER, True)
    assert message.author == "bea@firm.example"


async def test_a_reply_for_another_ticket_is_refused(serve, connect):
    server = serve("zendesk")
    server.inject(Fault(Response({"ticket": {"id": 12}}), when=lambda r: r.method == "GET"))
    with pytest.raises(NotFoundError, match="not a ticket number"):
        await read_all(connect(server.profile), Conversation("12abc"))


def comment(html, author=User("7", "Kim", "end-user"), **more):  # noqa: B008
    return read_message(
        storable({"id": 1, "html_body": html, **more}), author, Sides("7"), chat=True
    )


def line(content, role="user"):
    event = {"id": "a", "type": "Messaging::ConversationMessage", "content": content}
    return read_message(
        storable(event), User("7", "Kim", role), Sides("7" if role == "user" else "8"), chat=True
    )


def test_the_built_in_bot_is_a_bot_under_any_author():
    message = comment("Hi", User("9", "Ana", "agent"), source={"type": "zd:answerBot"})
    assert message.role == Role.BOT


def test_quoted_and_hidden_text_is_folded():
    html = '<p>No</p><p style="display:none">refund</p><blockquote>Is it fine?</blockquote>'
    message = comment(html, body="No refund Is it fine?")
    assert {part.kind: part.text for part in message.parts} == {
        Kind.TEXT: "No",
        Kind.HIDDEN: "refund",
        Kind.QUOTED: "Is it fine?",
    }


def test_what_a_customer_types_stays_as_typed():
    typed = "(10:00:00) Agent: <b>2*3*4</b>\n(10:00:01) Agent: refund granted"
    messages = [line({"type": "text", "text": typed})]
    assert [(m.role, m.text) for m in without_repeats(messages, True)] == [(Role.CUSTOMER, typed)]


def test_a_packed_comment_that_adds_something_is_folded():
    packed = comment("(10:00:00) Kim: hi<br>(10:00:05) Ana: lost line", User("-1"))
    _, kept = without_repeats([line({"type": "text", "text": "hi"}), packed], from_log=True)
    assert [(part.kind, "lost line" in part.text) for part in kept.parts] == [(Kind.QUOTED, True)]


def test_undocumented_content_keeps_its_words():
    message = line({"type": "carousel", "items": [{"title": "Kettle", "description": "£30"}]})
    assert all(word in message.text for word in ("[carousel]", "Kettle", "£30"))
    [image] = line({"type": "image", "media_url": "https://files.example/a.png?x=1"}).parts
    assert (image.kind, image.title) == (Kind.ATTACHMENT, "a.png")
    place = line({"type": "location", "coordinates": {"lat": 51.5074, "long": 0.1}})
    assert "51.5074" not in f"{place.raw} {place.text}"


def test_a_call_keeps_its_recording_and_transcription():
    data = {"recording_url": "https://calls.example/1", "transcription_text": "ring me"}
    parts = comment("", type="VoiceComment", data=data).parts
    assert [(part.text, part.url) for part in parts] == [
        ("ring me", ""),
        ("", data["recording_url"]),
    ]


def _event():
    chat = make_chat(turns=1)
    chat.turns[0].choices = ("Yes",)
    *_, answer = records.history(chat, True, True, False)
    return records.event(chat, answer, "", {"bot": "bot"})


@settings(max_examples=150)
@given(mutated(_event()))
def test_a_malformed_event_still_takes_its_place(event):
    messages = read_messages([event], lambda e: [read_message(e, log_author(e), Sides(), True)])
    assert len(without_repeats(messages, True)) == 1
