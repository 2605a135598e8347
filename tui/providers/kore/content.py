"""What a message's component holds: words, a file, voice commands or a template.

One walk reads the web SDK's templates, Teams and Messenger payloads, and shapes of a bot's own,
guided by `template_keys.py`. Only tables, charts, forms, pickers and generated answers need code
of their own.
"""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from tui import limits
from tui.model import Choice, Kind, Part
from tui.providers.cards import Cards
from tui.providers.kore import template_keys as keys
from tui.providers.kore.markup import plain, text_parts, unescape
from tui.providers.kore.privacy import HIDDEN_LINK
from tui.providers.leftovers import TOO_DEEP, is_hidden, is_reasoning, leftover_parts
from tui.providers.messages import file_part
from tui.providers.privacy import is_secret_value
from tui.providers.values import (
    as_dict,
    as_json,
    as_list,
    as_text,
    dig,
    distinct,
    first_text,
    map_strings,
    shown,
)

_VERBS = {"hangup": "call ended", "dial": "call transferred", "sip:refer": "call transferred"}
_LOOKS_LIKE_JSON = re.compile(r"\s*[{\[]")

Record = dict[str, Any]

_FAMILIAR = {
    *keys.CHOICES,
    *(key for key in keys.TEXT if key not in ("value", "description")),
    *("template_type", "snippet_content", "formData", "contentType", "payload", "additional"),
}

Words = Callable[[Any], str]
"""Gives the text of a cell, whatever its shape."""

_MOST_COLUMNS = 12


def read_component(component: dict[str, Any], from_customer: bool) -> list[Part]:
    kind = as_text(component.get("cT"))
    data = as_dict(component.get("data"))
    if kind == "text" or (not kind and "text" in data):
        if not from_customer:
            return read_said(data.get("text"))
        text = unescape(shown(data.get("text")))
        return [Part(Kind.TEXT, text)] if text.strip() else []
    data = map_strings(data, unescape)
    text = first_text(data, "text", "message", "title", "name", "event")
    if kind in keys.FILES:
        return [_read_file(kind, data)]
    if kind == "error":
        return [Part(Kind.ERROR, text)]
    if kind == "timeline" and text:
        return [Part(Kind.TEXT, text)]
    if not from_customer and as_dict(decode(text)):
        return read_said(as_json(text))
    unknown = Part(Kind.PLACEHOLDER, text, title=kind or "unknown content", url=_link_of(data))
    return [unknown, *leftover_parts(data, [unknown])]


def read_said(said: Any) -> list[Part]:
    """What a bot or an agent sent as text."""
    data = decode(said)
    if data is None:
        return text_parts(unescape(as_text(said)))
    members = data if isinstance(data, list) else [data]
    if not (data and all(isinstance(member, dict) for member in members)):  # such as `[1]`
        return [Part(Kind.TEXT, unescape(shown(said)))]
    return [part for member in members for part in _read_json(member)]


def decode(said: Any) -> Any:
    """The JSON in a text, or None. Either all of it or each string in it may be escaped."""
    if isinstance(said, str) and not _LOOKS_LIKE_JSON.match(said):
        return None
    if isinstance(data := as_json(said), dict | list):
        return map_strings(data, unescape)
    return as_json(unescape(said)) if isinstance(said, str) else None


def template_type(data: Any) -> str:
    data = as_dict(data)
    return as_text(dig(data, "payload", "template_type") or data.get("template_type"))


def _read_json(data: dict[str, Any]) -> list[Part]:
    if data.get("type") == "command" or not data.keys().isdisjoint(("say", "verb", *_VERBS)):
        return _read_commands(data, 0) or [Part(Kind.PLACEHOLDER, title="voice command")]
    name = template_type(data)
    parts = _read_template(data)
    if parts or name == "live_agent" or data.keys() == {"text"}:
        return parts
    return [Part(Kind.PLACEHOLDER, title=f"{name} template" if name else "custom content")]


def _read_commands(data: Any, depth: int) -> list[Part]:
    """What a voice gateway was told to say and do. All else in its commands is settings."""
    if depth > limits.RICH_CONTENT_DEPTH:
        return [TOO_DEEP]
    if isinstance(data, str):
        return text_parts(data)
    if isinstance(data, list):
        return [part for member in data for part in _read_commands(member, depth + 1)]
    data = as_dict(data)
    commands = [as_dict(command) for command in as_list(data.get("data"))]
    inside = [data.get("say"), data.get("text"), commands, as_dict(data.get("payload"))]
    parts = [part for member in inside if member for part in _read_commands(member, depth + 1)]
    verbs = [v for v in _VERBS if v in data or v in (data.get("verb"), data.get("command"))]
    return parts + [Part(Kind.PLACEHOLDER, title=_VERBS[verb]) for verb in verbs]


def _read_template(payload: Any) -> list[Part]:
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
        links = [_link_of(record), *(_link_of(as_dict(record.get(key))) for key in keys.CLICKS)]
        links = list(filter(None, links))
        image = _link_of({"url": first_text(record, *keys.IMAGES)})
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
            for choice in _records(value):
                self._choice(choice, shows_value=key == "radioOptions")
        elif key == "suggestedActions":  # its `to` lists user ids
            self.read({"actions": as_dict(value).get("actions", value)})
        elif key in keys.PAIRS and any(isinstance(member, dict) for member in as_list(value)):
            for pair in map(dict, _records(value)):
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
        label, url = self.words(choice.get(label_key)), _link_of(choice)
        left_out = keys.UNSEEN_IN_CHOICES | keys.LABELS | keys.IMAGES
        rest = {key: value for key, value in choice.items() if key not in left_out}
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
            self.cards.add_parts(_read_snippet(record))
        elif file := _file(kind, record, payload):
            self.cards.add_parts([file, *leftover_parts(record, [file], self._unseen, plain)])
        elif kind == "error":
            said = first_text(payload or record, "text", "message")
            self.cards.add_parts([Part(Kind.ERROR, said)])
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
        elements = _records(record.get("elements")) if name else []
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
            results = _read_results(record.pop("results"))
            self._record(record)
            self.cards.add_parts(results)
            return {}
        elif any("Values" in element for element in elements) or (name and "columns" in record):
            body = [element.pop("Values", None) for element in map(dict, elements)]
            parts = _read_table(record.pop("columns", None), body, self.words)
            record["elements"] = [{k: v for k, v in e.items() if k != "Values"} for e in elements]
        elif "primary" in record and "additional" in record:
            parts = _read_table(record.pop("primary"), record.pop("additional"), self.words)
        elif name in ("barchart", "linechart") and elements:
            parts = _read_chart(record.pop("X_axis", None), record.pop("elements"), self.words)
        if parts:
            self._heading(record)
            self.cards.add_parts(parts)
        return record

    def _form(self, record: Record) -> Part:
        inputs = _records(record.pop("formFields", None))
        if "buttons" not in record:
            record["buttons"] = [b for each in inputs for b in _records(each.get("fieldButton"))]
        title, text = (self.words(record.pop(key, "")) for key in ("heading", "text"))
        return Part(Kind.FORM, text, title=title, fields=tuple(map(_input, inputs)))

    def _adaptive(self, kind: str, record: Record) -> Record:
        if kind == "RichTextBlock":
            runs = (
                as_text(run.get("text") or run.get("title"))
                for run in _records(record.get("inlines"))
            )
            return {"text": "".join(runs)}
        if kind == "Icon":
            return {}
        if kind == "Table":
            rows = [row.get("cells") for row in _records(record.get("rows"))] or [None]
            self.cards.add_parts(_read_table(rows[0], rows[1:], self.words))
            return {}
        if kind.startswith("Input."):
            self.cards.add_field(*_input(record))
            return {"choices": record.get("choices"), "button": record.get("inlineAction")}
        return record


def _file(kind: str, record: Record, payload: Record) -> Part | None:
    if kind.lower() in keys.FILES and not record.get("buttons"):
        if _link_of(payload or record) or (payload and "template_type" not in payload):
            return _read_file(kind.lower(), payload or record)
    elif "contentUrl" in record and "content" not in record:
        return _read_file(first_text(record, "contentType") or "file", record)
    elif kind == "message":
        for medium in ("video", "audio"):
            if url := payload.get(f"{medium}Url"):
                return _read_file(medium, payload | {"url": url})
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
    is_choice = "choices" in record or record.get("type") == "Input.Toggle"
    value = "" if is_choice else plain(first_text(record, "value"))
    return " ".join([label, *(f"({hint})" for hint in hints)]), value


def _records(value: Any) -> list[dict[str, Any]]:
    """A lone record stands for a list of one, and a bare word for a record with that title."""
    members = [value] if isinstance(value, dict) else as_list(value)
    return [{"title": member} if as_text(member) else as_dict(member) for member in members]


def _link_of(record: dict[str, Any]) -> str:
    # A Teams button has its address in `value`.
    in_value = ("value",) if record.get("type") in ("openUrl", "call") else ()
    url = first_text(record, "url", "uri", "fileUrl", "contentUrl", "link", *in_value)
    return "" if url == HIDDEN_LINK or url.startswith("data:") else url


def _read_file(kind: str, record: dict[str, Any]) -> Part:
    name = first_text(record, "filename", "fileName", "name", "title")
    caption = first_text(record, "text", "caption", "altText", "alt")
    return file_part(_link_of(record), name, kind, text=caption)


def _read_table(header: Any, body: Any, words: Words) -> list[Part]:
    rows = [tuple(_cell(cell, words) for cell in as_list(row)) for row in (header, *as_list(body))]
    width = max(map(len, rows))
    # Only the header is padded: padding every row to the widest could take gigabytes.
    rows[0] += ("",) * (width - len(rows[0]))
    return [Part(Kind.TABLE, rows=tuple(row for row in rows if row))] if width else []


def _read_chart(axis: Any, elements: Any, words: Words) -> list[Part]:
    """A column for each series, or a row for each if there are many."""
    lines = [["", *as_list(axis)]]
    for series in _records(elements):
        points = zip_longest(as_list(series.get("displayValues")), as_list(series.get("values")))
        lines.append([series.get("title"), *(v if s in (None, "") else s for s, v in points)])
    if len(lines) <= _MOST_COLUMNS:
        lines = [list(row) for row in zip_longest(*lines)]
    return _read_table(lines[0], lines[1:], words)


def _cell(cell: Any, words: Words) -> str:
    """A cell may be a list: its value, then its alignment or kind, then what a click does."""
    if not (isinstance(cell, list) and cell):
        return words(cell)
    url = _link_of(as_dict(cell[-1])) if len(cell) > 1 else ""
    return f"{words(cell[0])} ({url})" if url else words(cell[0])


def _read_snippet(snippet: dict[str, Any]) -> list[Part]:
    """A generated answer: a string, a list of points, or fragments that each name their sources."""
    content = snippet.get("snippet_content")
    pieces: list[str] = []
    sources = [{"title": snippet.get("source"), "url": snippet.get("url")}]
    for fragment in content if isinstance(content, list) else [content]:
        text = as_text(fragment) or first_text(as_dict(fragment), "answer_fragment", "text")
        if pieces and not (pieces[-1][-1].isspace() or text[:1] in " \n.,;:!?"):
            pieces.append(" " if isinstance(fragment, dict) else "\n")
        pieces += [text] if text else []
        sources += _records(dig(fragment, "sources"))
    citations = (
        Part(Kind.CITATION, title=plain(first_text(s, "title", "source_name")), url=_link_of(s))
        for s in sources + _records(snippet.get("sources"))
    )
    return [
        *text_parts(first_text(snippet, "snippet_title")),
        *text_parts("".join(pieces)),
        *(part for part in dict.fromkeys(citations) if part.title or part.url),
    ]


def _read_results(groups: dict[str, Any]) -> list[Part]:
    """Search results. Each key starts with a kind, as in `page_title` or `faq_question`."""
    cards = []
    for group in groups.values():
        for result in _records(as_dict(group).get("data", group)):
            short = {
                key.rpartition("_")[2].lower(): value[0] if isinstance(value, list) else value
                for key, value in result.items()
                if value and "image" not in key.lower()
            }
            title = plain(first_text(short, "title", "question", "heading"))
            text = plain(first_text(short, "preview", "answer", "description", "text", "content"))
            cards.append(Part(Kind.CARD, text, title=title, url=_link_of(short)))
    return [card for card in cards if card.plain or card.url]
