"""Reads street addresses, with the flat, town and postcode that follow them."""

import re
from collections.abc import Iterator

from tui.redaction import cues
from tui.redaction.cues import FLATS, ORDINARY, STREET_WORDS
from tui.text.languages import either, fold

POSTCODE = (
    r"(?:(?i:[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d)"
    r"|\d{3,5}-\d{3,4}|\d{4} ?[A-Z]{2}|\d{3} \d{2,3}|\d{4,7})(?![0-9A-Za-z]|[-/.:]\d)"
)
_POSTCODE = re.compile(POSTCODE)
_PLAIN_POSTCODE = re.compile(
    r"""〒\ ?(\d{3}-?\d{4})                                               # Japan
    | ,(?<=[a-z],)\ (?!ID|NO|PO)[A-Z]{2},?\ (\d{5}(?:-\d{4})?)\b            # a state in the US
    | \ ([A-Z]{1,2}\d[A-Z\d]?\ \d(?!GB|TB|MB|PM|AM)[ABD-HJLNP-UW-Z]{2})\b   # United Kingdom
    # The Netherlands, before a town
    | (?<![\w.,-])([1-9]\d{3}\ (?![KMGT]B|[AP]M|EU|US|HD)[A-Z]{2})\ (?=[A-Z][a-z]+\b(?!\ \w))
    """,
    re.VERBOSE,
)
_STATES = (
    "AL|AK|AZ|AR|CA|CO|CT|DE|DC|FL|GA|HI|ID|IL|IN|IA|KS|KY|LA|ME|MD|MA|MI|MN|MS|MO|MT|NE|NV|NH|NJ|NM"
    "|NY|NC|ND|OH|OK|OR|PA|RI|SC|SD|TN|TX|UT|VT|VA|WA|WV|WI|WY"
)
# A house number and some names are an address, whatever the street is called, before one of these.
_BEFORE_POSTCODE = re.compile(
    rf"(?<![\w#.,/-])\d{{1,5}}[a-z]? (?P<words>[A-Z][\w'.-]+(?: [A-Z][\w'.-]+){{0,3}})"
    rf"(?=(?:,?\s[A-Z][\w'.-]+){{0,4}},?\s"
    rf"(?:(?:{_STATES}),? \d{{5}}|[A-Z]{{1,2}}\d[A-Z\d]? \d[A-Z]{{2}}|[A-Z]\d[A-Z] \d[A-Z]\d)\b)"
)
# Without a comma or capitals, a state counts only if it is no word, and ends the text.
_TOWN_AND_STATE = re.compile(
    rf"(?i)[a-z]{{3}} (?!id|in|me|or|ok|hi|oh|de|la|al|ma|mi|va|ne)(?:{_STATES}) (\d{{5}})$"
)
_PHONE = re.compile(r"[ ,\n]{1,3}(\d{10,11})(?![\w.-]*\w)")
_NEXT = re.compile(
    r"(?:(?<=\b[A-Za-z]{2})\.|(?<=\b[A-Za-z]{3})\.)?[ ,-]{0,4}\n?[ ,]{0,3}(#?[\w'º°ª-]+)"
)
_UNSPACED = re.compile(
    r"[^\n。,!?]*?\d[^\n。,.!?]*?(?=です|に(?!し)|へ|입니다|이에요|예요|으?로 보|[\n。,.!?]|$)"
)
_CLAUSE_END = re.compile(r" *(?:$|[\n.,;!?)\"|])")
_NAME_GOES_ON = re.compile(rf" (?:[A-Z][a-z]|\d|{either(STREET_WORDS)}\b)|[,.\n]|$").match
_STATE_END = re.compile(r"$| \d{5}")
_JOINING = frozenset(
    "de del la las los da do dos das du des le am an der im in a di dei della via van".split()  # noqa: SIM905
)
_MOST_WORDS = 10

Spans = Iterator[tuple[int, int, str]]


def streets(text: str) -> Spans:
    """The addresses that can be told by their shape."""
    for pattern in (*cues.STREETS, _BEFORE_POSTCODE):
        for found in pattern.finditer(text):
            if _is_street(found):
                yield from _with_town(text, *found.span())
    if state := _TOWN_AND_STATE.search(text, max(0, len(text) - 12)):
        yield *state.span(1), "postcode"
    for found in _PLAIN_POSTCODE.finditer(text):
        yield *found.span(found.lastindex or 0), "postcode"


def _is_street(found: re.Match[str]) -> bool:
    groups = found.groupdict()
    written = groups.get("words") or ""
    words = [word for word in fold(written).split() if word not in _JOINING and len(word) > 1]
    if written.istitle() and not (words and words[0] in cues.UNITS.all):
        return not groups.get("vague") or groups["vague"].istitle() or found[0][:2].isdigit()
    if any(word in ORDINARY or word in cues.UNITS.all for word in words):
        return written[:1].isupper() and "vague" not in groups
    return not groups.get("vague") or found[0][:3].isdigit()


def announced_address(text: str, start: int) -> Spans:
    """An address of any shape, where a label or a question says that one starts."""
    if cues.has_unspaced(text[start : start + 1]):
        found = _UNSPACED.match(text[start : start + 120])
        if found and re.search("[市区區县縣町村路街]|[시구동로길] ", found[0]):
            yield start, start + len(found[0].rstrip()), "address"
        return
    words: list[re.Match[str]] = []
    position = start
    while len(words) < _MOST_WORDS and (word := _NEXT.match(text, position)):
        folded = fold(word[1]).strip()
        # `12 High Street`, but not `12 Please send them`.
        is_in_name = words and word[1].istitle() and _NAME_GOES_ON(text, word.end())
        is_kept = folded in _JOINING or folded in FLATS or is_in_name
        is_plain = folded in ORDINARY or (word[1].islower() and cues.is_label(folded))
        if (is_plain and not is_kept) or (words and folded in cues.UNITS.all - _JOINING):
            break
        words.append(word)
        position = word.end()
    numbers = [at for at, word in enumerate(words) if word[1][0].isdigit()]
    named = [at for at, word in enumerate(words) if word[1].isalpha() and len(word[1]) > 2]
    if numbers and named and numbers[0] <= 4:
        last = max(numbers[0], named[0])
        yield from _with_town(text, start, words[last].end(), is_certain=True)
    elif streets := [word for word in words[1:4] if fold(word[1]) in STREET_WORDS]:
        yield from _with_town(text, start, streets[0].end(), is_certain=True)


def _with_town(text: str, start: int, end: int, is_certain: bool = False) -> Spans:
    """Extends a street to its town and postcode. Also yields the street alone."""
    street_end = position = end
    postcode = None
    after_flat = False
    for _ in range(_MOST_WORDS):
        word = _NEXT.match(text, position)
        if not word or cues.has_unspaced(word[1]):
            break
        folded = fold(word[1]).strip()
        is_new_line = "\n" in word[0] or word[0][0] == "."
        if not postcode and not after_flat and (code := _POSTCODE.match(text, word.start(1))):
            postcode = code.span()
            end, position = position, code.end()
            continue
        if re.search(r"\d", word[1]) or (
            len(word[1]) == 1
            and text[position - 1] in "0123456789º°"
            and word[0] not in (", o", ", a", ", e", ", y")
        ):
            if (
                postcode
                or len(word[1]) > 6
                or cues.UNITS.at(fold(text[word.end() : word.end() + 12]).lstrip(), 0)
            ):
                break
            end = word.end()
        elif cues.is_label(folded):
            break
        elif (
            folded in ORDINARY
            and folded not in FLATS
            and not (is_certain and re.match(" [A-Z][a-z]", word[0]))
        ):
            is_state = len(word[1]) == 2 and (
                word[1].isupper() or _STATE_END.match(text, word.end())
            )
            if is_state and not postcode and not is_new_line:
                end = word.end()
            elif not is_state and folded not in _JOINING:
                break
        elif postcode:
            if is_new_line or not word[1][0].isupper():
                break
            yield word.start(1), word.end(), "address"
        elif not is_new_line and (
            is_certain or word[1][0].isupper() or _CLAUSE_END.match(text, word.end())
        ):
            end = word.end()
        after_flat, position = folded in FLATS, word.end()
    yield start, end, "address"
    if postcode:
        yield *postcode, "postcode"
    yield start, street_end, "street"
    if phone := _PHONE.match(text, max(end, postcode[1] if postcode else 0)):
        yield *phone.span(1), "phone"
