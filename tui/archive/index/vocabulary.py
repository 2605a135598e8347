"""The list of an archive's words, which can be read by their beginnings and by their ends."""

import json
import sqlite3

from tui.search.joins import JOINED
from tui.search.vocabulary import Words


def add(connection: sqlite3.Connection, found: Words) -> None:
    news = connection.execute(
        """SELECT key, value | coalesce(flags, 0) FROM json_each(?)
        LEFT JOIN vocabulary ON word = key WHERE flags IS NULL OR flags | value != flags""",
        (json.dumps(found),),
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
