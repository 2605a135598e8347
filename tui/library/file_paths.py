"""Finding the files that a user types, pastes or drops, to browse them with no profile."""

import glob
import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

from tui.config.profiles.fields import unquoted
from tui.config.profiles.profile import Profile
from tui.providers.file import FILE
from tui.providers.file.reader import SUFFIXES
from tui.text.safety import printable

_MOST_COMPLETIONS = 200


def profile_for(files: tuple[str, ...], **answers: Any) -> Profile:
    """`answers` are the other fields of a `file` profile."""
    paths = tuple(dict.fromkeys(path for typed in files for path in _expanded(typed)))
    name = Path(paths[0]).name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    values = {"path": paths, **{field: value for field, value in answers.items() if value}}
    return Profile(printable(name), FILE, values, {}, archive=False)


def _expanded(typed: str) -> list[str]:
    """Windows shells leave `*.json` and `~` to the program."""
    if os.path.lexists(typed):
        return [os.path.abspath(typed)]  # noqa: PTH100
    pattern = os.path.abspath(os.path.expanduser(typed))  # noqa: PTH100, PTH111
    return sorted(glob.glob(pattern)) or [pattern]  # noqa: PTH207


def typed_paths(text: str) -> tuple[str, ...]:
    """A terminal writes dropped files in quotes, with escapes or as `file:` addresses."""
    text = text.strip().removeprefix("& ")  # PowerShell's way to name a file
    whole = unquoted(text)
    readings = [[text], [whole], [whole.replace("''", "'")]]
    with suppress(ValueError):  # a quote that is not closed
        readings.append([unquoted(word) for word in shlex.split(text, posix=os.name != "nt")])
    for words in readings:
        paths = tuple(map(_local_path, words))
        if paths and all(map(os.path.lexists, paths)):
            return paths
    return (whole,)


def _local_path(word: str) -> str:
    from urllib.request import url2pathname

    if word.startswith("file://"):
        return url2pathname(word.removeprefix("file://"))
    return os.path.expanduser(word)  # noqa: PTH111


def completions(typed: str) -> list[str]:
    """The files of chats, then the folders, that start like this. A folder ends in a slash."""
    folder, start = os.path.split(typed.lstrip("\"'"))
    files, folders = [], []
    with suppress(OSError), os.scandir(_local_path(folder) or ".") as entries:
        for entry in entries:
            name, path = entry.name.lower(), os.path.join(folder, entry.name)  # noqa: PTH118
            is_hidden = name.startswith((".", "~$")) and not start
            if is_hidden or not name.startswith(start.lower()):
                continue
            if os.path.isdir(entry):  # noqa: PTH112
                folders.append(path + os.sep)
            elif name.endswith(SUFFIXES):
                files.append(path)
    return [*sorted(files, key=str.lower), *sorted(folders, key=str.lower)][:_MOST_COMPLETIONS]
