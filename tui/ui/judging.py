"""Verdicts as the screens know them, and the line that shows the keys for judging."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from textual import work
from textual.app import App
from textual.dom import DOMNode

from tui.config.settings import checked_tags, save_review_tags
from tui.library import threads
from tui.library.chats.views import ListRow, Mark
from tui.library.review.rounds import Judgement, Verdict, progress_of
from tui.search.note_tags import tags_in
from tui.ui.context import context, tell
from tui.ui.layout.list_items import verdict_runs
from tui.ui.layout.text import Run, Runs, width_of
from tui.ui.review import save_mark
from tui.ui.widgets.canvas import Canvas
from tui.ui.widgets.full_screen import full_screens
from tui.ui.widgets.rows import Chat, ChatList

_EXAMPLE_TAGS = "#tone #wrong-answer #slow"


def judgement_of(node: DOMNode, chat: Chat) -> Judgement | None:
    return context(node).progress[chat[0]].verdicts.get(chat[1])


def set_judgement(node: DOMNode, chat: Chat, judgement: Judgement | None) -> None:
    """The next key sees it, however long saving takes."""
    library, id = chat
    verdicts = context(node).progress[library].verdicts
    if judgement:
        verdicts[id] = judgement
    else:
        verdicts.pop(id, None)
    save_mark(node, library.set_verdict, id, judgement)
    reload_progress(node.app)


@work(group="progress", exclusive=True)
async def reload_progress(app: App[Any]) -> None:
    """It reads in the queue of changes to the marks, so it misses none that came before."""
    libraries = context(app).registry.opened
    read = await threads.write("marks", lambda: {each: progress_of(each) for each in libraries})
    if any(context(app).progress[each] != read[each] for each in libraries):
        context(app).progress.update(read)
        for screen in full_screens(app):
            screen.redraw_bars()
            for chats in screen.query(ChatList):
                chats.redraw()


async def edit_tags(app: App[Any]) -> None:
    from tui.ui.dialogs.menu import TextDialog

    shared = context(app)

    async def save(text: str) -> None:
        tags = checked_tags(text.replace(",", " ").split())
        for notice in await threads.write("settings", save_review_tags, shared.registry.home, tags):
            tell(app, notice)
        shared.settings = replace(shared.settings, review_tags=tags)
        for screen in full_screens(app):
            screen.redraw_bars()

    now = " ".join(shared.settings.review_tags) or _EXAMPLE_TAGS
    heading = "Your reasons for a verdict: up to nine, in the order of their keys"
    await app.push_screen(TextDialog(heading, "Reasons", now, save))


class JudgingBar(Canvas):
    """The keys that judge and the reviewer's reasons, with what the chat on screen has of them."""

    BACKGROUND = "on:surface"
    DEFAULT_CSS = "JudgingBar { height: 1; display: none; }"
    _rows: Sequence[Runs] = ()

    def show(self, row: ListRow | None, judgement: Judgement | None, undoes: bool) -> None:
        keymap, tags = context(self).keymap, context(self).settings.review_tags
        noted = tags_in(row.marks.get("", Mark()).note) if row else []
        verdict = judgement.verdict if judgement else None
        items = [_item(keymap.key(each), each, each == verdict) for each in Verdict]
        items += [_item(key, t, t in noted) for key, t in keymap.paired("reason", tags).items()]
        items.append(_item(keymap.key("edit_reasons"), "edit" if tags else "set up reasons"))
        if undoes:
            items.append(_item(keymap.key("undo_verdict"), "undo"))
        if row and judgement and judgement.is_outdated(row.conversation):
            items.append(list(verdict_runs(judgement, row.conversation)))
        rows: list[list[Run]] = [[]]
        for item in items:
            if rows[-1] and width_of([*rows[-1], *item]) > self.app.size.width:
                rows.append([])
            rows[-1] += item
        if rows != self._rows:
            self._rows, self.styles.height = rows, len(rows)
            self.redraw()

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        return self._rows


def _item(key: str, label: str, chosen: bool = False) -> list[Run]:
    if not key:
        return []
    ending = [(f"{label}✓", "bold reverse")] if chosen else [(f"{label} ", "")]
    return [(f" {key} ", "accent bold"), *ending]
