"""HTML as a tree of elements, however badly it is nested."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

from tui import limits
from tui.text.tags import BLOCKS, EMPTY

# `blank-line`, `line-end`, `code-language` and `line-indent` are not HTML: markdown.py makes them.
_NO_CONTENT = {*EMPTY, "blank-line", "line-end"}
_CELLS = ("td", "th")
# For a tag: the open elements that it closes, and those that it does not look beyond.
_CLOSES = {
    "li": (("li",), ("ul", "ol", *_CELLS)),
    "dd": (("dd", "dt"), ("dl",)),
    "dt": (("dd", "dt"), ("dl",)),
    "td": (_CELLS, ("tr", "table")),
    "th": (_CELLS, ("tr", "table")),
    "tr": (("tr",), ("table",)),
    "option": (("option",), ("select",)),
    "p": (("p",), tuple(BLOCKS)),
    "a": (("a",), tuple(BLOCKS)),
}


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element | str"] = field(default_factory=list)

    def get(self, *names: str) -> str:
        """The first of these attributes that has a value."""
        return next(filter(None, (self.attributes.get(name, "").strip() for name in names)), "")


class Tree(HTMLParser):
    """Built a piece at a time. `feed` takes a tag that was written as HTML."""

    # Text is never fed, so <style> and <textarea> need no rules of their own.
    CDATA_CONTENT_ELEMENTS = RCDATA_CONTENT_ELEMENTS = ()  # type: ignore[misc,unused-ignore]

    def __init__(self) -> None:
        super().__init__()
        self.body = Element("body")
        self._open = [self.body]

    def start(self, tag: str, attributes: dict[str, str] | None = None) -> None:
        if tag in _CLOSES:
            self._close(*_CLOSES[tag])
        element = Element(tag, attributes or {}, [])
        self._open[-1].children.append(element)
        # Past the limit an element is left empty, and its text goes to the one around it.
        if tag not in _NO_CONTENT and len(self._open) < 3 * limits.RICH_CONTENT_DEPTH:
            self._open.append(element)

    def end(self, tag: str) -> None:
        if tag == "br":
            self.start(tag)
        elif not self._close((tag,), ()) and tag in BLOCKS:
            self.start("line-end")

    def text(self, text: str) -> None:
        children = self._open[-1].children
        joined = str(children.pop()) if children and isinstance(children[-1], str) else ""
        joined += text  # Python extends a local in place, but would copy a list's item each time
        if joined:
            children.append(joined)

    def element(self, tag: str, text: str) -> None:
        self.start(tag)
        self.text(text)
        self.end(tag)

    def handle_endtag(self, tag: str) -> None:
        self.end(tag)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.start(tag, {name: value or "" for name, value in attrs})

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        if tag not in _NO_CONTENT:
            self.end(tag)

    def _close(self, tags: tuple[str, ...], not_beyond: tuple[str, ...]) -> bool:
        for depth in range(len(self._open) - 1, 0, -1):
            if self._open[depth].tag in tags:
                del self._open[depth:]
                return True
            if self._open[depth].tag in not_beyond:
                break
        return False
