"""The rows of Dify's two lists as conversations."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.model import AliasScope, Conversation
from tui.providers.dify.content import input_values
from tui.providers.dify.privacy import safe_to_store
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_int, as_text, derived_id, dig, first_text, pairs

_ANSWERING = timedelta(minutes=5)
_SIGNS_OF_CHANGE = (
    "updated_at",
    "message_count",
    "user_feedback_stats",
    "admin_feedback_stats",
    "status_count",
    "annotated",
)


def service_row(record: Any, user: str) -> Conversation:
    row = _row(as_dict(record))
    return replace(
        row,
        customer=user,
        customer_id=user,
        channel="api",
        details=input_values(row.raw.get("inputs"))
        + pairs(("Opening statement", row.raw.get("introduction"))),
    )


def console_row(record: Any) -> Conversation:
    row = as_dict(record)
    end_user, account = as_text(row.get("from_end_user_id")), as_text(row.get("from_account_id"))
    customer_id = as_text(row.get("from_end_user_session_id")) or end_user or account
    turns = as_int(row.get("message_count"))
    customers, staff = (as_dict(row.get(f"{who}_feedback_stats")) for who in ("user", "admin"))
    # Dify reports web app and API chats alike, so only staff's own tests can be told apart.
    is_test = row.get("from_source") == "console"
    return replace(
        _row(row),
        customer=as_text(row.get("from_account_name")) or customer_id,
        customer_id=customer_id,
        aliases=(end_user,) if end_user not in ("", customer_id) else (),
        alias_scope=AliasScope.ALL if customer_id else AliasScope.SOME,
        channel="studio" if is_test else "",
        is_test=is_test,
        message_count=None if turns is None else 2 * turns,
        likes=as_int(customers.get("like")) or 0,
        dislikes=as_int(customers.get("dislike")) or 0,
        details=pairs(
            ("Staff likes", staff.get("like") or None),
            ("Staff dislikes", staff.get("dislike") or None),
            ("Annotated", "yes" if row.get("annotated") else None),
            ("Failed runs", dig(row, "status_count", "failed") or None),
            ("Waiting forms", dig(row, "status_count", "paused") or None),
            ("Model", dig(row, "model_config", "model", "name")),
        ),
    )


def _row(row: dict[str, Any]) -> Conversation:
    updated = epoch_time(row.get("updated_at"))
    status = as_text(row.get("status"))
    return Conversation(
        as_text(row.get("id")),
        title=first_text(row, "name", "summary"),
        started=epoch_time(row.get("created_at")),
        updated=updated,
        status="" if status == "normal" else status,
        revision=_revision(row) if updated else "",
        due_before=_due_before(row, updated) if updated else None,
        raw=safe_to_store(row),
    )


def _revision(row: dict[str, Any]) -> str:
    # The leading False keeps it equal to the revisions that archives already hold.
    return derived_id(False, *map(row.get, _SIGNS_OF_CHANGE))


def without_clock(row: dict[str, Any], revision: str) -> str:
    """Today's revision, if `revision` differs from it only by the age that it once included."""
    updated = epoch_time(row.get("updated_at"))
    if not updated or revision == _revision(row):
        return revision
    signs = [row.get(sign) for sign in _SIGNS_OF_CHANGE]
    days = range((datetime.now(UTC) - updated).days, -1, -1) if _is_reviewed(row) else ()
    ages = (True, *(f"day {day}" for day in days))  # True was a chat's first five minutes
    return _revision(row) if any(derived_id(age, *signs) == revision for age in ages) else revision


def _is_reviewed(row: dict[str, Any]) -> bool:
    ratings = (as_dict(row.get(f"{who}_feedback_stats")).values() for who in ("user", "admin"))
    return bool(row.get("annotated")) or any(map(any, ratings))


def _due_before(row: dict[str, Any], updated: datetime) -> datetime:
    """An answer is filled in after its turn is stored. An annotation can be edited, and a rating
    given a comment, at any time, so chats with either are due once a day."""
    if _is_reviewed(row):
        whole_days = timedelta(days=(datetime.now(UTC) - updated).days)
        return updated + max(_ANSWERING, whole_days)
    return updated + _ANSWERING
