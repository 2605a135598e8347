"""Redacts a report before any format sees it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tui.export.options import Options
from tui.export.report.content import REDACTION_LIMIT, ChatRow, Report, SummarySheet
from tui.model import Entry, Role, Transcript
from tui.redaction.conversation import Redaction, learn
from tui.redaction.finder import Finder
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.names import possible_names
from tui.review.totals import Place

_WITHHELD = "Not shown in a redacted report, as it may name someone."
_MAY_BE_CUT_FROM = 80  # characters of a chat's opening words
_LAST_WORD_OR_NUMBER = re.compile(r"(?:\S*\d[\d ().+-]*)?(?:[!-~]*|\S{1,12})$")


def redacted_report(report: Report, options: Options, labels: Labels | None = None) -> Report:
    """A value has the same label in every row, and in the tables."""
    redactor = _Redactor(Finder(options.rules), labels or Labels())
    rows = map(redactor.row, report.rows)
    return Report(report.total, rows, lambda: redactor.summary(report.summary()))


class _Redactor:
    def __init__(self, finder: Finder, labels: Labels) -> None:
        self._finder, self._labels = finder, labels
        self._hidden: dict[Place, str] = {}
        """What each agent, tag and channel became in a row that changed it."""

    def summary(self, sheet: SummarySheet) -> SummarySheet:
        names = {
            (table, key): self._hidden.get((table, key.strip()), name)
            for (table, key), name in sheet.row_names.items()
        }
        nobody = Known()
        for word in filter(str.strip, self._finder.rules.hide):
            nobody.add("hidden", word)
        text = Redaction(nobody, self._finder, self._labels, with_raw=False).text
        facts = {label: text(fact) for label, fact in sheet.facts.items()}
        missing = [*map(text, sheet.missing), REDACTION_LIMIT]
        sources = {label: _WITHHELD for label, source in sheet.sources.items() if source}
        return replace(sheet, sources=sources, facts=facts, missing=missing, row_names=names)

    def row(self, row: ChatRow) -> ChatRow:
        redaction = Redaction(self._learn(row), self._finder, self._labels, with_raw=False)

        def text(value: str | None) -> str | None:
            return value and redaction.text(value)

        def keys(table: str, values: tuple[str, ...]) -> tuple[str, ...]:
            new = tuple(map(redaction.person if table == "agent" else redaction.text, values))
            self._hidden |= {(table, a): b for a, b in zip(values, new, strict=True) if a != b}
            return new

        conversation = redaction.conversation(row.conversation)
        keys("channel", (row.conversation.channel,))
        # A link with a label in it would lead nowhere.
        keeps_link = conversation.id == row.conversation.id and not redaction.marks(row.url or "")
        return replace(
            row,
            conversation=conversation,
            profile=redaction.text(row.profile),  # an opened file's may be a customer's name
            opening=text(row.opening and _without_cut_value(row.opening)),
            agents=keys("agent", row.agents),
            tags=keys("tag", row.tags),
            first_reply_by=row.first_reply_by and redaction.person(row.first_reply_by),
            rated_agents=keys("agent", row.rated_agents),
            rating_comment=text(row.rating_comment),
            note=text(row.note),
            review_tags=keys("tag", row.review_tags),
            url=row.url if keeps_link else None,
        )

    def _learn(self, row: ChatRow) -> Known:
        bots = set()

        def entries() -> Iterator[Entry]:
            for entry in row.entries():
                if entry.message.role == Role.BOT:
                    bots.add(entry.message.author)
                yield entry

        transcript = Transcript("", row.conversation, entries, note=row.note or "")
        known = learn(transcript, entries(), self._finder)
        for name in row.agents:
            known.add_agent(name)
        # These two were written after the chat, and may name someone whom it does not.
        for text in (row.rating_comment, row.note):
            for name in possible_names(text or ""):
                if name not in bots and not any(known.find(name, name)):
                    known.add("name", name)
        return known


def _without_cut_value(opening: str) -> str:
    """The archive cuts long opening words anywhere, and half an address or card is not found."""
    if len(opening) < _MAY_BE_CUT_FROM:
        return opening
    return _LAST_WORD_OR_NUMBER.sub("", opening) + "…"
