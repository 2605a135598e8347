"""The indexes of words, which are kept in step with the stored chats."""
