"""The covariance of the chosen results, built from the sources of uncertainty that they share.

A source is one error of unit size. Its *part* s_i in result i is what it adds to that result, so
it contributes s_i s_j to V_ij. A row's variance is made of these parts:

| Part | Shared by |
|---|---|
| A named source, or a stated r | The rows that it names. r applies to the laboratories' own u |
| u_sys | All the rows of a laboratory. It contains that laboratory's named sources |
| u_transfer | The rows of one visit: one laboratory, artefact and day |
| The rest of u | Nothing |

A *link* brings the results of another comparison onto this one's scale. Its *anchors* are the
results here of the laboratories that took part in both. A *reduction* is the fit to a circulation
of travelling standards. Both can make a result a weighted sum of rows, which are its `terms`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.circulation import NamedSum, Reduction
from keycomp.model.comparison import (
    OF_RESULTS,
    Comparison,
    Correlation,
)
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, matrix_of_sums
from keycomp.model.submissions import Measurand
from keycomp.rules.link_sources import add_link
from keycomp.rules.source_names import names_of_rows
from keycomp.rules.source_parts import SourceKey, SourceParts
from keycomp.rules.stated_correlations import add_correlation, can_reach
from keycomp.statistics.covariance import (
    ROUND_OFF,
    Covariance,
    Direction,
    PairTerm,
    covariance_of_combinations,
)

_MOST_RESULTS_THROUGH_ROWS = 5000  # Their coefficients over the rows are a dense matrix.


def covariance_of(
    comparison: Comparison,
    measurand: Measurand,
    results: Sequence[Candidate],
    links: Sequence[LinkFactor],
) -> tuple[Covariance, list[Finding]]:
    """Return the covariance of results that are each one submission or one row, with findings.

    It has what a laboratory's own rows share, what each link adds, and the correlations that the
    record states.
    """
    sources = SourceParts(comparison, measurand, results, links)
    _add_systematic_parts(sources)
    _add_visits(sources)
    for factor in links:
        if not factor.propagated:  # A propagated link's error is in its results' terms instead.
            add_link(sources, factor)
    for number, correlation in enumerate(comparison.correlations):
        if correlation.measurand in (None, measurand.name):
            add_correlation(sources, correlation, number)
    _take_sources_out_of_systematic_parts(sources)
    return sources.covariance(), list(dict.fromkeys(sources.findings))


def covariance_through_rows(
    comparison: Comparison,
    measurand: Measurand,
    results: Sequence[Candidate],
    links: Sequence[LinkFactor],
    reduction: Reduction | None,
) -> tuple[Covariance, list[Finding]]:
    """Return the covariance of results of which some may be sums over rows, with findings.

    A circulation and a propagated link give such sums. The covariance is then built for the rows,
    and propagated to the results.
    """
    if not any(result.terms for result in results):
        return covariance_of(comparison, measurand, results, links)
    if len(results) > _MOST_RESULTS_THROUGH_ROWS:
        cause = f"such a link takes at most {_MOST_RESULTS_THROUGH_ROWS} results."
        raise InputError.of(Kind.TOO_LARGE, cause, "Split the table.", at=comparison.origin)

    parameters = _fitted_parameters(links, reduction)
    # A result that is no sum serves as its own row, and these rows come first.
    own_rows = [i for i, result in enumerate(results) if not result.terms]
    # Stated values can make two results of one submission, of which the shown one carries a link.
    # A sum that mentions the submission finds the later of the two, so shown results go last.
    own_rows.sort(key=lambda i: results[i].equivalence.used)
    sums = [result.terms for result in results] + [parameter.terms for parameter in parameters]
    rows, matrix = matrix_of_sums(sums, first_rows=[results[i] for i in own_rows])
    for column, i in enumerate(own_rows):
        matrix[i, column] = 1.0  # Result i is 1 times its own row.
    of_results = matrix[: len(results)]
    of_parameters = matrix[len(results) :]

    row_covariance, findings = covariance_of(comparison, measurand, rows, links)
    labs = [result.lab for result in results]
    # These let the fitted parameters, such as the drift, be listed as sources of their own.
    own_count = len(reduction.parameters) if reduction else 0  # They come before the links'.
    directions = [
        Direction(parameter.name, of_parameters[j], is_fitted=j < own_count)
        for j, parameter in enumerate(parameters)
    ]
    covariance = covariance_of_combinations(
        row_covariance, of_results, labs, names_of_rows(rows, links), directions
    )
    return covariance, findings


def _fitted_parameters(links: Sequence[LinkFactor], reduction: Reduction | None) -> list[NamedSum]:
    """Return the parameters of the comparison's circulation, and of each linked circulation.

    They are the drifts and the differences between artefacts, each as a named sum over rows.
    """
    parameters = reduction.parameter_sums() if reduction else []
    for factor in links:
        if factor.reduction:
            parameters += factor.reduction.parameter_sums(factor.link.code)
    return parameters


def _systematic_key(lab: str) -> SourceKey:
    return SourceKey(f"systematic part of {lab}")


def _add_systematic_parts(sources: SourceParts) -> None:
    """Add V_kl = u_sys,k u_sys,l between the rows of one laboratory, in whichever table."""
    for lab, indices in sources.indices_of.items():
        parts = {i: float(u_sys) for i in indices if (u_sys := sources.results[i].u_sys)}
        if len(parts) > 1:  # A single row shares it with nothing, and has it in its u.
            sources.parts[_systematic_key(lab)] = parts


def _add_visits(sources: SourceParts) -> None:
    """Add V_kl = u_transfer,k u_transfer,l between the rows of one visit."""
    visits: dict[tuple[object, ...], dict[int, float]] = defaultdict(dict)
    for i, result in enumerate(sources.results):
        if result.u_transfer:
            visits[result.visit][i] = float(result.u_transfer)
    for visit, parts in visits.items():
        if len(parts) > 1:
            label = sources.results[next(iter(parts))].label
            sources.parts[SourceKey(f"transfer to {label}", visit=visit)] = parts


def _take_sources_out_of_systematic_parts(sources: SourceParts) -> None:
    """Let a laboratory's u_sys contain the named sources that reach all its rows.

    With a_k for u_sys and S_kl for the sum of s_k s_l over those sources, two rows then covary
    by max(a_k a_l, S_kl), and not by the sum. But a source that is in only one of two tables takes
    its part out of what they share.
    """
    named = [
        (sources.comparison.correlations[key.correlation_number], parts)
        for key, parts in sources.parts.items()
        if key.correlation_number is not None
    ]
    if not named:
        return
    for lab in sources.indices_of:
        systematic = sources.parts.get(_systematic_key(lab), {})
        rows = list(systematic)
        contained = [
            (correlation, [parts.get(i, 0.0) for i in rows])
            for correlation, parts in named
            if _reaches_all(sources, correlation, parts, rows)
        ]
        if not (rows and contained):
            continue
        within = [parts for _, parts in contained]
        a = np.array(list(systematic.values()))
        of_sources = np.array(within).T @ np.array(within)
        t = np.sign(a) * np.sqrt(np.maximum(a**2 - of_sources.diagonal(), 0.0))
        systematic.update(zip(rows, t.tolist(), strict=True))
        # What is left of u_sys, t, gives that exactly unless the parts differ from row to row.
        whole = np.outer(a, a)
        greater = np.where(np.abs(whole) >= np.abs(of_sources), whole, of_sources)
        missing = greater - of_sources - np.outer(t, t)
        if not all(correlation.reaches_direct for correlation, _ in contained):
            is_linked = np.array([sources.results[i].link is not None for i in rows])
            missing[is_linked[:, None] != is_linked] = 0.0
        sources.pairs += [
            PairTerm(_systematic_key(lab).name, rows[i], rows[j], float(missing[i, j]))
            for i, j in np.argwhere(np.triu(np.abs(missing) > ROUND_OFF * np.abs(whole), 1))
        ]


def _reaches_all(
    sources: SourceParts, correlation: Correlation, parts: Mapping[int, float], rows: Sequence[int]
) -> bool:
    """Return whether a source is in all those of a laboratory's rows that it could reach."""
    reachable = {i for i in rows if can_reach(correlation, sources.results[i])}
    is_in_results = correlation.of == OF_RESULTS
    return is_in_results and bool(reachable) and parts.keys() >= reachable
