"""Cards and customers, from the server's reply to the screen, search and the exports."""

import json
import math
import re

import pytest

from tests.chats import NOW, all_bytes, list_all, make_chat
from tui.archive.marks import Mark
from tui.demo.server import Fault, Response
from tui.model import Conversation, Kind, Role
from tui.ui.layout.message import body

TIME = int(NOW.timestamp() * 1000) - 3_600_000


def text(words, **more):
    return {"type": "text", "text": words, **more}


def button(title, /, **action):
    return {"type": "button", "title": title, "click": {"actions": [action] if action else []}}


def box(*elements, type="vertical", **more):
    return {"type": type, "elements": elements, **more}


def price(value):
    return box({"key": "Price", "value": value}, type="keyValuePairList")


def rich(content, **more):
    data = {"richContent": {"content": json.dumps(content)}}
    return {"type": "RICH_CONTENT", "sentBy": "Agent", "messageData": data, **more}


def said(words, **more):
    return {
        "type": "TEXT_PLAIN",
        "sentBy": "Agent",
        "messageData": {"msg": {"text": words}},
        **more,
    }


def metadata(*entries):
    return {"contextData": {"rawMetadata": json.dumps(entries)}}


PLANS = [
    {"name": "Basic", "additional": "9 EUR a month"},
    {"name": "Plus", "additional": "19 EUR a month"},
]
SLOT = {"id": "s1", "start": 1767261600, "end": 1767265200, "title": "Early", "description": "Ana"}
PAYMENT = {
    "paymentRequest": {
        "lineItems": [{"label": "Kettle", "amount": "30.00", "type": "final"}],
        "total": {"label": "Tea shop", "amount": "34.50"},
        "currencyCode": "EUR",
    },
    "merchantSession": {"merchantSessionIdentifier": "live-secret"},
}
APPLE_PAY = metadata(
    {"type": "BusinessChatMessage", "receivedMessage": {"title": "Pay", "subtitle": "Today"}},
    {"type": "ConnectorPaymentRequest", "apple": {"data": {"payment": PAYMENT}}},
)
SIGNED_IN = metadata(
    {"type": "ConnectorAuthenticationResponse", "status": True, "token": "live-secret"}
)
CASES = {
    "accordion": (
        rich(
            box(
                box(text("One line")),
                box(text("Three lines")),
                type="accordionSelect",
                titles=PLANS,
            )
        ),
        "Basic, 9 EUR a month\nOne line\nPlus, 19 EUR a month\nThree lines",
    ),
    "template": (
        rich(
            {
                "type": "template",
                "templateType": "quickReply",
                "title": "Was that all?",
                "resp": ["All done", "One more thing"],
            }
        ),
        "Was that all?\n[All done] [One more thing]",
    ),
    "phone": (
        rich(box(text("Need us?"), button("Ring", type="link", uri="tel:+15550100"))),
        "Need us?\n[Ring]\nRing: +15550100",
    ),
    "buttons in order": (
        rich(
            box(
                box(text("Order 41"), button("Cancel"), type="horizontal"),
                box(text("Order 42"), button("Track"), type="horizontal"),
            )
        ),
        "Order 41\n[Cancel]\nOrder 42\n[Track]",
    ),
    "pairs in order": (
        rich(box(text("Before"), price("30"), text("After"), price("45"))),
        "Before\nPrice: 30\nAfter\nPrice: 45",
    ),
    "entities": (
        rich(box(text("Fish &amp; chips, &pound;7"), button("I&#39;ll take it"))),
        "Fish & chips, £7\n[I'll take it]",
    ),
    "tags": (
        rich(text("Was <s>20</s> now <strong>15</strong><sup>1</sup>")),
        "Was ~~20~~ now 15^1",
    ),
    "tabs in a card": (
        rich(
            box(
                text("Plans"),
                box(box(text("Red"), tag="Phones"), box(text("Blue"), tag="Cases"), type="tabs"),
            )
        ),
        "Plans\nPhones\nRed\nCases\nBlue",
    ),
    "slots": (
        rich(button("Book", type="scheduleSlotList", title="Visits", slots=[SLOT])),
        "[Book]\nBook: Visits\nSlot: Early, from 2026-01-01 10:00 to 2026-01-01 11:00 UTC, Ana",
    ),
    "place": (
        rich(button("Go", type="navigate", name="Depot", la=51.5, lo=4.25)),
        "[Go]\nGo: Depot, 51.5, 4.25",
    ),
    "a bot's own shape": (
        rich(
            box(
                {"type": "bill", "id": "b-7", "dueDate": "3 May", "style": {"size": "big"}},
                text("Thanks"),
            )
        ),
        "Due date: 3 May\nThanks",
    ),
    "beside the text": (
        said("", messageData={"msg": {"text": "Sent", "footer": "Reply STOP to end"}}),
        "Sent\nMsg footer: Reply STOP to end",
    ),
    "apple pay": (
        rich(text("Your order"), **APPLE_PAY),
        "Pay\nToday\nPayment request\n"
        "Item: Kettle, 30.00 EUR\nTotal: Tea shop, 34.50 EUR\nYour order",
    ),
    "sizes": (said("<b>Box</b> 30*20*15 cm, <order id>"), "Box 30*20*15 cm, <order id>"),
}


@pytest.fixture
def account(add_profile):
    def start(*rows, **sections):
        info = {"conversationId": "c1", "status": "OPEN", "startTimeL": TIME}
        messages = [{"seq": n, "timeL": TIME + n, **row} for n, row in enumerate(rows)]
        record = {"info": info, "messageRecords": messages, **sections}
        reply = Response({"_metadata": {"count": 1}, "conversationHistoryRecords": [record]})
        server = add_profile([], "liveperson")
        server.inject(Fault(reply, math.inf, lambda request: request.path.endswith("/search")))
        return server

    return start


def in_order(expected, shown):
    found = iter(re.findall(r"[^\W_]+", shown))
    return all(word in found for word in re.findall(r"[^\W_]+", expected))


async def fetched(connect, server):
    return (await connect(server.profile).messages(Conversation("c1"), None, 40)).messages


@pytest.mark.parametrize("case", CASES)
async def test_the_screen_has_every_word_in_order(account, connect, case):
    row, expected = CASES[case]
    (message,) = await fetched(connect, account(row))
    lines = ("".join(run[0] for run in each.runs) for each in body(message, Mark(), 80, False))
    assert message.text == expected
    assert in_order(expected, "\n".join(lines))


def test_search_and_exports_have_every_word(account, backscroll, tmp_path):
    account(*(row for row, _ in CASES.values()))
    assert backscroll("sync").status == 0
    for query in ('"19 EUR a month"', '"One more thing"', "15550100", "Depot", '"3 May"', "Cases"):
        assert len(backscroll("search", query, "--json").rows) == 1, query
    for format in ("txt", "md", "html", "csv"):
        path = tmp_path / f"chat.{format}"
        assert backscroll("export", "c1", "--format", format, "-o", path).status == 0
        document = path.read_text(encoding="utf-8")
        assert [case for case, (_, words) in CASES.items() if not in_order(words, document)] == []
        assert "&lt;sup" not in document


async def test_a_struck_price_stays_struck_with_its_tooltip(account, connect):
    (message,) = await fetched(connect, account(rich(text("<s>20</s> 15", tooltip="Sale"))))
    (card,) = message.parts
    assert (card.kind, card.text, "<s>" in card.markdown) == (Kind.CARD, "~~20~~ 15", True)
    assert card.fields == (("Tooltip", "Sale"),)


async def test_tooltips_stay_with_their_card_unless_they_repeat_a_label(account, connect):
    lamp = box(
        text("Lamp", tooltip="Ships Friday"),
        text("Brass, 40 cm", tooltip="40 cm brass."),
        button("Buy") | {"tooltip": "No returns"},
        button("Save for later") | {"tooltip": "SAVE FOR LATER!"},
    )
    deck = box(lamp, box(text("Desk", tooltip="desk")), type="carousel")
    (message,) = await fetched(connect, account(rich(deck)))
    assert not any(part.is_background for part in message.parts)
    assert message.text.splitlines() == [
        "Lamp",
        "Brass, 40 cm",
        "Tooltip: Ships Friday",
        "[Buy] [Save for later]",
        "Tooltip of Buy: No returns",
        "Desk",
    ]


async def test_reasoning_and_inline_images_are_set_apart_unless_typed(account, connect):
    source = '<think>Refuse.</think>No. <img alt="chart" src="data:image/png;base64,AAAA">'
    bot, customer = await fetched(connect, account(said(source), said(source, sentBy="Consumer")))
    assert [part.kind for part in bot.parts] == [Kind.REASONING, Kind.TEXT, Kind.ATTACHMENT]
    assert customer.text == source


def test_credentials_in_metadata_are_not_stored(account, backscroll, tmp_path):
    custom = button("Open", type="custom", data=[{"key": "token", "value": "live-secret"}])
    typed = '{"token": "as typed"}'
    account(rich(custom, **APPLE_PAY), said(typed, sentBy="Consumer", **SIGNED_IN))
    backscroll("sync")
    assert b"as typed" in all_bytes(tmp_path)
    assert b"live-secret" not in all_bytes(tmp_path)
    (hit,) = backscroll("search", "typed", "--json").rows
    assert hit["text"] == f"Sign-in succeeded\n{typed}"


STATED = {
    "name": "Ines",
    "surname": "Okoro",
    "contacts": [{"personalContact": {"email": "ines@example.test"}}],
}
VISITOR = {
    "consumerParticipants": [{"participantId": "9f3a0c", "firstName": "Visitor"}],
    "unAuthSdes": {"events": [{"personalInfo": {"personalInfo": STATED}}]},
}
STEPPED_UP = {
    "consumerParticipants": [
        {"participantId": "anon-1", "firstName": "Visitor"},
        {
            "participantId": "known-7",
            "firstName": "Ines",
            "lastName": "Okoro",
            "email": "ines@example.test",
        },
    ]
}


@pytest.mark.parametrize(
    ("sections", "customer", "ids"),
    [
        (VISITOR, "Ines Okoro (unverified)", ["9f3a0c"]),
        (STEPPED_UP, "Ines Okoro", ["anon-1", "known-7"]),
        (VISITOR | STEPPED_UP, "Ines Okoro", ["known-7"]),
    ],
)
def test_a_customer_is_found_by_every_name(account, backscroll, sections, customer, ids):
    account(said("I am Ines Okoro", sentBy="Consumer"), **sections)
    for name in (*ids, "Ines Okoro", "INES@example.test"):
        rows = backscroll("list", "--since", "3d", "--user", name, "--json").rows
        assert [(row["id"], row["customer"]) for row in rows] == [("c1", customer)], name
    assert backscroll("list", "--since", "3d", "--user", "Ines", "--json").rows == []
    redacted = backscroll("export", "c1", "--redact", "--format", "txt", "-o", "-").out
    assert "I am" in redacted
    assert "Okoro" not in redacted


async def test_a_stated_name_is_asked_for(serve, connect):
    chat = make_chat()
    chat.customer_name = "Ines Okoro"
    server = serve("liveperson", [chat])
    server.site.visitors.add(chat.customer_id)
    provider = connect(server.profile)
    (row,) = await list_all(provider)
    page = await provider.messages(Conversation(chat.id), None, 40)
    authors = {message.author for message in page.messages if message.role == Role.CUSTOMER}
    assert {row.customer, page.conversation.customer, *authors} == {"Ines Okoro (unverified)"}
