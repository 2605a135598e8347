"""Choosing positions for a page's new messages, so that held messages need not move."""

import math
import sqlite3
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise, takewhile
from typing import Any

from tui.archive.storage.schema import KEYS_PER_MILLISECOND, first_key
from tui.model import EPOCH, Message
from tui.text.safety import encodable

NEWEST = math.inf
ROOM_FOR_A_HOLE = 2.0**24
_RENUMBERED_STEP = 1024.0


class CrowdedError(Exception):
    """Two neighbours' positions are too close for more to fit between them."""


class Positions:
    """One conversation's positions, inside a transaction."""

    def __init__(self, connection: sqlite3.Connection, number: int) -> None:
        self._connection = connection
        self._number = number

    def run(self, sql: str, *parameters: Any) -> sqlite3.Cursor:
        """The statement's first parameter is the conversation's number."""
        return self._connection.execute(sql, (self._number, *parameters))

    def set_gap(self, position: float, warning: str, provisional: bool = False) -> None:
        sql = "REPLACE INTO gaps VALUES (?, ?, ?, ?)"
        self.run(sql, position, encodable(warning), provisional)

    def after(self, position: float) -> float:
        sql = "SELECT min(position) FROM messages WHERE conversation = ? AND position > ?"
        (found,) = self.run(sql, position).fetchone()
        return NEWEST if found is None else float(found)

    def before(self, position: float) -> float:
        sql = "SELECT max(position) FROM messages WHERE conversation = ? AND position < ?"
        (found,) = self.run(sql, position).fetchone()
        return -math.inf if found is None else float(found)

    def exists(self, position: float) -> bool:
        this = "WHERE conversation = ?1 AND position = ?2"
        sql = f"SELECT 1 FROM messages {this} UNION ALL SELECT 1 FROM holes {this}"
        return position == NEWEST or bool(self.run(sql, position).fetchone())

    def later_than(self, message: Message, edge: float) -> list[float]:
        """The held messages just before `edge` that were said after this one, oldest first."""
        rows = self.run(
            """SELECT position, key FROM messages WHERE conversation = ? AND position < ?
            ORDER BY position DESC""",
            edge,
        )
        later = _first_later_key(message)
        found = [position for position, _ in takewhile(lambda row: row[1] >= later, rows)]
        rows.close()
        return found[::-1]

    def place(
        self, messages: Sequence[Message], held: Mapping[str, float], low: float, high: float
    ) -> list[float]:
        """A position for each message of a page that accounts for all between `low` and `high`."""
        runs = [list(run) for _, run in groupby(messages, lambda message: message.id in held)]
        positions: list[float] = []
        highest = low
        for run, following in zip(runs, [*runs[1:], []], strict=False):
            if run[0].id in held:
                positions += [held[message.id] for message in run]
            elif positions:
                end = held[following[0].id] if following else high
                positions += self._among_deleted(run, highest, end, leading=False)
            else:
                positions += self._among_deleted(
                    run, low, min([high, *held.values()]), leading=True
                )
            highest = max(highest, *positions[-len(run) :])
        return positions

    def _among_deleted(
        self, run: list[Message], low: float, high: float, leading: bool
    ) -> list[float]:
        """Any message held between `low` and `high` is one that the platform has deleted. The
        page cannot say which side of it a new message belongs on, so their times decide."""
        deleted = self.run(
            """SELECT position, key FROM messages WHERE conversation = ?
            AND position > ? AND position < ? ORDER BY position DESC""",
            low,
            high,
        ).fetchall()
        floors = []
        for message in run:
            while deleted and deleted[-1][1] < _first_later_key(message):
                low = deleted.pop()[0]
            floors.append(low)
        return [
            position
            for floor, group in groupby(floors)
            for position in _spread(floor, self.after(floor), len(list(group)), leading)
        ]

    def renumber(self) -> dict[float, float]:
        """Space the messages evenly. Gives each old position's new one.

        All new positions are above all old ones, so that an old one, which a fetch under way may
        still hold, cannot be mistaken for another message's.
        """
        holes = {at for (at,) in self.run("SELECT position FROM holes WHERE conversation = ?")}
        sql = "SELECT position FROM messages WHERE conversation = ? ORDER BY position"
        position, moves = math.floor(self.before(NEWEST)) + ROOM_FOR_A_HOLE, {}
        for (old,) in self.run(sql).fetchall():
            position += ROOM_FOR_A_HOLE if old in holes else _RENUMBERED_STEP
            moves[old] = position
        self.move(moves, ("messages", "holes", "gaps"))
        return moves

    def move(self, moves: Mapping[float, float], tables: Sequence[str] = ("holes", "gaps")) -> None:
        for table in tables:
            self._connection.executemany(
                f"""UPDATE OR REPLACE {table} SET position = ?
                WHERE conversation = ? AND position = ?""",
                [(new, self._number, old) for old, new in moves.items()],
            )


def _first_later_key(message: Message) -> float:
    """A message whose time is unknown counts as the latest."""
    return math.inf if message.time == EPOCH else first_key(message.time) + KEYS_PER_MILLISECOND


def _spread(floor: float, ceiling: float, count: int, leading: bool) -> list[float]:
    """The start of a page goes next to the ceiling, which leaves room for older pages."""
    top = ceiling
    if leading and ceiling == NEWEST:
        top = (math.floor(floor) if math.isfinite(floor) else 0) + ROOM_FOR_A_HOLE
    step = min(1.0, (top - floor) / (count + 1))
    start = top - step * (count + 1) if leading else floor
    positions = [start + step * (n + 1) for n in range(count)]
    if any(low >= high for low, high in pairwise([floor, *positions, ceiling])):
        raise CrowdedError
    return positions
