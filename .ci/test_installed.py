"""An installed copy does each job that needs a library, as a user would ask for it.

INSTALLED_BACKSCROLL is its command, and INSTALLED_PYTHON is the Python that it runs on.
"""

import json
import os
import subprocess
from email.message import EmailMessage
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from tests.cli.terminal import Terminal

BACKSCROLL = os.environ["INSTALLED_BACKSCROLL"]
PYTHON = os.environ["INSTALLED_PYTHON"]
TESTS = Path(__file__).resolve().parents[1] / "tests"

IMPORT_EVERYTHING = """
import importlib, pkgutil, sys, tui
elsewhere = "posix" if sys.platform == "win32" else "windows"
for module in pkgutil.walk_packages(tui.__path__, "tui."):
    if not module.name.endswith(("__main__", elsewhere)):
        importlib.import_module(module.name)
import keyring, pyperclip, truststore, zoneinfo
keyring.get_keyring(), truststore.SSLContext()
zoneinfo.reset_tzpath([])  # as on Windows, which has only tzdata
zoneinfo.ZoneInfo("Europe/Kyiv")
"""


def run(*command):
    # Pipes, because Python under wine cannot start on a redirected file.
    done = subprocess.run(command, input="", capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def backscroll(*arguments):
    return run(BACKSCROLL, *arguments)


def records(*arguments):
    return [json.loads(line) for line in backscroll(*arguments, "--json").splitlines()]


@pytest.fixture(scope="module", autouse=True)
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("상담 기록")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("BACKSCROLL_HOME", str(folder))
        patch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.null.Keyring")
        patch.delenv("PYTHONPATH", raising=False)
        yield folder


@pytest.fixture(scope="module")
def synced(home):
    """Syncs the demo's Dify, and its Kore.ai, which needs signed tokens and Brotli."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([BACKSCROLL, "demo", "--serve"], **pipes) as demo:
        try:
            said = demo.stderr.readline()
            assert b"Serving" in said, said + demo.stderr.read()
            (home / "profiles.toml").write_bytes(demo.stdout.read1(1_000_000))
            backscroll("sync", "-p", "demo-dify-console", "--since", "1d")
            backscroll("sync", "-p", "demo-kore", "--since", "1d")
        finally:
            demo.terminate()
    return ("-p", "demo-dify-console", "--offline")


def add_file(name, path, *options):
    backscroll("profile", "add", name, "--provider", "file", "--set", f"path={path}", *options)
    return records("list", "-p", name)


def test_every_module_imports():
    run(PYTHON, "-c", IMPORT_EVERYTHING)


def test_the_demo_opens_and_quits(home):
    user = Terminal(home, "demo")
    try:
        user.until(lambda: b"Okafor" in user.output or user.process.poll() is not None)
        os.write(user.ours, b"q")
        user.until(lambda: user.process.poll() is not None)
        assert user.process.returncode == 0, user.text
    finally:
        user.close()


def test_a_search_finds_other_forms_of_a_word(synced):
    assert records("search", *synced, "--chats", "cracking HG-48213")


@pytest.mark.parametrize("kind", ["html", "json", "xlsx"])
def test_a_redacted_export(synced, kind):
    path = Path(f"내보내기.{kind}")
    backscroll("export", *synced, "--chats", "--query", "HG-48213", "--redact", "-o", path)
    content = (
        ZipFile(path).read("xl/worksheets/sheet1.xml") if kind == "xlsx" else path.read_bytes()
    )
    assert b"cracked" in content


def test_a_report(synced):
    backscroll("report", *synced, "-o", "report.xlsx")
    rows = openpyxl.load_workbook("report.xlsx")["Chats"].max_row
    assert rows - 1 == sum(day["conversations"] for day in records("stats", *synced)) > 0


def test_a_workbook_opens():
    workbook = openpyxl.Workbook()
    workbook.active.append(["conversation_id", "time", "role", "text"])
    workbook.active.append(["c-1", "2026-03-02 10:00", "user", "Hello"])
    workbook.save("chats.xlsx")
    assert [chat["id"] for chat in add_file("workbook", "chats.xlsx")] == ["c-1"]


def test_an_iphone_photo_in_an_html_mail_is_exported():
    mail = EmailMessage()
    mail["From"], mail["Date"] = "ana@example.com", "Mon, 2 Mar 2026 10:00:00 +0000"
    mail.set_content("<p>The <b>lid</b> is cracked. Call +44 20 7946 0958", "html")
    mail.add_attachment((TESTS / "cli/photo.heic").read_bytes(), "image", "heic", filename="a.heic")
    Path("photo.eml").write_bytes(bytes(mail))
    [chat] = add_file("mail", "photo.eml", "--set", "staff=ana@example.com")
    backscroll("export", "-p", "mail", chat["id"], "--attachments", "-o", "photo.html")
    assert "data:image/jpeg;base64,/9j/" in Path("photo.html").read_text(encoding="utf-8")
    redacted = backscroll("export", "-p", "mail", chat["id"], "--redact")
    assert "is cracked" in redacted and "7946" not in redacted


def test_arabic_is_joined_and_reordered():
    script = (
        "from tui.ui.layout.bidi import reordered\n"
        f"print(ascii(reordered([({'باب 12'!a}, '')])[0][0]))"
    )
    assert run(PYTHON, "-c", script).strip() == ascii("12 \ufe8f\ufe8e\ufe91")


def test_a_stray_joiner_is_laid_out():
    """Rich 14.3.0 never returns from this."""
    script = "from tui.ui.layout.bidi import reordered; reordered([('\\u200b\\u05d0\\u200d', '')])"
    run(PYTHON, "-c", script)
