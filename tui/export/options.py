"""The formats on offer, and the choices that shape an export."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from tui.errors import UsageError
from tui.export.internal import is_wholly_internal
from tui.model import EPOCH, Message
from tui.providers import PLATFORMS
from tui.redaction.rules import Rules


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    """Also the file's extension."""
    label: str
    """Its use and its extension, in at most 32 characters."""
    is_document: bool = False
    """Made to be read, perhaps by the customer, so what is internal is left out unless asked."""
    has_raw: bool = False
    """Holds the platform's own records."""
    is_binary: bool = False


FORMATS = {
    offered.name: offered
    for offered in (
        Format("md", "Ticket, in Markdown (.md)", is_document=True),
        Format("txt", "E-mail, in plain text (.txt)", is_document=True),
        Format("html", "Page to read or print (.html)", is_document=True),
        Format("csv", "Table to import (.csv)"),
        Format("xlsx", "Excel spreadsheet (.xlsx)", is_binary=True),
        Format("json", "Data for programs (.json)", has_raw=True),
        Format("jsonl", "Lines for scripts (.jsonl)", has_raw=True),
    )
}


@dataclass(frozen=True, slots=True)
class Options:
    format: str
    zone: tzinfo | None = None
    """None is the system's own."""
    redact: bool = False
    internal: bool | None = None
    """Keep what `export/internal.py` takes out. None keeps it in every format but the documents."""
    patterns: tuple[str, ...] = ()
    phone_region: str = ""
    keep: tuple[str, ...] = ()
    """Values that redaction leaves in place: each as written, or as the `key` of its mark."""
    hide: tuple[str, ...] = ()
    """Further words or phrases that redaction hides everywhere, whatever their case."""
    attachments: bool = False
    """The files sent in the chat go with the export."""

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            names = ", ".join(sorted(FORMATS, key=lambda name: FORMATS[name].is_binary))
            raise UsageError(f"There is no export format {self.format!r}.", f"Use one of {names}.")
        if self.attachments and self.redact:
            raise UsageError(
                "Attachments cannot go with a redacted export: nothing in them would be hidden.",
                "Leave out one or the other.",
            )

    @property
    def rules(self) -> Rules:
        """With what every platform declares, since an opened file may hold any one's records."""
        platforms = PLATFORMS.values()
        return Rules(
            self.patterns,
            self.phone_region,
            self.keep,
            self.hide,
            prompt_keys=tuple({keys for each in platforms for keys in each.prompt_keys}),
            staff_name_keys=tuple({keys for each in platforms for keys in each.staff_name_keys}),
            secret_paths=tuple({path for each in platforms for path in each.secret_paths}),
        )

    @property
    def keeps_internal(self) -> bool:
        return not FORMATS[self.format].is_document if self.internal is None else self.internal

    def check_destination(self, is_terminal: bool) -> None:
        if is_terminal and FORMATS[self.format].is_binary:
            raise UsageError(
                f"An {self.format} file cannot be shown in a terminal.",
                f"Name a file, as in -o chat.{self.format}.",
            )

    def local(self, time: datetime) -> datetime | None:
        """The time in the export's zone, or None if it was never known."""
        if time == EPOCH:
            return None
        try:
            return time.astimezone(self.zone)
        except (OverflowError, OSError, ValueError):  # the calendar's ends; before 1970 on Windows
            return time

    def leaves_out(self, message: Message) -> bool:
        return not self.keeps_internal and is_wholly_internal(message)
