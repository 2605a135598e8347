"""Redacts transcripts before any format sees them, so that no format can miss a field."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from tui.export.options import FORMATS, Options
from tui.model import Entry, Transcript
from tui.redaction.conversation import Redaction, learn
from tui.redaction.finder import Finder
from tui.redaction.labels import Labels
from tui.redaction.preview import NO_IDENTITY

_HELD_MESSAGES = 25_000  # about 100 MB between the two readings. Any more are read again


class Redactor:
    """Serves one export: a value has the same label in all of its conversations."""

    def __init__(
        self,
        options: Options,
        on_read: Callable[[], None] = lambda: None,
        labels: Labels | None = None,
    ) -> None:
        """`on_read` is called for each message of either reading, and may raise to cancel."""
        self.warnings: list[tuple[str, str]] = []
        """Each with the redacted id of its conversation."""
        self._options, self._on_read = options, on_read
        self._finder, self._labels = Finder(options.rules), labels or Labels()
        self._room = _HELD_MESSAGES

    def transcript(self, transcript: Transcript) -> Transcript:
        format = FORMATS[self._options.format]
        may_hold = (
            not transcript.excerpt and (transcript.conversation.message_count or 0) < self._room
        )
        unread = self._watched(transcript.entries() if may_hold else transcript.whole())
        held = list(islice(unread, self._room)) if may_hold else []
        is_held = may_hold and len(held) < self._room
        if is_held and format.is_document:  # its table of contents needs all conversations at once
            self._room -= len(held)
        known = learn(transcript, chain(held, unread), self._finder)
        if not is_held:
            held.clear()

        def redaction() -> Redaction:
            return Redaction(known, self._finder, self._labels, format.has_raw)

        def entries() -> Iterator[Entry]:
            return map(redaction().entry, self._watched(held if is_held else transcript.entries()))

        heading = redaction()
        source = heading.text(transcript.source)
        conversation = heading.conversation(transcript.conversation, with_raw=format.name == "json")
        if not known.has_identity:
            self.warnings.append((conversation.id, NO_IDENTITY))
        return replace(
            transcript,
            source=source,
            conversation=conversation,
            entries=entries,
            warning=heading.text(transcript.warning),
            note=heading.text(transcript.note),
        )

    def _watched(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            self._on_read()
            yield entry
