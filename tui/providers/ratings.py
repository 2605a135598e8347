"""Satisfaction scores from 1 to 5, and the ratings that they stand for."""

from contextlib import suppress
from typing import Any

from tui.model import Rating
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
