"""Reading back the typed facts of Backscroll's own exports, from JSON values or a csv's cells.

A value that cannot be read counts as not stated, so that its message is still shown.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tui.model import Conversation, Feedback, Message, Person, Purpose
from tui.providers.file.chats import keyword, read_switch
from tui.providers.values import as_dicts, as_list, as_text, shown
from tui.text.wording import RATED_BOT

_NAME_AND_ADDRESS = re.compile(r"(.*) <([^<>]+)>")
_ADDRESS = re.compile(r"\S+@\S+|\+?[\d ()-]+")
_PURPOSES = {purpose.value: purpose for purpose in Purpose}


def with_message_facts(message: Message, record: Mapping[str, Any]) -> Message:
    return replace(
        message,
        purpose=_PURPOSES.get(keyword(as_text(record.get("purpose"))), Purpose.DIALOGUE),
        undelivered=bool(_switch(record.get("undelivered"))),
        superseded=bool(_switch(record.get("superseded"))),
        latency=_number(record.get("latency")),
        feedback=_feedback(record),
        address=shown(record.get("address")),
        copied=_people(record.get("copied")),
        third_party=bool(_switch(record.get("third_party"))),
        reply_to=as_text(record.get("reply_to")),
    )


def with_conversation_facts(row: Conversation, record: Mapping[str, Any]) -> Conversation:
    return replace(
        row,
        channel=as_text(record.get("channel")),
        tags=tuple(map(shown, as_list(record.get("tags")))) or None,
        assignee=shown(record.get("assignee")) or None,
        transferred=_switch(record.get("transferred")),
        closed=_switch(record.get("closed")),
        is_test=_switch(record.get("is_test")),
        by_mail=_switch(record.get("by_mail")),
        copied=_people(record.get("copied")) or None,
        feedback=_feedback(record),
    )


def facts_in_cells(cells: Mapping[str, str]) -> dict[str, Any]:
    """The cells that are not empty, with lists as the JSON formats have them."""
    record: dict[str, Any] = {name: text for name, text in cells.items() if text}
    if "tags" in record:
        record["tags"] = record["tags"].split("; ")
    for name in record.keys() & {"copied", "conversation_copied"}:
        record[name] = [_person_in(text) for text in record[name].split("; ")]
    if record.get("rated_agent") == RATED_BOT:
        record["rated_agent"] = ""
    return record


def _person_in(text: str) -> dict[str, str]:
    if both := _NAME_AND_ADDRESS.fullmatch(text):
        return {"name": both[1], "address": both[2]}
    return {"address" if _ADDRESS.fullmatch(text) else "name": text}


def _people(value: Any) -> tuple[Person, ...]:
    people = as_dicts(value)
    return tuple(Person(shown(each.get("name")), shown(each.get("address"))) for each in people)


def _feedback(record: Mapping[str, Any]) -> Feedback | None:
    score, agent = _number(record.get("score")), record.get("rated_agent")
    feedback = Feedback(
        score if score and 1 <= score <= 5 else None,
        shown(record.get("rating_comment")),
        None if agent is None else shown(agent),
    )
    return None if feedback == Feedback() else feedback


def _switch(value: Any) -> bool | None:
    return None if value is None else read_switch(value)


def _number(value: Any) -> float | None:
    """A spreadsheet may have saved it with a decimal comma."""
    if value is None:
        return None
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        return None
    return number if 0 <= number < math.inf else None
