"""Upgrading, rebuilding and recovering an archive."""
