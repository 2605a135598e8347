"""Reading the archive's transcripts, a window at a time."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from tui.archive.database import Database
from tui.archive.pages import NEWEST
from tui.archive.schema import LISTED, NUMBER, first_key, listed
from tui.model import Conversation, Entry, Message
from tui.records import read_message
from tui.search.words import fold_line

_BATCH = 200
_CONTAINING = f"conversation = {NUMBER} AND instr(folded, :text)"


class Synced(NamedTuple):
    """What was true when a transcript was last made whole."""

    revision: str
    messages: int
    likes: int
    dislikes: int


@dataclass(frozen=True, slots=True)
class Holding:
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
    synced: Synced | None = None
    likes: int = 0
    dislikes: int = 0

    def lacks_ratings_of(self, row: Conversation) -> bool:
        return row.likes > self.likes or row.dislikes > self.dislikes


class Transcripts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def holding(self, id: str) -> Holding:
        # One statement, so that a page stored meanwhile cannot make the parts disagree.
        rows = self._database.rows(
            f"""SELECT 'row', fetched, revision, held, synced, held_likes, held_dislikes,
                (SELECT min(position) FROM messages WHERE conversation = number),
                (SELECT max(position) FROM messages WHERE conversation = number)
            FROM conversations WHERE id = :id
            UNION ALL SELECT 'hole', position, cursor, 0, 0, 0, 0, 0, 0
            FROM holes WHERE conversation = {NUMBER}
            UNION ALL SELECT 'gap', position, warning, provisional, 0, 0, 0, 0, 0
            FROM gaps WHERE conversation = {NUMBER}""",
            {"id": id},
        )
        if not rows:
            return Holding()
        _, fetched, revision, held, synced, likes, dislikes, first, last = rows[0]
        return Holding(
            fetched=fetched is not None,
            outdated=bool(fetched) and fetched != revision,
            count=held,
            likes=likes,
            dislikes=dislikes,
            first=first if held else NEWEST,
            last=last if held else NEWEST,
            holes={row[1]: row[2] for row in rows if row[0] == "hole"},
            gaps={row[1]: row[2] for row in rows if row[0] == "gap"},
            provisional=any(row[3] for row in rows if row[0] == "gap"),
            synced=Synced(*json.loads(synced)) if synced else None,
        )

    def current(self, ids: Iterable[str]) -> set[str]:
        """Those of them that the list shows no change in since they were made whole."""
        rows = self._database.rows(
            f"""SELECT id FROM conversations WHERE id IN {LISTED}
            AND revision != '' AND revision = json_extract(synced, '$[0]')
            AND NOT EXISTS (SELECT 1 FROM holes WHERE conversation = number)""",
            (listed(ids),),
        )
        return {id for (id,) in rows}

    def first_gaps(self, ids: Iterable[str]) -> dict[str, str]:
        """By id, the earliest warning of each of them that has any."""
        rows = self._database.rows(
            f"""SELECT id, warning, min(position) FROM conversations
            CROSS JOIN gaps ON conversation = number WHERE id IN {LISTED} GROUP BY id""",
            (listed(ids),),
        )
        return {id: warning for id, warning, _ in rows}

    def before(self, id: str, position: float, count: int) -> list[Entry]:
        """The messages just before a position, oldest first."""
        return self._read(id, "position < :at ORDER BY position DESC", position, count)[::-1]

    def after(self, id: str, position: float, count: int, raw: bool = False) -> list[Entry]:
        return self._read(id, "position > :at ORDER BY position", position, count, raw)

    def message(self, id: str, message_id: str) -> Entry | None:
        """With its raw record."""
        return next(iter(self._read(id, "id = :at", message_id, 1, raw=True)), None)

    def at_time(self, id: str, time: datetime) -> Entry | None:
        """The first message from that time on."""
        where = "+key >= :at ORDER BY position"
        return next(iter(self._read(id, where, first_key(time), 1)), None)

    def stream(
        self, id: str, first: float = -math.inf, last: float = NEWEST, raw: bool = True
    ) -> Iterator[Entry]:
        position = math.nextafter(first, -math.inf)
        while batch := self.after(id, position, _BATCH, raw):
            yield from (entry for entry in batch if entry.position <= last)
            position = batch[-1].position
            if position >= last or len(batch) < _BATCH:
                return

    def find(self, id: str, text: str, low: float, high: float, newest: bool) -> float | None:
        """The newest or oldest message that contains `text`, between two positions inclusive."""
        found: float | None = self._database.value(
            f"""SELECT position FROM messages WHERE {_CONTAINING}
            AND position BETWEEN :low AND :high ORDER BY position {"DESC" * newest} LIMIT 1""",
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
            f"""SELECT position, record, {"raw" if raw else "NULL"} FROM messages
            WHERE conversation = {NUMBER} AND {where} LIMIT :count""",
            {"id": id, "at": at, "count": count},
        )
        return [Entry(_message(record, raw), position) for position, record, raw in rows]


def _message(record: str, raw: str | None) -> Message:
    return read_message(json.loads(record), raw and json.loads(raw))
