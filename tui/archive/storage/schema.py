"""The archive's tables. Add a migration to change them; never edit a released one."""

import sqlite3
from collections.abc import Iterable
from datetime import datetime

from tui.archive.storage.chores import REBUILD_DUE
from tui.archive.storage.database import run_script
from tui.model import milliseconds
from tui.records import compact_json

DELETED = 2
"""In `unfinished`: the platform has said that the chat is deleted, and a sync has yet to act."""

_VERSION_1 = """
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
"""

_SUMMARIES = """
    CREATE TABLE IF NOT EXISTS summaries (
        conversation INTEGER PRIMARY KEY,
        id TEXT NOT NULL,  -- the conversation's, as its own row is far longer to read
        stale INTEGER NOT NULL DEFAULT 1,  -- the chat has changed since it was summarized
        missing TEXT,  -- where messages were missing then
        began INTEGER,
        noteworthy INTEGER,  -- it is a test, or may need attention
        summary BLOB  -- JSON: see review/summary.py
    );
    CREATE INDEX IF NOT EXISTS stale_summaries ON summaries (conversation) WHERE stale;
    CREATE INDEX IF NOT EXISTS noteworthy_summaries ON summaries (conversation) WHERE noteworthy
"""

# The tables that a rebuild makes anew. See encoding.py, summaries.py and index/.
MESSAGE_TABLES = f"""
    CREATE TABLE messages (
        -- Follows time, so that the index yields the newest hits first. It is not the row id, as
        -- rows that are not added in that order leave a third of every page empty.
        key INTEGER NOT NULL UNIQUE,
        conversation INTEGER NOT NULL,
        position REAL NOT NULL,
        id TEXT NOT NULL,
        open_until INTEGER,  -- set while the platform may still fill the message in
        facets TEXT NOT NULL,
        folded TEXT NOT NULL,
        record BLOB NOT NULL,
        raw BLOB NOT NULL,
        UNIQUE (conversation, id),
        UNIQUE (conversation, position)
    );
    CREATE INDEX still_open ON messages (conversation, position) WHERE open_until IS NOT NULL;
    CREATE VIRTUAL TABLE words USING fts5 (text, content='', columnsize=0, tokenize='ascii');
    CREATE VIRTUAL TABLE chat_words
        USING fts5 (text, content='', columnsize=0, detail=none, tokenize='ascii');
    CREATE TABLE vocabulary (
        word TEXT PRIMARY KEY,
        backwards TEXT NOT NULL,
        flags INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE INDEX by_ending ON vocabulary (backwards, flags);
    {_SUMMARIES}
"""
DROP_INDEXES = """
    DROP TABLE IF EXISTS words;
    DROP TABLE IF EXISTS chat_words;
    DROP TABLE IF EXISTS vocabulary;
    DROP TABLE IF EXISTS summaries
"""
SET_MESSAGES_ASIDE = f"""{DROP_INDEXES};
    DROP INDEX IF EXISTS still_open;
    ALTER TABLE messages RENAME TO old_messages
"""

_VERSION_2 = """
    -- The new name also makes a version 1 program that is still running fail before it writes.
    ALTER TABLE conversations RENAME COLUMN facets TO shared_facets;
    -- The revision when the message that has been held longest was last fetched.
    ALTER TABLE conversations ADD COLUMN read_at TEXT;
    -- Set when a sync could not make it whole. Every later sync tries again.
    ALTER TABLE conversations ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
    -- What conversation search reads beside the messages: the title, names and tags, folded.
    ALTER TABLE conversations ADD COLUMN heading TEXT NOT NULL DEFAULT '';
    -- Unused since version 3.
    ALTER TABLE conversations ADD COLUMN entry INTEGER;
    -- No message of it is older. It is 0 while none is held.
    ALTER TABLE conversations ADD COLUMN earliest INTEGER NOT NULL DEFAULT 0;
    -- The customer's first words, for a conversation that has no title.
    ALTER TABLE conversations ADD COLUMN opening TEXT NOT NULL DEFAULT '';
    ALTER TABLE conversations ADD COLUMN folded_opening TEXT NOT NULL DEFAULT '';
    CREATE INDEX to_retry ON conversations (id) WHERE unfinished;
    UPDATE conversations SET read_at = coalesce(json_extract(synced, '$[0]'), fetched);
    CREATE TABLE periods (  -- what syncs have covered
        scope TEXT PRIMARY KEY,  -- whose chats were listed
        since INTEGER NOT NULL,
        until INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE erased (  -- so that a fetch that began earlier cannot bring a chat back
        digest BLOB PRIMARY KEY,  -- of its id
        erasure INTEGER NOT NULL,  -- when, in milliseconds, and later than all before it
        pruned_before INTEGER,  -- the cutoff, if it was pruned
        active INTEGER  -- its last activity, if it was forgotten and has not been synced again
    ) WITHOUT ROWID;
    CREATE INDEX by_erasure ON erased (erasure)
"""


def _to_version_2(connection: sqlite3.Connection) -> None:
    """The quick part. While `old_messages` exists, opening the archive runs rebuild.py."""
    for script in (_VERSION_2, SET_MESSAGES_ASIDE, MESSAGE_TABLES):
        run_script(connection, script)
    if not connection.execute("SELECT 1 FROM conversations").fetchone():
        run_script(connection, "DROP TABLE old_messages;\nDELETE FROM facts")


_VERSION_3 = f"""
    DROP TABLE IF EXISTS figures;
    -- For `heading`: who wrote its messages or was copied in on one, as JSON pairs.
    ALTER TABLE conversations ADD COLUMN participants TEXT NOT NULL DEFAULT '';
    -- Search puts its candidates in order from this index, without reading their long rows.
    CREATE INDEX by_number ON conversations (number, active, earliest, id);
    {_SUMMARIES};
    REPLACE INTO facts SELECT '{REBUILD_DUE}', 1 FROM conversations LIMIT 1
"""

MIGRATIONS = (_VERSION_1, _to_version_2, _VERSION_3)

NUMBER = "(SELECT number FROM conversations WHERE id = :id)"
LISTED = "(SELECT value FROM json_each(?))"
KEYS_PER_MILLISECOND = 1024
UNDATED = 24 * 3600 * 1000
"""In milliseconds. The keys of the first day of 1970 are those of messages that have no time."""


def listed(values: Iterable[str] | Iterable[int]) -> str:
    """The parameter for `LISTED`."""
    return compact_json(list(values))


def first_key(time: datetime) -> int:
    return milliseconds(time) * KEYS_PER_MILLISECOND
