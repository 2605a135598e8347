"""A stand-in for every platform, serving made-up chats on loopback."""
