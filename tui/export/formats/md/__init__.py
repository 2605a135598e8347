"""Markdown. All that was said is inside a quote, so it can never pass for a speaker line."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TextIO

from tui.export.document import CAPTIONS, NOTE, Day, Document, Notice, Speech, as_document, contents
from tui.export.formats.md.escaping import link, paragraphs, phrase, prefixed, table
from tui.export.formats.md.formatted import formatted
from tui.export.options import Options
from tui.model import Kind, Pairs, Part, Transcript
from tui.text.parts import read
from tui.text.wording import COMMENT


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    transcripts = list(transcripts)
    if chapters := contents(transcripts, options):
        out.write(f"**Contents:** {len(chapters):,} conversations\n\n")
    for each in chapters:  # without links, as every renderer names a heading's anchor its own way
        line = " · ".join(filter(None, (each.title, each.remarks)))
        out.write(f"{each.number}. {paragraphs(line)}\n")
    separator = "\n" if chapters else ""
    for transcript in transcripts:
        for block in _blocks(as_document(transcript, options)):
            out.write(f"{separator}{block}\n")
            separator = "\n"


def _blocks(document: Document) -> Iterator[str]:
    title = phrase(document.title)
    # A heading drops the `#` signs that close it.
    yield f"# {title[:-1]}\\#" if title.endswith("#") else f"# {title}"
    yield _fields(document.facts)
    yield from _captioned(NOTE, document.note)
    for item in document.items:
        match item:
            case Day():
                yield f"## {item.name}"
            case Notice():
                yield f"**⚠ {item.caption}:** {phrase(item.text)}"
            case Speech():
                yield f"**{item.speaker}** · {phrase(' · '.join(item.remarks))}"
                said = [_quoted(paragraphs(item.reply))] if item.reply else []
                said += [block for part in item.parts for block in _part(part) if block]
                yield _quoted("\n\n".join(said))
                yield from _captioned(COMMENT, item.comment)
                yield from _captioned(NOTE, item.note)


def _captioned(caption: str, text: str) -> Iterator[str]:
    if text:
        yield f"*{caption}*"
        yield _quoted(paragraphs(text))


def _quoted(text: str) -> str:
    return prefixed(text, "> ", "> ")


def _part(part: Part) -> Iterator[str]:
    name = link(part.title, part.url) if part.title or part.url else ""
    if part.kind in CAPTIONS:
        name = f"*{CAPTIONS[part.kind]}:* {name}".rstrip()
    elif name:
        name = f"**{name}**"
    if part.kind in (Kind.QUOTED, Kind.HIDDEN):  # set in, to show where the sender's words resume
        yield from (name, _quoted("\n\n".join(filter(None, _part(replace(part, kind=Kind.TEXT))))))
    elif part.markdown and (markdown := formatted(read(part.markdown))):
        yield from (name, markdown)
    else:
        yield "  \n".join(filter(None, (name, paragraphs(part.text))))
    if part.fields:
        yield _fields(part.fields)
    if part.rows:
        yield table([[phrase(cell) for cell in row] for row in part.rows])
    if part.choices:
        yield "*Choices:* " + " · ".join(link(each.label, each.url) for each in part.choices)


def _fields(fields: Pairs) -> str:
    lines = (f"{label}: {value}" if label and value else label or value for label, value in fields)
    return "\n".join(prefixed(paragraphs(line), "- ", "  ") for line in lines if line.strip())
