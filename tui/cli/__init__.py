"""The `backscroll` command: its entry point, and how every run ends."""

import gc
import io
import signal
import sys
import warnings
from contextlib import ExitStack
from typing import NoReturn

import click

from tui.cli.closing import clean_up_on_closing
from tui.cli.options import CLOSED_PIPE, INTERRUPTED
from tui.cli.root import root
from tui.cli.streams import discard_unwritable_output, prepare_streams
from tui.config.temporary import remove_abandoned
from tui.errors import BackscrollError
from tui.text.safety import printable, scrub


def main() -> NoReturn:
    prepare_streams()
    # Treat SIGTERM as Ctrl-C, so that the terminal is restored and no half-written file is left.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    clean_up_on_closing()
    remove_abandoned()
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")  # after Ctrl-C
    # httpx would import its own command line, and with it Rich and Pygments, which takes 80 ms.
    sys.modules["httpx._main"] = None  # type: ignore[assignment]
    # markdown-it would import this for an option that is off.
    sys.modules["linkify_it"] = None  # type: ignore[assignment]
    gc.set_threshold(10_000)  # Python's 700 spends 20 ms on imports, which make almost no garbage
    status = run(sys.argv[1:])
    gc.freeze()  # skips the final garbage collection, which delays every exit by 50 ms
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run a command line and give its exit status. No ordinary failure prints a traceback."""
    try:
        with ExitStack() as resources:  # the debug log stays open until a crash is reported
            return _run_and_report(arguments, resources)
    except BrokenPipeError:
        return CLOSED_PIPE
    finally:
        discard_unwritable_output()


def _run_and_report(arguments: list[str], resources: ExitStack) -> int:
    try:
        status = root.main(arguments, prog_name="backscroll", standalone_mode=False, obj=resources)
        sys.stdout.flush()
    except BackscrollError as error:
        click.echo(f"Error: {error.what}\n{error.hint}".rstrip(), err=True)
        return error.exit_status
    except click.ClickException as error:
        text = io.StringIO()
        error.show(text)
        click.echo(printable(scrub(text.getvalue())), err=True, nl=False)
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Stopped.", err=True)
        return INTERRUPTED
    except BrokenPipeError:
        raise
    except OSError as error:
        from tui.config.debug import log_exception

        log_exception("running", error)
        where = f" ({error.filename})" if error.filename else ""
        click.echo(printable(f"Error: {error.strerror or error}{where}."), err=True)
        return 1
    except Exception as error:
        from tui.config.debug import crash_report

        click.echo(crash_report(error), err=True)
        return 1
    return status if isinstance(status, int) else 0
