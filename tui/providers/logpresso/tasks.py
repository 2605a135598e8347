"""The assistant's tasks as the parts of its reply.

Sonar does not document where an answer's text is, so every likely place is read, and whatever
is not understood is shown as labelled values or kept in a folded step.
"""

from collections.abc import Iterator
from typing import Any

from tui.model import Kind, Pairs, Part, Purpose
from tui.providers.leftovers import is_readable, leftover_parts
from tui.providers.values import as_dict, as_int, as_list, as_text, dig, pairs, shown
from tui.text.parts import markdown_parts
from tui.text.reasoning import split_reasoning

_LABEL_LENGTH = 80
_FIELD_LENGTH = 4_000  # a response can hold megabytes of log rows
_PROSE_KEYS = ("answer", "content", "text", "message")
_STATUSES = {
    "COMPLETED": "completed",
    "ERROR": "failed",
    "STOPPED": "stopped",
    "WAIT": "waiting",
    "WAIT_APPROVE": "waiting for approval",
}
_FINISHED = ("", "COMPLETED", "ERROR", "STOPPED")
_READ_IN_BOTH = {"category", "chat_error_message"}
_APPROVAL = {"need_approve", "approved"}
_READ_IN_TASK = _READ_IN_BOTH | _APPROVAL | {"chat_guid", "idx", "content", "status"}
_READ_IN_CHAT = _READ_IN_BOTH | {"guid", "conversation_guid", "question", "created", "updated"}


def reply_parts(chat: dict[str, Any]) -> tuple[Part, ...]:
    tasks = _tasks(chat)
    answers = _prose_in(chat.get("answer"))
    silent = _is_silent(chat)
    parts = [part for task in tasks for part in _task_parts(task, silent)]
    said = {text for task in tasks for text in _prose(as_dict(task))}
    parts += [part for answer in answers if answer not in said for part in _text(answer)]
    remarks = _remarks(chat, _READ_IN_CHAT)
    parts += leftover_parts(remarks, parts)
    if other := _other_fields(chat, set(remarks)):
        parts.append(Part(Kind.TOOL, title="Other fields", fields=other))
    failures = (shown(dig(each, "chat_error_message")) for each in (*tasks, chat))
    errors = [Part(Kind.ERROR, failure) for failure in dict.fromkeys(failures) if failure]
    return (*parts, *(error for error in errors if error not in parts))


def reply_labels(chat: dict[str, Any]) -> tuple[str, ...]:
    statuses = {as_text(dig(task, "status")) for task in _tasks(chat)}
    if "WAIT_APPROVE" in statuses:
        return (_STATUSES["WAIT_APPROVE"],)
    if statuses.difference(_FINISHED):
        return ("unfinished",)
    return ("stopped",) if "STOPPED" in statuses else ()


def reply_purpose(chat: dict[str, Any], parts: tuple[Part, ...]) -> Purpose:
    """The labels of steps are no answer if the turn failed before the assistant said anything."""
    has_labels_and_error = {Kind.TEXT, Kind.ERROR} <= {part.kind for part in parts}
    return Purpose.AUTOMATIC if has_labels_and_error and _is_silent(chat) else Purpose.DIALOGUE


def _is_silent(chat: dict[str, Any]) -> bool:
    return not (_prose_in(chat.get("answer")) or any(_prose(as_dict(t)) for t in _tasks(chat)))


def _tasks(chat: dict[str, Any]) -> list[Any]:
    tasks = as_list(chat.get("tasks"))
    if any(as_int(dig(task, "idx")) is None for task in tasks):
        return tasks
    return sorted(tasks, key=lambda task: int(task["idx"]))


def _remarks(record: dict[str, Any], read: set[str]) -> dict[str, str]:
    """Readable text under keys that Sonar does not document."""
    return {
        key: value
        for key, value in record.items()
        if key not in read
        and key != "answer"
        and isinstance(value, str)
        and is_readable(key, value)
    }


def _other_fields(chat: dict[str, Any], remarks: set[str]) -> Pairs:
    read = _READ_IN_CHAT | remarks | ({"tasks"} if isinstance(chat.get("tasks"), list) else set())
    return _fields(chat | {"answer": _without_prose(chat.get("answer"))}, read)


def _task_parts(task: Any, silent: bool) -> Iterator[Part]:
    """`silent`: the turn has no prose, so a step's label is all that the assistant said."""
    if not isinstance(task, dict):
        yield Part(Kind.PLACEHOLDER, title="unreadable step", unreadable=True)
        return
    content, status = shown(task.get("content")), as_text(task.get("status"))
    unread = {key: _without_prose(task.get(key)) for key in _places_of_prose(task)}
    if _is_step(task) or status not in ("", "COMPLETED"):
        fields = _fields(task | {key: unread[key] for key in unread if key in task}, _READ_IN_TASK)
        yield Part(Kind.TOOL, title=_title(task), fields=fields)
    said = [part for prose in _prose(task) for part in _text(prose)]
    yield from said
    if silent and content:
        yield Part(Kind.TEXT, content)
    if not said:  # the answer may be under a key that is not among those guessed
        yield from leftover_parts(unread.get("response"))
    if task.get("error") or (status == "ERROR" and not task.get("chat_error_message")):
        yield Part(Kind.ERROR, _failure(task.get("error")))


def _is_step(task: dict[str, Any]) -> bool:
    return bool(any(map(task.get, _APPROVAL)) or _fields(task, _READ_IN_TASK))


def _prose(task: dict[str, Any]) -> list[str]:
    content = shown(task.get("content"))
    is_label = _is_step(task) and task.get("category") != "QNA" and _heading(content) == content
    found = [text for key in _places_of_prose(task) for text in _prose_in(task.get(key))]
    texts = dict.fromkeys([content, *found])
    return [text for text in texts if text and not (is_label and text == content)]


def _places_of_prose(task: dict[str, Any]) -> tuple[str, ...]:
    """Where a task made a request, its response is the server's data, not the assistant's words."""
    return ("stream",) if task.get("request") else ("response", "stream")


def _without_prose(value: Any) -> Any:
    """So that a step's fields do not repeat the answer, with the reasoning that it may hold."""
    if not isinstance(value, dict):
        return None if isinstance(value, str) else value
    return {k: v for k, v in value.items() if not (k in _PROSE_KEYS and isinstance(v, str))}


def _prose_in(value: Any) -> list[str]:
    places = [value, *(dig(value, key) for key in _PROSE_KEYS)]
    return [text for text in places if isinstance(text, str) and text.strip()]


def _text(prose: str) -> list[Part]:
    return markdown_parts(prose) or [Part(Kind.TEXT)]


def _heading(content: str) -> str:
    return _label(split_reasoning(content)[1])


def _label(content: str) -> str:
    line = " ".join(content[: 4 * _LABEL_LENGTH].split())
    return line if len(line) <= _LABEL_LENGTH else line[: _LABEL_LENGTH - 1] + "…"


def _title(task: dict[str, Any]) -> str:
    status, request = as_text(task.get("status")), as_dict(task.get("request"))
    refusal = "not approved" if task.get("need_approve") and status != "WAIT_APPROVE" else ""
    words = (
        _heading(shown(task.get("content"))) or "Step",
        _STATUSES.get(status, status),
        "approved" if task.get("approved") else refusal,
        f"{as_text(request.get('method'))} {as_text(request.get('path'))}",
    )
    return " · ".join(filter(None, map(_label, words)))


def _fields(record: dict[str, Any], read: set[str]) -> Pairs:
    whole = pairs(*((key.replace("_", " "), v) for key, v in record.items() if key not in read))
    return tuple((label, _shortened(text)) for label, text in whole)


def _shortened(text: str) -> str:
    if len(text) <= _FIELD_LENGTH:
        return text
    return f"{text[:_FIELD_LENGTH]}… ({len(text):,} characters: the raw record has them all)"


def _failure(error: Any) -> str:
    said = as_text(dig(error, "error_msg")) or next(iter(_prose_in(error)), "")
    return _shortened(said or shown(error or None)) or "The step failed."
