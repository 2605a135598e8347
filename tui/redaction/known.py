"""What is known to be personal in one conversation, and every place where a text has it."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tui.redaction import cues
from tui.redaction.decoding import readings
from tui.redaction.phones import phone_key
from tui.redaction.shapes import ALPHANUMERIC, LETTER, UNSPACED, Found, compiled, emails
from tui.redaction.substrings import Substrings
from tui.redaction.values import dates

_NOBODY = frozenset(
    "anonymous consumer customer guest unknown user visitor you agent bot system"  # noqa: SIM905
    " mr mrs ms miss dr jr sr the and of da de del der di du la le van von".split()
)
# Names that are everyday words too count only with their capital, and never beside a day.
_EVERYDAY = cues.EVERYDAY_NAMES | frozenset(
    "april august june may black brown cook day gray green hall king long page price"  # noqa: SIM905
    " white wood young".split()
)
_HONORIFICS = "先生|女士|小姐|様|さま|さん|님|씨"
_SHORTEST_ID = 4  # `42` in a sentence is seldom customer 42
_LONGEST = 200
# Compiling these large classes into every value's pattern would take 10 ms a conversation.
_DIGIT = r"\d"
_PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum())
_GAP = r"[\s().,/#'-]{0,3}"


def squeezed(text: str) -> bytes:
    """In lower case, without spaces and ASCII punctuation."""
    return text.lower().encode(errors="replace").translate(None, _PUNCTUATION)


class _Spelling(NamedTuple):
    pattern: str
    kind: str
    key: str
    edge: str
    """The characters that a match must not cut through."""


class Known:
    def __init__(self) -> None:
        self.spared: set[str] = set()
        """The digits of numbers that were given as an order number or the like."""
        self.has_identity = False
        self._exact: dict[str, tuple[str, str]] = {}
        self._spellings: dict[bytes, dict[str, _Spelling]] = {}
        """Keyed by squeezed text that every match contains, so most are never compiled."""
        self._pieces = Substrings()
        self._birthdates: dict[str, str] = {}
        self._address = ""

    def exactly(self, text: str) -> tuple[str, str] | None:
        """The kind and key of a text that is nothing but a person's name or id, however short."""
        return self._exact.get(text.strip().casefold())

    def has_number(self, number: int) -> bool:
        return b"%d" % number in self._spellings

    def may_be_in(self, squeezed_text: bytes) -> bool:
        return self._pieces.any_in(squeezed_text)

    def find(self, text: str, blanked: Callable[[], str]) -> Iterator[Found]:
        """`blanked` gives the text with dates, prices and order numbers blanked out."""
        pieces = self._pieces.all_in(squeezed(text))
        for piece in pieces:
            for pattern, kind, key, edge in self._spellings[piece].values():
                may_be_other = key.isdigit() and (kind == "id" or len(key) < 7)
                is_date = kind in ("birthdate", "expiry")
                for found in compiled(pattern).finditer(
                    blanked() if may_be_other and not is_date else text
                ):
                    if _stands_alone(found, edge):
                        yield Found(*found.span(), kind, key)
        if pieces and self._birthdates:
            for start, end, date in dates(text):
                if date in self._birthdates:
                    yield Found(start, end, "birthdate", self._birthdates[date])

    def add_customer(self, written: str, is_id: bool = False) -> None:
        """A name, id, e-mail address or phone number from the platform, told by its shape."""
        known = " ".join(readings(written)[0].text.split()).removesuffix(" (unverified)")
        key = known.casefold()
        if not key or key in _NOBODY or self.exactly(written):
            return
        if any(found.key == key for found in emails(known)):
            kind = "email"
        elif re.fullmatch(r"\+[\d ().-]{7,20}|(?=.*[ (-])[\d ().-]{9,20}|\d{10,13}", known):
            kind, key = "phone", phone_key(known)
            self.add(kind, known)
        elif is_id or re.fullmatch(r"\S*[\d_:@]\S*", known):
            kind = "id"
            if re.fullmatch(r"\D+ \D+|[^\x00-\x7f]+", known):  # some shops use the name as the id
                self._add_name(kind, known, key)
            elif len(known) >= _SHORTEST_ID:
                self._add_literal(kind, known, key)
        else:
            kind = "name"
            self._add_name(kind, known, key)
        self._exact[written.strip().casefold()] = (kind, key)

    def add_agent(self, written: str) -> None:
        """A team's name, such as `Customer Care`, is nobody's."""
        key = " ".join(written.split()).casefold()
        words = cues.fold(key).split()
        is_team = words and all(map(_is_about_work, words))
        if key and not self.exactly(written) and not is_team:
            self._exact[written.strip().casefold()] = ("agent", key)
            if re.search(r"[\d_@]", written) and " " not in key:
                if len(key) >= _SHORTEST_ID:
                    self._add_literal("agent", written, key)
            else:
                # `Priya from Support` is Priya.
                name = " ".join(w for w in written.split() if not _is_about_work(w.casefold()))
                self._add_name("agent", name, key)

    def add(self, kind: str, text: str, is_by_shape: bool = False) -> None:
        """A value that the conversation revealed."""
        if is_by_shape and kind == "phone" and phone_key(text) in self.spared:
            return
        key = " ".join(text.split()).casefold()
        if kind == "other":
            self.spared.update([phone_key(text)] if len(text) > 6 else [])
        elif kind in ("name", "agent"):
            self._add_name(kind, text, key)
        elif kind == "phone" and not text[:1].isalpha():
            number, *extension = re.split(r" ?e?x", text, maxsplit=1)
            if len(key := phone_key(number)) >= _SHORTEST_ID:
                pattern = _any_spacing(number) + r"(?: ?(?:x|ext\.? ?)\d{1,6})?" * len(extension)
                self._add(key, _Spelling(pattern, kind, key, _DIGIT))
        elif kind in ("password", "username", "key", "hidden"):
            self._add_literal(kind, text, key)
        else:
            self._add_loosely(kind, text)

    def _add(self, piece: str, spelling: _Spelling) -> None:
        if (letters := squeezed(piece)) not in self._spellings:
            self._pieces.add(letters)
        self._spellings.setdefault(letters, {}).setdefault(spelling.pattern, spelling)

    def _add_literal(self, kind: str, text: str, key: str) -> None:
        pattern = r"\s+".join(map(re.escape, text.split()))
        self._add(max(text.split(), key=len), _Spelling(f"(?i:{pattern})", kind, key, ALPHANUMERIC))

    def _add_loosely(self, kind: str, text: str) -> None:
        """With any spacing, since an agent reads `55120983` back as `5512 0983`."""
        words = re.findall(r"[^\W\d_]+|\d+", text)
        if not words:
            return
        key = "".join(words).casefold()
        if kind == "street":  # the start of the address before it
            kind, key = "address", self._address
        elif kind == "address":
            self._address = key
        if kind == "birthdate":
            for _, _, date in dates(text):
                key = self._birthdates.setdefault(date, key)
                self._add(date.rpartition("-")[2], _Spelling("(?!)", kind, key, _DIGIT))
        pattern = _GAP.join(map(re.escape, words))
        if kind not in ("address", "answer", "birthdate", "expiry"):
            pattern = _GAP.join(key) if len(key) > 5 else f"{pattern}|{key}|{'[ -]'.join(key)}"
        if len(key) < 7 and key.isdigit():  # not a part of a longer figure
            pattern = rf"(?<!\d[.,:/-])(?:{pattern})(?![.,:/-]\d)"
        piece = "".join(words)
        self._add(piece, _Spelling(f"(?i:{pattern})", kind, key, ALPHANUMERIC))
        if kind == "card" and len(key) > 11:
            ending = rf"(?:(?<=[*xX•])|(?<=[*xX•][ -])|(?<=ending )|(?<=ending in )){key[-4:]}"
            self._add(key[-4:], _Spelling(ending, kind, key, _DIGIT))

    def _add_name(self, kind: str, name: str, key: str) -> None:
        if len(name) > _LONGEST:
            self._add_literal(kind, name, key)
            return
        spellings = list(_name_spellings(name))
        # `Dana Whitlock` in the chat is the `Dana` whom the platform names, and shares her label.
        for piece, pattern in spellings[:2]:
            if same := self._spellings.get(squeezed(piece), {}).get(pattern):
                if set(same.key.split()) <= set(key.split()) or key in same.key:
                    kind, key = same.kind, same.key
                break
        for piece, pattern in spellings:
            self._add(piece, _Spelling(pattern, kind, key, LETTER))


def _is_about_work(word: str) -> bool:
    word = word.strip("()[],-")
    return (word in cues.ORDINARY or word in _NOBODY) and word not in _EVERYDAY


def _stands_alone(found: re.Match[str], edge: str) -> bool:
    """Whether a match is not the middle of a word. A capital starts one, as in `scanOkafor`."""
    text, (start, end) = found.string, found.span()
    return not any(
        0 < at < len(text)
        and (pair := text[at - 1 : at + 1]).isalnum()
        and all(map(compiled(edge).match, pair))
        and not (text[at - 1].islower() and text[at].isupper())
        for at in (start, end)
    )


def _any_spacing(number: str) -> str:
    """The number with any separators, and with its own country code, a trunk 0 or neither."""
    digits, key = re.sub(r"\D", "", number), phone_key(number)
    gap = "[ ().-]{0,3}"
    prefix = "".join(f"(?:{digit}{gap})?" for digit in digits.removesuffix(key))
    return rf"(?:\+\d{{0,3}}?[ ]?)?(?:\(?0{gap})?\(?{prefix}(?:0{gap})?{gap.join(key)}"


def _name_spellings(name: str) -> Iterator[tuple[str, str]]:
    """Patterns for the name and each part of it, each with a word that its matches have."""
    decomposed = unicodedata.normalize("NFD", name)
    unaccented = re.sub("[\u0300-\u036f]", "", decomposed).replace("ß", "ss")
    composed = (unicodedata.normalize("NFC", each) for each in (name, unaccented))
    for variant in dict.fromkeys((name, *composed, decomposed)):
        words = [word for word in re.split(r'[\s,.()"・·-]+', variant) if word]
        if len(words) > 1:
            yield (
                max(words, key=len),
                "(?i:" + r"[\s,.+_・·-]{0,3}".join(map(re.escape, words)).lower() + ")",
            )
        for word in words:
            yield from _word_spellings(word, is_whole=len(words) == 1)


def _word_spellings(word: str, is_whole: bool) -> Iterator[tuple[str, str]]:
    lower = word.lower() if len(word.lower()) == len(word) else word
    if not word.isascii() and compiled(f"[{UNSPACED}]+").fullmatch(word):
        # A name written as one word: the family name is its first character or two.
        parts = [word, word[:-2], word[-2:]] if is_whole and len(word) in (3, 4) else [word]
        if re.search("[ぁ-ー]", word):
            parts = [word]
        for part in parts:
            yield part, part if len(part) > 1 else f"(?:{part}(?={_HONORIFICS})|(?<=姓){part})"
    elif lower in _NOBODY or len(word) < 2 or not any(map(str.isalpha, word)):
        return
    elif len(word) == 2 or lower in _EVERYDAY or lower in cues.ORDINARY:
        capitalised = f"{re.escape(word.capitalize())}|{re.escape(word.upper())}"
        yield word, rf"(?<!\d )(?:{capitalised})(?! \d| (?:I|you|we|it)\b)"
    else:
        yield word, "(?i:" + re.escape(lower).replace("'", "'?") + ")"
