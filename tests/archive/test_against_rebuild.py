"""After any run of edits, what was derived a batch at a time is what a rebuild derives."""

from contextlib import closing
from dataclasses import replace
from random import Random

import pytest

from tests.chats import message
from tui.archive.archive import Archive
from tui.archive.chats import deletions
from tui.archive.chats.pages import PageWrite, store_pages
from tui.archive.chats.summaries import read_summaries
from tui.archive.index import chat_index
from tui.model import Conversation, Page, Rating, Role

WORDS = ["kettle", "lid", "e-mail", "ZX-77120", "退款", "refund", "thanks"]


def derived(archive):
    with archive.database.transaction() as connection:
        for name in ("words", "chat_words"):
            connection.execute(f"DROP TABLE IF EXISTS temp.all_{name}")
            connection.execute(
                f"CREATE VIRTUAL TABLE temp.all_{name} USING fts5vocab(main, {name}, instance)"
            )
    queries = [
        """SELECT term, conversation, id FROM all_words
        LEFT JOIN messages ON key = doc GROUP BY 1, 2, 3""",
        """SELECT term, id FROM all_chat_words
        LEFT JOIN conversations ON number = doc GROUP BY 1, 2""",
        """SELECT id, held, held_likes, held_dislikes, heading, opening, shared_facets
        FROM conversations ORDER BY id""",
    ]
    return [*map(archive.database.rows, queries), dict(read_summaries(archive.database))]


def some_page(random):
    def text():
        return " ".join(random.sample(WORDS, 2))

    def some_message(number):
        said = message(number, text(), random.choice([Role.CUSTOMER, Role.BOT, Role.AGENT]))
        time = message(number // 2 + random.choice([0, 0, 0, 1])).time
        rating = random.choice([None, None, *Rating])
        return replace(said, time=time, author=random.choice(["Ada", "Bo"]), rating=rating)

    started = message(random.choice([0, 0, 0, 0, 300])).time
    row = Conversation(random.choice("123"), random.choice(["", text()]), started=started)
    numbers = range(random.randrange(3), random.randrange(8))
    older = random.choice([None, None, "more"])
    return PageWrite(row, Page(tuple(map(some_message, numbers)), older, conversation=row))


@pytest.mark.parametrize("seed", range(40))
def test_the_indexes_counts_and_summaries_are_those_of_a_rebuild(monkeypatch, seed):
    monkeypatch.setattr(chat_index, "LONG", 4)
    random = Random(seed)
    with closing(Archive(None, pytest.fail)) as archive:
        for _ in range(12):
            writes = [some_page(random) for _ in range(random.randint(1, 4))]
            store_pages(archive.database, writes)
            row, page, *_ = writes[0]
            deletions.remove_messages(archive.database, row, page.messages[:1], whole=False)
            if random.random() < 0.15:
                archive.erase([row.id])
        before = derived(archive)
        archive.rebuild()
        assert before == derived(archive)
