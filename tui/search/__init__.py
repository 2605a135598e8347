"""What counts as a match: folded text, the query language, and where the hits are."""
