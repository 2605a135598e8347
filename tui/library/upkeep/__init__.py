"""Erasing, pruning and rebuilding archives on request."""
