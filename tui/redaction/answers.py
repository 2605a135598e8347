"""Tells which kinds of value a question asks for, and finds them in the reply."""

import re
from collections.abc import Iterator

from tui.redaction import cues, streets
from tui.redaction.statements import Statement, Value
from tui.redaction.values import NUMERIC, SPELT, SPOKEN, date_end, value_end

_NUMBER_START = re.compile(r"(?<![0-9A-Za-z])(?<![0-9A-Za-z][-./:])[+(]?[0-9A-Za-z]|昭和|平成")
_NEAR_DIGITS = re.compile(
    rf"(?<![a-z])(?=\S*?[0-9]|\w++\.? (?:the )?[0-9]|[A-Z]{{8}})(?:{_NUMBER_START.pattern})"
)
_CLAUSE_START = re.compile(r"^|[,;.!\n、。/]\s*|\s(?:and|y|et|und|e|named|called)\s|(?<=\d)\s")
_NO_FILLER = re.compile(r".\d|O'[A-Z]").match  # `A1234` or `O'Neill`, though `a` and `o` are words
NOTHING_MORE = re.compile(r"[\s.!。]*(?:です|입니다|이에요|예요|요)?[\s.!。]*$").match
_TOWN_AND_POSTCODE = rf"(?:[^\W\d]+,? ){{0,3}}({streets.POSTCODE})(?: \w+)?"
LONGEST_ANSWER = 600  # characters in which an answer is looked for
_SHORT_PROMPT = 6  # words: `PIN please` asks without a question mark


def asked_kinds(question: Statement) -> Iterator[str]:
    text = question.text
    list_start = text.find(":\n")
    for cue in question.open_cues:
        start, end = question.sentence(cue.start)
        is_asked = (
            text[end - 1 : end] == "?"
            or cues.REQUESTS.within(question.folded[start:end])
            or (cue.kind == "code" and _asks_next(question, end))
            or (len(text) < 50 and text.count(" ") < _SHORT_PROMPT and not text.endswith("!"))
            or (end - start < 40 and 0 <= list_start < start - 1)  # an item in a list of needs
        )
        if is_asked and question.is_personal(cue):
            yield cue.kind


def _asks_next(statement: Statement, position: int) -> bool:
    """As in `We sent you a code. Please read it back.`"""
    start, end = statement.sentence(position + 1)
    return "?" in statement.text[start:end] or cues.REQUESTS.within(statement.folded[start:end])


def promised_kinds(statement: Statement) -> list[str]:
    """The kind of a value that the customer's next message will give, as after `my PIN is`."""
    if statement.values or not statement.open_cues or "?" in statement.text:
        return []
    last = statement.open_cues[-1]
    rest = statement.folded[last.end :].split()
    return [last.kind] if rest and cues.LINKS.all.issuperset(rest) else []


def take_numbers(reply: Statement, waiting: list[str]) -> None:
    """Gives each number in a reply to the first kind asked for that it fits."""
    kinds = [kind for kind in waiting if kind in NUMERIC]
    if "address" in waiting:
        for start in _clauses(reply):
            if reply.is_free(start) and reply.take_all(
                streets.announced_address(reply.text, start)
            ):
                break
    if len(kinds) > 1 and "number" in kinds:
        kinds.remove("number")
    if "birthdate" in kinds:  # it may start with a word
        for start in _clauses(reply):
            if reply.is_free(start) and reply.take(start, date_end(reply.text, start), "birthdate"):
                kinds.remove("birthdate")
                break
    if not reply.has_digit and not reply.text.isupper():
        return
    spent: list[str] = []
    for start in _number_starts(reply) if kinds else ():
        if not reply.is_free(start):
            continue
        ends = {kind: value_end(kind, reply.text, start, True) for kind in kinds}
        fitting = [kind for kind, end in ends.items() if end]
        # Answers come in any order: a number that could be the PIN is, unless a later one could be.
        if fitting[:1] == ["other"]:
            rest = [
                each.start()
                for each in _NUMBER_START.finditer(reply.text, ends["other"] or 0, LONGEST_ANSWER)
            ]
            for each in {"pin", "code", "cvv", "postcode"}.intersection(fitting):
                if rest and not any(value_end(each, reply.text, at, True) for at in rest):
                    fitting.sort(key=lambda kind: kind == "other")
        # Two answers with only a space between them must not be read as one long number.
        kind = next((kind for kind in fitting if kind not in spent), None)
        if kind in ("other", "account", "number") and len(kinds) - len(spent) > 1:
            if "birthdate" in fitting and not reply.text[start : ends["birthdate"]].isdigit():
                kind = "birthdate"
            elif first := re.match(r"\S{5,}(?= )", reply.text[start : ends[kind]]):
                ends[kind] = start + first.end()
        if kind is None and fitting and "other" not in kinds:
            kind = fitting[0]
        if kind:
            reply.take(start, ends[kind], kind)
            spent.append(kind)


def _number_starts(reply: Statement) -> list[int]:
    found = list(_NEAR_DIGITS.finditer(reply.text, 0, LONGEST_ANSWER))
    found += SPELT.finditer(reply.text, 0, LONGEST_ANSWER)
    if reply.has_spoken_digits:
        found += SPOKEN.finditer(reply.folded, 0, LONGEST_ANSWER)
    return sorted(each.start() for each in found)


def take_words(reply: Statement, waiting: list[str]) -> None:
    """Names, passwords and the like: each is a clause of the reply, after words such as `sure`."""
    kinds = [kind for kind in waiting if kind in ("name", "answer", "username", "password")]
    if not kinds:
        return
    refuses = cues.REFUSALS.within(reply.folded[:LONGEST_ANSWER])
    names = [value.text for value in reply.values if value.kind == "name"]
    for kind in kinds:
        for start in _clauses(reply):
            if not reply.is_free(start):
                if kind == "name" and names:
                    break
                continue
            end = value_end(kind, reply.text, start, not refuses)
            if kind == "name" and names and not _completes(reply.text[start : end or start], names):
                continue
            if end and (kind not in ("name", "answer") or _stands_as_answer(reply, start, end)):
                reply.take(start, end, kind)
                break
        else:
            if kind in ("username", "password"):
                _odd_word(reply, kind)
    if kinds == ["answer"]:  # a pet or a maiden name that is also a first name
        reply.values[:] = [Value("answer", v.text) if v.kind == "name" else v for v in reply.values]


def _completes(written: str, names: list[str]) -> bool:
    """Whether it is the whole of a name that was found in part, as `Harriet stone` is."""
    return any(
        written.startswith(name) or (name in written and written.istitle()) for name in names
    )


def _stands_as_answer(reply: Statement, start: int, end: int) -> bool:
    """A sentence's first word has a capital anyway, so alone it must be the whole clause."""
    written, rest = reply.text[start:end], reply.text[end : end + 12]
    if cues.has_unspaced(written) or not re.match(r" [^\W\d]", rest):
        return not rest.startswith("?")
    if re.match(r" (?:and|here|is|y|et|und|e)\b", rest):
        return True
    return written.istitle() and (start > 0 or " " in written)


def _odd_word(reply: Statement, kind: str) -> None:
    """A word with digits or signs in it, anywhere in the reply."""
    for word in re.finditer(r"[!-~]{5,}", reply.text[:LONGEST_ANSWER]):
        start = word.start()
        if reply.is_free(start) and reply.take(
            start, value_end(kind, reply.text, start, False), kind
        ):
            return


def _clauses(reply: Statement) -> Iterator[int]:
    for clause in _CLAUSE_START.finditer(reply.text, 0, 200):
        for start, _ in reply.starts(clause.end(), cues.FILLERS):
            if not cues.FILLERS.at(reply.folded, start) or _NO_FILLER(reply.text, start):
                yield start


def take_continuation(reply: Statement, answered: list[str]) -> None:
    """The rest of an answer, alone in the next message: a family name, or more digits."""
    for kind in answered:
        each = "postcode" if kind == "address" else kind
        for start, _ in reply.starts(0, cues.FILLERS):  # or a correction: `sorry, 1243`
            is_certain = each == "name" and not start and reply.text[:1].isupper()
            end = value_end(each, reply.text, start, is_certain)
            if end and NOTHING_MORE(reply.text, end) and reply.take(start, end, each):
                return
        town = kind == "address" and re.fullmatch(_TOWN_AND_POSTCODE, reply.text)
        if town and reply.take(*town.span(1), "postcode"):
            return
