"""Reading a picture from its bytes. Its name and declared type count for nothing."""

import io
import warnings
from typing import NamedTuple

from PIL import Image, ImageOps, UnidentifiedImageError

from tui import limits
from tui.config.debug import log_exception
from tui.errors import BadReplyError

# What browsers show and no script can run in. Pillow's other readers are never tried.
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "BMP")
_LONGEST_SIDE = 1920  # enough for a terminal

warnings.filterwarnings("ignore", module="PIL")  # they would be printed over the screen


class Picture(NamedTuple):
    media_type: str
    size: tuple[int, int]
    """Of the original, in pixels."""
    image: Image.Image
    """Upright, on white, and no larger than a screen."""


def for_a_browser(data: bytes) -> tuple[str, bytes]:
    """A picture's media type and content. Few browsers draw HEIC, so that becomes a JPEG."""
    picture = read_picture(data)
    if picture.media_type != "image/heif":
        return picture.media_type, data
    converted = io.BytesIO()
    picture.image.save(converted, "JPEG", quality=90)
    return "image/jpeg", converted.getvalue()


def read_picture(data: bytes) -> Picture:
    """Raises `BadReplyError` for anything but a whole picture within the limit."""
    too_large = BadReplyError(f"The picture has over {limits.PICTURE_PIXELS:,} pixels.")
    formats = _heif_formats() if data[4:8] == b"ftyp" else _FORMATS
    try:
        with Image.open(io.BytesIO(data), formats=formats) as image:
            if image.width * image.height > limits.PICTURE_PIXELS:
                raise too_large
            kind = "jpeg" if image.format == "MPO" else str(image.format).lower()  # MPO: phones
            return Picture(f"image/{kind}", image.size, _for_the_screen(image))
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_large from None
    except UnidentifiedImageError:
        raise BadReplyError("This is not a JPEG, PNG, GIF, WebP, BMP or HEIC picture.") from None
    except BadReplyError:
        raise
    except Exception as error:  # Pillow's readers raise many kinds of error
        log_exception("reading a picture", error)
        raise BadReplyError("The picture is damaged.") from None


def _heif_formats() -> tuple[str, ...]:
    """The decoder for iPhone photos is loaded at the first one."""
    from pi_heif import register_heif_opener  # type: ignore[import-untyped]

    register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    return ("HEIF",)


def _for_the_screen(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16 bits of grey, which converting would clip to white
        image = image.convert("I").point(lambda value: value / 256)
    if image.mode not in ("RGB", "CMYK", "L"):  # a palette cannot be scaled smoothly
        image = image.convert("RGBA")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    upright = ImageOps.exif_transpose(image).convert("RGBA")
    # A thinner strip would be scaled to no rows or columns at all.
    least = max(upright.size) // 16
    paper = Image.new("RGB", (max(upright.width, least), max(upright.height, least)), "white")
    paper.paste(upright, mask=upright)
    return paper
