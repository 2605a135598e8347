"""Small made-up files of the kinds that people have, in cases/."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.file.opening import opened, texts
from tui.model import Feedback, Kind, Rating

CASES = Path(__file__).with_name("cases")
LATE, FRIDAY = "My parcel is late.", "It comes on Friday."
CLOSE = ["Please close my account.", "It is closed."]


def case(name, **options):
    [path] = CASES.glob(f"{name}*")
    return opened(path, **{"timezone": "UTC"} | options)


def messages(chat):
    return [entry.message for entry in chat.entries]


def at(minute, day=4):
    return datetime(2026, 3, day, 9, minute, tzinfo=UTC)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("01", {"ann": [LATE, FRIDAY], "bob": CLOSE}),
        ("02", {"95d466ba5b": [LATE, FRIDAY], "a6e3f07272": CLOSE}),
        ("03", {"ann": [LATE, FRIDAY], "bob": CLOSE}),
        ("13", {"ann": [LATE, FRIDAY]}),
        ("14", {"ann": ["Hello?", "Yes.", "Hello?"]}),
        ("18", {"ann": [LATE, FRIDAY]}),
        ("19", {"ann": [LATE, FRIDAY], "bob": ["Hello"]}),
        ("21", {"ann": ["When do you open?", "At nine.", "Thanks"]}),
        ("22", {"ann": ["Hello"]}),
        ("23", {"23-otel-parts": [LATE, FRIDAY]}),
        (
            "24",
            {
                "c1": ["My parcel is late, order 48213.", FRIDAY],
                "c2": [CLOSE[0], "It is closed now."],
            },
        ),
    ],
)
def test_chats_and_their_order(name, expected):
    chats, warning = case(name)
    assert ({id: texts(chat) for id, chat in chats.items()}, warning) == (expected, "")


@pytest.mark.parametrize(
    ("name", "replier"),
    [("04", "agent"), ("05", "bot"), ("06", "agent"), ("11", "agent"), ("12", "agent")],
)
def test_speakers_and_times(name, replier):
    chats, warning = case(name)
    said = [(message.role, message.time) for message in messages(chats["ann"])]
    assert (said, warning) == ([("customer", at(1)), (replier, at(2))], "")


@pytest.mark.parametrize(("name", "times"), [("07", [at(1, day=14)] * 5), ("10", [at(1)])])
def test_ways_to_write_a_time(name, times):
    assert [messages(chat)[0].time for chat in case(name)[0].values()] == times


@pytest.mark.parametrize(
    ("name", "secrets"),
    [
        ("08-control-with-content.jsonl", ["Never offer", "pushy"]),
        ("08-system-prompt-leaks.jsonl", ["Never offer", "pushy"]),
        ("09-private-note.csv", ["Watch out"]),
        ("09-private-note.jsonl", ["Watch out"]),
    ],
)
def test_documents_leave_out_what_is_internal(backscroll, keep, name, secrets):
    keep(CASES / name)
    document = backscroll("export", "ann").out
    assert "I want a refund." in document
    assert [secret for secret in secrets if secret in document] == []


def test_the_zone_is_the_profiles_or_the_users_and_is_stated(backscroll, keep, home):
    home.settings.write_text('timezone = "Asia/Seoul"', encoding="utf-8")
    for fields, zone, hour in (({}, "Asia/Seoul", 0), ({"timezone": "europe/berlin"}, "Berlin", 8)):
        keep(CASES / "11-no-time-zone.csv", **fields)
        result = backscroll("export", "ann", "--format", "jsonl")
        assert datetime.fromisoformat(result.rows[0]["time"]) == at(1).replace(hour=hour)
        assert (result.status, zone in result.err) == (0, True)
        tested = backscroll("profile", "test")
        assert zone in tested.out + tested.err


def test_a_folder_names_what_it_could_not_read():
    chats, warning = case("15")
    assert (texts(chats["ann"]), texts(chats["bob"])) == ([LATE, FRIDAY], CLOSE[:1])
    assert "cy.xlsx: it is empty" in warning


@pytest.mark.parametrize("name", ["16", "17"])
def test_named_speakers_open_and_are_asked_about(name):
    chats, warning = case(name)
    assert [texts(chat) for chat in chats.values()] == [[LATE, FRIDAY]]
    assert "2 messages in 1" in warning
    assert '"Ann", "Shop". Say who is staff, with --staff' in warning
    chats, warning = case(name, staff=("shop",), dates="day-first")
    said = [(m.role, m.author, m.time) for chat in chats.values() for m in messages(chat)]
    assert (said, warning) == ([("customer", "Ann", at(1)), ("agent", "Shop", at(2))], "")


def test_a_score_is_kept_with_its_message():
    reply = messages(case("20")[0]["ann"])[1]
    assert (reply.parts[0].kind, reply.rating, reply.feedback) == (
        Kind.TEXT,
        Rating.LIKE,
        Feedback(5),
    )
