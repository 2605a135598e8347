"""`backscroll search`."""

import re
from functools import partial
from itertools import islice
from typing import NamedTuple

import click

from tui.cli import options
from tui.cli.output import say
from tui.cli.runner import with_registry
from tui.config.settings import Settings
from tui.library import coverage
from tui.library.registry import Registry
from tui.library.search import ChatResult, MessageResult, Quote, Search, quoted_comment
from tui.records import conversation_record, json_line, message_record
from tui.search.matches import Pattern, snippet, spans
from tui.search.query import SYNTAX, parse_query
from tui.text.parts import message_text
from tui.text.safety import one_line
from tui.text.wording import counted, full_time, speaker

CHATS_FINDS_MORE = (
    "--chats finds more conversations: it also matches across messages, in titles and notes, "
    "and in other forms of a word."
)


class _Search(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Take `-word` as part of the query, where click would read it as short options."""
        ours = [word for word in args if not re.match(r"-[^-].", word)]
        negated = [word for word in args if word not in ours]
        return super().parse_args(ctx, [*ours, *([] if "--" in ours else ["--"]), *negated])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Queries"):
            formatter.write_dl(SYNTAX)


@click.command(cls=_Search)
@click.argument("query", nargs=-1, required=True)
@click.option(
    "--chats",
    is_flag=True,
    help="Find conversations, as the app does: the words may be in different messages, in other "
    "forms or misspelt. Without it, a hit is one message with all the exact terms.",
)
@click.option(
    "--related",
    is_flag=True,
    help="After those conversations, list the ones that have only some of the words, best first. "
    "It implies --chats.",
)
@options.profile_option
@click.option(
    "--limit", type=click.IntRange(min=0), default=50, metavar="N", help="50 by default; 0 for all."
)
@options.json_option
@options.offline_option
@options.debug_option
@with_registry
async def search(
    registry: Registry,
    settings: Settings,
    query: tuple[str, ...],
    chats: bool,
    related: bool,
    limit: int,
    as_json: bool,
) -> int:
    """Search the archive of every profile, or of one with -p. Newest first."""
    parsed = parse_query(" ".join(query), settings.zone)
    libraries, problems = registry.open_all(options.chosen_profile())
    found = Search(libraries, parsed)
    chats = chats or related
    show = partial(_show_chats, related=related) if chats else _show_messages
    count, more, remarks = show(found, limit or None, as_json, settings)
    for problem in problems:
        say(f"Not searched: {problem}")
    noun = "matching conversation" if chats else "hit"
    summary = counted(count, noun) if count else f"No {noun}s"
    if more:
        summary = f"The newest {summary} (--limit 0 gives all)"
    say(f"{summary} in {coverage.of(libraries, settings.zone).text}.", *remarks)
    if not (count or all(library.loader for library in libraries)):
        say(*coverage.limits(libraries), "backscroll sync adds chats to the archive.")
    return options.INCOMPLETE if problems else 0


class _Printed(NamedTuple):
    total: int
    more: bool
    """The limit left some out."""
    remarks: list[str]


def _show_messages(found: Search, limit: int | None, as_json: bool, settings: Settings) -> _Printed:
    results = found.messages()
    count, chats = 0, set()
    for result in islice(results, limit):
        count += 1
        chats.add((result.library, result.hit.conversation_id))
        click.echo(_record(result) if as_json else _lines(result, found, settings))
    remarks = found.exact.remarks
    if found.finds_more(chats):
        remarks.append(CHATS_FINDS_MORE)
    return _Printed(count, next(results, None) is not None, remarks)


def _show_chats(
    found: Search, limit: int | None, as_json: bool, settings: Settings, related: bool
) -> _Printed:
    def show(result: ChatResult) -> None:
        click.echo(_chat_record(result) if as_json else _chat_lines(result, settings))

    shown, results, remarks = [], found.results(), found.query.remarks
    for result in islice(results, limit):
        shown.append(result.key)
        show(result)
    more = next(results, None) is not None
    if related and len(shown) == limit:
        remarks.append("Related ones come after these. Raise --limit to see them.")
    elif related:
        others = list(islice(found.related(shown), limit and limit - len(shown)))
        if others and not as_json:
            click.echo("\nRelated, best first:" if shown else "Related, best first:")
        for result in others:
            show(result)
        listed = counted(len(others), "related conversation")
        remarks.append(f"Also listed: {listed}." if others else "No related conversations.")
    return _Printed(len(shown), more, remarks)


def _chat_record(result: ChatResult) -> str:
    added = {"profile": result.library.profile.name, "hits": result.found.hits}
    if result.related:
        added["related"] = True
    return json_line(conversation_record(result.found.conversation) | added)


def _chat_lines(result: ChatResult, settings: Settings) -> str:
    words = result.query.highlights
    conversation, quote = result.found.conversation, result.quote(words)
    time, hits = full_time(conversation.time, settings.zone), counted(result.found.hits, "hit")
    about = (time, result.library.profile.name, conversation.id, conversation.headline, hits)
    heading = "  ".join(map(one_line, about))
    return f"{heading}\n    {quote.source}: {_marked(quote.text, words)}" if quote.text else heading


def _record(result: MessageResult) -> str:
    record = message_record(result.hit.conversation_id, result.hit.message)
    return json_line(record | {"profile": result.library.profile.name})


def _marked(whole: str, pattern: Pattern) -> str:
    text = snippet(whole, pattern)
    for start, end in reversed(spans(text, pattern)):
        text = text[:start] + click.style(text[start:end], bold=True, underline=True) + text[end:]
    return text


def _lines(result: MessageResult, found: Search, settings: Settings) -> str:
    hit, message = result.hit, result.hit.message
    quote = quoted_comment(message, found.query) or Quote(speaker(message), message_text(message))
    name = result.library.conversation(hit.conversation_id).name
    about = (full_time(message.time, settings.zone), result.library.profile.name)
    heading = "  ".join(map(one_line, (*about, hit.conversation_id, name)))
    return f"{heading}\n    {quote.source}: {_marked(quote.text, found.exact.highlights)}"
