"""Backscroll: a read-only terminal browser for support chats. These modules are internal."""

__version__ = "0.2.0"
