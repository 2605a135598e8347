"""The calls that may be sent to Intercom, and what its errors mean."""

from typing import Any

from tui.errors import NoSuchCallError, NotFoundError, ParameterError
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Rules, bearer
from tui.providers.page_size import PageSize
from tui.providers.replies import Reply
from tui.providers.values import as_dicts, dig, first_text

ME = Call("GET", "/me")
ADMINS = Call("GET", "/admins")
TEAMS = Call("GET", "/teams")
TAGS = Call("GET", "/tags")
CONTACT = Call("GET", "/contacts/{id}")
CONVERSATION = Call("GET", "/conversations/{id}")
DELETED = Call("GET", "/conversations/deleted")
SEARCH = Call("POST", "/conversations/search")  # the two searches only read
CONTACT_SEARCH = Call("POST", "/contacts/search")

LARGEST_GROUP = 15  # `IN` stands for a group of `OR`s, so it may have this limit too
LARGEST_PAGE = 150
_VERSIONS = ("2.18", "2.16", "2.11")

Query = dict[str, Any]


def where(field: str, operator: str, value: Any) -> Query:
    return {"field": field, "operator": operator, "value": value}


def group(operator: str, *members: Query) -> Query:
    return {"operator": operator, "value": list(members)}


def _judge(reply: Reply) -> None:
    if reply.ok:
        return
    error = next(iter(as_dicts(dig(reply.data, "errors"))), {})
    code, said = first_text(error, "code"), first_text(error, "message", "code")
    hint = ""
    if code == "api_plan_restricted":
        hint = "The workspace's Intercom subscription is not active, or does not include the API."
    elif code == "token_unauthorized" or reply.status == 403:
        hint = "The token lacks a read permission. Add it to the app in Intercom's Developer Hub."
    elif reply.status == 401:
        hint = "Check the token, and that the address is your region's: US, Europe or Australia."
    failure = reply.failure(said, hint)
    if code == "intercom_version_invalid":
        raise NoSuchCallError(failure.what, failure.hint)
    if reply.status in (400, 422):
        raise ParameterError(failure.what, failure.hint)
    # Intercom's own 404 can be a web page. 410 is for a contact that was merged into another.
    if reply.status == 410 or (reply.status == 404 and reply.data is None):
        raise NotFoundError(failure.what, "Check the id, and the profile's host.")
    raise failure


RULES = Rules(
    (ME, ADMINS, TEAMS, TAGS, CONTACT, CONVERSATION, DELETED, SEARCH, CONTACT_SEARCH),
    _judge,
    rate_headers=True,
)


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES)
        self._versions: tuple[str, ...] = _VERSIONS
        self._search_size = PageSize(LARGEST_PAGE, 20)

    async def get(self, call: Call, id: str = "", **query: str | int) -> Reply:
        return await self._ask(call, path={"id": id}, query=query)

    async def search(self, call: Call, query: Query, size: int, after: str = "") -> Reply:
        async def ask(size: int) -> Reply:
            paging = {"per_page": size} | ({"starting_after": after} if after else {})
            return await self._ask(call, json={"query": query, "pagination": paging})

        # Contacts are read from a single page, so that one must not shrink.
        return await (self._search_size.ask(ask, size) if call == SEARCH else ask(size))

    async def _ask(self, call: Call, **content: Any) -> Reply:
        """Asks for the newest version of the API that the server has not refused."""
        versions = self._versions
        while True:
            headers = bearer(self.values["token"]) | {"Intercom-Version": versions[0]}
            try:
                reply = await self.send(call, headers=headers, **content)
            except NoSuchCallError:
                if not (versions := versions[1:]):
                    raise
            else:
                self._versions = versions
                return reply
