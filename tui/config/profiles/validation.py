"""Checks a profile's table against what its platform declares."""

import os
from collections.abc import Collection, Mapping
from typing import Any

from tui.config.paths import Home
from tui.config.profiles.fields import OPTIONS, FieldError, clean_value, is_blank
from tui.config.profiles.hosts import clean_host, is_exposed
from tui.config.profiles.keychain import entry_name
from tui.config.profiles.profile import Profile
from tui.config.profiles.secret_sources import parse_secret
from tui.providers import PLATFORMS
from tui.providers.base import Field, Login, Platform
from tui.text.safety import excerpt
from tui.text.spelling import closest, folded, respelt, spelt, suggestion, trimmed

PRIVACY_OPTIONS = ("archive", "keep_days")
_OTHER_WORDS = {
    **dict.fromkeys(("url", "baseurl", "apiurl", "server", "endpoint", "address"), "host"),
    **dict.fromkeys(("retention", "retentiondays", "expiredays", "days"), "keep_days"),
    **dict.fromkeys(("cache", "store"), "archive"),
    **dict.fromkeys(("httpproxy", "httpsproxy", "proxyurl", "proxyserver"), "proxy"),
    **dict.fromkeys(("platform", "type"), "provider"),
}


def find_platform(provider: object) -> Platform | None:
    """By its name or its label."""
    text = provider if isinstance(provider, str) else ""
    labelled = {platform.label: platform for platform in PLATFORMS.values()}
    return PLATFORMS.get(spelt(text, PLATFORMS) or "") or labelled.get(spelt(text, labelled) or "")


def require_platform(provider: object) -> Platform:
    if platform := find_platform(provider):
        return platform
    text = "" if is_blank(provider) else trimmed(str(provider))
    what = f'"{excerpt(text, 40)}" is not a provider.' if text else '"provider" is missing.'
    raise FieldError("provider", what, suggestion(text, PLATFORMS))


def known_keys(platform: Platform | None) -> list[str]:
    """The keys a profile may have. If its platform is unknown, those of every platform."""
    platforms = [platform] if platform else PLATFORMS.values()
    fields = [*(field for each in platforms for field in each.fields), *OPTIONS]
    return ["provider", *dict.fromkeys(field.name for field in fields)]


def normalised(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """`table` with its known keys and its provider in their proper spelling."""
    result = respelt(table, ["provider"], where)
    if platform := find_platform(result.get("provider")):
        result["provider"] = platform.name
    return respelt(result, known_keys(platform), where)


def misspellings(table: Mapping[str, Any]) -> dict[str, str | None]:
    """The unknown keys of a normalised table, each with the key that was probably meant."""
    known = known_keys(find_platform(table.get("provider")))
    return {
        key: _OTHER_WORDS.get(folded(key)) or closest(key, known)
        for key in table
        if key not in known
    }


def harmful_misspellings(table: Mapping[str, Any]) -> dict[str, str]:
    """Misspelt keys that, if ignored, would keep chats or send a key to the default host."""
    platform = find_platform(table.get("provider"))
    hosts = [field.name for field in platform.fields if field.kind == "host"] if platform else []
    return {
        key: meant
        for key, meant in misspellings(table).items()
        if meant in (*PRIVACY_OPTIONS, *hosts) and meant not in table
    }


def logins_among(platform: Platform, given: Collection[str]) -> list[Login]:
    """The logins that use any `given` field, ignoring fields that every login uses."""
    shared = {name for name in given if all(name in login.fields for login in platform.logins)}
    return [login for login in platform.logins if (set(given) - shared) & set(login.fields)]


def fields_for(platform: Platform, login: Login | None) -> list[Field]:
    """The platform's fields, without those that only its other logins use."""
    unused = {name for other in platform.logins for name in other.fields}
    unused -= set(login.fields if login else ())
    return [field for field in platform.fields if field.name not in unused]


def check_profile(home: Home, name: str, table: Mapping[str, Any]) -> Profile:
    """The profile that a normalised table describes. Reads no secret."""
    platform = require_platform(table.get("provider"))
    for key, meant in harmful_misspellings(table).items():
        what = f'"{excerpt(key, 40)}" is not a known key.'
        raise FieldError(meant, what, f'Did you mean "{meant}"?')
    given = {key: value for key, value in table.items() if not is_blank(value)}
    options = {
        f.name: clean_value(f, given.get(f.name, f.default))
        for f in OPTIONS
        if f.name in given or f.default
    }
    values, secrets = {}, {}
    for field in fields_for(platform, _login(platform, given)):
        value = given.get(field.name, field.default)
        if field.secret and field.name in given:
            secrets[field.name] = parse_secret(field, value, entry_name(home, name, field.name))
        elif not is_blank(value) and (clean := checked_value(platform, field, value, options)):
            values[field.name] = _beside(home, clean) if field.kind == "path" else clean
        elif field.required:
            raise _missing(field, table)
    ca_file = options.get("ca_file", "")
    return Profile(
        name,
        platform,
        values,
        secrets,
        timeout=float(options.get("timeout", platform.timeout)),
        verify=options["verify"],
        ca_file=ca_file and _beside(home, ca_file),
        archive=options["archive"],
        sync_at_start=options["sync_at_start"],
        keep_days=options.get("keep_days"),
        opening_hours=options.get("opening_hours", ""),
        closed_days=options.get("closed_days", ""),
        proxy=options.get("proxy", ""),
    )


def _beside(home: Home, path: str) -> str:
    """A relative path in profiles.toml starts at that file's folder."""
    # `Path.expanduser` raises on a name such as "~old.pem".
    return str(home.config / os.path.expanduser(path))  # noqa: PTH111


def checked_value(
    platform: Platform, field: Field, value: object, options: Mapping[str, Any]
) -> Any:
    """A platform's field that is not secret, cleaned under the profile's clean `options`."""
    clean = clean_value(field, value)
    if field.kind != "host":
        return clean
    tls = bool(options.get("ca_file")) or options.get("verify") is False
    host = platform.api_host(clean_host(field, clean, platform.base_path, tls))
    if is_exposed(host) and not options.get("allow_http"):
        raise PlainHttpError.of(
            field,
            "{} is plain http://, so the key and the chats would travel unencrypted.",
            "Use https://, or set allow_http on a network that you trust.",
            "Allow that only on a network that you trust.",
        )
    return host


class PlainHttpError(FieldError):
    """The host is usable once the user accepts an unencrypted connection."""


def _login(platform: Platform, given: Collection[str]) -> Login | None:
    logins = logins_among(platform, given)
    if len(logins) == 1 or not platform.logins:
        return next(iter(logins), None)
    ways = ", or ".join(" and ".join(login.fields) for login in platform.logins)
    what = "It has fields of two ways to sign in." if logins else "It has no way to sign in."
    raise FieldError((logins or platform.logins)[0].fields[0], what, f"Give either {ways}.")


def _missing(field: Field, table: Mapping[str, Any]) -> FieldError:
    misspelt = next(
        (key for key, meant in misspellings(table).items() if meant == field.name), None
    )
    hint = f'Did you mean it by "{excerpt(misspelt, 40)}"?' if misspelt else field.help
    return FieldError.of(field, "{} is missing.", hint, "")
