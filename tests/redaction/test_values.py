import io
import json
import random
import uuid
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.export.transcripts import (
    HANNAH,
    START,
    TEXT_FORMATS,
    everywhere,
    export,
    said,
    transcript,
)
from tui.demo.chats import made_up_chats
from tui.errors import SettingsError
from tui.export import Options, write
from tui.export.redactor import Redactor
from tui.model import Conversation, Role


def redacted_message(message, conversation=HANNAH, **settings):
    redactor = Redactor(Options("json", **settings))
    (entry,) = redactor.transcript(transcript(message, conversation=conversation)).entries()
    return entry.message


def redacted(text, conversation=HANNAH, **settings):
    return redacted_message(said(text), conversation, **settings).text


VALUES = {
    "email": [
        *(
            "jo.o'neil+shop@mail.example.co.uk",
            "jürgen@bücher.example",
            "ｊｏ＠ｅｘａｍｐｌｅ．ｃｏｍ",
        ),
        *("jo%40example.com", "jo%2540example.com", "jo\\_x@example\\.com", "jo&#64;example.com"),
        *("jo\\u0040example.com", "jo\u200b@example.com", "jo@**example**.com"),
    ],
    "phone": [
        *("+44 7700 900123", "+44 (0)20 7946 0958", "+14155550132", "0044 20 7946 0958"),
        *("07700 900123", "07700900123", "020 7946 0958", "(020) 7946 0958", "030/23125123"),
        *("(415) 555-0132", "415-555-0132", "415.555.0132", "1-800-555-0199", "415 555 0132"),
        *("090-1234-5678", "０９０－１２３４－５６７８", "03ー1234ー5678", "010-1234-5678"),
        *("138 0013 8000", "13800138000", "01 99 00 12 34", "01.99.00.12.34", "612 345 678"),
        *("0491 570 156", "(11) 91234-5678", "98765 43210", "%2B447700900123", "٠٧٧٠٠٩٠٠١٢٣"),
    ],
    "card": [
        *("4111111111111111", "4111 1111 1111 1111", "5555-5555-5555-4444", "3782 822463 10005"),
        *("４１１１　１１１１　１１１１　１１１１", "4111%201111%201111%201111"),
    ],
    "iban": ["DE89370400440532013000", "GB82 WEST 1234 5698 7654 32", "be68 5390 0754 7034"],
    "ip": ["203.0.113.7", "2001:db8::8a2e:370:7334"],
    "name": ["Hannah Okafor", "HANNAH", "okafor", "Hannah+Okafor", "Hannah%20Okafor"],
    "id": ["u-1042", "U-1042", "u\\-1042"],
}


@pytest.mark.parametrize(("kind", "value"), [(k, v) for k, each in VALUES.items() for v in each])
def test_a_value_is_found_whatever_surrounds_it(kind, value):
    label = f"[{kind} 1]"
    for frame in (
        "{}",
        "It is {} then.",
        "**{}**",
        "これは{}です",
        "{}입니다",
        "/a?x={}&y",
        '"\\n{}"',
    ):
        assert redacted(frame.format(value)) == frame.format(label)


@pytest.mark.parametrize(
    "text",
    [
        *("HG-48213", "order 4155550132", "Order no. 0123456789", "注文番号は09012345678です"),
        *("ORD-2026-000123", "112-1234567-1234567", "#100234567", "1Z999AA10123456784"),
        *(
            "£1,234.56",
            "$4155550132",
            "612 345 678 €",
            "1.234.567,89 EUR",
            "12800円",
            "0.0123456789",
        ),
        *("2026-03-04", "03/04/2026 14:01", "04.03.2026 09:30:15", "01-02-2026 - 03-02-2026"),
        *("2026-03-03T14:01:09.123+01:00", "09:00-17:00", "0900-1700", "call me on 2026-03-04"),
        *("1772542929", "1772542929123", "4111 1111 1111 1112", "version 1.2.3.4", "999.1.1.1"),
        *("Chrome/120.0.0.0", "logo@2x.png", "std::vector", "225 × 220 cm", "Hannahs", "u-10425"),
        *("I called about order 12345678", "+5 10 15 20", "2026030412345676"),
    ],
)
@pytest.mark.parametrize("region", ["", "US", "DE"])
def test_other_numbers_are_left_alone(text, region):
    assert redacted(text, phone_region=region) == text


def test_uuids_and_hexadecimal_ids_are_left_alone():
    seeded = random.Random(1)
    ids = [uuid.UUID(int=seeded.getrandbits(128)) for _ in range(1500)]
    text = " ".join(f"{each} {each.hex} {each.hex[:24]}" for each in ids)
    text += " 41111111-1111-1111-0770-090012312345"
    assert redacted(text).split() == text.split()


def test_the_demo_chats_lose_their_personal_details_and_nothing_else():
    chats = made_up_chats(START, 120, long_turns=100)
    for text, agent in {
        (x, t.agent) for c in chats for t in c.turns for x in (t.question, t.answer)
    }:
        personal = ("@example.com", "07700", "Juniper Row", *agent.split())
        result = redacted_message(said(text, Role.AGENT, author=agent)).text
        assert (result != text) == any(map(text.__contains__, personal)), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4111 1111 1111 1111 123 12/28", "[card 1] [cvv 1] [expiry 1]"),
        ("2026 4111 1111 1111 1111", "2026 [card 1]"),
        ("07700 900123 07700 900456,07700900789", "[phone 1] [phone 2],[phone 3]"),
        ("+1 415 555 0132 10 times", "[phone 1] 10 times"),
        ("07700 900123 2026-03-04", "[phone 1] 2026-03-04"),
        ("My phone is 4155550132", "My phone is [phone 1]"),
        ("https://wa.me/447700900123", "https://wa.me/[phone 1]"),
        ("415-555-0132 315-555-0132 +1 415 555 0132", "[phone 1] [phone 2] [phone 1]"),
        ("MA 02134-1234, 02134 123456", "MA 02134-1234, [phone 1]"),
        ("203.0.113.7:8080", "[ip 1]:8080"),
        ("hannah.okafor@example.com", "[email 1]"),
        ("scanOkafor_2.pdf C:\\hannah", "scan[name 1]_2.pdf C:\\[name 1]"),
        (
            "+44 7700 900123, 07700-900123, A@b.co, a%40B.co",
            "[phone 1], [phone 1], [email 1], [email 1]",
        ),
    ],
)
def test_neighbours_are_kept_and_equal_values_share_a_label(text, expected):
    assert redacted(text) == expected


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("佐藤 美咲", "佐藤様、佐藤美咲です", "[name 1]様、[name 1]です"),
        ("王小雨", "王女士，小雨，王国", "[name 1]女士，[name 1]，王国"),
        ("김서연", "서연님 %EA%B9%80%EC%84%9C%EC%97%B0", "[name 1]님 [name 1]"),
        ("Lucía de la Peña", "lucia, PEÑA, de la casa", "[name 1], [name 1], de la casa"),
        ("Will May", "Will will come on 3 May", "[name 1] will come on 3 May"),
        ("Siobhán O'Leary", "Ms O’Leary", "Ms [name 1]"),
        ("Nadia", "D:\\nadia", "D:\\[name 1]"),
        ("Visitor", "A visitor", "A visitor"),
        ("+4512345678", "12 34 56 78, 4512345678", "[phone 1], [phone 1]"),
        ("48213", "48213 has order 48213, HG-48213", "[id 1] has order 48213, HG-48213"),
    ],
)
def test_what_is_known_of_the_customer_is_found(name, text, expected):
    assert redacted(text, Conversation("c", aliases=(name,))) == expected


def test_a_short_id_goes_from_its_fields_but_not_from_sentences():
    message = said("42 mugs", author="42", raw={"user_id": 42, "tokens": 42})
    result = redacted_message(message, Conversation("c", customer_id="42"))
    assert (result.author, result.text) == ("[id 1]", "42 mugs")
    assert result.raw == {"user_id": "[id 1]", "tokens": 42}


def test_a_name_that_only_a_later_message_gives_is_gone_from_the_start():
    messages = said("Hi Ruth", Role.AGENT, author="Priya"), said("Hi", author="Ruth Adler")
    chat = transcript(*messages, conversation=Conversation("c", title="For Ms Adler"))
    written = export("txt", chat, redact=True)
    assert all(text in written for text in ("For Ms [name 1]", "Hi [name 1]", "[agent 1]"))


def test_labels_hold_across_conversations():
    other = Conversation("c2", customer="Ruth Adler")
    chats = [
        transcript(said("Hannah a@example.com")),
        transcript(said("Ruth b@example.com a@example.com"), conversation=other),
    ]
    lines = export("jsonl", *chats, redact=True).splitlines()
    texts = [json.loads(line)["text"] for line in lines]
    assert texts == ["[name 1] [email 1]", "[name 2] [email 2] [email 1]"]


def test_raw_records_are_redacted_in_keys_numbers_and_inner_json():
    raw = {
        "a@example.com": 4111111111111111,
        "A@example.com": {"mobile": 4155550132.0, "order_id": "0123456789", "at": 1772542929},
        "body": json.dumps({"tel": 4155550132, "who": json.dumps(["Ｈａｎｎａｈ"])}),
    }
    assert redacted_message(said("hi", raw=raw)).raw == {
        "[email 1]": "[card 1]",
        "[email 1] (2)": {"mobile": "[phone 1]", "order_id": "0123456789", "at": 1772542929},
        "body": json.dumps({"tel": "[phone 1]", "who": json.dumps(["[name 1]"])}),
    }
    assert raw["a@example.com"] == 4111111111111111


def test_a_message_id_that_passes_for_a_card_is_kept():
    assert redacted_message(replace(said("hi"), id="4111111111111111")).id == "4111111111111111"


@pytest.mark.parametrize("format", TEXT_FORMATS)
def test_every_string_of_every_format_is_covered(format):
    chat = everywhere("https://example.com/?to=secret%40example.com&n=Okafor&p=07700900123")
    chat = replace(chat, conversation=replace(chat.conversation, aliases=()))
    out = io.StringIO()
    written = write([chat], out, Options(format, redact=True, internal=True))
    everything = out.getvalue() + "".join(written.gaps)
    assert "[email 1]" in everything
    assert not [word for word in ("secret", "Okafor", "900123", "u-1042") if word in everything]


def test_a_region_finds_its_bare_national_numbers():
    assert redacted("It is 4155550132") == "It is 4155550132"
    assert redacted("It is 4155550132", phone_region=" us") == "It is [phone 1]"


def test_own_patterns_apply_through_escapes_and_never_uncover_another_value():
    patterns = (r"LOY-\d+", "x*", "jo")
    assert redacted("LOY%2D77 LOY-77 jo@a.com", patterns=patterns) == (
        "[pattern 1] [pattern 1] [email 1]"
    )


@pytest.mark.parametrize("setting", [{"patterns": ("(",)}, {"phone_region": "Narnia"}])
def test_a_bad_setting_is_refused_before_anything_is_written(setting):
    out = io.StringIO()
    with pytest.raises(SettingsError, match=r"\[redact\] in settings.toml"):
        write([transcript(said("hi"))], out, Options("csv", redact=True, **setting))
    assert out.getvalue() == ""


@pytest.mark.parametrize("filler", ["a", "1", "1 ", "a.", "a@", "%25", "\\", "[", "0:", "語", "+1"])
def test_a_value_after_a_long_hostile_run_is_found(filler):
    assert redacted(filler * 30_000 + " \n jo@example.com").endswith(" \n [email 1]")


@given(st.text(), st.text())
def test_an_address_is_found_beside_any_text_for_any_customer(text, name):
    result = redacted(f"{text} secret@example.com {text}", Conversation("c", customer=name))
    assert "secret" not in result
