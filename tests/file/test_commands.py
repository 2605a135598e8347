import asyncio
import json
import tomllib

from tests.export.transcripts import HANNAH, everyday, export, said, transcript
from tests.file.opening import log
from tui.archive.marks import MIGRATIONS
from tui.archive.storage.database import Database
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import Entry


def test_a_profile_is_added_with_a_path_that_works_from_anywhere(
    backscroll, home, tmp_path, monkeypatch
):
    (tmp_path / "chats.jsonl").write_text(log("Hi", "Hello") + log("Bye"), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    added = backscroll("profile", "add", "mine", "--provider", "file", "--set", "path=chats.jsonl")
    assert added.status == 0, added.err
    table = tomllib.loads(home.profiles.read_text(encoding="utf-8"))["profiles"]["mine"]
    assert table == {"provider": "file", "path": str(tmp_path / "chats.jsonl")}
    monkeypatch.chdir(home.config)
    tested = backscroll("profile", "test")
    assert "Read 2 chats and 3 messages in 1 file." in tested.out + tested.err
    assert [row["message_count"] for row in backscroll("list", "--json").rows] == [2, 1]


def test_commands_follow_the_file_without_a_sync(backscroll, keep):
    keep("a.jsonl", log("kettle", "sorry", id="a") + log("toaster", id="b"))
    assert [row["conversation_id"] for row in backscroll("search", "kettle", "--json").rows] == [
        "a"
    ]
    keep("a.jsonl", log("teapot", id="a") + log("blender", id="c"))
    assert backscroll("search", "kettle OR toaster OR sorry", "--json").rows == []
    assert [row["text"] for row in backscroll("export", "a", "--format", "jsonl").rows] == [
        "teapot"
    ]
    assert [row["id"] for row in backscroll("list", "--json").rows] == ["a", "c"]
    assert "teapot" in backscroll("list").out
    assert 'no conversation "b"' in backscroll("export", "b").err
    synced = backscroll("sync")
    assert (synced.status, "0 fetched, 2 unchanged" in synced.err) == (0, True)


def test_stats_count_what_the_file_has_now(backscroll, keep):
    for chats in (3, 2):
        keep("a.jsonl", "".join(log(f"Q{n}", *["A", "Q"] * chats) for n in range(chats)))
        [row] = backscroll("stats", "--json").rows
        assert (row["key"], row["conversations"]) == (None, chats)
        assert row["messages"] == chats * (1 + 2 * chats)
        assert [row[name] for name in ("dislikes", "handovers", "failed_turns")] == [None] * 3
    older_csv = "conversation_id,role,text,background\nc,customer,kettle,\n"
    exports = {export(format, transcript(said("kettle"))): 0 for format in ("csv", "jsonl")}
    for written, failed in ((older_csv, None), *exports.items()):
        keep("a.jsonl", written)
        [row] = backscroll("stats", "--json").rows
        assert (row["dislikes"], row["handovers"], row["failed_turns"]) == (0, 0, failed)
    for format in ("json", "jsonl"):
        keep("a.jsonl", export(format, transcript(said("kettle"), source="acme (Zendesk)")))
        [row] = backscroll("stats", "--json").rows
        assert (row["dislikes"], row["handovers"], row["failed_turns"]) == (0, 0, None)
    keep("a.json", export("json", everyday()))
    [row] = backscroll("stats", "--json").rows
    assert (row["key"], row["messages"], row["dislikes"]) == ("2026-03-03", 7, 1)
    assert row["handovers"] == 1


def test_a_bad_line_makes_every_command_exit_3(backscroll, keep):
    keep("a.jsonl", log("kettle", id="a") + "{oops\n" + log("toaster", id="b"))
    for command in (["list"], ["sync"], ["search", "toaster"], ["export", "b"]):
        result = backscroll(*command)
        assert result.status == 3
        assert result.err.count("a.jsonl, line 2: it is not valid JSON") == 1
        assert result.out or command == ["sync"]


def test_the_archive_outlasts_the_file(backscroll, keep):
    path = keep("a.jsonl")
    missing = backscroll("list")
    assert (missing.status, "does not exist" in missing.err) == (1, True)
    keep("a.jsonl", log("kettle", id="a"))
    backscroll("sync")
    path.unlink()
    result = backscroll("export", "a")
    assert (result.status, "kettle" in result.out, "archive's copy" in result.err) == (
        3,
        True,
        True,
    )


def marked(note):
    return export("json", transcript(Entry(said("kettle"), flagged=True, note=note), note="Theirs"))


async def change_marks(home, change):
    registry = Registry(home, Caller())
    change(registry.open(None))
    await registry.close()


def test_the_files_marks_never_overwrite_the_reviewers(backscroll, keep, home):
    def marks():
        [chat] = json.loads(backscroll("export", HANNAH.id, "--format", "json").out)[
            "conversations"
        ]
        return chat.get("note"), chat["messages"][0].get("flagged"), chat["messages"][0].get("note")

    def review(library):
        library.toggle_flag(HANNAH.id, "m")
        library.set_note(HANNAH.id, "m", "Mine")

    keep("a.json", marked("First"))
    assert marks() == ("Theirs", True, "First")
    assert len(backscroll("search", "is:flagged", "--json").rows) == 1
    asyncio.run(change_marks(home, review))
    backscroll("sync")
    assert marks() == ("Theirs", None, "Mine")
    for note in ("Second", "Third"):
        keep("a.json", marked(note))
        assert marks() == ("Theirs", None, f"Mine · From the file: {note}")
    keep("a.json", export("json", transcript(said("kettle"))))
    assert marks() == (None, None, "Mine")


def test_forgetting_takes_the_files_notes_and_lasts_until_a_sync(backscroll, keep, home):
    keep("a.json", marked("First"))
    backscroll("sync")
    assert backscroll("archive", "forget", "--user", "u-1042", "--yes").status == 0
    marks = Database(home.marks, MIGRATIONS, print)
    assert marks.rows("SELECT * FROM marks") == []
    marks.close()
    assert backscroll("search", "kettle", "--json").rows == []
    backscroll("sync")
    assert len(backscroll("search", "kettle", "--json").rows) == 1


def test_open_explains_a_bad_argument_in_the_shell(backscroll, tmp_path):
    (tmp_path / "a.csv").write_text("name,price\n", encoding="utf-8")
    assert "does not exist" in backscroll("open", tmp_path / "none.json").err
    assert "neither JSON nor a CSV" in backscroll("open", tmp_path / "*.csv").err
    assert "is not an encoding" in backscroll("open", tmp_path, "--encoding", "hex").err


def test_an_opened_export_keeps_what_is_known_of_a_file(backscroll, keep):
    file = {"kind": "attachment", "title": "a", "url": "https://a.test/a"}
    known = {"media_type": "image/png", "malware": True, "expires": "2026-03-02T09:00:00Z"}
    captioned = {"fields": [["type", "image/gif"]], "text": "malware found"}
    record = {"conversation_id": "c", "id": "1", "parts": [file | known, file | captioned]}
    keep("a.jsonl", json.dumps(record))
    [row] = backscroll("export", "c", "--format", "jsonl").rows
    assert row["parts"] == [
        file | known,
        file | captioned | {"media_type": "image/gif", "malware": True},
    ]
