"""Storing and reading conversations and their transcripts."""
