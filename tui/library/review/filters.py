"""The filters of a query that a chat's summary or its verdict decides, such as `is:unanswered`.

The archive judges nothing, so it is given the ids that pass each one. To add a filter, name it in
`search/query.py`, so that `Term.is_judged` holds for it, and give its test in `_test_for`.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping

from tui.archive.chats.summaries import read_summaries
from tui.archive.marks import Verdict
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


def passing(library: Library, terms: Collection[Term]) -> dict[Filter, set[str]]:
    """For each judged term, the ids of the conversations that pass it, ignoring a `-` before it."""
    found: dict[Filter, set[str]] = {term.filter: set() for term in terms if term.is_judged}
    for each in found.keys() & _VERDICTS:
        verdicts = library.marks.verdicts().items()
        found[each] = {id for id, judged in verdicts if judged.verdict in _VERDICTS[each]}
    others = [term for term in terms if term.is_judged and term.filter not in _VERDICTS]
    if not others:
        return found
    hours, with_tests = library.opening_hours, asks_for_tests(terms)
    tests = {t.filter: _test_for(t, hours, with_tests) for t in others if t.field == "is"}
    tests[TEST] = lambda summary: summary.is_test
    found[TEST] = set()
    by_name = {t.field: defaultdict[str, list[str]](list) for t in others if t.field != "is"}
    by_reason = all(term.filter in (TEST, *_BY_REASON) for term in others)
    for id, summary in read_summaries(library.archive.database, only_noteworthy=by_reason):
        for each, test in tests.items():
            if test(summary):
                found[each].add(id)
        for field, ids in by_name.items():
            for name in _names(summary, field):
                ids[name].append(id)
    for term in others:
        if term.field in by_name:
            found[term.filter] = _named_by(term, by_name[term.field])
    return found


def known_names(libraries: Iterable[Library]) -> dict[str, list[str]]:
    """For each of the `NAME_FIELDS`, the values that chats have, the commonest first."""
    counts = {field: Counter[str]() for field in NAME_FIELDS}
    for library in libraries:
        for _, summary in read_summaries(library.archive.database):
            for field, count in counts.items():
                for name in _names(summary, field):
                    count[name] += 1
    return {field: [name for name, _ in counts[field].most_common() if name] for field in counts}


def asks_for_tests(terms: Iterable[Term]) -> bool:
    return any(term.filter == TEST and not term.negated for term in terms)


def hides_tests(terms: Collection[Term], passed: Mapping[Filter, Collection[str]]) -> bool:
    """Whether a reason is asked for where there are test chats, which are given none."""
    reasons = [term for term in terms if term.filter in _BY_REASON]
    return bool(reasons and passed[TEST]) and all(term.filter != TEST for term in terms)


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
