"""How the real process starts and ends."""

import os
import signal
import subprocess
import sys
import threading
import tomllib
from itertools import takewhile

import pytest

from tests.chats import is_transcript_request, make_chat
from tests.cli.processes import finish, spawn
from tests.platforms import SERVED
from tui import __version__
from tui.demo.server import Fault

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")


@pytest.mark.parametrize("arguments", [["--help"], ["search", "kettle"]])
def test_quick_commands_import_neither_textual_nor_httpx(add_profile, arguments):
    add_profile()
    status, _, err = finish(spawn(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}))
    imported = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert (status, "click" in imported) == (0, True)
    assert not imported & {"textual", "httpx", "keyring", "jinja2", "phonenumbers", "rich"}


def test_a_sync_imports_nothing_that_draws_or_exports(add_profile):
    add_profile([make_chat()])
    status, _, err = finish(spawn("sync", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}))
    imported = {line.rpartition("|")[2].strip() for line in err.splitlines()}
    assert (status, "httpx" in imported) == (0, True)
    assert not imported & {"textual", "rich", "pygments", "keyring", "PIL", "tui.export"}


def test_version(backscroll):
    assert backscroll("--version").out == f"backscroll {__version__}\n"


def test_completion_offers_commands_and_profiles(backscroll, add_profile):
    add_profile()

    def complete(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return finish(spawn(env=os.environ | words | {"_BACKSCROLL_COMPLETE": "bash_complete"}))[1]

    assert complete("backscroll se") == "plain,search\n"
    assert complete("backscroll list -p a") == "plain,acme\n"
    assert "_BACKSCROLL_COMPLETE" in backscroll("completion", "zsh").out


def test_the_debug_log_has_requests_but_no_secrets_or_chats(backscroll, add_profile, home):
    chat = make_chat("Okapi")
    server = add_profile([chat], "dify")
    backscroll("--debug", "list")
    backscroll("export", chat.id, "--debug")
    log = home.log.read_text(encoding="utf-8")
    assert "/messages: 200" in log
    assert not any(t in log for t in (server.profile["api_key"], "Okapi", "question", "u-1042"))


def test_a_fault_of_ours_is_reported_without_its_values(backscroll, add_profile, monkeypatch):
    def broken(conversation):
        raise KeyError(conversation.title)

    add_profile([make_chat("Okapi")])
    monkeypatch.setattr("tui.cli.list.facts", broken)
    result = backscroll("list")
    assert (result.status, "KeyError" in result.err, "Okapi" in result.err) == (1, True, False)


def test_output_is_utf8_whatever_the_locale(add_profile):
    add_profile([make_chat("配送先")])
    assert "配送先" in finish(spawn("list", env=os.environ | {"PYTHONIOENCODING": "cp1252"}))[1]


@posix
def test_a_full_disk_is_named(add_profile):
    chat = make_chat()
    add_profile([chat])
    with open("/dev/full", "w", encoding="utf-8") as full:  # noqa: PTH123
        status, _, err = finish(spawn("export", chat.id, stdout=full))
    assert (status, err) == (1, "Error: No space left on device.\n")


@posix
def test_a_file_that_cannot_grow_leaves_the_earlier_export(backscroll, add_profile, tmp_path):
    import resource

    chat = make_chat(turns=600)
    add_profile([chat])
    backscroll("sync")
    folder = tmp_path / "out"
    folder.mkdir()
    (path := folder / "chat.jsonl").write_text("earlier", encoding="utf-8")

    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    status, _, err = finish(
        spawn("export", chat.id, "--offline", "-o", path, preexec_fn=small_files)
    )
    assert (status, "File too large" in err, "Traceback" in err) == (1, True, False)
    assert [file.read_text(encoding="utf-8") for file in folder.iterdir()] == ["earlier"]


def test_a_folder_that_cannot_be_written_is_named(backscroll, add_profile, home):
    add_profile([make_chat()])
    home.archives.write_text("", encoding="utf-8")  # stops root too, which a mode would not
    result = backscroll("sync")
    assert (result.status, f"Could not create {home.archives}" in result.err) == (1, True)


@posix
def test_ctrl_c_ends_cleanly(add_profile):
    server = add_profile([make_chat()])
    fault = server.inject(Fault(None, when=is_transcript_request, gate=threading.Event()))
    process = spawn(
        "sync", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    )
    assert fault.reached.wait(60)
    process.send_signal(signal.SIGINT)
    status, _, err = finish(process)
    assert (status, err.strip()) == (130, "Stopped.")


def test_the_demo_server_prints_profiles_that_work(backscroll, home):
    with spawn("demo", "--serve", stderr=subprocess.STDOUT) as process:
        try:
            text = "".join(takewhile(lambda line: not line.startswith("Save"), process.stdout))
            home.profiles.write_text(text, encoding="utf-8")
            profiles = tomllib.loads(text)["profiles"]
            assert {table["provider"] for table in profiles.values()} == set(SERVED)
            for name in profiles:
                assert backscroll("profile", "test", name).status == 0
        finally:
            process.kill()
