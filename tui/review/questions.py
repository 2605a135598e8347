"""Which of a customer's messages want an answer, and which were sent before."""

import re

from tui.model import Message
from tui.search.words import fold_line, words
from tui.text.parts import said_text

DAY = 24 * 60 * 60 * 1000
_SHORTEST_QUESTION = 3  # words, or one fewer with a question mark. "Yes please" may well recur.
_THANKS = (
    "thanks|thank you|thx|cheers|bye|goodbye|danke|merci|gracias|obrigad[oa]"
    "|ありがとうございま(?:す|した)|ありがとう|감사합니다|谢谢"
)
_POLITE = "ok|okay|no|great|perfect|lovely|many|so|very|much|a lot|again|that's all|beaucoup|muchas"
_FAREWELL = rf"\W*(?:(?:{_POLITE})\W*)*(?:{_THANKS})\W*(?:(?:{_THANKS}|{_POLITE})\W*)*"
_LONGEST_FAREWELL = 60


class Questions:
    """Follows the customer's messages through one chat."""

    def __init__(self) -> None:
        self.unanswered = False
        """Set by a message that wants an answer. Whoever sees the answer clears it."""
        self.repeated = False
        """The same words were sent twice within a day."""
        self._last_asked: dict[int, int] = {}
        """When each question was last asked, by the hash of its words."""

    def add(self, message: Message, time: int) -> None:
        said = fold_line(said_text(message))
        if _is_farewell(said):
            return
        self.unanswered = True
        question = tuple(words(said))
        shortest = _SHORTEST_QUESTION - 1 if "?" in said else _SHORTEST_QUESTION
        if len(question) < shortest:
            return
        before = self._last_asked.get(hash(question))
        self._last_asked[hash(question)] = time
        if before is not None and time - before < DAY:
            self.repeated = True


def _is_farewell(folded: str) -> bool:
    return len(folded) < _LONGEST_FAREWELL and bool(re.fullmatch(_FAREWELL, folded))
