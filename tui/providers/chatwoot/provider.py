"""The three calls that the library makes, answered from Chatwoot."""

from dataclasses import replace

from tui.errors import AuthError
from tui.model import Conversation, ConversationPage, ListFilter, Page, Purpose, Role
from tui.providers.base import Connection
from tui.providers.chatwoot.client import LIST, PROFILE, Client
from tui.providers.chatwoot.conversations import ConversationList, CustomersList, Filters
from tui.providers.chatwoot.records import read_conversation, with_handover
from tui.providers.chatwoot.transcript import Transcript
from tui.providers.http import HttpProvider
from tui.providers.purposes import unasked_opening, with_purposes
from tui.providers.values import as_int, dig, first_text
from tui.text.safety import excerpt
from tui.text.wording import counted


class Chatwoot(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._filters: tuple[ListFilter, Filters] | None = None

    async def check(self) -> str:
        profile = await self.client.ask(PROFILE)
        accounts = {first_text(each, "id"): each for each in profile.rows("accounts")}
        if not (account := accounts.get(self.client.account)):
            known = ", ".join(f"{id} ({first_text(a, 'name')})" for id, a in accounts.items())
            raise AuthError(
                f"The token works, but its owner is not in account {self.client.account}.",
                f"Their account numbers: {excerpt(known) or 'none'}.",
            ).about("account_id")
        reply = await self.client.ask(LIST, status="all", page=1)
        rows = reply.rows("data", "payload")
        total = as_int(dig(reply.data, "data", "meta", "all_count")) or len(rows)
        reach = "all inboxes" if account.get("role") == "administrator" else "your inboxes"
        name = excerpt(first_text(account, "name", "id"))
        return f"Reached {name}, with {counted(total, 'conversation')} in {reach}."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        if not (cursor and self._filters and self._filters[0] == wanted):
            self._filters = (wanted, await Filters.read(self.client, wanted))
        filters = self._filters[1]
        if wanted.customer and not filters.keyword:
            return await CustomersList(self.client, wanted).page(filters)
        return await ConversationList(self.client, wanted, filters).page(cursor)

    async def list_shows_edits(self) -> bool:
        return await self.client.list_shows_edits()

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        id = conversation.id.removeprefix("#")
        page = await Transcript(self.client, id, conversation).page(cursor, size)
        row = conversation
        purposes: dict[str, Purpose] = {}
        if not cursor:
            if not _fits(page, row):
                row = replace(read_conversation(await self.client.conversation(id)), id=row.id)
            row, handover = with_handover(row, page.messages)
            purposes.update(handover)
        if not page.older:
            purposes.update(unasked_opening(row, page.messages))
        messages = with_purposes(page.messages, purposes)
        return replace(page, messages=messages, conversation=None if row is conversation else row)


def _fits(page: Page, row: Conversation) -> bool:
    """Whether the newest page is plainly that of the row's chat. A reinstalled server may have
    given the number to another, which only a fresh row would show."""
    authors = {m.author for m in page.messages if m.role == Role.CUSTOMER and not m.third_party}
    has_last_activity = any(each.time == row.updated for each in page.messages)
    return has_last_activity and authors <= {"", *row.names}
