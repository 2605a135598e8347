"""The small readers that every provider uses on its records."""

from collections import namedtuple

import pytest

from tui.model import Choice, Kind, Part, Rating, milliseconds
from tui.providers import PLATFORMS
from tui.providers.base import Rereader
from tui.providers.cards import Cards
from tui.providers.messages import parents_first
from tui.providers.ratings import rating, satisfaction
from tui.providers.times import epoch_time, iso_time
from tui.providers.values import as_dicts, as_int, dig, first_text, map_strings, pairs

Item = namedtuple("Item", "id parent time")


def test_values_of_the_wrong_shape_read_as_nothing():
    assert [dig(v, "a", "b") for v in ({"a": {"b": 0}}, {"a": [1]}, None)] == [0, None, None]
    assert as_dicts([{"a": 1}, {}, None, "x"]) == [{"a": 1}]
    assert first_text({"a": " ", "b": [1], "c": 7, "d": "x"}, *"abcd") == "7"
    assert [as_int(v) for v in ("12", True, None, 2**70, [])] == [12, None, None, None, None]
    assert pairs(("a", 0), ("b", ""), ("c", None), ("d", False)) == (("a", "0"), ("d", "false"))


def test_strings_are_mapped_at_any_depth_but_keys_are_not():
    assert map_strings({"a": ["b", {"c": "d"}, 1]}, str.upper) == {"a": ["B", {"c": "D"}, 1]}


def test_times_are_exact_to_the_millisecond():
    time = iso_time("2026-03-01T09:00:00.123+09:00")
    assert epoch_time(milliseconds(time), 1000) == epoch_time("1772323200.123") == time
    assert [epoch_time(value) for value in (None, 0, True, "soon", 10**400)] == [None] * 5


def test_scores_become_ratings():
    ratings = [rating(satisfaction(score)) for score in (0, 1, "2", 3, 4, 5, 6, None)]
    assert ratings == [None, *[Rating.DISLIKE] * 2, None, *[Rating.LIKE] * 2, None, None]


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ([("c", "b", 1), ("b", "a", 1), ("a", "", 1)], "abc"),
        ([("b", "a", 1), ("a", "", 2)], "ba"),
        ([("a", "gone", 1), ("b", "", 1)], "ab"),
        ([("a", "b", 1), ("b", "a", 1)], "ba"),
    ],
    ids=["tied", "different times", "missing parent", "cycle"],
)
def test_parents_come_first_only_among_ties(items, expected):
    ordered = parents_first([Item(*i) for i in items], lambda i: i.parent, lambda i: i.time)
    assert "".join(item.id for item in ordered) == expected


def test_what_comes_out_of_a_cards_order_starts_a_new_card():
    cards = Cards()
    cards.add_line("Lamp")
    cards.add_line("Brass")
    cards.add_field("Price", "20")
    cards.add_line("Desk")
    cards.add_choice(Choice("Call"), [("Call", "555")])
    cards.add_choice(Choice("Buy"))
    cards.end_card()
    cards.add_choice(Choice("More"))
    assert cards.finish() == [
        Part(Kind.CARD, "Brass", title="Lamp", fields=(("Price", "20"),)),
        Part(Kind.CARD, title="Desk", choices=(Choice("Call"), Choice("Buy"))),
        Part(Kind.CARD, fields=(("Call", "555"),)),
        Part(Kind.CHOICES, choices=(Choice("More"),)),
    ]


@pytest.mark.parametrize("name", PLATFORMS)
def test_every_platform_names_a_rereader_that_exists(name):
    assert isinstance(PLATFORMS[name].rereader({}), Rereader)
