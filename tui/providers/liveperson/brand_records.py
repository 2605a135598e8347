"""A Messaging Interactions record as a row of the list, and as a transcript."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.errors import BadReplyError
from tui.model import (
    EPOCH,
    UNVERIFIED,
    AliasScope,
    Conversation,
    Kind,
    Message,
    Pairs,
    Part,
    Purpose,
    Rating,
    Role,
)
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
    time_of,
    without_private,
    without_secrets,
    words,
)
from tui.providers.liveperson.rich_content import metadata_parts, quick_replies, rich_parts
from tui.providers.messages import read_messages
from tui.providers.purposes import with_greetings
from tui.providers.ratings import rating, satisfaction
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_list,
    as_text,
    derived_id,
    dig,
    distinct,
    pairs,
)
from tui.text.wording import score_text

_CHANNELS = {"shark": "web", "whatsapp business": "whatsapp"}
_USER_TYPES = {"system": Role.SYSTEM, "0": Role.SYSTEM, "bot": Role.BOT, "2": Role.BOT}
_ENDS = ("conversationEndTime", "endTime", "fullDialogEndTime")
_SIGNED_IN, _STATED = "sdes", "unAuthSdes"
# On WhatsApp and SMS, `imei` holds the customer's phone number.
_KNOWN_BY = (
    "participantId",
    "consumerName",
    "email",
    "phone",
    "customerId",
    "userName",
    "socialId",
    "imei",
)

TRANSFER = "transfer:"
"""Starts the id of a transfer's message."""
_TRANSFERS = {
    "back2q": "Returned to the queue",
    "suggestedagenttimeout": "Not accepted in time, and returned to the queue",
    "takeover": "Taken over",
}


def read_conversation(record: Any, /) -> Conversation:
    info = record["info"]
    people = consumers(record)
    # "Visitor" stands for anyone who gave no name, so it would not tell two rows apart.
    names = [*filter(_is_personal, map(_consumer_name, people)), *_names(record, _SIGNED_IN)]
    stated = _names(record, _STATED)
    customer_id = known(*(person.get("participantId") for person in people))
    status = words(info.get("status"))
    ends = [] if status == "open" else [time_of(info, name) for name in _ENDS]
    verdict = rating(score(info))
    source = words(info.get("source"))
    latest_role, _ = _staff(record).get(known(info.get("latestAgentId")), (Role.AGENT, ""))
    return Conversation(
        id=known(info.get("conversationId")),
        customer=known(*names, *(name + UNVERIFIED for name in stated), customer_id),
        customer_id=customer_id,
        aliases=_aliases([*names, *stated], people, record),
        alias_scope=AliasScope.ALL if customer_id else AliasScope.SOME,
        channel=_CHANNELS.get(source, source),
        started=time_of(info, "startTime"),
        updated=next(filter(None, ends), None),
        likes=int(verdict == Rating.LIKE),
        dislikes=int(verdict == Rating.DISLIKE),
        status="closed" if status == "close" else status,
        details=_details(info, closed=status == "close"),
        assignee=assignee(info, latest_role),
        closed=status == "close" if status else None,
        revision=_revision(info, record.get("summary")) if any(ends) else "",
        raw=without_secrets(without_private({"info": info, "consumerParticipants": people})),
    )


def author(name: str, customer: str) -> str:
    """The author of a customer's message: their unverified name, if the message has no name."""
    return customer if customer.endswith(UNVERIFIED) and not _is_personal(name) else name


def last_activity(record: dict[str, Any]) -> datetime | None:
    """None while the conversation, or the survey after it, is still open."""
    info = record["info"]
    ends = [time for name in _ENDS if (time := time_of(info, name))]
    if not ends or "open" in (words(info.get("status")), words(info.get("fullDialogStatus"))):
        return None
    return max(*ends, moment(dig(record, "summary", "lastUpdatedTime")) or ends[0])


def skill(conversation: Conversation) -> str:
    return known(dig(conversation.raw, "info", "latestSkillName"))


def score(info: dict[str, Any]) -> float | None:
    return satisfaction(info.get("csat"), info.get("csatRate"))


def consumers(record: dict[str, Any]) -> list[dict[str, Any]]:
    # The vendor's own example has the singular.
    listed = record.get("consumerParticipants") or record.get("consumerParticipant")
    return [person for person in as_list(listed) if isinstance(person, dict)]


def _consumer_name(person: dict[str, Any]) -> str:
    return known(_joined(person, "firstName", "lastName"), person.get("consumerName"))


def _joined(person: dict[str, Any], *keys: str) -> str:
    return " ".join(filter(None, (known(person.get(key)) for key in keys)))


def _is_personal(value: str) -> bool:
    return value.lower() not in ("", "0", "visitor")


def _attributes(record: dict[str, Any], kind: str, *sections: str) -> Iterator[dict[str, Any]]:
    """What the company's own site said about the customer. It is nested twice under `kind`."""
    for section in sections:
        events = as_list(dig(record, section, "events"))
        yield from as_dicts([dig(event, kind, kind) for event in events])


def _names(record: dict[str, Any], section: str) -> list[str]:
    profiles = _attributes(record, "personalInfo", section)
    return list(filter(_is_personal, (_joined(each, "name", "surname") for each in profiles)))


def _aliases(
    names: list[str], people: list[dict[str, Any]], record: dict[str, Any]
) -> tuple[str, ...]:
    profiles = _attributes(record, "personalInfo", _SIGNED_IN, _STATED)
    contacts = [as_dict(c) for profile in profiles for c in as_list(profile.get("contacts"))]
    holders = [
        *people,
        *contacts,
        *(as_dict(contact.get("personalContact")) for contact in contacts),
        *_attributes(record, "customerInfo", _SIGNED_IN, _STATED),
    ]
    found = (known(holder.get(key)) for holder in holders for key in _KNOWN_BY)
    return distinct(filter(_is_personal, (*names, *found)))


def _staff(record: dict[str, Any]) -> dict[str, tuple[Role, str]]:
    """By id, the role and name of each person, bot and system user that took part."""
    found = {}
    for agent in as_dicts(record.get("agentParticipants")):
        kind = known(agent.get("userTypeName"), agent.get("userType")).lower()
        name = known(agent.get("agentNickname"), agent.get("agentFullName"))
        found[known(agent.get("agentId"))] = (_USER_TYPES.get(kind, Role.AGENT), name)
    found.pop("", None)
    return found


def assignee(info: dict[str, Any], role: Role) -> str | None:
    """`role` is the latest agent's. Empty while a bot has the conversation."""
    return (_agent(info) or None) if role == Role.AGENT else ""


def _agent(info: dict[str, Any]) -> str:
    return known(info.get("latestAgentFullName"), info.get("latestAgentNickname"))


def _details(info: dict[str, Any], closed: bool) -> Pairs:
    sentiment = info.get("mcs")
    return pairs(
        ("Skill", known(info.get("latestSkillName"))),
        ("Skill number", known(info.get("latestSkillId"))),
        ("Agent", _agent(info)),
        ("Agent group", known(info.get("latestAgentGroupName"))),
        ("Satisfaction", score_text(score(info))),
        # Here -1 may be a real score.
        ("Sentiment (MCS)", sentiment if type(sentiment) in (int, float) else known(sentiment)),
        ("Closed by", words(info.get("closeReason")) if closed else ""),
        ("Device", words(info.get("device"))),
    )


def _revision(info: dict[str, Any], summary: Any) -> str:
    if words(info.get("fullDialogStatus")) == "open":  # the survey that follows is still running
        return ""
    ends = [info.get(f"{name}L") or info.get(name) for name in _ENDS]
    return derived_id(ends, score(info), info.get("mcs"), summary)


def read_transcript(record: dict[str, Any]) -> tuple[Message, ...]:
    info = record["info"]
    rows = [_storable(row) for row in _message_rows(record)]
    messages = [
        *_Reader(record, rows).read(rows),
        *read_messages(as_list(record.get("transfers")), lambda row: [_transfer(row)]),
    ]
    ends = (time_of(info, name) for name in ("startTime", "endTime", "fullDialogEndTime"))
    end = closing_time(messages, *ends)
    ordered = in_order([*messages, *_summary(record, end), *_surveys(record, end)])
    bots = [id for id, (role, _) in _staff(record).items() if role == Role.BOT]
    return with_handovers_and_openings(ordered, info, bots)


def with_handovers_and_openings(
    messages: Sequence[Message], info: dict[str, Any], bots: Collection[str]
) -> tuple[Message, ...]:
    """Adds the purposes that only a whole transcript shows. `bots` are participants' ids."""
    marked = list(messages)
    if words(info.get("source")) == "agent":  # the company began the conversation
        for at, message in enumerate(messages):
            if message.role == Role.CUSTOMER:
                break
            if _is_reply(message):
                marked[at] = replace(message, purpose=Purpose.OUTBOUND)
    for at, message in enumerate(messages):
        if message.id.startswith(TRANSFER) and _hands_over(message.raw, messages[at + 1 :], bots):
            marked[at] = replace(message, purpose=Purpose.HANDOVER)
    return tuple(with_greetings(marked))


def _hands_over(transfer: Any, later: Sequence[Message], bots: Collection[str]) -> bool:
    """Whether a bot passed the chat to people. People transfer too, and so does a bot to a bot."""
    source = known(dig(transfer, "sourceAgentId"), dig(transfer, "by"))
    if source not in bots or known(dig(transfer, "assignedAgentId")) in bots:
        return False
    senders = (known(dig(each.raw, "participantId")) for each in later if _is_reply(each))
    return next((sender for sender in senders if sender != source), "") not in bots


def _is_reply(message: Message) -> bool:
    from_staff = message.role in (Role.BOT, Role.AGENT)
    return from_staff and message.purpose == Purpose.DIALOGUE and not message.internal


def in_survey(row: dict[str, Any], listed: Any) -> bool:
    """The main dialog has the conversation's id, and the only other kind is a survey."""
    dialog, main = known(row.get("dialogId")), known(dig(listed, "info", "conversationId"))
    return bool(dialog and main) and dialog != main


def _message_rows(record: dict[str, Any]) -> list[Any]:
    rows = record.get("messageRecords", record.get("messagesRecords"))
    if not isinstance(rows, list | None):
        raise BadReplyError("LivePerson's reply holds no list of messages.", "Try again shortly.")
    return rows or []


def _storable(row: Any) -> Any:
    row = without_private(row)
    if _is_secure_form(as_dict(row)):
        row["messageData"] = content.without_answers(row.get("messageData"))
    return row


def _is_secure_form(row: dict[str, Any]) -> bool:
    kind = as_text(row.get("type")).upper()
    if kind in ("TEXT_PLAIN", "RICH_CONTENT"):
        return False
    return kind.startswith("SECURE_FORM") or bool(_holding(row, "invitationId", "submissionId"))


def _holding(row: dict[str, Any], *keys: str) -> dict[str, Any]:
    """The payload that has one of `keys`. Most types' wrapper names are not documented."""
    data = as_dict(row.get("messageData"))
    payloads = as_dicts([*data.values(), data])
    return next((each for each in payloads if any(as_text(each.get(key)) for key in keys)), {})


class _Reader(EventReader):
    def __init__(self, record: dict[str, Any], rows: list[Any]) -> None:
        super().__init__(known(record["info"].get("conversationId")), "seq")
        self._record = record
        self._agents = _staff(record)
        self._customer = read_conversation(record).customer
        self._consumers = {
            known(person.get("participantId")): _consumer_name(person)
            for person in consumers(record)
        }
        self._consumers.pop("", None)
        forms = (_holding(as_dict(row), "formName") for row in rows)
        self._titles = content.form_titles(filter(None, forms))
        for status in as_list(record.get("messageStatuses")):
            self._note_receipt(as_dict(status))

    def _note_receipt(self, status: dict[str, Any]) -> None:
        reader = known(status.get("participantId"))
        by_staff = words(status.get("participantType")) == "agent" or reader in self._agents
        # The vendor's example has receipts whose dialog disagrees with their message's.
        key = known(status.get("messageId")) or self.numbered_id(status, status.get("seq"))
        self.add_receipt(key, status.get("messageDeliveryStatus"), reader, by_staff)

    def message(self, row: Any) -> Message:
        sender = known(row.get("participantId"))
        role, author = self._speaker(sender, words(row.get("sentBy")))
        id = self.message_id(row)
        return Message(
            id,
            role,
            time_of(row) or EPOCH,
            read_parts(row, role, self._titles),
            author,
            delivery=self.delivery(sender, role, id, known(row.get("messageId"))),
            internal=is_internal(row),
            details=_bot_details(row),
            raw=row,
            purpose=purpose_of(role, in_survey(row, self._record)),
        )

    def _speaker(self, sender: str, side: str) -> tuple[Role, str]:
        if side == "consumer" or sender in self._consumers:
            return Role.CUSTOMER, author(self._consumers.get(sender, ""), self._customer)
        return self._agents.get(sender, (Role.AGENT if side == "agent" else Role.UNKNOWN, ""))


def read_parts(row: dict[str, Any], role: Role, titles: Mapping[str, str]) -> tuple[Part, ...]:
    """`titles` names the conversation's secure forms, by invitation id."""
    kind = known(row.get("type")).upper()
    if _is_secure_form(row):
        form = _holding(row, "invitationId", "formName", "submissionId")
        returned = "SUBMIT" in kind or ("INVITATION" not in kind and role == Role.CUSTOMER)
        return (content.secure_form(form, titles, returned),)
    return (
        *metadata_parts(dig(row, "contextData", "rawMetadata")),
        *_said(row, kind, role),
        *quick_replies(dig(row, "messageData", "quickReplies")),
    )


def _said(row: dict[str, Any], kind: str, role: Role) -> list[Part]:
    data = as_dict(row.get("messageData"))
    rest = {key: value for key, value in data.items() if key not in ("richContent", "quickReplies")}
    parts: list[Part] = []
    used: list[str] = []
    for key in ("text", "html", "msg"):
        holder = _holding(row, key) if key != "msg" else data
        text = as_text(holder.get(key))
        if text:
            parts += content.text(text, role, is_html=key == "html" or kind == "TEXT_HTML")
            used += [key, "html"] if key == "text" else [key]  # the same words, formatted
            break
    if "richContent" in data:
        parts += rich_parts(as_dict(data["richContent"]).get("content", data["richContent"]))
    if file := _holding(row, "relativePath", "externalFileLink", "fileType", "caption"):
        parts.append(content.attachment(file))
        used.append("caption")
    if not (parts or used) and dig(data, "msg", "text") != "":
        parts.append(content.unsupported(kind))
    return parts + content.unread(rest if data else row.get("messageData"), used, role)


def _bot_details(row: dict[str, Any]) -> Pairs:
    found = []
    for entry in as_dicts(dig(row, "contextData", "structuredMetadata")):
        intents = as_dicts(dig(entry, "botResponse", "intents"))
        found += [("Intent", known(intent.get("name"), intent.get("id"))) for intent in intents]
        found.append(("Reason", known(dig(entry, "actionReason", "reason"))))
    return pairs(*found)


def _transfer(row: Any) -> Message:
    reason = words(row.get("reason"))
    agent = known(row.get("assignedAgentNickname"), row.get("assignedAgentFullName"))
    source, target = known(row.get("sourceSkillName")), known(row.get("targetSkillName"))
    if reason in _TRANSFERS:
        steps = [_TRANSFERS[reason], f"by {agent}" if agent and reason == "takeover" else ""]
    else:
        to = f"{agent} ({target})" if agent and target else agent or target
        moved = source and source != target
        steps = ["Transferred", f"from {source}" if moved else "", f"to {to}" if to else ""]
    time = time_of(row)
    return Message(
        f"{TRANSFER}{derived_id(str(time), reason, known(row.get('targetSkillId')))}",
        Role.SYSTEM,
        time or EPOCH,
        (Part(Kind.TEXT, " ".join(filter(None, steps)) + "."),),
        details=pairs(("Previous agent", known(row.get("sourceAgentFullName")))),
        raw=row,
    )


def _summary(record: dict[str, Any], end: datetime) -> Iterator[Message]:
    summary = as_dict(record.get("summary"))
    if text := known(summary.get("text")):
        time = moment(summary.get("lastUpdatedTime")) or end
        part = Part(Kind.TEXT, f"Agent's summary: {text}")
        yield Message("summary", Role.SYSTEM, time, (part,), internal=True, raw=summary)


def _surveys(record: dict[str, Any], end: datetime) -> Iterator[Message]:
    """The conversation's score goes on the first survey, or on a stand-in if none is listed."""
    given = score(record["info"])
    rows = as_list(record.get("conversationSurveys")) or ([{"csat": given}] if given else [])
    for number, row in enumerate(rows):
        asked = map(as_dict, as_list(dig(row, "surveyData")))
        answers = pairs(*((known(a.get("question"), "Answer"), a.get("answer")) for a in asked))
        status = words(dig(row, "surveyStatus"))
        yield survey(f"survey:{number}", end, status, answers, None if number else given, row)
