"""Reading the archive's transcripts, a window at a time."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from tui.archive.chats.positions import NEWEST
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import DELETED, LISTED, NUMBER, first_key, listed
from tui.model import Conversation, Entry, milliseconds
from tui.search.words import fold_line

_BATCH = 200
_OPEN = "(SELECT conversation FROM messages INDEXED BY still_open WHERE open_until IS NOT NULL)"
_DUE = "coalesce(json_extract(synced, '$[6]'), 0)"  # `LastSync.due`
_AFTER = "position > :at ORDER BY position"
_CONTAINING = f"conversation = {NUMBER} AND instr(folded, :text)"


class LastSync(NamedTuple):
    """What was true when a transcript was last made whole."""

    revision: str
    messages: int
    likes: int
    dislikes: int
    listed_messages: int | None = None
    """The list's own count."""
    time: int | None = None
    """When it was fetched, in milliseconds. Version 2 of the archive did not record this."""
    due: bool = False
    """It is to be read again, though the list shows no change."""


@dataclass(frozen=True, slots=True)
class TranscriptState:
    """How much of a transcript the archive has."""

    fetched: bool = False
    outdated: bool = False
    """The list has shown a change since the newest page was fetched."""
    count: int = 0
    first: float = NEWEST
    last: float = NEWEST
    holes: dict[float, str] = field(default_factory=dict)
    """Cursors, by the position that they load up to."""
    gaps: dict[float, str] = field(default_factory=dict)
    provisional: bool = False
    synced: LastSync | None = None
    likes: int = 0
    dislikes: int = 0
    read_at: str | None = None
    """The revision at which the message held longest was last fetched."""
    oldest_open: str | None = None
    """The id of the first message that the platform may still fill in."""

    @property
    def due(self) -> bool:
        return bool(self.synced and self.synced.due)

    def lacks_ratings_of(self, row: Conversation) -> bool:
        return row.likes > self.likes or row.dislikes > self.dislikes


class Transcripts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def state(self, id: str) -> TranscriptState:
        # One statement, so that a page stored meanwhile cannot make the parts disagree.
        rows = self._database.rows(
            f"""SELECT 'row', fetched, revision, held, synced, held_likes, held_dislikes,
                (SELECT min(position) FROM messages WHERE conversation = number),
                (SELECT max(position) FROM messages WHERE conversation = number), read_at,
                (SELECT m.id FROM messages m INDEXED BY still_open WHERE conversation = number
                    AND open_until IS NOT NULL ORDER BY position LIMIT 1)
            FROM conversations WHERE id = :id
            UNION ALL SELECT 'hole', position, cursor, 0, 0, 0, 0, 0, 0, 0, 0
            FROM holes WHERE conversation = {NUMBER}
            UNION ALL SELECT 'gap', position, warning, provisional, 0, 0, 0, 0, 0, 0, 0
            FROM gaps WHERE conversation = {NUMBER}""",
            {"id": id},
        )
        if not rows:
            return TranscriptState()
        row, *breaks = rows
        _, fetched, revision, held, synced, likes, dislikes, first, last, read_at, oldest_open = row
        return TranscriptState(
            fetched=fetched is not None,
            outdated=bool(fetched) and fetched != revision,
            count=held,
            likes=likes,
            dislikes=dislikes,
            first=first if held else NEWEST,
            last=last if held else NEWEST,
            holes={at: cursor for kind, at, cursor, *_ in breaks if kind == "hole"},
            gaps={at: warning for kind, at, warning, *_ in breaks if kind == "gap"},
            provisional=any(provisional for _, _, _, provisional, *_ in breaks),
            synced=LastSync(*json.loads(synced)) if synced else None,
            read_at=read_at,
            oldest_open=oldest_open,
        )

    def current(self, ids: Iterable[str]) -> set[str]:
        """Those of them that are whole, and have not changed as far as can be told."""
        rows = self._database.rows(
            f"""SELECT id FROM conversations WHERE id IN {LISTED}
            AND revision != '' AND revision = json_extract(synced, '$[0]')
            AND NOT unfinished AND NOT {_DUE} AND number NOT IN {_OPEN}
            AND NOT EXISTS (SELECT 1 FROM holes WHERE conversation = number)
            AND NOT EXISTS (SELECT 1 FROM gaps WHERE conversation = number AND provisional)""",
            (listed(ids),),
        )
        return {id for (id,) in rows}

    def mark_due(self, times: Mapping[str, datetime]) -> None:
        """Have each of these read again if it was fetched before its time."""
        sql = f"SELECT id, synced FROM conversations WHERE id IN {LISTED} AND NOT {_DUE}"
        due = []
        for id, stored in self._database.rows(f"{sql} AND synced IS NOT NULL", (listed(times),)):
            synced = LastSync(*json.loads(stored))
            # A fetch with no recorded time counts as late enough, unless the time is yet to come.
            fetched = synced.time or milliseconds(datetime.now(UTC))
            if fetched < milliseconds(times[id]):
                due.append((json.dumps(synced._replace(due=True)), id, stored))
        if due:
            with self._database.transaction() as connection:
                sql = "UPDATE conversations SET synced = ? WHERE id = ? AND synced = ?"
                connection.executemany(sql, due)

    def unfinished(self) -> list[str]:
        """Those that an earlier sync could not make whole."""
        sql = "SELECT id FROM conversations WHERE unfinished"
        return [id for (id,) in self._database.rows(sql)]

    def set_unfinished(self, id: str) -> None:
        self._database.change("UPDATE conversations SET unfinished = 1 WHERE id = ?", (id,))

    def set_deleted(self, id: str) -> None:
        """The next sync asks for it, as for an unfinished one, but it has not failed."""
        sql = f"UPDATE conversations SET unfinished = {DELETED} WHERE id = ?"
        self._database.change(sql, (id,))

    def stop_retrying(self, id: str) -> None:
        """For a conversation that the platform no longer has."""
        with self._database.transaction() as connection:
            for sql in (
                "UPDATE conversations SET unfinished = 0 WHERE id = :id",
                f"""UPDATE messages SET open_until = NULL
                WHERE conversation = {NUMBER} AND open_until IS NOT NULL""",
            ):
                connection.execute(sql, {"id": id})

    def with_open_messages(self) -> list[str]:
        sql = f"SELECT id FROM conversations WHERE number IN {_OPEN}"
        return [id for (id,) in self._database.rows(sql)]

    def unsettled(self, since: datetime) -> list[str]:
        """Held chats, active since then, that the list did not show as ended or that are due."""
        sql = f"""SELECT id FROM conversations
        WHERE active >= ? AND held > 0 AND (revision = '' OR {_DUE})"""
        return [id for (id,) in self._database.rows(sql, (milliseconds(since),))]

    def first_gaps(self, ids: Iterable[str]) -> dict[str, str]:
        """By id, the earliest warning of each of them that has any."""
        rows = self._database.rows(
            f"""SELECT id, warning, min(position) FROM conversations
            CROSS JOIN gaps ON conversation = number WHERE id IN {LISTED} GROUP BY id""",
            (listed(ids),),
        )
        return {id: warning for id, warning, _ in rows}

    def around(self, id: str, position: float, count: int) -> list[Entry]:
        """That many messages up to a position, then as many after it."""
        before = self._read(id, "position <= :at ORDER BY position DESC", position, count)
        return before[::-1] + self._read(id, _AFTER, position, count)

    def message(self, id: str, message_id: str) -> Entry | None:
        """With its raw record."""
        return next(iter(self._read(id, "id = :at", message_id, 1, raw=True)), None)

    def with_answered(self, id: str, entry: Entry) -> Entry:
        """The entry, with the message that it is a reply to."""
        answered_id = entry.message.reply_to
        found = self._read(id, "id = :at", answered_id, 1) if answered_id else []
        return replace(entry, answered=found[0].message) if found else entry

    def at_time(self, id: str, time: datetime) -> Entry | None:
        """The first message from that time on."""
        where = "+key >= :at ORDER BY position"
        return next(iter(self._read(id, where, first_key(time), 1)), None)

    def stream(
        self, id: str, first: float = -math.inf, last: float = NEWEST, raw: bool = True
    ) -> Iterator[Entry]:
        position = math.nextafter(first, -math.inf)
        while batch := self._read(id, _AFTER, position, _BATCH, raw):
            yield from (entry for entry in batch if entry.position <= last)
            position = batch[-1].position
            if position >= last or len(batch) < _BATCH:
                return

    def find(self, id: str, text: str, low: float, high: float, newest: bool) -> float | None:
        """The newest or oldest message that contains `text`, between two positions inclusive."""
        order = "DESC" if newest else "ASC"
        found: float | None = self._database.value(
            f"""SELECT position FROM messages WHERE {_CONTAINING}
            AND position BETWEEN :low AND :high ORDER BY position {order} LIMIT 1""",
            {"id": id, "text": fold_line(text), "low": low, "high": high},
        )
        return found

    def count(self, id: str, text: str, position: float) -> tuple[int, int]:
        """How many messages contain `text` from a position on, and how many in all."""
        [(later, total)] = self._database.rows(
            f"SELECT coalesce(sum(position >= :at), 0), count(*) FROM messages WHERE {_CONTAINING}",
            {"id": id, "text": fold_line(text), "at": position},
        )
        return later, total

    def _read(self, id: str, where: str, at: Any, count: int, raw: bool = False) -> list[Entry]:
        rows = self._database.rows(
            f"""SELECT position, record, folded, {"raw" if raw else "NULL"} FROM messages
            WHERE conversation = {NUMBER} AND {where} LIMIT :count""",
            {"id": id, "at": at, "count": count},
        )
        return [Entry(encoding.decode(*stored), position) for position, *stored in rows]
