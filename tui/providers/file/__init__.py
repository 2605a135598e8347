"""Chats in files: sheets, JSON, WhatsApp's export, e-mail and Backscroll's own exports."""

from tui.errors import RefusedError
from tui.providers.base import Connection, Field, Platform, Provider

DATE_ORDERS = ("day-first", "month-first", "year-first")
COLUMNS = ("conversation", "speaker", "text", "time", "question", "answer", "internal")
"""What a user can say that a column holds."""


def _no_server(connection: Connection) -> Provider:
    raise RefusedError("This profile reads files, so there is no server to ask.")


FILE = Platform(
    name="file",
    label="File",
    summary="Chats on this computer: Excel, CSV, JSON, WhatsApp exports or e-mail.",
    tagline="Exports and chat logs on this computer",
    fields=(
        Field(
            "path",
            "File or folder",
            "A file of chats, or a folder of them. It is read again when it changes.",
            kind="path",
            identifies=True,
        ),
        Field(
            "encoding",
            "Code page",
            "Only for a file that is not Unicode, such as cp1252 for Western Europe.",
            required=False,
        ),
        Field(
            "dates",
            "Order of dates",
            "Does 03/04/2026 start with the day or the month? With auto, the file must show it.",
            kind="choice",
            required=False,
            default="auto",
            choices=("auto", *DATE_ORDERS),
        ),
        Field(
            "timezone",
            "Time zone",
            "For times that have none, such as Europe/London. Leave it empty for your own.",
            required=False,
        ),
        Field(
            "staff",
            "Staff",
            "If the file does not say who is staff: their names, addresses or @domain.",
            kind="list",
            required=False,
        ),
        Field(
            "columns",
            "Columns",
            "Only for columns that are not recognised, as in text=Body, speaker=Who.",
            kind="list",
            required=False,
        ),
    ),
    connect=_no_server,
    base_path=str,
    reads_files=True,
    has_failures=True,
    follow_seconds=2.0,
    empty_hint="The file has none, or they were erased from the archive. A sync reads it again.",
)
PLATFORMS = (FILE,)
