"""The calls, and what Sonar's errors mean."""

from typing import Any

from tui.errors import AuthError, NoSuchCallError, NotFoundError, ParameterError, RefusedError
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Query, Rules, bearer
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_text
from tui.text.safety import excerpt

CONVERSATIONS = Call("GET", "/api/sonar/ai/conversations")
CONVERSATION = Call("GET", "/api/sonar/ai/conversations/{guid}")
CHATS = Call("GET", "/api/sonar/ai/conversations/{guid}/chats")

_ABSENT = ("cannot get conversation", "conversation not found")
_LICENCE = "Check the host, and that this Sonar has the AI Assistant licensed and set up."


def judge(reply: Reply) -> None:
    body = as_dict(reply.data)
    code, said = as_text(body.get("error_code")), as_text(body.get("error_msg"))
    if reply.ok and not code:
        return
    if said.startswith(_ABSENT):
        raise _absent(reply)
    if said.startswith("no-permission"):
        raise AuthError(
            f"{reply.host} says that this key's account may not use the AI Assistant.",
            "Ask a Sonar administrator to give the account the Member role or higher.",
        )
    if code == "invalid-param-type" and said.startswith("guid"):
        raise NotFoundError(
            f"{reply.host} says that this id is not a GUID.",
            "A GUID has 36 characters: five groups of letters and digits, joined by hyphens.",
        )
    if reply.status in (404, 405, 501):
        what = f"{reply.host} has no such API (HTTP {reply.status})."
        raise NoSuchCallError(what, _LICENCE).about("host")
    if reply.status == 400:
        raise ParameterError(reply.failure(said).what, _LICENCE).about("host")
    if code and reply.status >= 500:  # Sonar's own 500s are refusals, and will not pass
        what = f"{reply.host} refused the request ({excerpt(said or code)})."
        raise RefusedError(what, _LICENCE).about("host")
    raise reply.failure(said or code)


def _absent(reply: Reply) -> NotFoundError:
    return NotFoundError(
        f"{reply.host} has no such conversation for this account.",
        "Check the GUID. A key can read only the conversations of its own account.",
    )


RULES = Rules((CONVERSATIONS, CONVERSATION, CHATS), judge, at_once=1)


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES, bearer(connection.values["api_key"]))

    async def conversation(self, guid: str) -> dict[str, Any]:
        reply = await self.send(CONVERSATION, path={"guid": guid})
        found = as_dict(reply.data).get("conversation", "")
        if found is None:
            raise _absent(reply)
        if not isinstance(found, dict):
            raise reply.unexpected("a conversation")
        return found

    async def chats(self, guid: str, since: str, limit: int) -> list[Any]:
        """Newest first. Despite its name, `since` selects the chats older than that one."""
        query: Query = {"limit": limit, "since": since} if since else {"limit": limit}
        return (await self.send(CHATS, path={"guid": guid}, query=query)).rows("chats")
