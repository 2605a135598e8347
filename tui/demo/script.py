"""A made-up chat in no platform's format. Each demo site converts it to its platform's."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

Json = dict[str, Any]
"""An object in a request or a reply."""


class Colleague(NamedTuple):
    """Someone whom the customer copies in."""

    name: str
    email: str


@dataclass(slots=True)
class Turn:
    """A question and its answer. A site leaves out the extras that its platform lacks."""

    time: datetime
    question: str
    """Empty if the answer follows no new message of the customer's."""
    answer: str
    """Markdown. Empty if nobody answered."""
    agent: str = ""
    """The person who answered. Empty for the bot."""
    rating: Literal["", "like", "dislike"] = ""
    score: int = 0
    """From 1 to 5, for platforms that have scores. A 3 is neither a like nor a dislike."""
    comment: str = ""
    """What the customer wrote with their rating."""
    file: str = ""
    """The name of a file sent with the question."""
    file_input: str = ""
    """The field that the file was given in: of the turn's form, or else of the opening form."""
    malware: bool = False
    """The platform's scan has flagged the file."""
    choices: tuple[str, ...] = ()
    cards: tuple[tuple[str, str], ...] = ()
    """Title and subtitle."""
    table: tuple[tuple[str, ...], ...] = ()
    form: str = ""
    """The title of a form that the customer is asked to fill in."""
    form_values: tuple[tuple[str, str], ...] = ()
    """Its fields' names, and what the customer enters. All empty until it is submitted."""
    sources: tuple[tuple[str, str], ...] = ()
    """Document and passage."""
    tool: tuple[str, str, str] | None = None
    """Name, JSON input and JSON output."""
    reasoning: str = ""
    error: str = ""
    first_answer: str = ""
    """An answer that was regenerated into `answer`."""
    note: str = ""
    """A private note between staff."""
    wait: float = 0
    """Seconds from the question to its answer, which must not come after the next question."""
    sent_by: Literal["", "rule", "campaign"] = ""
    """What sent the answer, if it is an automatic acknowledgement or was sent unasked."""
    undelivered: bool = False
    """The answer never reached the customer."""
    hands_over: bool = False
    """After its answer, the bot passes the chat to people."""
    takes_chat: bool = False
    """The agent answers and takes the chat in one step."""
    out_of_office: bool = False
    """The question is the automatic reply of the customer's mailbox."""
    sender: Colleague | None = None
    """Who wrote the question, if not the customer."""

    @property
    def stars(self) -> int:
        """The rating on five points, or 0 if there is none."""
        return self.score or {"like": 5, "dislike": 1, "": 0}[self.rating]

    @property
    def answered(self) -> datetime:
        return self.time + timedelta(seconds=self.wait) if self.wait else self.time

    @property
    def form_waiting(self) -> bool:
        return bool(self.form) and not any(value for _, value in self.form_values)


@dataclass(slots=True)
class Chat:
    id: str
    """A UUID. Sites use it as the conversation's id as it is."""
    title: str
    customer_id: str
    started: datetime
    turns: list[Turn] = field(default_factory=list)
    """Oldest first. May be appended to or edited while a site is serving it."""
    customer_name: str = ""
    channel: Literal["web", "app", "whatsapp", "voice"] = "web"
    tags: tuple[str, ...] = ()
    open: bool = False
    by_mail: bool = False
    """An e-mail thread, whatever `channel` says."""
    copied: tuple[Colleague, ...] = ()
    former_agents: tuple[str, ...] = ()
    """Those of its agents who have since left the shop."""
    customer_is_staff: bool = False
    """The customer works for the shop, and has an agent's seat."""
    is_test: bool = False
    """A developer is trying the bot."""

    @property
    def email(self) -> str:
        return f"{self.customer_id}@customers.example"

    @property
    def last_agent(self) -> str:
        """The last person who answered. Empty if only the bot did."""
        return next((turn.agent for turn in reversed(self.turns) if turn.agent), "")

    @property
    def updated(self) -> datetime:
        return self.turns[-1].answered if self.turns else self.started
