"""Bringing keycomp's parts of a Word document up to date, and saying what became of each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from keycomp.documents.blocks import Figure, Named, Paragraph, PartName, Report, Table, named_pieces
from keycomp.documents.renderers import docx
from keycomp.documents.word.captions import caption_of, drop_wrong_labels, neighbour
from keycomp.documents.word.counting import (
    broken_references,
    caption_labels,
    contents_lack_a_heading,
    count_captions,
)
from keycomp.documents.word.elements import W, descendants, fields_in, shown_text
from keycomp.documents.word.inventory import read_inventory, write_inventory
from keycomp.documents.word.marks import Role, comparison_digest, name_digest
from keycomp.documents.word.matching import Matching
from keycomp.documents.word.outcomes import Obstacle, Outcome, PartChange, Refresh
from keycomp.documents.word.package import Package
from keycomp.documents.word.parts import Part, parts_of
from keycomp.documents.word.pictures import Picture
from keycomp.documents.word.quoting import Quotation, quotation
from keycomp.documents.word.splicing import Splicer
from keycomp.errors import InputError
from keycomp.formats.xml import Element
from keycomp.messages import Advice, Command, Kind, Place, RecordKey

_NOUNS = {
    Role.PARAGRAPH: "paragraph",
    Role.LINE: "title",
    Role.CAPTION: "caption",
    Role.HEADING: "heading",
    Role.TABLE: "table",
    Role.GRAPH: "graph",
    Role.FIGURE: "single figure",
    Role.STAGE: "page mark",
}
_ALTERATIONS = (Outcome.REPLACED, Outcome.ADDED, Outcome.REMOVED)


def refreshed(
    data: bytes, name: str, report: Report, *, is_named_by_record: bool = False
) -> Refresh:
    """Return the document in `data` with the parts of this report. `name` is for messages.

    The mark on the pages changes only if the report has a stage. A document that the record names
    is taken for the comparison's own, even if the comparison's code has changed since.
    """
    document = Package(data, name)
    parts = parts_of(document)
    comparison = _own_comparison(parts, report, name, is_named_by_record=is_named_by_record)
    stock = docx.render(report).data
    run = _Run(document, Package(stock, "the report"), comparison, has_stage=bool(report.stage))
    changes = run.refresh(parts)

    present = {part.mark.name for part in run.own(parts_of(document))}
    roots = [document.tree(story) for story in document.stories]
    review = descendants(roots, W + "ins", W + "del", W + "moveTo", W + "commentReference")
    has_contents = any(field.words[0] == "TOC" for field in fields_in(document.body))
    has_new_headings = any(c.kind == "heading" and c.outcome in _ALTERATIONS for c in changes)
    result = document.to_bytes()
    return Refresh(
        data if result == Package(data, name).to_bytes() else result,
        tuple(changes),
        tuple(m for m, names in _names_by_measurand(report).items() if not names & present),
        has_page_mark=any(part.mark.role is Role.STAGE for part in run.own(parts)),
        has_old_contents=(has_contents and has_new_headings) or contents_lack_a_heading(document),
        is_under_review=next(review, None) is not None,
    )


def _names_by_measurand(report: Report) -> dict[str, set[str]]:
    """Return the names that the marks of each measurand's tables, graphs and figures have."""
    named: list[tuple[Role, PartName]] = []
    for block in report.blocks:
        if isinstance(block, Table | Figure):
            named.append((Role.TABLE if isinstance(block, Table) else Role.GRAPH, block.part_name))
        elif isinstance(block, Paragraph):
            figures = (each for each in named_pieces(block.text) if isinstance(each, Named))
            named += [(Role.FIGURE, figure.part_name) for figure in figures]
    names: dict[str, set[str]] = {}
    for role, name in named:
        if measurand := name[0]:
            names.setdefault(measurand, set()).add(name_digest(role, name))
    return names


def _own_comparison(
    parts: Sequence[Part], report: Report, name: str, *, is_named_by_record: bool
) -> str:
    """Return the digest of the code that this comparison's parts have in the document."""
    found = {part.mark.comparison for part in parts}
    if not found:
        cause = "it has none of keycomp's parts. An anonymous report never has."
        remedy = Advice(
            "Write the report in Word with ",
            Command("report"),
            ", and start from that or copy parts from it.",
        )
        raise InputError.of(Kind.MISSING, cause, remedy, at=Place(name))
    own = comparison_digest(report.running_title)
    if own in found:
        return own
    if is_named_by_record and len(found) == 1:
        return found.pop()
    cause = "its parts are from the report of a comparison with another identifier."
    remedy = Advice(
        "If only the identifier has changed, name the file in ",
        RecordKey("report", "document"),
        ".",
    )
    raise InputError.of(Kind.CONFLICT, cause, remedy, at=Place(name))


class _Note(NamedTuple):
    """A `PartChange` that waits for the captions to be counted."""

    outcome: Outcome
    role: Role
    quotation: Quotation
    obstacle: Obstacle | None = None
    today: Quotation = Quotation("")


class _Run:
    """One refresh of a document from today's stock report."""

    def __init__(
        self, document: Package, stock: Package, comparison: str, *, has_stage: bool
    ) -> None:
        self._document = document
        self._today = parts_of(stock)
        self._comparisons = {comparison, self._today[0].mark.comparison}
        self._has_stage = has_stage
        self._inventory = read_inventory(document, comparison)
        self._matching = Matching(self._today, self._inventory)
        self._splicer = Splicer(stock, document)
        self._stock = stock
        self._copies: dict[Part, list[Element]] = {}  # Where today's parts stand in the document.
        self._present: set[Part] = set()
        self._settled: set[Element] = set()  # All that is in a part that was changed or kept.
        self._notes: list[_Note] = []

    def own(self, parts: Sequence[Part]) -> list[Part]:
        return [part for part in parts if part.mark.comparison in self._comparisons]

    def refresh(self, parts: Sequence[Part]) -> list[PartChange]:
        """Refresh these parts of the document, add the new ones, and count the captions again."""
        stand_ins = dict(self._pictures_in_place_of_graphs(self.own(parts)))
        # A part comes before the single figures in it, which are then settled with it.
        for part in [*parts, *stand_ins.values()]:
            if part.elements[0] in self._settled:
                continue
            if part.mark.comparison not in self._comparisons:
                self._settle(Outcome.FOREIGN, part)
            elif part.mark.role is not Role.STAGE or self._has_stage:
                self._refresh_part(part)
        self._add_new_parts()
        drop_wrong_labels(self._document)
        if any(note.outcome in _ALTERATIONS for note in self._notes):
            count_captions(self._document)
        # A picture without a mark stays listed with the version of the graph that it replaced.
        listed = [stand_ins.get(part, part) for part in self._today]
        write_inventory(self._document, listed, instead_of=self._comparisons)
        return list(self._changes())

    def _pictures_in_place_of_graphs(self, parts: Sequence[Part]) -> Iterator[tuple[Part, Part]]:
        """Yield today's graphs that the document lacks, each with any picture above its caption."""
        in_document = {part.mark.name: part for part in parts}
        marked = {part.elements[0] for part in parts if part.picture}
        caption_names = {p.block: p.mark.name for p in self._today if p.mark.role is Role.CAPTION}
        last_marks = {mark.name: mark for mark in self._inventory}
        for graph in self._today:
            if not graph.picture or graph.mark.name in in_document:
                continue
            caption = in_document.get(caption_names[caption_of(graph.block)])
            above = neighbour(caption.block, above=True) if caption else None
            drawing = None if above is None else next(above.iter(W + "drawing"), None)
            if caption and drawing is not None and drawing not in marked:
                mark = last_marks.get(graph.mark.name, graph.mark)
                yield graph, Part(mark, caption.story, [drawing], picture=Picture())

    def _changes(self) -> Iterator[PartChange]:
        """Describe each part that was noted, and then the cross-references that lead nowhere."""
        labels = caption_labels(self._document)
        roots = [self._document.tree(story) for story in self._document.stories]
        for note in self._notes:
            text = note.quotation.text(labels, roots)
            today = note.today.text(labels, roots)
            yield PartChange(note.outcome, _NOUNS[note.role], text, note.obstacle, today)
        for field in broken_references(self._document):
            sentence = shown_text([field.first.getparent()])
            yield PartChange(Outcome.BROKEN, "cross-reference", sentence)

    def _refresh_part(self, part: Part) -> None:
        """Replace, remove or keep one part, and note where it stands."""
        new = self._matching.today(part)
        obstacle = _obstacle(part, new)
        if new:
            self._present.add(new)
        block = part.block
        if new and new.mark.version == part.mark.version and obstacle:
            if obstacle is Obstacle.EDITED:
                self._notes.append(_Note(Outcome.EDITED, part.mark.role, quotation(part, block)))
        elif obstacle or not (new or self._matching.was_listed(part.mark)):
            self._settle(Outcome.KEPT, part, obstacle or Obstacle.OBSOLETE, new)
        elif new is None:
            self._settle(Outcome.REMOVED, part)
            self._splicer.remove(part)
        elif not _is_current(part, new):
            self._settle(Outcome.REPLACED, part, new=new)
            block = self._splicer.replace(part, new)
        if new:
            self._copies.setdefault(new, []).append(block)

    def _settle(
        self,
        outcome: Outcome,
        part: Part,
        obstacle: Obstacle | None = None,
        new: Part | None = None,
    ) -> None:
        """Note what becomes of a part, which also holds for the single figures in it."""
        role = part.mark.role
        note = _Note(outcome, role, quotation(part, part.block), obstacle)
        if new and role not in (Role.TABLE, Role.GRAPH):
            note = note._replace(today=quotation(new, new.block))
        self._notes.append(note)
        self._settled.update(descendants(part.elements))

    def _places_in_main_text(self) -> dict[Part, Element]:
        """Return where today's parts stand. Of several copies, it is the one in the report's order.

        A copy that the pilot has made for a chapter of their own must not draw new parts to it.
        """
        positions = {block: position for position, block in enumerate(self._document.body)}
        places = {}
        previous = 0
        for part in self._today:
            copies = [block for block in self._copies.get(part, ()) if block in positions]
            if copies and part.mark.role is not Role.FIGURE:
                following = [block for block in copies if positions[block] >= previous]
                places[part] = following[0] if following else copies[-1]
                previous = positions[places[part]]
        return places

    def _add_new_parts(self) -> None:
        """Add each new part after the nearest earlier one of its section that the document has.

        A new heading follows the section of the nearest earlier heading, or else the title.
        """
        blocks = self._places_in_main_text()
        last_heading: Element | None = None
        last_in_section: Element | None = None
        new_parts = []
        for part in self._today:
            if part.story != self._stock.main or part.mark.role is Role.FIGURE:
                continue
            is_heading = part.mark.role is Role.HEADING
            anchor = last_heading if is_heading and last_heading is not None else last_in_section
            if part not in self._present and self._matching.is_new(part):
                if anchor is not None:
                    blocks[part] = self._splicer.add_after(anchor, part)
                new_parts.append(part)
            if is_heading:
                last_heading = blocks.get(part, last_heading)
                last_in_section = None
            last_in_section = blocks.get(part, last_in_section)
        for part in new_parts:  # Only now has each graph its caption.
            outcome = Outcome.ADDED if part in blocks else Outcome.MISSING
            block = blocks.get(part, part.block)
            self._notes.append(_Note(outcome, part.mark.role, quotation(part, block)))


def _is_current(part: Part, new: Part) -> bool:
    """Return whether a part is today's. The PNG of one graph may differ between computers."""
    return (part.mark._replace(written=new.mark.written) if part.picture else part.mark) == new.mark


def _obstacle(part: Part, new: Part | None) -> Obstacle | None:
    """Return what of the pilot's would be lost with this part, or None if nothing would."""
    if part.has_tracked_changes:
        return Obstacle.TRACKED
    if part.has_comment:
        return Obstacle.COMMENT
    # The pilot may have typed in just what the report now says.
    is_as_today = new and part.is_whole and new.mark.written == part.written != part.mark.written
    return Obstacle.EDITED if part.is_edited and not is_as_today else None
