"""The questions that `profile add` and `profile edit` ask in a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import click

from tui.cli.output import say
from tui.config.profiles.addresses import Recognised, recognise
from tui.config.profiles.drafts import Draft, NewSecret, written_secret
from tui.config.profiles.fields import OPTIONS, as_typed, clean_value, is_blank
from tui.config.profiles.keychain import keyring_available
from tui.config.profiles.names import matching_name, new_name
from tui.config.profiles.profile import Profile, Source
from tui.config.profiles.secrets import check_connection
from tui.config.profiles.store import ProfileStore
from tui.config.profiles.validation import PlainHttpError, checked_value, fields_for, logins_among
from tui.errors import BackscrollError, SettingsError
from tui.providers import PLATFORMS
from tui.providers.base import Field, Login, Platform
from tui.providers.proxies.address import masked
from tui.text.opening_hours import HOURS_KEYS
from tui.text.safety import one_line, scrub
from tui.text.spelling import spelt, yes_or_no

T = TypeVar("T")

CLEAR = "-"
_NOT_ASKED = (*HOURS_KEYS, "sync_at_start")  # the app's form and --set have these
_PLACES: dict[Source, str] = {
    "keyring": "In this computer's keyring (safest)",
    "file": "In profiles.toml, unencrypted, where only you can read it",
    "env": "In an environment variable that I set",
    "command": "Behind a command that prints it, such as a password manager's",
}


def passes_test(profile: Profile, report: Callable[[str], None] = say) -> bool:
    import asyncio

    try:
        reached = asyncio.run(check_connection(profile))
    except BackscrollError as error:
        for line in filter(None, (f'"{profile.name}" failed the test. {error.what}', error.hint)):
            _wrapped(line) if sys.stderr.isatty() else say(line)
        return False
    report(one_line(f'"{profile.name}" works. {scrub(reached)}'))
    return True


def ask_platform() -> Recognised:
    platforms = list(PLATFORMS.values())
    labels = [f"{platform.label}: {platform.summary}" for platform in platforms]
    numbered = _offer("Which platform holds the chats?", labels, list(PLATFORMS))

    def checked(text: str) -> Recognised:
        if found := recognise(text):
            say(f"That is {found.platform.label}.")
            return found
        return Recognised(platforms[numbered(text)], {})

    return _ask("Number, or its address from your browser", "", checked)


def ask_name(platform: Platform, taken: Collection[str]) -> str:
    free = "" if matching_name(platform.name, taken) else platform.name
    say("")
    return _ask("A name for this profile", free, lambda text: new_name(text, taken))


class Interview:
    """Fills in a draft. `held` is the table being edited, whose values are the defaults."""

    def __init__(self, store: ProfileStore, draft: Draft, held: Mapping[str, Any]) -> None:
        self._store = store
        self._draft = draft
        self._held = held
        self._platform = PLATFORMS[draft.provider]
        names = [field.name for field in (*self._platform.fields, *OPTIONS)]
        self._values = {spelt(key, names) or key: value for key, value in draft.values.items()}
        # Saving the present options again also corrects any misspelt option names in the file.
        self._values |= {o.name: self._present(o.name) for o in OPTIONS if o.name in held}
        self._secrets = dict(draft.secrets)

    def run(self) -> Draft:
        given = {*self._values, *self._secrets}
        login = None
        if self._platform.connect_warning:
            _explain(self._platform.connect_warning)
        while True:
            login = self._ask_login(login, given)
            for field in fields_for(self._platform, login):
                if field.name not in given:
                    self._ask_secret(field) if field.secret else self._ask_value(field)
            say("")
            if click.confirm("Change the timeout, certificates or what is kept?", err=True):
                for option in OPTIONS:
                    if option.name not in _NOT_ASKED:
                        self._ask_value(option)
            draft = replace(self._draft, values=self._values, secrets=self._secrets, login=login)
            if self._is_accepted(draft):
                return draft
            given = set()

    def _is_accepted(self, draft: Draft) -> bool:
        try:
            profile = self._store.preview(draft)
        except SettingsError as error:
            _wrapped(str(error))
            click.confirm("Correct the answers?", default=True, abort=True, err=True)
            return False
        if not click.confirm("Test the connection now?", default=True, err=True):
            return True
        if passes_test(profile):
            return True
        choices = ["Correct the answers", "Save it anyway", "Stop without saving"]
        if (choice := _choose("What now?", choices, 0)) == 2:
            raise click.Abort
        return choice == 1

    def _present(self, name: str) -> str:
        return as_typed(self._values.get(name, self._held.get(name)))

    def _ask_login(self, present: Login | None, given: Collection[str]) -> Login | None:
        logins = self._platform.logins
        implied = logins if len(logins) < 2 else logins_among(self._platform, given)
        if len(implied) == 1 or not logins:
            return next(iter(implied), None)
        present = present or next(iter(logins_among(self._platform, self._held)), logins[0])
        labels = [login.label for login in logins]
        return logins[_choose("How do you sign in?", labels, logins.index(present))]

    def _ask_value(self, field: Field) -> None:
        _explain(field.help)
        present = self._present(field.name) or field.default
        note = "/".join(field.choices)
        if not (note or field.required or field.default):
            # For a proxy, "none" is a value of its own.
            clearing = "to clear" if field.name == "proxy" else "for none"
            note = f"{CLEAR} {clearing}" if present else "optional"
        label = f"{field.label} ({note})" if note else field.label
        shown = masked(present) if field.name == "proxy" else present
        self._values[field.name] = _ask(
            label, shown, lambda text: self._checked(field, present if text == shown else text)
        )

    def _checked(self, field: Field, text: str) -> str:
        if is_blank(text) or text.strip() == CLEAR:
            if field.required and not field.default:
                raise SettingsError("This one is needed.")
            return ""
        if field in OPTIONS:
            clean_value(field, text)
            return text
        options = {key: yes_or_no(self._present(key)) for key in ("allow_http", "verify")}
        try:
            checked_value(self._platform, field, text, options)
        except PlainHttpError as error:
            if not click.confirm(f"{error.what} Use it anyway?", err=True):
                raise
            self._values["allow_http"] = "yes"
        return text

    def _ask_secret(self, field: Field) -> None:
        _explain(field.help)
        earlier = self._secrets.get(field.name)
        if earlier or not is_blank(self._held.get(field.name)):
            if not click.confirm(f"{field.label}: change it?", err=True):
                return
        elif not field.required and not click.confirm(f"{field.label}: add one?", err=True):
            return
        source = _ask_place(field, earlier.source if earlier else None)
        hidden = source in ("keyring", "file")
        labels = {"env": "The variable's name", "command": "The command"}

        def checked(text: str) -> NewSecret:
            written_secret(field, new := NewSecret(source, text))
            return new

        label = labels.get(source, f"{field.label} (stays hidden as you type or paste)")
        self._secrets[field.name] = _ask(label, "", checked, hidden)


def _ask_place(field: Field, earlier: Source | None) -> Source:
    places = [place for place in _PLACES if place != "keyring" or keyring_available()]
    lack = "" if "keyring" in places else "This computer has no system keyring. "
    question = f"{lack}{field.label}: where should it be kept?"
    # Without a keyring there is no default: a secret is written to a file only on request.
    default = places.index(earlier) if earlier in places else None if lack else 0
    return places[_choose(question, [_PLACES[place] for place in places], default, places)]


def _ask(label: str, default: str, checked: Callable[[str], T], hidden: bool = False) -> T:
    shown = f"{label} [{one_line(default)}]" if default else label
    while True:
        text = click.prompt(shown, default, hide_input=hidden, show_default=False, err=True)
        try:
            return checked(text)
        except SettingsError as error:
            _wrapped(str(error))


def _choose(
    question: str, labels: Sequence[str], default: int | None, names: Sequence[str] = ()
) -> int:
    return _ask(
        "Number", "" if default is None else str(default + 1), _offer(question, labels, names)
    )


def _offer(question: str, labels: Sequence[str], names: Sequence[str]) -> Callable[[str], int]:
    """Prints the choices, and gives the function that reads an answer."""
    _explain(question)
    for number, label in enumerate(labels, 1):
        _wrapped(f"  {number}. {label}", indent=" " * 5)
    answers = {name: index for index, name in enumerate(names)}
    answers |= {str(index + 1): index for index in range(len(labels))}

    def checked(text: str) -> int:
        if (answer := spelt(text.rstrip(". "), answers)) is None:
            raise SettingsError(f"Type a number from 1 to {len(labels)}.")
        return answers[answer]

    return checked


def _explain(text: str) -> None:
    say("")
    _wrapped(text)


def _wrapped(text: str, indent: str = "") -> None:
    width = min(shutil.get_terminal_size().columns, 100) - 1
    say(
        textwrap.fill(
            text, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
        )
    )
