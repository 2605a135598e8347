"""What is known to be personal in one conversation, and every place where a text has it."""

import re
import unicodedata
from collections.abc import Iterator

from tui.model import UNVERIFIED
from tui.redaction import cues
from tui.redaction.decoding import readings
from tui.redaction.phones import phone_key
from tui.redaction.shapes import ALPHANUMERIC, LETTER, UNSPACED, Found, compiled, emails
from tui.redaction.spellings import Spelling, Spellings
from tui.redaction.values import dates
from tui.text.languages import fold

_HONORIFICS = "先生|女士|小姐|様|さま|さん|님|씨"
_SHORTEST_ID = 4  # `42` in a sentence is seldom customer 42
_LONGEST = 200
_DIGIT = r"\d"
_GAP = r"[\s().,/#'+_-]{0,3}"  # a link has `+` for a space


class Known:
    def __init__(self) -> None:
        self.spared: set[str] = set()
        """The digits of numbers that were given as an order number or the like."""
        self.has_identity = False
        self._exact: dict[str, tuple[str, str]] = {}
        self._spellings = Spellings()
        self._birthdates: dict[str, str] = {}
        self._address = ""

    def exactly(self, text: str) -> tuple[str, str] | None:
        """The kind and key of a text that is nothing but a person's name or id, however short."""
        return self._exact.get(text.strip().casefold())

    def find(self, text: str, blanked: str) -> Iterator[Found]:
        """`blanked` is the text with dates, prices and order numbers blanked out."""
        for spelling, start, end in self._spellings.stretches(text):
            kind, key = spelling.kind, spelling.key
            may_be_other = key.isdigit() and (kind == "id" or len(key) < 7)
            is_date = kind in ("birthdate", "expiry")
            searched = blanked if may_be_other and not is_date else text
            for found in spelling.matches(searched, start, end):
                yield Found(*found.span(), kind, key)
        if self._birthdates:
            for start, end, date in dates(text):
                if date in self._birthdates:
                    yield Found(start, end, "birthdate", self._birthdates[date])

    def add_customer(self, written: str, is_id: bool = False) -> None:
        """A name, id, e-mail address or phone number from the platform, told by its shape."""
        known = " ".join(readings(written)[0].text.split()).removesuffix(UNVERIFIED)
        key = known.casefold()
        if not key or key in cues.NOBODY or self.exactly(written):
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
        words = fold(key).split()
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
            if len(text) > 6:
                self.spared.add(phone_key(text))
        elif kind in ("name", "agent"):
            self._add_name(kind, text, key)
        elif kind == "phone" and not text[:1].isalpha():
            self._add_phone(text)
        elif kind == "id":
            self.add_customer(text, is_id=True)
        elif kind in ("password", "username", "key", "hidden", "location"):
            self._add_literal(kind, text, key)
        else:
            self._add_loosely(kind, text)

    def _add_phone(self, text: str) -> None:
        number, *extension = re.split(r" ?e?x", text, maxsplit=1)
        key = phone_key(number)
        if len(key) < _SHORTEST_ID:
            return
        pattern = _any_spacing(number)
        if extension:
            pattern += r"(?: ?(?:x|ext\.? ?)\d{1,6})?"
        self._spellings.add(key, Spelling(pattern, "phone", key, _DIGIT))

    def _add_literal(self, kind: str, text: str, key: str) -> None:
        pattern = r"[\s+]+".join(map(re.escape, text.split()))
        self._spellings.add(text, Spelling(f"(?i:{pattern})", kind, key, ALPHANUMERIC))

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
        pattern = _GAP.join(map(re.escape, words))
        if kind not in ("address", "answer", "birthdate", "expiry"):
            pattern = _GAP.join(key) if len(key) > 5 else f"{pattern}|{key}|{'[ -]'.join(key)}"
        if len(key) < 7 and key.isdigit():  # not a part of a longer figure
            pattern = rf"(?<!\d[.,:/-])(?:{pattern})(?![.,:/-]\d)"
        piece = "".join(words)
        self._spellings.add(piece, Spelling(f"(?i:{pattern})", kind, key, ALPHANUMERIC))
        if kind == "card" and len(key) > 11:
            ending = rf"(?:(?<=[*xX•])|(?<=[*xX•][ -])|(?<=ending )|(?<=ending in )){key[-4:]}"
            self._spellings.add(key[-4:], Spelling(ending, kind, key, _DIGIT))

    def _add_name(self, kind: str, name: str, key: str) -> None:
        if len(name) > _LONGEST:
            self._add_literal(kind, name, key)
            return
        spellings = list(_name_spellings(name))
        # `Dana Whitlock` in the chat is the `Dana` whom the platform names, and shares her label.
        for piece, pattern in spellings[:2]:
            if same := self._spellings.get(piece, pattern):
                if set(same.key.split()) <= set(key.split()) or key in same.key:
                    kind, key = same.kind, same.key
                break
        for piece, pattern in spellings:
            self._spellings.add(piece, Spelling(pattern, kind, key, LETTER))


def _is_about_work(word: str) -> bool:
    word = word.strip("()[],-")
    is_name = word in cues.WORDS_TOO or word in cues.GIVEN_NAMES
    return (word in cues.ORDINARY or word in cues.NOBODY) and not is_name


def _any_spacing(number: str) -> str:
    """The number with any separators, and with its own country code, a trunk 0 or neither."""
    digits, key = re.sub(r"\D", "", number), phone_key(number)
    gap = "[ ().+-]{0,3}"
    prefix = "".join(f"(?:{digit}{gap})?" for digit in digits.removesuffix(key))
    return rf"(?:\+\d{{0,3}}?[ ]?)?(?:\(?0{gap})?\(?{prefix}(?:0{gap})?{gap.join(key)}"


def _name_spellings(name: str) -> Iterator[tuple[str, str]]:
    """Patterns for the name and each part of it, each after the letters that it matches."""
    decomposed = unicodedata.normalize("NFD", name)
    unaccented = re.sub("[\u0300-\u036f]", "", decomposed).replace("ß", "ss")
    composed = (unicodedata.normalize("NFC", each) for each in (name, unaccented))
    for variant in dict.fromkeys((name, *composed, decomposed)):
        words = [word for word in re.split(r'[\s,.()"・·-]+', variant) if word]
        if len(words) > 1:
            whole = r"[\s,.+_・·-]{0,3}".join(map(re.escape, words)).lower()
            yield "".join(words), f"(?i:{whole})"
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
    elif lower in cues.NOBODY or len(word) < 2 or not any(map(str.isalpha, word)):
        return
    elif len(word) == 2 or lower in cues.WORDS_TOO or lower in cues.ORDINARY:
        capitalised = f"{re.escape(word.capitalize())}|{re.escape(word.upper())}"
        yield word, rf"(?<!\d )(?:{capitalised})(?! \d| (?:I|you|we|it)\b)"
    else:
        yield word, "(?i:" + re.escape(lower).replace("'", "'?") + ")"
