"""Fetching, viewing and saving the files that were sent in chats."""
