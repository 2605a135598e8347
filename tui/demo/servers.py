"""The whole demo: a server for each platform, and the profiles that reach them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import tomli_w

from tui.demo.chats import made_up_chats
from tui.demo.chats.situations import situations
from tui.demo.rhythm import in_shop_hours, with_waits
from tui.demo.script import Chat
from tui.demo.server import DemoServer
from tui.demo.sites import SITES

LATENCY = 0.15  # enough to see pages load
_HELP_DESKS = ("chatwoot", "intercom", "zendesk")  # which number their conversations
_UNTIMED = ("dify", "dify-console")  # which give a question and its answer one time


@contextmanager
def running_demo(
    now: datetime | None = None, latency: float = LATENCY, tour: bool = False
) -> Iterator[str]:
    """Serves until the block ends, and gives the text of a profiles.toml.

    For a `tour`, each profile syncs by itself, and the default has people, a bot and ratings.
    """
    now = now or datetime.now(UTC)
    untimed = in_shop_hours(made_up_chats(now), now)
    chats = list(map(with_waits, untimed))
    special = situations(now)
    with ExitStack() as servers:
        profiles = {}
        for name, site in SITES.items():
            own = untimed if name in _UNTIMED else chats
            added = [special[key] for key in site.situations]
            if name == "liveperson-consumer":  # its token shows one customer's chats
                added = [replace(chat, customer_id=own[0].customer_id) for chat in added]
            own = _in_place_of_oldest(own, added)
            if name in _HELP_DESKS:
                own = [replace(chat, id=str(1000 + len(own) - n)) for n, chat in enumerate(own)]
            server = DemoServer(site(own), latency)
            profile = servers.enter_context(server).profile
            profiles[f"demo-{name}"] = profile | {"sync_at_start": True} if tour else profile
        default = "demo-chatwoot" if tour else "demo-dify-console"
        table = {"version": 1, "default": default, "profiles": profiles}
        yield f"# Backscroll's demo. Every chat and key is made up.\n{tomli_w.dumps(table)}"


def _in_place_of_oldest(chats: list[Chat], others: list[Chat]) -> list[Chat]:
    kept = chats[: len(chats) - len(others)]
    return sorted([*kept, *others], key=lambda chat: chat.updated, reverse=True)
