"""What a platform declares about itself, and the three calls its provider answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from importlib import import_module
from typing import Any, Literal, NamedTuple

from tui.model import Conversation, ConversationPage, ListFilter, Message, Page
from tui.providers.details import with_facts_from_details

NO_PROGRESS = "The server kept sending the same page, so there may be more than is shown."


class Field(NamedTuple):
    """One value of a profile. The form, `profile add` and validation are generated from these."""

    name: str
    label: str
    help: str
    """Where a support person finds the value."""
    kind: Literal["text", "host", "list", "choice", "path"] = "text"
    secret: bool = False
    required: bool = True
    """For a field in one of the platform's `logins`: required when that login is used."""
    default: str = ""
    choices: tuple[str, ...] = ()
    identifies: bool = False
    """Changing the value may select other chats, as with an app id or an app's own key."""
    verbatim: bool = False
    """Spaces and a leading `Bearer` may be part of the value, as in a password."""
    listed: bool = False
    """Once signed in, `Provider.listed_values` gives the values to choose from."""


class ListedValue(NamedTuple):
    value: str
    label: str
    about: str


class Login(NamedTuple):
    """One of several ways to authenticate. A profile fills in the fields of exactly one."""

    label: str
    fields: tuple[str, ...]


class BrowserPage(NamedTuple):
    """An address that shows which platform a user has. The profile form fills in its values."""

    pattern: str
    """Matches from after `https://`. Each named group is the value of the field of that name."""
    host: str = ""
    """The profile's host, where the address does not hold it."""
    is_vague: bool = False
    """Other sites have such addresses too, as with `/signin`."""


class Filter(NamedTuple):
    """A list filter that the server applies. One named `keyword` searches message text."""

    name: str
    label: str
    help: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Connection:
    """A checked profile with its secrets read: all that a provider is given."""

    values: Mapping[str, Any] = field(repr=False)
    """By field name: text, or a tuple of text for a list. Unset optional fields are absent."""
    timeout: float = 30.0
    verify: bool = True
    ca_file: str = ""
    on_wait: Callable[[float, str], None] = lambda seconds, reason: None
    """Told when requests must wait, for a countdown."""
    proxy: str = field(default="", repr=False)
    """An address, "none" for no proxy, or empty to follow the environment and the system."""


class Provider(ABC):
    """Reads one account. Every failure is raised as a `ProviderError`."""

    @abstractmethod
    async def check(self) -> str:
        """Prove that the profile can read chats, and say in a sentence what it reached."""

    @abstractmethod
    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        """A page of the list, holding only rows that match `wanted`. Rows may repeat."""

    @abstractmethod
    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        """The messages before `cursor`, or the newest ones.

        `size` is only a hint: small while a user waits, large for a sync or an export. It may
        change from one page to the next, and a cursor may be days old.
        """

    async def listed_values(self) -> list[ListedValue]:
        """What the platform's `listed` field can be. The profile's own value of it is not used."""
        return []

    async def transcripts(self, conversations: Sequence[Conversation]) -> dict[str, Page]:
        """Fetch the newest pages of up to 100 conversations in bulk, keyed by id.

        Leave out any whose reply is doubtful. The caller asks for those through `messages`.
        """
        return {}

    async def deleted(self, since: datetime | None) -> list[str]:
        """The ids of conversations deleted since then, if the platform `redacts` and lists them.

        It is called after the last page of a list by activity.
        """
        return []

    async def list_shows_edits(self) -> bool:
        """If the platform `redacts`, whether an edited message changes its row's `revision`."""
        return True

    @abstractmethod
    async def close(self) -> None: ...


class Rereader:
    """Reads what the archive holds again from its raw records, offline.

    Stored chats thus gain from later fixes to a provider. The raw records that it returns replace
    the stored ones, so it must remove the same secrets as a fetch does.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        """`values` are the profile's fields, without its secrets."""
        self.values = values

    def conversation(self, held: Conversation) -> Conversation:
        return with_facts_from_details(held)

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        """Sees a chat's messages as they are stored, before `message` is called for each.

        It may note what those calls need to know, and add facts to the row.
        """
        return conversation

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        """The messages that replace `held`, in order. One of them must keep its id."""
        return (held,)

    def closed_gaps(self, conversation: Conversation, messages: Iterable[Message]) -> Sequence[str]:
        """The warnings of gaps that a fetch of these messages would no longer give."""
        return ()

    def without_outdated_aliases(
        self, held: Conversation, messages: Iterable[Message]
    ) -> Conversation:
        """For an upgrade. Earlier releases only ever added aliases, each after the others."""
        return held

    def renewed_revision(self, conversation: Conversation, revision: str) -> str:
        """For an upgrade. Today's form of a revision that an earlier release gave this chat."""
        return revision


def lazy(package: str, name: str) -> Callable[[Any], Any]:
    """The class `module.Class` of a package, imported only when it is first called."""
    module, _, attribute = name.rpartition(".")
    return lambda argument: getattr(import_module(f"{package}.{module}"), attribute)(argument)


@dataclass(frozen=True, slots=True)
class Platform:
    name: str
    """The profile's `provider` value."""
    label: str
    summary: str
    """One sentence that helps a user choose between platforms."""
    fields: tuple[Field, ...]
    connect: Callable[[Connection], Provider]
    """The provider class. Give it through `lazy`, so that reading a profile does not load httpx."""
    base_path: Callable[[str], str]
    """Given the path of a pasted address (no trailing slash), the path the API is under."""
    empty_hint: str
    """The likely causes of an empty list."""
    rereader: Callable[[Mapping[str, Any]], Rereader] = Rereader
    """Also given through `lazy`."""
    console_url: Callable[[Mapping[str, Any], Conversation], str] = lambda values, row: ""
    """From the profile's plain fields: the chat's page in the vendor's own console, if known."""
    console_warning: str = ""
    """A sentence on what opening that page changes on the platform, if anything."""
    connect_warning: str = ""
    """What connecting changes or uses up on the platform, if anything. It is shown beforehand."""
    api_host: Callable[[str], str] = str
    """Given a pasted address, the API's, where the console is on another host."""
    activity_limit: str = ""
    """A sentence on which chats with activity in a period the API cannot list, if any.
    It names the platform."""
    tagline: str = ""
    """The summary in up to 45 characters, for the list of all platforms."""
    pages: tuple[BrowserPage, ...] = ()
    logins: tuple[Login, ...] = ()
    filters: tuple[Filter, ...] = ()
    customers_field: str = ""
    """The list field that names the only customers a profile lists, if the platform has one."""
    has_ratings: bool = True
    has_agents: bool = True
    """Its transcripts show when a person, and not the bot, has answered."""
    has_failures: bool = False
    """Its transcripts show when a turn has failed."""
    lists_newest_first: bool = False
    """The list is sorted by latest activity across all its pages, so its top can be read alone."""
    needs_period: bool = False
    """Listing needs a time window, so the list starts with the last seven days."""
    metered: bool = False
    """Requests are so scarce that none is made until the reader opens a conversation."""
    redacts: bool = False
    """Staff can redact and delete what was said, so the archive must not keep what is gone.

    A changed chat is then read again in full, however long, and single messages that it lacks are
    removed. Sync erases a chat that is not in the list and raises `DeletedError`.
    """
    prompt_keys: tuple[tuple[str, ...], ...] = ()
    """Keys of raw records that hold a bot's prompt, which redaction drops. Each is followed by the
    keys, if any, that must stand beside it."""
    staff_name_keys: tuple[tuple[str, str], ...] = ()
    """Where raw records name staff: the enclosing record's key, or "" for any, and the name's."""
    secret_paths: tuple[str, ...] = ()
    """Patterns for the links whose path alone lets anyone open a file. Redaction hides those."""
    reads_files: bool = False
    """Its chats are in files, which `library/file_loader.py` reads. `connect` is not used."""
    timeout: float = 30.0
    """Seconds to wait for a reply, unless the profile says otherwise."""
    follow_seconds: float = 5.0
    """The pause between polls when following a chat, chosen to stay within the quota."""
