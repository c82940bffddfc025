"""Output in an encoding that lacks some letters, as a pipe's on Windows does."""

import codecs
import re
import unicodedata

_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
# Each sign's stand-ins, best first and separated by spaces. The first for mu is the micro sign,
# which code pages have.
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


def _stand_in(letter: str, encoding: str) -> str:
    """Return the best text for a letter that the encoding lacks, or else its escape code.

    The choices, in order, are its entries in `_STAND_INS`, the name of a Greek letter ("tau"), and
    the letter without its accents. The first that the encoding can write is taken.
    """
    decomposed = unicodedata.normalize("NFKD", letter)
    without_accents = "".join(part for part in decomposed if not unicodedata.combining(part))
    choices = _STAND_INS.get(letter, "").split()
    if unicodedata.name(letter, "").startswith("GREEK"):
        # The last word of a name such as GREEK SMALL LETTER TAU.
        greek_name = unicodedata.name(without_accents[:1] or letter).split()[-1]
        choices.append(greek_name.title() if letter.isupper() else greek_name.lower())
    # Written plainly, a fraction or a superscript would change the number before it: 10² would
    # become 102.
    if not unicodedata.decomposition(letter).startswith(("<fraction>", "<super>")):
        choices.append(without_accents)
    escape = letter.encode("ascii", "backslashreplace").decode()
    return next((text for text in choices if _can_encode(text, encoding)), escape)


def _can_encode(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def with_exponents(text: str, encoding: str | None) -> str:
    """Write each exponent that the encoding lacks as ^-6.

    It is replaced as a whole, since a code page has some superscript digits and lacks others.
    """

    def replacement(exponent: re.Match[str]) -> str:
        """Return a run of superscripts as it is if it can be encoded, and otherwise like ^-6."""
        if _can_encode(exponent[0], encoding or "utf-8"):
            return exponent[0]
        # NFKD lowers the superscripts, and turns the raised minus into U+2212, which is not ASCII.
        return "^" + unicodedata.normalize("NFKD", exponent[0]).replace("\u2212", "-")

    return _SUPERSCRIPTS.sub(replacement, text)


def errors_for(encoding: str) -> str:
    """Register a codec error handler that writes stand-ins for this encoding; return its name."""

    def handle(error: UnicodeError) -> tuple[str, int]:
        """Return the stand-in for the letter that failed, and the position to go on from."""
        if not isinstance(error, UnicodeEncodeError):
            raise error
        return _stand_in(error.object[error.start], encoding), error.start + 1

    name = f"keycomp-{encoding}"
    codecs.register_error(name, handle)
    return name
