"""Zendesk's tickets, comments and chat lines in the model's terms, when fetched or read again."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.leftovers import leftover_parts
from tui.providers.mail import Mailbox, with_files
from tui.providers.messages import file_part
from tui.providers.privacy import without_credentials, without_locations
from tui.providers.purposes import Purposes, is_opening, unasked_opening, with_purpose
from tui.providers.ratings import rating_message
from tui.providers.times import iso_time
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_list,
    as_text,
    as_texts,
    derived_id,
    dig,
    distinct,
    first_text,
    pairs,
)
from tui.providers.zendesk.users import SYSTEM_ID, User, Users
from tui.text.email import text_body_parts
from tui.text.parts import markdown_parts

_ROLES = {
    **dict.fromkeys(("user", "end-user"), Role.CUSTOMER),
    **dict.fromkeys(("agent", "admin"), Role.AGENT),
    **dict.fromkeys(("bot", "system", "business"), Role.BOT),
}

RATING_ID = "rating"
_RATINGS = {"good": Rating.LIKE, "bad": Rating.DISLIKE}
# `metadata.system` describes the writer's computer. The others copy a file's secret link.
_NEVER_STORED = ("system", "mapped_content_url", "thumbnails")
# A ticket's copy of its first comment, and the fields in which apps keep anything at all.
_NOT_IN_A_ROW = ("description", "raw_subject", "fields", "custom_fields")

STORAGE = "/attachments/token/"
_NO_MAILBOX = Mailbox()
_STUB = re.compile(r"Conversation with [^\n]*(?:\s+URL: [^\n]*)?\s*")
_GENERATED = 4  # among a comment's flags: a program wrote the mail, as with an out-of-office reply
_CUT_AT = 65_000  # bytes. Zendesk cuts a comment at 64 kB, and does not say so.

_LINE_START = re.compile(r"^\([0-9]{2}:[0-9]{2}:[0-9]{2}\) ", re.MULTILINE)
NO_LINES = (
    "Zendesk did not give this chat's single messages, so only the ticket's comments are shown. "
    "They hold the chat only once it has ended, and only if Zendesk is set to keep it there."
)

_ROLE_WORDS = {Role.CUSTOMER: "end-user", Role.AGENT: "agent", Role.BOT: "bot"}


@dataclass(frozen=True, slots=True)
class Sides:
    """The ids of a ticket's people, which tell the side that each writer is on.

    Zendesk gives only today's roles. An agent who has left is an end user, and a requester may have
    an agent's seat, so the ticket's own people and how each comment came count for more.
    """

    requester: str = ""
    staff: tuple[str, ...] = ()
    copied: tuple[str, ...] = ()

    @classmethod
    def of(cls, ticket: Any) -> "Sides":
        staff = distinct((first_text(ticket, "assignee_id"), *_ids(ticket, "follower_ids")))
        copied = distinct((*_ids(ticket, "email_cc_ids"), *_ids(ticket, "collaborator_ids")))
        requester = first_text(ticket, "requester_id")
        # Only staff can follow a ticket, but one who also asked is its customer.
        if requester != first_text(ticket, "assignee_id"):
            staff = tuple(id for id in staff if id != requester)
        return cls(requester, staff, tuple(id for id in copied if id not in (requester, *staff)))

    def with_staff_of(self, records: Iterable[Any]) -> "Sides":
        """Adds those whom these comments and events show to have been staff."""
        return self._with_staff(author_id(record) for record in records if _is_by_staff(record))

    def with_former_staff(self, records: Sequence[Any], end_users: Container[str]) -> "Sides":
        """Adds those of today's `end_users` who answered on Zendesk's website.

        There, only staff can write in a ticket that they neither asked nor are copied in on.
        `records` begin with the ticket's first, whose author may have been the requester then.
        """
        found = (author_id(record) for record in records if _is_from_website(record))
        return self._with_staff(i for i in found if i in end_users and i != author_id(records[0]))

    def _with_staff(self, ids: Iterable[str]) -> "Sides":
        others = (id for id in ids if id not in (self.requester, *self.copied))
        return replace(self, staff=distinct((*self.staff, *others)))

    def role(self, record: Any, author: User) -> Role:
        today = _ROLES.get(author.role, Role.UNKNOWN)
        if today == Role.BOT or author.id == SYSTEM_ID:
            return Role.BOT
        if dig(record, "source", "type") == "zd:answerBot":
            return Role.BOT
        if author.id in self.staff:
            return Role.AGENT
        if author.id and author.id == self.requester:
            return Role.CUSTOMER
        return Role.CUSTOMER if today == Role.UNKNOWN and author.id in self.copied else today


def author_id(record: Any) -> str:
    in_log = first_text(dig(record, "author"), "zen:support:user_id")
    return first_text(record, "author_id") or in_log


def customers_in(messages: Iterable[Message]) -> set[str]:
    """The ids of those who read as on the customer's side."""
    return {author_id(each.raw) for each in messages if each.role == Role.CUSTOMER}


def _is_private(record: Any) -> bool:
    return dig(record, "public") is False or dig(record, "metadata", "public") is False


def flags(record: Any) -> list[Any]:
    return as_list(dig(record, "metadata", "flags"))


def _mail_address(record: Any) -> str:
    """The sender's, if the comment came as an e-mail."""
    return first_text(dig(record, "via", "source", "from"), "address")


def _is_from_website(record: Any) -> bool:
    return dig(record, "via", "channel") == "web" and not (flags(record) or _mail_address(record))


def _is_by_staff(record: Any) -> bool:
    """A stranger's mail is made private too, but it is flagged and has a sender's address."""
    if _ROLES.get(first_text(dig(record, "author"), "type")) == Role.AGENT:
        return True
    by_mail = _mail_address(record) or dig(record, "source", "type") == "email"
    # A chat's ticket opens with a private comment in the name of whoever asked at the time.
    body = first_text(record, "html_body", "body") or first_text(dig(record, "content"), "body")
    return _is_private(record) and not (flags(record) or by_mail or "Conversation with " in body)


def _ids(ticket: Any, key: str) -> tuple[str, ...]:
    return as_texts(dig(ticket, key))


def storable(record: Any) -> Any:
    return without_locations(without_credentials(record, _NEVER_STORED))


def is_chat(ticket: Any) -> bool:
    """Whether it came by messaging or live chat, so that its comments are not its transcript."""
    return (
        dig(ticket, "from_messaging_channel") is True
        or dig(ticket, "via", "channel") in ("native_messaging", "chat")
        or dig(ticket, "support_type") == "ai_agent"
    )


def is_live_chat(ticket: Any) -> bool:
    """Such a ticket may gain lines with no change to its row."""
    return is_chat(ticket) and dig(ticket, "status") not in ("solved", "closed")


def has_ended(ticket: Any) -> bool:
    """Whether a packed comment would be the whole chat. In messaging, a customer can write on
    until the ticket is solved."""
    return dig(ticket, "via", "channel") == "chat" or not is_live_chat(ticket)


def people(ticket: Any) -> list[Any]:
    return [dig(ticket, "requester_id"), dig(ticket, "assignee_id"), *Sides.of(ticket).copied]


def read_ticket(ticket: dict[str, Any], users: Users) -> Conversation:
    requester, assignee, *copied = (users[id] for id in people(ticket))
    rating = _rating(ticket.get("satisfaction_rating"))
    # A redaction may leave `updated_at` as it was, so all that could show one is compared.
    signs = ("updated_at", "generated_timestamp", "subject", "description", "tags")
    revision = derived_id(*map(ticket.get, signs), ticket.get("satisfaction_rating"))
    tags = as_texts(ticket.get("tags"))
    row = Conversation(
        id=first_text(ticket, "id"),
        title=first_text(ticket, "subject"),
        customer=requester.name or requester.id,
        customer_id=requester.id,
        aliases=requester.aliases,
        alias_scope=AliasScope.ALL if requester.role else AliasScope.SOME,
        channel=as_text(dig(ticket, "via", "channel")),
        started=iso_time(ticket.get("created_at")),
        updated=iso_time(ticket.get("updated_at")),
        likes=int(rating == Rating.LIKE),
        dislikes=int(rating == Rating.DISLIKE),
        status=first_text(ticket, "status"),
        details=(  # an empty value removes the one that the archive holds
            ("Assignee", assignee.name or assignee.id),
            ("Priority", first_text(ticket, "priority")),
            ("Type", first_text(ticket, "type")),
            *(("Tag", tag) for tag in tags or [""]),
        ),
        tags=tags,
        assignee=assignee.name or assignee.id,
        copied=tuple(Person(user.name, user.email) for user in copied if user.role),
        revision="" if is_live_chat(ticket) else revision,
        raw=storable({key: ticket[key] for key in ticket if key not in _NOT_IN_A_ROW}),
    )
    return _with_facts(row)


def _with_facts(row: Conversation) -> Conversation:
    """Adds the facts that can be read from the row's raw record alone."""
    if not row.raw:
        return row
    # A web form's ticket is answered by mail.
    by_mail = row.channel in ("email", "web", "api") and not is_chat(row.raw)
    return replace(row, closed=row.status in ("solved", "closed"), by_mail=by_mail)


def rated_agent(ticket: Any, messages: Sequence[Message]) -> str | None:
    """Zendesk credits the assignee. One who never replied was given the ticket afterwards."""
    assignee = first_text(ticket, "assignee_id")
    replies = (each for each in messages if each.role == Role.AGENT and not each.internal)
    return next((each.author or None for each in replies if author_id(each.raw) == assignee), None)


def rating_messages(record: Any, time: datetime, agent: str | None) -> tuple[Message, ...]:
    """Nothing for a rating that was only offered. Zendesk does not say when one was given."""
    rating = _rating(record)
    if not rating:
        return ()
    labels = {"Satisfaction": "score", "Reason": "reason", "Comment": "comment"}
    fields = pairs(*((label, first_text(record, key)) for label, key in labels.items()))
    part = Part(Kind.FORM, title="Rating", fields=fields)
    feedback = Feedback(comment=first_text(record, "comment"), agent=agent)
    return (rating_message(RATING_ID, time, part, rating, feedback, as_dict(record)),)


def _rating(record: Any) -> Rating | None:
    return _RATINGS.get(first_text(record, "score"))


def is_line(record: Any) -> bool:
    """Whether it is one message of a chat, rather than a comment."""
    return first_text(record, "type").startswith("Messaging::")


def _is_cut(record: Any) -> bool:
    return len(first_text(record, "body").encode(errors="replace")) >= _CUT_AT


def message_id(record: Any) -> str:
    """A comment has the same id whether it is read from the log or from the comments."""
    kind, _, number = first_text(record, "reference").rpartition(":")
    return number if kind == "zen:ticket_event" else first_text(record, "id")


def log_author(event: Any) -> User:
    author = dig(event, "author")
    keys = ("zen:support:user_id", "display_name", "type")
    id, name, role = (first_text(author, key) for key in keys)
    return User(id, name, role)


def read_message(
    record: dict[str, Any], author: User, sides: Sides, chat: bool, mailbox: Mailbox = _NO_MAILBOX
) -> Message:
    role, internal = sides.role(record, author), _is_private(record)
    via = as_text(dig(record, "via", "channel")) or as_text(dig(record, "source", "type"))
    is_merge_notice = dig(record, "via", "source", "rel") == "merge"
    is_automatic = via == "rule" or is_merge_notice or _GENERATED in flags(record)
    time = iso_time(record.get("created_at")) or iso_time(record.get("received_at")) or EPOCH
    message = Message(
        message_id(record) or derived_id(record),
        role,
        time,
        _parts(record, role, mailbox, mailbox.subject_at(time)),
        author.name,
        internal=internal,
        labels=("may be cut short by Zendesk",) if _is_cut(record) else (),
        details=pairs(("Via", via), ("Author id", author.id)),
        raw=record,
        purpose=Purpose.AUTOMATIC if is_automatic else Purpose.DIALOGUE,
    )
    # Zendesk opens a chat's ticket with a note in the customer's name.
    if chat and internal and role != Role.AGENT and _STUB.fullmatch(message.text):
        return replace(message, role=Role.SYSTEM, author="")
    # A visitor's lines keep their first id after they are found to be a known user.
    is_other = author.id and sides.requester not in ("", author.id) and not is_line(record)
    if role == Role.CUSTOMER and is_other:
        address = _mail_address(record) or author.email
        return replace(message, author=author.name or address, address=address, third_party=True)
    return message


def purposes_in(row: Conversation, messages: Sequence[Message], from_start: bool) -> Purposes:
    """Those that only a message's place in the ticket shows."""
    opening = unasked_opening(row, messages) if from_start else {}
    return {**opening, **_handover(row, messages)}


def _handover(row: Conversation, messages: Sequence[Message]) -> Purposes:
    """A bot passes a chat on by creating its ticket, so the opening note follows its lines.

    A ticket that an AI agent keeps for itself is created too, and is no hand-over.
    """
    if dig(row.raw, "support_type") == "ai_agent":
        return {}
    bot_spoke = False
    for message in messages:
        if bot_spoke and message.role == Role.SYSTEM and _STUB.fullmatch(message.text):
            return {message.id: Purpose.HANDOVER}
        bot_spoke = bot_spoke or (message.role == Role.BOT and is_line(message.raw))
    return {}


def _parts(record: dict[str, Any], role: Role, mailbox: Mailbox, subject: str) -> tuple[Part, ...]:
    if dig(record, "content", "type") == "html":
        parts = mailbox.parts(first_text(record["content"], "body"), subject)
    elif "content" in record:
        parts = _content_parts(as_dict(record["content"]), role)
    else:
        parts = mailbox.parts(first_text(record, "html_body"), subject)
        parts = parts or text_body_parts(first_text(record, "plain_body", "body"), subject)
        parts += _call_parts(as_dict(record.get("data")) or record)
    files = as_dicts(record.get("attachments"))
    # A listed file may have another host than the same one in the body, or none if it is deleted.
    tokens = {_token(first_text(file, "content_url")) for file in files} - {""}
    parts = [part for part in parts if _token(part.url) not in tokens]
    return tuple(with_files(parts, list(map(_file, files))))


def _token(url: str) -> str:
    return re.split("[/?]", url.partition(STORAGE)[2])[0]


def _content_parts(content: dict[str, Any], role: Role) -> list[Part]:
    kind, text = first_text(content, "type"), first_text(content, "text")
    parts = markdown_parts(text) if role in (Role.BOT, Role.AGENT) else [Part(Kind.TEXT, text)]
    parts = parts if text else []
    if url := first_text(content, "media_url", "mediaUrl"):
        parts.append(file_part(url, first_text(content, "alt_text", "altText")))
    elif kind != "text":  # Zendesk documents no other kind
        parts.append(Part(Kind.PLACEHOLDER, title=kind or "unknown content"))
    buttons = [_button(action) for action in as_dicts(content.get("actions"))]
    if choices := tuple(button for button in buttons if button.label):
        parts.append(Part(Kind.CHOICES, choices=choices))
    if kind == "text" or url:
        return parts
    rest = {key: value for key, value in content.items() if key not in ("actions", "text")}
    return [*parts, *leftover_parts(rest, parts)]


def _button(action: dict[str, Any]) -> Choice:
    """Its values are under its kind, as in `{"reply": {"text": "Yes"}}`."""
    inner = next(filter(lambda each: "text" in each, as_dicts([action, *action.values()])), {})
    return Choice(first_text(inner, "text"), first_text(inner, "uri", "url"))


def _call_parts(call: dict[str, Any]) -> list[Part]:
    said, url = first_text(call, "transcription_text"), first_text(call, "recording_url")
    parts = [Part(Kind.TEXT, said)] if said else []
    return [*parts, file_part(url, "call recording")] if url else parts


def _file(file: dict[str, Any]) -> Part:
    url, name, type = (
        first_text(file, key) for key in ("content_url", "file_name", "content_type")
    )
    if file.get("deleted"):
        return file_part("", name, text="deleted")
    part = replace(file_part(url, name, type, file.get("size")), pasted=file.get("inline") is True)
    if file.get("malware_scan_result") == "malware_found":
        return replace(part, text="malware found", malware=True)
    return part


def _is_packed(message: Message) -> bool:
    """Whether it is the comment into which Zendesk packs a chat's lines when the chat ends.

    The format is not documented, and a customer can type a line that looks like one of its own. So
    it is never split into messages, and from anyone but Zendesk, one such line proves nothing.
    """
    return len(_packed_lines(message)) >= (1 if message.role in (Role.BOT, Role.SYSTEM) else 2)


def holds_chat(messages: Iterable[Message]) -> bool:
    """Whether the comments of a chat that has ended have its transcript, uncut."""
    comments = list(filter(_is_packed, messages))
    return bool(comments) and not any(_is_cut(comment.raw) for comment in comments)


def _packed_lines(message: Message) -> list[str]:
    """What each line says after its speaker's name. Empty for any other message."""
    if is_line(message.raw) or message.role == Role.AGENT or not _LINE_START.match(message.text):
        return []
    return [_spaced(line.partition(":")[2]) for line in _LINE_START.split(message.text)[1:]]


def lacks_lines(messages: Sequence[Message]) -> bool:
    """Whether a packed comment has more lines than there are single ones before it."""
    singles = 0
    for message in messages:
        singles += is_line(message.raw)
        if len(_packed_lines(message)) > singles:
            return True
    return False


def without_repeats(messages: Sequence[Message], from_log: bool) -> list[Message]:
    """A packed comment is left out if it adds nothing to the single lines. If it may add
    something, it is folded. Where there are no single lines, it is the transcript."""
    kept, said = [], set()
    for message in messages:
        if is_line(message.raw):
            said.add(_spaced(first_text(message.raw.get("content"), "text")))
        if not _is_packed(message):
            kept.append(message)
        elif not said.issuperset(_packed_lines(message)) or message.raw.get("attachments"):
            kept.append(_as_transcript(message, from_log) if message.role == Role.BOT else message)
    return kept


def _as_transcript(message: Message, folded: bool) -> Message:
    kind = Kind.QUOTED if folded else Kind.TEXT
    parts = tuple(replace(p, kind=kind) if p.kind == Kind.TEXT else p for p in message.parts)
    labels = ("chat transcript", *message.labels)
    return replace(message, role=Role.SYSTEM, author="", parts=parts, labels=labels)


def _spaced(text: str) -> str:
    return " ".join(text.split())


class ZendeskRereader(Rereader):
    _sides = Sides()
    _purposes: Mapping[str, Purpose] = {}
    _rated_agent: str | None = None

    def conversation(self, held: Conversation) -> Conversation:
        return _with_facts(replace(super().conversation(held), raw=storable(held.raw)))

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        self._purposes, self._rated_agent = {}, None
        stored = [each for each in messages if each.id != RATING_ID]
        records = [each.raw for each in stored]
        self._sides = Sides.of(conversation.raw).with_staff_of(records)
        if stored and is_opening(conversation, stored[0]):
            self._sides = self._sides.with_former_staff(records, customers_in(stored))
        read = [self._comment(conversation, each) for each in stored]
        self._purposes = purposes_in(conversation, read, from_start=True)
        self._rated_agent = rated_agent(conversation.raw, read)
        if conversation.copied is not None:
            return conversation
        # The ticket has only their ids, so those who never wrote must wait for the next list.
        copied = (m for m in read if m.third_party and author_id(m.raw) in self._sides.copied)
        people = dict.fromkeys(Person(each.author, each.address) for each in copied)
        return replace(conversation, copied=tuple(people))

    def without_outdated_aliases(
        self, held: Conversation, messages: Iterable[Message]
    ) -> Conversation:
        """A ticket names its requester only by id, so this goes by the aliases' order."""
        aliases = held.aliases
        opened_by_requester = first_text(held.raw, "submitter_id") == held.customer_id
        if emails(aliases) and not opened_by_requester:
            # A user's address came first, so anything before the last one may be another user's.
            aliases = aliases[aliases.index(emails(aliases)[-1]) :]
        outdated = superseded(aliases)
        return replace(held, aliases=tuple(name for name in aliases if name not in outdated))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        if held.id == RATING_ID:
            return rating_messages(storable(held.raw), held.time, self._rated_agent) or (held,)
        return (with_purpose(self._comment(conversation, held), self._purposes),)

    def _comment(self, conversation: Conversation, held: Message) -> Message:
        raw = storable(held.raw)
        # Zendesk's own comments stay: whether a packed one is folded depends on those around it.
        if not isinstance(raw, dict) or held.role == Role.SYSTEM:
            return replace(held, raw=raw)
        author = User(author_id(raw), held.author, _ROLE_WORDS.get(held.role, ""), (), held.address)
        mailbox = Mailbox.at(self.values.get("host", ""), STORAGE, conversation)
        fresh = read_message(raw, author, self._sides, is_chat(conversation.raw), mailbox)
        return replace(fresh, id=held.id, time=held.time)

    def closed_gaps(self, conversation: Conversation, messages: Iterable[Message]) -> Sequence[str]:
        is_whole = has_ended(conversation.raw) and holds_chat(messages)
        return (NO_LINES,) if is_whole else ()
