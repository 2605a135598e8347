"""Reads the web SDK's templates, Teams and Messenger payloads, and shapes of a bot's own.

One walk serves them all, guided by `template_keys.py`. Only tables, charts, forms, pickers and
generated answers need code of their own.
"""

from collections.abc import Set
from dataclasses import dataclass, field, replace
from typing import Any

from tui import limits
from tui.model import Choice, Kind, Part
from tui.providers.cards import Cards
from tui.providers.kore import template_keys as keys
from tui.providers.kore.markup import plain, text_parts
from tui.providers.kore.template_parts import (
    link_of,
    read_chart,
    read_file,
    read_results,
    read_snippet,
    read_table,
    records,
)
from tui.providers.leftovers import TOO_DEEP, is_hidden, is_reasoning, leftover_parts
from tui.providers.privacy import is_secret_value
from tui.providers.values import as_dict, as_json, as_list, as_text, distinct, first_text

Record = dict[str, Any]

_FAMILIAR = {
    *keys.CHOICES,
    *(key for key in keys.TEXT if key not in ("value", "description")),
    *("template_type", "snippet_content", "formData", "contentType", "payload", "additional"),
}


def read_template(payload: Any) -> list[Part]:
    reader = _Reader()
    reader.read(payload)
    return reader.cards.finish()


def is_familiar(node: Any, depth: int = 0) -> bool:
    """Whether any of it is laid out like a template. If not, its keys make the best labels."""
    if isinstance(node, dict) and (
        not _FAMILIAR.isdisjoint(node) or node.keys() >= {"label", "value"}
    ):
        return True
    members = node.values() if isinstance(node, dict) else as_list(node)
    return depth < limits.RICH_CONTENT_DEPTH and any(is_familiar(m, depth + 1) for m in members)


@dataclass(frozen=True, slots=True)
class _Reader:
    cards: Cards = field(default_factory=Cards)
    depth: int = 0
    in_card: bool = False
    adaptive: bool = False
    """Inside an Adaptive Card, whose lists lay out one card rather than holding several."""

    @property
    def _unseen(self) -> Set[str]:
        return keys.UNSEEN_IN_ADAPTIVE_CARDS if self.adaptive else keys.UNSEEN

    def read(self, node: Any) -> None:
        if self.depth > limits.RICH_CONTENT_DEPTH:
            self.cards.add_parts([TOO_DEEP])
            return
        inner = replace(self, depth=self.depth + 1)
        if isinstance(node, list):
            for member in node:
                (inner if isinstance(member, list) else self).read(member)
        elif isinstance(node, dict):
            if node.get("type") == "AdaptiveCard":
                inner = replace(inner, in_card=True, adaptive=True)
            inner._record(inner._special(dict(node)))
        elif as_text(node).lstrip().startswith("{") and (wrapped := as_dict(as_json(node))):
            inner.read(wrapped)
        else:
            for part in text_parts(as_text(node)):
                if self.in_card and part.kind == Kind.TEXT:
                    self.cards.add_line(part.text)
                else:  # outside a card, text keeps its formatting
                    self.cards.add_parts([part])

    def words(self, node: Any) -> str:
        """All the text in a cell or a label."""
        if not isinstance(node, dict | list):
            return str(node).lower() if isinstance(node, bool) else plain(as_text(node))
        reader = replace(self, cards=Cards(), in_card=True)
        reader.read(node)
        return " ".join(part.plain.replace("\n", " ") for part in reader.cards.finish())

    def _record(self, record: Record) -> None:
        if is_secret_value(as_text(record.get("value"))):
            del record["value"]
        label = next((key for key in ("label", "name", "key") if as_text(record.get(key))), "")
        if label and as_text(record.get("value")) and not record.get("title"):
            self._pair(record, label)
        if as_text(record.get("displayValue")):
            record.pop("value", None)
        links = [link_of(record), *(link_of(as_dict(record.get(key))) for key in keys.CLICKS)]
        links = list(filter(None, links))
        image = link_of({"url": first_text(record, *keys.IMAGES)})
        self._heading(record)
        for link in links or [image]:
            self.cards.add_link(link)
        for key in sorted(record, key=lambda key: key in keys.CHOICES):  # buttons come last
            is_read = key in keys.CLICKS or key in keys.IMAGES or record[key] in links
            if not (is_read or key in self._unseen or is_hidden(key)):
                self._member(key, record[key], record)

    def _heading(self, record: Record) -> None:
        """Show the record's text, and take it out of the record."""
        said: list[Any] = []
        for key in keys.TEXT:
            if key in record and (value := record.pop(key)) not in said:
                said.append(value)
                self.read(value)

    def _member(self, key: str, value: Any, record: Record) -> None:
        if is_reasoning(key):
            self.cards.add_parts(leftover_parts({key: value}))
        elif key in keys.CHOICES and isinstance(value, dict | list):
            for choice in records(value):
                self._choice(choice, shows_value=key == "radioOptions")
        elif key == "suggestedActions":  # its `to` lists user ids
            self.read({"actions": as_dict(value).get("actions", value)})
        elif key in keys.PAIRS and any(isinstance(member, dict) for member in as_list(value)):
            for pair in map(dict, records(value)):
                self._pair(pair, next((k for k in ("title", "key", "name") if k in pair), "label"))
                self.read(pair)
        elif key in keys.SAME_CARD and isinstance(value, dict | list):
            replace(self, in_card=True).read(value)
        elif isinstance(value, list) and (self.adaptive or is_familiar(value)):
            for member in value:
                if not self.adaptive:
                    self.cards.end_card()
                replace(self, in_card=True).read(member)
            if not self.adaptive:
                self.cards.end_card()
        elif isinstance(value, dict) and (self.adaptive or is_familiar(value)):
            self.read(value)
        elif isinstance(value, list) and any(isinstance(m, dict | list) for m in value):
            self.cards.add_parts(leftover_parts({key: value}, ignore=self._unseen, read=plain))
        else:
            for part in leftover_parts({key: value}, (), self._unseen, plain, beside=record):
                for label, text in part.fields:
                    self.cards.add_field(label, text)
                if not part.fields:
                    self.cards.add_parts([part])

    def _pair(self, record: Record, label_key: str) -> None:
        """Show a label with its value, and take both out of the record."""
        label = self.words(record.pop(label_key, "")).rstrip(": ")
        value_key = next((k for k in ("displayValue", "value") if k in record), "description")
        value = self.words(record.pop(value_key, ""))
        record.pop("value", None)
        if label or value:
            self.cards.add_field(*((label, value) if label else (value, "")))

    def _choice(self, choice: Record, shows_value: bool = False) -> None:
        choice = as_dict(choice.get("reply")) or choice  # WhatsApp
        label_key = next((key for key in keys.LABELS if choice.get(key) not in (None, "")), "")
        label, url = self.words(choice.get(label_key)), link_of(choice)
        rest = {
            key: value
            for key, value in choice.items()
            if key not in keys.UNSEEN_IN_CHOICES
            and key not in keys.LABELS
            and key not in keys.IMAGES
        }
        if label_key != "text" and choice.get("type") != "messageBack":  # there it is the reply
            rest["text"] = choice.get("text")
        if not (label or url):  # a group of buttons, or something else under a button's key
            self.read(rest)
            return
        value = self.words(choice.get("value")) if shows_value and label_key != "value" else ""
        texts = distinct([label or url, value, self.words(rest)])
        self.cards.add_choice(Choice(" – ".join(texts), url))
        if "card" in choice:  # what an Adaptive Card's button unfolds
            self.read(choice["card"])

    def _special(self, record: Record) -> Record:
        """Show what has a shape of its own, and give back the rest of the record."""
        name, kind = as_text(record.get("template_type")), as_text(record.get("type"))
        payload = as_dict(record.get("payload"))
        if form := as_dict(record.get("formData") or payload.get("formData")):
            title = first_text(form, "displayName", "name")
            text = plain(first_text(payload or record, "text"))
            self.cards.add_parts([Part(Kind.FORM, "" if text == title else text, title=title)])
        elif "snippet_content" in record:
            self.cards.add_parts(read_snippet(record))
        elif file := _file(kind, record, payload):
            self.cards.add_parts([file, *leftover_parts(record, [file], self._unseen, plain)])
        elif kind == "error":
            self.cards.add_parts(
                [Part(Kind.ERROR, first_text(payload or record, "text", "message"))]
            )
        elif self.depth == 1 and isinstance(record.get("payload"), str):
            return {"text": record.pop("payload"), **record}
        elif self.adaptive:
            return self._adaptive(kind, record)
        elif "button" in (kind, record.get("contenttype")) and keys.CHOICES.isdisjoint(record):
            self._choice(record)
        else:
            return self._template(name, record)
        return {}

    def _template(self, name: str, record: Record) -> Record:
        parts: list[Part] = []
        elements = records(record.get("elements")) if name else []
        if name in keys.TEMPLATES_OF_CHOICES:
            return {"options": record.pop("elements", None), **record}
        if name == "piechart":
            return {"values": record.pop("elements", None), **record}
        if name == "like_dislike":
            return {"buttons": ["Like", "Dislike"], **record}
        if name == "advanced_multi_select":
            record.pop("limit", None)
        elif name in keys.PICKERS:
            parts = [_picker(keys.PICKERS[name], record)]
        elif name == "form_template":
            parts = [self._form(record)]
        elif name in ("search", "answerTemplate") and isinstance(record.get("results"), dict):
            results = read_results(record.pop("results"))
            self._record(record)
            self.cards.add_parts(results)
            return {}
        elif any("Values" in element for element in elements) or (name and "columns" in record):
            body = [element.pop("Values", None) for element in map(dict, elements)]
            parts = read_table(record.pop("columns", None), body, self.words)
            record["elements"] = [{k: v for k, v in e.items() if k != "Values"} for e in elements]
        elif "primary" in record and "additional" in record:
            parts = read_table(record.pop("primary"), record.pop("additional"), self.words)
        elif name in ("barchart", "linechart") and elements:
            parts = read_chart(record.pop("X_axis", None), record.pop("elements"), self.words)
        if parts:
            self._heading(record)
            self.cards.add_parts(parts)
        return record

    def _form(self, record: Record) -> Part:
        inputs = records(record.pop("formFields", None))
        if "buttons" not in record:
            record["buttons"] = [b for each in inputs for b in records(each.get("fieldButton"))]
        title, text = (self.words(record.pop(key, "")) for key in ("heading", "text"))
        return Part(Kind.FORM, text, title=title, fields=tuple(map(_input, inputs)))

    def _adaptive(self, kind: str, record: Record) -> Record:
        if kind == "RichTextBlock":
            runs = (
                as_text(run.get("text") or run.get("title"))
                for run in records(record.get("inlines"))
            )
            return {"text": "".join(runs)}
        if kind == "Icon":
            return {}
        if kind == "Table":
            rows = [row.get("cells") for row in records(record.get("rows"))] or [None]
            self.cards.add_parts(read_table(rows[0], rows[1:], self.words))
            return {}
        if kind.startswith("Input."):
            self.cards.add_field(*_input(record))
            return {"choices": record.get("choices"), "button": record.get("inlineAction")}
        return record


def _file(kind: str, record: Record, payload: Record) -> Part | None:
    if kind.lower() in keys.FILES and not record.get("buttons"):
        if link_of(payload or record) or (payload and "template_type" not in payload):
            return read_file(kind.lower(), payload or record)
    elif "contentUrl" in record and "content" not in record:
        return read_file(first_text(record, "contentType") or "file", record)
    elif kind == "message" and (media := [k for k in ("video", "audio") if payload.get(f"{k}Url")]):
        return read_file(media[0], payload | {"url": payload[f"{media[0]}Url"]})
    return None


def _picker(what: str, record: Record) -> Part:
    """Takes the title and `text` out of the record. A one-word `text` is filler, and is dropped."""
    text = as_text(record.pop("text", ""))
    if " " in text.strip():
        record.setdefault("text_message", text)
    return Part(Kind.FORM, title=plain(as_text(record.pop("title", ""))), fields=((what, ""),))


def _input(record: Record) -> tuple[str, str]:
    """A form field's label, with its hint in brackets, and the value that it starts with."""
    names = (plain(first_text(record, key)) for key in ("label", "title", "placeholder"))
    label, *hints = distinct(names) or ("",)
    label = label or first_text(record, "type").removeprefix("Input.")
    value = (
        ""
        if "choices" in record or record.get("type") == "Input.Toggle"
        else plain(first_text(record, "value"))
    )
    return " ".join([label, *(f"({hint})" for hint in hints)]), value
