"""`backscroll` and `backscroll CONVERSATION_ID`."""

import gc
import sys

import click

from tui.cli.options import chosen_profile, debug_option, is_offline, offline_option, profile_option
from tui.errors import UsageError
from tui.paths import Home


@click.command()
@click.argument("conversation_id", required=False, default="")
@profile_option
@offline_option
@debug_option
def browse(conversation_id: str) -> None:
    """Open the browser at a conversation."""
    if open_browser(Home.find(), chosen_profile(), conversation_id, is_offline()) == "demo":
        from tui.cli.demo import browse_demo

        browse_demo(None)


def open_browser(
    home: Home,
    profile: str | None,
    conversation_id: str = "",
    offline: bool = False,
    greeting: str = "",
) -> str | None:
    """Runs the app, and gives what the user asked for on leaving it."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise UsageError(
            "The browser needs a terminal.",
            "In a script, use backscroll list, search or export. See backscroll --help.",
        )
    gc.disable()  # what start-up makes lives until exit, so collecting would only delay it
    try:
        from tui.ui.app import make_app

        app = make_app(home, profile, conversation_id, offline)
        gc.freeze()
    finally:
        gc.enable()
    app.greeting = greeting
    # Drawing gives up the interpreter at every SQLite call, and by default would then wait 5 ms
    # for a sync or an export to hand it back.
    sys.setswitchinterval(0.0005)
    outcome = app.run()
    if app.return_code:
        raise click.exceptions.Exit(app.return_code)
    return outcome
