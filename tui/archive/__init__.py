"""What is kept in SQLite: a source's chats and their search index, and the reviewer's marks."""
