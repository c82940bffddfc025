"""What a comparison and its reference value are called.

Only a key comparison has a key comparison reference value (KCRV). One that is linked to a parent
takes its KCRV from that parent, so its own reference value needs another name.
"""

import re
from typing import NamedTuple

KEY = "key"
SUPPLEMENTARY = "supplementary"
BILATERAL = "bilateral"
PILOT_STUDY = "pilot-study"
_NOUNS = {
    KEY: "key comparison",
    SUPPLEMENTARY: "supplementary comparison",
    BILATERAL: "bilateral comparison",
    PILOT_STUDY: "pilot study",
}
KINDS = tuple(_NOUNS)

# In the KCDB's codes, as in EURAMET.EM-S35 or CCQM-P12, the letter after the hyphen gives the kind.
_LETTER_IN_CODE = re.compile(r"^[A-Z]{2,}[\w.()]*-(?P<letter>[SP])[0-9]")
_KIND_BY_LETTER = {"S": SUPPLEMENTARY, "P": PILOT_STUDY}


class Naming(NamedTuple):
    """The nouns for one comparison. Each can follow "the" or "a", and takes an s in the plural."""

    comparison: str = _NOUNS[KEY]
    reference: str = "KCRV"
    reference_in_full: str = "key comparison reference value"
    has_parent: bool = False  # Then every D must say which reference value it is against.

    @classmethod
    def of(cls, kind: str, *, has_parent: bool) -> "Naming":
        """Return the nouns for a comparison of one of `KINDS`."""
        if has_parent:
            return cls(_NOUNS[kind], "CRV", "comparison reference value", has_parent=True)
        return cls() if kind == KEY else cls(_NOUNS[kind], "reference value", "reference value")

    @property
    def reference_defined(self) -> str:
        """The reference value's name in full, with its abbreviation if it has one."""
        is_abbreviated = self.reference != self.reference_in_full
        return f"{self.reference_in_full} ({self.reference})" if is_abbreviated else self.reference


def kind_in_code(code: str | None) -> str | None:
    """Return the kind of comparison, if its code shows that it is not a key comparison."""
    match = _LETTER_IN_CODE.match(code or "")
    return _KIND_BY_LETTER[match["letter"]] if match else None
