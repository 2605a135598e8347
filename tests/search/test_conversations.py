"""Which conversations a query finds, in what order, and with which hits."""

import random
import re
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import all_bytes, message
from tests.search.searching import Chats
from tui.archive.archive import Archive
from tui.archive.chats.conversations import Selection
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.index import chat_index
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.archive.search import hits as hits_module
from tui.errors import UsageError
from tui.model import Conversation, Kind, Page, Part, Rating, Role
from tui.search.matches import snippet


@pytest.fixture(params=["short", "long"])
def any_length(request, monkeypatch):
    """A long chat is never read whole."""
    if request.param == "long":
        monkeypatch.setattr(chat_index, "LONG", 1)


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("kettle", "cba"),
        ("teapot replacement", "a"),
        ("kettle -teapot", "cb"),
        ("kettle -replacements", "cb"),
        ('kettle -"a replacement"', "cb"),
        ("-kettle", ""),
        ("teapot OR lid", "ba"),
        ("kettle from:customer", "a"),
        ("kettle from:bot", "b"),
        ("kettle -from:customer", "b"),
        ("teapot replacement from:customer", ""),
        ("teapot replacement from:customer OR from:bot", "a"),
        ("kettle -replacement from:customer", ""),
        ("from:bot", "ba"),
        ("-from:bot", "c"),
        ("mina lid", "b"),
        ("vip kettle", "b"),
        ("lid rating:dislike", "b"),
        ("user:mina", "b"),
        ("user:min*", "b"),
        ("kettle -channel:web", "cb"),
        ("after:2026-03-04", "cb"),
        ("kettle before:2026-03-04", "a"),
        ("lid after:2026-03-04", ""),
        ("teapot OR after:2026-03-05", "ca"),
        ("escalate teapot", "a"),
        ("goodwill", "c"),
        ("goodwill from:customer", ""),
        ("kettle -goodwill", "ba"),
        ("has:note", "ca"),
        ("is:flagged", "b"),
        ("kettle -is:flagged", "ca"),
    ],
)
def test_words_and_filters_hold_for_the_whole_conversation(chats, any_length, query, ids):
    day = message(0).time + timedelta(days=1)
    said = [message(1, "My teapot and kettle"), message(2, "I will send a replacement", Role.BOT)]
    chats.store(Conversation("a", channel="web"), said)
    said = [
        message(3, "The lid"),
        message(4, "A kettle", Role.BOT, time=day, rating=Rating.DISLIKE),
    ]
    chats.store(
        Conversation("b", customer="Mina Park", details=(("Tag", "vip"),), tags=("vip",)), said
    )
    chats.archive.conversations.store(
        [Conversation("c", "Kettle", updated=day + timedelta(days=1))]
    )
    notes = {"a": {"m2": "Escalate this"}, "c": {"": "Goodwill"}}
    flags = Flags(messages=frozenset({("b", "m3")}), notes=notes)
    assert "".join(chats.found(query, flags)) == ids


def test_the_best_hit_was_said_and_has_the_most_words(chats, any_length):
    tool = (Part(Kind.TEXT, "One moment"), Part(Kind.TOOL, "kettle refund", title="lookup"))
    said = [message(1, "kettle"), message(2, "kettle refund"), message(3, "thanks")]
    chats.store(Conversation("c"), [*said, *(message(n, parts=tool) for n in range(4, 24))])
    [found] = chats.results("refund kettle")
    assert (found.hits, found.best.message.id) == (22, "m2")
    query = chats.query("refund kettle")
    positions = engine.hit_positions(chats.archive.database, query, Flags(), "c")
    entries = chats.archive.transcripts.stream("c")
    assert positions == [each.position for each in entries if each.message.id != "m3"]


def test_a_note_is_a_hit_at_its_message(chats, any_length):
    chats.add("c", "Hello", "Sorry")
    [found] = chats.results("rude", Flags(notes={"c": {"m2": "Rude"}}))
    assert (found.hits, found.best.message.id, found.note) == (1, "m2", "Rude")


def test_the_order_is_the_lists_however_close_the_times(chats):
    for number in range(300):
        time = message(0).time + timedelta(seconds=number * 7 % 150 * (1 + number % 2 * 60))
        chats.store(Conversation(f"c{number}"), [message(1, "kettle", time=time)])
    listed = [id for id, _ in chats.archive.conversations.select(Selection())]
    assert chats.found("kettle") == listed


def test_few_matches_among_many_candidates_are_all_found(chats):
    chats.add("by title", "lid", title="Cracked lid")
    chats.add("said", "a cracked lid")
    for number in range(200):
        chats.add(str(number), "the lid", "cracked")
    assert chats.found('"cracked lid"') == ["said", "by title"]
    assert chats.found("cracked from:customer") == ["said"]


def test_the_index_follows_changes(chats, any_length):
    first, second, third = chats.add("c", "draft kettle", "draft lid", "toaster", title="Old")
    chats.store(Conversation("c", "New"), [first, replace(second, parts=()), third])
    words = ("draft", "lid", "old", "new", "-lid", "-draft", "-old")
    assert [w for w in words if chats.found(w)] == ["draft", "new", "-lid", "-old"]


def test_erased_and_replaced_words_leave_no_trace(chats, any_length, tmp_path):
    chats.add("kept", "kettle", "sure")
    [old, other] = chats.add("edited", "xylophone", "sure")
    chats.add("gone", "zeppelin quo-kka 5508127731", "kettle", title="Marzipan")
    traces = [b"xylophone", b"zeppelin", b"nileppez", b"quokka", b"377218055", b"marzipan"]
    assert all(trace in all_bytes(tmp_path) for trace in traces)
    chats.store(Conversation("edited"), [replace(old, parts=()), other])
    chats.archive.prune(["gone"], old.time + timedelta(days=1), (), compact=False)
    assert [trace for trace in traces if trace in all_bytes(tmp_path)] == []
    assert chats.found("ketle") == ["kept"]


@pytest.mark.parametrize("field", ["title", "customer"])
def test_a_blacked_out_title_or_name_leaves_no_trace(chats, any_length, tmp_path, field):
    about = {"title": "Kettle", "customer": "Mina"} | {field: "▇▇▇▇"}
    chats.add("c", "hello", "sure", **about | {field: "Marzipan"})
    assert b"marzipan" in all_bytes(tmp_path)
    chats.archive.conversations.store([Conversation("c", **about)])
    chats.archive.scrub()
    assert b"marzipan" not in all_bytes(tmp_path)


def test_words_that_a_long_chat_repeats_stay_gone_as_the_index_merges(chats, monkeypatch, tmp_path):
    monkeypatch.setattr(chat_index, "LONG", 1)
    row, database = Conversation("long"), chats.archive.database

    def merge(command):
        with database.transaction() as connection:
            connection.execute(f"INSERT INTO chat_words (chat_words, rank) VALUES {command}")

    chats.add("large", " ".join(f"w{n}" for n in range(9_000)))
    said = [message(1, "zeppelin"), message(2, "hello")]
    chats.store(row, said)
    merge("('optimize', NULL)")
    chats.store(row, [*said, message(3, "zeppelin again")])
    chats.store(row, [message(1, "removed"), said[1], message(3, "removed")])
    merge("('usermerge', 2)")
    merge("('merge', 100)")  # the new segments only, as happens unasked during a sync
    assert chats.found("hello -zeppelin") == ["long"]
    chats.archive.erase(["long"])
    assert b"zeppelin" not in all_bytes(tmp_path)


@pytest.mark.parametrize("title", ["", "Cracked lid"])
def test_storing_a_page_takes_the_same_steps_however_long_the_chat(chats, title):
    def steps(length):
        row, counted = Conversation(str(length), title), []
        chats.store(row, [message(n) for n in range(length)])
        page = Page((message(length - 1), message(length)), older="more")
        with chats.archive.database.transaction() as connection:
            connection.execute("INSERT INTO words (words) VALUES ('optimize')")
            connection.set_progress_handler(lambda: counted.append(1), 10)
        store_page(chats.archive.database, row, page, NEWEST)
        return len(counted)

    assert 0 < steps(4_000) < 1.5 * steps(200)


def test_the_opening_words_wait_for_the_start_of_the_chat(chats):
    def opening(id):
        return chats.archive.conversations.summary(id).opening

    row, database = Conversation("c"), chats.archive.database
    stored = store_page(database, row, Page((message(9, "Thanks a lot"),), older="x"), NEWEST)
    assert opening("c") == ""
    start = (message(1, "Welcome", Role.BOT), message(2, "Hi"), message(3, "My kettle\nis leaking"))
    store_page(database, row, Page(start), stored.oldest)
    assert opening("c") == "Hi · My kettle is leaking"
    assert chats.archive.conversations.select(Selection(text="LEAK"))
    chats.add("titled", "Hello", title="A title")
    assert opening("titled") == ""


PIECES = [*"\"-*^:(){'§·¤¬+.\x00\ud800退ü0", " ", " ", "OR", "NOT", "from:bot", "is:flagged", "ge"]
PIECES += ["after:7d", "has:note", "user:", "abc", "1234", "ال"]


@given(st.text(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_no_input_raises_a_database_error(text):
    with closing(Archive(None, pytest.fail)) as archive:
        chats = Chats(archive)
        chats.store(Conversation("c"), [message(1, text)])
        try:
            assert chats.found(text) in ([], ["c"])
            assert len(snippet(text, chats.query(text).highlights)) <= 202
        except UsageError as error:
            assert error.hint


@pytest.mark.parametrize("text", ["a OR " * 199 + "a", "-a " * 333, "12 " * 333, "x" * 1000])
def test_the_longest_queries_work(chats, text):
    chats.add("c", "b")
    assert chats.found(text) == (["c"] if text.startswith("-") else [])


# What a query's term must find, written out without the code under test.
MEANINGS = {
    "refund": "refund|refunded|Refunds",
    "cancellation": "cancel|cancelled",
    "email": "email|e-mail",
    "lid": "lid",
    "Müller": "Müller|Mueller",
    "4155550132": r"\(415\) 555-0132|\+14155550132",
    "7731": "5508127731",
    "退款": "退款",
    '"refund"': "refund",
    '"cracked lid"': "cracked lid",
    "crack*": "cracked",
}
SAID = [w.replace("\\", "") for forms in MEANINGS.values() for w in forms.split("|")] + ["款"] * 9


@pytest.mark.parametrize("seed", range(4))
def test_conversation_search_agrees_with_a_plain_scan(chats, monkeypatch, seed):
    monkeypatch.setattr(chat_index, "LONG", 4)
    monkeypatch.setattr(hits_module, "_FEW", 2)
    monkeypatch.setattr(hits_module, "_MANY", 3 if seed % 2 else 300)
    monkeypatch.setattr(engine, "_PATIENCE", 3)
    chance, held, titles, now = random.Random(seed), {}, {}, 0

    def text():
        return ", so ".join(chance.choices(SAID, k=chance.randint(0, 2)))

    for _ in range(250):  # chats grow, are edited, are given new titles and are erased
        id, now = f"c{chance.randrange(50)}", now + chance.randint(1, 200)
        said = held.setdefault(id, [])
        if said and chance.random() < 0.4:
            at = chance.randrange(len(said))
            said[at] = replace(said[at], parts=(Part(Kind.TEXT, text()),))
        said.append(message(now, text(), chance.choice([Role.CUSTOMER, Role.BOT])))
        titles[id] = f"About {text()}"
        chats.store(Conversation(id, titles[id]), said)
        if chance.random() < 0.03:
            chats.archive.erase([id])
            del held[id]

    def has(term, text):
        return bool(re.search(rf"(?<!\w)({MEANINGS[term]})(?!\w)", text))

    for _ in range(100):
        clauses = [
            [(chance.choice(list(MEANINGS)), chance.random() < 0.2) for _ in range(size)]
            for size in chance.choices([1, 1, 2], k=chance.randint(1, 3))
        ]
        wanted = [term for clause in clauses for term, negated in clause if not negated]
        role = chance.choice([None, None, Role.BOT]) if wanted else None
        typed = " ".join(" OR ".join("-" * no + term for term, no in c) for c in clauses)
        scanned = []
        for id, said in sorted(held.items(), key=lambda pair: pair[1][-1].time, reverse=True):
            anywhere = "\n".join([titles[id], *(m.text for m in said)])
            theirs = [m.text for m in said if role in (None, m.role)]
            counted = "\n".join(theirs) if role else anywhere
            if all(
                any(not has(term, anywhere) if no else has(term, counted) for term, no in clause)
                for clause in clauses
            ):
                hits = sum(any(has(term, each) for term in wanted) or not wanted for each in theirs)
                scanned.append((id, hits or 1))
        results = chats.results(f"{typed} from:{role}" if role else typed)
        assert [(each.conversation.id, each.hits) for each in results] == scanned, (typed, role)
