"""A doubt about a circulation in which a laboratory's rows have very different sizes of u_sys.

The rows share that one error, so their difference seems to measure it. Least squares then give a
row a negative weight, and take out the very error that the comparison is meant to test.
"""

from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.submissions import Measurand, Measurement, Submission

_MOST_LABS_NAMED = 6
_TOLERANCE = 1.05  # Rounded figures may exceed the bound by so much.


def doubts_about_unequal_parts(comparison: Comparison, measurand: Measurand) -> Iterator[Finding]:
    """Yield a doubt for each table of a circulation in which that happens."""
    tables = [(link.results, link.circulation) for link in comparison.links_of(measurand)]
    for submissions, circulation in [(measurand.submissions, comparison.circulation), *tables]:
        if circulation and (labs := _labs_affected(comparison, submissions)):
            yield doubt(
                f"The rows of {listing(labs, _MOST_LABS_NAMED)} have such different u_sys that the "
                "fit takes their difference for a measure of that error, and removes much of it.",
                "If the artefacts differ in size, make each a measurand, or give relative "
                "deviations. Otherwise give u_sys only the part that all the rows share.",
                accepting("unequal u_sys", "the error is the same but for exactly these factors"),
            )


def _labs_affected(comparison: Comparison, submissions: Sequence[Submission]) -> list[str]:
    by_lab: dict[str, list[Measurement]] = {}
    for own in submissions:
        if not comparison.is_too_late(own.measured):
            by_lab.setdefault(comparison.current(own.lab), []).extend(own.measurements)
    return [lab for lab, rows in by_lab.items() if _has_negative_weight(rows)]


def _has_negative_weight(rows: Sequence[Measurement]) -> bool:
    """Return whether two rows covary by more than the variance of one: u_sys,k u_sys,l > u_k²."""
    parts = [(float(row.details.u_sys or 0), float(row.standard_uncertainty or 0)) for row in rows]
    largest = max((u_sys for u_sys, _ in parts), default=0)
    return any(u_sys * largest > _TOLERANCE * u**2 for u_sys, u in parts if u)
