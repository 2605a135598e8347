import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.chats import NOW, make_chat
from tests.providers.mutations import mutated
from tui.demo.server import Fault, Response
from tui.demo.sites.kore import rows
from tui.errors import ProviderError
from tui.model import Choice, Conversation, Kind, ListFilter, Role
from tui.providers.kore.content import read_said
from tui.providers.kore.records import read_rows

LINK = "https://bots.example/api/1.1/UIFlow/forms/token?hash=SECRET&botLang=en"
FORM = {"formLink": LINK, "displayName": "Card details"}
OPEN = [{"type": "url", "title": "Open", "url": "https://short.example/SECRET"}]


def row(said, type="outgoing", **fields):
    text = said if isinstance(said, str) else json.dumps(said)
    components = [{"cT": "text", "data": {"text": text}}]
    return {"_id": "ms-1", "type": type, "components": components, **fields}


def read(said, type="outgoing", **fields):
    return read_rows([row(said, type, **fields)])[0]


def template(name, **payload):
    return {"type": "template", "payload": {"template_type": name, **payload}}


STACKED = {"topSection": {"title": "Top"}, "middleSection": {"description": "Middle"}}
CONTENT = [
    (template("button", text="*Pick*", buttons=[{"title": "A"}, {"title": "B"}]), "Pick\n[A] [B]"),
    (template("quick_replies", text="Sure?", quick_replies=[{"title": "Yes"}]), "Sure?\n[Yes]"),
    (
        template("carousel", elements=[{"title": "Mug", "subtitle": "€9", "buttons": ["Buy"]}]),
        "Mug\n€9\n[Buy]",
    ),
    (template("carousel", carousel_type="stacked", elements=[STACKED]), "Top\nMiddle"),
    (template("listView", heading="Due", elements=[{"title": "Rent", "value": 5}]), "Due\nRent\n5"),
    (
        template("table", columns=[["Item"], ["Cost", "right"]], elements=[{"Values": ["Mug", 9]}]),
        "Item | Cost\nMug | 9",
    ),
    (template("custom_table", columns=[["A"]], elements=[{"Values": [["x", "text"]]}]), "A\nx"),
    (template("mini_table", elements=[{"primary": [["A"]], "additional": [[0]]}]), "A\n0"),
    (template("form_template", heading="Log", formFields=[{"label": "PIN"}]), "[form Log]\nPIN"),
    (template("dropdown_template", heading="Size", elements=[{"title": "S"}]), "Size\n[S]"),
    (template("daterange", text_message="When?"), "When?\n[form]\nDate range picker"),
    (template("piechart"), "[piechart template]"),
    ({"type": "image", "payload": {"url": "https://x.example/a%20b.png?s=1"}}, "[file a b.png]"),
    ({"type": "error", "payload": {"text": "Down"}}, "[error] Down"),
    ({"text": json.dumps(template("button", text="Wrapped"))}, "Wrapped"),
    ({"say": {"text": "<speak>One<break time='1s'/>two</speak>"}}, "One two"),
    (
        {"type": "command", "data": [{"say": {"text": ["Bye"]}}, {"verb": "hangup"}]},
        "Bye\n[call ended]",
    ),
    ({"type": "command", "data": [{"verb": "pause"}]}, "[voice command]"),
    ({"order": 7, "data": ["x"]}, "Order: 7\nData: x"),
    ([1, "a"], '[1, "a"]'),
    ('{"text": "cut', '{"text": "cut'),
    ({"text": "&quot;a&quot; &amp;lt;"}, '"a" &lt;'),
    ("{&quot;text&quot;: &quot;&amp;lt;&quot;}", "&lt;"),
    ("&lt;speak&gt;Hi&lt;/speak&gt;", "Hi"),
    (" \n", "[empty message]"),
]


@pytest.mark.parametrize(("said", "text"), CONTENT)
def test_bot_content(said, text):
    assert read(said).text == text


def test_link_buttons_keep_their_address():
    said = template("button", buttons=[{"title": "Track", "url": "https://x.example/?a&copy=1"}])
    assert read(said).parts[0].choices == (Choice("Track", "https://x.example/?a&copy=1"),)


@pytest.mark.parametrize(
    "text", ["*a* _b_ <speak>c</speak>", '{"text": "x"}', "my formData https://x.example fails"]
)
def test_customers_text_is_literal(text):
    [part] = read(text, "incoming").parts
    assert (part.text, part.markdown) == (text, "")


@pytest.mark.parametrize(
    ("message", "role", "author"),
    [
        (row("Hi", author={"type": "AGENT", "lastName": "Lima"}), Role.AGENT, "Lima"),
        (row("Hi", author={"firstName": "Ana", "lastName": None}), Role.AGENT, "Ana"),
        (row("Hi", author={"type": "AGENT"}, createdBy="u-1"), Role.AGENT, ""),
        (row(template("SYSTEM", text="Queued")), Role.SYSTEM, ""),
        (row("MAX_NO_INPUT", "incoming"), Role.SYSTEM, ""),
        (row(" welcome task", "incoming"), Role.SYSTEM, ""),
        (row("Hi", "sideways"), Role.UNKNOWN, ""),
    ],
)
def test_speakers(message, role, author):
    [message] = read_rows([message])
    assert (message.role, message.author) == (role, author)


def test_tags_and_alternative_text():
    tags = {
        "messageTags": [{"name": "step", "value": 1}, {"name": "step", "value": {"a": 2}}],
        "altText": [{"name": "alt", "value": "Spending by month"}],
    }
    message = read(template("piechart"), tags=tags)
    assert message.text == "Spending by month\n[piechart template]"
    assert message.details[-2:] == (("Tag", "step=1"), ("Tag", 'step={"a": 2}'))


def test_odd_rows_do_not_hide_their_neighbours():
    place = {"_id": "ms-2", "type": "incoming", "components": [{"cT": "location", "data": {}}]}
    messages = read_rows([7, place, row("Hi")])
    assert [message.text for message in messages] == ["[unreadable record]", "[location]", "Hi"]
    assert messages[0].raw == 7


def test_identical_flat_rows_stay_apart():
    flat = {"type": "incoming", "text": "Yes", "timestamp": "2026-03-02T09:00:05.000Z"}
    assert len({message.id for message in read_rows([flat, flat, flat])}) == 3


OFFER = template("button", text="Fill in", buttons=OPEN) | {"formData": FORM}


@pytest.mark.parametrize(
    "said",
    [
        OFFER,
        template("button", text="Fill in", buttons=OPEN, formData=FORM),
        json.dumps(OFFER).replace("/", "\\/").replace("&", "\\u0026"),
        json.dumps(OFFER).replace("&", "&amp;").replace('"', "&quot;"),
        {"text": json.dumps(OFFER)},
    ],
)
def test_a_form_shows_its_name_and_never_its_link(said):
    message = read(said)
    assert message.text == "[form Card details]\nFill in"
    assert "SECRET" not in f"{message} {message.raw}"


@pytest.mark.parametrize("said", [f"Open {LINK} now", f"[Open]({LINK})", json.dumps(OFFER)[:-9]])
def test_a_form_link_in_text_is_hidden(said):
    message = read(said)
    assert "[form link hidden]" in message.text
    assert "SECRET" not in f"{message} {message.raw}"


@pytest.mark.parametrize("type", ["incoming", "outgoing"])
@pytest.mark.parametrize("said", ["PIN 4711", {"pin": "4711"}, template("table", text="4711")])
def test_secure_form_answers_are_in_no_field(said, type):
    author = {"type": "FORM", "formName": "pin", "isSecuredForm": True, "values": ["4711"]}
    tags = {"messageTags": [{"name": "pin", "value": "4711"}]}
    message = read(said, type, author=author, tags=tags, answers={"pin": "4711"})
    assert (message.parts[0].kind, message.parts[0].title) == (Kind.FORM, "pin")
    assert "4711" not in f"{message} {message.raw}"


def test_an_inline_preview_is_dropped():
    message = read("Hi", thumbnails=[{"url": "data:image/png;base64,iVBOR/w0K=="}])
    assert message.raw["thumbnails"] == [{"url": "data:image/png;base64,"}]


def test_nesting_is_bounded():
    said = "deep"
    for _ in range(60):
        said = {"text": said}
    assert read(said).text == "[content nested too deeply]"


@settings(max_examples=400)
@given(mutated(OFFER) | st.sampled_from([said for said, _ in CONTENT]).flatmap(mutated))
def test_mutated_content_is_always_readable(said):
    assert all(isinstance(part.plain, str) for part in read_said(json.dumps(said)))
    assert read(said).role != Role.UNKNOWN


async def test_mutated_replies_raise_only_provider_errors(kore):
    chat = make_chat(turns=2)
    chat.turns[0].agent, chat.turns[0].form, chat.turns[1].file = "Ana", "Card", "a.png"
    asked = {"getAgentsInfo": True}
    messages = [rows.message_row(chat, slot, asked) for slot in rows.slots(chat, "timeline", False)]
    reply = {"total": 9, "moreAvailable": True, "sessions": [rows.session_row(chat)]}
    replies = []

    @settings(max_examples=60)
    @given(mutated(reply), mutated(reply | {"sessions": 0, "messages": messages[::-1]}))
    def collect(sessions, messages):
        replies.extend((sessions, messages))

    collect()
    server, provider = kore()
    fault = server.inject(Fault(None, times=float("inf")))
    wanted = ListFilter(options=(("tags", "a=b"),))
    outcomes = set()
    for body in replies:
        fault.response = Response(json.dumps(body).encode())
        try:
            if isinstance(body, dict) and "messages" in body:
                page = await provider.messages(Conversation(chat.id, started=NOW), None, 3)
                await provider.messages(Conversation(chat.id, started=NOW), page.older, 3)
            else:
                await provider.conversations(wanted, None)
                await provider.conversations(ListFilter(), None)
            outcomes.add("read")
        except ProviderError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
