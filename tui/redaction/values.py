"""The shape that each kind of value has, to read one where a cue says that it starts."""

import re
from collections.abc import Iterator

from tui.redaction import cues
from tui.redaction.cues import MONTHS, ORDINARY
from tui.redaction.names import Evidence, name_end
from tui.redaction.streets import POSTCODE
from tui.text.languages import either, fold, listed

_END = r"(?![0-9A-Za-z%€]|[-/.:,]\d|@)"
_MONTH = r"[^\W\d]{3,10}\.?"
DATE = re.compile(
    r"\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日号일]?|(?:昭和|平成|令和)\d\d?年\d\d?月\d\d?日"
    r"|(?<!\d)(?:\d{4}[-/. ]\d\d?[-/. ]\d\d?|\d\d?[-/. ] ?\d\d?[-/. ] ?(?:\d{4}|\d\d))(?!\d)"
    rf"|(?<!\d)\d\d? ?(?:st|nd|rd|th|er|\.|º)?[ -]?(?:of |de )?(?P<second>{_MONTH})"
    r"(?:,?[ -](?:del? )?\d{4})?"
    rf"|\b(?P<first>{_MONTH}) (?:the )?\d\d?(?!\d) ?(?:st|nd|rd|th)?(?:,? ?\d{{4}})?"
)
_GROUPS = r"(?:[ ](?:\d{2,6}|[A-Za-z][ ]\d{2,6}|[A-Z](?![\w']))(?![0-9A-Za-z]|[/:]\d))*"
_IDENTIFIER = re.compile(
    r"(?:(?P<prefix>[A-Z]{1,4}|[a-z]{2,3}(?= \d{6})) (?=\d))?"
    r"(?=[A-Za-z./_-]{0,12}\d)[0-9A-Za-z]++(?:[-./_][0-9A-Za-z]++)*+"
    rf"{_GROUPS}(?![%€@]|[:,]\d\d\b)|[A-Z]{{8,14}}\b"
)
_SPELT_OUT = r"\d(?:[ -]\d){3,9}"
_SHAPES = {
    "pin": re.compile(rf"(?:{_SPELT_OUT}|\d\d \d\d|\d{{4,8}}){_END}"),
    "code": re.compile(
        rf"(?:{_SPELT_OUT}|\d{{3,4}}[ -]\d{{3,4}}|\d\d \d\d \d\d|\d{{3,8}}"
        rf"|(?=[A-Z-]*\d)[A-Z\d][A-Z\d-]{{4,11}}){_END}"
    ),
    "cvv": re.compile(rf"\d{{3,4}}{_END}"),
    "card": re.compile(rf"(?:\d{{4}}(?:[ .-]{{0,2}}\d{{2,6}}){{1,4}}|\d{{4}}){_END}"),
    "expiry": re.compile(
        rf"(?:(?:0?[1-9]|1[0-2]) ?[/.-] ?(?:20)?\d\d|(?:0[1-9]|1[0-2]) ?[23]\d"
        rf"|(?P<month>{_MONTH}) 20\d\d|(?:20)?\d\d[年년] ?\d\d?[月월]){_END}"
    ),
    "phone": re.compile(r"\+?\(?\d(?:[ ().-]{0,2}\d){6,14}(?: ?(?:x|ext\.? ?)\d{1,6})?(?!\d)"),
    "postcode": re.compile(POSTCODE),
    "birthdate": re.compile(rf"(?:\d{{8}}|\d{{6}}|19\d\d|20[01]\d){_END}"),
    "key": re.compile(r"(?=[\w.~+/=-]*\d)[\w.~+/=-]{11,}[\w=]", re.ASCII),
}
_IDENTIFIERS = {"account": 4, "national-id": 4, "number": 4, "other": 2}
"""With the fewest letters and digits that each can have."""
NUMERIC = frozenset((*_SHAPES, *_IDENTIFIERS))
_DIGIT_WORD = rf"{either(cues.DIGIT_WORDS)}\b"
SPOKEN = re.compile(rf"\b{_DIGIT_WORD}(?: {{1,2}}{_DIGIT_WORD}){{3,}}")
SPELT = re.compile(
    r"(?<![\w'])(?=(?:[A-Za-z][ -]){0,6}\d)(?:[A-Za-z\d][ -]){4,20}[A-Za-z\d](?![\w'])"
)
_DATE_PART = re.compile(
    r"(?:(?<=\w)[ ,./'-]{1,2}(?:(?:of|the|del?) ){0,2})?"
    r"(?:(?P<number>\d{1,4})(?P<ordinal>st|nd|rd|th)?|(?P<word>[^\W\d]+))\b"
)
_MOST_DATE_PARTS = 7  # `twenty second of May nineteen eighty four`
_NUMBER_WORDS = cues.DIGIT_WORDS | listed("date_words")
_TOKEN = re.compile(r"[!-~¡-ɏ]+")
_QUOTED = re.compile(r"(?<=[\"'“‘«「])[^\n\"'”’»」]{3,64}(?=[\"'”’»」])")
_CLAUSE_END = re.compile(
    r"[.,;!?)\"']* *(?:$|\n)|[.,;!?]+ | (?:and|but|y|et|und|e|pero|mais|aber)\b|[^ -ɏ]"
)
_AMOUNT_OR_DATE = re.compile(
    r"\d+[.,]\d\d|\d\d?([-/.])\d\d?\1\d{2,4}|\d{4}-\d\d-\d\d|\d\d?(?:st|nd|rd|th|[ap]m)"
)


def value_end(kind: str, text: str, start: int, is_certain: bool) -> int | None:
    """Where a value of the kind that starts there ends.

    `is_certain` means that the words before promise a value, as `is` or a colon does.
    """
    if kind in ("name", "agent", "answer"):
        end = name_end(text, start, Evidence.CERTAIN if is_certain else Evidence.NONE)
        return end or (_secret_end(text, start, False) if kind == "answer" and is_certain else None)
    if kind in ("password", "username"):
        return _secret_end(text, start, is_certain)
    if kind == "birthdate" and (end := date_end(text, start)):
        return end
    if kind in (*_IDENTIFIERS, "postcode", "code") and (spelt := SPELT.match(text, start)):
        return spelt.end()
    if kind in NUMERIC and (spoken := _spoken_digits(text, start)):
        return spoken
    found = _SHAPES.get(kind, _IDENTIFIER).match(text, start) if kind in NUMERIC else None
    if not found or text[start - 1 : start] in ("$", "£", "€", "¥"):
        return None
    if (prefix := found.groupdict().get("prefix")) and _is_word(prefix.lower()):
        return None
    if kind == "account" and not is_certain and re.fullmatch(r"20[0-3]\d", found[0]):
        return None  # `your account 2024 summary`
    if kind == "expiry":
        return found.end() if not found["month"] or fold(found["month"]).strip() in MONTHS else None
    following = text[found.end() : found.end() + 12].lstrip(" -")
    is_sort_code = kind == "account" and re.fullmatch(r"\d\d-\d\d-\d\d", found[0])
    if (_AMOUNT_OR_DATE.fullmatch(found[0]) and not is_sort_code) or following.startswith("€"):
        return None
    if len(found[0]) < 7 and cues.UNITS.at(fold(following), 0):
        return None
    if sum(map(str.isalnum, found[0])) < _IDENTIFIERS.get(kind, 0) or fold(found[0]) in ORDINARY:
        return None
    return found.end()


def date_end(text: str, start: int) -> int | None:
    """The end of a date that is known to start there, even `2211 1984` or one in words."""
    date = DATE.match(text, start)
    end = start + len(date[0].rstrip(". ")) if date and _date_key(date) else 0
    position, has_month = start, False
    for count in range(1, _MOST_DATE_PARTS + 1):
        part = _DATE_PART.match(text, position)
        word = fold(part["word"] or "") if part else ""
        if not part or (word and word not in MONTHS and word not in _NUMBER_WORDS):
            break
        position = part.end()
        has_month |= word in MONTHS or bool(part["ordinal"])
        if re.fullmatch(r"19\d\d|20[012]\d", part["number"] or ""):
            end = max(end, position if count > 1 else 0)
            break
        if has_month and count > 1 and (word or (count <= 3 and len(part["number"]) < 3)):
            end = max(end, position)
    return end or None


def _spoken_digits(text: str, start: int) -> int | None:
    """The end of a number that is dictated, as in a call's transcript: `four eight two one`."""
    found = text[start : start + 1].isalpha() and SPOKEN.match(fold(text[start : start + 200]))
    return start + found.end() if found else None


def _is_word(folded: str) -> bool:
    return folded in ORDINARY or folded in cues.LINKS.all or cues.is_label(folded)


def _secret_end(text: str, start: int, is_certain: bool) -> int | None:
    if is_certain and (quoted := _QUOTED.match(text, start)):
        return quoted.end()
    token = _TOKEN.match(text, start)
    if not token or "://" in token[0]:
        return None
    value = token[0].rstrip(".,;:?)\"'")
    if value.endswith("!") and value.rstrip("!").isalpha():
        value = value.rstrip("!")
    end = start + len(value)
    if sum(map(str.isalnum, value)) < 3 or re.fullmatch(r"\d+-\w+|\[.*", value):
        return None
    if re.search(r"\d|\w[_@#$%&+!]|[a-z][A-Z]|[a-z]\.[a-z]", value):
        return None if cues.UNITS.at(fold(text[end : end + 12]).lstrip(), 0) else end
    words = fold(value).split()
    is_plain = words and (words[0] in ORDINARY or words[-1].endswith(("ed", "ing", "ly")))
    return end if is_certain and not is_plain and _CLAUSE_END.match(text, end) else None


def dates(text: str) -> Iterator[tuple[int, int, str]]:
    """Each date, with a key that is the same however that date is written."""
    position = 0
    while found := DATE.search(text, position):
        if key := _date_key(found):
            yield found.start(), found.start() + len(found[0].rstrip(". ")), key
        position = found.end() if key else found.start() + 1


def _date_key(date: re.Match[str]) -> str:
    numbers = [int(number) for number in re.findall(r"\d+", date[0])]
    if month := date["first"] or date["second"]:
        if (name := fold(month).strip()) not in MONTHS:
            return ""
        numbers.append(MONTHS[name])
    return "-".join(map(str, sorted(numbers)))
