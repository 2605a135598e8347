"""What reading the records of either API needs: values, secrets, receipts, order and surveys."""

import json
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import EPOCH, Feedback, Kind, Message, Pairs, Part, Purpose, Role
from tui.providers.messages import read_messages
from tui.providers.privacy import is_secret_name, without_credentials, without_keys
from tui.providers.ratings import rating, satisfaction
from tui.providers.times import epoch_time, iso_time
from tui.providers.values import as_dicts, as_int, as_json, as_text, derived_id, dig, pairs
from tui.text.wording import score_text

_NOTHING = frozenset(("undefined", "null", "NA", "-1", "Unassigned"))

_PRIVATE = frozenset(("preview", "token"))
_FOR_PROGRAMS = ("contextData", "metadata", "click")
_APPLE_PAY_SECRETS = ("merchantSession", "signature")

PARTIAL = "LivePerson sent only part of this conversation, so messages may be missing anywhere."


def known(*values: Any) -> str:
    """The first value that is none of LivePerson's many ways to spell "nothing".

    It is not for messages, which may say "null".
    """
    texts = (as_text(value).strip() for value in values)
    return next((text for text in texts if text and text not in _NOTHING), "")


def is_set(flag: Any) -> bool:
    return flag is True or flag == "true"


def moment(value: Any) -> datetime | None:
    return epoch_time(value, per_second=1000)


def time_of(record: dict[str, Any], name: str = "time") -> datetime | None:
    """Each time comes twice: as milliseconds under `nameL`, and as text under `name`."""
    return moment(record.get(f"{name}L")) or iso_time(record.get(name))


def words(constant: Any) -> str:
    """`PARTIALLY_FILLED` as `partially filled`."""
    return known(constant).replace("_", " ").lower()


def is_internal(*records: dict[str, Any]) -> bool:
    """History says `audience`, the live protocol `messageAudience`. Any but ALL is private."""
    audiences = (record.get(key) for record in records for key in ("audience", "messageAudience"))
    return any(known(audience).upper() not in ("", "ALL") for audience in audiences)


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


class EventReader(ABC):
    """Reads one conversation's records. Each API has a subclass.

    Messages are numbered within a dialog, and the main dialog has the conversation's id.
    """

    def __init__(self, conversation_id: str, number_key: str) -> None:
        self._main = conversation_id
        self._key = number_key
        self._receipts: dict[str, list[tuple[str, str, bool]]] = defaultdict(list)

    @abstractmethod
    def message(self, row: Any) -> Message: ...

    def read(self, rows: Iterable[Any]) -> tuple[Message, ...]:
        """Sorted by number first, so that a message with no time takes its real neighbour's."""
        ordered = sorted(rows, key=self._rank)
        return read_messages(ordered, lambda row: [self.message(row)], self.message_id)

    def numbered_id(self, row: dict[str, Any], number: Any) -> str:
        """The id of that message in the row's dialog. Empty if the number cannot be read."""
        number = as_int(number)
        dialog = known(row.get("dialogId"), self._main)
        return "" if number is None or number < 0 else f"{dialog}:{number}"

    def message_id(self, row: dict[str, Any]) -> str:
        numbered = self.numbered_id(row, row.get(self._key))
        return numbered or known(row.get("messageId")) or derived_id(row)

    def add_receipt(self, message_id: str, status: Any, reader: str, by_staff: bool) -> None:
        if message_id:
            self._receipts[message_id].append((known(status).upper(), reader, by_staff))

    def delivery(self, sender: str, role: Role, *ids: str) -> str:
        """Only the other side's receipts count: a colleague reading a reply is not the customer."""
        from_staff = role not in (Role.CUSTOMER, Role.UNKNOWN)
        statuses = {
            status
            for id in ids
            for status, reader, by_staff in self._receipts[id]
            if not (sender and reader == sender) and not (by_staff and from_staff)
        }
        return "read" if "READ" in statuses else "delivered" if "ACCEPT" in statuses else ""

    def _rank(self, row: Any) -> tuple[bool, str, int]:
        dialog = known(dig(row, "dialogId"), self._main)
        return dialog != self._main, dialog, as_int(dig(row, self._key)) or 0


def in_order(messages: list[Message]) -> tuple[Message, ...]:
    """Sorted by time, without exact repeats. Different messages that share an id are all kept."""
    end = closing_time(messages)
    timed = (replace(m, time=end) if m.time == EPOCH else m for m in messages)
    unique: dict[str, Message] = {}
    for message in sorted(timed, key=lambda message: message.time):
        first = unique.setdefault(message.id, message)
        if first != message:
            id = f"{message.id}:{derived_id(message.raw)}"
            unique[id] = replace(message, id=id)
    # Secrets are removed last, because some ids are digests of the whole record.
    return tuple(replace(each, raw=without_secrets(each.raw)) for each in unique.values())


def closing_time(messages: Iterable[Message], *times: datetime | None) -> datetime:
    """The latest of these times, for surveys and summaries that have none of their own."""
    return max((*(message.time for message in messages), *filter(None, times)), default=EPOCH)


def survey(
    id: str, time: datetime, status: str, answers: Pairs, score: float | None, raw: Any
) -> Message:
    fields = pairs(("Satisfaction", score_text(score))) + answers
    part = Part(Kind.FORM, title="Survey", text=status.capitalize(), fields=fields)
    return with_feedback(Message(id, Role.SYSTEM, time, (part,), raw=raw), score)


def with_feedback(survey: Message, score: float | None) -> Message:
    """`score` is the conversation's. Without one, the survey's own satisfaction question counts.

    LivePerson does not say whom a survey rates: its latest agent may be the bot that ran it.
    """
    asked = as_dicts(dig(survey.raw, "surveyData"))
    valid = [each for each in asked if each.get("isValidAnswer") not in (False, "false")]
    scores = (each.get("answer") for each in valid if words(each.get("questionType")) == "csat")
    typed = (each for each in valid if words(each.get("questionFormat")) == "open")
    score = score or satisfaction(*scores)
    comment = "\n".join(filter(None, (as_text(each.get("answer")).strip() for each in typed)))
    feedback = Feedback(score, comment) if score or comment else None
    return replace(survey, rating=rating(score), purpose=Purpose.RATING, feedback=feedback)


def purpose_of(role: Role, in_survey: bool) -> Purpose:
    """A survey is held as a chat with a bot, in a dialog of its own after the main one."""
    if in_survey and role == Role.CUSTOMER:
        return Purpose.RATING
    return Purpose.AUTOMATIC if in_survey or role == Role.SYSTEM else Purpose.DIALOGUE
