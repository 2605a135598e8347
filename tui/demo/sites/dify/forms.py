"""A made-up form as the human-input content that Dify 1.16 adds to a turn."""

from datetime import timedelta

from tui.demo.script import Json, Turn

FORM_TOKEN = "made-up-demo-form-token"
_OPEN_FOR = timedelta(hours=36)


def human_input(turn: Turn, form_id: str, run_id: str) -> Json:
    """The form asks with the turn's answer, and has a blank for each of its values."""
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
