"""Emphasis in Chinese, Japanese, Korean and Thai, where no space need stand beside its marks.

The same marks are used there for sums, masked names, file names and a friendly tone.
"""

import re

LETTERS = "\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7a3"
"""For a pattern's character class."""
SURNAMES = (
    "王李张刘陈杨赵吴徐孙朱胡郭罗郑梁宋唐韩冯邓曹彭肖董袁潘蒋蔡杜苏魏吕沈姚卢"
    "張劉陳楊趙吳孫羅鄭黃黄林周김박최정강조윤장임한오신권황송류홍이"
)
_PARTICLES = "はがをにのでともへ"
_FACTOR = (
    "(?:[长長宽寬高厚深幅縦横][度さ]?|奥行き?|.[数數率]|[数數]量|[单單単][价價価]|折扣"
    "|[가세]로|높이|수량|단가)"
)


def is_letter(character: str) -> bool:
    return not character.isascii() and bool(re.match(f"[{LETTERS}]", character))


def is_emphasis(mark: str, before: str, inside: str, after: str) -> bool:
    """False if a pair of single `*`, `_` or `~` touches such a letter and may mean something else.

    `before` is the character before the pair, and `after` the two that follow it.
    """
    if is_letter(after[:1]):
        is_sum = re.search(f"{_FACTOR}$", inside[-3:]) and re.match(_FACTOR, after)
        is_masked_name = inside[-1] in SURNAMES and not inside[-2:-1].isalpha()  # *김*수 님*
        if is_sum or is_masked_name:
            return False
    if not is_letter(before):
        return True
    if mark == "_":  # not in 請求書_最新_版
        return before in _PARTICLES
    is_factor = len(inside) < 2 or re.fullmatch(_FACTOR, inside)
    are_masked_names = before in SURNAMES and inside[-1] in SURNAMES  # 张*明和李*华
    return mark == "*" and not (is_factor or are_masked_names)
