"""Tells HTML tags from what only looks like them, such as `<order number>` or `a<b and c>d`."""

import re
from collections import defaultdict
from collections.abc import Sequence

_ATTRIBUTE = r"""\s++([\w:.@-]++)(\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'<>`]++))?"""
TAG = re.compile(rf"<(/?)([A-Za-z][A-Za-z0-9]{{0,15}})((?:{_ATTRIBUTE}){{0,50}})\s*+/?>")
_ATTRIBUTES = re.compile(_ATTRIBUTE)


def _names(listed: str) -> set[str]:
    return set(listed.split())


BLOCKS = _names("""
    address article aside blockquote body caption center dd details div dl dt fieldset
    figcaption figure footer form h1 h2 h3 h4 h5 h6 head header html legend li main nav ol p pre
    section summary table tbody td tfoot th thead title tr ul
""")
EMPTY = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}
"""Those that have no content and no closing tag."""
_INLINE = _names("""
    a abbr audio b bdi bdo big button cite code colgroup del em font i iframe ins kbd label mark
    optgroup option picture q s samp select small span strike strong style sub sup textarea time
    tt u var video
""")
_CLOSED_BY_THE_NEXT = {"dd", "dt", "li", "option", "p", "td", "th", "tr"}
_CONTAINERS = ("ol", "ul", "table", "tbody", "thead")
_NEED_NO_VALUE = _names("""
    allowfullscreen alt autofocus autoplay checked class controls disabled download hidden loop
    multiple muted novalidate nowrap open readonly required reversed selected style
""")


def real_tags(candidates: Sequence[str]) -> list[bool]:
    """For each thing in angle brackets in one text, in order, whether it is a tag.

    A tag has a name from HTML. A bare one must also be closed, or else "Enter <code> here" and
    "Use the <b> tag" would lose a word.
    """
    if not candidates:
        return []
    real = [False] * len(candidates)
    unclosed: dict[str, list[int]] = defaultdict(list)
    for index, candidate in enumerate(candidates):
        if not (found := TAG.fullmatch(candidate)):
            continue
        name, attributes = found[2].lower(), _ATTRIBUTES.findall(found[3])
        has_values = any(value for _, value in attributes)
        is_prose = not has_values and any(key not in _NEED_NO_VALUE for key, _ in attributes)
        if is_prose or not (name in BLOCKS or name in _INLINE or name in EMPTY):
            continue
        if name in EMPTY:
            real[index] = has_values or name in ("br", "hr", "wbr")
        elif not found[1]:
            real[index] = has_values and name != "style"  # an open one would hide all that follows
            unclosed[name].append(index)
        elif unclosed[name]:
            real[index] = real[unclosed[name].pop()] = True
    has_html = any(real)
    for name in _CLOSED_BY_THE_NEXT.intersection(unclosed):
        for index in unclosed[name]:
            real[index] |= has_html or len(unclosed[name]) > 1
    # An answer that was cut off leaves its table or list open.
    for index in sorted((i for name in _CONTAINERS for i in unclosed[name]), reverse=True):
        following = TAG.fullmatch(candidates[index + 1]) if index + 1 < len(real) else None
        if following and real[index + 1] and following[2].lower() in ("li", "tr", "thead", "tbody"):
            real[index] = True
    return real
