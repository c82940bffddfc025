"""Any text in LaTeX: special characters, and the letters that a basic TeX Live must be taught."""

import re
import unicodedata
from typing import NamedTuple

_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "\u00a0": "~",
    "\u202f": r"\,",
    "\u2002": r"\enspace{}",
    "−": r"\ensuremath{-}",
}
_FIRST_OF_LIGATURE = re.compile(r"([-,'])(?=\1)")  # TeX would join two of these in a row.
_MATHS_SIGNS = {
    "≤": r"\le",
    "≥": r"\ge",
    "′": r"{}^\prime",
    "≈": r"\approx",
    "∞": r"\infty",
    "·": r"\cdot",
    "×": r"\times",
    "±": r"\pm",
    "µ": r"\mu",
}

_GREEK_UNICODE_NAME = re.compile(r"GREEK (?P<case>\S+) \S+ (?P<name>\S+)")
_GREEK_COMMANDS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
# TeX has no command for the Greek letters that look like Latin ones.
_OTHER_GREEK = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_OTHER_GREEK["ς"] = r"\ensuremath{\varsigma}"


def _cyrillic_positions() -> dict[str, int]:
    """Return each letter's position in the AMS's wncy fonts (OT2), which every TeX Live has."""
    positions = {}
    # The common capitals take the places of ASCII characters, with the small letters 32 further on.
    common = zip("АБВГДЕЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЈ", "ABVGDEZIKLMNOPRSTUFHCQXW_Y^J", strict=True)
    for capital, latin in common:
        positions[capital] = ord(latin)
        positions[capital.lower()] = ord(latin) + 32
    # The others take the places of control characters, with the small letters 8 further on.
    others = zip("ЊЉЏЭІЄЂЋЮЖЙЁЯ", [0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 23], strict=True)
    for capital, position in others:
        positions[capital] = position
        positions[capital.lower()] = position + 8
    return positions


_CYRILLIC = _cyrillic_positions()
_CYRILLIC_FONT = r"""\DeclareFontFamily{U}{wncy}{}
\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}\DeclareFontShape{U}{wncy}{b}{n}{<->wncyb10}{}
\DeclareFontShape{U}{wncy}{bx}{n}{<->wncyb10}{}\DeclareFontShape{U}{wncy}{m}{it}{<->wncyi10}{}
\newcommand{\cyrillic}[1]{{\fontencoding{U}\fontfamily{wncy}\selectfont\char#1}}"""
# \letter{code point}{replacement} teaches any engine how to set a character.
_LETTER_COMMAND = r"""\newcommand{\letter}[2]{\ifPDFTeX\DeclareUnicodeCharacter{#1}{#2}\else
  \catcode"#1=13 \begingroup\lccode`\~="#1 \lowercase{\endgroup\protected\def~}{#2}\fi}"""
_LAST_ASCII = "~"  # Of the printable characters.
# LaTeX itself knows Latin-1 and Latin Extended-A, except for a few letters, and a little more.
_FIRST_LATIN, _LAST_LATIN = "¡", "ſ"
_UNKNOWN_LATIN = "ĦħĸĿŀŉŦŧſ"
_ALSO_KNOWN = "–—‘’“”„…‰€†‡•ȘșȚț"
_SCRIPT_COMMANDS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def escaped(text: str) -> str:
    """Return LaTeX source that prints exactly this text.

    Special characters become commands. Doubled hyphens, commas and apostrophes get {} between them,
    since TeX would join them into a dash or a quotation mark.
    """
    source = "".join(_ESCAPES.get(character, character) for character in text)
    return _FIRST_OF_LIGATURE.sub(r"\1{}", source)


def maths_command(text: str) -> str | None:
    """Return the command in maths mode for a sign or a Greek letter, or None for other text.

    A Greek letter's command is taken from its Unicode name, such as GREEK SMALL LETTER TAU. TeX has
    none for those that look like Latin letters.
    """
    unicode_name = unicodedata.name(text, "") if len(text) == 1 else ""
    unicode_name = unicode_name.replace("LAMDA", "LAMBDA")  # Unicode spells it without the b.
    if greek := _GREEK_UNICODE_NAME.fullmatch(unicode_name):
        name = greek["name"].lower() if greek["case"] == "SMALL" else greek["name"].capitalize()
        if name in _GREEK_COMMANDS.split():
            return "\\" + name
    return _MATHS_SIGNS.get(text)


class Declarations(NamedTuple):
    """What LaTeX needs in order to set the letters of a source that are not ASCII."""

    preamble: list[str]
    missing: list[str]  # The letters for which it gets only a substitute.


def declarations(source: str) -> Declarations:
    """Return the lines that teach LaTeX the letters in this source.

    Each line maps a character's code point to the source that sets it. A letter that cannot be set
    gets a substitute, and is listed as missing so that the user can be warned.
    """
    lines = []
    missing = []
    for letter in sorted(character for character in set(source) if character > _LAST_ASCII):
        replacement = _replacement(letter)
        if replacement is None and not _is_known_to_latex(letter):
            replacement = _substitute(letter)
            missing.append(letter)
        if replacement:
            lines.append(rf"\letter{{{ord(letter):04X}}}{{{replacement}}}")
    if any(r"\cyrillic" in line for line in lines):
        lines.insert(0, _CYRILLIC_FONT)
    return Declarations([_LETTER_COMMAND, *lines], missing)


def _is_known_to_latex(letter: str) -> bool:
    is_latin = _FIRST_LATIN <= letter <= _LAST_LATIN
    return (is_latin and letter not in _UNKNOWN_LATIN) or letter in _ALSO_KNOWN


def _replacement(letter: str) -> str | None:
    """Return the source that sets a Cyrillic or Greek letter, a sign or an index, or else None."""
    if letter in _CYRILLIC:
        return rf"\cyrillic{{{_CYRILLIC[letter]}}}"
    if command := maths_command(letter):
        return rf"\ensuremath{{{command}}}"
    return _index_replacement(letter) or _OTHER_GREEK.get(letter)


def _index_replacement(letter: str) -> str | None:
    """Return the source for a raised or lowered character such as ², or else None."""
    # Unicode decomposes ² as '<super> 0032': a tag, and the plain character's code in hexadecimal.
    match unicodedata.decomposition(letter).split():
        case [tag, code_point] if tag in _SCRIPT_COMMANDS:
            base = chr(int(code_point, 16))
            if base.isascii() or base == "−":
                return f"{_SCRIPT_COMMANDS[tag]}{{{escaped(base)}}}"
    return None


def _substitute(letter: str) -> str:
    """Return the source for a letter without its accents, or a question mark if that fails too.

    It is the last resort for a letter that LaTeX cannot set. NFKD puts the bare letter first.
    """
    base = unicodedata.normalize("NFKD", letter)[0]
    if base.isascii() and base.isalpha():
        return base
    return _replacement(base) or "?"
