"""The conversation list's filters, as they were typed."""

from dataclasses import dataclass
from datetime import tzinfo

from tui.library.chats.conversation_list import Show
from tui.library.library import DEFAULT_PERIOD, Library
from tui.model import ListFilter, Pairs
from tui.text.periods import read_period


@dataclass(frozen=True, slots=True)
class Filters:
    """Kept as text, so that `7d` still means the last seven days tomorrow."""

    since: str = ""
    until: str = ""
    customer: str = ""
    options: Pairs = ()
    show: Show = Show.ALL

    @classmethod
    def default(cls, library: Library) -> "Filters":
        return cls(since=f"{DEFAULT_PERIOD.days}d" if library.platform.needs_period else "")

    def wanted(self, zone: tzinfo | None) -> ListFilter:
        return ListFilter(*read_period(self.since, self.until, zone), self.customer, self.options)
