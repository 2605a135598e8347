"""Human-input forms. A workflow pauses its turn to ask, and answers once the form is submitted."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from tui.model import Choice, Kind, Message, Part, Purpose, Role
from tui.providers.dify.content import Record, input_files, input_values, latency_of, written
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_dicts, as_list, as_text, dig, first_text, pairs, shown
from tui.records import timestamp

_BLANK = re.compile(r"\{\{#\$output\.([^#{}]{1,100})#\}\}")
_SIGNED_AT = re.compile(r"/files/[^?]+\?timestamp=([0-9]{1,12})&")
_LINK_LASTS = timedelta(minutes=5)  # unless the server sets FILES_ACCESS_TIMEOUT


def is_form(content: Record) -> bool:
    return content.get("type") == "human_input" and bool(
        _definition(content) or _submission(content)
    )


def forms_of(record: Record) -> list[Record]:
    """In the order in which they were asked."""
    return list(filter(is_form, as_dicts(record.get("extra_contents"))))


def waits_until(record: Record) -> datetime | None:
    """When the last form expires, if the turn is still to be filled in."""
    finished = record.get("answer") or record.get("error")
    if finished and record.get("status") != "paused":
        return None
    return max(filter(None, map(_expiry, forms_of(record))), default=None)


def ends_with_answer(record: Record) -> bool:
    """Whether the turn's latency runs from something that the customer sent to the answer.

    A form splits a turn into runs, and Dify keeps the time of the latest only.
    """
    forms = forms_of(record)
    return not forms or (bool(_submission(forms[-1])) and not _is_outside(forms[-1]))


def form_messages(record: Record, turn: Message, site: str) -> Iterator[Message]:
    """`turn` is an empty message of the customer's, with the turn's id."""
    until, forms = waits_until(record), forms_of(record)
    for number, form in enumerate(forms, 1):
        key = as_text(_definition(form).get("form_id")) or number
        if _definition(form):
            raw = {name: value for name, value in form.items() if name != "form_submission_data"}
            waiting = not (form.get("submitted") or _submission(form))
            labels = turn.labels
            if waiting:
                labels += ("not submitted",)
            if _is_outside(form):
                labels += ("sent outside the chat",)
            expiry = _expiry(form)
            ended_the_run = waiting and form is forms[-1] and record.get("status") == "paused"
            yield Message(
                f"{turn.id}:form:{key}",
                Role.BOT,
                turn.time,
                form_parts(form, site),
                labels=labels,
                details=pairs(("Expires", expiry and timestamp(expiry))),
                raw=raw,
                open_until=until,
                purpose=form_purpose(form),
                superseded=turn.superseded,
                latency=latency_of(record) if ended_the_run else None,
            )
        if _submission(form):
            # A form that was sent by e-mail may have been for staff. Dify does not say who replied.
            yield Message(
                f"{turn.id}:submission:{key}",
                Role.UNKNOWN if _is_outside(form) else Role.CUSTOMER,
                turn.time,
                submission_parts(form, site),
                author="" if _is_outside(form) else turn.author,
                labels=turn.labels,
                raw={"form_submission_data": _submission(form)},
                superseded=turn.superseded,
            )


def form_purpose(form: Record) -> Purpose:
    """A form that the chat does not show is no reply to the customer."""
    return Purpose.AUTOMATIC if _is_outside(form) else Purpose.DIALOGUE


def form_parts(form: Record, site: str) -> tuple[Part, ...]:
    definition = _definition(form)
    content = as_text(definition.get("form_content"))
    blanks = _BLANK.findall(content)
    fields = []
    for field in as_dicts(definition.get("inputs")):
        name = as_text(field.get("output_variable_name"))
        default = as_dict(definition.get("resolved_default_values")).get(name)
        default = shown(dig(field, "default", "value") if default is None else default)
        options = " / ".join(map(shown, as_list(dig(field, "option_source", "value"))))
        offered = "; ".join(filter(None, (options, default and f"filled in with {default}")))
        if name and (offered or name not in blanks):
            fields.append((name, offered))
    actions = (first_text(each, "title", "id") for each in as_dicts(definition.get("actions")))
    card = Part(Kind.FORM, title=as_text(definition.get("node_title")), fields=tuple(fields))
    buttons = tuple(map(Choice, filter(None, actions)))
    return (
        *_with_text(card, _BLANK.sub(r"[\1]", content), site),
        *([Part(Kind.CHOICES, choices=buttons)] if buttons else []),
    )


def submission_parts(form: Record, site: str) -> tuple[Part, ...]:
    submission = _submission(form)
    values = submission.get("submitted_data")
    action = first_text(submission, "action_text", "action_id")
    # The text is the bot's Markdown with the customer's words set into it. The fields repeat those
    # words exactly as typed.
    content = _BLANK.sub(r"[\1]", as_text(submission.get("rendered_content")))
    card = Part(Kind.FORM, title=as_text(submission.get("node_title")), fields=input_values(values))
    return (
        *_with_text(card, content, site),
        *map(_expiring, input_files(values, site)),
        *([Part(Kind.TEXT, action)] if action else []),
    )


def _expiring(file: Part) -> Part:
    """Dify signs other links at each fetch, but this one only when the form is submitted."""
    found = _SIGNED_AT.search(file.url)
    signed = epoch_time(int(found[1])) if found else None
    return replace(file, expires=signed + _LINK_LASTS) if signed else file


def _with_text(card: Part, markdown: str, site: str) -> list[Part]:
    parts = written(markdown, site)
    text = next((part for part in parts if part.kind == Kind.TEXT), Part(Kind.TEXT))
    others = [part for part in parts if part is not text]
    return [replace(card, text=text.text, markdown=text.markdown), *others]


def _definition(form: Record) -> Record:
    return as_dict(form.get("form_definition"))


def _submission(form: Record) -> Record:
    return as_dict(form.get("form_submission_data"))


def _expiry(form: Record) -> datetime | None:
    return epoch_time(_definition(form).get("expiration_time"))


def _is_outside(form: Record) -> bool:
    return _definition(form).get("display_in_ui") is False
