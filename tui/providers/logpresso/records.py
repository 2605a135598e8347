"""Sonar's records as conversations and messages. A chat is a question and its reply."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.model import EPOCH, AliasScope, Conversation, Kind, Message, Part, Role
from tui.providers.base import Rereader
from tui.providers.logpresso.tasks import reply_labels, reply_parts, reply_purpose
from tui.providers.messages import read_messages, unreadable
from tui.providers.privacy import without_credentials
from tui.providers.times import iso_time
from tui.providers.values import as_dicts, as_text, derived_id, dig, distinct, pairs

_STILL_ANSWERING = timedelta(minutes=10)


def guid_of(row: Any) -> str:
    return as_text(dig(row, "guid"))


def read_conversation(row: Any) -> Conversation:
    header = read_header(guid_of(row), row)
    # A reply that is still being written may not move the conversation's time when it ends.
    due_before = None
    # A time that is well ahead of ours comes from a wrong clock or zone, and tells nothing.
    if header.updated and header.updated < datetime.now(UTC) + _STILL_ANSWERING:
        due_before = header.updated + _STILL_ANSWERING
    return replace(
        header,
        revision=as_text(row.get("updated")) if header.updated else "",
        due_before=due_before,
        raw=without_credentials({key: value for key, value in row.items() if key != "chats"}),
    )


def read_header(guid: str, row: dict[str, Any]) -> Conversation:
    name, owner = as_text(row.get("owner_name")), as_text(row.get("owner_guid"))
    return Conversation(
        id=guid,
        title=as_text(row.get("title")),
        customer=name or owner,
        customer_id=owner,
        aliases=distinct((name, owner)),
        alias_scope=AliasScope.ALL if name and owner else AliasScope.SOME,
        started=iso_time(row.get("created")),
        updated=iso_time(row.get("updated")),
        details=pairs(("Model", row.get("llm_model"))),
    )


def storable(chat: Any) -> Any:
    """A step's request or response may carry a key or a password, even as JSON in a string."""
    cleaned = without_credentials(chat)
    for task in as_dicts(dig(cleaned, "tasks")):
        for key in ("request", "response") if task.get("request") else ():
            if key in task:
                task[key] = without_credentials(task[key], in_strings=True)
    return cleaned


def read_chats(rows: list[Any], owner: str) -> tuple[Message, ...]:
    return read_messages(rows, lambda row: _read_chat(row, owner), guid_of)


def _read_chat(chat: Any, owner: str) -> Iterator[Message]:
    guid = guid_of(chat) or derived_id(chat)
    chat = storable(chat)
    asked = iso_time(chat.get("created")) or EPOCH
    answered = iso_time(chat.get("updated")) or asked
    answer = _with_reply(Message(f"{guid}:answer", Role.BOT, answered), chat)
    if isinstance(question := chat.get("question"), str):
        yield Message(
            id=f"{guid}:question",
            role=Role.CUSTOMER,
            time=asked,
            parts=(Part(Kind.TEXT, question),),
            author=owner,
            labels=() if answer.parts else ("no reply recorded",),
            details=pairs(("Mode", chat.get("category"))),
            raw={key: value for key, value in chat.items() if key != "tasks"},
        )
    else:
        yield unreadable(chat, f"{guid}:question", asked)
    if answer.parts:
        yield answer


def _with_reply(answer: Message, chat: dict[str, Any]) -> Message:
    parts = reply_parts(chat)
    purpose = reply_purpose(chat, parts)
    return replace(answer, parts=parts, labels=reply_labels(chat), purpose=purpose, raw=chat)


class LogpressoRereader(Rereader):
    def conversation(self, held: Conversation) -> Conversation:
        return replace(held, raw=without_credentials(held.raw))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        chat = storable(held.raw)
        if held.role != Role.BOT or not isinstance(chat, dict):
            return (replace(held, raw=chat),)
        return (_with_reply(held, chat),)
