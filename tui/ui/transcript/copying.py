"""Copying messages, as they are or with personal details replaced by labels."""

from collections.abc import Callable, Sequence
from datetime import tzinfo
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from textual import work
from textual.app import App

from tui.library import threads
from tui.library.chats.views import StoredChat
from tui.library.export.content import Extent, export_options, gather
from tui.model import Entry, Feedback, Message, Transcript
from tui.text.blocks import struck_out
from tui.text.parts import added_comment, copied_text, message_text, reply_line
from tui.text.safety import one_line
from tui.text.wording import (
    counted,
    delivery_problem,
    full_time,
    internal_label,
    rating_text,
    remarks,
    speaker,
)
from tui.ui.clipboard import copy
from tui.ui.context import context, tell

if TYPE_CHECKING:  # imported where it is used, to keep the start quick
    from tui.redaction.preview import Preview


class DraggedLine(NamedTuple):
    message: Message
    text: str
    """The whole line on screen, of which `start` to `end` is selected."""
    start: int
    end: int
    struck: Sequence[tuple[int, int]]
    """The stretches of the line that are struck out."""

    def copied(self, piece: Callable[[int, int], str]) -> str:
        """The selection, with marks around what is struck out. `piece` gives a stretch's text."""
        pieces, done = [], self.start
        for first, last in self.struck:
            first, last = max(first, self.start), min(last, self.end)
            if first < last:
                pieces += [piece(done, first), struck_out(piece(first, last))]
                done = last
        return "".join([*pieces, piece(done, self.end)]).rstrip()

    def as_shown(self) -> str:
        return self.copied(lambda start, end: self.text[start:end])


@work()
async def copy_range(app: App[Any], extent: Extent, redact: bool) -> None:
    zone = context(app).settings.zone
    [transcript] = (await threads.fetch(gather([extent]))).transcripts
    preview = await _preview(app, transcript) if redact else None

    def quoted() -> list[str]:
        entries = transcript.entries()
        return [_quoted(preview.entry(each) if preview else each, zone) for each in entries]

    messages = await threads.read(quoted)
    what = counted(len(messages), "message")
    copy(app, "\n\n".join(messages), f"{what}, redacted" if redact else what)


def copy_redacted_message(app: App[Any], extent: Extent, entry: Entry) -> None:
    _copy_redacted(app, extent, "the message", lambda p: copied_text(p.entry(entry).message))


def copy_redacted_lines(
    app: App[Any], extent: Extent, lines: Sequence[DraggedLine], rating: Feedback | None
) -> None:
    """`rating` is the whole conversation's, which is drawn with its last message."""
    comment = rating.comment if rating else ""

    def redacted(preview: "Preview") -> str:
        pieces = []
        for line in lines:
            source = f"{_on_screen(line.message, extent)}\n{comment}"
            pieces.append(line.copied(partial(preview.part_of_line, line.text, source=source)))
        return "\n".join(pieces).strip("\n")

    _copy_redacted(app, extent, "the selection", redacted)


def _on_screen(message: Message, extent: Extent) -> str:
    """With all of the message that it answers, since the excerpt may cut a value in two."""
    texts = [message.author, *remarks(message), message_text(message), added_comment(message)]
    if answered := StoredChat(extent.library, extent.id).message(message.reply_to):
        texts.append(one_line(message_text(answered.message)))
    return "\n".join(texts)


@work()
async def _copy_redacted(
    app: App[Any], extent: Extent, what: str, text: Callable[["Preview"], str]
) -> None:
    [transcript] = (await threads.fetch(gather([extent]))).transcripts
    copy(app, await threads.read(text, await _preview(app, transcript)), f"{what}, redacted")


async def _preview(app: App[Any], transcript: Transcript) -> "Preview":
    options = export_options(context(app).settings, "txt", True, True)

    def read() -> "Preview":
        from tui.redaction.preview import Preview

        return Preview(transcript, options.rules)

    # Until the copy is made, the clipboard still holds what was copied before.
    slow = app.set_timer(0.5, lambda: tell(app, "Redacting a long chat. Do not paste yet."))
    try:
        preview = await threads.read(read)
    finally:
        slow.stop()
    if preview.warning:
        tell(app, preview.warning, "warning")
    return preview


def _quoted(entry: Entry, zone: tzinfo | None) -> str:
    """The text is indented, so that it cannot pass for a speaker's line."""
    from tui.export.internal import without_answered_note

    message = entry.message
    marks = (internal_label(message), delivery_problem(message), rating_text(message))
    label = ", ".join(filter(None, (*marks, *remarks(message))))
    who = f"{speaker(message)} {message.author}"
    if label:
        who += f" ({label})"
    lines = [f"[{entry.gap}]"] if entry.gap else []
    lines.append(f"{one_line(who)}, {full_time(message.time, zone)}")
    if reply := reply_line(without_answered_note(entry)):
        lines.append(f"    [{reply}]")
    return "\n".join(lines + [f"    {line}" for line in copied_text(message).splitlines()])
