"""The upgrade mends rows that version 2 stored wrongly (see version2/make_changed.py)."""

import zipfile
from pathlib import Path

import pytest

from tui.model import Conversation, Message, Role, moment
from tui.providers import PLATFORMS
from tui.providers.intercom.records import OPENING


@pytest.fixture(autouse=True)
def old_home(home):
    with zipfile.ZipFile(Path(__file__).parent / "version2" / "changed.zip") as packed:
        packed.extractall(home.data)
    home.profiles.chmod(0o600)


@pytest.mark.parametrize(
    ("name", "former", "present"),
    [
        ("chatwoot", "kim@customers.example", "karl@customers.example"),
        ("intercom", "kim@customers.example", "karl@customers.example"),
        ("intercom", "Kim", "Karl"),
        ("zendesk", "kim@customers.example", "karl@customers.example"),
        ("zendesk", "kim", "karl"),
        ("kore", "Kim", "Karl"),
    ],
)
def test_forgetting_a_former_customer_spares_the_chat(backscroll, name, former, present):
    def forget(user):
        result = backscroll("archive", "forget", "-p", name, "--user", user, "--yes")
        return result.err.splitlines()[-1]

    assert forget(former) == "No archived chat matches."
    assert forget(present) == forget("noor@customers.example") == "Erased 1 chat."


@pytest.mark.parametrize(("chat", "status"), [(1, 0), (2, 0), (3, 3)])
def test_only_a_dify_chat_that_has_changed_looks_changed(backscroll, chat, status):
    id = f"00000000-0000-4000-8000-00000000000{chat}"
    result = backscroll("export", id, "-p", "dify-console", "--offline", "--format", "txt")
    assert (result.status, "Yes?" in result.out) == (status, True)


def test_a_corrected_address_on_zendesk_keeps_the_phone_number():
    aliases = ("wrong@a.example", "+4930123456", "right@a.example")
    row = Conversation("1", customer_id="7", aliases=aliases, raw={"submitter_id": 7})
    mended = PLATFORMS["zendesk"].rereader({}).without_outdated_aliases(row, [])
    assert mended.aliases == aliases[1:]


@pytest.mark.parametrize(
    ("author", "aliases", "kept"),
    [
        (("user", "c1"), "Kim then@a.example c1 now@a.example", "Kim c1 now@a.example"),
        (("user", "c1"), "Kim now@a.example c1 then@a.example", "Kim now@a.example c1"),
        (("user", "c1"), "Kim then@a.example c1", "Kim then@a.example c1"),
        (("user", "c0"), "Al then@a.example +4930123456 c0 Kim c1", "Kim c1"),
        (("lead", "c0"), "then@a.example c0 Kim c1", "then@a.example c0 Kim c1"),
    ],
)
def test_intercoms_opening_message_shows_what_is_outdated(author, aliases, kept):
    raw = {"contacts": {"contacts": [{"id": "c1"}]}}
    row = Conversation("1", customer="Kim", aliases=tuple(aliases.split()), raw=raw)
    source = {"author": {"type": author[0], "id": author[1], "email": "then@a.example"}}
    opening = Message(f"{OPENING}1", Role.CUSTOMER, moment(0), (), raw=source)
    mended = PLATFORMS["intercom"].rereader({}).without_outdated_aliases(row, [opening])
    assert list(mended.aliases) == kept.split()
