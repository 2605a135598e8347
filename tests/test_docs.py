"""The manual stays true to the program."""

import re
import shlex
from pathlib import Path

import click
import pytest

from screenshots.make import PICTURES
from tests.chats import make_chat
from tui import limits
from tui.cli.root import COMMANDS, root
from tui.providers import PLATFORMS
from tui.search.query import parse_query
from tui.ui.keys import ACTIONS, Keymap

TOP = Path(__file__).resolve().parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in (TOP / "README.md", TOP / "CONTRIBUTING.md", *sorted(TOP.glob("docs/**/*.md")))
}
NEED_A_PERSON = ([], ["demo"], ["open"], ["profile"])  # so their examples are only parsed


def page(name):
    return PAGES[TOP / "docs" / f"{name}.md"]


def examples():
    blocks = (b for text in PAGES.values() for b in re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    lines = (line for block in blocks for line in block.replace("\\\n", "").splitlines())
    return sorted({line for line in lines if line.startswith("backscroll ")})


def test_the_key_table_is_the_keymap():
    keymap = Keymap({})
    rows = re.findall(r"^\| (`.*`) \| (.*) \| `(\w+)` \|$", page("keys"), re.MULTILINE)
    assert rows == [
        (" ".join(f"`{key}`" for key in keymap.keys(id)), action.label, id)
        for id, action in ACTIONS.items()
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_command_table_has_each_command_with_its_options(name):
    command = root.get_command(click.Context(root), name)
    [usage] = re.findall(rf"^\| `backscroll {name} (.*?)` ", page("commands"), re.MULTILINE)
    if isinstance(command, click.Group):
        assert set(usage.split("\\|")) == set(command.commands)
    else:
        options = {each.opts[0] for each in command.params if isinstance(each, click.Option)}
        assert set(re.findall(r"\[(-[\w-]+)", usage)) == options - {"--debug"}


@pytest.mark.parametrize("line", examples())
def test_each_example_runs(backscroll, add_profile, monkeypatch, tmp_path, line):
    monkeypatch.chdir(tmp_path)
    chat = make_chat()
    chat.turns[0].question, chat.turns[0].rating = "HG-48213 has a cracked lid", "dislike"
    add_profile([chat])
    backscroll("sync")
    arguments = shlex.split(line.replace("CONVERSATION_ID", chat.id), comments=True)[1:]
    if arguments[:1] == ["chats.xlsx"]:
        Path("chats.xlsx").touch()  # a name is taken for a file only if there is one
        assert "FILE..." in backscroll(*arguments, "--help").out
    elif arguments[:1] in NEED_A_PERSON:
        assert backscroll(*arguments, "--help").status == 0
    else:
        result = backscroll(*arguments, *["--yes"] * ("forget" in arguments))
        assert result.status == (1 if "is:flagged" in line else 0), result.err


def test_each_documented_query_parses():
    terms = re.findall(r"^\| `(.*?)` \|", page("search").partition("## Queries")[2], re.MULTILINE)
    assert len([parse_query(term) for term in terms]) > 10


def test_the_stated_limits_are_the_real_ones():
    stated = (
        f"| {limits.REPLY_BYTES // 2**20} MB |",
        *(f"| {depth} levels |" for depth in (limits.JSON_DEPTH, limits.RICH_CONTENT_DEPTH)),
        f"| {limits.MESSAGE_CHARACTERS_ON_SCREEN:,} characters |",
        f"| {limits.QUERY_CHARACTERS:,} characters |",
        f"| {limits.ATTACHMENT_BYTES // 2**20} MB, {limits.ATTACHMENT_REDIRECTS} redirects",
        f"| {limits.PICTURE_PIXELS:,} pixels |",
        f"| {limits.EMBEDDED_BYTES // 2**20} MB |",
    )
    assert [limit for limit in stated if limit not in page("limits")] == []


@pytest.mark.parametrize("platform", PLATFORMS.values(), ids=PLATFORMS)
def test_a_platforms_page_names_its_fields(platform):
    text = page("files" if platform.reads_files else f"platforms/{platform.name.partition('-')[0]}")
    assert [each.name for each in platform.fields if not re.search(rf"\b{each.name}\b", text)] == []
    if not platform.reads_files:  # a file's questions are asked as it opens
        assert [each.label for each in platform.fields if each.label not in text] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[path]):
        target = (path.parent / file).resolve() if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[target], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


DEVELOPERS_PAGES = (TOP / "CONTRIBUTING.md", TOP / "docs" / "architecture.md")


@pytest.mark.parametrize("path", DEVELOPERS_PAGES, ids=lambda path: path.stem)
def test_the_developers_paths_exist(path):
    named = re.findall(r"`([\w./-]+(?:/|\.py|\.toml)|\.ci/[\w-]+)`", PAGES[path])
    folders = (TOP, TOP / "tui", TOP / "tui/providers", TOP / "tui/providers/kore")
    assert len(named) > 20
    assert [name for name in named if not any((each / name).exists() for each in folders)] == []


@pytest.mark.parametrize("path", DEVELOPERS_PAGES, ids=lambda path: path.stem)
def test_the_developers_names_are_in_the_code(path):
    files = (*TOP.glob("tui/**/*.py"), TOP / ".ci" / "test-windows")
    words = {word for file in files for word in re.findall(r"\w+", file.read_text("utf-8"))}
    names = re.findall(r"`(?:(\w+)\.(?!py`|toml`))?(\w+)`", PAGES[path])
    assert len(names) > 10
    assert {part for name in names for part in name if part} - words == set()


def test_each_make_target_exists():
    targets = re.findall(r"^([\w-]+):", (TOP / "Makefile").read_text("utf-8"), re.MULTILINE)
    named = " ".join(re.findall(r"`make ([a-z -]+)", "".join(PAGES.values()))).split()
    assert named
    assert set(named) - set(targets) == set()


def test_each_picture_is_shown_and_can_be_made_again():
    shown = set(re.findall(r"screenshots/(\w+)\.svg", "".join(PAGES.values())))
    assert shown == set(PICTURES) == {path.stem for path in TOP.glob("screenshots/*.svg")}
