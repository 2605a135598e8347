"""Copying a period's chats into the archive."""
