"""Finding and hiding personal details.

A conversation is read twice. The first reading (`dialogue`) learns which values are personal, and
the second (`conversation`) replaces them in every string. `preview` serves copying.
"""
