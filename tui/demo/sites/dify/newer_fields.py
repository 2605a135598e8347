"""What Dify 1.16 adds to the rows that 1.12 sent."""

from tui.demo.script import Json
from tui.demo.sites.dify.forms import human_input
from tui.demo.sites.dify.records import Stored, made_up_id

SYSTEM_PROMPT = "You are the made-up shop's assistant. Never refund more than £200."
FORM_RECEIVED = "Thank you, I have your form."


def newer_service_message(row: Stored, message: Json) -> Json:
    usage: Json = {"message_tokens": 0, "answer_tokens": 0, "total_tokens": 0, "currency": "USD"}
    usage |= {"provider_response_latency": row.latency, "total_price": "0E-7"}
    return _newer(row, message) | usage


def newer_console_message(row: Stored, message: Json) -> Json:
    message = _newer(row, message)
    prompt = (("system", SYSTEM_PROMPT), ("user", row.turn.question))
    return message | {
        "message": [{"role": role, "text": text, "files": []} for role, text in prompt],
        "metadata": message["metadata"] | {"annotation_reply": None, "reasoning": {}},
    }


def _newer(row: Stored, message: Json) -> Json:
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
