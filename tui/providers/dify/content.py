"""What questions, answers and forms hold: Markdown, files, input values and an agent's steps."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from tui.model import Kind, Pairs, Part
from tui.providers.values import as_dict, as_dicts, as_int, as_json, as_text, dig, first_text, pairs
from tui.text.parts import markdown_parts
from tui.text.reasoning import split_reasoning

Record = dict[str, Any]


def in_position(records: Any) -> list[Record]:
    return sorted(as_dicts(records), key=lambda record: as_int(record.get("position")) or 0)


def latency_of(record: Record) -> float | None:
    """The seconds until an answer was complete, with all of a Chatflow's nodes.

    `metadata.usage.latency` counts only the model. A turn that failed or is still running has 0.
    """
    seconds: Any = record.get("provider_response_latency", record.get("latency"))
    return float(seconds) if type(seconds) in (int, float) and 0 < seconds < 1e6 else None


def written(markdown: str, site: str) -> list[Part]:
    """`site` is the address that relative file links start from."""
    return markdown_parts(markdown, lambda text: text.replace("](/files/", f"]({site}/files/"))


def attachment(file: Record, site: str, input_name: str = "") -> Part:
    url = first_text(file, "url", "remote_url")
    size = as_int(file.get("size")) or 0
    if url.startswith("/") and not url.startswith("//"):  # a server with no FILES_URL
        url = site + url
    return Part(
        Kind.ATTACHMENT,
        title=_file_name(file),
        url=url,
        fields=pairs(
            ("type", file.get("mime_type") or file.get("type")),
            ("size", f"{size:,} bytes" if size > 0 else ""),
            ("form field", input_name),
        ),
        media_type=first_text(file, "mime_type", "type"),
    )


def input_values(inputs: Any) -> Pairs:
    """What was entered in a form, with files given by name."""
    return pairs(
        *(
            (name, ", ".join(map(_file_name, _files(value))) or value)
            for name, value in as_dict(inputs).items()
        )
    )


def input_files(inputs: Any, site: str) -> Iterator[Part]:
    for name, value in as_dict(inputs).items():
        yield from (attachment(file, site, name) for file in _files(value))


def _files(value: Any) -> list[Record]:
    """An input holds one file, a list of files, or none."""
    return [
        each
        for each in as_dicts(value if isinstance(value, list) else [value])
        if each.get("dify_model_identity") == "__dify__file__" or "transfer_method" in each
    ]


def _file_name(file: Record) -> str:
    return first_text(file, "filename", "type")


def answer_parts(record: Record, site: str) -> list[Part]:
    """An answer with the reasoning and the agent's steps that led to it, each piece given once."""
    answer = as_text(record.get("answer"))
    steps = in_position(record.get("agent_thoughts"))
    final = [part for piece in _by_step(answer, steps) for part in written(piece, site)]
    said = split_reasoning(answer)[1].strip()
    earlier = [part for step in steps for part in _step(step, answer, said, site)]
    by_node = as_dict(dig(record, "metadata", "reasoning"))
    earlier += (_reasoning(as_text(text)) for text in by_node.values())
    seen = {"", *(part.text for part in final if part.kind == Kind.REASONING)}
    parts = []
    for part in earlier:
        if part.kind != Kind.REASONING or part.text not in seen:
            parts.append(part)
        if part.kind == Kind.REASONING:
            seen.add(part.text)
    return parts + final


def _by_step(answer: str, steps: list[Record]) -> list[str]:
    """An agent's answer is the output of its steps, joined.

    If the model marks only the end of its reasoning, that reasoning began where its step did.
    """
    if len(steps) < 2 or "</think" not in answer.lower() or "<think" in answer.lower():
        return [answer]
    starts, done = [0], 0
    for step in steps:
        thought = as_text(step.get("thought")).strip()
        start = answer.find(thought, done)
        if thought and start >= 0:
            if split_reasoning(thought)[0]:
                starts.append(start)
            done = start + len(thought)
    return [answer[start:end] for start, end in pairwise([*starts, len(answer)])]


def _reasoning(text: str) -> Part:
    return Part(Kind.REASONING, text.strip(), text.strip())


def _step(step: Record, answer: str, said: str, site: str) -> Iterator[Part]:
    thought, text = (as_text(step.get(key)).strip() for key in ("thought", "answer"))
    tools = list(_tools(step))
    yield from _thoughts(thought, answer, said)
    outputs = (value.strip() for tool in tools for _, value in tool.fields)
    if text not in answer and text not in thought and text not in outputs:
        # Apps of mode `agent` keep what they say along the way in steps of its own.
        if not tools and not (thought and said):
            parts = written(text, site)
            yield from (part for part in parts if part.kind != Kind.TEXT or part.text not in said)
        else:
            yield from _thoughts(text, answer, said)
    yield from tools


def _thoughts(thought: str, answer: str, said: str) -> Iterator[Part]:
    """What a step's thought adds to the answer."""
    if thought in answer:
        return
    marked, rest = split_reasoning(thought)
    yield from map(_reasoning, marked)
    # Dify stores a ReAct thought twice over, and the last one with the answer joined on.
    rest = rest.strip().removesuffix(said)
    half = rest[: len(rest) // 2]
    if rest not in answer:
        yield _reasoning(half if rest == half * 2 and not half.isalnum() else rest)


def _tools(step: Record) -> Iterator[Part]:
    calls = Counter(filter(None, as_text(step.get("tool")).split(";", 100)))
    for name, count in calls.items():
        label = dig(step, "tool_labels", name, "en_US")
        given, got = (
            _value_for_tool(step.get(key), name, calls) for key in ("tool_input", "observation")
        )
        repeats = f"{count}; Dify keeps only the last" if count > 1 else ""
        fields = pairs(("input", given), ("output", got), ("calls", repeats))
        yield Part(Kind.TOOL, title=as_text(label) or name, fields=fields)


def _value_for_tool(value: Any, tool: str, calls: Counter[str]) -> Any:
    """A step may keep all its tools' inputs, or outputs, in one JSON object keyed by tool.

    An object with any other key is one tool's own, even if a key is named like the tool.
    """
    parsed = as_json(value)
    if isinstance(parsed, dict) and parsed.keys() <= calls.keys():
        return parsed.get(tool)
    return value if parsed is None else parsed
