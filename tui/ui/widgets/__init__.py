"""Widgets that screens and dialogs are built from."""
