"""Every platform with a line about it, under the profile form's choice of platform."""

from textual import events
from textual.content import Content
from textual.widget import Widget

from tui.providers import PLATFORMS
from tui.ui.widgets.form import Picker


class PlatformList(Widget):
    """Shows the picker's value, and a click sets it. The keys stay with the picker."""

    ALLOW_SELECT = False

    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self._picker = picker
        self.styles.height = len(PLATFORMS)

    def render(self) -> Content:
        room = max(len(platform.label) for platform in PLATFORMS.values())
        lines = []
        for name, platform in PLATFORMS.items():
            chosen = name == self._picker.value
            line = Content.assemble(
                (
                    f"{'▸' if chosen else ' '} {platform.label:{room}} ",
                    "bold $primary" if chosen else "",
                ),
                (platform.tagline or platform.summary, "$primary" if chosen else "$text-muted"),
            )
            lines.append(line.truncate(self.size.width, ellipsis=True))
        return Content("\n").join(lines)

    def on_click(self, event: events.Click) -> None:
        if 0 <= event.y < len(PLATFORMS):
            self._picker.value = list(PLATFORMS)[event.y]
            self.screen.set_focus(self._picker)
