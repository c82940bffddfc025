"""The tables of members, degrees of equivalence and pairs, for every output."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

from keycomp.documents.blocks import (
    Band,
    Column,
    Maths,
    Number,
    Table,
    Text,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.blocks import without_empty_columns as without_empty_columns
from keycomp.documents.scale import Scale, fixed, result_of, stated_result
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.views import circulation


def _result_columns(measurand: MeasurandEvaluation) -> list[Column]:
    """Return the columns with which a table of results starts."""
    scale = Scale(measurand.unit)
    return [
        text_column("Laboratory"),
        text_column("Measured"),
        number_column(scale.heading("x_i")),
        number_column(scale.heading("u_i")),
    ]


def members_table(measurand: MeasurandEvaluation) -> Table:
    """Return the results that are in the KCRV, as they enter it, with their weights."""
    scale = Scale(measurand.unit)
    workings = measurand.workings
    weights = workings.estimate.weights if workings.estimate else None
    own_u = workings.sample.own_u  # Only in a circulation, where the weights come from it.
    columns = _result_columns(measurand)
    columns += [number_column(scale.heading("u_own")), number_column("Weight")]
    rows = [
        [
            result.lab,
            circulation.period(measurand, result),
            # The rounded form, if the KCRV takes the result with fewer digits.
            *result_of(result.rounded_for_reference or result),
            "" if own_u is None else scale.uncertainty(float(own_u[i])),
            "" if weights is None else fixed(weights[i], 3),
        ]
        for i, result in enumerate(workings.chosen)
        if result.reference.used
    ]
    return without_empty_columns(Table.of(columns, rows))


def left_out_table(
    measurand: MeasurandEvaluation,
    why: Callable[[Candidate], str] = lambda result: result.reference.reason,
) -> Table | None:
    """Return the submissions that are not in the KCRV, with `why` each is not, or None."""
    candidates = measurand.workings.candidates
    # A submission appears twice if it has one value for the KCRV and another for its degree of
    # equivalence. The second must not be listed as left out. A fitted result, which has `terms`,
    # does not count here, so that rows which its fit did not use are still listed.
    member_ids = {
        id(each.submission) for each in candidates if each.reference.used and not each.terms
    }
    rows = [
        [candidate.lab, circulation.period(measurand, candidate), why(candidate)]
        for candidate in candidates
        if not (
            candidate.reference.used or candidate.link or id(candidate.submission) in member_ids
        )
    ]
    # The results of linked comparisons all have the same reason, so they share one row.
    if any(candidate.link for candidate in candidates):
        rows.append(["Linked results", "", f"they never enter the {measurand.naming.reference}"])
    if not rows:
        return None
    columns = [text_column("Laboratory"), text_column("Measured"), text_column("Why")]
    return without_empty_columns(Table.of(columns, rows))


def equivalence_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    """Return the results with their D and U. If some are linked, each comparison has a band.

    A band is a heading across the table, here with the code of the comparison that the rows under
    it come from. D has an asterisk where |D| > U.
    """
    columns = _result_columns(measurand)
    for symbol in ("x_Ri", "u_Ri"):  # Of a result's own reference value. Otherwise they are empty.
        columns.append(number_column(Scale(measurand.unit).heading(symbol)))
    columns += [number_column(scale.heading("D_i")), number_column(scale.heading("U_i"))]
    candidates = {each.lab: each for each in measurand.workings.chosen if each.equivalence.used}
    has_linked_results = any(result.linked for result in measurand.shown)
    rows: list[Sequence[Text] | Band] = []
    current_comparison = None
    for result in measurand.shown:
        if has_linked_results and result.comparison != current_comparison:
            current_comparison = result.comparison
            rows.append(Band(current_comparison or ""))
        candidate = candidates[result.lab]
        # A result with `terms` is calculated from several rows, so it may span several days.
        measured = circulation.period(measurand, candidate) if candidate.terms else result.measured
        D, U = scale.pair(result.D, result.U, result.lab)
        if result.equivalent is False:  # None means that there is no KCRV to judge by.
            D = marked(D)
        own = None if candidate.link else candidate.own_reference
        reference = stated_result(own.value, own.u) if own else ("", "")
        rows.append([result.lab, measured or "", *result_of(candidate), *reference, D, U])
    return with_legend(without_empty_columns(Table.of(columns, rows)), subscript="i")


def ratios_table(measurand: MeasurandEvaluation, *, relative: bool, en: bool) -> Table:
    """Return D and U as fractions of the KCRV if `relative`, and E_n = D / U if `en`."""
    largest_U_rel = max(abs(result.U_rel or 0) for result in measurand.shown)
    power = _relative_power(largest_U_rel)
    scale = Scale(unit=None, factor=Decimal(10**power))
    unit = "%" if power == 2 else f"10^-{power}"
    # The fractions are of the KCRV's size, so that U stays positive. The header says so only where
    # it matters.
    divisor = "|x_R|" if measurand.reference and measurand.reference.value < 0 else "x_R"
    if measurand.has_own_references:
        divisor = "|x_Ri|"
    columns = [
        text_column("Laboratory"),
        number_column(Maths(f"(D_i / {divisor}) / {unit}")),
        number_column(Maths(f"(U_i / {divisor}) / {unit}")),
        number_column(Maths("E_n = D_i / U_i")),
    ]
    rows = []
    for result in measurand.shown:
        D_rel, U_rel = scale.pair(result.D_rel, result.U_rel) if relative else ("", "")
        En: Text = fixed(result.En, 2) if en and result.En is not None else ""
        if result.equivalent is False:
            D_rel, En = marked(D_rel), marked(En)
        rows.append([result.lab, D_rel, U_rel, En])
    return with_legend(without_empty_columns(Table.of(columns, rows)), subscript="i")


def _relative_power(largest_U_rel: float) -> int:
    """Choose between per cent, parts in 10^6 and parts in 10^9, and return that power of ten.

    The coarsest is taken in which the largest relative U is above 0.1, so that the figures do not
    start with a row of zeros.
    """
    if largest_U_rel > 1e-3:
        return 2
    return 6 if largest_U_rel > 1e-7 else 9


def matrix_table(measurand: MeasurandEvaluation, scale: Scale) -> Table:
    """Return D_ij and U_ij for every pair, with a group of two columns for each laboratory."""
    pairs = measurand.pairs
    assert pairs is not None
    D, U = pairs.D.tolist(), pairs.U.tolist()
    rows = []
    for i, lab in enumerate(pairs.labs):
        row: list[Text] = [lab]
        for j, other in enumerate(pairs.labs):
            if i == j:
                row += ["", ""]
                continue
            # The two names let a page link the figures to their explanation.
            D_ij, U_ij = scale.pair(D[i][j], U[i][j], lab, other)
            row += [marked(D_ij) if abs(D[i][j]) > U[i][j] else D_ij, U_ij]
        rows.append(row)
    group = [number_column(Maths("D_ij")), number_column(Maths("U_ij"))]
    columns = [text_column(""), *group * len(pairs.labs)]
    return with_legend(Table.of(columns, rows, groups=pairs.labs), subscript="ij")


def marked(cell: Text) -> Text:
    """Return a figure with the mark for |D| > U. An empty cell stays empty."""
    return replace(cell, marked=True) if isinstance(cell, Number) else cell


def with_legend(table: Table, subscript: str) -> Table:
    """Return the table with a legend that explains the mark, if any of its figures has one.

    The mark is the asterisk for |D| > U. `subscript` is 'i' against the KCRV, and 'ij' for pairs.
    """
    cells = (cell for row in table.data_rows for cell in row)
    if not any(isinstance(cell, Number) and cell.marked for cell in cells):
        return table
    legend = prose(f"* marks $|D_{subscript}| > U_{subscript}$, before rounding.")
    return replace(table, legend=legend)
