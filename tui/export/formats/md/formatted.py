"""Formatted text as Markdown that any renderer shows alike, with no HTML, image or heading."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from tui.export.formats.md import escaping
from tui.text.blocks import (
    BULLET,
    Block,
    Cell,
    Inset,
    Items,
    Line,
    Lines,
    Separator,
    Span,
    Style,
    Table,
    line_text,
    plain_text,
)

_MARKS = ((Style.STRUCK, "~~"), (Style.BOLD, "**"), (Style.ITALIC, "*"))
_SPACES = re.compile(r"^\s*")
_EDGE = re.compile(r"^[^\w\\`*~&;<>\[\]#|]*")  # punctuation that is no part of an escape
_RULES = {"left": ":--", "center": ":-:", "right": "--:"}


def formatted(blocks: Sequence[Block]) -> str:
    written = ""
    previous: Block | None = None
    for block in blocks:
        if text := _block(block, previous):
            written += f"\n\n{text}" if written else text
        if block != Separator():
            previous = block
    return written


def _block(block: Block, previous: Block | None) -> str:
    match block:
        case Lines(kind="language"):
            return ""  # it goes on the fence of the code that follows
        case Lines(kind="code"):
            code = "\n".join(map(line_text, block.lines))
            fence = _backticks(code, least=3)
            is_named = isinstance(previous, Lines) and previous.kind == "language"
            language = plain_text([previous]) if previous and is_named else ""
            return f"{fence}{language}\n{code}\n{fence}"
        case Lines():
            bold = Style.BOLD if block.kind == "heading" else Style.PLAIN
            lines = (tuple(s._replace(style=s.style | bold) for s in x) for x in block.lines)
            # No `*` or `~` of a line can find a partner if the other lines have no marks.
            alone = bold == Style.PLAIN and sum(map(_may_have_marks, block.lines)) <= 1
            return "  \n".join(escaping.line_start(_line(line, alone)) for line in lines)
        case Separator():
            return "***" if block.is_rule else ""
        case Inset():
            return escaping.prefixed(formatted(block.blocks), "> ", "> ")
        case Items():
            return _list(block, follows_a_list=isinstance(previous, Items))
        case Table():
            rows = [list(map(_cell, row)) for row in block.rows]
            return escaping.table(rows, [_RULES.get(side, "---") for side in block.alignments])


def _may_have_marks(line: Line) -> bool:
    return any(span.style or re.search("[*_~]", span.text) for span in line)


def _list(block: Items, follows_a_list: bool) -> str:
    """A renderer numbers a list itself, so one that it would renumber is written as text."""
    markers = [marker for marker, _ in block.items]
    texts = [formatted(item) for _, item in block.items]
    numbers = [int(m[:-1]) for m in markers if re.fullmatch(r"[1-9][0-9]{0,8}[.)]", m)]
    counts_up = len(numbers) == len(markers) and all(b == a + 1 for a, b in pairwise(numbers))
    if set(markers) == {BULLET} or (counts_up and not follows_a_list):
        markers = ["- " if marker == BULLET else f"{marker} " for marker in markers]
        return "\n".join(
            escaping.prefixed(text or escaping.NO_BREAK_SPACE, marker, " " * len(marker))
            for marker, text in zip(markers, texts, strict=True)
        )
    items = []
    for (marker, item), text in zip(block.items, texts, strict=True):
        is_text = item and isinstance(item[0], Lines) and item[0].kind in ("text", "heading")
        between = " " if is_text else "\n\n"
        items.append(f"{escaping.line_start(escaping.inline(marker))}{between}{text}".rstrip())
    return ("\n\n" if any("\n\n" in item for item in items) else "  \n").join(items)


def _cell(cell: Cell) -> str:
    """Markdown has no line break for a table's cell."""
    return " / ".join(_line(line, alone=len(cell) == 1) for line in cell)


def _line(line: Line, alone: bool) -> str:
    shown = [span for span in line if not (span.style == Style.ADDRESS and span.link)]
    if len(shown) == 1 and not shown[0].style and not shown[0].link:
        return escaping.inline(shown[0].text, alone)
    written = ""
    runs = [(url, list(run)) for url, run in groupby(shown, lambda s: s.link)]
    for url, spans in runs:
        if url:
            if written.endswith("!"):  # it would make the link an image
                written = written[:-1] + "&#33;"
            label = _styled(spans, _MARKS, in_link=True)
            written += f"[{label}]({escaping.destination(url)})"
        else:
            written += _styled(spans, _MARKS, in_link=False)
    return written


def _styled(spans: list[Span], marks: Sequence[tuple[Style, str]], in_link: bool) -> str:
    if not marks:
        return _unstyled(spans, in_link)
    (style, mark), *inner = marks
    runs = [(on, list(run)) for on, run in groupby(spans, lambda span: style in span.style)]
    written = ""
    for index, (on, run) in enumerate(runs):
        text = _styled(run, inner, in_link)
        following = runs[index + 1][1][0].text[:1] if index + 1 < len(runs) else ""
        written += _enclosed(text, mark, written[-1:], following) if on else text
    return written


def _enclosed(text: str, mark: str, before: str, after: str) -> str:
    """CommonMark ignores a mark between a letter and punctuation, so the marks go inside that."""
    start = len(text) - len((_EDGE if before.isalnum() else _SPACES).sub("", text))
    end = len((_EDGE if after.isalnum() else _SPACES).sub("", text[::-1]))
    inside = text[start:end]
    is_ignored = (before.isalnum() and not inside[:1].isalnum()) or (
        after.isalnum() and not inside[-1:].isalnum()
    )
    if not inside or is_ignored or "://" in re.split(r"\s", inside)[-1]:
        return text
    return f"{text[:start]}{mark}{inside}{mark}{text[end:]}"


def _unstyled(spans: list[Span], in_link: bool) -> str:
    written = ""
    # Neighbouring texts are escaped as one: `<` and `b>` are harmless only apart.
    for is_code, run in groupby(spans, lambda span: Style.CODE in span.style):
        text = line_text(tuple(run))
        if is_code:
            fence, padding = _backticks(text, least=1), " " if "`" in text else ""
            # Backticks that touch a bare address would not open the span.
            space = " " if re.search(r"(?:://|www\.)\S*\Z", written[-2000:]) else ""
            written += f"{space}{fence}{padding}{text}{padding}{fence}"
        else:
            written += escaping.label(text) if in_link else escaping.inline(text, alone=False)
    return written


def _backticks(code: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", code))])
