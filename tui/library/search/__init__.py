"""Searching the archives of several profiles as one."""
