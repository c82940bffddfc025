"""Where the covariances between a measurand's results come from."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from keycomp.documents.blocks import Bullets, Paragraph, Text, joined, prose
from keycomp.documents.scale import figure, quantity, stated
from keycomp.english import listing
from keycomp.evaluation.remarks import unused_correlations
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Statement
from keycomp.rules.source_names import name_of_coefficient, name_of_link, noun_for_source
from keycomp.statistics.covariance import Covariance, PairTerm
from keycomp.views.links import used_links

_MOST_LABS = 20  # In one item of the list.
_DIGITS_OF_A_COEFFICIENT = 3
_ROUND_OFF = 1e-9  # Of a result's u. A fit leaves such traces where a source has no effect.


def correlation_statements(
    comparison: Comparison, measurand: MeasurandEvaluation
) -> Iterator[Statement]:
    """Yield the list of correlations, and what the method cannot do with them."""
    items = list(correlation_items(comparison, measurand))
    if not items:
        yield [Paragraph("The results are taken as uncorrelated.")]
        return
    lead = (
        "The covariances $V_ij$ between results come from the following. All other correlations "
        "are taken as zero."
    )
    yield [Paragraph(prose(lead)), Bullets(items)]
    has_kcrv = measurand.workings.analysis is not None
    if has_kcrv and (limitation := unused_correlations(measurand.workings)):
        yield [Paragraph(limitation)]


def correlation_items(comparison: Comparison, measurand: MeasurandEvaluation) -> Iterator[Text]:
    """Yield a sentence for each shared source, each link and each stated coefficient."""
    covariance = measurand.workings.sample.covariance
    # A result from a circulation's fit or a propagated link is a weighted sum of measurements,
    # which are its `terms`.
    is_fitted = any(result.terms for result in measurand.workings.chosen)
    for name, labs in _shared_sources(covariance, is_fitted=is_fitted):
        size = _stated_size(comparison, measurand, name)
        yield [f"The {noun_for_source(name)}, shared by {listing(labs, _MOST_LABS)}", size, "."]

    # Each of `covariance.pairs` is a covariance of two results, named after its cause: a link, or a
    # coefficient that the record states.
    link_names = {name_of_link(factor.link) for factor in used_links(measurand)}
    for name in dict.fromkeys(pair.name for pair in covariance.pairs if pair.name in link_names):
        yield f"The {name}, between its results and those of the linking laboratories."

    stated_pairs = [pair for pair in covariance.pairs if pair.name not in link_names]
    if is_fitted:
        yield from _propagated_coefficients(comparison, measurand, stated_pairs)
    else:
        of = "the degrees of equivalence of " if measurand.has_own_references else ""
        yield from (_coefficient(covariance, pair, of) for pair in stated_pairs)


def _shared_sources(covariance: Covariance, *, is_fitted: bool) -> Iterator[tuple[str, list[str]]]:
    """Yield the name and the laboratories of each source of uncertainty that several share.

    `is_fitted` says that results come from a circulation's fit or through a propagated link.
    """
    labs_by_source: dict[tuple[str, int | None], list[str]] = {}
    for position, source in enumerate(covariance.sources):
        # A source moves the results at the positions `index` by the amounts `s`.
        affected_results = source.index[abs(source.s) > _ROUND_OFF * covariance.u[source.index]]
        labs = [covariance.labels[i] for i in affected_results]
        if len(set(labs)) > 1:
            # In a fit, a drift or an offset is several sources of one name, and is listed once.
            # Elsewhere the position keeps two sources of the same name apart.
            key = (source.name, None if is_fitted else position)
            labs_by_source.setdefault(key, []).extend(labs)
    for (name, _position), labs in labs_by_source.items():
        yield name, list(dict.fromkeys(labs))


def _stated_size(comparison: Comparison, measurand: MeasurandEvaluation, name: str) -> Text:
    """Return the clause with a source's u and its factors, if the record states just one."""
    sources = [
        one
        for one in comparison.correlations
        if one.source == name and one.measurand in (None, measurand.name)
    ]
    if len(sources) != 1 or sources[0].u is None:
        return ""
    source, u = sources[0], sources[0].u
    size = quantity(replace(u, unit=u.unit or measurand.unit))
    text: list[Text] = [", with the standard uncertainty ", size]
    if any(factor != 1 for factor in source.factors):
        pairs = zip(source.factors, map(comparison.current, source.labs), strict=True)
        factors = [[stated(factor), f" for {lab}"] for factor, lab in pairs]
        text += [", times ", joined(factors, last=" and ")]
    return text


def _coefficient(covariance: Covariance, pair: PairTerm, of: str) -> Text:
    """Return the sentence that gives the correlation coefficient of two results."""
    r = pair.covariance / (covariance.u[pair.i] * covariance.u[pair.j])
    labs = f"{covariance.labels[pair.i]} and {covariance.labels[pair.j]}"
    return [
        f"A correlation coefficient between {of}{labs} of ",
        figure(r, _DIGITS_OF_A_COEFFICIENT),
        ".",
    ]


def _propagated_coefficients(
    comparison: Comparison, measurand: MeasurandEvaluation, pairs: Iterable[PairTerm]
) -> Iterator[Text]:
    """Yield each coefficient as it was stated, with the results that it reaches.

    A fit or a link splits a stated coefficient into terms that are not coefficients themselves.
    """
    labels = measurand.workings.sample.covariance.labels
    reached_by_name: dict[str, set[int]] = {}
    for pair in pairs:
        reached_by_name.setdefault(pair.name, set()).update((pair.i, pair.j))
    for name, reached in reached_by_name.items():
        coefficients = [
            [f"of {listing(correlation.labs)}, of ", stated(correlation.r)]
            for correlation in comparison.correlations
            if correlation.r is not None
            and correlation.measurand in (None, measurand.name)  # None: every measurand.
            and name_of_coefficient(correlation) == name
        ]
        subject: Text = name  # This stays if no stated coefficient has that name.
        if coefficients:
            subject = [
                "correlation coefficient between the measurements ",
                joined(coefficients, ", and "),
            ]
        labs = listing(dict.fromkeys(labels[i] for i in sorted(reached)), _MOST_LABS)
        yield ["The ", subject, f", which is propagated to the results of {labs}."]
