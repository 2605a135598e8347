"""The ways in which a number or an id may have been written."""

import re
from collections.abc import Iterator

from tui.search.joins import BACKWARDS, CLOCK, FEWEST_DIGITS, JOINED, NUMBER, digits
from tui.search.matcher import Matcher, any_of, in_order
from tui.search.words import words

_SHORTEST_PHONE = 7  # digits, without the country code
_MOST_PIECES = 4
_LETTERS_OR_DIGITS = re.compile("[0-9]+|[^0-9]+")
# A number's start, the digit that only one of its forms has, and its end.
_OPTIONAL_DIGIT = (
    (re.compile("(55[1-9]{2})9?([6-9][0-9]{7})"), "9"),  # Brazil. Landlines start with 2 to 5.
    (re.compile("(52)1?([2-9][0-9]{9})"), "1"),  # Mexico
    (re.compile("(54)9?([1-3][0-9]{9})"), "9"),  # Argentina
)


def phone_forms(number: str) -> list[str]:
    """For digits that start with a country code, the forms of that number, shortest first.

    In three countries, WhatsApp may write a mobile with a digit more or less than is dialled.
    """
    for pattern, digit in _OPTIONAL_DIGIT:
        if found := pattern.fullmatch(number):
            return [found[1] + found[2], found[1] + digit + found[2]]
    return [number]


def number_forms(folded: str) -> Matcher:
    """For text that has a digit. It finds the text as typed, too."""
    parts = words(folded)
    as_typed = in_order(tuple(parts))
    number = NUMBER.search(folded)
    if number and words(number[0]) == parts:
        return as_typed | _digits(digits(number[0]), "+" in folded[: number.start()])
    code = "".join(parts)
    if code.isdigit():  # with colons it is an id, unless it is a time. 30*20 is a sum.
        is_an_id = ":" in folded and not CLOCK.search(folded)
        return as_typed | _digits(code, plus=False) if is_an_id else as_typed
    both = (code, JOINED + code)
    long_enough = sum(map(str.isdigit, code)) >= FEWEST_DIGITS
    pieces = tuple(piece for part in parts for piece in _LETTERS_OR_DIGITS.findall(part))
    matcher = as_typed | (Matcher(prefixes=both) if long_enough else Matcher(frozenset(both)))
    if len(pieces) <= _MOST_PIECES:  # it may have spaces where letters and digits meet
        halves = (("".join(pieces[:at]), "".join(pieces[at:])) for at in range(1, len(pieces)))
        matcher |= any_of(map(in_order, (pieces, *halves)))
    return matcher


def _digits(number: str, plus: bool) -> Matcher:
    if "·" in number:
        return Matcher(frozenset([JOINED + number]))
    if len(number) < FEWEST_DIGITS:
        return Matcher()
    endings = [number]
    national = number.lstrip("0")
    if national != number and len(national) > _SHORTEST_PHONE:
        endings.append(national)  # a country code takes the place of the zero
    international = []
    if plus or number.startswith("00") or (national == number and len(number) > 10):
        international = phone_forms(national)
    elif number.startswith("011") and len(number) > 12:  # dialled from North America
        international = phone_forms(number[3:])
    whole = {each for form in international for each in _without_country_code(form)}
    brazilian = phone_forms("55" + national)
    if not plus and len(brazilian) > 1:  # its extra digit is inside, so its end would not find it
        whole.update(brazilian)
    return Matcher(
        frozenset(mark + each for each in whole for mark in ("", JOINED)),
        (number, JOINED + number, *(BACKWARDS + ending[::-1] for ending in endings)),
    )


def _without_country_code(number: str) -> Iterator[str]:
    """Also with and without the zero of +44 (0)7700 900123."""
    for at in (1,) if number.startswith(("1", "7")) else (2, 3):
        code, rest = number[:at], number[at:].removeprefix("0")
        if len(rest) >= _SHORTEST_PHONE:
            yield from (rest, f"0{rest}", code + rest, f"{code}0{rest}")
