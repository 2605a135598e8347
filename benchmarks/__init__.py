"""Measures the installed command beside its peers. Run with `make bench`."""


class BenchError(Exception):
    """A measurement could not be made."""
