"""The place to reopen a profile at, and how it is remembered."""

from dataclasses import asdict, dataclass, replace
from datetime import tzinfo
from typing import Any

from tui.config.state import table
from tui.errors import UsageError
from tui.library import threads
from tui.library.chats.conversation_list import Show
from tui.library.library import Library
from tui.text.periods import name_period
from tui.text.safety import printable
from tui.ui.filters import Filters
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.transcript.viewport import Anchor

_LONGEST = 2_000


@dataclass(frozen=True, slots=True)
class Place:
    filters: Filters
    conversation: str = ""
    reading: bool = False
    """The transcript had the focus."""
    cursor: str = ""
    """The ids of the message under the cursor and of the anchor's. Empty at the newest."""
    top: str = ""
    anchor: Anchor | None = None

    @classmethod
    def of(cls, filters: Filters, reading: OpenChat | None, focused: bool) -> "Place":
        if not reading or not reading.window.state.fetched:
            return cls(filters)
        anchor, current = reading.viewport.anchor, reading.viewport.current
        if anchor and current and (top := reading.window.nearest(anchor.position)):
            return cls(filters, reading.id, focused, current.message.id, top.message.id, anchor)
        return cls(filters, reading.id, focused)

    async def restore(self, reading: OpenChat) -> None:
        """By message id: a transcript that was pruned and fetched again has other positions."""
        if self.anchor and (top := await threads.read(reading.stored.message, self.top)):
            cursor = await threads.read(reading.stored.message, self.cursor) or top
            reading.viewport.anchor = replace(self.anchor, position=top.position)
            reading.viewport.cursor = cursor.position
        await reading.read()

    def keep(self, library: Library, state: dict[str, Any]) -> None:
        """Change the remembered state, so that the next run opens here."""
        if library.profile.archive:  # a filter can name a customer
            state["places"] = table(state, "places") | {_key(library): asdict(self)}

    @classmethod
    def recalled(cls, remembered: dict[str, Any], library: Library, zone: tzinfo | None) -> "Place":
        """The default place, if what is remembered is of no use for whatever reason."""
        try:
            record = remembered["places"][_key(library)]
            typed, anchor = record["filters"], record["anchor"]
            since, until, customer = (_text(typed[name]) for name in ("since", "until", "customer"))
            offered = {each.name: each.choices for each in library.platform.filters}
            options = tuple(
                (name, _text(value))
                for name, value in typed["options"]
                if not offered[name] or value in offered[name]
            )
            filters = Filters(since, until, customer, options, Show(typed["show"]))
            wanted = filters.wanted(zone)
            name_period(wanted.since, wanted.until, zone)
            if anchor:
                paragraph, offset = map(int, anchor["spot"])
                anchor = Anchor(
                    0.0, (max(0, paragraph), max(0, offset)), max(0, int(anchor["row"]))
                )
            id, cursor, top = (_text(record[name]) for name in ("conversation", "cursor", "top"))
            return cls(filters, id, bool(record["reading"] and id), cursor, top, anchor or None)
        except (LookupError, TypeError, ValueError, OverflowError, OSError, UsageError):
            return cls(Filters.default(library))


def _text(value: object) -> str:
    if not isinstance(value, str) or value != printable(value) or len(value) > _LONGEST:
        raise ValueError("not text that could have been typed")
    return value


def _key(library: Library) -> str:
    """Names the archive too, so that a profile pointed elsewhere starts afresh."""
    return f"{library.profile.name} {library.path.stem if library.profile.archive else ''}"
