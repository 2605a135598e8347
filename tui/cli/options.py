"""Options that several commands share. The first three work before or after the command's name."""

from typing import Any

import click

from tui.cli.streams import expect_json
from tui.config.paths import Home
from tui.errors import BackscrollError

INCOMPLETE = 3
INTERRUPTED = 130
CLOSED_PIPE = 141


def _keep(context: click.Context, option: click.Parameter, value: Any) -> None:
    if value:
        context.meta[f"backscroll.{option.name}"] = value


def chosen_profile() -> str | None:
    return click.get_current_context().meta.get("backscroll.profile")


def is_offline() -> bool:
    return bool(click.get_current_context().meta.get("backscroll.offline"))


def _debug(context: click.Context, option: click.Parameter, value: bool) -> None:
    if value and not context.resilient_parsing:
        from tui.config.debug import logging_to

        home = Home.find()
        context.obj.enter_context(logging_to(home))
        click.echo(f"Logging to {home.log}", err=True)


def _json(context: click.Context, option: click.Parameter, value: bool) -> bool:
    if value:
        expect_json()
    return value


def profile_names(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    from tui.config.profiles.contents import load_profiles

    try:
        return [name for name in load_profiles(Home.find()).names if name.startswith(typed)]
    except BackscrollError:
        return []


profile_option = click.option(
    "-p",
    "--profile",
    metavar="NAME",
    callback=_keep,
    expose_value=False,
    shell_complete=profile_names,
    help="The profile to use.",
)
offline_option = click.option(
    "--offline", is_flag=True, callback=_keep, expose_value=False, help="Use only the archive."
)
debug_option = click.option(
    "--debug",
    is_flag=True,
    callback=_debug,
    expose_value=False,
    help="Keep a log, without secrets or chat text.",
)
since_option = click.option("--since", metavar="T", help="From when: 2026-03-04, yesterday, 30d.")
until_option = click.option("--until", metavar="T", help="Up to when. A day counts in full.")
json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_json, help="One JSON object per line."
)
