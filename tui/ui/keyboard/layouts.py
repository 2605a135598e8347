"""Which key of a US keyboard has the place of a character on another layout."""

import os
import sys
import unicodedata
from typing import NamedTuple

# Each layout is written as its three rows of letters, from left to right. A space is a key that
# types nothing of use here.
_US = "qwertyuiop[]" + "asdfghjkl;'" + "zxcvbnm,./"
_US_SHIFTED = "QWERTYUIOP{}" + 'ASDFGHJKL:"' + "ZXCVBNM<>?"


class Layout(NamedTuple):
    plain: str
    shifted: str

    def us_key(self, character: str) -> str:
        """Empty if the layout does not have the character."""
        # In reverse, since Greek has Σ on two keys and the later one, S, is the usual one.
        at = (self.shifted + self.plain).rfind(character)
        return (_US_SHIFTED + _US)[at] if at >= 0 else ""


LAYOUTS = {
    "Russian": Layout("йцукенгшщзхъфывапролджэячсмитьбю.", "ЙЦУКЕНГШЩЗХЪФЫВАПРОЛДЖЭЯЧСМИТЬБЮ,"),
    "Ukrainian": Layout("йцукенгшщзхїфівапролджєячсмитьбю.", "ЙЦУКЕНГШЩЗХЇФІВАПРОЛДЖЄЯЧСМИТЬБЮ,"),
    "Greek": Layout(";ςερτυθιοπ[]ασδφγηξκλ 'ζχψωβνμ,./", ':΅ΕΡΤΥΘΙΟΠ{}ΑΣΔΦΓΗΞΚΛ "ΖΧΨΩΒΝΜ<>?'),
    # With Shift, a Hebrew keyboard types Latin capitals.
    "Hebrew": Layout("/'קראטוןםפ][שדגכעיחלךף,זסבהנמצתץ.", _US_SHIFTED),
    "Arabic": Layout(
        "ضصثقفغعهخحجدشسيبلاتنمكطئءؤر\ufefbىةوزظ",
        "\u064e\u064b\u064f\u064c\ufef9\u0625\u2018\xf7\xd7\u061b<>"
        '\u0650\u064d][\ufef7\u0623\u0640\u060c/:"'
        "~\u0652}{\ufef5\u0622\u2019,.\u061f",
    ),
    "Persian": Layout(
        "ضصثقفغعهخحجچشسیبلاتنمکگظطزرذدپو./",
        "\u0652\u064c\u064d\u064b\u064f\u0650\u064e\u0651][}{"
        "\u0624\u0626\u064a\u0625\u0623\u0622\u0629\xbb\xab:\u061b"
        "\u0643\u0653\u0698\u0670\u200c\u0654\u0621><\u061f",
    ),
    "Korean": Layout(
        "ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔ[]ㅁㄴㅇㄹㅎㅗㅓㅏㅣ;'ㅋㅌㅊㅍㅠㅜㅡ,./",
        "ㅃㅉㄸㄲㅆ   ㅒㅖ".ljust(len(_US)),
    ),
}
LAM_ALEFS = {unicodedata.normalize("NFKC", key): key for key in "\ufefb\ufef9\ufef7\ufef5"}
"""The Arabic keys that type two letters, and the single character that stands for each."""

_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_FULL_WIDTH |= {"\u3000": " ", "・": "/", "。": "."}
# A Korean letter that is typed with two keys, then those keys.
_DOUBLES = (
    "ㅘㅗㅏ ㅙㅗㅐ ㅚㅗㅣ ㅝㅜㅓ ㅞㅜㅔ ㅟㅜㅣ ㅢㅡㅣ ㄳㄱㅅ ㄵㄴㅈ "
    "ㄶㄴㅎ ㄺㄹㄱ ㄻㄹㅁ ㄼㄹㅂ ㄽㄹㅅ ㄾㄹㅌ ㄿㄹㅍ ㅀㄹㅎ ㅄㅂㅅ"
)
_TWO_KEYS = {letter: keys for letter, *keys in map(list, _DOUBLES.split())}


def keystrokes(character: str) -> list[str]:
    """The character of each key that was pressed: several for a Korean syllable, else one."""
    letters = [character]
    if len(character) == 1 and "가" <= character <= "힣":
        names = (unicodedata.name(part) for part in unicodedata.normalize("NFD", character))
        letters = [unicodedata.lookup(f"HANGUL LETTER {name.split()[-1]}") for name in names]
    return [key for letter in letters for key in _TWO_KEYS.get(letter, [letter])]


class LayoutGuess:
    """A terminal does not say which layout is on, so it is worked out from what is typed."""

    def __init__(self) -> None:
        self.names: list[str] = []
        """The layouts that fit the latest letters. Empty for a Latin one."""
        self._last_fitting: list[str] = []

    def observe(self, character: str) -> None:
        character = LAM_ALEFS.get(character, keystrokes(character)[0])
        if character.isascii():
            if character.islower() or (character.isupper() and self.names != ["Hebrew"]):
                self.names = []
        elif character.isalpha():
            self.names = self._fitting(character)
            self._last_fitting = self.names or self._last_fitting

    def us_keys(self, character: str) -> set[str]:
        """The keys that the character may have been typed on."""
        if character in _FULL_WIDTH:
            return {_FULL_WIDTH[character]}
        character = LAM_ALEFS.get(character, character)
        if character.isspace():
            return set()
        names = self.names if character.isascii() else self._fitting(character)
        return {LAYOUTS[name].us_key(character) for name in names} - {""}

    def _fitting(self, character: str) -> list[str]:
        names = [name for name, layout in LAYOUTS.items() if layout.us_key(character)]
        if len(names) > 1:
            names = [name for name in names if name in self._last_fitting] or names
        if len(names) > 1:
            names = [name for name in names if name in _system_layouts()] or names
        # Arabic types ي without Shift, and Persian with it. The first is far more likely.
        return [name for name in names if character in LAYOUTS[name].plain] or names


def _system_layouts() -> set[str]:
    """Which of Arabic and Persian this computer is set up for. They put some letters apart."""
    if sys.platform == "win32":
        import ctypes

        handles = (ctypes.c_size_t * 64)()
        count = ctypes.windll.user32.GetKeyboardLayoutList(len(handles), handles)
        languages = {0x01: "Arabic", 0x29: "Persian"}
        return {languages.get(handle & 0x3FF, "") for handle in handles[:count]}
    locale = os.environ.get("LC_ALL") or os.environ.get("LANG", "")
    return {{"ar_": "Arabic", "fa_": "Persian"}.get(locale[:3], "")}
