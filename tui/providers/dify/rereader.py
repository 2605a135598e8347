"""Reads stored Dify records again, for both APIs."""

from collections.abc import Sequence
from dataclasses import replace

from tui.model import Conversation, Message
from tui.providers.base import Rereader
from tui.providers.dify.forms import form_parts, form_purpose, submission_parts
from tui.providers.dify.pages import Row
from tui.providers.dify.privacy import safe_to_store
from tui.providers.dify.rows import console_row, service_row, without_clock
from tui.providers.dify.turns import EARLIER, FORMS, read_turns, site_of
from tui.providers.values import as_dict


class DifyRereader(Rereader):
    def conversation(self, held: Conversation) -> Conversation:
        raw = safe_to_store(held.raw)
        if "inputs" in as_dict(raw):  # a row of the Service API's list
            return replace(held, raw=raw, details=service_row(raw, held.customer).details)
        if not raw:
            return held
        fresh = console_row(raw)
        return replace(held, raw=raw, details=fresh.details, is_test=fresh.is_test)

    def renewed_revision(self, conversation: Conversation, revision: str) -> str:
        return without_clock(as_dict(conversation.raw), revision)

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        site = site_of(self.values.get("host", ""))
        # Earlier releases stored only the label, and a turn's own record does not tell.
        superseded = held.superseded or EARLIER in held.labels
        held = replace(held, raw=safe_to_store(held.raw), superseded=superseded)
        raw = as_dict(held.raw)
        turn, _, ending = held.id.rpartition(":")
        if raw and turn.endswith(":form"):
            return (replace(held, parts=form_parts(raw, site), purpose=form_purpose(raw)),)
        if raw and turn.endswith(":submission"):
            return (replace(held, parts=submission_parts(raw, site)),)
        if not raw or ending not in ("q", "a"):
            return (held,)
        # A question's record holds no answer, and may hold no question either.
        row = Row(
            turn, int(held.time.timestamp()), True, raw if ending == "a" else {"answer": ""} | raw
        )
        earlier = [turn] if superseded else []
        messages = read_turns([row], earlier, held.author or conversation.customer, site)
        if len(messages) == 1:
            return (held,)
        if ending == "q":
            return (replace(messages[0], author=held.author),)
        # With an app key, a rating's comment came from another record.
        answer = replace(messages[-1], feedback=held.feedback or messages[-1].feedback)
        # With a Forms detail, the turn's forms are already stored as messages of their own.
        return (answer,) if FORMS in dict(held.details) else (*messages[1:-1], answer)
