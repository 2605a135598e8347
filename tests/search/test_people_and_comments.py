"""A rating's comment is the customer's, and a chat is found by everyone who was in it."""

from dataclasses import replace
from datetime import UTC

import pytest

from tests.chats import message
from tests.search.searching import NO_FLAGS
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.index.chat_index import LONG
from tui.archive.search import engine
from tui.library.search import ChatResult
from tui.model import Conversation, Feedback, Kind, Page, Part, Person, Purpose, Rating, Role
from tui.search.query import parse_query


def said(number, text, role=Role.CUSTOMER, **facts):
    return replace(message(number), role=role, parts=(Part(Kind.TEXT, text),), **facts)


def disliked(number, comment):
    answer = said(number, "See our policy", Role.BOT, rating=Rating.DISLIKE)
    source = Part(Kind.CITATION, "handbook", fields=(("Score", "1"),))
    return replace(answer, parts=(*answer.parts, source), feedback=Feedback(comment=comment))


def message_ids(chats, text):
    hits = engine.messages(chats.archive.database, parse_query(text, UTC), NO_FLAGS)
    return [hit.message.id for hit in hits]


def quotes(chats, text):
    query = chats.query(text)
    found = (ChatResult(None, hit, query) for hit in chats.results(text))
    return [(*each.quote(query.highlights)[:2], each.found.hits) for each in found]


@pytest.mark.parametrize("others", [1, LONG + 1])
def test_a_comment_is_the_customers_and_the_answer_the_bots(chats, others):
    answer = disliked(500, "Useless reply")
    chats.store(Conversation("c"), [*(said(n, "hello") for n in range(others)), answer])
    for text in ("useless", "useless from:customer", "useless -from:bot", "rating:dislike"):
        assert quotes(chats, text) == [("Customer's comment", "Useless reply", 1)]
        assert message_ids(chats, text) == [answer.id]
    assert quotes(chats, "policy from:bot") == [("Bot", "See our policy", 1)]
    assert message_ids(chats, "handbook from:bot") == [answer.id]
    for text in ("useless from:bot", "policy from:customer", "handbook from:customer"):
        assert (chats.found(text), message_ids(chats, text)) == ([], [])


def test_a_help_desks_rating_is_found_once_as_the_customers(chats):
    facts = {"purpose": Purpose.RATING, "feedback": Feedback(1, "Too slow")}
    chats.store(Conversation("c"), [said(1, "Remark: Too slow", Role.SYSTEM, **facts)])
    assert quotes(chats, "slow from:customer") == [("Customer's comment", "Too slow", 1)]
    assert chats.results("slow")[0].best.folded.count("slow") == 1


def test_a_comment_on_the_whole_chat_is_found(chats):
    chats.add("c", "hello", feedback=Feedback(1, "Too slow"))
    assert quotes(chats, "slow from:customer") == [("Customer's comment", "Too slow", 1)]
    assert chats.found("slow from:bot") == []


@pytest.mark.parametrize("left", ["", "Fine"])
@pytest.mark.parametrize("on_the_chat", [False, True])
def test_a_withdrawn_comment_leaves_the_file(chats, tmp_path, on_the_chat, left):
    for comment in ("quixotic", left):
        if on_the_chat:
            chats.store(Conversation("c", feedback=Feedback(1, comment)), [said(1, "hello")])
        else:
            chats.store(Conversation("c"), [disliked(1, comment)])
    assert chats.found("quixotic") == []
    chats.archive.scrub()
    assert not any(b"quixotic" in path.read_bytes() for path in tmp_path.glob("a.sqlite*"))


@pytest.mark.parametrize("others", [1, LONG + 1])
def test_everyone_in_a_chat_finds_it_but_is_not_its_customer(chats, others):
    row = Conversation("c", customer="Ola", copied=(Person("Tove Lund"),))
    mail = said(0, "Renew", copied=(Person("", "accounts@firm.example"),))
    other = said(1, "No", author="Joris", address="jq@firm.example", third_party=True)
    replies = [said(2 + n, "Done", Role.AGENT, author="Ines Duarte") for n in range(others)]
    chats.store(row, [mail, other, *replies])
    later = (replies[-1], said(900, "Bye", Role.BOT, author="Helpy"))
    store_page(chats.archive.database, row, Page(later, older="x"), NEWEST)
    for text, quote in {
        "Duarte": ("Agent", "Ines Duarte", 1),
        "Lund": ("Copied in", "Tove Lund", 1),
        "accounts@firm.example": ("Copied in", "accounts@firm.example", 1),
        "Joris": ("Customer's side", "Joris <jq@firm.example>", 1),
    }.items():
        assert quotes(chats, text) == [quote]
        assert (message_ids(chats, text), chats.found(f"user:{text}")) == ([], [])
    assert chats.found("Helpy") == []
    assert chats.archive.database.value("SELECT people FROM conversations").split() == ["ola"]


def test_a_corrected_sender_no_longer_finds_the_chat(chats):
    for name in ("Duarte", "Veltkamp"):
        chats.store(Conversation("c"), [said(1, "Done", Role.AGENT, author=name)])
    assert (chats.found("Duarte"), chats.found("Veltkamp")) == ([], ["c"])


def test_a_files_size_is_no_number_that_was_said(chats):
    file = Part(Kind.ATTACHMENT, title="lid.jpg", fields=(("size", "48,213 bytes"),))
    chats.store(Conversation("file"), [replace(said(1, ""), parts=(file,))])
    chats.add("said", "It stops after 48,213 bytes")
    assert (chats.found("48213"), chats.found("lid.jpg")) == (["said"], ["file"])
