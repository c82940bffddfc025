"""Several measurands at a glance: their reference values, and who is outside U in which."""

from collections.abc import Sequence

from keycomp.documents.blocks import Band, Maths, Number, Table, Text, prose
from keycomp.documents.scale import SPACE, Scale, fixed
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.views.tables import without_empty_columns

_ABSENT = "\N{EN DASH}"


def outside(measurand: MeasurandEvaluation) -> list[str]:
    """The laboratories with |D| > U."""
    return [result.lab for result in measurand.shown if result.equivalent is False]


def anomalies(evaluation: Evaluation) -> dict[str, list[str]]:
    """Why the pilot might ask each laboratory to check. This is for the pilot's eyes alone."""
    found: dict[str, list[str]] = {}
    several = len(evaluation.measurands) > 1
    for lab in dict.fromkeys(lab for m in evaluation.measurands for lab in outside(m)):
        names = ", ".join(m.name or "" for m in evaluation.measurands if lab in outside(m))
        found[lab] = [f"It is outside U{f' for {names}' * several}."]
    for finding in evaluation.findings:
        # A difference from a published figure is the pilot's to explain.
        if finding.severity == "fault" and finding.lab and "published" not in finding.check:
            where = f"{finding.measurand}: " if several and finding.measurand else ""
            found.setdefault(finding.lab, []).append(where + finding.message)
    return found


def reference_values_table(evaluation: Evaluation) -> Table:
    several = len({m.workings.method.name for m in evaluation.measurands if m.reference}) > 1
    rows: list[Sequence[Text]] = []
    for m in evaluation.measurands:
        scale, reference = Scale.of(m.unit, evaluation.comparison.display), m.reference
        test, method = m.consistency, m.workings.method
        rows.append(
            [
                m.name or "",
                scale.concise(reference.value, reference.u) if reference else "none",
                method.title if several and reference else "",
                Number(str(sum(r.in_reference for r in m.results))) if method.estimator else "",
                fixed(test.birge_ratio, 2) if test else "",
                ("yes" if test.consistent else "no") if test else "",
                ", ".join(lab.replace(" ", SPACE) for lab in outside(m)),
            ]
        )
    header: list[Text] = ["Measurand", "KCRV", "Method", "Results in it", "Birge ratio"]
    header += ["Consistent", Maths("|D_i| > U_i")]
    legend = "The brackets hold the standard uncertainty."
    return without_empty_columns(Table(header, rows, "lrlrrll", name="KCRVs", legend=legend))


def _ratio(result: Result | None, name: str | None) -> Text:
    if result is None or result.En is None:
        return _ABSENT
    return Number(fixed(result.En, 2).text, (result.lab, name or ""), result.equivalent is False)


def laboratories_grid(evaluation: Evaluation) -> Table:
    """D / U, which has no unit. Each figure is `about` its laboratory and its measurand."""
    measurands = evaluation.measurands
    shown = [{result.lab: result for result in m.shown} for m in measurands]
    rows = [
        [lab, *(_ratio(own.get(lab), m.name) for m, own in zip(measurands, shown, strict=True))]
        for lab in sorted({lab for own in shown for lab in own}, key=lambda n: (n.casefold(), n))
    ]
    legend = "Each figure is $E_n = D_i / U_i$. * marks $|D_i| > U_i$, before rounding."
    if any(_ABSENT in row[1:] for row in rows):
        legend += " A dash means that there is no degree of equivalence."
    return Table(
        ["Laboratory", *[Maths("E_n")] * len(measurands)],
        rows,
        "l" + "r" * len(measurands),
        groups=[m.name or "" for m in measurands],  # So that a page splits a wide grid.
        name="Overview",
        legend=prose(legend),
    )


def measurands_grid(evaluation: Evaluation) -> Table:
    """The same grid with a row for each measurand, for when those are the many."""
    grid = laboratories_grid(evaluation)
    labs, *columns = (
        zip(*(r for r in grid.rows if not isinstance(r, Band)), strict=True) if grid.rows else [()]
    )
    rows = [[name, *column] for name, column in zip(grid.groups, columns, strict=False)]
    caption = "Measurands by laboratories."
    return Table(
        ["Measurand", *labs],
        rows,
        "l" + "r" * len(labs),
        caption,
        name=grid.name,
        legend=grid.legend,
    )


def laboratories_table(evaluation: Evaluation) -> Table:
    """For each laboratory, how often it is outside U, and where it is farthest."""
    found: dict[str, list[tuple[Result, str]]] = {}
    for m in evaluation.measurands:
        for result in (r for r in m.shown if r.equivalent is not None):
            found.setdefault(result.lab, []).append((result, m.name or ""))
    rows: list[Sequence[Text]] = []
    for lab in sorted(found, key=lambda n: (n.casefold(), n)):
        farthest, name = max(found[lab], key=lambda own: abs(own[0].En or 0))
        counts = len(found[lab]), sum(not result.equivalent for result, _ in found[lab])
        ratio = _ABSENT if farthest.En is None else fixed(farthest.En, 2)
        rows.append([lab, *(Number(str(count)) for count in counts), ratio, name])
    header: list[Text] = ["Laboratory", "Measurands", prose("With $|D_i| > U_i$")]
    header += [prose("Farthest $E_n$"), "For"]
    return Table(header, rows, "lrrrl", legend=prose("$E_n = D_i / U_i$."))
