"""Text, which may hold HTML and LivePerson's own links, files and secure forms as parts."""

import re
from collections.abc import Collection, Iterable, Mapping
from html import escape
from typing import Any

from tui.model import Kind, Part, Role
from tui.providers.leftovers import leftover_parts
from tui.providers.liveperson.records import known
from tui.providers.messages import file_part
from tui.providers.values import as_text
from tui.text.parts import escape_markdown, html_parts, html_text
from tui.text.safety import excerpt, is_web_address

_ABOUT_A_FORM = frozenset(("formId", "formName", "title", "invitationId", "submissionId"))
_ABOUT_A_FILE = ("relativePath", "externalFileLink", "fileType", "preview")
_LINK = re.compile(r"#md#\[([^\[\]]*+)\]\(([^\[\]]*?)\)#/md#")  # #md#[label](address)#/md#


def text(said: str, role: Role, is_html: bool = False) -> list[Part]:
    """Staff and bots send markup as plain text too. What a customer typed stays as typed."""
    if role not in (Role.CUSTOMER, Role.UNKNOWN):
        return text_parts(said)
    return [Part(Kind.TEXT, label(said) if is_html else said)]


def text_parts(source: str) -> list[Part]:
    return html_parts(source, lambda text: escape_markdown(_LINK.sub(_anchor, text)))


def label(source: str) -> str:
    return html_text(_LINK.sub(_anchor, source))


def _anchor(found: re.Match[str]) -> str:
    words, url = found.groups()
    if is_web_address(words) and not is_web_address(url):  # the vendor documents both orders
        words, url = url, words
    return f'<a href="{escape(url)}">{words}</a>'


def unread(payload: Any, used: Collection[str], role: Role) -> list[Part]:
    """What a message's payload says outside the keys that were `used`."""
    read = str if role in (Role.CUSTOMER, Role.UNKNOWN) else label
    return leftover_parts(payload, ignore=(*used, *_ABOUT_A_FILE), read=read)


def attachment(file: dict[str, Any]) -> Part:
    """A hosted file's path is left out: it is only ids, and opens only when LivePerson signs it."""
    link = known(file.get("externalFileLink"))
    url = link if is_web_address(link) else ""
    return file_part(url, type=known(file.get("fileType")), text=as_text(file.get("caption")))


def form_titles(invitations: Iterable[dict[str, Any]]) -> dict[str, str]:
    """By invitation id, which is all that a submission carries."""
    titles = ((known(form.get("invitationId")), _title(form)) for form in invitations)
    return {id: title for id, title in titles if id and title}


def secure_form(form: dict[str, Any], titles: Mapping[str, str], returned: bool) -> Part:
    title = _title(form) or titles.get(known(form.get("invitationId")), "")
    said = "Secure form returned. Its answers are not shown." if returned else "Secure form sent."
    return Part(Kind.FORM, said, title=title)


def _title(form: dict[str, Any]) -> str:
    return known(form.get("formName"), form.get("title"))


def without_answers(payload: Any, wrapped: bool = True) -> dict[str, Any]:
    """Only what names a secure form. Anything else in it might be an answer or a way to one."""
    kept: dict[str, Any] = {}
    for key, value in payload.items() if isinstance(payload, dict) else ():
        if key in _ABOUT_A_FORM and as_text(value):
            kept[key] = value
        elif wrapped and (inner := without_answers(value, wrapped=False)):
            kept[key] = inner
    return kept


def unsupported(kind: str) -> Part:
    title = f"unsupported message: {excerpt(kind, 60)}" if kind else "unreadable record"
    return Part(Kind.PLACEHOLDER, title=title, unreadable=not kind)
