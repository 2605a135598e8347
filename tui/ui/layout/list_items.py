"""A conversation as two lines of a list."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo

from tui.library.chats.views import Mark
from tui.library.review.rounds import Judgement, Verdict
from tui.model import Conversation
from tui.search.matches import Pattern
from tui.text.safety import one_line
from tui.text.wording import facts, short_time
from tui.ui.layout.text import Runs, highlighted, spread


def conversation_lines(
    conversation: Conversation,
    marks: Mapping[str, Mark],
    unread: bool,
    picked: bool,
    zone: tzinfo | None,
    width: int,
    pattern: Pattern | None,
    judgement: Judgement | None,
    reasons: Sequence[str] = (),
) -> list[Runs]:
    signs = [("✓ ", "success bold") if picked else ("● " if unread else "  ", "primary")]
    if any(mark.flagged for mark in marks.values()):
        signs.append(("⚑ ", "accent"))
    if any(mark.note for mark in marks.values()):
        signs.append(("✎ ", "accent"))
    if conversation.is_test:
        signs.append(("[test] ", "muted"))
    headline = one_line(conversation.headline[:500])
    name = highlighted([(headline, "bold" if unread else "")], pattern)
    rating = []
    if conversation.dislikes:
        rating.append((f" ▼{conversation.dislikes}", "error"))
    if conversation.likes:
        rating.append((f" ▲{conversation.likes}", "success"))
    about = " · ".join(facts(conversation, ratings=False)) or conversation.id
    time = short_time(conversation.time, zone)
    facts_shown = highlighted([(f"  {one_line(about[:500])}", "muted")], pattern)
    why = [(f"  {', '.join(reasons)}", "warning")] if reasons else []
    return [
        spread([*signs, *name], [(f" {time}", "muted")], width),
        spread([*verdict_runs(judgement, conversation), *why, *facts_shown], rating, width),
    ]


def verdict_runs(judgement: Judgement | None, conversation: Conversation) -> Runs:
    if not judgement:
        return []
    is_pass = judgement.verdict == Verdict.PASS
    runs = [("  passed", "success bold") if is_pass else ("  failed", "error bold")]
    if judgement.is_outdated(conversation):
        runs.append((", gone on since", "warning"))
    return runs
