"""Any text in LaTeX: special characters, and the letters that a basic TeX Live must be taught."""

import re
import unicodedata

_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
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
_MATHS = dict(
    zip(
        "≤≥′≈∞·×±µ",
        [r"\le", r"\ge", r"{}^\prime", r"\approx", r"\infty", r"\cdot", r"\times", r"\pm", r"\mu"],
        strict=True,
    )
)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LOOKALIKES = dict(
    zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧος", [*"ABEZHIKMNOPTXo", r"\ensuremath{\varsigma}"], strict=True)
)
# Positions in the AMS's wncy fonts (encoding OT2), which every TeX Live has.
_CAPITALS = dict(zip("АБВГДЕЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЈ", b"ABVGDEZIKLMNOPRSTUFHCQXW_Y^J", strict=True))
_CYRILLIC = _CAPITALS | {letter.lower(): code + 32 for letter, code in _CAPITALS.items()}
_RARER = dict(zip("ЊЉЏЭІЄЂЋЮЖЙЁЯ", [0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 23], strict=True))
_CYRILLIC |= _RARER | {letter.lower(): code + 8 for letter, code in _RARER.items()}
_CYRILLIC_FONT = r"""\DeclareFontFamily{U}{wncy}{}
\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}\DeclareFontShape{U}{wncy}{b}{n}{<->wncyb10}{}
\DeclareFontShape{U}{wncy}{bx}{n}{<->wncyb10}{}\DeclareFontShape{U}{wncy}{m}{it}{<->wncyi10}{}
\newcommand{\cyrillic}[1]{{\fontencoding{U}\fontfamily{wncy}\selectfont\char#1}}"""
_DECLARE = r"""\newcommand{\letter}[2]{\ifPDFTeX\DeclareUnicodeCharacter{#1}{#2}\else
  \catcode"#1=13 \begingroup\lccode`\~="#1 \lowercase{\endgroup\protected\def~}{#2}\fi}"""
# What LaTeX itself knows: Latin-1 and Latin Extended-A but for these, and some punctuation.
_UNKNOWN_LATIN = "ĦħĸĿŀŉŦŧſ"
_PUNCTUATION = "–—‘’“”„…‰€†‡•ȘșȚț"


def escaped(text: str) -> str:
    plain = "".join(_SPECIAL.get(letter, letter) for letter in text)
    return re.sub(r"([-,'])(?=\1)", r"\1{}", plain)  # Two in a row would make a ligature.


def maths_command(letter: str) -> str | None:
    """For a sign or a Greek letter, in maths mode."""
    name = unicodedata.name(letter, "") if len(letter) == 1 else ""
    words = name.replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        word = words[3].lower() if words[1] == "SMALL" else words[3].capitalize()
        if word in (_GREEK + " " + _GREEK_CAPITALS).split():
            return "\\" + word
    return _MATHS.get(letter)


def _taught(letter: str) -> str | None:
    if letter in _CYRILLIC:
        return rf"\cyrillic{{{_CYRILLIC[letter]}}}"
    if command := maths_command(letter):
        return rf"\ensuremath{{{command}}}"
    kind, *codes = unicodedata.decomposition(letter).split() or [""]
    if kind in ("<super>", "<sub>") and len(codes) == 1:
        base = chr(int(codes[0], 16))
        if base.isascii() or base == "−":
            return rf"\text{kind[1:-1]}script{{{escaped(base)}}}"
    return _LOOKALIKES.get(letter)


def declarations(source: str) -> tuple[list[str], list[str]]:
    """The preamble's lines for the letters in this source, and the letters that it cannot set."""
    lines, missing = [], []
    for letter in sorted(c for c in set(source) if c > "~"):
        command = _taught(letter)
        if command is None and not (
            ("¡" <= letter <= "ſ" and letter not in _UNKNOWN_LATIN) or letter in _PUNCTUATION
        ):
            base = unicodedata.normalize("NFKD", letter)[0]
            command = base if base.isascii() and base.isalpha() else _taught(base) or "?"
            missing.append(letter)
        if command:
            lines.append(rf"\letter{{{ord(letter):04X}}}{{{command}}}")
    font = [_CYRILLIC_FONT] * any("cyrillic" in line for line in lines)
    return [_DECLARE, *font, *lines], missing
