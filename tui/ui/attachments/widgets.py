"""Pictures as sixels or as blocks. textual-image's own widgets draw on the screen's thread."""

from collections.abc import Sequence
from typing import Any, cast

from PIL.Image import Image
from rich.console import Console
from textual import work
from textual.geometry import Region
from textual.strip import Strip
from textual_image._sixel import image_to_sixels
from textual_image._terminal import get_cell_size
from textual_image.renderable import halfcell
from textual_image.widget import _base, sixel

from tui.library import threads


class BlockImage(_base.Image, Renderable=halfcell.Image):
    """Blank until a worker has drawn it for its place, which can take half a second."""

    _drawn_for: Region | None = None
    _lines: Sequence[Strip] = ()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Textual also asks for one line alone, whenever the mouse moves."""
        if isinstance(self.image, Image) and self.size and self.region != self._drawn_for:
            self._drawn_for, self._lines = self.region, ()
            self._redraw(self.image)
        if not (self._lines and self.screen.is_active):
            return [Strip.blank(crop.width, self.rich_style)] * crop.height
        return list(self._lines[crop.y : crop.bottom])

    @work(exclusive=True)
    async def _redraw(self, image: Image) -> None:
        self._lines = await self._draw(image, *self.size)
        self.refresh()

    async def _draw(self, image: Image, width: int, height: int) -> list[Strip]:
        render = Console(width=width, height=height, legacy_windows=False).render_lines
        lines = await threads.read(lambda: render(halfcell.Image(image, width, height)))
        return Strip.from_lines(lines, width)


class SixelImage(BlockImage, Renderable=sixel._NoopRenderable):
    async def _draw(self, image: Image, width: int, height: int) -> list[Strip]:
        cell = get_cell_size()
        pixels = (width * cell.width, height * cell.height)
        sixels = await threads.read(lambda: image_to_sixels(image.resize(pixels)))
        placed = sixel._ImageSixelImpl._get_sixel_segments(cast(Any, self), sixels)
        return [*[Strip([])] * (height - 1), Strip(placed, width)]
