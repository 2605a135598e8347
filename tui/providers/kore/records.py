"""Kore's rows as conversations and messages, when fetched and when read again.

A message's row is either a full one, or the flat one of a call.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from tui.model import EPOCH, Conversation, Kind, Message, Pairs, Part, Purpose, Role
from tui.providers.base import Rereader
from tui.providers.details import CONTAINMENT, TRANSFERRED
from tui.providers.kore import privacy
from tui.providers.kore.content import decode, is_familiar, read_component, read_said, template_type
from tui.providers.kore.markup import text_parts, unescape
from tui.providers.kore.privacy import without_secrets
from tui.providers.messages import read_messages
from tui.providers.purposes import purposes_of, with_greetings, with_purpose
from tui.providers.times import epoch_time, iso_time
from tui.providers.values import (
    as_dict,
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

_DELIVERY = {"delivered": "delivered", "opened": "read"}  # ordinary replies stay `pending`
# The voice gateway reports these as if the caller had said them.
_NOT_SPOKEN = {"max_no_input": "The caller stayed silent.", "welcome task": "Welcome Task started."}
# These could be typed in a chat, so they count as events only in a call.
_CALL_EVENTS = {"startflow": "The flow started.", "call termination handler": "The call ended."}
_VOICE_CHANNEL = re.compile(r"(?i)korevg|voice|smartassist|audiocodes|savg")
_NOT_SENT = ("failed", "undelivered")
_SURVEYS = ("feedbackTemplate", "bankingFeedbackTemplate", "ratingTemplate")
_IDLE_NOTICE = "I am closing our current conversation"  # the platform's standard response
_TRANSFER = re.compile(r"(?i)transfer")  # the names of timeline events are not documented
_GREETS_WITHIN = timedelta(minutes=5)


def read_session(row: dict[str, Any], history_api: str, call_id: str = "") -> Conversation:
    row = without_secrets(row)
    tags = read_tags(row, "userTags", "sessionTags")
    user = as_text(row.get("userId"))
    name = next((value for tag, value in tags if value and _NAME_TAG.fullmatch(tag)), "")
    containment = as_text(row.get("containmentType"))
    status = as_text(row.get("sessionStatus")).lower()
    is_test = _is_set(row.get("isDeveloper"))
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
        + _tag_details(tags),
        tags=tuple(filter(None, (text for _, text in _tag_details(tags)))) or None,
        transferred=containment.lower() == "agent" if containment else None,
        closed=status == "closed" if status else None,
        is_test=is_test or None,  # its messages may say so where this row does not
        by_mail=row.get("channel") == "email",
        revision=_revision(row, history_api),
        due_before=_due_before(row),
        raw=row,
    )


def _is_set(flag: Any) -> bool:
    """Kore.ai writes its flags as booleans, as numbers and as text."""
    return flag in (1, "1", "true")


def read_tags(row: dict[str, Any], *kinds: str) -> Pairs:
    """Names and values. A name may repeat."""
    tags = (tag for kind in kinds for tag in as_dicts(dig(row, "tags", kind)))
    return tuple((as_text(tag.get("name")), shown(tag.get("value"))) for tag in tags)


def _tag_details(tags: Pairs) -> Pairs:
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


def read_rows(rows: list[Any]) -> tuple[Message, ...]:
    """One message for each row, in the same order."""
    rows = list(map(privacy.without_links, rows))
    messages = read_messages(map(privacy.without_secrets, rows), _read, lambda row: row.get("_id"))
    occurrences: Counter[str] = Counter()
    numbered = []
    for row, message in zip(rows, messages, strict=True):
        if dig(row, "_id"):
            numbered.append(message)
            continue
        # Flags and notes refer to this id, so it must not depend on which secrets are removed.
        id = derived_id(privacy.without_answers(row) if privacy.is_secure(as_dict(row)) else row)
        numbered.append(replace(message, id=f"{id}-{occurrences[id]}" if occurrences[id] else id))
        occurrences[id] += 1
    return tuple(numbered)


def with_voice_events(messages: Iterable[Message], channel: str) -> tuple[Message, ...]:
    """In a call, the gateway's own signals become events. `channel` is the session's.

    A transferred call goes on outside the transcript, so nobody's reply is awaited in it.
    """

    def read(message: Message) -> Message:
        if not _VOICE_CHANNEL.search(f"{channel} {as_dict(message.raw).get('chnl')}"):
            return message
        if message.purpose == Purpose.HANDOVER:
            return replace(message, purpose=Purpose.DIALOGUE)
        event = _CALL_EVENTS.get(message.text.strip().lower())
        if event and message.role == Role.CUSTOMER:
            return replace(message, role=Role.SYSTEM, parts=(Part(Kind.TEXT, event),))
        return message

    return tuple(map(read, messages))


def channel_identities(messages: Iterable[Message]) -> list[str]:
    """What the channel knows the customer as. On the web it follows the client id and a slash."""
    rows = (as_dict(message.raw) for message in messages if message.role == Role.CUSTOMER)
    channels = (channel for row in rows for channel in as_dicts(row.get("channels")))
    ids = (as_text(channel.get("channelUId")) for channel in channels)
    names = (uid.partition("/")[2] if uid.startswith("cs-") else uid for uid in ids)
    return [name for name in distinct(names) if name.strip("* ")]


def with_developer_flag(session: Conversation, messages: Iterable[Message]) -> Conversation:
    """A session is a test if its messages came from the bot's builder or from a developer."""
    flags = (dig(message.raw, key) for message in messages for key in ("isBB", "isD"))
    return replace(session, is_test=True) if any(map(_is_set, flags)) else session


def _read(row: dict[str, Any]) -> list[Message]:
    if not ("components" in row or "text" in row or "type" in row):
        raise ValueError("not a message")
    components = _components(row)
    role = _role(row, components)
    template = template_type(decode(_first_text(components))) if role == Role.BOT else ""
    if privacy.is_secure(row):
        parts = [_secure_form(row)]
        row = privacy.without_answers(row)
    else:
        parts = _parts(row, components, role)
    event = _NOT_SPOKEN.get(parts[0].text.strip().lower())
    if event and role == Role.CUSTOMER and len(parts) == 1:
        role, parts = Role.SYSTEM, [Part(Kind.TEXT, event)]
    time = iso_time(row.get("createdOn")) or iso_time(row.get("timestamp"))
    status, took = as_text(row.get("status")), as_int(dig(row, "latency", "totalMs"))
    message = Message(
        id=as_text(row.get("_id")) or derived_id(row),
        role=Role.SYSTEM if template == "SYSTEM" else role,
        time=time or epoch_time(row.get("timestampValue"), 1000) or EPOCH,
        parts=tuple(parts),
        author=_name(row) if role == Role.AGENT else "",
        delivery=_DELIVERY.get(status, "") if role != Role.CUSTOMER else "",
        # Kore's own reminders use this template too, so it does not prove a person wrote it.
        labels=("live-agent channel",) if template == "live_agent" else (),
        details=_details(row, role),
        raw=row,
        purpose=_purpose(row, role, template, parts),
        undelivered=status in _NOT_SENT and role != Role.CUSTOMER,
        latency=took / 1000 if took and took > 0 and role == Role.BOT else None,
    )
    return [message]


def _purpose(row: dict[str, Any], role: Role, template: str, parts: list[Part]) -> Purpose:
    components = _components(row)
    if role == Role.SYSTEM:
        events = (shown(each.get("data")) for each in components if each.get("cT") == "timeline")
        return Purpose.HANDOVER if any(map(_TRANSFER.search, events)) else Purpose.DIALOGUE
    if role != Role.BOT:
        return Purpose.DIALOGUE
    if as_int(row.get("ms")) == 0 or any(each.get("cT") == "alert" for each in components):
        return Purpose.OUTBOUND
    # In the vendor's example, all that comes from an agent's desk has `isA`, and a reminder not.
    is_reminder = template == "live_agent" and not _is_set(row.get("isA"))
    if is_reminder or template in ("SYSTEM", *_SURVEYS) or parts[0].text.startswith(_IDLE_NOTICE):
        return Purpose.AUTOMATIC
    return Purpose.DIALOGUE


def _role(row: dict[str, Any], components: list[dict[str, Any]]) -> Role:
    author = as_dict(row.get("author"))
    kind = as_text(author.get("type")).upper()
    if kind in ("EVENT", "SYSTEM") or "timeline" in [c.get("cT") for c in components]:
        return Role.SYSTEM
    if row.get("type") == "incoming":
        return Role.CUSTOMER
    if kind == "AGENT" or author.get("aId") or (author and _name(row) and kind != "BOT"):
        return Role.AGENT
    return Role.BOT if row.get("type") == "outgoing" else Role.UNKNOWN


def _name(row: dict[str, Any]) -> str:
    """The agent's name. `createdBy` is not used: it is the customer's id on every row."""
    author = as_dict(row.get("author"))
    names = (as_text(author.get(key)).strip() for key in ("firstName", "lastName"))
    return unescape(" ".join(name for name in names if name) or as_text(author.get("name")))


def _components(row: dict[str, Any]) -> list[dict[str, Any]]:
    if "components" not in row and "text" in row:
        return [{"cT": "text", "data": {"text": row["text"]}}]
    return [as_dict(component) for component in as_list(row.get("components"))]


def _first_text(components: list[dict[str, Any]]) -> Any:
    return as_dict(components[0].get("data")).get("text") if components else None


def _parts(row: dict[str, Any], components: list[dict[str, Any]], role: Role) -> list[Part]:
    parts = [p for c in components for p in read_component(c, role == Role.CUSTOMER)]
    if label := unescape(privacy.alt_text(row)):
        parts = _labelled(parts, label, decode(_first_text(components)), role)
    if parts:
        return parts
    if role == Role.SYSTEM:
        return [Part(Kind.PLACEHOLDER, title="event")]
    has_text = isinstance(_first_text(components), str)
    title = "empty message" if has_text else "unreadable message"
    return [Part(Kind.PLACEHOLDER, title=title, unreadable=not has_text)]


def _labelled(parts: list[Part], label: str, data: Any, role: Role) -> list[Part]:
    """Apply the row's `altText`: a clicked button's title, a mask, or a bot author's summary."""
    if role == Role.CUSTOMER:
        return [Part(Kind.TEXT, label), *(part for part in parts if part.kind != Kind.TEXT)]
    if isinstance(data, dict) and not is_familiar(data):
        # If a custom payload holds only numbers, show the label alone.
        has_words = any(c.isalpha() for part in parts for _, value in part.fields for c in value)
        parts = parts if has_words else []
    said = text_parts(label)
    return parts if all(part in parts for part in said) else said + parts


def _secure_form(row: dict[str, Any]) -> Part:
    offered = read_said(_first_text(_components(row))) if row.get("type") == "outgoing" else []
    titles = (part.title for part in offered if part.kind == Kind.FORM)
    name = next(titles, "") or as_text(dig(row, "author", "formName"))
    return Part(Kind.FORM, "Secure form: its answers are hidden.", title=name)


def _details(row: dict[str, Any], role: Role) -> Pairs:
    latency = as_text(dig(row, "latency", "totalMs"))
    details = pairs(
        ("Trace ID", as_text(row.get("traceId"))),
        ("Language", as_text(row.get("lang"))),
        ("Latency", latency and f"{latency} ms"),
    )
    described = pairs(*(("Alternative text", value) for _, value in read_tags(row, "altText")))
    label, sent = privacy.alt_text(row), shown(_first_text(_components(row)))
    if role == Role.CUSTOMER and label and sent != label:
        described += pairs(("Sent as", unescape(sent)))
    return (
        details + described + _tag_details(read_tags(row, "messageTags", "userTags", "sessionTags"))
    )


class KoreRereader(Rereader):
    _opening: Mapping[str, Purpose] = {}
    """The purposes of the first messages of the chat that is being read."""

    def conversation(self, held: Conversation) -> Conversation:
        """Renews the details and raw record. The aliases stay, as some came from the transcript."""
        if not as_dict(held.raw):
            return super().conversation(held)
        call_id = dict(held.details).get(CALL_ID, "")
        fresh = read_session(held.raw, self.values.get("history_api", "v2"), call_id)
        return replace(
            held,
            details=fresh.details,
            tags=fresh.tags,
            transferred=fresh.transferred,
            closed=fresh.closed,
            is_test=fresh.is_test or held.is_test,
            by_mail=fresh.by_mail,
            raw=fresh.raw,
        )

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        said = list(messages)
        # The oldest stored message is not the first one if the chat was only partly fetched.
        has_start = said and said[0].time < (conversation.started or EPOCH) + _GREETS_WITHIN
        self._opening = purposes_of(with_greetings(said)) if has_start else {}
        return with_developer_flag(conversation, said)

    def without_outdated_aliases(
        self, held: Conversation, messages: Iterable[Message]
    ) -> Conversation:
        if not as_dict(held.raw):
            return held
        listed = read_session(held.raw, "").aliases
        aliases = distinct((*listed, *channel_identities(messages)))
        return replace(held, aliases=aliases, listed_aliases=listed)

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        # A secure form's content was never stored, so its name cannot be read again.
        if held.raw is None or privacy.is_secure(as_dict(held.raw)):
            return (held,)
        [fresh] = with_voice_events(read_rows([held.raw]), conversation.channel)
        # A row with no id or time of its own got them from its neighbours.
        return (with_purpose(replace(fresh, id=held.id, time=held.time), self._opening),)
