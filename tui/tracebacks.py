"""Logging where an exception came from, without its text. Any layer may use this."""

import logging
import traceback


def log_exception(doing: str, error: BaseException) -> None:
    """Record an unexpected exception that was caught. `doing` is fixed text, never a chat's."""
    log = logging.getLogger("tui")
    if log.isEnabledFor(logging.DEBUG):
        log.debug("Unexpected error while %s:\n%s", doing, _describe(error))


def _describe(error: BaseException) -> str:
    """The stacks of an exception, of those that led to it and of those that it groups."""
    found = [error]
    for each in found:
        members = each.exceptions if isinstance(each, BaseExceptionGroup) else ()
        related = (each.__cause__ or each.__context__, *members)
        found += [other for other in related if other is not None and other not in found]
    return "\nwhich came from:\n".join(map(stack, found))


def stack(error: BaseException, limit: int | None = None) -> str:
    """Where it happened, without the error's message or any variable: those may quote a chat."""
    return "".join(traceback.format_tb(error.__traceback__, limit)) + type(error).__name__
