"""What a message's component holds: words, a file, voice commands or a template."""

import re
from typing import Any

from tui import limits
from tui.model import Kind, Part
from tui.providers.kore.markup import text_parts, unescape
from tui.providers.kore.template_keys import FILES
from tui.providers.kore.template_parts import link_of, read_file
from tui.providers.kore.templates import read_template
from tui.providers.leftovers import TOO_DEEP, leftover_parts
from tui.providers.values import (
    as_dict,
    as_json,
    as_list,
    as_text,
    dig,
    first_text,
    map_strings,
    shown,
)

_VERBS = {"hangup": "call ended", "dial": "call transferred", "sip:refer": "call transferred"}
_LOOKS_LIKE_JSON = re.compile(r"\s*[{\[]")


def read_component(component: dict[str, Any], from_customer: bool) -> list[Part]:
    kind = as_text(component.get("cT"))
    data = as_dict(component.get("data"))
    if kind == "text" or (not kind and "text" in data):
        if not from_customer:
            return read_said(data.get("text"))
        text = unescape(shown(data.get("text")))
        return [Part(Kind.TEXT, text)] if text.strip() else []
    data = map_strings(data, unescape)
    text = first_text(data, "text", "message", "title", "name", "event")
    if kind in FILES:
        return [read_file(kind, data)]
    if kind == "error":
        return [Part(Kind.ERROR, text)]
    if kind == "timeline" and text:
        return [Part(Kind.TEXT, text)]
    if not from_customer and as_dict(decode(text)):
        return read_said(as_json(text))
    unknown = Part(Kind.PLACEHOLDER, text, title=kind or "unknown content", url=link_of(data))
    return [unknown, *leftover_parts(data, [unknown])]


def read_said(said: Any) -> list[Part]:
    """What a bot or an agent sent as text."""
    data = decode(said)
    if data is None:
        return text_parts(unescape(as_text(said)))
    members = data if isinstance(data, list) else [data]
    if not (data and all(isinstance(member, dict) for member in members)):  # such as `[1]`
        return [Part(Kind.TEXT, unescape(shown(said)))]
    return [part for member in members for part in _read_json(member)]


def decode(said: Any) -> Any:
    """The JSON in a text, or None. Either all of it or each string in it may be escaped."""
    if isinstance(said, str) and not _LOOKS_LIKE_JSON.match(said):
        return None
    if isinstance(data := as_json(said), dict | list):
        return map_strings(data, unescape)
    return as_json(unescape(said)) if isinstance(said, str) else None


def template_type(data: Any) -> str:
    data = as_dict(data)
    return as_text(dig(data, "payload", "template_type") or data.get("template_type"))


def _read_json(data: dict[str, Any]) -> list[Part]:
    if data.get("type") == "command" or not data.keys().isdisjoint(("say", "verb", *_VERBS)):
        return _read_commands(data, 0) or [Part(Kind.PLACEHOLDER, title="voice command")]
    name = template_type(data)
    parts = read_template(data)
    if parts or name == "live_agent" or data.keys() == {"text"}:
        return parts
    return [Part(Kind.PLACEHOLDER, title=f"{name} template" if name else "custom content")]


def _read_commands(data: Any, depth: int) -> list[Part]:
    """What a voice gateway was told to say and do. All else in its commands is settings."""
    if depth > limits.RICH_CONTENT_DEPTH:
        return [TOO_DEEP]
    if isinstance(data, str):
        return text_parts(data)
    if isinstance(data, list):
        return [part for member in data for part in _read_commands(member, depth + 1)]
    data = as_dict(data)
    commands = [as_dict(command) for command in as_list(data.get("data"))]
    inside = [data.get("say"), data.get("text"), commands, as_dict(data.get("payload"))]
    parts = [part for member in inside if member for part in _read_commands(member, depth + 1)]
    verbs = [v for v in _VERBS if v in data or v in (data.get("verb"), data.get("command"))]
    return parts + [Part(Kind.PLACEHOLDER, title=_VERBS[verb]) for verb in verbs]
