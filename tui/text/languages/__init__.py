"""A file of words for each language, which redaction and the review of a chat both read.

In a file, lists are separated by commas, and case, accents and punctuation do not count.

- `[labels]`: for each kind, what it is called. `other` is what must stay, such as an order number.
- `[questions]`: ways to ask for a kind without naming it.
- `[names]`: what comes before a name: `called` always, `self`, `titles` and `people` if it has a
  capital, `calling` before "from" or "here", `others` if it is listed.
- `copulas`, `links`, `owners`: words between a label and its value, and before a person's "name".
- `requests`, `fillers`, `refusals`: words that ask, that lead up to an answer, and that decline.
- `ordinary`: words that are never a value, separated by spaces.
- `months`, `units`, `places`, `flats`: month names in order; what follows an amount; what makes a
  name a place; parts of a building.
- `digits`: the words for dictating a number.
- `street_fields`, `town_fields`: field labels for a street, and for a town, which is hidden only
  beside an address.
- `date_words`: other words of a date that is spelt out.
- `street`, `named`: patterns for a street address, and for a name that the words around it mark.
- `street_words`: words for a street, such as "road", for an address that was asked for.
- `family_names`, `given_syllables`, `endings`: for scripts without spaces: how a name starts, goes
  on and ends.

The `[phrases]` table shapes a mail, and also tells which of a customer's messages need no answer.

- `greetings`, `sign_offs`, `footers`: what opens and closes a mail; how a line such as "Sent from
  my iPhone" starts.
- `headers`, `other_headers`, `wrote`: headers that name people; those that show a mail is quoted;
  "wrote".
- `forward_prefixes`: what starts a forward's subject.
- `answers`, `below`, `see_below`: earlier mail stays unfolded after a sentence with one of each of
  the first two, or one of the last.
- `teams`: words that make a name a team's or a company's.
- `thanks`, `goodbyes`, `courtesies`: a message needs no answer if it has one of the first two, and
  nothing else but courtesies.
- `acknowledgements`: such as "OK". These need no answer after a reply that asked nothing.
- `thanks_for`, `objections`: "Thanks for" may be followed by any few words but these.
- `replies`: the words of a yes or no, which never counts as asked again.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any


@cache
def languages() -> dict[str, dict[str, Any]]:
    """Each file's contents, by the language's code."""
    from importlib.resources import files

    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(files(__package__).iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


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


def split_phrases(written: str) -> list[str]:
    return [phrase for each in written.split(",") if (phrase := " ".join(fold(each).split()))]


def listed(key: str) -> frozenset[str]:
    """The phrases of every language under a key, which is at the top or in `[phrases]`."""
    lists = (each.get(key) or each["phrases"].get(key, "") for each in languages().values())
    return frozenset(phrase for each in lists for phrase in split_phrases(each))


def either(phrases: Iterable[str]) -> str:
    """A pattern for any of the phrases, the longest first."""
    return "(?:" + "|".join(map(re.escape, sorted(phrases, key=lambda p: (-len(p), p)))) + ")"
