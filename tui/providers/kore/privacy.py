"""Takes passwords, tokens, form links and secure-form answers out of a row before it is read."""

import json
import re
from itertools import groupby
from typing import Any

from tui.providers.kore.markup import unescape
from tui.providers.privacy import is_secret_value, without_credentials
from tui.providers.values import as_dict, as_dicts, as_list, as_text, dig, first_text, map_strings
from tui.records import compact_json

HIDDEN_LINK = "[form link hidden]"

# In a row's JSON text, where a template is JSON again, perhaps with entities for its quotes.
_ADDRESS = re.compile(r"""(?i)https?:(?:(?!&quot;|&#34;)[^\s"'<>()\\]|\\++[/u])*+""")
_FORM_KEY = re.compile(r'form(?:Link|Data)(?:\\*+"|&quot;|&#34;)')
_INLINE_FILE = re.compile(r";base64,(?:[A-Za-z0-9+/=]|\\++/)++")
_NOT_TYPED = (
    *("_id", "sessionId", "botId", "type", "status", "chnl", "lang", "createdBy"),
    *("createdOn", "timestampValue", "timestamp", "conversationId", "traceId"),
)
_ABOUT_THE_FORM = ("type", "formId", "formName", "isSecuredForm", "aId", "firstName", "lastName")
_MASK = re.compile(r"[*•●∙]{3}|#{3}|\b[xX]{3}|^[*•●∙]+$")


def without_links(row: Any) -> Any:
    """Whoever has a form's link can open the form, so it is a credential."""
    text = compact_json(row)
    is_form = _FORM_KEY.search(text)
    if not (is_form or "UIFlow" in text or ";base64," in text):
        return row
    text = _ADDRESS.sub(lambda url: HIDDEN_LINK if is_form or "UIFlow" in url[0] else url[0], text)
    return json.loads(_INLINE_FILE.sub(";base64,", text))


def is_secure(row: dict[str, Any]) -> bool:
    flags = (row.get("isSecuredForm"), dig(row, "author", "isSecuredForm"))
    return any(flag and flag != "false" for flag in flags)


def without_answers(row: dict[str, Any]) -> dict[str, Any]:
    """Where Kore puts the answers is not documented, so only known harmless fields are kept."""
    author = as_dict(row.get("author"))
    return {
        **{key: row[key] for key in _NOT_TYPED if key in row},
        "author": {key: author[key] for key in _ABOUT_THE_FORM if key in author},
        "components": "[hidden]",
    }


def without_secrets(row: Any) -> Any:
    """A message or a session without masked passwords, or tokens in its tags and templates."""
    if not isinstance(row, dict):
        return row
    is_typed = row.get("type") == "incoming"
    if is_typed and (label := alt_text(row)):
        row = _masked(row, label)
    content = {key: row[key] for key in ("components", "text", "tags") if key in row}
    clean = without_credentials({key: row[key] for key in row.keys() - content.keys()})
    for key, value in content.items():
        if key == "tags":
            clean[key] = _clean_tags(value)
        else:
            clean[key] = value if is_typed else map_strings(without_credentials(value), _clean_json)
    return {key: clean[key] for key in row if key in clean}


def alt_text(row: dict[str, Any]) -> str:
    """What the chat window showed in place of the row's text."""
    labels = (first_text(tag, "value") for tag in as_dicts(dig(row, "tags", "altText")))
    return next(filter(None, labels), "")


def _masked(row: dict[str, Any], label: str) -> dict[str, Any]:
    """The web SDK sends a password or a PIN in clear, with the mask it showed as the label."""
    data = [row, *(as_dict(dig(each, "data")) for each in as_list(row.get("components")))]
    typed = next((text for each in data if (text := as_text(each.get("text")))), "")
    hidden = _under_mask(unescape(typed), unescape(label))
    if typed in ("", label) or not (hidden or _MASK.search(label)):
        return row
    secrets = sorted({typed, typed.strip("#*") or typed, *hidden[:20]}, key=len, reverse=True)

    def mask(text: str) -> str:
        if text == typed:
            return label
        return "[hidden]" if text != label and any(s in text for s in secrets if s[2:]) else text

    kept = (*_NOT_TYPED, "channels")
    return {key: value if key in kept else map_strings(value, mask) for key, value in row.items()}


def _under_mask(typed: str, label: str) -> list[str]:
    """The masked pieces: `plum`, if `pat,plum` was typed and `pat,####` was shown."""
    if len(typed) != len(label) or len(label) < 3:
        return []
    pairs = list(zip(typed, label, strict=True))
    marks = {shown for own, shown in pairs if own != shown}
    if len(marks) != 1 or (mark := marks.pop()).isspace() or mark * 2 not in label:
        return []
    if mark.isalnum() and mark not in "xX":
        return []
    runs = groupby(pairs, lambda pair: pair[1] == mark)
    return ["".join(own for own, _ in run) for is_masked, run in runs if is_masked]


def _clean_tags(tags: Any) -> Any:
    """Tags without credentials. `altText` was shown to the customer, so it is kept whole."""
    if not isinstance(tags, dict):
        return tags

    def clean(text: str) -> str:
        return "[hidden]" if is_secret_value(text) else _clean_json(text)

    return {
        kind: listed if kind == "altText" else map_strings(without_credentials(listed), clean)
        for kind, listed in tags.items()
    }


def _clean_json(text: str) -> str:
    """JSON in a string, which may have entities for its quotes, without its credentials."""
    if text.lstrip()[:1] not in ("{", "["):
        return text
    if '"' in text:
        return str(without_credentials(text, in_strings=True))
    source = unescape(text)
    clean = str(without_credentials(source, in_strings=True))
    return text if clean == source else clean.replace("&", "&amp;").replace('"', "&quot;")
