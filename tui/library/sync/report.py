"""What a sync has done, and the words for it."""

from dataclasses import dataclass, field
from datetime import datetime

from tui.library.sync.pace import Pace
from tui.text.wording import by_sentence, counted, some_of


@dataclass
class Report:
    """A sync's progress, and at its end the result."""

    listed: int = 0
    listing: bool = True
    fetched: int = 0
    unchanged: int = 0
    deleted: int = 0
    """Deleted on the platform, and so erased."""
    held_back: int = 0
    """Deleted on the platform, but so many that they are kept until the user agrees."""
    only_archived: list[str] = field(default_factory=list)
    """The unchanged ones that were deleted on a platform whose deletions are not followed."""
    not_reread: int = 0
    """Unchanged as far as the list shows, on a server whose list hides some edits."""
    messages: int = 0
    unreadable: int = 0
    """Malformed messages and rows of the list."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why, by conversation id."""
    gaps: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    since: datetime | None = None
    limit: str = ""
    """A sentence on which chats of the period this platform cannot list. It is no failure."""
    pace: Pace = field(default_factory=Pace)

    @property
    def done(self) -> int:
        return self.fetched + self.unchanged + self.deleted + self.held_back + len(self.failures)

    @property
    def complete(self) -> bool:
        return not (self.failures or self.gaps or self.warnings or self.held_back)

    @property
    def standing(self) -> str:
        chats = counted(self.listed, "chat")
        return f"listing, {chats} so far" if self.listing else f"{self.done:,} of {chats}"

    @property
    def time_left(self) -> str:
        return "" if self.listing else self.pace.time_left(self.listed - self.done)

    @property
    def summary(self) -> str:
        counts = [f"{self.fetched:,} fetched", f"{self.unchanged:,} unchanged"]
        if self.deleted:
            counts.append(f"{self.deleted:,} deleted")
        if self.held_back:
            counts.append(f"{self.held_back:,} gone but kept")
        if self.failures:
            counts.append(f"{len(self.failures):,} failed")
        chats = f"{counted(self.listed, 'chat')} ({', '.join(counts)})"
        return f"{chats}, {counted(self.messages, 'new message')}"

    @property
    def problems(self) -> list[str]:
        """A line for each reason, however many chats it applies to."""
        lines = []
        for reason, ids in by_sentence(self.failures.items()).items():
            lines.append(f"{some_of(ids, 'chat')} failed. {reason}")
        for gap, ids in by_sentence(self.gaps.items()).items():
            verb = "is" if len(ids) == 1 else "are"
            lines.append(f"{some_of(ids, 'chat')} {verb} incomplete. {gap}")
        return lines + self.warnings

    @property
    def remarks(self) -> list[str]:
        """What is worth knowing, and is no failure."""
        lines = []
        if self.unreadable:
            lines.append(f"{counted(self.unreadable, 'record')} could not be read.")
        if self.only_archived:
            verb = "was" if len(self.only_archived) == 1 else "were"
            chats = some_of(self.only_archived, "chat")
            lines.append(f"{chats} {verb} deleted on the platform. The archive's copy is kept.")
        if self.limit:
            lines.append(self.limit)
        return lines
