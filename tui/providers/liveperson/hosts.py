"""Asks LivePerson's directory which hosts serve an account."""

import re
from typing import Any

from tui.errors import BadReplyError, RefusedError
from tui.providers.http import Call, Http
from tui.providers.values import as_dict, as_dicts, as_text
from tui.text.safety import excerpt

DIRECTORY = "https://api.liveperson.net"
DOMAINS = ("liveperson.net", "liveperson.com")
REMEMBERED_SECONDS = 600.0  # accounts move between hosts, and the app may run for days

LOOK_UP = Call("GET", "/api/account/{account}/service/{service}/baseURI.json")

_SERVICES = {"host": "msgHist", "auth_host": "sentinel"}
_HOST_NAME = re.compile(r"[A-Za-z0-9-]{1,63}(?:\.[A-Za-z0-9-]{1,63}){1,10}")


async def look_up(http: Http, field: str) -> str:
    """The address to use where the profile's `host` or `auth_host` is empty."""
    account, service = http.values["account_id"], _SERVICES[field]
    reply = await http.send(
        LOOK_UP,
        DIRECTORY,
        path={"account": account, "service": service},
        query={"version": "1.0"},
    )
    hint = f"Check the profile's account number, or set its {field}."
    if reply.status in (400, 401, 404):
        what = f"LivePerson does not know the account {excerpt(account)} (HTTP {reply.status})."
        raise RefusedError(what, hint).about("account_id", what)
    if not reply.ok:
        error = reply.failure(hint=hint)
        raise error.about("account_id", error.what)
    host = _named_host(as_dict(reply.data), service)
    if not host:
        raise BadReplyError(f"{reply.host} named no {service} host for the account.", hint)
    if not is_vendors(host):
        what = (
            f'{reply.host} named "{excerpt(host)}", which is not a LivePerson host name, '
            "so no credentials were sent there."
        )
        error = RefusedError(what, f"If that address is right, set it as the profile's {field}.")
        raise error.about(field, f"{what} If that address is right, enter it here.")
    return f"https://{host.lower()}"


def is_vendors(host: str) -> bool:
    """Whether credentials may go to a host that the user did not choose."""
    ours = tuple(f".{domain}" for domain in DOMAINS)
    return bool(_HOST_NAME.fullmatch(host)) and host.lower().endswith(ours)


def _named_host(answer: dict[str, Any], service: str) -> str:
    """The answer is either one entry, or a list of every service's."""
    listed = as_dicts(answer.get("baseURIs"))
    entry = next((entry for entry in listed if entry.get("service") == service), answer)
    return as_text(entry.get("baseURI"))
