"""Intercom's search queries, with their limits."""

import re
from collections.abc import Callable, Mapping
from html import unescape
from typing import Any

from tui.demo.script import Json

Fields = Mapping[str, Callable[[Json], list[Any]]]
_LARGEST_GROUP = 15


class RequestError(Exception):
    """Its arguments are the status, the error's code and the message."""


def _at(*keys: str) -> Callable[[Json], list[Any]]:
    def values(row: Any) -> list[Any]:
        for key in keys:
            row = (row or {}).get(key)
        return [] if row is None else [unescape(row) if isinstance(row, str) else row]

    return values


def _words(row: Json) -> list[str]:
    text = re.sub("<[^>]*>", " ", "".join(_at("source", "body")(row)))
    return re.findall(r"\w+(?:[-'.@]\w+)*", text.lower())


CONTACT_FIELDS: Fields = {key: _at(key) for key in ("id", "email", "external_id", "name", "phone")}
CONVERSATION_FIELDS: Fields = {
    **{key: _at(key) for key in ("created_at", "updated_at", "state")},
    **{key: _at(key) for key in ("admin_assignee_id", "team_assignee_id")},
    "contact_ids": lambda row: [each["id"] for each in row["contacts"]["contacts"]],
    "tag_ids": lambda row: [tag["id"] for tag in row["tags"]["tags"]],
    "source.body": _words,
    "source.subject": _at("source", "subject"),
    "conversation_rating.score": _at("conversation_rating", "rating"),
    "conversation_rating.replied_at": _at("conversation_rating", "updated_at"),
    "ai_agent.rating": _at("ai_agent", "rating"),
}


def matcher(query: Json, fields: Fields, strict: bool, depth: int = 1) -> Callable[[Json], bool]:
    """`strict` is whether `>` and `<` leave out the value itself."""
    operator, wanted = query.get("operator"), query.get("value")
    if isinstance(wanted, list) and not 0 < len(wanted) <= _LARGEST_GROUP:
        raise RequestError(400, "invalid_query", "A group takes 1 to 15 elements")
    if operator in ("AND", "OR"):
        if depth > 2:
            raise RequestError(400, "invalid_query", "The query is nested too deeply")
        members = [matcher(member, fields, strict, depth + 1) for member in query["value"]]
        return lambda row: (all if operator == "AND" else any)(each(row) for each in members)
    if query.get("field") not in fields:
        raise RequestError(400, "invalid_field", f"{query.get('field')} is not a valid field")
    tests: dict[Any, Callable[[Any], bool]] = {
        "=": lambda value: value == wanted,
        "IN": lambda value: value in query["value"],
        "~": lambda value: query["value"].lower() in value.lower(),
        ">": lambda value: value > wanted or (value == wanted and not strict),
        "<": lambda value: value < wanted or (value == wanted and not strict),
    }
    if operator not in tests:
        raise RequestError(400, "invalid_operator", f"{operator} is not a valid operator")
    return lambda row: any(map(tests[operator], fields[query["field"]](row)))
