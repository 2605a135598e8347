"""The files that the demo's customers send. Each is generated when it is first asked for."""

import hashlib
import io
import mimetypes
import time
from functools import cache
from typing import TYPE_CHECKING
from urllib.parse import quote

if TYPE_CHECKING:
    from PIL.ImageDraw import ImageDraw

SIZE = 48_213
"""Every file is padded to this many bytes, so a site can state its size without making it."""
FILE_HOST = "https://files.demo.invalid"
"""Stands for a vendor's file host. The demo server swaps it for its own address and `STORAGE`."""
STORAGE = "/storage"
_PICTURES = {"jpg": "JPEG", "jpeg": "JPEG", "png": "PNG", "pdf": "PDF"}
_SIDES = (640, 480)


def link(name: str, seconds: int | None = None) -> str:
    """A link on the file host. It expires after `seconds`, if given."""
    expires = "" if seconds is None else str(int(time.time()) + seconds)
    query = f"?expires={expires}&signature={signature(name, expires)}" if expires else ""
    return f"{FILE_HOST}/{'signed' if expires else 'open'}/{quote(name, safe='')}{query}"


def named_by(path: str, query: dict[str, str]) -> str | None:
    """The name of the file that a link asks for. None if its signature is wrong or has expired."""
    kind, _, name = path.removeprefix(f"{STORAGE}/").partition("/")
    expires = query.get("expires", "")
    is_signed = query.get("signature") == signature(name, expires)
    return name if kind == "open" or (is_signed and int(expires) > time.time()) else None


def signature(*facts: str) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def media_type(name: str) -> str:
    return mimetypes.MimeTypes().guess_type(name)[0] or "text/plain"


@cache
def content(name: str) -> bytes:
    from PIL import Image, ImageDraw

    if not (format := _PICTURES.get(name.rpartition(".")[2].lower())):
        return b"A made-up file.".ljust(SIZE)
    image = Image.new("RGB", _SIDES, "white")
    pen = ImageDraw.Draw(image)
    {"JPEG": _kettle, "PNG": _brackets, "PDF": _statement}[format](pen)
    pen.text((12, 452), "Made up for the demo", "#3a2a1a", font_size=18)
    image.save(file := io.BytesIO(), format, creationDate=None, modDate=None)
    return file.getvalue().ljust(SIZE, b"\n")


def _kettle(pen: "ImageDraw") -> None:
    for y in range(380):
        pen.line((0, y, 640, y), (240 - y // 12, 234 - y // 11, 222 - y // 10))
    pen.rectangle((0, 380, 640, 480), "#c08f5a")
    pen.ellipse((160, 395, 500, 440), "#96693c")
    pen.arc((370, 170, 550, 370), -105, 100, "#33302e", 26)
    pen.polygon(((225, 240), (120, 170), (112, 196), (205, 330)), "#739371")
    pen.polygon(((225, 180), (415, 180), (455, 400), (185, 400)), "#86a884")
    pen.polygon(((245, 195), (268, 195), (245, 385), (214, 385)), "#b3ccb0")
    pen.rounded_rectangle((175, 392, 465, 422), 12, "#33302e")
    pen.rounded_rectangle((298, 62, 342, 104), 12, "#33302e")
    pen.pieslice((215, 92, 425, 272), 180, 360, "#a5c2a2")
    pen.line((215, 182, 425, 182), "#51694f", 6)
    pen.line(((362, 99), (338, 124), (360, 142), (328, 160), (342, 184)), "#16110e", 10)
    pen.line(((338, 124), (298, 130), (280, 156)), "#16110e", 6)
    pen.ellipse((255, 72, 415, 212), outline="#e0281e", width=8)


def _brackets(pen: "ImageDraw") -> None:
    pen.rectangle((0, 0, *_SIDES), "#d9b380")
    for x in (70, 350):
        corners = ((0, 60), (80, 60), (80, 320), (220, 320), (220, 400), (0, 400))
        pen.polygon([(x + dx, y) for dx, y in corners], "#aeb4ba", "#4d5359", 4)
        for dx, y in ((40, 100), (40, 170), (180, 360)):
            pen.ellipse((x + dx - 13, y - 13, x + dx + 13, y + 13), "#4a3620")
        pen.text((x + 18, 215), "L", "#202428", font_size=84, stroke_width=2)


def _statement(pen: "ImageDraw") -> None:
    rows = "Card statement\n\nOnline order    49.00\nOnline order    49.00"
    pen.text((60, 60), rows, "black", font_size=32)
