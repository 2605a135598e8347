"""Zendesk Support: an account's tickets, from e-mail, messaging and chat."""

import re
from urllib.parse import quote

from tui.providers.base import BrowserPage, Field, Filter, Login, Platform, lazy

_PAGE = re.compile(r"(?i)/(?:agent|admin|api|hc|oauth|access|auth|chat|tickets)(?:/.*)?$")

PLATFORMS = (
    Platform(
        name="zendesk",
        label="Zendesk",
        summary="An account's tickets, with their e-mails, messaging chats and private notes.",
        tagline="Tickets from e-mail, messaging and chat",
        pages=(
            BrowserPage(r"(?P<host>[\w-]+\.zendesk\.com)(/|$)"),
            BrowserPage(r"(?P<host>[^/?#]+)/agent/(tickets|filters|dashboard)\b"),
        ),
        fields=(
            Field(
                "host",
                "Zendesk address",
                "Paste the address of any ticket, such as "
                "https://acme.zendesk.com/agent/tickets/1234.",
                kind="host",
            ),
            Field(
                "client_id",
                "Client identifier",
                "Ask a Zendesk administrator to add a confidential client in Admin Center, under "
                "Apps and integrations, APIs, OAuth clients, and to give you its identifier.",
            ),
            Field(
                "client_secret",
                "Client secret",
                "The secret of that OAuth client. Backscroll asks only for the right to read.",
                secret=True,
            ),
            Field(
                "token",
                "Access token",
                "An OAuth access token with the read scope. It expires, and Backscroll cannot "
                "renew it.",
                secret=True,
            ),
            Field("email", "E-mail address", "The address that you sign in to Zendesk with."),
            Field(
                "api_token",
                "API token",
                "An API token that your administrator already has. Zendesk makes no new ones, and "
                "all stop working on 30 April 2027.",
                secret=True,
            ),
        ),
        logins=(
            Login("OAuth client", ("client_id", "client_secret")),
            Login("Access token", ("token",)),
            Login("API token", ("email", "api_token")),
        ),
        filters=(
            Filter("keyword", "Keyword", "A word or a phrase in the ticket."),
            Filter(
                "status", "Status", choices=("new", "open", "pending", "hold", "solved", "closed")
            ),
            Filter("assignee", "Assignee", "An agent's name or e-mail address."),
            Filter("tag", "Tag", "One tag."),
            Filter("rating", "Rating", choices=("good", "bad")),
        ),
        connect=lazy(__name__, "provider.Zendesk"),
        rereader=lazy(__name__, "records.ZendeskRereader"),
        base_path=lambda path: _PAGE.sub("", path),
        console_url=lambda values, row: f"{values['host']}/agent/tickets/{quote(row.id, safe='')}",
        empty_hint="The credentials see only the tickets that their user may see, and filters "
        "find a ticket only some minutes after it changes.",
        activity_limit="Unless the credentials are an administrator's and its export answers, "
        "Zendesk may leave out tickets that only an AI agent handled.",
        connect_warning="Zendesk makes a read-only, one-hour token for an OAuth client, "
        "and notes when an API token was last used. No ticket is changed.",
        lists_newest_first=True,
        redacts=True,
        secret_paths=("/attachments/token/", "/sc/attachments/", r"/media\.smooch\.io/"),
        follow_seconds=10.0,
    ),
)
