"""`backscroll list`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import click

from tui.cli import options
from tui.cli.output import say
from tui.cli.runner import with_registry
from tui.config.settings import Settings
from tui.errors import PassingError, ProviderError, UsageError
from tui.library.chats.conversation_list import Listing
from tui.library.registry import Registry
from tui.model import Conversation, ListFilter, Pairs
from tui.providers.base import Platform
from tui.records import conversation_record, json_line
from tui.text.periods import name_period, read_period
from tui.text.safety import one_line
from tui.text.wording import facts, full_time


@click.command("list")
@options.profile_option
@options.since_option
@options.until_option
@click.option("--user", default="", metavar="U", help="Only this customer.")
@click.option(
    "--filter", "filters", multiple=True, metavar="NAME=VALUE", help="A platform's own filter."
)
@click.option(
    "--limit", type=click.IntRange(min=0), default=0, metavar="N", help="The newest N; 0 for all."
)
@options.json_option
@options.offline_option
@options.debug_option
@with_registry
async def command(
    registry: Registry,
    settings: Settings,
    since: str | None,
    until: str | None,
    user: str,
    filters: tuple[str, ...],
    limit: int,
    as_json: bool,
) -> int:
    """List conversations, newest first."""
    library = registry.open(options.chosen_profile())
    start, end = read_period(since, until, settings.zone)
    start = start or library.default_since(end)
    chosen = _read_filters(filters, library.platform)
    listing = Listing(library, ListFilter(start, end, user.strip(), chosen))
    rows, warnings = await _read_list(listing, limit)
    rows.sort(key=lambda row: row.time, reverse=True)
    for row in rows[: limit or None]:
        if library.platform.reads_files and not as_json:  # a log has no title or customer
            row = replace(row, title=row.headline)
        click.echo(_row(row, as_json, settings))
    period = name_period(start, end, settings.zone)
    if library.offline:
        say("Offline: this is what the archive holds.")
    elif not rows and not warnings:
        say(f"No conversations ({period}). {library.platform.empty_hint}")
    elif start and not since:
        say(f"Period: {period}. Use --since for more.")
    for warning in warnings:
        say(f"Warning: {warning}")
    return options.INCOMPLETE if warnings else 0


async def _read_list(listing: Listing, limit: int) -> tuple[list[Conversation], list[str]]:
    """The platform's list, or the archive's where the platform gave none, and any warnings."""
    library = listing.library
    rows: list[Conversation] = []
    warnings: list[str] = []
    try:
        while not listing.finished and not library.offline:
            rows += map(library.summary, await listing.more())
            if 0 < limit <= len(rows) and _are_the_newest(rows, library.platform):
                break
    except ProviderError as error:
        if not listing.listed and not (isinstance(error, PassingError) and listing.ids()):
            raise
        held = "The list is incomplete." if listing.listed else "This is what the archive holds."
        warnings.append(f"{error} {held}")
    warnings += filter(None, [listing.warning])
    if not listing.listed and (warnings or library.offline):
        rows = list(map(library.summary, listing.ids()[: limit or None]))
    return rows, warnings


def _are_the_newest(rows: list[Conversation], platform: Platform) -> bool:
    """A list in any other order may have a newer row on its last page, so it is read to the end.

    Where requests are too scarce for that, rows that came in order are trusted.
    """
    in_order = all(newer.time >= older.time for newer, older in pairwise(rows))
    return platform.lists_newest_first or (platform.metered and in_order)


def _row(conversation: Conversation, as_json: bool, settings: Settings) -> str:
    if as_json:
        return json_line(conversation_record(conversation))
    about = " · ".join([conversation.name, *facts(replace(conversation, opening=""))])
    time = full_time(conversation.time, settings.zone)
    return f"{one_line(conversation.id)}  {time}  {one_line(about)}"


def _read_filters(typed: Sequence[str], platform: Platform) -> Pairs:
    if typed and options.is_offline():
        raise UsageError("Only the platform can apply --filter.", "Leave out --offline.")
    known = {declared.name: declared for declared in platform.filters}
    chosen = []
    for text in typed:
        name, _, value = (piece.strip() for piece in text.partition("="))
        if not (declared := known.get(name.lower())) or not value:
            offered = f"Use NAME=VALUE with {', '.join(known)}." if known else "It has none."
            raise UsageError(f'"{text}" is not a filter of {platform.label}.', offered)
        spelt = {choice.lower(): choice for choice in declared.choices}
        if spelt and value.lower() not in spelt:
            raise UsageError(f'{name} cannot be "{value}".', f"Use {', '.join(declared.choices)}.")
        chosen.append((declared.name, spelt.get(value.lower(), value)))
    return tuple(chosen)
