"""What one message reveals and asks for, whatever came before it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from tui.model import Role
from tui.redaction import cues
from tui.redaction.decoding import as_read
from tui.redaction.fields import table_values
from tui.redaction.statements import Statement, Value

_TABLE_RULE = re.compile(r"\s*\|?[ :]*-[ :|-]*$").match
_SHORT_PROMPT = 6  # words: `PIN please` asks without a question mark


class Said(NamedTuple):
    values: tuple[Value, ...]
    asked: tuple[str, ...]
    depends_on_digits: bool


_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_IMPERSONAL: dict[tuple[bytes, Role], Said] = {}


def promised_kinds(statement: Statement) -> tuple[str, ...]:
    """The kind of a value that the customer's next message will give, as after `my PIN is`."""
    if statement.values or not statement.open_cues or "?" in statement.text:
        return ()
    last = statement.open_cues[-1]
    rest = statement.folded[last.end :].split()
    return (last.kind,) if rest and cues.LINKS.all.issuperset(rest) else ()


def _asks_next(statement: Statement, position: int) -> bool:
    """As in `We sent you a code. Please read it back.`"""
    start, end = statement.sentence(position + 1)
    return "?" in statement.text[start:end] or cues.REQUESTS.within(statement.folded[start:end])


def said_in(text: str, role: Role) -> Said:
    """Bots say the same things again and again, often with other numbers in them."""
    if len(text) > 2_000:
        return _read(text, role)
    template = template_of(text), role
    if (said := _IMPERSONAL.get(template)) is None:
        said = _read_once(text, role)
        if not said.depends_on_digits and is_impersonal(said.values):
            if len(_IMPERSONAL) > 4_000:
                _IMPERSONAL.clear()
            _IMPERSONAL[template] = said._replace(values=())
    return said


def _read(source: str, role: Role) -> Said:
    statement = Statement(as_read(source), role)
    text, values = statement.text, statement.values
    if "|" in text:
        lines = [line for line in text.split("\n") if "|" in line and not _TABLE_RULE(line)]
        values += table_values([line.strip(" |").split("|") for line in lines])
    asked = list(promised_kinds(statement)) if role is Role.CUSTOMER else []
    for cue in statement.open_cues if role in (Role.AGENT, Role.BOT) else ():
        start, end = statement.sentence(cue.start)
        is_asked = (
            text[end - 1 : end] == "?"
            or cues.REQUESTS.within(statement.folded[start:end])
            or (cue.kind == "code" and _asks_next(statement, end))
            or (len(text) < 50 and text.count(" ") < _SHORT_PROMPT and not text.endswith("!"))
            or (end - start < 40 and ":\n" in text[:start])  # an item in a list of what is needed
        )
        if is_asked and statement.is_personal(cue):
            asked.append(cue.kind)
    return Said(tuple(values), tuple(asked), depends_on_digits(statement))


def template_of(text: str) -> bytes:
    """The same for texts that differ only in their digits."""
    return text.encode(errors="replace").translate(_ZEROS)


def is_impersonal(values: Iterable[Value]) -> bool:
    """Whether there is nothing to hide, and no long order number to tell from a phone's."""
    return all(value.kind == "other" and len(value.text) < 9 for value in values)


def depends_on_digits(statement: Statement) -> bool:
    """Whether other digits could be a value: a date, a card's expiry, or an account and no year."""
    kinds = {cue.kind for cue in statement.open_cues}
    return (
        not kinds.isdisjoint(("birthdate", "expiry"))
        or bool(re.search(r"\d ?/", statement.text))
        or ("account" in kinds and bool(re.search(r"\b20[0-3]\d\b", statement.text)))
    )


_read_once = lru_cache(2048)(_read)
