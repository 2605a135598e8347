"""Dify's rows as messages. A row is a whole turn: a question, any forms, and an answer."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from tui.model import EPOCH, Feedback, Kind, Message, Pairs, Part, Rating, Role
from tui.providers.dify.content import (
    Record,
    attachment,
    in_position,
    input_files,
    input_values,
    latency_of,
)
from tui.providers.dify.forms import ends_with_answer, form_messages, forms_of, is_form, waits_until
from tui.providers.dify.pages import Row
from tui.providers.dify.privacy import safe_to_store
from tui.providers.dify.steps import answer_parts
from tui.providers.leftovers import leftover_parts
from tui.providers.messages import unreadable
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_dicts, as_int, as_text, dig, first_text, pairs, shown

EARLIER = "earlier version"
FORMS = "Forms"
"""The detail that counts an answer's forms."""

_OF_THE_QUESTION = ("id", "created_at", "query", "inputs", "message_files")
_RATINGS = {"like": Rating.LIKE, "dislike": Rating.DISLIKE}
_FAILED = ("error", "failed")
_ANNOTATION_EDITED_FOR = timedelta(days=7)
_COMMENT_ADDED_FOR = timedelta(days=1)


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
