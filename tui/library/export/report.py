"""Gathering a report from the chats' rows, summaries and marks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path

from tui.archive.chats import conversations
from tui.config.files import make_private_folder, replacing
from tui.export.options import Options
from tui.export.report import write_report
from tui.export.report.content import ChatRow, Report, SummarySheet
from tui.library import coverage
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.review import overview_wording as wording
from tui.library.review.attention import in_words
from tui.library.review.overview import Overview, by_library, unreported
from tui.library.review.rounds import verdicts_of
from tui.model import Conversation, moment
from tui.review.reasons import reasons_for
from tui.review.summary import Summary
from tui.review.totals import HUMAN_RESPONSE, Figure, amounts_of
from tui.search.note_tags import tags_in
from tui.text.wording import counted, local, local_now, offset_name


def report_of(
    overview: Overview, zone: tzinfo | None, choice: str, problems: Iterable[str] = ()
) -> Report:
    """The chats that the overview counts, so that the two agree."""
    summary = partial(_summary_sheet, overview, zone, choice, problems)
    return Report(overview.total, _rows(overview), summary)


def _summary_sheet(
    overview: Overview, zone: tzinfo | None, choice: str, problems: Iterable[str]
) -> SummarySheet:
    libraries, now = overview.libraries, local_now(zone)
    covered = coverage.of(libraries, zone)
    facts = {
        "Period": _period(overview, zone),
        "Made": f"{now:%Y-%m-%d %H:%M} {offset_name(now)}. {wording.coverage(covered)}",
        "How to read it": "Times are medians, except for 90% within, as hours:minutes:seconds. "
        "An empty cell is unknown, or none. A chat counts for each of its agents and tags.",
    }
    if hours := wording.opening_hours(overview):
        facts["Opening hours"] = "\n".join(hours)
    if warnings := {each.platform.console_warning for each in libraries} - {""}:
        facts["Links"] = "\n".join(sorted(warnings))
    sources = {"Chats chosen": choice, "Profiles": ", ".join(each.label for each in libraries)}
    missing = [*problems, *wording.doubts(overview), *coverage.limits(libraries)]
    if unread := [each.loader.warning for each in libraries if each.loader and each.loader.warning]:
        sources["Not read"] = "\n".join(unread)
        missing.append("Parts of the files were not read.")
    if overview.tests:
        missing.append(wording.tests_left_out(overview.tests))
    names = {
        (table, row.key): wording.name(table, row, rows)
        for table, rows in overview.tables.items()
        for row in rows
    }
    given = filter(overview.can_give, (*wording.COLUMNS, Figure.SLOWEST_TENTH))
    figures = {figure: wording.HEADINGS[figure] for figure in given}
    return SummarySheet(sources, facts, missing, figures, overview.total, overview.tables, names)


def report_of_chats(chats: Sequence[Extent], zone: tzinfo | None, choice: str) -> Report:
    """Test chats are left out, as from every figure, unless there are no others."""
    ids = by_library((each.library, each.id) for each in chats)
    for with_tests in (False, True):
        overview = Overview(list(ids), None, None, zone, ids.get, with_tests)
        if overview.total.conversations:
            break
    absent = len(chats) - overview.total.conversations - overview.tests
    problem = f"{counted(absent, 'chat')} left out: not in the archive, or held twice."
    return report_of(overview, zone, choice, [problem] if absent else [])


def write_report_file(
    report: Report, path: Path, options: Options, tick: Callable[[int], None]
) -> int:
    """Gives the number of rows. `tick` may raise to cancel."""
    make_private_folder(path.parent)
    with replacing(path) as file:
        return write_report(report, file, options, tick)


def _period(overview: Overview, zone: tzinfo | None) -> str:
    def minute(time: datetime) -> str:
        return f"{local(time, zone):%Y-%m-%d %H:%M}"

    since, until = overview.period
    ends = [f"from {minute(since)}"] if since else []
    if until:
        ends.append(f"up to {minute(until)}")
    sentences = [f"Chats that began {' '.join(ends)}."] if ends else []
    if days := [row.key for row in overview.tables["day"] if row.key]:
        sentences.append(f"The first chat began on {days[0]}, and the last on {days[-1]}.")
    return " ".join(sentences) or "All time."


def _rows(overview: Overview) -> Iterator[ChatRow]:
    readers = {
        library: _RowReader(library, unreported(platform))
        for library, platform in overview.platforms.items()
    }
    for library, conversation, summary in overview.recount():
        yield readers[library].row(conversation, summary)


class _RowReader:
    def __init__(self, library: Library, unreported: list[str]) -> None:
        self._library, self._unreported = library, unreported
        flags = library.marks.flags()
        self._flagged = {*flags.conversations, *(id for id, _ in flags.messages)}
        self._notes = flags.notes
        self._verdicts = verdicts_of(library)

    def row(self, conversation: Conversation, summary: Summary) -> ChatRow:
        library, hours = self._library, self._library.opening_hours

        def known(name: str, found: int) -> int | None:
            return found if found or (summary.whole and name not in self._unreported) else None

        amounts, reasons = amounts_of(summary, hours), reasons_for(summary, hours)
        by_person = None if HUMAN_RESPONSE in self._unreported else amounts.human_response
        first_reply = summary.first_human_reply if by_person is not None else None
        handovers = known("handovers", amounts.handovers)
        scores = [each.score for each in summary.ratings if each.score is not None]
        scores = [int(each) if each % 1 == 0 else each for each in scores]
        comments = dict.fromkeys(each.comment for each in summary.ratings if each.comment)
        # The chat's own note has the empty key, so it comes first.
        note = "\n".join(text for _, text in sorted(self._notes.get(conversation.id, {}).items()))
        judged = self._verdicts.get(conversation.id)
        url = library.platform.console_url(library.profile.values, conversation)
        if conversations.is_replaced(conversation.id):  # the console has another chat there now
            url = ""
        return ChatRow(
            conversation=conversation,
            entries=lambda: library.archive.transcripts.stream(conversation.id, raw=False),
            attention_words=tuple(in_words(reason, summary, hours) for reason in reasons),
            profile=library.profile.name,
            began=moment(summary.began) if summary.began else None,
            opening=conversation.opening or None,
            whole=summary.whole,
            agents=summary.agents,
            tags=summary.tags,
            first_response_seconds=_seconds(amounts.response),
            first_human_response_seconds=_seconds(by_person),
            first_reply_by=first_reply.name if first_reply and first_reply.name else None,
            longest_wait_seconds=_seconds(summary.longest_wait(hours) if summary.whole else None),
            handed_over=None if handovers is None else bool(handovers),
            likes=known("likes", amounts.likes),
            dislikes=known("dislikes", amounts.dislikes),
            rated=known("rated", amounts.rated),
            rated_agents=tuple(dict.fromkeys(each.agent for each in summary.ratings if each.agent)),
            score=scores[-1] if scores else None,
            rating_comment="\n".join(comments) or None,
            attention=tuple(reasons) if reasons or summary.whole else None,
            flagged=conversation.id in self._flagged,
            note=note or None,
            review_tags=tuple(dict.fromkeys(tags_in(note))),
            verdict=judged.verdict if judged else None,
            verdict_outdated=judged.is_outdated(conversation) if judged else None,
            url=url or None,
        )


def _seconds(milliseconds: int | None) -> float | None:
    return None if milliseconds is None else milliseconds / 1000
