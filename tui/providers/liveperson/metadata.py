"""What Apple Messages for Business shows from a message's metadata.

On that channel the structured content may only stand in for the real message in the agent's
console. The bubble, an appointment's place and the sums of a payment are in the metadata.
"""

from collections.abc import Iterator
from typing import Any

from tui.model import Kind, Pairs, Part
from tui.providers.leftovers import leftover_parts
from tui.providers.liveperson.actions import place
from tui.providers.liveperson.values import is_set
from tui.providers.values import as_dict, as_json, as_list, as_text, dig, pairs

_BUBBLE = (
    "title",
    "subtitle",
    "secondarySubtitle",
    "tertiarySubtitle",
    "imageTitle",
    "imageSubtitle",
)
_RESULTS = {"ConnectorPaymentResponse": "Payment", "ConnectorAuthenticationResponse": "Sign-in"}


def metadata_parts(metadata: Any) -> list[Part]:
    """`metadata` is a list of typed entries, or JSON for one inside a string."""
    parts = (part for entry in as_list(as_json(metadata)) for part in _parts(as_dict(entry)))
    return [part for part in parts if part.plain]


def _parts(entry: dict[str, Any]) -> Iterator[Part]:
    kind = as_text(entry.get("type"))
    if kind == "BusinessChatMessage":
        title, *lines = _bubble(entry.get("receivedMessage")) or [""]
        reply = pairs(("Shown after replying", ", ".join(_bubble(entry.get("replyMessage")))))
        yield Part(Kind.CARD, "\n".join(lines), title=title, fields=reply)
    elif kind == "BusinessEvent":
        where = pairs(("Place", place(as_dict(entry.get("location")))))
        yield Part(Kind.CARD, title=as_text(entry.get("title")), fields=where)
    elif kind == "ConnectorPaymentRequest":
        request = as_dict(dig(entry, "apple", "data", "payment", "paymentRequest"))
        yield Part(Kind.CARD, title="Payment request", fields=_sums(request))
    elif kind in _RESULTS:
        result = "succeeded" if is_set(entry.get("status")) else "failed"
        yield Part(Kind.CARD, title=f"{_RESULTS[kind]} {result}")
        yield from leftover_parts(entry.get("errors"))


def _bubble(bubble: Any) -> list[str]:
    return [text for key in _BUBBLE if (text := as_text(dig(bubble, key)))]


def _sums(request: dict[str, Any]) -> Pairs:
    currency = as_text(request.get("currencyCode"))
    groups = {
        "Item": as_list(request.get("lineItems")),
        "Shipping option": as_list(request.get("shippingMethods")),
        "Total": [request.get("total")],
    }
    return pairs(
        *((name, _sum(as_dict(row), currency)) for name, rows in groups.items() for row in rows)
    )


def _sum(row: dict[str, Any], currency: str) -> str:
    amount = as_text(row.get("amount"))
    values = (
        as_text(row.get("label")),
        as_text(row.get("detail")),
        amount and f"{amount} {currency}",
    )
    return ", ".join(filter(None, values)).strip()
