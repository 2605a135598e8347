"""Pasted pictures and forwards on the help desks, as fetched and as read again."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tui.model import Conversation, Kind, Message, Role
from tui.providers import PLATFORMS
from tui.review.questions import wants_answer

HOST = "https://help.shop.example"
START = datetime(2026, 12, 14, 10, tzinfo=UTC)
STORED = {
    "chatwoot": f"{HOST}/rails/active_storage/blobs/redirect/c2ln--1a/lid.png",
    "zendesk": f"{HOST}/attachments/token/Ab12/?name=lid.png",
    "intercom": "https://downloads.intercomcdn.eu/i/o/1/lid.png?expires=1780000000",
}
HISTORY = "<p>Is this real?</p><p>From: Sam<br>Sent: 4 May 17:15<br>Subject: Bill</p><p>Pay</p>"


def reread(platform, html, title="", time=START, **more):
    raw = {
        "chatwoot": {
            "message_type": 0,
            "created_at": time.timestamp(),
            "content_attributes": {"email": {"html_content": {"full": html}}},
        },
        "zendesk": {"html_body": html, "created_at": time.isoformat(), "public": True},
        "intercom": {"part_type": "comment", "body": html, "author": {"type": "user"}},
    }[platform] | {"id": 1, **more}
    row = Conversation("1", title, started=START)
    held = Message("1", Role.CUSTOMER, time, raw=raw)
    [message] = PLATFORMS[platform].rereader({"host": HOST}).message(row, held)
    return message.parts


@pytest.mark.parametrize("platform", STORED)
def test_a_picture_that_the_platform_stores_is_an_attachment(platform):
    image = f'<img src="{STORED[platform]}" alt="lid.png">'
    text, file = reread(platform, f"<p>Before {image} after</p><p>{image}</p>")
    assert text.text == "Before [image lid.png] after"
    assert (file.kind, file.title, file.url) == (Kind.ATTACHMENT, "lid.png", STORED[platform])
    assert reread(platform, image) == (file,)
    quoting = reread(platform, f"Thanks<blockquote>Ours: {image}</blockquote>")
    assert [part.kind for part in quoting] == [Kind.TEXT, Kind.QUOTED]


@pytest.mark.parametrize("platform", STORED)
@pytest.mark.parametrize(
    "url",
    [
        "https://tracker.example/rails/active_storage/blobs/a.png",
        f"{HOST}.tracker.example/attachments/token/a/",
        f"{HOST}@tracker.example/rails/active_storage/a.png",
        f"{HOST}/rails/active_storage/../../go?to=tracker",
        f"{HOST}/go?to=/attachments/token/a/",
        "https://tracker.example/intercom.png?expires=1780000000",
        "https://downloads.intercomcdn.com.tracker.example/a.png?expires=1",
    ],
)
def test_any_other_picture_stays_an_address(platform, url):
    [part] = reread(platform, f'<img src="{url}">')
    assert (part.kind, part.text) == (Kind.TEXT, f"[image] ({url})")


@pytest.mark.parametrize("platform", STORED)
@pytest.mark.parametrize(
    ("html", "is_question"),
    [
        ("<p>Thanks for your help!</p><p>Kind regards<br>Kim</p><p>IMAGE</p>", False),
        ("<p>Many thanks</p><p>Kim Lee<br>IMAGE<br>Acme Ltd</p>", False),
        ("<p>Thanks</p><p>IMAGE</p>", True),
        ("<p>Thanks</p><p>IMAGE</p><p>Kind regards<br>Kim</p>", True),
        ("<p>It still leaks</p><p>Kind regards<br>Kim</p><p>IMAGE</p>", True),
    ],
)
def test_a_logo_in_a_signature_asks_nothing(platform, html, is_question):
    url = STORED[platform]
    listed = {"content_url": url, "data_url": url, "inline": True}
    for files in ([], [listed]) if platform != "intercom" else ([],):
        parts = reread(platform, html.replace("IMAGE", f'<img src="{url}">'), attachments=files)
        assert wants_answer(Message("1", Role.CUSTOMER, START, parts, "Kim Lee")) == is_question


def test_thanks_with_an_attached_photo_wants_an_answer():
    photo = {"content_url": STORED["zendesk"], "inline": False}
    parts = reread("zendesk", "<p>Thanks</p><p>Kind regards<br>Kim</p>", attachments=[photo])
    assert wants_answer(Message("1", Role.CUSTOMER, START, parts))


def test_zendesks_own_list_decides_about_a_pasted_picture():
    listed = {"file_name": "lid.png", "content_url": STORED["zendesk"].replace("help.", "other.")}
    for state in ({"malware_scan_result": "malware_found"}, {"deleted": True}):
        [file] = reread("zendesk", f'<img src="{STORED["zendesk"]}">', attachments=[listed | state])
        assert file.malware or not file.url


@pytest.mark.parametrize("platform", ["chatwoot", "zendesk"])
def test_only_the_opening_mail_is_a_forward_by_the_chats_title(platform):
    assert [part.kind for part in reread(platform, HISTORY, "FW: Bill")] == [Kind.TEXT]
    later = reread(platform, HISTORY, "FW: Bill", START + timedelta(hours=1))
    assert [part.kind for part in later] == [Kind.TEXT, Kind.QUOTED]


def test_a_later_forward_is_known_by_its_own_subject():
    email = {"subject": "WG: Bill", "html_content": {"full": HISTORY}}
    for parts in (
        reread("chatwoot", "", content_attributes={"email": email}),
        reread("intercom", HISTORY, email_message_metadata=email),
    ):
        assert [part.kind for part in parts] == [Kind.TEXT]


def test_chatwoot_finds_a_replys_message_by_its_channel_id():
    rereader, row = PLATFORMS["chatwoot"].rereader({"host": HOST}), Conversation("1")
    offer = Message("1", Role.AGENT, START, raw={"id": 1, "source_id": "wamid.A"})
    raw = {"id": 2, "content_attributes": {"in_reply_to_external_id": "wamid.A"}}
    read = [rereader.message(row, each)[0] for each in (offer, replace(offer, id="2", raw=raw))]
    assert [message.reply_to for message in read] == ["", "1"]
