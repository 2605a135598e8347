"""The conversation pane: the list that loads ahead of the cursor, and its actions."""
