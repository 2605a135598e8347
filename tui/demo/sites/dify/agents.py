"""The console calls that describe an app of mode `agent`, and the logs that hold its chats."""

from collections.abc import Iterable

from tui.demo.script import Json
from tui.demo.server import Request, Response
from tui.demo.sites.dify.records import Stored, console_message, made_up_id

APP_ID = made_up_id("app")
AGENT_ID = made_up_id("agent")
SITE_TOKEN = "made-up-demo-site-token"

_COPIED = ("id", "conversation_id", "query", "answer", "error", "feedbacks", "created_at")
_ALSO_COPIED = ("from_end_user_id", "from_account_id", "message_tokens", "answer_tokens")


def app_record(mode: str) -> Json:
    return {
        "id": APP_ID,
        "mode": mode,
        "bound_agent_id": AGENT_ID if mode == "agent" else None,
        "site": {"access_token": SITE_TOKEN, "code": SITE_TOKEN},
    }


def agent_record() -> Json:
    return app_record("agent") | {"id": AGENT_ID, "app_id": APP_ID}


def log_page(rows: Iterable[Stored], request: Request, limit: int) -> Response:
    """Newest first, ties by id, and by the time of the last change unless told otherwise."""
    clock = request.query.get("sort_by", "updated_at")
    logged = sorted(map(_logged, rows), key=lambda row: (row[clock], row["id"]), reverse=True)
    page = int(request.query.get("page", 1))
    counts = {"page": page, "limit": limit, "total": len(logged)}
    data = logged[(page - 1) * limit : page * limit]
    return Response(counts | {"has_more": page * limit < len(logged), "data": data})


def _logged(row: Stored) -> Json:
    message = console_message(row, linked=False)
    return {key: message[key] for key in (*_COPIED, *_ALSO_COPIED)} | {
        "message_id": row.id,
        "status": "failed" if message["error"] else "success",
        "feedback_enabled": True,
        "total_tokens": message["message_tokens"] + message["answer_tokens"],
        "total_price": "0",
        "currency": "USD",
        "latency": message["provider_response_latency"],
        "updated_at": row.second + len(row.turn.answer),  # a longer answer is finished later
    }
