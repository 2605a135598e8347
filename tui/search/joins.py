"""Words and numbers as they read with their separators left out.

Beside its plain words, a text is indexed under these. Each starts with a mark that no word can
contain, so that an exact search never finds one.

    e-mail              ¤email
    ZX-77120            ¤zx77120  ¬02177
    (415) 555-0132      ¤4155550132  ¬2310555514  ¤5550132  ¬2310555
    1,250.00            ¤1250·00

The index forgets a text by deriving them again, so a change here needs the index rebuilt.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise

JOINED = "¤"
BACKWARDS = "¬"
"""Marks digits in reverse order, which makes a search for a number's end one for a beginning."""
FEWEST_DIGITS = 4

Located = tuple[str, int, int]

_SEPARATOR = r"(?:[-./,_'·\u2010-\u2015\u2212]| ?[()] ?-?| [-/\u2013] | )"
_GROUP = "[a-z]*+[0-9][0-9a-z]*+"
_BANK_CODE = "[a-z]{2}[0-9]{2} [a-z]{4} "  # the start of a British or Dutch IBAN
NUMBER = re.compile(f"[0-9]++(?:{_SEPARATOR}[0-9]++)*+")
_CODE = re.compile(
    f"(?<![0-9a-z])(?:{_BANK_CODE}|(?:[a-z]++[-./_#\u2010-\u2013]){{1,3}})?"
    f"{_GROUP}(?:{_SEPARATOR}{_GROUP})*+(?:-[a-z]{{1,2}}(?![0-9a-z]))?"
)
_CHAIN = re.compile("(?<![0-9a-z])[0-9a-z]++(?:[-:][0-9a-z]++)++")
_COLON_INSIDE = re.compile(":[0-9a-z]")
CLOCK = re.compile("(?<![0-9:])[0-2]?[0-9](?::[0-5][0-9]){1,2}(?![0-9:])")
_AMOUNT = re.compile("([0-9]{1,3}(?:[,.' ][0-9]{3})+|[0-9]+)[.,]([0-9]{1,2})")
_NOT_DIGITS = re.compile("[^0-9]+")
_NOT_ALPHANUMERIC = re.compile("[^0-9a-z]+")
HYPHENS = "-'\u2010\u2011"
_HYPHEN = re.compile(f"[{HYPHENS}]")
_UNSPACED = re.compile("[^ ]+")
_LONGEST = 64
_AMONG_OTHERS = range(8, 17)  # digits, as in a phone or card number


def joins(folded: str) -> Iterator[Located]:
    """Each joined form, with the start and end of the text that it stands for."""
    if _HYPHEN.search(folded):
        yield from _hyphenated_words(folded)
    if numbers := list(NUMBER.finditer(folded)):
        for number in numbers:
            if len(number[0]) >= FEWEST_DIGITS:
                yield from _number(folded, number)
        if has_codes := any(_touches_letters(folded, *number.span()) for number in numbers):
            yield from _codes(folded)
        if (has_codes and folded.count("-") > 1) or _COLON_INSIDE.search(folded):
            yield from _chains(folded)


def digits(number: str) -> str:
    """Without separators. The cents of an amount stay apart, as 12.50 is not 1250."""
    if amount := _AMOUNT.fullmatch(number):
        return f"{_NOT_DIGITS.sub('', amount[1])}·{amount[2]}"
    return _NOT_DIGITS.sub("", number)


def _hyphenated_words(folded: str) -> Iterator[Located]:
    for found in _hyphenated().finditer(folded):
        parts, start = _HYPHEN.split(found[0]), found.start()
        if len(found[0]) > _LONGEST:
            continue
        yield JOINED + "".join(parts), start, found.end()
        for first, second in pairwise(parts) if len(parts) > 2 else ():
            yield JOINED + first + second, start, start + len(first) + 1 + len(second)
            start += len(first) + 1


@cache
def _hyphenated() -> re.Pattern[str]:
    letter = "[a-z\xdf-\xf6\xf8-\u05ea]"
    return re.compile(f"(?<!{letter}){letter}++(?:{_HYPHEN.pattern}{letter}++)++")


def _number(folded: str, number: re.Match[str]) -> Iterator[Located]:
    # A space may also part two numbers, so what stands between spaces counts alone too.
    pieces = list(_UNSPACED.finditer(folded, *number.span())) if " " in number[0] else []
    spans = [number.span(), *(piece.span() for piece in pieces)]
    if len(pieces) > 2 and len(number[0]) <= _LONGEST:
        spans += _inner_numbers(folded, pieces)
    for start, end in spans:
        joined = digits(written := folded[start:end])
        if not FEWEST_DIGITS <= len(joined) <= _LONGEST:
            continue
        in_a_word = folded[start - 1 : start].isalpha() or folded[end : end + 1].isalpha()
        if joined != written or in_a_word:
            yield JOINED + joined, start, end
        if len(joined) > FEWEST_DIGITS and "·" not in joined:
            yield BACKWARDS + joined[::-1], start, end


def _inner_numbers(folded: str, pieces: list[re.Match[str]]) -> Iterator[tuple[int, int]]:
    """The runs of pieces that may be a number of their own, as in "12 415 555 0132 24 hours"."""
    lengths = [len(_NOT_DIGITS.sub("", piece[0])) for piece in pieces]
    # Without its country code, a phone number would be taken for that of any country.
    has_country = folded.endswith("+", 0, pieces[0].start()) or pieces[0][0].startswith("00")
    for first, last in combinations(range(len(pieces)), 2):
        is_part = last - first < len(pieces) - 1 and not (has_country and first == 1)
        if is_part and sum(lengths[first : last + 1]) in _AMONG_OTHERS:
            yield pieces[first].start(), pieces[last].end()


def _chains(folded: str) -> Iterator[Located]:
    """Ids with colons, or with groups that have no digit: `00:1a:2b`, `abcd-12ef-ghij`."""
    for chain in _CHAIN.finditer(folded):
        joined = _NOT_ALPHANUMERIC.sub("", chain[0])
        is_an_id = not CLOCK.search(chain[0]) if ":" in chain[0] else chain[0].count("-") > 1
        if is_an_id and not joined.isalpha() and FEWEST_DIGITS <= len(joined) <= _LONGEST:
            yield JOINED + joined, *chain.span()
            if joined.isdigit():
                yield BACKWARDS + joined[::-1], *chain.span()


def _touches_letters(folded: str, start: int, end: int) -> bool:
    """Whether the number may be part of a code. Most are not, and looking for codes is slow."""
    before, after = folded[max(0, start - 2) : start], folded[end : end + 2]
    return before.rpartition(" ")[2].rstrip("-./_#\u2010\u2011\u2012\u2013")[-1:].isalpha() or (
        after.removeprefix("-")[:1].isalpha()
    )


def _codes(folded: str) -> Iterator[Located]:
    for code in _CODE.finditer(folded):
        pieces = _UNSPACED.finditer(folded, *code.span()) if " " in code[0] else ()
        for found in (code, *pieces):
            joined = _NOT_ALPHANUMERIC.sub("", found[0])
            if joined != found[0] and not joined.isdigit() and 3 <= len(joined) <= _LONGEST:
                yield JOINED + joined, found.start(), found.end()
