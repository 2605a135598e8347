"""Reads people's names: where a cue says that one starts, and by lists of common names."""

import re
from collections.abc import Iterator
from enum import IntEnum

from tui.redaction import cues
from tui.redaction.cues import EVERYDAY_NAMES, FAMILY_NAMES, GIVEN_NAMES, ORDINARY, PARTICLES
from tui.redaction.shapes import compiled
from tui.text.languages import either, fold

_WORD = re.compile(
    r"[A-Za-zÀ-ÖØ-öø-ɏΆ-ԯא-תء-ي\u0900-\u0963Ḁ-ỿ]++(?:(?:-|'(?!s\b))[A-Za-zÀ-ɏ]++)*+"
    r"(?![0-9_@]|\.[a-z]{2,3}\b(?![ ]\w)|://)"
)
_UNSPACED_RUN = "[々ぁ-ー一-鿿가-힣]{1,16}(?: [々ぁ-ー一-鿿]{1,8})?"
_ENDING = re.compile(either(cues.ENDINGS))
_CLAUSE_END = re.compile(r"\s*(?:$|[^\w\s']|\d)|[ ]*\n|\s+(?:and|here|y|et|und|e)\b")
_FOLDED_WORD = re.compile("(?<![^ ])[a-zß]+")
_UNLISTED_FIRST_NAME = re.compile(r"(?<=[a-z,] )([A-Z][a-zß-ÿ]+) $")  # `ask Tavish Thomas`
_FIRST_NAMES = GIVEN_NAMES | EVERYDAY_NAMES
_ADJECTIVE_ENDINGS = ("ous", "ful", "able", "ible", "lish", "tish", "nese", "ted", "ting")
_AFTER_A_SUBJECT = re.compile(r"['’]s\b|,| (?:and|did|ha[ds]|here|is|said|was|\w+ed|wants)\b")
_MOST_WORDS = 5


class Evidence(IntEnum):
    """How sure the surrounding words are that a name comes next."""

    NONE = 0  # only a listed name will do
    LIKELY = 1  # `I am`: any word with a capital
    CERTAIN = 2  # `my name is`: any word that is not an ordinary one


def name_end(text: str, start: int, evidence: Evidence) -> int | None:
    if text[start : start + 1] > "\u3000" and (run := compiled(_UNSPACED_RUN).match(text, start)):
        return _unspaced_end(run, evidence)
    words = _words(text, start)
    if not words:
        return None
    first = next((word[0] for word in words if len(word[0]) > 1), words[0][0])  # after initials
    last = words[-1]
    folded = fold(first).partition(" ")[0]
    ends_clause = _CLAUSE_END.match(text, last.end())
    is_listed = folded in GIVEN_NAMES or (len(words) > 1 and fold(last[0]) in FAMILY_NAMES)
    if folded in EVERYDAY_NAMES:
        is_listed |= len(words) > 1 if evidence is Evidence.NONE else first.istitle()
    is_capitalised = first[0].isupper() and not first.isupper()
    if len(words) == 1 and evidence is Evidence.LIKELY and folded.endswith(_ADJECTIVE_ENDINGS):
        is_capitalised = False  # `This is Ridiculous`
    if not is_listed and not (evidence and is_capitalised):
        is_verb = len(words) == 1 and folded.endswith(("ing", "ed")) and len(folded) > 5
        if evidence is not Evidence.CERTAIN or is_verb or len(first) < 2:
            return None
        if not ends_clause and len(words) > 2:
            return None
    # Lower-case words continue a name only if it began in lower case, or ends the clause.
    for count, word in enumerate(words[1:], 1):
        if word[0].islower() and word[0] not in PARTICLES and fold(word[0]) not in FAMILY_NAMES:
            may_follow = first.islower() or (evidence and ends_clause and len(words) == 2)
            is_whole_answer = evidence is Evidence.CERTAIN and ends_clause and is_listed
            if not is_whole_answer and (not may_follow or count > (2 if ends_clause else 1)):
                words = words[:count]
                break
    while words[-1][0] in PARTICLES and len(words) > 1:
        words.pop()
    return words[-1].end()


def _words(text: str, position: int) -> list[re.Match[str]]:
    words: list[re.Match[str]] = []
    while len(words) < _MOST_WORDS and (word := _WORD.match(text, position)):
        folded = fold(word[0])
        is_initial = len(folded) == 1 and word[0].isupper() and text.startswith(". ", word.end())
        is_particle = folded in PARTICLES and (words or word[0].istitle())
        if is_everyday(word[0]) and not (is_initial or is_particle):
            break
        words.append(word)
        position = word.end() + len(". " if is_initial else " ")
        if text[position - 1 : position] != " ":
            break
    while words and (last := words[-1][0].lower()) in PARTICLES and last in ORDINARY:
        words.pop()
    return words


def _unspaced_end(run: re.Match[str], evidence: Evidence) -> int | None:
    ending = _ENDING.search(run[0], 1)
    name = run[0][: ending.start() if ending else None].rstrip()
    is_listed = name.startswith(cues.UNSPACED_FAMILY_NAMES)
    if is_listed and evidence is Evidence.CERTAIN and re.fullmatch("[一-鿿]{7,}", name):
        name = name[:3]  # a Chinese sentence that runs on
    has_label = any(cue.use == "labels" for cue in cues.find_cues(name))
    if has_label or is_ordinary(name) or cues.REFUSALS.within(run[0]):
        return None
    if evidence is Evidence.CERTAIN:
        fits = len(name) <= (16 if re.search("[ァ-ー ]", name) else 7)
    elif "가" <= name[0] <= "힣":
        fits = is_listed and len(name) == 3 and evidence is Evidence.LIKELY
    else:
        fits = is_listed and 2 <= len(name) <= 5 and evidence is Evidence.LIKELY
    return run.start() + len(name) if fits else None


def is_everyday(word: str) -> bool:
    """Whether a word is likelier to be an ordinary one or a label than a name."""
    folded = fold(word)
    if word.istitle() and (folded in _FIRST_NAMES or folded in FAMILY_NAMES):
        return False
    is_irish = re.match("[OD]'[A-Z]|o'[a-z]", word)
    return (folded.partition(" ")[0] in ORDINARY and not is_irish) or cues.is_label(folded)


def is_ordinary(unspaced: str) -> bool:
    return any(map(unspaced.__contains__, cues.ORDINARY_UNSPACED))


def listed_names(text: str, folded: str, full: bool) -> Iterator[tuple[int, int]]:
    """Names that need no cue. With `full`, a first name counts only before a family name."""
    listed = [word for word in _FOLDED_WORD.finditer(folded) if word[0] in _FIRST_NAMES]
    for word in sorted(listed, key=lambda word: word[0]):
        start = word.start()
        end = _listed_end(text, start, word[0], full)
        if end is None or text[start - 1 : start] in ("/", "@", "_", "=", "-"):
            continue
        before = folded[max(0, start - 12) : start].split()[-1:]
        if cues.PLACES.isdisjoint([*before, *folded[word.end() : end].split()]):
            first = _UNLISTED_FIRST_NAME.search(text, max(0, start - 25), start)
            is_surname = first and " " not in text[start:end] and not is_everyday(first[1])
            yield first.start(1) if first and is_surname else start, end
    for pattern in cues.NAMED:
        for found in pattern.finditer(text):
            start, end = found.span(found.lastgroup or 0)
            name = text[start:end]
            if not is_ordinary(name) and not any(map(is_everyday, name.split())):
                yield start, end


def _listed_end(text: str, start: int, name: str, full: bool) -> int | None:
    end = name_end(text, start, Evidence.LIKELY)
    if end is None:
        return None
    first, *rest = text[start:end].split()
    if rest and fold(rest[-1]) in FAMILY_NAMES and (first.istitle() or name in GIVEN_NAMES):
        return end
    if not first.istitle() or (not rest and (full or name in cues.MONTHS)):
        return None
    if name in EVERYDAY_NAMES:
        is_inside = re.search(r"[a-z,] +$", text[max(0, start - 4) : start])
        is_inside = is_inside or re.match(r" (?:is|was|and|here)\b|'s", text[end : end + 6])
        if full or not is_inside or re.match(r" \d", text[end : end + 2]):
            return None
    return (
        end if all(word[0].isupper() or word in PARTICLES for word in rest) else start + len(first)
    )


def possible_names(text: str) -> Iterator[str]:
    """Words that only a capital suggests are names, for a text read without its conversation."""
    if cues.likeliest_languages(fold(text)) == {"de"}:  # where every noun has one
        return
    for word in _WORD.finditer(text):
        if word[0].istitle() and len(word[0]) > 2 and not is_everyday(word[0]):
            before = text[max(0, word.start() - 4) : word.start()].rstrip(" \"'(*-")
            starts_sentence = before[-1:] in ("", ".", "!", "?", ":", "\n")
            if not starts_sentence or _AFTER_A_SUBJECT.match(text, word.end()):
                yield word[0]
