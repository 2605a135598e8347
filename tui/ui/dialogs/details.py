"""A conversation's and a message's details, and the platform's raw record."""

import json
from collections import Counter
from datetime import tzinfo

from textual import work
from textual.app import ComposeResult

from tui import limits
from tui.library import threads
from tui.library.chats.views import ListRow, Mark, StoredChat
from tui.library.library import Library
from tui.library.review.attention import in_words
from tui.library.review.overview_wording import wait
from tui.model import Conversation, Message, Pairs
from tui.review.hours import OpeningHours
from tui.review.reasons import reasons_for
from tui.review.summary import Summary
from tui.text.channels import channel_name, status_name, with_value
from tui.text.wording import counted, full_time, speaker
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
        summary, state = await threads.read(self._stored.summary)
        library = self._stored.library
        hours, platform = library.opening_hours, await threads.read(library.platform_as_read)
        measured = (
            *_measured(summary, hours, platform.has_agents),
            *_judged(summary, hours),
        )
        if not state.fetched or state.holes:
            loaded = f"the {counted(state.count, 'message')} loaded so far"
            measured = (("Measured on", loaded), *measured)
        self._show(message, measured)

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
        ("Test chat", "left out of figures, ! and rounds" if conversation.is_test else ""),
        ("Started", full_time(conversation.started, zone) if conversation.started else ""),
        ("Last active", full_time(conversation.updated, zone) if conversation.updated else ""),
    )


def _measured(summary: Summary, hours: OpeningHours, has_agents: bool) -> Pairs:
    people = (
        f"{each.role.capitalize()} {each.name}".strip() + f" ({each.messages:,})"
        for each in summary.participants
    )
    found = [("Participants", ", ".join(people))]
    if summary.first_message:
        found.append(("Duration", _span(summary.last_message - summary.first_message)))
    found.append(("First response", _span(summary.first_response(hours))))
    by_person = _span(summary.first_human_response(hours))
    if has_agents and by_person and summary.first_human_reply:
        found.append(("By a person", _with_name(by_person, summary.first_human_reply.name)))
    longest = summary.longest_wait(hours)
    if longest is not None:
        found.append(("Longest wait", _span(longest)))
        if hours.ever_closed:
            found.append(("Waits count", f"only opening hours {hours.text}".strip()))
    elif any(each.start for each in summary.waits):
        found.append(("Waits", "unknown, as each answer has its question's time"))
    return tuple(found)


def _judged(summary: Summary, hours: OpeningHours) -> Pairs:
    found = []
    if summary.handed_over:
        found.append(("Handed over", "to nobody" if summary.handed_to_nobody else "yes"))
    ratings: Counter[str] = Counter()
    for each in summary.ratings:
        rating = (each.rating or "middling") if each.score is None else f"{each.score:g} of 5"
        ratings[_with_name(rating, each.agent)] += each.count
    rated = (text if count == 1 else f"{count:,} × {text}" for text, count in ratings.items())
    found.append(("Rated", ", ".join(rated)))
    why = (in_words(reason, summary, hours) for reason in reasons_for(summary, hours))
    return (*found, ("Needs attention", ", ".join(why)))


def _span(milliseconds: int | None) -> str:
    return "" if milliseconds is None else wait(milliseconds / 1000) or ""


def _with_name(text: str, name: str) -> str:
    return f"{text} ({name})" if name else text


def _message(message: Message, zone: tzinfo | None) -> Pairs:
    return (
        ("Id", message.id),
        ("From", f"{speaker(message)} {message.author}".strip()),
        ("Time", full_time(message.time, zone, seconds=True)),
        ("Rating", message.rating or ""),
        ("Delivery", message.delivery),
        *message.details,
    )
