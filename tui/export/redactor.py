"""Redacts transcripts before any format sees them, so that no format can miss a field."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from tui.export.options import FORMATS, Options
from tui.model import Entry, Transcript
from tui.redaction.conversation import Redaction, learn
from tui.redaction.finder import Finder
from tui.redaction.labels import Labels
from tui.redaction.preview import NO_IDENTITY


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

    def transcript(self, transcript: Transcript) -> Transcript:
        """The messages are read twice, and never held: now to learn, and later to be written."""
        known = learn(transcript, self._watched(transcript.whole()), self._finder)
        with_raw = FORMATS[self._options.format].has_raw and self._options.keeps_internal

        def redaction() -> Redaction:
            return Redaction(known, self._finder, self._labels, with_raw)

        def entries() -> Iterator[Entry]:
            return map(redaction().entry, self._watched(transcript.entries()))

        heading = redaction()
        source = heading.text(transcript.source)
        conversation = heading.conversation(transcript.conversation, self._options.format == "json")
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
