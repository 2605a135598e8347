import random
import re
import unicodedata
from contextlib import closing
from datetime import UTC, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import message
from tui.archive.archive import Archive
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.errors import UsageError
from tui.model import Conversation, Kind, Page, Part, Rating, Role
from tui.search.matches import snippet, spans
from tui.search.query import parse_query

NO_FLAGS = Flags()


def store(archive, conversation, messages):
    archive.conversations.store([conversation])
    store_page(archive.database, conversation, Page(tuple(messages)), NEWEST)


def found(archive, text, flags=NO_FLAGS):
    hits = list(engine.messages(archive.database, parse_query(text, UTC), flags))
    return [int(hit.message.id[1:]) for hit in hits]


@pytest.mark.parametrize(
    ("query", "text", "highlight"),
    [
        ("cafe", "Le CAFÉ est froid", "CAFÉ"),
        ("CAFÉ", "le cafe\u0301 noir", "cafe\u0301"),
        ("strasse", "in der Straße 5", "Straße"),
        ("hg-48213", "注文ＨＧ－４８２１３です", "ＨＧ－４８２１３"),
        ("48213", "order #HG-48213.", "48213"),
        ("ガイド", "ｶﾞｲﾄﾞを見る", "ｶﾞｲﾄﾞ"),
        ("退", "我想申请退款", "退"),
        ("退款", "我想申请退款。", "退款"),
        ("환불", "주전자 환불하고 싶어요", "환불"),
        ("返品", "これを返品したい", "返品"),
        ("คืนเงิน", "ขอคืนเงินครับ", "คืนเงิน"),
        (
            "pat.lee+x@example.com",
            "write to Pat.Lee+x@example.com, please",
            "Pat.Lee+x@example.com",
        ),
        ("https://example.com/a?b=1", "see https://example.com/a?b=1", "https://example.com/a?b=1"),
        ("don't", "I don’t know", "don’t"),
        ("“cracked lid”", "a cracked\nlid", "cracked\nlid"),
        ("refun*", "Refunds take days", "Refunds"),
        ("near and not", "NEAR and NOT", "NEAR"),
        ("👍", "great👍", "👍"),
    ],
)
def test_matches_as_typed(archive, query, text, highlight):
    store(archive, Conversation("c"), [message(1, text), message(2, "other")])
    assert found(archive, query) == [1]
    start, end = spans(text, parse_query(query).highlights)[0]
    assert text[start:end] == highlight


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ("kettle", [5, 3, 2, 1]),
        ("kettle -refund", [5, 3]),
        ("-kettle", [4]),
        ("lid OR refund kettle", [3, 2, 1]),
        ("from:bot OR FROM:Agent", [5, 4, 2]),
        ("kettle from:customer", [3, 1]),
        ("-from:customer -from:bot", [4]),
        ("user:u-1", [2, 1]),
        ('user:"Mina Park"', [5, 4, 3]),
        ("user:mina channel:whatsapp has:file", [3]),
        ("channel:web", [2, 1]),
        ("has:error", [5]),
        ("has:note", [4, 1]),
        ("-has:note kettle", [5, 3, 2]),
        ("rating:dislike", [2]),
        ("rating:like", []),
        ("after:2026-03-04", [5, 4, 3]),
        ("before:2026-03-04", [2, 1]),
        ("before:2026-03-04 OR lid", [3, 2, 1]),
        ("is:flagged", [5, 2, 1]),
        ("kettle -is:flagged", [3]),
        ("refund OR -kettle", [4, 2, 1]),
    ],
)
def test_operators_and_filters(archive, query, numbers):
    def later(number):
        return message(number).time + timedelta(days=1)

    first = [
        message(1, "refund my kettle"),
        message(2, "kettle refund", Role.BOT, rating=Rating.DISLIKE),
    ]
    second = [
        message(3, parts=(Part(Kind.ATTACHMENT, "kettle lid", title="a.jpg"),), time=later(3)),
        message(4, "careful", Role.AGENT, internal=True, time=later(4)),
        message(5, role=Role.BOT, parts=(Part(Kind.ERROR, "kettle failed"),), time=later(5)),
    ]
    store(archive, Conversation("a", customer_id="u-1", channel="web"), first)
    store(
        archive,
        Conversation("b", customer="Mina Park", customer_id="u-10", channel="WhatsApp"),
        second,
    )
    flags = Flags(frozenset({"a"}), frozenset({("b", "m5")}), frozenset({("a", "m1")}))
    assert found(archive, query, flags) == numbers


def test_a_new_title_does_not_index_the_messages_again(archive):
    def size():
        return archive.database.value("SELECT sum(length(block)) FROM chat_words_data")

    store(archive, Conversation("c", "Old"), [message(1, " ".join(map(str, range(2_000))))])
    before = size()
    archive.conversations.store([Conversation("c", "New")])
    assert size() - before < before / 10


def test_the_index_follows_changed_messages_and_customers(archive):
    store(archive, Conversation("c"), [message(1, "draft")])
    store(archive, Conversation("c", customer_id="u-9"), [message(1, "final")])
    assert [found(archive, query) for query in ("draft", "final user:u-9")] == [[], [1]]


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("from:robot", "from:customer"),
        ("user:", "needs a value"),
        ("!!!", "nothing"),
        ("a " * 600, "1,000"),
    ],
)
def test_a_query_that_cannot_be_meant_says_why(query, said):
    with pytest.raises(UsageError, match=said):
        parse_query(query)


PIECES = [
    "OR",
    "AND",
    "NOT",
    "NEAR(",
    '"',
    "-",
    "*",
    "^",
    ":",
    "(",
    ")",
    "{",
    "'",
    "§",
    "·",
    "\x00",
    " ",
    " ",
]
PIECES += ["\ud800", "from:bot", "is:flagged", "after:", "7d", "has:note", "user:", "a", "退"]


@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_no_input_raises_a_database_error(text):
    with closing(Archive(None, pytest.fail)) as archive:
        store(archive, Conversation("c"), [message(1, text)])
        try:
            assert found(archive, text) in ([], [1])
            assert len(snippet(text, parse_query(text).highlights)) <= 202
        except UsageError as error:
            assert error.hint


@pytest.mark.parametrize("text", ["a OR " * 199 + "a", "-a " * 333, "after:1d " * 110, "退" * 1000])
def test_the_longest_queries_work(archive, text):
    store(archive, Conversation("c"), [message(1, "b")])
    assert found(archive, text) == ([1] if text.startswith("-") else [])


WORDS = [
    "refund",
    "Refunds",
    "café",
    "CAFE",
    "ｃａｆｅ",
    "lid",
    "HG-12",
    "12",
    "it's",
    "退款",
    "款",
    "환불",
]


def plain_words(text):
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return (
        " "
        + " ".join(re.findall("[a-z0-9]+|[^ -~]", unicodedata.normalize("NFC", bare).lower()))
        + " "
    )


@pytest.mark.parametrize("seed", range(4))
def test_search_agrees_with_a_plain_scan(archive, seed):
    chance = random.Random(seed)
    messages = [
        message(
            n, " ".join(chance.choices(WORDS, k=chance.randint(0, 5))), chance.choice(list(Role))
        )
        for n in range(200)
    ]
    for part in range(5):
        store(archive, Conversation(f"c{part}"), messages[part::5])

    def term():
        word, phrase = chance.choice(WORDS), " ".join(chance.choices(WORDS, k=2))
        role = chance.choice(list(Role))
        typed, holds = chance.choice(
            [
                (word, lambda m: plain_words(word) in plain_words(m.text)),
                (f'"{phrase}"', lambda m: plain_words(phrase) in plain_words(m.text)),
                (f"{word[:2]}*", lambda m: plain_words(word[:2]).rstrip() in plain_words(m.text)),
                (f"from:{role}", lambda m: m.role == role),
            ]
        )
        return (f"-{typed}", lambda m: not holds(m)) if chance.random() < 0.25 else (typed, holds)

    for _ in range(100):
        clauses = [
            [term() for _ in range(chance.randint(1, 2))] for _ in range(chance.randint(1, 3))
        ]
        typed = " ".join(" OR ".join(text for text, _ in clause) for clause in clauses)
        scanned = [
            number
            for number in reversed(range(200))
            if all(any(holds(messages[number]) for _, holds in clause) for clause in clauses)
        ]
        assert found(archive, typed) == scanned, typed
