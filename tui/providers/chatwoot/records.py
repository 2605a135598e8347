"""Chatwoot's records as conversations and messages, when fetched and when read again."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import (
    EPOCH,
    AliasScope,
    Choice,
    Conversation,
    Feedback,
    Kind,
    Message,
    Part,
    Person,
    Purpose,
    Rating,
    Role,
)
from tui.providers.base import Rereader
from tui.providers.chatwoot import STORAGE
from tui.providers.leftovers import leftover_parts
from tui.providers.mail import Mailbox, with_files
from tui.providers.messages import file_part
from tui.providers.privacy import is_secret_value, without_credentials, without_locations
from tui.providers.purposes import Purposes, unasked_opening, with_purpose, with_purposes
from tui.providers.ratings import rating, satisfaction
from tui.providers.times import epoch_time, iso_time
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_int,
    as_texts,
    derived_id,
    dig,
    distinct,
    first_text,
    pairs,
    shown,
)
from tui.text.email import text_body_parts
from tui.text.parts import markdown_parts
from tui.text.wording import score_text

_CUSTOMER, _OUTGOING, _EVENT, _AUTOMATIC = range(4)  # message_type
_NO_MAILBOX = Mailbox()
_CHANNELS = {"webwidget": "web", "facebookpage": "facebook", "twiliosms": "twilio"}
_REMOVABLE = ("E-mail", "Phone", "Tag", "Agent", "Bot", "Team", "Priority")
_RESOLVED = ("Conversation was marked resolved by ", "Conversation was resolved by ")
_MENTION = re.compile(r"\[(@[^\]\n]{1,200})\]\(mention://(?:user|team)/[0-9]+/[^)\s]*\)")

_SAID = ("content", "attachments", "items", "submitted_values", "text_content", "html_content")
# Copies of a message would outlive its deletion. The rest are signed links and session ids.
_DROPPED = {
    *("messages", "last_non_activity_message", "processed_message_content", "previous_changes"),
    *("thumbnail", "avatar_url", "contact_inbox"),
}


def _storable(record: Any) -> Any:
    """Without secrets and where Chatwoot located the visitor. What they sent stays whole."""
    if dig(record, "content_attributes", "deleted"):
        record = record | {"content_attributes": {"deleted": True}, "attachments": []}
    kept = without_locations(without_credentials(record, _DROPPED), _SAID)
    # The address of the page that the visitor was on may hold their sign-in token.
    if is_secret_value(first_text(dig(kept, "additional_attributes"), "referer")):
        del kept["additional_attributes"]["referer"]
    return kept


def contact_names(contact: Any) -> tuple[str, ...]:
    """Its id first. Chatwoot's own number has a prefix, or redaction would hide that figure."""
    number = first_text(contact, "id")
    others = (first_text(contact, key) for key in ("name", "email", "phone_number"))
    return distinct((first_text(contact, "identifier"), number and f"contact-{number}", *others))


def read_conversation(record: Any) -> Conversation:
    row = _storable(record)
    meta, contact = as_dict(row.get("meta")), dig(row, "meta", "sender")
    names = contact_names(contact)
    channel = first_text(meta, "channel").removeprefix("Channel::").lower()
    assignee = first_text(meta.get("assignee"), "name")
    with_bot = meta.get("assignee_type") == "AgentBot"
    tags = as_texts(row.get("labels"))
    # The list has no ratings, but it has the last message, which is often the survey.
    score = _score(dig(record, "last_non_activity_message", "content_attributes"))
    details = pairs(
        ("E-mail", first_text(contact, "email")),
        ("Phone", first_text(contact, "phone_number")),
        ("Bot" if with_bot else "Agent", assignee),
        ("Team", first_text(meta.get("team"), "name")),
        ("Inbox", first_text(row, "inbox_id")),
        ("Priority", first_text(row, "priority")),
        *(("Tag", tag) for tag in tags),
        *as_dict(row.get("custom_attributes")).items(),
    )
    # An empty value takes a label or an assignee that was removed out of the archive too.
    removed = ((label, "") for label in _REMOVABLE if label not in dict(details))
    changed = first_text(row, "updated_at")  # see `Client.list_shows_edits`
    return Conversation(
        id=first_text(row, "id"),
        title=first_text(row.get("additional_attributes"), "mail_subject"),
        customer=first_text(contact, "name", "email", "phone_number") or "".join(names[:1]),
        customer_id="".join(names[:1]),
        aliases=names[1:],
        alias_scope=AliasScope.ALL if names else AliasScope.SOME,
        channel=_CHANNELS.get(channel, channel),
        started=epoch_time(row.get("created_at")),
        updated=epoch_time(row.get("last_activity_at")),
        likes=int(rating(score) == Rating.LIKE),
        dislikes=int(rating(score) == Rating.DISLIKE),
        status=first_text(row, "status"),
        details=(*details, *removed),
        tags=tags,
        assignee="" if with_bot else assignee,
        closed=row.get("status") == "resolved",
        by_mail=channel == "email",
        revision=changed and f"{changed}/{first_text(row, 'last_activity_at')}",
        raw=row,
    )


def said_at(row: Any) -> datetime:
    """An import may store a message under today's date, with its true time beside it."""
    true_time = dig(row, "content_attributes", "external_created_at")
    times = (epoch_time(dig(row, "created_at")), epoch_time(true_time) or iso_time(true_time))
    return min(filter(None, times), default=EPOCH)


def read_message(record: Any, mailbox: Mailbox = _NO_MAILBOX) -> Iterator[Message]:
    """The row's message, then the customer's answer if one was written into the row."""
    row = _storable(record)
    attributes, role = as_dict(row.get("content_attributes")), _role(row)
    email, status = as_dict(attributes.get("email")), first_text(row, "status")
    files = list(map(_attachment, as_dicts(row.get("attachments"))))
    parts = with_files([*_body(row, role, mailbox), *_items(row)], files)
    if status == "failed":
        reason = first_text(attributes, "external_error")
        parts.append(Part(Kind.ERROR, f"Not delivered: {reason}" if reason else "Not delivered"))
    labels = {
        "deleted": attributes.get("deleted"),
        "automatic": row.get("message_type") == _AUTOMATIC or attributes.get("automation_rule_id"),
    }
    is_sent = role in (Role.AGENT, Role.BOT) and not row.get("private")
    other_sender = _other_sender(row) if role == Role.CUSTOMER else ""
    message = Message(
        id=first_text(row, "id") or derived_id(row),
        role=role,
        time=said_at(row),
        parts=tuple(parts or _unknown_content(row)),
        author=other_sender or first_text(row.get("sender"), "name", "available_name"),
        delivery=status if is_sent and status in ("delivered", "read") else "",
        internal=bool(row.get("private")) or _is_event(row),  # events name labels and priorities
        labels=tuple(label for label, applies in labels.items() if applies),
        details=pairs(
            ("Subject", first_text(email, "subject")),
            *((name, ", ".join(_addresses(row, name.lower()))) for name in ("From", "To", "Cc")),
        ),
        raw=row,
        purpose=_purpose(row),
        undelivered=status == "failed",
        third_party=bool(other_sender),
        address=other_sender,
        copied=tuple(Person(address=address) for address in _addresses(row, "cc")),
        # Not `email.in_reply_to`, a header that nearly every mail has.
        reply_to=first_text(attributes, "in_reply_to", "in_reply_to_external_id"),
    )
    yield message
    if answered := _answer(attributes):
        answer = Message(f"{message.id}-answer", Role.CUSTOMER, message.time, answered, raw=row)
        if survey := as_dict(dig(attributes, "submitted_values", "csat_survey_response")):
            score = _score(attributes)
            feedback = Feedback(score, first_text(survey, "feedback_message"))
            answer = replace(
                answer, purpose=Purpose.RATING, rating=rating(score), feedback=feedback
            )
        yield answer


class ChannelIds:
    """A reply may name a message only by its channel's id, such as WhatsApp's."""

    def __init__(self) -> None:
        self._ids: dict[str, str] = {}

    def resolved(self, message: Message) -> Message:
        """Given a chat's messages in order, puts Chatwoot's own id in place of such a one."""
        if channel_id := first_text(message.raw, "source_id"):
            self._ids.setdefault(channel_id, message.id)
        if message.reply_to in self._ids and names_channel_id(message.raw):
            return replace(message, reply_to=self._ids[message.reply_to])
        return message


def names_channel_id(row: Any) -> bool:
    attributes = dig(row, "content_attributes")
    return bool(dig(attributes, "in_reply_to_external_id") and not dig(attributes, "in_reply_to"))


def _is_event(row: Any) -> bool:
    return bool(dig(row, "message_type") == _EVENT)


def _is_closing(event: dict[str, Any]) -> bool:
    """Older releases give only a sentence in the account's language, and we know the English."""
    status = dig(event, "content_attributes", "activity", "status")
    return status == "resolved" or first_text(event, "content").startswith(_RESOLVED)


def _purpose(row: dict[str, Any]) -> Purpose:
    attributes = row.get("content_attributes")
    if dig(row, "additional_attributes", "campaign_id"):
        return Purpose.OUTBOUND
    if _is_event(row) and _is_closing(row):
        return Purpose.CLOSING
    is_automatic = (
        row.get("message_type") == _AUTOMATIC
        or row.get("content_type") == "input_csat"
        or dig(attributes, "automation_rule_id")
        or dig(attributes, "email", "auto_reply")
    )
    return Purpose.AUTOMATIC if is_automatic else Purpose.DIALOGUE


def _other_sender(row: dict[str, Any]) -> str:
    """The address of a mail that the contact did not send. Chatwoot files it under their name."""
    contact, senders = first_text(row.get("sender"), "email"), _addresses(row, "from")
    if contact and senders and contact.casefold() not in map(str.casefold, senders):
        return senders[0]
    return ""


def _role(row: dict[str, Any]) -> Role:
    kind = as_int(row.get("message_type"))
    if kind != _OUTGOING:
        roles = {_CUSTOMER: Role.CUSTOMER, _EVENT: Role.SYSTEM, _AUTOMATIC: Role.SYSTEM}
        return Role.UNKNOWN if kind is None else roles.get(kind, Role.UNKNOWN)
    # Integrations such as Dialogflow write with no sender. So do staff in a channel's own app,
    # but their messages are marked as echoes.
    attributes = as_dict(row.get("content_attributes"))
    is_person = dig(row, "sender", "type") == "user" or attributes.get("external_echo")
    return Role.AGENT if is_person and not attributes.get("automation_rule_id") else Role.BOT


def _addresses(row: dict[str, Any], header: str) -> tuple[str, ...]:
    attributes = row.get("content_attributes")
    listed = dig(attributes, "email", header) or dig(attributes, f"{header}_emails")
    return distinct(as_texts(listed))


def _body(row: dict[str, Any], role: Role, mailbox: Mailbox) -> list[Part]:
    content, email = first_text(row, "content"), dig(row, "content_attributes", "email")
    if email or row.get("content_type") == "incoming_email":
        # Chatwoot's own cut, misnamed `quoted`, loses answers written below the quotation.
        html, text = dig(email, "html_content"), dig(email, "text_content")
        whole = first_text(text, "full") or content or first_text(text, "reply", "quoted")
        subject = first_text(email, "subject") or mailbox.subject_at(said_at(row))
        parts = mailbox.parts(first_text(html, "full"), subject) if first_text(html, "full") else []
        if any(part.kind != Kind.HIDDEN for part in parts):
            return parts
        return text_body_parts(whole or first_text(html, "reply", "quoted"), subject) + parts
    if role == Role.CUSTOMER or _is_event(row):
        return [Part(Kind.TEXT, content)] if content else []
    return markdown_parts(_MENTION.sub(r"\1", content))


def _items(row: dict[str, Any]) -> list[Part]:
    items = as_dicts(dig(row, "content_attributes", "items"))
    if not items:
        return []
    if row.get("content_type") == "input_select":
        return [Part(Kind.CHOICES, choices=tuple(Choice(_label(item)) for item in items))]
    if row.get("content_type") == "form":
        options = (" / ".join(map(_label, as_dicts(item.get("options")))) for item in items)
        return [Part(Kind.FORM, fields=tuple(zip(map(_label, items), options, strict=True)))]
    return [
        Part(
            Kind.CARD,
            first_text(item, "description"),
            title=_label(item),
            url=first_text(item, "link", "media_url"),
            choices=tuple(
                Choice(_label(action), first_text(action, "uri"))
                for action in as_dicts(item.get("actions"))
            ),
        )
        for item in items
    ]


def _label(item: Any) -> str:
    return first_text(item, "title", "label", "text", "name", "value")


def _unknown_content(row: dict[str, Any]) -> list[Part]:
    """For a row with no text or file, such as a call or a meeting."""
    kind, attributes = first_text(row, "content_type"), row.get("content_attributes")
    if dig(attributes, "is_unsupported"):
        return [Part(Kind.PLACEHOLDER, title="a message that Chatwoot could not receive")]
    if kind in ("", "text", "incoming_email") or kind.startswith("input_"):
        return []
    return [Part(Kind.PLACEHOLDER, title=kind.replace("_", " ")), *leftover_parts(attributes)]


def _attachment(file: dict[str, Any]) -> Part:
    kind, url = first_text(file, "file_type"), first_text(file, "data_url")
    title = first_text(file, "fallback_title")
    if kind in ("location", "contact"):  # sent by the customer, so part of what was said
        place = (first_text(file, f"coordinates_{axis}") for axis in ("lat", "long"))
        values = place if kind == "location" else map(shown, as_dict(file.get("meta")).values())
        text = "\n".join(filter(None, (title, ", ".join(filter(None, values)))))
        return Part(Kind.CARD, text, title=kind.capitalize(), url=url)
    return file_part(url, title, kind, file.get("file_size"), first_text(file, "transcribed_text"))


def _score(attributes: Any) -> float | None:
    return satisfaction(dig(attributes, "submitted_values", "csat_survey_response", "rating"))


def _answer(attributes: dict[str, Any]) -> tuple[Part, ...]:
    submitted = attributes.get("submitted_values")
    values = as_dicts(submitted)
    labels = {first_text(item, "name"): _label(item) for item in as_dicts(attributes.get("items"))}
    named = ((first_text(each, "name"), each.get("value")) for each in values)
    fields = pairs(
        ("Satisfaction", score_text(_score(attributes))),
        *((labels.get(name, name), value) for name, value in named if name),
    )
    texts = (
        first_text(attributes, "submitted_email"),
        first_text(dig(submitted, "csat_survey_response"), "feedback_message"),
        *(_label(each) for each in values if not first_text(each, "name")),
    )
    form = [Part(Kind.CARD if _score(attributes) else Kind.FORM, fields=fields)] if fields else []
    return (*form, *(Part(Kind.TEXT, text) for text in texts if text))


def with_handover(row: Conversation, messages: Sequence[Message]) -> tuple[Conversation, Purposes]:
    """Marks a chat that a bot has left waiting for a person, and the message where it did so.

    A bot keeps a chat pending, and hands it over by opening it. The event is only a sentence in the
    account's language, so it is known by its place: it follows the bot's last reply. Some bots
    leave no event, and their last reply then stands for it.
    """
    with_bot = dig(row.raw, "meta", "assignee_type") == "AgentBot"
    if row.status != "open" or with_bot or dig(row.raw, "first_reply_created_at"):
        return row, {}
    greeting = unasked_opening(row, messages)
    last_reply, event, customer_wrote_last = "", "", False
    for message in with_purposes(messages, greeting):
        if message.purpose == Purpose.CLOSING:
            last_reply = ""
        elif _is_event(message.raw) and last_reply:
            event = event or message.id
        elif message.internal or message.purpose != Purpose.DIALOGUE:
            continue
        elif message.role == Role.AGENT:
            return row, {}
        elif message.role == Role.BOT:
            last_reply, event, customer_wrote_last = message.id, "", False
        else:
            customer_wrote_last = True
    if not event and dig(row.raw, "waiting_since") and not customer_wrote_last:
        event = last_reply
    return (replace(row, transferred=True), {event: Purpose.HANDOVER}) if event else (row, {})


class ChatwootRereader(Rereader):
    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._purposes: Purposes = {}
        self._channel_ids = ChannelIds()

    def conversation(self, held: Conversation) -> Conversation:
        if not isinstance(held.raw, dict):
            return super().conversation(held)
        # The ratings came from the last message, which is not kept in the raw record.
        row = read_conversation(held.raw)
        former = distinct(n for n in (*held.former_names, *held.names) if n not in row.names)
        row = replace(row, id=held.id, details=pairs(*row.details), former_names=former)
        return replace(row, transferred=held.transferred, likes=held.likes, dislikes=held.dislikes)

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        self._purposes, self._channel_ids = {}, ChannelIds()
        if conversation.status != "open":  # only its start is needed
            self._purposes = unasked_opening(conversation, messages)
            return conversation
        read = [self._reread(conversation, each) for each in messages]
        row, handover = with_handover(conversation, read)
        self._purposes = {**unasked_opening(row, read), **handover}
        return row

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        message = self._channel_ids.resolved(self._reread(conversation, held))
        return (with_purpose(message, self._purposes),)

    def _reread(self, conversation: Conversation, held: Message) -> Message:
        """A row that holds the customer's answer is stored twice, once for each message."""
        mailbox = Mailbox.at(self.values.get("host", ""), STORAGE, conversation)
        read = read_message(held.raw, mailbox) if isinstance(held.raw, dict) else ()
        message = next((each for each in read if each.id == held.id), held)
        return replace(message, time=held.time) if message.time == EPOCH else message
