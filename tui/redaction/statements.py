"""Finds the values that one text announces by itself: `my PIN is 4821`, `I'm Dana`, a street."""

import re
from collections.abc import Iterator, Set
from typing import NamedTuple

from tui.model import Role
from tui.redaction import cues, mail, streets
from tui.redaction.cues import Cue, Phrases
from tui.redaction.names import Evidence, listed_names, name_end
from tui.redaction.values import NUMERIC, SPOKEN, value_end
from tui.text.languages import fold

_GAP = re.compile(
    r"(?:\?(?= \d{7})|[ \t:=#\"'“”‘«「(|>º°,、-]|\.(?= ?[A-Z]{0,4}[-/]?\d)|(?<=[:=])\s+)*"
)
_BEFORE_NAME = re.compile(r"[.,:]? {0,3}")
_FULL_NAME = re.compile(r"[A-Z][a-zß-ÿ]+ [A-Z][a-zß-ÿ]+").match
_IN_HEXADECIMAL = re.compile(r"(?i)(?<=[\d-])[a-f]|[a-f]+[\d-]").match
_SENTENCE_END = re.compile(r"[.!?](?=\s|$)|[。\n]")
_DIGIT = re.compile("[0-9]").search
_CARD_DETAILS = re.compile(
    r"(?:[ ,;/|]+(?P<early>\d{3,4})(?=[ ,;|]))?[ ,;/|]+(?P<expiry>[01]\d ?/ ?(?:20)?\d\d)(?![\d/])"
    r"(?:[ ,;/|]+(?P<late>\d{3,4})\b(?![/.:-]\d))?"
)
_CARD_LIKE = re.compile(r"(?<![\w-])\d{4}(?:[ -]?\d{4}){2}[ -]?\d{2,4}\b")
_USED_AS = re.compile(r"([^\s\"']+)[\"']? (?:as|como|comme|als) (?:\w{1,5} )?(?:new )?$").search
_WITH_DIGITS = (NUMERIC | {"address"}) - {"birthdate"}
_MOST_LINKS = 7
_REACH = 45  # characters between a label and the `is` that brings its value
_SECRETS = ("password", "pin", "code", "username", "answer", "cvv", "national-id", "birthdate")


class Value(NamedTuple):
    kind: str
    text: str
    is_by_shape: bool = False
    """Nothing in the dialogue says what it is, so it may be an order number or half a name."""


class Statement:
    """One text, and what has been found in it."""

    def __init__(self, text: str, role: Role, languages: Set[str] = frozenset()) -> None:
        """`languages` are the chat's so far, for a sentence that is too short to show its own."""
        self.text = text
        self.folded = fold(text)
        self.values: list[Value] = []
        self.open_cues: list[Cue] = []
        """The labels and questions that no value follows."""
        self._role = role
        self._taken: list[tuple[int, int]] = []
        self.has_spoken_digits = bool(SPOKEN.search(self.folded))
        self.has_digit = bool(_DIGIT(text)) or self.has_spoken_digits
        self.take_all(streets.streets(text))
        for start, end in mail.signers(text, role in (Role.BOT, Role.SYSTEM)):
            self.take(start, end, "agent" if role is Role.AGENT else "name")
        found = cues.find_cues(self.folded)
        self._cues = [cue for cue in found if self._is_in_its_language(cue, languages)]
        for index, cue in enumerate(self._cues):
            if cue.use == "names":
                self._introduction(cue)
            elif cue.use == "questions" or (cue.use == "labels" and not self._labelled(cue, index)):
                self.open_cues.append(cue)
        self._card_details()
        is_person = role in (Role.CUSTOMER, Role.AGENT)
        for start, end in listed_names(text, self.folded, full=not is_person):
            is_own = role is Role.AGENT and text.startswith(" here", end)
            if self.is_free(start):  # but left free: a question may show the name to be longer
                self.values.append(Value("agent" if is_own else "name", text[start:end], True))
        self.values += [Value("name", text[slice(*at)], True) for at in mail.correspondents(text)]

    def _is_in_its_language(self, cue: Cue, of_chat: Set[str]) -> bool:
        own = cues.confined_to(cue, self.text[cue.start : cue.end])
        if not own:
            return True
        start, end = self.sentence(cue.start)
        likeliest = cues.likeliest_languages(self.folded[start:end])
        return not likeliest or not own.isdisjoint(likeliest & of_chat or likeliest)

    def is_free(self, position: int) -> bool:
        return not any(start <= position < end for start, end in self._taken[-50:])

    def take(self, start: int, end: int | None, kind: str) -> bool:
        if end is not None and self.is_free(start):
            self._taken.append((start, end))
            self.values.append(Value(kind, self.text[start:end]))
        return end is not None

    def take_all(self, spans: streets.Spans) -> bool:
        found = list(spans)
        self._taken += [(start, end) for start, end, _ in found]
        self.values += [Value(kind, self.text[start:end]) for start, end, kind in found]
        return bool(found)

    def starts(self, position: int, skipped: Phrases) -> Iterator[tuple[int, bool]]:
        """Where a value may start as words are skipped, and whether `is` or a colon came before."""
        is_certain = False
        for _ in range(_MOST_LINKS):
            gap = _GAP.match(self.text, position)
            assert gap
            position = gap.end()
            is_certain = is_certain or any(mark in gap[0] for mark in ":=|")
            word = skipped.at(self.folded, position)
            if not cues.has_unspaced(word):
                yield position, is_certain
            if not word:
                return
            is_certain = is_certain or self._is_copula(position, word)
            position += len(word)

    def _is_copula(self, position: int, word: str) -> bool:
        """In Portuguese, `é` is `is` and `e` is `and`."""
        return word in cues.COPULAS.all and not (word == "e" == self.text[position])

    def sentence(self, position: int) -> tuple[int, int]:
        """Its start, and its end after the closing mark."""
        earliest = max(0, position - 300)
        before = [found.end() for found in _SENTENCE_END.finditer(self.text, earliest, position)]
        after = _SENTENCE_END.search(self.text, position, position + 300)
        start = before[-1] if before else earliest
        end = after.end() if after else min(len(self.text), position + 300)
        return start, end

    def is_personal(self, cue: Cue) -> bool:
        """Whether a bare `name` is a person's: `your name`, but not `the hotel name`."""
        before = self.text[max(0, cue.start - 20) : cue.start].rstrip(" ")
        label = self.folded[cue.start : cue.end]
        if cue.kind != "name" or " " in label or len(label) > 6 or cues.has_unspaced(label):
            return True
        return not before[-1:].isalpha() or fold(before).rpartition(" ")[2] in cues.OWNERS

    def _introduction(self, cue: Cue) -> None:
        gap = _BEFORE_NAME.match(self.text, cue.end)
        is_abbreviated = cue.kind == "titles" or "." in self.text[cue.start : cue.end]
        if not gap or (gap[0].startswith(".") and not is_abbreviated):
            return
        start, is_staff = gap.end(), self._role is not Role.CUSTOMER
        evidence = Evidence.LIKELY
        if cue.kind == "called":
            evidence = Evidence.CERTAIN
            if adverb := re.match(
                r"[a-zß-ÿ]+ (?=[A-Z][a-z]+ [A-Z])", self.text[start : start + 60]
            ):
                start += adverb.end()
        elif cue.kind == "self" and self._role in (Role.SYSTEM, Role.UNKNOWN):
            evidence = Evidence.NONE
        end = name_end(self.text, start, evidence)
        if cue.kind == "others" and end:
            # Any word with a capital may be a name in `Thanks, Oyelaran.`
            is_greeting = (
                is_staff and not self.text[max(0, cue.start - 2) : cue.start][:1].isalpha()
            )
            if not (is_greeting and re.match(r"[,.!]|$| here", self.text[end : end + 5])):
                end = name_end(self.text, start, Evidence.NONE)
        if end is None:
            return
        if cue.kind == "calling" and not re.match(" from | here", self.text[end : end + 6]):
            return
        is_another = cue.kind in ("titles", "others", "people")
        is_own = not is_another and self._role in (Role.AGENT, Role.BOT)
        self.take(start, end, "agent" if is_own else "name")

    def _labelled(self, cue: Cue, index: int) -> bool:
        kind = cue.kind
        is_hexadecimal = not self.folded[cue.start : cue.end].strip("abcdef ")
        if is_hexadecimal and _IN_HEXADECIMAL(self.text, cue.start):
            return True  # `cc` or `acc` in a UUID
        if kind in ("email", "agent") or (not self.has_digit and kind in _WITH_DIGITS):
            return kind == "account" and self._after(cue)
        return self._after(cue) or self._further_on(cue, index) or self._before(cue)

    def _after(self, cue: Cue) -> bool:
        kind = cue.kind
        if kind == "name" and self._role is Role.AGENT:
            before = self.folded[max(0, cue.start - 6) : cue.start].split()
            kind = "agent" if before[-1:] in (["my"], ["mi"], ["mon"], ["mein"], ["meu"]) else kind
        for start, is_certain in self.starts(cue.end, cues.LINKS):
            if not self.is_free(start):
                return True
            if kind == "address":
                if self.take_all(streets.announced_address(self.text, start)):
                    return True
                continue
            if kind == "name":
                is_certain = is_certain or (cue.start == 0 and self._role is Role.CUSTOMER)
                is_certain = is_certain or bool(_FULL_NAME(self.text, start))
                is_certain = is_certain and self._role is not Role.SYSTEM and self.is_personal(cue)
            elif kind == "username":
                is_certain = is_certain or self.folded.endswith(" as", 0, cue.end)
            elif kind == "answer":
                is_certain = is_certain or self.text[start : start + 1].isupper()
            if self.take(start, value_end(kind, self.text, start, is_certain), kind):
                return True
        return False

    def _further_on(self, cue: Cue, index: int) -> bool:
        """As in `the PIN for my card is 4821`."""
        if cue.kind not in (*_SECRETS, "card", "phone", "account"):
            return False
        limit = min(self.sentence(cue.end)[1], cue.end + _REACH)
        for later in self._cues[index + 1 : index + 4]:
            is_owner = cue.kind in _SECRETS and later.kind in ("account", "card", "phone", "email")
            if later.use == "labels" and not is_owner:
                limit = min(limit, later.start)
        for found in re.finditer(r"[^\W\d]{1,7}(?= )|:|[是は]", self.text[cue.end : limit]):
            if found[0] == ":" or self._is_copula(cue.end + found.start(), fold(found[0])):
                start, _ = next(self.starts(cue.end + found.end(), cues.COPULAS), (0, False))
                end = value_end(cue.kind, self.text, start, cue.kind == "answer") if start else None
                if end and (cue.kind in _SECRETS or end - start >= 7):
                    return self.take(start, end, cue.kind)
        return False

    def _before(self, cue: Cue) -> bool:
        """As in `4821 is my PIN`, or `I tried tulip77 as my password`."""
        used = cue.kind in _SECRETS and _USED_AS(self.text, max(0, cue.start - 60), cue.start)
        if used and value_end(cue.kind, self.text, used.start(1), False) == used.end(1):
            return self.take(*used.span(1), cue.kind)
        if self._role is not Role.CUSTOMER or cue.kind in ("other", "address") or cue.start > 60:
            return False
        for start, _ in self.starts(0, cues.FILLERS):
            end = value_end(cue.kind, self.text, start, True)
            if end and end < cue.start:
                between = self.folded[end : cue.start].split()
                is_linked = all(word in cues.LINKS.all or word in cues.OWNERS for word in between)
                is_said = cue.kind in NUMERIC or not cues.COPULAS.all.isdisjoint(between)
                if is_linked and is_said and "and" not in between:
                    return self.take(start, end, cue.kind)
        return False

    def _card_details(self) -> None:
        """An expiry date after sixteen digits shows that they are a card, even a mistyped one."""
        for card in _CARD_LIKE.finditer(self.text):
            if found := _CARD_DETAILS.match(self.text, card.end()):
                self.take(*card.span(), "card")
                for group, kind in (("early", "cvv"), ("expiry", "expiry"), ("late", "cvv")):
                    if found[group]:
                        self.take(*found.span(group), kind)
