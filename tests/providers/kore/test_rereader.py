"""`stored-v1.jsonl` holds rows as sent, each with the record and raw row that 4d10402 stored."""

from dataclasses import replace

from tests.providers.kore.cases import lines_of
from tui.model import Conversation
from tui.providers import PLATFORMS
from tui.providers.kore.records import read_rows, read_session, with_voice_events
from tui.records import read_message

REREADER = PLATFORMS["kore"].rereader({"history_api": "v2"})
CALL = Conversation("session", channel="korevg")


def test_a_stored_message_becomes_what_a_fetch_gives_under_its_own_id():
    lines = lines_of("stored-v1.jsonl")
    fetched = with_voice_events(read_rows([line["sent"] for line in lines]), CALL.channel)
    for line, fresh in zip(lines, fetched, strict=True):
        held = read_message(line["stored"], line["raw"])
        [once] = REREADER.message(CALL, held)
        [twice] = REREADER.message(CALL, once)
        assert once.id == held.id
        assert (once, once.raw) == (fresh, fresh.raw) == (twice, twice.raw)
        assert "plum" not in f"{once} {once.raw}"


def test_a_stored_session_loses_its_tokens_and_keeps_its_aliases():
    row = {"sessionId": "s", "tags": {"userTags": [{"name": "authToken", "value": "plum"}]}}
    fresh = replace(read_session(row, "v2", "call-1"), aliases=("pat@example.test",))
    held = replace(fresh, details=(("Call ID", "call-1"), ("Tag", "authToken=plum")), raw=row)
    read = REREADER.conversation(held)
    assert (read, read.raw) == (fresh, fresh.raw)
    assert "plum" not in f"{read} {read.raw}"
