"""Text as people type it: its stray characters, and the words for yes and no."""

import unicodedata

from keycomp.errors import InputError
from keycomp.messages import Kind

MOST_QUOTED = 60  # The most characters of a refused text that a message repeats.
FORMULA_STARTS = ("=", "+", "-", "@")  # A spreadsheet takes text that starts so for a formula.
TICKS = ("x", "×", "✓", "✔", "☑", "✅")

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
# Spreadsheets write TRUE and FALSE in their user's language.
_YES = (
    "yes y true t 1 1.0 1,0 ja j oui si sí sì sim tak ano igen kyllä evet da да ναι 是 はい 예 "
    "wahr vrai verdadero verdadeiro vero waar sant sand tosi prawda pravda igaz doğru истина"
)
_NO = (
    "no n false f 0 0.0 0,0 nein non não nao nee nej nei nie ne nem ei hayır nu нет όχι 否 いいえ "
    "아니요 falsch faux falso onwaar falskt falsk usann epätosi fałsz nepravda hamis yanlış ложь ☐"
)
YES = frozenset([*_YES.split(), *TICKS])
NO = frozenset(_NO.split())


def tidy_text(text: str) -> str:
    """Return text without stray spaces, invisible characters or a formula's guarding apostrophe.

    A spreadsheet takes a cell that starts with =, +, - or @ for a formula, unless an apostrophe is
    put before it. That apostrophe is no part of the text.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    text = " ".join(text.split())
    is_guarded_formula = text[:1] == "'" and text[1:2] in FORMULA_STARTS
    return text[1:] if is_guarded_formula else text


def parse_yes_no(text: str) -> bool:
    """Return whether a word means yes. Refuse one that means neither yes nor no."""
    word = text.casefold()
    if word not in YES and word not in NO:
        raise InputError.of(Kind.INVALID, f"'{text}' is neither yes nor no.", "Write yes or no.")
    return word in YES
