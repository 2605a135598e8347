import json
import sys

import pytest

from tests.platforms import SERVED
from tui.config.profiles import secret_command
from tui.config.profiles.drafts import Draft, NewSecret
from tui.config.profiles.fields import as_typed
from tui.config.profiles.keychain import keyring_available
from tui.config.profiles.secrets import check_connection, connection, read_secret
from tui.config.profiles.store import ProfileStore
from tui.errors import AuthError, SettingsError
from tui.providers import PLATFORMS
from tui.text.safety import scrub


@pytest.fixture
def kept(load):
    return lambda source: load('"made-up-key-one"', source).get(None)


def python(code):
    return f"{{ command = {json.dumps([sys.executable, '-c', code, '$HOME;*'])} }}"


def test_from_the_environment(kept, monkeypatch):
    monkeypatch.setenv("ACME_KEY", "Bearer key-from-a-variable\r\n")
    values = connection(kept('{ ENV = "ACME_KEY" }')).values
    assert (values["api_key"], values["app_id"]) == ("key-from-a-variable", "42")
    assert scrub("a key-from-a-variable") == "a [hidden]"


@pytest.mark.parametrize(
    ("code", "secret"),
    [
        ("print('key-one\\nlogin: me')", "key-one"),
        ("import sys; sys.stdout.buffer.write('key-two\\r\\n'.encode('utf-16'))", "key-two"),
        ("import sys; print(sys.argv[1] + sys.stdin.read())", "$HOME;*"),
    ],
)
def test_from_a_command_with_no_shell_and_no_input(kept, code, secret):
    assert read_secret(kept(python(code)), "api_key") == secret


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ('{ env = "ACME_UNSET_KEY" }', "ACME_UNSET_KEY is not set"),
        ('{ env = "hush0123456789abcdef" }', "variable is not set"),
        ("{ keyring = true }", "no system keyring"),
        ('{ command = "no-such-tool hush" }', "no-such-tool could not be started"),
        (python("import sys; print('hush'); sys.exit('hush')"), "exit status 1"),
        (python("pass"), "printed nothing"),
        (python("while True: print('hush')"), "far too much"),
        (python("import os; os.write(1, b'hush' + bytes([255]))"), "not text"),
    ],
)
def test_a_failure_names_the_cause_and_quotes_nothing(kept, capfd, source, words):
    with pytest.raises(SettingsError, match=words) as raised:
        read_secret(kept(source), "api_key")
    assert 'profile "acme"' in str(raised.value)
    assert "hush" not in str(raised.value) + "".join(capfd.readouterr())


def test_a_command_that_hangs_is_stopped(kept, monkeypatch):
    monkeypatch.setattr(secret_command, "TIMEOUT", 0.05)
    with pytest.raises(SettingsError, match="took over"):
        read_secret(kept(python("import threading; threading.Event().wait()")), "api_key")


def test_a_keyring_that_lacks_the_secret_or_is_locked(kept, ring):
    assert keyring_available()
    with pytest.raises(SettingsError, match="enter it again"):
        read_secret(kept("{ keyring = true }"), "api_key")
    ring.failing.add("get")
    with pytest.raises(SettingsError, match="Unlock it"):
        read_secret(kept("{ keyring = true }"), "api_key")


@pytest.mark.parametrize("name", SERVED)
async def test_every_platform_connects_from_a_filled_in_form(serve, home, ring, name):
    table, store = serve(name).profile, ProfileStore(home)
    secret = {field.name for field in PLATFORMS[name].fields if field.secret} & table.keys()
    values = {k: f" {as_typed(v)} " for k, v in table.items() if k not in {"provider", *secret}}
    values["host"] = table["host"].removeprefix("http://") + "/"
    draft = Draft("a", name, values, {key: NewSecret("keyring", table[key]) for key in secret})
    store.save(draft)
    assert store.load().get("a").values["host"] == table["host"]
    assert (await check_connection(store.load().get("a"))).endswith(".")
    wrong = {key: NewSecret("keyring", "a-wrong-key-" * 4) for key in secret}
    with pytest.raises(AuthError):
        await check_connection(store.preview(Draft("a", name, {}, wrong, "a")))
