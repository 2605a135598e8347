"""Every failure a user can meet. Each says what happened and what to try.

BackscrollError
├── UsageError          a bad argument, date or query
├── SettingsError       a bad profile, settings file or theme; a secret that cannot be read
│   └── KeyringError
├── StorageError        the archive, the marks or an export cannot be read or written
└── ProviderError
    ├── PassingError    worth retrying
    │   ├── UnreachableError
    │   │   └── TimedOutError
    │   ├── ServerError
    │   └── ThrottledError
    ├── AuthError
    ├── NotFoundError
    │   └── DeletedError    the platform itself says that the conversation does not exist
    ├── RefusedError    understood and turned down, or failing in a way that will not pass
    │   ├── NoHttpsError
    │   └── ParameterError
    ├── BadReplyError   not what this platform sends, or over a limit
    │   ├── NoSuchCallError
    │   └── TooLargeError
    ├── UnavailableFileError    an attachment that no later try will bring
    └── OfflineError
"""

from typing import Self

from tui.text.safety import printable, scrub

# What a server said is scrubbed in full by `excerpt`. Here, masking a password such as "wrong"
# in our own sentences would only give it away.
_NO_ORDINARY_WORD = 12


class BackscrollError(Exception):
    exit_status = 1
    field = ""
    """The name of the profile's field that is the likely cause, if one is known."""
    in_form = ""
    """What the profile form says instead, where the message names keys of profiles.toml."""

    def __init__(self, what: str, hint: str = "") -> None:
        self.what = printable(scrub(what, _NO_ORDINARY_WORD))
        self.hint = printable(scrub(hint, _NO_ORDINARY_WORD))
        super().__init__(f"{self.what} {self.hint}".strip())

    def about(self, field: str, in_form: str = "") -> Self:
        self.field = field
        self.in_form = printable(scrub(in_form, _NO_ORDINARY_WORD)).strip()
        return self


class UsageError(BackscrollError):
    exit_status = 2


class SettingsError(BackscrollError):
    exit_status = 2


class KeyringError(SettingsError):
    pass


class StorageError(BackscrollError):
    pass


class ProviderError(BackscrollError):
    pass


class PassingError(ProviderError):
    pass


class UnreachableError(PassingError):
    pass


class TimedOutError(UnreachableError):
    pass


class ServerError(PassingError):
    pass


class ThrottledError(PassingError):
    pass


class AuthError(ProviderError):
    pass


class NotFoundError(ProviderError):
    pass


class DeletedError(NotFoundError):
    pass


class RefusedError(ProviderError):
    pass


class NoHttpsError(RefusedError):
    """The server answered, but not over HTTPS."""


class ParameterError(RefusedError):
    """The server did not accept a parameter, such as a page size or a long period."""


class BadReplyError(ProviderError):
    pass


class NoSuchCallError(BadReplyError):
    """The server does not have the call, perhaps because it is an older version."""


class TooLargeError(BadReplyError):
    pass


class UnavailableFileError(ProviderError):
    pass


class OfflineError(ProviderError):
    pass
