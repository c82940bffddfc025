"""Several measurands at a glance: their reference values, and who is outside U in which."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from keycomp.audit.slips import is_slip
from keycomp.documents.blocks import (
    NO_BREAK_SPACE,
    Maths,
    Number,
    Table,
    Text,
    number_column,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale, fixed
from keycomp.english import capitalised
from keycomp.messages.wording import Wording
from keycomp.model.findings import DOUBT, Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.views.circulation import referred_to

_ABSENT = "\N{EN DASH}"
# These find fault with the pilot's own work, though they name a laboratory.
_CHECKS_FOR_THE_PILOT = (
    *("published", "published-kcrv", "changed-result", "missing-result", "misfiled-table"),
    *("flag", "duplicate-key", "link-date", "unlisted-lab", DOUBT),
)


def labs_outside(measurand: MeasurandEvaluation) -> list[str]:
    """Return the laboratories with |D| > U."""
    return [result.lab for result in measurand.shown if result.equivalent is False]


def anomalies(
    evaluation: Evaluation,
    wording: Wording,
) -> dict[str, list[str]]:
    """Return, by laboratory, the reasons to ask it to check. They are for the pilot alone.

    A reason is |D| > U, or a probable slip that the checks found in its data. The laboratory itself
    may not be told the size or the sign of an anomaly. To be outside U only because of another
    laboratory's slip is no reason.
    """
    has_several = len(evaluation.measurands) > 1
    measurands_outside: dict[str, list[str]] = {}
    for name, lab in _outside_by_themselves(evaluation):
        measurands_outside.setdefault(lab, []).append(name or "")
    reasons = {
        lab: [f"It is outside U for {', '.join(names)}." if has_several else "It is outside U."]
        for lab, names in measurands_outside.items()
    }
    for finding in evaluation.findings:
        if finding.lab and _is_for_the_laboratory(finding):
            prefix = f"{finding.measurand}: " if has_several and finding.measurand else ""
            reasons.setdefault(finding.lab, []).append(prefix + wording.say(finding))
    return reasons


def _outside_by_themselves(evaluation: Evaluation) -> Iterator[tuple[str | None, str]]:
    """Yield the measurand and laboratory of each |D| > U that no other's slip explains."""
    slipped = {(each.measurand, each.lab) for each in evaluation.findings if is_slip(each)}
    corrected = evaluation
    if slipped:
        from keycomp.audit.consequences import trace

        corrected = trace(evaluation).corrected
    for measurand, without_slips in zip(evaluation.measurands, corrected.measurands, strict=True):
        still_outside = set(labs_outside(without_slips))
        for lab in labs_outside(measurand):
            if lab in still_outside or (measurand.name, lab) in slipped:
                yield measurand.name, lab


def _is_for_the_laboratory(finding: Finding) -> bool:
    """Return whether it is a fault that the laboratory could put right."""
    return finding.severity == "fault" and finding.check not in _CHECKS_FOR_THE_PILOT


def no_value(measurand: MeasurandEvaluation) -> str:
    """Return what stands in a table for a measurand that has no single reference value."""
    return "one for each result" if measurand.has_own_references else "none"


def reference_values_table(evaluation: Evaluation) -> Table:
    """Return each measurand's KCRV, its consistency, and the laboratories outside U."""
    methods = {each.workings.method.name for each in evaluation.measurands if each.reference}
    columns = [
        text_column("Measurand"),
        number_column(capitalised(evaluation.naming.reference)),
        text_column("Value of"),  # In a circulation: which standard, and when.
        text_column("Method"),
        number_column("Results in it"),
        number_column("Birge ratio"),
        text_column(prose("Passes the $chi^2$ test")),
        text_column(Maths("|D_i| > U_i")),
    ]
    rows = []
    for measurand in evaluation.measurands:
        scale = Scale.for_values(measurand.unit, evaluation.comparison.display)
        rows.append(_reference_value_row(measurand, scale, name_method=len(methods) > 1))
    legend = "The brackets hold the standard uncertainty."
    return without_empty_columns(
        Table.of(columns, rows, name=f"{capitalised(evaluation.naming.reference)}s", legend=legend)
    )


def _reference_value_row(
    measurand: MeasurandEvaluation, scale: Scale, *, name_method: bool
) -> list[Text]:
    """Return one row of `reference_values_table`.

    `name_method` is set where the measurands have different methods. The count of results is blank
    for a KCRV that is not estimated from them, such as an assigned value.
    """
    reference = measurand.reference
    method = measurand.workings.method
    reduction = measurand.workings.reduction
    members = sum(result.in_reference for result in measurand.results)
    consistency: list[Text] = ["", ""]
    if test := measurand.consistency:
        consistency = [fixed(test.birge_ratio, 2), "yes" if test.consistent else "no"]
    return [
        measurand.name or "",
        scale.concise(reference.value, reference.u) if reference else no_value(measurand),
        referred_to(reduction) if reduction and reference else "",
        method.title if name_method and reference else "",
        Number(str(members)) if method.estimator else "",
        *consistency,
        # A line may break between laboratories, but not within a name.
        ", ".join(lab.replace(" ", NO_BREAK_SPACE) for lab in labs_outside(measurand)),
    ]


def _alphabetical(labs: Iterable[str]) -> list[str]:
    return sorted(labs, key=lambda lab: (lab.casefold(), lab))


class _Grid(NamedTuple):
    """E_n = D / U, which has no unit, for every measurand and laboratory."""

    labs: list[str]
    measurands: list[str]
    cells: list[list[Text]]  # A list for each measurand, with a cell for each laboratory.

    @classmethod
    def of(cls, evaluation: Evaluation) -> "_Grid":
        """Make the grid of the laboratories that are shown in at least one measurand."""
        measurands = evaluation.measurands
        labs = _alphabetical({result.lab for each in measurands for result in each.shown})
        names = [measurand.name or "" for measurand in measurands]
        cells = []
        for measurand, name in zip(measurands, names, strict=True):
            by_lab = {result.lab: result for result in measurand.shown}
            cells.append([_en_cell(by_lab.get(lab), name) for lab in labs])
        return cls(labs, names, cells)

    @property
    def legend(self) -> Text:
        """The sentences that explain the figures, the mark and any dash."""
        legend = "Each figure is $E_n = D_i / U_i$. * marks $|D_i| > U_i$, before rounding."
        if any(_ABSENT in cells for cells in self.cells):
            legend += " A dash means that there is no degree of equivalence."
        return prose(legend)


def _en_cell(result: Result | None, measurand: str) -> Text:
    """Return a result's E_n as a cell, tagged with its laboratory and measurand.

    A page uses the tag to link the figure to its explanation. The figure is marked if |D| > U, and
    is a dash if there is no E_n.
    """
    if result is None or result.En is None:
        return _ABSENT
    text = fixed(result.En, 2).text
    return Number(text, explained_by=(result.lab, measurand), marked=result.equivalent is False)


def laboratories_grid(evaluation: Evaluation) -> Table:
    """Return E_n with a row for each laboratory and a column for each measurand."""
    grid = _Grid.of(evaluation)
    columns = [text_column("Laboratory")] + [number_column(Maths("E_n"))] * len(grid.measurands)
    rows = [[lab, *(cells[i] for cells in grid.cells)] for i, lab in enumerate(grid.labs)]
    # Each measurand is a group, so that a page can split a wide grid.
    return Table.of(columns, rows, groups=grid.measurands, name="Overview", legend=grid.legend)


def measurands_grid(evaluation: Evaluation) -> Table:
    """Return E_n with a row for each measurand, for when there are many of those."""
    grid = _Grid.of(evaluation)
    columns = [text_column("Measurand"), *map(number_column, grid.labs)]
    rows = [
        [name, *cells]
        for name, cells in zip(grid.measurands, grid.cells, strict=True)
        if cells  # There are none if no laboratory is shown at all.
    ]
    caption = "Measurands by laboratories."
    return Table.of(columns, rows, caption=caption, name="Overview", legend=grid.legend)


class _NamedResult(NamedTuple):
    measurand: str
    result: Result


def laboratories_table(evaluation: Evaluation) -> Table:
    """Return, for each laboratory, how often it is outside U, and where it is farthest."""
    by_lab: dict[str, list[_NamedResult]] = {}
    for measurand in evaluation.measurands:
        for result in measurand.shown:
            if result.equivalent is not None:  # It is None for a measurand without a KCRV.
                by_lab.setdefault(result.lab, []).append(_NamedResult(measurand.name or "", result))
    columns = [
        text_column("Laboratory"),
        number_column("Measurands"),
        number_column(prose("With $|D_i| > U_i$")),
        number_column(prose("Farthest $E_n$")),
        text_column("For"),
    ]
    rows: list[list[Text]] = []
    for lab in _alphabetical(by_lab):
        entries = by_lab[lab]
        outside = sum(not entry.result.equivalent for entry in entries)
        farthest = max(entries, key=lambda entry: abs(entry.result.En or 0))
        En = _ABSENT if farthest.result.En is None else fixed(farthest.result.En, 2)
        rows.append([lab, Number(str(len(entries))), Number(str(outside)), En, farthest.measurand])
    return Table.of(columns, rows, legend=prose("$E_n = D_i / U_i$."))
