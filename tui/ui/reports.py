"""How the app shows the library's warnings, waits and progress, and any unhandled error."""

import time

from rich.text import Text
from textual.app import App
from textual.dom import NoScreen
from textual.worker import WorkerFailed

from tui.errors import BackscrollError
from tui.ui.context import context, tell
from tui.ui.widgets.full_screen import redraw_titles


class ReportingApp(App[str], inherit_bindings=False):
    """The `show_` methods may be called from any thread."""

    early_warnings: list[str]
    """Those from before the app ran."""

    def show_warning(self, text: str) -> None:
        if self.is_running:
            self.call_later(tell, self, text, "warning")
        else:
            self.early_warnings.append(text)

    def show_wait(self, seconds: float, reason: str) -> None:
        context(self).waiting = (time.monotonic() + seconds, reason)
        self.call_later(redraw_titles, self)

    def show_progress(self, title: str, done: int, total: int) -> None:
        how_far = f"{100 * done // total}%" if total else "waiting for another Backscroll"
        text = "" if total and done == total else f"{title}: {how_far}"
        if text != context(self).upgrading:
            context(self).upgrading = text
            self.call_later(redraw_titles, self)

    def _handle_exception(self, error: Exception) -> None:
        """An ordinary failure in a worker, such as a full disk, is a toast and not a crash."""
        cause = error.error if isinstance(error, WorkerFailed) else error
        if isinstance(error, WorkerFailed) and isinstance(cause, BackscrollError):
            tell(self, cause, "error")
        elif isinstance(error, WorkerFailed) and isinstance(cause, NoScreen):
            pass  # Textual does not cancel a worker that starts while its widget is being removed
        else:
            super()._handle_exception(cause if isinstance(cause, Exception) else error)

    def _fatal_error(self) -> None:
        """Replaces Textual's report, which prints every local variable, keys and chats included."""
        from tui.config.debug import crash_report

        self.panic(Text(crash_report(self._exception or RuntimeError())))
