"""Putting the marks on the parts of a report, as the renderer writes them."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from keycomp.documents import layout
from keycomp.documents.blocks import (
    Band,
    Block,
    Figure,
    Heading,
    Numbered,
    PartName,
    Report,
    Table,
    plain_text,
    spans,
)
from keycomp.documents.word.captions import stated_rows
from keycomp.documents.word.elements import (
    WP,
    M,
    W,
    field_runs,
    fields_in,
    lasting_text,
    new_element,
    remove,
)
from keycomp.documents.word.marks import FIELD, Mark, Role, comparison_digest, digest, name_digest
from keycomp.documents.word.pictures import Picture
from keycomp.formats.xml import Element

_UNFINISHED = "keycomp-figure"
_FIRST_BOOKMARK = 300_000_000  # Beyond those of the headings and the captions.


def figure_code(name: PartName) -> str:
    """Return the code of the field around a single figure, which `Marker` makes into a mark."""
    return f"{FIELD} {_UNFINISHED} {name_digest(Role.FIGURE, name)}"


def paged_with_names(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks as they fit on pages, with a name of its own for each table and figure.

    Where the report gives two the same name, what they hold is added to it. Such a part is never
    taken for the other: if it changes, it is removed and the new one is added.
    """
    displays = [block for block in blocks if isinstance(block, Table | Figure)]
    name_count = Counter((type(block), block.part_name) for block in displays)
    paged: list[Block] = []
    for block in blocks:
        if not isinstance(block, Table | Figure):
            paged += layout.paged([block])
            continue
        name = block.part_name
        if name_count[type(block), name] > 1:
            words = [span for span in spans(block.caption) if not isinstance(span, Numbered)]
            name += (plain_text([words, block.data_rows if isinstance(block, Table) else ""]),)
        # A table that is too wide comes in pieces, of which the first keeps the name.
        for number, piece in enumerate(layout.paged([block]), 1):
            assert isinstance(piece, Table | Figure)
            paged.append(
                replace(piece, part_name=(*name, f"piece {number}") if number > 1 else name)
            )
    return paged


class _Pending(NamedTuple):
    role: Role
    name: PartName
    element: Element  # A paragraph or a table.
    picture: Picture | None


class Marker:
    """Collects the parts of a document, and marks them once all its cross-references are there."""

    def __init__(self, report: Report) -> None:
        self.is_wanted = report.is_refreshable
        self._comparison = comparison_digest(report.running_title)
        self._section: PartName = ()
        self._section_count: Counter[str] = Counter()
        self._pending: list[_Pending] = []
        self._bookmarks: dict[str, str] = {}  # The lasting name for each caption's bookmark.
        self._paragraph_count: Counter[tuple[PartName, str]] = Counter()

    def add(
        self, role: Role, name: PartName, element: Element, picture: Picture | None = None
    ) -> None:
        self._pending.append(_Pending(role, name, element, picture))

    def add_heading(self, heading: Heading, paragraph: Element) -> None:
        """Add a heading, whose topic is also the name of the paragraphs that follow."""
        topic = heading.topic or plain_text(heading.text)
        twins = self._section_count[topic]
        self._section_count[topic] += 1
        self._section = (topic, str(twins)) if twins else (topic,)
        self.add(Role.HEADING, self._section, paragraph)

    def add_paragraph(self, paragraph: Element) -> None:
        self.add(Role.PARAGRAPH, self._section, paragraph)

    def mark_runs(
        self, role: Role, name: PartName, paragraph: Element, runs: Sequence[Element]
    ) -> None:
        """Mark some runs of a paragraph at once. They must hold no cross-reference."""
        if self.is_wanted:
            _enclose(paragraph, runs, self._mark(role, name_digest(role, name), runs))

    def add_caption(self, block: Table | Figure, paragraph: Element) -> None:
        """Add a caption. Its bookmark is named for the part, since its number may change."""
        name = ("table" if isinstance(block, Table) else "graph", *block.part_name)
        self.add(Role.CAPTION, name, paragraph)
        for bookmark in paragraph.iter(W + "bookmarkStart"):
            number = zlib.crc32(name_digest(Role.CAPTION, name).encode())
            self._bookmarks[bookmark.get(W + "name")] = f"_Ref{number:010}"

    def add_table(self, table: Table, element: Element) -> None:
        """Add a table, and each of its figures too if they are likely to be quoted."""
        body = element.findall(W + "tr")[-len(table.rows) :] if table.is_quoted else []
        band = ""
        for row, row_element in zip(table.rows, body, strict=False):
            if isinstance(row, Band):
                band = plain_text(row.text)
                continue
            paragraphs = row_element.iter(W + "p")
            for cell, column, paragraph in zip(row, table.all_columns, paragraphs, strict=True):
                if column.is_numeric and cell:
                    # The header has the unit, so a copy is not refreshed once that has changed.
                    where = (band, plain_text(row[0]), plain_text(column.header))
                    self.add(Role.FIGURE, (*table.part_name, *where), paragraph)
        self.add(Role.TABLE, table.part_name, element)

    def finish(self, body: Element) -> None:
        """Mark all that was added, unless the report is to have no marks."""
        if not self.is_wanted:
            return
        for bookmark in body.iter(W + "bookmarkStart"):
            name = bookmark.get(W + "name")
            bookmark.set(W + "name", self._bookmarks.get(name, name))
        for code in body.iter(W + "instrText"):
            code.text = " ".join(self._bookmarks.get(word, word) for word in code.text.split(" "))
        for field in fields_in(body):
            if _UNFINISHED in field.words:
                mark = self._mark(Role.FIGURE, field.words[-1], field.elements)
                field.first.getnext().find(W + "instrText").text = f" {FIELD} {mark} "
        figure_count = Counter(part.name for part in self._pending if part.role is Role.FIGURE)
        for number, part in enumerate(self._pending, _FIRST_BOOKMARK):
            # A figure whose name does not tell it from another could be refreshed with that one.
            if part.role is not Role.FIGURE or figure_count[part.name] == 1:
                self._put_mark(part, number)

    def _mark(self, role: Role, name: str, content: Sequence[Element]) -> Mark:
        stated = lasting_text(content, whole_equations=True) if content else ""
        written = lasting_text(content) if content else ""
        return Mark(self._comparison, role, name, digest(stated), digest(written))

    def _put_mark(self, part: _Pending, bookmark_number: int) -> None:
        """Put a mark where it is copied with the part: in a picture, a field or a bookmark."""
        name = name_digest(part.role, part.name)
        element = part.element
        if part.picture:
            # A picture carries its own mark, since it is often copied without its paragraph.
            digests = digest(part.picture.svg), digest(part.picture.bitmap)
            mark = Mark(self._comparison, part.role, name, *digests)
            next(element.iter(WP + "docPr")).attrib.update({"name": str(mark), "title": str(mark)})
        elif part.role is Role.TABLE:
            # No field can enclose a table alone. With two marks, one outlasts a deleted row.
            rows = stated_rows(element)
            mark = self._mark(part.role, name, rows)
            for row in dict.fromkeys([rows[0], rows[-1]]):
                paragraph = next(row.iter(W + "p"))
                _enclose(paragraph, _content(paragraph), mark)
        else:
            content = _words_of_caption(element) if part.role is Role.CAPTION else _content(element)
            mark = self._told_from_its_twin(part, self._mark(part.role, name, content))
            if element.find(M + "oMathPara") is None:
                _enclose(element, content, mark)
            else:  # Anything else in its paragraph, even a field, makes Word set it as inline.
                number = str(bookmark_number)
                start = new_element(element, "bookmarkStart", id=number, name=f"_{mark}")
                content[0].addprevious(start)
                element.append(new_element(element, "bookmarkEnd", id=number))

    def _told_from_its_twin(self, part: _Pending, mark: Mark) -> Mark:
        """Give a paragraph another version if its section has had the same words already."""
        if part.role is not Role.PARAGRAPH:
            return mark
        earlier = self._paragraph_count[part.name, mark.version]
        self._paragraph_count[part.name, mark.version] += 1
        return mark._replace(version=digest(f"{mark.version} {earlier}")) if earlier else mark


def _content(paragraph: Element) -> list[Element]:
    """Return a paragraph's runs and equations. A heading's bookmark stays outside its mark."""
    outside = (W + "pPr", W + "bookmarkStart", W + "bookmarkEnd")
    return [child for child in paragraph if child.tag not in outside]


def _words_of_caption(paragraph: Element) -> list[Element]:
    """Return what follows 'Table 3. ', which is left to Word and to the pilot's own style."""
    end_of_label = paragraph.find(W + "bookmarkEnd")
    if end_of_label is None:  # A later piece of a wide table, which only mentions the label.
        return _content(paragraph)
    return list(end_of_label.itersiblings())[1:]  # The first is the full stop.


def _enclose(paragraph: Element, content: Sequence[Element], mark: Mark) -> None:
    """Make the content the result of a field that has the mark as its code."""
    opening, closing = field_runs(paragraph, f"{FIELD} {mark}")
    position = paragraph.index(content[0]) if content else len(paragraph)
    remove(content)
    paragraph[position:position] = [*opening, *content, closing]
