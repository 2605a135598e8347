"""Finding the messages of one conversation that have certain words."""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from tui.archive.index import message_index
from tui.archive.search import messages as message_search
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.search.matcher import Matcher

EARLIEST, LATEST = -(2**63), 2**63 - 1
_COLUMNS = "key, position, id, facets, folded"
_FEW, _MANY = 8, 300  # how many of a long chat's newest hits are read: at first, and at most


class Candidate(NamedTuple):
    """A row of `conversations`."""

    entry: int
    active: int
    number: int
    id: str
    held: int
    heading: str
    shared_facets: str


class Row(NamedTuple):
    """A row of `messages`."""

    key: int
    position: float
    id: str
    facets: str
    folded: str


class Wanted(NamedTuple):
    """Messages that have these words, one of these facets, and a key in this range."""

    words: Matcher | None = None
    facets: tuple[str, ...] = ()
    low: int = EARLIEST
    high: int = LATEST

    def among(self, rows: Iterable[Row]) -> list[Row]:
        words, facets, low, high = self
        return [
            row
            for row in rows
            if low <= row.key < high
            and (not facets or any(map(row.facets.__contains__, facets)))
            and (words is None or words.finds(row.folded))
        ]

    @property
    def expression(self) -> str:
        """For the message index. It leaves out the range."""
        parts = (self.words, Matcher(frozenset(self.facets)))
        return (
            " AND ".join(map(message_search.any_token, filter(None, parts)))
            or message_index.EVERYTHING
        )


class _RareWords:
    """Looks up a rare word once for the whole archive, instead of once in each long chat."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._found: dict[Wanted, list[tuple[int, int]]] = {}

    def keys(self, wanted: Wanted, number: int) -> list[int] | None:
        """Newest first, or None if such messages are many."""
        if wanted not in self._found:
            self._found[wanted] = self._database.rows(
                """SELECT conversation, key FROM words(?) CROSS JOIN messages ON key = words.rowid
                WHERE words.rowid >= ? AND words.rowid < ? ORDER BY words.rowid DESC LIMIT ?""",
                (wanted.expression, wanted.low, wanted.high, _MANY),
            )
        found = self._found[wanted]
        return [key for chat, key in found if chat == number] if len(found) < _MANY else None


class Chat:
    """A conversation's messages: in memory if it is short, and else asked of the index."""

    def __init__(
        self, database: Database, about: Candidate, rows: Sequence[Row] | None, rare: _RareWords
    ) -> None:
        self._rare = rare
        self.about = about
        self._database = database
        self.is_short = rows is not None
        self._rows = rows
        self._keys: dict[Wanted, list[int]] = {}
        self._newest: dict[Wanted, list[Row]] = {}

    def newest(self, wanted: Wanted) -> list[Row]:
        """The matching messages: all in a short chat, and the newest few in a long one."""
        if (found := self._newest.get(wanted)) is None:
            found = self.sample(wanted, _FEW)
            self._newest[wanted] = found
        return found

    def sample(self, wanted: Wanted, limit: int = _MANY) -> list[Row]:
        if self._rows is not None:
            return wanted.among(self._rows)
        sql = f"SELECT {_COLUMNS} FROM messages WHERE key IN {LISTED}"
        keys = self._newest_keys(wanted)[:limit]
        return list(map(Row._make, self._database.rows(sql, (json.dumps(keys),)))) if keys else []

    def count(self, wanted: Wanted) -> int:
        """For a long chat. In a short one, `newest` gives them all."""
        found = len(self._newest_keys(wanted))
        return found if found < _MANY else int(self._ask("count(*)", wanted)[0][0])

    def positions(self, wanted: Wanted) -> list[float]:
        if self._rows is not None:
            return [row.position for row in self.newest(wanted)]
        return [position for (position,) in self._ask("position", wanted, joined=True)]

    def with_ids(self, ids: set[str]) -> list[Row]:
        if self._rows is not None or not ids:
            return [row for row in self._rows or () if row.id in ids]
        sql = f"SELECT {_COLUMNS} FROM messages WHERE conversation = ? AND id IN {LISTED}"
        return list(map(Row._make, self._database.rows(sql, (self.about.number, listed(ids)))))

    def _newest_keys(self, wanted: Wanted) -> list[int]:
        if wanted not in self._keys:
            if (keys := self._rare.keys(wanted, self.about.number)) is None:
                rows = self._ask("rowid", wanted, f"ORDER BY rowid DESC LIMIT {_MANY}")
                keys = [key for (key,) in rows]
            self._keys[wanted] = keys
        return self._keys[wanted]

    def _ask(
        self, columns: str, wanted: Wanted, order: str = "", joined: bool = False
    ) -> list[Any]:
        return self._database.rows(
            f"""SELECT {columns} FROM words {"CROSS JOIN messages ON key = words.rowid" * joined}
            WHERE words MATCH ? AND words.rowid >= ? AND words.rowid < ? {order}""",
            (
                f"{message_index.IN}{self.about.number} AND {wanted.expression}",
                wanted.low,
                wanted.high,
            ),
        )


def read_chats(
    database: Database, candidates: Collection[Candidate], needles: Sequence[str] = ()
) -> list[Chat]:
    """With `needles`, short chats get only their messages that contain one."""
    short: dict[int, list[Row]] = {each.number: [] for each in candidates if each.entry >= 0}
    sql = f"""SELECT conversation, {_COLUMNS} FROM messages WHERE conversation IN {LISTED}
        AND ({" OR ".join(["instr(folded, ?)"] * len(needles)) or 1})"""
    for number, *row in database.rows(sql, (json.dumps(list(short)), *needles)):
        short[number].append(Row(*row))
    rare = _RareWords(database)
    return [Chat(database, each, short.get(each.number), rare) for each in candidates]
