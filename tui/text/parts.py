"""The one reading of a message's text.

A provider makes parts with `markdown_parts` or `html_parts`, or with those of email.py. Every view
then gets a part's text from `read` or `own_text`, and the index from `indexed_text`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape

from tui import limits
from tui.model import Entry, Kind, Message, Part, Purpose
from tui.text.addresses import readable
from tui.text.blocks import STRUCK_MARK, Block, Lines, Separator, Span, plain_text, written_size
from tui.text.elements import EMPTY, TAG, Element, Node, real_tags
from tui.text.html import read_html
from tui.text.reasoning import split_reasoning
from tui.text.safety import one_line, printable
from tui.text.wording import COMMENT, internal_label, speaker

_MAY_BE_FORMATTED = re.compile(
    r"[*_`\[<&\\~|]|://|\n[^\S\n]*+\n|^[^\S\n]*+(?:[-+#>]|[0-9]+[.)](?:\s|$))", re.MULTILINE
)
# The parser slows quadratically on unmatched marks, and no real answer has this many.
_MOST_UNMATCHED = 300
_MOST_MARKS = {"[": 2_000, "`": 5_000, "<": 20_000, "&": 20_000, "<!": 300, "<?": 300}
_SIZE_ALWAYS_ALLOWED = 20_000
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
_REMEMBERED_CHARACTERS = 4_000_000
_EXCERPT_LENGTH = 100
_REST_OF_FIGURE = re.compile(r"(?<=[0-9])(?:[.,]?[0-9]| [0-9]{3}\b)|(?<=[0-9][.,])[0-9]")


class _PlainTexts(dict[str, str]):
    """The text of the HTML that was read lately, by its exact Markdown, for storing it."""

    _characters = 0

    def add(self, markdown: str, blocks: Sequence[Block]) -> str:
        self._characters += len(markdown)
        if self._characters > _REMEMBERED_CHARACTERS:
            self.clear()
            self._characters = len(markdown)
        text = self[markdown] = plain_text(blocks)
        return text


_texts = _PlainTexts()


def markdown_parts(source: str, convert: Callable[[str], str] = str) -> list[Part]:
    """A bot's answer in Markdown, which may hold HTML. The text part's `text` keeps the marks.

    `convert` can adjust the Markdown that is drawn, as to complete relative addresses.
    """
    thoughts, answer = split_reasoning(source)
    answer, files = _without_data(answer)
    parts = [Part(Kind.REASONING, thought, thought) for thought in thoughts]
    if answer.strip():
        parts.append(Part(Kind.TEXT, answer, convert(answer)))
    return parts + files


def html_parts(source: str, convert: Callable[[str], str] | None = None) -> list[Part]:
    """What a bot or an agent wrote where HTML works and Markdown does not. Its `text` is plain.

    A platform with a markup of its own gives `convert`, which turns that into Markdown.
    """
    parts = []
    for part in markdown_parts(source, convert or escape_markdown):
        if part.kind == Kind.TEXT:
            part = _with_plain_text(part, _formatted(part.markdown))
        if part.kind != Kind.TEXT or part.text:
            parts.append(part)
    return parts


def element_parts(kind: Kind, lines: Sequence[Sequence[Node]], plain: str) -> list[Part]:
    """Lines of HTML that is already parsed. `plain` stands in for them past the limits."""
    markdown, files = _without_data("\n".join(map(_as_markdown, lines)).strip())
    if not _is_within_limits(markdown):
        blocks = None
    elif files:  # the elements still hold the files' data
        blocks = _formatted(markdown)
    else:
        nodes: list[Node] = []
        for line in lines:
            nodes += [*line, "\n"] if line else [Element("blank-line")]
        blocks = _in_proportion(read_html(nodes), markdown)
    if blocks is None:
        return [Part(kind, _without_data(plain)[0]), *files]
    return [Part(kind, _texts.add(markdown, blocks), markdown), *files]


def _with_plain_text(part: Part, blocks: Sequence[Block] | None) -> Part:
    """The part is left literal if it could not be formatted, or formatting changes no word."""
    if blocks is not None:
        text = _texts.add(part.markdown, blocks)
        unmarked = plain_text(blocks, marks_struck=False) if STRUCK_MARK in text else text
        if unmarked.split() != printable(part.text).split():
            return replace(part, text=text)
    return Part(part.kind, part.text)


def html_text(source: str) -> str:
    """The plain text of a title, label or cell that may hold HTML."""
    if "<" not in source and "&" not in source:
        return source.strip()
    blocks = _formatted(escape_markdown(_without_data(source)[0]))
    return source if blocks is None else plain_text(blocks)


def _as_markdown(nodes: Sequence[Node]) -> str:
    """Elements as a part keeps them: as tags, with any Markdown marks in their text escaped."""
    pieces = []
    for node in nodes:
        if isinstance(node, str):
            pieces.append(_escaped(escape(node, quote=False)))
            continue
        attributes = "".join(f' {k}="{escape(value)}"' for k, value in node.attributes.items())
        pieces.append(
            "<br/>" if node.tag == "br" else " ".join(f"<{node.tag}{attributes}>".split())
        )
        if node.tag not in EMPTY:
            pieces += [_as_markdown(node.children), f"</{node.tag}>"]
    return "".join(pieces)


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
    if files:
        text = _DATA.sub(lambda found: found[0].removesuffix(found["data"]), text)
    return text, files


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


def read(markdown: str) -> tuple[Block, ...]:
    """Markdown that is past the limits is given as it was written."""
    blocks = _formatted(markdown)
    return tuple(_as_written(printable(markdown))) if blocks is None else blocks


@lru_cache(256)
def _formatted(markdown: str) -> tuple[Block, ...] | None:
    source = printable(markdown)
    if not _MAY_BE_FORMATTED.search(source):
        return tuple(_as_written(source))
    if not _is_within_limits(source):
        return None
    from tui.text.markdown import as_elements

    body = as_elements(source)
    return _in_proportion(read_html(body.children), source) if body else None


def _in_proportion(blocks: tuple[Block, ...], source: str) -> tuple[Block, ...] | None:
    """None if links, indents or empty cells repeat so often that they dwarf the source."""
    allowed = _SIZE_ALWAYS_ALLOWED + limits.FORMATTED_GROWTH * len(source)
    return blocks if written_size(blocks) <= allowed else None


def _is_within_limits(source: str) -> bool:
    if len(source) <= _MOST_UNMATCHED:  # too short to have too many of anything
        return True
    return (
        len(source) <= limits.FORMATTED_CHARACTERS
        and source.count("[") - source.count("]") <= _MOST_UNMATCHED
        and all(source.count(mark) <= most for mark, most in _MOST_MARKS.items())
    )


def _as_written(text: str) -> Iterator[Block]:
    for number, paragraph in enumerate(re.split(r"\n\s*\n", text.expandtabs(4).strip())):
        if number:
            yield Separator()
        yield Lines(tuple((Span(line),) for line in paragraph.split("\n")))


def own_text(part: Part) -> str:
    """A part's own text as a reader sees it, without its title, fields or choices."""
    if not part.markdown:
        return printable(part.text)
    return _texts.get(part.markdown) or plain_text(read(part.markdown))


def visible_text(part: Part) -> str:
    """All that the screen shows of a part, as plain text."""
    text = own_text(part) if part.kind == Kind.TEXT else replace(part, text=own_text(part)).plain
    if part.kind == Kind.ATTACHMENT:
        return printable(" ".join([text, *(v for _, v in part.fields if v != part.title)]))
    return printable(f"{text}\n{readable(part.url)}" if part.url else text)


def indexed_text(part: Part) -> str:
    """`visible_text` apart from its white space, without laying out simple Markdown.

    A file's size is left out, as it would be found for an order or phone number. So are the
    marks of struck-out text, which the screen does not show.
    """
    if part.kind == Kind.ATTACHMENT:
        part = replace(part, fields=tuple(each for each in part.fields if each[0] != "size"))
    if part.kind == Kind.TEXT and part.markdown and not part.url:
        from tui.text.simple_marks import without_marks

        source = printable(part.markdown)
        text = without_marks(source)
        if text is not None and _is_within_limits(source):
            return text
    text = visible_text(part)
    if part.markdown and STRUCK_MARK in text:
        unmarked = plain_text(read(part.markdown), marks_struck=False)
        return visible_text(replace(part, text=unmarked, markdown=""))
    return text


def said_text(message: Message) -> str:
    """What was said, without sources, tool steps and reasoning."""
    return "\n".join(visible_text(part) for part in message.parts if not part.is_background)


def added_comment(message: Message) -> str:
    """The customer's comment on a message. Empty for a rating whose own parts already say it."""
    comment = message.feedback.comment.strip() if message.feedback else ""
    if message.purpose == Purpose.RATING and one_line(comment) in one_line(message.text):
        return ""
    return printable(comment)


def copied_text(message: Message) -> str:
    """What was said, then the customer's comment on it."""
    comment = added_comment(message)
    return "\n".join(filter(None, (said_text(message), comment and f"{COMMENT}: {comment}")))


def answered_text(entry: Entry) -> str:
    """The start of the message that this one is a reply to, on one line. Empty if none is held."""
    text = one_line(said_text(entry.answered)) if entry.answered else ""
    if len(text) <= _EXCERPT_LENGTH:
        return text
    # Half a figure or half a struck-out stretch would say something else.
    start = re.sub(r"(?<=\s)\S{1,30}$", "", text[:_EXCERPT_LENGTH]).rstrip()
    if _REST_OF_FIGURE.match(text, len(start)):
        start = start.rstrip("0123456789., ")
    return f"{start}…{STRUCK_MARK}" if start.count(STRUCK_MARK) % 2 else f"{start}…"


def reply_line(entry: Entry) -> str:
    """As in `In reply to Agent Ines · Tuesday at 9?`. Empty for a message that is no such reply."""
    answered = entry.answered
    if not answered:
        return "In reply to an earlier message that is not loaded" if entry.message.reply_to else ""
    who = one_line(f"In reply to {speaker(answered)} {answered.author}")
    return " · ".join(filter(None, (who, internal_label(answered), answered_text(entry))))


def message_text(message: Message) -> str:
    """What was said, then sources, tool steps and reasoning."""
    return "\n".join(map(visible_text, sorted(message.parts, key=lambda p: p.is_background)))
