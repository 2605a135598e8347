"""How counts, times and sizes are put into words, the same on every screen and in every command."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo

from tui.model import EPOCH, Conversation, Feedback, Message, Person, Purpose, Role
from tui.text.channels import channel_name

COMMENT = "Customer's comment"
RATED_BOT = "(bot)"
"""In a spreadsheet, who was rated where the platform says that its bot was."""
_WITH_OPTION = re.compile(r",? with --[^()]+\(in a profile, \w+\)")


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def with_option(option: str, field: str) -> str:
    """Ends a piece of advice with where a setting is given."""
    return f"with {option} (in a profile, {field})"


def without_options(text: object, key: str = "") -> str:
    """For the app, which has a dialog in place of what `with_option` names. `key` opens it."""
    return _WITH_OPTION.sub(lambda _: f" (press {key})" if key else "", str(text))


def by_sentence(sentences: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """From pairs of an id and a sentence, the ids that each sentence is about."""
    grouped: dict[str, list[str]] = {}
    for id, sentence in dict.fromkeys(sentences):
        grouped.setdefault(sentence, []).append(id)
    return grouped


def some_of(ids: Sequence[str], noun: str, named: int = 3) -> str:
    """One id alone, or else a count with the first few: `5 chats (7, 8, 9 and 2 more)`."""
    if len(ids) == 1:
        return ids[0]
    more = f" and {len(ids) - named:,} more" if len(ids) > named else ""
    return f"{counted(len(ids), noun)} ({', '.join(ids[:named])}{more})"


def one_line_each(sentences: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a chat's id and a sentence, a line for each sentence that names its chats."""
    return [f"{some_of(ids, 'chat')}: {text}" for text, ids in by_sentence(sentences).items()]


def local(time: datetime, zone: tzinfo | None) -> datetime:
    # Windows cannot convert times within a day of 1970 or after 3000 to the system's zone.
    return time.astimezone(zone) if zone or 1970 < time.year < 3000 else time


def offset_name(time: datetime) -> str:
    minutes = (time.utcoffset() or timedelta()) // timedelta(minutes=1)
    if not minutes:
        return "UTC"
    return f"UTC{'+' if minutes > 0 else '-'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def long_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%B %Y}"


def short_day(day: date, today: date) -> str:
    return f"{day.day} {day:%b}" + ("" if day.year == today.year else f" {day.year}")


def local_now(zone: tzinfo | None) -> datetime:
    return local(datetime.now(UTC), zone)


def short_time(time: datetime, zone: tzinfo | None) -> str:
    """The time of day if that is today, else the day."""
    if time == EPOCH:
        return ""
    time, now = local(time, zone), local_now(zone)
    if time.date() == now.date():
        return f"{time:%H:%M}"
    if timedelta(0) < now.date() - time.date() < timedelta(days=7):
        return f"{time:%a %H:%M}"
    return short_day(time.date(), now.date())


def full_time(time: datetime, zone: tzinfo | None, seconds: bool = False) -> str:
    layout = "%Y-%m-%d %H:%M:%S %z" if seconds else "%Y-%m-%d %H:%M"
    return "unknown time" if time == EPOCH else local(time, zone).strftime(layout)


def duration(span: timedelta) -> str:
    minutes, seconds = divmod(max(0, round(span.total_seconds())), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    units = [(days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s")]
    first = next((index for index, (amount, _) in enumerate(units) if amount), 3)
    shown = units[first : first + 2]
    return " ".join(f"{amount} {unit}" for amount, unit in shown if amount) or "0 s"


def file_size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:,.0f} kB"


def speaker(message: Message) -> str:
    return "Customer's side" if message.third_party else message.role.capitalize()


def score_text(score: float | None) -> str:
    return f"{score:g} of 5" if score else ""


def person_text(person: Person) -> str:
    if person.name and person.address not in ("", person.name):
        return f"{person.name} <{person.address}>"
    return person.name or person.address


def rating_text(message: Message) -> str:
    """As in `liked`, `3 of 5` or `disliked, 1 of 5`."""
    opinion = f"{message.rating}d" if message.rating else ""
    score = score_text((message.feedback or Feedback()).score)
    return ", ".join(filter(None, (opinion, score)))


def delivery_problem(message: Message) -> str:
    return "not delivered" if message.undelivered else ""


def remarks(message: Message) -> list[str]:
    """What else the speaker line says: our words for the message's facts, then its own labels."""
    found = []
    if message.purpose in (Purpose.AUTOMATIC, Purpose.OUTBOUND):
        found.append(str(message.purpose))
    if message.superseded:
        found.append("earlier version")
    said = (*found, delivery_problem(message))
    found += [label for label in message.labels if label not in said]
    if message.copied:
        found.append("copied to " + ", ".join(map(person_text, message.copied)))
    return found


def is_note(message: Message) -> bool:
    """A help desk's events are internal too, but must not stand out as a colleague's words do."""
    return message.internal and message.role != Role.SYSTEM


def internal_label(message: Message) -> str:
    if not message.internal:
        return ""
    return "internal note" if is_note(message) else "internal"


def facts(conversation: Conversation, ratings: bool = True) -> list[str]:
    """What a list says about a conversation beside its name and time."""
    count = conversation.message_count
    found = [
        conversation.customer if conversation.title or conversation.opening else "",
        channel_name(conversation.channel),
        "" if count is None else counted(count, "msg"),
        counted(conversation.dislikes, "dislike") if ratings and conversation.dislikes else "",
        counted(conversation.likes, "like") if ratings and conversation.likes else "",
    ]
    return [fact for fact in found if fact]
