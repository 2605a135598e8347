"""Intercom: a workspace's conversations."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from tui.model import Conversation
from tui.providers.base import BrowserPage, Field, Filter, Platform, lazy

UNSEEN = (
    "A token sees only the conversations that its teammate may see, and sees no tickets "
    'without the "Read tickets" permission.'
)
_HOST = re.compile(r"https?://(?:app|api)(\.eu|\.au|)\.intercom\.(?:com|io)(?:/.*)?")
_ENDPOINT = re.compile(r"/(?:a|me|conversations|contacts|admins)(?:/.*)?$")


def api_host(address: str) -> str:
    found = _HOST.fullmatch(address)
    return f"https://api{found[1]}.intercom.io" if found else address


def console_url(values: Mapping[str, Any], row: Conversation) -> str:
    found = _HOST.fullmatch(values.get("host", ""))
    workspace = row.raw.get("workspace") if isinstance(row.raw, dict) else None
    if not (found and workspace):
        return ""
    page = f"{quote(str(workspace), safe='')}/inbox/conversation/{quote(row.id, safe='')}"
    return f"https://app{found[1]}.intercom.com/a/inbox/{page}"


PLATFORMS = (
    Platform(
        name="intercom",
        label="Intercom",
        summary="A workspace's conversations with Fin and your team, read with an access token.",
        tagline="A workspace's chats with Fin and your team",
        pages=(BrowserPage(r"(?P<host>(app|api)(\.eu|\.au)?\.intercom\.(com|io))(/|$)"),),
        fields=(
            Field(
                "host",
                "Intercom address",
                "Paste the address of any page of your Intercom inbox. It shows whether your "
                "workspace is in the US, Europe or Australia.",
                kind="host",
                default="https://api.intercom.io",
            ),
            Field(
                "token",
                "Access token",
                "In Intercom's Developer Hub, create an app, then copy the token under Configure, "
                "Authentication. Let it read conversations, tickets, users, admins and tags.",
                secret=True,
                identifies=True,
            ),
        ),
        filters=(
            Filter("keyword", "Keyword", "Whole words of the opening message. Not of replies."),
            Filter("status", "Status", choices=("open", "snoozed", "closed")),
            Filter("assignee", "Assignee", "A teammate's or a team's name."),
            Filter("tag", "Tag", "One tag's name."),
            Filter("rating", "Rating", "Of a teammate or of Fin.", ("1", "2", "3", "4", "5")),
        ),
        connect=lazy(__name__, "provider.Intercom"),
        rereader=lazy(__name__, "records.IntercomRereader"),
        base_path=lambda path: _ENDPOINT.sub("", path),
        api_host=api_host,
        console_url=console_url,
        empty_hint=UNSEEN,
        activity_limit=UNSEEN,
        lists_newest_first=True,
        redacts=True,
        # The second is a file's link whose signature was not stored, which opens nothing.
        secret_paths=(r"/i/o/\d+/", r"intercom[^?]*\?expire(?:d|s=\d+)$"),
    ),
)
