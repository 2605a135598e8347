"""A customer's other conversations, in every profile."""

from typing import NamedTuple

from tui.library.chats.conversation_list import Listing
from tui.library.chats.identity import contacts, own_id
from tui.library.chats.views import ListRow, list_rows
from tui.library.library import Library
from tui.model import Conversation, ListFilter

_MOST_PAGES = 5
_LAST_DIGITS = 6  # of a phone number, which are the same however it is written


class OtherChat(NamedTuple):
    library: Library
    row: ListRow
    reason: str
    """`same id`, `same e-mail` or `same phone`."""


class History:
    def __init__(self, library: Library, conversation: Conversation, region: str) -> None:
        self.library = library
        self.conversation = conversation
        self._region = region
        self._id = own_id(conversation)

    @property
    def is_identified(self) -> bool:
        return bool(self._id or contacts(self.conversation, self._region))

    @property
    def can_ask(self) -> bool:
        return bool(self._id) and not (self.library.offline or self.library.platform.metered)

    async def ask_platform(self) -> str:
        """List the customer's chats into the archive. Says why some may be missing, if so."""
        since = self.library.default_since()
        listing = Listing(self.library, ListFilter(since, customer=self._id))
        for _ in range(_MOST_PAGES):
            await listing.more()
            if listing.finished:
                return listing.warning
        return "The platform was asked only for the most recent."

    def find(self, libraries: list[Library]) -> list[OtherChat]:
        """In their archives, newest first. Blocks on the disk."""
        known = contacts(self.conversation, self._region)
        if self._id:  # the customer may have given an address in only one of their chats
            for each in self.library.archive.conversations.known_by(self._id):
                if each.customer_id == self._id:
                    known |= contacts(each, self._region)
        # Two profiles may read the same chats, from one archive or through two APIs.
        seen = {_key(self.conversation)}
        found = []
        for library in dict.fromkeys([self.library, *libraries]):
            reasons = {}
            for each, reason in self._matches(library, known):
                if _key(each) not in seen:
                    seen.add(_key(each))
                    reasons[each.id] = reason
            rows = list_rows(library, reasons)
            found += [OtherChat(library, rows[id], reason) for id, reason in reasons.items()]
        return sorted(found, key=lambda each: each.row.conversation.time, reverse=True)

    def _matches(self, library: Library, known: set[str]) -> list[tuple[Conversation, str]]:
        same_source = library.path == self.library.path
        id = self._id if same_source else ""
        emails = [contact for contact in known if "@" in contact]
        digits = [contact[-_LAST_DIGITS:] for contact in known if "@" not in contact]
        matches = []
        for each in library.archive.conversations.known_by(id, emails, digits):
            if same_source and each.id == self.conversation.id:
                continue
            if id and each.customer_id == id:
                matches.append((each, "same id"))
            elif shared := known & contacts(each, self._region):
                matches.append((each, "same e-mail" if "@" in "".join(shared) else "same phone"))
        return matches


def _key(conversation: Conversation) -> tuple[object, ...]:
    return conversation.id, conversation.started, conversation.customer_id
