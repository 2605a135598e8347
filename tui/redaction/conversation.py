"""Learns what is personal in one conversation, then replaces it in every field."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain, repeat
from typing import Any

from tui.model import (
    Choice,
    Conversation,
    Entry,
    Feedback,
    Message,
    Pairs,
    Part,
    Person,
    Role,
    Transcript,
)
from tui.redaction.dialogue import Dialogue
from tui.redaction.finder import Finder
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.raw_records import RawRecords, record_values
from tui.redaction.shapes import Found
from tui.redaction.statements import Value

_CACHED_TEXTS = 2_000  # authors, keys and a bot's stock answers come again and again
_ONLY_A_LINK = re.compile(r"\[link \d+\]")


def learn(transcript: Transcript, entries: Iterable[Entry], finder: Finder) -> Known:
    """Reads the whole conversation, since a title or a greeting may use a name given only later."""
    conversation = transcript.conversation
    dialogue = Dialogue(finder.shaped_numbers)
    authors: dict[tuple[Role, str], None] = {}
    others = dict.fromkeys(conversation.copied or ())
    feedbacks = [conversation.feedback] if conversation.feedback else []
    for entry in entries:
        message = entry.message
        if not message.third_party:
            authors[message.role, message.author] = None
        if message.third_party or message.address:
            name = message.author if message.third_party else ""
            others[Person(name, message.address)] = None
        others.update(dict.fromkeys(message.copied))
        if message.feedback:
            feedbacks.append(message.feedback)
        dialogue.follow(message)
        dialogue.read_text(entry.note)
    for feedback in feedbacks:
        dialogue.read_text(feedback.comment)
    dialogue.read_fields(conversation.details)
    dialogue.read_text(transcript.note)
    dialogue.read_text(conversation.title)

    known = Known()
    for word in filter(str.strip, finder.rules.hide):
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
    for agent in (conversation.assignee, *(feedback.agent for feedback in feedbacks)):
        known.add_agent(agent or "")
    others |= {Person(author): None for role, author in authors if role is Role.UNKNOWN}
    for person in others:
        known.add_customer(person.name)
        known.add_customer(person.address)
    bots = {author.casefold() for role, author in authors if role is Role.BOT}
    values = [*dialogue.values, *record_values(conversation.raw)]
    values.sort(key=_learning_order)
    for kind, text, is_by_shape in values:
        if text.casefold() not in bots:
            known.add(kind, text, is_by_shape)
    return known


def _learning_order(value: Value) -> int:
    """Staff come before the customers who use their names, and whole names before their parts."""
    if value.kind in ("agent", "other"):
        return 0
    return 2 if value.kind == "name" and " " not in value.text else 1


class Redaction:
    """Messages and conversations are built afresh, so a field added later is never let through."""

    def __init__(self, known: Known, finder: Finder, labels: Labels, with_raw: bool) -> None:
        self._known, self._finder, self._labels = known, finder, labels
        self._raw = RawRecords(self.text, known, labels, finder)
        self._with_raw = with_raw
        self._find = lru_cache(_CACHED_TEXTS)(lambda text, field: finder.find(text, known, field))

    def conversation(self, conversation: Conversation, with_raw: bool = False) -> Conversation:
        return Conversation(
            id=self._id(conversation.id),
            customer=self.person(conversation.customer),
            customer_id=self.person(conversation.customer_id),
            title=self.text(conversation.title),
            aliases=tuple(map(self.person, conversation.aliases)),
            channel=self.text(conversation.channel),
            started=conversation.started,
            updated=conversation.updated,
            message_count=conversation.message_count,
            likes=conversation.likes,
            dislikes=conversation.dislikes,
            status=self.text(conversation.status),
            details=self._pairs(conversation.details),
            tags=conversation.tags and tuple(map(self.text, conversation.tags)),
            assignee=conversation.assignee and self.person(conversation.assignee),
            transferred=conversation.transferred,
            closed=conversation.closed,
            is_test=conversation.is_test,
            by_mail=conversation.by_mail,
            copied=conversation.copied and self._people(conversation.copied),
            feedback=self._feedback(conversation.feedback),
            raw=self._record(conversation.raw) if with_raw else None,
        )

    def entry(self, entry: Entry) -> Entry:
        answered = entry.answered and self._message(entry.answered)
        message = self._message(entry.message)
        gap, note = self.text(entry.gap), self.text(entry.note)
        return Entry(message, entry.position, gap, entry.flagged, note, answered)

    def _message(self, message: Message) -> Message:
        return Message(
            self._id(message.id),
            message.role,
            message.time,
            author=self.person(message.author),
            parts=tuple(map(self._part, message.parts)),
            rating=message.rating,
            delivery=self.text(message.delivery),
            internal=message.internal,
            labels=tuple(map(self.text, message.labels)),
            details=self._pairs(message.details),
            raw=self._record(message.raw),
            purpose=message.purpose,
            undelivered=message.undelivered,
            superseded=message.superseded,
            latency=message.latency,
            feedback=self._feedback(message.feedback),
            address=self.person(message.address),
            copied=self._people(message.copied),
            third_party=message.third_party,
            reply_to=message.reply_to and self._id(message.reply_to),
        )

    def text(self, text: str, field: str = "") -> str:
        return self._labels.apply(text, self._find(text, field))

    def marks(self, text: str) -> list[Found]:
        """What would be hidden in any text of the conversation, in order."""
        return list(self._find(text, ""))

    def _part(self, part: Part) -> Part:
        markdown = part.markdown
        return Part(
            kind=part.kind,
            title=self.text(part.title),
            text=self.text(part.text),
            markdown=self._labels.apply(markdown, self.marks(markdown), is_markdown=True),
            url=self._url(part.url),
            fields=self._pairs(part.fields),
            choices=tuple(Choice(self.text(c.label), self._url(c.url)) for c in part.choices),
            rows=tuple(self._row(row, part.rows[0]) for row in part.rows),
            media_type=self.text(part.media_type),
            pasted=part.pasted,
            malware=part.malware,
            expires=part.expires,
        )

    def _row(self, row: tuple[str, ...], header: tuple[str, ...]) -> tuple[str, ...]:
        labels = chain(header, repeat(""))
        return tuple(map(self.text, row, labels))

    def _url(self, url: str) -> str:
        redacted = self.text(url)
        return "" if _ONLY_A_LINK.match(redacted) else redacted

    def _pairs(self, pairs: Pairs) -> Pairs:
        return tuple([(self.text(label), self._raw.string(value, label)) for label, value in pairs])

    def _record(self, raw: Any) -> Any:
        return self._raw.value(raw) if self._with_raw and raw is not None else None

    def person(self, name: str) -> str:
        known = self._known.exactly(name)
        if known and not self._finder.keeps(known[1], name):
            return self._labels.label(*known, name)
        return self.text(name)

    def _people(self, people: tuple[Person, ...]) -> tuple[Person, ...]:
        return tuple(Person(self.person(each.name), self.person(each.address)) for each in people)

    def _feedback(self, feedback: Feedback | None) -> Feedback | None:
        if feedback is None:
            return None
        agent = feedback.agent and self.person(feedback.agent)
        return Feedback(feedback.score, self.text(feedback.comment), agent)

    def _id(self, identifier: str) -> str:
        """An id that is one number is a counter, even if it passes for a card or a phone."""
        is_known = len(identifier) > 3 and self._known.exactly(identifier)
        if not is_known and (identifier.isdigit() or self._raw.is_opaque(identifier)):
            return identifier
        return self.text(identifier)
