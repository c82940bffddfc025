"""The BIPM's texts, written in TeX and in ASCII, as Unicode."""

import re
import unicodedata

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.quantities.nuclides import parse_nuclide

_ACCENTS = {"'": "\u0301", "`": "\u0300", '"': "\u0308", "^": "\u0302", "~": "\u0303"}
_ACCENTS |= {"c": "\u0327", "v": "\u030c", "H": "\u030b", "k": "\u0328", "u": "\u0306"}
_ACCENTS |= {"r": "\u030a", ".": "\u0307", "=": "\u0304"}
_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "pi": "π"}
_COMMANDS = _GREEK | {"delta": "δ", "epsilon": "ε", "lambda": "λ", "mu": "µ", "sigma": "σ"}
_COMMANDS |= {"tau": "τ", "Delta": "Δ", "micro": "µ", "cdot": "·", "times": "×", "pm": "±"}
_COMMANDS |= {"approx": "≈", "sim": "≈", "leq": "≤", "le": "≤", "geq": "≥", "ge": "≥"}
_COMMANDS |= {"textregistered": "®", "texttrademark": "™", "textdegree": "°", "circ": "°"}
_COMMANDS |= {"l": "ł", "L": "Ł", "ss": "ß", "o": "ø", "O": "Ø", "aa": "å", "ae": "æ", "i": "ı"}
_STYLES = re.compile(r"(?:text|math)(?:it|bf|rm|sc|sf|tt)?|emph|mbox|si|SI|url|it|bf|rm|em")
_RAISED = str.maketrans("0123456789+-m", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵐ")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_ELEMENT = "[A-Z][a-z]?"


def plain(text: str | None) -> str | None:
    """Text without its TeX; None for a blank or a dash."""
    if text and re.search(r"[\\${~]", text):
        text = _without_tex(text)
    text = text_of(text or "")
    return text if text.strip("-–") else None


def _without_tex(text: str) -> str:
    text = re.sub(r"(\b(?:in|see|of|from)\b)?[~\s]*\\cite" + _GROUP, _citation, text)
    addresses = re.findall(r"\\href\{([^}]*)\}", text)  # An address is no TeX.
    text = re.sub(r"\\href\{[^}]*\}", "", text)
    text = re.sub(
        r"\\(?:(['`\"^~.=])\s?(\{)?|([cvHkur])(\{))\\?([A-Za-z])(?(2)\}|(?(4)\}))", _accented, text
    )
    text = re.sub(r"(?:\^|\\textsuperscript)(?:\{([-+0-9m]+)\}|([-+0-9]))", _raised, text)
    text = re.sub(r"(?:_|\\textsubscript)(?:\{([0-9]+)\}|([0-9])(?![0-9]))", _lowered, text)
    text = re.sub(r"\\micro\s+", "µ", text)
    text = re.sub(
        r"\\([A-Za-z]+)",
        lambda m: _COMMANDS.get(m[1], "" if _STYLES.fullmatch(m[1]) else m[1]),
        text,
    )
    text = re.sub(r"\\[,; ]|~", " ", text)
    text = re.sub(r"[\\${}]", "", text)
    return ", ".join([text.rstrip(". ") if addresses else text, *addresses])


def _citation(found: re.Match[str]) -> str:
    """The files have no bibliography, so a key is all that names the work: 'Woods 2000'."""
    name = found[2]
    if report := re.fullmatch(r"KCRV_([0-9]{4})[0-9]?", name):
        name = f"the report of {report[1]}"
    elif " " not in name:
        name = re.sub(r"[-_]|(?<=[a-z])(?=[0-9]{4})", " ", name)
    return f"{found[1]} {name}" if found[1] else f" ({name})"


def _accented(found: re.Match[str]) -> str:
    accent, letter = found[1] or found[3], found[5]
    if accent == "c" and letter in "aeAE":  # The files write a cedilla for the Polish ogonek.
        accent = "k"
    return unicodedata.normalize("NFC", letter + _ACCENTS[accent])


def _raised(found: re.Match[str]) -> str:
    return (found[1] or found[2]).translate(_RAISED)


def _lowered(found: re.Match[str]) -> str:
    return (found[1] or found[2]).translate(_LOWERED)


def prose(text: str | None) -> str | None:
    """'4πβ(PC)-γ with ¹³⁴Cs' for '4pi beta(PC)-gamma with 134Cs'. Acronyms stay as they are."""
    if not (text := plain(text)):
        return None
    text = re.sub(r"(?<![\w.])([24]) ?(?:[Pp][Ii](?!ec[a-z]|[cxl][a-z])|[Pp](?=\())", r"\1π", text)
    text = re.sub(
        r"(?i)(?<![a-z])(?:alpha|beta|gamma)(?![a-z])", lambda m: _GREEK[m[0].lower()], text
    )
    text = re.sub(r"(?<=π)[- ](?=[αβγ(])|(?<=[αβ]) (?=\([A-Z]+\))|(?<=\)) (?=[αβ]-)", "", text)
    text = re.sub(r" ?- ?(?=γ)", "-", text)
    text = re.sub(r"(?<=[0-9)]) ?x ?10(-[0-9]+)", lambda m: " × 10" + _raised(m), text)
    text = re.sub(r"(?<=[0-9]) x (?=10[⁻⁰¹²³⁴-⁹])", " × ", text)
    return _with_nuclides(text)


def _with_nuclides(text: str) -> str:
    def raised(found: re.Match[str]) -> str:
        try:
            parse_nuclide(found[0])
        except InputError:
            return found[0]
        return found[1].translate(_RAISED) + found[2]

    # A lone capital is left alone, since '40K' may as well be a temperature.
    return re.sub(r"(?<![\w.·-])([0-9]{1,3}m?)([A-Z][a-z])(?![a-z])", raised, text)


def chemical(text: str | None) -> str | None:
    """'CoCl₂·6H₂O' for 'CoCl2.6H2O', and 'Co²⁺' for 'Co++', 'Co2+' or 'Co+2'."""
    if not (text := plain(text)):
        return None
    text = re.sub(r"(?<=[A-Za-z0-9])\. ?(?=[0-9]*H2[O0]\b)", "·", text)
    text = re.sub(r"H20\b", "H2O", re.sub(r"(?<=[A-Za-z]2)0(?=[35]\b)", "O", text))  # A zero for O.
    text = re.sub(rf"\b({_ELEMENT})(?:([1-7])\+|\+([1-7])\b|(\++)(?!\w))", _ion, text)
    text = re.sub(
        rf"({_ELEMENT}|\))([0-9]{{1,2}})(?![0-9])", lambda m: m[1] + m[2].translate(_LOWERED), text
    )
    return _with_nuclides(text)


def _ion(found: re.Match[str]) -> str:
    charge = found[2] or found[3] or str(len(found[4]))
    return found[1] + f"{charge}+".removeprefix("1").translate(_RAISED)
