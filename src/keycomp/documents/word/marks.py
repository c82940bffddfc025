"""The mark on a part of a Word document. Users keep these, so their form must never change.

A mark is one word, such as keycomp1_ab3d_t_k2m4p6qr_x7y2zq_c5d6e7. After the form's number come
digests of the comparison's code, then a letter for the role, and digests of the part's name, of
what it stated, and of its text as written. It is short enough to be the name of a bookmark.

Text carries its mark as the code of a field, as the citations of a reference manager do. A field
is copied with its text any number of times, and LibreOffice keeps it. Content controls will not
do: LibreOffice 7.4 drops their tags, and the equations within them.
"""

import base64
import hashlib
import re
from enum import StrEnum
from typing import NamedTuple

FIELD = "ADDIN"  # The kind of field that word processors keep, and never calculate.
_MARK = re.compile(r"keycomp1_(\w{4})_([plchtgfs])_(\w{8})_(\w{6})_(\w{6})", re.ASCII)


class Role(StrEnum):
    """What kind of part is marked."""

    PARAGRAPH = "p"  # Of a section's text. They all have the name of the section.
    LINE = "l"  # Of the title, or the running title.
    CAPTION = "c"  # Its words, without its label.
    HEADING = "h"
    TABLE = "t"
    GRAPH = "g"
    FIGURE = "f"  # A single number, such as the KCRV.
    STAGE = "s"  # The mark on every page, such as "Draft A".


class Mark(NamedTuple):
    """What a part carries with it, wherever it is moved or pasted."""

    comparison: str
    role: Role
    name: str  # Says which part this is, whatever it states.
    version: str  # Changes with what it states, and so shows that a part is out of date.
    written: str  # Of its text or its PNG as keycomp wrote it, and so shows an edit.

    def __str__(self) -> str:
        return "_".join(["keycomp1", *self])

    @property
    def key(self) -> str:
        """What tells the part from the others of its report."""
        return f"{self.name}_{self.version}" if self.role is Role.PARAGRAPH else self.name


def mark_in(text: str) -> Mark | None:
    """Return the mark in a field's code, or in the name of a bookmark or of a picture."""
    match = _MARK.search(text)
    return Mark(match[1], Role(match[2]), match[3], match[4], match[5]) if match else None


def digest(content: str | bytes, length: int = 6) -> str:
    """Return a digest in small letters and digits, with five bits in each."""
    data = content.encode() if isinstance(content, str) else content
    return base64.b32encode(hashlib.sha256(data).digest()).decode().lower()[:length]


def comparison_digest(code: str) -> str:
    return digest(code, 4)


def name_digest(role: Role, name: tuple[str, ...]) -> str:
    return digest("\n".join([role, *name]), 8)
