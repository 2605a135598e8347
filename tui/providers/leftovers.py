"""Shows the text in a payload that its reader did not use, so that nothing drops silently.

Bots define shapes of their own. Whatever looks readable in one becomes labelled values. Ids,
styling, values meant for a program, and secrets are left out. An id that customers are given to
quote, such as an order's, is kept.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from tui import limits
from tui.model import Kind, Part
from tui.providers.privacy import holds_secret, is_secret_name, is_secret_value, key_words
from tui.providers.values import as_json, as_text
from tui.text.parts import html_text

TOO_DEEP = Part(Kind.PLACEHOLDER, title="content nested too deeply")

# These match a key's words, as in `background color`.
_NEVER_READ = re.compile(
    r"""\b(?:u?u?ids?|guid|styles?|styling|css|class\ ?names?|icons?|theme|padding|margin|fonts?
      |align|alignment|metadata|postback|callback|schema|mime\ ?type|checksum|nonce|signature
      |hash|pin|regex|debug|system\ prompt)$
    | ^(?:font|border|background|bg|css|padding|margin)\b(?!\ (?:check|info))""",
    re.VERBOSE,
)
_QUOTED_BY_CUSTOMERS = re.compile(
    r"""\b(?:order|ticket|case|incident|tracking|shipment|booking|reservation|confirmation|invoice
      |transaction|refund|return|claim|policy|complaint|reference|item)\ (?:id|ref|number|no)$
    | ^(?:ref|reference|order|ticket)$""",
    re.VERBOSE,
)
_REASONING = re.compile(r"(?:reasoning|thinking|(?:chain of )?thoughts?)(?: content| text)?")
_FOR_A_PROGRAM = re.compile(
    r"^(?:payload|version|lang|locale)$|\b(?:template|content)\ ?type$"
    r"|\b(?:image|img|icon|thumbnail|avatar|logo)(?: (?:url|uri|src))?$"
)
# These may be settings or facts: `"color": "#fff"` and `"color": "Navy blue"`.
_MAY_BE_A_SETTING = re.compile(
    r"\b(?:type|kind|mode|format|layout|view|display|variant|position|direction|orientation"
    r"|action|target|class|colou?r|size|width|height|weight|spacing|radius|key|index|widget"
    r"|ref|event|intent|flag)$"
)
# They are facts if the key says so (`accountType`), or if the record is about goods.
_NAMES_A_FACT = re.compile(
    r"\b(?:account|payment|loan|plan|policy|claim|cover|coverage|transaction|delivery|shipping"
    r"|order|ticket|fare|travel|cabin|seat|room|bed|meal|fuel|vehicle|product|variant|shoe)"
    r" (?:type|kind|mode|class|position|colou?r|size|width|height|weight)$"
)
_DESCRIBES_GOODS = re.compile(r"colou?r|size|width|height|weight|class|variant")
_ABOUT_GOODS = re.compile(
    r"\b(?:price|fare|sku|qty|quantity|stock|brand|material|product|seat)s?\b"
)
_SETTING = re.compile(r"[a-z][\w./+-]*|[A-Z][a-z]+[A-Z.][\w.]*|[A-Z]+_\w+|[0-9.]+%|[A-Z/-]{8,}")
_LAYOUT_NUMBER = re.compile(r"\b(?:width|height|spacing|radius|index)$")
_SHORT_REFERENCE = re.compile(r"#\w{1,20}")
_NOT_WORDS = re.compile(
    r"""(?i) [0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12} | (?=\d*+[a-f])[0-9a-f]{24,}
    | \#(?=\d*+[a-f])(?:[0-9a-f]{3}|[0-9a-f]{6}|[0-9a-f]{8}) | (?:rgb|hsl)a?\([^()]*\)
    | [0-9.]+(?:px|r?em|pt|vh|vw) | (?:data|javascript):\S.* | <svg\b.*
    | (?=[^0-9]*+[0-9])[a-z0-9+/=_-]{48,} | true | false | null | undefined | \[hidden\]""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_WRAPPER = re.compile(r"payload|data|content|body|elements?|items?|values?|fields?|text|template")
_WORD = re.compile(r"[0-9]+(?:[.,][0-9]+)*|[^\W\d_]+|[^\x00-\x7f\s]")
_TAG = re.compile(r"<[^<>]*+>")


class _Value(NamedTuple):
    record: int
    """Identifies the list member that it is in. Each member gets a card of its own."""
    label: str
    text: str
    listed: bool = False
    """It is a later item of a list of plain values, so it joins the field before it."""
    reasoning: bool = False


def leftover_parts(
    payload: Any,
    parts: Sequence[Part] = (),
    ignore: Collection[str] = (),
    read: Callable[[str], str] = html_text,
    beside: Collection[str] = (),
) -> list[Part]:
    """Cards for what `payload` says and `parts` do not, in the payload's order.

    `ignore` names further keys to leave out, with all that is under them. `read` gives the plain
    text of a string, and should be what the reader used. If `payload` is a piece of a record,
    `beside` gives that record's keys.
    """
    finder = _Finder(ignore, beside)
    values = list(finder.values(payload, (), 0, 0))
    thoughts = "\n".join(value.text for value in values if value.reasoning)
    values = [value for value in values if not value.reasoning]
    cards = [Part(Kind.REASONING, thoughts)] if thoughts else []
    for _, record in groupby(_unused(values, parts, read), lambda value: value.record):
        fields: list[tuple[str, list[str]]] = []
        for value in record:
            if not (value.listed and fields and fields[-1][0] == value.label):
                fields.append((value.label, []))
            fields[-1][1].append(value.text)
        cards.append(Part(Kind.CARD, fields=tuple((k, ", ".join(texts)) for k, texts in fields)))
    return [*cards, TOO_DEEP] if finder.too_deep and TOO_DEEP not in parts else cards


def is_readable(key: str, text: str, of_goods: bool = False) -> bool:
    """Whether a value under this key is for people to read. Of goods, `"color": "red"` is."""
    words, text = key_words(key), text.strip()
    if not text or is_hidden(key) or _FOR_A_PROGRAM.search(words):
        return False
    is_reference = _QUOTED_BY_CUSTOMERS.search(words)
    if is_reference and _SHORT_REFERENCE.fullmatch(text):  # `#A12` is not a colour here
        return True
    if _MAY_BE_A_SETTING.search(words):
        is_fact = (
            _NAMES_A_FACT.search(words)
            or (of_goods and _DESCRIBES_GOODS.fullmatch(words))
            or (is_reference and any(map(str.isdigit, text)))
        )
        looks_like_a_setting = (_SETTING.fullmatch(text) and text.isascii()) or (
            text.isdigit() and _LAYOUT_NUMBER.search(words)
        )
        if (looks_like_a_setting and not is_fact) or (text.startswith("#") and " " not in text):
            return False
    return not (_NOT_WORDS.fullmatch(text) or is_secret_value(text))


def is_hidden(key: str) -> bool:
    """Whether all that is under this key is an id, styling or a secret."""
    words = key_words(key)
    never_read = _NEVER_READ.search(words) and not _QUOTED_BY_CUSTOMERS.search(words)
    return bool(never_read) or is_secret_name(key)


def is_reasoning(key: str) -> bool:
    """Whether a model's reasoning is under this key, which documents must be able to leave out."""
    return bool(_REASONING.fullmatch(key_words(key)))


def label_for(*keys: str) -> str:
    """`shippingAddress`, `city` becomes `Shipping address city`."""
    named = [words for words in map(key_words, keys) if not _WRAPPER.fullmatch(words)]
    label = " ".join(word for word, _ in groupby(" ".join(named[-2:]).split()))  # no word twice
    return (label or key_words(keys[-1] if keys else "") or "value").capitalize()


class _Finder:
    def __init__(self, ignore: Collection[str], beside: Collection[str]) -> None:
        self._ignore = ignore
        self._beside = beside
        self._records = 0
        self.too_deep = False

    def values(
        self, node: Any, keys: tuple[str, ...], record: int, depth: int, of_goods: bool = False
    ) -> Iterator[_Value]:
        if isinstance(node, str) and node.lstrip()[:1] in ("{", "["):
            inner = as_json(node)
            if inner is not None and keys and _FOR_A_PROGRAM.search(key_words(keys[-1])):
                return
            node = node if inner is None else inner
        if not isinstance(node, dict | list):
            if is_readable(keys[-1] if keys else "", text := as_text(node), of_goods):
                yield _Value(record, label_for(*keys), text)
        elif depth > 2 * limits.RICH_CONTENT_DEPTH:  # a level is often a list and a record
            self.too_deep = True
        elif isinstance(node, dict):
            yield from self._members(node, keys, record, depth + 1)
        else:
            for index, member in enumerate(node):
                if isinstance(member, dict | list):
                    self._records += 1
                    outer = () if isinstance(member, dict) else keys
                    yield from self.values(member, outer, self._records, depth + 1)
                else:
                    found = self.values(member, keys, record, depth + 1, of_goods)
                    yield from (value._replace(listed=index > 0) for value in found)

    def _members(
        self, node: dict[str, Any], keys: tuple[str, ...], record: int, depth: int
    ) -> Iterator[_Value]:
        is_secret = holds_secret(node)
        near = (*node, *(keys[-1:] or self._beside))
        of_goods = any(_ABOUT_GOODS.search(key_words(key)) for key in near)
        for key, member in node.items():
            if not (key in self._ignore or is_hidden(key) or (is_secret and key == "value")):
                for value in self.values(member, (*keys, key), record, depth, of_goods):
                    yield value._replace(reasoning=True) if is_reasoning(key) else value


def _unused(
    values: list[_Value], parts: Sequence[Part], read: Callable[[str], str]
) -> Iterator[_Value]:
    """The values that `parts` do not show. Longer values claim the shown words first.

    So the quantity 2 is not mistaken for the 2 in "Flat 2". A text that the payload repeats need
    only be shown once, but every figure counts.
    """
    urls = [url for part in parts for url in (part.url, *(choice.url for choice in part.choices))]
    files = [value for part in parts if part.kind == Kind.ATTACHMENT for _, value in part.fields]
    shown = _words(" ".join([*(part.plain for part in parts), *urls, *files]))
    whole = {*urls, *(text for part in parts for text in (part.text, part.title))}
    used: set[str] = set()
    unused: dict[int, str] = {}
    for index in sorted(range(len(values)), key=lambda index: -len(values[index].text)):
        source = values[index].text
        if source in used:
            continue
        if not (_take(source, shown) or source in whole):
            text = read(source)
            if not (_take(text, shown) or _take(_TAG.sub(" ", source).strip() or text, shown)):
                unused[index] = text
                continue
        if any(map(str.isalpha, source)):
            used.add(source)
    return (values[index]._replace(text=unused[index]) for index in sorted(unused))


def _words(text: str) -> Counter[str]:
    return Counter(_WORD.findall(text.casefold()))


def _take(text: str, shown: Counter[str]) -> bool:
    """Take the text's words out of those shown, if they are all there."""
    words = _words(text)
    found = all(shown[word] >= count for word, count in words.items())
    if found:
        shown.subtract(words)
    return found
