"""The BIPM's texts, which are written in TeX and in ASCII, as Unicode."""

import re
import unicodedata

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.quantities.nuclides import parse_nuclide

_TO_SUPERSCRIPT = str.maketrans("0123456789+-m", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵐ")
_TO_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

# TeX

_COMBINING_ACCENTS = {
    "'": "\N{COMBINING ACUTE ACCENT}",
    "`": "\N{COMBINING GRAVE ACCENT}",
    '"': "\N{COMBINING DIAERESIS}",
    "^": "\N{COMBINING CIRCUMFLEX ACCENT}",
    "~": "\N{COMBINING TILDE}",
    ".": "\N{COMBINING DOT ABOVE}",
    "=": "\N{COMBINING MACRON}",
    "c": "\N{COMBINING CEDILLA}",
    "v": "\N{COMBINING CARON}",
    "H": "\N{COMBINING DOUBLE ACUTE ACCENT}",
    "k": "\N{COMBINING OGONEK}",
    "u": "\N{COMBINING BREVE}",
    "r": "\N{COMBINING RING ABOVE}",
}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "pi": "π"}
_SYMBOL_COMMANDS = {
    **_GREEK,
    "delta": "δ", "epsilon": "ε", "lambda": "λ", "mu": "µ", "sigma": "σ", "tau": "τ", "Delta": "Δ",
    "micro": "µ", "cdot": "·", "times": "×", "pm": "±",
    "approx": "≈", "sim": "≈", "leq": "≤", "le": "≤", "geq": "≥", "ge": "≥",
    "textregistered": "®", "texttrademark": "™", "textdegree": "°", "circ": "°",
    "l": "ł", "L": "Ł", "ss": "ß", "o": "ø", "O": "Ø", "aa": "å", "ae": "æ", "i": "ı",
}  # fmt: skip
_STYLE_COMMAND = r"(?:text|math)(?:it|bf|rm|sc|sf|tt)?|emph|mbox|si|SI|url|it|bf|rm|em"

_SIGN_OF_TEX = r"[\\${~]"
_CITATION = (
    r"(?P<preposition>\b(?:in|see|of|from)\b)?[~\s]*\\cite\{(?P<key>(?:[^{}]|\{[^{}]*\})*)\}"
)
_KEY_OF_A_REPORT = r"KCRV_(?P<year>[0-9]{4})[0-9]?"
_BREAK_IN_A_KEY = r"[-_]|(?<=[a-z])(?=[0-9]{4})"
_LINK = r"\\href\{([^}]*)\}"
_ACCENTED_LETTER = r"""(?x)
    \\(?: (?P<sign>['`"^~.=]) \s? (?P<brace>\{)?  # An accent that is a sign needs no braces,
        | (?P<command>[cvHkur]) \{                # but one that is a letter does.
    )
    \\? (?P<letter>[A-Za-z])
    (?(brace)\}|(?(command)\}))
"""
_SUPERSCRIPT = r"(?:\^|\\textsuperscript)(?:\{(?P<braced>[-+0-9m]+)\}|(?P<single>[-+0-9]))"
_SUBSCRIPT = r"(?:_|\\textsubscript)(?:\{(?P<braced>[0-9]+)\}|(?P<single>[0-9])(?![0-9]))"
_COMMAND = r"\\(?P<name>[A-Za-z]+)"
_TEX_SPACE = r"\\[,; ]|~"
_TEX_PUNCTUATION = r"[\\${}]"

# Descriptions of methods

# '4pi', '4 Pi' and '4P(', but not '2 pieces' or '4 pixels'.
_SOLID_ANGLE = r"(?<![\w.])(?P<factor>[24]) ?(?:[Pp][Ii](?!ec[a-z]|[cxl][a-z])|[Pp](?=\())"
_NAME_OF_RADIATION = r"(?i)(?<![a-z])(?:alpha|beta|gamma)(?![a-z])"
# The gaps in '4π β', 'β (PC)' and '(PC) β-γ'.
_GAP_IN_A_METHOD = r"(?<=π)[- ](?=[αβγ(])|(?<=[αβ]) (?=\([A-Z]+\))|(?<=\)) (?=[αβ]-)"
_DASH_BEFORE_GAMMA = r" ?- ?(?=γ)"
_TIMES_NEGATIVE_POWER = r"(?<=[0-9)]) ?x ?10(?P<exponent>-[0-9]+)"
_X_BEFORE_RAISED_POWER = r"(?<=[0-9]) x (?=10[⁻⁰¹²³⁴-⁹])"
# A symbol of one letter is left alone, since '40K' may as well be a temperature.
_NUCLIDE = r"(?<![\w.·-])(?P<mass>[0-9]{1,3}m?)(?P<element>[A-Z][a-z])(?![a-z])"

# Chemical formulas

_ELEMENT = "[A-Z][a-z]?"
_DOT_OF_A_HYDRATE = r"(?<=[A-Za-z0-9])\. ?(?=[0-9]*H2[O0]\b)"
_ZERO_FOR_OXYGEN_IN_AN_OXIDE = r"(?<=[A-Za-z]2)0(?=[35]\b)"  # 'Eu203'
_ION = (
    rf"\b(?P<element>{_ELEMENT})(?:(?P<before>[1-7])\+|\+(?P<after>[1-7])\b|(?P<signs>\++)(?!\w))"
)
_COUNT_OF_ATOMS = rf"(?P<atoms>{_ELEMENT}|\))(?P<count>[0-9]{{1,2}})(?![0-9])"


def plain_text(text: str | None) -> str | None:
    """Return the text without its TeX, or None if it is blank or only a dash."""
    if text and re.search(_SIGN_OF_TEX, text):
        text = _without_tex(text)
    text = text_of(text or "")
    return text if text.strip("-–") else None


def _without_tex(text: str) -> str:
    """Return what TeX would print, followed by the address of each link."""
    text = re.sub(_CITATION, _citation_in_words, text)
    addresses = re.findall(_LINK, text)  # They are set aside, since they are not TeX.
    text = re.sub(_LINK, "", text)
    text = re.sub(_ACCENTED_LETTER, _accented_letter, text)
    text = re.sub(_SUPERSCRIPT, lambda match: _script(match).translate(_TO_SUPERSCRIPT), text)
    text = re.sub(_SUBSCRIPT, lambda match: _script(match).translate(_TO_SUBSCRIPT), text)
    text = re.sub(r"\\micro\s+", "µ", text)  # A prefix joins its unit.
    text = re.sub(_COMMAND, _printed_command, text)
    text = re.sub(_TEX_SPACE, " ", text)
    text = re.sub(_TEX_PUNCTUATION, "", text)
    if addresses:
        return ", ".join([text.rstrip(". "), *addresses])
    return text


def _citation_in_words(citation: re.Match[str]) -> str:
    """Return 'Woods 2000' for the key 'Woods_2000', in brackets unless it is part of a sentence.

    The files have no bibliography, so the key is all that names the work.

    It is part of a sentence if a word such as 'in' or 'see' comes before it.
    """
    name = citation["key"]
    if report := re.fullmatch(_KEY_OF_A_REPORT, name):  # Such as 'KCRV_2003'.
        name = f"the report of {report['year']}"
    elif " " not in name:  # A key with a space is already in words.
        name = re.sub(_BREAK_IN_A_KEY, " ", name)
    preposition = citation["preposition"]
    return f"{preposition} {name}" if preposition else f" ({name})"


def _accented_letter(match: re.Match[str]) -> str:
    """Return a letter with a TeX accent as Unicode, in one character where there is one: 'é'."""
    accent = match["sign"] or match["command"]
    letter = match["letter"]
    if accent == "c" and letter in "aeAE":  # The files write a cedilla for the Polish ogonek.
        accent = "k"
    return unicodedata.normalize("NFC", letter + _COMBINING_ACCENTS[accent])


def _script(match: re.Match[str]) -> str:
    """Return the characters of a superscript or a subscript."""
    return match["braced"] or match["single"]


def _printed_command(command: re.Match[str]) -> str:
    """Return what a TeX command prints: 'α' for alpha, and nothing for a style such as textbf.

    An unknown command gives its own name, so that no word is lost.
    """
    name = command["name"]
    if name in _SYMBOL_COMMANDS:
        return _SYMBOL_COMMANDS[name]
    return "" if re.fullmatch(_STYLE_COMMAND, name) else name


def typeset_prose(text: str | None) -> str | None:
    """Return '4πβ(PC)-γ with ¹³⁴Cs' for '4pi beta(PC)-gamma with 134Cs'. Acronyms stay the same."""
    text = plain_text(text)
    if not text:
        return None
    text = re.sub(_SOLID_ANGLE, r"\g<factor>π", text)
    text = re.sub(_NAME_OF_RADIATION, lambda name: _GREEK[name[0].lower()], text)
    text = re.sub(_GAP_IN_A_METHOD, "", text)
    text = re.sub(_DASH_BEFORE_GAMMA, "-", text)
    text = re.sub(_TIMES_NEGATIVE_POWER, _power_of_ten, text)
    text = re.sub(_X_BEFORE_RAISED_POWER, " × ", text)
    return re.sub(_NUCLIDE, _nuclide_symbol, text)


def _power_of_ten(match: re.Match[str]) -> str:
    return " × 10" + match["exponent"].translate(_TO_SUPERSCRIPT)


def _nuclide_symbol(match: re.Match[str]) -> str:
    """Return '¹³⁴Cs' for '134Cs', and leave alone what only looks like a nuclide."""
    try:
        parse_nuclide(match[0])
    except InputError:
        return match[0]
    return match["mass"].translate(_TO_SUPERSCRIPT) + match["element"]


def typeset_chemical(text: str | None) -> str | None:
    """Return 'CoCl₂·6H₂O' for 'CoCl2.6H2O', and 'Co²⁺' for 'Co++', 'Co2+' or 'Co+2'."""
    text = plain_text(text)
    if not text:
        return None
    text = re.sub(_DOT_OF_A_HYDRATE, "·", text)
    text = re.sub(_ZERO_FOR_OXYGEN_IN_AN_OXIDE, "O", text)
    text = re.sub(r"H20\b", "H2O", text)  # The same slip, in water.
    text = re.sub(_ION, _ion_symbol, text)
    text = re.sub(_COUNT_OF_ATOMS, _with_lowered_count, text)
    return re.sub(_NUCLIDE, _nuclide_symbol, text)


def _ion_symbol(ion: re.Match[str]) -> str:
    """Return 'Co²⁺' for a match of 'Co2+', 'Co+2' or 'Co++'. A charge of 1 is the sign alone."""
    # The digit before the plus sign, or the one after it, or else the count of the signs.
    charge = ion["before"] or ion["after"] or str(len(ion["signs"]))
    superscript = "+" if charge == "1" else f"{charge}+"
    return ion["element"] + superscript.translate(_TO_SUPERSCRIPT)


def _with_lowered_count(match: re.Match[str]) -> str:
    return match["atoms"] + match["count"].translate(_TO_SUBSCRIPT)
