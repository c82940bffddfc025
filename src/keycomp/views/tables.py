"""The tables of members, degrees of equivalence and pairs, for every output."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.documents.blocks import (
    Band,
    Maths,
    Number,
    Table,
    Text,
    prose,
)
from keycomp.documents.scale import Scale, fixed, result_of
from keycomp.model.results import MeasurandEvaluation
from keycomp.views import circulation


def without_empty_columns(table: Table) -> Table:
    rows = [row for row in table.rows if not isinstance(row, Band)]
    kept = [i for i in range(len(table.header)) if any(row[i] for row in rows)]
    return table.columns(kept)


def members_table(measurand: MeasurandEvaluation) -> Table:
    own = Scale(measurand.unit)
    workings, rows = measurand.workings, []
    weights = workings.estimate.weights if workings.estimate else None
    for i, c in enumerate(workings.chosen):
        if c.reference.used:
            weight = "" if weights is None else fixed(weights[i], 3)
            own_u = workings.sample.own_u
            rows.append(
                [
                    c.lab,
                    circulation.period(measurand, c),
                    *result_of(c.entry or c),
                    "" if own_u is None else own.result(0, float(own_u[i]))[1],
                    weight,
                ]
            )
    header = ["Laboratory", "Measured", own.heading("x_i"), own.heading("u_i")]
    header += [own.heading("u_own"), "Weight"]
    return without_empty_columns(Table(header, rows, "llrrrr"))


def left_out_table(measurand: MeasurandEvaluation) -> Table | None:
    candidates = measurand.workings.candidates
    # A submission may have one value for the KCRV and another for its degree of equivalence.
    members = {id(c.submission) for c in candidates if c.reference.used and not c.terms}
    rows: list[Sequence[Text] | Band] = [
        [c.lab, circulation.period(measurand, c), c.reference.reason]
        for c in candidates
        if not c.reference.used and c.link is None and id(c.submission) not in members
    ]
    if any(c.link for c in candidates):
        rows.append(["Linked results", "", "they never enter the KCRV"])
    return (
        without_empty_columns(Table(["Laboratory", "Measured", "Why"], rows, "lll"))
        if rows
        else None
    )


def _marked(pair: tuple[Text, Text], beyond: bool) -> tuple[Text, Text]:
    d, big_u = pair
    return (replace(d, marked=True), big_u) if beyond and isinstance(d, Number) else pair


def _with_legend(table: Table, index: str) -> Table:
    cells = (cell for row in table.rows if not isinstance(row, Band) for cell in row)
    if not any(isinstance(cell, Number) and cell.marked for cell in cells):
        return table
    return replace(table, legend=prose(f"* marks $|D_{index}| > U_{index}$, before rounding."))


def equivalence_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    own, rows = Scale(measurand.unit), list[Sequence[Text] | Band]()
    several, previous = any(result.linked for result in measurand.shown), None
    chosen = {c.lab: c for c in measurand.workings.chosen if c.equivalence.used}
    for r in measurand.shown:
        if several and r.comparison != previous:
            rows.append(Band(r.comparison or ""))
        previous = r.comparison
        pair = _marked(scale.pair(r.D, r.U, r.lab), r.equivalent is False)
        c = chosen[r.lab]
        when = circulation.period(measurand, c) if c.terms else r.measured or ""
        rows.append([r.lab, when, *result_of(c), *pair])
    header = ["Laboratory", "Measured", own.heading("x_i"), own.heading("u_i")]
    header += [scale.heading("D_i"), scale.heading("U_i")]
    return _with_legend(without_empty_columns(Table(header, rows, "llrrrr")), "i")


def ratios_table(measurand: MeasurandEvaluation, *, relative: bool, en: bool) -> Table:
    largest = max(abs(r.U_rel or 0) for r in measurand.shown)
    power = 2 if largest > 1e-3 else 6 if largest > 1e-7 else 9
    scale, unit = Scale(None, Decimal(10**power)), " / %" if power == 2 else f" / 10^-{power}"
    rows = [
        [
            r.lab,
            *(
                _marked(scale.pair(r.D_rel, r.U_rel), r.equivalent is False)
                if relative
                else ("", "")
            ),
            replace(fixed(r.En, 2), marked=not r.equivalent) if en and r.En is not None else "",
        ]
        for r in measurand.shown
    ]
    size = "|x_R|" if measurand.reference and measurand.reference.value < 0 else "x_R"
    header: list[Text] = [
        "Laboratory",
        *(Maths(f"({symbol} / {size}){unit}") for symbol in ("D_i", "U_i")),
        Maths("E_n = D_i / U_i"),
    ]
    return _with_legend(without_empty_columns(Table(header, rows, "lrrr")), "i")


def matrix_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    pairs = measurand.pairs
    assert pairs is not None
    rows: list[list[Text]] = []
    for i, (lab, ds, us) in enumerate(
        zip(pairs.labs, pairs.D.tolist(), pairs.U.tolist(), strict=True)
    ):
        cells = (
            ("", "")
            if i == j
            else _marked(scale.pair(ds[j], us[j], lab, other), abs(ds[j]) > us[j])
            for j, other in enumerate(pairs.labs)
        )
        rows.append([lab, *(cell for pair in cells for cell in pair)])
    header: list[Text] = ["", *[Maths("D_ij"), Maths("U_ij")] * len(pairs.labs)]
    return _with_legend(Table(header, rows, "l" + "rr" * len(pairs.labs), groups=pairs.labs), "ij")
