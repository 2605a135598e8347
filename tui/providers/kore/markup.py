"""Kore's own markup, entities and SSML, as plain text and as CommonMark.

Every pattern here stops at its own opening character or after a fixed length, so that no text
takes more than linear time.
"""

import html
import re
from html.entities import html5
from typing import NamedTuple
from urllib.parse import quote

from tui.model import Kind, Part

_ENTITY = re.compile(r"&(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z][A-Za-z0-9]{1,31};)")
_SSML = re.compile(r"(?i)</?(?:speak|prosody|say-as|emphasis|phoneme|voice|break)\b[^<>]*+>")
_ANY_TAG = re.compile(r"</?[A-Za-z][^<>]*+>")
_PAUSE = re.compile(r"(?i)<break|</[ps]>")
_LINE_BREAK = re.compile(r"(?i)\r\n?|<br ?/?>")
_FENCE = re.compile(r"```|'''")
_PREFIX = re.compile(
    r"""
      \#[hH](?P<heading>[1-6])\ *
    | (?P<rule>-{3,}+|_{3,}+)$
    | (?P<bullet>\*)(?:\ +|(?=[^*]++(?:\*[^*]*+\*[^*]*+)*+$))  # a star with no partner
    | (?P<subbullet>>>\*)(?:\ +|(?=[^*]++$))
    | (?P<indent>>>)\ *
    """,
    re.VERBOSE,
)
_INLINE = re.compile(
    r"""
    (?=[!\[<h`\\*_~:]) (?:  # passes quickly over characters that start none of these
      !?\[(?P<label>[^\[\]]*+)\]\ ?\((?P<target>(?:https?://|www\.|mailto:|tel:)
        (?:[^\s()\[]|\([^\s()\[]*+\))++)\)
    | <a\s[^<>]{0,200}?href=["'](?P<href>[^"'<>]++)["'][^<>]*+>(?P<anchor>[^<>]*+)</a>
    | (?P<literal>https?://[^\s<>]++)
    | `(?P<code>[^`]++)`
    | \\(?P<formatter>dt|d|t|\#|\$)\((?P<arguments>[^()\\]{1,100})\)
    | (?<![A-Za-z0-9*])(?P<stars>\*\*?)(?P<bold>[^\s*][^*]*+)(?<!\s)(?P=stars)(?![A-Za-z0-9*])
    | (?<![\w~])_(?P<italic>[^\s_][^_]*+)(?<!\s)_(?![\w@])
    | (?<![\w~])~(?P<slanted>[^\s~][^~]*+)(?<!\s)~(?![\w~])
    | (?<![^\s(]):(?P<emoji>[a-z0-9_+-]{1,40}):(?!\w)
    )
    """,
    re.VERBOSE,
)
_SPECIAL = re.compile(r"[\\`*_\[\]<>&~|#]")
_STARTS_A_BLOCK = re.compile(r"[-+=]|[0-9]{1,9}[.)]")
_MAY_BE_MARKUP = re.compile(r"[\[<`\\*_~\r]|:\S|'''|#[hH]|---|>>")


class Text(NamedTuple):
    plain: str
    markdown: str
    styled: bool = False


def unescape(text: str) -> str:
    """Unlike `html.unescape`, leaves `&copy=1` in an address alone."""
    return _ENTITY.sub(_character, text) if "&" in text else text


def text_parts(text: str) -> list[Part]:
    """The part for some unescaped bot text, or none if it is blank."""
    read = _read(text)
    return [Part(Kind.TEXT, read.plain, read.markdown if read.styled else "")] if read.plain else []


def plain(text: str) -> str:
    return _read(text).plain


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0]) if entity[1][0] == "#" else html5.get(entity[1], entity[0])


def _read(text: str) -> Text:
    """Its Markdown is meant to be used only if it is styled."""
    if not _MAY_BE_MARKUP.search(text):
        return Text("\n".join(map(str.rstrip, text.strip().split("\n"))), "")
    if "<" in text or "\r" in text:
        text = _LINE_BREAK.sub("\n", _without_ssml(text))
    if "```" not in text and "'''" not in text:
        prose = _prose(text)
        return prose if prose.plain.strip() else Text("", "")
    pieces = _FENCE.split(text)
    if len(pieces) % 2 == 0:  # the last fence was never closed, so it is only text
        unclosed = text[-len(pieces.pop()) - len("```") :]
        pieces[-1] += unclosed
    blocks = [_fenced(piece) if n % 2 else _prose(piece) for n, piece in enumerate(pieces)]
    blocks = [block for block in blocks if block.plain.strip()]
    return Text(
        "\n".join(block.plain for block in blocks),
        "\n\n".join(block.markdown for block in blocks),
        any(block.styled for block in blocks),
    )


def _without_ssml(text: str) -> str:
    if not _SSML.search(text):
        return text
    spoken = _ANY_TAG.sub(lambda tag: " " if _PAUSE.match(tag[0]) else "", text)
    return " ".join(spoken.split())


def _fenced(text: str) -> Text:
    code = text.strip("\n")
    return Text(code, f"```\n{code}\n```", styled=True)


def _prose(text: str) -> Text:
    lines = [_line(line.rstrip()) for line in text.strip().split("\n")]
    markdown: list[str] = []
    previous = ""
    for kind, line in lines:
        if markdown:
            # Every newline is a line break, and no line may be drawn into the block above it.
            together = kind == previous and kind not in ("heading", "rule", "blank")
            markdown.append("  \n" if together else "\n" if "blank" in (kind, previous) else "\n\n")
        markdown.append(line.markdown)
        previous = kind
    styled = any(line.styled for _, line in lines)
    return Text("\n".join(line.plain for _, line in lines), "".join(markdown), styled)


def _line(line: str) -> tuple[str, Text]:
    if not line:
        return "blank", Text("", "")
    prefix = _PREFIX.match(line)
    if not prefix:
        words = line.lstrip()  # CommonMark would take an indented line for code
        text = _inline(words)
        indented = Text(line.removesuffix(words) + text.plain, text.markdown, text.styled)
        return "text", indented
    kind = prefix.lastgroup or ""
    marks = {
        "heading": ("", "#" * int(prefix["heading"] or 0) + " "),
        "rule": ("---", "---"),
        "bullet": ("• ", "- "),
        "subbullet": ("  • ", "> - "),
        "indent": ("  ", "> "),
    }
    text = _inline(line[prefix.end() :])
    return kind, Text(marks[kind][0] + text.plain, marks[kind][1] + text.markdown, styled=True)


def _inline(line: str) -> Text:
    """Recurses at most three deep, as a span cannot hold its own delimiter."""
    if not _MAY_BE_MARKUP.search(line):
        return _literal(line)
    spans = []
    position = 0
    for found in _INLINE.finditer(line):
        spans += [_literal(line[position : found.start()]), _span(found)]
        position = found.end()
    spans.append(_literal(line[position:]))
    plain, markdown, styled = zip(*spans, strict=True)
    return Text("".join(plain), "".join(markdown), any(styled))


def _span(found: re.Match[str]) -> Text:
    if url := found["target"] or found["href"]:
        return _link(found["label"] or found["anchor"] or url, url)
    if inside := found["bold"] or found["italic"] or found["slanted"]:
        text, mark = _inline(inside), "**" if found["bold"] else "*"
        return Text(text.plain, f"{mark}{text.markdown}{mark}", styled=True)
    if found["code"]:
        return Text(found["code"], found[0], styled=True)
    if found["formatter"]:
        return _literal(_formatted(found["formatter"], found["arguments"]))
    if found["emoji"]:
        from rich.emoji import Emoji

        return _literal(Emoji.replace(found[0]))
    return _literal(found[0])


def _literal(text: str) -> Text:
    escaped = _SPECIAL.sub(_escaped, text)
    if start := _STARTS_A_BLOCK.match(escaped):
        escaped = _escaped(start) + escaped[start.end() :]
    # Before a link, "!" would make an image of it.
    return Text(text, escaped[:-1] + "\\!" if text.endswith("!") else escaped)


def _escaped(found: re.Match[str]) -> str:
    return f"{found[0][:-1]}\\{found[0][-1]}"


def _link(label: str, url: str) -> Text:
    address = f"https://{url}" if url.startswith("www.") else url
    target = quote(address, safe="%/:?#@!$&'*+,;=~", errors="replace")
    shown = url if label == url else f"{label} ({url})"
    return Text(shown, f"[{_literal(label).markdown}]({target})", styled=True)


def _formatted(formatter: str, arguments: str) -> str:
    """The customer's browser chose the locale, so the value is shown as the bot gave it."""
    value, _, option = (side.strip(" \"'") for side in arguments.partition(","))
    if formatter == "$":
        return f"{value} {option}".strip()
    return value if formatter == "#" else value.replace("T", " ")
