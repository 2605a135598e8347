"""Redacts transcripts before any format sees them, so that no format can miss a field."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from tui import limits
from tui.export.redaction.customer import Customer
from tui.export.redaction.labels import Labels
from tui.model import Choice, Conversation, Entry, Message, Pairs, Part, Role, Transcript

_REMEMBERED_STRINGS = 512  # a message's text comes again in its Markdown and its raw record
_REMEMBERED_LENGTH = 2_000
_PERSON_FIELDS = ("user", "customer", "consumer", "visitor", "author", "name", "from")


class Redactor:
    """Serves one export: a value has the same label in all of its conversations."""

    def __init__(self, patterns: Iterable[str] = (), phone_region: str = "") -> None:
        self._labels = Labels(patterns, phone_region)

    def conversation(self, conversation: Conversation) -> Conversation:
        return _Redaction(self._labels, conversation, ()).conversation(conversation)

    def transcript(self, transcript: Transcript) -> Transcript:
        # Read ahead, because the title or a greeting may name a customer who speaks only later.
        messages = (entry.message for entry in transcript.entries())
        authors = dict.fromkeys(each.author for each in messages if each.role is Role.CUSTOMER)
        redaction = _Redaction(self._labels, transcript.conversation, authors)
        return replace(
            transcript,
            source=redaction.text(transcript.source),
            conversation=redaction.conversation(transcript.conversation),
            entries=lambda: map(redaction.entry, transcript.entries()),
            warning=redaction.text(transcript.warning),
            note=redaction.text(transcript.note),
        )


class _Redaction:
    """One conversation's. Values are built afresh, so a field added later is never let through."""

    def __init__(self, labels: Labels, conversation: Conversation, authors: Iterable[str]) -> None:
        self._labels = labels
        names = (conversation.customer, *conversation.aliases, *authors)
        self._customer = Customer([conversation.customer_id], names)
        self._remembered = lru_cache(_REMEMBERED_STRINGS)(self._text)

    def conversation(self, conversation: Conversation) -> Conversation:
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
            raw=self._value(conversation.raw),
        )

    def entry(self, entry: Entry) -> Entry:
        message = self._message(entry.message)
        gap, note = self.text(entry.gap), self.text(entry.note)
        return Entry(message, entry.position, gap, entry.flagged, note)

    def _message(self, message: Message) -> Message:
        return Message(
            id=self._id(message.id),
            role=message.role,
            time=message.time,
            author=self._person(message.author),
            parts=tuple(map(self._part, message.parts)),
            rating=message.rating,
            delivery=self.text(message.delivery),
            internal=message.internal,
            labels=tuple(map(self.text, message.labels)),
            details=self._pairs(message.details),
            raw=self._value(message.raw),
        )

    def _part(self, part: Part) -> Part:
        headers = dict(enumerate(part.rows[0])) if part.rows else {}
        return Part(
            kind=part.kind,
            title=self.text(part.title),
            text=self.text(part.text),
            markdown=self.text(part.markdown),
            url=self.text(part.url),
            fields=self._pairs(part.fields),
            choices=tuple(Choice(self.text(c.label), self.text(c.url)) for c in part.choices),
            rows=tuple(
                tuple(self.text(cell, headers.get(column, "")) for column, cell in enumerate(row))
                for row in part.rows
            ),
        )

    def _pairs(self, pairs: Pairs) -> Pairs:
        return tuple((self.text(label), self._value(value, label)) for label, value in pairs)

    def _person(self, name: str) -> str:
        known = self._customer.exactly(name)
        return self._labels.label(*known) if known else self.text(name)

    def _id(self, identifier: str) -> str:
        """An id that is one number is a counter, even if it passes for a card or a phone."""
        is_known = len(identifier) > 3 and self._customer.exactly(identifier)
        return identifier if identifier.isdigit() and not is_known else self.text(identifier)

    def text(self, text: str, field: str = "") -> str:
        if not text:
            return text
        redact = self._remembered if len(text) <= _REMEMBERED_LENGTH else self._text
        return redact(text, field)

    def _text(self, text: str, field: str) -> str:
        return self._labels.apply(text, self._customer, field)

    def _value(self, value: Any, field: str = "", depth: int = 0) -> Any:
        """Any JSON value. A number that is personal becomes its label."""
        if isinstance(value, dict | list | tuple) and depth > limits.JSON_DEPTH:
            return "[too deep to redact]"
        if isinstance(value, dict):
            return self._record(value, depth + 1)
        if isinstance(value, list | tuple):
            return [self._value(item, field, depth + 1) for item in value]
        if isinstance(value, str):
            return self._string(value, field, depth)
        if type(value) is int or (type(value) is float and value.is_integer()):
            redacted = self._string(str(int(value)), field, depth)
            return value if redacted == str(int(value)) else redacted
        return value

    def _record(self, record: dict[Any, Any], depth: int) -> dict[str, Any]:
        redacted: dict[str, Any] = {}
        for key, value in record.items():
            name = self.text(str(key))
            if name in redacted:  # two spellings of one address
                name += f" ({len(redacted) + 1})"
            redacted[name] = self._value(value, str(key), depth)
        return redacted

    def _string(self, text: str, field: str, depth: int) -> str:
        if self._customer.exactly(text) and any(word in field.lower() for word in _PERSON_FIELDS):
            return self._person(text)
        if text.startswith(("{", "[")):
            try:
                value = json.loads(text)
            except (ValueError, RecursionError):
                return self.text(text, field)
            if (redacted := self._value(value, field, depth + 1)) != value:
                return json.dumps(redacted, ensure_ascii=False)
        return self.text(text, field)
