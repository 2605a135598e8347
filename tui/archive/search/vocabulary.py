"""Looking up an archive's words, by their spellings, beginnings and ends."""

from collections.abc import Iterable

from tui.archive.search.translation import any_token
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.search.matcher import Matcher
from tui.search.vocabulary import LONGEST_WORD, Words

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
