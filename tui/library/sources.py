"""Which archive file holds a profile's chats.

A file belongs to a source, not to a profile's name: the platform, the host and whatever selects
the app. Where that is the key itself, the file is found by the key's digest. `sources.json` also
remembers where each key is kept, so that reading offline needs no keyring or password manager.
"""

import hashlib
import json
from pathlib import Path

from tui.config.paths import Home
from tui.config.profiles.contents import Profiles, load_profiles
from tui.config.profiles.profile import Profile
from tui.config.profiles.secrets import read_secret
from tui.config.state import recall, remembering
from tui.errors import SettingsError


class Source:
    def __init__(self, home: Home, profile: Profile) -> None:
        self._home = home
        self._register = home.archives / "sources.json"
        self.profile = profile
        self._edited = home.profiles.stat().st_mtime_ns if home.profiles.exists() else 0
        fields = [f.name for f in profile.platform.fields if f.identifies or f.name == "host"]
        plain = {name: profile.values[name] for name in fields if name in profile.values}
        self.site = _digest(profile.platform.name, plain)
        self._keys = [name for name in fields if name in profile.secrets]
        self.selected_by_key = bool(self._keys)
        self._secrets = [profile.secrets[name] for name in self._keys]

    def path(self) -> Path:
        """The archive to open, as far as can be told without asking the platform."""
        if not self._keys:
            return self._file(self.site)
        known = recall(self._register)
        last = known.get(self._place()) or known.get(self._name())
        is_slow_to_read = all(each.source in ("keyring", "command") for each in self._secrets)
        if is_slow_to_read and self._place() in known:
            return self._file(known[self._place()])
        try:
            key = self.key({name: read_secret(self.profile, name) for name in self._keys})
        except SettingsError:
            return self._file(last or self.site)
        return self.known_path(key) or self.new_path(key)

    def files(self, path: Path) -> list[Path]:
        """`path`, then the replaced key's archive if the new key has yet to connect."""
        last = recall(self._register).get(self._name())
        unconfirmed = last and path.stem not in recall(self._register).values()
        return [path, self._file(last)] if last and unconfirmed else [path]

    def earlier_files(self) -> list[Path]:
        """The archives of the keys that a profile of this name has had on this host."""
        known = recall(self._register)
        names = [*known.get(self._history(), []), known.get(self._name())]
        return [self._file(name) for name in names if name]

    def sharing(self, path: Path) -> list[Profile]:
        """The other profiles that keep their chats in that file."""
        others = (each for each in self.profiles().valid.values() if each.archive)
        sources = (Source(self._home, each) for each in others if each.name != self.profile.name)
        same_site = (source for source in sources if source.site == self.site)
        return [source.profile for source in same_site if path in source.files(source.path())]

    def profiles(self) -> Profiles:
        """As they are now: one may have been added since the app started."""
        return load_profiles(self._home)

    def key(self, secrets: dict[str, str]) -> str:
        return _digest(self.site, [secrets[name] for name in self._keys])

    def known_path(self, key: str) -> Path | None:
        name = recall(self._register).get(key)
        return self._file(name) if name else None

    def new_path(self, key: str) -> Path:
        return self._file(f"{self.site}-{key}")

    def siblings(self, key: str) -> list[Path]:
        """The archives of this host's other keys. One may be this key's predecessor's."""
        found = self._home.archives.glob(f"{self.site}-*.sqlite")
        return sorted(path for path in found if path != self.new_path(key))

    def bind(self, key: str, path: Path) -> None:
        entries = dict.fromkeys((key, self._place(), self._name()), path.stem)
        if not entries.items() <= recall(self._register).items():
            with remembering(self._register) as known:
                if (last := known.get(self._name(), path.stem)) != path.stem:
                    known[self._history()] = sorted({*known.get(self._history(), []), last})
                known.update(entries)

    def _place(self) -> str:
        """Names where the key is kept. Editing profiles.toml changes it, as the key may be new."""
        places = [(secret.source, secret.reference) for secret in self._secrets]
        return _digest(self.site, places, self._edited)

    def _name(self) -> str:
        return _digest(self.site, "profile", self.profile.name)

    def _history(self) -> str:
        return _digest(self.site, "earlier keys", self.profile.name)

    def _file(self, name: str) -> Path:
        return self._home.archives / f"{name}.sqlite"


def archive_files(home: Home) -> list[Path]:
    return sorted(home.archives.glob("*.sqlite"))


def site_of(path: Path) -> str:
    return path.stem.partition("-")[0]


def _digest(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
