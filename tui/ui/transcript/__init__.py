"""The transcript pane: its window on the archive, its position, loading, find and review."""
