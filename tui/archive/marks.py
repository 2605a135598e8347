"""The reviewer's own work: flags, notes, verdicts, the round and what has been read.

It lives apart from the archives, so that pruning, a new key or a damaged archive cannot take it.

An id alone does not say which chat is meant: two accounts on one host may have the same, and a
reinstalled server uses its numbers again. So a marked chat is known by its host, its id and its
start, which a new key for the same account does not change.
"""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import closing
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tui.archive.chats import conversations
from tui.archive.storage import schema
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.model import Conversation, milliseconds
from tui.search.words import fold_line

MIGRATIONS = (
    """
    CREATE TABLE marks (
        site TEXT NOT NULL,
        conversation TEXT NOT NULL,
        message TEXT NOT NULL,  -- empty for the conversation itself
        flagged INTEGER NOT NULL DEFAULT 0,
        note TEXT NOT NULL DEFAULT '',
        archive TEXT NOT NULL,  -- two apps on one host share a site, but not an archive
        people TEXT NOT NULL,  -- digests of the customer's names, to erase by once the chat is gone
        PRIMARY KEY (site, conversation, message)
    ) WITHOUT ROWID;
    CREATE TABLE seen (
        site TEXT NOT NULL,
        conversation TEXT NOT NULL,
        active INTEGER NOT NULL,  -- the conversation's latest activity when it was read
        PRIMARY KEY (site, conversation)
    ) WITHOUT ROWID
    """,
    """
    CREATE TABLE chats (  -- those that were marked or read
        number INTEGER PRIMARY KEY,
        site TEXT NOT NULL,
        id TEXT NOT NULL,  -- on the platform
        started INTEGER NOT NULL DEFAULT 0,  -- in Unix seconds, or 0 if unknown
        archive TEXT NOT NULL,  -- where it was marked
        -- Digests of the customer's names while it has marks, to erase by once the chat is gone.
        people TEXT NOT NULL DEFAULT '',
        seen INTEGER NOT NULL DEFAULT -1,  -- its latest activity when it was read
        verdict TEXT NOT NULL DEFAULT '',  -- 'pass' or 'fail'
        judged INTEGER NOT NULL DEFAULT 0,  -- its latest activity when it got the verdict
        in_round INTEGER NOT NULL DEFAULT 0  -- it is among those drawn to be judged
    );
    CREATE INDEX chats_by_id ON chats (site, id);
    ALTER TABLE marks RENAME TO old_marks;
    CREATE TABLE marks (
        chat INTEGER NOT NULL,
        message TEXT NOT NULL,  -- empty for the conversation itself
        flagged INTEGER NOT NULL,
        note TEXT NOT NULL,
        PRIMARY KEY (chat, message)
    ) WITHOUT ROWID;
    INSERT INTO chats (site, id, archive, people)
        SELECT site, conversation, archive, group_concat(people, ' ') FROM old_marks
        GROUP BY site, conversation, archive;
    INSERT INTO marks SELECT number, message, flagged, note FROM old_marks old
        JOIN chats ON (chats.site, id, chats.archive) = (old.site, conversation, old.archive);
    UPDATE chats SET seen = coalesce(
        (SELECT active FROM seen WHERE seen.site = chats.site AND conversation = id), -1);
    -- Version 1 did not note the archive in which a chat was read, so the site stands in for it.
    INSERT INTO chats (site, id, archive, seen) SELECT site, conversation, site, active FROM seen
        WHERE (site, conversation) NOT IN (SELECT site, conversation FROM old_marks);
    PRAGMA secure_delete = ON;
    DROP TABLE old_marks;
    DROP TABLE seen
    """,
)
_IN_FILE = " in the file"
_HAS_MARKS = "(verdict != '' OR in_round OR EXISTS (SELECT 1 FROM marks WHERE chat = number))"


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"


class Judgement(NamedTuple):
    verdict: Verdict
    active: int
    """The conversation's latest activity when it was judged, in milliseconds."""

    def is_outdated(self, conversation: Conversation) -> bool:
        """Whether the conversation has gone on since."""
        return milliseconds(conversation.time) > self.active


class Mark(NamedTuple):
    flagged: bool = False
    note: str = ""


class Flags(NamedTuple):
    """The marks that a search can ask about. Messages are (conversation id, message id)."""

    conversations: frozenset[str] = frozenset()
    messages: frozenset[tuple[str, str]] = frozenset()
    noted: frozenset[tuple[str, str]] = frozenset()
    notes: Mapping[str, Mapping[str, str]] = {}
    """By conversation id and message id. A conversation's own note is under the empty id."""
    passing: Mapping[tuple[str, tuple[str, ...]], set[str]] = {}
    """For each judged filter of a query, the ids that pass it. The library adds these."""


class _Chat(NamedTuple):
    """A row of `chats`."""

    number: int
    id: str
    started: int
    archive: str
    people: str
    seen: int
    verdict: str
    judged: int


def _merged_note(mine: str, old: str, new: str) -> str:
    """The reviewer's note, with the file's new note in place of its old one."""
    if new == old:
        return mine
    own = "" if mine == old else mine.removesuffix(f" · From the file: {old}")
    if own and new and own != new:
        return f"{own} · From the file: {new}"
    return own or new


def _joined(new: Mark, old: Mark) -> Mark:
    note = old.note if new.note in old.note else " · ".join(filter(None, (old.note, new.note)))
    return Mark(old.flagged or new.flagged, note)


def reviewed_sites(database: Database) -> set[str]:
    """Those with a verdict, or with a flag or note that did not come from a file."""
    marks = "id, message, flagged, note FROM marks JOIN chats ON chat = number"
    sql = f"""SELECT site FROM chats WHERE verdict != ''
        UNION SELECT site FROM (
            SELECT site, {marks} WHERE site NOT LIKE '%{_IN_FILE}'
            EXCEPT SELECT replace(site, '{_IN_FILE}', ''), {marks} WHERE site LIKE '%{_IN_FILE}'
        )"""
    return {site for (site,) in database.rows(sql)}


class Marks:
    """The marks on one archive's chats, by the ids that they have there."""

    def __init__(
        self, database: Database, site: str, path: Path, archive: Database, of_files: bool = False
    ) -> None:
        """`path` is where the archive is, or would be were it kept on the disk."""
        self._database = database
        self._site = site
        self._path = path
        self._archive = archive
        self._of_files = of_files

    @property
    def _in_file(self) -> "Marks":
        """A file's own marks, as they were when it was last read."""
        return Marks(self._database, self._site + _IN_FILE, self._path, self._archive, True)

    def of(self, conversation_id: str) -> dict[str, Mark]:
        """By message id. The conversation's own mark is under the empty id."""
        return self._marks(self._chats([conversation_id])).get(conversation_id, {})

    def toggle_flag(self, conversation_id: str, message_id: str) -> None:
        self._change(conversation_id, message_id, lambda old: old._replace(flagged=not old.flagged))

    def set_note(self, conversation_id: str, message_id: str, note: str) -> None:
        self._change(conversation_id, message_id, lambda old: old._replace(note=note.strip()))

    def adopt(self, conversation_id: str, marks: Mapping[str, Mark], whole: bool) -> None:
        """Bring in what has changed in a file's marks, and leave the reviewer's own work alone.

        `whole` says that the file has no other marks for this conversation.
        """
        before = self._in_file.of(conversation_id)
        for message in {*marks, *(before if whole else ())}:
            old, new = before.get(message, Mark()), marks.get(message, Mark())
            if new != old:
                self._adopt(conversation_id, message, old, new)

    def _adopt(self, id: str, message: str, old: Mark, new: Mark) -> None:
        def merged(mine: Mark) -> Mark:
            # A flag is never taken away, as the reviewer may have set it too.
            flagged = mine.flagged or (new.flagged and not old.flagged)
            return Mark(flagged, _merged_note(mine.note, old.note, new.note))

        self._change(id, message, merged)
        self._in_file._change(id, message, lambda _: new)

    def copy_to(self, database: Database, site: str, path: Path) -> None:
        """Add these marks to those that another archive of the same chats has there."""
        other = Marks(database, site, path, self._archive, self._of_files)
        for source, target in ((self, other), (self._in_file, other._in_file)):
            for id, marks in source._marks(source._chats()).items():
                for message, mark in marks.items():
                    target._change(id, message, partial(_joined, mark))
        for id, judgement in self.verdicts().items():
            other.set_verdict(id, judgement)
        for id, active in self.seen().items():
            other.set_seen(id, active)
        if drawn := self.round():
            other.set_round(drawn)

    def adopted(self) -> set[str]:
        """The conversations that had marks in the file."""
        return self._in_file.marked()

    def flags(self) -> Flags:
        marks = self._marks(self._chats(where=_HAS_MARKS))
        rows = [(id, message, *mark) for id, own in marks.items() for message, mark in own.items()]
        notes: dict[str, dict[str, str]] = {}
        for id, message, _, note in rows:
            if note:
                notes.setdefault(id, {})[message] = note
        return Flags(
            frozenset(id for id, message, flagged, _ in rows if flagged and not message),
            frozenset((id, message) for id, message, flagged, _ in rows if flagged and message),
            frozenset((id, message) for id, message, _, noted in rows if noted and message),
            notes,
        )

    def is_unread(self, conversation_id: str, active: int) -> bool:
        return self.seen([conversation_id]).get(conversation_id, -1) < active

    def seen(self, ids: Collection[str] | None = None) -> dict[str, int]:
        """By id, each conversation's latest activity when it was read."""
        chats = sorted(self._chats(ids, "seen >= 0").items(), key=lambda pair: pair[0].seen)
        return {id: chat.seen for chat, id in chats}

    def set_seen(self, conversation_id: str, active: int) -> None:
        """-1 makes the conversation unread again."""
        with self._database.transaction() as connection:
            numbers = self._numbers(connection, conversation_id)
            sql = "UPDATE chats SET seen = ? WHERE number = ?"
            connection.executemany(sql, [(active, number) for number in numbers])

    def verdicts(self, ids: Collection[str] | None = None) -> dict[str, Judgement]:
        """By id, for those of the conversations, or of all, that have one."""
        chats = self._chats(ids, "verdict != ''")
        return {id: Judgement(Verdict(chat.verdict), chat.judged) for chat, id in chats.items()}

    def set_verdict(self, conversation_id: str, judgement: Judgement | None) -> None:
        verdict, active = judgement or ("", 0)
        with self._database.transaction() as connection:
            numbers = self._numbers(connection, conversation_id)
            sql = "UPDATE chats SET verdict = ?, judged = ? WHERE number = ?"
            connection.executemany(sql, [(verdict, active, number) for number in numbers])
            self._keep_customer(connection, conversation_id, numbers)

    def round(self) -> frozenset[str]:
        """The conversations that were last drawn to be judged."""
        return frozenset(self._chats(where="in_round").values())

    def set_round(self, conversation_ids: Collection[str]) -> None:
        """It replaces the earlier round, whose verdicts stay. With no ids, that is only dropped."""
        with self._database.transaction() as connection:
            earlier = self._ours(connection.execute(*self._query(None, "in_round")).fetchall())
            for id in {*earlier.values(), *conversation_ids}:
                numbers = self._numbers(connection, id)
                sql = "UPDATE chats SET in_round = ? WHERE number = ?"
                connection.executemany(sql, [(id in conversation_ids, each) for each in numbers])
                self._keep_customer(connection, id, numbers)

    def marked(self, customer: str = "") -> set[str]:
        """The conversations with any mark but having been read, held in the archive or not."""
        chats = self._chats(where=_HAS_MARKS)
        if not customer:
            return set(chats.values())
        now, digest = self._people(chats.values()), self._digest(customer)
        return {id for chat, id in chats.items() if digest in now.get(id, chat.people)}

    def catch_up(self) -> None:
        """Copy each chat's start and customer from the archive, to have them once it is gone."""
        chats = self._chats(where=f"(started = 0 OR {_HAS_MARKS})")
        starts = conversations.starts(self._archive, chats.values())
        people = self._people(self.marked())
        changed = []
        for chat, id in chats.items():
            if id in starts:
                started = starts[id] or chat.started
                new = chat._replace(started=started, people=people.get(id, chat.people))
                changed += [new] if new != chat else []
        if changed:
            with self._database.transaction() as connection:
                sql = "UPDATE chats SET started = ?, people = ?, archive = ? WHERE number = ?"
                rows = [(c.started, c.people, self._path.stem, c.number) for c in changed]
                connection.executemany(sql, rows)

    def erase(self, conversation_ids: Collection[str]) -> None:
        """Call it while the archive still holds the chats, as that shows which are meant."""
        ids = set(conversation_ids)
        chats = [*self._chats(ids), *self._in_file._chats(ids)]
        numbers = [(chat.number,) for chat in chats]
        with self._database.transaction() as connection:
            connection.executemany("DELETE FROM marks WHERE chat = ?", numbers)
            connection.executemany("DELETE FROM chats WHERE number = ?", numbers)
        self._database.scrub()

    def _change(self, id: str, message: str, change: Callable[[Mark], Mark]) -> None:
        with self._database.transaction() as connection:
            numbers = self._numbers(connection, id)
            this = f"marks WHERE chat IN {LISTED} AND message = ?"
            values = json.dumps(numbers), message
            rows = connection.execute(f"SELECT flagged, note FROM {this}", values).fetchall()
            mark = change(Mark(bool(rows[-1][0]), rows[-1][1]) if rows else Mark())
            connection.execute(f"DELETE FROM {this}", values)
            if any(mark):
                sql = "INSERT INTO marks VALUES (?, ?, ?, ?)"
                connection.execute(sql, (numbers[0], message, *mark))
            self._keep_customer(connection, id, numbers)

    def _keep_customer(self, connection: sqlite3.Connection, id: str, numbers: list[int]) -> None:
        """Keep the digests of a conversation's customer for as long as it has marks."""
        people = self._people([id]).get(id)
        sql = f"""UPDATE chats SET people = iif({_HAS_MARKS}, coalesce(?, people), '')
            WHERE number = ?"""
        connection.executemany(sql, [(people, number) for number in numbers])

    def _numbers(self, connection: sqlite3.Connection, id: str) -> list[int]:
        """A conversation's rows in `chats`. One is added if it has none."""
        rows = connection.execute(*self._query([id], "1")).fetchall()
        if numbers := [chat.number for chat, own in self._ours(rows).items() if own == id]:
            return numbers
        started = conversations.starts(self._archive, [id]).get(id, 0)
        sql = "INSERT INTO chats (site, id, started, archive) VALUES (?, ?, ?, ?)"
        values = self._site, conversations.platform_id(id), started, self._path.stem
        return [connection.execute(sql, values).lastrowid or 0]

    def _marks(self, chats: Mapping[_Chat, str]) -> dict[str, dict[str, Mark]]:
        ids = {chat.number: id for chat, id in chats.items()}
        sql = f"SELECT chat, message, flagged, note FROM marks WHERE chat IN {LISTED}"
        found: dict[str, dict[str, Mark]] = {}
        for number, message, flagged, note in self._database.rows(sql, (json.dumps([*ids]),)):
            found.setdefault(ids[number], {})[message] = Mark(bool(flagged), note)
        return found

    def _chats(self, ids: Collection[str] | None = None, where: str = "1") -> dict[_Chat, str]:
        """The rows for these conversations, or for all of the archive's, each with its id there."""
        chats = self._ours(self._database.rows(*self._query(ids, where)))
        return {chat: id for chat, id in chats.items() if ids is None or id in ids}

    def _query(self, ids: Collection[str] | None, where: str) -> tuple[str, list[str]]:
        sql = f"SELECT {', '.join(_Chat._fields)} FROM chats WHERE site = ? AND {where}"
        if ids is None:
            return sql, [self._site]
        return f"{sql} AND id IN {LISTED}", [
            self._site,
            listed(map(conversations.platform_id, ids)),
        ]

    def _ours(self, rows: Iterable[Any]) -> dict[_Chat, str]:
        """Of a host's rows, those that are about this archive's chats, each with its id here."""
        chats = [_Chat._make(row) for row in rows]
        if not chats:
            return {}
        replaced = {
            chat: conversations.replaced_id(chat.id, chat.started)
            for chat in chats
            if chat.id.isdecimal() and chat.started
        }
        starts = conversations.starts(self._archive, [*(c.id for c in chats), *replaced.values()])
        found = {}
        for chat in chats:
            start = starts.get(chat.id)
            if replaced.get(chat) in starts:
                found[chat] = replaced[chat]
            elif chat.archive == self._path.stem:
                found[chat] = replaced[chat] if self._is_replaced(chat, start or 0) else chat.id
            elif start is not None and self._is_same_account(chat, start):
                found[chat] = chat.id
        return found

    def _is_replaced(self, chat: _Chat, start: int) -> bool:
        if not conversations.is_reused(chat.id, chat.started, start):
            return False
        # A file may be written again with more or less of the same chat.
        return not (self._of_files and self._may_be_same_customer(chat))

    def _is_same_account(self, chat: _Chat, start: int) -> bool:
        """Whether a chat that was marked under another key is the one that is held here."""
        if chat.started and start:
            return chat.started == start
        if chat.archive == self._site and not chat.people:  # it was only read, in version 1
            return start * 1000 <= chat.seen <= conversations.last_active(self._archive, chat.id)
        if not self._may_be_same_customer(chat):
            return False
        # With no start to go by, it stays with the other key for as long as that holds the chat.
        path = self._path.with_stem(chat.archive)
        if not path.exists():
            return True
        with closing(Database(path, schema.MIGRATIONS, lambda text: None, upgrade=False)) as other:
            return not conversations.starts(other, [chat.id])

    def _may_be_same_customer(self, chat: _Chat) -> bool:
        then = set(chat.people.split())
        now = self._people([chat.id]).get(chat.id, "").split() if then else []
        return not (then and now and then.isdisjoint(now))

    def _people(self, ids: Iterable[str]) -> dict[str, str]:
        names = conversations.customer_names(self._archive, ids)
        return {id: " ".join(map(self._digest, own)) for id, own in names.items() if own}

    def _digest(self, name: str) -> str:
        folded = fold_line(name, letter_forms=False)
        return hashlib.sha256(f"{self._site} {folded}".encode()).hexdigest()[:16]
