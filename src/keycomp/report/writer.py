"""The `Writer`, which collects a report's blocks and numbers them."""

from __future__ import annotations

import copy
import re
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from keycomp.audit.published import MISSING_RESULT
from keycomp.documents.blocks import (
    Block,
    Figure,
    Heading,
    Nuclide,
    Number,
    Numbered,
    Paragraph,
    PartName,
    Table,
    Text,
    plain_text,
    spans,
    without_empty_columns,
)
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, RecordKey
from keycomp.model.comparison import Action, Comparison
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report.citations import WORKS
from keycomp.report.nuclides import with_nuclides
from keycomp.rules.combining import combine, set_aside
from keycomp.rules.decisions import Decisions
from keycomp.studies.update import Update, update_of
from keycomp.views.circulation import referred_to, reported_rows

EN_SPACE = "\u2002"  # Between the number of a heading or a reference and its text.
_EMPTY_LINE = re.compile(r"\n\s*\n")

# Blocks that must stay together: a paragraph, the formula or list that it leads to, and the key
# to that formula. A report of several measurands prints each statement once.
Statement = list[Block]


@dataclass(frozen=True)
class TableIntroduction(Paragraph):
    """A paragraph that only introduces a table, so that several measurands need it only once."""

    topic: Hashable  # Equal for introductions that say the same of their tables.


def has_figures(text: Text) -> bool:
    """Return whether the text holds a figure, and so is true of only one measurand."""
    return any(isinstance(span, Number) for span in spans(text))


class Writer:
    """Collects the blocks of one report, and knows which submissions it may publish.

    A `place` is a key of the record's [report], such as "summary", under which the pilot can add
    text to the standard text or replace it.
    """

    def __init__(self, evaluation: Evaluation) -> None:
        _refuse_empty_replacements(evaluation.comparison)
        self.evaluation = evaluation
        self.comparison = evaluation.comparison
        self.naming = evaluation.naming
        self.decisions = Decisions(self.comparison)
        # Narrower than `Comparison.is_sir`, which also holds for its rules without a nuclide.
        self.is_sir = self.comparison.nuclide is not None
        self.has_several_measurands = len(evaluation.measurands) > 1
        self.blocks: list[Block] = []
        # The pilot's references come first, because the pilot's text uses their numbers.
        self.references = list(self.comparison.report.references)
        self._section_count = 0
        self._subsection_count = 0
        self._appendix_count = 0
        self._table_count = 0
        self._figure_count = 0
        self._caption_prefix: list[Text] = []
        self._measurand: MeasurandEvaluation | None = None

    def scratch(self) -> Writer:
        """Return a writer whose blocks stay out of the report. It shares the references.

        It serves to write sections whose tables go into the workbook.
        """
        other = copy.copy(self)
        other.blocks = []
        return other

    # Headings

    def section(self, title: Text, *, topic: str = "") -> None:
        """Start a numbered section.

        Word documents know its text by the `topic`, which is by default the title. So give one if
        the title varies, and give the old title as the topic if you reword it.
        """
        self._section_count += 1
        self._subsection_count = 0
        text = [str(self._section_count), EN_SPACE, title]
        self.blocks.append(Heading(text, title=title, topic=topic or plain_text(title)))

    def subsection(self, title: Text) -> None:
        """Start a numbered part of the current section."""
        self._subsection_count += 1
        number = f"{self._section_count}.{self._subsection_count}"
        self.blocks.append(Heading([number, EN_SPACE, title], 2, title, topic=plain_text(title)))

    def appendix(self, title: str) -> None:
        """Start an appendix with the next letter."""
        letter = chr(ord("A") + self._appendix_count)
        self._appendix_count += 1
        self.blocks.append(Heading(f"Appendix {letter}{EN_SPACE}{title}", topic=title))

    # Text

    def paragraph(self, *text: Text) -> None:
        """Add a paragraph that is made of these parts."""
        self.blocks.append(Paragraph(text))

    def statements(self, statements: Iterable[Statement]) -> None:
        """Add the blocks of each statement."""
        for statement in statements:
            self.blocks += statement

    def introduce_table(self, topic: Hashable, *text: Text) -> None:
        """Add a paragraph that opens with the number of the next table, and has no figures.

        A report of several measurands prints only the first introduction with each `topic`.
        """
        self.blocks.append(TableIntroduction((self.next_table, *text), topic))

    def is_replaced(self, place: str) -> bool:
        """Return whether the pilot's text stands instead of the standard text of this place."""
        return place in self.comparison.report.replaces

    def standard_paragraph(self, place: str, *text: Text) -> None:
        """Add a paragraph of standard text, unless the pilot's text replaces it."""
        if not self.is_replaced(place):
            self.paragraph(*text)

    def pilots_paragraphs(self, place: str) -> None:
        """Add the pilot's paragraphs for this place, which are separated by empty lines.

        A `place` is a part of the report for which the record may have text, such as "summary".
        """
        for text in _EMPTY_LINE.split(self.comparison.report.paragraphs.get(place, "")):
            if text.strip():
                self.paragraph(self.pilots_text(" ".join(text.split())))

    def pilots_text(self, text: str, *, is_cited: bool = False) -> Text:
        """Return the pilot's own words, with their nuclides typeset as nuclides."""
        return with_nuclides(
            text, self._proper_names, reports_activity=self.comparison.is_sir, is_cited=is_cited
        )

    @cached_property
    def _proper_names(self) -> set[str | None]:
        """The names of the laboratories and artefacts, which may look like nuclides."""
        names: set[str | None] = set(self.comparison.entrants)
        for submission in self.comparison.all_submissions():
            names.update(row.details.artefact for row in submission.measurements)
        return names

    def cite(self, *keys: str) -> str:
        """Return '[3]' or '[3, 4]' for these `WORKS`. A new one joins the references."""
        numbers = set()
        for key in keys:
            work = WORKS[key]
            if work not in self.references:
                self.references.append(work)
            numbers.add(self.references.index(work) + 1)
        return f"[{', '.join(map(str, sorted(numbers)))}]"

    # Tables and figures

    @property
    def next_table(self) -> Numbered:
        """A mention of the table that will be added next."""
        return Numbered("Table", self._table_count + 1)

    @property
    def next_figure(self) -> Numbered:
        """A mention of the figure that will be added next."""
        return Numbered("Figure", self._figure_count + 1)

    def table(
        self, table: Table, name: str, *caption: Text, names_measurand: bool = False, of: Text = ""
    ) -> None:
        """Add a numbered table without its empty columns. `name` is that of its sheet.

        `names_measurand` says that the caption needs no prefix from `captions_naming`. `of` tells
        it from a measurand's other tables of that name, as by a link's code. Word documents know
        the table by `name` and `of`, so neither may be reworded.
        """
        # Columns under group headings all stay, since the groups must have equally many.
        if not table.groups:
            table = without_empty_columns(table)
        label = self._label(self.next_table, names_measurand=names_measurand)
        part_name = self._part_name(name, of, names_measurand=names_measurand)
        self.blocks.append(
            replace(table, caption=[*label, caption], name=name, part_name=part_name)
        )
        self._table_count += 1

    def figure(
        self, figure: Figure, name: str, *, names_measurand: bool = False, of: Text = ""
    ) -> None:
        """Add a numbered figure. `name`, `names_measurand` and `of` are as for `table`."""
        label = self._label(self.next_figure, names_measurand=names_measurand)
        part_name = self._part_name(name, of, names_measurand=names_measurand)
        self.blocks.append(replace(figure, caption=[*label, figure.caption], part_name=part_name))
        self._figure_count += 1

    def _part_name(self, name: str, of: Text, *, names_measurand: bool) -> PartName:
        """Return the lasting name of a table or a figure."""
        measurand = self._measurand
        if names_measurand and not self.has_several_measurands:
            measurand = self.evaluation.measurand  # It keeps its name if another joins it.
        return (measurand.name or "" if measurand else "", name, plain_text(of))

    @contextmanager
    def about(self, measurand: MeasurandEvaluation) -> Iterator[None]:
        """Say which of several measurands the tables and figures that are added belong to."""
        outer, self._measurand = self._measurand, measurand
        try:
            yield
        finally:
            self._measurand = outer

    def _label(self, number: Numbered, *, names_measurand: bool) -> list[Text]:
        """Return the opening of a caption: 'Table 3. ', and perhaps a measurand's name."""
        label: list[Text] = [replace(number, in_caption=True), ". "]
        return label if names_measurand else label + self._caption_prefix

    @contextmanager
    def captions_naming(self, measurand: MeasurandEvaluation) -> Iterator[None]:
        """Open captions with the measurand's name: a table may be a page away from its heading."""
        self._caption_prefix = [measurand.name or "", ". "]
        try:
            with self.about(measurand):
                yield
        finally:
            self._caption_prefix = []

    # What there is to report

    @cached_property
    def update(self) -> Update | None:
        """What has changed since the last release, or None for a first publication."""
        return update_of(self.evaluation)

    @cached_property
    def findings_by_measurand(self) -> dict[str | None, list[Finding]]:
        """The findings by their measurand's name. Those under None concern none in particular."""
        grouped: dict[str | None, list[Finding]] = {}
        for finding in self.evaluation.findings:
            grouped.setdefault(finding.measurand, []).append(finding)
        return grouped

    @cached_property
    def labs_missing_from_file(self) -> list[str]:
        """The laboratories that have a published result which the BIPM's file does not hold."""
        findings = self.evaluation.findings
        return list(
            dict.fromkeys(one.lab for one in findings if one.check == MISSING_RESULT and one.lab)
        )

    def publishable(self, measurand: MeasurandEvaluation) -> list[Candidate]:
        """Return one candidate for each submission whose result may be published.

        That leaves out withdrawn submissions, pilot studies, those without a result, and those
        measured after the date of the evaluation.
        """
        return [
            candidate
            for candidate in _one_for_each_submission(measurand)
            if not set_aside(self.comparison, candidate, self.decisions)
        ]

    def reported_rows(self, measurand: MeasurandEvaluation) -> list[Candidate]:
        """Return the publishable results as the laboratories reported them.

        A circulation's rows stand in place of the results that were fitted to them. A propagated
        link adds what its linking laboratories measured in the linked comparison.
        """
        rows = []
        for candidate in self.publishable(measurand):
            rows += reported_rows(measurand, candidate)
        for factor in measurand.workings.links:
            if factor.propagated:
                rows += self._linking_rows(factor)
        return rows

    def _linking_rows(self, factor: LinkFactor) -> list[Candidate]:
        """Return the linking laboratories' rows in the linked comparison.

        The report gives them because a propagated link is calculated from them.
        """
        if factor.reduction:  # The linked comparison is a circulation, whose fit has its rows.
            rows = list(factor.reduction.rows)
        else:
            # One result for each submission that is neither withdrawn nor a pilot study.
            rows = [
                replace(combine(self.comparison, submission, self.decisions), link=factor.link)
                for submission in factor.link.results
                if not self.decisions.removal(submission)
            ]
        linking_labs = {anchor.lab for anchor in factor.anchors}
        return [row for row in rows if row.lab in linking_labs]

    def removed_by(self, action: Action, measurand: MeasurandEvaluation) -> list[Candidate]:
        """Return the direct submissions that `action` removes: WITHDRAW or PILOT_STUDY.

        Any that were measured after the date of the evaluation are left out.
        """
        as_of = self.comparison.as_of
        removed = []
        for candidate in _one_for_each_submission(measurand):
            if candidate.link:
                continue
            decision = self.decisions.removal(candidate.submission)
            is_later = as_of and candidate.measured and candidate.measured.is_after(as_of)
            if decision and decision.action is action and not is_later:
                removed.append(candidate)
        return removed

    def pilot_studies(self, measurand: MeasurandEvaluation) -> list[Candidate]:
        """Return the pilot studies. They count as taking part, but no value of them is printed."""
        return self.removed_by(Action.PILOT_STUDY, measurand)

    def subject(self, measurand: MeasurandEvaluation) -> Text:
        """Return what the KCRV is a value of, such as 'the equivalent activity of Co-58'."""
        if self.comparison.nuclide and measurand.name == self.comparison.nuclide:
            return ["the equivalent activity of ", Nuclide(self.comparison.nuclide)]
        if reduction := measurand.workings.reduction:
            # A circulation's KCRV holds for one artefact, and with a drift for one date.
            standard = referred_to(reduction)
            return f"{measurand.name} for {standard}" if measurand.name else standard
        return measurand.name or "the measurand"


def _one_for_each_submission(measurand: MeasurandEvaluation) -> Iterable[Candidate]:
    """Return the last candidate of each submission.

    A candidate is a submission reduced to one value. A submission has two if decisions state two
    values for it, and the report must list it only once.
    """
    candidates = measurand.workings.candidates
    return {id(candidate.submission): candidate for candidate in candidates}.values()


def _refuse_empty_replacements(comparison: Comparison) -> None:
    """Refuse a record that replaces standard text without giving any text in its place.

    That part of the report would otherwise be left empty without a word.
    """
    report = comparison.report
    empty = [place for place in report.replaces if not report.paragraphs.get(place, "").strip()]
    if empty:
        raise InputError.of(
            Kind.MISSING,
            f"the standard text of {listing(empty)} is to be replaced, but there is no text of "
            "yours for it.",
            "Write the text.",
            Advice(
                "To keep the standard text, remove the place from ",
                RecordKey("report", "replaces"),
                ".",
            ),
            at=comparison.origin,
        )
