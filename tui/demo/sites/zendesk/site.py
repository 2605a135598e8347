"""Zendesk's calls, with a switch for each thing that its documentation leaves open."""

import base64
import operator
import re
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Literal, TypeVar

from tui.demo import files
from tui.demo.script import Chat, Json
from tui.demo.server import Request, Response, Site
from tui.demo.sites.zendesk import records

T = TypeVar("T")

CLIENT_ID = "backscroll_demo"
CLIENT_SECRET = "made-up-zendesk-secret-51c0e7a9d2b84f36"
TOKEN = "made-up-zendesk-access-token-0"
EMAIL = "lead@shop.example"
API_TOKEN = "made-up-zendesk-api-token-77d1b0c4"

_TICKET = re.compile(r"/tickets/([^/]+)(?:/(comments|conversation_log|audits))?")
_TERM = re.compile(r'(?:(\w+)(<=|>=|<|>|:))?(?:"([^"]*)"|(\S+))')
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_STATUSES = ["new", "open", "pending", "hold", "solved", "closed"]
_RATE = (("ratelimit-limit", "700"), ("ratelimit-remaining", "690"), ("ratelimit-reset", "30"))
_FORBIDDEN = Response({"error": {"title": "Forbidden", "message": "You do not have access"}}, 403)
_NO_ENDPOINT = Response({"error": "InvalidEndpoint", "description": "Not found"}, 404)
_BAD_PAGING = Response({"errors": [{"code": "InvalidPaginationParameter", "title": "Bad"}]}, 400)


class ZendeskSite(Site):
    situations = (
        "only acknowledged",
        "handed to nobody",
        "slow person",
        "campaign",
        "good survey",
        "rated after transfer",
        "closing thanks",
        "copied in",
        "out of office",
        "agent who left",
        "staff as customer",
    )
    role: Literal["admin", "agent", "end-user"] = "admin"
    by_email = False
    """Every ticket is an e-mail thread. Otherwise only those in which no bot speaks are."""
    log: Literal["whole", "with packed", "comments only", "forbidden", "missing"] = "whole"
    descending: Literal["honoured", "ignored", "refused"] = "honoured"
    search_sorts = True
    author_types = {"end-user": "user", "agent": "agent", "bot": "bot"}  # noqa: RUF012
    lines_move_updated_at = True
    users_readable = True

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.tokens = {TOKEN}
        self.unindexed: set[str] = set()
        """Tickets that search has yet to find."""
        self.ai_only: set[str] = set()
        """Tickets that only the incremental export has, and only when asked for them."""
        self.deleted: list[Chat] = []
        self.generated: dict[str, int] = {}
        """By id, the time of a change that did not move `updated_at`."""
        self.solved: dict[str, list[datetime]] = {}
        """By id, when a ticket was solved before it was reopened."""
        self._address = ""
        self._issued = 0

    def profile(self, address: str) -> Json:
        self._address = address
        login = {"client_id": CLIENT_ID, "client_secret": CLIENT_SECRET}
        return {"provider": "zendesk", "host": address, **login}

    def answer(self, request: Request) -> Response:
        if request.path.startswith("/attachments/token/"):
            link = files.link(request.query.get("name", ""))
            return Response("", 302, (("Location", link),))
        if (request.method, request.path) == ("POST", "/oauth/tokens"):
            return self._token(request.json())
        if request.method != "GET" or not request.path.startswith("/api/v2/"):
            return _NO_ENDPOINT
        path = request.path.removeprefix("/api/v2").removesuffix(".json")
        basic = base64.b64encode(f"{EMAIL}/token:{API_TOKEN}".encode()).decode()
        given = request.headers.get("authorization", "")
        if given not in (f"Basic {basic}", *(f"Bearer {token}" for token in self.tokens)):
            if path == "/users/me" and not given.startswith("Basic"):
                return Response({"user": {"id": None, "name": "Anonymous user"}})
            return Response({"error": "Couldn't authenticate you"}, 401)
        return replace(self._get(path, request.query), headers=_RATE)

    def _token(self, body: Json) -> Response:
        sent = [body.get(key) for key in ("grant_type", "client_id", "client_secret")]
        if sent != ["client_credentials", CLIENT_ID, CLIENT_SECRET]:
            return Response({"error": "invalid_client", "error_description": "Unknown"}, 401)
        self._issued += 1
        self.tokens.add(token := f"{TOKEN}{self._issued}")
        return Response({"access_token": token, "token_type": "bearer", "scope": body["scope"]})

    def _get(self, path: str, query: dict[str, str]) -> Response:
        if path == "/users/me":
            secret = {"role": self.role, "authenticity_token": "made-up-authenticity-token"}
            return Response({"user": records.agent("Demo lead") | secret})
        if self.role == "end-user":
            return _FORBIDDEN
        if found := _TICKET.fullmatch(path):
            return self._one(found[1], found[2], query)
        calls = {
            "/search": self._search,
            "/search/export": self._export,
            "/tickets": self._tickets,
            "/incremental/tickets/cursor": self._changes,
            "/users/show_many": self._users,
            "/users/search": self._users,
        }
        return calls[path](query) if path in calls else _NO_ENDPOINT

    def _is_messaging(self, chat: Chat) -> bool:
        has_bot = not all(turn.agent or turn.sent_by for turn in chat.turns)
        return has_bot and not (self.by_email or chat.by_mail)

    def _ticket(self, chat: Chat) -> Json:
        row = records.ticket(chat, self._is_messaging(chat))
        if chat.open and row["from_messaging_channel"] and not self.lines_move_updated_at:
            row["updated_at"] = row["created_at"]
            row["generated_timestamp"] = int(chat.started.timestamp())
        row["generated_timestamp"] = max(row["generated_timestamp"], self.generated.get(chat.id, 0))
        return row | ({"support_type": "ai_agent"} if chat.id in self.ai_only else {})

    def _one(self, id: str, call: str | None, query: dict[str, str]) -> Response:
        if not (chat := self.chats.get(id)):
            return Response({"error": "RecordNotFound", "description": "Not found"}, 404)
        if not call:
            return Response({"ticket": self._ticket(chat)})
        if call == "audits":
            audits = list(map(records.solving, self.solved.get(id, [])))
            return Response({"audits": audits, "meta": {"has_more": False}})
        is_log, messaging = call == "conversation_log", self._is_messaging(chat)
        if is_log and self.log in ("forbidden", "missing"):
            return _FORBIDDEN if self.log == "forbidden" else _NO_ENDPOINT
        backwards = query.get("sort") == "-created_at" and self.descending != "ignored"
        if backwards and self.descending == "refused":
            return _BAD_PAGING
        lines = not messaging or (is_log and self.log != "comments only")
        said = list(records.history(chat, messaging, lines, not is_log or self.log != "whole"))
        if after := int(query.get("page[after]", "0"), 16):
            said = [each for each in said if (each.id < after if backwards else each.id > after)]
        said, envelope = _page(said[::-1] if backwards else said, query, lambda each: each.id)
        if is_log:
            rows = [records.event(chat, each, self._address, self.author_types) for each in said]
            return Response({"events": rows} | envelope)
        rows = [records.comment(chat, each, self._address) for each in said]
        return Response({"comments": rows, "users": []} | envelope)

    def _found(self, query: dict[str, str]) -> list[Json]:
        """Terms with the same keyword and a colon are alternatives. All others must match."""
        groups: dict[object, list[tuple[str, str, str]]] = {}
        for number, (key, sign, quoted, bare) in enumerate(_TERM.findall(query["query"])):
            groups.setdefault(key if sign == ":" else number, []).append((key, sign, quoted + bare))
        hidden = self.unindexed | self.ai_only
        return [
            row | {"result_type": "ticket"}
            for chat in self.chats.values()
            if chat.id not in hidden and (row := self._ticket(chat))
            if all(any(_matches(chat, row, *term) for term in terms) for terms in groups.values())
        ]

    def _search(self, query: dict[str, str]) -> Response:
        size, page = min(100, int(query.get("per_page", 100))), int(query.get("page", 1))
        if "page[size]" in query:
            return _BAD_PAGING
        if size * page > 1000:
            return Response({"error": "invalid", "description": "Response size too large"}, 422)
        rows = self._found(query)
        if self.search_sorts and query.get("sort_by") == "updated_at":
            rows.sort(key=lambda row: row["updated_at"], reverse=query.get("sort_order") != "asc")
        else:
            rows.sort(key=lambda row: str(row["id"])[::-1])
        more = f"https://elsewhere.example/search?page={page + 1}"
        envelope = {"count": len(rows), "next_page": more if len(rows) > size * page else None}
        return Response({"results": rows[size * (page - 1) : size * page]} | envelope)

    def _export(self, query: dict[str, str]) -> Response:
        if "type:" in query["query"] or query.get("filter[type]") != "ticket":
            return Response({"error": "invalid", "description": "Use filter[type]"}, 400)
        rows = sorted(self._found(query), key=lambda row: row["created_at"], reverse=True)
        return _numbered_page("results", rows, query)

    def _tickets(self, query: dict[str, str]) -> Response:
        archived = datetime.now(UTC) - timedelta(days=120)
        chats = (c for c in self.chats.values() if c.id not in self.ai_only)
        rows = [self._ticket(chat) for chat in chats if chat.open or chat.updated > archived]
        if query.get("sort") == "-updated_at":
            rows.sort(key=lambda row: row["updated_at"], reverse=True)
        return _numbered_page("tickets", rows, query)

    def _changes(self, query: dict[str, str]) -> Response:
        if self.role != "admin":
            return _FORBIDDEN
        start, _, skipped = (query.get("cursor") or f"{query['start_time']}|0").partition("|")
        latest = time.time() - 60
        if int(start) > latest:
            return Response({"error": "InvalidValue", "description": "Too recent"}, 422)
        hidden = () if query.get("support_type_scope") == "all" else self.ai_only
        rows = [self._ticket(chat) for chat in self.chats.values() if chat.id not in hidden]
        rows += [self._ticket(chat) | {"status": "deleted"} for chat in self.deleted]
        rows = [row for row in rows if int(start) <= row["generated_timestamp"] <= latest]
        rows.sort(key=lambda row: row["generated_timestamp"])
        end = int(skipped) + min(1000, int(query.get("per_page", 1000)))
        envelope = {"after_cursor": f"{start}|{end}", "end_of_stream": end >= len(rows)}
        return Response({"tickets": rows[int(skipped) : end]} | envelope)

    def _users(self, query: dict[str, str]) -> Response:
        if not self.users_readable:
            return _FORBIDDEN
        chats = self.chats.values()
        names = {turn.agent for chat in chats for turn in chat.turns}
        gone = {name for chat in chats for name in chat.former_agents}
        everyone = [
            *map(records.customer, chats),
            *(records.colleague(person) for chat in chats for person in chat.copied),
            *map(records.agent, names - gone),
            *(records.agent(name) | {"role": "end-user"} for name in gone),
        ]
        ids, words = query.get("ids", "").split(","), query.get("query", "").lower()
        if len(ids) > 100 or "-1" in ids:
            return Response({"error": "InvalidValue", "description": "Bad ids"}, 400)
        found = {
            user["id"]: user
            for user in everyone
            if str(user["id"]) in ids
            or (words and words in f"{user['name']} {user['email']}".lower())
            or user.get("external_id", "") == query.get("external_id")
        }
        return Response({"users": list(found.values())})


def _page(rows: list[T], query: dict[str, str], key: Callable[[T], int]) -> tuple[list[T], Json]:
    """The cursor and the next address are filled in on the last page too."""
    page = rows[: min(100, int(query.get("page[size]", 100)))]
    meta = {"has_more": len(rows) > len(page), "after_cursor": page and f"{key(page[-1]):x}"}
    return page, {"meta": meta, "links": {"next": "https://elsewhere.example/next"}}


def _numbered_page(name: str, rows: list[Json], query: dict[str, str]) -> Response:
    rest = list(enumerate(rows, 1))[int(query.get("page[after]", "0"), 16) :]
    page, envelope = _page(rest, query, lambda pair: pair[0])
    return Response({name: [row for _, row in page]} | envelope)


def _matches(chat: Chat, row: Json, key: str, sign: str, value: str) -> bool:
    if key in ("updated", "created"):
        return bool(_COMPARE[sign](row[f"{key}_at"], value))
    if key == "status" and sign != ":":
        return bool(_COMPARE[sign](_STATUSES.index(row[key]), _STATUSES.index(value)))
    if not key:
        said = [chat.title, *(text for turn in chat.turns for text in (turn.question, turn.answer))]
        return bool(re.search(rf"(?i)\b{re.escape(value)}", " ".join(said)))
    rating, requester = row["satisfaction_rating"], records.customer(chat)
    staff = [records.agent(turn.agent) for turn in chat.turns if key == "assignee" and turn.agent]
    known = {
        "type": ["ticket"],
        "status": [row["status"]],
        "tags": row["tags"],
        "satisfaction": [rating["score"] + ("withcomment" if rating.get("comment") else "")],
        "requester": [requester["id"], requester["email"]],
        "assignee": [user[name] for user in staff[-1:] for name in ("name", "email")],
    }
    return value.lower() in [str(each).lower() for each in known.get(key, [])]
