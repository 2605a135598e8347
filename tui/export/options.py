"""The formats on offer, and the choices that shape an export."""

from dataclasses import dataclass
from datetime import tzinfo

from tui.errors import UsageError
from tui.model import Kind, Message, Part


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    """Also the file's extension."""
    label: str
    is_document: bool = False
    """Made to be read, perhaps by the customer, so what is internal is left out unless asked."""


FORMATS = {
    offered.name: offered
    for offered in (
        Format("md", "Markdown, for a ticket", is_document=True),
        Format("txt", "Plain text", is_document=True),
        Format("html", "Web page, to read or print", is_document=True),
        Format("csv", "Spreadsheet (CSV)"),
        Format("json", "JSON, with everything"),
        Format("jsonl", "JSON Lines, a message a line"),
    )
}


@dataclass(frozen=True, slots=True)
class Options:
    format: str
    zone: tzinfo | None = None
    """None is the system's own."""
    redact: bool = False
    internal: bool = False
    """Keep internal notes, reasoning, tool steps and the reviewer's marks in a document."""
    patterns: tuple[str, ...] = ()
    phone_region: str = ""

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise UsageError(
                f"There is no export format {self.format!r}.", f"Use one of {', '.join(FORMATS)}."
            )

    def kept_parts(self, message: Message) -> tuple[Part, ...]:
        if self._keeps_everything:
            return message.parts
        return tuple(part for part in message.parts if part.kind not in (Kind.TOOL, Kind.REASONING))

    def leaves_out(self, message: Message) -> bool:
        if self._keeps_everything:
            return False
        return message.internal or (bool(message.parts) and not self.kept_parts(message))

    @property
    def _keeps_everything(self) -> bool:
        return self.internal or not FORMATS[self.format].is_document
