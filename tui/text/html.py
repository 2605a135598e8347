"""HTML elements as blocks: text, lists, tables, links, buttons and forms."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import dropwhile, groupby
from operator import itemgetter
from typing import Literal
from urllib.parse import unquote

from tui import limits
from tui.text.addresses import find_addresses, readable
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
    flat_lines,
)
from tui.text.elements import BLOCKS, Element, Node
from tui.text.safety import one_line, printable
from tui.text.visibility import declarations, is_struck

_STYLES = {
    **dict.fromkeys(("b", "strong", "summary", "dt", "legend", "caption"), Style.BOLD),
    **dict.fromkeys(("i", "em", "cite", "var"), Style.ITALIC),
    **dict.fromkeys(("s", "del", "strike"), Style.STRUCK),
    **dict.fromkeys(("code", "kbd", "samp", "tt"), Style.CODE),
    "figcaption": Style.MUTED,
}
_ENDS_A_PARAGRAPH = {*BLOCKS, "hr", "blank-line", "line-end", "code-language"}
_PLAYERS = ("audio", "video", "iframe", "source")
_CONTROLS = ("a", "button", "option", "input", "textarea", "img", *_PLAYERS)
_LONGEST_MARKER = 10  # nine digits and a full stop
_COLUMNS_WITH_ROWSPAN = 50
_BLANK = Separator()
_CSS = re.compile(r"(?:[^{}]++\{[^{}]*+(?:\{[^{}]*+\}[^{}]*+)*+\})*+\s*+")


def read_html(
    nodes: Iterable[Node], style: Style = Style.PLAIN, url: str = ""
) -> tuple[Block, ...]:
    reader = _Reader()
    reader.read(nodes, style, url)
    reader.end_paragraph()
    return _trimmed(reader.blocks)


def _trimmed(blocks: list[Block]) -> tuple[Block, ...]:
    """Without blank lines at either end, or two in a row."""
    kept: list[Block] = []
    for block in blocks:
        if block is not _BLANK or (kept and kept[-1] is not _BLANK):
            kept.append(block)
    return tuple(kept[:-1] if kept and kept[-1] is _BLANK else kept)


def _styled(element: Element, outer: Style) -> Style:
    """The style of an element's content."""
    style = outer | _STYLES[element.tag] if element.tag in _STYLES else outer
    css = element.attributes.get("style")
    return style | Style.STRUCK if css and is_struck(declarations(css)) else style


class _Reader:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._lines: list[list[Span]] = [[]]
        self._keep_apart = False
        """The last text was struck out, raised or small, so a digit next must not join it."""

    def read(self, nodes: Iterable[Node], style: Style, url: str) -> None:
        for node in nodes:
            if isinstance(node, str):
                self._text(node, style, url)
                continue
            inner = _styled(node, style)
            if node.tag in _ENDS_A_PARAGRAPH:
                self.end_paragraph()
                self._block(node, inner, url)
            else:
                self._inline(node, inner, url)

    def end_paragraph(self, kind: Literal["text", "heading"] = "text") -> None:
        if self._lines == [[]]:
            return
        lines = list(map(_tidied, self._lines))
        self._lines = [[]]
        for has_text, run in groupby(lines[:-1] if not lines[-1] else lines, bool):
            self.blocks.append(Lines(tuple(run), kind) if has_text else _BLANK)

    def _text(self, text: str, style: Style, url: str) -> None:
        # Made printable here, as an entity such as &#x1B; has only now become a character.
        first, *others = printable(text).expandtabs(4).split("\n")
        self._add(Span(first, style, url))
        for line in others:
            if any(span.text.strip() for span in reversed(self._lines[-1])):
                self._lines.append([])
            else:  # after no text, a newline is only layout
                del self._lines[-1][1:]
            self._add(Span(line, style, url))

    def _add(self, *spans: Span) -> None:
        for span in spans:
            line = self._lines[-1]
            follows_a_digit = self._keep_apart and line and line[-1].text[-1].isdigit()
            if follows_a_digit and span.text[:1].isdigit():
                line.append(Span(" "))
            if span.text:
                line.append(span)
                self._keep_apart = False

    def _block(self, element: Element, style: Style, url: str) -> None:
        match element.tag:
            case "hr" | "blank-line":
                self.blocks.append(Separator(is_rule=True) if element.tag == "hr" else _BLANK)
            case "pre":
                code = printable(_text_of(element)).expandtabs(4).strip("\n").split("\n")
                self.blocks.append(Lines(tuple((Span(x, Style.CODE),) for x in code), "code"))
            case "code-language":
                name = Span(_text_of(element).strip(), Style.MUTED)
                self.blocks.append(Lines(((name,),), "language"))
            case "blockquote":
                self.blocks.append(Inset(read_html(element.children, style, url)))
            case "form":
                label = Lines(((Span("[form]", Style.MUTED),),))
                self.blocks.append(Inset((label, *read_html(element.children, style, url))))
            case "ul" | "ol":
                self.blocks += _list(element, style, url)
            case "li":
                self.blocks += _list(Element("ul", children=[element]), style, url)
            case "table":
                self.blocks += _table(element, style, url)
            case _ if element.children:
                self.read(element.children, style, url)
                self.end_paragraph("heading" if element.tag[1:].isdigit() else "text")

    def _inline(self, element: Element, style: Style, url: str) -> None:
        tag = element.tag
        if tag == "br":
            self._lines.append([])
        elif tag == "line-indent":
            self._add(Span(_text_of(element), Style.INDENT))
        elif tag == "a" and not element.get("href").startswith("abbr:"):
            self._link(element, style)
        elif tag in _CONTROLS:
            self._add(*_control(element, one_line(_text_of(element)), url))
            if tag in _PLAYERS:
                self.read(element.children, style, url)
        elif tag in ("sup", "sub", "small") or Style.STRUCK in _styled(element, Style.PLAIN):
            text = _text_of(element).strip()
            if tag == "sup" and re.match("[-−+]?[0-9]", text):  # 10<sup>3</sup> is not 103
                self._add(Span("^", style, url))
            self._keep_apart = True
            self.read(element.children, style, url)
            self._keep_apart = True
        elif tag != "style" or not _CSS.fullmatch(_text_of(element)[:10_000]):
            self.read(element.children, style, url)

    def _link(self, link: Element, style: Style) -> None:
        url, label = one_line(link.get("href")), one_line(_text_of(link))
        if url.lower().startswith("data:"):
            url = ""
        style |= Style.LINK if url else Style.PLAIN
        # A footnote's number keeps its brackets, or it would join the figure before it.
        is_footnote = url and label.isdigit() and len(label) <= 3
        self.read(["[", *link.children, "]"] if is_footnote else link.children, style, url)
        if not label and not any(isinstance(child, Element) for child in link.children):
            self._add(Span(readable(url), style, url))
        elif url and label not in (url, readable(url), re.sub("^(?:mailto|tel):", "", url)):
            self._add(Span(f" ({readable(url)})", Style.ADDRESS, url))
        if title := one_line(link.get("link-title")):
            self._add(Span(f" {title}", Style.MUTED))


def _control(element: Element, text: str, link: str) -> Iterator[Span]:
    """`text` is what the element holds, and `link` the address of a link around it.

    An `<a>` comes here only with an `abbr:` address, which Dify's chat window draws as a button.
    """
    if element.tag == "img" or element.tag in _PLAYERS:
        yield from _media(element, link)
    elif element.tag in ("input", "textarea"):
        yield from _field(element, text)
    else:
        sent = element.get("data-message", "value") or unquote(element.get("href")[len("abbr:") :])
        url = one_line(element.get("data-link"))
        yield _button(text or sent, url or link)
        if url:
            yield Span(f" ({readable(url)})", Style.ADDRESS, url)


def _button(label: str, url: str = "") -> Span:
    return Span(f"[{one_line(label)}]", Style.BUTTON, url)


def _media(element: Element, link: str) -> Iterator[Span]:
    url = one_line(element.get("src"))
    url = "" if url.lower().startswith("data:") else url
    kind = {"img": "image", "iframe": "page", "source": "file"}.get(element.tag, element.tag)
    yield Span(one_line(f"[{kind} {element.get('alt', 'title')}") + "]", Style.MUTED, link or url)
    if url:
        yield Span(f" ({readable(url)})", Style.ADDRESS, url)


def _field(field: Element, text: str) -> Iterator[Span]:
    kind = field.get("type").lower()
    if kind in ("submit", "button", "reset"):
        yield _button(field.get("value") or kind.capitalize())
    elif kind in ("checkbox", "radio"):
        box = "[x]" if "checked" in field.attributes else "[ ]"
        yield Span(one_line(f"{box} {field.get('data-tip')}"), Style.MUTED)
    elif options := _options(field):
        yield from map(_button, options)
    elif kind != "hidden":
        shown = (
            field.get("placeholder") if kind == "password" else field.get("value", "placeholder")
        )
        yield Span(f"[{one_line(text or shown) or '…'}]", Style.MUTED)


def _options(field: Element) -> list[str]:
    """Dify's forms give a drop-down's options as JSON."""
    try:
        options = json.loads(field.get("data-options") or "[]")
    except (ValueError, RecursionError):
        options = None
    return list(map(str, options)) if isinstance(options, list) else [field.get("data-options")]


def _text_of(node: Node) -> str:
    if isinstance(node, str):
        return node
    marker = f"{node.get('list-marker')} ".lstrip()
    text = marker + "".join(map(_text_of, node.children))
    if node.tag == "img":
        return node.get("alt")
    return f"{text}\n" if node.tag in (*BLOCKS, "br", "line-end", "code-language") else text


def _tidied(spans: list[Span]) -> Line:
    """Joins spans of one style, trims the line's ends, and marks the bare addresses."""
    if len(spans) == 1 and spans[0].text == spans[0].text.strip():
        return tuple(_with_addresses(spans[0]))
    indent = [Span(span.text) for span in spans[:1] if span.style == Style.INDENT]
    spans = list(dropwhile(lambda span: span.text.isspace(), spans))
    while spans and spans[-1].text.isspace():
        del spans[-1]
    if not spans:
        return ()
    runs = groupby(spans, itemgetter(1, 2))
    joined = [Span("".join([span.text for span in run]), *rest) for rest, run in runs]
    joined[0] = Span(joined[0].text.lstrip(" "), *joined[0][1:])
    joined[-1] = Span(joined[-1].text.rstrip(" "), *joined[-1][1:])
    return tuple([piece for span in indent + joined for piece in _with_addresses(span)])


def _with_addresses(span: Span) -> list[Span]:
    if span.url or "://" not in span.text:
        return [span]
    pieces, done = [], 0
    for start, end in find_addresses(span.text):
        url = span.text[start:end]
        pieces.append(Span(span.text[done:start], span.style))
        pieces.append(Span(url if Style.CODE in span.style else readable(url), span.style, url))
        done = end
    return [piece for piece in (*pieces, Span(span.text[done:], span.style)) if piece.text]


def _is(node: Node, *tags: str) -> bool:
    return isinstance(node, Element) and node.tag in tags


def _list(element: Element, style: Style, url: str) -> Iterator[Block]:
    number = _number(element.get("start"), 1)
    step = -1 if "reversed" in element.attributes else 1
    items: list[tuple[str, tuple[Block, ...]]] = []
    for node in element.children:
        if isinstance(node, Element) and node.tag == "li":
            number = _number(node.get("value"), number)
            marker = f"{_numeral(number, element.get('type'))}." if element.tag == "ol" else BULLET
            marker = one_line(node.get("list-marker"))[:_LONGEST_MARKER] or marker
            items.append((marker, read_html(node.children, _styled(node, style), url)))
            number += step
        elif items:  # such as a nested list that was put beside its item
            items[-1] = (items[-1][0], items[-1][1] + read_html([node], style, url))
        else:
            yield from read_html([node], style, url)
    if items:
        yield Items(tuple(items))


def _numeral(number: int, kind: str) -> str:
    """An item's number in the kind that its list asks for: 4, d, D, iv or IV."""
    numeral = str(number)
    if kind in ("a", "A") and 1 <= number <= 26:
        numeral = chr(ord("a") + number - 1)
    elif kind in ("i", "I") and 1 <= number <= 39:
        units = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
        numeral = "x" * (number // 10) + units[number % 10]
    return numeral.upper() if kind.isupper() else numeral


def _number(written: str, otherwise: int) -> int:
    return int(written) if re.fullmatch("[0-9]{1,9}", written) else otherwise


def _rows(table: Element, style: Style) -> Iterator[tuple[list[Element], Style]]:
    """What stands outside any row, such as a caption, is given a row of its own."""
    for is_part, nodes in groupby(
        table.children, lambda n: _is(n, "tr", "thead", "tbody", "tfoot")
    ):
        for part in nodes if is_part else [Element("tr", children=list(nodes))]:
            assert isinstance(part, Element)
            inner = _styled(part, style)
            yield from [(_cells(part), inner)] if part.tag == "tr" else _rows(part, inner)


def _cells(row: Element) -> list[Element]:
    cells: list[Element] = []
    for is_cell, nodes in groupby(row.children, lambda node: _is(node, "td", "th")):
        if is_cell:
            cells += (node for node in nodes if isinstance(node, Element))
        else:
            cells.append(Element("", children=list(nodes)))
    return cells


def _table(table: Element, style: Style, url: str) -> Iterator[Block]:
    rows: list[tuple[Cell, ...]] = []
    alignments: list[str] = []
    last_rows: dict[int, int] = {}  # by column, the last row that a cell from above reaches
    for cells, row_style in _rows(table, style):
        read = [(cell, read_html(cell.children, _styled(cell, row_style), url)) for cell in cells]
        read = [(cell, blocks) for cell, blocks in read if cell.tag or blocks]
        if not rows and not any(cell.tag for cell, _ in read):
            yield from (block for _, blocks in read for block in blocks)
        elif read:
            if not rows:
                alignments = [_alignment(cell) for cell, _ in read]
                if any(cell.tag != "th" for cell, _ in read):
                    rows.append(())  # no header
            row: list[Cell] = []
            for cell, blocks in read:
                while last_rows.get(len(row), -1) >= len(rows):
                    row.append(())
                spanned = min(_number(cell.get("colspan"), 1), limits.COLUMNS_SPANNED)
                for column in range(len(row), min(len(row) + spanned, _COLUMNS_WITH_ROWSPAN)):
                    last_rows[column] = len(rows) + _number(cell.get("rowspan"), 1) - 1
                row += [tuple(filter(None, flat_lines(blocks))), *[()] * (spanned - 1)]
            rows.append(tuple(row))
    if rows:
        yield Table(tuple(rows), tuple(alignments))


def _alignment(cell: Element) -> str:
    found = re.search(r"text-align:\s*(left|center|right)", cell.get("style"))
    return found[1] if found else ""
