"""The other forms of a word that the searched chats have."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from tui.search.joins import JOINED
from tui.search.languages import foreign_forms, foreign_stems, irregular_forms, looks_foreign, stem
from tui.search.matcher import Matcher, Phrase
from tui.search.vocabulary import FOREIGN, PLAIN, Vocabulary, Words, matcher_of
from tui.search.words import fold

_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "æ": "ae"})
_MAY_BE_AN_UMLAUT = re.compile("(?<![aeioq])([aou])e(?!s?$)|(a)a")
_SHORT_NAME = re.compile(".[aou]e[^aeiou][^aeiousty]")  # Joerg and Boehm, but not guest or poets
_LIGATURES = (("oe", "œ"), ("œ", "oe"), ("ae", "æ"))
_PAIRS = {"wifi": ("wi", "fi"), "email": ("e", "mail"), "logon": ("log", "on")}
# Three letters are seldom a part of a compound, unless they are one of these German words.
_SHORT_STARTS = ("abo", "bar", "bau", "bus", "end", "gas", "neu", "not", "rad", "tur", "web", "zug")
_SHORT_ENDS = ("abo", "amt", "rad", "tag", "tur", "uhr", "weg", "zug")
_NO_COMPOUNDS = ("atur", "ktur", "ltur")
_PLURAL = re.compile("(?<=.{5})(en|(?<=e[lr])n)$")
_PARTICLES = ("in", "out", "up", "off", "back")
# Arabic and Hebrew write "the", "and", "in" and the like as part of the next word.
_ATTACHED = "ال و ب ل ف وال بال فال كال لل ה ו ב ל מ ש כ וה וב ול מה שה"
_ALWAYS_A_BEGINNING = 5  # letters. "car" does not mean "card", but "refun" means "refund".
_SHORTEST_BEGINNING = 3
_MOST_LISTED = 20  # words. For more, one prefix query of the index is faster.


def forms(word: str, vocabulary: Vocabulary, typed: str = "", unfinished: bool = True) -> Matcher:
    """Empty if the chats have none. If `unfinished`, a short unknown word is a beginning too."""
    found: Words = {}
    spellings = _spellings(word, typed or word, vocabulary)
    for spelling in spellings:
        found |= _inflections(spelling, vocabulary) | _compounds(spelling, vocabulary)
    matcher = matcher_of(found) | _written_apart(word, vocabulary)
    if len(word) >= _ALWAYS_A_BEGINNING or (
        unfinished and not matcher and len(word) >= _SHORTEST_BEGINNING
    ):
        for start in (word, *(s for s in spellings[1:] if len(s) >= _ALWAYS_A_BEGINNING)):
            longer = vocabulary.starting(start)
            many = len(longer) > _MOST_LISTED
            matcher |= Matcher(prefixes=(start, JOINED + start)) if many else matcher_of(longer)
    return matcher


def _spellings(word: str, typed: str, vocabulary: Vocabulary) -> list[str]:
    """The word, and the same with its umlauts spelt out or put back."""
    spelt_out = "".join(
        filter(str.isalpha, fold(normalize("NFC", typed).lower().translate(_SPELT_OUT)))
    )
    others = [spelt_out] if typed != word and len(spelt_out) > len(word) else []
    short = _MAY_BE_AN_UMLAUT.sub(r"\1\2", word)
    # "poet" is not "pot", so a short word must have been seen in another language.
    is_safe = len(word) > 5 or _SHORT_NAME.fullmatch(word)
    if short != word and (is_safe or vocabulary.known([short]).get(short, 0) & FOREIGN):
        others.append(short)
    others += [word.replace(one, other) for one, other in _LIGATURES if one in word]
    return [word, *others]


def _inflections(word: str, vocabulary: Vocabulary) -> Words:
    found = vocabulary.known([word])
    if len(word) < 3:
        return found | vocabulary.known([word + "s"] if word in ("id", "tv", "pc") else [])
    # Other languages' rules would tie English words together, such as "charger" and "charged".
    is_foreign = looks_foreign(word)
    may_be_foreign = is_foreign or found.get(word, FOREIGN) & FOREIGN
    for relative in dict.fromkeys([word, *irregular_forms(word)]) if word.isascii() else ():
        root = stem(relative)
        near = vocabulary.starting(_start(relative, root))
        found |= {other: flags for other, flags in near.items() if stem(other) == root}
    if may_be_foreign and (relatives := foreign_forms(word)):
        found |= {w: flags for w, flags in vocabulary.known(relatives).items() if flags & FOREIGN}
    roots = foreign_stems(word) if may_be_foreign and len(word) > 3 else {}
    starts: dict[str, Words] = {}
    for language, root in roots.items():
        for start in _starts(word, root, language):
            if start not in starts:
                starts[start] = vocabulary.starting(start, len(word) + 8)
            for other, flags in starts[start].items():
                counts = is_foreign or _is_foreign(other, flags)
                if counts and other not in found and stem(other, language) == root:
                    found[other] = flags
    return found


def _start(word: str, root: str) -> str:
    """What every word with that stem starts with. The stem of "delivery" is "deliveri"."""
    shared = root
    while not word.startswith(shared):
        shared = shared[:-1]
    return shared[:-1] if len(shared) > 2 and shared.endswith(("e", "i", "y")) else shared


def _starts(word: str, root: str, language: str) -> Iterator[str]:
    if language in ("german", "dutch"):
        bare = word if word[:3] == root[:3] else word.removeprefix("ge")
        if len(start := _start(bare, root)) > 2:
            yield from (start, "ge" + start)
    elif len(start := _start(word, root)) > 2:
        yield start


def _compounds(word: str, vocabulary: Vocabulary) -> Words:
    """Words that end in this one, in languages that join words: "Rechnungsnummer"."""
    if "\u05d0" <= word < "\u0700" and len(word) > 2:
        bare = word.removeprefix("ال") if len(word) > 4 else word
        return vocabulary.known([bare, *(start + bare for start in _ATTACHED.split())])
    if len(word) < 4 and word not in _SHORT_ENDS:
        return {}
    shortest_start = 3 if len(word) > 5 else 4
    singular = _PLURAL.sub("", word)
    endings = dict.fromkeys([word, word + "n", word + "en", word + "e", singular])
    found = {
        other: flags
        for ending in endings
        for other, flags in vocabulary.ending(ending).items()
        if _is_foreign(other, flags)
        and (len(other) - len(ending) >= shortest_start or other[: -len(ending)] in _SHORT_STARTS)
        and (len(word) > 3 or not other.endswith(_NO_COMPOUNDS))
    }
    if singular != word:  # "Rechnungen" starts no compound, but "Rechnung" does
        longer = vocabulary.starting(singular).items()
        found |= {w: f for w, f in longer if _is_foreign(w, f) and len(w) > len(singular) + 4}
    return found


def _is_foreign(word: str, flags: int) -> bool:
    return bool(flags & FOREIGN) or looks_foreign(word)


def _written_apart(word: str, vocabulary: Vocabulary) -> Matcher:
    """ "log in" for `login`. Short halves would find "me at" for `meat`."""
    halves = [(word[:at], word[at:]) for at in range(3, len(word) - 1)]
    likely = [h for h in halves if h[1] in _PARTICLES or min(map(len, h)) > 3]
    likely += [_PAIRS[word]] if word in _PAIRS else []
    known = vocabulary.known(half for pair in likely for half in pair) if likely else {}
    pairs = (pair for pair in likely if all(known.get(half, 0) & PLAIN for half in pair))
    return Matcher(phrases=tuple(map(Phrase, pairs)))
