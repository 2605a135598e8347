"""Finds names by their place in a mail: its headers, greeting, sign-off and signature."""

import re
from collections.abc import Iterator
from itertools import dropwhile, zip_longest
from typing import NamedTuple

from tui.redaction import cues
from tui.redaction.cues import PARTICLES
from tui.redaction.names import Evidence, is_everyday, name_end
from tui.text.languages import either, fold, listed

Span = tuple[int, int]

# Without the marks of a quotation or a table's cells, or the `\` that Markdown may end one with.
_LINE = re.compile(r"^[>| \t]*+(.*[^\s\\|])", re.MULTILINE)
_WORD = r"[^\W\d_]++(?:['-][^\W\d_]++)*+(?![\d@]|\.\S*@)"
_WORDS = re.compile(rf"(?<![\w@]){_WORD}(?:(?:\.? |\.(?=[A-Z]\.)){_WORD})*")
_ADDRESS = re.compile(
    r"""["']? ?(?:<|\[|\((?=\S{1,99}\))) ?(?:mailto:)?(?P<mailbox>[\w.+'-]{1,64})@"""
)
_NOT_A_NAME = re.compile(r"[^\s<\[(/]{0,64}@[^\s,;]*|\([^()]*\)|/\S+|\d:\d\d [A-Z ]*\b")
_HEADER = re.compile(
    rf"(?<!\w)(?:(?<![^\n])|(?![a-z])|(?=cc))"  # in lower case only at a line's start
    rf"(?i:À|{either(listed('headers'))}|(?P<other>{either(listed('other_headers'))})) ?:"
)
_VALUE = re.compile(r"(?:.*[,;] ?\n)*.*")
_WROTE = re.compile(rf"(?<![a-z]){either(listed('wrote'))}(?![a-z])")
_GREETING = re.compile(rf"(?:{either(listed('greetings'))} +)+(?:{either(cues.TITLES)} +)*")
_FORMAL = listed("sign_offs")
_SIGN_OFF = re.compile(
    rf"(?<![a-z]){either(_FORMAL | listed('thanks') | listed('goodbyes'))}(?![a-z])"
)
_REST_OF_SIGN_OFF = re.compile(r"(?P<words>(?: [a-zß-ÿ']+){0,6})(?P<mark>[ ,.!:-]*)")
_QUOTED_NAME = re.compile(r'"[^"\n]+"$')
_DATE = re.compile(r".*\d\b(?: ?[AP]M)?")
_DASH = re.compile(r"(?:--?|[~/]) ?(?=[^\W\d])")
_AFTER_NAME = re.compile(r"""\.?$| ?[,|/(<:!·•]| -| (?:from|at|x+)\b| [+\dA-Z]| [^\w\s]""")
_SURNAME_FIRST = re.compile(r"""(?:^|[;"']) *([A-Z][\w-]+), ([A-Z][\w-]+)(?=["';]| ?<|$)""")
_FOOTER = re.compile(rf"{either(listed('footers'))} ")
_CONTACT = re.compile(r"\w@\w|\d(?:[ ().-]{0,2}\d){8}|www\.")
_TEAMS = listed("teams")
_JOB = re.compile(rf"(?=[A-Z])(?:[A-Z]\w+ ){{0,3}}(?i:{either(_TEAMS)})(?: \w+)?")
_PARTICLES_FIRST = re.compile(rf"(?:{either(PARTICLES)} )*")
_LONGEST_LINE = 120  # of a greeting or a sign-off
_LONGEST_HEADER = 2_000
_MOST_WORDS = 6


def correspondents(text: str) -> Iterator[Span]:
    """Those in `Name <address>`, in From, To and Cc lines, before "wrote:" and in a greeting."""
    for address in _ADDRESS.finditer(text):
        end, mailbox = address.start(), address["mailbox"].lower()
        quoted = _QUOTED_NAME.search(text, max(0, end - 60), end + 1)
        start = quoted.start() if quoted else max(0, end - 60)
        for first, last in _names(text, start, end, mailbox):
            if quoted or end - last < 2 or fold(text[first:last]) in mailbox:
                yield first, last
    yield from _in_headers(text)
    lines = list(_LINE.finditer(text))
    for line in lines:
        start, end = line.span(1)
        if line[1].endswith(":") and (wrote := _WROTE.search(fold(line[1]))):
            # The name follows the date, on either side of "wrote".
            date = _DATE.match(line[1][: wrote.start()].partition("<")[0])
            if date or end - start - wrote.end() < 3:
                yield from _names(text, start + (date.end() if date else 0), start + wrote.start())
                yield from _names(text, start + wrote.end(), end)
        else:
            yield from _greeted(text, line, is_first=line is lines[0] and len(lines) > 1)


def _in_headers(text: str) -> Iterator[Span]:
    """Quoting wraps headers anew, so one may start in the middle of a line."""
    headers = list(_HEADER.finditer(text))
    # `From: Leeds` is a journey's start, unless there is an address or a subject too.
    is_mail = any(header["other"] for header in headers)
    for header, following in zip_longest(headers, headers[1:]):
        value = _VALUE.match(text, header.end(), following.start() if following else len(text))
        if value and not header["other"] and (is_mail or "@" in value[0]):
            yield from _names(text, *value.span(), fold(value[0][:_LONGEST_HEADER]))
            # In `Long, Maud` both are names, even if they are ordinary words too.
            for name in _SURNAME_FIRST.finditer(value[0]):
                if _TEAMS.isdisjoint(fold(name[0]).split()):
                    for start, end in (name.span(1), name.span(2)):
                        yield value.start() + start, value.start() + end


def signers(text: str, is_by_machine: bool) -> Iterator[Span]:
    """The names after a sign-off, and at the top of a signature."""
    lines = [line for line in _LINE.finditer(text) if not _FOOTER.match(fold(line[1][:30]))]
    for number, line in enumerate(lines):
        start, end = line.span(1)
        before = lines[number - 1][1] if number else ""
        following = lines[number + 1 : number + 5]
        sign_off = _sign_off(line[1], is_last=bool(before) and not following)
        if sign_off and start + sign_off.end < end:
            yield from _signature(text, start + sign_off.end, end)
        elif sign_off and following:
            # `Thanks!` at the top may as well lead to a list of products.
            if sign_off.is_formal or (not is_by_machine and (before or len(following) == 1)):
                is_last_word = bool(before) and len(following) == 1 and following[0][1].isalpha()
                any_case = sign_off.is_formal or is_last_word
                yield from _signature(text, *following[0].span(1), any_case)
                if len(following) > 1 and following[1][1].startswith(following[0][1]):
                    yield from _signature(text, *following[1].span(1))  # `Sam`, then in full
        elif is_by_machine or not before:
            continue
        elif before == "--":
            yield from _signature(text, start, end)
        elif dash := _DASH.match(line[1]):
            if not following and not _DASH.match(before) and not before.endswith(":"):
                yield from _signature(text, start + dash.end(), end)  # and it is not a list
        elif before[-1] in ".?!)" or _starts_paragraph(lines, number) or _closes(lines, number - 1):
            has_contact = " " in line[1] and any(_CONTACT.search(each[1]) for each in following)
            if before.endswith(":"):
                continue
            if _JOB.fullmatch(line[1].partition(" | ")[2]):
                yield from _signature(text, start, end)
            elif has_contact or not following or _JOB.fullmatch(following[0][1]):
                yield from (span for span in _signature(text, start, end) if span[1] == end)


def _starts_paragraph(lines: list[re.Match[str]], number: int) -> bool:
    return number > 0 and lines[number].start() - lines[number - 1].end() > 1


def _closes(lines: list[re.Match[str]], number: int) -> bool:
    """Whether a line looks like a sign-off that no language file has, such as `Onwards,`."""
    line = lines[number][1]
    return line.endswith(",") and line.count(" ") < 3 and _starts_paragraph(lines, number)


class _SignOff(NamedTuple):
    end: int
    is_formal: bool
    """A name is sure to come next."""


def _sign_off(line: str, is_last: bool) -> _SignOff | None:
    matches = list(_SIGN_OFF.finditer(fold(line), max(0, len(line) - _LONGEST_LINE)))
    if not matches:
        return None
    phrase = matches[-1]
    rest = _REST_OF_SIGN_OFF.match(line, phrase.end())
    assert rest
    mark = rest["mark"].strip()
    is_formal = phrase[0] in _FORMAL and phrase[0] not in cues.ORDINARY
    lead = fold(re.split("[.!?] ", line[: phrase.start()])[-1]).split()
    if not is_formal and len(lead) > 2:
        return None
    if rest.end() == len(line) or (is_formal and rest["words"] and not mark):  # `Gruß aus Köln`
        return _SignOff(len(line), is_formal or mark == ",")
    if is_formal or mark in (",", "-") or (mark and is_last):
        return _SignOff(rest.end(), is_formal)
    return None  # `Best Kettle`


def _signature(text: str, start: int, end: int, any_case: bool = False) -> Iterator[Span]:
    """The name that a line starts with, if only a mark or a job title follows it."""
    line = text[start : min(end, start + _LONGEST_LINE)]
    if cues.has_unspaced(line[:1]):
        if (stop := name_end(line, 0, Evidence.LIKELY)) and not line[stop : stop + 1].isalpha():
            yield start, start + stop
        return
    is_short = any_case and line.islower() and line.count(" ") < 3
    for first, last in _names(line, 0, len(line), fold(line) if is_short else ""):
        before = fold(line[:first]).split()
        if all(word in cues.TITLES or len(word) == 1 for word in before) and _AFTER_NAME.match(
            line, last
        ):
            yield start + first, start + last
        return


def _greeted(text: str, line: re.Match[str], is_first: bool) -> Iterator[Span]:
    written = line[1][:_LONGEST_LINE]
    if cues.has_unspaced(written):
        return  # there an honorific marks the name
    greeting = _GREETING.match(fold(written))
    if greeting:
        start = greeting.end()
        stop = re.search(r"[,!:;?]|\.(?: |$)| -|$", written[start:])
        end = start + (stop.start() if stop else 0)
        if "," in written[:start] and end < len(written) - 1:
            return  # `Hello, Kettle arrived broken.`
    elif is_first and written.endswith((",", " -")) and written.count(" ") < 2:
        start, end = 0, len(written.rstrip(", -"))
    else:
        return
    if _SIGN_OFF.search(fold(written[start:end])):
        return  # `Regards,`, or `Beste Grüße`, which starts like a Dutch greeting
    spans = list(_names(written, start, end))
    if spans and _PARTICLES_FIRST.fullmatch(written, start, spans[0][0]) and spans[-1][1] == end:
        spans[0] = start, spans[0][1]  # as in `Monsieur de la Tour`
        yield from ((line.start(1) + first, line.start(1) + last) for first, last in spans)


def _names(text: str, start: int, end: int, lower_case: str = "") -> Iterator[Span]:
    """Each run of words with capitals, or that `lower_case` has, unless it names a team."""
    stretch = _NOT_A_NAME.sub(lambda found: "\0" * len(found[0]), text[start:end])
    for words in _WORDS.finditer(stretch):
        at = start + words.start()
        if cues.has_unspaced(words[0]):
            if stop := name_end(words[0], 0, Evidence.CERTAIN):
                yield at, at + stop
            continue
        for run in _runs(words[0], lower_case):
            name = _without_other_words(run)
            if name and len(name) <= _MOST_WORDS:
                yield at + name[0].start(), at + name[-1].end()


def _without_other_words(run: list[re.Match[str]]) -> list[re.Match[str]]:
    """Nothing is left of `Acme Support`, and the name of `Ask Temi Oduya Sales Manager`."""
    team = next((at for at, word in enumerate(run) if fold(word[0]) in _TEAMS), None)
    if team is not None:
        run = run[:team] if 2 <= team <= len(run) - 2 else []
    run = list(dropwhile(lambda word: is_everyday(word[0]) and not _leads(word[0]), run))
    while run and run[-1][0] in PARTICLES:
        run.pop()
    return [] if all(is_everyday(word[0]) for word in run) else run


def _runs(words: str, lower_case: str) -> list[list[re.Match[str]]]:
    runs: list[list[re.Match[str]]] = [[]]
    for word in re.finditer(r"[^ .]+", words):
        is_lower_name = fold(word[0]) in lower_case and not is_everyday(word[0])
        if not word[0].islower() or is_lower_name or (runs[-1] and word[0] in PARTICLES):
            runs[-1].append(word)
        else:
            runs.append([])
    return runs


def _leads(word: str) -> bool:
    """An initial or a particle, as in `A Okonedo` or `De Vries`."""
    return len(word) == 1 or word.lower() in PARTICLES
