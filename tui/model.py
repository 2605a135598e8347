"""The values every layer shares. Frozen, and free of I/O."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any

from tui.text.safety import printable

Pairs = tuple[tuple[str, str], ...]
"""Labelled values in display order. Labels may repeat."""

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
"""The time of a record whose own time could not be read."""
LATEST = datetime(9000, 1, 1, tzinfo=UTC)  # leaves room to shift into any time zone
_MILLISECOND = timedelta(milliseconds=1)
UNVERIFIED = " (unverified)"
"""Follows a customer's name that only they vouch for. It is no part of the name."""


def milliseconds(time: datetime) -> int:
    return (time - EPOCH) // _MILLISECOND


def moment(milliseconds: int) -> datetime:
    return EPOCH + _MILLISECOND * milliseconds


def clean_id(typed: str) -> str:
    """A conversation id as pasted: without the spaces, quotes and invisible marks around it."""
    return printable(typed).strip(" \t\n\"'`<>“”\xa0\u3000\u200b\u200e\u200f\ufeff\ufffd")


class Role(StrEnum):
    CUSTOMER = "customer"
    BOT = "bot"
    AGENT = "agent"
    SYSTEM = "system"
    UNKNOWN = "unknown"


class Rating(StrEnum):
    LIKE = "like"
    DISLIKE = "dislike"


class Purpose(StrEnum):
    """What a message is for. Only dialogue can be a question or a reply."""

    DIALOGUE = "dialogue"
    AUTOMATIC = "automatic"
    """A greeting, a rule's acknowledgement, a survey, or a customer's out-of-office reply."""
    OUTBOUND = "outbound"
    """A campaign, or another message that was sent unasked."""
    RATING = "rating"
    """The customer's rating or answer to a survey, where it is a message of its own."""
    HANDOVER = "handover"
    """The platform's event for a bot passing the chat to people."""
    CLOSING = "closing"
    """The platform's event for closing the chat, which may be opened again later."""


class Kind(StrEnum):
    """What a part is. The comments name the `Part` attributes that each kind uses."""

    TEXT = "text"  # text, markdown
    ATTACHMENT = "attachment"  # title (file name), text (caption), url, fields (type, size)
    CHOICES = "choices"  # choices
    CARD = "card"  # title, text, url, fields, choices
    TABLE = "table"  # title, rows (the first is the header)
    FORM = "form"  # title, text, fields
    CITATION = "citation"  # title (document), text (passage), url, fields
    TOOL = "tool"  # title (one-line summary), text, fields (input, output)
    REASONING = "reasoning"  # text
    QUOTED = "quoted"  # text, markdown: the earlier mail that a reply quotes
    HIDDEN = "hidden"  # text, markdown: what a mail's HTML kept its reader from seeing
    ERROR = "error"  # text
    PLACEHOLDER = "placeholder"  # title (what could not be read), text, url


_BACKGROUND = (Kind.CITATION, Kind.TOOL, Kind.REASONING, Kind.QUOTED, Kind.HIDDEN)


@dataclass(frozen=True, slots=True)
class Choice:
    label: str
    url: str = ""


@dataclass(frozen=True, slots=True)
class Part:
    kind: Kind
    text: str = ""
    markdown: str = ""
    """CommonMark (with tables) to draw in place of `text`. Empty where the text is literal."""
    title: str = ""
    url: str = ""
    fields: Pairs = ()
    choices: tuple[Choice, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    media_type: str = field(default="", compare=False)
    """What the platform says a file is, such as `image/png` or only `image`."""
    pasted: bool = field(default=False, compare=False)
    """A picture in the body of a mail, rather than attached to it."""
    malware: bool = False
    """The platform found malware in the file, so it is never fetched or linked to."""
    expires: datetime | None = None
    """When a file's link stops working, if the platform never gives a new one."""
    unreadable: bool = field(default=False, compare=False, repr=False)
    """A placeholder for something malformed. A sync counts these; the archive does not keep it."""

    @property
    def is_background(self) -> bool:
        """Whether this goes with a message, as its sources do, rather than being what it says."""
        return self.kind in _BACKGROUND

    @property
    def plain(self) -> str:
        """Everything readable in the part, as plain text."""
        match self.kind:
            case Kind.TEXT | Kind.REASONING:
                return self.text
            case Kind.ERROR:
                return f"[error] {self.text}"
            case Kind.ATTACHMENT:
                return f"[file {self.title}".rstrip() + f"] {self.text}".rstrip()
            case Kind.FORM:
                heading = f"[form {self.title}".rstrip() + "]"
            case Kind.PLACEHOLDER:
                heading = f"[{self.title}]"
            case _:
                heading = self.title
        lines = [
            heading,
            self.text,
            *(f"{label}: {value}" if value else label for label, value in self.fields),
            *(" | ".join(row) for row in self.rows),
            " ".join(f"[{choice.label}]" for choice in self.choices),
        ]
        return "\n".join(line for line in lines if line)


@dataclass(frozen=True, slots=True)
class Person:
    name: str = ""
    address: str = ""
    """An e-mail address or a phone number."""


@dataclass(frozen=True, slots=True)
class Feedback:
    """What goes with a rating. A middling score is a rating, though neither like nor dislike."""

    score: float | None = None
    """From 1 to 5, where the platform has scores."""
    comment: str = ""
    agent: str | None = None
    """The person whom the platform says was rated. Empty for its bot, None if it names nobody."""


@dataclass(frozen=True, slots=True)
class Message:
    id: str
    """Unique in its conversation, and the same on every fetch."""
    role: Role
    time: datetime
    parts: tuple[Part, ...] = ()
    author: str = ""
    rating: Rating | None = None
    delivery: str = ""
    """`delivered` or `read`, where the platform says."""
    internal: bool = False
    """A note between staff that the customer never saw."""
    labels: tuple[str, ...] = ()
    """Short remarks for the speaker line, such as `earlier version`."""
    details: Pairs = ()
    raw: Any = field(default=None, compare=False, repr=False)
    open_until: datetime | None = None
    """Until then the platform may fill the message in, and its list will show no change."""
    purpose: Purpose = Purpose.DIALOGUE
    undelivered: bool = False
    """It never reached the customer."""
    superseded: bool = False
    """An earlier version of a turn that was regenerated or edited."""
    latency: float | None = None
    """The seconds that a bot took to answer, where the platform measures them."""
    feedback: Feedback | None = None
    address: str = ""
    """The sender's e-mail address or phone number."""
    copied: tuple[Person, ...] = ()
    """Those who were copied in."""
    third_party: bool = False
    """The sender is on the customer's side but is someone else, such as a person copied in."""
    reply_to: str = ""
    """The id of the one message that the sender chose to answer, as WhatsApp lets them."""

    @property
    def text(self) -> str:
        """What was said, without sources, tool steps and reasoning."""
        said = (part.plain for part in self.parts if not part.is_background)
        return "\n".join(text for text in said if text)

    @property
    def is_unreadable(self) -> bool:
        return any(part.unreadable for part in self.parts)


class AliasScope(StrEnum):
    """How much a row's aliases tell, and so which of the stored ones they replace."""

    ROUTE = "route"
    """All that this route gives. A list's replace a list's, and a transcript's a transcript's."""
    ALL = "all"
    """All that the platform now knows the customer by."""
    SOME = "some"
    """Only some, as when the contact could not be looked up. They replace nothing."""


@dataclass(frozen=True, slots=True)
class Conversation:
    """A row of the list. One opened by its id starts with nothing but that id."""

    id: str
    title: str = ""
    customer: str = ""
    """The name to show: the customer's own where known, else their id."""
    customer_id: str = ""
    aliases: tuple[str, ...] = ()
    """Other names, addresses and ids of the customer, for redaction and erasure."""
    channel: str = ""
    started: datetime | None = None
    updated: datetime | None = None
    message_count: int | None = None
    likes: int = 0
    dislikes: int = 0
    status: str = ""
    details: Pairs = ()
    """A label that is left out keeps its stored values. One with an empty value removes them."""
    tags: tuple[str, ...] | None = None
    """The platform's own. From here to `feedback`, None is not stated: what is stored stays."""
    assignee: str | None = None
    """The name of the person that it is assigned to."""
    transferred: bool | None = None
    """The platform says that a bot passed it to a person, whose replies it may not hold."""
    closed: bool | None = None
    """The platform has closed or resolved it."""
    is_test: bool | None = None
    """A developer's or tester's chat, with no real customer."""
    by_mail: bool | None = None
    """It is held by e-mail, where people expect to wait longer."""
    copied: tuple[Person, ...] | None = None
    """Those who are copied in on the whole conversation."""
    feedback: Feedback | None = None
    """Only where the platform rates the conversation and no message carries that rating."""
    revision: str = ""
    """Differs whenever the transcript may differ. Empty where the list cannot tell.

    It never depends on the clock."""
    due_before: datetime | None = field(default=None, compare=False, repr=False)
    """A transcript fetched before this time is due to be read again, though it counts as unchanged.
    It is for what may be filled in without the list showing it."""
    raw: Any = field(default=None, compare=False, repr=False)
    opening: str = field(default="", compare=False)
    """The customer's first words, which the archive adds where there is no title."""
    alias_scope: AliasScope = field(default=AliasScope.ROUTE, compare=False)
    listed_aliases: tuple[str, ...] = field(default=(), compare=False)
    """Those of the aliases that the list last gave. The archive keeps track of them."""
    former_names: tuple[str, ...] = ()
    """Names and addresses that are no longer this chat's customer's. Only redaction uses them."""

    @property
    def time(self) -> datetime:
        return self.updated or self.started or EPOCH

    @property
    def names(self) -> list[str]:
        """Everything the customer is known by."""
        return [
            name for name in dict.fromkeys((self.customer, self.customer_id, *self.aliases)) if name
        ]

    @property
    def name(self) -> str:
        return self.title or self.customer or self.id

    @property
    def headline(self) -> str:
        """What to call it in a list."""
        return self.title or self.opening or self.name


@dataclass(frozen=True, slots=True)
class Page:
    """An unbroken run of a transcript, oldest first. It may repeat messages of newer pages."""

    messages: tuple[Message, ...] = ()
    older: str | None = None
    """The cursor for what comes before, or None at the start of the conversation."""
    gap: str = ""
    """A sentence on what may be missing at the old end of this page."""
    provisional: bool = False
    """The server called its own reply partial, so asking again later may bring more."""
    conversation: Conversation | None = None
    """The conversation's row, if fetching the page taught more about it."""
    before_gap: bool = False
    """The page is the conversation's start, and a gap lies between it and the newer pages."""


@dataclass(frozen=True, slots=True)
class ConversationPage:
    """Part of a list, newest first. It may be empty and still have more after it."""

    conversations: tuple[Conversation, ...] = ()
    more: str | None = None
    total: int | None = None
    warning: str = ""
    """A sentence on why the list may be incomplete."""
    limit: str = ""
    """A sentence on the chats that the route taken for this page cannot list. It is no failure."""


@dataclass(frozen=True, slots=True)
class ListFilter:
    since: datetime | None = None
    until: datetime | None = None
    customer: str = ""
    options: Pairs = ()
    """Values for the filters that the platform declares, by name."""
    by_activity: bool = False
    """List every conversation that had activity in the period, whenever it began or ended.

    Rows that may have had none can be included. Without it, the period has the platform's own
    meaning, as its page in the manual describes.
    """

    def option(self, name: str) -> str:
        return dict(self.options).get(name, "")


@dataclass(frozen=True, slots=True)
class Entry:
    """A message in its place in a transcript, with what surrounds it there."""

    message: Message
    position: float = 0.0
    """Orders the transcript. It stays the same unless the chat has to be renumbered."""
    gap: str = ""
    """A sentence on what may be missing just before the message."""
    flagged: bool = False
    note: str = ""
    """The reviewer's own note."""
    answered: Message | None = None
    """The message that `reply_to` names, if it is held. It is looked up on each reading and never
    stored with the reply, so it follows a deletion, and search finds its words only once."""


@dataclass(frozen=True, slots=True)
class Transcript:
    """A conversation, or a range of it, ready to be exported."""

    source: str
    """The profile and its platform, as in `acme (Dify)`."""
    conversation: Conversation
    entries: Callable[[], Iterator[Entry]]
    """Streams the messages, oldest first, with their raw records. May be called again."""
    warning: str = ""
    """A sentence on what may be missing beyond the gaps that its entries carry."""
    excerpt: bool = False
    """Only a range was asked for."""
    flagged: bool = False
    note: str = ""
    everything: Callable[[], Iterator[Entry]] | None = None
    """Streams all that is held of the conversation, without raw records."""

    def whole(self) -> Iterator[Entry]:
        """What redaction learns from: a range may use a name that was asked for before it."""
        return (self.everything or self.entries)()
