"""A search result as two lines of a list."""

from datetime import tzinfo

from tui.library.search import ChatResult, Quote
from tui.search.matches import snippet
from tui.text.safety import one_line
from tui.text.wording import counted, short_time
from tui.ui.layout.message import color
from tui.ui.layout.text import Runs, highlighted, spread


def result_lines(
    result: ChatResult,
    quote: Quote,
    profile: str,
    picked: bool,
    zone: tzinfo | None,
    width: int,
) -> list[Runs]:
    conversation, pattern = result.found.conversation, result.query.highlights
    customer = conversation.customer if conversation.headline != conversation.customer else ""
    about = " · ".join(filter(None, [customer[:200], profile]))
    left = [
        (" ✓" if picked else "", "success bold"),
        (" " + one_line(conversation.headline[:500]), "bold"),
        (f"  {one_line(about)}", "muted"),
    ]
    hits, time = counted(result.found.hits, "hit"), short_time(conversation.time, zone)
    right = f" {hits} · {time} " if time else f" {hits} "
    fits = len(quote.source) + len(quote.text) + 5 <= width
    text = snippet(quote.text, pattern, 2 * width, lead=width if fits else min(30, width // 4))
    source = (
        f"   {quote.source}: " if text else "",
        color(quote.message) if quote.message else "muted",
    )
    return [
        spread(highlighted(left, pattern), [(right, "muted")], width),
        [source, *highlighted([(text, "")], pattern)],
    ]
