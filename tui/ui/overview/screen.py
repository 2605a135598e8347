"""The overview of the conversations that the list's period and filters select."""

import asyncio
from collections.abc import Collection
from dataclasses import replace

from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from tui.library import coverage, threads
from tui.library.chats.conversation_list import Listing, Show, asks_for_tests
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.review import overview_wording as wording
from tui.library.review.overview import Overview
from tui.model import ListFilter
from tui.review.totals import TABLES, VERDICTS, Figure, Row
from tui.text.periods import wider
from tui.text.wording import counted
from tui.ui.context import context, push_dialog, tell
from tui.ui.conversations import ConversationPane
from tui.ui.filters import Filters
from tui.ui.keys import bindings
from tui.ui.overview.chart import Chart
from tui.ui.overview.table import Table, columns_of
from tui.ui.overview.tiles import Covers, Tile, Tiles, tiles_of
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.full_screen import FullScreen
from tui.ui.workers import QUICK, let_keys_through, running

WATCH_SECONDS = 2.0
_ALL_TABLES_FROM = (156, 40)  # columns and rows
_CHARTS_FROM = (56, 22)
_ORDERS = {
    Figure.RESPONSE: "Slowest first response first",
    Figure.SLOWEST_TENTH: "Slowest first response first",
    Figure.HUMAN_RESPONSE: "Slowest reply by a person first",
    Figure.SATISFACTION: "Worst rated first",
}


class OverviewScreen(FullScreen):
    BINDINGS = [
        *bindings("other_pane", "refresh", "filters", "widen", "details", "export"),
        *bindings("overview_next", "overview_previous", "overview_scope"),
        *bindings("back", "overview", action="dismiss"),
    ]
    DEFAULT_CSS = """
    OverviewScreen {
        Covers { height: 1; margin: 0 1; }
        Tiles { height: 4; }
        #charts { height: 33%; min-height: 8; }
        Chart { margin: 0 1; }
        #day-chart { width: 2fr; }
        #hour-chart { width: 26; padding-left: 2; }
        Line { height: 1; }
        Sparkline { height: 2fr; }
        .dislikes { height: 1fr; }
        .chats > .sparkline--min-color { color: $primary 55%; }
        .dislikes > .sparkline--min-color { color: $error 55%; }
        .dislikes > .sparkline--max-color { color: $error; }
        Heading { height: 2; }
        Table { height: 1fr; }
        #tag { height: 2fr; }
        &.large Covers { margin: 1; }
        &.large #charts { margin: 1 0; }
        &.large #hour-chart { width: 52; padding-left: 4; }
        &.large #times { margin-right: 2; }
        &.large #channel, &.large #agent { height: 1fr; min-height: 7; }
    }
    """

    def __init__(self, conversations: ConversationPane) -> None:
        """Changing the filters here changes them for that list too."""
        super().__init__()
        self.library = conversations.library
        self.libraries = [self.library]
        self.overview: Overview | None = None
        self._list = conversations
        self._everywhere = False
        self._counted_at: object = None
        self._shown = asyncio.Event()
        self._covers = Covers()
        self._explanation: list[str] = []
        self.tiles = Tiles(self._open_tile)
        self._tables = {by: Table(by, self._open_row) for by in TABLES}
        self.table = self._tables["day"]
        """The one that has the focus, or had it last."""
        self._charts = [Chart(self._tables[by], self._turn_to) for by in TABLES[:2]]

    def body(self) -> ComposeResult:
        self._count()  # while the widgets are mounted, which takes about as long
        sections = [Vertical(table.heading, table, id=by) for by, table in self._tables.items()]
        yield self._covers
        yield self.tiles
        yield Horizontal(*self._charts, id="charts")
        with Horizontal():
            yield Vertical(*sections[:2], id="times")
            yield Vertical(*sections[2:], id="labels")

    def describe(self) -> tuple[Library | None, str, str]:
        chosen = self._list.filter_names(with_own=not self._everywhere)
        self.title_bar.stressed = len(chosen) > 1 or bool(self._list.sample)
        parts = ["Overview", *chosen]
        if self.overview and self.overview.opening_hours:
            parts.append("in opening hours")
        return self.library, "All profiles" if self._everywhere else "", " · ".join(parts)

    def hints(self) -> Hints:
        several = context(self).registry.has_several
        scope = ("overview_scope", "this profile" if self._everywhere else "all profiles")
        return [
            ("open", "chats"),
            ("other_pane", "next table"),
            ("filters", "filter"),
            ("export", "report"),
            *([scope] if several else []),
            *([] if context(self).registry.only else [("sync", "sync")]),
            *([("widen", "widen")] if self._list.filters.since else []),
            ("help", "help"),
            ("back", "back"),
        ]

    def on_mount(self) -> None:
        self._turn_to(self.table)
        self._shown.set()
        self.set_interval(WATCH_SECONDS, self._watch)

    async def _watch(self) -> None:
        """Follow a sync, and the list's own loading."""
        if self.is_active and not running(self, "count"):
            written = await threads.read(coverage.last_written, self.libraries)
            if (written, len(self._list.listing.listed)) != self._counted_at:
                self._count(asked=False)

    def on_resize(self) -> None:
        self._arrange()

    @property
    def _offered(self) -> list[str]:
        """The tables, without those for channels and agents if no chat has one."""
        tables = self.overview.tables if self.overview else {}
        return [
            by
            for by in TABLES
            if by not in ("channel", "agent")
            or by == self.table.by
            or [row.key for row in tables.get(by, ())] != [""]
        ]

    def _arrange(self) -> None:
        width, height = self.app.size
        large = width >= _ALL_TABLES_FROM[0] and height >= _ALL_TABLES_FROM[1]
        by, offered = self.table.by, self._offered
        shown = {by, "hour" if by == "hour" else "day", *offered[2:]} if large else {by}
        self.set_class(large, "large")
        self.query_one("#charts").display = width >= _CHARTS_FROM[0] and height >= _CHARTS_FROM[1]
        self.query_one("#times").display = not shown.isdisjoint(TABLES[:2])
        self.query_one("#labels").display = not shown.isdisjoint(TABLES[2:])
        for name, table in self._tables.items():
            self.query_one(f"#{name}").display = name in shown
            table.heading.beside = (
                offered if not large else TABLES[:2] if name in TABLES[:2] else [name]
            )
            table.heading.redraw()
        self.on_table_moved()

    def _turn_to(self, table: Table) -> None:
        self.table = table
        self._arrange()
        self.set_focus(table)

    def on_descendant_focus(self) -> None:
        if isinstance(self.focused, Table):
            self.table = self.focused
        self._arrange()

    def on_table_moved(self) -> None:
        for chart in self._charts:
            chart.axis.redraw()

    @work(name=QUICK, group="count", exclusive=True)
    async def _count(self, asked: bool = True) -> None:
        if not asked:  # no key should wait for a count that the user did not ask for
            let_keys_through()
        shared, libraries = context(self), [self.library]
        if self._everywhere:
            libraries, problems = await threads.read(shared.registry.open_all, None)
            for problem in problems if libraries != self.libraries else ():
                tell(self, f"Not counted: {problem}", "warning")
        listing, zone = self._list.listing, shared.settings.zone
        text, show, sample = self._list.text, self._list.filters.show, self._list.sample
        wanted = listing.wanted
        listed = len(listing.listed)
        only_listed = not self._everywhere and bool(wanted.options or sample)

        def narrow(library: Library) -> Collection[str] | None:
            if only_listed:
                return set(listing.ids(text, show, sample))
            if not (wanted.customer or text or show != Show.ALL):
                return None
            # For all time, as the period before is counted too.
            return set(Listing(library, ListFilter(customer=wanted.customer)).ids(text, show))

        # A round is counted whole, as it is listed.
        period = (None, None) if sample and only_listed else (wanted.since, wanted.until)
        written, overview, covered = await asyncio.gather(
            threads.read(coverage.last_written, libraries),
            threads.read(Overview, libraries, *period, zone, narrow, asks_for_tests(text)),
            threads.read(coverage.of, libraries, zone),
        )
        trend = (None, None) if only_listed else await threads.read(overview.trend)
        await self._shown.wait()
        self.libraries, self._counted_at = libraries, (written, listed)
        self._show(overview, covered, *trend)

    def _show(
        self, overview: Overview, covered: coverage.Coverage, recent: Row | None, before: Row | None
    ) -> None:
        self.overview = overview
        self._covers.text = self._coverage_line(overview, covered)
        self._covers.redraw()
        self._explanation = [
            wording.coverage(covered),
            *wording.rules(overview),
            *wording.doubts(overview),
            *coverage.limits(self.libraries),
            "Times are medians, except for 90% within. A dash is unknown, or none.",
            _about_trend(recent, before),
        ]
        self.tiles.offered = tiles_of(overview, recent, before)
        self.tiles.redraw()
        columns = columns_of(overview)
        for by, table in self._tables.items():
            rows = overview.tables[by]
            if by == "day":
                rows = sorted(rows, key=lambda row: row.key, reverse=True)
            table.show(rows, columns)
        for chart in self._charts:
            chart.show_dislikes(overview.can_give(Figure.DISLIKES))
            chart.plot()
        self._arrange()
        self.redraw_bars()

    def _coverage_line(self, overview: Overview, covered: coverage.Coverage) -> str:
        total = overview.total
        said = [wording.not_whole(total) if total.partial else f"Transcripts held: {covered.text}."]
        lacking = total.partial or covered.never_synced
        if lacking and not (self.library.offline or context(self).syncing):
            said.append(f"{context(self).keymap.key('sync')} syncs.")
        if overview.tests:
            said.insert(0, wording.tests_left_out(overview.tests))
        return " ".join(said)

    def archive_changed(self, relist: bool = True) -> None:
        if self.is_active:
            self._count(asked=False)

    def on_screen_resume(self) -> None:
        if self.overview and not running(self, "count"):
            self._count(asked=False)

    def _open_tile(self, tile: Tile) -> None:
        if tile.value is None and self.overview:
            tell(self, " ".join(["No chat gives that figure.", *wording.doubts(self.overview)]))
        elif self.overview:
            heading = _ORDERS.get(tile.figure, tile.label)
            self._list_chats(self.overview, heading, self.overview.total, tile.figure)

    @work(name=QUICK, group="choose", exclusive=True)
    async def _open_row(self, table: Table, row: Row) -> None:
        """Where some of the row's chats have a verdict, asks which of its figures is meant."""
        from tui.ui.dialogs.menu import MenuDialog

        if not (overview := self.overview):
            return
        heading = f"{table.by.capitalize()} {table.name_of(row)}"
        figures = [each for each in (Figure.CHATS, *VERDICTS) if row.number(each)]

        def chosen(index: int) -> None:
            which = f" · {wording.HEADINGS[figures[index]]}" if index else ""
            self._list_chats(overview, heading + which, row, figures[index])

        if row.reviewed:
            items = [(wording.HEADINGS[each], wording.value(each, row) or "") for each in figures]
            await push_dialog(self, MenuDialog(heading, items, "List which of them?"), chosen)
        else:
            chosen(0)

    @work(name=QUICK, group="open", exclusive=True)
    async def _list_chats(
        self, overview: Overview, heading: str, row: Row, figure: Figure = Figure.CHATS
    ) -> None:
        from tui.ui.overview.chats import ChatsScreen

        chats = await threads.read(overview.chats, row, figure)
        if self.is_active:
            await self.app.push_screen(ChatsScreen(heading, chats))

    @work(name=QUICK, group="open", exclusive=True)
    async def action_export(self) -> None:
        from tui.ui.dialogs.export import offer_export

        if not (self.overview and self.overview.total.conversations):
            tell(self, "There are no chats to report on.")
            return
        chats = await threads.read(self.overview.chats, self.overview.total)
        reports = {f"the overview ({counted(len(chats), 'chat')})": [Extent(*c) for c in chats]}
        if self.is_active:
            await offer_export(self.app, {}, reports)

    async def action_details(self) -> None:
        from tui.ui.dialogs.menu import MenuDialog

        text = "\n".join(self._explanation)
        await self.app.push_screen(MenuDialog("What the figures cover", [("Close", "")], text))

    def action_other_pane(self) -> None:
        if self.focused is self.tiles:
            self._turn_to(self._tables[TABLES[0]])
        elif self.table.by == TABLES[-1]:
            self.set_focus(self.tiles)
        else:
            self._step(1)

    def action_overview_next(self) -> None:
        self._step(1)

    def action_overview_previous(self) -> None:
        self._step(-1)

    def _step(self, step: int) -> None:
        if self.focused is self.tiles:
            self.tiles.move(step)
        else:
            offered = self._offered
            by = offered[(offered.index(self.table.by) + step) % len(offered)]
            self._turn_to(self._tables[by])

    def action_refresh(self) -> None:
        self._count()

    def action_overview_scope(self) -> None:
        self._everywhere = not self._everywhere
        self._count()

    async def action_filters(self) -> None:
        from tui.ui.dialogs.filters import FiltersDialog

        default = Filters.default(self.library)
        dialog = FiltersDialog(self.library.platform, self._list.filters, default)
        await push_dialog(self, dialog, self._apply)

    def action_widen(self) -> None:
        if since := self._list.listing.wanted.since:
            self._apply(replace(self._list.filters, since=wider(since)))
        else:
            tell(self, "The overview already goes back as far as it can.")

    def _apply(self, filters: Filters) -> None:
        self._list.apply(filters)
        self._count()


def _about_trend(recent: Row | None, before: Row | None) -> str:
    if recent:
        return 'Under each top figure are the last 7 days ("7d"), and the 7 before those ("was").'
    if before:
        return '"Was" is the same length of time just before this period.'
    return "The period before is not compared: it is not synced, or these filters cannot apply."
