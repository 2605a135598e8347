"""The one door to chats: the archive first, the provider for what is missing."""
