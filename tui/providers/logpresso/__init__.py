"""Logpresso Sonar: analysts' conversations with its AI Assistant."""

import re

from tui.providers.base import BrowserPage, Field, Platform, lazy

_ENDPOINT = re.compile(r"(?i)(/api)+(/sonar(/.*)?)?$")

PLATFORMS = (
    Platform(
        name="logpresso",
        label="Logpresso",
        summary="One Sonar account's conversations with the AI Assistant, read with its API key.",
        tagline="Analysts' chats with Sonar's AI Assistant",
        pages=(BrowserPage(r"(?P<host>[^/?#]+(/[^/?#]+)*?)/api/sonar\b"),),
        fields=(
            Field(
                "host",
                "Sonar address",
                "The address of your Sonar console with no page after it, such as "
                "https://sonar.example.com. If the browser warns about its certificate, "
                "also set the CA file.",
                kind="host",
            ),
            Field(
                "api_key",
                "API key",
                "The API key of the Sonar account whose conversations you want to read. "
                "Ask its owner or your Sonar administrator; the role must be Member or higher.",
                secret=True,
                identifies=True,
            ),
        ),
        connect=lazy(__name__, "provider.Logpresso"),
        rereader=lazy(__name__, "records.LogpressoRereader"),
        base_path=lambda path: _ENDPOINT.sub("", path),
        has_ratings=False,
        has_agents=False,
        has_failures=True,
        empty_hint="A key sees only the conversations of its own account, even an "
        "administrator's. If you have a conversation's GUID, open it with the o key.",
    ),
)
