import io
from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tui import limits
from tui.demo.files import SIZE, content
from tui.errors import BadReplyError
from tui.library.attachments.folder import AttachmentFolder, safe_name
from tui.library.attachments.pictures import read_picture
from tui.model import Kind, Part


def file(name, type=""):
    return Part(Kind.ATTACHMENT, title=name, media_type=type)


def encoded(image, format, **options):
    image.save(out := io.BytesIO(), format, **options)
    return out.getvalue()


@pytest.mark.parametrize(
    ("sent", "saved"),
    [
        ("../../.bashrc", "file.bashrc"),
        ("C:\\Users\\me\\a.txt", "a.txt"),
        ("..", "file"),
        ("a.txt:stream", "a.txt_stream"),
        ("CON", "_CON"),
        ("nul .tar.gz", "_nul .tar.gz"),
        ("com¹.jpg. ", "_com¹.jpg"),
        ("photo\u202egpj.exe", "photogpj.exe"),
        ("open me.lnk", "open me.lnk.download"),
        ("写真" * 200 + ".jpg", "写真" * 16 + "写.jpg"),
    ],
)
def test_a_senders_name_is_made_safe(sent, saved):
    assert safe_name(file(sent)) == saved


@given(st.lists(st.sampled_from([*"./\\: \0a", "aux", "LPT1", ".."]) | st.text()).map("".join))
def test_any_name_stays_one_ordinary_file(sent):
    name = safe_name(file(sent))
    assert PureWindowsPath(name).parts == (name,)
    assert name == name.strip(". ")
    assert name.partition(".")[0].strip().upper() not in ("AUX", "LPT1")
    assert len(name.encode()) < 200


def test_no_file_is_replaced_and_the_same_file_is_not_saved_twice(tmp_path):
    (tmp_path / "Lid.JPG").write_bytes(b"mine")
    for _ in range(2):
        folder = AttachmentFolder(tmp_path)
        names = [folder.save(file("lid", "image/jpeg"), data).name for data in (b"a", b"b", b"a")]
        assert names == ["lid (2).jpg", "lid (3).jpg", "lid (2).jpg"]
    assert (tmp_path / "Lid.JPG").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("format", "mode"),
    [
        ("JPEG", "CMYK"),
        ("PNG", "I;16"),
        ("PNG", "LA"),
        ("GIF", "P"),
        ("WEBP", "RGBA"),
        ("BMP", "1"),
    ],
)
def test_a_picture_is_known_by_its_bytes(format, mode):
    picture = read_picture(encoded(Image.new(mode, (2400, 300)), format))
    assert (picture.media_type, picture.size) == (f"image/{format.lower()}", (2400, 300))
    assert (picture.image.mode, picture.image.size) == ("RGB", (1920, 240))


def test_a_photo_taken_sideways_is_turned_upright():
    exif = Image.Exif()
    exif[0x0112] = 6
    assert read_picture(encoded(Image.new("RGB", (40, 30)), "JPEG", exif=exif)).image.size == (
        30,
        40,
    )


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "not a JPEG"),
        (content("statement.pdf"), "not a JPEG"),
        (b"", "not a JPEG"),
        (content("lid.jpg")[:5000], "damaged"),
    ],
    ids=["svg", "pdf", "empty", "cut"],
)
def test_anything_else_is_refused(data, words):
    with pytest.raises(BadReplyError, match=words):
        read_picture(data)


@pytest.mark.parametrize("side", [8_001, 10_000, 60_000])
def test_too_many_pixels_are_refused_before_they_are_decoded(side):
    data = bytearray(encoded(Image.new("RGB", (1, 1)), "BMP"))
    data[18:26] = side.to_bytes(4, "little") * 2
    with pytest.raises(BadReplyError, match=f"over {limits.PICTURE_PIXELS:,} pixels"):
        read_picture(bytes(data))


def test_the_demos_files_have_the_size_that_its_sites_declare():
    assert {len(content(name)) for name in ("a.jpg", "a.png", "a.pdf", "a.txt")} == {SIZE}
