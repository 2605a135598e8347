"""Tells phone numbers from the other numbers in a support chat."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from tui.redaction.shapes import OPAQUE_ID, Found

if TYPE_CHECKING:  # imported where it is used: it takes 50 ms, and most chats do not need it
    import phonenumbers

_AMOUNT = r"\d{1,3}(?:[ ,.]\d{3}){1,4}(?:[.,]\d\d)?(?!\d)|\d{1,12}(?:[.,]\d{1,2})?(?!\d)"
_OTHER_NUMBERS = re.compile(
    rf"""(?:
      {OPAQUE_ID}
    | (?<![\d+])(?<!\d[-./])(?:
          (?:19|20)\d\d[-./][01]?\d[-./][0-3]?\d
        | [0-3]?\d[-./][0-3]?\d[-./](?:19|20)?\d\d
        | [0-2]?\d:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?
      )(?![./]?\d|-\d{{3}}(?![-./\d]))
    | [$€£¥₩₹][ ]?(?:{_AMOUNT})
    | (?<![\d+])(?<!\d[ -])(?:{_AMOUNT})[ ]?(?:[€円元원]|EUR|USD|GBP)
    | (?<![A-Za-z])(?!TEL|FAX|MOB|PH)[A-Z]{{2,5}}-\d[\d-]*+
    | (?i:(?<![a-z])(?:order|invoice|tracking|ref(?:erence)?|ticket|sku|bestell(?:ung)?|pedido
        |commande)|注文|订单|訂單|주문)
      (?i:[ _:\#."=/-]|number|nummer|no|nr|id|is|code|番号|编号|号|は|是|번호|는){{0,8}}+\d[\d-]*+
    )""",
    re.VERBOSE,
)
_START = r"(?<![0-9A-Za-z])(?<!\d[.-])"
_END = r"(?![0-9]|(?!x\d{1,5}\b)[A-Za-z]{1,8}[0-9]|-\d{5})"
_INTERNATIONAL = re.compile(
    rf"(?:(?<!\d)\+[ ]?|{_START}00(?=\d{{1,3}}[ (-]))[1-9](?:[ ()./-]{{0,3}}\d){{6,16}}"
)
_NATIONAL = re.compile(
    rf"""{_START}(?:
      0[1-9](?:[ .-]\d\d){{4}}                                        # France
    | 0[1-9]\d{{8,10}}                                                # a trunk 0, unspaced
    | (?!\d{{5}}-\d{{4}}(?![\d-]))                                    # not a ZIP+4 code
      (?P<trunk>\(?0[1-9]\d{{0,3}}(?:\)[ ]?|[ ]?[/-][ ]?|[ .(])\d{{2,8}}(?:[ .)-]\d{{2,5}}){{0,3}})
    | (?:1[ .-]?)?(?:\([2-9]\d\d\)[ -]?|[2-9]\d\d[ .-])\d{{3}}[ .-]\d{{4}}  # North America
    | 1[3-9]\d[ -]?\d{{4}}[ -]?\d{{4}}                                # China
    | [6-9]\d\d(?:(?:[ ]\d{{3}}){{2}}|(?:[ ]\d\d){{3}})               # Spain
    | [6-9]\d{{4}}[ ]\d{{5}}                                          # India
    | \(\d\d\)[ ]?9?\d{{4}}-\d{{4}}                                   # Brazil
    ){_END}""",
    re.VERBOSE,
)
_ANNOUNCED = re.compile(
    r"(?i:phone|(?<![a-z])(?:tel|tél|call(?:back)?|ring|cell|fax|sms|handy|ani)(?![a-z])|mobil|móvil"
    r"|t[eé]l[eé]f|whatsapp|wa\.me|wa_id|msisdn|caller|my number|(?:text|reach) me"
    r"|電話|携帯|电话|手机|전화|휴대폰|연락처)"
    rf"[^\d\n\0.?!。]{{0,20}}?\.?[ ]?{_START}(?P<number>\(?\d(?:[ ().-]{{0,2}}\d){{6,14}}){_END}"
)
_LABELLED_AFTER = re.compile(  # as in a signature
    rf"{_START}(?P<number>\(?\d(?:[ ().-]{{0,2}}\d){{6,14}})[ -]\(?"
    r"(?i:office|fax|mobile|cell|home|work)(?![ ]?\w)"
)
_SEVEN_DIGITS = re.compile("[0-9](?:[ ()./-]{0,3}[0-9]){6,}")
_RUN = re.compile(rf"{_START}\(?\d(?:[ ()./-]{{0,3}}\d){{6,30}}{_END}")
_GROUPS_BEFORE = re.compile(r"(?<!\d)(?:\d{4} )+$")
_GROUPS_AFTER = re.compile(r"(?: \d{2,4}\b)+")
_GROUPS_JOINED = re.compile(r"(?:-\d{1,4}\b)+")
_EXTENSION = re.compile(r"(?:x| ext\.? ?)\d{1,6}\b")
_LABEL = 40  # room beside the digits for words such as `call me on`
_TRUNK_DIGITS = range(9, 13)


def without_other_numbers(text: str) -> str:
    """Blanks out dates, times, prices, order numbers and UUIDs, keeping every position."""
    return _OTHER_NUMBERS.sub(lambda found: "\0" * len(found[0]), text)


def phone_key(number: str) -> str:
    """The digits that a number keeps with or without its country code or its trunk 0 or 1."""
    digits = re.sub(r"\D", "", number)
    has_country = number.startswith(("+", "00")) or (len(digits) > 11 and digits[0] != "0")
    if has_country and (parsed := _possible("+" + digits.lstrip("0"))):
        digits = str(parsed.national_number)
    return (
        digits.removeprefix("1") if len(digits) == 11 and digits[0] == "1" else digits.lstrip("0")
    )


def phones(text: str, region: str) -> Iterator[Found]:
    """The numbers in a text that has been through `without_other_numbers`."""
    taken = bytearray(len(text))
    # A generator, so that it sees what the other three have taken.
    runs = (run.span() for run in _SEVEN_DIGITS.finditer(text))
    unexplained = ((start, end) for start, end in runs if not all(taken[start:end]))
    for start, end in chain(
        _international(text),
        _regional(text, region),
        _national(text),
        _announced(text, unexplained),
    ):
        if not any(taken[start:end]):
            taken[start:end] = b"\1" * (end - start)
            extension = _EXTENSION.match(text, end)
            key = phone_key(text[start:end])
            yield Found(start, extension.end() if extension else end, "phone", key)


def _international(text: str) -> Iterator[tuple[int, int]]:
    for found in _INTERNATIONAL.finditer(text):
        import phonenumbers

        # Other figures may follow the number, so each group of digits is tried as its last.
        ends = [group.end() for group in re.finditer(r"\d+", found[0])]
        numbers = {end: number for end in ends if (number := _possible(found[0][:end]))}
        valid = [end for end, number in numbers.items() if phonenumbers.is_valid_number(number)]
        if numbers:
            yield found.start(), found.start() + max(valid or numbers)


def _possible(written: str) -> "phonenumbers.PhoneNumber | None":
    import phonenumbers

    if len(written) < 8:
        return None
    try:
        number = phonenumbers.parse(re.sub("^00", "+", written))
    except phonenumbers.NumberParseException:
        return None
    return number if phonenumbers.is_possible_number(number) else None


def _regional(text: str, region: str) -> Iterator[tuple[int, int]]:
    if region:
        import phonenumbers

        for run in _RUN.finditer(text):
            for found in phonenumbers.PhoneNumberMatcher(run[0], region, max_tries=4):
                yield run.start() + found.start, run.start() + found.end


def _national(text: str) -> Iterator[tuple[int, int]]:
    position = done = 0
    while found := _NATIONAL.search(text, position):
        number = found[0]
        while found["trunk"] and _digits(number) > _TRUNK_DIGITS[-1]:
            number = re.sub(r"\D*\d+$", "", number)
        if found["trunk"] and _digits(number) not in _TRUNK_DIGITS:
            position = found.start() + 1
            continue
        start, position = found.start(), found.start() + len(number)
        # In the middle of a longer number, as of an account, half would look safe.
        before = _GROUPS_BEFORE.search(text, max(done, start - _LABEL), start)
        if before and re.fullmatch(r"\d{4}(?: \d{2,4})+", number):
            after = _GROUPS_AFTER.match(text, position)
            start, position = before.start(), after.end() if after else position
        if joined := _GROUPS_JOINED.match(text, position):
            position = joined.end()
        done = position
        yield start, position


def is_announced(text: str, phone: Found) -> bool:
    """Whether the words beside a number say that it is a phone's."""
    spans = _announced(text, [(phone.start, phone.end)])
    return any(start < phone.end and end > phone.start for start, end in spans)


def _announced(text: str, numbers: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    for start, end in numbers:
        for pattern in (_ANNOUNCED, _LABELLED_AFTER):
            for found in pattern.finditer(text, max(0, start - _LABEL), end + _LABEL):
                if found.start("number") < end:
                    yield found.span("number")


def _digits(number: str) -> int:
    return sum(map(str.isdigit, number))
