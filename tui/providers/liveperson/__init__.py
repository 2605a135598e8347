"""LivePerson Conversational Cloud: a whole contact centre, or one consumer's past chats."""

import re

from tui.providers.base import BrowserPage, Field, Filter, Login, Platform, lazy

# `host` and `auth_host` both pass through here, so the paths of both services are cut.
_ENDPOINT = re.compile(r"(?i)/(?:messaging_history|api/account|sentinel/api)(?:/|$)")


def base_path(path: str) -> str:
    prefix = _ENDPOINT.split(path, maxsplit=1)[0]
    while prefix.lower().endswith("/sentinel"):
        prefix = prefix.rpartition("/")[0]
    return prefix


_PAGES = (
    BrowserPage(r"[\w.-]+\.le\.liveperson\.net/a/(?P<account_id>\w+)"),
    BrowserPage(r"authentication\.liveperson\.net/.*[?&]accountId=(?P<account_id>\w+)"),
)
_ACCOUNT = Field(
    "account_id",
    "Account number",
    "The account number you type when you sign in to Conversational Cloud.",
    identifies=True,
)
_HOST = Field(
    "host",
    "History host",
    "Leave this empty and it is looked up from the account number. "
    "Fill it in only if your company reaches LivePerson through its own gateway.",
    kind="host",
    required=False,
)

PLATFORMS: tuple[Platform, ...] = (
    Platform(
        name="liveperson",
        label="LivePerson",
        summary="The open and closed conversations of a LivePerson contact centre.",
        tagline="A whole contact centre's conversations",
        pages=_PAGES,
        fields=(
            _ACCOUNT,
            Field(
                "client_id",
                "Client ID",
                "An administrator gets it by installing an app that may read conversation "
                "history, under Management Console > Application Install.",
            ),
            Field(
                "client_secret",
                "Client secret",
                "Shown with the client ID when the administrator installs the app.",
                secret=True,
            ),
            Field(
                "token",
                "Bearer token",
                "A ready-made token from your administrator. It expires, so a client ID and "
                "secret suit daily use better.",
                secret=True,
            ),
            _HOST,
            Field(
                "auth_host",
                "Sign-in host",
                "Where the client secret is exchanged for a token. Leave this empty and it is "
                "looked up from the account number.",
                kind="host",
                required=False,
            ),
        ),
        logins=(
            Login("Client ID and secret", ("client_id", "client_secret")),
            Login("Bearer token", ("token",)),
        ),
        filters=(
            Filter("keyword", "Keyword", 'Text in the messages. Put "quotes" around a phrase.'),
            Filter("status", "Status", choices=("open", "closed")),
            Filter("skill", "Skill", "A skill's name, or skill numbers separated by commas."),
        ),
        connect=lazy(__name__, "brand.BrandProvider"),
        rereader=lazy(__name__, "rereader.BrandRereader"),
        activity_limit="LivePerson does not list a conversation that began over 13 months ago.",
        base_path=base_path,
        empty_hint="LivePerson lists a conversation by when it began, so one that began before "
        "the period is left out even if it is still going. It keeps 13 months, runs up to a "
        "minute behind, and may show these credentials only part of the account.",
        needs_period=True,
        follow_seconds=15.0,
    ),
    Platform(
        name="liveperson-consumer",
        label="LivePerson (one consumer)",
        summary="One customer's closed LivePerson conversations, read with that customer's token.",
        tagline="One customer's closed chats, by their token",
        pages=_PAGES,
        fields=(
            _ACCOUNT,
            Field(
                "token",
                "Consumer token",
                "The token (JWT) that this customer's chat window uses. Ask the team that runs "
                "your website or app for it.",
                secret=True,
                identifies=True,
            ),
            _HOST,
        ),
        connect=lazy(__name__, "consumer.ConsumerProvider"),
        rereader=lazy(__name__, "rereader.ConsumerRereader"),
        activity_limit="A LivePerson consumer token does not list a conversation that is still "
        "open, or that began over 13 months ago.",
        base_path=base_path,
        empty_hint="A consumer token shows only that customer's closed conversations of the last "
        "13 months. For open ones, or other customers', add a LivePerson profile instead.",
        has_agents=False,  # this API calls a bot an agent too
        follow_seconds=60.0,
    ),
)
