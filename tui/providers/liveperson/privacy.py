"""Takes thumbnails, private identifiers and credentials out of LivePerson's records."""

import json
from typing import Any

from tui.providers.privacy import is_secret_name, without_credentials, without_keys
from tui.providers.values import as_json

_PRIVATE = frozenset(("preview", "token"))
_FOR_PROGRAMS = ("contextData", "metadata", "click")
_APPLE_PAY_SECRETS = ("merchantSession", "signature")


def without_private(value: Any) -> Any:
    """A record without its base64 thumbnails and the consumer's private identifier."""
    return without_keys(value, _PRIVATE)


def without_secrets(value: Any, key: str = "") -> Any:
    """A record without credentials, such as the OAuth token in the metadata of an Apple sign-in.

    Text that the customer typed or saw is left alone, even where it looks like one.
    """
    if key in _FOR_PROGRAMS:
        return without_credentials(value, _APPLE_PAY_SECRETS, in_strings=True)
    if isinstance(value, dict):
        return {k: without_secrets(v, k) for k, v in value.items() if not is_secret_name(k)}
    if isinstance(value, list):
        return [without_secrets(item) for item in value]
    if key in ("content", "quickReplies") and isinstance(value, str):
        inner = as_json(value)
        if (cleaned := without_secrets(inner)) != inner:
            return json.dumps(cleaned, ensure_ascii=False)
    return value
