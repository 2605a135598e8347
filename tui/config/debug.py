"""The `--debug` log and the crash report. Neither holds secrets or chat text."""

import logging
import platform
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from tui import __version__
from tui.config.files import make_private_folder, storage_error
from tui.config.paths import Home
from tui.text.safety import scrub


class _Scrubbing(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))


@contextmanager
def logging_to(home: Home) -> Iterator[None]:
    """Only our own loggers are written: httpx's would quote addresses and search words."""
    make_private_folder(home.data)
    try:
        home.log.touch(0o600)
        handler = logging.FileHandler(home.log, encoding="utf-8")
    except OSError as error:
        raise storage_error("write", home.log, error) from error
    handler.setFormatter(_Scrubbing("%(asctime)s %(name)s %(message)s"))
    log = logging.getLogger("tui")
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    log.debug(_versions())
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        handler.close()


def crash_report(error: BaseException) -> str:
    """Where it happened, without the error's message or any variable: those may quote a chat."""
    frames = "".join(traceback.format_tb(error.__traceback__, limit=-12))
    report = f"{_versions()}\n{frames}{type(error).__name__}"
    logging.getLogger("tui").debug(report)
    return f"Backscroll stopped because of a fault of its own. Please report this:\n{report}"


def _versions() -> str:
    return f"backscroll {__version__}, Python {platform.python_version()}, {platform.system()}"
