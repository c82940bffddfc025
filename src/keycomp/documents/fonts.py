"""DejaVu Sans, which comes with matplotlib: the graphs' font, and the PDF's last resort."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from keycomp.english import listing

_MOST_LETTERS_NAMED = 8


def font_folder() -> Path:
    """Return the folder of the fonts that ship with matplotlib.

    Reports use them, so that they look the same on every computer. The package is only located,
    since importing it is slow.
    """
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("keycomp needs matplotlib. Run: pip install matplotlib")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def missing_glyphs(texts: Iterable[str]) -> list[str]:
    """Return the letters in these texts that the font cannot draw."""
    letters = sorted(letter for letter in set("".join(texts)) if _may_be_missing(letter))
    if not letters:
        return []
    # Imported only when needed, since matplotlib is slow to load.
    from matplotlib.ft2font import FT2Font

    known = FT2Font(str(font_folder() / "DejaVuSans.ttf")).get_charmap()
    return [letter for letter in letters if ord(letter) not in known]


def _may_be_missing(letter: str) -> bool:
    return letter > "~" and not letter.isspace()  # The tilde is ASCII's last printable character.


def glyph_warning(letters: Iterable[str], font: str) -> list[str]:
    """Return a list with the warning that `font` lacks these letters, or an empty list."""
    names = [f"{letter} (U+{ord(letter):04X})" for letter in letters]
    if not names:
        return []
    missing = listing(names, most=_MOST_LETTERS_NAMED)
    return [f"{font} has no glyph for {missing}. Use a Latin, Greek or Cyrillic spelling."]
