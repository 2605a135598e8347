"""Internal content, from a platform or a log to the exported file."""

import json
import zipfile

import pytest

from tests.chats import make_chat
from tests.platforms import SERVED
from tui.export import FORMATS
from tui.model import Role


def with_secrets():
    chat = make_chat()
    chat.tags = ("SECRET-tag",)
    for turn in chat.turns:
        turn.reasoning = "SECRET reasoning"
        turn.tool = ("SECRET_tool", '{"in": "SECRET"}', '{"out": "SECRET"}')
    chat.turns[-1].agent, chat.turns[-1].note = "Priya", "SECRET note"
    return chat


def content(path):
    if path.suffix != ".xlsx":
        return path.read_text(encoding="utf-8")
    with zipfile.ZipFile(path) as book:
        return book.read("xl/worksheets/sheet1.xml").decode()


@pytest.mark.parametrize("provider", SERVED)
def test_no_internal_leaves_it_out_of_every_format(backscroll, add_profile, tmp_path, provider):
    add_profile([chat := with_secrets()], provider)
    backscroll("sync")
    for format in FORMATS:
        path = tmp_path / f"chat.{format}"
        result = backscroll("export", chat.id, "--offline", "--no-internal", "-o", path)
        assert (result.status, "internal message" in result.err) == (0, False)
        assert "question 3" in content(path)
        assert "secret" not in content(path).lower(), format


def test_by_default_data_has_it_and_the_command_says_so(backscroll, add_profile):
    add_profile([chat := with_secrets()], "chatwoot")
    result = backscroll("export", chat.id, "--format", "jsonl")
    count = sum("internal" in row for row in result.rows)
    assert "SECRET note" in [row["text"] for row in result.rows]
    assert f"includes {count} internal message" in result.err
    assert "--no-internal" in result.err
    assert "internal" not in backscroll("export", chat.id, "--format", "txt").err


def lines(*records):
    return "".join(json.dumps({"conversation_id": "ann"} | each) + "\n" for each in records)


ASKED = {"role": "user", "text": "A refund?"}
LOGS = {
    "prompt.jsonl": lines({"role": "system", "text": "SECRET"}, ASKED),
    "full.jsonl": lines({"id": "1", "author": "", "role": "developer", "text": "SECRET"}, ASKED),
    "think.jsonl": lines(ASKED, {"role": "assistant", "text": "<think>SECRET</think>No."}),
    "step.jsonl": lines(ASKED, {"type": "reasoning", "text": "SECRET"}),
    "own-step.jsonl": lines(ASKED, {"role": "assistant", "type": "thinking", "text": "SECRET"}),
    "thought.jsonl": lines(
        {"messages": [ASKED, {"role": "model", "parts": [{"text": "SECRET", "thought": True}]}]}
    ),
    "parts.jsonl": lines(
        ASKED, {"role": "agent", "private": True, "parts": [{"kind": "text", "text": "SECRET"}]}
    ),
    "private.jsonl": lines(ASKED, {"role": "agent", "text": "SECRET", "isPrivate": True}),
    "public.jsonl": lines(
        {"role": "user", "content": "A refund?"},
        {"role": "agent", "content": "SECRET", "public": False},
    ),
    "note.jsonl": lines(
        {"messages": [ASKED, {"role": "agent", "content": "SECRET", "internal": True}]}
    ),
    "note.csv": "conversation_id,role,text,private\nann,user,A refund?,no\nann,agent,SECRET,true",
    "prompt.csv": "conversation_id,role,text\nann,system,SECRET\nann,user,A refund?\n"
    "ann,assistant,<think>SECRET</think>No.",
}


@pytest.mark.parametrize("name", LOGS)
def test_what_a_log_keeps_from_the_customer_stays_out_of_a_document(backscroll, tmp_path, name):
    (path := tmp_path / name).write_text(LOGS[name], encoding="utf-8")
    added = backscroll("profile", "add", "log", "--provider", "file", "--set", f"path={path}")
    assert added.status == 0, added.err
    document = backscroll("export", "ann", "--format", "txt").out
    assert ("A refund?" in document, "SECRET" in document) == (True, False)
    assert "SECRET" in backscroll("export", "ann", "--format", "txt", "--internal").out


def test_a_log_that_an_earlier_release_read_is_read_again(backscroll, tmp_path, monkeypatch):
    (path := tmp_path / "log.jsonl").write_text(LOGS["prompt.jsonl"], encoding="utf-8")
    with monkeypatch.context() as earlier:
        earlier.setattr("tui.providers.file.reader.__version__", "0.1.0")
        earlier.setattr("tui.providers.file.messages.speaker", lambda *_: (Role.AGENT, ""))
        backscroll("profile", "add", "log", "--provider", "file", "--set", f"path={path}")
        assert "SECRET" in backscroll("export", "ann", "--format", "txt").out
    document = backscroll("export", "ann", "--format", "txt").out
    assert ("A refund?" in document, "SECRET" in document) == (True, False)


def test_the_command_also_counts_reasoning_and_tool_steps(backscroll, tmp_path):
    (path := tmp_path / "log.jsonl").write_text(LOGS["think.jsonl"], encoding="utf-8")
    backscroll("profile", "add", "log", "--provider", "file", "--set", f"path={path}")
    said = backscroll("export", "ann", "--format", "csv").err
    assert "includes 1 reasoning or tool step. --no-internal" in said
    assert "includes" not in backscroll("export", "ann", "--format", "csv", "--no-internal").err
