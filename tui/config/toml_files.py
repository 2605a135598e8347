"""TOML files that people edit: read however an editor saved them, rewritten without loss."""

import codecs
import itertools
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tui.config.files import replacing
from tui.errors import SettingsError
from tui.text.spelling import respelt

VERSION = 1
LARGEST_FILE = 1024 * 1024
DEEPEST_NESTING = 20

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_STRING_OR_COMMENT = re.compile(
    r'''("""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*"?|'''
    r"""'''.*?'{3,5}|'[^'\n]*'?|#[^\n]*)""",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class TomlFile:
    path: Path
    text: str = field(repr=False)
    table: dict[str, Any] = field(repr=False)


def read_toml(path: Path, known: Iterable[str]) -> TomlFile:
    """Read a file, empty if absent, with its `known` top-level keys in their proper spelling."""
    text = _read_text(path)
    table = respelt(_parse(path, text), ["version", *known], str(path))
    _check_version(path, table.get("version", VERSION))
    return TomlFile(path, text, table)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise SettingsError(
            f"Could not read {path}: {error.strerror or error}.",
            "Check that it is a file, and that you may read it.",
        ) from None
    if len(data) > LARGEST_FILE:
        raise SettingsError(f"{path} is over 1 MB.", "Check that it is the right file.")
    try:
        text = decode(data)
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", "surrogateescape")  # such bytes may be in comments only
    return re.sub(r"\r+\n|\r", "\n", text)


def decode(data: bytes) -> str:
    """Text in any Unicode encoding. Legacy code pages cannot be told apart, so they fail."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return data.decode(encoding)
    if data[:2].count(0) == 1:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    return data.decode("utf-8-sig")


def section(file: TomlFile, name: str) -> dict[str, Any]:
    table = file.table.get(name, {})
    if not isinstance(table, dict):
        raise SettingsError(
            f'{file.path}: "{name}" must be a section.',
            f"Start it with a line such as [{name}], in single brackets.",
        )
    return table


def rewrite(file: TomlFile, table: Mapping[str, Any]) -> list[str]:
    """Replace the file's content, and say where a backup went if its comments needed one."""
    has_comments = any(piece.startswith("#") for piece in _STRING_OR_COMMENT.findall(file.text))
    backup = _back_up(file) if has_comments else None
    _write(file.path, "\n".join(_lines({"version": VERSION, **table})) + "\n")
    return [f"Saving drops comments, so the earlier file is kept as {backup}."] if backup else []


def set_text(file: TomlFile, key: str, value: str | list[str]) -> list[str]:
    """Set a top-level key, changing only its own line where that can be done."""
    line = _pair(key, value)
    wanted = file.table | {key: value}
    pattern = rf"""(?im)^[ \t]*{re.escape(key)}[ \t]*=[ \t]*("[^"\n]*"|'[^'\n]*'|\[[^\]]*\])"""
    for text in (re.sub(pattern, lambda _: line, file.text, count=1), f"{line}\n{file.text}"):
        try:
            right = respelt(_parse(file.path, text), wanted, "") == wanted
        except SettingsError:
            right = False
        if right and file.text:
            _write(file.path, text)
            return []
    return rewrite(file, wanted)


def backups(path: Path) -> list[Path]:
    return sorted(path.parent.glob(f"{path.name}.*.bak"))


def _back_up(file: TomlFile) -> Path:
    names = (file.path.with_name(f"{file.path.name}.{n}.bak") for n in itertools.count(1))
    backup = next(name for name in names if not name.exists())
    _write(backup, file.text)
    return backup


def _write(path: Path, text: str) -> None:
    with replacing(path) as output:
        output.buffer.write(text.encode("utf-8", "surrogateescape"))  # comments keep their bytes


def _parse(path: Path, text: str) -> dict[str, Any]:
    text = _mended(text)
    if undecoded := re.search("[\udc80-\udcff]", text):
        line = text.count("\n", 0, undecoded.start()) + 1
        raise SettingsError(
            f"{path}, line {line}: the text is in an encoding that cannot be told for sure.",
            "Save the file again as UTF-8.",
        )
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, str(error)) from None
    except (RecursionError, ValueError):
        table = None
    if table is None or _oversized(table, DEEPEST_NESTING):
        raise SettingsError(
            f"{path} has a value that is too long or too deeply nested.", "Remove that value."
        )
    return table


def _oversized(value: object, room: int) -> bool:
    if isinstance(value, int):
        return value.bit_length() > 4096  # Python refuses to print much longer numbers
    inner = list(value.values()) if isinstance(value, dict) else value
    return isinstance(inner, list) and (room == 0 or any(_oversized(v, room - 1) for v in inner))


def _mended(text: str) -> str:
    """Without comments, and without what pasting and typing do outside quotes.

    That is odd spaces, full-width signs, `True`, and the fence around a manual's example.
    """
    pieces = _STRING_OR_COMMENT.split(text.rstrip("\x1a"))
    for index in range(0, len(pieces), 2):
        piece = unicodedata.normalize("NFKC", pieces[index])
        piece = re.sub("[\u200b\ufeff]|```(?:toml)?", "", piece)
        pieces[index] = re.sub(r"(?i)= *(?:true|false)\b", lambda found: found[0].lower(), piece)
    return "".join(piece for piece in pieces if not piece.startswith("#"))


def _syntax_error(path: Path, text: str, said: str) -> SettingsError:
    """Names the line but never quotes it, since it may hold a secret."""
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"\(at line (\d+)", said)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if re.search("[“”‘’„]", line):
        hint = 'Use straight quotes (") in place of curly ones.'
    elif "\\" in line:
        hint = "Put text that has backslashes in single quotes, as in 'C:\\certs\\ca.pem'."
    elif "overwrite" in said or "twice" in said:
        hint = "That name is used earlier in the file. Keep one of the two."
    else:
        hint = 'Write each line as name = "value", with the quotes, and each section as [name].'
    reason = said.rpartition(" (at ")[0]
    return SettingsError(f"{path}, line {number}: this is not valid TOML ({reason}).", hint)


def _check_version(path: Path, version: object) -> None:
    if not (found := re.fullmatch(r"(\d{1,9})(?:\.0)?", str(version).strip())):
        raise SettingsError(f'{path}: "version" must be a number.', f"Write version = {VERSION}.")
    if int(found[1]) > VERSION:
        raise SettingsError(
            f"{path} is from a newer Backscroll (file version {found[1]}), and was left as it is.",
            "Update Backscroll.",
        )


def _lines(table: Mapping[str, Any], names: tuple[str, ...] = ()) -> Iterator[str]:
    """Lay out sections two deep at most, and any other table inline.

    tomli-w would give a secret's `{ env = … }` a section of its own, which would then swallow
    a line added at the end of the profile.
    """
    inner = {k: v for k, v in table.items() if isinstance(v, dict) and len(names) < 2}
    if names and (len(inner) < len(table) or not table):
        yield f"\n[{'.'.join(map(_key, names))}]"
    yield from (_pair(key, value) for key, value in table.items() if key not in inner)
    for key, value in inner.items():
        yield from _lines(value, (*names, key))


def _pair(key: str, value: object) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    import tomli_w

    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(key, inner) for key, inner in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
