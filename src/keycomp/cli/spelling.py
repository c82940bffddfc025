"""Output in an encoding that lacks some letters, as a pipe's on Windows does."""

import codecs
import re
import unicodedata

_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
# Each sign's stand-ins, best first. The first for mu is the micro sign, which code pages have.
_STAND_INS = {
    "\u03bc": "\u00b5 u",
    "\u00b5": "\u03bc u",
    "\u03a9": "ohm",
    "\u2126": "\u03a9 ohm",
    "\u2212": "-",
    "\u2013": "-",
    "\u2014": "-",
    "\u2500": "-",
    "\u00d7": "x",
    "\u22c5": "\u00b7 *",
    "\u00b7": "*",
    "\u00b1": "+/-",
    "\u2264": "<=",
    "\u2265": ">=",
    "\u2260": "!=",
    "\u2248": "~",
    "\u2192": "->",
    "\u221e": "inf",
    "\u221a": "sqrt",
    "\u00b0": "deg",
    "\u0141": "L",
    "\u0142": "l",
    "\u0131": "i",
    "\u2018": "'",
    "\u2019": "'",
    "\u201c": '"',
    "\u201d": '"',
}


def _spelt(letter: str, encoding: str) -> str:
    name = unicodedata.name(letter, "")
    parts = unicodedata.normalize("NFKD", letter)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    choices = _STAND_INS.get(letter, "").split()
    if name.startswith("GREEK"):
        word = unicodedata.name(bare[:1] or letter).split()[-1]
        choices.append(word.title() if letter.isupper() else word.lower())
    if not unicodedata.decomposition(letter).startswith(("<fraction>", "<super>")):
        choices.append(bare)
    escape = letter.encode("ascii", "backslashreplace").decode()
    return next((text for text in choices if _fits(text, encoding)), escape)


def _fits(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def with_exponents(text: str, encoding: str | None) -> str:
    """An exponent is spelt whole, since a code page has some raised digits and lacks others."""

    def spelt(found: re.Match[str]) -> str:
        if _fits(found[0], encoding or "utf-8"):
            return found[0]
        return "^" + unicodedata.normalize("NFKD", found[0]).replace("\u2212", "-")

    return _RAISED.sub(spelt, text)


def errors_for(encoding: str) -> str:
    """The name of an error handler that spells what the encoding lacks."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        return _spelt(error.object[error.start], encoding), error.start + 1

    codecs.register_error(name := f"keycomp-{encoding}", spell)
    return name
