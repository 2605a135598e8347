"""What is expected on a screen."""

import re

from benchmarks.terminal import Content, Terminal


def showing(pattern: str) -> Content:
    return lambda lines: any(re.search(pattern, line) for line in lines)


def words(lines: list[str]) -> list[list[str]]:
    """The text between the bars, which hold clocks and progress."""
    return [re.findall(r"\w+", line) for line in lines[2:-2]]


def frame_showing(pattern: str) -> Content:
    """Not only that text, but all that is drawn with it."""
    shown = showing(pattern)
    return lambda lines: shown(lines) and words(lines)


def turns(lines: list[str]) -> list[int]:
    return [int(number) for line in lines for number in re.findall(r"#(\d+)[ :]", line)]


def earlier_page(terminal: Terminal) -> Content:
    """A page that starts at least two turns before the one now shown."""
    top = min(turns(terminal.lines))
    return lambda lines: min(turns(lines), default=top) <= top - 2 and words(lines)


def newest(messages: int) -> str:
    return f"About #{messages // 2}:"
