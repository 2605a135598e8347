"""Formatted text as HTML, with nothing in it that loads or runs."""

from collections.abc import Sequence
from html import escape
from itertools import groupby

from tui.export.formats.html.tables import table
from tui.text.blocks import (
    BULLET,
    Block,
    Inset,
    Items,
    Line,
    Lines,
    Separator,
    Span,
    Style,
    Table,
    line_text,
)

_TAGS = {Style.BOLD: "strong", Style.ITALIC: "em", Style.STRUCK: "s", Style.CODE: "code"}


def formatted(blocks: Sequence[Block]) -> str:
    return "\n".join(filter(None, map(_block, blocks)))


def _block(block: Block) -> str:
    match block:
        case Lines(kind="code"):
            code = "\n".join(map(line_text, block.lines))
            return f"<pre><code>{escape(code)}</code></pre>"
        case Lines(kind="heading"):  # only the export itself writes headings
            return f"<p><strong>{_lines(block.lines)}</strong></p>"
        case Lines():
            return f"<p>{_lines(block.lines)}</p>"
        case Separator():
            return "<hr>" if block.is_rule else ""
        case Inset():
            return f"<blockquote>\n{formatted(block.blocks)}\n</blockquote>"
        case Items() if all(marker == BULLET for marker, _ in block.items):
            items = "".join(f"<li>{formatted(item)}</li>\n" for _, item in block.items)
            return f"<ul>\n{items}</ul>"
        case Items():  # with the markers as text, so that no browser or paste renumbers them
            items = "".join(
                f"<li><span>{escape(marker)} </span><div>{formatted(item)}</div></li>\n"
                for marker, item in block.items
            )
            return f'<ol class="marked">\n{items}</ol>'
        case Table():
            return table([list(map(_lines, row)) for row in block.rows], block.alignments)
    return ""


def _lines(lines: Sequence[Line]) -> str:
    return "<br>\n".join(map(_line, lines))


def _line(line: Line) -> str:
    written = ""
    for url, spans in groupby(line, lambda span: span.link):
        text = "".join(_span(span) for span in spans if not url or span.style != Style.ADDRESS)
        written += f'<a href="{escape(url)}">{text}</a>' if url and text else text
    text = written.lstrip(" ")
    return "&nbsp;" * (len(written) - len(text)) + text


def _span(span: Span) -> str:
    text = escape(span.text, quote=False)
    for style, tag in _TAGS.items():
        text = f"<{tag}>{text}</{tag}>" if style in span.style else text
    return text
