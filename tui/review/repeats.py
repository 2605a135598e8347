"""Noticing that a customer had to ask the same thing again."""

from tui.model import Message
from tui.review.hours import DAY
from tui.review.questions import question_key


class Repeats:
    """Follows the questions of one chat."""

    def __init__(self) -> None:
        self.found = False
        """The same words were sent twice within a day."""
        self._last_asked: dict[int, int] = {}
        """When each question was last asked, by the hash of its words."""
        self._buttons: set[str] = set()

    def add_buttons(self, message: Message) -> None:
        """A button sends the same words each time that it is pressed."""
        self._buttons.update(each.label for part in message.parts for each in part.choices)

    def add_question(self, message: Message, time: int) -> None:
        if message.superseded or (self._buttons and message.text in self._buttons):
            return
        question = question_key(message)
        if question:
            before = self._last_asked.get(hash(question))
            self._last_asked[hash(question)] = time
            self.found |= before is not None and time - before < DAY
