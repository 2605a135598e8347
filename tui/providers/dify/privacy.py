"""Removes the live credentials that Dify sends along with chats. What was said is left whole."""

import json
import re
from typing import Any

from tui.providers.privacy import without_credentials, without_keys
from tui.providers.values import as_dict, as_json, as_text, map_strings
from tui.records import compact_json

_FORM_TOKEN = "form_token"
"""With this alone, anyone can submit a customer's waiting form."""
_IN_JSON_TEXT = re.compile(rf'({_FORM_TOKEN}\\*"\s*:\s*\\*")[^"\\]+')


def safe_to_store(record: Any) -> Any:
    """A turn or list row without the keys that sites pass in an app's inputs or to its tools."""
    if _FORM_TOKEN in compact_json(record):
        record = without_keys(record, [_FORM_TOKEN])
        record = map_strings(record, lambda text: _IN_JSON_TEXT.sub(r"\1[hidden]", text))
    if not isinstance(record, dict):
        return record
    record = dict(record)
    for key in ("inputs", "message"):
        if record.get(key):
            record[key] = without_credentials(record[key], in_strings=key == "message")
    for key, clean in (("agent_thoughts", _step), ("extra_contents", _content)):
        if isinstance(record.get(key), list):
            record[key] = [clean(each) if isinstance(each, dict) else each for each in record[key]]
    return record


def _step(step: dict[str, Any]) -> dict[str, Any]:
    """Clean an agent's step. Keys that name a tool, such as `reset_password`, are kept."""
    tools = as_text(step.get("tool")).split(";")
    for key in ("tool_input", "observation"):
        given = as_dict(as_json(step.get(key)))
        kept = without_credentials(given, in_strings=True)
        kept |= {t: without_credentials(given[t], in_strings=True) for t in tools if t in given}
        if kept != given:
            step = step | {key: json.dumps(kept, ensure_ascii=False)}
    return step


def _content(content: dict[str, Any]) -> Any:
    """Clean extra content, but keep whole what the customer entered in a form."""
    return content if "form_submission_data" in content else without_credentials(content)
