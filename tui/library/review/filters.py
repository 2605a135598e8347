"""The filters of a query that a chat's summary decides, such as `is:unanswered`.

The archive judges nothing, so it is given the ids that pass each one. To add a filter, name it in
`search/query.py`, so that `Term.is_judged` holds for it, and give its test in `_test_for`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping

from tui.archive.chats.summaries import read_summaries
from tui.library.library import Library
from tui.review.hours import OpeningHours
from tui.review.reasons import Reason, reasons_for
from tui.review.summary import Summary
from tui.search.query import ATTENTION, TEST, Filter, Term


def passing(library: Library, terms: Collection[Term]) -> dict[Filter, set[str]]:
    """For each judged term, the ids of the conversations that pass it, ignoring a `-` before it."""
    judged = [term for term in terms if term.is_judged]
    if not judged:
        return {}
    hours, with_tests = library.opening_hours, asks_for_tests(terms)
    tests = {term.filter: _test_for(term, hours, with_tests) for term in judged}
    tests[TEST] = lambda summary: summary.is_test
    found: dict[Filter, set[str]] = {each: set() for each in tests}
    for id, summary in read_summaries(library.archive.database):
        for each, test in tests.items():
            if test(summary):
                found[each].add(id)
    return found


def asks_for_tests(terms: Iterable[Term]) -> bool:
    return any(term.filter == TEST and not term.negated for term in terms)


def hides_tests(terms: Collection[Term], passed: Mapping[Filter, Collection[str]]) -> bool:
    """Whether a reason is asked for where there are test chats, which are given none."""
    reasons = [term for term in terms if term.is_judged and term.words[0] in ("attention", *Reason)]
    return bool(reasons and passed[TEST]) and all(term.filter != TEST for term in terms)


def _test_for(term: Term, hours: OpeningHours, with_tests: bool) -> Callable[[Summary], bool]:
    def has_reason(summary: Summary) -> bool:
        if summary.is_test and not with_tests:
            return False
        reasons = reasons_for(summary, hours)
        return bool(reasons) if term.filter == ATTENTION else term.words[0] in reasons

    return has_reason
