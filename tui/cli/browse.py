"""`backscroll` and `backscroll CONVERSATION_ID`, and running the app for `demo` and `open`."""

import gc
import signal
import sys
from typing import TYPE_CHECKING

import click

from tui.cli import options
from tui.config.paths import Home
from tui.config.temporary import temporary_folder
from tui.errors import UsageError

if TYPE_CHECKING:
    from tui.config.profiles.profile import Profile


@click.command()
@click.argument("conversation_id", required=False, default="")
@options.profile_option
@options.offline_option
@options.debug_option
def browse(conversation_id: str) -> None:
    """Open the browser at a conversation."""
    profile = options.chosen_profile()
    if open_browser(Home.find(), profile, conversation_id, options.is_offline()) == "demo":
        browse_demo(None)


def browse_demo(profile: str | None) -> None:
    from tui.demo.servers import running_demo

    with running_demo(latency=0, tour=True) as profiles, temporary_folder() as folder:
        home = Home.at(folder)
        home.profiles.touch(mode=0o600)
        home.profiles.write_text(profiles, encoding="utf-8")
        greeting = "These chats are made up. Press p for other platforms."
        open_browser(home, profile, greeting=greeting, is_demo=True)


def has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def open_browser(
    home: Home,
    profile: "str | Profile | None",
    conversation_id: str = "",
    offline: bool = False,
    greeting: str = "",
    is_demo: bool = False,
) -> str | None:
    """Runs the app, and gives what the user asked for on leaving it."""
    if not has_terminal():
        raise UsageError(
            "The browser needs a terminal.",
            "In a script, use backscroll list, search or export. See backscroll --help.",
        )
    from tui.ui.app import Backscroll

    app = Backscroll(home, profile, conversation_id, offline)
    gc.freeze()  # or each full collection would walk every module, and stall a key for 50 ms
    app.greeting, app.context.is_demo = greeting, is_demo
    # By default, a thread that syncs or exports would hold up the screen for 5 ms at a time.
    sys.setswitchinterval(0.0005)
    # A signal asks the app to quit. An exception would land in whichever task was running.
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, lambda *_: app.interrupt(options.INTERRUPTED)) for stop in stops]
    try:
        outcome = app.run()
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)
    if app.failure:
        raise app.failure
    if app.return_code:
        raise click.exceptions.Exit(app.return_code)
    return outcome
