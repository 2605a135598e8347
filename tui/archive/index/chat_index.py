"""The index of whole conversations, which has an entry for each with all of its words.

An entry's row id is the time of the last activity followed by the conversation's number, so the
index yields the newest first. That means writing the entry again whenever the chat goes on, which
is only quick while it is short. A long chat's entry therefore stays at minus its number, and is
only told the words that come and go: FTS5 merges what a contentless table is told of one row id.
"""

import sqlite3
from collections.abc import Iterable, Sequence

from tui.archive.index import message_index, vocabulary
from tui.archive.index.message_index import Indexed
from tui.model import Conversation
from tui.search.words import fold_line, words

LONG = 128
"""A chat with more messages than this is a long one."""
NUMBER_BITS = 26
_TICK = 2**18  # milliseconds. A finer time would make the entries larger.
_OPAQUE_ID = 24  # characters, from which an id's digits would be found as parts of numbers


def entry_at(active: int, number: int = 0) -> int:
    return (max(0, active) // _TICK << NUMBER_BITS) + number


def heading(conversation: Conversation) -> str:
    """What is searched beside the messages, folded: the title, the customer's names, and tags."""
    return "\n".join(fold_line(text) for _, text in heading_parts(conversation))


def heading_parts(conversation: Conversation) -> list[tuple[str, str]]:
    names = (name for name in conversation.names if not _is_opaque(name))
    tags = conversation.tags or ()
    parts = [("Title", conversation.title), *(("Customer", name) for name in names)]
    return [part for part in (*parts, *(("Tag", tag) for tag in tags)) if part[1]]


def _is_opaque(name: str) -> bool:
    bare = name.replace("-", "")
    return len(bare) >= _OPAQUE_ID and bare.isascii() and bare.isalnum() and not bare.isalpha()


def update(
    connection: sqlite3.Connection,
    number: int,
    removed: Sequence[Indexed] = (),
    added: Sequence[Indexed] = (),
    described: tuple[str, str] | None = None,
) -> None:
    """Update the chat's entry. Call it after changing the other tables and the message index.

    `described` is the heading and the shared facets as they were, if they may have changed.
    """
    sql = "SELECT entry, active, held, heading, shared_facets FROM conversations WHERE number = ?"
    entry, active, held, *now = connection.execute(sql, (number,)).fetchone()
    own = _own_tokens(*now)
    old_own = _own_tokens(*described) if described else own
    if entry is not None and entry < 0:
        tokens = own | _tokens(added)
        doubtful = (old_own | _tokens(removed)) - tokens
        lost = {token for token in doubtful if not message_index.holds(connection, number, token)}
        _amend(connection, entry, tokens, lost)
    else:
        new_entry = -number if held > LONG else entry_at(active, number)
        if new_entry == entry and own == old_own and not (removed or added):
            return
        rows = message_index.rows_of(connection, number) if held > len(added) else added
        new = {row.key for row in added}
        kept = _tokens(row for row in rows if row.key not in new)
        tokens = own | kept | _tokens(added)
        if entry is not None:
            _remove(connection, entry, old_own | kept | _tokens(removed))
        _add(connection, new_entry, tokens)
        sql = "UPDATE conversations SET entry = ? WHERE number = ?"
        connection.execute(sql, (new_entry, number))
    vocabulary.add(connection, tokens, sentences=bool(added))


def erase(connection: sqlite3.Connection, number: int, rows: Sequence[Indexed]) -> None:
    sql = "SELECT entry, heading, shared_facets FROM conversations WHERE number = ?"
    entry, *described = connection.execute(sql, (number,)).fetchone()
    if entry is not None:
        _remove(connection, entry, _own_tokens(*described) | _tokens(rows))


def _own_tokens(heading: str, shared_facets: str) -> set[str]:
    facets = (facet for facet in shared_facets.split() if not facet.startswith(message_index.IN))
    return {*words(heading), *message_index.joined_forms(heading).split(), *facets}


def _tokens(rows: Iterable[Indexed]) -> set[str]:
    tokens: set[str] = set()
    for _, facets, folded in rows:
        tokens.update(words(folded), message_index.joined_forms(folded).split(), facets.split())
    return tokens


def _amend(connection: sqlite3.Connection, entry: int, tokens: set[str], lost: set[str]) -> None:
    """Add words to an entry that may have them already, and take others out.

    In older versions of SQLite, such as 3.40, a removal may cancel only the latest addition, and a
    word that was added twice comes back. So each word is removed just before it is added.
    FTS5 reports damage once it has removed more words than it added, so its count is raised first.
    """
    _remove(connection, entry, {message_index.EVERYTHING})
    _add(connection, entry, [message_index.EVERYTHING] * (1 + len(tokens) + len(lost)))
    _remove(connection, entry, tokens | lost)
    _add(connection, entry, tokens)


def _add(connection: sqlite3.Connection, entry: int, tokens: Iterable[str]) -> None:
    sql = "INSERT INTO chat_words (rowid, text) VALUES (?, ?)"
    connection.execute(sql, (entry, " ".join(tokens)))


def _remove(connection: sqlite3.Connection, entry: int, tokens: set[str]) -> None:
    sql = "INSERT INTO chat_words (chat_words, rowid, text) VALUES ('delete', ?, ?)"
    connection.execute(sql, (entry, " ".join(tokens)))
