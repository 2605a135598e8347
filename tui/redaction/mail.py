"""Finds names by their place in a mail: its headers, greeting, sign-off and signature."""

import re
from collections.abc import Iterator

from tui.redaction import cues
from tui.redaction.cues import either, fold, listed
from tui.redaction.names import PARTICLES, Evidence, is_everyday, name_end

Span = tuple[int, int]

_LINE = re.compile(r"^[> \t]*(.*\S)", re.MULTILINE)
_WORD = r"[^\W\d_]++(?:['-][^\W\d_]++)*+(?![\d@]|\.\S*@)"
_WORDS = re.compile(rf"(?<![\w@]){_WORD}(?:\.? {_WORD})*")
_ADDRESS = re.compile(r"""["']? ?(?:<|\[|\((?=\S+\))) ?(?:mailto:)?(?P<mailbox>[\w.+'-]{1,64})@""")
_NOT_A_NAME = re.compile(r"[^\s<\[(]*@[^\s,;]*|\([^()]*\)")
_HEADER = re.compile(r"([^\W\d][\w -]{0,20}?) ?:")
_WROTE = re.compile(rf"(?<![a-z]){either(listed('wrote'))}(?![a-z])")
_GREETING = re.compile(rf"(?:{either(listed('greetings'))} +)+(?:{either(cues.TITLES)} +)*")
_FORMAL = listed("sign_offs")
_SIGN_OFF = re.compile(
    rf"(?<![a-z]){either(_FORMAL | listed('thanks') | listed('goodbyes'))}(?![a-z])"
)
_LAST_SENTENCE = re.compile(r"(?:.*[.!?] +(?=[^.!?]{3}))?")
_DASH = re.compile(r"(?:--?|[~/]) ?(?=[^\W\d])")
_AFTER_NAME = re.compile(r"""\.?$| ?[,|/(<:!·•]| -| (?:from|at|x+)\b| [+\d]| [^\w\s]""")
_CONTACT = re.compile(r"\w@\w|\d(?:[ ().-]{0,2}\d){8}|www\.")
_HEADERS, _OTHER_HEADERS, _TEAMS = listed("headers"), listed("other_headers"), listed("teams")
_LONGEST_LINE = 120  # of a greeting or a sign-off
_MOST_WORDS = 6


def correspondents(text: str) -> Iterator[Span]:
    """Those in `Name <address>`, in From, To and Cc lines, before "wrote:" and in a greeting."""
    for address in _ADDRESS.finditer(text):
        start = max(0, address.start() - 60)
        for span in _names(text, start, address.start(), address["mailbox"].lower()):
            if address.start() - span[1] < 2:
                yield span
    lines = list(_LINE.finditer(text))
    headers = {line: _HEADER.match(text, *line.span(1)) for line in lines}
    labels = {line: fold(header[1]) for line, header in headers.items() if header}
    # `From: Leeds` is a journey's start, unless there is an address or a subject too.
    is_mail = not _OTHER_HEADERS.isdisjoint(labels.values())
    for line, header in headers.items():
        start, end = line.span(1)
        if header and labels[line] in _HEADERS and (is_mail or "@" in line[1]):
            yield from _names(text, header.end(), end, fold(line[1]))
        elif line[1].endswith(":") and (wrote := _WROTE.search(fold(line[1]))):
            # The name follows the date, on either side of "wrote".
            date = re.match(r".*\d\b(?: ?[AP]M)?", line[1][: wrote.start()].partition("<")[0])
            yield from _names(text, start + (date.end() if date else 0), end)
        else:
            yield from _greeted(text, line, is_first=line is lines[0] and len(lines) > 1)


def signers(text: str) -> Iterator[Span]:
    """The names after a sign-off, and at the top of a signature."""
    lines = list(_LINE.finditer(text))
    is_letter = len(lines) > 2 and bool(_GREETING.match(fold(lines[0][1][:_LONGEST_LINE]) + " "))
    for number, line in enumerate(lines):
        start, end = line.span(1)
        following = lines[number + 1 : number + 5]
        if sign_off := _sign_off(line[1]):
            rest, is_formal = sign_off
            if start + rest < end:
                yield from _signature(text, start + rest, end)
            elif following:
                yield from _signature(text, *following[0].span(1), any_case=is_formal)
        elif line[1] == "--" and following:
            yield from _signature(text, *following[0].span(1))
        elif number and not following and (dash := _DASH.match(line[1])):
            if not _DASH.match(lines[number - 1][1]):  # the last item of a list
                yield from _signature(text, start + dash.end(), end)
        elif number and line.start() - lines[number - 1].end() > 1:  # after an empty line
            has_contact = any(_CONTACT.search(each[1]) for each in following)
            is_last = is_letter and len(following) < 3
            if (has_contact and " " in line[1]) or is_last:
                yield from (span for span in _signature(text, start, end) if span[1] == end)


def _sign_off(line: str) -> tuple[int, bool] | None:
    """Where what follows a sign-off starts, and whether a name is sure to come next."""
    offset = max(0, len(line) - _LONGEST_LINE)
    sentence = _LAST_SENTENCE.match(line, offset)
    start = sentence.end() if sentence else offset
    folded = fold(line[start:])
    matches = list(_SIGN_OFF.finditer(folded))
    if not matches or len(folded[: matches[0].start()].split()) > 3:
        return None
    # Lower-case words belong to it, as in `Thanks for your help`.
    rest = re.match(r"(?: [a-zß-ÿ']+){0,6}(?P<mark>[ ,.!:-]*)", line[start + matches[-1].end() :])
    assert rest
    end = start + matches[-1].end() + rest.end()
    is_formal = matches[-1][0] in _FORMAL and matches[-1][0] not in cues.ORDINARY
    if end < len(line) and not (is_formal or rest["mark"].strip() in (",", "-")):
        return None  # `Best Kettle`
    return end, is_formal or "," in rest["mark"]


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
        if cues.TITLES.issuperset(before) and _AFTER_NAME.match(line, last):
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
    elif is_first and written.endswith(",") and written.count(" ") < 2:
        start, end = 0, len(written) - 1
    else:
        return
    spans = list(_names(written, start, end))
    if spans and spans[0][0] == start and spans[-1][1] == end:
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
            is_team = not _TEAMS.isdisjoint(fold(" ".join(word[0] for word in run)).split())
            while run and is_everyday(run[0][0]) and not (len(run) > 1 and _leads(run[0][0])):
                run.pop(0)
            while run and run[-1][0] in PARTICLES:
                run.pop()
            if run and not is_team and len(run) <= _MOST_WORDS:
                yield at + run[0].start(), at + run[-1].end()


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
