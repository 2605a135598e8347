"""The groups of rows. Each group is one printed table.

To add a row, write a function that takes the `Bench` and yields a `Figure`, and list it here.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from benchmarks import archives
from benchmarks.programs import Bench
from benchmarks.report import Figure
from benchmarks.rows import large_archive, loading, quality, reading


@dataclass(frozen=True)
class Group:
    title: str
    rows: list[Callable[[Bench], Iterator[Figure]]]
    needs: tuple[Callable[[Bench], object], ...] = ()
    """The shared archives that its rows use."""


GROUPS = {
    "reading": Group(
        "A long chat",
        [reading.start, reading.keys, reading.memory, reading.keys_during_sync, reading.export],
        needs=(archives.long_chat,),
    ),
    "archive": Group(
        "A large archive",
        [large_archive.browsing, large_archive.search, large_archive.related, large_archive.report],
        needs=(archives.million,),
    ),
    "loading": Group(
        "Loading and syncing", [loading.csv_file, loading.first_sync, loading.second_sync]
    ),
    "search-quality": Group("Search quality", [quality.search_quality, quality.subjects]),
    "redaction": Group("Redaction accuracy", [quality.redaction_accuracy]),
}
