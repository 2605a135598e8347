"""Small things remembered between runs, in versioned JSON files that only the user can read."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tui.config.files import locked, replacing
from tui.errors import StorageError

VERSION = 1


def recall(path: Path) -> dict[str, Any]:
    """What a file remembers. An unreadable one counts as empty, as it holds nothing of value."""
    content = _read(path)
    return content if content.get("version") == VERSION else {}


def table(state: dict[str, Any], name: str) -> dict[str, Any]:
    """A remembered table, or an empty one if something else is in its place."""
    return value if isinstance(value := state.get(name), dict) else {}


def texts(state: dict[str, Any], name: str) -> list[str]:
    """A remembered list of texts, without anything else that is in it."""
    value = state.get(name)
    return [each for each in value if isinstance(each, str)] if isinstance(value, list) else []


@contextmanager
def remembering(path: Path) -> Iterator[dict[str, Any]]:
    """Change a file's content, keeping what other running copies have put there."""
    with locked(path):
        content = _read(path)
        if content.setdefault("version", VERSION) != VERSION:
            raise StorageError(f"{path} was written by a newer Backscroll.", "Upgrade Backscroll.")
        yield content
        with replacing(path) as file:
            json.dump(content, file, indent=1)


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
