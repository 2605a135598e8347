"""An archive to put chats in and search, in few words."""

from datetime import UTC

from tests.chats import message
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.archive.search.vocabulary import StoredVocabulary
from tui.model import Conversation, Page, Role
from tui.search.matches import spans
from tui.search.query import parse_query
from tui.search.widening import widen
from tui.text.parts import markdown_parts

NO_FLAGS = Flags()


class Chats:
    def __init__(self, archive):
        self.archive = archive
        self._said = 0

    def add(self, id, *texts, **about):
        """The customer and the bot take turns. Each chat is newer than those before it."""
        messages = []
        for turn, text in enumerate(texts):
            self._said += 1
            role, parts = (Role.CUSTOMER, Role.BOT)[turn % 2], tuple(markdown_parts(text))
            messages.append(message(self._said, role=role, parts=parts))
        self.store(Conversation(id, **about), messages)
        return messages

    def store(self, conversation, messages):
        self.archive.conversations.store([conversation])
        store_page(self.archive.database, conversation, Page(tuple(messages)), NEWEST)

    def query(self, text, guessing=True):
        return widen(parse_query(text, UTC), StoredVocabulary(self.archive.database), guessing)

    def results(self, text, flags=NO_FLAGS, guessing=True):
        return list(engine.chats(self.archive.database, self.query(text, guessing), flags))

    def found(self, text, flags=NO_FLAGS, guessing=True):
        return [each.conversation.id for each in self.results(text, flags, guessing)]

    def highlighted(self, query, text):
        return [text[start:end] for start, end in spans(text, self.query(query).highlights)]
