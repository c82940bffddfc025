"""The list, hidden in a document, of the parts that its report had when it was last refreshed.

It tells a part that the pilot has deleted, which stays out, from one that is new. It holds no
text, so nothing that the pilot has deleted travels with the document.
"""

import re
from collections.abc import Collection, Iterable

from lxml import etree

from keycomp.documents.word.marks import Mark, Role, digest, mark_in
from keycomp.documents.word.package import Package
from keycomp.documents.word.parts import Part
from keycomp.formats.xml import Element

_NAMESPACE = "urn:keycomp:parts:1"
_PROPERTIES = (
    '<ds:datastoreItem ds:itemID="{5B1F0C52-7E0B-4C0D-9A55-6B6579636F6D}" '
    'xmlns:ds="http://schemas.openxmlformats.org/officeDocument/2006/customXml"/>'
)
_TYPE_OF_PROPERTIES = "application/vnd.openxmlformats-officedocument.customXmlProperties+xml"
_FIGURE = re.compile(r"[-−+]?\d[\d\s.,()]*")

Words = frozenset[str]  # Short digests of a paragraph's words, by which its successor is found.
Inventory = dict[Mark, Words]


def words_of(text: str) -> Words:
    """Return the digests of a text's words, with every figure as one and the same word.

    A name such as L2 or K1 is kept whole, since it may be all that tells two paragraphs apart.
    """
    names = re.findall(r"\b[^\W\d]\w*\d\w*", text)
    return frozenset(digest(word, 3) for word in [*_FIGURE.sub(" 0 ", text).split(), *names])


def read_inventory(package: Package, comparison: str) -> Inventory:
    """Return a comparison's entries. A document into which parts were only pasted has none."""
    root = _root(package)
    entries = [] if root is None else [(mark_in(e.get("mark", "")), e.text or "") for e in root]
    return {
        mark: frozenset(words.split())
        for mark, words in entries
        if mark and mark.comparison == comparison
    }


def write_inventory(
    package: Package, parts: Iterable[Part], instead_of: Collection[str] = ()
) -> None:
    """List these parts, in place of the entries of the comparisons with these digests."""
    root = _root(package)
    if root is None:
        root = _new_root(package)
    for entry in list(root):
        mark = mark_in(entry.get("mark", ""))
        if mark is None or mark.comparison in instead_of:
            root.remove(entry)
    for part in parts:
        if part.mark.role is not Role.FIGURE:  # A single figure is never added by itself.
            entry = etree.SubElement(root, f"{{{_NAMESPACE}}}part", mark=str(part.mark))
            if part.mark.role is Role.PARAGRAPH:
                entry.text = " ".join(sorted(words_of(part.text)))


def _new_root(package: Package) -> Element:
    """Add an empty inventory as custom XML, with the file of properties that Word expects."""
    empty = f'<parts xmlns="{_NAMESPACE}"/>'.encode()
    added = package.add(package.main, "customXml", "customXml/item{}.xml", empty, "application/xml")
    member = package.target(package.main, added)
    properties = (_PROPERTIES.encode(), _TYPE_OF_PROPERTIES)
    package.add(member, "customXmlProps", "customXml/itemProps{}.xml", *properties)
    return package.tree(member)


def _root(package: Package) -> Element | None:
    for member in package.related(package.main, "customXml"):
        if _NAMESPACE.encode() in package.members[member]:
            return package.tree(member)
    return None
