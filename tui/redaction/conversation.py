"""Learns what is personal in one conversation, then replaces it in every field."""

import re
from collections.abc import Iterable
from typing import Any

from tui.model import Choice, Conversation, Entry, Message, Pairs, Part, Role, Transcript
from tui.redaction.dialogue import Dialogue
from tui.redaction.finder import Finder
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.raw_records import RawRecords, record_values
from tui.redaction.shapes import Found

_REMEMBERED_STRINGS = 2_000  # authors, keys and a bot's stock answers come again and again
_REMEMBERED_LENGTH = 2_000
_ONLY_A_LINK = re.compile(r"\[link \d+\]")


def learn(transcript: Transcript, entries: Iterable[Entry], finder: Finder) -> Known:
    """Reads the whole conversation, since a title or a greeting may use a name given only later."""
    conversation = transcript.conversation
    dialogue = Dialogue(finder.shaped_numbers)
    authors: dict[tuple[Role, str], None] = {}
    for entry in entries:
        message = entry.message
        authors[message.role, message.author] = None
        dialogue.follow(message)
        if entry.note:
            dialogue.read_text(entry.note)
    dialogue.read_fields(conversation.details)
    dialogue.read_text(transcript.note)
    dialogue.read_text(conversation.title)

    known = Known()
    for word in filter(str.strip, finder.words_to_hide):
        known.add("hidden", word)
    known.add_customer(conversation.customer_id, is_id=True)
    customers = [author for role, author in authors if role is Role.CUSTOMER]
    for name in (conversation.customer, *conversation.aliases, *customers):
        known.add_customer(name)
    for name in conversation.former_names:
        known.add_customer(name)
    known.has_identity = any(map(known.exactly, (*conversation.names, *customers)))
    for role, author in authors:
        if role is Role.AGENT:
            known.add_agent(author)
    bots = {author.casefold() for role, author in authors if role is Role.BOT}
    values = [*dialogue.values, *record_values(conversation.raw)]
    # Staff first, because customers use their names. Then whole names, to give the parts a label.
    values.sort(
        key=lambda v: (v.kind not in ("agent", "other"), v.kind == "name" and " " not in v.text)
    )
    for kind, text, is_by_shape in values:
        if text.casefold() not in bots:
            known.add(kind, text, is_by_shape)
    return known


class Redaction:
    """Messages and conversations are built afresh, so a field added later is never let through."""

    def __init__(self, known: Known, finder: Finder, labels: Labels, with_raw: bool) -> None:
        self._known, self._finder, self._labels = known, finder, labels
        self._raw = RawRecords(self.text, known, labels, finder)
        self._with_raw = with_raw
        self._remembered: dict[str, str] = {"": ""}
        self._last: tuple[str, list[Found]] = "", []
        """The latest search, since a part's Markdown is often the same as its text."""

    def conversation(self, conversation: Conversation, with_raw: bool = False) -> Conversation:
        return Conversation(
            id=self._id(conversation.id),
            customer=self._person(conversation.customer),
            customer_id=self._person(conversation.customer_id),
            title=self.text(conversation.title),
            aliases=tuple(map(self._person, conversation.aliases)),
            channel=self.text(conversation.channel),
            started=conversation.started,
            updated=conversation.updated,
            message_count=conversation.message_count,
            likes=conversation.likes,
            dislikes=conversation.dislikes,
            status=self.text(conversation.status),
            details=self._pairs(conversation.details),
            raw=self._record(conversation.raw) if with_raw else None,
        )

    def entry(self, entry: Entry) -> Entry:
        message = entry.message
        redacted = Message(
            self._id(message.id),
            message.role,
            message.time,
            author=self._person(message.author),
            parts=tuple(map(self._part, message.parts)),
            rating=message.rating,
            delivery=message.delivery and self.text(message.delivery),
            internal=message.internal,
            labels=message.labels and tuple(map(self.text, message.labels)),
            details=message.details and self._pairs(message.details),
            raw=self._record(message.raw),
        )
        gap, note = entry.gap and self.text(entry.gap), entry.note and self.text(entry.note)
        return Entry(redacted, entry.position, gap, entry.flagged, note)

    def text(self, text: str, field: str = "") -> str:
        redacted = self._remembered.get(text)
        if redacted is not None:
            return redacted
        found = self._finder.find(text, self._known, field)
        self._last = text, found
        redacted = self._labels.apply(text, found) if found else text
        # What a number is can depend on the field that holds it.
        if len(text) <= _REMEMBERED_LENGTH and not self._finder.depends_on_field(text):
            if len(self._remembered) > _REMEMBERED_STRINGS:
                self._remembered.clear()
            self._remembered[text] = redacted
        return redacted

    def marks(self, text: str) -> list[Found]:
        """What would be hidden in any text of the conversation, in order."""
        return self._finder.find(text, self._known)

    def _part(self, part: Part) -> Part:
        title = part.title and self.text(part.title)
        text = self.text(part.text)
        markdown = part.markdown
        if markdown and (markdown != part.text or text != part.text):
            found = self._last[1] if self._last[0] == markdown else self.marks(markdown)
            markdown = self._labels.apply(markdown, found, is_markdown=True)
        is_only_text = not (title or part.url or part.fields or part.choices or part.rows)
        if is_only_text and text == part.text and markdown == part.markdown:
            return part
        url = part.url and self._url(part.url)
        fields = part.fields and self._pairs(part.fields)
        choices = part.choices and tuple(
            Choice(self.text(c.label), self._url(c.url)) for c in part.choices
        )
        rows = part.rows and tuple(self._row(row, part.rows[0]) for row in part.rows)
        facts = (part.media_type and self.text(part.media_type), part.malware, part.expires)
        return Part(part.kind, text, markdown, title, url, fields, choices, rows, *facts)

    def _row(self, row: tuple[str, ...], header: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self.text, row, (*header, *[""] * len(row))))

    def _url(self, url: str) -> str:
        redacted = self.text(url)
        return "" if _ONLY_A_LINK.match(redacted) else redacted

    def _pairs(self, pairs: Pairs) -> Pairs:
        return tuple([(self.text(label), self._raw.string(value, label)) for label, value in pairs])

    def _record(self, raw: Any) -> Any:
        return self._raw.value(raw) if self._with_raw and raw is not None else None

    def _person(self, name: str) -> str:
        known = self._known.exactly(name)
        if known and not self._finder.keeps(known[1], name):
            return self._labels.label(*known, name)
        return self.text(name)

    def _id(self, identifier: str) -> str:
        """An id that is one number is a counter, even if it passes for a card or a phone."""
        is_known = len(identifier) > 3 and self._known.exactly(identifier)
        if not is_known and (identifier.isdigit() or self._raw.is_opaque(identifier)):
            return identifier
        return self.text(identifier)
