"""Writes labels such as `[name 1]` in place of values. A value keeps its label across an export."""

import re
from collections import defaultdict

from tui.redaction.shapes import Found
from tui.text.blocks import STRUCK_MARK

_LABEL = r"\[[a-z-]+ \d+\]"
_LINK_TO_LABEL = re.compile(
    rf"!?\[((?:[^\[\]\n]|{_LABEL}){{0,500}})\]\(<?((?=[^\s()]*{_LABEL})(?:{_LABEL}|[^\s()<>])++)>?"
)
_MARK = re.compile(r"\*+|`+|~~|__|</?[A-Za-z][^<>]*>|\]\([^()]*\)|\[")
_PLAIN_MARK = re.compile(STRUCK_MARK)


class Labels:
    def __init__(self) -> None:
        self._numbers: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def label(self, kind: str, key: str, text: str) -> str:
        """`text` is the value as it is written in this place."""
        numbers = self._numbers[kind]
        return f"[{kind} {numbers.setdefault(key, len(numbers) + 1)}]"

    def apply(self, text: str, values: list[Found], is_markdown: bool = False) -> str:
        pieces = []
        position = 0
        for found in values:
            label = self.label(found.kind, found.key, text[found.start : found.end])
            if found.kind not in ("password", "key", "link", "pattern"):
                label = _with_marks(label, text, found, _MARK if is_markdown else _PLAIN_MARK)
            pieces += [text[position : found.start], label]
            position = found.end
            if is_markdown and text.startswith("(", position):  # or the label would be a link
                pieces.append("&#40;")
                position += 1
        written = "".join([*pieces, text[position:]])
        # A link to an address with a label in it leads nowhere, and its space would break it.
        return _LINK_TO_LABEL.sub(r"\1 (\2", written) if is_markdown else written


def _with_marks(label: str, text: str, found: Found, marks: re.Pattern[str]) -> str:
    """Keeps the marks inside a value whose partners are outside it, as in `**Dana** Whitlock`."""
    opening: list[str] = []
    closing = ""
    for written in marks.findall(text, found.start, found.end):
        mark = re.sub(r"\s[^>]*", "", written)  # a tag's attributes were not searched
        is_symmetric = mark[0] not in "<[]"
        partner = "[" if mark[0] == "]" else mark.replace("</", "<")
        line = text[text.rfind("\n", 0, found.start) + 1 : found.start]
        closes = line.count(mark) % 2 == 1 if is_symmetric else partner != mark
        if opening[-1:] == [partner] and (is_symmetric or closes):
            opening.pop()
        elif closes:
            closing += "]" if mark[0] == "]" else mark
        else:
            opening.append(mark)
    return "".join([*opening, label, closing])
