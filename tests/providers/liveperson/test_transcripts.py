import json

import pytest

from tests.chats import list_all, make_chat, spoken
from tui.demo.server import Fault, Response
from tui.errors import BadReplyError, NotFoundError
from tui.model import Conversation, Kind, Rating, Role

TIME = 1767261600000


@pytest.fixture
def chat():
    chat = make_chat(turns=2)
    chat.customer_name = "Robin Okafor"
    first, second = chat.turns
    first.file, first.choices = "lid.jpg", ("Refund", "Replace")
    first.answer = "**Sorry.** See [returns](https://shop.example/returns)."
    first.cards = (("Kettle", "1.7 l"), ("Teapot", "0.9 l"))
    second.agent, second.note, second.form = "Sam", "Third time", "Card details"
    second.rating = "dislike"
    return chat


def said(seq, text="hello", **more):
    data = {"msg": {"text": text}}
    row = {"type": "TEXT_PLAIN", "seq": seq, "timeL": TIME + seq, "sentBy": "Agent"}
    return {**row, "messageData": data, **more}


@pytest.fixture
def read(replay):
    """The brand transcript of a record with these messages and sections."""

    async def messages(*rows, **sections):
        record = {"info": {"conversationId": "c1"}, "messageRecords": rows, **sections}
        provider = replay("liveperson", by_id={"conversationHistoryRecords": [record]})
        return (await provider.messages(Conversation("c1"), None, 40)).messages

    return messages


def everything(*values):
    return json.dumps([[repr(value), value.raw] for value in values])


@pytest.mark.parametrize("reading", ["", "in_order", "numbers_as_text"])
async def test_a_brand_transcript(serve, connect, chat, reading):
    server = serve("liveperson", [chat])
    if reading:
        setattr(server.site, reading, True)
    page = await connect(server.profile).messages(Conversation(chat.id), None, 40)
    customer, bot = (Role.CUSTOMER, "Robin Okafor"), (Role.BOT, "Shop assistant")
    sam, system = (Role.AGENT, "Sam"), (Role.SYSTEM, "")
    returned = "Secure form returned. Its answers are not shown."
    assert [((m.role, m.author), m.text, m.delivery) for m in page.messages] == [
        (customer, "question 1", "read"),
        (customer, "[file JPG] lid.jpg", "read"),
        (bot, "Sorry. See returns (https://shop.example/returns).\n[Refund] [Replace]", "read"),
        (bot, "Kettle\n1.7 l\nTeapot\n0.9 l", "read"),
        (system, "Transferred from Self-service to Customer care.", ""),
        (customer, "question 2", "delivered"),
        (sam, "Third time", ""),
        (sam, "answer 2", "delivered"),
        (sam, "[form Card details]\nSecure form sent.", "delivered"),
        (customer, f"[form Card details]\n{returned}", "delivered"),
        (system, "[form Survey]\nFilled\nSatisfaction: 1 of 5\nDid we solve it?: No", ""),
    ]
    assert [m.text for m in page.messages if m.internal] == ["Third time"]
    assert page.messages[-1].rating == Rating.DISLIKE
    held = everything(*page.messages, page.conversation)
    assert "base64" not in held
    assert "private-identifier" not in held


@pytest.mark.parametrize(
    "reading", ["", "in_order", "calls_everyone_agent", "replies_as_text", "shows_private_notes"]
)
async def test_a_consumer_transcript(serve, connect, chat, reading):
    server = serve("liveperson-consumer", [chat])
    if reading:
        setattr(server.site, reading, True)
    page = await connect(server.profile).messages(Conversation(chat.id), None, 40)
    shown = [m for m in page.messages if not m.internal]
    assert [(m.role, m.parts[-1].kind, m.delivery) for m in shown] == [
        (Role.CUSTOMER, Kind.TEXT, "read"),
        (Role.CUSTOMER, Kind.ATTACHMENT, "read"),
        (Role.AGENT, Kind.CHOICES, "read"),
        (Role.AGENT, Kind.CARD, "read"),
        (Role.CUSTOMER, Kind.TEXT, "delivered"),
        (Role.AGENT, Kind.TEXT, "delivered"),
        (Role.AGENT, Kind.FORM, "delivered"),
        (Role.CUSTOMER, Kind.FORM, "delivered"),
        (Role.SYSTEM, Kind.FORM, ""),
    ]
    assert len(page.messages) - len(shown) == (reading == "shows_private_notes")
    assert "base64" not in everything(*page.messages)


@pytest.mark.parametrize(
    ("name", "flag"),
    [("liveperson", "truncated"), ("liveperson", "partial"), ("liveperson-consumer", "partial")],
)
async def test_partial_results_are_shown_as_provisional(serve, connect, chat, name, flag):
    server = serve(name, [chat])
    provider = connect(server.profile)
    setattr(server.site, flag, True)
    partial = await provider.messages(Conversation(chat.id), None, 40)
    setattr(server.site, flag, False)
    whole = await provider.messages(Conversation(chat.id), None, 40)
    assert partial.provisional
    assert "may be missing" in partial.gap
    assert set() < {m.id for m in partial.messages} <= {m.id for m in whole.messages}
    assert (whole.gap, whole.provisional) == ("", False)


async def test_an_empty_partial_reply_does_not_prove_absence(serve, connect):
    server = serve("liveperson")
    server.site.partial = True
    assert (await connect(server.profile).messages(Conversation("c1"), None, 40)).provisional


@pytest.mark.parametrize(
    ("body", "error"),
    [
        (Response(status=204), NotFoundError),
        ({"_metadata": {"count": 0}}, NotFoundError),
        ({"conversationHistoryRecords": [{"info": {"conversationId": "c2"}}]}, BadReplyError),
        (
            {
                "conversationHistoryRecords": [
                    {"info": {"conversationId": "c1"}, "messageRecords": 3}
                ]
            },
            BadReplyError,
        ),
    ],
)
async def test_a_reply_without_the_transcript(replay, body, error):
    with pytest.raises(error):
        await replay("liveperson", by_id=body).messages(Conversation("c1"), None, 40)


@pytest.mark.parametrize("status", [200, 204, 403, 404])
async def test_someone_elses_conversation(serve, connect, chat, status):
    other = make_chat("Other", customer="u-7")
    server = serve("liveperson-consumer", [chat, other])
    server.site.hidden_status, server.site.empty_is_204 = status, status == 204
    with pytest.raises(NotFoundError, match="not visible with this token"):
        await connect(server.profile).messages(Conversation(other.id), None, 40)


@pytest.mark.parametrize(
    ("turns", "per_page", "rejects_offset", "requests"),
    [
        (130, None, False, 1),
        (130, 50, False, 11),
        (130, 100, False, 6),
        (25, 100, False, 2),
        (25, None, False, 2),
        (25, None, True, 2),
    ],
)
async def test_events_are_whole_whether_or_not_the_server_pages(
    serve, connect, turns, per_page, rejects_offset, requests
):
    chat = make_chat(turns=turns)
    server = serve("liveperson-consumer", [chat])
    server.site.events_per_page, server.site.rejects_offset = per_page, rejects_offset
    provider = connect(server.profile)
    (row,) = await list_all(provider)
    server.requests.clear()
    page = await provider.messages(row, None, 40)
    assert ([m.text for m in page.messages], page.gap) == (spoken(chat), "")
    assert len(server.requests) == requests


async def test_a_refused_later_page_of_events_is_a_gap(serve, connect):
    chat = make_chat(turns=130)
    server = serve("liveperson-consumer", [chat])
    server.site.events_per_page = 100
    server.inject(Fault(Response({}, 400), when=lambda r: r.query.get("offset") == "200"))
    page = await connect(server.profile).messages(Conversation(chat.id), None, 40)
    assert "may be missing" in page.gap


async def test_numbers_may_restart_in_each_dialog(read):
    in_survey = said(0, "Rate us", dialogId="a-survey", timeL=TIME + 1)
    messages = await read(in_survey, said(1, "Bye", dialogId="c1"), said(0, "Hi"))
    assert [(m.id, m.text) for m in messages] == [
        ("c1:0", "Hi"),
        ("c1:1", "Bye"),
        ("a-survey:0", "Rate us"),
    ]


async def test_a_repeat_is_dropped_but_a_clash_is_kept(read):
    messages = await read(said(0, "one"), said(0, "one"), said(0, "two"))
    assert [m.text for m in messages] == ["one", "two"]
    assert messages[0].id != messages[1].id


async def test_a_message_with_no_time_stays_in_its_place(read):
    messages = await read(said(2, "c"), said(1, "b", timeL=-1), said(0, "a"))
    assert [m.text for m in messages] == ["a", "b", "c"]


async def test_what_cannot_be_read_is_a_placeholder(read):
    hologram = said(1, type="HOLOGRAM", messageData={"beam": 3})
    messages = await read(7, hologram, said(2, "null"))
    assert [m.text for m in messages] == [
        "[unreadable record]",
        "[unsupported message: HOLOGRAM]\nBeam: 3",
        "null",
    ]
    assert [m.raw for m in messages[:2]] == [7, hologram]


async def test_payloads_are_found_under_any_wrapper(read):
    link = {"externalFileLink": "https://shop.example/a.pdf?k=1", "caption": "Invoice"}
    messages = await read(
        said(0, type="LINK", messageData={"anything": link}),
        said(1, type="TEXT_HTML", messageData={"other": {"html": "<p>Tea &amp; cake</p>"}}),
    )
    assert [m.text for m in messages] == ["[file a.pdf] Invoice", "Tea & cake"]
    assert messages[0].parts[0].url == link["externalFileLink"]


async def test_a_linked_file_is_named_without_percent_escapes(read):
    link = {"externalFileLink": "https://shop.example/M%C3%A4rz%20bill.pdf", "fileType": "PDF"}
    (message,) = await read(said(0, type="LINK", messageData={"link": link}))
    assert message.text == "[file März bill.pdf]"


async def test_secure_answers_are_in_no_field(read, replay):
    form = {"invitationId": "i1", "text": "4111", "answers": [{"title": "4111"}], "url": "4111"}
    (brand,) = await read(said(0, type="SECURE_FORM_SUBMIT", messageData={"x": form}))
    event = {"type": "ContentEvent", "contentType": "forms/secure-submission", "message": form}
    provider = replay("liveperson-consumer", content={"messageEventRecords": [{"event": event}]})
    (consumer,) = (await provider.messages(Conversation("c1"), None, 40)).messages
    assert brand.text == consumer.text == "[form]\nSecure form returned. Its answers are not shown."
    assert "4111" not in everything(brand, consumer)


async def test_only_staff_text_is_markup(read):
    messages = await read(said(0, "<b>hi</b>", sentBy="Consumer"), said(1, "<b>hi</b>"))
    assert [m.text for m in messages] == ["<b>hi</b>", "hi"]


async def test_any_audience_but_all_is_internal(read):
    marks = [{}, {"audience": "ALL"}, {"audience": "NEW"}, {"messageAudience": "MANAGERS"}]
    messages = await read(*(said(n, **mark) for n, mark in enumerate(marks)))
    assert [m.internal for m in messages] == [False, False, True, True]


async def test_user_types(read):
    agents = [{"agentId": n, "userType": str(n)} for n in range(3)]
    messages = await read(
        *(said(n, participantId=str(n)) for n in range(4)), agentParticipants=agents
    )
    assert [m.role for m in messages] == [Role.SYSTEM, Role.AGENT, Role.BOT, Role.AGENT]


async def test_a_colleague_reading_a_reply_does_not_mark_it_read(read):
    statuses = [
        {"seq": 0, "participantType": "Agent", "messageDeliveryStatus": "READ"},
        {"seq": 0, "participantType": "Consumer", "messageDeliveryStatus": "accept"},
    ]
    (message,) = await read(said(0), messageStatuses=statuses)
    assert message.delivery == "delivered"


@pytest.mark.parametrize(
    ("reason", "text"),
    [
        ("Agent", "Transferred to Sam (Billing)."),
        ("back2Q", "Returned to the queue."),
        ("SuggestedAgentTimeout", "Not accepted in time, and returned to the queue."),
        ("TakeOver", "Taken over by Sam."),
    ],
)
async def test_transfers(read, reason, text):
    skills = {"sourceSkillName": "Billing", "targetSkillName": "Billing"}
    transfer = {"reason": reason, "assignedAgentFullName": "Sam", **skills}
    first, moved = await read(said(0), transfers=[transfer])
    assert (moved.role, moved.text, moved.time) == (Role.SYSTEM, text, first.time)
