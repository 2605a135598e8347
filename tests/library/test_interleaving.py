"""Reads, syncs, failures, erasures and key changes in any order, on a platform that keeps changing.

BACKSCROLL_TEST_RUNS=1000 runs it at length.
"""

import asyncio
import io
import os
import tempfile
from contextlib import ExitStack, closing, redirect_stderr
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import time_machine
import tomli_w
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from tests.chats import all_bytes
from tests.library.changing_platform import AtOnce, ChangingPlatform, Chat
from tui import cli
from tui.config.paths import Home
from tui.errors import BackscrollError
from tui.library.chats.fetch import Fetch
from tui.library.export.content import Extent, gather
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync.sync import Sync
from tui.model import ListFilter
from tui.providers import PLATFORMS

WORDS = {"a": "zebrafish", "b": "quagga", "c": "wombat"}
ids = st.sampled_from(sorted(WORDS))
places = st.integers(0, 7)
kinds = st.sampled_from(["delete", "edit", "backdate", "retime"])
changes = st.lists(st.tuples(st.just(0) | places, kinds), min_size=1, max_size=3)
days = st.sampled_from([None, 1, 3])


def ago(days):
    return days and datetime.now(UTC) - timedelta(days=days)


class Interleaving(RuleBasedStateMachine):
    redacts = False

    def __init__(self):
        super().__init__()
        self.stack = ExitStack()
        enter = self.stack.enter_context
        self.home = Home.at(Path(enter(tempfile.TemporaryDirectory())))
        self.clock = enter(time_machine.travel(datetime(2026, 3, 3, tzinfo=UTC), tick=False))
        self.server = ChangingPlatform(self.redacts)
        enter(patch.dict(PLATFORMS, changing=self.server.platform))
        enter(patch.dict(os.environ, BACKSCROLL_HOME=str(self.home.data)))
        enter(patch("tui.library.sync.writer._GATHER_SECONDS", 0))  # no event may wait on a clock
        self.loop = enter(closing(asyncio.new_event_loop()))
        self.loop.set_default_executor(threads := AtOnce())
        self.threads, self.tasks, self.keys, self.erased = threads, [], 0, set()
        self.open_with_a_new_key()

    def open_with_a_new_key(self):
        self.keys += 1
        ours = {
            "provider": "changing",
            "host": "http://127.0.0.1",
            "key": f"key-number-{self.keys}",
        }
        profiles = {"ours": ours, "brief": ours | {"keep_days": 1}}
        self.home.profiles.touch(0o600)
        self.home.profiles.write_text(tomli_w.dumps({"version": 1, "profiles": profiles}), "utf-8")
        self.registry = Registry(self.home, Caller())
        self.library = self.registry.open("ours")

    def close(self):
        for task in self.tasks:
            task.cancel()
        self.settle()
        self.loop.run_until_complete(self.registry.close())

    def teardown(self):
        with self.stack:
            self.close()

    def settle(self):
        """Run until every task has ended or is waiting for a reply."""

        async def spin():
            calls = None
            while calls != self.threads.calls:
                calls = self.threads.calls
                for _ in range(15):
                    await asyncio.sleep(0)

        self.loop.run_until_complete(spin())
        self.server.on_the_way = [each for each in self.server.on_the_way if not each.done()]
        ended = [task for task in self.tasks if task.done()]
        self.tasks = [task for task in self.tasks if not task.done()]
        for task in ended:
            if not task.cancelled():
                task.result()

    def start(self, work, replies):
        self.tasks.append(self.loop.create_task(work))
        self.settle()
        for _ in range(replies):
            if self.server.on_the_way:
                self.deliver(-1)

    def command(self, *arguments):
        with redirect_stderr(io.StringIO()) as said:
            return cli.run(list(arguments)), said.getvalue()

    def held(self, id):
        return [entry.message for entry in self.library.archive.transcripts.stream(id)]

    def lacks(self, id):
        held = {message.id: message.text for message in self.held(id)}
        return [m.id for m in self.server.chats[id].messages if held.get(m.id) != m.text]

    # What happens on the platform

    @initialize(lengths=st.tuples(*[st.integers(1, 10)] * len(WORDS)), synced=st.booleans())
    def begin(self, lengths, synced):
        for (id, word), length in zip(WORDS.items(), lengths, strict=True):
            self.server.chats[id] = Chat(id, word)
            self.add(id, length)
            self.days_pass()
        if synced:
            self.sync_undisturbed(None)

    @rule()
    def days_pass(self):
        self.clock.shift(timedelta(days=2))

    @rule(id=ids, count=st.integers(1, 7))
    def add(self, id, count):
        for _ in range(count):
            self.clock.shift(60)
            self.server.chats[id].add(datetime.now(UTC))

    @rule(id=ids, changes=changes, added=st.integers(0, 4), replies=st.none() | st.integers(0, 8))
    def change_and_go_on(self, id, changes, added, replies):
        for back, change in changes:
            self.change(id, back, change)
        self.add(id, added)
        if replies is not None:
            self.start_a_sync(None, None, replies)

    def change(self, id, back, change):
        self.clock.shift(60)
        if messages := (chat := self.server.chats[id]).messages:
            message = messages[-1 - back % len(messages)]
            if change == "delete":
                messages.remove(message)
            elif change == "edit":
                message.text += " edited"
            elif change == "backdate":
                chat.add(message.time - timedelta(seconds=1))
            else:
                message.time -= timedelta(seconds=150)
                messages.sort(key=lambda m: (m.time, m.id))
            chat.changed()

    @rule(id=ids, broken=st.booleans())
    def fail(self, id, broken):
        self.server.chats[id].broken = broken

    # What the user does

    @rule(id=ids, how=st.sampled_from(["newest", "older", "export"]), replies=st.integers(0, 3))
    def read(self, id, how, replies):
        async def work():
            fetch, holes = (
                Fetch(self.library, id, 40),
                self.library.archive.transcripts.state(id).holes,
            )
            try:
                if how == "export":
                    await gather([Extent(self.library, id)])
                else:
                    await (fetch.older(max(holes)) if how == "older" and holes else fetch.newest())
            except BackscrollError as error:
                assert any(w in error.what for w in ("broken", "erased", "deleted", "changed"))

        self.erased.discard(id)
        self.start(work(), replies)

    @rule(since=days, until=st.sampled_from([None, None, 1]), replies=st.integers(0, 8))
    def start_a_sync(self, since, until, replies):
        self.erased.clear()
        self.start(Sync(self.library, ListFilter(ago(since), ago(until))).run(), replies)

    @rule(since=days)
    def sync_undisturbed(self, since):
        self.deliver_all()
        self.erased.clear()
        sync = Sync(self.library, ListFilter(ago(since)))
        self.start(sync.run(), 0)
        self.deliver_all()
        for chat in self.server.chats.values():
            if not (chat.broken or (since and chat.changes[-1] < ago(since))):
                assert not self.lacks(chat.id), "a chat that works was not synced"
                assert chat.id not in sync.report.failures
                if self.redacts:
                    assert [m.id for m in self.held(chat.id)] == [m.id for m in chat.messages]
                    assert chat.id not in sync.report.gaps

    @precondition(lambda self: self.server.on_the_way)
    @rule(which=places)
    def deliver(self, which):
        self.server.on_the_way[which % len(self.server.on_the_way)].set_result(None)
        self.settle()

    @precondition(lambda self: self.tasks)
    @rule()
    def deliver_all(self):
        while self.tasks:
            self.deliver(0) if self.server.on_the_way else self.settle()

    @precondition(lambda self: self.tasks)
    @rule(which=places)
    def interrupt(self, which):
        self.tasks[which % len(self.tasks)].cancel()
        self.settle()

    @rule(id=st.none() | ids)
    def forget(self, id):
        stored = {
            each for each, word in WORDS.items() if word.encode() in all_bytes(self.home.data)
        }
        self.command("archive", "forget", "--yes", *([id] if id else ["--all", "-p", "ours"]))
        self.erased |= stored & {id} if id else stored

    @rule(age=st.sampled_from([1, 3]))
    def prune(self, age):
        before = {id for id in WORDS if self.held(id)}
        assert self.command("archive", "prune", "-p", "ours", "--before", f"{age}d")[0] == 0
        for id in before:
            if self.server.chats[id].changes[-1] < ago(age):
                assert not self.held(id)

    @rule(command=st.sampled_from([("archive", "prune", "-p", "brief"), ("archive", "rebuild")]))
    def do_what_must_lose_nothing(self, command):
        before = [self.held(id) for id in WORDS]
        self.command(*command)
        assert [self.held(id) for id in WORDS] == before, "chats were lost"

    @rule()
    def replace_the_key(self):
        self.close()
        self.open_with_a_new_key()

    # What must hold after every step

    @invariant()
    def held_messages_are_in_the_platforms_order(self):
        self.clock.shift(1)
        for chat in self.server.chats.values():
            # A copy from before its time was changed is rightly still in its old place.
            held = [chat.ever[m.id] for m in self.held(chat.id) if m.time == chat.ever[m.id].time]
            living = [message for message in held if message in chat.messages]
            assert living == [m for m in chat.messages if m in living], "out of order"
            punctual = [message.time for message in held if message.time == message.added]
            assert punctual == sorted(punctual), "a deleted message is out of order"

    @invariant()
    def a_chat_marked_whole_is_whole(self):
        for id in self.library.archive.transcripts.current(WORDS):
            if self.library.conversation(id).revision == self.server.chats[id].row.revision:
                assert not self.lacks(id), "marked whole"

    @invariant()
    def erased_text_is_gone(self):
        stored = all_bytes(self.home.data) if self.erased else b""
        assert not [id for id in self.erased if WORDS[id].encode() in stored], "erased text is back"

    @invariant()
    def the_claimed_coverage_is_true(self):
        if period := self.library.synced():
            lacking = [
                chat.id
                for chat in self.server.chats.values()
                if {
                    m.id
                    for m in chat.messages
                    if (period.since or m.added) <= m.added <= period.until
                }
                - {message.id for message in self.held(chat.id)}
            ]
            assert len(lacking) <= period.failed + period.erased, "coverage is untrue"


class HelpDeskInterleaving(Interleaving):
    redacts = True

    def change(self, id, back, change):
        """A chat that loses an end, or many messages, looks like a reply that was cut short."""
        chat = self.server.chats[id]
        at = -1 - back % len(chat.messages)
        is_limited = at == -len(chat.messages) or len(chat.ever) - len(chat.messages) >= 3
        if change in ("edit", "backdate") or not (at == -1 or (change == "delete" and is_limited)):
            super().change(id, back, change)

    @invariant()
    def a_chat_marked_whole_has_no_deleted_message(self):
        for id in self.library.archive.transcripts.current(WORDS):
            chat = self.server.chats[id]
            if self.library.conversation(id).revision == chat.row.revision:
                assert len(self.held(id)) == len(chat.messages), "a deleted message is held"


TestInterleaving = Interleaving.TestCase
TestHelpDeskInterleaving = HelpDeskInterleaving.TestCase
TestInterleaving.settings = TestHelpDeskInterleaving.settings = settings(
    max_examples=int(os.environ.get("BACKSCROLL_TEST_RUNS", "20")), stateful_step_count=40
)
