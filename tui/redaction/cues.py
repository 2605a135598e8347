"""The words that say what a value is, read from a file for each language and found in a text.

Chats mix languages, so every language's cues are looked for in every message.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import NamedTuple

from tui.text.languages import either, fold, languages, listed, split_phrases

_LANGUAGES = languages().values()
_NAMES = tomllib.loads(files(__package__).joinpath("names.toml").read_text(encoding="utf-8"))
_LONGEST_LOOKALIKE = 8  # letters, as in `portable`: a phone in French
_WORDS = re.compile("[a-zß]+|[^ ]")  # in other scripts, each character counts as a word


class Cue(NamedTuple):
    start: int
    end: int
    use: str
    """`labels`, `questions`, `names` or `street`: the table of the language file it is from."""
    kind: str


def has_unspaced(text: str) -> bool:
    """Whether there is Chinese, Japanese or Korean in it."""
    return not text.isascii() and max(text) >= "\u2e80"


def _words(key: str) -> frozenset[str]:
    return frozenset(word for each in listed(key) for word in each.split())


class Phrases:
    """Phrases to look for in folded text, as whole words. Of two that fit, the longer counts."""

    def __init__(self, phrases: Iterable[str]) -> None:
        self.all = frozenset(phrases)
        self._padded = [each if has_unspaced(each) else f" {each} " for each in self.all]
        self._by_first_word = defaultdict(list)
        for phrase in sorted(self.all, key=len, reverse=True):
            self._by_first_word[_WORDS.findall(phrase)[0]].append(phrase)

    def at(self, folded: str, start: int) -> str:
        """The phrase that starts there, if any."""
        word = _WORDS.match(folded, start)
        for phrase in self._by_first_word.get(word[0], ()) if word else ():
            if folded.startswith(phrase, start) and _ends_word(folded, start + len(phrase), phrase):
                return phrase
        return ""

    def find(self, folded: str) -> Iterator[tuple[int, str]]:
        """Each one and where it starts, in order. They may overlap."""
        for word in _WORDS.finditer(folded):
            if word[0] in self._by_first_word and (phrase := self.at(folded, word.start())):
                yield word.start(), phrase

    def within(self, folded: str) -> bool:
        """In a script without spaces, part of a word will do: these lists hold stems."""
        padded = f" {folded} "
        return any(phrase in padded for phrase in self._padded)


def _ends_word(folded: str, end: int, phrase: str) -> bool:
    following = folded[end : end + 1]
    if len(phrase) == 1 and "가" <= phrase <= "힣":  # a Korean particle, or a name's first syllable
        return not "가" <= following <= "힣"
    return not ("a" <= following <= "z" and phrase[-1] <= "z")


COPULAS, LINKS = Phrases(listed("copulas")), Phrases(listed("copulas") | listed("links"))
FILLERS, UNITS = Phrases(listed("fillers")), Phrases(listed("units"))
REQUESTS, REFUSALS = Phrases(listed("requests")), Phrases(listed("refusals"))
OWNERS, PLACES, FLATS = _words("owners"), _words("places"), _words("flats")
STREET_WORDS = listed("street_words")
ENDINGS, DIGIT_WORDS = listed("endings"), listed("digits")
TOWN_FIELDS, _STREET_FIELDS = listed("town_fields"), listed("street_fields")
TITLES = frozenset(
    title for language in _LANGUAGES for title in split_phrases(language["names"].get("titles", ""))
)
ORDINARY = _words("ordinary") | TITLES
_ORDINARY_IN = {code: frozenset(each["ordinary"].split()) for code, each in languages().items()}
ORDINARY_UNSPACED = tuple(filter(has_unspaced, ORDINARY))
UNSPACED_FAMILY_NAMES = tuple(_words("family_names"))
GIVEN_NAMES, EVERYDAY_NAMES, FAMILY_NAMES, PARTICLES = (
    frozenset(_NAMES[key].split()) for key in ("given", "everyday", "family", "particles")
)
NOBODY = frozenset(_NAMES["nobody"].split())
WORDS_TOO = EVERYDAY_NAMES.union(_NAMES["words_too"].split())
MONTHS = {
    name: number
    for language in _LANGUAGES
    for number, names in enumerate(split_phrases(language.get("months", "")), 1)
    for name in names.split()
}


def _meanings() -> tuple[dict[str, tuple[str, str]], dict[str, set[str]]]:
    """For each phrase its use and kind, and the languages that have it."""
    meanings = dict.fromkeys(STREET_WORDS, ("street", ""))
    codes = defaultdict(set)
    for use in ("questions", "names", "labels"):
        for code, language in languages().items():
            for kind, written in language.get(use, {}).items():
                for phrase in split_phrases(written):
                    meanings[phrase] = (use, kind)
                    codes[phrase].add(code)
    return meanings, dict(codes)


_MEANINGS, _CUE_LANGUAGES = _meanings()
_CUES = Phrases(_MEANINGS)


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


def find_cues(folded: str) -> list[Cue]:
    """In order. Of two that overlap, the longer counts: `email address`, not `address`."""
    cues: list[Cue] = []
    for start, phrase in _CUES.find(folded):
        cue = Cue(start, start + len(phrase), *_MEANINGS[phrase])
        if not cues or start >= cues[-1].end:
            cues.append(cue)
        elif len(phrase) > cues[-1].end - cues[-1].start:
            cues[-1] = cue
    return cues


def field_words(label: str) -> str:
    """`dateOfBirth` and `date_of_birth` both become `date of birth`."""
    return " ".join(fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", label[:200])).split())


def field_kind(label: str) -> str:
    """What a form field, a column or a key such as `dateOfBirth` holds, if it says."""
    folded = field_words(label)
    if folded in _STREET_FIELDS:
        return "address"
    cues = [cue for cue in find_cues(folded) if cue.use in ("labels", "questions")]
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
