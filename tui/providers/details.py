"""Reading a conversation's typed facts back from its details.

Exports and version 2 archives have them only there, under the labels that providers give them.
"""

from dataclasses import replace

from tui.model import Conversation

CONTAINMENT, TRANSFERRED = "Containment", "agent transfer"
_TAG_LABELS = ("tag", "tags", "label", "labels")
_ASSIGNEE_LABELS = ("agent", "assignee")


def with_facts_from_details(row: Conversation) -> Conversation:
    """Fills in only the facts that are not stated yet."""
    details = [(label.lower(), value) for label, value in row.details if value]
    tags = tuple(value for label, value in details if label in _TAG_LABELS)
    assignees = [value for label, value in details if label in _ASSIGNEE_LABELS]
    if tags and row.tags is None:
        row = replace(row, tags=tags)
    if assignees and row.assignee is None:
        row = replace(row, assignee=assignees[0])
    if (CONTAINMENT, TRANSFERRED) in row.details and row.transferred is None:
        row = replace(row, transferred=True)
    return row
