"""From an empty form to chats that can be searched."""

import socket
import ssl
import threading
import tomllib
from datetime import UTC, datetime, timedelta

import keyring
import pytest
import trustme

from tests.chats import make_chat
from tests.platforms import SERVED
from tests.ui.test_profile_form import shown
from tests.ui.test_profiles import fill, saved
from tui.demo.server import BAD_GATEWAY, NOT_FOUND, Fault
from tui.demo.servers import running_demo
from tui.demo.sites.dify.records import made_up_id
from tui.providers import PLATFORMS


def at(user):
    return str(user.app.focused.parent.children[0].render())


def said(user):
    return str(user.app.screen.status.render())


def chat_of(days_ago, title="Kettle"):
    chat = make_chat(title)
    shift = datetime.now(UTC).replace(microsecond=0) - timedelta(days=days_ago) - chat.updated
    chat.started += shift
    for turn in chat.turns:
        turn.time += shift
    return chat


def copied(user):
    return user.app.library.archive.coverage().chats


async def sign_in(user, server, password=None):
    """With nothing but text and Enter."""
    table = server.profile
    await user.do("enter")
    for text in ("shop", "", f"{server.address}/apps", table["email"]):
        await user.type(text)
        await user.do("enter")
    await user.type(password or table["password"])
    await user.do("enter")


@pytest.mark.parametrize(("downs", "chats", "setting"), [(0, 1, True), (1, 1, None), (2, 0, None)])
async def test_sign_in_choose_the_app_and_copy(start, serve, home, downs, chats, setting):
    server = serve("dify-console", [chat_of(20), chat_of(40, "Old")])
    server.site.other_apps += [
        {"id": made_up_id(str(n)), "name": f"Trial {n}", "mode": "chat"} for n in range(120)
    ]
    async with start(size=(80, 24)) as user:
        await sign_in(user, server)
        assert ("Shop assistant" in user.screen, "Digest" in user.screen) == (True, False)
        await user.do("enter")
        assert "Copy the last 30 days" in user.screen
        await user.do(*["down"] * downs, "enter")
        assert bool(user.app.library.synced()) == bool(chats)
        assert ("Synced shop: 1 chat " in user.toasts) == bool(chats)
    table = saved(home)["profiles"]["shop"]
    assert (table.pop("sync_at_start", None), table) == (setting, server.profile)


async def test_a_refused_password_is_not_sent_again(start, serve, home):
    server = serve("dify-console", [])
    async with start() as user:
        await sign_in(user, server, "not the password")
        await user.do("enter", "enter")
        assert (at(user), "refused the sign-in" in said(user)) == ("Password", True)
    assert sum(request.path.endswith("/login") for request in server.requests) == 1
    assert not home.profiles.exists()


@pytest.mark.parametrize("provider", SERVED)
async def test_refused_credentials_lead_to_the_secret(start, add_profile, serve, home, provider):
    server = serve(provider, [make_chat()])
    secret = next(f for f in PLATFORMS[provider].fields if f.secret and f.name in server.profile)
    add_profile(server=server)
    async with start() as user:
        await user.do("p", "e")
        await fill(user, secret.label, "made-up-wrong-key")
        await user.do("up", "enter")
        assert (at(user), said(user).split(":")[0]) == (secret.label, secret.label)
        assert saved(home)["profiles"]["acme"] == server.profile
        await user.do("down", "enter")
    assert saved(home)["profiles"]["acme"][secret.name] == "made-up-wrong-key"


@pytest.mark.parametrize(
    ("provider", "key", "value", "label"),
    [
        ("dify-console", "host", "not an address", "Dify address"),
        ("dify-console", "app_id", made_up_id("gone"), "App id"),
        ("chatwoot", "account_id", "mine", "Account number"),
        ("chatwoot", "account_id", "77", "Account number"),
        ("dify", "keep_days", "never", "Days to keep chats"),
        ("dify", "opening_hours", "Mon 9-", "Opening hours"),
        ("dify", "closed_days", "soon", "Closed days"),
        ("dify", "proxy", "ftp://proxy", "Proxy"),
        ("dify", "ca_file", "absent.pem", "CA certificate file"),
        ("dify", "api_key", {"env": "BACKSCROLL_UNSET"}, "API key"),
    ],
)
async def test_an_error_uses_the_label_and_goes_there(
    start, add_profile, provider, key, value, label
):
    add_profile([], provider, **{key: value})
    async with start() as user:
        await user.do("p", "e", "enter")
        assert (at(user), said(user).startswith(label)) == (label, True)
        assert f'"{key}"' not in said(user) and ("_" not in key or f" {key}" not in said(user))


@pytest.mark.parametrize(
    ("key", "value", "label"),
    [
        ("timezone", "Mars", "Time zone"),
        ("encoding", "x", "Code page"),
        ("columns", "x", "Columns"),
    ],
)
async def test_a_files_error_goes_to_its_field(start, home, key, value, label):
    (home.config / "chats.csv").write_text("speaker,text\ncustomer,Hello\n")
    home.profiles.write_text(f'[profiles.a]\nprovider="file"\npath="chats.csv"\n{key}="{value}"')
    async with start() as user:
        await user.do("p", "e", "enter")
        assert (at(user), said(user).startswith(label)) == (label, True)


@pytest.mark.parametrize(("reply", "label"), [(NOT_FOUND, "API server"), (BAD_GATEWAY, "Name")])
async def test_only_a_wrong_address_is_blamed_on_it(start, add_profile, reply, label):
    server = add_profile([], "dify")
    async with start() as user:
        server.inject(Fault(reply, times=99))
        await user.do("p", "e", "enter")
        assert (at(user), "Save anyway" in user.screen) == (label, True)


@pytest.mark.parametrize(
    ("downs", "host", "allowed"),
    [(1, "https://dify.acme.test/v1", None), (2, "http://dify.acme.test/v1", True)],
)
async def test_plain_http_is_put_right_at_the_field(start, add_profile, home, downs, host, allowed):
    add_profile([], "dify", host="http://dify.acme.test/v1")
    async with start(size=(80, 24), offline=True) as user:
        await user.do("p", "e", "enter")
        assert (at(user), "allow_http" in user.screen) == ("API server", False)
        await user.do(*["down"] * downs, "enter")
    table = saved(home)["profiles"]["acme"]
    assert (table["host"], table.get("allow_http")) == (host, allowed)


async def test_a_server_without_https_can_be_tried_without(start, add_profile, serve, home):
    server = serve("dify", [])
    add_profile(server=server, host=server.profile["host"].replace("http:", "https:"), timeout=5)
    async with start() as user:
        await user.do("p", "e", "enter")
        assert "does not speak HTTPS" in said(user)
        await user.do("down", "enter")
    assert saved(home)["profiles"]["acme"]["host"] == server.profile["host"]


async def test_a_slow_test_can_be_overruled(start, add_profile, home):
    server = add_profile([], "dify")
    async with start() as user:
        slow = Fault(None, when=lambda r: r.path == "/v1/info", gate=threading.Event())
        server.inject(slow)
        await user.do("p", "e", *"shop")
        await user.press("enter")
        await user.until(slow.reached.is_set)
        await user.sees("Save anyway")
        await user.press("down")  # `do` would wait for the test to end
        assert (user.app.focused.label, said(user)) == ("Save anyway", "Testing the connection…")
        await user.do("enter")
    assert list(saved(home)["profiles"]) == ["shop"]


async def test_an_untrusted_certificate_leads_to_the_ca_file(start, add_profile, serve, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    add_profile(server=serve("dify", [], tls=tls))
    async with start() as user:
        await user.do("p", "e", "enter")
        assert (at(user), "ca_file" in said(user)) == ("CA certificate file", False)
        await user.type(str(tmp_path / "ca.pem"))
        await user.do("enter")
        assert user.app.library.profile.ca_file == str(tmp_path / "ca.pem")


async def test_a_time_out_leads_to_the_address(start, add_profile):
    server = add_profile([], "dify", timeout=0.3)
    async with start() as user:
        server.inject(Fault(None, gate=threading.Event(), times=99))
        await user.do("p", "e", "enter")
        assert (at(user), "timed out" in said(user)) == ("API server", True)


async def test_a_proxy_that_is_down_leads_to_its_field(start, add_profile):
    with socket.socket() as unused:  # bound and not listening, so connections are refused
        unused.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{unused.getsockname()[1]}"
        add_profile([], "dify", host="https://dify.acme.test/v1", proxy=proxy)
        async with start() as user:
            await user.do("p", "e", "enter")
            assert (at(user), "Could not connect to the proxy" in said(user)) == ("Proxy", True)


class LockedKeyring(keyring.backend.KeyringBackend):
    priority = 1

    def get_password(self, service, username):
        raise keyring.errors.KeyringLocked

    def set_password(self, service, username, password):
        raise keyring.errors.KeyringLocked


async def test_a_locked_keyring_offers_a_file(start, serve, home, monkeypatch):
    monkeypatch.setattr("keyring.core._keyring_backend", LockedKeyring())
    server = serve("dify-console", [])
    async with start() as user:
        await sign_in(user, server)
        await user.do("enter")
        assert (at(user).strip(), "Unlock it" in said(user)) == ("kept in", True)
        await user.do("down", "enter")
    assert saved(home)["profiles"]["shop"] == server.profile


async def test_the_demo_says_that_it_keeps_no_profile(start, serve, home, monkeypatch):
    monkeypatch.setattr("keyring.core._keyring_backend", LockedKeyring())
    server = serve("dify-console", [])
    async with start() as user:
        user.app.context.is_demo = True
        await user.do("enter")
        assert "The demo keeps nothing" in said(user)
        await user.do("escape")
        await sign_in(user, server)
        await user.do("enter")
    assert saved(home)["profiles"]["shop"] == server.profile  # so the keyring was not tried


async def test_a_tiny_window_has_room_for_the_warning_and_the_buttons(start):
    async with start(size=(50, 12)) as user:
        await user.do("enter", "enter", "right", "enter")
        await user.until(lambda: "last used" in user.screen and "Test connection" in user.screen)


async def test_esc_asks_only_if_something_was_typed(start):
    async with start() as user:
        await user.do("enter", "escape")
        assert "Welcome" in user.screen
        await user.do("enter", *"shop", "escape", "enter")
        assert shown(user)["Name"] == "shop"
        await user.do("escape", "y")
        assert ("Welcome" in user.screen, "Platform" in user.screen) == (True, False)


async def test_what_an_app_key_changes_is_said_beforehand(start):
    async with start(size=(80, 24)) as user:
        await user.do("enter", "enter", "right", "enter")
        assert "Dify adds a user for each customer id" in user.screen


@pytest.mark.parametrize(
    ("settings", "offline", "chats"),
    [
        ({}, False, 0),
        ({"sync_at_start": True}, False, 2),
        ({"sync_at_start": True, "keep_days": 10}, False, 1),
        ({"sync_at_start": True}, True, 0),
        ({"sync_at_start": True, "archive": False}, False, 0),
    ],
)
async def test_catching_up_follows_the_profile(start, add_profile, settings, offline, chats):
    add_profile([chat_of(1), chat_of(20, "Lamp"), chat_of(40, "Sofa")], **settings)
    async with start(offline=offline) as user:
        if chats:
            assert f"({chats} fetched" in user.toasts
        else:
            assert (user.app.library.synced(), user.toasts) == (None, "")


async def test_the_next_start_quietly_copies_what_is_new(start, add_profile):
    server = add_profile([chat_of(2)], sync_at_start=True)
    async with start():
        pass
    for new in (chat_of(0, "Lamp"), chat_of(0, "Sofa")):
        server.site.chats[new.id] = new
    async with start() as user:
        assert (copied(user), user.toasts) == (3, "")


async def test_catching_up_checks_again_what_the_first_release_synced(start, add_profile):
    server = add_profile([chat_of(20)], sync_at_start=True)
    async with start() as user:
        since = user.app.library.synced().since
        user.app.library.archive.database.change("UPDATE periods SET scope = 'version 1'")
    left_out = chat_of(10, "Lamp")
    server.site.chats[left_out.id] = left_out
    async with start() as user:
        synced = user.app.library.synced()
        assert (copied(user), synced.since, synced.confirmed) == (2, since, True)


async def test_a_small_quota_is_spared(start, add_profile):
    chats = [chat_of(0.1, f"Chat {n}") for n in range(30)]
    server = add_profile(chats, "altatech", sync_at_start=True)
    async with start() as user:
        assert "20 fetched" in user.toasts
    server.requests.clear()
    async with start() as user:
        assert not [request for request in server.requests if "messages" in request.path]


@pytest.mark.parametrize("is_reached", [False, True])
async def test_a_failed_catch_up_uses_the_days_turn_only_if_it_got_through(
    start, add_profile, serve, monkeypatch, is_reached
):
    monkeypatch.setattr("tui.providers.http.ATTEMPTS", 1)
    server = serve("altatech", [chat_of(0.1)])
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        host = server.profile["host"]
        if not is_reached:
            host = f"http://127.0.0.1:{unused.getsockname()[1]}"
        add_profile(server=server, host=host, sync_at_start=True)
        server.inject(Fault(BAD_GATEWAY, times=99))
        async with start() as user:
            assert "was not synced" in user.toasts
    server.faults.clear()
    add_profile(server=server, sync_at_start=True)
    async with start() as user:
        assert ("1 fetched" in user.toasts) == (not is_reached)


async def test_catching_up_keeps_a_mass_deletion(start, add_profile):
    server = add_profile(
        [chat_of(2, f"Chat {n}") for n in range(25)], "chatwoot", sync_at_start=True
    )
    async with start():
        pass
    server.site.chats.clear()
    async with start() as user:
        await user.do("S", "enter")
    async with start() as user:
        assert (copied(user), "Kept 25 chats" in user.toasts) == (25, True)


def test_the_tour_syncs_by_itself_on_a_help_desk():
    with running_demo(tour=True) as text:
        file = tomllib.loads(text)
    assert file["default"] == "demo-chatwoot"
    assert all(table["sync_at_start"] for table in file["profiles"].values())
