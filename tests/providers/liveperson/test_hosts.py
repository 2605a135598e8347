import ssl
from types import SimpleNamespace

import pytest
import trustme

from tests.chats import list_all, make_chat
from tui.errors import RefusedError
from tui.providers.liveperson import base_path, hosts

NAMES = {"msgHist": "history.vendor.test", "sentinel": "auth.vendor.test"}


@pytest.fixture
def vendor(serve, connect, routes, monkeypatch, tmp_path):
    """A directory, and the HTTPS server that its answers name."""
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(*NAMES.values()).configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    directory, server = serve("liveperson"), serve("liveperson", [make_chat()], tls=tls)
    directory.site.directory = dict(NAMES)
    routes.update({(name, 443): int(server.address.split(":")[2]) for name in NAMES.values()})
    monkeypatch.setattr(hosts, "DIRECTORY", directory.address)
    monkeypatch.setattr(hosts, "DOMAINS", ("vendor.test",))
    table = {key: value for key, value in server.profile.items() if "host" not in key}
    return SimpleNamespace(
        directory=directory,
        server=server,
        connect=lambda **more: connect(table | more, ca_file=str(tmp_path / "ca.pem")),
    )


@pytest.mark.parametrize("lists_all", [False, True])
async def test_hosts_are_looked_up_once_and_without_credentials(vendor, lists_all):
    vendor.directory.site.directory_lists_all = lists_all
    provider = vendor.connect()
    assert len(await list_all(provider)) == len(await list_all(provider)) == 1
    reached = [request.headers["host"] for request in vendor.server.requests]
    assert reached == [NAMES["sentinel"], NAMES["msgHist"], NAMES["msgHist"]]
    asked = [(r.body, r.headers.get("authorization")) for r in vendor.directory.requests]
    assert asked == [(b"", None)] * 2


async def test_an_account_that_moved_is_followed(vendor, monkeypatch):
    monkeypatch.setattr(hosts, "REMEMBERED_SECONDS", 0)
    provider = vendor.connect()
    await provider.check()
    vendor.directory.site.directory["msgHist"] = NAMES["sentinel"]
    await provider.check()
    assert vendor.server.requests[-1].headers["host"] == NAMES["sentinel"]


async def test_only_the_missing_host_is_looked_up(vendor):
    await vendor.connect(host=f"https://{NAMES['msgHist']}").check()
    assert [r.path.split("/")[-2] for r in vendor.directory.requests] == ["sentinel"]


@pytest.mark.parametrize("service", NAMES)
async def test_credentials_go_to_no_other_domain(vendor, routes, service):
    routes["other.test", 443] = routes[NAMES[service], 443]
    vendor.directory.site.directory[service] = "other.test"
    with pytest.raises(RefusedError, match="not a LivePerson host name"):
        await vendor.connect().check()
    assert not vendor.server.requests


async def test_an_unknown_account(vendor):
    with pytest.raises(RefusedError, match=r"does not know the account 404404.*account number"):
        await vendor.connect(account_id="404404").check()


@pytest.mark.parametrize(
    ("host", "accepted"),
    [
        ("va.msghist.liveperson.net", True),
        ("VA-A.Sentinel.LivePerson.com", True),
        ("notliveperson.net", False),
        ("liveperson.net.other.test", False),
        ("other.test/.liveperson.net", False),
        ("other.test#.liveperson.net", False),
        ("other.test\\.liveperson.net", False),
        ("user@va.liveperson.net", False),
        ("va.liveperson.net:8443", False),
        ("http://va.liveperson.net", False),
        ("va.liveperson.net\n", False),
        ("vа.liveperson.net", False),
        (".liveperson.net", False),
    ],
)
def test_only_plain_names_under_the_vendors_domains(host, accepted):
    assert hosts.is_vendors(host) is accepted


@pytest.mark.parametrize("prefix", ["", "/gateway/lp"])
@pytest.mark.parametrize(
    "pasted",
    [
        "",
        "/messaging_history",
        "/messaging_history/messaging_history",
        "/Messaging_History/api/account/123/conversations/search",
        "/api/account/123",
        "/sentinel",
        "/sentinel/sentinel/api/v2/account/123/app/token",
    ],
)
def test_base_path(prefix, pasted):
    assert base_path(prefix + pasted) == prefix
