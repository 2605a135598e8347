from dataclasses import dataclass
from datetime import UTC, datetime

import pytest

from tui.providers.altatech import transcript as altatech
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.dify import transcript as dify
from tui.providers.kore.transcript import Cut
from tui.providers.logpresso import transcript as logpresso


@dataclass(frozen=True)
class Inner:
    ids: tuple[str, ...] = ()


@dataclass(frozen=True)
class Place:
    end: datetime
    inner: tuple[Inner, ...] = ()
    page: int = 1


END = datetime(2026, 3, 1, 12, 0, 0, 5, tzinfo=UTC)


def test_times_tuples_and_nested_values_come_back_as_they_were():
    place = Place(END, (Inner(("a", "b")), Inner()), 3)
    assert read_cursor(Place, write_cursor(place)) == place
    assert write_cursor(None) is None


def test_new_fields_take_their_defaults_and_unknown_ones_are_ignored():
    assert read_cursor(Place, f'{{"end":"{END.isoformat()}","gone":1}}') == Place(END)


@pytest.mark.parametrize("cursor", [None, "", "{", "[]", "7", '{"page":2}', '{"end":"soon"}'])
def test_what_is_not_such_a_cursor_reads_as_none(cursor):
    assert read_cursor(Place, cursor) is None


@pytest.mark.parametrize(
    ("kind", "cursor"),
    [
        (
            dify._Cursor,
            '{"asked":{"anchor":"","limit":10},"awaited":"t1","left":4,"place":{"anchor":"t2",'
            '"doubt":false,"given":["t2"],"page":1,"second":1797706264,"total":0}}',
        ),
        (dify._LogCursor, '{"left":30,"logged":130}'),
        (
            altatech._Place,
            '{"left":200,"mark":"fbea034cd9342ce8bdb0","newest_first":false,"read":3,'
            '"total":260,"until":1797706344.0}',
        ),
        (logpresso._Place, '{"created":"2026-12-20 03:50:54+0900","oldest":"g1","since":"g2"}'),
    ],
)
def test_cursors_in_version_1_archives_lose_nothing(kind, cursor):
    assert write_cursor(read_cursor(kind, cursor)) == cursor


def test_a_kore_cursor_in_a_version_1_archive_loses_nothing():
    cursor = (
        '{"channel":"rtm","rest":["ms-2","ms-1",240],'
        '"times":["2026-12-19T18:30:44+00:00","2026-12-19T18:50:54+00:00"]}'
    )
    cut = Cut.read("s1", cursor)
    assert (cut.anchor, cut.witness, cut.left, cut.span.last.minute) == ("ms-2", "ms-1", 240, 50)
    assert cut.cursor == cursor
