"""Writing gathered transcripts to a file that lands whole or not at all."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from tui import export
from tui.files import make_private_folder, replacing
from tui.model import Entry, Transcript
from tui.settings import Settings


def export_options(settings: Settings, format: str, redact: bool, internal: bool) -> export.Options:
    return export.Options(
        format, settings.zone, redact, internal, settings.redact_patterns, settings.phone_region
    )


def write_file(
    transcripts: list[Transcript], path: Path, options: export.Options, tick: Callable[[], None]
) -> export.Written:
    """`tick` is called before each message, and may raise to cancel."""

    def ticking(entries: Callable[[], Iterator[Entry]]) -> Iterator[Entry]:
        for entry in entries():
            tick()
            yield entry

    watched = (replace(each, entries=partial(ticking, each.entries)) for each in transcripts)
    make_private_folder(path.parent)
    with replacing(path) as file:
        return export.write(watched, file, options)
