"""Real HTML as the lines that a browser would draw, each in the few elements that chats use.

Unlike in a chat, a newline in the source is a space, every tag is markup, and most tables only
lay out the page.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from math import comb
from typing import TYPE_CHECKING, NamedTuple

from tui import limits
from tui.text.blocks import struck_out
from tui.text.elements import BLOCKS, Node, Tree
from tui.text.visibility import Declarations, Visibility, declarations, is_struck, rules

if TYPE_CHECKING:
    from selectolax.lexbor import LexborHTMLParser, LexborNode

_NOT_TEXT = {"head", "title", "style", "script", "xml", "-comment"}
_PARAGRAPHS = {"p", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "pre"}
_STYLES = {
    **dict.fromkeys(("b", "strong", "h1", "h2", "h3", "h4", "h5", "h6"), "b"),
    **dict.fromkeys(("i", "em"), "i"),
    **dict.fromkeys(("s", "del", "strike"), "s"),
    **{name: name for name in ("code", "sup", "sub")},
}
_STRUCTURE = {"ul", "ol", "li", "table", "tr", "td", "th", "blockquote"}
_STRUCTURE_ATTRIBUTES = ("start", "value", "type", "colspan", "rowspan")
_PLAYERS = ("iframe", "video", "audio", "source")
_STYLE_ATTRIBUTES = {"bgcolor": "background-color", "background": "background-image"}
_QUOTE_CLASSES = {"yahoo_quoted", "protonmail_quote", "zmail_extra"}
_SPACES = re.compile(r"[ \t\r\n\f]+")
_FILLER = " \xa0\xad\u034f\u200b\u200c\u200d\u2007\ufeff"  # pads a mail's preview line
_LONGEST_VALUE = 300

# The tags that a browser reopens in every later paragraph until they are closed.
_FORMATTING = "a|b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u"
_REST_OF_TAG = r"""(?:=\s*+"[^"]*+"|=\s*+'[^']*+'|[^>])*+>?"""
_PLAIN_REST_OF_TAG = r"""(?:\s++[\w:-]++(?:="[^"<>]*+"|='[^'<>]*+'|=[^\s"'<>]++)?)*+\s*+/?>"""
_ANY_TAG = re.compile(rf"</?([A-Za-z][^\s/>]*+){_REST_OF_TAG}")
_OPENING_TAG = re.compile("<[A-Za-z]")
_FORMATTING_TAG = re.compile(rf"(?i)<(?:{_FORMATTING})(?=[\s/>]){_REST_OF_TAG}")
_FORMATTING_NAME = re.compile(rf"(?i)(</?)(?=(?:{_FORMATTING})[\s/>])")
_FORMATTING_SELECTOR = re.compile(rf"(?i)(?<![^\s,>+~(])(?=(?:{_FORMATTING})(?![\w-]))")
_SURELY_CLOSED = re.compile(
    rf"(?i)<({_FORMATTING}|span|o:p){_PLAIN_REST_OF_TAG}"
    rf"(?:[^<]++|<(?:br|img){_PLAIN_REST_OF_TAG})*+</\1>"
)
_RENAMED = "once-"
"""Before a formatting tag's name, it makes an unknown tag, which the parser does not reopen."""


class MailLine(NamedTuple):
    text: str
    nodes: Sequence[Node] = ()
    in_blockquote: bool = False


@dataclass(frozen=True, slots=True)
class _Context:
    """What an element's content inherits."""

    visibility: Visibility = field(default_factory=Visibility)
    styles: tuple[str, ...] = ()
    link: str = ""
    quoted: bool = False
    keeps_spaces: bool = False
    structure: int = 0
    """The depth within a list or a table of data, which is kept together as one line."""


_UNSTYLED = _Context()


class _Lines:
    def __init__(self, link_room: int) -> None:
        self.lines: list[MailLine] = []
        self._link_room = link_room
        """How many more characters of addresses may be written. Each line repeats its link's."""
        self._start_line()

    def _start_line(self) -> None:
        self._text: list[str] = []
        self._tree = Tree()
        self._link = ""
        self._quoted = False

    def add_text(self, text: str, context: _Context) -> None:
        if context.keeps_spaces:
            pieces = text.expandtabs(4).split("\n")
        else:
            text = _SPACES.sub(" ", text)
            follows_space = not self._text or self._text[-1].endswith((" ", "\n"))
            pieces = [text.lstrip(" ") if follows_space else text]
        for number, piece in enumerate(pieces):
            if number:
                self.add_break(context)
            if piece:
                self._add_styled(piece.replace("\xa0", " "), context)

    def _add_styled(self, text: str, context: _Context) -> None:
        is_blank = text.isspace()
        styles = () if is_blank else context.styles
        self._prepare(
            struck_out(text) if "s" in styles else text, context, starts_link=not is_blank
        )
        for style in reversed(styles):
            self._tree.start(style)
        self._tree.text(text)
        for style in styles:
            self._tree.end(style)

    def start(
        self, tag: str, attributes: dict[str, str], context: _Context, text: str = ""
    ) -> None:
        """`text` stands for the tag where the line is plain."""
        self._prepare(text, context)
        self._tree.start(tag, {name: value for name, value in attributes.items() if value})

    def end(self, tag: str, context: _Context) -> None:
        self._prepare(" " if tag in ("td", "th") else "\n", context)
        self._tree.close((tag,))

    def _prepare(self, text: str, context: _Context, starts_link: bool = True) -> None:
        """Notes the next piece's plain text, and ends or starts a link for it."""
        if text:
            self._text.append(text)
        self._quoted |= context.quoted
        if context.link == self._link:
            return
        if self._link:
            self._tree.end("a")
            self._link = ""
        if context.link and starts_link and len(context.link) <= self._link_room:
            self._link = context.link
            self._link_room -= len(context.link)
            self._tree.start("a", {"href": context.link})

    def add_break(self, context: _Context) -> None:
        if context.structure:
            self.start("br", {}, context, "\n")
        else:
            self.end_line(blank=not self._tree.body.children)

    def end_line(self, blank: bool = False) -> None:
        """`blank` asks for an empty line after it. There are never two in a row."""
        text = "".join(self._text).rstrip()
        if text.strip(_FILLER):
            nodes = self._tree.body.children
            self.lines.append(MailLine(text, nodes, self._quoted))
        elif self._text:
            blank = True
        if blank and self.lines and self.lines[-1].text:
            self.lines.append(MailLine(""))
        if self._tree.body.children:
            self._start_line()


def html_lines(html: str) -> tuple[list[MailLine], list[MailLine]]:
    """The lines that are shown, and those that are hidden."""
    from selectolax.lexbor import LexborHTMLParser

    if len(_OPENING_TAG.findall(html)) > limits.MAIL_TAGS:
        html = _ANY_TAG.sub(_flattened, html)
    is_renamed = _most_reopened(html) > limits.MAIL_REOPENED_CHARACTERS
    if is_renamed:
        html = _FORMATTING_NAME.sub(rf"\1{_RENAMED}", html)
    page = LexborHTMLParser(html.encode(errors="replace").decode())
    styles = _sheet_styles(page, is_renamed) if "<style" in html.lower() else {}
    reader = _Reader(styles, link_room=limits.FORMATTED_GROWTH * len(html))
    # A stack in place of recursion, as each reply in a thread nests the mail deeper.
    stack = [reader.read(page.root, _UNSTYLED)] if page.root else []
    while stack:
        if child := next(stack[-1], None):
            stack.append(reader.read(*child))
        else:
            stack.pop()
    return reader.shown.lines, reader.hidden.lines


def _flattened(tag: re.Match[str]) -> str:
    """A tag that holds nothing. The parser takes longer over each tag, the deeper it lies."""
    name = tag[1].lower()
    if name in ("script", "style", "title", "img", "input", "br"):
        return tag[0]
    if name in ("td", "th"):
        return " "
    return "<p class=MsoNormal>" if name in BLOCKS else "<!---->"


def _most_reopened(html: str) -> int:
    """The most characters of formatting tags that the parser could have to repeat."""
    for _ in range(4):  # from the inside out, as in <a><b><i>…</i></b></a>
        html = _SURELY_CLOSED.sub(" ", html)
    return sum(map(len, _FORMATTING_TAG.findall(html))) * html.count("<")


def _sheet_styles(page: "LexborHTMLParser", is_renamed: bool) -> dict[int, Declarations]:
    """What the page's style sheets say of each element. Of two rules, the later wins."""
    from selectolax.lexbor import SelectolaxError

    styles: dict[int, Declarations] = {}
    sheet = "\n".join(node.text() for node in page.css("style"))
    depths = _depths(page)
    elements, depth = len(depths), max(depths, default=0)
    steps_left, applied = limits.MAIL_SELECTOR_STEPS, 0
    for selector, style in islice(rules(sheet), limits.MAIL_STYLE_RULES):
        steps = _most_steps(selector, elements, depth)
        if steps > steps_left // 2:  # half is always left for the simple rules that follow
            continue
        steps_left -= steps
        if is_renamed:
            selector = _FORMATTING_SELECTOR.sub(_RENAMED, selector)
        with suppress(SelectolaxError):
            nodes = page.css(selector)
            applied += len(nodes) * max(1, len(style))
            if applied > limits.MAIL_STYLES_APPLIED:
                break
            for node in nodes:
                styles.setdefault(node.mem_id, {}).update(style)
    return styles


def _depths(page: "LexborHTMLParser") -> list[int]:
    """How deep each element lies."""
    depths: dict[int, int] = {}
    for node in page.css("*"):
        depths[node.mem_id] = depths.get(node.parent.mem_id, 0) + 1 if node.parent else 0
    return list(depths.values())


def _most_steps(selector: str, elements: int, depth: int) -> int:
    """What matching could cost: `a b` tries each ancestor, and `~` or `:has()` each element."""
    alternatives = selector.split(",")
    searches = len(re.findall("[(~]|-of-type", selector))
    ancestors = max(len(re.findall(r"[^\s>+~]\s++(?=[^>+~])", each)) for each in alternatives)
    ways = comb(depth, min(ancestors, depth // 2))
    return int(len(alternatives) * ways * elements ** (1 + min(searches, 20)))


class _Reader:
    def __init__(self, sheet_styles: dict[int, Declarations], link_room: int) -> None:
        self.shown, self.hidden = _Lines(link_room), _Lines(link_room)
        self._sheet_styles = sheet_styles

    def read(
        self, node: "LexborNode", outer: _Context
    ) -> Iterator[tuple["LexborNode", "_Context"]]:
        """Writes one node, and yields each child for the caller to read at that point."""
        tag = (node.tag or "").removeprefix(_RENAMED)
        if tag == "-text":
            self._read_text(node.text_content or "", outer)
        if tag in _NOT_TEXT or tag == "-text":
            return
        attributes = {name: value or "" for name, value in node.attributes.items()}
        style = self._style(node, tag, attributes)
        context = _inside(outer, tag, attributes, style)
        is_drawn = not context.visibility.removed
        is_block = tag in BLOCKS or tag == "hr" or style.get("display") == "block"
        name = _structure_tag(node, outer, is_block) if is_drawn else ""
        # Outlook writes each line as a paragraph without margins.
        is_spaced = tag in _PARAGRAPHS and "Mso" not in attributes.get("class", "")
        ends_lines = is_block and is_drawn and not outer.structure
        if is_block or tag == "br":
            self.hidden.end_line()
        if ends_lines:
            self.shown.end_line(blank=is_spaced)
        if name:
            kept = {key: attributes.get(key, "") for key in _STRUCTURE_ATTRIBUTES}
            self.shown.start(name, kept, replace(outer, link=""))
            context = replace(context, structure=outer.structure + 1, quoted=outer.quoted)
        if not context.visibility.hides_images:
            self._read_object(tag, attributes, context)
        yield from ((child, context) for child in node.iter(include_text=True))
        if name:
            self.shown.end(name, replace(outer, link=""))
        if ends_lines:
            self.shown.end_line(blank=is_spaced)
        if is_block:
            self.hidden.end_line()

    def _read_text(self, text: str, context: _Context) -> None:
        if context.visibility.hides_text:
            self.hidden.add_text(text, _Context(link=context.link))
        else:
            self.shown.add_text(text, context)
            self.hidden.add_text(" ", _UNSTYLED)

    def _read_object(self, tag: str, attributes: dict[str, str], context: _Context) -> None:
        """Writes what an element shows besides its children."""
        source, label = attributes.get("src", ""), attributes.get("alt", "")
        is_tracker = {attributes.get("width"), attributes.get("height")} <= {"0", "1"}
        if tag == "br":
            self.shown.add_break(context)
        elif tag == "hr":
            self.shown.add_text("─" * 10, context)
        elif tag == "img" and not is_tracker and (source or label):
            # A `cid:` address names an attachment of the mail, and leads nowhere.
            kept = {"src": "" if source.startswith("cid:") else source, "alt": label}
            if any(kept.values()):
                self.shown.start("img", kept, context, f"[image {label}".rstrip() + "]")
            else:
                self.shown.add_text("[image]", replace(context, styles=()))
        elif tag in _PLAYERS and source:
            self.shown.add_text(source, replace(context, link=source, styles=()))
        elif tag == "input" and attributes.get("type") != "hidden" and attributes.get("value"):
            self._read_text(f"[{attributes['value']}]", context)

    def _style(self, node: "LexborNode", tag: str, attributes: dict[str, str]) -> Declarations:
        style = {
            css: attributes[name].lower()
            for name, css in _STYLE_ATTRIBUTES.items()
            if name in attributes
        }
        if "hidden" in attributes:
            style["display"] = "none"
        if tag == "font" and "color" in attributes:
            style["color"] = attributes["color"].lower()
        style |= self._sheet_styles.get(node.mem_id, {})
        return style | declarations(attributes["style"]) if "style" in attributes else style


def _inside(outer: _Context, tag: str, attributes: dict[str, str], style: Declarations) -> _Context:
    added = ("s" if is_struck(style) else "", _STYLES.get(tag, ""))
    # Gmail indents the sender's own text with a blockquote that has no border.
    is_indent = style.get("border") == "none" and "border-left" not in style
    is_quote = tag == "blockquote" and (attributes.get("type") == "cite" or not is_indent)
    classes = attributes.get("class", "").split()
    href = attributes.get("href", "").strip() if tag == "a" else ""
    return _Context(
        outer.visibility.inside(style),
        tuple(dict.fromkeys(filter(None, (*outer.styles, *added)))),
        outer.link if not href or href.startswith("#") else href,
        outer.quoted or is_quote or not _QUOTE_CLASSES.isdisjoint(classes),
        outer.keeps_spaces or tag == "pre" or style.get("white-space", "").startswith("pre"),
        outer.structure,
    )


def _structure_tag(node: "LexborNode", outer: _Context, is_block: bool) -> str:
    """The tag to keep for an element that starts, or is within, a list or a table of data."""
    tag = node.tag or ""
    if not outer.structure:
        return tag if tag in ("ul", "ol") or (tag == "table" and _holds_data(node)) else ""
    if not is_block or tag in ("thead", "tbody", "tfoot"):
        return ""
    return tag if tag in _STRUCTURE else "div"


def _holds_data(table: "LexborNode") -> bool:
    """Whether a table has rows of short values side by side, and so is more than layout."""
    if table.attributes.get("role") == "presentation":
        return False
    rows = [row for section in table.iter() for row in section.iter() if row.tag == "tr"]
    cells = [list(row.iter()) for row in rows]
    if not any(len(row) > 1 for row in cells):
        return False
    if any(node.tag in ("table", "blockquote") for node in islice(table.traverse(), 1, None)):
        return False
    texts = [[cell.text().strip() for cell in row] for row in cells]
    is_short = all(len(text) <= _LONGEST_VALUE for row in texts for text in row)
    return is_short and any(sum(map(bool, row)) > 1 for row in texts)
