from datetime import UTC, datetime

import pytest

from tui.model import Purpose
from tui.providers.chatwoot.records import read_conversation, read_message, with_handover

START = int(datetime(2026, 3, 3, tzinfo=UTC).timestamp())
ROWS = {
    "customer": {"message_type": 0},
    "bot": {"message_type": 1, "sender": {"type": "agent_bot"}},
    "rule": {"message_type": 1, "content_attributes": {"automation_rule_id": 1}},
    "person": {"message_type": 1, "sender": {"type": "user"}},
    "event": {"message_type": 2},
    "older-resolved": {"message_type": 2, "content": "Conversation was marked resolved by Ana"},
    "resolved": {"message_type": 2, "content_attributes": {"activity": {"status": "resolved"}}},
}


@pytest.mark.parametrize(
    ("said", "facts", "marked"),
    [
        ("customer bot event event customer", {}, "3"),
        ("customer bot", {"waiting_since": START}, "2"),
        ("customer bot", {}, None),
        ("customer bot resolved customer event", {"waiting_since": START}, None),
        ("customer bot older-resolved customer event", {"waiting_since": START}, None),
        ("customer bot event resolved customer", {}, "3"),
        ("customer bot event", {"status": "pending"}, None),
        ("customer bot event", {"first_reply_created_at": START}, None),
        ("customer bot event person", {}, None),
        ("customer rule event", {"waiting_since": START}, None),
        ("bot customer event", {"waiting_since": START}, None),
    ],
)
def test_only_a_chat_that_its_bot_left_open_is_handed_over(said, facts, marked):
    row = read_conversation({"id": 1, "status": "open", "created_at": START, **facts})
    rows = (
        {"id": n + 1, "content": "Hi", "created_at": START + n, **ROWS[who]}
        for n, who in enumerate(said.split())
    )
    row, purposes = with_handover(row, [message for each in rows for message in read_message(each)])
    assert purposes == ({marked: Purpose.HANDOVER} if marked else {})
    assert bool(row.transferred) == bool(marked)
