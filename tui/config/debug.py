"""The `--debug` log and the crash report. Neither holds secrets or chat text."""

import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager

from tui import __version__
from tui.config.files import make_private_folder, storage_error
from tui.config.paths import Home
from tui.text.safety import scrub
from tui.tracebacks import log_exception as log_exception
from tui.tracebacks import stack


class _Scrubbing(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))


def _note_task_failure(record: logging.LogRecord) -> bool:
    """A filter for asyncio's log, which tells of exceptions that no code waited for."""
    if record.exc_info and record.exc_info[1]:
        log_exception("running a background task", record.exc_info[1])
    return True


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
    logging.getLogger("asyncio").addFilter(_note_task_failure)
    try:
        yield
    finally:
        logging.getLogger("asyncio").removeFilter(_note_task_failure)
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        handler.close()


def crash_report(error: BaseException) -> str:
    log_exception("running", error)
    report = f"{_versions()}\n{stack(error, limit=-12)}"
    return f"Backscroll stopped because of a fault of its own. Please report this:\n{report}"


def _versions() -> str:
    return f"backscroll {__version__}, Python {platform.python_version()}, {platform.system()}"
