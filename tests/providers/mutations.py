"""Replies as a changed or broken server might send them."""

import copy

from hypothesis import strategies as st

ODD_VALUES = st.sampled_from(
    [None, True, 0, -1, 1.5, 10**30, "", " ", "null", "{", "\x00\x1b[2J", [], [None], {}, {"": []}]
)


@st.composite
def mutated(draw, value):
    """A copy of a JSON value in which up to four members were removed or replaced."""
    root = [copy.deepcopy(value)]
    for _ in range(draw(st.integers(1, 4))):
        parent, key = draw(st.sampled_from(list(_members(root))))
        if parent is not root and draw(st.booleans()):
            del parent[key]
        else:
            parent[key] = copy.deepcopy(draw(ODD_VALUES | st.text(max_size=8)))
    return root[0]


def _members(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _members(node[key])
