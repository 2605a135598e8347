"""Satisfaction scores from 1 to 5, the ratings that they stand for, and a rating as a message."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import Feedback, Message, Part, Purpose, Rating, Role
from tui.providers.values import as_text


def satisfaction(*values: Any) -> float | None:
    """The first score on the scale of 1 to 5."""
    for value in values:
        with suppress(ValueError):
            if 1 <= (score := float(as_text(value))) <= 5:
                return score
    return None


def rating(score: float | None) -> Rating | None:
    """4 and 5 are a like, 1 and 2 a dislike, and 3 is neither."""
    if score is None or 2 < score < 4:
        return None
    return Rating.LIKE if score >= 4 else Rating.DISLIKE


def rating_message(
    id: str, time: datetime, form: Part, verdict: Rating | None, feedback: Feedback | None, raw: Any
) -> Message:
    """For a platform that keeps a rating beside the transcript rather than in it."""
    message = Message(id, Role.SYSTEM, time, (form,), raw=raw, purpose=Purpose.RATING)
    return replace(message, rating=verdict, feedback=feedback)
