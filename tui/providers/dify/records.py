"""Dify's rows as conversations and messages, when fetched and when read again.

A transcript's row is a whole turn: a question, any forms, and an answer.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from tui.model import (
    EPOCH,
    AliasScope,
    Conversation,
    Feedback,
    Kind,
    Message,
    Pairs,
    Part,
    Rating,
    Role,
)
from tui.providers.base import Rereader
from tui.providers.dify.content import (
    Record,
    answer_parts,
    attachment,
    in_position,
    input_files,
    input_values,
    latency_of,
)
from tui.providers.dify.forms import (
    ends_with_answer,
    form_messages,
    form_parts,
    form_purpose,
    forms_of,
    is_form,
    submission_parts,
    waits_until,
)
from tui.providers.dify.pages import Row
from tui.providers.dify.privacy import safe_to_store
from tui.providers.leftovers import leftover_parts
from tui.providers.messages import unreadable
from tui.providers.times import epoch_time
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_int,
    as_text,
    derived_id,
    dig,
    first_text,
    pairs,
    shown,
)

_ANSWERING = timedelta(minutes=5)
_SIGNS_OF_CHANGE = (
    "updated_at",
    "message_count",
    "user_feedback_stats",
    "admin_feedback_stats",
    "status_count",
    "annotated",
)

EARLIER = "earlier version"
FORMS = "Forms"
"""The detail that counts an answer's forms."""

_OF_THE_QUESTION = ("id", "created_at", "query", "inputs", "message_files")
_RATINGS = {"like": Rating.LIKE, "dislike": Rating.DISLIKE}
_FAILED = ("error", "failed")
_ANNOTATION_EDITED_FOR = timedelta(days=7)
_COMMENT_ADDED_FOR = timedelta(days=1)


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


def site_of(host: str) -> str:
    """The address that relative file links start from, given either API's."""
    return re.sub("(/console/api|/v1)$", "", host)


def read_turns(
    rows: Sequence[Row], earlier: Collection[str], customer: str, site: str
) -> tuple[Message, ...]:
    """`earlier` holds the ids of turns that a regenerated answer replaced."""
    return tuple(
        message for row in rows for message in _turn(row, row.id in earlier, customer, site)
    )


def _turn(row: Row, superseded: bool, customer: str, site: str) -> tuple[Message, ...]:
    raw = safe_to_store(row.raw)
    record = as_dict(raw)
    time = EPOCH + timedelta(seconds=row.second)
    query, text = record.get("query"), record.get("answer")
    if (query is None and text is None) or any(isinstance(v, dict | list) for v in (query, text)):
        return (unreadable(raw, row.id, time),)
    asked = [Part(Kind.TEXT, as_text(query))] if as_text(query) else []
    said = answer_parts(record, site)
    for file in as_dicts(record.get("message_files")):
        (said if _is_the_bots(file) else asked).append(attachment(file, site))
    asked += input_files(record.get("inputs"), site)
    said += _other_contents(record)
    if record.get("error") or record.get("status") in _FAILED:
        said.append(Part(Kind.ERROR, shown(record.get("error") or "The answer failed.")))
    said += (*_citations(record), *_staff_review(record))
    feedback = _customer_feedback(record)
    rating = _RATINGS.get(as_text(feedback.get("rating")))
    labels = (EARLIER,) if superseded else ()
    turn = Message(
        row.id, Role.CUSTOMER, time, author=customer, labels=labels, superseded=superseded
    )
    question = replace(
        turn,
        id=f"{row.id}:q",
        parts=tuple(asked),
        details=input_values(record.get("inputs")),
        # The answer carries the whole row. Twice would nearly double the archive.
        raw={key: record[key] for key in _OF_THE_QUESTION if key in record},
    )
    answer = Message(
        f"{row.id}:a",
        Role.BOT,
        time,
        tuple(said),
        rating=rating,
        labels=(*labels, "no answer") if all(part.is_background for part in said) else labels,
        details=_facts(record, feedback),
        raw=record,
        open_until=_open_until(record, time),
        superseded=superseded,
        latency=latency_of(record) if ends_with_answer(record) else None,
        feedback=Feedback(comment=as_text(feedback.get("content")), agent="") if rating else None,
    )
    return question, *form_messages(record, turn, site), answer


def _open_until(record: Record, time: datetime) -> datetime | None:
    """Until when a form, an annotation or a rating's comment may change unseen by the list."""
    ends = [waits_until(record)]
    if annotation := as_dict(record.get("annotation")):
        ends.append((epoch_time(annotation.get("created_at")) or time) + _ANNOTATION_EDITED_FOR)
    if any(not feedback.get("content") for feedback in as_dicts(record.get("feedbacks"))):
        ends.append(time + _COMMENT_ADDED_FOR)
    return max(filter(None, ends), default=None)


def _other_contents(record: Record) -> Iterator[Part]:
    for content in as_dicts(record.get("extra_contents")):
        if not is_form(content):
            name = as_text(content.get("type")) or "other content"
            yield from leftover_parts(content) or [Part(Kind.PLACEHOLDER, title=name)]


def _is_the_bots(file: Record) -> bool:
    owner = file.get("belongs_to")
    return owner == "assistant" or (not owner and file.get("transfer_method") == "tool_file")


def _citations(record: Record) -> Iterator[Part]:
    in_metadata = dig(record, "metadata", "retriever_resources")
    for source in in_position(record.get("retriever_resources") or in_metadata):
        yield Part(
            Kind.CITATION,
            as_text(source.get("content")),
            title=as_text(source.get("document_name")),
            fields=pairs(("knowledge", source.get("dataset_name")), ("score", source.get("score"))),
        )


def _feedbacks(record: Record, source: str) -> list[Record]:
    return [each for each in as_dicts(record.get("feedbacks")) if each.get("from_source") == source]


def _customer_feedback(record: Record) -> Record:
    given = _feedbacks(record, "user")
    return given[0] if given else as_dict(record.get("feedback"))


def _staff_review(record: Record) -> Iterator[Part]:
    """The customer never saw these, so they are folded with the steps that exports leave out."""
    for feedback in _feedbacks(record, "admin"):
        verb = "Disliked" if feedback.get("rating") == "dislike" else "Liked"
        title = f"{verb} by {_name(feedback.get('from_account'))}"
        yield Part(Kind.TOOL, as_text(feedback.get("content")), title=title)
    if annotation := as_dict(record.get("annotation")):
        title = f"Better answer by {_name(annotation.get('account'))}"
        yield Part(Kind.TOOL, as_text(annotation.get("content")), title=title)


def _name(account: Any) -> str:
    return first_text(account, "name") or "staff"


def _facts(record: Record, feedback: Record) -> Pairs:
    usage = as_dict(dig(record, "metadata", "usage")) | record
    tokens = sum(as_int(record.get(key)) or 0 for key in ("message_tokens", "answer_tokens"))
    latency = latency_of(record)
    status = record.get("status")
    return pairs(
        ("Customer's comment", feedback.get("content")),
        ("Status", None if status in ("normal", "success", *_FAILED) else status),
        (FORMS, len(forms_of(record)) or None),
        ("Tokens", tokens or usage.get("total_tokens") or None),
        ("Cost", _cost(usage)),
        ("Model time", f"{latency:.2f} s" if latency else None),
        ("Answered from an annotation", "yes" if record.get("annotation_hit_history") else None),
        ("Workflow run", record.get("workflow_run_id")),
    )


def _cost(usage: Record) -> str:
    price = as_text(usage.get("total_price"))
    if re.fullmatch(r"[0-9.]*[0-9][Ee]-[0-9]{1,2}", price) and price.count(".") < 2:
        price = f"{Decimal(price):f}"  # Dify writes zero as 0E-7
    return price.strip("0.") and f"{price} {as_text(usage.get('currency'))}".strip()


class DifyRereader(Rereader):
    def conversation(self, held: Conversation) -> Conversation:
        raw = safe_to_store(held.raw)
        if "inputs" in as_dict(raw):  # a row of the Service API's list
            return replace(held, raw=raw, details=service_row(raw, held.customer).details)
        if not raw:
            return held
        fresh = console_row(raw)
        return replace(held, raw=raw, details=fresh.details, is_test=fresh.is_test)

    def renewed_revision(self, conversation: Conversation, revision: str) -> str:
        """Today's revision, if `revision` differs from it only by the age that it once included."""
        row = as_dict(conversation.raw)
        updated, today = epoch_time(row.get("updated_at")), _revision(row)
        if not updated or revision == today:
            return revision
        signs = [row.get(sign) for sign in _SIGNS_OF_CHANGE]
        days = range((datetime.now(UTC) - updated).days, -1, -1) if _is_reviewed(row) else ()
        ages = (True, *(f"day {day}" for day in days))  # True was a chat's first five minutes
        return today if any(derived_id(age, *signs) == revision for age in ages) else revision

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        site = site_of(self.values.get("host", ""))
        # Earlier releases stored only the label, and a turn's own record does not tell.
        superseded = held.superseded or EARLIER in held.labels
        held = replace(held, raw=safe_to_store(held.raw), superseded=superseded)
        raw = as_dict(held.raw)
        turn, _, ending = held.id.rpartition(":")
        if raw and turn.endswith(":form"):
            return (replace(held, parts=form_parts(raw, site), purpose=form_purpose(raw)),)
        if raw and turn.endswith(":submission"):
            return (replace(held, parts=submission_parts(raw, site)),)
        if not raw or ending not in ("q", "a"):
            return (held,)
        # A question's record holds no answer, and may hold no question either.
        record = raw if ending == "a" else {"answer": ""} | raw
        row = Row(turn, int(held.time.timestamp()), True, record)
        earlier = [turn] if superseded else []
        messages = read_turns([row], earlier, held.author or conversation.customer, site)
        if len(messages) == 1:
            return (held,)
        if ending == "q":
            return (replace(messages[0], author=held.author),)
        # With an app key, a rating's comment came from another record.
        answer = replace(messages[-1], feedback=held.feedback or messages[-1].feedback)
        # With a Forms detail, the turn's forms are already stored as messages of their own.
        return (answer,) if FORMS in dict(held.details) else (*messages[1:-1], answer)
