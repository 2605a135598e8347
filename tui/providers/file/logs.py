"""The parts of a message in a log, as the chat APIs of language models write them."""

from dataclasses import replace
from typing import Any

from tui.model import Kind, Part, Role
from tui.providers.file.words import keyword
from tui.providers.values import as_dict, as_list, dig, first_text, pairs, shown
from tui.text.parts import files_in_text, markdown_parts

_CALLS = ("tool_use", "server_tool_use", "tool_call", "function_call", "function")
_RESULTS = ("tool_result", "function_call_output", "tool_call_response")
_THOUGHTS = ("thinking", "reasoning", "redacted_thinking")
_STEPS = _CALLS + _RESULTS + _THOUGHTS
_FILES = ("image", "image_url", "audio", "file", "document", "video")
_SAID = {"content", "parts", "text", "tool_calls", "function_call", "refusal"}


def is_message(record: Any) -> bool:
    if not isinstance(record, dict):
        return False
    return ("role" in record and not _SAID.isdisjoint(record)) or record.get("type") in _STEPS


def is_step(record: dict[str, Any]) -> bool:
    """Whether it is a bot's thought or tool step that stands alone, with no speaker."""
    kind = record.get("type")
    return kind in _THOUGHTS or (kind in _STEPS and not record.get("role"))


def message_parts(record: dict[str, Any], content: Any, role: Role) -> list[Part]:
    if is_step(record):
        return _parts(record, role)
    if role == Role.SYSTEM and keyword(first_text(record, "role")) in ("tool", "function"):
        return [_result({"content": content} | record)]
    thought = first_text(record, "reasoning_content", "reasoning", "thinking")
    parts = [Part(Kind.REASONING, thought, thought)] if thought else []
    parts += _parts(content, role) + _parts(record.get("refusal"), role)
    calls = [*as_list(record.get("tool_calls")), record.get("function_call")]
    return parts + [_call(call) for call in calls if isinstance(call, dict)]


def text_parts(text: str, role: Role) -> list[Part]:
    if role == Role.BOT:
        return markdown_parts(text)
    return [Part(Kind.TEXT, text)] if text else []


def _parts(content: Any, role: Role) -> list[Part]:
    if isinstance(content, list):
        return [part for each in content for part in _parts(each, role)]
    if not isinstance(content, dict):
        return text_parts(shown(content), role)
    kind = first_text(content, "type").removeprefix("input_")
    if kind in _CALLS:
        return [_call(content)]
    if kind in _RESULTS:
        return [_result(content)]
    if kind in _THOUGHTS or content.get("thought") is True:
        keys = ("thinking", "reasoning", "text", "content", "summary")
        thought = "\n".join(filter(None, (_plain(content.get(key)) for key in keys)))
        return [Part(Kind.REASONING, thought, thought)] if thought else []
    if kind in _FILES:
        return [_attachment(content, kind)]
    for key in ("text", "refusal", "value", "parts", "content", "body", "message"):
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
    output = _plain(record.get("content", record.get("output", record.get("response"))))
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
