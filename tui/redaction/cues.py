"""The words that say what a value is, read from a file for each language and found in a text.

Chats mix languages, so every language's cues are looked for in every message.
"""

import re
import tomllib
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from tui.text.languages import languages

_LANGUAGES = languages().values()
_NAMES = tomllib.loads(files(__package__).joinpath("names.toml").read_text(encoding="utf-8"))
_LONGEST_LOOKALIKE = 8  # letters, as in `portable`: a phone in French
_WORDS = re.compile("[a-zß]+|[^ ]")


class Cue(NamedTuple):
    start: int
    end: int
    use: str
    """`labels`, `questions`, `names` or `street`: the table of the language file it is from."""
    kind: str


def has_unspaced(text: str) -> bool:
    """Whether there is Chinese, Japanese or Korean in it."""
    return not text.isascii() and max(text) >= "\u2e80"


class _Folding(dict[int, str]):
    def __missing__(self, code: int) -> str:
        character = chr(code)
        plain = unicodedata.normalize("NFD", character)[0] if code < 0x250 else character
        self[code] = plain.lower()[0] if character.isalpha() else " "
        return self[code]


_FOLDING = _Folding()


def fold(text: str) -> str:
    """Lower-case letters without accents, and a space for anything else. Keeps every position."""
    return text.translate(_FOLDING)


def _phrases(written: str) -> list[str]:
    return [phrase for each in written.split(",") if (phrase := " ".join(fold(each).split()))]


def listed(key: str) -> frozenset[str]:
    """The phrases of every language under a key, which is at the top or in `[phrases]`."""
    lists = (language.get(key) or language["phrases"].get(key, "") for language in _LANGUAGES)
    return frozenset(phrase for each in lists for phrase in _phrases(each))


def _words(key: str) -> frozenset[str]:
    return frozenset(word for each in listed(key) for word in each.split())


def either(phrases: Iterable[str]) -> str:
    """A pattern for any of the phrases, the longest first."""
    return "(?:" + "|".join(map(re.escape, sorted(phrases, key=lambda p: (-len(p), p)))) + ")"


class Phrases:
    """A list from the language files, to look for in folded text."""

    def __init__(self, *keys: str) -> None:
        self.all = frozenset().union(*map(listed, keys))
        self._by_initial = defaultdict(list)
        for phrase in sorted(self.all, key=len, reverse=True):
            self._by_initial[phrase[0]].append(phrase)
        self._padded = [each if has_unspaced(each) else f" {each} " for each in self.all]

    def at(self, folded: str, start: int) -> str:
        """The phrase that starts there, if any."""
        for phrase in self._by_initial.get(folded[start : start + 1], ()):
            if folded.startswith(phrase, start) and _ends_word(folded, start + len(phrase), phrase):
                return phrase
        return ""

    def within(self, folded: str) -> bool:
        padded = f" {folded} "
        return any(phrase in padded for phrase in self._padded)


def _ends_word(folded: str, end: int, phrase: str) -> bool:
    following = folded[end : end + 1]
    if len(phrase) == 1 and "가" <= phrase <= "힣":  # a Korean particle, or a name's first syllable
        return not "가" <= following <= "힣"
    return not ("a" <= following <= "z" and phrase[-1] <= "z")


COPULAS, LINKS, FILLERS = Phrases("copulas"), Phrases("copulas", "links"), Phrases("fillers")
REQUESTS, REFUSALS, UNITS = Phrases("requests"), Phrases("refusals"), Phrases("units")
OWNERS, PLACES, FLATS = _words("owners"), _words("places"), _words("flats")
STREET_WORDS = listed("street_words")
ENDINGS, DIGIT_WORDS = listed("endings"), listed("digits")
TOWN_FIELDS, _STREET_FIELDS = listed("town_fields"), listed("street_fields")
TITLES = frozenset(
    title for language in _LANGUAGES for title in _phrases(language["names"].get("titles", ""))
)
ORDINARY = _words("ordinary") | TITLES
_ORDINARY_IN = {code: frozenset(each["ordinary"].split()) for code, each in languages().items()}
ORDINARY_UNSPACED = tuple(filter(has_unspaced, ORDINARY))
UNSPACED_FAMILY_NAMES = tuple(_words("family_names"))
GIVEN_NAMES, EVERYDAY_NAMES, FAMILY_NAMES = (
    frozenset(_NAMES[key].split()) for key in ("given", "everyday", "family")
)
MONTHS = {
    name: number
    for language in _LANGUAGES
    for number, names in enumerate(_phrases(language.get("months", "")), 1)
    for name in names.split()
}


def _meanings() -> tuple[dict[str, tuple[str, str]], dict[str, set[str]]]:
    """For each phrase its use and kind, and the languages that have it."""
    meanings = dict.fromkeys(STREET_WORDS, ("street", ""))
    codes = defaultdict(set)
    for use in ("questions", "names", "labels"):
        for code, language in languages().items():
            for kind, written in language.get(use, {}).items():
                for phrase in _phrases(written):
                    meanings[phrase] = (use, kind)
                    codes[phrase].add(code)
    return meanings, dict(codes)


def _by_rarest_word(phrases: Iterable[str]) -> dict[str, list[str]]:
    """So that a text is searched only for the few phrases whose rarest word it has."""
    words = {phrase: _WORDS.findall(phrase) for phrase in phrases}
    counts = Counter(word for each in words.values() for word in each)
    index = defaultdict(list)
    for phrase, each in words.items():
        index[min(each, key=lambda w: (len(w) < 4, w in ORDINARY, counts[w]))].append(phrase)
    return dict(index)


_MEANINGS, _CUE_LANGUAGES = _meanings()
_INDEX = _by_rarest_word(_MEANINGS)


def likeliest_languages(folded: str) -> set[str]:
    """Those with the most ordinary words in the text, if it has any."""
    words = set(folded.split())
    counts = {code: len(words & ordinary) for code, ordinary in _ORDINARY_IN.items()}
    most = max(counts.values())
    return {code for code, count in counts.items() if count == most > 0}


def confined_to(cue: Cue, written: str) -> set[str]:
    """The only languages in which a cue counts, as `im` means `I'm` in English but not in German.

    It is empty for what any language may borrow: an English label, an abbreviation such as `CPF`,
    and a phrase that is too long to be another language's by chance.
    """
    codes = _CUE_LANGUAGES.get(fold(written), set())
    is_borrowed = cue.use != "names" and ("en" in codes or written.isupper())
    is_distinct = len(written) > _LONGEST_LOOKALIKE or has_unspaced(written)
    return set() if is_borrowed or is_distinct or cue.kind == "titles" else codes


def is_label(folded: str) -> bool:
    return _MEANINGS.get(folded, ("",))[0] == "labels"


def words_of(folded: str) -> set[str]:
    """In scripts without spaces, each character counts as a word."""
    return set(_WORDS.findall(folded) if has_unspaced(folded) else folded.split())


def find_cues(folded: str, words: set[str]) -> list[Cue]:
    """In order. Of two that overlap, the longer counts: `email address`, not `address`."""
    found = []
    for word in words & _INDEX.keys():
        for phrase in _INDEX[word]:
            start = folded.find(phrase)
            while start >= 0:
                end = start + len(phrase)
                is_inside = start and "a" <= folded[start - 1] <= "z" and phrase[0] <= "z"
                if not is_inside and _ends_word(folded, end, phrase):
                    found.append((start, -end, phrase))
                start = folded.find(phrase, end)
    cues: list[Cue] = []
    for start, end, phrase in sorted(found):
        if not cues or start >= cues[-1].end:
            cues.append(Cue(start, -end, *_MEANINGS[phrase]))
        elif len(phrase) > cues[-1].end - cues[-1].start:
            cues[-1] = Cue(start, -end, *_MEANINGS[phrase])
    return cues


def field_words(label: str) -> str:
    """`dateOfBirth` and `date_of_birth` both become `date of birth`."""
    return " ".join(fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", label[:200])).split())


def field_kind(label: str) -> str:
    """What a form field, a column or a key such as `dateOfBirth` holds, if it says."""
    folded = field_words(label)
    if folded in _STREET_FIELDS:
        return "address"
    cues = [
        cue for cue in find_cues(folded, words_of(folded)) if cue.use in ("labels", "questions")
    ]
    if not cues:
        return ""
    cue = cues[-1]
    before, after = folded[: cue.start].split(), folded[cue.end :].split()
    is_question = label.rstrip().endswith(("?", "？")) or has_unspaced(folded)
    if not is_question and not LINKS.all.issuperset(after):
        return ""  # `account type`, `password policy`
    if (
        cue.kind == "name"
        and before
        and before[-1] not in OWNERS
        and " " not in folded[cue.start :]
    ):
        return "name" if is_question else ""  # `app name`
    return cue.kind


def _patterns(key: str) -> list[re.Pattern[str]]:
    patterns = []
    for language in _LANGUAGES:
        if key in language:
            family = either(language.get("family_names", "").split())
            given = either(language.get("given_syllables", "").split())
            pattern = language[key].replace("{family}", family).replace("{given}", given)
            patterns.append(re.compile(pattern, re.VERBOSE))
    return patterns


STREETS, NAMED = _patterns("street"), _patterns("named")
