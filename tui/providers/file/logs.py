"""Logs of `{"role", "content"}` messages, as the chat APIs of language models take them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import EPOCH, Conversation, Entry, Kind, Message, Part, Role
from tui.providers.details import with_facts_from_details
from tui.providers.file.chats import Chat, Problem, is_marked_private, keyword, read_role
from tui.providers.messages import unreadable
from tui.providers.times import epoch_time, iso_time
from tui.providers.values import as_dict, as_list, derived_id, dig, first_text, pairs, shown
from tui.text.parts import files_in_text, markdown_parts

_CONVERSATION_IDS = ("conversation_id", "session_id", "thread_id", "chat_id")
_TIMES = ("timestamp", "time", "created_at", "create_time", "created")
_CALLS = ("tool_use", "server_tool_use", "tool_call", "function_call", "function")
_RESULTS = ("tool_result", "function_call_output")
_THOUGHTS = ("thinking", "reasoning", "redacted_thinking")
_STEPS = _CALLS + _RESULTS + _THOUGHTS
_FILES = ("image", "image_url", "audio", "file", "document", "video")
_KNOWN = ("messages", "system", "tools", "functions", "id", "title", "metadata")
_MILLISECONDS_FROM = 1e11


def is_message(record: Any) -> bool:
    if not isinstance(record, dict):
        return False
    said = {"content", "parts", "text", "tool_calls", "function_call", "refusal"} & record.keys()
    return bool("role" in record and said) or record.get("type") in _STEPS


def read_log(record: dict[str, Any], line: int, number: int) -> Iterator[Chat | Problem]:
    messages = []
    if record.get("system"):
        messages.append(read_message({"role": "system", "content": record["system"]}, "system"))
    for place, each in enumerate(record["messages"], 1):
        if is_message(each):
            messages.append(read_message(each, str(place)))
        else:
            messages.append(unreadable(each, str(place)))
            yield Problem(line, f'its message {place} lacks "role" or "content"', False)
    others = {**as_dict(record.get("metadata")), **record}.items()
    customer = first_text(record, "customer", "user", "user_id")
    row = Conversation(
        id=first_text(record, "id", *_CONVERSATION_IDS) or _id_from_opening(messages),
        title=first_text(record, "title"),
        customer=customer,
        customer_id=first_text(record, "user_id"),
        started=_time(record),
        details=pairs(*((key, value) for key, value in others if key not in _KNOWN)),
    )
    row = with_facts_from_details(row)
    yield Chat(("log", str(number)), row, list(map(Entry, messages)), is_log=True)


def read_loose_message(record: dict[str, Any], file_name: str, number: int) -> Chat:
    """A message that is in no `messages` list. Without a conversation id, its file is the chat."""
    id = first_text(record, *_CONVERSATION_IDS) or file_name
    return Chat(
        ("loose", id), Conversation(id), [Entry(read_message(record, str(number)))], is_log=True
    )


def as_logged(message: Message, record: dict[str, Any]) -> Message:
    """Applies a log's rules to a record that only has some of the keys of an export.

    Without them, its system prompt, reasoning or private note would pass for what was said.
    """
    if not first_text(record, "role") and record.get("type") not in _STEPS:
        return replace(message, internal=is_marked_private(record))
    logged = read_message(record, message.id)
    return replace(message, parts=logged.parts, internal=logged.internal)


def _id_from_opening(messages: list[Message]) -> str:
    """Unlike a line number, this keeps a reviewer's marks on the chat when the file is edited."""
    answered = (at for at, message in enumerate(messages) if message.role == Role.CUSTOMER)
    return derived_id([message.text for message in messages[: next(answered, 0) + 1]])[:10]


def read_message(record: dict[str, Any], place: str) -> Message:
    name = keyword(first_text(record, "role"))
    role = read_role(name or "assistant") or Role.UNKNOWN
    content = next((record[key] for key in ("content", "parts", "text") if record.get(key)), None)
    if not name or record.get("type") in _THOUGHTS:
        parts = _parts(record, role)
    elif name in ("tool", "function"):
        parts = [_result(record)]
    else:
        thought = first_text(record, "reasoning_content", "reasoning", "thinking")
        parts = [Part(Kind.REASONING, thought, thought)] if thought else []
        parts += _parts(content, role) + _parts(record.get("refusal"), role)
        calls = [*as_list(record.get("tool_calls")), record.get("function_call")]
        parts += [_call(call) for call in calls if isinstance(call, dict)]
    if role == Role.CUSTOMER and parts and all(part.kind == Kind.TOOL for part in parts):
        role = Role.SYSTEM  # some APIs send tools' results in the user's turn
    return Message(
        id=first_text(record, "id") or place,
        role=role,
        time=_time(record) or EPOCH,
        parts=tuple(parts),
        author=first_text(record, "name") or (name if role == Role.UNKNOWN else ""),
        internal=role == Role.SYSTEM or is_marked_private(record),
        raw=record,
    )


def _parts(content: Any, role: Role) -> list[Part]:
    if isinstance(content, list):
        return [part for each in content for part in _parts(each, role)]
    if not isinstance(content, dict):
        text = shown(content)
        return markdown_parts(text) if role == Role.BOT else [Part(Kind.TEXT, text)] * bool(text)
    kind = first_text(content, "type").removeprefix("input_")
    if kind in _CALLS:
        return [_call(content)]
    if kind in _RESULTS:
        return [_result(content)]
    if kind in _THOUGHTS or content.get("thought") is True:
        keys = ("thinking", "reasoning", "text", "content", "summary")
        thought = "\n".join(filter(None, (_plain(content.get(key)) for key in keys)))
        return [Part(Kind.REASONING, thought, thought)] * bool(thought)
    if kind in _FILES:
        return [_attachment(content, kind)]
    for key in ("text", "refusal", "value", "parts"):
        if key in content:
            return _parts(content[key], role)
    return [Part(Kind.PLACEHOLDER, shown(content), title=kind or "unknown content")]


def _plain(content: Any) -> str:
    """A tool's output may be any JSON, or parts like a message's."""
    if isinstance(content, list) and all("type" in as_dict(each) for each in content):
        return "\n".join(part.plain for part in _parts(content, Role.SYSTEM))
    return shown(content)


def _call(call: dict[str, Any]) -> Part:
    function = as_dict(call.get("function")) or call
    given = next((function[key] for key in ("arguments", "input", "args") if key in function), None)
    title = first_text(function, "name") or "tool call"
    return Part(Kind.TOOL, title=title, fields=pairs(("input", given)))


def _result(record: dict[str, Any]) -> Part:
    outcome = "failed" if record.get("is_error") else "result"
    output = _plain(record.get("content", record.get("output")))
    title = f"{first_text(record, 'name') or 'tool'} {outcome}"
    return Part(Kind.TOOL, title=title, fields=pairs(("output", output)))


def _attachment(content: dict[str, Any], kind: str) -> Part:
    places = (content, *(content.get(key) for key in ("image_url", "source", "file")))
    url = next(
        filter(None, (first_text(each, "url", "image_url", "file_url") for each in places)), ""
    )
    name = next(filter(None, (first_text(each, "filename", "title") for each in places)), "")
    part = Part(Kind.ATTACHMENT, title=name or kind.removesuffix("_url"))
    if dig(content, "source", "type") == "text":
        return replace(part, text=first_text(content["source"], "data"))
    if url.startswith("data:"):  # the picture viewer finds it again in the raw record
        return next((found for found, _ in files_in_text(url)), part)
    return replace(part, url=url)


def _time(record: dict[str, Any]) -> datetime | None:
    value = next((record[key] for key in _TIMES if record.get(key)), None)
    if isinstance(value, int | float):
        return epoch_time(value, 1000 if value > _MILLISECONDS_FROM else 1)
    return iso_time(value) or epoch_time(value)
