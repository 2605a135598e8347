"""Intercom's REST API, with a switch for each thing that its documentation leaves open."""

import time
from html import escape
from typing import Literal

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response, Site
from tui.demo.sites.intercom import records
from tui.demo.sites.intercom.search import (
    CONTACT_FIELDS,
    CONVERSATION_FIELDS,
    RequestError,
    matcher,
)

TOKEN = "bWFkZS11cC1pbnRlcmNvbS10b2tlbi0wMTIzNDU2Nzg5"
_MOST_PARTS = 500


class IntercomSite(Site):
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
        "agent who left",
        "reply takes chat",
        "test chat",
    )
    version = "2.18"
    """The newest version of the API that the server has."""
    newer_version: Literal["ignored", "refused"] = "ignored"
    unknown_parameters: Literal["ignored", "refused"] = "ignored"
    forbidden: tuple[str, ...] = ()
    """The paths that the token has no permission for, by their start."""
    contact_fields = CONTACT_FIELDS
    counts_parts = True
    requests_per_window = 1666

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.changes: dict[str, Json] = {}
        """By conversation id, values that replace the usual ones. `parts` replaces its parts."""
        self.redacted: dict[str, set[str]] = {}
        self.deleted: dict[str, int] = {}
        self.merged: set[str] = set()
        """The ids of contacts that were merged into others."""
        self.refused = 0
        """How many requests were over the limit."""
        self._window = self._used = 0

    def redact(self, chat: Chat, part_id: str) -> None:
        """`source` stands for the opening message."""
        self.redacted.setdefault(chat.id, set()).add(part_id)
        updated = max(int(time.time()), self._row(chat)["updated_at"] + 1)
        self.changes.setdefault(chat.id, {})["updated_at"] = updated

    def delete(self, chat: Chat) -> None:
        del self.chats[chat.id]
        self.deleted[chat.id] = int(time.time())

    def profile(self, address: str) -> Json:
        return {"provider": "intercom", "host": address, "token": TOKEN}

    def answer(self, request: Request) -> Response:
        window = int(time.time()) // 10
        self._window, self._used = window, self._used + 1 if window == self._window else 1
        asked = request.headers.get("intercom-version", "2.11")
        version = min(asked, self.version)
        headers = (
            ("Intercom-Version", version),
            ("X-RateLimit-Limit", str(self.requests_per_window)),
            ("X-RateLimit-Remaining", str(max(0, self.requests_per_window - self._used))),
            ("X-RateLimit-Reset", str(10 * (window + 1))),
        )
        try:
            if request.headers.get("authorization") != f"Bearer {TOKEN}":
                raise RequestError(401, "unauthorized", "Access Token Invalid")
            if self._used > self.requests_per_window:
                self.refused += 1
                raise RequestError(429, "rate_limit_exceeded", "Exceeded rate limit")
            if asked != version and self.newer_version == "refused":
                raise RequestError(400, "intercom_version_invalid", "No such version")
            if request.path.startswith(self.forbidden):
                raise RequestError(401, "token_unauthorized", "Not authorized to access resource")
            body = self._route(request, version)
        except RequestError as error:
            status, code, message = error.args
            errors = [{"code": code, "message": message}]
            return Response({"type": "error.list", "errors": errors}, status, headers)
        return NOT_FOUND if body is None else Response(body, headers=headers)

    def _route(self, request: Request, version: str) -> Json | None:
        chats = self.chats.values()
        match request.method, *request.path.strip("/").split("/"):
            case "GET", "me":
                app = {"id_code": records.WORKSPACE, "name": "Made-up shop", "region": "US"}
                return records.teammate("Reviewer") | {"app": app}
            case "GET", "admins":
                gone = {name for chat in chats for name in chat.former_agents}
                names = sorted({turn.agent for c in chats for turn in c.turns} - {"", *gone})
                return {"admins": [records.FIN | {"type": "admin"}, *map(records.teammate, names)]}
            case "GET", "teams":
                return {"type": "team.list", "teams": [records.TEAM]}
            case "GET", "tags":
                tags = sorted({tag for chat in chats for tag in chat.tags})
                return {"data": [{"id": records.number(tag), "name": escape(tag)} for tag in tags]}
            case "GET", "contacts", id if id in self.merged:
                raise RequestError(410, "contact_merged", "This contact has been merged")
            case "GET", "contacts", id if id in self._contacts():
                return self._contacts()[id]
            case "POST", "contacts", "search":
                matches = matcher(request.json()["query"], self.contact_fields, True)
                return _page(list(filter(matches, self._contacts().values())), "data", request)
            case "POST", "conversations", "search":
                strict = version >= "2.18"
                matches = matcher(request.json()["query"], CONVERSATION_FIELDS, strict)
                rows = list(filter(matches, map(self._row, chats)))
                return _page(rows, "conversations", request)
            case "GET", "conversations", "deleted":
                return self._deleted(request, version)
            case "GET", "conversations", id if id in self.chats:
                return self._conversation(self.chats[id], request.query, version)
            case "GET", "conversations" | "contacts", _:
                raise RequestError(404, "not_found", "Resource Not Found")
        return None

    def _contacts(self) -> dict[str, Json]:
        one_each = {chat.customer_id: chat for chat in self.chats.values()}
        copied = (each for chat in self.chats.values() for each in chat.copied)
        people = (*map(records.contact, one_each.values()), *map(records.participant, copied))
        return {person["id"]: person for person in people if person["id"] not in self.merged}

    def _row(self, chat: Chat) -> Json:
        row = records.conversation(chat) | self.changes.get(chat.id, {})
        row.pop("parts", None)
        row["updated_at"] = max(row["updated_at"], records.seconds(chat.updated))
        if "source" in self.redacted.get(chat.id, ()):
            row["source"] = _redacted(row["source"])
        return row

    def _deleted(self, request: Request, version: str) -> Json:
        if version < "2.16":
            raise RequestError(400, "intercom_version_invalid", "Not in this version of the API")
        page, size = int(request.query.get("page", 1)), int(request.query.get("per_page", 20))
        if size > 60:
            raise RequestError(400, "invalid_per_page", "per_page is over 60")
        rows = [{"id": id, "deleted_at": at} for id, at in reversed(self.deleted.items())]
        return {
            "conversations": rows[(page - 1) * size : page * size],
            "total_count": len(rows),
            "pages": _numbered(page, size, len(rows), "/conversations/deleted"),
        }

    def _conversation(self, chat: Chat, query: dict[str, str], version: str) -> Json:
        redacted = self.redacted.get(chat.id, ())
        parts = self.changes.get(chat.id, {}).get("parts") or records.parts(chat)
        parts = [_redacted(part) if part["id"] in redacted else part for part in parts]
        row = self._row(chat)
        if self.counts_parts:
            row["statistics"] = {"count_conversation_parts": len(parts) + 1}
        if version < "2.18":
            if query and self.unknown_parameters == "refused":
                raise RequestError(422, "parameter_invalid", "Unknown parameter")
            query = {}
        if "parts_created_before" in query:
            parts = [p for p in parts if p["created_at"] <= int(query["parts_created_before"])]
        listed: Json = {"type": "conversation_part.list"}
        if "page" in query:
            page, size = int(query["page"]), int(query.get("per_page", 20))
            if page < 1 or not 1 <= size <= _MOST_PARTS:
                raise RequestError(422, "parameter_invalid", "page or per_page is out of range")
            listed["pages"] = _numbered(page, size, len(parts), f"/conversations/{chat.id}")
            parts = parts[(page - 1) * size : page * size]
        parts = parts[-_MOST_PARTS:]
        listed |= {"conversation_parts": parts, "total_count": len(parts)}
        return row | {"conversation_parts": listed}


def _redacted(message: Json) -> Json:
    return message | {"body": records.DELETED, "attachments": [], "redacted": True}


def _numbered(page: int, size: int, count: int, path: str) -> Json:
    following = f"https://api.intercom.example{path}?page={page + 1}&per_page={size}"
    more = page * size < count
    return {"page": page, "total_pages": -(-count // size), "next": following if more else None}


def _page(rows: list[Json], key: str, request: Request) -> Json:
    """The cursor is the last row's place in the order, so a row that changes moves past it."""
    paging = request.json().get("pagination", {})
    size, total = paging.get("per_page", 20), len(rows)
    if not 1 <= size <= 150:
        raise RequestError(400, "invalid_per_page", "per_page is over 150")

    def place(row: Json) -> str:
        return f"at{row.get('updated_at', 0):012}:{row['id']}"

    if after := paging.get("starting_after"):
        if not after.startswith("at"):
            raise RequestError(400, "client_error", "Invalid starting_after param")
        rows = [row for row in rows if place(row) < after]
    rows.sort(key=place, reverse=True)
    pages: Json = {"type": "pages", "per_page": size, "total_pages": -(-total // size)}
    if len(rows) > size:
        pages["next"] = {"starting_after": place(rows[size - 1])}
    return {key: rows[:size], "total_count": total, "pages": pages}
