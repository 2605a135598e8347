"""Whose chat it is, when the platform changes the customer, reuses a number or has two accounts."""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.chats import NOW, add_turns, all_bytes, make_chat
from tests.export.transcripts import export, said, transcript
from tui.archive.archive import Archive
from tui.archive.chats import conversations
from tui.archive.chats.batch import writing
from tui.demo.script import Colleague
from tui.demo.sites.intercom import TOKEN, IntercomSite
from tui.library.chats.fetch import Fetch
from tui.library.chats.history import History
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.review.rounds import Judgement, Verdict
from tui.library.sync.sync import Sync
from tui.model import AliasScope, Conversation, ListFilter

DESKS = ["chatwoot", "intercom", "zendesk"]
KIM, KARL = "kim@customers.example", "karl@customers.example"


def numbered(customer, word, days, id="1"):
    chat = make_chat(word, 2, customer, timedelta(days=days))
    chat.id, chat.turns[0].question = id, f"my {word}"
    return chat


@pytest.fixture
def library(home):
    """`library(change, name)` is one run of the program."""

    def run(change, name=None):
        async def session():
            registry = Registry(home, Caller())
            try:
                result = change(registry.open(name))
                return await result if asyncio.iscoroutine(result) else result
            finally:
                await registry.close()

        return asyncio.run(session())

    return run


@pytest.fixture
def notes(library):
    def read(name=None):
        by_id = library(lambda each: each.marks.flags().notes, name)
        return {id: own[""] for id, own in by_id.items()}

    return read


@pytest.fixture
def found(backscroll):
    return lambda *query: {
        r["conversation_id"] for r in backscroll("search", "--json", *query).rows
    }


@pytest.mark.parametrize("desk", DESKS)
@pytest.mark.parametrize("pruned", [False, True])
def test_a_new_requester(backscroll, add_profile, library, notes, found, desk, pruned):
    chat = numbered("kim", "kettle", 1)
    add_profile([chat], desk)
    backscroll("sync")
    library(lambda each: each.set_note("1", "", "mine"))
    chat.customer_id = "karl"
    assert [row["id"] for row in backscroll("list", "--json").rows] == ["1"]
    assert (found(f"user:{KIM}"), found(f"user:{KARL}")) == (set(), {"1"})
    assert not backscroll("list", "--offline", "--json", "--user", KIM).rows
    if pruned:
        backscroll("archive", "prune", "--before", "now")
    assert backscroll("archive", "forget", "--user", KIM, "--yes").status == 1
    assert notes() == {"1": "mine"}
    assert backscroll("archive", "forget", "--user", KARL, "--yes").status == 0
    assert notes() == {}


@pytest.mark.parametrize("desk", DESKS)
def test_a_former_requester_is_still_redacted(backscroll, add_profile, desk):
    chat = numbered("kim", "kettle", 1)
    chat.customer_name, chat.turns[1].answer = "Oyelaran Quill", "ask oyelaran quill about it"
    add_profile([chat], desk)
    backscroll("list")
    chat.customer_id, chat.customer_name = "karl", "Karl Berg"
    backscroll("sync")
    redacted = backscroll("export", "1", "--redact", "--format", "json").out
    assert "about it" in redacted and "quill" not in redacted.lower()
    assert "Quill" not in backscroll("list", "--json", "--offline").out


@pytest.mark.parametrize("address", ["kim.r@customers.example", None])
def test_a_corrected_address_leaves_its_owners_history(backscroll, add_profile, library, address):
    """Intercom keeps the mistyped address in the opening message."""

    class Site(IntercomSite):
        email = KARL

        def _contacts(self):
            contacts = super()._contacts()
            for contact in contacts.values():
                if contact["external_id"] == "kim":
                    contact["email"] = self.email
            return contacts

    def history(each):
        related = History(each, each.conversation("2"), "").find([each])
        return [one.row.conversation.id for one in related]

    site = Site([numbered("kim", "kettle", 1), numbered("karl", "teapot", 2, "2")])
    add_profile(provider=site)
    backscroll("sync")
    assert library(history) == ["1"]
    site.email = address
    backscroll("sync")
    assert library(history) == []
    assert KIM not in library(lambda each: each.conversation("1").names)


def test_a_group_chat_does_not_make_its_contacts_one_person(backscroll, add_profile, library):
    def history(each):
        return History(each, each.conversation("1"), "").find([each])

    group = replace(numbered("kim", "kettle", 1), copied=(Colleague("Karl Roe", KARL),))
    add_profile([group, numbered("karl", "teapot", 2, "2")], "intercom")
    backscroll("sync")
    assert KARL in library(lambda each: each.conversation("2").names)
    assert library(history) == []
    assert KARL not in library(lambda each: each.archive.customer_names(["1"]))


@pytest.mark.parametrize("desk", DESKS)
def test_a_running_app_learns_of_a_renamed_contact(add_profile, library, desk):
    chat = replace(numbered("kim", "kettle", 1), customer_name="Kimm")

    async def sync_twice(each):
        await Sync(each, ListFilter()).run()
        chat.customer_name = "Kim Rao"
        await Sync(each, ListFilter()).run()
        return each.conversation("1").names

    add_profile([chat], desk)
    names = library(sync_twice)
    assert "Kim Rao" in names and "Kimm" not in names


@pytest.mark.parametrize("desk", DESKS)
def test_a_list_mends_aliases_that_were_merged(backscroll, add_profile, library, found, desk):
    def merge(each):
        row = each.conversation("1")
        merged = replace(row, aliases=(KIM, *row.aliases), listed_aliases=())
        with writing(each.archive.database) as batch:
            batch.chat("1").describe(merged)

    add_profile([numbered("karl", "kettle", 1)], desk)
    backscroll("sync")
    library(merge)
    assert found(f"user:{KIM}") == {"1"}
    backscroll("list")
    assert found(f"user:{KIM}") == set()


def test_a_failed_look_up_loses_no_name(backscroll, add_profile):
    server = add_profile([numbered("kim", "kettle", 1)], "intercom")
    [before] = backscroll("list", "--json").rows
    server.site.forbidden = ("/contacts",)
    backscroll("sync")
    assert backscroll("list", "--json", "--offline").rows[0]["aliases"] == before["aliases"]


@pytest.mark.parametrize("platform", ["kore", "altatech"])
def test_a_list_keeps_the_names_that_only_a_transcript_gives(backscroll, add_profile, platform):
    chat = replace(make_chat(), customer_name="Noor", channel="whatsapp")
    add_profile([chat], platform)
    backscroll("sync")
    [synced] = backscroll("list", "--json", "--offline").rows
    assert {"Noor", chat.email} & set(synced["aliases"])
    backscroll("list")
    assert backscroll("list", "--json", "--offline").rows[0]["aliases"] == synced["aliases"]


def test_each_route_replaces_only_its_own_names(request):
    archive = Archive(None, print)
    request.addfinalizer(archive.close)
    conversations = archive.conversations
    row = Conversation("c", customer="Kim", customer_id="7", aliases=("wrong@a.example",))
    conversations.store([row])
    conversations.store([replace(row, customer="7", aliases=("x",), alias_scope=AliasScope.SOME)])
    conversations.store([replace(row, aliases=("right@a.example",))])
    assert conversations.get("c").names == ["Kim", "7", "right@a.example", "x"]
    conversations.store([Conversation("c", customer_id="8", alias_scope=AliasScope.SOME)])
    assert conversations.get("c").names == ["8"]
    assert {"Kim", "wrong@a.example", "x"} < set(conversations.get("c").former_names)


@pytest.mark.parametrize("desk", DESKS)
@pytest.mark.parametrize("route", ["list", "sync", "export", "open"])
def test_a_reused_number(backscroll, add_profile, library, notes, found, desk, route):
    old, new = numbered("kim", "kettle", 5), numbered("karl", "teapot", 1)
    server = add_profile([old], desk)
    backscroll("sync")
    library(lambda each: each.set_note("1", "", "mine"))
    server.site.__init__([new])
    if route == "open":
        library(lambda each: Fetch(each, "1", 40).newest())
    else:
        assert (
            backscroll(route, *(["1", "--format", "txt"] if route == "export" else [])).status == 0
        )
    kept = f"1~{old.started:%Y%m%d-%H%M%S}"
    assert notes() == {kept: "mine"}
    assert "kettle" not in backscroll("export", "1", "--format", "json", "--offline").out

    server.requests.clear()
    assert backscroll("sync").status == 0
    assert not [request for request in server.requests if "~" in request.path]
    assert (found("kettle"), found("teapot"), found(f"user:{KIM}")) == ({kept}, {"1"}, {kept})
    exported = backscroll("export", kept, "--format", "txt")
    assert (exported.status, "my kettle" in exported.out) == (0, True)
    backscroll("archive", "forget", "1", "--yes")
    assert notes() == {kept: "mine"}
    backscroll("archive", "forget", "--user", KIM, "--yes")
    assert (notes(), found("kettle")) == ({}, set())


@pytest.mark.parametrize("desk", DESKS)
def test_two_chats_that_were_stored_as_one(backscroll, add_profile, found, monkeypatch, desk):
    old, new = numbered("kim", "kettle", 5), numbered("karl", "teapot", 1)
    old.customer_name, old.turns[1].question = "Kim Rao", "my samovar"
    add_turns(old, 2)
    del new.turns[1:]
    server = add_profile([old], desk)
    backscroll("sync")
    server.site.__init__([new])
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(conversations, "is_reused", lambda *facts: False)
        earlier_release.setattr(conversations, "from_earlier_chat", lambda *facts: [])
        backscroll("sync")
    assert found("samovar") == {"1"}
    result = backscroll("export", "1", "--format", "json")
    assert (result.status, "teapot" in result.out, "samovar" in result.out) == (0, True, False)
    [kept] = found("samovar")
    assert kept.startswith("1~") and found(f"user:{KIM}") == {kept}
    assert backscroll("sync").status == 0


def test_a_server_that_is_restored_has_its_chat_back(
    backscroll, add_profile, library, notes, found
):
    old, new = numbered("kim", "kettle", 5), numbered("karl", "teapot", 1)
    server = add_profile([old], "chatwoot")
    backscroll("sync")
    library(lambda each: each.set_note("1", "", "mine"))
    for chat in (new, old):
        server.site.__init__([chat])
        assert backscroll("sync").status == 0
    assert (notes(), found("kettle"), len(found("teapot") - {"1"})) == ({"1": "mine"}, {"1"}, 1)


def test_a_pruned_chats_note_is_not_given_to_its_successor(
    backscroll, add_profile, library, notes, home
):
    server = add_profile([numbered("kim", "kettle", 5)], "chatwoot")
    backscroll("sync")
    library(lambda each: each.set_note("1", "", "aardvark"))
    backscroll("archive", "prune", "--before", "now")
    server.site.__init__([numbered("karl", "teapot", 1)])
    backscroll("sync")
    assert "1" not in notes()
    backscroll("archive", "forget", "--user", KIM, "--yes")
    assert b"aardvark" not in all_bytes(home.data)


@pytest.mark.parametrize(("customer", "kept"), [("kim", True), ("karl", False)])
def test_a_file_that_is_written_again(backscroll, library, notes, tmp_path, customer, kept):
    def write(customer, days):
        row = Conversation("1", customer_id=customer, started=NOW - timedelta(days))
        chat = replace(transcript(said("kettle")), conversation=row)
        (tmp_path / "a.json").write_text(export("json", chat), encoding="utf-8")
        assert backscroll("sync").status == 0

    (tmp_path / "a.json").write_text(export("json", transcript(said("Hi"))), encoding="utf-8")
    backscroll("profile", "add", "mine", "--provider", "file", "--set", f"path={tmp_path}/a.json")
    write("kim", 1)
    library(lambda each: each.set_note("1", "", "mine"))
    write(customer, 2)
    assert ("1" in notes()) == kept


class Workspaces(IntercomSite):
    """Each token selects a workspace."""

    def __init__(self, **chats):
        super().__init__([])
        self.by_token = {token: IntercomSite([chat]) for token, chat in chats.items()}

    def answer(self, request):
        site = self.by_token[request.headers["authorization"].removeprefix("Bearer ")]
        request.headers["authorization"] = f"Bearer {TOKEN}"
        return site.answer(request)


@pytest.fixture
def workspaces(serve):
    kettle = numbered("kim", "kettle", 2)
    return serve(Workspaces(one=kettle, renewed=kettle, two=numbered("karl", "teapot", 1)))


def test_two_workspaces_with_one_id(backscroll, add_profile, library, notes, found, workspaces):
    for name in ("one", "two"):
        add_profile(name=name, server=workspaces, token=name)
        backscroll("sync", "-p", name)
    assert sum(row["conversations"] for row in backscroll("stats", "--json").rows) == 2
    library(lambda each: (each.toggle_flag("1"), each.toggle_read("1")), "one")
    assert (found("is:flagged", "-p", "one"), found("is:flagged", "-p", "two")) == ({"1"}, set())
    assert [len(library(lambda each: each.marks.seen(), name)) for name in ("one", "two")] == [1, 0]
    for name in ("one", "two"):
        library(lambda each, name=name: each.set_note("1", "", name), name)
    backscroll("archive", "forget", "1", "-p", "two", "--yes")
    assert (notes("one"), notes("two")) == ({"1": "one"}, {})


@pytest.mark.parametrize("archive", ["kept", "pruned", "off the disk"])
def test_marks_follow_a_replaced_key(backscroll, add_profile, library, workspaces, archive):
    async def opened(each):
        await Fetch(each, "1", 40).newest()
        each.set_note("1", "m", "more")
        return each.marks.of("1")

    async def flag(each):
        await opened(each)
        each.toggle_flag("1")

    add_profile(server=workspaces, token="one", archive=archive != "off the disk")
    library(flag)
    if archive == "pruned":
        backscroll("archive", "prune", "--before", "now")
    for token, flagged in (("renewed", True), ("two", False)):
        add_profile(server=workspaces, token=token, archive=archive != "off the disk")
        assert ("" in library(opened)) == flagged


def test_a_verdict_and_a_round_stay_with_their_chat_when_its_number_is_reused(
    backscroll, add_profile, library
):
    old = numbered("kim", "kettle", 5)
    server = add_profile([old], DESKS[0])
    backscroll("sync")
    library(lambda each: each.set_verdict("1", Judgement(Verdict.FAIL, 0)))
    library(lambda each: each.set_round(frozenset("1")))
    server.site.__init__([numbered("karl", "teapot", 1)])
    backscroll("sync")
    kept = f"1~{old.started:%Y%m%d-%H%M%S}"
    rows = backscroll("report", "--format", "jsonl", "--since", "30d", "-o", "-").rows
    assert {row["id"]: row["verdict"] for row in rows} == {"1": None, kept: "fail"}
    assert library(lambda each: each.marks.round()) == {kept}
