"""Which of a customer's messages want an answer, and which were sent before.

A closing is thanks or a goodbye with nothing but courtesies around it. Any word that the language's
file does not list makes it a question: missing a question costs more than missing a closing.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from tui.model import Kind, Message
from tui.search.words import fold, words
from tui.text.languages import languages
from tui.text.parts import said_text

Words = tuple[str, ...]

_SHORTEST_QUESTION = 3  # words, or one fewer with a question mark. "Order status" may well recur.
_LONGEST_CLOSING = 3_000  # characters, with a signature and a legal notice
_QUESTION_MARK = re.compile(r"[?¿؟❓❔](?!\w+=)")  # but not in a link
_EMOTICON = re.compile(r"(?<!\w)(?:[:;=]-?[()dp]+|<3|\^_?\^)(?!\w)|[\u1100-\u11ff]{2,}")
_POSTSCRIPT = re.compile(r"^p\.? ?s\b", re.MULTILINE)
_CLOSINGS = ("thanks", "goodbyes")
_COURTESIES = (*_CLOSINGS, "acknowledgements", "courtesies", "greetings", "sign_offs")


def wants_answer(message: Message, names: Iterable[str] = (), reply: Message | None = None) -> bool:
    """False for thanks, a goodbye or an emoji, and for "OK" after a `reply` that asked nothing.

    `names` are those of the staff it may address.
    """
    has_pasted_picture = any(part.pasted for part in message.parts)
    if has_pasted_picture:
        message = replace(message, parts=tuple(part for part in message.parts if not part.pasted))
    if not _is_only_text(message):
        return True  # a photo or a form
    text = said_text(message)
    if len(text) > _LONGEST_CLOSING:
        return True
    folded = fold(text)
    if _QUESTION_MARK.search(folded):
        return True
    body = _without_signature(folded, message.author)
    # The text marks a picture's place, unless it comes last. After a signature, it is a logo.
    if has_pasted_picture and body == folded:
        return True
    said = _words(_EMOTICON.sub(" ", _thanks_with_reason().sub(" thanks ", body)))
    if not said:
        has_emoji = any(unicodedata.category(character) in ("So", "Cn") for character in body)
        return not (has_emoji or _EMOTICON.search(body))
    named = _words(fold(" ".join((message.author, *names))))
    for language in _vocabularies():
        if _is_made_of(said, language.courtesies, named) and _contains(said, language.closings):
            return False
        if reply and _is_made_of(said, language.acknowledgements) and not _asks(reply):
            return False
    return True


def _asks(reply: Message) -> bool:
    has_buttons = any(part.choices for part in reply.parts)
    return has_buttons or bool(_QUESTION_MARK.search(fold(said_text(reply))))


def question_key(message: Message) -> Words:
    """Equal for two messages that ask the same. Empty for a short one, a yes or no, or a file."""
    if not _is_only_text(message):
        return ()
    folded = fold(said_text(message))
    said = _words(folded)
    if _QUESTION_MARK.search(folded):
        return said if len(said) >= _SHORTEST_QUESTION - 1 else ()
    if len(said) < _SHORTEST_QUESTION:
        return ()
    is_reply = any(_is_made_of(said, language.replies) for language in _vocabularies())
    return () if is_reply else said


def _is_only_text(message: Message) -> bool:
    return all(part.kind == Kind.TEXT or part.is_background for part in message.parts)


Phrases = dict[str, list[Words]]
"""By their first word."""


class _Vocabulary(NamedTuple):
    closings: Phrases
    courtesies: Phrases
    """All that a closing may be made of."""
    replies: Phrases
    """All that a yes or no may be made of."""
    acknowledgements: Phrases
    sign_offs: Phrases


@cache
def _vocabularies() -> list[_Vocabulary]:
    """One for each language. Each includes English, since people write "ok, thanks" in any."""
    english = languages()["en"]["phrases"]
    vocabularies = []
    for language in languages().values():
        tables = (language["phrases"], english)
        vocabularies.append(
            _Vocabulary(
                closings=_phrases(tables, _CLOSINGS),
                courtesies=_phrases(tables, _COURTESIES),
                replies=_phrases(tables, (*_COURTESIES, "replies")),
                acknowledgements=_phrases(tables, ("acknowledgements",)),
                sign_offs=_phrases(tables, ("sign_offs",)),
            )
        )
    return vocabularies


@cache
def _thanks_with_reason() -> re.Pattern[str]:
    """Matches "thanks for" and a few words that end the clause, if none is "but" or the like."""

    def any_of(key: str) -> str:
        lists = (each["phrases"][key] for each in languages().values() if key in each["phrases"])
        return "|".join(" ".join(phrase) for written in lists for phrase in _split(written))

    word = rf"[ '](?!(?:{any_of('objections')})\b)[a-z]+"
    return re.compile(rf"\b(?:{any_of('thanks_for')})(?:{word}){{1,4}}(?= ?(?:[^\w ']|$))")


def _phrases(tables: Iterable[dict[str, str]], keys: Iterable[str]) -> Phrases:
    phrases: Phrases = {}
    for written in {table[key] for table in tables for key in keys if key in table}:
        for phrase in _split(written):
            phrases.setdefault(phrase[0], []).append(phrase)
    return phrases


@cache
def _split(written: str) -> list[Words]:
    return [_words(phrase) for phrase in fold(written).split(",")]


def _words(folded: str) -> Words:
    """Without emoji."""
    return tuple(word for word in words(folded) if word[0].isalnum())


def _without_signature(folded: str, author: str) -> str:
    """A signature starts at a line that is the sender's name, or such as "Kind regards"."""
    lines = folded.split("\n")
    if len(lines) > 1 and not _POSTSCRIPT.search(folded):
        name = _words(fold(author))
        for number, line in enumerate(map(_words, lines[1:]), 1):
            if line and any(_is_made_of(line, each.sign_offs, name) for each in _vocabularies()):
                return "\n".join(lines[:number])
    return folded


def _is_made_of(said: Words, phrases: Phrases, names: Words = ()) -> bool:
    """Whether the words can be split into these phrases and names, with none left over."""
    starts = {0}
    for at, word in enumerate(said):
        if at in starts:
            starts.remove(at)
            for phrase in phrases.get(word, ()):
                if said[at : at + len(phrase)] == phrase:
                    starts.add(at + len(phrase))
            if word in names:
                starts.add(at + 1)
            if not starts:
                return False
    return len(said) in starts


def _contains(said: Words, phrases: Phrases) -> bool:
    return any(
        said[at : at + len(phrase)] == phrase
        for at, word in enumerate(said)
        for phrase in phrases.get(word, ())
    )
