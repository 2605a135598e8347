"""The tables that are printed, and their rows by name."""

from collections.abc import Callable, Iterator

from benchmarks.programs import Programs
from benchmarks.report import Figure
from benchmarks.rows import (
    bulk,
    busy,
    footprint,
    listing,
    moving,
    overview,
    redaction,
    requests,
    search,
    starting,
)

Row = Callable[[Programs], Iterator[Figure]]

TABLES: dict[str, dict[str, Row]] = {
    "Starting and memory": {
        "start": starting.start,
        "imports": starting.imports,
        "memory": footprint.memory,
        "idle": footprint.idle,
    },
    "Keys": {
        "page-up": moving.page_up,
        "keys-sync": busy.during_sync,
        "keys-export": busy.during_export,
        "moves": moving.moves,
        "list": listing.moves,
    },
    "Search and overview": {
        "search-chats": search.first_conversations,
        "search": search.first_hits,
        "search-quality": search.quality,
        "overview": overview.overview,
    },
    "Sync and export": {
        "sync": bulk.sync_time,
        "requests": requests.requests,
        "scale": bulk.scale,
    },
    "Redaction accuracy": {"redaction": redaction.accuracy},
}
ROWS = {name: row for rows in TABLES.values() for name, row in rows.items()}
