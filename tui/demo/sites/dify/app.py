"""What Dify's two APIs share: one app's messages, the way it pages them, and its errors."""

import math
import uuid
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter
from random import Random
from typing import TypeVar

from tui.demo import files
from tui.demo.script import Chat
from tui.demo.server import Request, Response, Site, file_response
from tui.demo.sites.dify.records import TurnRow, backwards, find, made_up_id

T = TypeVar("T")

_SIGNED_LINK_SECONDS = 300
_SORTS = ("created_at", "-created_at", "updated_at", "-updated_at")
_SUGGESTION = " You have requested this URI [/] but did you mean /v1/messages ?"


class RejectedError(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        message += _SUGGESTION if status == 404 else ""
        self.response = Response({"code": code, "message": message, "status": status}, status)


def invalid(name: str, problem: str) -> RejectedError:
    return RejectedError(
        400, "invalid_param", f"1 validation error for ListQuery\n{name}\n{problem}"
    )


class App(Site):
    situations = ("disliked answer", "regenerated answer", "failed turn")
    version = "1.16.1"
    """Sent as `X-Version`, unless empty. With 1.12.1, rows have only that release's fields."""
    mode = "advanced-chat"
    shuffles_ties = False
    """Order the rows of one second anew for each limit and cursor, as PostgreSQL may."""
    fine_times = False
    """Store fractions of a second, as another database may, while still sending whole ones."""
    newest_first = False
    """Send a page of messages the way release 1.0.0 did."""
    capped_limit = 100
    """Send no more rows than this, as the documentation says a server may."""
    linked = False
    """Give every turn its parent's id, as the web app does."""

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.damaged: set[str] = set()
        """The questions of turns whose attachment's record is gone."""
        self.purged: set[str] = set()
        """The questions of turns that have been deleted."""

    def answer(self, request: Request) -> Response:
        try:
            is_file = request.path.startswith("/files/")
            response = self._file(request) if is_file else self.route(request)
        except RejectedError as rejection:
            response = rejection.response
        version = (("X-Version", self.version),) if self.version else ()
        return replace(response, headers=response.headers + version)

    def _file(self, request: Request) -> Response:
        upload, signed_at = request.path.split("/")[2], request.query.get("timestamp", "")
        is_signed = request.query.get("sign") == files.signature(upload, signed_at)
        if is_signed and datetime.now(UTC).timestamp() - int(signed_at) <= _SIGNED_LINK_SECONDS:
            for name in {turn.file for chat in self.chats.values() for turn in chat.turns}:
                if made_up_id("upload", name) == upload:
                    return file_response(name)
        raise RejectedError(404, "not_found", "File not found or signature is invalid")

    @property
    def has_newer_fields(self) -> bool:
        return self.version != "1.12.1"

    @abstractmethod
    def route(self, request: Request) -> Response: ...

    def limit(self, request: Request) -> int:
        limit = request.query.get("limit", "20")
        if not (limit.isdecimal() and 1 <= int(limit) <= 100):
            raise invalid("limit", "Input should be from 1 to 100")
        return min(int(limit), self.capped_limit)

    def clock(self, time: datetime) -> float:
        return time.timestamp() if self.fine_times else math.floor(time.timestamp())

    def first(
        self, count: int, rows: Iterable[T], time: Callable[[T], datetime], request: Request
    ) -> list[T]:
        """The first `count` of the sorted rows. Dify's SQL leaves the order of equal times open."""
        random = Random(repr(sorted(request.query.items())))
        found: list[T] = []
        for _, group in groupby(rows, lambda row: self.clock(time(row))):
            tied = list(group)
            if self.shuffles_ties:
                random.shuffle(tied)
            found += tied
            if len(found) >= count:
                break
        return found[:count]

    def sorting(self, request: Request) -> tuple[Callable[[Chat], datetime], bool]:
        """The time that a list is sorted by, and whether the newest come first."""
        sort = request.query.get("sort_by", "-updated_at")
        if sort not in _SORTS:
            raise invalid("sort_by", f"Input should be one of {_SORTS}")
        return attrgetter("updated" if "updated" in sort else "started"), sort.startswith("-")

    def chat(self, request: Request) -> Chat:
        if chat := self.chats.get(checked_id(request, "conversation_id")):
            return chat
        raise RejectedError(404, "not_found", "Conversation Not Exists.")

    def rows_before(self, chat: Chat, request: Request, cursor_gone: str) -> list[TurnRow]:
        """Newest first: a page's rows, and one more if there is one."""
        end = len(chat.turns)
        if request.query.get("first_id"):
            cursor = find(chat, checked_id(request, "first_id"))
            if cursor is None or cursor.turn.question in self.purged:
                raise RejectedError(404, "not_found", cursor_gone)
            edge = self.clock(cursor.turn.time)
            end = bisect_left(chat.turns, edge, key=lambda turn: self.clock(turn.time))
        rows = (row for row in backwards(chat, end) if row.turn.question not in self.purged)
        return self.first(self.limit(request) + 1, rows, lambda row: row.turn.time, request)

    def page(
        self, rows: list[TurnRow], limit: int, more: bool, write: Callable[[TurnRow], object]
    ) -> Response:
        if any(row.turn.question in self.damaged for row in rows):
            raise RejectedError(400, "invalid_param", "Invalid upload file")
        data = [write(row) for row in (rows if self.newest_first else reversed(rows))]
        return Response({"limit": limit, "has_more": more, "data": data})


def checked_id(request: Request, name: str) -> str:
    try:
        return str(uuid.UUID(request.query[name]))
    except KeyError:
        raise invalid(name, "Field required") from None
    except ValueError:
        raise invalid(name, "Value error, must be a valid UUID") from None
