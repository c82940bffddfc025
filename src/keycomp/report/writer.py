"""Collecting a report's blocks, with their numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from keycomp.documents.blocks import (
    Block,
    Figure,
    Heading,
    Nuclide,
    Numbered,
    Paragraph,
    Table,
    Text,
)
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report.citations import WORKS
from keycomp.report.nuclides import with_nuclides
from keycomp.rules.combining import combine, set_aside
from keycomp.rules.decisions import Decisions
from keycomp.studies.update import Update, update_of
from keycomp.views.circulation import referred_to, reported
from keycomp.views.tables import without_empty_columns

_WORDS = "no one two three four five six seven eight nine ten eleven twelve"


class Writer:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.comparison = evaluation, evaluation.comparison
        self.decisions = Decisions(self.comparison)
        self.blocks: list[Block] = []
        self.is_sir = self.comparison.nuclide is not None
        self._sections = [0, 0]
        self._tables = self._figures = 0
        # The pilot's come first: the pilot's text uses their numbers.
        self.references = list(self.comparison.report.references)
        own = self.comparison.report
        if empty := [key for key in own.replaces if not own.paragraphs.get(key, "").strip()]:
            message = (
                f"under [report], replaces names {listing(empty)}, where there is no text of "
                "yours. Write the text, or take the place out of replaces."
            )
            raise InputError.of(Kind.TODO, message, at=self.comparison.origin)

    @cached_property
    def update(self) -> Update | None:
        return update_of(self.evaluation)

    @cached_property
    def findings_by_measurand(self) -> dict[str | None, list[Finding]]:
        grouped: dict[str | None, list[Finding]] = {}
        for finding in self.evaluation.findings:
            grouped.setdefault(finding.measurand, []).append(finding)
        return grouped

    @cached_property
    def _names(self) -> set[str | None]:
        rows = (m for s in self.comparison.all_submissions() for m in s.measurements)
        return {*self.comparison.entrants, *(m.details.artefact for m in rows)}

    def worded(self, text: str) -> Text:
        """The pilot's own words, with their nuclides set as such."""
        return with_nuclides(text, self._names, of_activity=self.comparison.is_sir)

    def replaced(self, key: str) -> bool:
        return key in self.comparison.report.replaces

    def section(self, text: Text, level: int = 1) -> None:
        self._sections = (
            [self._sections[0] + 1, 0] if level == 1 else [self._sections[0], self._sections[1] + 1]
        )
        number = ".".join(map(str, self._sections[:level]))
        self.blocks.append(Heading([number, "\u2002", text], level))

    def say(self, *text: Text) -> None:
        self.blocks.append(Paragraph(text))

    def stock(self, key: str, *text: Text) -> None:
        """A standard paragraph of this place, unless the pilot's text replaces it."""
        if not self.replaced(key):
            self.say(*text)

    def own(self, key: str) -> None:
        """The pilot's paragraphs for this place, parted by empty lines."""
        for text in re.split(r"\n\s*\n", self.comparison.report.paragraphs.get(key, "")):
            if text.strip():
                self.say(self.worded(" ".join(text.split())))

    def cite(self, *keys: str) -> str:
        """'[3]' or '[3, 4]' for these WORKS, which join the references when first cited."""
        for work in (WORKS[key] for key in keys):
            if work not in self.references:
                self.references.append(work)
        numbers = sorted({self.references.index(WORKS[key]) + 1 for key in keys})
        return f"[{', '.join(map(str, numbers))}]"

    @property
    def next_table(self) -> Numbered:
        return Numbered("Table", self._tables + 1)

    @property
    def next_figure(self) -> Numbered:
        return Numbered("Figure", self._figures + 1)

    def table(self, table: Table, name: str, *caption: Text) -> None:
        trimmed = table if table.groups else without_empty_columns(table)
        label = replace(self.next_table, in_caption=True)
        self.blocks.append(replace(trimmed, caption=[label, ". ", caption], name=name))
        self._tables += 1

    def figure(self, figure: Figure) -> None:
        label = replace(self.next_figure, in_caption=True)
        self.blocks.append(replace(figure, caption=[label, ". ", figure.caption]))
        self._figures += 1

    def standing(self, measurand: MeasurandEvaluation) -> list[Candidate]:
        """One for each submission, less those whose results are not to be published."""
        own = {id(c.submission): c for c in measurand.workings.candidates}
        return [c for c in own.values() if not set_aside(self.comparison, c, self.decisions)]

    def reported(self, measurand: MeasurandEvaluation) -> list[Candidate]:
        """The same, with a circulation's rows in place of the results that they give."""
        rows = [row for c in self.standing(measurand) for row in reported(measurand, c)]
        for factor in (f for f in measurand.workings.links if f.propagated):
            link, linking = factor.link, {anchor.lab for anchor in factor.direct}
            theirs = (
                factor.reduction.rows
                if factor.reduction
                else [
                    replace(combine(self.comparison, s, self.decisions), link=link)
                    for s in link.results
                    if not self.decisions.removal(s)
                ]
            )
            rows += [row for row in theirs if row.lab in linking]
        return rows

    def subject(self, measurand: MeasurandEvaluation) -> Text:
        if self.comparison.nuclide and measurand.name == self.comparison.nuclide:
            return ["the equivalent activity of ", Nuclide(self.comparison.nuclide)]
        if reduction := measurand.workings.reduction:
            return " for ".join(filter(None, [measurand.name, referred_to(reduction)]))
        return measurand.name or "the measurand"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    words = _WORDS.split()
    return (
        f"{words[number] if number < len(words) else number} "
        f"{noun if number == 1 else plural or noun + 's'}"
    )


def laboratories(labs: Sequence[object] | set[str]) -> str:
    return counted(len(labs), "laboratory", "laboratories")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
