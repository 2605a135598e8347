"""keyring's own Windows backend, over a stand-in for Credential Manager and over the real one."""

import os
import sys

import keyring
import pytest
from keyring.backends.Windows import DecodingCredential, WinVaultKeyring

from tui.config.profiles import keychain
from tui.config.profiles.drafts import Draft, NewSecret
from tui.config.profiles.secrets import read_secret
from tui.errors import SettingsError

LONG = "".join(f"{n:05}" for n in range(900))


class Vault(WinVaultKeyring):
    """Keeps a copy of what is stored, and enforces the documented limit, which wine does not."""

    priority = 1
    viable = False  # or keyring would discover it and use it in other tests

    def __init__(self, real):
        self.real, self.held, self.after_write = real, {}, lambda: None

    def _read_credential(self, target):
        return super()._read_credential(target) if self.real else self.held.get(target)

    def _set_password(self, target, username, password):
        blob = password.encode("utf-16-le")
        if len(blob) > 2560:
            raise OSError("The stub received bad data")
        if self.real:
            super()._set_password(target, username, password)
        self.held[target] = DecodingCredential(UserName=username, CredentialBlob=blob)
        self.after_write()

    def _delete_password(self, target):
        if self.real:
            super()._delete_password(target)
        del self.held[target]

    @property
    def values(self):
        return {credential.value for credential in self.held.values()}


@pytest.fixture(params=["stand-in", "real"])
def vault(request, monkeypatch):
    if request.param == "real" and sys.platform != "win32":
        pytest.skip("needs Windows' Credential Manager")
    monkeypatch.setattr(keychain, "SERVICE", f"backscroll-test-{os.getpid()}")
    earlier, vault = keyring.get_keyring(), Vault(request.param == "real")
    keyring.set_keyring(vault)
    yield vault
    keyring.set_keyring(earlier)
    for target in list(vault.held):
        vault._delete_password(target)


def save(store, secret, name="acme"):
    editing = name if name in store.load().names else None
    secrets = {"api_key": NewSecret("keyring", secret)}
    store.save(Draft(name, "acme-chat", {"app_id": "42"}, secrets, editing))


def key_of(store, name="acme"):
    return read_secret(store.load().get(name), "api_key")


def test_an_edit_leaves_no_old_key(store, vault):
    save(store, "other-key", "other")
    for key in ("first-key", LONG, LONG[::-1], "second-key", "third-key"):
        save(store, key)
        assert (key_of(store), key_of(store, "other")) == (key, "other-key")
    assert vault.values == {"other-key", "third-key"}


@pytest.mark.parametrize("secret", ["k" * 1280, "k" * 1281, "🔑" * 700, LONG], ids=len)
def test_a_long_secret_is_stored_renamed_and_removed(store, vault, secret):
    save(store, secret)
    store.rename("acme", "shop")
    assert key_of(store, "shop") == secret
    store.remove("shop")
    assert vault.held == {}


def test_a_key_stored_by_the_first_release_is_read_and_its_stale_copy_removed(load, store, vault):
    entry = load('"made-up-key-one"', "{ keyring = true }").get(None).secrets["api_key"].reference
    for key in ("stale-key", "k" * 1280):
        keyring.set_password(keychain.SERVICE, entry[0], key)
    assert key_of(store) == "k" * 1280 and "stale-key" in vault.values
    save(store, "new-key")
    assert vault.values == {"new-key"}


def test_at_every_step_of_a_save_a_whole_secret_can_be_read(store, vault):
    save(store, LONG)
    seen = set()
    vault.after_write = lambda: seen.add(key_of(store))
    save(store, LONG[::-1])
    assert seen == {LONG, LONG[::-1]}


def test_a_missing_part_is_not_a_shorter_key(store, vault):
    save(store, LONG)
    vault._delete_password(next(target for target in vault.held if "#a2" in target))
    with pytest.raises(SettingsError, match="enter it again"):
        key_of(store)
    save(store, "new-key")
    assert vault.values == {"new-key"}
