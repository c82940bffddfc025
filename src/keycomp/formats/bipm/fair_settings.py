"""The settings written to a FAIR file, which may refer only to the submissions that it holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.formats.bipm.fair_reader import EDITION
from keycomp.formats.record.from_model import given, link_entry, settings_of
from keycomp.model.comparison import Comparison, Correlation, Link
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure


def settings_for(evaluation: Evaluation, written: Sequence[Candidate]) -> dict[str, object]:
    """Return the settings for a file that holds only the `written` results.

    The code, the nuclide and the decisions are left out, since they have their own places.
    """
    comparison = evaluation.comparison
    measurand = evaluation.measurands[0]
    absent_labs = set(comparison.entrants) - {candidate.lab for candidate in written}
    # A reference value may be stated for a measurand by name, or under None for any. The file has
    # one unnamed measurand, so the value that applies is written under None.
    stated_values = comparison.reference.values
    value_for_any_measurand = stated_values.get(None)
    stated_value = stated_values.get(measurand.name, value_for_any_measurand)
    correlations = [
        _in_unit_of_results(correlation, evaluation)
        for correlation in _correlations_among(written, comparison)
    ]
    narrowed = replace(
        comparison,
        code=None,
        nuclide=None,
        decisions=(),
        labs={name: lab for name, lab in comparison.labs.items() if name not in absent_labs},
        correlations=tuple(correlations),
        reference=replace(
            comparison.reference, values={None: stated_value} if stated_value else {}
        ),
    )
    links = [_as_already_linked(factor, measurand.unit) for factor in measurand.workings.links]
    link_entries = [link_entry(link, link.code) for link in links]
    # The edition is the version of these settings. `given` omits the links if there are none.
    return {"edition": EDITION} | settings_of(narrowed) | given(link=link_entries)


def _as_already_linked(factor: LinkFactor, unit: str | None) -> Link:
    """Return a link as it applies to the written results, to which its factor has been applied.

    The factor must not be applied again on reading, but its uncertainty must still count. That is
    kept as `u_link` if it was stated. If the factor was computed, `u_link_from_sir` has it worked
    out again from the SIR's measurements of the linking laboratories. `unit` is the comparison's.
    """
    link = factor.link
    u_link = link.u_link
    if link.factor:  # The stated factor is dropped, so its uncertainty is kept as u_link.
        u_link = Quantity(as_figure(100 * float(factor.u_rel or 0)), unit="%")
    if u_link and not u_link.unit:
        # The results are written in the comparison's unit, so a bare u_link must name its own.
        u_link = replace(u_link, unit=link.unit or unit)
    factor_was_computed = not link.already_linked and not link.factor
    return replace(
        link,
        factor=None,
        already_linked=True,
        u_link=u_link,
        u_link_from_sir=link.u_link_from_sir or factor_was_computed,
        # The dates say which of the linking laboratories' own results made the link.
        measured={result.lab: result.measured for result in factor.anchors if result.measured},
        measurand=None,  # The file has only one.
    )


def _in_unit_of_results(correlation: Correlation, evaluation: Evaluation) -> Correlation:
    """Return the correlation with its shared u on the scale of the results as they are written.

    A u that only the results of one linked comparison share may be in that comparison's unit. It
    is then multiplied by the link's factor, as they are. Any other is left as it is.
    """
    measurand = evaluation.measurands[0]
    u = correlation.u
    if u is None:
        return correlation
    converts_to_unit_of_results = units.factor(u.unit, measurand.unit) is not None
    if converts_to_unit_of_results:
        return correlation
    # The links of the results that share u, told apart by identity. A direct result's is None.
    link_ids = {
        id(candidate.link)
        for candidate in measurand.workings.chosen
        for lab in correlation.labs
        if _refers_to(correlation, lab, candidate, evaluation.comparison)
    }
    for factor in measurand.workings.links:
        link = factor.link
        is_shared_only_within_link = link_ids == {id(link)}
        if not is_shared_only_within_link:
            continue
        # A bare u is in the link's unit. One that does not convert, such as a percentage, stays.
        if to_link_unit := units.factor(u.unit or link.unit, link.unit):
            size = as_figure(float(u.value * to_link_unit * abs(factor.value)))
            return replace(correlation, u=Quantity(size, unit=measurand.unit))
    return correlation


def _refers_to(
    correlation: Correlation, lab: str, candidate: Candidate, comparison: Comparison
) -> bool:
    """Return whether `lab`, one of a correlation's laboratories, means this result.

    The acronym may be a former one. If the correlation gives a date for the laboratory, only its
    result of that date is meant.
    """
    if candidate.lab != comparison.current(lab):
        return False
    date = correlation.measured.get(lab)
    return date is None or bool(candidate.measured and candidate.measured.matches(date))


def _correlations_among(
    written: Sequence[Candidate], comparison: Comparison
) -> Iterator[Correlation]:
    """Yield each correlation for the written results alone, unless too few of them share it.

    Each one's `measurand` is cleared, since the file has only one measurand.
    """
    for number, correlation in enumerate(comparison.correlations, 1):
        labs = tuple(
            lab
            for lab in correlation.labs
            if any(_refers_to(correlation, lab, candidate, comparison) for candidate in written)
        )
        # A correlation needs two laboratories, but that of the half-life may list only one.
        fewest_labs = 1 if correlation.is_half_life else 2
        all_are_written = labs == correlation.labs
        if all_are_written:
            yield replace(correlation, measurand=None)
        elif len(labs) >= fewest_labs:
            # There is a factor for each laboratory, or else there are none at all.
            factors = zip(correlation.labs, correlation.factors, strict=False)
            yield replace(
                correlation,
                source=_distinct_source(correlation, number, comparison),
                labs=labs,
                factors=tuple(factor for lab, factor in factors if lab in labs),
                measured={lab: date for lab, date in correlation.measured.items() if lab in labs},
                measurand=None,
            )


def _distinct_source(correlation: Correlation, number: int, comparison: Comparison) -> str | None:
    """Return the name of a correlation's source, with `number` added if another has that name.

    Once it has fewer laboratories, it could otherwise pass for a repeat of that other. The
    half-life is never renamed, since it is recognised by that name.
    """
    sources = [other.source for other in comparison.correlations]
    if sources.count(correlation.source) > 1 and not correlation.is_half_life:
        return f"{correlation.source or 'shared component'} {number}"
    return correlation.source
