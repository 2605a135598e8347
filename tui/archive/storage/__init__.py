"""The SQLite file: opening and locking it, its tables, and how a record is written in a row."""
