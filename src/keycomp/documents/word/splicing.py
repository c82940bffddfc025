"""Replacing, adding and removing parts, so that the rest of a document stays as it is."""

import copy
import itertools
import posixpath
from collections.abc import Iterator, Sequence

from keycomp.documents.word.captions import label_row, stated_rows
from keycomp.documents.word.elements import (
    WP,
    A,
    R,
    W,
    descendants,
    enclosing,
    fields_in,
    remove,
    shown_text,
)
from keycomp.documents.word.marks import Role, mark_in
from keycomp.documents.word.package import Package
from keycomp.documents.word.parts import Part
from keycomp.documents.word.styles import Styles, carry_type_over
from keycomp.formats.xml import Element

_CONTENT_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
_EMU_PER_TWIP = 635  # The units of drawings and of pages.
# Each has a partner that may lie outside the part, so it must outlast the part.
_RANGE_STARTS = (W + "bookmarkStart", W + "permStart")
_RANGE_ENDS = (W + "bookmarkEnd", W + "permEnd")


class Splicer:
    """Moves parts from today's report, the `source`, into the pilot's document, the `target`."""

    def __init__(self, source: Package, target: Package) -> None:
        self._source = source
        self._target = target
        self._source_styles = Styles(source)
        self._styles = Styles(target)
        roots = [target.tree(story) for story in target.stories]
        bookmarks = list(descendants(roots, W + "bookmarkStart"))
        self._bookmark_names = {bookmark.get(W + "name") for bookmark in bookmarks}
        # Bookmarks share their numbers with comments and tracked changes.
        taken = [element.get(W + "id") for element in descendants(roots, W + "*")]
        taken += [picture.get("id") for picture in descendants(roots, WP + "docPr")]
        self._free_numbers = _numbers_not_in(set(taken))

    def replace(self, old: Part, new: Part) -> Element:
        """Put a new part in an old one's place and formatting. Return its paragraph or table."""
        block = old.block
        self._drop_marking_bookmarks(old)
        elements = self._copies(new.elements, old.story)
        if old.mark.role is Role.GRAPH:
            self._replace_graph(old, elements[0])
        elif old.mark.role is Role.TABLE:
            block = _replace_table(block, elements[0])
        else:
            carry_type_over(old.elements, elements)
            _swap(old.elements, elements)
        return block

    def remove(self, part: Part) -> None:
        """Remove a part, and its paragraph unless that has something of the pilot's."""
        block = part.block
        pictures = _pictures_in(part.elements)
        self._drop_marking_bookmarks(part)
        if part.mark.role is Role.TABLE:
            _swap([block], [])
        else:
            _swap(part.elements, [])
            if _is_spare(block):
                _drop_bookmarks_within(block)
                _swap([block], [])
        self._target.drop_unused(part.story, pictures)

    def add_after(self, anchor: Element, new: Part) -> Element:
        """Add a part's paragraph or table after a block of the main text, and return the copy.

        A heading goes to the end of the anchor's section, so the pilot's text stays under its own.
        """
        level = self._source_styles.heading_level(new.block)
        for following in anchor.itersiblings():
            found = self._styles.heading_level(following)
            if not level or following.tag == W + "sectPr" or (found and found <= level):
                break
            anchor = following
        (block,) = self._copies([new.block], self._target.main)
        anchor.addnext(block)
        _fit_to_page(block)
        return block

    def _copies(self, elements: Sequence[Element], story: str) -> list[Element]:
        """Return copies that have the target's styles, and their own pictures and numbers."""
        copies = [copy.deepcopy(element) for element in elements]
        self._styles.adopt(copies, self._source_styles)
        for element in descendants(copies):
            if identifier := element.get(R + "embed"):
                name = self._source.target(self._source.main, identifier)
                ending = posixpath.splitext(name)[1]
                file = (f"word/media/graph{{}}{ending}", self._source.members[name])
                added = self._target.add(story, "image", *file, _CONTENT_TYPES[ending])
                element.set(R + "embed", added)
        for picture in descendants(copies, WP + "docPr"):
            picture.set("id", next(self._free_numbers))
        ends = {end.get(W + "id"): end for end in descendants(copies, W + "bookmarkEnd")}
        for start in descendants(copies, W + "bookmarkStart"):
            number = next(self._free_numbers)
            ends[start.get(W + "id")].set(W + "id", number)
            start.set(W + "id", number)
            name = start.get(W + "name")
            if name in self._bookmark_names:  # A mark is still found with a letter after it.
                start.set(W + "name", f"{name}a" if mark_in(name) else f"_Toc9{number:0>8}")
            self._bookmark_names.add(start.get(W + "name"))
        return copies

    def _drop_marking_bookmarks(self, part: Part) -> None:
        """Remove the bookmark that marks an equation, wherever its two ends have gone."""
        root = self._target.tree(part.story)
        starts = [
            b
            for b in root.iter(W + "bookmarkStart")
            if b.get(W + "name", "").startswith(f"_{part.mark}")
        ]
        starts = [b for b in starts if enclosing(b, W + "p") in (part.block, None)]
        numbers = {start.get(W + "id") for start in starts}
        ends = [end for end in root.iter(W + "bookmarkEnd") if end.get(W + "id") in numbers]
        part.elements = [element for element in part.elements if element not in (*starts, *ends)]
        self._bookmark_names -= {start.get(W + "name") for start in starts}
        remove([*starts, *ends])

    def _replace_graph(self, old: Part, new: Element) -> None:
        """Change the picture within a drawing, which keeps its width, frame and place."""
        (drawing,) = old.elements
        pictures = _pictures_in([drawing])
        blip = next(drawing.iter(A + "blip"))
        blip.getparent().replace(blip, next(new.iter(A + "blip")))
        properties, new_properties = (next(each.iter(WP + "docPr")) for each in (drawing, new))
        for key in ("name", "title", "descr"):
            properties.set(key, new_properties.get(key))
        size = next(new.iter(WP + "extent"))
        for extent in _extents(drawing):
            height = int(extent.get("cx")) * int(size.get("cy")) // int(size.get("cx"))
            extent.set("cy", str(height))
        self._target.drop_unused(old.story, pictures)


def _replace_table(old: Element, new: Element) -> Element:
    """Change only the cells' text if rows and columns are the same, and otherwise all rows."""
    if _outline(old) == _outline(new):
        paragraphs = (descendants(stated_rows(table), W + "p") for table in (old, new))
        pairs = list(zip(*paragraphs, strict=True))
        if any(len(shown_text([now])) > len(shown_text([was])) for was, now in pairs):
            _widen(old, new)
        for paragraph, new_paragraph in pairs:
            before, after = _runs(paragraph), _runs(new_paragraph)
            carry_type_over(before, after)
            if before:
                _swap(before, after)
            else:
                paragraph.extend(after)
        return old
    # The table keeps its style, borders and position, but the width goes with the columns.
    properties = old.find(W + "tblPr")
    if properties is not None:
        for width in properties.findall(W + "tblW"):
            width.attrib.update(new.find(f"{W}tblPr/{W}tblW").attrib)
        new.replace(new.find(W + "tblPr"), properties)
    carry_type_over([old], [new])
    _swap([old], [new])
    _fit_to_page(new)
    return new


def _widen(old: Element, new: Element) -> None:
    """Give a table at least the column widths of its new form, or a longer number would break."""
    for was, now in zip(_column_widths(old), _column_widths(new), strict=False):
        # Otherwise the two are in other units.
        if (was.tag, was.get(W + "type")) == (now.tag, now.get(W + "type")):
            was.set(W + "w", str(max(int(was.get(W + "w")), int(now.get(W + "w")))))
    label = label_row(old)
    for width in [*old.iter(W + "tblW"), *(() if label is None else label.iter(W + "tcW"))]:
        if width.get(W + "type") == "dxa":
            width.set(W + "w", str(sum(int(one.get(W + "w")) for one in old.iter(W + "gridCol"))))
    _fit_to_page(old)


def _column_widths(table: Element) -> list[Element]:
    """Return the elements that give the width of each column, and then of each cell."""
    return [*table.iter(W + "gridCol"), *descendants(stated_rows(table), W + "tcW")]


def _numbers_not_in(taken: set[str | None]) -> Iterator[str]:
    return (number for number in map(str, itertools.count(1)) if number not in taken)


def _swap(old: Sequence[Element], new: Sequence[Element]) -> None:
    """Put new elements where the old ones are. Bookmarks among those then enclose the new."""
    if not old:
        return
    starts = list(descendants(old, *_RANGE_STARTS))
    ends = list(descendants(old, *_RANGE_ENDS))
    placeholder = old[0].makeelement("placeholder")
    old[0].addprevious(placeholder)
    remove(old)
    for element in (*starts, *new, *ends):
        placeholder.addprevious(element)
    remove([placeholder])


def _drop_bookmarks_within(block: Element) -> None:
    """Remove the bookmarks of a caption or a heading, so that a reference to it is seen to fail."""
    starts = {start.get(W + "id"): start for start in block.iter(W + "bookmarkStart")}
    for end in list(block.iter(W + "bookmarkEnd")):
        if end.get(W + "id") in starts:
            remove([starts[end.get(W + "id")], end])


def _runs(paragraph: Element) -> list[Element]:
    return [child for child in paragraph if child.tag != W + "pPr"]


def _pictures_in(elements: Sequence[Element]) -> list[str]:
    return [each.get(R + "embed") for each in descendants(elements) if each.get(R + "embed")]


def _extents(drawing: Element) -> list[Element]:
    return [each for each in drawing.iter(WP + "extent", A + "ext") if each.get("cx")]


def _outline(table: Element) -> list[object]:
    """Return a table's headers, and each row's label and number of cells."""
    rows = [list(row.iter(W + "p")) for row in stated_rows(table)]
    return [shown_text(rows[0]), *((shown_text(row[:1]), len(row)) for row in rows)]


def _is_spare(paragraph: Element) -> bool:
    """Return whether a paragraph has at most a caption's label, and the page can do without it."""
    text = shown_text([paragraph])
    is_caption = any(field.words[0] == "SEQ" for field in fields_in(paragraph))
    is_empty = len(text.split()) <= len(["Table", "3."]) if is_caption else not text
    has_more = any(True for _ in paragraph.iter(W + "sectPr", W + "commentReference", W + "br"))
    neighbours = [paragraph.getprevious(), paragraph.getnext()]
    parts_two_tables = all(each is not None and each.tag == W + "tbl" for each in neighbours)
    # A cell, a header or a note must keep one paragraph.
    is_in_body = paragraph.getparent().tag == W + "body"
    return is_empty and is_in_body and not has_more and not parts_two_tables


def _fit_to_page(block: Element) -> None:
    """Narrow a table or a graph that is wider than the text of its section."""
    room = _text_width(block)
    if not room:
        return
    width = sum(int(column.get(W + "w")) for column in block.iter(W + "gridCol"))
    if width > room:
        for element in block.iter(W + "tblW", W + "gridCol", W + "tcW"):
            element.set(W + "w", str(int(element.get(W + "w")) * room // width))
    for extent in _extents(block):
        scale = min(1, room * _EMU_PER_TWIP / int(extent.get("cx")))
        extent.attrib.update({key: str(int(scale * int(extent.get(key)))) for key in ("cx", "cy")})


def _text_width(block: Element) -> int | None:
    """Return the width between the margins in twips. A section is described at its end."""
    section = next(descendants(block.itersiblings(), W + "sectPr"), None)
    if section is None:
        return None
    try:
        margins = section.find(W + "pgMar")
        paper = int(section.find(W + "pgSz").get(W + "w"))
        return paper - int(margins.get(W + "left")) - int(margins.get(W + "right"))
    except (AttributeError, TypeError, ValueError):  # The page is left to the word processor.
        return None
