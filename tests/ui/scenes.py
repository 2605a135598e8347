"""Screens of the demo, reached by keys. Snapshots and screenshots/ are both made from them."""

import tomllib
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

import time_machine
import tomli_w

from tests.ui.user import User
from tui.demo.servers import running_demo
from tui.library.file_paths import profile_for
from tui.ui.app import Backscroll

NOW = datetime(2026, 3, 4, 14, 5, tzinfo=UTC)
SMALL, LARGE = (80, 24), (160, 50)


@dataclass(frozen=True)
class Scene:
    keys: tuple = ()
    size: tuple = SMALL
    theme: str = "dark"
    profile: str | None = "demo-dify-console"
    ticking: bool = False
    """The clock runs, as it must for a sync that waits for a quota."""
    sheet: str = ""
    """The text of a CSV file to open, in place of the profile."""

    @contextmanager
    def app(self, home):
        with time_machine.travel(NOW, tick=self.ticking), running_demo(NOW, latency=0) as text:
            if self.profile:
                profiles = tomllib.loads(text)
                if self.keys[:1] == (
                    "p",
                ):  # these show hosts, and the demo's ports differ each run
                    for table in profiles["profiles"].values():
                        table |= {key: "chat.example.com" for key in table if key.endswith("host")}
                home.profiles.write_text(tomli_w.dumps(profiles), encoding="utf-8")
            home.settings.write_text(f'timezone = "UTC"\ntheme = "{self.theme}"', encoding="utf-8")
            home.state.write_text(
                '{"version": 1, "export": {"folder": "~/Downloads"}}', encoding="utf-8"
            )
            profile = self.profile
            if self.sheet:
                path = home.settings.with_name("chats.csv")
                path.write_text(self.sheet, encoding="utf-8")
                profile = profile_for((str(path),))
            yield Backscroll(home, profile, "", offline=self.keys[:1] == ("p",))

    async def play(self, pilot):
        user = User(pilot)
        await user.settle()
        await user.do(*self.keys)


READ = ("j", "j", "m", "enter", "escape", "g", "enter", "k", "k")
SEARCH = ("j", "j", "j", "j", "j", "j", "s", *"refund")
SCENES = {
    "main-small": Scene(),
    "main-large": Scene((*READ, "enter"), LARGE),
    "main-narrow": Scene(("enter",), (60, 20)),
    "find-small": Scene(("enter", "/", *"refund", "enter", "n")),
    "search-small": Scene(SEARCH),
    "search-large": Scene(SEARCH, LARGE),
    "search-hit": Scene((*SEARCH, "down", "enter")),
    "overview-small": Scene(("O",)),
    "overview-large": Scene(("j", "j", "j", "j", "a", *"#refund", "enter", "O"), LARGE),
    "welcome-small": Scene(profile=None),
    "welcome-large": Scene(size=LARGE, profile=None),
    "note": Scene(("enter", "v", "k", "m", "a", *"Check the refund")),
    "help": Scene(("?",)),
    "palette": Scene(("ctrl+p",)),
    "filters": Scene(("f",)),
    "export": Scene(("e",)),
    "export-preview": Scene(("e", "tab", "space", "enter", "tab", "space")),
    "details": Scene(("enter", "i")),
    "links": Scene(("enter", "l")),
    "sync": Scene(("S",)),
    "themes": Scene(("T",)),
    "profiles": Scene(("p",)),
    "profile-form": Scene(("p", "e")),
    "profile-new": Scene(("enter", "tab"), profile=None),
    "profile-rename": Scene(("p", "r")),
    "profile-remove": Scene(("p", "x")),
    "theme-light": Scene(READ, theme="light"),
    "theme-high-contrast": Scene(READ, theme="high-contrast"),
}
