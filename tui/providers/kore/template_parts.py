"""The pieces of a template that have a shape of their own: files, tables, charts and answers."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from tui.model import Kind, Part
from tui.providers.kore.markup import plain, text_parts
from tui.providers.kore.privacy import HIDDEN_LINK
from tui.providers.messages import file_part
from tui.providers.values import as_dict, as_list, as_text, dig, first_text

Words = Callable[[Any], str]
"""Gives the text of a cell, whatever its shape."""

_MOST_COLUMNS = 12


def records(value: Any) -> list[dict[str, Any]]:
    """A lone record stands for a list of one, and a bare word for a record with that title."""
    members = [value] if isinstance(value, dict) else as_list(value)
    return [{"title": member} if as_text(member) else as_dict(member) for member in members]


def link_of(record: dict[str, Any]) -> str:
    # A Teams button has its address in `value`.
    in_value = ("value",) if record.get("type") in ("openUrl", "call") else ()
    url = first_text(record, "url", "uri", "fileUrl", "contentUrl", "link", *in_value)
    return "" if url == HIDDEN_LINK or url.startswith("data:") else url


def read_file(kind: str, record: dict[str, Any]) -> Part:
    name = first_text(record, "filename", "fileName", "name", "title")
    caption = first_text(record, "text", "caption", "altText", "alt")
    return file_part(link_of(record), name, kind, text=caption)


def read_table(header: Any, body: Any, words: Words) -> list[Part]:
    rows = [tuple(_cell(cell, words) for cell in as_list(row)) for row in (header, *as_list(body))]
    width = max(map(len, rows))
    # Only the header is padded: padding every row to the widest could take gigabytes.
    rows[0] += ("",) * (width - len(rows[0]))
    return [Part(Kind.TABLE, rows=tuple(row for row in rows if row))] if width else []


def read_chart(axis: Any, elements: Any, words: Words) -> list[Part]:
    """A column for each series, or a row for each if there are many."""
    lines = [["", *as_list(axis)]]
    for series in records(elements):
        points = zip_longest(as_list(series.get("displayValues")), as_list(series.get("values")))
        lines.append([series.get("title"), *(v if s in (None, "") else s for s, v in points)])
    if len(lines) <= _MOST_COLUMNS:
        lines = [list(row) for row in zip_longest(*lines)]
    return read_table(lines[0], lines[1:], words)


def _cell(cell: Any, words: Words) -> str:
    """A cell may be a list: its value, then its alignment or kind, then what a click does."""
    if not (isinstance(cell, list) and cell):
        return words(cell)
    url = link_of(as_dict(cell[-1])) if len(cell) > 1 else ""
    return f"{words(cell[0])} ({url})" if url else words(cell[0])


def read_snippet(snippet: dict[str, Any]) -> list[Part]:
    """A generated answer: a string, a list of points, or fragments that each name their sources."""
    content = snippet.get("snippet_content")
    pieces: list[str] = []
    sources = [{"title": snippet.get("source"), "url": snippet.get("url")}]
    for fragment in content if isinstance(content, list) else [content]:
        text = as_text(fragment) or first_text(as_dict(fragment), "answer_fragment", "text")
        if pieces and not (pieces[-1][-1].isspace() or text[:1] in " \n.,;:!?"):
            pieces.append(" " if isinstance(fragment, dict) else "\n")
        pieces += [text] if text else []
        sources += records(dig(fragment, "sources"))
    citations = (
        Part(Kind.CITATION, title=plain(first_text(s, "title", "source_name")), url=link_of(s))
        for s in sources + records(snippet.get("sources"))
    )
    return [
        *text_parts(first_text(snippet, "snippet_title")),
        *text_parts("".join(pieces)),
        *(part for part in dict.fromkeys(citations) if part.title or part.url),
    ]


def read_results(groups: dict[str, Any]) -> list[Part]:
    """Search results. Each key starts with a kind, as in `page_title` or `faq_question`."""
    cards = []
    for group in groups.values():
        for result in records(as_dict(group).get("data", group)):
            short = {
                key.rpartition("_")[2].lower(): value[0] if isinstance(value, list) else value
                for key, value in result.items()
                if value and "image" not in key.lower()
            }
            title = plain(first_text(short, "title", "question", "heading"))
            text = plain(first_text(short, "preview", "answer", "description", "text", "content"))
            cards.append(Part(Kind.CARD, text, title=title, url=link_of(short)))
    return [card for card in cards if card.plain or card.url]
