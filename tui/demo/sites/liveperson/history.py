"""What the two APIs share: the directory, the `source` rule and paging a list."""

from abc import abstractmethod
from collections.abc import Callable, Iterable

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response, Site
from tui.demo.sites.liveperson.events import milliseconds

ACCOUNT = "le20481632"
_CONVERSATIONS = f"/messaging_history/api/account/{ACCOUNT}/conversations"


def refusal(status: int, message: str) -> Response:
    return Response({"error": {"message": message, "internalCode": 5}}, status)


def began_between(chats: Iterable[Chat], start: int, end: int) -> list[Chat]:
    """Oldest first, bounds included."""
    between = (chat for chat in chats if start <= milliseconds(chat.started) <= end)
    return sorted(between, key=lambda chat: chat.started)


class HistorySite(Site):
    """Has a switch for each thing that the documentation leaves open."""

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.directory: dict[str, str] = {}
        """Host names by service. Empty, so that nothing is ever sent elsewhere by default."""
        self.directory_lists_all = False
        self.empty_is_204 = False
        self.partial = False
        self.in_order = False
        self.deepest_offset: int | None = None

    def answer(self, request: Request) -> Response:
        if request.path.startswith("/api/account/") and request.method == "GET":
            return self._look_up(request.path)
        if not request.path.startswith("/messaging_history/api/account/"):
            return NOT_FOUND
        if not request.path.startswith(f"{_CONVERSATIONS}/"):
            return refusal(401, "Unknown account")
        if refused := self.refuse(request.headers.get("authorization", "")):
            return refused
        if not 0 < len(request.query.get("source", "")) <= 20:
            return refusal(400, "source is required, and has at most 20 characters")
        try:
            return self.history(request.path.removeprefix(_CONVERSATIONS), request)
        except (KeyError, TypeError, ValueError):
            return refusal(400, "Bad request")

    @abstractmethod
    def refuse(self, authorization: str) -> Response | None: ...

    @abstractmethod
    def history(self, path: str, request: Request) -> Response: ...

    def page(
        self, request: Request, chats: list[Chat], reply: Callable[[list[Chat], int], Response]
    ) -> Response:
        offset, limit = int(request.query.get("offset", 0)), int(request.query.get("limit", 50))
        if limit > 100 or (self.deepest_offset is not None and offset > self.deepest_offset):
            return refusal(400, "Result window is too large")
        ordered = chats[::-1] if request.query.get("sort") == "start:desc" else chats
        return reply(ordered[offset : offset + limit], len(chats))

    def results(self, key: str, records: list[Json], about: Json) -> Response:
        if self.empty_is_204 and not records:
            return Response(status=204)
        return Response(about | {key: records})

    def metadata(self, count: int) -> Json:
        return {"count": count, "shardsStatusResult": {"partialResult": self.partial}}

    def arrival_order(self, records: list[Json]) -> list[Json]:
        """Neither API promises an order, so the records are mixed up unless `in_order` is set."""
        return records if self.in_order else records[1::2] + records[::2][::-1]

    def _look_up(self, path: str) -> Response:
        account, _, service = path.removeprefix("/api/account/").partition("/service/")
        if account != ACCOUNT:
            return refusal(401, "Unknown account")
        entries = {
            name: {"service": name, "account": ACCOUNT, "baseURI": host}
            for name, host in self.directory.items()
        }
        if self.directory_lists_all:
            return Response({"baseURIs": list(entries.values())})
        entry = entries.get(service.removesuffix("/baseURI.json"))
        return Response(entry) if entry else refusal(400, "Unknown service")
