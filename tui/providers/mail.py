"""Reading a help desk's mail bodies, with the pictures that were pasted into them."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple
from urllib.parse import parse_qs

from tui.model import Conversation, Part
from tui.providers.messages import file_part
from tui.text.email import html_body_parts

_SAME_MOMENT = timedelta(seconds=5)
_LEAVES_ITS_FOLDER = re.compile(r"(?i)[/\\](?:\.|%2e){2}(?:[/\\?]|$)")


class Mailbox(NamedTuple):
    """What reading a mail needs to know beyond its own record."""

    storage: str = ""
    """A pattern for the start of the addresses at which the platform itself stores pictures.
    The sender chooses an image's address, and any other may be a tracker."""
    conversation: Conversation | None = None

    @classmethod
    def at(cls, host: str, folder: str, conversation: Conversation) -> "Mailbox":
        """For a platform that stores pictures in a folder of the profile's own host."""
        return cls(re.escape(host + folder) if host else "", conversation)

    def subject_at(self, time: datetime) -> str:
        """The conversation's title, for the mail that opened it. A later one's is not known."""
        row = self.conversation
        return row.title if row and row.started and time - row.started <= _SAME_MOMENT else ""

    def parts(self, html: str, subject: str) -> list[Part]:
        return html_body_parts(html, subject, self._picture)

    def _picture(self, url: str, description: str) -> Part | None:
        is_stored = self.storage and re.match(self.storage, url, re.IGNORECASE)
        if not is_stored or _LEAVES_ITS_FOLDER.search(url):
            return None
        names = parse_qs(url.partition("?")[2]).get("name", [""])
        name = file_part(url, names[0]).title or "image"
        picture = file_part(url, name, text="" if description == name else description)
        return replace(picture, pasted=True)


def with_files(parts: list[Part], files: list[Part]) -> list[Part]:
    """Where the platform also lists a pasted picture, only its list counts: it knows of malware."""
    listed = {_place(file) for file in files if file.url}
    pasted = {_place(part) for part in parts if part.pasted}
    files = [replace(file, pasted=True) if _place(file) in pasted else file for file in files]
    return [*(part for part in parts if _place(part) not in listed), *files]


def _place(file: Part) -> str:
    return file.url.partition("?")[0]
