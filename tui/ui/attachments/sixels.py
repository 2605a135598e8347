"""textual-image's sixel widget, with the encoding moved off the screen's thread."""

from PIL.Image import Image
from textual import work
from textual.app import ComposeResult
from textual.geometry import Region
from textual.strip import Strip
from textual_image._sixel import image_to_sixels
from textual_image._terminal import get_cell_size
from textual_image.widget import sixel

from tui.library import threads


class SixelImage(sixel.Image, Renderable=sixel._NoopRenderable):
    def compose(self) -> ComposeResult:
        yield _Sixels(self.image)


class _Sixels(sixel._ImageSixelImpl):
    """Blank until the picture is encoded for its size, which can take half a second."""

    _encoded_for: Region | None = None
    _sixels = ""

    def render_lines(self, crop: Region) -> list[Strip]:
        if isinstance(self.image, Image) and crop != self._encoded_for:
            self._encoded_for, self._sixels = crop, ""
            self._encode(self.image, crop)
        if not (self._sixels and self.screen.is_active):
            return [Strip.blank(crop.width, self.rich_style)] * crop.height
        last = Strip(self._get_sixel_segments(self._sixels), crop.width)
        return [*[Strip([])] * (crop.height - 1), last]

    @work(exclusive=True)
    async def _encode(self, image: Image, crop: Region) -> None:
        cell = get_cell_size()
        pixels = (crop.width * cell.width, crop.height * cell.height)
        self._sixels = await threads.read(lambda: image_to_sixels(image.resize(pixels)))
        self.refresh()
