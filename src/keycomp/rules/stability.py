"""Doubts that a circulation's repeated measurements raise about the model that was fitted.

In a circulation, travelling standards go from one laboratory to the next. `u_transfer` is their
instability between visits, and `u_sys` is the part of u that one laboratory's rows share. A
*reduction* is the finished fit. A *doubt* offers the user answers: a reading option that changes
the model, or `accepting` it as it is.
"""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.messages import Advice, Answer, RecordKey, Remedy
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Link
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.selection import Candidate
from keycomp.quantities.rounding import plain, significant
from keycomp.rules.combining import ResultsTable
from keycomp.statistics.circulation import discrepant_rows, extra_terms_test, instability, numbered
from keycomp.statistics.covariance import Indices, Vector

_SMALLEST_P_PRINTED = 0.0001
_MOST_LABS_NAMED = 12
_MOST_SUSPECTS = 4  # If more rows than this could each explain the scatter, none is named.


class LeastSquares(NamedTuple):
    """The arrays of a circulation's fit, as `statistics.circulation` defines them."""

    y: Vector  # The value of each row.
    v: Vector  # Their covariance matrix.
    lab_index: Indices  # For each row, the number of its laboratory.
    design: Vector
    unfitted_drift: Vector | None  # The columns that a linear drift would add to the design.


def doubts_about_fit(
    reduction: Reduction, arrays: LeastSquares, table: ResultsTable, scale: Decimal
) -> Iterator[Finding]:
    """Yield the doubts about a circulation: the comparison's own, or that of a link.

    A link's circulation is set in the record, where no reading option reaches. So its doubts can
    only be accepted. The rows of the fit are those of `table` times `scale`.
    """
    link = table.link
    yield from _doubt_about_independence(reduction, arrays.v, link)
    yield from _doubt_about_dates(reduction, link)
    yield from _doubt_about_trend(reduction, arrays, link)
    yield from _doubt_about_scatter(reduction, arrays, table, scale)


def _in_link(link: Link | None) -> str:
    """Return the words that say which linked comparison is meant, if one is."""
    return f" in {link.code}" if link else ""


def _p_value_text(p: float) -> str:
    if p >= _SMALLEST_P_PRINTED:
        return f"p = {plain(significant(p))}"
    return f"p < {_SMALLEST_P_PRINTED}"


def _doubt_about_independence(
    reduction: Reduction, v: Vector, link: Link | None
) -> Iterator[Finding]:
    """Yield a doubt if a laboratory has repeats, but no u_sys. `v` is the rows' covariance."""
    row_count = Counter(row.lab for row in reduction.rows)
    without_u_sys = (row for row in reduction.rows if row_count[row.lab] > 1 and row.u_sys is None)
    labs = list(dict.fromkeys(row.lab for row in without_u_sys))
    if labs:
        rows = ([i for i, row in enumerate(reduction.rows) if row.lab == lab] for lab in labs)
        are_correlated = any(np.triu(v[np.ix_(own, own)], 1).any() for own in rows)
        but = " but for any stated source or u_transfer" if are_correlated else ""
        yield doubt(
            f"The repeats of {listing(labs, _MOST_LABS_NAMED)}{_in_link(link)} have no u_sys, so "
            f"they were taken as independent{but}, and their U may be much too small.",
            "Give the part of u that they share in a column u_sys.",
            accepting("no u_sys", "they are independent"),
            lab=labs[0],
        )


def _doubt_about_dates(reduction: Reduction, link: Link | None) -> Iterator[Finding]:
    """Yield a doubt if a drift is fitted to a row of which only the year is known."""
    for row in reduction.rows:
        has_drift = reduction.settings.degree_of(row.artefact) > 0
        if has_drift and row.measured and row.measured.precision == "year":
            yield doubt(
                f"Only the year of {row.label}{_in_link(link)} is known, so its middle was taken "
                "for the drift.",
                accepting("years", "that is near enough"),
                lab=row.lab,
            )
            return  # One acceptance covers all such rows.


def _doubt_about_trend(
    reduction: Reduction, arrays: LeastSquares, link: Link | None
) -> Iterator[Finding]:
    """Yield a doubt if no drift is fitted, but a linear one would be significant."""
    if arrays.unfitted_drift is None:
        return
    test = extra_terms_test(
        arrays.y, arrays.v, arrays.lab_index, arrays.design, arrays.unfitted_drift
    )
    if test is None or test.consistent:
        return
    # The answer sets a reading option, which reaches all the artefacts, and no link's table.
    has_answer = link is None and not reduction.has_drift
    answers = [Answer("the standards drift", {"drift": "linear"})] if has_answer else []
    subject = " of the stable artefacts" if reduction.has_drift else ""
    yield doubt(
        f"The repeated measurements{subject}{_in_link(link)} show a trend "
        f"({_p_value_text(test.p)}), and no drift is fitted.",
        *answers,
        accepting("trend", "it is chance"),
    )


def _doubt_about_scatter(
    reduction: Reduction, arrays: LeastSquares, table: ResultsTable, scale: Decimal
) -> Iterator[Finding]:
    """Yield a doubt if the repeats fail their chi-squared test, and say what would explain it."""
    test = reduction.solution.repeats
    if test is None or test.consistent:
        return
    link = table.link
    cause = (
        f"The repeated measurements{_in_link(link)} scatter more than their uncertainties allow "
        f"({_p_value_text(test.p)})."
    )
    u_transfer = None
    if u_needed := _u_transfer_needed(reduction, arrays):
        figure = plain(significant(u_needed / abs(float(scale)), digits=2))
        u_transfer = f"{figure} {table.unit}" if table.unit else figure
        cause += (
            f" An instability of {u_transfer} would explain it; so might a step, after which the "
            "standard is another artefact."
        )
    else:
        cause += " No instability would explain it, since the rows of one visit disagree."
    remedies: list[Remedy | str] = []
    # A slip in one row is a likelier cause than an instability, if it explains everything.
    suspects = discrepant_rows(arrays.y, arrays.v, arrays.lab_index, arrays.design)
    if 0 < len(suspects) <= _MOST_SUSPECTS:
        names = " or of ".join(_label_with_artefact(reduction.rows[i]) for i in suspects)
        cause += (
            f" So would a slip in the one result of {names}."
            if u_transfer
            else f" A slip in the one result of {names} would."
        )
        remedies.append("Check that first.")
    if u_transfer and link:  # An answer sets a reading option, which reaches no link's table.
        key = RecordKey("link", "u_transfer", u_transfer)
        remedies.append(Advice("If the standards are that unstable, give ", key, "."))
    elif u_transfer:
        remedies.append(Answer("the standards are that unstable", {"u_transfer": u_transfer}))
    yield doubt(cause, *remedies, accepting("repeats", "it is chance"))


def _u_transfer_needed(reduction: Reduction, arrays: LeastSquares) -> float | None:
    """Return the u_transfer that would make the repeats consistent, or None if none would.

    It is the whole, and so is to take the place of any that is stated already.
    """
    visit = numbered([row.visit for row in reduction.rows])
    stated = np.array([float(row.u_transfer or 0) for row in reduction.rows])
    v_without = arrays.v - np.outer(stated, stated) * np.equal.outer(visit, visit)
    return instability(arrays.y, v_without, arrays.lab_index, arrays.design, visit)


def _label_with_artefact(row: Candidate) -> str:
    return f"{row.label} on {row.artefact}" if row.artefact else row.label
