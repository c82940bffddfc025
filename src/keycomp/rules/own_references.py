"""Results that each have a reference value of their own, as gas mixtures made by weighing do.

Such a result is replaced by its difference D = x - x_ref, with u²(D) = u² + u_ref². Everything
after that, from the covariance matrix to a link by an offset, works on those differences.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.english import listing
from keycomp.messages import Advice, Answer, Option, RecordKey
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.selection import Candidate, OwnReference
from keycomp.model.submissions import Measurand
from keycomp.statistics.covariance import MOST_LABS_NAMED
from keycomp.statistics.methods import OWN_REFERENCE

_COLUMNS = "the columns reference_value and u_reference"


def less_own_reference(result: Candidate) -> Candidate:
    """Return a result as its difference from its own reference value, if it has all the figures.

    A result from several rows has the mean of their reference values, with their mean uncertainty.
    """
    rows = [row.details for row in result.measurements]
    if result.value is None or result.u is None or not all(row.has_reference for row in rows):
        return result
    value = sum((row.reference_value or Decimal(0) for row in rows), Decimal(0)) / len(rows)
    u = sum((row.u_reference or Decimal(0) for row in rows), Decimal(0)) / len(rows)
    return replace(
        result,
        value=result.value - value,
        u=(result.u**2 + u**2).sqrt(),
        u_reported=result.own_u,
        own_reference=OwnReference(value, u, result.value),
    )


def doubts_about_own_references(comparison: Comparison, measurand: Measurand) -> Iterator[Finding]:
    """Yield a doubt wherever the rows' reference values and the method do not go together."""
    rows = [
        (comparison.current(submission.lab), row.details)
        for submission in measurand.submissions
        for row in submission.measurements
        if row.value is not None and not comparison.is_too_late(submission.measured)
    ]
    values = {details.reference_value for _, details in rows} - {None}
    if not comparison.compares_with_own_references:
        if len(values) > 1:
            yield _doubt_about_averaging(has_u=any(details.has_reference for _, details in rows))
        return
    if lacking := dict.fromkeys(lab for lab, details in rows if not details.has_reference):
        yield doubt(
            f"A result of {listing(lacking, MOST_LABS_NAMED)} lacks its reference value or the "
            "uncertainty of that, and so has no degree of equivalence.",
            f"Fill in {_COLUMNS}. An exact value has the uncertainty 0.",
            accepting("no reference value", "it is to have none"),
        )
    if len(values) == 1 and len({lab for lab, details in rows if details.has_reference}) > 1:
        yield _doubt_about_equal_values()


def _doubt_about_averaging(*, has_u: bool) -> Finding:
    """Return the doubt that results are compared directly although their references differ."""
    remedy = Advice("To compare each with its own, give ", Option("method", OWN_REFERENCE), ".")
    return doubt(
        "The rows have different reference values, and the results were nevertheless taken as "
        "measurements of one value.",
        remedy if has_u else "To compare each with its own, add the column u_reference.",
        accepting("reference values", "they do measure one value"),
    )


def _doubt_about_equal_values() -> Finding:
    """Return the doubt that a column of reference values only repeats the comparison's one."""
    return doubt(
        "Every row has the same reference value. Each was taken as a separate one, which is "
        "independent of the results and of the others.",
        Advice(
            "If it is one value from outside, give it as ", RecordKey("reference", "value"), "."
        ),
        Answer(
            "it was computed from these results",
            {"columns": {"ignore": ["reference_value", "u_reference"]}},
        ),
        accepting("equal reference values", "they are separate"),
    )
