"""Web addresses: finding them in running text, and showing them as people read them."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

# Chinese, Japanese, Korean and Thai put no space between an address and the next word.
_SPACELESS = "\u0e00-\u0e7f\u1100-\u11ff\u2e80-\ud7ff\uf900-\ufaff\ufe30-\ufe4f\uff00-\uffef"
_PICTURES = "\u2190-\u2bff\U0001f000-\U0001faff"  # arrows and emoji
# Compiled on first use, as ranges this wide would delay the start.
_ADDRESS = rf"[Hh][Tt][Tt][Pp][Ss]?://[^\s<>\"`\]„“”‘’«»…—،؛؟{_PICTURES}{_SPACELESS}]{{1,4000}}"
_ENCODED_LETTERS = re.compile("(?:%[89A-Fa-f][0-9A-Fa-f])+")


def find_addresses(text: str) -> Iterator[tuple[int, int]]:
    """Where each http or https address starts and ends, without the sentence's punctuation."""
    for found in re.finditer(_ADDRESS, text) if "://" in text else ():
        url = found[0]
        unopened = url.count(")") - url.count("(")
        while url[-1] in ".,;:!?*_'" or (url[-1] == ")" and unopened > 0):
            unopened -= url[-1] == ")"
            url = url[:-1]
        yield found.start(), found.start() + len(url)


def readable(url: str) -> str:
    """With other scripts' letters decoded. `%20` and the like stay, so that it still works."""
    return _ENCODED_LETTERS.sub(_decoded, url) if "%" in url else url


def _decoded(encoded: re.Match[str]) -> str:
    letters = unquote(encoded[0])
    return letters if letters.isprintable() and "\ufffd" not in letters else encoded[0]
