import json

import pytest
from hypothesis import given, settings

from tests.chats import NOW
from tests.providers.intercom.fixtures import ADMIN, CUSTOMER, part
from tests.providers.mutations import mutated
from tui.model import Conversation, Kind, Purpose, Role
from tui.providers import PLATFORMS
from tui.providers.intercom.directory import Directory
from tui.providers.intercom.records import ratings, read_conversation, read_opening, read_part

SIGNED = "https://downloads.intercomcdn.com/i/o/1/a%20b.png?expires=1780000000&signature=feedface"
RICH = part(
    1,
    f'<p>See</p><img alt="the lid" src="{SIGNED.replace("&", "&amp;")}">',
    attachments=[{"name": "bill.pdf", "url": SIGNED, "filesize": 1200}],
    metadata={"quick_reply_options": [{"text": "Yes"}]},
    assigned_to={"type": "admin", "id": "9"},
    event_details={"attribute": {"name": "plan"}, "value": {"name": "gold"}},
)


def row(**record):
    return read_conversation({"id": "1"} | record, Directory(None))


@pytest.mark.parametrize(("body", "purpose"), [(None, Purpose.CLOSING), ("Done", Purpose.DIALOGUE)])
def test_a_close_without_words_is_a_closing(body, purpose):
    assert read_part(part(1, body) | {"part_type": "close"}).purpose == purpose


@pytest.mark.parametrize(
    ("kind", "author", "internal", "labels"),
    [
        ("comment", ADMIN, False, ()),
        ("close", ADMIN, False, ("closed",)),
        ("open", CUSTOMER, False, ("reopened",)),
        ("quick_reply", ADMIN, False, ()),
        ("note", ADMIN, True, ()),
        ("note_and_reopen", ADMIN, True, ()),
        ("note_and_something_new", {"type": "bot"}, True, ()),
        ("assignment", ADMIN, False, ("assignment",)),
        ("assign_and_reopen", ADMIN, False, ("assign and reopen",)),
        ("assign_and_unsnooze", ADMIN, False, ("assign and unsnooze",)),
        ("something_new", ADMIN, True, ("something new",)),
        ("something_new", CUSTOMER, False, ("something new",)),
    ],
)
def test_any_part_with_a_body_is_a_message(kind, author, internal, labels):
    message = read_part(part(1, "<p>Hello</p>", kind, author))
    assert (message.text, message.internal, message.labels) == ("Hello", internal, labels)
    assert message.role != Role.SYSTEM


@pytest.mark.parametrize(
    ("author", "role"),
    [
        ({"type": "lead"}, Role.CUSTOMER),
        ({"type": "contact", "email": "operator+x@intercom.io"}, Role.CUSTOMER),
        ({"type": "team"}, Role.AGENT),
        ({"type": "admin", "email": "jamie+abc@intercom.io"}, Role.AGENT),
        ({"type": "admin", "email": "operator+abc@intercom.io"}, Role.BOT),
        ({"type": "admin", "from_ai_agent": True}, Role.BOT),
        (None, Role.UNKNOWN),
    ],
)
def test_roles(author, role):
    assert read_part(part(1, "Hello", author=author)).role == role


def test_a_name_is_unescaped_once():
    author = CUSTOMER | {"name": "R&amp;amp;D &lt;b&gt;"}
    assert read_part(part(1, "Hi", author=author)).author == "R&amp;D <b>"
    assert row(source={"author": author}).customer == "R&amp;D <b>"


def test_a_retired_type_is_no_message():
    message = read_part(part(1, "<p>old</p>", "unknown"))
    assert (message.role, message.internal, "old" in message.text) == (Role.SYSTEM, True, True)


def test_files_keep_their_links_and_raw_records_lose_the_signatures():
    message = read_part(RICH)
    files = [(p.title, p.text, p.url) for p in message.parts if p.kind == Kind.ATTACHMENT]
    assert files == [("a b.png", "the lid", SIGNED), ("bill.pdf", "", SIGNED)]
    assert "feedface" not in json.dumps(message.raw)
    (again,) = PLATFORMS["intercom"].rereader({}).message(Conversation("1"), message)
    assert (again.id, again.text, again.raw) == (message.id, message.text, message.raw)
    assert ["?" in p.url for p in again.parts if p.kind == Kind.ATTACHMENT] == [True, True]


def test_quoted_mail_is_folded():
    history = {"history": "<p>First mail</p>"}
    body = "<p>Any news?</p><blockquote>We will check</blockquote>"
    message = read_opening({"id": "1", "body": body, "email_message_metadata": history}, NOW)
    assert message.text == "Any news?"
    assert [p.text for p in message.parts if p.kind == Kind.QUOTED] == [
        "We will check",
        "First mail",
    ]


def test_secrets_and_locations_are_dropped():
    attributes = {"IP address": "203.0.113.9", "City": "Oslo", "api_token": "hush", "Plan": "gold"}
    attributes |= {"Postal code": "0150", "order": {"custom_attributes": {"ship_city": "Oslo"}}}
    source = {"url": "https://shop.example/account?token=hush"}
    raw = row(custom_attributes=attributes, source=source).raw
    assert raw["custom_attributes"] == {"Plan": "gold", "order": {"custom_attributes": {}}}
    assert raw["source"]["url"] == "https://shop.example/account"
    details = {"attribute": {"name": "visitor_ip"}, "value": {"name": "203.0.113.9"}}
    event = read_part(
        part(1, kind="conversation_attribute_updated_by_admin", event_details=details)
    )
    assert event.text == "Conversation attribute updated by Mira: visitor_ip"
    assert "203.0" not in json.dumps(event.raw)


@pytest.mark.parametrize(
    ("score", "fin", "counts", "shown"),
    [(5, 1, (1, 1), 2), (3, None, (0, 0), 1), (None, None, (0, 0), 0), (2, 2, (0, 2), 2)],
)
def test_ratings(score, fin, counts, shown):
    record = {"conversation_rating": {"rating": score}, "ai_agent": {"rating": fin}}
    assert ((row(**record).likes, row(**record).dislikes), len(ratings(record))) == (counts, shown)


@pytest.mark.parametrize(("nobody", "priority"), [(None, "not_priority"), (0, "none")])
def test_both_generations_of_unassigned(nobody, priority):
    details = row(admin_assignee_id=nobody, team_assignee_id=nobody, priority=priority).details
    assert not any(dict(details).values())


@pytest.mark.parametrize(
    ("source", "title"),
    [
        ({"subject": "<p>Tea &amp; cups</p>", "body": "Hello"}, "Tea & cups"),
        ({"body": "<p>Hello</p><p>there</p>"}, "Hello there"),
        ({"body": "a" * 60 + " card 4111 1111 1111 1111"}, "a" * 60 + " card…"),
        ({"body": "a" * 60 + " at someone@example.com"}, "a" * 60 + " at…"),
        ({"body": "茶" * 90}, "茶" * 80 + "…"),
    ],
)
def test_a_title_from_the_opening_message(source, title):
    assert row(source=source).title == title


@settings(max_examples=60)
@given(mutated(RICH))
def test_an_odd_part_is_still_read(record):
    if isinstance(record, dict):
        assert read_part(record).parts
        assert row(source=record).id == "1"


@pytest.mark.parametrize(
    ("subject", "purpose"),
    [
        ("Automatic reply: Your order", "automatic"),
        ("Réponse automatique : Commande", "automatic"),
        ("Re: Automatic reply: Your order", "dialogue"),
        ("Out of office chairs", "dialogue"),
    ],
)
def test_an_out_of_office_reply_is_known_by_its_subject(subject, purpose):
    mail = part(1, "Back on Monday", author=CUSTOMER, email_message_metadata={"subject": subject})
    assert read_part(mail).purpose == purpose
