"""Finds what is known of one conversation's customer: names, parts of names, ids and numbers."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from tui.export.redaction.decoding import readings
from tui.export.redaction.phones import phone_key
from tui.export.redaction.shapes import ALPHANUMERIC, LETTER, UNSPACED, Found, emails

_NOBODY = frozenset(
    "anonymous consumer customer guest unknown user visitor you"  # noqa: SIM905
    " mr mrs ms miss dr jr sr the and of da de del der di du la le van von".split()
)
# Names that are everyday words too count only with their capital, and never beside a day.
_EVERYDAY = frozenset(
    "april august june may bill black brown chase cook day dawn frank grace grant gray"  # noqa: SIM905
    " green hall hope joy king long mark max page price rose white will wood young".split()
)
_HONORIFICS = "先生|女士|小姐|様|さま|さん|님|씨"
_SHORTEST_ID = 4  # `42` in a sentence is seldom customer 42
_LONGEST = 200
_IS_UNSPACED = re.compile(f"[{UNSPACED}]+")
# Compiling these large classes into every customer's pattern would take 10 ms a conversation.
_EDGES = {"name": re.compile(LETTER), "id": re.compile(ALPHANUMERIC), "phone": re.compile(r"\d")}


class Customer:
    def __init__(self, ids: Iterable[str], names: Iterable[str]) -> None:
        """`names` may hold ids, addresses and phone numbers too: each is told by its shape."""
        self._exact: dict[str, tuple[str, str]] = {}
        self._spellings: dict[str, tuple[str, str]] = {}
        for known in ids:
            self._learn(known, is_id=True)
        for known in names:
            self._learn(known, is_id=False)
        self._patterns = [(re.compile(each), *label) for each, label in self._spellings.items()]

    def exactly(self, text: str) -> tuple[str, str] | None:
        """The kind and key of a text that is nothing but a known name or id, however short."""
        return self._exact.get(text.strip().casefold())

    def find(self, text: str, numbers: str) -> Iterator[Found]:
        """`numbers` is the text with dates, prices and order numbers blanked out."""
        for pattern, kind, key in self._patterns:
            for found in pattern.finditer(numbers if kind == "id" and key.isdigit() else text):
                if _stands_alone(found, _EDGES[kind]):
                    yield Found(*found.span(), kind, key)

    def _learn(self, written: str, is_id: bool) -> None:
        known = " ".join(next(readings(written)).text.split())
        key = known.casefold()
        if not key or key in _NOBODY or self.exactly(written):
            return
        spellings: Iterable[str] = ()
        if any(found.key == key for found in emails(known)):
            kind = "email"
        elif re.fullmatch(r"\+[\d ().-]{7,20}|(?=.*[ (-])[\d ().-]{9,20}|\d{10,13}", known):
            kind, key = "phone", phone_key(known)
            spellings = [_any_spacing(known)] if len(key) >= _SHORTEST_ID else []
        elif is_id or re.fullmatch(r"\S*[\d_:@]\S*", known):
            kind = "id"
            spellings = [f"(?i:{re.escape(known)})"] if len(known) >= _SHORTEST_ID else []
        else:
            kind, spellings = "name", _name_spellings(known)
        self._exact[written.strip().casefold()] = (kind, key)
        if kind == "id" and re.fullmatch(r"\D+ \D+|[^\x00-\x7f]+", known):
            spellings = _name_spellings(known)  # some shops use the name as the id
        for spelling in spellings if len(known) <= _LONGEST else [re.escape(known)]:
            self._spellings.setdefault(spelling, (kind if kind in _EDGES else "id", key))


def _stands_alone(found: re.Match[str], edge: re.Pattern[str]) -> bool:
    """Whether a match is not the middle of a word. A capital starts one, as in `scanOkafor`."""
    text, (start, end) = found.string, found.span()
    return not any(
        0 < at < len(text)
        and edge.match(text[at - 1])
        and edge.match(text[at])
        and not (text[at - 1].islower() and text[at].isupper())
        for at in (start, end)
    )


def _any_spacing(number: str) -> str:
    """The number with any separators, and with its own country code, a trunk 0 or neither."""
    digits, key = re.sub(r"\D", "", number), phone_key(number)
    gap = "[ ().-]{0,2}"
    prefix = "".join(f"(?:{digit}{gap})?" for digit in digits.removesuffix(key).lstrip("0"))
    return rf"(?:\+\d{{0,3}}?[ ]?)?(?:\(?0{gap})?\(?{prefix}(?:0{gap})?{gap.join(key)}"


def _name_spellings(name: str) -> Iterator[str]:
    decomposed = unicodedata.normalize("NFD", name)
    unaccented = re.sub("[\u0300-\u036f]", "", decomposed).replace("ß", "ss")
    composed = (unicodedata.normalize("NFC", each) for each in (name, unaccented))
    for variant in dict.fromkeys((name, *composed, decomposed)):
        words = [word for word in re.split(r'[\s,.()"・·-]+', variant) if word]
        if len(words) > 1:
            yield "(?i:" + r"[\s,.+_・·-]{0,3}".join(map(re.escape, words)) + ")"
        for word in words:
            yield from _word_spellings(word, is_whole=len(words) == 1)


def _word_spellings(word: str, is_whole: bool) -> Iterator[str]:
    if _IS_UNSPACED.fullmatch(word):
        # A name written as one word: the family name is its first character or two.
        parts = [word, word[:-2], word[-2:]] if is_whole and len(word) in (3, 4) else [word]
        yield from (part if len(part) > 1 else f"{part}(?={_HONORIFICS})" for part in parts)
    elif word.casefold() in _NOBODY or len(word) < 2 or not any(map(str.isalpha, word)):
        return
    elif len(word) == 2 or word.casefold() in _EVERYDAY:
        capitalised = f"{re.escape(word.capitalize())}|{re.escape(word.upper())}"
        yield rf"(?<!\d )(?:{capitalised})(?! \d)"
    else:
        yield "(?i:" + re.escape(word).replace("'", "'?") + ")"
