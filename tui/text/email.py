"""A help desk's message body, in real HTML or plain text, as parts.

The earlier mail that a reply quotes becomes `Kind.QUOTED` parts, and what the HTML hides becomes
a `Kind.HIDDEN` part. Both are folded on screen. In doubt, words count as the sender's own.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby
from unicodedata import normalize

from tui.model import Kind, Part
from tui.text.elements import Element, Node
from tui.text.email_html import MailLine, html_lines
from tui.text.languages import either, fold, listed
from tui.text.parts import element_parts

PastedPicture = Callable[[str, str], Part | None]
"""From an image's address and description, its attachment. None unless the platform stores it."""

_QUOTE_MARK = re.compile(r" {0,3}>(?:[\s>]|$|[^\W_])")
_COMPARISON = re.compile(r" *> ?[$€£¥₩₹]?[0-9]")  # > 5 kg
_WROTE = re.compile(
    r"""(?ix)
      -*\ ?(?:on|am|le|el|em|il|op|den|på|w\ dniu|dne)\ .*
      \b(?:wrote|schrieb|a\ écrit|escribió|escreveu|ha\ scritto|schreef|geschreven
      |skrev|napisał|napsal)\b(?:<[^<>]*>|[^:<]){0,150}:
    | (?:在|於|于)?\ ?[0-9].*(?:写道|寫道|작성|書きました|のメール|пишет|написал\(а\))\ ?[:：]
    | \W?(?:\w{2,4}\.?,?\ )?[0-9].*<\ ?[^\s<>@]+@[^\s<>]+\ ?>\ ?[:：]
    """
)
_WHEN_OR_WHO = re.compile(r"[0-9]:[0-9]{2}|(?:19|20)[0-9]{2}|\w@\w")
_TIME = re.compile(r"[0-9]:[0-9]{2}")
_ORIGINAL = re.compile(
    r"(?i)-{2,} ?(?:original message|ursprüngliche nachricht|message d'origine|mensaje original"
    r"|oprindelig meddelelse|mensagem original|messaggio originale|oorspronkelijk bericht"
    r"|原始邮件|元のメッセージ|원본 메[시세]지|원본 메일) ?-{2,}|##- .{1,100} -##"
)
_FROM = re.compile(r"(?i)\*?(?:from|von|de|da|van|från|fra|от|发件人|差出人|보낸 ?사람) ?[:：]")
_DATE = re.compile(r"(?i)date: .*[0-9]:[0-9]{2}")  # Outlook.com may put it first
_SUBJECT = re.compile(
    r"(?i)\*?(?:subject|betreff|objet|asunto|assunto|oggetto|onderwerp|ämne|emne|тема|主题|件名"
    r"|제목) ?[:：]"
)
_SUBJECT_PREFIX = re.compile(r"[\s*]*+(?:\[[^\]]{1,40}\]\s*+)*\[?(\w{1,12}) ?[:：]")
_HEADER = re.compile(r"\*?[^\W\d][\w ]{0,20}[:：]")
_RULE = re.compile(r"[-_─]{8,}")
_LONGEST_INTRODUCTION = 400


def html_body_parts(
    html: str, subject: str = "", pasted: PastedPicture | None = None
) -> list[Part]:
    """A body that a browser or a mail program would draw: a fragment, or a whole page."""
    shown, hidden = html_lines(html)
    return [*_folded(shown, subject, pasted), *_parts(Kind.HIDDEN, hidden)]


def text_body_parts(text: str, subject: str = "") -> list[Part]:
    """A plain-text e-mail. Nothing in it is markup."""
    return _folded([MailLine(line) for line in re.split(r"\r\n?|\n", text)], subject)


def is_forward(subject: str) -> bool:
    """Whether a subject starts with `Fwd:` or the like, after any tag such as `[External]`."""
    prefix = _SUBJECT_PREFIX.match(subject)
    return bool(prefix and _phrases("forward_prefixes").fullmatch(fold(prefix[1])))


def _folded(
    lines: Sequence[MailLine], subject: str, pasted: PastedPicture | None = None
) -> list[Part]:
    # A forwarded mail is news to the help desk, so it stays open.
    quoted = [False] * len(lines) if is_forward(subject) else _quoted(lines, bool(subject))
    parts: list[Part] = []
    for is_quoted, pairs in groupby(zip(quoted, lines, strict=True), lambda pair: pair[0]):
        run = [line for _, line in pairs]
        parts += _parts(Kind.QUOTED, run) if is_quoted else _own_parts(run, pasted)
    return parts


def _own_parts(lines: list[MailLine], pasted: PastedPicture | None) -> list[Part]:
    """The sender's text, then its pictures. `[image NAME]` marks the place of one amid the text."""
    files: dict[str, Part] = {}
    end = 0  # of the last line that has anything else
    for number, line in enumerate(lines, 1):
        taken: list[Node] = []
        for image in _images(line.nodes):
            if pasted and (file := pasted(image.get("src"), image.get("alt"))):
                files.setdefault(file.url, file)
                image.attributes = {"alt": file.title}
                taken.append(image)
        if line.text and list(line.nodes) != taken:
            end = number
    return [*_parts(Kind.TEXT, lines[:end] if files else lines), *files.values()]


def _images(nodes: Sequence[Node]) -> Iterator[Element]:
    for node in nodes:
        if isinstance(node, Element):
            yield from [node] if node.tag == "img" else _images(node.children)


def _parts(kind: Kind, lines: Sequence[MailLine]) -> list[Part]:
    plain = "\n".join(line.text for line in lines).rstrip().lstrip("\n")
    if all(isinstance(node, str) for line in lines for node in line.nodes):
        return [Part(kind, plain)] if plain else []
    return element_parts(kind, [line.nodes for line in lines], plain)


def _quoted(lines: Sequence[MailLine], has_subject: bool) -> list[bool]:
    """For each line, whether it belongs to an earlier mail."""
    texts = [line.text.strip() for line in lines]
    quoted = [line.in_blockquote or bool(_QUOTE_MARK.match(line.text)) for line in lines]
    for start, end in list(_runs(quoted)):
        if all(_COMPARISON.match(texts[at]) for at in range(start, end)):
            quoted[start:end] = [line.in_blockquote for line in lines[start:end]]
    for at in range(len(lines)):
        if quoted[at] or not texts[at]:
            continue
        length = _introduction(texts[at : at + 3])
        following = _next_with_text(texts, at + length) if length else len(lines)
        if following < len(lines) and quoted[following]:
            quoted[at:following] = [True] * (following - at)
        elif _starts_history(texts, at, length):
            # Nothing marks where such a history ends, or what was typed into it.
            own = "\n".join(text for text, q in zip(texts[:at], quoted, strict=False) if not q)
            may_be_forward = not has_subject and _quotes_a_forward(texts[at : at + 9])
            if own.strip(" \n-_─") and not (may_be_forward or _points_below(own)):
                while not texts[at - 1] or _RULE.fullmatch(texts[at - 1]):
                    at -= 1
                quoted[at:] = [True] * (len(lines) - at)
            break
    for _, end in list(_runs(quoted)):  # blank lines do not split a quotation
        following = _next_with_text(texts, end)
        if following < len(lines) and quoted[following]:
            quoted[end:following] = [True] * (following - end)
    return quoted


def _runs(flags: Sequence[bool]) -> Iterator[tuple[int, int]]:
    for flag, run in groupby(range(len(flags)), flags.__getitem__):
        if flag:
            numbers = list(run)
            yield numbers[0], numbers[-1] + 1


def _next_with_text(texts: Sequence[str], start: int) -> int:
    return next((at for at in range(start, len(texts)) if texts[at]), len(texts))


def _introduction(texts: Sequence[str]) -> int:
    """How many of these lines an "On ... wrote:" takes, as mail programs wrap it. Else 0."""
    for count, last in enumerate(texts, 1):
        line = " ".join(texts[:count])
        if not last or len(line) > _LONGEST_INTRODUCTION:
            break
        if line[-1] in ":：" and _WROTE.fullmatch(line) and _WHEN_OR_WHO.search(line):
            # "On Monday it broke." is the sender's own if the next line introduces by itself.
            return 0 if count > 1 and _introduction(texts[1:count]) else count
    return 0


def _starts_history(texts: Sequence[str], at: int, introduction: int) -> bool:
    """Whether an earlier mail starts here with no mark on its lines, as Outlook quotes one."""
    if introduction:
        line = " ".join(texts[at : at + introduction])
        return bool(_TIME.search(line) and "@" in line)
    if _ORIGINAL.fullmatch(texts[at]):
        return True
    if not (_FROM.match(texts[at]) or _DATE.match(texts[at])):
        return False
    headers = [text for text in texts[at : at + 9] if _HEADER.match(text)]
    return all(any(map(test, headers)) for test in (_FROM.match, _SUBJECT.match, _TIME.search))


def _points_below(own: str) -> bool:
    """Whether the sender says that what follows is new: answers typed into it, or a forward."""
    for sentence in map(fold, re.split(r"[.!?。\n]", normalize("NFKC", own))):
        says_where = _phrases("answers").search(sentence) and _phrases("below").search(sentence)
        if says_where or _phrases("see_below").search(sentence):
            return True
    return False


def _quotes_a_forward(texts: Sequence[str]) -> bool:
    subjects = (text[found.end() :] for text in texts if (found := _SUBJECT.match(text)))
    return is_forward(next(subjects, ""))


@cache
def _phrases(key: str) -> re.Pattern[str]:
    """Matches, in folded text, any language's phrases under this key."""
    return re.compile(f"(?<![a-z]){either(listed(key))}(?![a-z])")
