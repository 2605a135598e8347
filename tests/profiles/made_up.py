"""A platform with every kind of field, and a keyring that lives in memory."""

import re

import keyring.backend
import keyring.errors

from tui.providers.base import Field, Login, Platform

BY_PASSWORD = Login("E-mail and password", ("email", "password"))
BY_KEY = Login("Key", ("api_key",))

ACME = Platform(
    "acme-chat",
    "Acme Chat",
    "A made-up platform.",
    (
        Field("host", "Host", "On the API page.", "host", default="https://cloud.example.com/v1"),
        Field("app_id", "App id", "Under the app's name."),
        Field("users", "Users", "Customers' ids.", "list", required=False),
        Field("api", "API", "Ask IT.", "choice", False, False, "new", ("new", "old")),
        Field("email", "E-mail", "The one you sign in with."),
        Field("password", "Password", "Your own.", secret=True, verbatim=True),
        Field("api_key", "API key", "On the keys page.", secret=True),
    ),
    connect=None,
    base_path=lambda path: re.sub(r"/v1(/.*)?$", "", path) + "/v1",
    empty_hint="",
    logins=(BY_PASSWORD, BY_KEY),
)

CLEAN = """\
version = 1
default = "acme"

[profiles.acme]
provider = "acme-chat"
host = "https://chat.example.com/v1"
app_id = "42"
users = ["u-1"]
api_key = "made-up-key-one"
"""


class MemoryKeyring(keyring.backend.KeyringBackend):
    priority = 1
    viable = False  # or keyring would discover it and use it in other tests

    def __init__(self):
        self.entries = {}
        self.failing = set()

    def get_password(self, service, username):
        self._fail("get", "")
        return self.entries.get((service, username))

    def set_password(self, service, username, password):
        self._fail("set", password)
        self.entries[service, username] = password

    def delete_password(self, service, username):
        self._fail("delete", "")
        del self.entries[service, username]

    def _fail(self, action, secret):
        if action in self.failing:
            raise keyring.errors.KeyringLocked(f"cannot {action} {secret}")

    @property
    def secrets(self):
        return sorted(self.entries.values())
