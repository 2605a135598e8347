import base64
import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import time_machine

from tests.chats import all_bytes, make_chat
from tui import limits
from tui.demo.files import content
from tui.demo.server import Fault, Response
from tui.library.attachments.folder import mark_as_downloaded

SERVING_FILES = ("dify", "dify-console", "kore", "altatech", "chatwoot", "intercom", "zendesk")


def with_files(*names):
    chat = make_chat(turns=len(names))
    for turn, name in zip(chat.turns, names, strict=True):
        turn.file = name
    return chat


def is_download(request):
    return request.headers["accept"] == "*/*"


def embedded(page):
    found = re.findall(r'<img src="data:([^;]*);base64,([^"]*)', page.read_text(encoding="utf-8"))
    return [(kind, base64.b64decode(data)) for kind, data in found]


def saved(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


@pytest.mark.parametrize("provider", SERVING_FILES)
def test_pictures_are_embedded_and_other_files_saved(
    backscroll, add_profile, tmp_path, home, provider
):
    chat = with_files("lid.jpg", "statement.pdf")
    chat.id = "1001" if provider in SERVING_FILES[-3:] else chat.id
    server, page = add_profile([chat], provider), tmp_path / "my chat.html"
    assert backscroll("export", chat.id, "-o", tmp_path / "plain.html").status == 0
    assert not any(map(is_download, server.requests))
    result = backscroll("export", chat.id, "--attachments", "-o", page)
    assert (result.status, "1 picture in the page, 1 file in" in result.err) == (0, True)
    assert embedded(page) == [("image/jpeg", content("lid.jpg"))]
    assert saved(tmp_path / "my chat-files") == {"statement.pdf": content("statement.pdf")}
    text = page.read_text(encoding="utf-8")
    assert 'href="./my%20chat-files/statement.pdf"' in text
    assert "img-src data:;" in text
    sent = {name for request in filter(is_download, server.requests) for name in request.headers}
    assert sent == {"host", "user-agent", "accept", "accept-encoding", "connection"}
    assert content("lid.jpg")[1000:1100].lower() not in all_bytes(home.data)


@pytest.mark.parametrize("format", ["md", "txt", "csv", "json", "jsonl"])
def test_other_formats_name_the_saved_file(backscroll, add_profile, tmp_path, format):
    add_profile([chat := with_files("../lid.jpg")])
    out = tmp_path / f"a.{format}"
    assert backscroll("export", chat.id, "--attachments", "-o", out).status == 0
    assert saved(tmp_path / "a-files") == {"lid.jpg": content("lid.jpg")}
    assert "a-files/lid.jpg" in out.read_text(encoding="utf-8")


def test_a_link_that_expires_during_the_export_is_renewed(backscroll, add_profile, tmp_path):
    server = add_profile([chat := with_files("lid.jpg")])
    with time_machine.travel(datetime.now(UTC)) as clock:
        server.inject(
            Fault(None, when=lambda r: is_download(r) and not clock.shift(timedelta(minutes=6)))
        )
        assert backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html").status == 0
    assert len(embedded(tmp_path / "a.html")) == 1
    assert len(list(filter(is_download, server.requests))) == 2


@pytest.mark.parametrize(
    ("response", "words"),
    [(Response(b"", 403), "HTTP 403"), (Response("<!DOCTYPE html>Sign in"), "gave a web page")],
)
def test_a_file_that_fails_is_reported_and_the_rest_is_written(
    backscroll, add_profile, tmp_path, response, words
):
    server = add_profile([chat := with_files("lid.jpg", "brackets.png")], "altatech")
    server.inject(Fault(response, 9, lambda request: request.path.endswith("lid.jpg")))
    result = backscroll("export", chat.id, "--attachments", "-o", page := tmp_path / "a.html")
    assert result.status == 3
    assert re.search(f"Incomplete: .*lid.jpg was not saved.*{words}", result.err)
    assert embedded(page) == [("image/png", content("brackets.png"))]
    assert "not saved" in page.read_text(encoding="utf-8")


def test_what_only_claims_to_be_a_picture_is_not_embedded(backscroll, add_profile, tmp_path):
    server = add_profile([chat := with_files("lid.png")])
    svg = b'<svg onload="alert(1)"/>'
    server.inject(Fault(Response(svg, headers=(("Content-Type", "image/png"),)), 1, is_download))
    assert backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html").status == 0
    assert (embedded(tmp_path / "a.html"), saved(tmp_path / "a-files")) == ([], {"lid.png": svg})


def test_pictures_beyond_a_pages_limit_go_into_the_folder(
    backscroll, add_profile, tmp_path, monkeypatch
):
    monkeypatch.setattr(limits, "EMBEDDED_BYTES", 50_000)
    add_profile([chat := with_files("a.jpg", "b.jpg")])
    assert backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html").status == 0
    assert (len(embedded(tmp_path / "a.html")), list(saved(tmp_path / "a-files"))) == (1, ["b.jpg"])


@pytest.mark.parametrize("provider", ["dify-console", "altatech"])
def test_pictures_written_into_the_text_need_no_network_and_links_there_are_not_followed(
    backscroll, add_profile, tmp_path, provider
):
    chat, pictures = make_chat(turns=1), [content("a.png"), content("a.png")[:-1] + b" "]
    server = add_profile([chat], provider)
    written = [f"![](data:image/png;base64,{base64.b64encode(p).decode()})" for p in pictures]
    chat.turns[0].answer = " ".join([*written, f"![x]({server.address}/storage/open/x.png)"])
    backscroll("export", chat.id)
    for more in ([], ["--offline"]):
        result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html", *more)
        assert (result.status, [data for _, data in embedded(tmp_path / "a.html")]) == (0, pictures)
    assert not any(map(is_download, server.requests))


@pytest.mark.parametrize("provider", ["dify-console", *SERVING_FILES[-3:]])
@pytest.mark.parametrize("format", ["txt", "json"])
def test_a_redacted_export_has_no_link_that_opens_a_file(backscroll, add_profile, provider, format):
    chat = with_files("lid.jpg")
    chat.id = chat.id if provider == "dify-console" else "1001"
    server = add_profile([chat], provider)
    port = f":{server.address.rpartition(':')[2]}/"
    assert port in backscroll("export", chat.id, "--format", format).out
    redacted = backscroll("export", chat.id, "--format", format, "--redact").out
    links = re.findall(rf'{port}[^\s"]*', redacted)
    assert [link for link in links if "/api/" not in link and not link.endswith("?expired")] == []
    assert "lid.jpg" in redacted


def test_links_with_the_secret_in_their_path_are_redacted(backscroll, add_profile):
    chat = make_chat()
    chat.turns[0].question = (
        "https://acme.zendesk.com/attachments/token/Zq7x/ https://shop.example/attachments/help "
        "https://acme.zendesk.com/sc/attachments/v2/Zq7x/a.png https://media.smooch.io/Zq7x/b.png "
        "https://downloads.intercomcdn.com/i/o/123/Zq7x/c.png"
    )
    add_profile([chat])
    redacted = backscroll("export", chat.id, "--format", "txt", "--redact").out
    assert (redacted.count("[link "), "Zq7x" in redacted) == (4, False)
    assert "https://shop.example/attachments/help" in redacted


def test_a_file_sent_twice_is_saved_and_counted_once(backscroll, add_profile, tmp_path):
    add_profile([chat := with_files("statement.pdf", "statement.pdf")])
    result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.md")
    assert (list(saved(tmp_path / "a-files")), "1 file in" in result.err) == (
        ["statement.pdf"],
        True,
    )


def test_the_files_of_a_private_note_go_only_with_internal(backscroll, add_profile, tmp_path):
    chat = with_files("lid.jpg")
    chat.id = "1001"
    server = add_profile([chat], "chatwoot")
    file = {"file_type": "image", "data_url": f"{server.address}/storage/open/staff.png"}
    note = {"id": 99_999_999, "message_type": 1, "private": True, "attachments": [file]}
    server.site.imported[chat.id] = [note | {"created_at": int(chat.updated.timestamp())}]
    for name, more, files in (("a", [], set()), ("b", ["--internal"], {"staff.png"})):
        backscroll("export", chat.id, "--attachments", "-o", tmp_path / f"{name}.md", *more)
        assert set(saved(tmp_path / f"{name}-files")) == {"lid.jpg", *files}


def test_an_export_that_cannot_be_written_leaves_no_files(
    backscroll, add_profile, tmp_path, monkeypatch
):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    add_profile([chat := with_files("lid.jpg")])
    monkeypatch.setattr("tui.export.write", full)
    assert backscroll("export", chat.id, "--attachments", "-o", tmp_path / "out/a.md").status == 1
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize(
    ("more", "words"), [(["--redact", "-o", "a.html"], "redacted export"), ([], "needs a file")]
)
def test_refusals_come_before_any_request(backscroll, add_profile, more, words):
    server = add_profile([chat := with_files("lid.jpg")])
    result = backscroll("export", chat.id, "--attachments", *more)
    assert (result.status, words in result.err, len(server.requests)) == (2, True, 0)


@pytest.mark.parametrize("provider", ["dify", "dify-console"])
def test_a_file_given_in_a_form_is_fetched_too(backscroll, add_profile, tmp_path, provider):
    chat = with_files("lid.jpg")
    chat.turns[0].file_input = "photo"
    add_profile([chat], provider)
    result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html")
    assert (result.status, len(embedded(tmp_path / "a.html"))) == (0, 1), result.err


@pytest.mark.parametrize("provider", SERVING_FILES)
def test_files_are_still_fetched_after_a_rebuild(backscroll, add_profile, tmp_path, provider):
    chat = with_files("lid.jpg")
    chat.id = "1001" if provider in SERVING_FILES[-3:] else chat.id
    add_profile([chat], provider)
    assert backscroll("sync").status == backscroll("archive", "rebuild").status == 0
    result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html")
    assert (result.status, len(embedded(tmp_path / "a.html"))) == (0, 1), result.err


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has the mark")
def test_a_saved_file_can_be_marked_as_downloaded(tmp_path):
    (path := tmp_path / "a.docx").write_bytes(b"a")
    mark_as_downloaded(path)
    assert (path.read_bytes(), b"ZoneId=3" in Path(f"{path}:Zone.Identifier").read_bytes()) == (
        b"a",
        True,
    )


@pytest.mark.parametrize("by_email", [False, True])
def test_malware_is_neither_saved_nor_linked_to(backscroll, add_profile, tmp_path, by_email):
    chat = with_files("invoice.exe", "statement.pdf")
    chat.turns[0].malware = True
    add_profile([chat], "zendesk").site.by_email = by_email
    result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.html")
    assert (result.status, "found malware" in result.err) == (3, True)
    assert list(saved(tmp_path / "a-files")) == ["statement.pdf"]
    for format in ("md", "txt", "html"):
        text = backscroll("export", chat.id, "--format", format).out
        assert "malware found" in text and "name=statement.pdf" in text
        assert "name=invoice.exe" not in text


def test_malware_in_an_export_of_an_earlier_release_is_known(backscroll, add_profile, tmp_path):
    chat = with_files("invoice.exe")
    chat.turns[0].malware = True
    add_profile([chat], "zendesk")
    lines = backscroll("export", chat.id, "--format", "jsonl").out
    assert ', "malware": true' in lines
    (old := tmp_path / "old.jsonl").write_text(lines.replace(', "malware": true', ""), "utf-8")
    add_profile(server=SimpleNamespace(profile={"provider": "file", "path": str(old)}), name="old")
    result = backscroll("export", "-p", "old", chat.id, "--attachments", "-o", tmp_path / "a.md")
    assert (result.status, "found malware" in result.err) == (3, True)


def test_a_file_in_a_dify_form_is_saved_only_while_its_link_lasts(
    backscroll, add_profile, tmp_path
):
    chat = with_files("old.pdf", "new.pdf")
    for turn, minutes in zip(chat.turns, (6, 1), strict=True):
        turn.form, turn.form_values, turn.file_input = "Claim", (("why", "cracked"),), "photo"
        turn.time = datetime.now(UTC) - timedelta(minutes=minutes)
    add_profile([chat])
    result = backscroll("export", chat.id, "--attachments", "-o", tmp_path / "a.md")
    assert (result.status, "never renews it" in result.err) == (3, True)
    assert list(saved(tmp_path / "a-files")) == ["new.pdf"]
    assert "file-preview" not in (tmp_path / "a.md").read_text(encoding="utf-8")
    plain = backscroll("export", chat.id, "--format", "txt").out
    assert ("never renewed" in plain, "file-preview" in plain) == (True, False)


def test_an_iphone_photo_is_embedded_as_a_jpeg_and_saved_as_it_is(
    backscroll, add_profile, tmp_path, monkeypatch
):
    photo = (Path(__file__).parent / "photo.heic").read_bytes()
    server = add_profile([chat := with_files("IMG_0412.HEIC")])
    server.inject(Fault(Response(photo), when=is_download, times=3))
    for name in ("a.html", "b.txt"):
        assert backscroll("export", chat.id, "--attachments", "-o", tmp_path / name).status == 0
    [(kind, data)] = embedded(tmp_path / "a.html")
    assert (kind, data[:3]) == ("image/jpeg", b"\xff\xd8\xff")
    monkeypatch.setattr(limits, "PICTURE_PIXELS", 100)
    backscroll("export", chat.id, "--attachments", "-o", tmp_path / "c.html")
    assert saved(tmp_path / "b-files") == saved(tmp_path / "c-files") == {"IMG_0412.HEIC": photo}
