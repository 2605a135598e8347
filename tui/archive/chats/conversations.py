"""The archive's conversation list."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields, replace
from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple

from tui.archive.chats import erasures
from tui.archive.chats.batch import Batch, ChatWriter, people, writing
from tui.archive.chats.messages import is_blacked_out
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.model import AliasScope, Conversation, Message, Role, milliseconds, moment
from tui.search.words import fold_line

_STORED = "record, revision, raw"
_REPLACED_ID = re.compile(r"(\d+)~\d{8}-\d{6}")
_OPTIONAL = [field.name for field in fields(Conversation) if field.default is None]
"""In these fields None means not stated, so what is stored stays."""


class Selection(NamedTuple):
    """Which held conversations to list."""

    since: datetime | None = None
    until: datetime | None = None
    customers: tuple[str, ...] = ()
    text: str = ""
    disliked: bool = False


class Conversations:
    def __init__(self, database: Database) -> None:
        self._database = database

    def store(self, conversations: Iterable[Conversation], erasure: int | None = None) -> None:
        """Leaves out chats erased after `erasure`, or a list under way would bring them back."""
        with writing(self._database) as batch:
            connection = batch.connection
            for conversation in map(encoding.conforming, conversations):
                if erasures.erased_since(connection, conversation.id, erasure):
                    erasures.note_activity(
                        connection, conversation.id, milliseconds(conversation.time)
                    )
                else:
                    _store(batch, conversation, listed=True)

    def get(self, id: str) -> Conversation | None:
        """As the platform described it."""
        rows = self._database.rows(f"SELECT {_STORED} FROM conversations WHERE id = ?", (id,))
        return _read(*rows[0]) if rows else None

    def summary(self, id: str) -> Conversation | None:
        """The same, filled in with what its held messages add."""
        return with_totals(self._database, [id]).get(id)

    def known_by(
        self, id: str, emails: Iterable[str] = (), digits: Iterable[str] = ()
    ) -> list[Conversation]:
        """Those whose customer may have this id, one of the addresses, or a number with such
        digits. The caller confirms each."""
        texts = [f"{fold_line(each)}\n" for each in emails]
        if id:
            texts.append(people([id]))
        unspaced = "people"
        for separator in " -().":
            unspaced = f"replace({unspaced}, '{separator}', '')"
        rows = self._database.rows(
            f"""SELECT id FROM conversations
            WHERE EXISTS (SELECT 1 FROM json_each(?) WHERE instr(people, value))
            OR EXISTS (SELECT 1 FROM json_each(?) WHERE instr({unspaced}, value))""",
            (listed(texts), listed(digits)),
        )
        return list(with_totals(self._database, (found for (found,) in rows)).values())

    def select(self, selection: Selection) -> list[tuple[str, int]]:
        """Ids with their latest activity, newest first."""
        conditions: list[str] = ["dislikes + held_dislikes > 0"] if selection.disliked else []
        parameters: list[Any] = []
        if selection.since:
            conditions.append("(active >= ? OR active = 0)")
            parameters.append(milliseconds(selection.since))
        if selection.until:
            conditions.append("started <= ?")
            parameters.append(milliseconds(selection.until))
        if selection.customers:
            conditions.append("EXISTS (SELECT 1 FROM json_each(?) WHERE instr(people, value))")
            parameters.append(listed(people([name]) for name in selection.customers))
        for word in fold_line(selection.text).split()[:50]:
            conditions.append("instr(folded || ' ' || folded_opening, ?)")
            parameters.append(word)
        where = " AND ".join(conditions) or 1
        order = "active DESC, iif(active, 0, number), id"  # without a time, as they were stored
        sql = f"SELECT id, active FROM conversations WHERE {where} ORDER BY {order}"
        return self._database.rows(sql, parameters)


def start_of(conversation: Conversation) -> int:
    """In Unix seconds, or 0 if the platform has not said."""
    return milliseconds(conversation.started) // 1000 if conversation.started else 0


def starts(database: Database, ids: Iterable[str]) -> dict[str, int]:
    """By id, the `start_of` each of them that is held."""
    return {id: start_of(row) for id, row in readable(database, ids).items()}


def last_active(database: Database, id: str) -> int:
    return database.value("SELECT active FROM conversations WHERE id = ?", (id,)) or 0


def customer_names(database: Database, ids: Iterable[str]) -> dict[str, list[str]]:
    """By id, what each customer is known by."""
    return {id: row.names for id, row in readable(database, ids).items()}


def readable(database: Database, ids: Iterable[str]) -> dict[str, Conversation]:
    """By id, the rows that are not damaged. It reads an archive of any version."""
    found = {}
    sql = f"SELECT id, record FROM conversations WHERE id IN {LISTED}"
    for id, record in database.rows(sql, (listed(ids),)):
        with suppress(encoding.DamagedRecordError):
            found[id] = encoding.decode_conversation(record)
    return found


def is_reused(id: str, start: int, other_start: int) -> bool:
    """Whether two chats have one number, as when a reinstalled server counts from 1 again.

    Only the start tells them apart: a chat's customer and title can be changed.
    """
    return id.isdecimal() and bool(start and other_start) and start != other_start


def from_earlier_chat(row: Conversation, messages: Iterable[Message]) -> list[Message]:
    """Those that another customer's chat seems to have left before this one began.

    Earlier releases stored two chats with one number as one.
    """
    if not (row.id.isdecimal() and row.started):
        return []
    start = row.started
    earlier = list(takewhile(lambda message: message.time < start, messages))
    customers = {each.author for each in earlier if each.role == Role.CUSTOMER and each.author}
    return earlier if customers and row.customer not in customers else []


def replaced_id(id: str, start: int) -> str:
    """The id under which a chat is kept once the platform has given its number to another."""
    return f"{id}~{moment(start * 1000):%Y%m%d-%H%M%S}"


def is_replaced(id: str) -> bool:
    return bool(_REPLACED_ID.fullmatch(id))


def platform_id(id: str) -> str:
    """The id that a chat had on the platform, even if it has been replaced."""
    replaced = _REPLACED_ID.fullmatch(id)
    return replaced[1] if replaced else id


def with_totals(database: Database, ids: Iterable[str]) -> dict[str, Conversation]:
    """By id, each row with the counts, time and opening words that its stored messages add."""
    rows = database.rows(
        f"""SELECT id, {_STORED}, opening, active, held, held_likes, held_dislikes,
            fetched = revision AND NOT EXISTS (SELECT 1 FROM holes WHERE conversation = number)
        FROM conversations WHERE id IN {LISTED}""",
        (listed(ids),),
    )
    found = {}
    for id, stored, revision, raw, opening, active, held, likes, dislikes, whole in rows:
        row = _read(stored, revision, raw)
        found[id] = replace(
            row,
            updated=moment(active) if active else None,
            message_count=held if whole else row.message_count,
            likes=row.likes or likes,
            dislikes=row.dislikes or dislikes,
            opening=opening,
        )
    return found


def learn(batch: Batch, id: str, row: Conversation | None) -> ChatWriter:
    """Keep what a transcript's page says of its conversation."""
    return _store(batch, encoding.conforming(row), listed=False) if row else batch.chat(id)


def _store(batch: Batch, new: Conversation, listed: bool) -> ChatWriter:
    chat = batch.find(new.id)
    if chat and is_reused(new.id, start_of(chat.conversation), start_of(new)):
        batch.rename(chat, replaced_id(new.id, start_of(chat.conversation)))
        if not listed:  # the page that brought this row was fetched for the held revision
            new = replace(new, revision=chat.row.revision)
        chat = None
    if not chat and new.id.isdecimal():
        # A server that is restored from a backup has the earlier chat again.
        chat = batch.find(replaced_id(new.id, start_of(new)))
        if chat:
            batch.rename(chat, new.id)
    if not chat:
        return batch.add(_merged(Conversation(new.id, revision=new.revision), new, listed))
    old = chat.conversation
    new = _merged(old, new, listed)
    if new != old or (new.raw, new.listed_aliases) != (old.raw, old.listed_aliases):
        chat.describe(new)
    return chat


def _read(record: encoding.Encoded, revision: str, raw: encoding.Encoded) -> Conversation:
    row = encoding.decode_conversation(record)
    return replace(row, revision=revision, raw=encoding.decode_raw(raw))


def _merged(old: Conversation, new: Conversation, listed: bool) -> Conversation:
    """Combine a held row with a new one, which came from the list or else from a transcript."""
    rated = new if listed or new.likes or new.dislikes else old
    labels = {label for label, _ in new.details}
    kept = (pair for pair in old.details if pair[0] not in labels)
    unstated = {name: getattr(old, name) for name in _OPTIONAL if getattr(new, name) is None}
    return replace(
        _with_customer(old, new, listed),
        title=new.title or old.title,
        channel=new.channel or old.channel,
        likes=rated.likes,
        dislikes=rated.dislikes,
        status=new.status or old.status,
        details=(*(pair for pair in new.details if pair[1]), *kept),
        revision=new.revision if listed else old.revision,
        **unstated,
    )


def _with_customer(old: Conversation, new: Conversation, listed: bool) -> Conversation:
    """The new row, with those of the held row's names that it does not outdate."""
    everyone = (*old.former_names, *old.names, *new.former_names)
    if is_blacked_out(old.customer, new.customer):  # the platform has redacted the name
        everyone = tuple(name for name in everyone if name != old.customer)
    if new.alias_scope == AliasScope.ALL or _is_another_customer(old, new):
        old = Conversation(old.id)
    in_list = old.listed_aliases
    others = tuple(name for name in old.aliases if name not in in_list)
    if new.alias_scope == AliasScope.SOME:
        others += new.aliases
    elif listed:
        in_list = new.aliases
    else:
        others = new.aliases or others
    first, second = (old, new) if new.alias_scope == AliasScope.SOME else (new, old)
    row = replace(
        new,
        customer=first.customer or second.customer,
        customer_id=first.customer_id or second.customer_id,
        aliases=tuple(dict.fromkeys(in_list + others)),
        listed_aliases=in_list,
    )
    current = set(row.names)
    former = dict.fromkeys(name for name in everyone if name not in current)
    return replace(row, former_names=tuple(former))


def own_names(row: Conversation) -> list[str]:
    """The customer's names. A group chat also has those of its other members, who are copied in."""
    others = {name for person in row.copied or () for name in (person.name, person.address)}
    return [name for name in row.names if name not in others]


def _is_another_customer(old: Conversation, new: Conversation) -> bool:
    """A visitor who signs in gets a new id too, but then keeps the old one as an alias."""
    if not (old.customer_id and new.customer_id):
        return False
    return old.customer_id not in new.names and new.customer_id not in old.names
