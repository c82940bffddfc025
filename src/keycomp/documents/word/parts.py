"""Finding the marked parts of a Word document, and what the pilot has done to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from keycomp.documents.word.captions import stated_rows
from keycomp.documents.word.elements import (
    WP,
    A,
    W,
    descendants,
    enclosing,
    fields_in,
    lasting_text,
    shown_text,
)
from keycomp.documents.word.marks import FIELD, Mark, Role, digest, mark_in
from keycomp.documents.word.package import Package
from keycomp.documents.word.pictures import Picture, picture_in
from keycomp.formats.xml import Element

_TRACKED = tuple(
    W + tag
    for tag in (
        *("ins", "del", "moveFrom", "moveTo", "cellIns", "cellDel", "cellMerge"),
        *("rPrChange", "pPrChange", "tblPrChange", "trPrChange", "tcPrChange"),
    )
)
_EMPHASIS = ("highlight", "u", "strike")  # keycomp writes none of these, and bold only in tables.
_SWITCHED_OFF = ("0", "false", "none")


@dataclass(eq=False)
class Part:
    """One marked part: the runs of a text, a table, or a drawing."""

    mark: Mark
    story: str  # The member of the package that holds it.
    elements: list[Element]
    is_whole: bool = True  # False for a text that the pilot has split into paragraphs.
    has_comment: bool = False
    picture: Picture | None = None  # What a graph now shows.

    @property
    def block(self) -> Element:
        """Its table, or the paragraph that it stands in."""
        first = self.elements[0]
        return first if self.mark.role is Role.TABLE else enclosing(first, W + "p")

    @cached_property
    def text(self) -> str:
        """Its words as they were found, or the description of a graph."""
        if self.mark.role is Role.GRAPH:
            return str(next(self.elements[0].iter(WP + "docPr")).get("descr", ""))
        return shown_text(self.elements).strip("| ")

    @property
    def has_tracked_changes(self) -> bool:
        within = descendants(self.elements, *_TRACKED)
        around = self.elements[0].iterancestors(*_TRACKED)
        return any(True for _ in (*within, *around))

    @property
    def written(self) -> str:
        """The digest of its text or bitmap as it is now, to compare with that in a mark."""
        if self.picture:
            return digest(self.picture.bitmap)
        is_table = self.mark.role is Role.TABLE
        return digest(lasting_text(stated_rows(self.block) if is_table else self.elements))

    @property
    def is_edited(self) -> bool:
        """Whether replacing it would lose the pilot's words, emphasis, picture or cropping."""
        if self.picture:
            crops = descendants(self.elements, A + "srcRect")
            is_cropped = any(edge != "0" for crop in crops for edge in crop.attrib.values())
            return is_cropped or not self.picture.is_graph_of(self.mark)
        return not self.is_whole or self.written != self.mark.written or self._has_emphasis

    @property
    def _has_emphasis(self) -> bool:
        """Whether some of its words stand out. What all of a text has, its new words get too."""
        runs = [run for run in descendants(self.elements, W + "r") if shown_text([run])]
        if self.mark.role is Role.TABLE:
            return any(_is_on(run, tag) for run in runs for tag in _EMPHASIS)
        return any(len({_is_on(run, tag) for run in runs}) > 1 for tag in (*_EMPHASIS, "b"))


def _is_on(run: Element, tag: str) -> bool:
    setting = run.find(f"{W}rPr/{W}{tag}")
    return setting is not None and setting.get(W + "val") not in _SWITCHED_OFF


def parts_of(package: Package) -> list[Part]:
    """Return every marked part, in the order of the text. Headers and notes come last."""
    parts = []
    for story in package.stories:
        root = package.tree(story)
        found = [
            *_in_fields(root, story),
            *_in_bookmarks(root, story),
            *_in_pictures(package, story),
        ]
        position = {element: i for i, element in enumerate(root.iter())}
        comments = _commented_ranges(root, position)
        for part in found:
            *_, last = part.elements[-1].iter()
            start, end = position[part.elements[0]], position[last]
            part.has_comment = any(since <= end and start <= until for since, until in comments)
        parts += sorted(found, key=lambda part: position[part.elements[0]])
    return parts


def _in_fields(root: Element, story: str) -> Iterator[Part]:
    """Yield the texts that are fields, and the tables that have such a field in a cell."""
    tables = set()  # A table has its mark twice.
    for field in fields_in(root):
        mark = mark_in(field.code) if field.words[0] == FIELD else None
        if mark and mark.role is not Role.TABLE:
            yield Part(mark, story, field.elements, field.is_whole)
        elif mark:
            table = enclosing(field.first, W + "tbl")
            if table is not None and (table, mark) not in tables:
                tables.add((table, mark))
                yield Part(mark, story, [table])


def _in_bookmarks(root: Element, story: str) -> Iterator[Part]:
    """Yield the displayed equations. Word may move a bookmark into one, or before its paragraph."""
    for bookmark in root.iter(W + "bookmarkStart"):
        if mark := mark_in(bookmark.get(W + "name", "")):
            paragraph = enclosing(bookmark, W + "p")
            if paragraph is None:
                paragraph = next(bookmark.itersiblings(W + "p"), ())
            if content := [child for child in paragraph if child.tag != W + "pPr"]:
                yield Part(mark, story, content)


def _in_pictures(package: Package, story: str) -> Iterator[Part]:
    for properties in package.tree(story).iter(WP + "docPr"):
        # LibreOffice renames the second of two pictures that have one name, but keeps its title.
        if mark := mark_in(f"{properties.get('title')} {properties.get('name')}"):
            drawing = enclosing(properties, W + "drawing")
            yield Part(mark, story, [drawing], picture=picture_in(drawing, package, story))


def _commented_ranges(root: Element, position: dict[Element, int]) -> list[tuple[int, int]]:
    """Return the first and the last position of what each comment is on."""
    positions: dict[str, list[int]] = {}
    tags = (W + "commentRangeStart", W + "commentRangeEnd", W + "commentReference")
    for element in root.iter(*tags):
        positions.setdefault(element.get(W + "id"), []).append(position[element])
    return [(min(each), max(each)) for each in positions.values()]
