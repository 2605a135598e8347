"""Reads a row of getSessions."""

import re
from datetime import datetime, timedelta
from typing import Any

from tui.model import Conversation, Pairs
from tui.providers.details import CONTAINMENT, TRANSFERRED
from tui.providers.kore.privacy import without_secrets
from tui.providers.times import iso_time
from tui.providers.values import (
    as_dicts,
    as_int,
    as_list,
    as_text,
    derived_id,
    dig,
    distinct,
    pairs,
    shown,
)

CALL_ID = "Call ID"

SETTLING = timedelta(minutes=30)  # messages have been seen 22 minutes after `end_time`
_OUTCOMES = {"selfservice": "self-service", "dropoff": "drop-off", "agent": TRANSFERRED}
# A row has no name or address of its own, but bots commonly put them in tags.
_WHOSE = r"(?i)(user|customer|caller|contact)?[ _-]?"
_NAME_TAG = re.compile(_WHOSE + r"(full)?[ _-]?name")
_IDENTITY_TAG = re.compile(
    _WHOSE + r"((first|last|full)?[ _-]?name|e-?mail|phone|mobile|ani)[ _-]?(address|number|id)?"
    r"|(user|customer|caller|contact)[ _-]?(id|number)"
)


def read_session(row: dict[str, Any], history_api: str, call_id: str = "") -> Conversation:
    row = without_secrets(row)
    tags = read_tags(row, "userTags", "sessionTags")
    user = as_text(row.get("userId"))
    name = next((value for tag, value in tags if value and _NAME_TAG.fullmatch(tag)), "")
    containment = as_text(row.get("containmentType"))
    status = as_text(row.get("sessionStatus")).lower()
    is_test = is_set(row.get("isDeveloper"))
    return Conversation(
        id=as_text(row.get("sessionId")),
        customer=name or user,
        customer_id=user,
        aliases=distinct(value for tag, value in tags if _IDENTITY_TAG.fullmatch(tag)),
        channel=as_text(row.get("channel")),
        started=iso_time(row.get("start_time")),
        updated=iso_time(row.get("end_time")),
        message_count=as_int(row.get("noOfMessagesExchanged")),
        status=status,
        details=pairs(
            (CONTAINMENT, _OUTCOMES.get(containment.lower(), containment)),
            ("Session type", as_text(row.get("sessionType"))),
            ("Language", ", ".join(map(as_text, as_list(row.get("session_lang"))))),
            ("Tasks", as_int(row.get("noOfTasksExecuted"))),
            ("Developer session", "yes" if is_test else ""),
            (CALL_ID, call_id),
        )
        + tag_details(tags),
        tags=tuple(filter(None, (text for _, text in tag_details(tags)))) or None,
        transferred=containment.lower() == "agent" if containment else None,
        closed=status == "closed" if status else None,
        is_test=is_test or None,  # its messages may say so where this row does not
        by_mail=row.get("channel") == "email",
        revision=_revision(row, history_api),
        due_before=_due_before(row),
        raw=row,
    )


def is_set(flag: Any) -> bool:
    """Kore.ai writes its flags as booleans, as numbers and as text."""
    return flag in (1, "1", "true")


def read_tags(row: dict[str, Any], *kinds: str) -> Pairs:
    """Names and values. A name may repeat."""
    tags = (tag for kind in kinds for tag in as_dicts(dig(row, "tags", kind)))
    return tuple((as_text(tag.get("name")), shown(tag.get("value"))) for tag in tags)


def tag_details(tags: Pairs) -> Pairs:
    return tuple(("Tag", f"{name}={value}" if value else name) for name, value in tags)


def _due_before(row: dict[str, Any]) -> datetime | None:
    ended = iso_time(row.get("end_time"))
    return ended + SETTLING if ended else None


def _revision(row: dict[str, Any], history_api: str) -> str:
    ended = iso_time(row.get("end_time"))
    active = as_text(row.get("sessionStatus")).lower() == "active"
    if active or not ended:
        return ""
    facts = ("end_time", "noOfMessagesExchanged", "noOfTasksExecuted", "containmentType")
    return derived_id(history_api, *(row.get(fact) for fact in facts))
