"""Chatwoot: one account's conversations, read with an agent's access token."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from tui.model import Conversation
from tui.providers.base import BrowserPage, Field, Filter, Platform, lazy

STATUSES = ("open", "pending", "snoozed", "resolved")
STORAGE = "/rails/active_storage/"
_PASTED = re.compile(r"(?i)/(?:app(?:/(?:accounts|login|auth)\b.*)?|api(?:/v[12]\b.*)?)$")


def account_number(values: Mapping[str, Any]) -> str:
    """From the number, or from a pasted address that holds it. Empty if there is none."""
    found = re.search(r"(?:^#?|accounts/)([0-9]+)(?:$|[/?#])", str(values.get("account_id", "")))
    return found[1] if found else ""


def _console_url(values: Mapping[str, Any], row: Conversation) -> str:
    account, id = account_number(values), quote(row.id, safe="")
    return f"{values['host']}/app/accounts/{account}/conversations/{id}" if account else ""


PLATFORMS = (
    Platform(
        name="chatwoot",
        label="Chatwoot",
        summary="The conversations in your Chatwoot inboxes, read with your own access token.",
        tagline="Your inboxes, with your own access token",
        pages=(
            BrowserPage(
                r"(?P<host>[^/?#]+(/[^/?#]+)*?)/(app|api/v1)/accounts/(?P<account_id>\d+)\b"
            ),
            BrowserPage(r"(?P<host>app\.chatwoot\.com)(/|$)"),
        ),
        fields=(
            Field(
                "host",
                "Chatwoot address",
                "Paste the address of any Chatwoot page from your browser. "
                "On Chatwoot Cloud it is https://app.chatwoot.com.",
                kind="host",
            ),
            Field(
                "account_id",
                "Account number",
                "The number after /accounts/ in that address. You can paste the whole address.",
                identifies=True,
            ),
            Field(
                "token",
                "Access token",
                "In Chatwoot, choose your picture, then Profile Settings. "
                "Access Token is at the bottom of the page.",
                secret=True,
            ),
        ),
        connect=lazy(__name__, "provider.Chatwoot"),
        rereader=lazy(__name__, "records.ChatwootRereader"),
        base_path=lambda path: _PASTED.sub("", path),
        console_url=_console_url,
        empty_hint="An agent's token sees only the inboxes that the agent is a member of. "
        "A customer's name, address or number must be given in full.",
        filters=(
            Filter("keyword", "Keyword", "Part of any message or private note"),
            Filter("status", "Status", choices=STATUSES),
            Filter("inbox", "Inbox", "Its name or number"),
            Filter("assignee", "Assignee", "An agent's name or e-mail address"),
            Filter("team", "Team", "Its name or number"),
            Filter("label", "Label", "One label, such as billing"),
        ),
        connect_warning="Only on Chatwoot 2.12 and 2.13, listing a conversation can make "
        "Chatwoot erase an expired Instagram story in it.",
        lists_newest_first=True,
        redacts=True,
        secret_paths=(STORAGE,),
        has_failures=True,
    ),
)
