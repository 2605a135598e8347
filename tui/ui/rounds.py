"""Drawing a round from a list or a search, and handing it in once it is judged."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from textual import work
from textual.app import App

from tui.library import threads
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.review.rounds import Drawn, Plan, Verdict, draw
from tui.text.safety import excerpt
from tui.text.wording import counted
from tui.ui.context import context, push_dialog, tell
from tui.ui.judging import reload_progress
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import FullScreen, full_screens
from tui.ui.workers import QUICK

_SIZE = 20
_PLAN = re.compile(
    r"(?P<size>\d{1,9})? *(?P<each>(?:for )?each(?: agent)?|per agent)? *(?P<any>any)?"
)


class Pool(NamedTuple):
    """The chats to draw from."""

    library: Library
    ids: Callable[[], Iterable[str]]
    """It reads the disk."""
    with_tests: bool
    remark: str = ""


async def ask_for_round(screen: FullScreen, pool: Pool) -> None:
    progress = context(screen).progress[pool.library]
    if progress.is_unfinished:
        hint = f"{context(screen).keymap.key('open')} resumes; or type drop, or a new round's size"
    else:
        hint = f'how many? {_SIZE} unless you say; "3 each" for each agent'
    await screen.ask(Question("Round", hint, lambda text: _answer(screen.app, pool, text)))


@work(name=QUICK, group="round")
async def _answer(app: App[Any], pool: Pool, text: str) -> None:
    library, text = pool.library, " ".join(text.lower().split())
    progress = context(app).progress[library]
    if text == "last" or (not text and progress.is_unfinished):
        await _list_round(app)
        if not progress.round:
            tell(app, "No round is kept.")
        return
    typed = _PLAN.fullmatch(text)
    if text == "drop":
        ids, said = frozenset[str](), "The round is dropped. Its verdicts are kept."
    elif typed and int(typed["size"] or 1):
        size = int(typed["size"] or (3 if typed["each"] else _SIZE))
        plan = Plan(size, bool(typed["each"]), bool(typed["any"]))
        drawn = await threads.read(lambda: draw(library, pool.ids(), plan, pool.with_tests))
        ids, said = drawn.ids, f"{_describe(drawn, plan)} {pool.remark}".strip()
        if not ids:
            tell(app, said)
            return
    else:
        tell(app, f'"{excerpt(text, 20)}" is not a number of chats. Type 20, or 3 each.', "warning")
        return
    context(app).progress[library].round = ids
    saved = threads.write("marks", library.set_round, ids)
    reload_progress(app)
    tell(app, said)
    await _list_round(app)
    await saved


async def _list_round(app: App[Any]) -> None:
    """On the main screen, which is the lowest."""
    main = full_screens(app)[0]
    while app.screen is not main:
        await app.pop_screen()
    await main.run_action("list_round")


def _describe(drawn: Drawn, plan: Plan) -> str:
    among = counted(drawn.among, "unjudged chat" if plan.with_read else "unread chat")
    if drawn.ids:
        agents = f" for {counted(drawn.agents, 'agent')}" if plan.per_agent else ""
        said = [f"Drew {len(drawn.ids):,} of {among}{agents}."]
    elif plan.with_read:
        said = ["Nothing here is left to judge."]
    else:
        said = ["Nothing is unread in this list."]
    if drawn.tests:
        said.append(f"{counted(drawn.tests, 'test chat')} left out.")
    if drawn.without_agent:
        said.append(f"{counted(drawn.without_agent, 'chat')} with no agent left out.")
    if not plan.with_read and len(drawn.ids) == drawn.among:
        said.append('Add "any" to draw chats that you have read too.')
    return " ".join(said)


async def offer_to_hand_in(app: App[Any], library: Library) -> None:
    from tui.ui.dialogs.export import offer_export
    from tui.ui.dialogs.menu import MenuDialog

    progress = context(app).progress[library]
    chats = [Extent(library, id) for id in sorted(progress.round)]
    passed = progress.judged.count(Verdict.PASS)

    async def chosen(index: int) -> None:
        if index == 0:
            reports = {f"the round ({counted(len(chats), 'chat')})": chats}
            await offer_export(app, {}, reports, "drawn at random")

    text = f"{passed:,} passed and {len(chats) - passed:,} failed."
    choices = [("Hand it in as a spreadsheet", ""), ("Not now", "")]
    await push_dialog(app, MenuDialog("The round is finished", choices, text), chosen)
