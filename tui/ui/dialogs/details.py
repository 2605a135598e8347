"""A conversation's and a message's details, and the platform's raw record."""

import json
from datetime import timedelta, tzinfo

from textual import work
from textual.app import ComposeResult

from tui import limits
from tui.library import threads
from tui.library.chats.views import ListRow, Mark, StoredChat
from tui.library.library import Library
from tui.model import Conversation, Message, Pairs
from tui.review.summary import Summary
from tui.text.channels import channel_name, status_name, with_value
from tui.text.wording import counted, duration, full_time, speaker
from tui.ui.clipboard import copy
from tui.ui.context import context
from tui.ui.dialogs.base import Dialog
from tui.ui.keys import bindings
from tui.ui.layout.message import fields
from tui.ui.layout.text import Paragraph, paragraphs
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.menu import Pager
from tui.ui.workers import QUICK, let_keys_through

_LONGEST_RECORD = 5 * limits.MESSAGE_CHARACTERS_ON_SCREEN


class DetailsDialog(Dialog[None]):
    TALL = True
    BINDINGS = [*bindings("copy"), *bindings("details", action="back")]

    def __init__(self, library: Library, row: ListRow, message_id: str) -> None:
        super().__init__(row.conversation.name[:200])
        self._stored = StoredChat(library, row.conversation.id)
        self._row = row
        self._message_id = message_id
        self._raw = ""
        self._pager = Pager()

    def body(self) -> ComposeResult:
        yield self._pager

    def hints(self) -> Hints:
        return [("page_down", "more"), ("copy", "copy the raw record"), ("back", "close")]

    def on_mount(self) -> None:
        self._read()

    @work(name=QUICK)
    async def _read(self) -> None:
        entry = await threads.read(self._stored.message, self._message_id)
        message = entry.message if entry else None
        raw = (message or self._row.conversation).raw
        self._raw = json.dumps(raw, indent=2, ensure_ascii=False)
        self._show(message, (("Participants", "counting…"),))
        let_keys_through()
        summary, holding = await threads.read(self._stored.summary)
        whole = holding.fetched and not holding.holes
        self._show(message, _measured(summary, holding.count, whole))

    def _show(self, message: Message | None, measured: Pairs) -> None:
        zone, conversation = context(self).settings.zone, self._row.conversation
        note = self._row.marks.get("", Mark()).note
        about = (*_described(conversation, zone), *measured, ("Your note", note))
        blocks = _section("Conversation", (*about, *conversation.details))
        if message:
            blocks += _section("Message", _message(message, zone))
        blocks += paragraphs("Raw record", "bold primary") + paragraphs(self._raw[:_LONGEST_RECORD])
        if len(self._raw) > _LONGEST_RECORD:
            blocks += paragraphs("… The rest is too long to show. Copy it to read it.", "warning")
        self._pager.fill(blocks)

    def action_copy(self) -> None:
        copy(self.app, self._raw, "the raw record")

    def on_text_selected(self) -> None:
        if text := self.get_selected_text():
            copy(self.app, text, "the selection")


def _section(heading: str, pairs: Pairs) -> list[Paragraph]:
    present = tuple((label, value[:2_000]) for label, value in pairs if value)
    return [*paragraphs(heading, "bold primary"), *fields(present), Paragraph(())]


def _described(conversation: Conversation, zone: tzinfo | None) -> Pairs:
    return (
        ("Id", conversation.id),
        ("Customer", ", ".join(conversation.names)),
        ("Channel", with_value(channel_name(conversation.channel), conversation.channel)),
        ("Status", status_name(conversation.status)),
        ("Started", full_time(conversation.started, zone) if conversation.started else ""),
        ("Last active", full_time(conversation.updated, zone) if conversation.updated else ""),
    )


def _measured(summary: Summary, count: int, whole: bool) -> Pairs:
    found = []
    if not whole:
        found.append(("Measured on", f"the {counted(count, 'message')} loaded so far"))
    people = (
        f"{each.role.capitalize()} {each.name}".strip() + f" ({each.messages:,})"
        for each in summary.participants
    )
    found.append(("Participants", ", ".join(people)))
    if summary.first_message:
        found.append(("Duration", _span(summary.last_message - summary.first_message)))
    waits = [wait for wait in summary.waits if wait.is_dated]
    if summary.longest_wait:
        if whole:
            found.append(("First response", _span(waits[0].length)))
        found.append(("Longest wait", _span(summary.longest_wait)))
    elif waits:
        found.append(("Waits", "unknown, as each answer has its question's time"))
    return tuple(found)


def _span(milliseconds: int) -> str:
    return duration(timedelta(milliseconds=milliseconds))


def _message(message: Message, zone: tzinfo | None) -> Pairs:
    return (
        ("Id", message.id),
        ("From", f"{speaker(message)} {message.author}".strip()),
        ("Time", full_time(message.time, zone, seconds=True)),
        ("Rating", message.rating or ""),
        ("Delivery", message.delivery),
        *message.details,
    )
