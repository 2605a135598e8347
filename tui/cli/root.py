"""The top of the command line. A command's module is imported only when that command runs."""

import os
from importlib import import_module
from typing import Any

import click

from tui import __version__
from tui.cli.options import CLOSED_PIPE, debug_option, offline_option, profile_option

COMMANDS = {
    "demo": "Try Backscroll on made-up chats.",
    "open": "Browse files of chats, with no profile.",
    "profile": "Add, edit, test and remove hosts and keys.",
    "list": "List conversations.",
    "export": "Write whole conversations to a file or standard output.",
    "sync": "Fill the archive, for search and offline reading.",
    "search": "Search the archive.",
    "stats": "Count conversations, ratings, hand-overs and response times.",
    "report": "Write a spreadsheet with a row for each conversation.",
    "archive": "See, prune or erase what is stored.",
    "completion": "Print the shell completion script.",
}


def _load(name: str) -> click.Command:
    module = import_module(f"tui.cli.{name}")
    command: click.Command = getattr(module, "command", None) or getattr(module, name)
    return command


def _is_path(typed: str) -> bool:
    """A folder counts only with a slash in its name, as an id or a mistyped command has none."""
    has_slash = "/" in typed or os.sep in typed
    return os.path.isfile(typed) or (has_slash and os.path.isdir(typed))  # noqa: PTH112, PTH113


class _Root(click.Group):
    """Catches a closed pipe itself, as click would give it the exit status of a failure."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)  # which prints --help and --version
        except BrokenPipeError:
            ctx.exit(CLOSED_PIPE)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            ctx.exit(CLOSED_PIPE)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Anything that is not a command, a file, or close to a command, is a conversation's id."""
        if args[0] in COMMANDS or ctx.resilient_parsing:
            return super().resolve_command(ctx, args)
        if _is_path(args[0]):
            return "open", _load("open"), args
        from difflib import get_close_matches

        if close := get_close_matches(args[0].lower(), [*COMMANDS, "help"], 1, 0.75):
            meant = close[0].replace("help", "--help")
            ctx.fail(f'There is no command "{args[0]}". Did you mean "{meant}"?')
        return "", _load("browse"), args


@click.group(
    cls=_Root,
    invoke_without_command=True,
    subcommand_metavar="[CONVERSATION_ID | FILE | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@profile_option
@offline_option
@debug_option
@click.version_option(__version__, message="backscroll %(version)s")
@click.pass_context
def root(context: click.Context) -> None:
    """Read, search and export support chats. Nothing on a platform is ever changed.

    With no command, opens the browser: at CONVERSATION_ID or on FILE, if one is given.
    """
    if context.invoked_subcommand is None:
        context.invoke(_load("browse"))
