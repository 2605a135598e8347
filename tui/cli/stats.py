"""`backscroll stats`."""

from collections.abc import Sequence
from typing import Any

import click
from rich.cells import cell_len, set_cell_size

from tui.cli import options
from tui.cli.output import say
from tui.cli.runner import with_registry
from tui.config.settings import Settings
from tui.library import coverage
from tui.library.library import Library
from tui.library.registry import Registry
from tui.library.review import overview_wording as wording
from tui.library.review.filters import asks_for_tests
from tui.library.review.overview import Narrow, Overview
from tui.library.search import Search
from tui.records import json_line
from tui.review.totals import TABLES, VERDICTS, Figure, Row
from tui.search.query import Query, parse_query
from tui.text.periods import read_period

_WIDEST_NAME = 40
_JSON_NAMES = {"failed": "failed_turns"}


@click.command()
@options.profile_option
@options.since_option
@options.until_option
@click.option("--query", metavar="Q", help="Only the conversations that `search --chats` finds.")
@click.option(
    "--by", type=click.Choice(TABLES), default="day", help="What each row is. A day by default."
)
@options.json_option
@options.offline_option
@options.debug_option
@with_registry
async def stats(
    registry: Registry,
    settings: Settings,
    since: str | None,
    until: str | None,
    query: str | None,
    by: str,
    as_json: bool,
) -> int:
    """Count the archived conversations that began in a period: of every profile, or of one."""
    overview, problems = count(registry, settings, since, until, query)
    if as_json:
        for row in overview.tables[by]:
            click.echo(json_line(_record(row)))
    elif overview.total.conversations:
        click.echo(_table(by, overview.tables[by], overview.total))
    say_what_is_covered(overview, problems, settings, with_plus=not as_json)
    return options.INCOMPLETE if problems else 0


def count(
    registry: Registry, settings: Settings, since: str | None, until: str | None, query: str | None
) -> tuple[Overview, list[str]]:
    """Also gives a sentence for each profile that could not be opened."""
    period = read_period(since, until, settings.zone)
    parsed = None if query is None else parse_query(query, settings.zone)
    libraries, problems = registry.open_all(options.chosen_profile())
    narrow = _matching(libraries, parsed) if parsed else lambda library: None
    with_tests = asks_for_tests(parsed.terms if parsed else ())
    overview = Overview(libraries, *period, settings.zone, narrow, with_tests)
    return overview, [f"Not counted: {problem}" for problem in problems]


def say_what_is_covered(
    overview: Overview, problems: list[str], settings: Settings, with_plus: bool
) -> None:
    libraries = overview.libraries
    say(*problems)
    say(wording.coverage(coverage.of(libraries, settings.zone)), *wording.rules(overview))
    say(*wording.doubts(overview, with_plus), *coverage.limits(libraries))
    if not overview.total.conversations:
        say("No conversations to count. backscroll sync adds chats to the archive.")


def _matching(libraries: list[Library], query: Query) -> Narrow:
    found = Search(libraries, query, guessing=False)
    say(*found.query.remarks)
    ids: dict[object, set[str]] = {}
    for library, id in found.conversations():
        ids.setdefault(coverage.archive_key(library), set()).add(id)
    return lambda library: ids.get(coverage.archive_key(library), ())


def _record(row: Row) -> dict[str, Any]:
    counts = {_JSON_NAMES.get(name, name): count for name, count in row.counts.items()}
    unknown = {name: count.unknown for name, count in counts.items()}
    unknown["first_response_seconds"] = row.conversations - row.response.known
    return {
        "key": row.key.strip() or None,
        "conversations": row.conversations,
        **{name: count.value for name, count in counts.items()},
        "first_response_seconds": row.response.median,
        "first_response_p90_seconds": row.response.slowest_tenth,
        "first_human_response_seconds": row.human_response.median,
        "csat": row.satisfaction,
        "reviewed": row.reviewed,
        "passed": row.passed,
        "unknown": unknown,
    }


def _table(by: str, rows: Sequence[Row], total: Row) -> str:
    named = [*((wording.name(by, row, rows), row) for row in rows), ("Total", total)]
    figures = [each for each in wording.HEADINGS if total.reviewed or each not in VERDICTS]
    headings = wording.HEADINGS | {Figure.FAILED: "Failed"}  # which scripts may look for
    lines = [[by.capitalize(), *(headings[each] for each in figures)]]
    lines += [[name, *(_cell(figure, row) for figure in figures)] for name, row in named]
    first, *widths = (max(map(cell_len, column)) for column in zip(*lines, strict=True))
    first = min(first, _WIDEST_NAME)
    return "\n".join(
        "  ".join([set_cell_size(name, max(first, cell_len(name))), *map(str.rjust, cells, widths)])
        for name, *cells in lines
    )


def _cell(figure: Figure, row: Row) -> str:
    may_have_none = figure in (Figure.HUMAN_RESPONSE, Figure.SATISFACTION)
    text = wording.value(figure, row, wording.wait)
    return text or (wording.NONE if may_have_none else wording.UNKNOWN)
