"""A Messaging Interactions record as a row of the list."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from tui.model import UNVERIFIED, AliasScope, Conversation, Pairs, Rating, Role
from tui.providers.liveperson.privacy import without_private, without_secrets
from tui.providers.liveperson.values import known, moment, time_of, words
from tui.providers.ratings import rating, satisfaction
from tui.providers.values import as_dict, as_dicts, as_list, derived_id, dig, distinct, pairs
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


def read_conversation(record: Any, /) -> Conversation:
    info = record["info"]
    people = consumers(record)
    # "Visitor" stands for anyone who gave no name, so it would not tell two rows apart.
    names = [*filter(_is_personal, map(consumer_name, people)), *_names(record, _SIGNED_IN)]
    stated = _names(record, _STATED)
    customer_id = known(*(person.get("participantId") for person in people))
    status = words(info.get("status"))
    ends = [] if status == "open" else [time_of(info, name) for name in _ENDS]
    verdict = rating(score(info))
    source = words(info.get("source"))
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
        assignee=_assignee(record),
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


def consumer_name(person: dict[str, Any]) -> str:
    return known(_joined(person, "firstName", "lastName"), person.get("consumerName"))


def _joined(person: dict[str, Any], *keys: str) -> str:
    return " ".join(filter(None, (known(person.get(key)) for key in keys)))


def _is_personal(value: str) -> bool:
    return value.lower() not in ("", "0", "visitor")


def _attributes(record: dict[str, Any], kind: str, *sections: str) -> Iterator[dict[str, Any]]:
    """What the company's own site said about the customer. It is nested twice under `kind`."""
    for section in sections:
        yield from as_dicts(
            [dig(each, kind, kind) for each in as_list(dig(record, section, "events"))]
        )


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


def staff(record: dict[str, Any]) -> dict[str, tuple[Role, str]]:
    """By id, the role and name of each person, bot and system user that took part."""
    found = {}
    for agent in as_dicts(record.get("agentParticipants")):
        kind = known(agent.get("userTypeName"), agent.get("userType")).lower()
        name = known(agent.get("agentNickname"), agent.get("agentFullName"))
        found[known(agent.get("agentId"))] = (_USER_TYPES.get(kind, Role.AGENT), name)
    found.pop("", None)
    return found


def _assignee(record: dict[str, Any]) -> str | None:
    """Empty while a bot has the conversation."""
    info = record["info"]
    role, _ = staff(record).get(known(info.get("latestAgentId")), (Role.AGENT, ""))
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
