"""One of several measurands: its own figures, in one table and one graph where they fit."""

from collections.abc import Iterator
from dataclasses import replace

from keycomp.documents.blocks import (
    Band,
    Block,
    Figure,
    Heading,
    Maths,
    Numbered,
    Paragraph,
    Table,
    Text,
    joined,
    plain_text,
    prose,
    spans,
)
from keycomp.documents.scale import Scale, fixed, stated
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report import circulation, equivalence, formulas, reference, results
from keycomp.report.shared_method import has_figures
from keycomp.report.writer import Writer
from keycomp.views.circulation import model_sentence
from keycomp.views.method_text import equivalence_notes
from keycomp.views.tables import equivalence_table, members_table

_LOWER_BY = 1.5  # Inches, so that a page holds a measurand's text, table and graph, and more.


class Sections:
    """Writes the measurands in turn, and leaves out what an earlier one has explained."""

    def __init__(self, *, brief: bool = True) -> None:
        self._brief = brief
        self._pointers: set[str] = set()
        self._links: dict[tuple[str, ...], str] = {}

    def write(self, w: Writer, measurand: MeasurandEvaluation) -> None:
        start = len(w.blocks)
        _reference_value(w, measurand)
        if not _one_table_suffices(w, measurand):
            results.direct_results(w, measurand)
        results.derived_results(w, measurand)
        self._linked_results(w, measurand)
        if reduction := measurand.workings.reduction:
            at = len(w.blocks)
            circulation.standards(w, measurand, reduction)
            w.blocks[at:] = [_without(b, model_sentence(reduction)) for b in w.blocks[at:]]
        _equivalence(w, measurand)
        w.blocks[start:] = [
            _named(block, measurand) for block in w.blocks[start:] if not self._repeats(block)
        ]

    def _repeats(self, block: Block) -> bool:
        """A paragraph that only introduces a table is needed once."""
        if not isinstance(block, Paragraph) or has_figures(block.text):
            return False
        if not isinstance(next(spans(block.text), None), Numbered):
            return False
        known = (wording := _wording(block)) in self._pointers
        self._pointers.add(wording)
        return known

    def _linked_results(self, w: Writer, measurand: MeasurandEvaluation) -> None:
        start = len(w.blocks)
        results.linked_results(w, measurand)
        wording = tuple(filter(None, map(_wording, w.blocks[start:])))
        if wording and wording in self._links and self._brief:
            w.blocks[start:] = [
                Paragraph(f"The results are linked in the same way as for {self._links[wording]}."),
                *(block for block in w.blocks[start:] if not _wording(block)),
            ]
        self._links.setdefault(wording, measurand.name or "")


def _wording(block: Block) -> str:
    """What a paragraph or formula says, whichever table it mentions, unless it has figures."""
    text = block.text if isinstance(block, Paragraph) else getattr(block, "lines", "")
    if has_figures(text):
        return ""
    return plain_text([span.kind if isinstance(span, Numbered) else span for span in spans(text)])


def _without(block: Block, said: Text) -> Block:
    """The paragraph less its opening, if the method's section has that."""
    if isinstance(block, Paragraph):
        parts, opening = list(spans(block.text)), [*spans(said), " "]
        if parts[: len(opening)] == opening:
            return Paragraph(parts[len(opening) :])
    return block


def _named(block: Block, measurand: MeasurandEvaluation) -> Block:
    """A table may stand a page away from its heading, so its caption names its measurand."""
    name = measurand.name or ""
    if not isinstance(block, Table | Figure) or f" for {name}" in plain_text(block.caption):
        return block
    label, stop, *rest = spans(block.caption)
    return replace(block, caption=[label, stop, name, ". ", rest])


def _reference_value(w: Writer, measurand: MeasurandEvaluation) -> None:
    reference.figures(w, measurand)
    if notes := [note for note in equivalence_notes(measurand) if has_figures(note)]:
        w.say(joined(notes, " "))
    equivalence.absent(w, measurand)


def _is_plain(c: Candidate) -> bool:
    """Is all that was reported in the result's row of the degrees of equivalence?"""
    if len(rows := c.submission.measurements) != 1 or c.stated or c.entry:
        return False
    d = rows[0].details
    more = d.mass or d.activity or d.remeasured or d.radium_source or d.u_sir or d.u_sys
    return (
        c.equivalence.used
        and not more
        and (c.value, c.u) == (rows[0].value, rows[0].standard_uncertainty)
    )


def _one_table_suffices(w: Writer, measurand: MeasurandEvaluation) -> bool:
    if measurand.reference is None or measurand.workings.reduction:
        return False
    return all(_is_plain(c) for c in w.standing(measurand) if not c.link)


def _equivalence(w: Writer, measurand: MeasurandEvaluation) -> None:
    if measurand.reference is None:
        return
    workings = measurand.workings
    members = [c for c in workings.chosen if c.reference.used]
    apart = any(c.entry or not c.equivalence.used for c in members)
    if apart and workings.method.estimator:
        w.table(members_table(measurand), "In the KCRV", "The results in the KCRV.")
    if measurand.shown:
        equivalence.table(w, measurand, *_table(w, measurand, weighted=not apart))
        equivalence.graph(w, measurand, _LOWER_BY)
        formulas.unilateral_terms(w, measurand)


def _table(w: Writer, measurand: MeasurandEvaluation, *, weighted: bool) -> tuple[Table, Text]:
    """The degrees of equivalence with each result's part in the KCRV, and the key to that."""
    workings, own = measurand.workings, Scale(measurand.unit)
    table = equivalence_table(measurand, Scale.of(measurand.unit, w.comparison.display))
    weights = workings.estimate.weights if workings.estimate and weighted else None
    own_u = workings.sample.own_u if weighted and workings.method.estimator else None
    cells: dict[str, list[Text]] = {}
    for i, c in enumerate(workings.chosen):
        if c.equivalence.used:
            single = len(c.measurements) == 1 and not (c.terms or c.link)
            cells[c.lab] = [
                stated(c.measurements[0].dof) if single else "",
                own.result(0, float(own_u[i]))[1] if own_u is not None and c.reference.used else "",
                fixed(weights[i], 3) if weights is not None and c.reference.used else "",
            ]
    header = [
        *table.header[:-2],
        Maths("nu_i"),
        own.heading("u_own"),
        Maths("w_i"),
        *table.header[-2:],
    ]
    rows = [
        row if isinstance(row, Band) else [*row[:-2], *cells[plain_text(row[0])], *row[-2:]]
        for row in table.rows
    ]
    keys = {
        0: " $nu_i$ is the degrees of freedom of $u_i$.",
        2: " $w_i$ is the weight in the KCRV.",
    }
    key = "".join(text for j, text in keys.items() if any(row[j] for row in cells.values()))
    return replace(table, header=header, rows=rows, align=table.align + "rrr"), prose(key)


def matrices(w: Writer, letters: Iterator[str]) -> None:
    if paired := [m for m in w.evaluation.measurands if equivalence.has_pairs(m)]:
        title = "Degrees of equivalence between laboratories"
        w.blocks.append(Heading(f"Appendix {next(letters)}\u2002{title}"))
    for measurand in paired:
        equivalence.matrix(w, measurand)
        equivalence.pair_terms(w, measurand)
