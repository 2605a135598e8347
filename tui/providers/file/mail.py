"""E-mail in .eml and mbox files, threaded into conversations across all the files.

The headers of every mail are read first, to find the threads. Bodies are then read one at a time.
"""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from email import message_from_bytes
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message as Mime
from email.parser import BytesHeaderParser
from email.utils import getaddresses, parsedate_to_datetime
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from tui import limits
from tui.model import EPOCH, Conversation, Entry, Kind, Message, Part, Person, Purpose, Role
from tui.providers.file.chats import Chat, Problem
from tui.providers.file.reading import Reading, Unusable
from tui.providers.values import derived_id, distinct, pairs
from tui.text.email import html_body_parts, text_body_parts

_HEADER_BYTES = 256 * 1024
_SEPARATOR = re.compile(rb"From (?:\S+ .*\d\d?:\d\d.*|-?\s*)\n[!-9;-~]+:")
"""The line between the mails of an mbox, with the start of the header that must follow it."""
_HEADERS = re.compile(r"(?:From .*\n)?((?:[!-9;-~]+:.*\n(?:[ \t].*\n)*)+)")
_ID = re.compile(r"<([^<>\s]+)>")
_REPLY = re.compile(r"(?i)^(?:(?:re|aw|sv|antw|回复)\s?[:：]\s*)+")
_KEPT_HEADERS = ("From", "To", "Cc", "Subject", "Date", "Message-ID", "In-Reply-To")
_ENCODED_WORDS = re.compile(r"(?:=\?[^?\s]+\?[BbQq]\?[^?]*\?=(?:\s+(?==\?))?)+")
_WIDER_CHARSETS = {
    "iso-8859-1": "cp1252",
    "iso-8859-8-i": "cp1255",
    "windows-874": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "ks_c_5601-1987": "cp949",
    "euc-kr": "cp949",
    "shift_jis": "cp932",
    "iso-2022-jp": "iso2022_jp_ext",
}
"""Mail programs often name a smaller character set than they use, or one that Python lacks."""
_AUTOMATIC = ("X-Autoreply", "X-Autorespond", "X-Autoresponder")


class Mail(NamedTuple):
    """Where one mail is, and what its headers say of its thread."""

    path: Path
    reading: Reading
    line: int
    start: int
    size: int
    id: str
    earlier: tuple[str, ...]
    """The ids of the mails that it answers, oldest first."""
    time: datetime
    sender: Person


def is_mail(head: str) -> bool:
    found = _HEADERS.match(head.lstrip("\n") + "\n")
    names = set(re.findall(r"(?m)^([\w-]+):", found[1].lower())) if found else set()
    return "from" in names and not names.isdisjoint(("date", "to", "subject", "message-id"))


def find_mails(path: Path, reading: Reading) -> Iterator[Mail | Problem]:
    for line, start, size, head in _places(path):
        reading.line = line
        if size > limits.MAIL_BYTES:
            yield Problem(line, f"the mail is larger than {limits.MAIL_BYTES // 2**20} MB")
            continue
        headers = BytesHeaderParser().parsebytes(head)
        answered = f"{_header(headers, 'References')} {_header(headers, 'In-Reply-To')}"
        sender = _sender(headers, reading)
        received = str(headers.get("Received", "")).partition(";")[2].strip()
        time = _time(_header(headers, "Date") or received, reading)
        earlier = distinct(_ID.findall(answered))
        yield Mail(path, reading, line, start, size, _own_id(headers, size), earlier, time, sender)


def _sender(headers: Mime, reading: Reading) -> Person:
    """A contact form writes from staff to staff, and gives the customer as the one to reply to."""
    sender, to, reply_to = (
        next(iter(_people(headers, name)), Person()) for name in ("From", "To", "Reply-To")
    )
    sides = [reading.answers.staff.has(each.name, each.address) for each in (sender, to, reply_to)]
    return reply_to if reply_to.address and sides == [True, True, False] else sender


def read_threads(mails: list[Mail]) -> Iterator[Chat]:
    for id, thread in _threads(mails):
        row = None
        for mail in thread:
            mime = _load(mail.path, mail.start, mail.size)
            row = row or _conversation(id, mime, thread)
            message = _message(mail, mime, row.customer_id)
            yield Chat((id,), row, [Entry(message)], plain_format="e-mail")


def attached_file(path: Path, start: int, size: int, id: str, number: int) -> bytes | None:
    """None if the file has changed since it was read."""
    mime = _load(path, start, min(size, limits.MAIL_BYTES))
    files = _contents(mime)[1]
    is_there = derived_id(_own_id(mime, size)) == id and number < len(files)
    return _bytes(files[number]) if is_there else None


def _places(path: Path) -> Iterator[tuple[int, int, int, bytes]]:
    """Each mail's first line, start, size and headers."""
    first, start, at, head, in_head, is_mbox = 1, 0, 0, bytearray(), True, False
    with path.open("rb") as file:
        lines = chain(iter(lambda: file.readline(_HEADER_BYTES), b""), [b""])
        for number, (line, following) in enumerate(pairwise(lines), 1):
            text = line.removeprefix(BOM_UTF8)
            if (
                (is_mbox or not head)
                and text[:5] == b"From "
                and _SEPARATOR.match(text + following)
            ):
                if head:
                    yield first, start, at - start, bytes(head)
                first, start, head, in_head, is_mbox = number, at, bytearray(), True, True
            elif in_head and line.strip() and len(head) < _HEADER_BYTES:
                head += text
            elif head:
                in_head = False
            at += len(line)
    if head:
        yield first, start, at - start, bytes(head)


def _load(path: Path, start: int, size: int) -> Mime:
    with path.open("rb") as file:
        file.seek(start)
        data = file.read(size).removeprefix(BOM_UTF8).lstrip()
    if _SEPARATOR.match(data):  # an mbox puts `>` before a line that would start another mail
        data = re.sub(rb"(?m)^>(>*From )", rb"\1", data)
    try:
        return message_from_bytes(data)
    except RecursionError:
        return BytesHeaderParser().parsebytes(data)


def _threads(mails: list[Mail]) -> Iterator[tuple[str, list[Mail]]]:
    """Each conversation's id and mails. Customers who answer one mail from staff are kept apart."""
    by_id: dict[str, Mail] = {}
    for mail in mails:
        first_read = by_id.setdefault(mail.id, mail)
        if (first_read.sender.address, first_read.time) != (mail.sender.address, mail.time):
            id = f"{mail.id} {mail.sender.address} {mail.time}"  # a program gave two mails one id
            by_id.setdefault(id, mail._replace(id=id))
    unique = sorted(by_id.values(), key=lambda mail: mail.time)
    parents: dict[str, str] = {}

    def root(id: str) -> str:
        while id in parents:
            parents[id] = parents.get(parents[id], parents[id])  # shortens the way for next time
            id = parents[id]
        return id

    for mail in unique:
        first, *others = (*mail.earlier, mail.id)
        for other in others:
            if root(other) != root(first):
                parents[root(other)] = root(first)
    customers: dict[str, str] = {}  # by the id of a mail
    threads: dict[tuple[str, str], list[Mail]] = {}
    for mail in unique:
        customer = next((customers[id] for id in mail.earlier[::-1] if id in customers), "")
        if _role(mail) == Role.CUSTOMER and not customer:
            customer = mail.sender.address.lower()
        if customer:
            customers[mail.id] = customer
        threads.setdefault((root(mail.id), customer), []).append(mail)
    started: set[str] = set()
    for (first, customer), thread in threads.items():
        if customer and first not in started:  # the first customer's chat has the staff's opening
            started.add(first)
            opening = threads.get((first, ""), [])
            yield derived_id(first)[:10], sorted(opening + thread, key=lambda mail: mail.time)
        elif customer:
            yield derived_id(first, customer)[:10], thread
    for (first, _), thread in threads.items():
        if first not in started:
            yield derived_id(first)[:10], thread


def _role(mail: Mail) -> Role:
    return mail.reading.answers.staff.role_of(mail.sender.name, mail.sender.address)


def _conversation(id: str, first: Mime, thread: list[Mail]) -> Conversation:
    senders = (mail.sender for mail in thread if _role(mail) != Role.AGENT)
    customer = next(senders, None) or next(iter(_people(first, "To")), Person())
    return Conversation(
        id,
        title=_REPLY.sub("", _decoded(_header(first, "Subject"))),
        customer=customer.name or customer.address,
        customer_id=customer.address,
        channel="email",
        by_mail=True,
    )


def _message(mail: Mail, mime: Mime, customer: str) -> Message:
    mail.reading.line = mail.line
    name, address = mail.sender.name, mail.sender.address
    role = mail.reading.role_of(name, address)
    parts, files = _contents(mime, _decoded(_header(mime, "Subject")))
    for file in files:
        kind = file.get_content_type()
        title = _file_name(file) or kind.split("/")[0]
        fields = pairs(("type", kind), ("size", f"{len(_bytes(file)):,} bytes"))
        parts.append(Part(Kind.ATTACHMENT, title=title, fields=fields, media_type=kind))
    raw = {"headers": {key: _decoded(_header(mime, key)) for key in _KEPT_HEADERS if key in mime}}
    place = {"in_file": derived_id(str(mail.path)), "start": mail.start, "size": mail.size}
    return Message(
        id=derived_id(_own_id(mime, mail.size)),
        role=role,
        time=mail.time,
        parts=tuple(parts),
        author=name or address,
        raw=raw | place if files else raw,
        purpose=_purpose(mime, role),
        address=address,
        copied=_people(mime, "Cc"),
        third_party=role == Role.CUSTOMER and address.lower() != customer.lower(),
    )


def _file_name(file: Mime) -> str:
    """A mail that was forwarded as an attachment may have only its subject to go by."""
    headers = Mime()
    for name in ("Content-Type", "Content-Disposition"):
        headers[name] = _header(file, name)  # `file` itself would garble a name in plain UTF-8
    if name := _decoded(headers.get_filename() or ""):
        return name
    inner = file.get_payload() if file.get_content_type() == "message/rfc822" else None
    if isinstance(inner, list) and inner and isinstance(inner[0], Mime):
        return f"{_decoded(_header(inner[0], 'Subject')) or 'message'}.eml"
    return ""


def _purpose(mime: Mime, role: Role) -> Purpose:
    submitted = _header(mime, "Auto-Submitted").lower()
    precedence = _header(mime, "Precedence").lower()
    is_reply = submitted.startswith("auto-replied") or precedence == "auto_reply"
    if is_reply or any(name in mime for name in _AUTOMATIC):
        return Purpose.AUTOMATIC
    if mime.get_content_type() == "multipart/report":  # a bounce or a read receipt
        return Purpose.AUTOMATIC
    # A contact form's mail is generated too, but holds a customer's own words.
    if role == Role.AGENT and submitted.startswith("auto-"):
        return Purpose.AUTOMATIC
    return Purpose.OUTBOUND if role == Role.AGENT and precedence == "bulk" else Purpose.DIALOGUE


def _contents(mime: Mime, subject: str = "", depth: int = 0) -> tuple[list[Part], list[Mime]]:
    """What a mail program would show as the body, and the attachments."""
    kind = mime.get_content_type()
    inner = mime.get_payload() if mime.is_multipart() else None
    if (
        isinstance(inner, list)
        and kind.startswith("multipart/")
        and depth < limits.RICH_CONTENT_DEPTH
    ):
        found = [_contents(each, subject, depth + 1) for each in inner if isinstance(each, Mime)]
        bodies = [parts for parts, _ in found if parts]
        if kind == "multipart/alternative":  # the last is the richest
            bodies = bodies[-1:]
        return [part for body in bodies for part in body], [f for _, files in found for f in files]
    is_text = kind in ("text/plain", "text/html") or (kind.startswith("multipart/") and not inner)
    if not is_text or mime.get_content_disposition() == "attachment":
        return [], [mime]
    text = _text(_bytes(mime), mime.get_content_charset())
    if str(mime.get_param("format", "")).lower() == "flowed":
        gap = "" if str(mime.get_param("delsp", "")).lower() == "yes" else " "
        text = re.sub(r"(?<!\n--) \r?\n(?![>\r\n])", gap, text)
    read = html_body_parts if kind == "text/html" else text_body_parts
    return read(text, subject), []


def _bytes(mime: Mime) -> bytes:
    inner = mime.get_payload() if mime.is_multipart() else mime.get_payload(decode=True)
    if isinstance(inner, list):  # a mail that was attached to this one
        with suppress(ValueError, LookupError, RecursionError):
            return b"".join(each.as_bytes() for each in inner if isinstance(each, Mime))
    return inner if isinstance(inner, bytes) else b""


def _text(data: bytes, charset: str | None) -> str:
    charset = _WIDER_CHARSETS.get(charset or "", charset)
    for encoding in (charset, "utf-8"):
        with suppress(ValueError, LookupError):
            return data.decode(encoding or "utf-8")
    try:
        return data.decode(charset or "utf-8", "replace")
    except (ValueError, LookupError):
        return data.decode(errors="replace")


def _header(mime: Mime, name: str) -> str:
    """On one line, and still with any words in the `=?utf-8?…?=` form."""
    values = [str(value) for key, value in mime.raw_items() if key.lower() == name.lower()]
    data = ", ".join(values).encode(errors="surrogateescape")
    if not data.isascii():
        with suppress(ValueError):  # a header may be in UTF-8, whatever the body is in
            return " ".join(data.decode().split())
    return " ".join(_text(data, mime.get_content_charset()).split())


def _decoded(header: str) -> str:
    def decode(words: re.Match[str]) -> str:
        try:
            return "".join(_text(data, charset) for data, charset in decode_header(words[0]))
        except (ValueError, HeaderParseError):
            return words[0]

    return _ENCODED_WORDS.sub(decode, header)


def _people(mime: Mime, name: str) -> tuple[Person, ...]:
    header = _header(mime, name)[:20_000]
    try:
        found = getaddresses([header])
    except RecursionError:
        found = []
    people = tuple(Person(_decoded(who), address) for who, address in found if "@" in address)
    return people or ((Person(_decoded(header)),) if header else ())


def _own_id(mime: Mime, size: int) -> str:
    given = _header(mime, "Message-ID")
    made_up = derived_id(size, [_header(mime, key) for key in _KEPT_HEADERS]) if not given else ""
    return next(iter(_ID.findall(given)), given) or made_up


def _time(text: str, reading: Reading) -> datetime:
    try:
        time = parsedate_to_datetime(text)
        if time.tzinfo or "-0000" in text:
            return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    if not text:
        reading.cannot_use(Unusable.TIME)
    return reading.time(text) if text else EPOCH
