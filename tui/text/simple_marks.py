"""The text of simple Markdown, for the index, which has no use for a layout.

Only marks that markdown.py can read in one way are removed here. A property test compares the two.
"""

import re

from tui.text.blocks import BULLET

_BULLET = re.compile(r"(?m)^[-*] (?=(?:\*\*)?[^\W\d_])")  # before a word: `- 20` may be a sum
_SIMPLE_MARKS = re.compile(
    r"""(?mx) (?=[#*`\[]) (?<!\S) (?:
      ^\#{1,6}\ (?=[A-Z])
    | \*\*(?P<bold>[0-9A-Za-zÀ-ӿ$€£][^*\n]*+)(?<![\s/])\*\*(?=[.,:;!?]?(?!\S))
    | \*(?P<italic>(?:[0-9][0-9 ]*+)?[A-Za-z][^*\n]*+)(?<!\s)\*(?=[.,:;!?]?(?!\S))
    | `(?P<code>[\w./-]++)`
    | \[(?P<label>[^\W\d][\w ]*+)\]\((?P<url>https?://[\w./?=\#-]++)\)
    | ^```\n(?P<block>(?:\w[\w .,:/=-]*+\n)++)```$
    )
    # Chinese, Japanese and Korean, where no space need come before or after the marks
    | \*\*(?<![^\s一-鿿ぁ-ヺ、，。]\*\*)(?P<cjk>[一-鿿ぁ-ヺ가-힣][\w ]*+)(?<![ _])\*\*(?!\*)
    """
)
_ANY_MARK = re.compile(
    r"""(?x) [*`\[<\\|] | ~~ | \$\$
    | &\#?\w+; | %[89A-Fa-f]                             # an entity, or a letter in an address
    | _(?![^\W_]) | _(?<![^\W_]_)                        # not inside a word
    | \#\s*+(?:\n|$)                                     # the end of a heading
    | \n[^\S\n]                                          # an indent
    | \n(?:[0-9]++[.)]\s++)?+(?:[-+\#>]|[0-9]++[.)]\s)   # a block, perhaps in a numbered item
    """
)


def without_marks(markdown: str) -> str | None:
    """None if there is any other mark, so that it needs the parser."""
    text = _SIMPLE_MARKS.sub(_unmarked, _BULLET.sub(f"{BULLET} ", markdown))
    return None if _ANY_MARK.search(f"\n{text}") else text


def _unmarked(marked: re.Match[str]) -> str:
    if marked["url"]:
        return f"{marked['label']} ({marked['url']})"
    return marked[marked.lastgroup] if marked.lastgroup else ""
