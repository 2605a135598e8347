"""Related chats and their order, negations, and the forms of a phone number."""

from types import SimpleNamespace

import pytest

from tests.search.searching import NO_FLAGS, Chats
from tui.archive.archive import Archive
from tui.archive.index.chat_index import LONG
from tui.archive.search import related as candidates
from tui.library.chats.identity import contacts
from tui.library.related import ranked, telling_words
from tui.model import Conversation
from tui.search.ranking import subject_of


class Profile(SimpleNamespace):
    """As much of a library as ranking uses."""

    __hash__ = object.__hash__

    def conversation(self, id):
        return self.archive.conversations.get(id)


def related(chats, text, *others):
    own = Profile(archive=chats.archive)
    profiles = [own, *(Profile(archive=each.archive) for each in others)]
    exact = [(own, id) for id in chats.found(text)]
    found = ranked(dict.fromkeys(profiles, NO_FLAGS), subject_of(chats.query(text)), exact, bool)
    return [hit.conversation.id for _, hit in found]


def test_rare_words_and_more_words_come_first_and_fillers_alone_are_not_enough(chats):
    chats.add("exact", "the parcel with my kettle is late")
    chats.add("two", "my kettle is late")
    chats.add("rare", "a new kettle please")
    for number in range(4):
        chats.add(f"common {number}", "a new parcel please")
    chats.add("filler", "what is the time")
    common = [f"common {number}" for number in (3, 2, 1, 0)]
    assert related(chats, "the parcel kettle late") == ["two", "rare", *common]
    assert related(chats, "kettle") == []


def test_the_customer_and_the_title_outweigh_a_bot(chats):
    chats.add("said", "I need a refund for this thing", "Sorry")
    chats.add("title", "It broke", "Sorry", title="Refund")
    for number in range(5):
        chats.add(f"stock {number}", "Hello", "Refund? Ask me about a refund or a delivery")
    assert set(related(chats, "refund delivery zebra")[:2]) == {"said", "title"}


@pytest.mark.parametrize("length", [60, LONG + 20])
def test_a_long_chat_does_not_win_by_its_length(chats, length):
    chats.add("short", "my card was stolen")
    chats.add("also short", "a card for my son")
    chatter = ["some words on other things"] * length
    chats.add("long", *chatter, "my card", "ok", "stolen, you say", "ok", "stolen card")
    found = related(chats, "stolen card zebra")
    assert (found[0], "long" in found) == ("short", True)


def test_filters_quotes_and_exclusions_hold(chats):
    chats.add("web", "my lost card", channel="web")
    chats.add("mail", "the card is lost", channel="mail")
    chats.add("bot", "hello", "Is your card blue?", channel="web")
    for text, expected in {
        "card zebra channel:mail": {"mail"},
        "card zebra -channel:mail": {"web", "bot"},
        '"lost card" zebra': {"web"},
        "card zebra -lost": {"bot"},
        "card zebra from:bot": {"bot"},
        "card zebra from:customer": {"web", "mail"},
        "card zebra before:2001-01-01": set(),
        "card zebra after:2001-01-01": {"web", "mail", "bot"},
        "card zebra is:flagged": set(),
        "blue OR lost zebra has:file": set(),
    }.items():
        assert set(related(chats, text)) == expected, text


def test_filters_apply_before_the_candidates_are_bounded(chats, monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_CANDIDATES", 2)
    chats.add("wanted", "a lost card", channel="mail")
    for number in range(5):
        chats.add(f"better {number}", "card lost abroad")
    assert related(chats, "card abroad zebra channel:mail") == ["wanted"]
    assert related(chats, '"lost card" abroad zebra') == ["wanted"]


@pytest.mark.parametrize(
    ("query", "best", "weaker", "other"),
    [
        ("信用卡还没有收到", "我的信用卡没有收到", "信用卡的年费是多少", "请问营业时间"),
        ("カードが届かない", "カードがまだ届かないです", "カードの年会費", "営業時間を教えて"),
        ("카드가 도착하지 않았어요", "카드는 아직 도착하지 않네요", "카드 연회비", "영업 시간"),
    ],
)
def test_scripts_without_spaces(chats, query, best, weaker, other):
    for id, text in {"best": best, "weaker": weaker, "other": other}.items():
        chats.add(id, text)
    assert related(chats, query) == ["best", "weaker"]
    profile = Profile(archive=chats.archive)
    assert "weaker" in related(chats, telling_words(profile, "best", [profile]))


def test_profiles_are_ranked_together(chats, tmp_path):
    small = Chats(Archive(tmp_path / "small.sqlite", pytest.fail))
    small.add("both", "kettle lid")
    small.add("common", "blue lid")
    chats.add("rare", "blue kettle")
    for number in range(9):
        chats.add(f"lid {number}", "one more blue lid")
    assert related(chats, "kettle lid zebra", small)[:3] == ["both", "rare", "common"]
    small.archive.close()


def test_telling_words_are_the_customers_without_names_numbers_or_fillers(chats):
    texts = ("Hi, I'm Bia. The lid of kettle 48213 cracked", "Our policy applies")
    chats.add("c", *texts, title="Damage", customer="Bia")
    profile = Profile(archive=chats.archive)
    assert telling_words(profile, "c", [profile]) == "damage lid kettle cracked"


@pytest.mark.parametrize(
    ("query", "text", "shown"),
    [
        ("card not arrived", "My card hasn't arrived", ["card", "hasn't", "arrived"]),
        ("not", "It doesn’t work", ["doesn’t"]),
        ("not", "it wont work", ["wont"]),
        ("not", "I cannot", ["cannot"]),
        ("did not", "It didn´t", ["didn´t"]),
        ("hasn’t", "It has not come", ["has not"]),
        ("won't", "It will not open", ["will not"]),
        ("cannot", "I can’t pay", ["can’t"]),
        ("cannot", "I can not pay", ["can not"]),
        ("can't", "I cannot pay", ["cannot"]),
        ("can not", "I cannot pay", ["cannot"]),
        ('"not arrived"', "It hasn't arrived", ["hasn't arrived"]),
        ('"has not arrived"', "It hasn\u02bct arrived", ["hasn\u02bct arrived"]),
        ('"can\'t log in"', "I cannot log in", ["cannot log in"]),
        ('"i don\'t and cannot"', "I do not and can't", ["I do not and can't"]),
    ],
)
def test_a_negation_is_found_however_it_is_spelt(chats, query, text, shown):
    chats.add("c", text)
    chats.add("positive", "I can log in, the card has arrived, we won a t-shirt, it did")
    assert chats.found(query) == ["c"]
    assert chats.highlighted(query, text) == shown


def test_one_quoted_word_is_one_spelling_and_an_exclusion_is_all(chats):
    chats.add("short", "I can't pay")
    chats.add("long", "I cannot pay")
    assert chats.found('"cannot"') == ["long"]
    assert chats.found("pay -cannot") == chats.found("pay -not") == []


def known_as(number):
    return contacts(Conversation("c", customer_id=number, channel="whatsapp"), "")


@pytest.mark.parametrize(
    "forms",
    [
        ("+5531988887777", "+553188887777"),
        ("+5215512345678", "+525512345678"),
        ("5491123456789", "541123456789"),
    ],
)
def test_whatsapps_forms_of_a_number_are_one_customer(chats, forms):
    for number in forms:
        chats.add(number, "hello", customer_id=number)
    assert known_as(forms[0]) == known_as(forms[1]) != set()
    for number in forms:
        spaced = f"{number[:3]} {number[3:-4]}-{number[-4:]}"
        for query in (number, spaced, f"user:{number}"):
            assert set(chats.found(query)) == set(forms), query
        assert chats.found(f"hello -user:{number}") == []


def test_a_brazilian_landline_is_not_the_mobile_with_a_nine_before_it(chats):
    chats.add("landline", "call +55 31 3888-7777")
    chats.add("mobile", "call +55 31 8888-7777")
    assert chats.found("+5531938887777") == []
    assert chats.found("(31) 98888-7777") == ["mobile"]
    assert known_as("+553138887777") != known_as("+5531938887777")


def test_a_sentence_gets_each_guess_once_and_none_for_a_filler(chats):
    chats.add("c", "Vera forgot the password")
    guesses = chats.query("very bad pasword, pasword,").guesses
    assert guesses == ('For "pasword,", also searched "password".',)
