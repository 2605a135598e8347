"""The filters of a query that a chat's summary or its verdict decides, such as `is:unanswered`.

The archive judges nothing, so it is given the ids that pass each one. To add a filter, name it in
`search/query.py`, so that `Term.is_judged` holds for it, and give its test in `_test_for`.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from weakref import WeakKeyDictionary

from tui.archive.chats.summaries import read_summaries
from tui.archive.marks import Verdict
from tui.archive.storage.database import Database
from tui.library.library import Library
from tui.review.hours import OpeningHours
from tui.review.reasons import Reason, reasons_for
from tui.review.summary import Summary
from tui.search.query import ATTENTION, NAME_FIELDS, TEST, Filter, Term
from tui.search.words import fold_line

_BY_REASON = {ATTENTION, *(("is", (reason.value,)) for reason in Reason)}
_VERDICTS: dict[Filter, set[Verdict]] = {
    ("is", ("reviewed",)): set(Verdict),
    ("is", ("passed",)): {Verdict.PASS},
    ("is", ("failed",)): {Verdict.FAIL},
}
_SETTLED_NANOSECONDS = 2 * 10**9  # a file's time may be as coarse as this
_NameIndex = dict[str, dict[str, list[str]]]
"""For each of the `NAME_FIELDS`, the conversations' ids by name."""
_indexes = WeakKeyDictionary[Database, tuple[int, _NameIndex]]()


def passing(library: Library, terms: Collection[Term]) -> dict[Filter, set[str]]:
    """For each judged term, the ids of the conversations that pass it, ignoring a `-` before it."""
    database, found, tests = library.archive.database, {}, {}
    judged = [term for term in terms if term.is_judged]
    index = _name_index(database) if any(term.field in NAME_FIELDS for term in judged) else {}
    for term in judged:
        if term.field in NAME_FIELDS:
            found[term.filter] = _named_by(term, index[term.field])
        elif wanted := _VERDICTS.get(term.filter):
            verdicts = library.marks.verdicts().items()
            found[term.filter] = {id for id, each in verdicts if each.verdict in wanted}
        else:
            tests[term.filter] = _test_for(term, library.opening_hours, asks_for_tests(terms))
    if tests:
        tests[TEST] = lambda summary: summary.is_test
        found |= {each: set() for each in tests}
        for id, summary in read_summaries(database, only_noteworthy=True):
            for each, test in tests.items():
                if test(summary):
                    found[each].add(id)
    return found


def known_names(libraries: Iterable[Library]) -> dict[str, list[str]]:
    """For each of the `NAME_FIELDS`, the values that chats have, the commonest first."""
    counts = {field: Counter[str]() for field in NAME_FIELDS}
    for library in libraries:
        for field, ids_by_name in _name_index(library.archive.database).items():
            counts[field].update({name: len(ids) for name, ids in ids_by_name.items() if name})
    return {field: [name for name, _ in counts[field].most_common()] for field in counts}


def _name_index(database: Database) -> _NameIndex:
    """It is kept until the archive's file changes, since each letter that is typed needs it."""
    written = database.last_written
    indexed_at, index = _indexes.get(database, (None, {}))
    if indexed_at == written:
        return index
    is_settled = 0 < written < time.time_ns() - _SETTLED_NANOSECONDS
    index = {field: defaultdict(list) for field in NAME_FIELDS}
    for id, summary in read_summaries(database):
        for field, ids_by_name in index.items():
            for name in _names(summary, field):
                ids_by_name[name].append(id)
    if is_settled:
        _indexes[database] = written, index
    return index


def asks_for_tests(terms: Iterable[Term]) -> bool:
    return any(term.filter == TEST and not term.negated for term in terms)


def leaves_out_tests(terms: Collection[Term]) -> bool:
    """Test chats are given no reason for attention unless the query names them."""
    filters = {term.filter for term in terms}
    return bool(filters & _BY_REASON) and TEST not in filters


def hides_tests(terms: Collection[Term], passed: Mapping[Filter, Collection[str]]) -> bool:
    return leaves_out_tests(terms) and bool(passed[TEST])


def _names(summary: Summary, field: str) -> Iterable[str]:
    if field == "status":
        return "closed" if summary.closed else "open", summary.status
    return summary.agents if field == "agent" else summary.tags


def _named_by(term: Term, ids_by_name: Mapping[str, list[str]]) -> set[str]:
    """A part of an agent's name will do, unless it is the whole name of another."""
    wanted = _comparable(term.words[0])
    folded = {name: _comparable(name) for name in ids_by_name}
    names = [name for name, own in folded.items() if own == wanted]
    if not names and wanted.endswith("*"):
        names = [name for name, own in folded.items() if own.startswith(wanted[:-1])]
    elif not names and term.field == "agent":
        names = [name for name, own in folded.items() if f" {wanted} " in f" {own} "]
    return {id for name in names for id in ids_by_name[name]}


def _comparable(name: str) -> str:
    """A query cannot have a quote mark inside a name."""
    return fold_line(name.replace('"', ""))


def _test_for(term: Term, hours: OpeningHours, with_tests: bool) -> Callable[[Summary], bool]:
    def has_reason(summary: Summary) -> bool:
        if summary.is_test and not with_tests:
            return False
        reasons = reasons_for(summary, hours)
        return bool(reasons) if term.filter == ATTENTION else term.words[0] in reasons

    return has_reason
