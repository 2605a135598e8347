"""Plain text. All that was said is indented, so it can never pass for a speaker line."""

from collections.abc import Iterable, Iterator
from typing import TextIO

from tui.export.document import CAPTIONS, NOTE, Day, Document, Notice, Speech, as_document, contents
from tui.export.options import Options
from tui.model import Part, Transcript
from tui.text.addresses import readable
from tui.text.parts import own_text
from tui.text.safety import printable
from tui.text.wording import COMMENT


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    transcripts = list(transcripts)
    if chapters := contents(transcripts, options):
        out.write(f"Contents: {len(chapters):,} conversations\n")
    for each in chapters:
        out.write(f"  {each.number}. {' · '.join(filter(None, (each.title, each.remarks)))}\n")
    for transcript in transcripts:
        out.write("\n\n" if chapters else "")
        out.writelines(f"{line}\n" for line in _lines(as_document(transcript, options)))


def _lines(document: Document) -> Iterator[str]:
    yield f"=== {document.title} ==="
    yield from (f"  {label}: {value}" for label, value in document.facts)
    yield from _captioned(NOTE, document.note)
    for item in document.items:
        yield ""
        match item:
            case Day():
                yield f"--- {item.name} ---"
            case Notice():
                yield f"!!! {item.caption}: {item.text}"
            case Speech():
                yield " · ".join((item.speaker, *item.remarks))
                if item.reply:
                    yield _indented(f"[{item.reply}]")
                yield from (_indented(part_text(part)) for part in item.parts)
                yield from _captioned(COMMENT, item.comment)
                yield from _captioned(NOTE, item.note)


def _captioned(caption: str, text: str) -> Iterator[str]:
    if text:
        yield f"{caption}:"
        yield _indented(text)


def _indented(text: str) -> str:
    return "\n".join(f"    {line}".rstrip() for line in printable(text).strip("\n").split("\n"))


def part_text(part: Part) -> str:
    """With its addresses, and saying what kind of part it is."""
    caption = f"[{CAPTIONS[part.kind]}]" if part.kind in CAPTIONS else ""
    lines = (
        f"{caption} {_with_address(part.title, part.url)}".strip(),
        own_text(part),
        *(f"{label}: {value}" if value else label for label, value in part.fields),
        *(" | ".join(row) for row in part.rows),
        " ".join(f"[{_with_address(choice.label, choice.url)}]" for choice in part.choices),
    )
    text = "\n".join(filter(None, lines))
    return text.replace("\n", "\n  ") if caption else text


def _with_address(name: str, url: str) -> str:
    url = readable(url)
    return f"{name} ({url})" if name and url else name or url
