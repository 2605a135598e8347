"""WhatsApp's "Export chat", from Android or iPhone: the text, alone or in a zip with its files."""

import mimetypes
import re
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from tui.model import Conversation, Entry, Kind, Message, Part, Role
from tui.providers.file.chats import Chat, Problem, UnreadableError
from tui.providers.file.decoding import require_decoded
from tui.providers.file.reading import Reading
from tui.providers.file.times import DATE
from tui.providers.file.words import read_role

_MARKS = "\u200e\u200f\u202a\u202b\u202c\u2068\u2069\ufeff"
_INVISIBLE = dict.fromkeys(map(ord, _MARKS))
_DATE = DATE.replace(" ?[", "\u200f? ?[")
_CLOCK = r"(?:[^\W\d]{2}\s?)?\d\d?[:.h]\d\d(?:[:.]\d\d)?(?:\s?[^\W\d][^\d\]:,-]{0,14}?)?"
_AT = r"(?:(?:às?|klo|kl\.?|um)\s)?"
_STAMP = rf"{_DATE}[,،]?\s+{_AT}{_CLOCK}|{_CLOCK}[,،]?\s+{_DATE}"
_START = re.compile(
    rf"[{_MARKS} ]*(?:\[[{_MARKS}]?(?P<iphone>{_STAMP})\]:?"
    rf"|(?P<android>{_STAMP})\s[-–]|(?P<old_iphone>{_STAMP}):)(?:\s|$)"
)
_NAME = re.compile(r'((?:[^:"“\n]|["“][^:"“”\n]*["”]){1,100}):(?:[^\S\n]|$|(?=\n))')
_FILE = r"(?P<name>[^<>:/\\\n]{1,200}\.\w{2,5})"
_ATTACHED = re.compile(rf"[{_MARKS}]?<[^<>:\n]{{1,30}}:\s{_FILE}\s?>")
_ATTACHED_ON_ANDROID = re.compile(rf"\A[{_MARKS}]?{_FILE} \((?P<words>[^()\n]{{1,40}})\)$", re.M)
# An iPhone puts a notice under a name, after an invisible mark. In any language, the one about
# encryption is far longer than the other texts that follow this mark, such as `image omitted`.
_NOTICE = re.compile(
    "\u200e[^<>/:\n]{90}|"
    "\u200e.*(?:end-to-end|Ende-zu-Ende|extremo a extremo|ponta a ponta|bout en bout|security code"
    "|business account|is a contact|disappearing messages| group| added | removed | left$| joined )"
)
_LOG_LEVEL = re.compile(r"\b(?:DEBUG|INFO|WARN|WARNING|ERROR)\b")
_TITLE = re.compile(r"(?i)^(?:WhatsApp[ -]Chat (?:with|mit|-)|Chat de WhatsApp con) (.+)")


def is_whatsapp(head: str) -> bool:
    """A few lines may stand above the first message. A program's log has no people in it."""
    starts = [_START.match(line) for line in head.lstrip().split("\n", 40)[:40]]
    named = (_NAME.match(start.string, start.end()) for start in starts if start)
    return any(starts[:4]) and any(name and not _LOG_LEVEL.search(name[1]) for name in named)


def read_whatsapp(
    file: TextIO, reading: Reading, name: str, zipped: Mapping[str, Any]
) -> Iterator[Chat | Problem]:
    """`zipped` gives, by a file's name, the raw record by which it can be found again."""
    reading.times.year_comes_last = True
    # Once staff are known, the customer's name comes from the messages.
    title = "" if reading.answers.staff.names else _TITLE.sub(r"\1", name)
    row = Conversation(name, title=title, channel="whatsapp")
    for line, stamp, text in _messages(file):
        reading.line = line
        try:
            require_decoded(text)
        except UnreadableError as error:
            yield Problem(line, str(error))
            continue
        named = _NAME.match(text) if stamp else None
        author, role = "", Role.SYSTEM
        if named:
            text = text[named.end() :]
        if named and not _NOTICE.match(text):
            author = named[1].translate(_INVISIBLE).strip()
            is_staff = reading.answers.staff.has(author)
            role = (None if is_staff else read_role(author)) or reading.role_of(author)
        parts, raw = _parts(text, zipped)
        message = Message("", role, reading.time(stamp), parts, author, raw=raw)
        yield Chat((name,), row, [Entry(message)], plain_format="WhatsApp")


def _messages(file: TextIO) -> Iterator[tuple[int, str, str]]:
    """Each one's line, its time as written, and the rest. A line with no time continues it."""
    first, stamp, style = 1, "", None
    lines: list[str] = []
    for number, ended in enumerate(file, 1):
        line = ended.rstrip(" \t\n\x1a")
        start = _START.match(line)
        # Messages that were pasted into one are in the other style, if the phone is an Android.
        if start and style in (None, start.lastgroup):
            if stamp or any(lines):
                yield first, stamp, "\n".join(lines).rstrip()
            style = start.lastgroup
            first, stamp, lines = number, start[style or 0], [line[start.end() :]]
        else:
            lines.append(line)
    yield first, stamp, "\n".join(lines).rstrip()


def _parts(text: str, zipped: Mapping[str, Any]) -> tuple[tuple[Part, ...], Any]:
    found = _ATTACHED.search(text)
    if found and not (found["name"] in zipped or re.match(r"\d{8}-", found["name"])):
        found = found if "<attached:" in found[0] else None
    if not found:
        found = _ATTACHED_ON_ANDROID.match(text)
        is_file = found and (found["name"] in zipped or re.search(r"-WA\d{4}|attached", found[0]))
        found = found if is_file else None
    if not found:
        text = text.lstrip("\u200e")
        return ((Part(Kind.TEXT, text),) if text else ()), None
    name = found["name"]
    caption = (text[: found.start()] + text[found.end() :]).strip(f"{_MARKS} \n")
    file = Part(Kind.ATTACHMENT, title=name, media_type=mimetypes.guess_type(name)[0] or "")
    return ((file, Part(Kind.TEXT, caption)) if caption else (file,)), zipped.get(name)
