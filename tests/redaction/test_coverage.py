"""A value that was found once is gone from everywhere, however it is written."""

import dataclasses
import io
import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.export.transcripts import START, TEXT_FORMATS, answered, export, said, transcript
from tui.export import Options, write
from tui.model import (
    Choice,
    Conversation,
    Entry,
    Feedback,
    Kind,
    Message,
    Part,
    Person,
    Purpose,
    Role,
    Transcript,
)
from tui.redaction.preview import Preview
from tui.redaction.rules import Rules
from tui.text.email import html_body_parts
from tui.text.parts import html_parts, own_text, said_text

OPAQUE = Conversation("c", customer_id="a81f-77")
ASKED = said("Your name and PIN, please?", Role.AGENT, author="Odile Marsh")
GIVEN = said("Ysolde Wrenfield, 4821")


def chat(*messages, **values):
    return transcript(*messages, conversation=replace(OPAQUE, **values))


def shown(message, *earlier):
    preview = Preview(chat(*earlier, message), Rules())
    return "\n".join(map(own_text, preview.entry(Entry(message)).message.parts))


def records(*messages, **values):
    return json.loads(export("json", chat(*messages, **values), redact=True))["conversations"][0]


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_a_value_goes_from_earlier_mentions_titles_notes_contents_and_raw_records(format):
    early = said("wrenfield again", raw={"in": {"x": 4821, "body": '{"y": "Ysolde"}'}})
    first = chat(Entry(early, note="Ask Odile"), ASKED, GIVEN, title="Wrenfield's kettle")
    written = export(format, first, chat(said("hi")), redact=True, internal=True).lower()
    assert [
        word for word in ("wrenfield", "ysolde", "4821", "odile", "marsh") if word in written
    ] == []
    assert "agent 1" in written


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("**Ysolde** Wrenfield, *see* **this**", "[name 1], see this"),
        ("Wren**field** and Wren<b>fi</b>eld", "[name 1] and [name 1]"),
        ("Wr&#101;nfield Wren\u200efield Wren\u061cfield", "[name 1] [name 1] [name 1]"),
        ("Wren<!-- x -->field 48<span class='a'>21</span>", "[name 1] [pin 1]"),
        ("Wren~~field~~ `48`21", "~~[name 1]~~ [pin 1]"),
        ("Wren[field](https://example.com)", "[name 1] (https://example.com)"),
        ("Wrenfield(https://example.com)", "[name 1](https://example.com)"),
        ("Hello!Wrenfield(/x)", "Hello![name 1](/x)"),
        ("[mail](mailto:jo@example.com) us", "mail (mailto:[email 1]) us"),
        ("jo<b>@</b>exam<i>ple</i>.com 07700 <b>900</b>123", "[email 1] [phone 1]"),
    ],
)
def test_markup_neither_hides_a_value_from_redaction_nor_swallows_its_label(markdown, expected):
    assert shown(answered(markdown), ASKED, GIVEN) == expected


WRAPPERS = ["{}", "**{}**", "*{}*", "`{}`", "<b>{}</b>", "<span title='x'>{}</span>", "{}\u200f"]


@given(st.lists(st.sampled_from(WRAPPERS), min_size=3, max_size=3), st.integers(1, 4))
def test_no_way_of_splitting_a_name_shows_it(wrappers, cut):
    pieces = "Wrenfield"[:cut], "Wrenfield"[cut:6], "eld"
    markdown = "Dear " + "".join(map(str.format, wrappers, pieces))
    assert "Wrenfield" not in shown(answered(markdown), ASKED, GIVEN)


def test_a_question_is_read_through_its_html():
    question = Message("q", Role.BOT, START, tuple(html_parts("Your <b>P</b>IN&nbsp;please?")))
    assert shown(said("4821"), question) == "[pin 1]"


def test_forms_cards_and_tables_say_what_their_values_are():
    fields = (("name", "ysolde"), ("dateOfBirth", "1987-02-14"), ("Passwort", "open sesame"))
    form = Part(Kind.FORM, fields=(*fields, ("order_id", "8045550142"), ("Reason", "Damaged")))
    card = Part(Kind.CARD, fields=(("Name", "Aurora Kettle"), ("Price", "4999")))
    table = Part(Kind.TABLE, rows=(("Name", "Postcode"), ("Ilse Vandermolen", "LS6 2QT")))
    messages = (
        Message("1", Role.CUSTOMER, START, (form,)),
        Message("2", Role.BOT, START, (card, table)),
    )
    filled, offered, later = records(*messages, said("Ysolde, 14 Feb 1987"))["messages"]
    assert [value for _, value in filled["parts"][0]["fields"]] == [
        *("[name 1]", "[birthdate 1]", "[password 1]", "8045550142", "Damaged")
    ]
    assert "Name: Aurora Kettle\nPrice: 4999" in offered["text"]
    assert "[name 2] | [postcode 1]" in offered["text"]
    assert later["text"] == "[name 1], [birthdate 1]"


def test_keys_in_raw_records_say_what_their_values_are():
    raw = {"lastName": "Quast", "pin": 7305, "name": "find_order", "account": {"name": "Odile"}}
    [message] = records(said("hi", raw=raw))["messages"]
    assert message["raw"] == raw | {
        "lastName": "[name 1]",
        "pin": "[pin 1]",
        "account": {"name": "[agent 1]"},
    }


@pytest.mark.parametrize("format", TEXT_FORMATS)
@pytest.mark.parametrize(
    "link",
    [
        "/files/7/file-preview?timestamp=1772542929&nonce=n0&sign=SECRET%3D",
        "https://files.example.com/a.png?X-Amz-Expires=60&amp;X-Amz-Signature=SECRET",
        "https://example.com/v1/a.pdf?temp_url_sig=SECRET&temp_url_expires=1",
        "https://example.com/a.pdf?sv=2024&sig=SECRET",
    ],
)
def test_signed_links_are_dropped(format, link):
    text = f'![scan]({link}) <img src="{link}"> {link} https://example.com/help?page=2'
    parts = (
        Part(Kind.TEXT, text, text),
        Part(Kind.ATTACHMENT, title="lid.png", url=link, choices=(Choice("Open", link),)),
    )
    raw = {"files": [{"url": link}], "body": json.dumps({"u": link}).replace("/", "\\/")}
    written = export(format, chat(Message("m", Role.BOT, START, parts, raw=raw)), redact=True)
    assert "SECRET" not in written
    assert "lid.png" in written
    assert "https://example.com/help?page=2" in written


@pytest.mark.parametrize("prompt", ["You are PROMPT", [{"role": "user", "text": "You are PROMPT"}]])
def test_the_system_prompt_is_dropped(prompt):
    raw = {"query": "hi", "answer": "hello", "message": prompt}
    raw |= {"inputs": [{"role": "system", "content": "PROMPT"}, {"role": "user", "content": "hi"}]}
    whole = chat(said("hi", raw=raw), raw={"model_config": {"pre_prompt": "PROMPT", "model": "m"}})
    assert export("json", whole).count("PROMPT") == 3
    written = export("json", whole, redact=True)
    assert "PROMPT" not in written
    assert '"answer": "hello"' in written


def test_an_unknown_customer_is_warned_of_and_is_no_gap():
    unknown = transcript(said("hi", author="Visitor"), conversation=Conversation("c7"))
    written = write([chat(said("hi")), unknown], io.StringIO(), Options("txt", redact=True))
    assert [warning[:42] for warning in written.warnings] == [
        "c7: The platform did not say who the custo"
    ]
    assert written.gaps == []
    assert write([unknown], io.StringIO(), Options("txt")).warnings == []


def test_the_preview_marks_values_in_any_text():
    thanks = answered("Thanks, **Ysolde**.")
    preview = Preview(chat(ASKED, GIVEN, thanks), Rules())
    assert preview.marks(said_text(thanks)) == [(8, 14, "name", "ysolde wrenfield")]
    assert preview.text("4821 is for Wrenfield") == "[pin 1] is for [name 1]"
    assert preview.warning == ""


def test_a_reviewer_keeps_values_and_hides_words():
    later = said("Ysolde's BLUE   heron, not blueherons", raw={"project": "Blue Heron"})
    whole = chat(ASKED, GIVEN, later)
    [name, _] = Preview(whole, Rules()).marks(GIVEN.text)
    written = export(
        "jsonl", whole, redact=True, keep=(name.key, "Odile Marsh"), hide=("blue heron", " ")
    )
    asked, given, last = map(json.loads, written.splitlines())
    assert (asked["author"], given["text"]) == ("Odile Marsh", "Ysolde Wrenfield, [pin 1]")
    assert last["text"] == "Ysolde's [hidden 1], not blueherons"
    assert last["raw"] == {"project": "[hidden 1]"}


@pytest.mark.parametrize("format", ["md", "txt", "html"])
def test_only_a_document_of_several_conversations_has_contents(format):
    first, second = chat(said("one"), title="Kettle"), chat(said("two"), title="Teapot")
    written = export(format, first, second).partition("Contents:")[2]
    assert written.index("Kettle") < written.index("Teapot") < written.index("Time zone")
    assert "Contents:" not in export(format, first)


def test_a_range_is_redacted_with_what_was_said_before_it():
    whole, part = chat(ASKED, GIVEN, said("wrenfield, 4821")), chat(said("wrenfield, 4821"))
    excerpt = Transcript("", OPAQUE, part.entries, excerpt=True, everything=whole.entries)
    assert json.loads(export("jsonl", excerpt, redact=True))["text"] == "[name 1], [pin 1]"
    assert Preview(excerpt, Rules()).text("4821") == "[pin 1]"


def test_a_key_that_is_harmless_in_one_conversation_is_hidden_in_another():
    message = said("hi", raw={"wrenfield": 1})
    lines = export("jsonl", chat(message), chat(message, ASKED, GIVEN), redact=True).splitlines()
    assert [json.loads(line)["raw"] for line in lines[:2]] == [{"wrenfield": 1}, {"[name 1]": 1}]


def test_every_one_of_many_values_is_found_again():
    pins = [str(number) for number in range(3001, 3400, 3)]
    given = [said(f"my PIN is {pin}") for pin in pins]
    result = shown(said(f"Li had {' or '.join(pins)} or 3002"), *given, said("my name is Li"))
    assert result == f"[name 1] had {' or '.join(f'[pin {n + 1}]' for n in range(133))} or 3002"


def test_a_field_added_to_a_part_needs_redacting():
    """Redaction builds each part afresh, so it would drop a field that it does not know."""
    known = ["kind", "text", "markdown", "title", "url", "fields", "choices", "rows"]
    known += ["media_type", "pasted", "malware", "expires", "unreadable"]
    assert [field.name for field in dataclasses.fields(Part)] == known


def test_a_key_is_hidden_or_dropped_in_every_record_that_has_it():
    raw = {"pre_prompt": "Be kind", "a@example.com": 1, "phone": "4155550132"}
    plain = {"pre_prompt": "Be kind", "phone": "4155550132", "n": {"zip": "45402"}}
    messages = [said("hi", raw=each) for each in (raw, plain, raw, plain)]
    written = export("jsonl", chat(*messages), chat(*messages), redact=True)
    assert [json.loads(line)["raw"] for line in written.splitlines()] == 4 * [
        {"[email 1]": 1, "phone": "[phone 1]"},
        {"phone": "[phone 1]", "n": {"zip": "[postcode 1]"}},
    ]


def test_unverified_is_no_part_of_a_visitors_name():
    visitor = Conversation("c", customer="Ysolde Wrenfield (unverified)")
    message = said("Wrenfield's address is unverified", author="Ysolde Wrenfield (unverified)")
    record = json.loads(export("jsonl", transcript(message, conversation=visitor), redact=True))
    assert (record["author"], record["text"]) == ("[name 1]", "[name 1]'s address is unverified")


@pytest.mark.parametrize(
    "path",
    [
        *("rails/active_storage/blobs", "attachments/token", "sc/attachments"),
        *("media.smooch.io/apps", "i/o/123"),
    ],
)
def test_a_link_whose_path_is_its_secret_is_dropped(path):
    written = export("txt", chat(said(f"https://example.com/{path}/SECRET/a.png")), redact=True)
    assert ("[link 1]" in written, "SECRET" in written) == (True, False)


@pytest.mark.parametrize("query", ["expired", "expires=1772542929"])
def test_an_intercom_file_link_without_its_signature_is_dropped(query):
    link = f"https://acme.intercom-attachments-1.com/a/passport.png?{query}"
    written = export("txt", chat(said(link)), redact=True)
    assert ("[link 1]" in written, "passport" in written) == (True, False)


def test_a_raw_time_is_no_phone_number_in_any_region():
    message = said("hi", raw={"created_at": 1772542929, "phone": 1772542930})
    record = json.loads(export("jsonl", chat(message), redact=True, phone_region="DE"))
    assert record["raw"] == {"created_at": 1772542929, "phone": "[phone 1]"}


def test_comments_addresses_and_copied_people_are_redacted_and_other_facts_stay():
    copied = (Person("Tamsin Okonjo", "accounts@firm.example"),)
    facts = {"purpose": Purpose.AUTOMATIC, "undelivered": True, "superseded": True, "latency": 2.5}
    feedback = Feedback(2, "Okonjo told Bram that my PIN is 7319", "Bram Veltkamp")
    rated = said("7319", feedback=feedback, copied=copied, **facts)
    other = said("hi", author="Joris Quill", address="+31 6 5550 1234", third_party=True)
    row = Conversation("c", closed=True, is_test=True, by_mail=True, copied=copied)
    row = dataclasses.replace(row, feedback=feedback, assignee="Bram Veltkamp", tags=("Quill",))
    whole = transcript(rated, other, conversation=row)
    preview = Preview(whole, Rules())
    heading = preview.conversation(row)
    first, second = (preview.entry(entry).message for entry in whole.entries())
    secrets = ("Okonjo", "firm.example", "Bram", "7319", "Quill", "5550")
    assert [each for each in secrets if each in repr((heading, first, second))] == []
    assert first.feedback == Feedback(
        2, "[name 2] told [agent 1] that my PIN is [pin 1]", "[agent 1]"
    )
    assert {name: getattr(first, name) for name in facts} == facts
    assert second.third_party
    assert (heading.closed, heading.is_test, heading.by_mail) == (True, True, True)
    assert (heading.copied, heading.feedback) == (first.copied, first.feedback)
    assert preview.warning  # a third party's name does not say who the customer is


@pytest.mark.parametrize(
    ("html", "expected"),
    [
        ("my PIN is <s>4821</s> 4812", "my PIN is ~~[pin 1]~~ [pin 2]"),
        ("password: <del>tulip77</del> rose88x", "password: ~~[password 1]~~ [password 2]"),
        ("Ask <s>Ysolde</s> Wrenfield", "Ask ~~[name 1]~~"),
        (
            "<table><tr><td>Regards,</td></tr><tr><td>Tavish Okonedo</td><td>Sales</td></table>",
            "Regards,\n[name 2] | Sales",
        ),
    ],
)
def test_a_mails_corrections_and_signature_tables_are_read(html, expected):
    message = Message("m", Role.CUSTOMER, START, tuple(html_body_parts(html)))
    preview = Preview(chat(said("My name is Ysolde Wrenfield"), message), Rules())
    preview.text("Ysolde")
    [part] = preview.entry(Entry(message)).message.parts
    assert (part.text, own_text(part)) == (expected, expected)
