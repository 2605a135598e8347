"""What Dify's error replies mean. Both of its APIs word them alike."""

import re

from tui.errors import AuthError, NotFoundError, ProviderError, RefusedError
from tui.providers.replies import Reply
from tui.providers.values import dig, first_text
from tui.text.safety import excerpt

NOT_A_CHAT_APP = "Only Chatbot, Agent and Chatflow apps keep conversations."
_CURSOR_GONE = ("first message not", "last conversation not")


class CursorGoneError(RefusedError):
    """The row that a page was to continue from has been deleted."""


class UnknownAppError(RefusedError):
    """The workspace has no chat app with the id that was asked for."""


class DamagedPageError(RefusedError):
    """One row that Dify cannot write out fails the whole page it falls on."""


def said(reply: Reply) -> str:
    """The server's message, without the routes that it suggests after a 404."""
    message = first_text(reply.data, "message", "data")
    return message.partition(" You have requested this URI")[0]


def judge(reply: Reply) -> None:
    if reply.ok:
        return
    code, words = dig(reply.data, "code"), said(reply)
    if reply.status == 404 and words.lower().startswith(_CURSOR_GONE):
        raise CursorGoneError(f"{reply.host} lost the place in the list.", "Refresh to go on.")
    if code == "email_code_login_limit":  # a 429, but waiting a moment does not help
        raise AuthError(
            f"{reply.host} has locked this e-mail's password sign-in after too many wrong tries.",
            "The lock usually lasts 24 hours. Correct the profile's password before then.",
        )
    if code == "app_not_found":
        raise UnknownAppError(
            f"{reply.host} has no chat app with this id ({excerpt(words)}).",
            "Check the app id, and that the app is in the workspace you last used in Dify. "
            + NOT_A_CHAT_APP,
        ).about("app_id")
    if code == "not_chat_app":
        raise RefusedError("This API key is not a chat app's.", NOT_A_CHAT_APP).about("api_key")
    if code == "invalid_param":
        raise _invalid(reply, words)
    raise reply.failure(words, _hint(reply.status, words))


def _invalid(reply: Reply, words: str) -> ProviderError:
    if "valid uuid" in words.lower():
        return not_an_id()
    if re.match(r"\d+ validation errors? for \w+Query\b", words):
        return reply.failure(words, "Check the filters.")
    return DamagedPageError(
        f"{reply.host} cannot send a damaged record, nor those before it ({excerpt(words)}).",
        "Ask the person who runs Dify to repair it; a deleted attachment is one cause.",
    )


def not_an_id() -> NotFoundError:
    return NotFoundError(
        "That is not a Dify conversation id.", "One has 36 characters: hex digits and dashes."
    )


def _hint(status: int, words: str) -> str:
    if status == 403 and "API service" in words:
        return "Switch on Backend Service API on the app's overview in Dify, or use Dify console."
    if status == 403 and "permission" in words:
        return "Reading logs needs the editor, admin or owner role in the Dify workspace."
    if status == 401:
        return "Copy the key again from the app's API Access page. It starts with app-."
    return ""
