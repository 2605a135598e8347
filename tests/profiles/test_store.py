import os
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from tests.profiles.made_up import ACME, BY_PASSWORD, CLEAN
from tui.config.paths import Home
from tui.config.profiles.drafts import Draft, NewSecret
from tui.config.profiles.fields import OPTIONS, FieldError, as_typed
from tui.config.profiles.secrets import read_secret
from tui.config.profiles.store import ProfileStore
from tui.errors import SettingsError, StorageError
from tui.providers import PLATFORMS


def draft(name="acme", key="first-key", source="keyring", replaces=None, **values):
    secrets = {"api_key": NewSecret(source, key)} if key else {}
    return Draft(name, ACME.name, {"app_id": "42", **values}, secrets, replaces)


def written(home):
    return tomllib.loads(home.profiles.read_text(encoding="utf-8"))


def key_of(store, name):
    return read_secret(store.load().get(name), "api_key")


def test_what_was_typed_is_written_clean(store, home):
    typed = {"host": "chat.example.com/", "users": " u-1 ", "verify": "yes", "timeout": "30"}
    assert store.save(draft(key="Bearer made-up-key-one\n", source="file", **typed)) == []
    assert home.profiles.read_text(encoding="utf-8") == CLEAN


@pytest.mark.parametrize(
    ("source", "text", "stored"),
    [
        ("keyring", "first-key", {"keyring": True}),
        ("env", " $ACME_KEY", {"env": "ACME_KEY"}),
        ("command", 'vault read "a b#c"', {"command": ["vault", "read", "a b#c"]}),
    ],
)
def test_sources(store, home, ring, source, text, stored):
    store.save(draft(key=text, source=source))
    assert written(home)["profiles"]["acme"]["api_key"] == stored


def test_a_line_added_at_the_end_belongs_to_the_profile(store, home, ring):
    store.save(draft())
    with home.profiles.open("a", encoding="utf-8") as file:
        file.write("archive = false\n")
    assert store.load().get(None).archive is False


def test_the_default(store, ring, load):
    load('default = "acme"', "")
    store.save(draft("b"))
    store.save(draft("c"))
    assert store.load().default == "acme"
    store.set_default("C")
    store.rename("c", "d")
    assert (store.load().default, store.load().names) == ("d", ["acme", "b", "d"])
    store.remove("d")
    assert store.load().default is None
    store.set_default("b")
    store.remove("b")
    assert store.load().default == "acme"


def test_editing_keeps_what_it_does_not_name(store, load, home):
    load("version = 1", "later = { a = 1 }", 'keep_days = 9\n"My Note" = 1\n[profiles.bad]\nx = 2')
    store.save(Draft("acme", ACME.name, {"users": "", "archive": "no"}, replaces="acme"))
    file = written(home)
    assert (file["later"], file["version"], file["profiles"]["bad"]) == ({"a": 1}, 1, {"x": 2})
    expected = tomllib.loads(CLEAN)["profiles"]["acme"]
    del expected["users"]
    assert file["profiles"]["acme"] == expected | {"archive": False, "keep_days": 9, "My Note": 1}


def test_a_form_left_as_it_was_changes_nothing_but_the_slip(store, load):
    table = load('["u-1"]', '["Doe, Jo"]', "archve = false").tables["acme"]
    fields = [field for field in (*ACME.fields, *OPTIONS) if not field.secret]
    form = {field.name: as_typed(table.get(field.name, field.default)) for field in fields}
    store.save(Draft("acme", ACME.name, form, {"api_key": NewSecret("file", "")}, "acme"))
    profiles = store.load()
    assert (profiles.get(None).archive, profiles.get(None).values["users"]) == (False, ("Doe, Jo",))
    assert (profiles.warnings, key_of(store, None)) == ([], "made-up-key-one")


@pytest.mark.parametrize("login", [BY_PASSWORD, None])
def test_another_login_drops_the_old_one(store, ring, login):
    store.save(draft())
    secrets = {"password": NewSecret("keyring", " Bearer of news ")}
    store.save(Draft("acme", ACME.name, {"email": "a@example.com"}, secrets, "acme", login))
    assert list(store.load().get(None).secrets) == ["password"]
    assert ring.secrets == [" Bearer of news "]


def test_a_key_does_not_follow_a_change_of_platform(store, ring, monkeypatch):
    monkeypatch.setitem(PLATFORMS, "other", replace(ACME, name="other", label="Other"))
    store.save(draft())
    with pytest.raises(FieldError, match="no way to sign in"):
        store.save(Draft("acme", "other", {"app_id": "1"}, replaces="acme"))


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        (draft(" "), "name"),
        (draft("-p"), "name"),
        (draft("a\x1b[2J"), "name"),
        (draft("ACME"), "name"),
        (draft("b", app_id=""), "app_id"),
        (draft("b", app_id="\udc80"), "app_id"),
        (draft("b", key="Bearer "), "api_key"),
        (draft("b", key="", api_key="inline"), "api_key"),
        (draft("b", key='vault "read', source="command"), "api_key"),
        (draft("b", ca_file="~nobody/absent.pem"), "ca_file"),
        (draft("b", timeout="soon"), "timeout"),
        (draft("b", archve="no"), "archve"),
    ],
)
def test_a_bad_draft_names_its_field_and_writes_nothing(store, load, home, ring, bad, field):
    load()
    for attempt in (store.preview, store.save):
        with pytest.raises(FieldError) as raised:
            attempt(bad)
        assert raised.value.field == field
    assert (home.profiles.read_text(encoding="utf-8"), ring.entries) == (CLEAN, {})


def test_a_preview_has_its_secrets_and_writes_nothing(store, home, ring):
    assert read_secret(store.preview(draft()), "api_key") == "first-key"
    assert (list(home.config.iterdir()), ring.entries) == ([], {})
    store.save(draft())
    renamed = store.preview(draft("new", key="", replaces="acme"))
    assert (renamed.name, read_secret(renamed, "api_key")) == ("new", "first-key")


def test_keyring_entries_follow_their_profile(store, ring):
    store.save(draft())
    for old, new in [("acme", "Acme"), ("Acme", "globex")]:
        store.rename(old, new)
        assert (key_of(store, new), ring.secrets) == ("first-key", ["first-key"])
    store.save(draft("initech", "second-key", replaces="globex"))
    assert (key_of(store, "initech"), ring.secrets) == ("second-key", ["second-key"])
    store.save(draft("b", "third-key"))
    store.save(draft("b", "B", "env", replaces="b"))
    store.remove("initech")
    assert ring.entries == {}


def test_two_homes_do_not_share_an_entry(store, ring, tmp_path):
    other = ProfileStore(Home.at(tmp_path / "other"))
    store.save(draft())
    other.save(draft(key="second-key"))
    other.remove("acme")
    assert key_of(store, "acme") == "first-key"


@pytest.mark.parametrize("name", ["acme", "renamed"])
@pytest.mark.parametrize("failing", ["disk", "keyring"])
def test_a_failed_save_loses_nothing(store, home, ring, monkeypatch, name, failing):
    store.save(draft())
    before = home.profiles.read_bytes()

    def full(handle):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full) if failing == "disk" else ring.failing.add("set")
    with pytest.raises((StorageError, SettingsError), match=r"No space|KeyringLocked"):
        store.save(draft(name, "second-key", replaces="acme", app_id="43"))
    assert (home.profiles.read_bytes(), ring.secrets) == (before, ["first-key"])
    assert key_of(store, "acme") == "first-key"


def test_an_entry_that_cannot_be_removed_is_mentioned(store, ring):
    store.save(draft())
    ring.failing.add("delete")
    (notice,) = store.remove("acme")
    assert "remove that entry yourself" in notice and store.load().names == []


def test_without_a_keyring_the_alternatives_are_named(store, home):
    with pytest.raises(SettingsError, match=r"no system keyring.*environment variable"):
        store.save(draft())
    assert not home.profiles.exists()


@pytest.mark.parametrize("text", [CLEAN.replace("= 1", "= 2"), CLEAN + "oops", "profiles = 1"])
def test_a_newer_or_broken_file_is_left_alone(store, home, ring, text):
    home.profiles.write_text(text, encoding="utf-8")
    for change in (lambda: store.save(draft("b")), lambda: store.remove("acme")):
        with pytest.raises(SettingsError, match=r"profiles\.toml"):
            change()
    assert home.profiles.read_text(encoding="utf-8") == text


def test_comments_are_backed_up_and_a_removed_secret_is_mentioned(store, load, home):
    load(add="# ask IT")
    backup = Path(f"{home.profiles}.1.bak")
    (notice,) = store.rename("acme", "b")
    assert str(backup) in notice and backup.read_text(encoding="utf-8") == CLEAN + "# ask IT"
    if os.name == "posix":
        assert {path.stat().st_mode & 0o777 for path in (backup, home.profiles)} == {0o600}
    assert store.save(draft("c", "other-key", "file")) == store.remove("c") == []
    (notice,) = store.remove("b")
    assert f"{backup} still holds the old secret" in notice


def test_running_copies_keep_each_others_edits(home):
    code = """if True:
        import sys
        from tests.profiles.made_up import ACME
        from tui import providers
        from tui.config import paths
        from tui.config.profiles.drafts import Draft, NewSecret
        from tui.config.profiles.store import ProfileStore
        providers.PLATFORMS[ACME.name] = ACME
        secrets = {"api_key": NewSecret("env", "KEY")}
        print(flush=True), input()
        for n in range(15):
            draft = Draft(f"{sys.argv[1]}{n}", ACME.name, {"app_id": "1"}, secrets)
            ProfileStore(paths.Home.find()).save(draft)
    """
    options = {"cwd": Path(__file__).parents[2], "stdin": -1, "stdout": -1}
    copies = [subprocess.Popen([sys.executable, "-c", code, name], **options) for name in "ab"]
    for copy in copies:
        copy.stdout.readline()
    for copy in copies:
        os.write(copy.stdin.fileno(), b"\n")
    for copy in copies:
        copy.communicate()
    assert set(written(home)["profiles"]) == {f"{name}{n}" for name in "ab" for n in range(15)}
