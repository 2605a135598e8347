"""Markdown, files and input values, which questions, answers and forms all hold."""

from collections.abc import Iterator
from typing import Any

from tui.model import Kind, Pairs, Part
from tui.providers.values import as_dict, as_dicts, as_int, first_text, pairs
from tui.text.parts import markdown_parts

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
