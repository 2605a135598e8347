"""The Messaging Interactions API, and the token service in front of it."""

import secrets
from collections.abc import Collection
from urllib.parse import parse_qsl

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response
from tui.demo.sites.liveperson import brand_records
from tui.demo.sites.liveperson.events import milliseconds
from tui.demo.sites.liveperson.history import ACCOUNT, HistorySite, began_between, refusal

CLIENT_ID = "5d1c0a52-made-up-demo-app"
CLIENT_SECRET = "made-up-liveperson-client-secret-0123456789"
TOKEN = "made-up-liveperson-login-bearer-0123456789"

_TEN_MINUTES = 10 * 60 * 1000
_THREE_SHORT_MONTHS = 89 * 24 * 60 * 60 * 1000
_DEFAULT_SECTIONS = (
    "messageRecords",
    "agentParticipants",
    "consumerParticipants",
    "transfers",
    "messageStatuses",
    "conversationSurveys",
    "sdes",
)


class BrandSite(HistorySite):
    situations = (
        "only acknowledged",
        "handed to nobody",
        "slow person",
        "campaign",
        "good survey",
        "middling survey",
        "rated after transfer",
        "closing thanks",
        "greeted",
    )

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.tokens = {TOKEN}
        self.expires_in: int | str | None = None
        self.may_read_history = True
        self.truncated = False
        """Records are cut short and marked `isPartial`."""
        self.numbers_as_text = False
        self.visitors: set[str] = set()
        """The ids of customers who have not signed in, and so only state their names."""

    def profile(self, address: str) -> Json:
        return {
            "provider": "liveperson",
            "host": address,
            "auth_host": address,
            "account_id": ACCOUNT,
            "client_id": CLIENT_ID,
            "client_secret": CLIENT_SECRET,
        }

    def answer(self, request: Request) -> Response:
        if request.path.startswith("/sentinel/api/v2/account/") and request.method == "POST":
            return self._grant(request)
        return super().answer(request)

    def refuse(self, authorization: str) -> Response | None:
        scheme, _, token = authorization.partition(" ")
        if scheme != "Bearer" or token not in self.tokens:
            return refusal(401, "Unauthorized")
        return None if self.may_read_history else refusal(403, "Forbidden")

    def history(self, path: str, request: Request) -> Response:
        body = request.json()
        if (request.method, path) == ("POST", "/search"):
            return self._search(request, body)
        if (request.method, path) == ("POST", "/conversation/search"):
            ids = body.get("conversationIds") or [body["conversationId"]]
            found = [self.chats[id] for id in ids if id in self.chats]
            return self._records(found, len(found), request)
        return NOT_FOUND

    def _grant(self, request: Request) -> Response:
        form = dict(parse_qsl(request.body.decode(errors="replace")))
        expected = {
            "grant_type": "client_credentials",
            "client_id": CLIENT_ID,
            "client_secret": CLIENT_SECRET,
        }
        if form != expected or not request.path.endswith(f"/{ACCOUNT}/app/token"):
            return Response({"error": "invalid_client"}, 401)
        self.tokens.add(token := f"made-up-{secrets.token_hex(16)}")
        lifetime = {} if self.expires_in is None else {"expires_in": self.expires_in}
        return Response({"access_token": token, "token_type": "Bearer", **lifetime})

    def _search(self, request: Request, body: Json) -> Response:
        start, end = int(body["start"]["from"]), int(body["start"]["to"])
        start, end = start - start % _TEN_MINUTES, end + -end % _TEN_MINUTES
        if not 0 <= end - start <= _THREE_SHORT_MONTHS:
            return refusal(400, "The time range must not exceed three months")
        statuses = set(body.get("status", ["CLOSE"]))
        if not statuses <= {"OPEN", "CLOSE"}:
            return refusal(400, "Unknown status")
        chats = began_between(self.chats.values(), start, end)
        if since := int(body.get("latestUpdateTime", {}).get("from", 0)):
            chats = [c for c in chats if milliseconds(c.updated) >= since - since % _TEN_MINUTES]
        if len(statuses) == 1:
            chats = [chat for chat in chats if chat.open == ("OPEN" in statuses)]
        if skills := {int(skill) for skill in body.get("skillIds", ())}:
            chats = [c for c in chats if skills & {id for id, _ in brand_records.skills(c)}]
        if keyword := body.get("keyword"):
            chats = [chat for chat in chats if _mentions(chat, str(keyword))]
        return self.page(request, chats, lambda found, count: self._records(found, count, request))

    def _records(self, chats: list[Chat], count: int, request: Request) -> Response:
        sections = request.json().get("contentToRetrieve") or _DEFAULT_SECTIONS
        if request.query.get("v") != "2":
            sections = [name for name in sections if name != "unAuthSdes"]
        about = {"_metadata": self.metadata(count)}
        records = [self._record(chat, sections) for chat in chats]
        return self.results("conversationHistoryRecords", records, about)

    def _record(self, chat: Chat, sections: Collection[str]) -> Json:
        record = brand_records.record(chat, sections, chat.customer_id not in self.visitors)
        record["info"]["isPartial"] = self.truncated
        if messages := record.get("messageRecords"):
            if self.numbers_as_text:
                messages = [
                    {**row, "seq": str(row["seq"]), "sentBy": row["sentBy"].lower()}
                    for row in messages
                ]
            kept = messages[: len(messages) // 2] if self.truncated else messages
            record["messageRecords"] = self.arrival_order(kept)
        return record


def _mentions(chat: Chat, keyword: str) -> bool:
    said = "\n".join(f"{turn.question}\n{turn.answer}" for turn in chat.turns).casefold()
    terms = [keyword.strip('"')] if keyword.startswith('"') else keyword.split()
    return all(term.casefold() in said for term in terms)
