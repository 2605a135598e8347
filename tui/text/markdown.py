"""Markdown as HTML elements, together with any HTML that was written into it."""

import re
from collections.abc import Callable

from markdown_it import MarkdownIt, rules_block, rules_inline
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from tui import limits
from tui.text import inline_marks
from tui.text.blocks import BULLET
from tui.text.elements import Element, Tree, real_tags

Rule = Callable[[StateBlock, int, int, bool], bool]

_FIGURE = r"\s*[-+−]?[$€£¥₩₹]?\s?[0-9]"
_AN_ADDRESS = re.compile(r"(?i)[a-z][a-z0-9+.-]{1,20}:|[/#]|\.\.?/|www\.|[\w/-]+\.[a-z]{2}")
_CELL = re.compile(r"((?:\\\||(?<!`)`[^`]+`(?!`)|[^|])*)(?:\||$)")
_UNDER_A_HEADER = re.compile(r"(?=.*\|)(?!- )\|?(?: *+:?-++:? *+(?:\||$))++")
_ALIGNMENTS = {(True, False): "left", (True, True): "center", (False, True): "right"}
_NOT_CODE = re.compile(r"(?m)\*\*\w.*\*\*|\]\(|<[/A-Za-z]|&#?\w+;|`|\A\s*(?:[-*+|>#]|[0-9]+[.)] )")
_LANGUAGE = re.compile(
    r"(?i)bash|bat|c|c#|c\+\+|cmd|console|cpp|csharp|css|csv|diff|dockerfile|echarts|go|graphql"
    r"|html|http|ini|java|javascript|js|json|jsx|kotlin|latex|markdown|md|mermaid|nginx|php"
    r"|plaintext|powershell|py|python|ruby|rust|sh|shell|sql|svg|swift|text|toml|ts|tsx|txt"
    r"|typescript|xml|yaml|yml|zsh"
)
_INLINE_MARK = re.compile(r"[\n\\`*_~\[<&]")
_FORMULA_ENDS = {"$$": "$$", "\\[": "\\]"}
_INTERRUPTS = ["paragraph", "reference", "blockquote", "list"]
_NARROWED = {
    "fence": (rules_block.fence, "`~", r"~~~.*~|(?:```+|~~~+)\s*\S+\s+\S"),  # ~~~ Welcome ~~~
    "blockquote": (rules_block.blockquote, ">", rf">(?:=|{_FIGURE}(?![0-9]*[.)] ))"),  # > 5 kg
    "hr": (rules_block.hr, "-_*", r"\*"),  # a masked password
    "list": (rules_block.list_block, "-+*0123456789", r"\*\s+\*(?:\s|$)|[-+*]$"),  # * * * * 4242
    "heading": (rules_block.heading, "#", r"#\s+(?:[0-9]+(?![0-9.)])|[a-z]+ )|#+$|.*\s#$"),  # # 482
}


class _Parser(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """`total[1](2)` is no link. Any scheme passes, as each view decides what is clickable."""
        return bool(_AN_ADDRESS.match(url) or "@" in url)

    def normalizeLink(self, url: str) -> str:
        return url

    def normalizeLinkText(self, link: str) -> str:
        return link


def _line(state: StateBlock, number: int) -> str:
    return state.src[state.bMarks[number] + state.tShift[number] : state.eMarks[number]].rstrip()


def _narrowed(rule: Rule, first_characters: str, exception: str) -> Rule:
    """The rule, for lines that start with one of the characters and not with the exception."""
    firsts, is_exception = tuple(first_characters), re.compile(exception).match
    return lambda state, start, end, silent: (
        state.src.startswith(firsts, state.bMarks[start] + state.tShift[start])
        and not is_exception(_line(state, start))
        and rule(state, start, end, silent)
    )


def _table(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Unlike markdown-it's own rule, this allows each row any number of cells."""
    if start + 1 >= end or not (_is_row(state, start + 1) and "|" in _line(state, start)):
        return False
    found = _UNDER_A_HEADER.fullmatch(_line(state, start + 1))
    if not found or silent:
        return bool(found)
    sides = [(rule[0] == ":", rule[-1] == ":") for rule in re.findall("[-:]+", found[0])]
    state.line = start + 2
    while state.line < end and _is_row(state, state.line):
        state.line += 1
    state.push("table_open", "table", 1)
    for number in (start, *range(start + 2, state.line)):
        row = re.sub(r"^\||(?<!\\)\|$", "", _line(state, number))
        state.push("tr_open", "tr", 1)
        for column, cell in enumerate(_CELL.findall(row + "|")[:-1]):
            opening = state.push("cell_open", "th" if number == start else "td", 1)
            if number == start and column < len(sides) and sides[column] in _ALIGNMENTS:
                opening.attrs["style"] = f"text-align:{_ALIGNMENTS[sides[column]]}"
            content = state.push("inline", "", 0)
            content.content, content.children = cell.strip().replace("\\|", "|"), []
            state.push("cell_close", opening.tag, -1)
        state.push("tr_close", "tr", -1)
    state.push("table_close", "table", -1)
    return True


def _is_row(state: StateBlock, number: int) -> bool:
    return "|" in _line(state, number) and state.sCount[number] >= state.blkIndent


def _formula(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """A displayed formula is kept whole: its lines may start with `-`, `+` or `>`."""
    closing = _FORMULA_ENDS.get(_line(state, start))
    later = range(start + 1, min(end, start + 100)) if closing else ()
    last = next((number for number in later if _line(state, number) == closing), None)
    if last is not None and not silent:
        state.line = last + 1
        lines = (_line(state, number) for number in range(start, state.line))
        state.push("formula", "", 0).content = "\n".join(lines)
    return last is not None


def _pre(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """A `<pre>` element is one paragraph, whatever its lines start with."""
    later = range(start, min(end, start + 200)) if _line(state, start).startswith("<pre") else ()
    last = next((number for number in later if "</pre>" in _line(state, number)), None)
    if last is not None and not silent:
        state.line = last + 1
        content = state.push("inline", "", 0)
        content.content = state.getLines(start, state.line, state.blkIndent, False)
        content.children = []
    return last is not None


def _indented_code(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """An indented paragraph is code only if it has no formatting: bots also indent their prose."""
    if state.level or not start or not state.isEmpty(start - 1):
        return False
    last = start
    while last < end and state.sCount[last] >= 4 and not state.isEmpty(last):
        last += 1
    code = state.getLines(start, last, 4, True)
    if not code or _NOT_CODE.search(code) or state.env["has_closing_tags"]:
        return False
    state.line = last
    state.push("fence", "", 0).content = code
    return True


def _newline(state: StateInline, silent: bool) -> bool:
    """Keeps the next line's indentation, as the line break's content."""
    start = state.pos + 1
    found = rules_inline.newline(state, silent)
    if found and not silent:
        state.tokens[-1].content = state.src[start : state.pos].expandtabs(4)
    return found


def _autolink(state: StateInline, silent: bool) -> bool:
    """Only a web address loses its angle brackets. `<order:id>` keeps them."""
    is_web = state.src.startswith(("<http://", "<https://"), state.pos)
    return is_web and rules_inline.autolink(state, silent)


def _parser() -> MarkdownIt:
    # The parser drops what is nested past its limit, so that limit is above ours.
    parser = _Parser("commonmark", {"maxNesting": limits.RICH_CONTENT_DEPTH + 4})
    # Underlined headings are rarely meant, and unused references would vanish. The rest have
    # replacements here.
    parser.disable(["code", "lheading", "reference", "html_block", "escape", "emphasis"])
    parser.inline.ruler.before("backticks", "marks", inline_marks.scan)
    parser.inline.ruler.at("newline", _newline)
    parser.inline.ruler.at("autolink", _autolink)
    blocks = parser.block.ruler
    blocks.before("table", "pre", _pre, {"alt": _INTERRUPTS})
    blocks.before("fence", "indented_code", _indented_code)
    blocks.before("fence", "formula", _formula, {"alt": _INTERRUPTS})
    blocks.at("table", _table, {"alt": _INTERRUPTS[:2]})
    for name, (rule, *lines) in _NARROWED.items():
        interrupts = _INTERRUPTS if name in ("fence", "blockquote", "hr") else _INTERRUPTS[:3]
        blocks.at(name, _narrowed(rule, *lines), {"alt": interrupts})
    return parser.enable("table")


_PARSER = _parser()


def as_elements(source: str) -> Element | None:
    """None for Markdown that is nested too deeply to be read whole."""
    tokens: list[Token] = []
    inline: list[Token] = []
    _PARSER.block.parse(source, _PARSER, {"has_closing_tags": "</" in source}, tokens)
    for token in tokens:  # most cells and list items have no marks, and need no more parsing
        if token.type == "inline" and _INLINE_MARK.search(token.content):
            token.children = _PARSER.inline.parse(token.content, _PARSER, {}, [])
            inline += token.children
    if any(token.level > limits.RICH_CONTENT_DEPTH for token in (*tokens, *inline)):
        return None
    candidates = [token for token in inline if token.type == "html_inline"]
    for token, real in zip(candidates, real_tags([t.content for t in candidates]), strict=True):
        token.type = "markup" if real else "text"
    lines = source.expandtabs(4).split("\n")
    indents = [len(line) - len(line.lstrip(" ")) for line in lines]
    has_html = any(token.type == "markup" for token in candidates)
    tree = Tree()
    _add_blocks(tree, _nested(tokens, indents), None if has_html else indents)
    return tree.body


def _nested(tokens: list[Token], indents: list[int]) -> list[Token]:
    """Bullets that are indented under a number belong to it, also by too few spaces for Markdown.

    They are moved inside the numbered list, where the HTML reader gives them to the item above.
    """
    moved: list[Token] = []
    closing: list[Token] = []  # the numbered list's end, held back until the bullets end
    for token in tokens:
        if closing and moved[-1].type == "bullet_list_close" and not moved[-1].level:
            list_end = closing.pop()
            if token.type == "ordered_list_open":  # the numbers go on
                continue
            moved.append(list_end)
        is_indented = token.type == "bullet_list_open" and token.map and indents[token.map[0]]
        if is_indented and not token.level and moved and moved[-1].type == "ordered_list_close":
            closing.append(moved.pop())
        moved.append(token)
    return moved


def _add_blocks(tree: Tree, tokens: list[Token], indents: list[int] | None) -> None:
    """`indents` has each line's indentation, unless that only lays out HTML source."""
    bullets: dict[int, str] = {}
    for index, token in enumerate(tokens):
        if index and token.level == 0 and token.nesting >= 0:
            tree.start("blank-line")
        match token.type:
            case "inline" if token.children:
                inline_marks.pair(token.children)
                margin = indents[token.map[0]] if indents and token.map and token.level == 1 else 0
                _add_inline(tree, token.children, margin if indents else None)
            case "inline":
                tree.text(token.content)
            case "paragraph_open" if indents:  # with no written HTML, no line is open here
                pass
            case "paragraph_open" | "paragraph_close":
                tree.start("line-end")  # not <p>: written HTML may open in one and close in another
            case "formula":
                tree.element("div", token.content)
            case "fence":
                is_language = _LANGUAGE.fullmatch(token.info.strip()) and token.content.strip()
                tree.element("code-language" if is_language else "figcaption", token.info.strip())
                tree.element("pre", token.content)
            case "bullet_list_open":
                bullets[token.level + 1] = token.markup if _is_a_sum(tokens, index) else BULLET
                tree.start("ul")
            case "list_item_open":
                marker = token.info + token.markup if token.info else bullets[token.level]
                tree.start("li", {"list-marker": marker})
            case _ if token.nesting < 0:
                tree.end(token.tag)
            case _:
                tree.start(token.tag, {"style": str(token.attrs.get("style", ""))})


def _is_a_sum(tokens: list[Token], start: int) -> bool:
    """Whether a list's bullets could be signs, as in `- 20 EUR`. If so, they stay as written."""
    opening = tokens[start]
    if opening.markup == "+":
        return True
    for index in range(start + 1, len(tokens)):
        token = tokens[index]
        if token.level == opening.level:
            break
        is_item = token.type == "inline" and token.level == opening.level + 3
        is_prose = opening.markup == "*" and any(map(str.isalpha, token.content))
        if is_item and re.match(_FIGURE, token.content) and not is_prose:
            return True
    return False


def _add_inline(tree: Tree, tokens: list[Token], margin: int | None) -> None:
    """Lines keep their indentation beyond `margin`. With None, only `<pre>` keeps any."""
    for token in tokens:
        title = str(token.attrs.get("title", ""))
        match token.type:
            case "markup" if token.meta:  # what `inline_marks.pair` made of `**` and the like
                for slash, tag in re.findall(r"<(/?)(\w+)>", token.content):
                    (tree.end if slash else tree.start)(tag)
            case "markup":
                tree.tag(token.content)
            case "softbreak" | "hardbreak":
                tree.text("\n")
                indent = token.content[margin:]
                if len(indent) > 1 and margin is not None:
                    tree.element("line-indent", indent)
                else:
                    tree.text(indent)
            case "code_inline":
                tree.element("code", token.content)
            case "link_open":
                tree.start("a", {"href": str(token.attrs["href"]), "link-title": title})
            case "link_close":
                tree.end("a")
            case "image":
                alt = f"{token.content} {title}"
                tree.start("img", {"src": str(token.attrs["src"]), "alt": alt})
            case _:
                tree.text(token.content)
