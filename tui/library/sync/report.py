"""What a sync has done, and the words for it."""

from dataclasses import dataclass, field
from datetime import datetime

from tui.text.wording import counted


@dataclass
class Report:
    """A sync's progress, and at its end the result."""

    listed: int = 0
    listing: bool = True
    fetched: int = 0
    unchanged: int = 0
    deleted: int = 0
    """Deleted on the platform, and so erased."""
    messages: int = 0
    failures: dict[str, str] = field(default_factory=dict)
    """Why, by conversation id."""
    gaps: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    since: datetime | None = None
    limit: str = ""
    """A sentence on which chats of the period this platform cannot list. It is no failure."""

    @property
    def done(self) -> int:
        return self.fetched + self.unchanged + self.deleted + len(self.failures)

    @property
    def complete(self) -> bool:
        return not (self.failures or self.gaps or self.warnings)

    @property
    def standing(self) -> str:
        chats = counted(self.listed, "chat")
        return f"listing, {chats} so far" if self.listing else f"{self.done:,} of {chats}"

    @property
    def summary(self) -> str:
        failed = f", {len(self.failures):,} failed" if self.failures else ""
        deleted = f", {self.deleted:,} deleted" if self.deleted else ""
        counts = f"{self.fetched:,} fetched, {self.unchanged:,} unchanged{deleted}{failed}"
        return f"{counted(self.listed, 'chat')} ({counts}), {counted(self.messages, 'new message')}"
