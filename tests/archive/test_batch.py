"""The one way in: what it stores, and how much work that takes."""

import asyncio
import json
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from tests.chats import all_bytes, message
from tui.archive.archive import Archive
from tui.archive.chats.conversations import Selection
from tui.archive.chats.file_chats import FileChats
from tui.archive.chats.pages import NEWEST, Checkpoint, PageWrite, store_page, store_pages
from tui.archive.chats.summaries import read_summaries
from tui.archive.storage import encoding
from tui.archive.storage.chores import OLD_WORDS
from tui.errors import StorageError
from tui.library.sync import writer
from tui.model import EPOCH, Choice, Conversation, Entry, Feedback, Kind, Page, Part, Role
from tui.providers.file.chats import Chat
from tui.providers.file.reader import Files
from tui.records import message_record

CHECKED = [f"{table}.{c}" for table in ("messages", "conversations") for c in ("record", "raw")]
CHECKED.append("messages.folded")


def piece(id, *messages):
    return Chat((id,), Conversation(id), list(map(Entry, messages)), is_log=True)


def load(archive, pieces):
    reading = FileChats()
    list(reading.store(archive.database, pieces))
    return reading


def said(archive, id):
    return [entry.message for entry in archive.transcripts.stream(id)]


def statements(archive):
    """From now on, counts the statements that are run, by their first three words."""
    counts = Counter()
    with archive.database.transaction() as connection:
        connection.set_trace_callback(lambda sql: counts.update([" ".join(sql.split()[:3])]))
    return counts


def test_a_batch_writes_each_row_once_and_decodes_nothing(archive, monkeypatch):
    rows = [Conversation(id, customer=id) for id in "abc"]
    writes = [PageWrite(r, Page((message(1), message(2)), conversation=r)) for r in rows]
    counts = statements(archive)
    for name in ("decode", "decode_conversation", "decode_raw"):
        monkeypatch.setattr(encoding, name, pytest.fail)
    store_pages(archive.database, writes)
    assert counts["INSERT INTO conversations"] == counts["REPLACE INTO summaries"] == 3
    assert [sql for sql in counts if sql.startswith("UPDATE conversations")] == []


def test_interleaved_chats_are_stored_as_grouped_ones_are_with_little_more_work():
    def loaded(lines):
        with closing(Archive(None, pytest.fail)) as archive:
            counts = statements(archive)
            load(archive, (piece(f"c{chat}", message(100 * chat + n)) for chat, n in lines))
            stored = said(archive, "c7"), dict(read_summaries(archive.database))
            return stored, counts["INSERT INTO conversations"]

    lines = [(chat, n) for chat in range(40) for n in range(40)]
    grouped, _ = loaded(lines)
    interleaved, rows_written = loaded(sorted(lines, key=lambda line: line[1]))
    assert interleaved == grouped
    assert rows_written <= 3 * 40


def test_undated_chats_keep_their_order_and_get_no_date(archive):
    ids = [f"c{n}" for n in range(30)]
    undated = [message(n, time=EPOCH) for n in range(100)]
    counts = statements(archive)
    load(archive, (piece(id, *undated) for id in ids))
    assert counts["SELECT coalesce(max(key) +"] < 30
    for _ in ("as loaded", "as rebuilt"):
        assert archive.conversations.select(Selection()) == [(id, 0) for id in ids]
        assert archive.conversations.summary(ids[-1]).updated is None
        assert archive.coverage()[-2:] == (None, None)
        assert said(archive, ids[-1]) == undated
        archive.rebuild()


@pytest.mark.parametrize("length", [200, 201, 900])
def test_an_unchanged_chat_is_not_written_again(archive, tmp_path, length):
    path = tmp_path / "a.jsonl"

    def read(count):
        lines = ({"chat_id": "c", "role": "user", "content": f"line {n}"} for n in range(count))
        path.write_text("\n".join(map(json.dumps, lines)), encoding="utf-8")
        counts = statements(archive)
        reading = load(archive, Files({"path": str(path)}).chats())
        assert [m.text for m in said(archive, "c")] == [f"line {n}" for n in range(count)]
        assert archive.transcripts.state("c").gaps == {}
        return reading.changed, reading.messages, counts["INSERT INTO messages"]

    assert read(length) == (["c"], length, length)
    assert read(length) == ([], 0, 0)
    assert read(length + 1) == (["c"], 1, 1)
    assert read(length - 1) == (["c"], 0, 0)


def test_what_a_file_no_longer_says_leaves_the_archive(archive, tmp_path):
    first, gone, last = message(1), message(2, "zeppelin"), message(3)
    for now in ([first, last], [first], [first, message(2, "balloon"), last]):
        load(archive, [piece("c", first, gone, last)])
        load(archive, [piece("c", *now)])
        archive.scrub()
        assert said(archive, "c") == now
        assert b"zeppelin" not in all_bytes(tmp_path)


def test_fields_that_are_not_exported_are_stored_too(archive):
    until = datetime(2030, 1, 1, tzinfo=UTC)
    part = Part(Kind.ATTACHMENT, "half \ud83d", expires=until)
    written = message(1, parts=(part,), open_until=until, feedback=Feedback(3), raw={"big": 2**70})
    store_page(archive.database, Conversation("c"), Page((written,)), NEWEST)
    [read] = said(archive, "c")
    assert read == replace(written, parts=(replace(part, text="half ?"),))
    assert read.raw == written.raw
    keys = ["conversation_id", "id", "role", "author", "time", "text", "parts", "score"]
    assert list(message_record("c", read)) == keys


def test_a_fact_that_a_later_row_does_not_state_is_kept(archive):
    stated = Conversation("c", closed=True, is_test=False, feedback=Feedback(4, "Quick"))
    archive.conversations.store([stated])
    archive.conversations.store([Conversation("c", closed=False)])
    assert archive.conversations.get("c") == replace(stated, closed=False)


@pytest.mark.parametrize("of_message", [False, True])
def test_a_withdrawn_comment_has_the_file_cleared_and_a_new_score_does_not(archive, of_message):
    def is_to_be_cleared(feedback):
        row = Conversation("c", feedback=None if of_message else feedback)
        page = Page((message(1, feedback=feedback if of_message else None),), conversation=row)
        store_page(archive.database, row, page, NEWEST)
        return bool(archive.database.value("SELECT 1 FROM facts WHERE name = ?", (OLD_WORDS,)))

    changes = [Feedback(2, "Slow"), Feedback(4, "Slow"), Feedback(4)]
    assert list(map(is_to_be_cleared, changes)) == [False, False, True]


@pytest.mark.parametrize(("synced", "kept"), [('["r",1,0,0]', True), ('["r",q,0,0]', False)])
def test_a_rebuild_drops_a_damaged_record_of_the_last_sync(archive, synced, kept):
    store_page(archive.database, Conversation("c"), Page((message(1),)), NEWEST)
    with archive.database.transaction() as connection:
        connection.execute("UPDATE conversations SET synced = ?", (synced,))
    archive.rebuild()
    assert bool(archive.database.value("SELECT synced FROM conversations")) == kept


@pytest.mark.parametrize("length", [1, 100], ids=["plain", "deflated"])
@pytest.mark.parametrize("place", CHECKED)
def test_any_flipped_byte_is_noticed(archive, place, length):
    text, (table, column) = "refund 100 euros " * length, place.split(".")
    row = Conversation("c", text, raw={"title": text})
    page = Page((message(1, text, raw={"text": text}),), conversation=row)
    store_page(archive.database, row, page, NEWEST)
    with closing(sqlite3.connect(archive.database.path, isolation_level=None)) as file:
        file.execute("PRAGMA synchronous = OFF")
        sql = f"SELECT CAST({column} AS BLOB), typeof({column}) FROM {table}"
        whole, type = file.execute(sql).fetchone()
        for at in range(min(len(whole), 200)):
            flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
            file.execute(f"UPDATE {table} SET {column} = CAST(? AS {type})", (flipped,))
            with pytest.raises(StorageError, match="archive rebuild"):
                said(archive, "c"), archive.conversations.get("c")


@pytest.mark.parametrize("column", ["folded", "facets", "id"])
def test_a_rebuild_mends_the_derived_columns_from_the_record(archive, column):
    written = message(1, "refund 100 euros", Role.AGENT)
    store_page(archive.database, Conversation("c"), Page((written,)), NEWEST)
    with archive.database.transaction() as connection:
        connection.execute(f"UPDATE messages SET {column} = 'refund 900 euros'")
    assert archive.rebuild().to_fetch == 0
    assert said(archive, "c") == [written]
    assert archive.transcripts.count("c", "100 euros", 0) == (1, 1)


def test_an_edit_and_a_new_message_of_the_same_moment_get_a_key_each(archive):
    first = message(1, "kettle")
    edited, new = message(1, "kettle lid"), message(2, "teapot", time=first.time)
    for page in ((first,), (edited, new)):
        store_page(archive.database, Conversation("c"), Page(page), NEWEST)
    assert said(archive, "c") == [edited, new]


ODD_VALUES = [
    ({"id": 7}, {"id": "7"}),
    ({"id": "a\ud83d"}, {"id": "a?"}),
    ({"author": None, "internal": 1}, {"author": "", "internal": True}),
    (
        {"details": (("Tokens", 12), ("Model", None))},
        {"details": (("Tokens", "12"), ("Model", ""))},
    ),
    ({"latency": "slow", "feedback": Feedback("4", 9)}, {"feedback": Feedback(4, "9")}),
    (
        {"parts": (Part(Kind.CARD, 404, choices=(Choice(1),)),)},
        {"parts": (Part(Kind.CARD, "404", choices=(Choice("1"),)),)},
    ),
]


@pytest.mark.parametrize(("given", "kept"), ODD_VALUES)
def test_a_value_of_the_wrong_type_loses_no_chat(archive, given, kept):
    row = Conversation("c", title=5, tags=(1,), message_count="1", revision="\ud83d")
    archive.conversations.store([row])
    odd = replace(message(1), **given)
    store_page(archive.database, Conversation("c"), Page((odd,), conversation=row), NEWEST)
    assert said(archive, "c") == [replace(message(1), **kept)]
    mended = Conversation("c", title="5", tags=("1",), message_count=1, revision="?")
    assert archive.conversations.get("c") == mended


def test_half_a_character_in_an_id_or_a_warning_is_stored(archive):
    row = Conversation("c\ud83d", revision="r\ud83d")
    store_page(archive.database, row, Page((message(1),), gap="Cut \ud83d"), NEWEST)
    load(archive, [replace(piece("f", message(1)), warning="Torn \ud83d")])
    assert said(archive, "c?") == [message(1)]
    assert archive.transcripts.first_gaps([row.id, "f"]) == {"c?": "Cut ?", "f": "Torn ?"}


def test_a_value_of_the_wrong_type_from_an_earlier_release_survives_a_rebuild(archive):
    store_page(archive.database, Conversation("c"), Page((message(1),)), NEWEST)
    record = message_record("c", message(1)) | {"author": None, "details": [["Tokens", 12]]}
    with archive.database.transaction() as connection:
        connection.execute("UPDATE messages SET record = ?", (json.dumps(record),))
        connection.execute("UPDATE conversations SET record = ?", ('{"id": "c", "title": 5}',))
    assert archive.rebuild().to_fetch == 0
    assert said(archive, "c") == [replace(message(1), author="", details=(("Tokens", "12"),))]
    assert archive.conversations.get("c").title == "5"


@pytest.mark.parametrize(
    ("role", "after", "redacts", "is_cleared"),
    [
        (Role.BOT, "it ships soon", False, False),
        (Role.BOT, "it ships soon", True, True),
        (Role.BOT, "it ships on ▇▇▇", False, True),
        (Role.BOT, "it ships", False, True),
        (Role.CUSTOMER, "it ships soon", False, True),
    ],
)
def test_only_a_bots_reworded_answer_is_an_ordinary_edit(archive, role, after, redacts, is_cleared):
    for text in ("it ships on monday", after):
        page = Page((message(1, text, role),))
        store_pages(archive.database, [PageWrite(Conversation("c"), page, redacts=redacts)])
    sql = "SELECT 1 FROM facts WHERE name = ?"
    assert bool(archive.database.value(sql, (OLD_WORDS,))) == is_cleared


def test_a_restored_chat_gets_its_number_back_after_the_other_was_erased(archive):
    first, second = (Conversation("1", started=message(n).time) for n in (1, 500))
    archive.conversations.store([first, second])
    archive.erase(["1"])
    archive.conversations.store([first])
    assert archive.chat_ids() == {"1"}
    archive.conversations.store([second])
    assert len(archive.chat_ids()) == 2


async def test_a_sync_stores_chats_that_come_close_together_in_one_transaction(
    archive, monkeypatch
):
    monkeypatch.setattr(writer, "_GATHER_SECONDS", 60)
    counts, storing = statements(archive), writer.Writer(archive.database)
    running = asyncio.create_task(storing.run())
    checkpoint, stored = Checkpoint(0, datetime.now(UTC)), []
    for id in "abc":
        write = PageWrite(Conversation(id), Page((message(1),)), NEWEST, checkpoint, True)
        stored.append(asyncio.create_task(storing.store(write)))
        await asyncio.sleep(0)
    storing.hurry()
    assert [each.added for each in await asyncio.gather(*stored)] == [1, 1, 1]
    running.cancel()
    assert counts["BEGIN IMMEDIATE"] == 1
