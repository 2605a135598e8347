"""Chatwoot 4.10's read calls, with their traps. Attributes model other releases and set-ups."""

import re
import time
from collections.abc import Callable
from datetime import UTC, date, datetime
from random import Random
from typing import Any

from tui.demo import files
from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response, Site
from tui.demo.sites.chatwoot import records

TOKEN = "made-up-chatwoot-token-5Hq2"
ACCOUNT = "7"
_MISSING = Response({"error": "Resource could not be found"}, 404)
_BROKEN = Response({"status": 500, "error": "Internal Server Error"}, 500)
_DELETED = {"content": "This message was deleted", "content_attributes": {"deleted": True}}


class ChatwootSite(Site):
    situations = (
        "only acknowledged",
        "handed to nobody",
        "slow person",
        "campaign",
        "good survey",
        "rated after transfer",
        "closing thanks",
        "copied in",
        "middling survey",
        "failed delivery",
        "out of office",
    )

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.version = (4, 10, 1)
        self.page_size = 25
        self.token_header = "api-access-token"
        """The one spelling that gets through. nginx drops names with underscores."""
        self.ties: Random | None = None
        """Puts rows of the same time in another order for each request."""
        self.forbidden: set[str] = set()
        """The conversations of inboxes that the token's owner is not in."""
        self.imported: dict[str, list[Json]] = {}
        """Further message rows, by conversation."""
        self.deleted: set[tuple[str, int]] = set()
        """Conversation and message ids."""
        self._address = ""
        self._changes: dict[str, tuple[int, float]] = {}

    def profile(self, address: str) -> Json:
        self._address = address
        return {"provider": "chatwoot", "host": address, "account_id": ACCOUNT, "token": TOKEN}

    def answer(self, request: Request) -> Response:
        if request.path == "/api":
            return Response({"version": ".".join(map(str, self.version))})
        if request.path.startswith("/rails/active_storage/blobs/redirect/"):
            link = files.link(request.path.rpartition("/")[2], seconds=300)
            return Response("", 302, (("Location", link),))
        found = re.fullmatch(r"/api/v1/(?:profile|accounts/(\w+)/(.+))", request.path)
        if not found:
            return NOT_FOUND
        if self.token_header not in request.headers:
            return Response({"errors": ["You need to sign in or sign up before continuing."]}, 401)
        if request.headers[self.token_header] != TOKEN:
            return Response({"error": "Invalid Access Token"}, 401)
        if not found[1]:
            account = {"id": int(ACCOUNT), "name": "Made-up shop", "role": "agent"}
            secrets = {"access_token": TOKEN, "pubsub_token": "made-up-pubsub-token"}
            return Response(
                {"name": "Demo", "accounts": [account | {"status": "active"}]} | secrets
            )
        if found[1] != ACCOUNT:
            return Response({"error": "You are not authorized to access this account"}, 401)
        return self._route(request, found[2].split("/"))

    def _route(self, request: Request, path: list[str]) -> Response:
        query = request.query
        match request.method, *path:
            case "GET", "conversations":
                return Response({"data": self._list(query)})
            case "POST", "conversations", "filter":
                return self._filter(request)
            case "GET", "conversations", id, *rest if rest in ([], ["messages"]):
                if id in self.forbidden:
                    return Response({"error": "You are not authorized to do this action"}, 401)
                if not (chat := self.chats.get(id)):
                    return _MISSING
                return self._messages(chat, query) if rest else Response(self._full(chat))
            case "GET", "contacts", "search":
                people = {c["id"]: c for c in map(records.contact, self.chats.values())}
                known = [c for c in people.values() if c["identifier"] and _has(c, query["q"])]
                return Response({"meta": {"count": len(known)}, "payload": _page(known, query, 15)})
            case "GET", "contacts", id, "conversations":
                chats = [c for c in self._visible() if str(records.contact(c)["id"]) == id]
                return Response({"payload": [self._full(chat) for chat in chats[:20]]})
            case "GET", "search", "conversations":
                rows = [
                    {"id": records.conversation(chat)["id"], "contact": records.contact(chat)}
                    for chat in self._visible()
                    if _has(records.contact(chat), query["q"]) or query["q"] in chat.id
                ]
                return Response({"payload": {"conversations": _page(rows, query, 15)}})
            case "GET", "inboxes":
                inboxes = [{"id": id, "name": name} for id, name, _ in records.INBOXES.values()]
                return Response({"payload": [x | {"hmac_token": "made-up-hmac"} for x in inboxes]})
            case "GET", "agents":
                names = {turn.agent for chat in self.chats.values() for turn in chat.turns}
                return Response([records.agent(name) for name in sorted(names) if name])
            case "GET", "teams":
                return Response([records.TEAM])
        return NOT_FOUND

    def _sorted(self, rows: list[Any], key: Callable[[Any], float]) -> list[Any]:
        return sorted(self.ties.sample(rows, len(rows)) if self.ties else rows, key=key)

    def _visible(self) -> list[Chat]:
        chats = [chat for chat in self.chats.values() if chat.id not in self.forbidden]
        return self._sorted(chats, lambda chat: -chat.updated.timestamp())

    def _updated_at(self, chat: Chat) -> float:
        """The last activity, or the moment when the chat was first seen to have been edited."""
        turns = [(turn.question, turn.answer, turn.rating, turn.note) for turn in chat.turns]
        deleted = frozenset(pair for pair in self.deleted if pair[0] == chat.id)
        state = hash((*turns, deleted, chat.open, chat.tags, len(self.imported.get(chat.id, ()))))
        seen, _ = self._changes.setdefault(chat.id, (state, chat.updated.timestamp() + 0.25))
        if seen != state and self.version < (4, 12):  # since then, only a new message moves it
            self._changes[chat.id] = (state, time.time())
        return max(self._changes[chat.id][1], chat.updated.timestamp())

    def _full(self, chat: Chat) -> Json:
        last = self._rows(chat, max(0, len(chat.turns) - 1))[-1:]
        row = records.conversation(chat) | {"messages": last}
        row["last_non_activity_message"] = last[0] if last else None
        return row | ({"updated_at": self._updated_at(chat)} if self.version >= (4, 0, 2) else {})

    def _list(self, query: dict[str, str]) -> Json:
        chats, status = self._visible(), query.get("status", "open")
        if "q" in query:  # the status is then ignored
            marks = {"%": ".*", "_": "."}
            pieces = re.findall(r"(?s)\\.|.", query["q"])
            like = re.compile("".join(marks.get(p) or re.escape(p[-1]) for p in pieces), re.I)
            chats = [
                c for c in chats if any(like.search(r["content"] or "") for r in self._rows(c))
            ]
        elif status != "all":
            chats = [chat for chat in chats if records.conversation(chat)["status"] == status]
        if query.get("sort_by") == "created_at_asc":
            chats = self._sorted(chats, lambda chat: chat.started.timestamp())
        shown = _page(chats, query, self.page_size)
        if "updated_within" in query and self.version >= (3, 6):
            since = time.time() - int(query["updated_within"])
            shown = [chat for chat in chats if self._updated_at(chat) > since]
        return {"meta": {"all_count": len(chats)}, "payload": list(map(self._full, shown))}

    def _filter(self, request: Request) -> Response:
        conditions = request.json().get("payload")
        if not conditions or conditions[-1].get("query_operator"):
            return _BROKEN
        try:
            chats = [
                chat
                for chat in self._visible()
                if all(_meets(records.conversation(chat), each) for each in conditions)
            ]
        except (KeyError, ValueError):
            return Response({"error": "Invalid attribute key, operator or value"}, 422)
        rows = list(map(self._full, _page(chats, request.query, 25)))
        return Response({"meta": {"all_count": len(chats)}, "payload": rows})

    def _rows(self, chat: Chat, start: int = 0) -> list[Json]:
        rows = records.messages(chat, self._address, start) + self.imported.get(chat.id, [])
        return [
            {key: value for key, value in row.items() if key != "attachments"} | _DELETED
            if (chat.id, row["id"]) in self.deleted
            else row
            for row in rows
        ]

    def _messages(self, chat: Chat, query: dict[str, str]) -> Response:
        """Rows are chosen by id, but ordered and cut off by time."""
        before, after = int(query.get("before", 2**31 - 1)), int(query.get("after", -1))
        if max(before, after) >= 2**31:
            return _BROKEN
        rows = [row for row in self._rows(chat) if row["id"] < before]
        if "filter_internal_messages" in query:
            rows = [row for row in rows if not row["private"] and row["message_type"] != 2]
        rows = self._sorted(rows, lambda row: row["created_at"])
        if after < 0 or self.version < (2, 16):
            rows = rows[-20:]
        elif "before" in query:
            rows = [row for row in rows if row["id"] >= after][:1000]
        else:
            rows = [row for row in rows if row["id"] > after][:100]
        meta = {"contact": records.contact(chat), "labels": list(chat.tags)}
        return Response({"meta": meta, "payload": rows})


def _page(rows: list[Any], query: dict[str, str], size: int) -> list[Any]:
    return rows[(int(query.get("page", 1)) - 1) * size :][:size]


def _has(contact: Json, part: str) -> bool:
    fields = ("name", "email", "phone_number", "identifier")
    return any(part.lower() in (contact[field] or "").lower() for field in fields)


def _meets(row: Json, condition: Json) -> bool:
    key, operator, values = (condition[k] for k in ("attribute_key", "filter_operator", "values"))
    if key in ("created_at", "last_activity_at"):  # whole days, and neither end included
        day, limit = datetime.fromtimestamp(row[key], UTC).date(), date.fromisoformat(values[0])
        return {"is_greater_than": day > limit, "is_less_than": day < limit}[operator]
    held = {
        "status": [row["status"]],
        "labels": row["labels"],
        "inbox_id": [row["inbox_id"]],
        "team_id": [row["meta"].get("team", {}).get("id")],
        "assignee_id": [row["meta"].get("assignee", {}).get("id")],
    }[key]
    return {"equal_to": any(str(value) in values for value in held)}[operator]
