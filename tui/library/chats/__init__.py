"""Listing, fetching and reading conversations."""
