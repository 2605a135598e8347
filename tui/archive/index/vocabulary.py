"""The list of an archive's words, which can be read by their beginnings and by their ends."""

import json
import sqlite3
from collections.abc import Iterable

from tui.archive.index.message_index import any_token
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.search.joins import JOINED
from tui.search.matcher import Matcher
from tui.search.vocabulary import LONGEST_WORD, Words, entries

_LAST_CHARACTER = "\U0010ffff"


class StoredVocabulary:
    def __init__(self, database: Database) -> None:
        self._database = database

    def known(self, spellings: Iterable[str]) -> Words:
        sql = f"SELECT word, flags FROM vocabulary WHERE word IN {LISTED}"
        return dict(self._database.rows(sql, (listed(spellings),)))

    def starting(self, prefix: str, longest: int = LONGEST_WORD) -> Words:
        return self._range("word", prefix, longest)

    def ending(self, suffix: str, longest: int = LONGEST_WORD) -> Words:
        return self._range("backwards", suffix[::-1], longest)

    def count(self, matcher: Matcher, limit: int) -> int:
        """For a phrase it counts messages, as the index of conversations has no word order."""
        total = 0
        for table, part in (
            ("chat_words", Matcher(matcher.tokens, matcher.prefixes)),
            ("words", Matcher(phrases=matcher.phrases)),
        ):
            if part and total < limit:
                sql = f"SELECT count(*) FROM (SELECT 1 FROM {table}(?) LIMIT ?)"
                total += self._database.value(sql, (any_token(part), limit))
        return total

    def _range(self, column: str, start: str, longest: int) -> Words:
        sql = f"""SELECT word, flags FROM vocabulary
            WHERE {column} >= ? AND {column} < ? AND length(word) <= ?"""
        return dict(self._database.rows(sql, (start, start + _LAST_CHARACTER, longest)))


def add(connection: sqlite3.Connection, tokens: set[str], sentences: bool) -> None:
    news = connection.execute(
        """SELECT key, value | coalesce(flags, 0) FROM json_each(?)
        LEFT JOIN vocabulary ON word = key WHERE flags IS NULL OR flags | value != flags""",
        (json.dumps(entries(tokens, sentences)),),
    )
    rows = [(word, word[::-1], flags) for word, flags in news]
    connection.executemany("REPLACE INTO vocabulary VALUES (?, ?, ?)", rows)


def drop_unused(connection: sqlite3.Connection) -> None:
    """The table is filled anew, as deleting a row can leave a copy of it in a page's free space."""
    used = connection.execute(
        f"""SELECT * FROM vocabulary WHERE EXISTS
        (SELECT 1 FROM chat_words('"' || word || '" OR "{JOINED}' || word || '"'))"""
    ).fetchall()
    if len(used) < connection.execute("SELECT count(*) FROM vocabulary").fetchone()[0]:
        connection.execute("DELETE FROM vocabulary")
        connection.executemany("INSERT INTO vocabulary VALUES (?, ?, ?)", used)
