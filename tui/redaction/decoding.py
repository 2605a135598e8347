"""Reads text through its disguises: URL, JSON, HTML and Markdown escapes, and wide characters."""

import html
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import unquote

_DEEPEST = 3  # an address in a link, in another link, in JSON
_JSON_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_DISGUISED = re.compile(
    r"""(?:
      (?P<percent>%[0-7][0-9A-Fa-f] | %[C-Fc-f][0-9A-Fa-f](?:%[89ABab][0-9A-Fa-f]){1,3})
    | (?P<code>\\u[0-9A-Fa-f]{4})
    | (?P<escape>\\[nrt!-/:-@\[-`{-~])
    | (?P<entity>&(?:\#[0-9]{1,7}|\#[xX][0-9A-Fa-f]{1,6}|[A-Za-z]{2,10});)
    | (?P<unseen>[*`\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]+)
    | (?P<dash>[\u2010-\u2015\u2212] | (?<=\d)[ーｰ](?=\d))
    | (?P<apostrophe>’)
    | (?P<digit>[^\D0-9])
    | (?P<wide>[\u00a0\u2000-\u200a\u202f\u3000\uff01-\uff5e])
    )""",
    re.VERBOSE,
)
_TAG = r"""<!--[^<>]{0,500}-->|</?(?P<tag>[A-Za-z][A-Za-z0-9]{0,12})(?:\s[^<>]{0,2000})?/?>"""
_LINK = r"\]\([^()\n]{0,2000}(?:\([^()\n]{0,200}\)[^()\n]{0,200})?\)"
_MARKUP = re.compile(rf"{_TAG}|{_LINK}|[\[_~]+")
_WRAPPING = re.compile(rf"{_TAG}|{_LINK}|\[(?=[^\[\]\n]{{0,200}}\]\()|~~|__|\b_|_\b")
_STRUCK = re.compile(r"~~[^~\n]{1,200}~~ ?|<(s|del|strike)>.{1,200}?</\1> ?")
_BETWEEN = {"br": "\n", "p": "\n", "div": "\n", "li": "\n", "tr": "\n", "td": "|", "th": "|"}


@dataclass(slots=True)
class Reading:
    """A text with one more layer of escapes undone, and the way back to the original."""

    text: str
    under: "Reading | None" = None
    _edges: list[int] = field(default_factory=lambda: [0])
    _edges_under: list[int] = field(default_factory=lambda: [0])
    """Where each undone escape starts and ends, in this text and in the one under it."""

    def original(self, start: int, end: int) -> tuple[int, int]:
        if self.under is None:
            return start, end
        # Marks dropped just before the start or just after the end stay outside the span.
        first, last = bisect_right(self._edges, start) - 1, bisect_left(self._edges, end)
        if last == len(self._edges) or self._edges[last] > end:
            last -= 1
        return self.under.original(
            self._edges_under[first] + start - self._edges[first],
            self._edges_under[last] + end - self._edges[last],
        )

    def decoded(
        self, escapes: re.Pattern[str], meaning: Callable[[re.Match[str]], str]
    ) -> "Reading | None":
        """None if there is nothing left to undo."""
        reading = Reading("", self)

        def undo(found: re.Match[str]) -> str:
            plain = meaning(found)
            if plain != found[0]:
                start = reading._edges[-1] + found.start() - reading._edges_under[-1]
                reading._edges += (start, start + len(plain))
                reading._edges_under += found.span()
            return plain

        reading.text = escapes.sub(undo, self.text)
        return reading if len(reading._edges) > 1 else None


def readings(text: str) -> list[Reading]:
    """The plainest first. The others count too: `\\nadia` may be a folder, not a new line."""
    layers = [Reading(text)]
    for _ in range(_DEEPEST):
        plainer = layers[-1].decoded(_DISGUISED, _plain)
        if not plainer:
            break
        layers.append(plainer)
    return layers[::-1]


def without_markup(reading: Reading) -> Reading | None:
    """With the tags, links and marks gone that can split a word, as in `Da<b>na</b>`."""
    return reading.decoded(_MARKUP, _between)


def as_read(text: str) -> str:
    """Close to what a reader sees: without Markdown's marks, tags and escapes."""
    unmarked = text.replace("**", "").replace("`", "")
    return readings(_WRAPPING.sub(_between, unmarked))[0].text


def without_struck(text: str) -> str:
    return _STRUCK.sub("", text)


def _between(markup: re.Match[str]) -> str:
    return _BETWEEN.get((markup["tag"] or "").lower(), "")


def _plain(found: re.Match[str]) -> str:
    text = found[0]
    match found.lastgroup:
        case "percent":
            return unquote(text)
        case "code":
            return chr(int(text[2:], 16))
        case "escape":
            return _JSON_ESCAPES.get(text[1], text[1])
        case "entity":
            return html.unescape(text)
        case "unseen":
            return ""
        case "dash":
            return "-"
        case "apostrophe":
            return "'"
        case "digit":
            return str(unicodedata.digit(text))
        case _:
            return unicodedata.normalize("NFKC", text)
