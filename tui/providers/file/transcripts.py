"""A whole chat in one cell: as `Agent: …` and `Customer: …` lines, or as a list in JSON."""

import ast
import json
import re
from collections import Counter
from functools import cache
from typing import Any

from tui.providers.file.words import VALUES, Staff, is_note, plain, read_role
from tui.providers.values import as_json, as_list
from tui.text.languages import fold, listed

_TIME = r"\d[\d:./, TZ+-]{3,30}(?:[AaPp][Mm])?"
_LABEL = re.compile(
    rf"""^[ \t*#>-]*+(?:[\[(]?(?P<before>{_TIME})[\])]?[ \t-]++)?
    (?P<speaker>[^\W\d][^:：\n\[\]*,!?]{{0,40}}?)
    (?:\ ?[\[(](?P<after>{_TIME})[\])])?\**\ ?[:：](?!//)(?:\*\*)?[ \t]*""",
    re.MULTILINE | re.VERBOSE,
)
_LABEL_IN_LINE = re.compile(r"(?:^|(?<=[\s|;]))(?P<speaker>[^\W\d_]{2,20})[:：] *")
_NAME_AND_SENTENCE = re.compile(r"\n([^\W\d_]+(?: [^\W\d_]+)?): +(\w.*)")
_LIKE_A_QUESTION = re.compile(r"[?!？！。]|\w{3}\.$|( \S+){3}")
_PYTHON_LIST = re.compile(r"""\[(?:\{'|\(|\[(?:'|None))""")
_AROUND_ROLE = re.compile(r"\(.*\)|\d+")


def messages_in(cell: Any, staff: Staff) -> list[Any]:
    """A record for each message. Text before the first speaker has an empty `speaker`."""
    if isinstance(cell, str) and cell.lstrip().startswith("["):
        parsed = _as_list(cell)
        cell = parsed if isinstance(parsed, list) else cell
    if isinstance(cell, list):
        if are_questions_and_answers(cell):
            turns = (turn for pair in cell for turn in zip(("user", "bot"), pair, strict=True))
            return [{"speaker": speaker, "text": text} for speaker, text in turns if text]
        if all(len(as_list(each)) == 2 for each in cell):
            return [{"speaker": speaker, "text": text} for speaker, text in cell]
        if not all(isinstance(each, str) for each in cell):
            return cell
        cell = "\n".join(cell)
    if not isinstance(cell, str):
        return []
    labels = _speakers(list(_LABEL.finditer(cell)), staff)
    if len(labels) < 2:
        in_line = _LABEL_IN_LINE.finditer(cell)
        labels = max(labels, [m for m in in_line if _is_sure(m["speaker"], staff)], key=len)
    starts = [label.start() for label in labels] + [len(cell)]
    before = cell[: starts[0]].strip()
    records = [{"speaker": "", "text": before}] if before else []
    for label, end in zip(labels, starts[1:], strict=True):
        found = label.groupdict()
        text = cell[label.end() : end].strip().removesuffix(" |")
        time = found.get("before") or found.get("after") or ""
        records.append({"speaker": found["speaker"].strip(" #"), "text": text, "time": time})
    return records


def are_questions_and_answers(items: list[Any]) -> bool:
    """Whether they are `[question, answer]` pairs, as Gradio saves, and not `[speaker, text]`."""
    if not all(len(as_list(each)) == 2 and isinstance(each[1], str | None) for each in items):
        return False
    firsts = [first for first, _ in items if isinstance(first, str)]
    return not any(map(read_role, firsts)) and any(
        _LIKE_A_QUESTION.search(first) or fold(first) in _greetings() for first in firsts
    )


@cache
def _greetings() -> frozenset[str]:
    return listed("greetings")


def possible_speakers(text: str) -> list[str]:
    """The names in lines of one message such as `Sam: I can help`, which may be someone else's."""
    return [
        name
        for name, said in _NAME_AND_SENTENCE.findall(text)
        if name.istitle()
        and " " in said.strip()
        and not said[0].isdigit()
        and VALUES["field"].isdisjoint(map(plain, name.split()))
    ]


def _as_list(text: str) -> Any:
    """In JSON, or in single quotes, as Python saves a list in a table."""
    try:
        return as_json(json.dumps(ast.literal_eval(text)) if _PYTHON_LIST.match(text) else text)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None


def _is_sure(speaker: str, staff: Staff) -> bool:
    outside, inside = _AROUND_ROLE.sub("", speaker), speaker.partition("(")[2]
    if is_note(speaker) and speaker.strip().lower() not in ("note", "agents"):  # often in a message
        return True
    return bool(read_role(outside) or read_role(inside) or staff.has(speaker))


def _speakers(labels: list[re.Match[str]], staff: Staff) -> list[re.Match[str]]:
    """Leaves out lines such as `Order number: 12`, which go on with a message."""
    counts = Counter(label["speaker"] for label in labels)
    speakers = {name for name in counts if _is_sure(name, staff)}
    speakers |= {label["speaker"] for label in labels if label["before"] or label["after"]}
    if len(speakers) < 2:  # one side or both go by name
        names = [name for name in counts if name not in speakers and len(name.split()) <= 3]
        speakers |= {name for name in names if counts[name] > 1}
        rest = [name for name in names if name not in speakers]
        speakers.update(rest[: max(0, 2 - len(speakers))])
    return [label for label in labels if label["speaker"] in speakers]
