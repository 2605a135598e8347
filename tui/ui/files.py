"""Asking how to read the files that are being browsed, and keeping them as a profile."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tui.config.profiles.profile import Profile
from tui.library import threads
from tui.library.file_preview import Preview, preview
from tui.ui.context import context, push_dialog, tell
from tui.ui.dialogs.file_answers import AnswersDialog
from tui.ui.dialogs.menu import TextDialog
from tui.ui.screens.browse import BrowseScreen
from tui.ui.screens.places import Place

Browse = Callable[[str | Profile, Place], object]
"""Shows a saved profile, or files with no profile."""

_POLL_SECONDS = 0.02


async def ask_if_unsure(screen: BrowseScreen, browse: Browse) -> None:
    """Asks as soon as the reading meets a question, unless the user has begun something else."""
    loader = screen.library.loader
    while loader and loader.reading and not loader.question:
        await asyncio.sleep(_POLL_SECONDS)
    if loader and (loader.question or loader.warning):
        first = await _preview(screen)
        if first.must_ask and screen.is_active and screen.focused is screen.conversations:
            await _ask(screen, first, browse)
        elif first.must_ask:
            _say_how_to_answer(screen)


async def ask_again(screen: BrowseScreen, browse: Browse) -> None:
    first = await _preview(screen)
    if first.question:
        await _ask(screen, first, browse)
    else:
        tell(screen, first.error, "error")


async def _ask(screen: BrowseScreen, first: Preview, browse: Browse) -> None:
    def answered(profile: Profile | None) -> None:
        if profile:
            screen.app.clear_notifications()  # the next reading reports what still applies
            context(screen).last_problem = ("", 0.0)
            place = screen.selected_place()
            if _id_sources(profile) != _id_sources(screen.library.profile):
                place = Place(place.filters)
            browse(profile.name if is_saved else profile, place)
        elif first.must_ask:
            _say_how_to_answer(screen)

    is_saved = not context(screen).registry.only
    await screen.app.push_screen(AnswersDialog(screen.library.profile, first, is_saved), answered)


def _id_sources(profile: Profile) -> list[object]:
    """The answers that can give the chats other ids."""
    return [profile.values.get(name) or None for name in ("columns", "encoding")]


async def _preview(screen: BrowseScreen) -> Preview:
    library = screen.library
    read = partial(preview, library.profile.values, context(screen).settings.zone)
    first = await threads.read(read)
    later = library.loader.question if library.loader else None
    if later and not first.must_ask:  # it is about a file further on in a folder
        return await threads.read(read, later.file)
    return first


def _say_how_to_answer(screen: BrowseScreen) -> None:
    key = context(screen).keymap.key("file_answers")
    tell(screen, f"Press {key} to say how to read the file.", "warning")


async def offer_to_keep(screen: BrowseScreen, browse: Browse) -> None:
    shared, library = context(screen), screen.library
    name = Path(library.profile.values["path"][0]).stem

    async def keep(typed: str) -> None:
        nonlocal name
        # In the queue of changes to the marks, so that it misses none of them.
        name, notices = await threads.write("marks", shared.registry.keep, library, typed)
        for notice in notices:
            tell(screen, notice, "warning")

    dialog = TextDialog(
        "Keep as a profile, with your flags, notes and verdicts", "Name", name, keep
    )
    await push_dialog(screen, dialog, lambda _: browse(name, screen.selected_place()))
