"""Erasing old chats from an archive that other profiles may share."""

import hashlib
import json
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from tui.archive.archive import Archive
from tui.archive.upkeep.old_archive import OldArchive
from tui.config.profiles.profile import Profile
from tui.library.sources import Source
from tui.model import milliseconds

AnyArchive = Archive | OldArchive
_DAY = 24 * 3600 * 1000  # milliseconds


class PruneResult(NamedTuple):
    erased: int = 0
    kept: int = 0
    """Old chats that stay because another profile keeps them."""
    compacted: bool = True
    """False if there was no room for that."""


def oldest_kept(profile: Profile) -> datetime | None:
    days = profile.keep_days
    return None if days is None else datetime.now(UTC) - timedelta(days=min(days, 20_000))


def customers(profile: Profile) -> tuple[str, ...]:
    """The only customers whose chats the profile lists. Empty if it lists everyone's."""
    return tuple(profile.values.get(profile.platform.customers_field, ()))


def scope(profile: Profile) -> str:
    """Names that list of customers, for the record of what has been synced."""
    names = sorted(set(customers(profile)))
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()[:16] if names else ""


def chats_of(archive: AnyArchive, profile: Profile, since: datetime | None = None) -> set[str]:
    """The held chats that may be the profile's, with activity since a time."""
    found = archive.chat_ids(customers(profile), since)
    if customers(profile) and (unknown := archive.unattributed()):
        found |= unknown & archive.chat_ids(since=since)
    return found


def only_of_others(archive: AnyArchive, profile: Profile, others: Sequence[Profile]) -> set[str]:
    theirs = {id for other in others for id in chats_of(archive, other)}
    return theirs - chats_of(archive, profile) if theirs else set()


def expire(archive: Archive, source: Source, notice: Callable[[str], None]) -> int:
    """Apply `keep_days`. Erasing rewrites the file, so the next time is when the cutoff has moved
    on by a day: tomorrow, or as soon as `keep_days` is lowered."""
    cutoff = oldest_kept(source.profile)
    if not cutoff:
        return 0
    fact, now = f"expired {source.profile.name}", milliseconds(cutoff)
    last = archive.database.value("SELECT value FROM facts WHERE name = ?", (fact,)) or 0
    if last <= now < last + _DAY:
        return 0
    erased = prune(archive, source, notice).erased
    if erased or now < last:
        archive.database.change("REPLACE INTO facts VALUES (?, ?)", (fact, now))
    return erased


def prune(
    archive: AnyArchive,
    source: Source,
    notice: Callable[[str], None],
    before: datetime | None = None,
    compact: bool = False,
) -> PruneResult:
    """Erase the chats of the source's profile that were last active before a time.

    Without `before` its `keep_days` decides, and then a chat stays for as long as any other
    profile that shares the archive would keep it. With `compact`, the file is compacted even if
    nothing is erased.
    """
    profile, path = source.profile, archive.database.path
    cutoff = before or oldest_kept(profile)
    old = set(archive.inactive_since(cutoff)) if cutoff else set()
    if not (cutoff and (compact or old)):
        return PruneResult()
    if path and not before and (broken := source.profiles().problems):
        notice(
            f'keep_days of "{profile.name}" erases nothing until the profile '
            f'"{min(broken)}" is fixed or removed, as the two may share an archive.'
        )
        return PruneResult()
    others = source.sharing(path) if path else []
    if before:
        to_erase = old - only_of_others(archive, profile, others)
    else:
        to_erase = old.difference(*(chats_of(archive, each, oldest_kept(each)) for each in others))
    spared = {scope(each) for each in others if to_erase.isdisjoint(chats_of(archive, each))}
    erased = archive.prune(to_erase, cutoff, spared, compact=True) if to_erase or compact else 0
    return PruneResult(erased, len(old - to_erase))
