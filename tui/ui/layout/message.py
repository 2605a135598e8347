"""A message as paragraphs: its speaker line, its parts and the reviewer's note."""

import re
from dataclasses import replace
from datetime import tzinfo

from tui import limits
from tui.library.chats.views import Mark
from tui.model import EPOCH, Choice, Entry, Feedback, Kind, Message, Pairs, Part, Rating, Role
from tui.text.addresses import readable
from tui.text.parts import added_comment, reply_line, visible_text
from tui.text.safety import one_line
from tui.text.wording import (
    COMMENT,
    counted,
    delivery_problem,
    internal_label,
    is_note,
    local,
    rating_text,
    remarks,
    score_text,
    speaker,
)
from tui.ui.layout.formatted import formatted
from tui.ui.layout.tables import table
from tui.ui.layout.text import Paragraph, Run, Runs, paragraphs

_COLORS = {Role.CUSTOMER: "customer", Role.BOT: "bot", Role.AGENT: "agent"}
_RATING_COLORS = {Rating.DISLIKE: "error", Rating.LIKE: "success", None: "warning"}
_INSET: Runs = [("  ", "")]
_CARD: Runs = [("│ ", "muted")]
_LONGEST_LABEL = 200
_QUOTE_PREVIEW = 32


def color(message: Message) -> str:
    return "warning" if is_note(message) else _COLORS.get(message.role, "muted")


def speaker_line(message: Message, mark: Mark, zone: tzinfo | None) -> list[Run]:
    runs = [(speaker(message), f"bold {color(message)}")]
    if message.author:
        runs.append((f" {_label(message.author)}", color(message)))
    if message.time != EPOCH:
        runs.append((f"  {local(message.time, zone):%H:%M}", "muted"))
    problem, rating = _unless_in_body(message)
    marks = [
        (internal_label(message), "warning bold" if is_note(message) else "muted italic"),
        (problem, "error bold"),
        (rating, _RATING_COLORS[message.rating]),
        *((_label(remark), "muted italic") for remark in remarks(message)[:10]),
        (_label(message.delivery), "muted"),
        ("⚑ flagged" if mark.flagged else "", "accent bold"),
    ]
    for text, style in marks:
        if text:
            runs += [(" · ", "muted"), (text, style)]
    return runs


def _unless_in_body(message: Message) -> tuple[str, str]:
    """The delivery problem and the rating, without what a help desk's own parts already say."""
    problem, rating = delivery_problem(message), rating_text(message)
    score = score_text(message.feedback.score) if message.feedback else ""
    for part in message.parts:
        if part.kind == Kind.ERROR and part.text.lower().startswith(problem):
            problem = ""
        if score and any(value == score for _, value in part.fields):
            rating = rating_text(replace(message, feedback=None))
    return problem, rating


def conversation_rating(feedback: Feedback | None) -> list[Paragraph]:
    """A rating of the whole chat, which follows its last message."""
    if not feedback:
        return []
    score = score_text(feedback.score)
    comment = feedback.comment[: limits.MESSAGE_CHARACTERS_ON_SCREEN]
    blocks = paragraphs(score and f"The conversation was rated {score}", "warning")
    return blocks + _comment(comment, f"{COMMENT} on the conversation") if comment else blocks


def reply(entry: Entry) -> list[Paragraph]:
    line = reply_line(entry)
    return [Paragraph([(line, "muted italic")], [("┌ ", "muted")], _CARD)] if line else []


def can_unfold(message: Message) -> bool:
    return any(part.is_background for part in message.parts)


def body(message: Message, mark: Mark, width: int, unfolded: bool) -> list[Paragraph]:
    blocks: list[Paragraph] = []
    room = limits.MESSAGE_CHARACTERS_ON_SCREEN
    hidden = 0
    sources = [part for part in message.parts if part.kind == Kind.CITATION]
    for part in message.parts:
        if sources and part is sources[0]:
            blocks.append(_fold_line(counted(len(sources), "source"), unfolded))
        if part.is_background and not unfolded:
            blocks += [] if part.kind == Kind.CITATION else [_fold_line(_summary(part), False)]
            continue
        text = visible_text(part)
        if len(text) <= room:
            blocks += _part(part, width, "muted" if message.role == Role.SYSTEM else "")
        else:
            blocks += paragraphs(text[:room])
            hidden += max(0, len(text) - room)
        room = max(0, room - len(text))
    if comment := added_comment(message):
        blocks += _comment(comment[: limits.MESSAGE_CHARACTERS_ON_SCREEN])
        hidden += max(0, len(comment) - limits.MESSAGE_CHARACTERS_ON_SCREEN)
    if hidden:
        more = f"… {counted(hidden, 'more character')}. Copy or export the message to read them."
        blocks += paragraphs(more, "warning italic")
    note = paragraphs(mark.note and f"✎ Your note: {mark.note}", "accent italic")
    return (blocks or paragraphs("(no text)", "muted italic")) + note


def _comment(text: str, caption: str = COMMENT) -> list[Paragraph]:
    """The caption is a margin, so it is never highlighted as if the customer had written it."""
    bar: Runs = [("│ ", "customer")]
    return [Paragraph((), [*bar, (caption, "bold customer")], bar), *paragraphs(text, "", bar)]


def _part(part: Part, width: int, style: str) -> list[Paragraph]:
    match part.kind:
        case Kind.TEXT:
            return _own_text(part, width, style, ())
        case Kind.ERROR:
            return paragraphs(f"✗ {part.text or 'Failed'}", "error")
        case Kind.ATTACHMENT:
            about = ", ".join(value for _, value in part.fields if value != part.title)
            name = [(f"[file {one_line(part.title)}".rstrip() + "]", "primary")]
            return [Paragraph([*name, (f" {one_line(about)}", "muted")]), *paragraphs(part.text)]
        case Kind.CHOICES:
            return _described(part, width, ())
        case Kind.TABLE:
            rows = [[[p.runs for p in paragraphs(cell)] for cell in row] for row in part.rows]
            return _described(part, width, ()) + table(rows, width)
        case Kind.CARD:
            return _described(part, width, _CARD)
        case Kind.FORM:
            return _described(
                replace(part, title=f"Form: {part.title}".removesuffix(": ")), width, _CARD
            )
        case Kind.CITATION:
            return _described(part, width, _INSET, "muted")
        case Kind.TOOL | Kind.REASONING:
            inside = _described(replace(part, title=""), width, _INSET, "muted")
            return [_fold_line(_summary(part), True), *inside]
        case Kind.QUOTED | Kind.HIDDEN:
            heading = "quoted" if part.kind == Kind.QUOTED else _summary(part)
            return [_fold_line(heading, True), *_own_text(part, width, "muted", _INSET)]
        case Kind.PLACEHOLDER:
            label = paragraphs(f"[{part.title}]", "warning italic")
            return label + _described(replace(part, title=""), width, ())


def _own_text(part: Part, width: int, style: str, indent: Runs) -> list[Paragraph]:
    if part.markdown:
        return formatted(part.markdown, width, style, indent)
    return paragraphs(part.text, style, indent)


def _described(part: Part, width: int, indent: Runs, style: str = "") -> list[Paragraph]:
    return [
        *paragraphs(part.title, "bold", indent),
        *_own_text(part, width, style, indent),
        *fields(part.fields, indent, style),
        *paragraphs(readable(part.url), "muted underline", indent),
        *_buttons(part.choices, indent),
    ]


def fields(pairs: Pairs, indent: Runs = (), style: str = "") -> list[Paragraph]:
    blocks = []
    for label, value in pairs:
        first, *others = paragraphs(value, style, [*indent, *_INSET]) or [Paragraph(())]
        name = (
            one_line(label) + (": " if value and not label.endswith("?") else " "),
            "muted italic",
        )
        blocks += [Paragraph([name, *first.runs], indent, indent), *others]
    return blocks


def _buttons(choices: tuple[Choice, ...], indent: Runs) -> list[Paragraph]:
    # No-break spaces keep each button on one line.
    labels = (f"[ {one_line(choice.label)} ]".replace(" ", "\xa0") for choice in choices)
    return [Paragraph([(" ".join(labels), "primary")], indent, indent)] if choices else []


def _summary(part: Part) -> str:
    match part.kind:
        case Kind.REASONING:
            return "reasoning"
        case Kind.HIDDEN:
            return "hidden text"
        case Kind.QUOTED:  # its first words say what an inline reply answers
            words = one_line(re.sub(r"(?m)^[ >]+", "", part.text[:_LONGEST_LABEL]))
            if len(words) > _QUOTE_PREVIEW:
                words = words[:_QUOTE_PREVIEW] + "…"
            return f"quoted: {words}"
        case _:
            return f"step: {one_line(part.title)}"


def _fold_line(label: str, unfolded: bool) -> Paragraph:
    return Paragraph([(label, "muted")], [("▾ " if unfolded else "▸ ", "muted")], _INSET)


def _label(text: str) -> str:
    return one_line(text[:_LONGEST_LABEL])
