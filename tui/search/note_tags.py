"""The `#tags` in the reviewer's notes."""

import re
from collections.abc import Container, Mapping
from unicodedata import category, normalize

from tui.search.query import NOTE_TAG, Query, Term

_AFTER_A_HASH = re.compile(r"(?<![\w/&#])#([^\s#]+)", re.ASCII)


def tags_in(text: str) -> list[str]:
    """In lower case, each with its `#`. A number such as `#48213` is no tag."""
    found = (_leading_name(rest) for rest in _AFTER_A_HASH.findall(normalize("NFKC", text)))
    return [f"#{name.lower()}" for name in found if any(map(str.isalpha, name))]


def as_tag(typed: str) -> str:
    """The tag that a typed word is, or nothing."""
    word = normalize("NFKC", typed).lower()
    return word if tags_in(word) == [word] else ""


def toggled(note: str, tag: str) -> str:
    """The note without the tag if it has it, and otherwise with it at the end."""
    if tag not in tags_in(note):
        return f"{note} {tag}".strip()

    def without(found: re.Match[str]) -> str:
        name = _leading_name(found[1])
        return found[1][len(name) :] if as_tag(f"#{name}") == tag else found[0]

    return re.sub(r" ?(?<![\w/&#])[#＃]([^\s#＃]+)", without, note, flags=re.ASCII).strip()


def tagged(notes: Mapping[str, Mapping[str, str]]) -> dict[str, set[str]]:
    """By tag, the ids of the conversations with it in any of their notes."""
    found: dict[str, set[str]] = {}
    for id, own in notes.items():
        for tag in tags_in("\n".join(own.values())):
            found.setdefault(tag, set()).add(id)
    return found


def with_tag_filters(query: Query, known: Container[str]) -> Query:
    """A `#word` that is a known tag becomes a filter. Any other is text, like `#HG-48213`."""

    def read(term: Term) -> Term:
        tag = "" if term.field or term.quoted else as_tag(term.typed)
        return Term(NOTE_TAG, (tag,), negated=term.negated) if tag in known else term

    return query._replace(clauses=tuple(tuple(map(read, clause)) for clause in query.clauses))


def _leading_name(text: str) -> str:
    # By category, as `\w` leaves out the vowel signs of Hindi, Thai and other scripts.
    ends = (at for at, c in enumerate(text) if category(c)[0] not in "LMN" and c not in "-_")
    return text[: next(ends, len(text))].rstrip("-_")
