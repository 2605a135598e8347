"""Kore's own marks, entities and SSML.

The marks become HTML tags, and `tui.text.parts` reads those with any HTML that the bot wrote.
Every pattern here stops at its own opening character or after a fixed length, so that no text
takes more than linear time.
"""

import html
import re
from html.entities import html5
from itertools import groupby

from tui import limits
from tui.model import Kind, Part
from tui.text.parts import escape_markdown, html_parts, markdown_parts
from tui.text.spaceless import LETTERS, is_emphasis

_ENTITY = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z][A-Za-z0-9]{1,31};)")
_SPEECH = "speak|prosody|say-as|emphasis|phoneme|voice|break"
_ATTRIBUTES = r"(?:\s++[\w:-]++\s*+=[^<>]*+)?\s*+/?>"
_SSML = re.compile(rf"(?i)</?(?:{_SPEECH}){_ATTRIBUTES}")
_TAG_IN_SSML = re.compile(
    rf"(?i)</?(?:{_SPEECH}|[psw]|br|sub|audio|mark|lang|par|seq|media|\w++:[\w-]++){_ATTRIBUTES}"
)
_PAUSE = re.compile(r"(?i)<br|</[ps]>")
_FENCE = re.compile(r"```|'''")
_PREFIX = re.compile(
    r"""
    (?P<indent>(?:>>){1,5}(?![>=])\ *)?
    (?: (?:\#h|\#H(?![1-6][A-Z]+\b))(?P<heading>[1-6])(?![0-9])\ *  # not #h123 or #H2O
      | (?P<hashes>\#{2,6})\ +(?=[^\W\d])
      | (?P<rule>-{3,}+|_{3,}+)$
      | (?P<bullet>\*)(?:\ +(?!\*(?:\s|$))(?=.*[^\W\d])             # not * * * 4242
                     |(?=[^\W\d][^*]*+(?:\*[^*]*+\*[^*]*+)*+$))     # a star with no partner
    )?""",
    re.VERBOSE,
)
# Emphasis starts and ends at the edge of a word, unlike the stars in 30*20*15 or /var/*/log/*.
_WIDE_PUNCTUATION = "\u3000-\u303f\uff01-\uff0f\uff1a-\uff1f"
_OPENS = rf"""(?<![^\s(\["'“‘«¿¡—>{_WIDE_PUNCTUATION}{LETTERS}])"""
_CLOSES = rf"""(?![^\s.,;:!?)\]"'”’»…—<{_WIDE_PUNCTUATION}{LETTERS}-]|\.\w)"""
_INLINE = re.compile(
    rf"""
      (?P<image>!?)\[(?P<label>[^\[\]]*+)\]\ ?\((?P<target>(?:https?://|www\.|mailto:|tel:|data:)
        (?:[^\s()\[<>"]|\([^\s()\[<>"]*+\))++)\)
    | </?[A-Za-z][^<>]*+> | https?://[^\s<>]++
    | (?<![A-Za-z0-9])`(?P<code>[^`]++)`
    | (?<![\w\\])(?<!\b[A-Za-z]:)\\(?P<formatter>dt|d|t|\#|\$)
        \((?P<arguments>[ "'-]{{0,3}}[0-9][^()\\]{{0,100}})\)
    | {_OPENS} (?: \*(?![0-9]{{2,3}}\*)(?P<bold>[^\s*./,][^*]*+)(?<![\s/\\])\*
                 | _(?P<italic>[^\s_][^_]*+)(?<!\s)_
                 | ~(?P<slanted>[^\s~/$€£\d][^~]*+)(?<!\s)~ ) {_CLOSES}
    | (?<![^\s(]):(?P<emoji>[a-z][a-z0-9_+-]{{1,40}}|[+-]1):(?!\w)
    """,
    re.VERBOSE,
)
_DOUBLED_MARKS = re.compile("(?:&#42;){2,}|(?:&#126;){2,}")
_MAY_BE_MARKUP = re.compile(r"[\[<`\\*_~]|:\S|'''|#[hH#]|---|>>")
_FORMAT_OPTION = re.compile(r""",\s*+(?:["'].*|[^0-9]*)$""")


def unescape(text: str) -> str:
    """Unlike `html.unescape`, leaves `&copy=1` in an address alone."""
    return _ENTITY.sub(_character, text)


def text_parts(text: str) -> list[Part]:
    """The parts for some unescaped bot text, or none if it is blank."""
    text = re.sub(r"\r\n?", "\n", _without_ssml(text)).strip()
    if not _MAY_BE_MARKUP.search(text):
        return [Part(Kind.TEXT, text)] if text else []
    if len(text) > limits.FORMATTED_CHARACTERS and "data:" not in text:
        return [Part(p.kind, p.text) for p in markdown_parts(text)]
    return html_parts(text, _as_markdown)


def plain(text: str) -> str:
    """The words of a title, label or cell."""
    return "\n".join(part.text for part in text_parts(text) if part.kind == Kind.TEXT).strip()


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0]) if entity[1][0] == "#" else html5.get(entity[1], entity[0])


def _without_ssml(text: str) -> str:
    if not _SSML.search(text):
        return text
    spoken = _TAG_IN_SSML.sub(lambda tag: " " if _PAUSE.match(tag[0]) else "", text)
    return " ".join(spoken.split())


def _as_markdown(text: str) -> str:
    text = text.replace("&", "&amp;")  # entities have been read once already
    pieces = _FENCE.split(text)
    if len(pieces) % 2 == 0:  # the last fence was never closed, so it is only text
        unclosed = text[-len(pieces.pop()) - len("```") :]
        pieces[-1] += unclosed
    tagged = "".join(
        _code("pre", piece.strip("\n")) if number % 2 else _prose(piece)
        for number, piece in enumerate(pieces)
    )
    # `**bold**` and `~~struck~~` are left to the Markdown reader, which knows a masked number.
    return _DOUBLED_MARKS.sub(lambda marks: html.unescape(marks[0]), escape_markdown(tagged))


def _code(tag: str, code: str) -> str:
    literal = code.replace("<", "&lt;").replace("\n", "<br>")
    literal = literal.replace("*", "&#x2A;").replace("~", "&#x7E;")
    return f"<{tag}>{literal}</{tag}>"


def _prose(text: str) -> str:
    lines = [_line(line.rstrip(), alone="\n" not in text) for line in text.split("\n")]
    runs = []
    for (opening, closing), run in groupby(lines, lambda line: line[0]):
        runs.append(opening + "\n".join(content for _, content in run) + closing)
    return "\n".join(runs)


def _line(line: str, alone: bool) -> tuple[tuple[str, str], str]:
    """A line's enclosing tags (list or quote), which neighbours may share, and its content."""
    prefix = _PREFIX.match(line)
    if not prefix or (prefix.end() == len(line) and (alone or not prefix["rule"])):
        return ("", ""), _inline(line)
    depth = (prefix["indent"] or "").count(">>")
    opening, closing = "<blockquote>" * depth, "</blockquote>" * depth
    content = _inline(line[prefix.end() :])
    if prefix["bullet"]:
        return (f"{opening}<ul>", f"</ul>{closing}"), f"<li>{content}</li>"
    if level := prefix["heading"] or len(prefix["hashes"] or ""):
        content = f"<h{level}>{content}</h{level}>"
    return (opening, closing), "<hr>" if prefix["rule"] else content


def _inline(line: str) -> str:
    """Recurses at most four deep, as a span cannot hold its own delimiter."""
    return _INLINE.sub(_span, line)


def _span(found: re.Match[str]) -> str:
    if url := found["target"]:
        address, label = f"https://{url}" if url.startswith("www.") else url, found["label"]
        if found["image"] and '"' not in label:
            return f'<img src="{address}" alt="{label}">'
        return f'<a href="{address}">{_inline(label)}</a>'
    inside = found["bold"] or found["italic"] or found["slanted"] or ""
    line, (start, end) = found.string, found.span()
    before, after = line[start - 1 : start], line[end : end + 2]
    has_words = any(map(str.isalnum if found["bold"] else str.isalpha, inside))
    if has_words and is_emphasis(line[start], before, inside, after):
        tag = "b" if found["bold"] else "i"
        return f"<{tag}>{_inline(inside)}</{tag}>"
    if found["code"]:
        return _code("code", found["code"])
    if found["formatter"]:
        return _formatted(found["formatter"], found["arguments"])
    if found["emoji"]:
        from rich.emoji import Emoji

        return Emoji.replace(found[0])
    return found[0]


def _formatted(formatter: str, arguments: str) -> str:
    """The customer's browser chose the locale, so the value is shown as the bot gave it."""
    option = _FORMAT_OPTION.search(arguments)
    value = arguments[: option.start() if option else None].strip(" \"'")
    if formatter == "$" and option:
        return " ".join([value, option[0].strip(", \"'")]).strip()
    return re.sub("(?<=[0-9])T(?=[0-9])", " ", value)
