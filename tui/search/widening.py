"""Widening each word of a query to what it may stand for, as a search for conversations does."""

from collections.abc import Iterator, Sequence
from itertools import islice

from tui.search.forms import forms
from tui.search.joins import JOINED
from tui.search.languages import FILLER_WORDS
from tui.search.matcher import Matcher, any_of, in_order
from tui.search.negations import negation_forms
from tui.search.numbers import number_forms
from tui.search.query import CHOICES, Query, Term
from tui.search.typos import guesses
from tui.search.vocabulary import Vocabulary, is_word
from tui.search.words import fold_line

_SHORT_WORD = 4  # letters, as at the end of `AB12 CDE`
_MOST_PIECES = 6  # of a number that is typed beside other numbers
_MOST_TRIES = 30
_GUESSED = 'For "{}", also searched {}.'
_SUGGESTED = '"{}" was taken as typed. Did you mean {}?'


def widen(query: Query, vocabulary: Vocabulary, guessing: bool = True) -> Query:
    """Without `guessing`, likelier spellings are only suggested, and not searched for."""
    clauses = [list(clause) for clause in query.clauses]
    speakers = None
    if query.text_terms:  # without words, `from:` asks who took part
        speakers = _speakers([clause for clause in clauses if _is_about_speakers(clause)])
        clauses = [clause for clause in clauses if not _is_about_speakers(clause)]
    together = _typed_apart(clauses, vocabulary)
    guessed: list[str] = []

    def widened(term: Term, joined: Matcher) -> Term:
        if term.field:
            return term
        matcher = _matcher(term, vocabulary) | joined
        is_one_word = len(term.words) == 1 and is_word(term.words[0])
        if is_one_word and _is_bare(term) and not joined and term.words[0] not in FILLER_WORDS:
            spellings = guesses(term.words[0], matcher, vocabulary)
            if others := " or ".join(f'"{spelling}"' for spelling in spellings):
                guessed.append((_GUESSED if guessing else _SUGGESTED).format(term.typed, others))
            matcher |= any_of(forms(each, vocabulary) for each in spellings if guessing)
        # The vocabulary leaves out very long words, and a sync may be adding to it.
        return term._replace(matcher=matcher | term.matcher)

    wide = tuple(
        tuple(widened(term, together.get(at, Matcher())) for term in clause)
        for at, clause in enumerate(clauses)
    )
    return Query(wide, query.hints, tuple(dict.fromkeys(guessed)), speakers)


def _matcher(term: Term, vocabulary: Vocabulary) -> Matcher:
    whole = "".join(term.words)
    if term.quoted:  # one word in quotes is the way to ask for one spelling
        is_phrase = " " in term.typed.strip()
        return negation_forms(term.words, vocabulary, term.prefix) if is_phrase else Matcher()
    if term.prefix:
        return Matcher(prefixes=(whole, JOINED + whole))
    if _has_digit(whole):
        return number_forms(fold_line(term.typed))
    matcher = forms(whole, vocabulary, term.typed, unfinished=not term.negated)
    matcher |= negation_forms(term.words, vocabulary)
    last = term.words[-1]
    if len(term.words) > 1 and not term.negated and not vocabulary.known([last]):
        matcher |= in_order(term.words, prefix=True)  # as in `pat@exam`
    return matcher


def _is_bare(term: Term) -> bool:
    return not (term.field or term.quoted or term.negated or term.prefix)


def _is_about_speakers(clause: Sequence[Term]) -> bool:
    return all(term.field == "from" for term in clause)


def _speakers(clauses: Sequence[Sequence[Term]]) -> frozenset[str] | None:
    terms = [term for clause in clauses for term in clause]
    wanted = {term.words[0] for term in terms if not term.negated} or set(CHOICES["from"])
    return frozenset(wanted - {term.words[0] for term in terms if term.negated}) if terms else None


def _typed_apart(clauses: Sequence[Sequence[Term]], vocabulary: Vocabulary) -> dict[int, Matcher]:
    """By clause, what its term makes with its neighbours: `log in`, `+44 7700 900123`."""
    typed = [
        fold_line(term.typed) if _is_bare(term) and not others else "" for term, *others in clauses
    ]
    found: dict[int, Matcher] = {}
    likely = list(_runs(typed))
    others = islice((run for run in _any_runs(typed) if run not in likely), _MOST_TRIES)
    for start, end in (*likely, *others):
        if (start, end) not in likely and any(at in found for at in range(start, end)):
            continue
        text = " ".join(typed[start:end])
        if _has_digit(text):
            matcher = number_forms(text)
            matcher = Matcher(matcher.tokens, matcher.prefixes)
        else:
            whole = text.replace(" ", "")
            matcher = forms(whole, vocabulary) if vocabulary.known([whole]) else Matcher()
            if typed[end - 1] == "not":  # so that `did` in `did not` is found in "didn't"
                matcher |= negation_forms(typed[start:end], vocabulary)
        if matcher and vocabulary.count(matcher, 1):
            found |= {at: found.get(at, Matcher()) | matcher for at in range(start, end)}
    return found


def _runs(typed: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The ranges of terms that may be one word or one number."""
    start = 0
    for at, text in enumerate(typed):
        following = typed[at + 1] if at + 1 < len(typed) else ""
        if text.isalpha() and following.isalpha() and len(text + following) > 3:
            yield at, at + 2
        if not _has_digit(text):
            start = at + 1
        elif not _has_digit(following):
            starts = [start] if start < at else []
            if start and typed[start - 1].isalpha():  # HG 48213
                starts.append(start - 1)
                if start > 1 and _has_digit(typed[start - 2]):  # GB29 NWBK 6016
                    starts.append(start - 2)
            yield from ((first, at + 1) for first in starts)
            if following.isalpha() and len(following) <= _SHORT_WORD:
                yield start, at + 2


def _any_runs(typed: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Longest first, the ranges that may be an id among others: `AB 12 CD 34`, `555 0132 48213`."""
    for length in range(_MOST_PIECES, 1, -1):
        for start in range(len(typed) - length + 1):
            run = typed[start : start + length]
            letters = [text for text in run if not _has_digit(text)]
            if 2 * len(letters) <= length and all(0 < len(t) <= _SHORT_WORD for t in letters):
                yield start, start + length


def _has_digit(text: str) -> bool:
    return any("0" <= character <= "9" for character in text)
