"""Whether linked results depend on the artefact and the date that a circulation is referred to.

That choice adds one constant a to all of a circulation's results. It cancels in their own degrees
of equivalence, and through an offset link. It does not cancel in two other kinds of link.

- A ratio L = x_l / y_l changes by the fraction a / x_l. So does a linked result's distance from
  the linking laboratories, and so does its uncertainty.
- Results that have a stated factor, or are already linked, stay where they are. Their D moves by a.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from keycomp.messages import Advice, RecordKey
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import OFFSET
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.statistics.covariance import Vector
from keycomp.statistics.equivalence import COVERAGE_FACTOR

_NEGLIGIBLE = 0.01  # A change in D or U, as a fraction of U: less than its second figure shows.


def doubts_about_dependence(
    factor: LinkFactor, linked: Sequence[Candidate], reduction: Reduction | None
) -> Iterator[Finding]:
    """Yield a doubt if another artefact or date would visibly change a linked result's D or U.

    `reduction` is the fit behind the direct results. The link may have a fit of its own.
    """
    link = factor.link
    linked = [result for result in linked if result.value is not None and result.u]
    if link.kind == OFFSET or not linked:
        return
    if link.factor or link.already_linked:
        if reduction:
            yield from _doubt_about_given_scale(factor, linked, reduction)
        return
    if reduction and _ratio_depends_on(reduction, factor, linked):
        yield _doubt_about_ratio(link.code, reduction, "this comparison's results")
    if factor.reduction and _ratio_depends_on(factor.reduction, factor, linked):
        yield _doubt_about_ratio(link.code, factor.reduction, "its own results")


def _largest_shift(reduction: Reduction) -> tuple[float, float]:
    """Return the largest a, and its largest u, among the artefacts and dates that were measured."""
    design = np.zeros((len(reduction.rows), len(reduction.parameters)))
    for i, row in enumerate(reduction.rows):
        start = reduction.starts[row.artefact]
        years = row.measured.years_since(start) if row.measured and start else 0.0
        for j, parameter in enumerate(reduction.parameters):
            if parameter.artefact == row.artefact:
                design[i, j] = years**parameter.power
    shifts: Vector = design @ np.array(reduction.parameter_values, dtype=float)
    covariance = reduction.solution.covariance_of_parameters
    variances = np.einsum("ij,jk,ik->i", design, covariance, design)
    return float(np.abs(shifts).max()), float(np.sqrt(variances.max()))


def _ratio_depends_on(fit: Reduction, factor: LinkFactor, linked: Sequence[Candidate]) -> bool:
    """Return whether referring the fit to another artefact or date matters to a ratio link."""
    shift, u_shift = _largest_shift(fit)
    level = float(np.mean([float(anchor.value or 0) for anchor in factor.anchors]))
    # The farthest linked result from the linking laboratories, in multiples of its own U.
    distance = max(
        abs(float(result.value or 0) - level) / (COVERAGE_FACTOR * float(result.u or 0))
        for result in linked
    )
    change = max(shift, (shift + COVERAGE_FACTOR * u_shift) * distance)
    return change > _NEGLIGIBLE * abs(level)


def _choice(reduction: Reduction) -> str:
    """Name what the results are referred to, such as "R1 on 2020-01-15"."""
    name = reduction.reference_artefact or "the standard"
    return f"{name} on {reduction.at.day}" if reduction.has_drift and reduction.at else name


def _doubt_about_ratio(code: str, reduction: Reduction, whose: str) -> Finding:
    """Return the doubt about a ratio link. `whose` names the results that `reduction` gives."""
    return doubt(
        f"{code} is linked by a ratio, so its D and U depend on the artefact and the date that "
        f"{whose} are referred to. They hold for {_choice(reduction)}.",
        Advice(
            "For a link that is free of that choice, give ", RecordKey("link", "kind", OFFSET), "."
        ),
        accepting(f"scale of {code}", "that scale is meant"),
    )


def _doubt_about_given_scale(
    factor: LinkFactor, linked: Sequence[Candidate], reduction: Reduction
) -> Iterator[Finding]:
    """Yield a doubt if the record does not say which artefact and date a given link leads to."""
    settings = reduction.settings
    missing = []
    if len(reduction.starts) > 1 and not settings.artefact:
        missing.append("artefact")
    if settings.degree_of(reduction.reference_artefact) > 0 and not settings.at:
        missing.append("at")
    shift, u_shift = _largest_shift(reduction)
    least_U = COVERAGE_FACTOR * min(float(result.u or 0) for result in linked)
    if missing and max(shift, u_shift) > _NEGLIGIBLE * least_U:
        code = factor.link.code
        yield doubt(
            f"The linked results of {code} were taken as values of {_choice(reduction)}. Their D "
            "and U depend on that choice.",
            *(Advice("Give ", RecordKey("circulation", key), ".") for key in missing),
            accepting(f"scale of {code}", "that scale is meant"),
        )
