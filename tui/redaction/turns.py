"""What one message reveals and asks for, whatever came before it."""

import re
from collections.abc import Set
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


def said_in(source: str, role: Role, languages: Set[str] = frozenset()) -> Said:
    if not source:  # as most titles and notes are
        return Said((), ())
    statement = Statement(as_read(source), role, languages)
    text, values = statement.text, statement.values
    lines = [line for line in text.split("\n") if "|" in line and not _TABLE_RULE(line)]
    values += table_values([line.strip(" |").split("|") for line in lines])
    list_start = text.find(":\n")
    asked = list(promised_kinds(statement)) if role is Role.CUSTOMER else []
    for cue in statement.open_cues if role in (Role.AGENT, Role.BOT) else ():
        start, end = statement.sentence(cue.start)
        is_asked = (
            text[end - 1 : end] == "?"
            or cues.REQUESTS.within(statement.folded[start:end])
            or (cue.kind == "code" and _asks_next(statement, end))
            or (len(text) < 50 and text.count(" ") < _SHORT_PROMPT and not text.endswith("!"))
            or (end - start < 40 and 0 <= list_start < start - 1)  # an item in a list of needs
        )
        if is_asked and statement.is_personal(cue):
            asked.append(cue.kind)
    return Said(tuple(values), tuple(asked))
