"""The query language of `s`, `backscroll search` and `export --query`."""

import re
from datetime import datetime, tzinfo
from typing import NamedTuple

from tui import limits
from tui.errors import UsageError
from tui.search.matcher import Matcher, any_of, in_order
from tui.search.typos import within
from tui.search.words import fold, fold_line, words
from tui.text.dates import parse_time
from tui.text.safety import excerpt

_REASONS = ("unanswered", "dropped", "slow", "disliked", "errored", "repeated")
"""The values of `review.reasons.Reason`."""
CHOICES = {
    "from": ("customer", "bot", "agent", "system", "unknown"),
    "has": ("file", "error", "note", "source"),
    "rating": ("like", "dislike"),
    "is": ("flagged", "attention", *_REASONS, "test", "reviewed", "passed", "failed"),
}
NAME_FIELDS = ("agent", "tag", "status")
"""Their values are the platform's own names. A term has the whole name as its one word."""
SYNTAX = (
    ("refund kettle", "both words"),
    ('"cracked lid"', "exactly these words"),
    ("refund -kettle", "without a word"),
    ("refund OR return", "either word"),
    ("refun*", "words that start so"),
    ("from:customer", "or from:bot, from:agent"),
    ("user:u-1042 channel:web", "a customer, a channel"),
    ('agent:"Ines Costa" tag:vip', "an agent, a tag on the platform"),
    ("status:open is:reviewed", "or status:closed, is:passed, is:failed"),
    ("after:7d before:2026-03-04", "a period"),
    ("has:file", "or has:error, has:note, has:source"),
    ("rating:dislike is:flagged", "rated messages, flagged chats"),
    ("is:attention", "or is:unanswered, is:slow, is:test"),
    ("#escalate", "chats with that tag in a note of yours"),
)
Filter = tuple[str, tuple[str, ...]]
"""A field and the words of its value."""
FLAGGED = ("is", ("flagged",))
ATTENTION = ("is", ("attention",))
TEST = ("is", ("test",))
NOTED = ("has", ("note",))
NOTE_TAG = "#"
"""The field of a term that names a tag in the reviewer's notes."""
_WORD_FIELDS = (*CHOICES, "user", "channel", "after", "before")
_FIELDS = (*_WORD_FIELDS, *NAME_FIELDS)
_OTHER_NAMES = {"since": "after", "until": "before", "customer": "user"}
# Before a space these are text, as in a pasted "Agent: hello".
_FILTERS = "|".join([*_WORD_FIELDS, *(rf"{field}(?=:\S)" for field in NAME_FIELDS)])
_TERM = re.compile(
    rf'(?P<minus>-(?=\S))?(?:(?P<field>(?i:{_FILTERS})):)?(?:"(?P<quoted>[^"]*)"?\*?|(?P<bare>\S*))'
)
_TYPED = str.maketrans("“”„＂：＊－", '"""":*-')


class Term(NamedTuple):
    field: str
    """A filter's name, or empty for text."""
    words: tuple[str, ...] = ()
    """Folded, and matching only next to each other in this order."""
    time: datetime | None = None
    prefix: bool = False
    negated: bool = False
    quoted: bool = False
    typed: str = ""
    """The value as it was typed, with its accents and separators."""
    matcher: Matcher = Matcher()
    """The spellings that text stands for: as typed, or more once it is widened."""

    @property
    def filter(self) -> Filter:
        return self.field, self.words

    @property
    def is_judged(self) -> bool:
        """Whether the library decides which chats pass it: see `library/review/filters.py`."""
        return self.field in ("is", *NAME_FIELDS) and self.filter != FLAGGED

    @property
    def is_lower_bound(self) -> bool:
        """For a time: `after:` or `-before:`."""
        return (self.field == "after") != self.negated


Clause = tuple[Term, ...]


class Query(NamedTuple):
    clauses: tuple[Clause, ...]
    """A message or a conversation matches when, in every clause, one of the terms holds."""
    hints: tuple[str, ...] = ()
    """A sentence for each term that is searched as text, but looks like a misspelt filter."""
    guesses: tuple[str, ...] = ()
    """Once widened, a sentence for each word that may be misspelt, with likelier spellings."""
    speakers: frozenset[str] | None = None
    """Once widened, who must have said the words. None is anyone, and lets titles and notes
    count."""

    @property
    def terms(self) -> list[Term]:
        return [term for clause in self.clauses for term in clause]

    @property
    def text_terms(self) -> list[Term]:
        return [term for term in self.terms if not (term.field or term.negated)]

    @property
    def text_clauses(self) -> list[Clause]:
        """Those that only words can satisfy."""
        return [each for each in self.clauses if not any(t.field or t.negated for t in each)]

    @property
    def required(self) -> list[Term]:
        """The terms that every match has."""
        return [term for term, *others in self.clauses if not (others or term.negated)]

    @property
    def since(self) -> datetime | None:
        return max(self._bounds(lower=True), default=None)

    @property
    def until(self) -> datetime | None:
        return min(self._bounds(lower=False), default=None)

    @property
    def highlights(self) -> Matcher:
        return any_of(term.matcher for term in self.text_terms)

    @property
    def remarks(self) -> list[str]:
        """What the user should know of how the query was read."""
        return [*self.hints, *self.guesses]

    def _bounds(self, lower: bool) -> list[datetime]:
        alone = (term for term, *others in self.clauses if not others)
        return [term.time for term in alone if term.time and term.is_lower_bound == lower]


def parse_query(text: str, zone: tzinfo | None = None) -> Query:
    if len(text) > limits.QUERY_CHARACTERS:
        raise UsageError(
            f"The search is longer than {limits.QUERY_CHARACTERS:,} characters.",
            "Search for a few words of it.",
        )
    clauses: list[Clause] = []
    either = False
    for found in _TERM.finditer(text.translate(_TYPED)):
        if found[0] == "OR" and clauses:
            either = True
        elif term := _term(found, zone):
            clauses.append((*clauses.pop(), term) if either else (term,))
            either = False
    if not clauses:
        raise UsageError("There is nothing to search for.", "Type a word, a number or a filter.")
    bare = (term for clause in clauses for term in clause if not term.field and not term.quoted)
    return Query(tuple(clauses), tuple(filter(None, map(_filter_hint, bare))))


def split_states(text: str) -> tuple[str, list[Term]]:
    """For the list's filter: the text without its filters on whole chats, and those filters.

    One that is still being typed is left out of both.
    """
    rest, terms = [], []
    for found in _TERM.finditer(text.translate(_TYPED)):
        typed = text[found.start() : found.end()]
        field, colon, value = fold(found[0]).removeprefix("-").partition(":")
        value = value.strip('" ')
        if not colon or field not in ("is", "has", *NAME_FIELDS):
            rest.append(typed)
        elif value and (field in NAME_FIELDS or value in CHOICES[field]):
            terms += parse_query(typed).terms
        elif value and not any(each.startswith(value) for each in CHOICES[field]):
            rest.append(typed)
    return " ".join(filter(None, rest)), terms


def _filter_hint(term: Term) -> str:
    name, colon, value = fold(term.typed).partition(":")
    if not (colon and name.isalpha() and value and not value.startswith("/")):
        return ""
    close = (field for field in _FIELDS if within(name, field, 1 + (len(name) > 5)))
    by_value = (field for field, choices in CHOICES.items() if value in choices)
    meant = _OTHER_NAMES.get(name) or next(by_value, None) or next(close, None)
    if not meant or (len(name) < 3 and value not in CHOICES.get(meant, ())):
        return ""
    return f'"{name}:" is not a filter. Did you mean {meant}:{excerpt(value, 40)}?'


def _term(found: re.Match[str], zone: tzinfo | None) -> Term | None:
    field = fold(found["field"] or "")
    value = found["quoted"] or found["bare"] or ""
    negated = bool(found["minus"])
    parts = tuple(words(fold_line(value)))
    if field in NAME_FIELDS and value.strip():
        parts = (fold_line(value),)
    if field in CHOICES and " ".join(parts) not in CHOICES[field]:
        choices = ", ".join(f"{field}:{choice}" for choice in CHOICES[field])
        raise UsageError(f'"{field}:{value}" is not a filter.', f"Use {choices}.")
    if not parts:
        if field:
            raise UsageError(f'"{field}:" needs a value.', "Put it right after the colon.")
        return None
    if field in ("after", "before"):
        return Term(field, time=parse_time(value, zone), negated=negated)
    prefix = found[0].endswith("*")
    matcher = Matcher() if field else in_order(parts, prefix)
    return Term(field, parts, None, prefix, negated, bool(found["quoted"]), value, matcher)
