import io
import json
import zipfile
from base64 import b64encode
from datetime import UTC, datetime
from email.message import EmailMessage

import pytest
from PIL import Image

from tests.file.opening import opened, spoken, texts
from tui.model import Kind, Person, Purpose

SHOP = {"staff": ("Shop", "@shop.test"), "timezone": "UTC"}


def picture():
    out = io.BytesIO()
    Image.new("RGB", (4, 4), "red").save(out, "PNG")
    return out.getvalue()


@pytest.mark.parametrize(
    "start",
    [
        "18/03/2026, 15:10 - ",
        "18.03.26 15.10 - ",
        "18-03-2026 15:10 - ",
        "3/18/26, 3:10\u202fPM - ",
        "18/3/26, 3:10 p.\xa0m. - ",
        "\u200e[3/18/26, 15:10:00] ",
        "[15:10, 18/03/2026] ",
        "\u200f[١٨\u200f/٣\u200f/٢٠٢٦، ٣:١٠:٠٠ م] ",
        "[2026/3/18 下午3:10:00] ",
    ],
)
def test_whatsapp_in_any_region(read, start):
    lines = ['Ann changed the subject to "a: b"', "Ann: Late?\r\n\r\nNote: 2 - 3", "Shop: Friday."]
    chats, warning = read("a.txt", "".join(f"{start}{line}\r\n" for line in lines), **SHOP)
    said = [f"system: {lines[0]}", "customer: Late?\n\nNote: 2 - 3", "agent: Friday."]
    assert (spoken(chats), warning) == ({"a": said}, "")
    times = {entry.message.time for entry in chats["a"].entries}
    assert times == {datetime(2026, 3, 18, 15, 10, tzinfo=UTC)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("_chat.txt", "\u200e[18/03/26, 15:10:00] Ann: Cracked \u200e<Anhang: lid.png>"),
        ("Chat.txt", "18/03/26, 15:10 - Ann: lid.png (archivo adjunto)\nCracked"),
    ],
)
def test_a_picture_is_exported_from_the_zip(backscroll, keep, tmp_path, name, text):
    with zipfile.ZipFile(keep("Chat.zip", staff=["Ann"]), "w") as archive:
        archive.writestr(name, text)
        archive.writestr("lid.png", picture())
    result = backscroll("export", "Chat", "--attachments", "-o", tmp_path / "out.txt")
    assert (result.status, (tmp_path / "out-files/lid.png").read_bytes()) == (0, picture())
    assert "Cracked" in (tmp_path / "out.txt").read_text("utf-8")


def test_an_opened_export_cannot_name_another_zip(backscroll, keep, tmp_path):
    with zipfile.ZipFile(keep("Chat.zip", staff=["Ann"]), "w") as archive:
        archive.writestr("_chat.txt", "[18/03/26, 15:10:00] Ann: <attached: lid.png>")
        archive.writestr("lid.png", picture())
    exported = backscroll("export", "Chat", "--format", "json").out
    assert "in_file" in json.loads(exported)["conversations"][0]["messages"][0]["raw"]
    keep("a.json", exported)
    result = backscroll("export", "Chat", "--attachments", "-o", tmp_path / "out.txt")
    assert (result.status, (tmp_path / "out-files").exists()) == (3, False)


def mail(number, sender, text, answers=(), **headers):
    message = EmailMessage()
    message["From"], message["Subject"] = sender, "Re: Größe"
    message["Date"] = f"Wed, 18 Mar 2026 15:{number:02}:00 +0100"
    message["Message-ID"] = f"<{number}@mail.test>"
    if answers:
        message["References"] = " ".join(f"<{each}@mail.test>" for each in answers)
    for name, value in headers.items():
        message[name.replace("_", "-")] = value
    message.set_content(text)
    return message


def mbox(*mails):
    return b"".join(b"From - Wed Mar 18 15:00:00 2026\n" + bytes(each) + b"\n" for each in mails)


ANN, BOB, SAM = "Änn <ann@home.test>", "bob@home.test", "Sam <sam@shop.test>"


def test_threads_follow_references_across_files(tmp_path):
    reply = mail(2, SAM, "Friday.\n\nOn 18 Mar 2026 15:01, Ann wrote:\n> Late?", [1], Cc=BOB)
    away = mail(3, ANN, "I am away.", [2], Auto_Submitted="auto-replied")
    (tmp_path / "a.mbox").write_bytes(mbox(away, mail(5, BOB, "From here\n>From there"), reply))
    (tmp_path / "b.eml").write_bytes(bytes(mail(1, ANN, "Late?")))
    (tmp_path / "c.eml").write_bytes(bytes(reply))
    chats, warning = opened(tmp_path, **SHOP)
    assert (list(spoken(chats).values()), warning) == (
        [
            ["customer: From here\nFrom there"],
            ["customer: Late?", "agent: Friday.", "customer: I am away."],
        ],
        "",
    )
    chat = list(chats.values())[1]
    row, (asked, answered, automatic) = chat.conversation, (e.message for e in chat.entries)
    assert (row.title, row.customer, row.by_mail) == ("Größe", "Änn", True)
    assert (asked.address, automatic.purpose) == ("ann@home.test", Purpose.AUTOMATIC)
    assert (answered.parts[-1].kind, answered.copied) == (Kind.QUOTED, (Person("", BOB),))


def test_customers_who_answer_one_mail_are_two_chats(read):
    mails = [mail(1, SAM, "News"), mail(2, ANN, "A", [1]), mail(3, BOB, "B", [1])]
    chats, _ = read("a.mbox", mbox(*mails, mail(4, SAM, "To Bob", [1, 3])), **SHOP)
    assert sorted(spoken(chats).values()) == [
        ["agent: News", "customer: A"],
        ["customer: B", "agent: To Bob"],
    ]


def test_a_mails_html_and_attachment(backscroll, keep, tmp_path):
    message = mail(2, ANN, "plain")
    message.add_alternative("<p>It is <b>cracked</b></p>", subtype="html")
    message.add_attachment(picture(), "image", "png", filename="Deckel ü.png")
    keep("a.mbox", mbox(mail(1, SAM, "Other"), message), staff=["Sam"])
    id = backscroll("list", "--json").rows[0]["id"]
    result = backscroll("export", id, "--attachments", "-o", tmp_path / "out.txt")
    assert (result.status, (tmp_path / "out-files/Deckel ü.png").read_bytes()) == (0, picture())
    assert "It is cracked" in (tmp_path / "out.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("named", "used", "word"),
    [("gb2312", "gbk", "訂單"), ("euc-kr", "cp949", "똠얌"), ("Shift_JIS", "cp932", "①髙橋")],
)
def test_a_mail_may_use_more_characters_than_it_says(read, named, used, word):
    subject = f"Größe =?{named}?B?{b64encode(word.encode(used)).decode()}?= 2"
    head = f"From: {BOB}\nSubject: {subject}\nContent-Type: text/plain; charset={named}\n\n"
    [chat] = read("a.eml", head.encode() + word.encode(used))[0].values()
    assert (chat.conversation.title, texts(chat)) == (f"Größe {word} 2", [word])


def test_attachments_are_named_and_a_mail_with_no_date_has_its_arrival(read):
    content = (
        f"Received: by shop.test; Wed, 18 Mar 2026 15:00:00 +0000\nFrom: {BOB}\nSubject: Hi\n"
        "Content-Type: multipart/mixed; boundary=b\n\n"
        '--b\nContent-Type: application/pdf; name="Счёт.pdf"\n\nPDF\n'
        "--b\nContent-Type: message/rfc822\n\nSubject: Your order\n\nIt left.\n--b--\n"
    )
    [chat] = read("a.eml", content)[0].values()
    message = chat.entries[0].message
    assert [part.title for part in message.parts] == ["Счёт.pdf", "Your order.eml"]
    assert message.time.isoformat() == "2026-03-18T15:00:00+00:00"
