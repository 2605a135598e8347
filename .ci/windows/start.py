"""Starts Backscroll from the Windows download, and keeps an error on screen after a double-click.

It imports Backscroll late, so that it can also report a download with files missing.
"""

import os
import sys

INTERRUPTED = 130
DAMAGED = """
Backscroll could not start. Some of its files may be missing, or blocked by antivirus software.
Delete this folder and unzip Backscroll again. Your profiles, chats and notes are kept elsewhere."""


def was_double_clicked() -> bool:
    """Whether a person started us in a window that will close when we end.

    A scheduled task has a window of its own too, but it names a command, such as `sync`.
    """
    is_browsing = all(os.path.isabs(each) or each == "demo" for each in sys.argv[1:])  # noqa: PTH117
    streams = (sys.stdin, sys.stdout, sys.stderr)
    if not is_browsing or not all(stream and stream.isatty() for stream in streams):
        return False
    import ctypes

    sharing_the_window = ctypes.windll.kernel32.GetConsoleProcessList((ctypes.c_ulong * 1)(), 1)
    return 0 < sharing_the_window <= 2  # Python and the launcher. A shell would be a third


def run() -> int | str | None:
    try:
        from tui.cli import main

        main()
    except SystemExit as ending:
        return ending.code
    except Exception:
        import traceback

        traceback.print_exc()
        print(DAMAGED, file=sys.stderr)
        return 1


status = run()
if status and status != INTERRUPTED and was_double_clicked():
    print("\nPress Enter to close this window.", file=sys.stderr, flush=True)
    sys.stdin.readline()
sys.exit(status)
