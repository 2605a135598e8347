"""The archive's tables. Add a migration to change them; never edit a released one."""

import json
from collections.abc import Iterable
from datetime import datetime, timedelta

from tui.model import EPOCH

MIGRATIONS = (
    """
    CREATE TABLE conversations (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        started INTEGER NOT NULL DEFAULT 0,
        active INTEGER NOT NULL DEFAULT 0,  -- the later of its own time and its newest message's
        dislikes INTEGER NOT NULL DEFAULT 0,  -- as the list gives them
        held INTEGER NOT NULL DEFAULT 0,  -- messages
        held_likes INTEGER NOT NULL DEFAULT 0,
        held_dislikes INTEGER NOT NULL DEFAULT 0,
        revision TEXT NOT NULL DEFAULT '',
        fetched TEXT,  -- the revision when the newest page was last fetched
        synced TEXT,  -- what was true when it was last made whole
        people TEXT NOT NULL DEFAULT '',  -- the customer's names and ids, one a line
        folded TEXT NOT NULL DEFAULT '',
        facets TEXT NOT NULL DEFAULT '',
        record TEXT NOT NULL,
        raw TEXT NOT NULL DEFAULT 'null'
    );
    CREATE INDEX newest_first ON conversations (active DESC, id, started);
    CREATE INDEX holding ON conversations (held) WHERE held > 0;
    CREATE TABLE messages (
        key INTEGER PRIMARY KEY,  -- follows time, so that the index yields the newest hits first
        conversation INTEGER NOT NULL,
        position REAL NOT NULL,
        id TEXT NOT NULL,
        facets TEXT NOT NULL,
        folded TEXT NOT NULL,
        record TEXT NOT NULL,
        raw TEXT NOT NULL,
        UNIQUE (conversation, id),
        UNIQUE (conversation, position)
    );
    CREATE TABLE holes (  -- messages just before `position` that `cursor` would fetch
        conversation INTEGER NOT NULL,
        position REAL NOT NULL,
        cursor TEXT NOT NULL,
        PRIMARY KEY (conversation, position)
    ) WITHOUT ROWID;
    CREATE TABLE gaps (  -- messages just before `position` that the platform would not give
        conversation INTEGER NOT NULL,
        position REAL NOT NULL,
        warning TEXT NOT NULL,
        provisional INTEGER NOT NULL,
        PRIMARY KEY (conversation, position)
    ) WITHOUT ROWID;
    CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
    CREATE VIRTUAL TABLE words USING fts5 (text, content='', columnsize=0, tokenize='ascii')
    """,
)

NUMBER = "(SELECT number FROM conversations WHERE id = :id)"
LISTED = "(SELECT value FROM json_each(?))"
KEYS_PER_MILLISECOND = 1024
_MILLISECOND = timedelta(milliseconds=1)


def listed(values: Iterable[str]) -> str:
    """The parameter for `LISTED`."""
    return json.dumps(list(values), ensure_ascii=False)


def milliseconds(time: datetime) -> int:
    return (time - EPOCH) // _MILLISECOND


def moment(milliseconds: int) -> datetime:
    return EPOCH + timedelta(milliseconds=milliseconds)


def first_key(time: datetime) -> int:
    return milliseconds(time) * KEYS_PER_MILLISECOND
