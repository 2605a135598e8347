"""Adding up the `figures` table, and finding the conversations behind a sum."""

import json
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta, tzinfo
from typing import Any, NamedTuple

from tui.archive.chats import figures
from tui.archive.storage.database import Database
from tui.archive.storage.schema import listed
from tui.model import milliseconds, moment
from tui.text.wording import local

Column = str
"""A column of `figures`, or an expression that `local_day_and_hour` gave."""
NO_TIME = -1
_SLOTS_A_DAY = 96
_WITH_IDS = """conversation IN
    (SELECT number FROM conversations WHERE id IN (SELECT value FROM json_each(:ids)))"""


class Chosen(NamedTuple):
    """The conversations that began in a period."""

    since: datetime | None = None
    until: datetime | None = None
    ids: Collection[str] | None = None
    """Only these, if given."""


class Sums(NamedTuple):
    conversations: int = 0
    whole: int = 0
    messages: int = 0
    likes: int = 0
    dislikes: int = 0
    handovers: int = 0
    failed: int = 0


class Group(NamedTuple):
    value: Any
    """What its conversations have in the column that they were grouped by."""
    sums: Sums
    responses: list[int]
    """The first-response times that are known, in milliseconds. Sorted, to merge quickly."""


class Concerns(NamedTuple):
    dislikes: int
    failed: int
    unanswered: bool
    longest_wait: int
    asked_again: bool
    channel: str


def local_day_and_hour(database: Database, zone: tzinfo | None) -> tuple[Column, Column]:
    """When a conversation began in that zone: in days since 1970, and the hour of the day.

    SQLite knows no zones, so the expressions spell out each change of the clocks.
    """

    def offset(slot: int) -> int:
        ahead = local(moment(slot * figures.SLOT), zone).utcoffset() or timedelta()
        return ahead // timedelta(milliseconds=figures.SLOT)

    days = database.rows(
        f"""WITH RECURSIVE days (day) AS (SELECT -1 UNION ALL SELECT
            (SELECT min(slot) FROM figures WHERE slot >= (day + 1) * {_SLOTS_A_DAY})
            / {_SLOTS_A_DAY} FROM days WHERE day IS NOT NULL)
        SELECT day * {_SLOTS_A_DAY} FROM days WHERE day >= 0"""
    )
    current = offset(days[0][0]) if days else 0
    cases = f"WHEN 1 THEN {current}"
    for (first,) in days:
        slots = range(first, first + _SLOTS_A_DAY)
        if not current == offset(first) == offset(slots[-1]):
            for slot in slots:
                if offset(slot) != current:
                    current = offset(slot)
                    cases = f"WHEN slot >= {slot} THEN {current} {cases}"
    shifted = f"(slot + CASE {cases} END)"
    day, hour = f"{shifted} / {_SLOTS_A_DAY}", f"{shifted} % {_SLOTS_A_DAY} / 4"
    return f"iif(slot, {day}, {NO_TIME})", f"iif(slot, {hour}, {NO_TIME})"


def grouped(database: Database, chosen: Chosen, column: Column) -> list[Group]:
    where, values = _where(chosen, column)
    sums = ", ".join(f"sum({name})" for name in Sums._fields[1:])
    rows = database.rows(
        f"""SELECT {column}, count(*), {sums}, group_concat(response) FROM figures
        WHERE {where} GROUP BY 1""",
        values,
    )
    responses = json.loads("[[" + "],[".join(row[-1] or "" for row in rows) + "]]")
    return [
        Group(row[0], Sums._make(row[1:-1]), sorted(own))
        for row, own in zip(rows, responses, strict=False)
    ]


def behind(
    database: Database, chosen: Chosen, column: Column, among: list[Any], figure: str
) -> list[tuple[int, str]]:
    """The value and id of each conversation for which the figure, a column, is above zero."""
    where, values = _where(chosen, column)
    where += f" AND {column} IN (SELECT value FROM json_each(:among))"
    values["among"] = json.dumps(among)
    return database.rows(
        f"""SELECT value, id FROM (SELECT conversation, {figure} AS value FROM figures
            WHERE {where} AND {figure} >= {int(figure != "began")})
        CROSS JOIN conversations ON number = conversation""",
        values,
    )


def numbers(database: Database, ids: Iterable[str]) -> dict[int, str]:
    sql = "SELECT number, id FROM conversations WHERE id IN (SELECT value FROM json_each(?))"
    return dict(database.rows(sql, (listed(ids),)))


def completeness(database: Database) -> dict[str, tuple[int, int]]:
    """By id, a value that is higher for a fuller copy of the conversation."""
    sql = "SELECT id, whole, held FROM conversations CROSS JOIN figures ON conversation = number"
    return {id: (held, whole) for id, whole, held in database.rows(sql)}


def concerns(
    database: Database, long_wait: int, ids: Iterable[str] | None = None
) -> dict[str, Concerns]:
    """By id, the conversations with a dislike, a failure, no answer, a repeat or a long wait."""
    figures.catch_up(database)
    among = "1" if ids is None else _WITH_IDS
    rows = database.rows(
        f"""SELECT id, f.dislikes, failed, unanswered, longest_wait, asked_again,
            json_extract(labels, '$[0]')
        FROM figures f CROSS JOIN conversations ON number = conversation WHERE {among}
        AND (f.dislikes OR failed OR unanswered OR asked_again OR longest_wait >= :wait)""",
        {"wait": long_wait, "ids": listed(ids or ())},
    )
    return {row[0]: Concerns(*row[1:]) for row in rows}


def not_whole(database: Database) -> set[str]:
    sql = "SELECT id FROM figures CROSS JOIN conversations ON number = conversation WHERE NOT whole"
    return {id for (id,) in database.rows(sql)}


def _where(chosen: Chosen, column: Column) -> tuple[str, dict[str, Any]]:
    conditions, values = ["1"], dict[str, Any]()
    for name, time, sign in (("since", chosen.since, ">="), ("until", chosen.until, "<=")):
        if time:
            values[name] = milliseconds(time)
            conditions.append(f"began {sign} :{name}")
            if "slot" in column:  # lets SQLite read only that part of its index
                conditions.append(f"slot {sign} :{name} / {figures.SLOT}")
    if chosen.until and not chosen.since:
        conditions.append("began > 0")
    if chosen.ids is not None:
        conditions.append(_WITH_IDS)
        values["ids"] = listed(chosen.ids)
    return " AND ".join(conditions), values
