"""Leaving no chat text behind when the terminal window is closed."""

import os
import signal
import sys
import time
from typing import Any

from tui.config import temporary

_CLOSING_EVENTS = (2, 5, 6)  # Windows': the console is closed, the user logs off, it shuts down
_SECONDS_TO_STOP = 3.5  # Windows ends the process five seconds after the event
_callbacks: list[Any] = []
"""Keeps alive what Windows will call."""


def clean_up_on_closing() -> None:
    if sys.platform == "win32":
        import ctypes

        callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_console_event)
        _callbacks.append(callback)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
    else:
        for number in (signal.SIGHUP, signal.SIGQUIT):
            if signal.getsignal(number) == signal.SIG_DFL:  # under nohup it is ignored
                signal.signal(number, _on_hangup)


def _on_hangup(number: int, frame: object) -> None:
    """Ends at once, as writing to a terminal that is gone can fail or hang. The archive is safe."""
    temporary.remove_own()
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def on_console_event(event: int) -> bool:
    """Windows calls this in a thread of its own, and ends the process when it returns.

    An open file cannot be removed there, so the program is first stopped as by Ctrl-C.
    """
    if event not in _CLOSING_EVENTS:
        return False
    signal.raise_signal(signal.SIGINT)
    time.sleep(_SECONDS_TO_STOP)  # cut short when the program exits
    temporary.remove_own()
    return True
