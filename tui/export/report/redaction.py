"""Redacts a report before any format sees it, from what each chat's row and summary tell."""

import re
from dataclasses import replace

from tui.export.options import Options
from tui.export.report.content import REDACTION_LIMIT, ChatRow, Report
from tui.model import EPOCH, Entry, Kind, Message, Part, Role, Transcript
from tui.redaction.conversation import Redaction, learn
from tui.redaction.finder import Finder
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.names import possible_names
from tui.review.totals import Row

_MAY_BE_CUT_FROM = 80  # characters of a chat's opening words
_LAST_WORD_OR_NUMBER = re.compile(r"(?:\S*\d[\d ().+-]*)?(?:[!-~]*|\S{1,12})$")


def redacted_report(report: Report, options: Options, labels: Labels | None = None) -> Report:
    """A value has the same label in every row, and in the tables."""
    redactor = _Redactor(Finder(options.rules), labels or Labels())

    def row_name(table: str, row: Row) -> str:
        hidden = redactor.hidden.get((table, row.key.strip()))
        return hidden or report.row_name(table, row)

    return replace(
        report,
        rows=map(redactor.row, report.rows),
        choice="",
        facts={label: redactor.text(text) for label, text in report.facts.items()},
        missing=[*map(redactor.text, report.missing), REDACTION_LIMIT],
        row_name=row_name,
    )


class _Redactor:
    def __init__(self, finder: Finder, labels: Labels) -> None:
        self._finder, self._labels = finder, labels
        self.hidden: dict[tuple[str, str], str] = {}
        """By table and key, what each agent, tag and channel became in a row that changed it."""
        nobody = Known()
        for word in filter(str.strip, finder.rules.hide):
            nobody.add("hidden", word)
        self.text = Redaction(nobody, finder, labels, with_raw=False).text

    def row(self, row: ChatRow) -> ChatRow:
        redaction = Redaction(self._learn(row), self._finder, self._labels, with_raw=False)

        def text(value: str | None) -> str | None:
            return value and redaction.text(value)

        def keys(table: str, values: tuple[str, ...]) -> tuple[str, ...]:
            new = tuple(map(redaction.person if table == "agent" else redaction.text, values))
            self.hidden |= {(table, a): b for a, b in zip(values, new, strict=True) if a != b}
            return new

        conversation = redaction.conversation(row.conversation)
        keys("channel", (row.conversation.channel,))
        # A link with a label in it would lead nowhere.
        keeps_link = conversation.id == row.conversation.id and not redaction.marks(row.url or "")
        return replace(
            row,
            conversation=conversation,
            participants=(),
            profile=self.text(row.profile),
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
        """As from a transcript in which everyone took part, but only the customer said anything."""
        said = [Part(Kind.TEXT, text) for text in (row.opening, row.rating_comment) if text]
        messages = [Message("", each.role, EPOCH, author=each.name) for each in row.participants]
        messages += [Message("", Role.AGENT, EPOCH, author=name) for name in row.agents]
        messages.insert(0, Message("", Role.CUSTOMER, EPOCH, tuple(said)))
        entries = [Entry(message) for message in messages]
        transcript = Transcript("", row.conversation, entries.__iter__, note=row.note or "")
        known = learn(transcript, entries, self._finder)
        # These two were written after the chat, and may use a name that only its messages gave.
        bots = {each.name for each in row.participants if each.role == Role.BOT}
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
