"""The spellings of an English negation: "has not", "hasn't" and "hasnt"."""

import re
from collections.abc import Sequence
from itertools import islice, product

from tui.search.matcher import Matcher, any_of, in_order
from tui.search.vocabulary import Vocabulary

_REGULAR = "do does did is are was were has have had could would should must need might"
_BEFORE_THE_APOSTROPHE = {verb: f"{verb}n" for verb in _REGULAR.split()} | {
    "can": "can",
    "will": "won",
    "shall": "shan",
    "am": "ain",
}
# As words with spaces between. An apostrophe parts two words, but U+02BC counts as a letter.
_SHORT = {
    verb: [f"{start} t", f"{start}t", f"{start}\u02bct", *(["cannot"] if verb == "can" else [])]
    for verb, start in _BEFORE_THE_APOSTROPHE.items()
}
_FAMILIES = [[f"{verb} not", *short] for verb, short in _SHORT.items()]
_SPELLINGS = {spelling: family for family in _FAMILIES for spelling in family}
_ANY_VERB = ["not", *(spelling for short in _SHORT.values() for spelling in short)]
_NEGATION = re.compile(rf"\b({'|'.join(_SPELLINGS)}|^not|^n t)\b")
_MOST_SPELLINGS = 100


def negation_forms(words: Sequence[str], vocabulary: Vocabulary, prefix: bool = False) -> Matcher:
    """These words in order, with each negation spelt in any way. Empty if they have none."""
    pieces = _NEGATION.split(" ".join(words))  # every second one is a negation
    if len(pieces) == 1:
        return Matcher()
    choices = [[piece] for piece in pieces]
    for at in range(1, len(pieces), 2):
        spellings = _SPELLINGS.get(pieces[at], _ANY_VERB)
        known = vocabulary.known(each.split()[0] for each in spellings)
        choices[at] = [each for each in spellings if each.split()[0] in known]
    texts = islice(map("".join, product(*choices)), _MOST_SPELLINGS)
    return any_of(in_order(tuple(text.split()), prefix) for text in texts)
