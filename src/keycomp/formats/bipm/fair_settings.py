"""The settings of a FAIR file, which may refer only to the submissions that it holds."""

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


def settings_for(evaluation: Evaluation, kept: Sequence[Candidate]) -> dict[str, object]:
    comparison, measurand = evaluation.comparison, evaluation.measurands[0]
    gone = set(comparison.entrants) - {c.lab for c in kept}
    values = comparison.reference.values
    value = values.get(measurand.name, values.get(None))
    narrowed = replace(
        comparison,
        code=None,
        nuclide=None,
        decisions=(),
        labs={name: lab for name, lab in comparison.labs.items() if name not in gone},
        correlations=tuple(_with_unit(c, evaluation) for c in _correlations(comparison, kept)),
        reference=replace(comparison.reference, values={None: value} if value else {}),
    )
    links = [_as_linked(factor, measurand.unit) for factor in measurand.workings.links]
    entries = [link_entry(link, link.code) for link in links]
    return {"edition": EDITION} | settings_of(narrowed) | given(link=entries)


def _as_linked(factor: LinkFactor, unit: str | None) -> Link:
    link, u = factor.link, factor.link.u_link
    if link.factor:
        u = Quantity(as_figure(100 * float(factor.u_rel or 0)), unit="%")
    return replace(
        link,
        factor=None,
        already_linked=True,
        # The results are written in the comparison's unit, so a bare u_link must name its own.
        u_link=u and replace(u, unit=u.unit or link.unit or unit),
        u_link_from_sir=link.u_link_from_sir or not (link.already_linked or link.factor),
        measured={a.lab: a.measured for a in factor.direct if a.measured},
        measurand=None,
    )


def _with_unit(correlation: Correlation, evaluation: Evaluation) -> Correlation:
    """A shared u in the unit of a linked table is converted, as that table's results are."""
    measurand, u = evaluation.measurands[0], correlation.u
    tables = {
        id(c.link)
        for c in measurand.workings.chosen
        for name in correlation.labs
        if _names(evaluation.comparison, correlation, name, c)
    }
    for factor in measurand.workings.links:
        if u is None or tables != {id(factor.link)} or units.factor(u.unit, measurand.unit):
            continue
        if scale := units.factor(u.unit or factor.link.unit, factor.link.unit):
            size = as_figure(float(u.value * scale * abs(factor.value)))
            return replace(correlation, u=Quantity(size, None, measurand.unit))
    return correlation


def _names(comparison: Comparison, correlation: Correlation, name: str, c: Candidate) -> bool:
    date = correlation.measured.get(name)
    dated = date is None or bool(c.measured and c.measured.matches(date))
    return dated and c.lab == comparison.current(name)


def _correlations(comparison: Comparison, kept: Sequence[Candidate]) -> Iterator[Correlation]:
    """Each among the results that remain."""
    for number, c in enumerate(comparison.correlations, 1):
        labs = tuple(name for name in c.labs if any(_names(comparison, c, name, k) for k in kept))
        if labs == c.labs:
            yield replace(c, measurand=None)
        elif len(labs) >= (1 if c.is_half_life else 2):
            # With fewer laboratories it could pass for a repeat of another.
            twins = [other for other in comparison.correlations if other.source == c.source]
            apart = len(twins) > 1 and not c.is_half_life
            yield replace(
                c,
                source=f"{c.source or 'shared component'} {number}" if apart else c.source,
                labs=labs,
                factors=tuple(f for n, f in zip(c.labs, c.factors, strict=False) if n in labs),
                measured={name: date for name, date in c.measured.items() if name in labs},
                measurand=None,
            )
