"""AltaTech's AltaBots, and GPTBots, which has the same API at other hosts."""

import re

from tui.providers.base import BrowserPage, Field, Filter, Platform, lazy

# The calls are spread over /v1 and /v2, so the base has neither.
_ENDPOINT = re.compile(r"(?i)(/v[12])+(/(bot|messages?|conversation)(/.*)?)?$")

PLATFORMS = (
    Platform(
        name="altatech",
        label="AltaTech",
        summary="Every conversation of one AltaBots or GPTBots agent, read with its API key.",
        tagline="One AltaBots or GPTBots agent's conversations",
        pages=(
            BrowserPage(r"(www\.)?altatech\.ai(/|$)", "https://altatech.ai"),
            BrowserPage(r"(?P<host>api(-\w+)?\.gptbots\.ai)(/|$)"),
            BrowserPage(r"(www\.)?gptbots\.ai(/|$)", "https://api.gptbots.ai"),
        ),
        fields=(
            Field(
                "host",
                "API address",
                "For AltaBots, https://altatech.ai. For GPTBots, your data centre's address: "
                "https://api-sg.gptbots.ai, or the same with api-jp or api-th.",
                kind="host",
                default="https://altatech.ai",
            ),
            Field(
                "api_key",
                "API key",
                "In the dashboard, open the agent, then Integrations, then API Key. "
                "The agent's API must be switched on.",
                secret=True,
                identifies=True,
            ),
        ),
        connect=lazy(__name__, "provider.AltaTech"),
        rereader=lazy(__name__, "records.AltaTechRereader"),
        activity_limit="AltaTech may leave out a conversation that goes on while the list "
        "is being read, until the next sync.",
        base_path=lambda path: _ENDPOINT.sub("", path),
        empty_hint="A key sees only its own agent, and a conversation is listed under the time "
        "of its last message. Try a longer period, and check the channel's spelling.",
        filters=(
            Filter(
                "channel",
                "Channel",
                "As in a chat's details, such as WIDGET, API, WHATSAPP_META, LINE or LIVECHAT.",
            ),
        ),
        needs_period=True,
        connect_warning="Each request, a test too, counts towards your plan's quota. "
        "The free plan allows 100 a day.",
        metered=True,
        follow_seconds=900.0,  # eight hours of following take a third of the free plan's day
    ),
)
