"""What redaction will hide in one conversation, for copying a part of it."""

import re

from tui.model import Transcript
from tui.redaction.conversation import Redaction, learn
from tui.redaction.finder import Finder
from tui.redaction.labels import Labels
from tui.redaction.rules import Rules
from tui.redaction.shapes import Found

NO_IDENTITY = (
    "The platform did not say who the customer is, so their name or id may remain. "
    "Read it all before you pass it on."
)
# What a line on screen has from its message: words between bullets, rules, cuts and wide gaps.
_STRETCH = re.compile(r"[^\s•◦·…\u2500-\u259f]+(?: [^\s•◦·…\u2500-\u259f]+)*")


class Preview(Redaction):
    """Making one reads the whole transcript, so use a thread. New rules need a new one."""

    def __init__(self, transcript: Transcript, rules: Rules) -> None:
        finder = Finder(rules)
        known = learn(transcript, transcript.whole(), finder)
        super().__init__(known, finder, Labels(), with_raw=False)
        self.warning = "" if known.has_identity else NO_IDENTITY

    def part_of_line(self, line: str, start: int, end: int, source: str) -> str:
        """`line[start:end]` redacted, where the line is one of those that `source` wraps to.

        A value that the line's end or the selection cuts in two is still hidden.
        """
        source = source.replace("\xa0", " ")
        in_source, found = self.marks(source), self.marks(line)
        for stretch in _STRETCH.finditer(line):
            for at in _places(stretch[0], source):
                shift = stretch.start() - at
                found += [
                    each._replace(
                        start=max(each.start + shift, stretch.start()),
                        end=min(each.end + shift, stretch.end()),
                    )
                    for each in in_source
                    if each.start < at + len(stretch[0]) and each.end > at
                ]
        selected: list[Found] = []
        done = start
        for each in sorted(found, key=lambda each: (each.start, -each.end)):
            first, last = max(each.start, done), min(each.end, end)
            if first < last:
                selected.append(each._replace(start=first - start, end=last - start))
                done = last
        return self._labels.apply(line[start:end], selected)


def _places(stretch: str, source: str) -> list[int]:
    """Where it stands as whole words or, failing that, anywhere."""
    anywhere = re.escape(stretch)
    whole = [found.start() for found in re.finditer(rf"(?<!\w){anywhere}(?!\w)", source)]
    return whole or [found.start() for found in re.finditer(anywhere, source)]
