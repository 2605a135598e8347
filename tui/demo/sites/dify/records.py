"""Made-up turns as the rows that Dify stores, with the fields and forms that 1.16 added."""

import json
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, timedelta

from tui.demo import files
from tui.demo.script import Chat, Json, Turn

FOLLOWS_PREVIOUS = str(uuid.UUID(int=0))
STAFF = {"id": "5d0c9d0e-7a55-4b53-9a43-3f1f6f0e2c11", "name": "Demo", "email": "demo@example.com"}

# Dify's ids are random. These look random, but `find` can decode the turn's index from one.
_SPAN = 2**48
_SCRAMBLE = 0x9E3779B97F4B
_UNSCRAMBLE = pow(_SCRAMBLE, -1, _SPAN)

SYSTEM_PROMPT = "You are the made-up shop's assistant. Never refund more than £200."
FORM_RECEIVED = "Thank you, I have your form."

FORM_TOKEN = "made-up-demo-form-token"
_OPEN_FOR = timedelta(hours=36)


def made_up_id(*names: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, ":".join(("backscroll:dify", *names))))


@dataclass(frozen=True, slots=True)
class TurnRow:
    """A turn's row. A regenerated turn has two."""

    chat: Chat
    index: int
    replaced: bool = False

    @property
    def turn(self) -> Turn:
        return self.chat.turns[self.index]

    @property
    def second(self) -> int:
        return int(self.turn.time.timestamp())

    @property
    def id(self) -> str:
        slot = 2 * self.index + self.replaced + 1
        return str(uuid.UUID(int=uuid.UUID(self.chat.id).int ^ (slot * _SCRAMBLE % _SPAN)))

    @property
    def rating(self) -> str:
        return "" if self.replaced else self.turn.rating

    @property
    def latency(self) -> float:
        return 0.0 if self.turn.error and not self.replaced else self.turn.wait or 0.8

    def parent(self, linked: bool) -> str | None:
        if not (linked or self.turn.first_answer):
            return FOLLOWS_PREVIOUS
        return TurnRow(self.chat, self.index - 1).id if self.index else None


def find(chat: Chat, id: str) -> TurnRow | None:
    scrambled = uuid.UUID(chat.id).int ^ uuid.UUID(id).int
    index, replaced = divmod(scrambled * _UNSCRAMBLE % _SPAN - 1, 2)
    known = scrambled < _SPAN and 0 <= index < len(chat.turns)
    return TurnRow(chat, index, bool(replaced)) if known else None


def backwards(chat: Chat, end: int) -> Iterator[TurnRow]:
    """The rows of the turns before index `end`, newest first."""
    for index in reversed(range(end)):
        yield TurnRow(chat, index)
        if chat.turns[index].first_answer:
            yield TurnRow(chat, index, replaced=True)


def service_message(row: TurnRow, linked: bool) -> Json:
    blanks = ("hit_count", "word_count", "segment_position", "index_node_hash", "summary")
    return _message(row, linked) | {
        "feedback": {"rating": row.rating} if row.rating else None,
        "retriever_resources": [
            {"id": str(uuid.uuid4()), "message_id": str(uuid.uuid4()), "created_at": None}
            | dict.fromkeys(blanks)
            | source
            for source in _sources(row)
        ],
    }


def console_message(row: TurnRow, linked: bool) -> Json:
    end_user = made_up_id(row.chat.customer_id)
    feedback = {"rating": row.rating, "content": row.turn.comment or None}
    feedback |= {"from_source": "user", "from_account": None}
    sources = [source | {"retriever_from": "workflow"} for source in _sources(row)]
    return _message(row, linked) | {
        "message": "",
        "message_tokens": len(row.turn.question) // 4,
        "answer_tokens": len(row.turn.answer) // 4,
        "provider_response_latency": row.latency,
        "from_source": "api",
        "from_end_user_id": end_user,
        "from_account_id": None,
        "feedbacks": [feedback | {"from_end_user_id": end_user}] if row.rating else [],
        "workflow_run_id": None,
        "annotation": _annotation(row),
        "annotation_hit_history": None,
        "metadata": {"retriever_resources": sources},
    }


def listed_rating(row: TurnRow) -> Json:
    return {
        "id": made_up_id(row.id, "rating"),
        "conversation_id": row.chat.id,
        "message_id": row.id,
        "rating": row.rating,
        "content": row.turn.comment or None,
        "from_source": "user",
        "from_end_user_id": made_up_id(row.chat.customer_id),
        "from_account_id": None,
        "created_at": f"{row.turn.answered.astimezone(UTC):%Y-%m-%dT%H:%M:%S}",
    }


def _message(row: TurnRow, linked: bool) -> Json:
    turn = row.turn
    thinking = f"<think>\n{turn.reasoning}\n</think>" if turn.reasoning else ""
    error = "" if row.replaced else turn.error
    return {
        "id": row.id,
        "conversation_id": row.chat.id,
        "parent_message_id": row.parent(linked),
        "inputs": {},
        "query": turn.question,
        "answer": turn.first_answer if row.replaced else thinking + _markdown(turn),
        "created_at": row.second,
        "agent_thoughts": _thoughts(row),
        "message_files": [_file(row)] if turn.file else [],
        "status": "error" if error else "normal",
        "error": error or None,
    }


def _markdown(turn: Turn) -> str:
    """Dify has no tables of its own: a bot writes them into its answer."""
    if not turn.table:
        return turn.answer
    head, *body = turn.table
    lines = (f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *body))
    return turn.answer + "\n\n" + "\n".join(lines)


def _file(row: TurnRow) -> Json:
    # A file sent in a form keeps the signature that it got when the form was submitted.
    in_form = row.turn.form and row.turn.file_input
    upload = made_up_id("upload", row.turn.file)
    now = str(row.second if in_form else int(time.time()))
    signed = f"timestamp={now}&nonce=demo&sign={files.signature(upload, now)}"
    kind = files.media_type(row.turn.file)
    return {
        "id": made_up_id(row.id, "file"),
        "filename": row.turn.file,
        "type": "image" if kind.startswith("image/") else "document",
        "url": f"/files/{upload}/file-preview?{signed}",
        "mime_type": kind,
        "size": files.SIZE,
        "transfer_method": "local_file",
        "belongs_to": "user",
        "upload_file_id": upload,
    }


def _sources(row: TurnRow) -> list[Json]:
    return [
        {
            "position": position,
            "dataset_id": made_up_id("knowledge"),
            "dataset_name": "Help centre",
            "document_id": made_up_id(document),
            "document_name": document,
            "data_source_type": "upload_file",
            "segment_id": made_up_id(document, passage),
            "score": round(0.9 / position, 2),
            "content": passage,
        }
        for position, (document, passage) in enumerate(row.turn.sources, 1)
        if not row.replaced
    ]


def _thoughts(row: TurnRow) -> list[Json]:
    if row.replaced or not row.turn.tool:
        return []
    name, given, got = row.turn.tool
    call = ("", name, f"{{{json.dumps(name)}: {given}}}", json.dumps({name: got}))
    return [
        dict(zip(("thought", "tool", "tool_input", "observation"), step, strict=True))
        | {"id": made_up_id(row.id, str(position)), "chain_id": None, "message_id": row.id}
        | {"position": position, "tool_labels": {}, "created_at": row.second, "files": []}
        for position, step in enumerate((call, (row.turn.answer, "", "", "")), 1)
    ]


def _annotation(row: TurnRow) -> Json | None:
    if row.replaced or not row.turn.note:
        return None
    return {
        "id": made_up_id(row.id, "annotation"),
        "question": row.turn.question,
        "content": row.turn.note,
        "account": STAFF,
        "created_at": row.second,
    }


def newer_service_message(row: TurnRow, message: Json) -> Json:
    usage: Json = {"message_tokens": 0, "answer_tokens": 0, "total_tokens": 0, "currency": "USD"}
    usage |= {"provider_response_latency": row.latency, "total_price": "0E-7"}
    return _newer(row, message) | usage


def newer_console_message(row: TurnRow, message: Json) -> Json:
    message = _newer(row, message)
    prompt = (("system", SYSTEM_PROMPT), ("user", row.turn.question))
    return message | {
        "message": [{"role": role, "text": text, "files": []} for role, text in prompt],
        "metadata": message["metadata"] | {"annotation_reply": None, "reasoning": {}},
    }


def _newer(row: TurnRow, message: Json) -> Json:
    """What Dify 1.16 adds to the rows that 1.12 sent."""
    turn = row.turn
    steps = [step | {"answer": step["thought"]} for step in message["agent_thoughts"]]
    message = message | {"agent_thoughts": steps, "extra_contents": []}
    if turn.file and turn.file_input:
        upload = message["message_files"][0]
        file = {key: upload[key] for key in ("filename", "type", "url", "mime_type", "size")}
        file |= {"dify_model_identity": "__dify__file__", "transfer_method": "local_file"}
        message |= {"inputs": {turn.file_input: file}, "message_files": []}
    if turn.form and not row.replaced:
        form = human_input(turn, made_up_id(row.id, "form"), made_up_id(row.id, "run"))
        if submission := form["form_submission_data"]:
            submission["submitted_data"] |= message["inputs"]
            message |= {"inputs": {}}
        message |= {"extra_contents": [form], "answer": "" if turn.form_waiting else FORM_RECEIVED}
        message |= {"status": "paused"} if turn.form_waiting else {}
    return message


def human_input(turn: Turn, form_id: str, run_id: str) -> Json:
    """A turn's form in Dify 1.16. It asks with the answer, and has a blank for each value."""
    values = dict(turn.form_values)
    node = {"node_id": "form", "node_title": turn.form}
    blanks = "".join(f"\n\n{name.capitalize()}: {{{{#$output.{name}#}}}}" for name in values)
    filled = "".join(f"\n\n{name.capitalize()}: {value}" for name, value in values.items())
    definition: Json = node | {
        "form_id": form_id,
        "form_content": turn.answer + blanks,
        "inputs": [
            {"output_variable_name": name, "type": "paragraph", "default": None} for name in values
        ],
        "actions": [
            {"id": title.lower(), "title": title, "button_style": "default"}
            for title in ("Send", "Cancel")
        ],
        "display_in_ui": True,
        "form_token": FORM_TOKEN if turn.form_waiting else None,
        "resolved_default_values": {},
        "expiration_time": int((turn.time + _OPEN_FOR).timestamp()),
    }
    submission = node | {
        "rendered_content": turn.answer + filled,
        "action_id": "send",
        "action_text": "Send",
        "submitted_data": values,
    }
    return {
        "workflow_run_id": run_id,
        "submitted": not turn.form_waiting,
        "form_definition": definition,
        "form_submission_data": None if turn.form_waiting else submission,
        "type": "human_input",
    }
