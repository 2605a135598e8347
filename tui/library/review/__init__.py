"""What a reviewer asks of the archives: the figures, and the chats that need attention."""
