"""Tells Markdown's inline marks from the same characters in sums, masked numbers and paths.

CommonMark would read `30*20*15` as emphasis, drop the backslash from `C:\\tmp\\_old`, and miss
bold beside Chinese punctuation. These rules take the place of its own. In doubt, a character
stays as it was written.
"""

import re
from unicodedata import category, east_asian_width

from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from tui import limits
from tui.text.spaceless import SURNAMES, is_emphasis, is_letter

_RUN = re.compile(r"\*+|_+|~+|`+")
_TAGS = {"*": "i", "**": "b", "***": "b i", "_": "i", "__": "b", "___": "b i", "~~": "s"}
_AS_WRITTEN = re.compile(
    r"(?s)\\\(.{1,1000}?\\\)|\\\[.{1,1000}?\\\]|\$\$.{1,1000}?\$\$"  # formulas
    r"|<(?:br|hr|p) ?/?>(?= (?:tag|element)s?\b)"
)
# A backslash escapes only where no path or formula would have one.
_ESCAPE = re.compile(
    r"""
      (?:\\\*){2,}+                          # a masked number: 138\*\*\*\*5678
    | (?<![^\s(])\\[*\#$>`~|+-]              # at the start of a word
    | (?<=\s)\\_(?=\s)
    | \\\[[0-9]{1,3}\\\]                     # a footnote
    | (?<=[0-9])\\\*(?=[0-9]) | (?<=[0-9])\\[.)](?=\s)
    """,
    re.VERBOSE,
)
_ESCAPED_PAIR = re.compile(r"(?<![^\s(])((?:\\[*_]){1,3})([^\s\\][^\\\n]{0,200})\1(?!\w)")
_ESCAPED_NAME = re.compile(
    r"\(?[^\W_]+(?:(?:\\_[^\W_]+){2,}|\\_[\w.]+@)[^\\]*"
)  # max\_retry\_count
_UNDERSCORE = re.compile(r"\\_")
_PATH_OR_PATTERN = re.compile(r"\\[A-Za-z]|[^\\]\||[{^]|\.[A-Za-z]+\\|\\\.[A-Za-z]")
_BEFORE_A_WORD = "([{\"'“‘«¿¡—–*_~>|"
_AFTER_A_WORD = ".,;:!?)]}\"'”’»…—–-*_~<|"
_NEVER_FIRST = ",;:!?)、。，！？：；）」』】"
_ARABIC_PREFIXES = "وفبلكـ"  # one-letter words, which are written joined to the next
_QUOTED = ('""', "''", "“”", "‘’", "„“", "()", "[]")  # around a mark that is talked about: "*"
_PLACE = re.compile(
    "省|市|区|县|镇|村|路|街道?|小区|栋|单元|号|室"
)  # in a masked address: **路**号
_HONORIFIC = re.compile("先生|女士|小姐|様|さん|님|씨")  # after a masked name: 张**先生


def scan(state: StateInline, silent: bool) -> bool:
    """A markdown-it rule. It leaves each run of `*`, `_` or `~` as a token for `pair`."""
    source, at, end = state.src, state.pos, state.posMax
    before = source[at - 1 : at] or " "
    escape = _escape(source, at, end) if source[at] == "\\" else None
    found = escape or _AS_WRITTEN.match(source, at, end) or _RUN.match(source, at, end)
    # A backtick opens code, unless it is inside a word, as in don`t.
    if not found or (source[at] == "`" and not _joins_a_word(before)):
        return False
    text = found[0].replace("\\", "") if escape else found[0]
    state.pos = found.end()
    if not silent:
        is_mark = found.re is _RUN and text in _TAGS
        token = state.push("mark" if is_mark else "text", "", 0)
        token.content = text
        token.meta = {"before": before, "after": source[state.pos : state.pos + 2] + "  "}
    return True


def _escape(source: str, at: int, end: int) -> re.Match[str] | None:
    """The backslash at `at` with what it escapes, unless it belongs to the word around it."""
    start = re.split(r"\s", source[max(0, at - 60) : at])[-1]
    word = start + source[at : at + 60].split()[0]
    if _ESCAPED_NAME.fullmatch(word):
        return _UNDERSCORE.match(source, at, end)
    if _PATH_OR_PATTERN.search(word):
        return None
    return _ESCAPED_PAIR.match(source, at, end) or _ESCAPE.match(source, at, end)


def pair(tokens: list[Token]) -> None:
    """Turn the marks that enclose words into HTML, and the others into text."""
    opened: list[tuple[Token, int]] = []
    in_code = False
    for index, token in enumerate(tokens):
        if token.type == "markup" and (tag := re.match(r"(?i)<(/?)(?:pre|code)", token.content)):
            in_code = not tag[1]
        if token.type != "mark":
            continue
        token.type = "text"
        if in_code:
            continue
        run = token.content
        while len(run) > 1 and opened and _is_inside_a_word(opened[-1][0]):  # as in `**张*明**`
            opened.pop()
        marks = [opener.content for opener, _ in opened[-2:]]
        if marks[-1:] == [run]:
            count = 1
        elif "".join(marks) == run:  # one run may close two, as in `**bold and *italic***`
            count = 2
        else:
            count = 0
        if count and _closes(token, opened[-1][0], tokens[opened[-1][1] + 1 : index]):
            token.type, token.content = "markup", ""
            for _ in range(count):
                opener, _ = opened.pop()
                names = _TAGS[opener.content].split()
                opener.type, opener.content = "markup", "".join(f"<{name}>" for name in names)
                token.content += "".join(f"</{name}>" for name in reversed(names))
        elif _opens(token):
            opened.append((token, index))
            del opened[: -limits.RICH_CONTENT_DEPTH]
        elif count:
            opened.pop()


def _is_inside_a_word(token: Token) -> bool:
    return len(token.content) == 1 and is_letter(token.meta["before"])


def _opens(token: Token) -> bool:
    run, before, after = token.content, token.meta["before"], token.meta["after"]
    if after[0].isspace() or after[0] in _NEVER_FIRST or _HONORIFIC.match(after):
        return False
    if before + after[0] in _QUOTED:
        return False
    if run in ("**", "***"):
        is_glob = after.startswith("/*") or (before == "/" and after[0] in "/.")
        changes_script = before.isalpha() and after[0].isalpha() and not _joins_a_word(after[0])
        starts_a_word = not _joins_a_word(before) or changes_script or before in _ARABIC_PREFIXES
        return starts_a_word and not is_glob and before not in "\\@"
    if run == "~~":
        return not _joins_a_word(before)
    return after[0] not in "./" and (_is_edge(before, _BEFORE_A_WORD) or _is_inside_a_word(token))


def _closes(token: Token, opener: Token, between: list[Token]) -> bool:
    run, before, after = token.content, token.meta["before"], token.meta["after"]
    inside = "".join(each.content for each in between)
    if run == "**" and inside.rstrip(" ").endswith((":", "：")):  # also `**Note: **text`
        return True
    if before.isspace() or before == "\\":
        return False
    if run == "~~" and opener.meta["before"].isalpha() and not any(map(str.isdigit, inside)):
        return False  # a friendly tone, as in 好的~~马上处理~~
    if run in ("**", "***", "~~"):
        # `**10**kg` and `**PDF**s` are bold. `**12**34`, `***-**-1234` and `(a)**2+(b)**2` are not.
        in_a_figure = after[0].isdigit() and (
            before.isdigit() or (inside[:1].isdigit() and run != "~~")
        )
        is_a_stem = run == "**" and len(inside) > 2 and (inside + after[0]).isalpha()
        in_a_word = _joins_a_word(after[0]) and _joins_a_word(before) and not before.isdigit()
        is_glob = inside.startswith("/") and before == "/"
        is_personal = (before in SURNAMES and opener.meta["before"] in SURNAMES) or (
            _PLACE.fullmatch(inside) and _PLACE.match(after)
        )
        is_mask = in_a_figure or (in_a_word and not is_a_stem) or not inside.strip(" -./@*")
        return not (is_mask or is_personal or is_glob)
    is_file_name = after[0] == "." and after[1].isalnum()
    is_identifier = run == "__" and re.fullmatch("[a-z0-9_]+|[A-Z0-9_]+", inside)
    return (
        (_is_edge(after[0], _AFTER_A_WORD) or is_letter(after[0]))
        and not (is_file_name or is_identifier)
        and any(map(str.isalpha, inside))  # `*123*` is a dialling code
        and is_emphasis(run, opener.meta["before"], inside, after[:2])
    )


def _joins_a_word(character: str) -> bool:
    """Whether it is a digit, or a letter of a script that puts spaces between words."""
    is_spaceless = east_asian_width(character) in "WF" or "\u0e00" <= character <= "\u0e7f"
    return character.isdigit() or (character.isalpha() and not is_spaceless)


def _is_edge(character: str, punctuation: str) -> bool:
    is_wide_punctuation = category(character)[0] in "PS" and east_asian_width(character) in "WF"
    return character.isspace() or character in punctuation or is_wide_punctuation
