"""The words by which the pilot finds a part, with the numbers that the pilot's document has.

Those numbers are known only when a refresh has ended. So a part is noted when it is met, and is
put into words afterwards.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from keycomp.documents.word.captions import caption_of, stated_rows
from keycomp.documents.word.elements import W, fields_in, shown_text, text_with_mentions
from keycomp.documents.word.marks import Role
from keycomp.documents.word.parts import Part
from keycomp.formats.xml import Element

# No XML can hold a NUL, so none of the pilot's text is taken for a mention.
_MENTION = re.compile("\0(?P<bookmark>[^\0]*)\0(?P<shown>[^\0]*)\0")
_LABEL = re.compile(r"^\S+\s\d\S*\s")  # Such as 'Table 3. '.


class Quotation(NamedTuple):
    """What has been noted of a part."""

    words: str  # Without a caption's label, and with its cross-references still open.
    caption: Element | None = None  # The paragraph that says more, if it stays in the document.

    def text(self, labels: Mapping[str, str], roots: Sequence[Element]) -> str:
        """Return the words as the document with these `roots` now numbers them.

        `labels` are its captions' labels, by their bookmarks. What it does not have gets no number,
        since that would be the number of something else there.
        """
        if self.caption is not None and any(a in roots for a in self.caption.iterancestors()):
            return shown_text([self.caption])

        def label(mention: re.Match[str]) -> str:
            return labels.get(mention["bookmark"]) or re.sub(r"\d+", "…", mention["shown"])

        return " ".join(_MENTION.sub(label, self.words).split())


def quotation(part: Part, block: Element) -> Quotation:
    """Note a part that stands in this paragraph or table. A display is known by its caption."""
    role = part.mark.role
    if role is Role.CAPTION:
        return Quotation(_words(part.elements), block)
    if role not in (Role.TABLE, Role.GRAPH):
        return Quotation(_words(part.elements))
    caption = caption_of(block)
    if caption is not None:
        is_counted = any(field.words[0] == "SEQ" for field in fields_in(caption))
        words = _words([caption])
        return Quotation(_LABEL.sub("", words) if is_counted else words, caption)
    if block.tag == W + "tbl":
        return Quotation(shown_text(stated_rows(block)).strip("| "))
    return Quotation(_LABEL.sub("", part.text) or "A picture without a caption")


def _words(elements: Sequence[Element]) -> str:
    return text_with_mentions(
        elements, lambda field: f"\0{field.subject}\0{shown_text(field.elements)}\0"
    )
