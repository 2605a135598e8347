"""Kore.ai XO Platform, also sold as AI for Service."""

import re

from tui.providers.base import BrowserPage, Field, Filter, Login, Platform, lazy

CONTAINMENTS = ("selfService", "dropOff", "agent")
LOOK_BACK_DAYS = 90

_ENDPOINT = re.compile(r"(?i)(/api)+(/public(/|$)|$)|/(botbuilder|builder)(/|$)")
_BOT = r"(.*?\b(?P<bot_id>st-[0-9a-f-]{36}))?"


def base_path(path: str) -> str:
    """Every call brings its own `/api/public`, so only a reverse proxy's prefix is kept."""
    return _ENDPOINT.split(path, maxsplit=1)[0]


PLATFORMS: tuple[Platform, ...] = (
    Platform(
        name="kore",
        label="Kore.ai",
        summary="Every chat and call of one bot on Kore.ai's XO Platform (AI for Service).",
        tagline="One XO Platform bot's chats and calls",
        pages=(
            BrowserPage(rf"(?P<host>[\w.-]+\.kore\.(ai|com))(?![\w.:-]){_BOT}"),
            BrowserPage(rf"(?P<host>[^/?#]+(/[^/?#]+)*?)/(botbuilder|api/public)\b{_BOT}"),
        ),
        fields=(
            Field(
                "host",
                "Host",
                "The address in your browser when you are signed in to Kore.ai, such as "
                "https://platform.kore.ai or https://bots.kore.ai.",
                kind="host",
            ),
            Field(
                "bot_id",
                "Bot ID",
                "On the bot's General Settings page. It starts with st-.",
                identifies=True,
            ),
            Field(
                "client_id",
                "Client ID",
                "Under App Settings > Dev Tools > API Scope; it starts with cs-. Give that app "
                "the scopes Bot Sessions and Chat History, then publish the bot.",
            ),
            Field(
                "client_secret",
                "Client secret",
                "Next to the client ID, under App Settings > Dev Tools > API Scope.",
                secret=True,
            ),
            Field(
                "token",
                "Token",
                "A signed token (JWT) from your Kore.ai administrator, if you were not given "
                "the client secret. It starts with eyJ.",
                secret=True,
            ),
            Field(
                "history_api",
                "History API",
                "Leave this at v2 unless you need alert and action messages. Only v1 has them, "
                "but it is slower on long chats.",
                kind="choice",
                required=False,
                default="v2",
                choices=("v2", "v1"),
            ),
        ),
        logins=(
            Login("Client ID and secret", ("client_id", "client_secret")),
            Login("Ready token", ("token",)),
        ),
        filters=(
            Filter(
                "channel",
                "Channel",
                "Kore.ai's name, which a chat's details show: rtm for Web, or msteams.",
            ),
            Filter(
                "containment",
                "Containment",
                "How it ended: the bot dealt with it, the customer left, or an agent took over.",
                choices=CONTAINMENTS,
            ),
            Filter("tags", "Tags", "Session or user tags that must all match: tier=gold, vip"),
            Filter("call_id", "Call ID", "A voice call's id, from the agent desktop."),
        ),
        connect=lazy(__name__, "provider.KoreProvider"),
        rereader=lazy(__name__, "records.KoreRereader"),
        activity_limit="Kore.ai lists a session under its start, so one that began more than "
        f"{LOOK_BACK_DAYS} days before the period may be missed.",
        base_path=base_path,
        has_ratings=False,
        has_failures=True,
        empty_hint="Kore.ai lists a session under the time it started, so try a longer period. "
        "Check the filters, and that the bot ID is that of the bot your customers use.",
        connect_warning="Requests count towards the 1,800 an hour that all of the bot's "
        "integrations share.",
        needs_period=True,
        timeout=90.0,  # other clients report replies that take over 30 seconds
        follow_seconds=10.0,  # a fifth of the hourly allowance, which other integrations share
    ),
)
