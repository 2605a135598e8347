"""The archive's conversation list."""

import json
import re
import sqlite3
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from tui.archive.chats import erasures
from tui.archive.chats.messages import OLD_WORDS, is_blacked_out
from tui.archive.chats.summaries import mark_stale, update_summary
from tui.archive.index import chat_index, message_index
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.model import AliasScope, Conversation, milliseconds, moment
from tui.records import archived_record, read_conversation
from tui.search.words import fold_line
from tui.text.channels import channel_name, status_name
from tui.text.parts import said_text
from tui.text.safety import one_line

_STORED = "record, revision, raw"
_OPENING_WITHIN = 30  # messages
_OPENING_LENGTH = 120
_GREETING = 16  # characters. After so few, such as "Hi there", the next message is added.
_REPLACED_ID = re.compile(r"(\d+)~\d{8}-\d{6}")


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
        """Leaves out those that were erased after `erasure`, as their rows were on the way."""
        with self._database.transaction() as connection:
            for conversation in conversations:
                if erasures.erased_since(connection, conversation.id, erasure):
                    erasures.note_activity(
                        connection, conversation.id, milliseconds(conversation.time)
                    )
                else:
                    update_summary(connection, _store(connection, conversation, listed=True))

    def get(self, id: str) -> Conversation | None:
        """As the platform described it."""
        rows = self._database.rows(f"SELECT {_STORED} FROM conversations WHERE id = ?", (id,))
        return _read(*rows[0]) if rows else None

    def summary(self, id: str) -> Conversation | None:
        """The same, filled in with what its held messages add."""
        return summaries(self._database, [id]).get(id)

    def known_by(
        self, id: str, emails: Iterable[str] = (), digits: Iterable[str] = ()
    ) -> list[Conversation]:
        """Those whose customer may have this id, one of the addresses, or a number with such
        digits. The caller confirms each."""
        texts = [_people([id])] * bool(id) + [f"{fold_line(each)}\n" for each in emails]
        unspaced = "people"
        for separator in " -().":
            unspaced = f"replace({unspaced}, '{separator}', '')"
        rows = self._database.rows(
            f"""SELECT id FROM conversations
            WHERE EXISTS (SELECT 1 FROM json_each(?) WHERE instr(people, value))
            OR EXISTS (SELECT 1 FROM json_each(?) WHERE instr({unspaced}, value))""",
            (listed(texts), listed(digits)),
        )
        return list(summaries(self._database, (found for (found,) in rows)).values())

    def unattributed(self) -> set[str]:
        """The held chats that have no known customer."""
        sql = "SELECT id FROM conversations WHERE held > 0 AND people = ?"
        return {id for (id,) in self._database.rows(sql, (_people([]),))}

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
            conditions.append(f"EXISTS {LISTED[:-1]} WHERE instr(people, value))")
            parameters.append(json.dumps([_people([name]) for name in selection.customers]))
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
    """By id, the `start_of` each of them that is held. It reads an archive of any version."""
    sql = f"""SELECT id, iif(json_extract(record, '$.started') IS NULL, 0, started / 1000)
        FROM conversations WHERE id IN {LISTED} AND json_valid(record)"""
    return dict(database.rows(sql, (listed(ids),)))


def last_active(database: Database, id: str) -> int:
    return database.value("SELECT active FROM conversations WHERE id = ?", (id,)) or 0


def customer_names(database: Database, ids: Iterable[str]) -> dict[str, list[str]]:
    """By id, what each customer is known by. It reads an archive of any version."""
    sql = f"SELECT id, record FROM conversations WHERE id IN {LISTED} AND json_valid(record)"
    rows = database.rows(sql, (listed(ids),))
    return {id: read_conversation(json.loads(record)).names for id, record in rows}


def is_reused(id: str, start: int, other_start: int) -> bool:
    """Whether two chats have one number, as when a reinstalled server counts from 1 again.

    Only the start tells them apart: a chat's customer and title can be changed.
    """
    return id.isdecimal() and bool(start and other_start) and start != other_start


def replaced_id(id: str, start: int) -> str:
    """The id under which a chat is kept once the platform has given its number to another."""
    return f"{id}~{moment(start * 1000):%Y%m%d-%H%M%S}"


def is_replaced(id: str) -> bool:
    return bool(_REPLACED_ID.fullmatch(id))


def platform_id(id: str) -> str:
    """The id that a chat had on the platform, even if it has been replaced."""
    replaced = _REPLACED_ID.fullmatch(id)
    return replaced[1] if replaced else id


def summaries(database: Database, ids: Iterable[str]) -> dict[str, Conversation]:
    rows = database.rows(
        f"""SELECT id, {_STORED}, opening, active, held, held_likes, held_dislikes,
            fetched = revision AND NOT EXISTS (SELECT 1 FROM holes WHERE conversation = number)
        FROM conversations WHERE id IN {LISTED}""",
        (listed(ids),),
    )
    found = {}
    for id, stored, revision, raw, opening, active, held, likes, dislikes, whole in rows:
        record = json.loads(stored)
        record["updated"] = moment(active).isoformat() if active else None
        record["message_count"] = held if whole else record["message_count"]
        record["likes"] = record["likes"] or likes
        record["dislikes"] = record["dislikes"] or dislikes
        found[id] = read_conversation(record, revision, encoding.decode_raw(raw), opening)
    return found


def note_opening(connection: sqlite3.Connection, number: int) -> None:
    """Keep the customer's first words, if there is no title and the chat's start is held."""
    rows = connection.execute(
        """SELECT record, folded FROM (
            SELECT facets, record, folded FROM messages WHERE conversation = ?1
            AND position <
                (SELECT coalesce(min(position), 9e999) FROM holes WHERE conversation = ?1)
            ORDER BY position LIMIT (SELECT iif(json_extract(record, '$.title') != '', 0, ?2)
                FROM conversations WHERE number = ?1)
        ) WHERE instr(facets, '§from·customer')""",
        (number, _OPENING_WITHIN),
    )
    said: list[str] = []
    for row in rows.fetchall():
        if sum(map(len, said)) < _GREETING:
            said += filter(None, [one_line(said_text(encoding.decode(*row))[:_OPENING_LENGTH])])
    opening = " · ".join(said).encode(errors="replace").decode()
    connection.execute(
        """UPDATE conversations SET opening = ?1, folded_opening = ?2
        WHERE number = ?3 AND opening != ?1""",
        (opening, fold_line(opening), number),
    )


def learn(connection: sqlite3.Connection, id: str, row: Conversation | None) -> int:
    """Keep what a transcript's page says of its conversation. Gives the conversation's number."""
    sql = "SELECT number FROM conversations WHERE id = ?"
    known = None if row else connection.execute(sql, (id,)).fetchone()
    return int(known[0]) if known else _store(connection, row or Conversation(id), listed=False)


def _store(connection: sqlite3.Connection, new: Conversation, listed: bool) -> int:
    number, old = _find(connection, new.id)
    if old and is_reused(new.id, start_of(old), start_of(new)):
        _rename(connection, number, old, replaced_id(new.id, start_of(old)))
        if not listed:  # the page that brought this row was fetched for the held revision
            new = replace(new, revision=old.revision)
        # A server that is restored from a backup has the earlier chat again.
        number, old = _find(connection, replaced_id(new.id, start_of(new)))
        if old:
            _rename(connection, number, old, new.id)
    if old:
        new = _merged(old, new, listed)
        if new == old and (new.raw, new.listed_aliases) == (old.raw, old.listed_aliases):
            return number
    else:
        sql = "INSERT INTO conversations (id, record) VALUES (?, '')"
        new = _merged(Conversation(new.id, revision=new.revision), new, listed)
        number = connection.execute(sql, (new.id,)).lastrowid or 0
    write_row(connection, number, new)
    return number


def _find(connection: sqlite3.Connection, id: str) -> tuple[int, Conversation | None]:
    sql = f"SELECT number, {_STORED} FROM conversations WHERE id = ?"
    row = connection.execute(sql, (id,)).fetchone()
    return (row[0], _read(*row[1:])) if row else (0, None)


def _rename(connection: sqlite3.Connection, number: int, row: Conversation, id: str) -> None:
    sql = "UPDATE conversations SET id = ?, unfinished = 0 WHERE number = ?"
    connection.execute(sql, (id, number))
    write_row(connection, number, replace(row, id=id))


def write_row(connection: sqlite3.Connection, number: int, new: Conversation) -> None:
    sql = "SELECT heading, shared_facets FROM conversations WHERE number = ?"
    old_heading, old_facets = connection.execute(sql, (number,)).fetchone()
    heading, facets = chat_index.heading(new), message_index.conversation_facets(number, new)
    # Each message's index entry has the conversation's facets, so it changes with them.
    if (
        messages := old_facets
        and facets != old_facets
        and message_index.rows_of(connection, number)
    ):
        message_index.remove(connection, number, messages)
    if is_blacked_out(old_heading, heading):  # any other new title or name is an ordinary change
        connection.execute("REPLACE INTO facts VALUES (?, 1)", (OLD_WORDS,))
    described = [
        new.title,
        *new.names,
        new.channel,
        new.status,
        channel_name(new.channel),
        status_name(new.status),
        new.id,
        *(v for _, v in new.details),
    ]
    connection.execute(
        """UPDATE conversations SET started = ?, active = max(active, ?), dislikes = ?,
        revision = ?, people = ?, folded = ?, shared_facets = ?, heading = ?, record = ?, raw = ?
        WHERE number = ?""",
        (
            milliseconds(new.started or new.time),
            milliseconds(new.time),
            new.dislikes,
            new.revision,
            _people(new.names),
            fold_line(" ".join(described)),
            facets,
            heading,
            json.dumps(archived_record(new), separators=(",", ":")),
            encoding.encode_raw(new.raw),
            number,
        ),
    )
    mark_stale(connection, number)
    if messages:
        message_index.add(connection, number, messages)
    chat_index.update(connection, number, described=(old_heading, old_facets))


def _read(record: str, revision: str, raw: encoding.Stored) -> Conversation:
    return read_conversation(json.loads(record), revision, encoding.decode_raw(raw))


def _people(names: Iterable[str]) -> str:
    return "\n" + "".join(f"{fold_line(name)}\n" for name in names if name)


def _merged(old: Conversation, new: Conversation, listed: bool) -> Conversation:
    """Combine a held row with a new one, which came from the list or else from a transcript."""
    rated = new if listed or new.likes or new.dislikes else old
    labels = {label for label, _ in new.details}
    kept = (pair for pair in old.details if pair[0] not in labels)
    return replace(
        _with_customer(old, new, listed),
        title=new.title or old.title,
        channel=new.channel or old.channel,
        started=new.started or old.started,
        updated=new.updated or old.updated,
        message_count=old.message_count if new.message_count is None else new.message_count,
        likes=rated.likes,
        dislikes=rated.dislikes,
        status=new.status or old.status,
        details=(*(pair for pair in new.details if pair[1]), *kept),
        tags=old.tags if new.tags is None else new.tags,
        assignee=old.assignee if new.assignee is None else new.assignee,
        transferred=old.transferred if new.transferred is None else new.transferred,
        revision=new.revision if listed else old.revision,
        raw=old.raw if new.raw is None else new.raw,
    )


def _with_customer(old: Conversation, new: Conversation, listed: bool) -> Conversation:
    """The new row, with those of the held row's names that it does not outdate."""
    everyone = (*old.former_names, *old.names, *new.former_names)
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


def _is_another_customer(old: Conversation, new: Conversation) -> bool:
    """A visitor who signs in gets a new id too, but then keeps the old one as an alias."""
    if not (old.customer_id and new.customer_id):
        return False
    return old.customer_id not in new.names and new.customer_id not in old.names
