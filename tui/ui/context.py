"""What every part of the app shares, and how a widget reaches it."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast

from textual import events
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widget import Widget

from tui.config.settings import Settings
from tui.config.state import recall, remembering
from tui.errors import BackscrollError, StorageError
from tui.library import threads
from tui.library.library import Library
from tui.library.registry import Registry
from tui.library.review.rounds import Progress
from tui.text.safety import printable
from tui.text.wording import without_options
from tui.ui.keys import Keymap
from tui.ui.styles import ThemeStyles

T = TypeVar("T")


@dataclass
class Context:
    registry: Registry
    settings: Settings
    keymap: Keymap
    theme: ThemeStyles
    is_demo: bool = False
    hides_profiles: bool = False
    """The app was started on files, and they have not been kept as a profile."""
    syncing: str = ""
    exporting: str = ""
    upgrading: str = ""
    """The progress shown in the title bar while each of those runs."""
    waiting: tuple[float, str] = (0.0, "")
    """Until when requests are held back, and why."""
    last_problem: tuple[str, float] = ("", 0.0)
    """The latest warning or error, and until when its toast shows. It is not repeated till then."""
    drawn: asyncio.Event = field(default_factory=asyncio.Event)
    """Set after the first frame. Fetches wait for it, as importing a provider would delay it."""
    picture_widget: "asyncio.Future[Callable[..., Widget]] | None" = None
    """Chosen for this terminal when the first picture is shown."""
    take_key: Callable[[events.Key], bool] = lambda event: False
    """Claims the keys that are really the terminal's answers to a question."""
    last_key: str = ""
    """For an action that has a meaning for each of its keys."""
    progress: dict[Library, Progress] = field(default_factory=lambda: defaultdict(Progress))
    """A copy of the verdicts and rounds, so that judging need not wait for the disk."""
    remembered: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.remembered = {} if self.registry.only else recall(self.registry.home.state)

    def remember(self, change: Callable[[dict[str, Any]], object]) -> None:
        """Applies at once, and is saved later. Failing to save loses no work, so is ignored."""

        def save() -> None:
            with suppress(StorageError), remembering(self.registry.home.state) as state:
                change(state)

        change(self.remembered)
        if not self.registry.only:
            threads.write("state", save)


@contextmanager
def reporting(node: DOMNode) -> Iterator[None]:
    """Turns an ordinary failure, such as a full disk, into a toast."""
    try:
        yield
    except BackscrollError as error:
        tell(node, error, "error")


def context(node: DOMNode) -> Context:
    return cast(Context, cast(Any, node.app).context)


def tell(
    node: DOMNode,
    text: object,
    severity: Literal["information", "warning", "error"] = "information",
) -> None:
    """A toast. Never markup, as most of them quote a server or a chat."""
    shared, now = context(node), time.monotonic()
    text = without_options(text, shared.keymap.key("file_answers"))
    if severity != "information":
        if shared.last_problem[0] == text and now < shared.last_problem[1]:
            return
        shared.last_problem = (text, now + 10)
    seconds = 3 if severity == "information" and len(text) < 60 else 10
    node.app.notify(printable(text), severity=severity, markup=False, timeout=seconds)


async def push_dialog(node: DOMNode, dialog: Screen[T | None], then: Callable[[T], Any]) -> None:
    """`then` is given the dialog's result, unless the user cancels."""
    await node.app.push_screen(dialog, lambda result: None if result is None else then(result))
