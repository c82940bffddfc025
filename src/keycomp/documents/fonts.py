"""DejaVu Sans, which comes with matplotlib: the graphs' font, and the PDF's last resort."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from keycomp.english import listing


def font_folder() -> Path:
    spec = find_spec("matplotlib")
    return Path(spec.origin or "" if spec else "").parent / "mpl-data" / "fonts" / "ttf"


def missing_glyphs(texts: Iterable[str]) -> list[str]:
    letters = sorted(
        {letter for text in texts for letter in text if letter > "~" and not letter.isspace()}
    )
    if not letters:
        return []
    from matplotlib.ft2font import FT2Font

    known = FT2Font(str(font_folder() / "DejaVuSans.ttf")).get_charmap()
    return [letter for letter in letters if ord(letter) not in known]


def glyph_warning(letters: Iterable[str], where: str) -> list[str]:
    named = listing((f"{letter} (U+{ord(letter):04X})" for letter in letters), most=8)
    return [f"{where} has no glyph for {named}. Use a Latin, Greek or Cyrillic spelling."] * bool(
        named
    )
