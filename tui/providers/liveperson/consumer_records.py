"""The Consumer Messaging History API's list rows and events, read into the model."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from tui.model import EPOCH, Conversation, Message, Part, Rating, Role
from tui.providers.liveperson import content
from tui.providers.liveperson.records import (
    EventReader,
    closing_time,
    in_order,
    is_internal,
    known,
    moment,
    purpose_of,
    survey,
    without_private,
    without_secrets,
    words,
)
from tui.providers.liveperson.rich_content import metadata_parts, quick_replies, rich_parts
from tui.providers.ratings import rating, satisfaction
from tui.providers.values import as_dict, as_dicts, as_list, as_text, derived_id, dig, pairs
from tui.text.wording import score_text

_ROLES = {
    "consumer": Role.CUSTOMER,
    "assigned agent": Role.AGENT,
    "agent": Role.AGENT,
    "manager": Role.AGENT,
    "reader": Role.AGENT,
    "controller": Role.SYSTEM,
}
_STATES = {"close": "closed", "archive": "archived"}
_RECEIPT = "AcceptStatusEvent"
_TYPING = "ChatStateEvent"
_ABOUT_AN_EVENT = ("type", "contentType", "quickReplies", "audience", "messageAudience")


def read_conversation(row: Any, /) -> Conversation:
    customers = [id for id, role in _participants(row).items() if role == Role.CUSTOMER]
    csat = as_dict(row.get("csat"))
    score = satisfaction(csat.get("csatRate"))
    state, ended = words(row.get("state")), moment(row.get("endTs"))
    # `state` is the main dialog's. While `stage` is open, a survey is still adding messages.
    settled = ended and "open" not in (state, words(row.get("stage")))
    return Conversation(
        id=known(row.get("convId")),
        customer=known(*customers),
        customer_id=known(*customers),
        aliases=tuple(customers),
        started=moment(row.get("startTs")),
        updated=ended,
        likes=int(rating(score) == Rating.LIKE),
        dislikes=int(rating(score) == Rating.DISLIKE),
        status=_STATES.get(state, state),
        details=pairs(
            ("Satisfaction", score_text(score)), ("Closed by", words(row.get("closeReason")))
        ),
        closed=state in _STATES if state else None,
        revision=derived_id(row.get("endTs"), csat, row.get("dialogs")) if settled else "",
        raw=without_secrets(without_private(row)),
    )


def last_activity(conversation: Conversation) -> datetime | None:
    """None while it may still grow. A survey's dialog can end after the main one."""
    dialogs = as_list(conversation.raw.get("dialogs"))
    ends = (conversation.updated, *(moment(dig(dialog, "endTs")) for dialog in dialogs))
    return max(filter(None, ends), default=None) if conversation.revision else None


def read_transcript(id: str, events: list[Any], listed: Any) -> tuple[Message, ...]:
    """`listed` is the conversation's list record, where there is one."""
    rows = [_storable(row) for row in events]
    reader = _Reader(id, rows, as_dict(listed))
    said = (row for row in rows if _event(row).get("type") not in (_RECEIPT, _TYPING))
    messages = reader.read(said)
    return in_order([*messages, *_survey(as_dict(listed), messages)])


def _participants(row: dict[str, Any]) -> dict[str, Role]:
    groups = [dig(d, "participantsDetails") for d in as_list(row.get("dialogs"))]
    people = (as_dict(p) for group in (*groups, row.get("participants")) for p in as_list(group))
    roles = ((known(person.get("id")), _role(person)) for person in people)
    return {id: role for id, role in roles if id and role != Role.UNKNOWN}


def _role(person: dict[str, Any]) -> Role:
    name = words(person.get("role"))
    return _ROLES.get(name, Role.BOT if "bot" in name.split() else Role.UNKNOWN)


def _event(row: Any) -> dict[str, Any]:
    return as_dict(dig(row, "event"))


def _is_secure_form(event: dict[str, Any]) -> bool:
    named = as_text(event.get("contentType")).startswith("forms/")
    return named or "invitationId" in as_dict(event.get("message"))


def _storable(row: Any) -> Any:
    row = without_private(row)
    if _is_secure_form(event := _event(row)):
        event["message"] = content.without_answers(event.get("message"))
    return row


class _Reader(EventReader):
    def __init__(self, id: str, rows: list[Any], listed: dict[str, Any]) -> None:
        super().__init__(id, "sequence")
        self._listed = listed
        self._roles = _participants(listed)
        events = list(map(_event, rows))
        forms = (event["message"] for event in events if isinstance(event.get("message"), dict))
        self._titles = content.form_titles(forms)
        for row, event in zip(rows, events, strict=True):
            if event.get("type") == _RECEIPT:
                self._note_receipt(row)

    def _note_receipt(self, row: dict[str, Any]) -> None:
        reader = known(row.get("originatorId"))
        by_staff = self._roles.get(reader, Role.CUSTOMER) != Role.CUSTOMER
        for number in as_list(row["event"].get("sequenceList")):
            id = self.numbered_id(row, number)
            self.add_receipt(id, row["event"].get("status"), reader, by_staff)

    def message(self, row: Any) -> Message:
        sender, event = known(row.get("originatorId")), _event(row)
        # Prefer the list's roles: in the vendor's example, `originatorMetadata` is always AGENT.
        role = self._roles.get(sender) or _role(as_dict(row.get("originatorMetadata")))
        id = self.message_id(row)
        return Message(
            id,
            role,
            moment(row.get("serverTimestamp")) or EPOCH,
            read_parts(row, role, self._titles),
            delivery=self.delivery(sender, role, id),
            internal=is_internal(row, event),
            details=pairs(("Sender", sender)),
            raw=row,
            purpose=purpose_of(role, in_survey(row, self._listed)),
        )


def in_survey(row: dict[str, Any], listed: Any) -> bool:
    dialogs = as_dicts(dig(listed, "dialogs"))
    surveys = (each for each in dialogs if words(each.get("dialogType")) == "post survey")
    return any(each.get("dialogId") == row.get("dialogId") for each in surveys)


def read_parts(row: dict[str, Any], role: Role, titles: Mapping[str, str]) -> tuple[Part, ...]:
    """`titles` names the conversation's secure forms, by invitation id."""
    event = _event(row)
    if event.get("type") != "RichContentEvent" and _is_secure_form(event):
        returned = "submission" in known(event.get("contentType"))
        return (content.secure_form(as_dict(event.get("message")), titles, returned),)
    said, used = _said(event, role)
    rest = {key: value for key, value in event.items() if key not in _ABOUT_AN_EVENT}
    return (
        *metadata_parts(row.get("metadata")),
        *said,
        *content.unread(rest, used, role),
        *quick_replies(event.get("quickReplies")),
    )


def _said(event: dict[str, Any], role: Role) -> tuple[list[Part], list[str]]:
    """The parts, and the keys that they were read from."""
    kind, message = known(event.get("contentType")), event.get("message")
    if event.get("type") == "RichContentEvent":
        return rich_parts(event.get("content")), ["content"]
    if isinstance(message, str) and (not kind or kind.startswith("text/")):
        return content.text(message, role, is_html=kind == "text/html"), ["message"]
    if kind == "hosted/file" or "externalFileLink" in as_dict(message):
        return [content.attachment(as_dict(message))], ["caption"]
    return [content.unsupported(kind or known(event.get("type")))], []


def _survey(listed: dict[str, Any], messages: tuple[Message, ...]) -> Iterator[Message]:
    csat = as_dict(listed.get("csat"))
    score, resolved = satisfaction(csat.get("csatRate")), csat.get("csatResolutionConfirmation")
    status = words(csat.get("status"))
    if status != "skipped" and (score or isinstance(resolved, bool)):
        answers = (("Resolved", "Yes" if resolved else "No"),) if isinstance(resolved, bool) else ()
        time = closing_time(messages, moment(listed.get("endTs")))
        yield survey("survey:0", time, status, answers, score, csat)
