"""The one reading of a message's text.

A provider makes parts with `markdown_parts` or `html_parts`. Every view, from the screen to the
index, then gets a part's text from `read` or `own_text`, so no two can disagree.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from tui import limits
from tui.model import Kind, Message, Part
from tui.text.addresses import readable
from tui.text.blocks import Block, Lines, Separator, Span, plain_text
from tui.text.reasoning import split_reasoning
from tui.text.safety import printable
from tui.text.tags import TAG, real_tags

_MAY_BE_FORMATTED = re.compile(
    r"[*_`\[<&\\~|]|://|\n\s*\n|^\s*(?:[-+#>]|[0-9]+[.)](?:\s|$))", re.MULTILINE
)
# The parser slows quadratically on unmatched marks, and no real answer has this many.
_MOST_UNMATCHED = 300
_MOST_MARKS = {"[": 2_000, "`": 5_000, "<": 20_000, "&": 20_000}
_DATA = re.compile(
    r"""(?: !?\[(?P<name>[^\[\]\n]{0,500})\]\(<? | (?P<tag><img\b[^<>]{0,500}?)src=["']? )?
    \bdata:(?P<type>[\w.+-]{1,50}/[\w.+-]{1,100})
    (?P<data>(?:;[\w=.-]{1,50}){0,4}?(?:;base64,(?P<base64>[\w+/=%-]++(?:\n[A-Za-z0-9+/=]{20,}+)*+)
    | ,(?:%3[Cc])[^\s"')]++))
    (?=(?P<rest>[^<>]{0,500}))""",
    re.VERBOSE,
)
_SPECIAL = re.compile(
    r"(?m)[\\`*~\[|$]|(?<![^\W_])_|_(?![^\W_])|^ *[-+#>]|^ *[0-9]{1,9}[.)](?=\s|$)|^ +(?=\S)"
)


def markdown_parts(source: str, convert: Callable[[str], str] = str) -> list[Part]:
    """A bot's answer in Markdown, which may hold HTML. The text part's `text` keeps the marks.

    `convert` can adjust the Markdown that is drawn, as to complete relative addresses.
    """
    thoughts, answer = split_reasoning(source)
    answer, files = _without_data(answer)
    parts = [Part(Kind.REASONING, thought, thought) for thought in thoughts]
    return [*parts, *([Part(Kind.TEXT, answer, convert(answer))] if answer.strip() else []), *files]


def html_parts(source: str, convert: Callable[[str], str] | None = None) -> list[Part]:
    """What a bot or an agent wrote where HTML works and Markdown does not. Its `text` is plain.

    A platform with a markup of its own gives `convert`, which turns that into Markdown.
    """
    parts = []
    for part in markdown_parts(source, convert or escape_markdown):
        if part.kind == Kind.TEXT and not _is_within_limits(part.markdown):
            part = Part(Kind.TEXT, part.text)
        elif part.kind == Kind.TEXT:
            text = plain_text(read(part.markdown))
            is_plain = " ".join(text.split()) == " ".join(printable(part.text).split())
            part = Part(Kind.TEXT, part.text) if is_plain else replace(part, text=text)
        parts += [part] if part.kind != Kind.TEXT or part.text else []
    return parts


def html_text(source: str) -> str:
    """The plain text of a title, label or cell that may hold HTML."""
    if "<" not in source and "&" not in source:
        return source.strip()
    markdown = escape_markdown(_without_data(source)[0])
    return plain_text(read(markdown)) if _is_within_limits(markdown) else source


def escape_markdown(text: str) -> str:
    """Markdown that shows `text` as it is, apart from its HTML tags and entities.

    It escapes with entities, because `read` takes most backslashes as written.
    """
    candidates = list(TAG.finditer(text))
    pieces, done = [], 0
    for tag, real in zip(candidates, real_tags([tag[0] for tag in candidates]), strict=True):
        if real:
            pieces += [_escaped(text[done : tag.start()]), " ".join(tag[0].split())]
            done = tag.end()
    return "".join([*pieces, _escaped(text[done:])])


def _escaped(text: str) -> str:
    escaped = _SPECIAL.sub(lambda found: f"{found[0][:-1]}&#{ord(found[0][-1])};", text)
    return escaped.replace("<", "&lt;")


def _without_data(text: str) -> tuple[str, list[Part]]:
    """Files written into the text as `data:` addresses become attachments."""
    files = [part for part, _ in files_in_text(text)]
    return (_DATA.sub(lambda m: m[0].removesuffix(m["data"]), text) if files else text), files


def files_in_text(text: str) -> Iterator[tuple[Part, str]]:
    """Each file that is written into the text, with its `data:` address."""
    for found in _DATA.finditer(text) if "data:" in text else ():
        alt = re.search(r"""\balt=["']([^"']*)""", (found["tag"] or "") + found["rest"])
        name = found["name"] or (alt[1] if alt and found["tag"] else "")
        size = len(found["base64"].rstrip("=")) * 3 // 4 if found["base64"] else len(found["data"])
        fields = (("type", found["type"]), ("size", f"{size:,} bytes"))
        title = name or found["type"].split("/")[0]
        part = Part(Kind.ATTACHMENT, title=title, fields=fields, media_type=found["type"])
        yield part, f"data:{found['type']}{found['data']}"


@lru_cache(256)
def read(markdown: str) -> tuple[Block, ...]:
    """Markdown that cannot be read whole, or in good time, is given as it was written."""
    source = printable(markdown)
    if _MAY_BE_FORMATTED.search(source) and _is_within_limits(source):
        from tui.text.html import read_html
        from tui.text.markdown import as_elements

        if body := as_elements(source):
            return read_html(body)
    return tuple(_as_written(source))


def _is_within_limits(source: str) -> bool:
    return (
        len(source) <= limits.FORMATTED_CHARACTERS
        and source.count("[") - source.count("]") <= _MOST_UNMATCHED
        and all(source.count(mark) <= most for mark, most in _MOST_MARKS.items())
    )


def _as_written(text: str) -> Iterator[Block]:
    for number, paragraph in enumerate(re.split(r"\n\s*\n", text.expandtabs(4).strip())):
        yield from [Separator()] if number else []
        yield Lines(tuple((Span(line),) for line in paragraph.split("\n")))


def own_text(part: Part) -> str:
    """A part's own text as a reader sees it, without its title, fields or choices."""
    return plain_text(read(part.markdown)) if part.markdown else printable(part.text)


def visible_text(part: Part) -> str:
    """All that the screen shows of a part, as plain text."""
    text = own_text(part) if part.kind == Kind.TEXT else replace(part, text=own_text(part)).plain
    if part.kind == Kind.ATTACHMENT:
        return printable(" ".join([text, *(v for _, v in part.fields if v != part.title)]))
    return printable(f"{text}\n{readable(part.url)}" if part.url else text)


def said_text(message: Message) -> str:
    """What was said, for copying: without sources, tool steps and reasoning."""
    return "\n".join(visible_text(part) for part in message.parts if not part.is_background)


def message_text(message: Message) -> str:
    """What find and search look in: what was said, then sources, tool steps and reasoning."""
    return "\n".join(map(visible_text, sorted(message.parts, key=lambda p: p.is_background)))
