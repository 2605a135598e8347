"""The HTML that is written into chats, as a tree of elements, however badly it is nested.

A browser's parser would not do: it takes `<order number>` and `a<b and c>d` for tags.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import unescape

from tui import limits

_ATTRIBUTE = r"""\s++([\w:.@-]++)(\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'<>`]++))?"""
TAG = re.compile(rf"<(/?)([A-Za-z][A-Za-z0-9]{{0,15}})((?:{_ATTRIBUTE}){{0,50}})\s*+/?>")
_ATTRIBUTES = re.compile(_ATTRIBUTE)
_ENTITY = re.compile(r"&#?\w+;")  # only with its semicolon, so `&copy=1` in an address stays


def _names(listed: str) -> set[str]:
    return set(listed.split())


BLOCKS = _names("""
    address article aside blockquote body caption center dd details div dl dt fieldset
    figcaption figure footer form h1 h2 h3 h4 h5 h6 head header html legend li main nav ol p pre
    section summary table tbody td tfoot th thead title tr ul
""")
EMPTY = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}
"""Those that have no content and no closing tag."""
_INLINE = _names("""
    a abbr audio b bdi bdo big button cite code colgroup del em font i iframe ins kbd label mark
    optgroup option picture q s samp select small span strike strong style sub sup textarea time
    tt u var video
""")
_CLOSED_BY_THE_NEXT = {"dd", "dt", "li", "option", "p", "td", "th", "tr"}
_CONTAINERS = ("ol", "ul", "table", "tbody", "thead")
_NEED_NO_VALUE = _names("""
    allowfullscreen alt autofocus autoplay checked class controls disabled download hidden loop
    multiple muted novalidate nowrap open readonly required reversed selected style
""")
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


def real_tags(candidates: Sequence[str]) -> list[bool]:
    """For each thing in angle brackets in one text, in order, whether it is a tag.

    A tag has a name from HTML. A bare one must also be closed, or else "Enter <code> here" and
    "Use the <b> tag" would lose a word.
    """
    real = [False] * len(candidates)
    unclosed: dict[str, list[int]] = defaultdict(list)
    for index, candidate in enumerate(candidates):
        if not (found := TAG.fullmatch(candidate)):
            continue
        name, attributes = found[2].lower(), _ATTRIBUTES.findall(found[3])
        has_values = any(value for _, value in attributes)
        is_prose = not has_values and any(key not in _NEED_NO_VALUE for key, _ in attributes)
        if is_prose or not (name in BLOCKS or name in _INLINE or name in EMPTY):
            continue
        if name in EMPTY:
            real[index] = has_values or name in ("br", "hr", "wbr")
        elif not found[1]:
            real[index] = has_values and name != "style"  # an open one would hide all that follows
            unclosed[name].append(index)
        elif unclosed[name]:
            real[index] = real[unclosed[name].pop()] = True
    has_html = any(real)
    for name in _CLOSED_BY_THE_NEXT.intersection(unclosed):
        for index in unclosed[name]:
            real[index] |= has_html or len(unclosed[name]) > 1
    # An answer that was cut off leaves its table or list open.
    for index in sorted((i for name in _CONTAINERS for i in unclosed[name]), reverse=True):
        following = TAG.fullmatch(candidates[index + 1]) if index + 1 < len(real) else None
        if following and real[index + 1] and following[2].lower() in ("li", "tr", "thead", "tbody"):
            real[index] = True
    return real


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element | str"] = field(default_factory=list)

    def get(self, *names: str) -> str:
        """The first of these attributes that has a value."""
        return next(filter(None, (self.attributes.get(name, "").strip() for name in names)), "")


Node = Element | str


def _attribute_value(assignment: str) -> str:
    value = assignment.partition("=")[2].strip()
    if value.startswith(("'", '"')):
        value = value[1:-1]
    return _ENTITY.sub(lambda entity: unescape(entity[0]), value)


class Tree:
    """Built a piece at a time."""

    def __init__(self) -> None:
        self.body = Element("body")
        self._open = [self.body]

    def start(self, tag: str, attributes: dict[str, str] | None = None) -> None:
        if tag in _CLOSES:
            self.close(*_CLOSES[tag])
        element = Element(tag, attributes or {}, [])
        self._open[-1].children.append(element)
        # Past the limit an element is left empty, and its text goes to the one around it.
        if tag not in _NO_CONTENT and len(self._open) < 3 * limits.RICH_CONTENT_DEPTH:
            self._open.append(element)

    def end(self, tag: str) -> None:
        if tag == "br":
            self.start(tag)
        elif not self.close((tag,)) and tag in BLOCKS:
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

    def tag(self, written: str) -> None:
        """Start or end an element with a tag that `TAG` matches."""
        found = TAG.fullmatch(written)
        assert found
        name = found[2].lower()
        if found[1]:
            self.end(name)
            return
        pairs = _ATTRIBUTES.findall(found[3])
        self.start(name, {key.lower(): _attribute_value(value) for key, value in pairs})
        if written[found.end(3) :].endswith("/>") and name not in _NO_CONTENT:
            self.end(name)

    def close(self, tags: tuple[str, ...], not_beyond: tuple[str, ...] = ()) -> bool:
        """End the innermost open element with one of these tags. False if there is none."""
        for depth in range(len(self._open) - 1, 0, -1):
            if self._open[depth].tag in tags:
                del self._open[depth:]
                return True
            if self._open[depth].tag in not_beyond:
                break
        return False
