"""What a conversation search forgives, and what it does not."""

import json
from pathlib import Path

import pytest

from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.search.matches import spans, text_pattern
from tui.search.query import parse_query

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["query"])
def test_each_case_is_found_among_the_others(chats, case):
    for number, each in enumerate(CASES):
        chats.add(str(number), *each["messages"], title=each.get("title", ""))
    found = [CASES[int(id)] for id in chats.found(case["query"])]
    assert case in found
    assert len({tuple(each["messages"]) for each in found}) <= 2


@pytest.mark.parametrize(
    ("query", "text", "highlight"),
    [
        ("refunded", "I want the refund", "refund"),
        ("deliveries", "It was delivered", "delivered"),
        ("pay", "I have paid", "paid"),
        ("cancelled", "the cancellation", "cancellation"),
        ("customer's", "the customers", "customers"),
        ("passw", "my password", "password"),
        ("pas", "my password", "password"),
        ("refun*", "my Refunds", "Refunds"),
        ("pat@exam", "to pat@example.com", "pat@example"),
        ("e-mail", "my emails", "emails"),
        ("email", "meine E-Mail-Adresse", "E-Mail-Adresse"),
        ("can't", "I cant", "cant"),
        ("login", "I can't log in", "log in"),
        ("log in", "the login page", "login"),
        ("creditcard", "my credit card", "credit card"),
        ("Stornierung", "Ich habe storniert", "storniert"),
        ("Lieferung", "Es wurde nicht geliefert", "geliefert"),
        ("Rechnungen", "Wo ist die Rechnung", "Rechnung"),
        ("nummer", "Beide Kundennummern", "Kundennummern"),
        ("annuler", "Ma commande est annulée", "annulée"),
        ("remboursement", "Je veux être remboursé", "remboursé"),
        ("cancelación", "Pedido cancelado", "cancelado"),
        ("cancelação", "Quero cancelar", "cancelar"),
        ("rimborso", "Non sono stato rimborsato", "rimborsato"),
        ("bestelling", "Ik heb besteld", "besteld"),
        ("zamówienie", "Numer zamówienia", "zamówienia"),
        ("заказы", "Где номер заказа", "заказа"),
        ("Mueller", "This is Ms Müller", "Müller"),
        ("Sørensen", "This is Soerensen", "Soerensen"),
        ("Bär", "Herr Baer", "Baer"),
        ("طلب", "أريد إلغاء الطلب", "الطلب"),
        ("مشكله", "عندي مُشكِلةٌ هنا", "مُشكِلةٌ"),
        ("退款", "我想申请退款。", "退款"),
        ("415-555-0132", "on 415.555.0132 today", "415.555.0132"),
        ("(415) 555-0132", "on +14155550132", "14155550132"),
        ("+44 7700 900123", "on 07700 900123", "07700 900123"),
        ("+447700900123", "on +44 (0)7700 900123", "44 (0)7700 900123"),
        ("004915112345678", "on 0151/12345678", "0151/12345678"),
        ("0612345678", "au +33 6 12 34 56 78", "33 6 12 34 56 78"),
        ("5508", "order 5508127731", "5508127731"),
        ("550132", "on (415) 555-0132", "415) 555-0132"),
        ("HG 48213", "order HG48213", "HG48213"),
        ("hg48213", "order HG 48213", "HG 48213"),
        ("INV20240042", "see INV/2024/0042", "INV/2024/0042"),
        ("SW1A1AA", "at SW1A 1AA", "SW1A 1AA"),
        ("GB29NWBK60161331926819", "GB29 NWBK 6016 1331 9268 19", "GB29 NWBK 6016 1331 9268 19"),
        ("GB29 NWBK 6016 1331 9268 19", "to GB29NWBK60161331926819", "GB29NWBK60161331926819"),
        ("AB12CDE", "plate AB12 CDE", "AB12 CDE"),
        ("AB12 CDE", "plate AB12CDE", "AB12CDE"),
        ("iphone 15", "an iPhone15", "iPhone15"),
        ("Jon", "I am John", "John"),
        ("1250", "paid $1,250.00", "1,250.00"),
        ("1250.00", "paid 1.250,00 €", "1.250,00"),
        ("۵۵۹۰۱", "order 55901", "55901"),
        ("recieve", "I have received it", "received"),
        ("adress", "my address", "address"),
        ("accomodaton", "the accommodation", "accommodation"),
        ("tefund", "my refund", "refund"),
        ("возрат", "нужен возврат", "возврат"),
    ],
)
def test_it_finds_and_highlights_what_was_written(chats, query, text, highlight):
    chats.add("other", "Is the shop open today?")
    chats.add("this", text)
    assert chats.found(query) == ["this"]
    assert chats.highlighted(query, text) == [highlight]


@pytest.mark.parametrize(
    ("query", "its_own", "other"),
    [
        ("car", "Where is my car", "I lost my card, take care"),
        ("charger", "The charger is hot", "You charged the card, and this charge is wrong"),
        ("port", "Which port is it", "Thank you, support"),
        ("count", "I count to two", "What is my discount"),
        ("meat", "No meat please", "Call me at noon"),
        ("poet", "You are a poet", "The pot is hot"),
        ("12.50", "It is 12,50", "Order 1250 and 125000"),
        ("1250", "Order 1250", "It is 12.50"),
        ("10:30", "at 10:30", "order 10305"),
        ("773", "room 773", "order 5508127773 and 77312"),
        ("0812", "code 0812", "order 5508127731"),
        ("HG-48213", "order HG48213", "order ZX-48213"),
        ("+33 7700 900123", "on +337700900123", "on +447700900123"),
        ('"refund"', "the refund", "I was refunded"),
        ('"email"', "my email", "my e-mail"),
        ('"cracked lid"', "the cracked lid", "the lid is cracked"),
        ("pride", "my pride", "the price"),
    ],
)
def test_it_does_not_find_what_only_looks_alike(chats, query, its_own, other):
    chats.add("this", its_own)
    chats.add("other", other)
    assert chats.found(query) == ["this"]


@pytest.mark.parametrize(
    "query", ["5508127732", "HG48214", '"pasword"', "pasword*", "leather", "cat"]
)
def test_numbers_quotes_and_unlikely_slips_are_not_corrected(chats, query):
    chats.add("c", "5508127731 HG48213 password weather car")
    assert (chats.found(query), chats.query(query).remarks) == ([], [])


def test_a_far_commoner_spelling_is_tried_too_and_named(chats):
    chats.add("slip", "my pasword")
    for number in range(9):
        chats.add(str(number), "my password")
    assert (chats.found("pasword"), chats.query("pasword").remarks) == (["slip"], [])
    chats.add("tenth", "my password")
    assert len(chats.found("pasword")) == 11
    assert chats.query("pasword").remarks == ['For "pasword", also searched "password".']
    assert "slip" not in chats.found("password")
    assert len(chats.found("my -pasword")) == 10


def test_without_guessing_the_spelling_is_only_named(chats):
    chats.add("c", "my password")
    assert chats.found("pasword", guessing=False) == []
    assert 'Did you mean "password"?' in chats.query("pasword", guessing=False).remarks[0]


@pytest.mark.parametrize(
    ("query", "meant"),
    [
        ("form:customer", "from:customer"),
        ("chanel:web", "channel:web"),
        ("since:7d", "after:7d"),
        ("role:bot", "from:bot"),
        ("https://example.com", None),
        ("id:48213", None),
        ("10:30", None),
        ('"form:customer"', None),
    ],
)
def test_a_misspelt_filter_gets_a_suggestion(query, meant):
    hints = parse_query(f"refund {query}").hints
    assert [hint.partition("Did you mean ")[2] for hint in hints] == [f"{meant}?"] * bool(meant)


@pytest.mark.parametrize("case", [c for c in CASES if "Arabic" in c["kind"]], ids=str)
def test_letter_forms_are_folded_for_messages_and_find_too(chats, case):
    [text], query = case["messages"], case["query"]
    chats.add("c", text)
    assert list(engine.messages(chats.archive.database, parse_query(query), Flags()))
    assert chats.archive.transcripts.count("c", query, 0) == (1, 1)
    assert spans(text, text_pattern(query)) == spans(text, parse_query(query).highlights) != []


@pytest.mark.parametrize("query", ["email", "ema*", "4155550132", "48213", "2310*", "refund"])
def test_a_search_for_messages_stays_exact(chats, query):
    chats.add("c", "My e-mail, (415) 555-0132, HG48213, was refunded")
    assert not list(engine.messages(chats.archive.database, parse_query(query), Flags()))


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("nummern", "Meine Kundennummer"),
        ("Rechnungen", "Die Rechnungsnummer"),
        ("Gebühren", "Die Mahngebühr"),
        ("geld", "Bargeld"),
        ("Tür", "Haustür"),
        ("nummer", "Please send your Rechnungsnummer"),
        ("Rechnungen", "Thank you. Rechnung fehlt"),
        ("pagar", "he pagado"),
        ("pagamento", "ho pagato"),
        ("paiement", "j'ai payé"),
        ("zahlen", "Zahlung"),
        ("Joerg", "Thank you Jörg"),
        ("ueberw", "Überweisung"),
        ("soeur", "ma sœur"),
        ("isnt", "it isn´t"),
        ("cant", "I can\u02bct"),
        ("1234567", "CHF 1'234'567"),
        ("1'234'567", "CHF 1234567"),
        ("4821377", "ref 48:213:77"),
        ("48:213:77", "ref 4821377"),
        ("001A2B3C4D5E", "at 00:1A:2B:3C:4D:5E"),
        ("ABCD12EFGHIJ", "key ABCD-12EF-GHIJ"),
        ("030123456", "030 / 123456"),
        ("4155550132", "415—555—0132"),
        ("4155550132", "order 12345 415 555 0132 99"),
        ("+14155550132", "order 12 (415) 555-0132 24 hours"),
        ("07700900123", "+44 7700 900123 24 hours a day"),
        ("011 44 7700 900123", "+447700900123"),
        ("AB 12 CD 34", "AB12CD34"),
        ("415 555 0132 48213", "4155550132 and 48213"),
    ],
)
def test_it_needs_no_guess_in_a_chat_of_one_line(chats, query, text):
    chats.add("c", text)
    assert chats.found(query, guessing=False) == ["c"]
    assert chats.highlighted(query, text)


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("1030", "at 10:30:15"),
        ("+33 7700 900123", "+44 7700 900123"),
        ("415 555 0133", "415 555 0132"),
        ("guest", "Thank you, a gust of wind"),
        ("Tür", "Die Reparatur"),
        ("charge", "Thank you for the discharge"),
    ],
)
def test_a_chat_of_one_line_is_not_found_by_a_lookalike(chats, query, text):
    chats.add("c", text)
    assert chats.found(query, guessing=False) == []


def test_a_phrase_is_not_highlighted_where_its_words_run_together():
    assert spans("login, then log in", parse_query('"log in"').highlights) == [(12, 18)]
