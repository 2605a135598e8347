"""Erasing chats on request, with everything else that might quote them."""

import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.archive.search.vocabulary import StoredVocabulary
from tui.archive.upkeep.old_archive import OldArchive
from tui.config import saved_searches
from tui.config.profiles.profile import Profile
from tui.config.saved_searches import SavedSearch
from tui.config.state import remembering
from tui.library import retention
from tui.library.registry import Registry
from tui.library.sources import Source, archive_files, site_of
from tui.search.query import parse_query
from tui.search.widening import widen
from tui.search.words import fold_line, words

_PERSONAL = re.compile(
    r"[0-9a-z][\w.+-]*@[\w.-]+|[a-z]*-?(?:[0-9][-./() ]{0,2}){4,}", re.IGNORECASE
)
_DATE_FILTER = re.compile(r'(?:after|before):(?:"[^"]*"|\S*)', re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Erasure:
    path: Path
    held: list[str]
    marked: set[str]
    """Those with marks. Some may have been pruned from the archive."""
    unattributed: int
    """Chats whose customer is not known, and so cannot be picked out by customer."""
    shared_with: list[str]
    """The other profiles that read this archive, when one profile was named."""

    @property
    def ids(self) -> set[str]:
        return {*self.held, *self.marked}


def files_of(registry: Registry, profile: Profile | None) -> list[Path]:
    """The archive files that may hold a profile's chats and marks. None is every profile."""
    if profile is None:  # a profile that is kept off the disk has marks, but no file
        off_disk = (each for each in registry.profiles.valid.values() if not each.archive)
        paths = (Source(registry.home, each).path() for each in off_disk)
        return sorted({*archive_files(registry.home), *paths})
    source = Source(registry.home, profile)
    earlier = (path for path in source.earlier_files() if not source.sharing(path))
    return sorted({*source.files(source.path()), *earlier})


def unclaimed_files(registry: Registry, profile: Profile) -> list[Path]:
    """Archives with chats from the profile's host, whose key no profile is known to have had."""
    source, own, found = Source(registry.home, profile), files_of(registry, profile), []
    for path in archive_files(registry.home):
        if site_of(path) == source.site and path not in own and not source.sharing(path):
            with closing(registry.archive_to_erase(path, upgrade=False)) as archive:
                if archive.chat_ids():
                    found.append(path)
    return found


def plan(
    registry: Registry, path: Path, profile: Profile | None, customer: str, ids: set[str]
) -> Erasure:
    """The file's conversations of that customer, or with those ids, or else all of them."""
    others = Source(registry.home, profile).sharing(path) if profile else []
    with closing(registry.archive_to_erase(path, upgrade=bool(customer or ids))) as archive:
        found = archive.chat_ids((customer,) if customer else ())
        unattributed = len(archive.unattributed()) if customer else 0
        has_marks = registry.marks_of(path, archive).marked(customer)
        spared: set[str] = set()
        if profile and not (customer or ids):
            spared = retention.only_of_others(archive, profile, others)
    wanted = {id.lower() for id in ids}

    def is_chosen(id: str) -> bool:
        return id.lower() in wanted if ids else id not in spared

    held = sorted(filter(is_chosen, found))
    marked = set(filter(is_chosen, has_marks))
    return Erasure(path, held, marked, unattributed, [other.name for other in others])


def forget_searches(registry: Registry, erasures: list[Erasure], customer: str) -> int:
    """Remove the saved searches that name these chats' customers, or quote a number or an address
    from them. Call it while the chats are still held."""
    path = registry.home.saved_searches
    if not (saved := saved_searches.load(path)):
        return 0
    names, quoting = {customer}, set()
    for erasure in erasures:
        if erasure.held:
            with closing(registry.archive_to_erase(erasure.path, upgrade=False)) as archive:
                names.update(erasure.held, archive.customer_names(erasure.held))
                quoting |= {s for s in saved if _quotes(s.query, archive, set(erasure.held))}
    spellings = [each for each in map(_as_words, names) if len(each.strip()) > 2]

    def is_about_them(search: SavedSearch) -> bool:
        text = _as_words(f"{search.name} {search.query}")
        return search in quoting or any(name in text for name in spellings)

    return saved_searches.remove(path, is_about_them)


def _as_words(text: str) -> str:
    return f" {' '.join(words(fold_line(text)))} "


def _quotes(query: str, archive: retention.AnyArchive, ids: set[str]) -> bool:
    database = archive.database
    for found in _PERSONAL.finditer(_DATE_FILTER.sub("", query)):
        text = found[0].strip('"-')
        if isinstance(archive, OldArchive):
            is_quoted = archive.has_text(ids, text)
        else:
            widened = widen(parse_query(text), StoredVocabulary(database), False)
            hits = engine.chat_ids(database, widened, Flags())
            is_quoted = any(id in ids for _, id in hits)
        if is_quoted:
            return True
    return False


def forget(registry: Registry, erasure: Erasure, unused: bool) -> bool:
    """Gives False if there was no room to compact the file.

    An `unused` archive's marks stay while a profile uses that host: it may be the same app.
    """
    with closing(registry.archive_to_erase(erasure.path, upgrade=False)) as archive:
        marks = registry.marks_of(erasure.path, archive)
        if unused and registry.profile_of(site_of(erasure.path)):
            marks.catch_up()
        else:
            marks.erase(erasure.ids)
        archive.erase(erasure.held)
    if registry.home.state.exists():
        with remembering(registry.home.state) as state:
            state.pop("searches", None)
            state.pop("places", None)
    return not archive.database.lacked_room
