"""`backscroll profile`, scripted and in a terminal."""

import io
import os
import re
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import click.termui
import pytest

from tests.platforms import SERVED
from tests.profiles.made_up import ACME, CLEAN
from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import as_typed
from tui.config.profiles.secrets import read_secret
from tui.errors import AuthError
from tui.providers import PLATFORMS
from tui.providers.base import Provider

ADD = ("profile", "add", "acme", "--provider", "acme-chat", "--set", "app_id=42")


class Doorman(Provider):
    """Stands in for the made-up platform. The real ones are tested over HTTP at the end."""

    def __init__(self, connection):
        self.key = connection.values.get("api_key")

    async def check(self):
        if self.key != "right-key":
            raise AuthError("The key was refused.", "Copy it again.")
        return "Reached the shop."

    async def close(self): ...

    conversations = messages = None


@pytest.fixture(autouse=True)
def connecting(store, monkeypatch):
    monkeypatch.setitem(PLATFORMS, ACME.name, replace(ACME, connect=Doorman))


@pytest.fixture
def terminal(backscroll, monkeypatch):
    """Runs a command with someone to answer it. An answer in a tuple must be asked for hidden."""

    def run(*arguments, answers):
        left = list(answers)

        def answer(kind):
            def ask(prompt):
                print(prompt, file=sys.stderr)
                assert isinstance(left[0], kind), prompt
                return "".join(left.pop(0))

            return ask

        with monkeypatch.context() as patch:
            patch.setattr(io, "StringIO", Keyboard)
            patch.setattr(click.termui, "visible_prompt_func", answer(str))
            patch.setattr(click.termui, "hidden_prompt_func", answer(tuple))
            result = backscroll(*arguments)
        assert left == [], result.err
        return result

    return run


class Keyboard(io.StringIO):
    def isatty(self):
        return True


def key_of(store):
    return read_secret(store.load().get("acme"), "api_key")


def test_a_script_adds_edits_renames_and_removes(backscroll, store, home, ring):
    assert backscroll(*ADD, "--secret-stdin", "api_key", input="wrong-key\n").status == 0
    assert "wrong-key" not in home.profiles.read_text(encoding="utf-8")
    failed = backscroll("profile", "test")
    assert (failed.status, failed.out) == (1, "") and "Copy it again." in failed.err
    edit = ("profile", "edit", "acme", "--secret-stdin", "API-KEY", "--set", "users=a, b")
    assert backscroll(*edit, "--test", input="right-key").status == 0
    assert backscroll("profile", "rename", "acme", "shop").status == 0
    assert backscroll("profile", "test", "shop")[:2] == (0, '"shop" works. Reached the shop.\n')
    assert backscroll("profile", "default").out == "shop\n"
    assert store.load().get("shop").values["users"] == ("a", "b")
    assert (backscroll("profile", "remove", "shop").status, ring.secrets) == (2, ["right-key"])
    assert "backscroll archive forget --unused" in backscroll("profile", "remove", "shop", "-y").err
    assert (store.load().names, ring.secrets) == ([], [])


@pytest.mark.parametrize(
    ("extra", "status", "words"),
    [
        (("--set", "api_key=hush"), 2, "--secret-stdin api_key"),
        (("--set", "apikee=hush"), 2, "is a secret"),
        (("--set", "hush"), 2, "an equals sign"),
        (("--secret-stdin", "hush"), 2, "Choose from: password, api_key"),
        (("--secret-stdin", "api_key"), 2, "no system keyring"),
        (("--secret-env", "api_key="), 2, "given nothing"),
        (("--secret-env", "api_key=app-hush"), 2, "not the secret itself"),
        (("--secret-env", "api_key=A", "--secret-command", "api_key=b"), 2, "twice"),
        (("--secret-env", "api_key=A", "--set", "archve=no"), 2, 'Did you mean "archive"'),
        (("--secret-env", "api_key=A", "--host", "http://example.com"), 2, "allow_http"),
        (("--secret-stdin", "api_key", "--store", "file", "--test"), 1, "Nothing was saved"),
        ((), 2, "email and password, or api_key"),
    ],
)
def test_refusals_save_nothing_and_quote_no_secret(backscroll, home, extra, status, words):
    result = backscroll(*ADD, *extra, input="hush-from-a-pipe")
    assert (result.status, result.out) == (status, "") and words in result.err
    assert "hush" not in result.err and not home.profiles.exists()


def test_an_empty_pipe_does_not_pass_for_an_edit(backscroll, load, store, ring):
    load()
    assert backscroll("profile", "edit", "--secret-stdin", "api_key", input="\n").status == 2
    assert key_of(store) == "made-up-key-one"


def test_list_shows_what_needs_attention_and_no_secret(backscroll, load):
    load(add='verify = false\n[profiles."b\\u001b[2J"]\nprovider = "acme-chat"\napi_key = "hush"')
    shown, rows = backscroll("profile", "list"), backscroll("profile", "list", "--json").rows
    lines = shown.out.splitlines()
    assert lines[0].split() == ["*", "acme", "acme-chat", "https://chat.example.com/v1"]
    assert "verify = false" in lines[1] and '"app_id" is missing' in lines[3]
    assert (rows[0]["secrets"], rows[0]["verify"]) == ({"api_key": "file"}, False)
    assert [(row["default"], bool(row["problem"])) for row in rows] == [
        (True, False),
        (False, True),
    ]
    assert not any(text in f"{shown.out}{rows}" for text in ("made-up-key", "hush", "\x1b"))


def test_a_second_profile_can_become_the_default(backscroll, load, store):
    load("[profiles.acme]", "[profiles.first]")
    backscroll(*ADD, "--secret-command", "api_key=vault read", "--default")
    assert store.load().default == "acme"
    backscroll("profile", "default", "FIRST")
    assert store.load().default == "first"


def test_a_wrong_key_is_corrected_before_anything_is_saved(terminal, store, ring):
    first = ["2", "not a host", "chat.example.com", "", "42", "", "", "", ("wrong-key",), "", ""]
    again = ["", "", "", "", "", "", "y", "", ("Bearer right-key",), "", ""]
    result = terminal("profile", "add", answers=["acme-chat", "acme", *first, *again])
    assert (result.status, result.out, ring.secrets) == (0, "", ["right-key"])
    assert store.load().get(None).values["host"] == "https://chat.example.com/v1"
    for words in ("On the keys page.", "not a web address", "is needed", "was refused", "works."):
        assert words in result.err
    assert "right-key" not in result.err


def test_without_a_keyring_it_says_so_and_waits_for_a_choice(terminal, store):
    answers = ["2", "http://example.com", "y", "", "", "", "file", ("right-key",), "", "n"]
    result = terminal(*ADD, answers=answers)
    assert "no system keyring" in result.err and "Type a number" in result.err
    assert (key_of(store), store.load().tables["acme"]["allow_http"]) == ("right-key", True)


def test_stopping_after_a_failed_test_saves_nothing(terminal, home, ring):
    result = terminal(*ADD, answers=["2", "", "", "", "", ("wrong-key",), "", "", "3"])
    assert (result.status, home.profiles.exists(), ring.entries) == (130, False, {})


def test_editing_neither_shows_nor_loses_a_proxys_password(terminal, load, store):
    load(add='proxy = "me:hush@proxy.test:8080"')
    result = terminal("profile", "edit", answers=[*[""] * 6, "y", *[""] * 7, "n"])
    assert "me:***@proxy.test:8080" in result.err and "hush" not in result.err
    assert store.load().get(None).proxy == "me:hush@proxy.test:8080"


def test_editing_offers_the_present_values(terminal, load, home):
    load()
    options = ["y", "", "", "", "", "no", "", ""]
    terminal("profile", "edit", answers=["", "", "", "-", "", "", *options, "n"])
    expected = CLEAN.replace('users = ["u-1"]', 'api = "new"') + "archive = false\n"
    assert home.profiles.read_text(encoding="utf-8") == expected


def test_editing_mends_a_misspelt_option(terminal, load, store):
    load(add="archve = false")
    terminal("profile", "edit", answers=[*[""] * 7, "n"])
    assert (store.load().get(None).archive, store.load().warnings) == (False, [])


def test_editing_keeps_what_another_copy_changed_meanwhile(terminal, load, store, monkeypatch):
    load(add="timeout = 5")

    def test_passes(profile):
        store.save(Draft("acme", ACME.name, {"app_id": "43", "timeout": "9"}, replaces="acme"))
        return True

    monkeypatch.setattr("tui.cli.profile_prompts.passes_test", test_passes)
    terminal("profile", "edit", answers=["", "", "", "u-2", "", "", "", "y"])
    profile = store.load().get(None)
    assert (profile.values["app_id"], profile.values["users"]) == ("43", ("u-2",))
    assert profile.timeout == 9


@pytest.mark.skipif(os.name != "posix", reason="file modes")
@pytest.mark.parametrize(("mode", "warned"), [(0o644, True), (0o600, False)])
def test_list_warns_of_a_secret_that_others_can_read(backscroll, load, home, mode, warned):
    load()
    home.profiles.chmod(mode)
    assert ("chmod 600" in backscroll("profile", "list").err) == warned


def test_the_manuals_script_makes_the_manuals_file(backscroll, home):
    page = (Path(__file__).parents[2] / "docs" / "profiles.md").read_text(encoding="utf-8")
    script, file = re.findall(r"(?s)```\w+\n(.*?)```", page)
    assert [backscroll(*line.split()[1:]).status for line in script.splitlines()] == [0, 0]
    expected = file.replace("keyring = true", 'env = "DIFY_KEY"')
    assert tomllib.loads(home.profiles.read_text(encoding="utf-8")) == tomllib.loads(expected)


def test_complete_options_ask_nothing_even_in_a_terminal(terminal, store):
    assert terminal(*ADD, "--secret-env", "api_key=KEY", answers=[]).status == 0
    assert terminal("profile", "remove", "acme", answers=[""]).status == 1
    assert store.load().names == ["acme"]


@pytest.mark.parametrize("name", list(SERVED))
def test_every_platform_is_added_and_tested_by_script(backscroll, serve, monkeypatch, name):
    server = serve(name)
    arguments = []
    for field in PLATFORMS[name].fields:
        if field.name in server.profile and field.secret:
            monkeypatch.setenv(f"MY_{field.name}", server.profile[field.name])
            arguments += ["--secret-env", f"{field.name}=MY_{field.name}"]
        elif field.name in server.profile:
            arguments += ["--set", f"{field.name}={as_typed(server.profile[field.name])}"]
    assert backscroll("profile", "add", "a", "--provider", name, *arguments).status == 0
    assert backscroll("profile", "test").out.startswith('"a" works.')
    server.stop()
    assert backscroll("profile", "test").status == 1


def test_an_address_answers_which_platform(terminal, home):
    address = "https://z2.le.liveperson.net/a/1234/#/camp"
    answers = [address, "lp", "2", "env", "LP_TOKEN", "", "", "n", "n"]
    assert "That is LivePerson." in terminal("profile", "add", answers=answers).err
    table = tomllib.loads(home.profiles.read_text(encoding="utf-8"))["profiles"]["lp"]
    assert (table["provider"], table["account_id"]) == ("liveperson", "1234")
