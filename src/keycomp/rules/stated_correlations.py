"""What the record's correlations add to the covariance: a source, an r or the half-life.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import (
    HALF_LIFE,
    OF_REFERENCES,
    Correlation,
)
from keycomp.model.findings import accepting, doubt, note
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.rules.source_names import name_of_coefficient
from keycomp.rules.source_parts import SourceKey, SourceParts
from keycomp.rules.stated_uncertainties import doubt_if_ambiguous
from keycomp.statistics.covariance import (
    ROUND_OFF,
    PairTerm,
)

_SAME_SCALE = 0.01  # A link whose factor is this near to 1 leaves an uncertainty as it is.


def add_correlation(sources: SourceParts, correlation: Correlation, number: int) -> None:
    """Add a stated correlation. `number` is its position in the record."""
    if correlation.is_half_life:
        _add_half_life(sources, correlation)
    elif correlation.r is not None:
        _add_coefficient(sources, correlation, float(correlation.r))
    elif correlation.u is not None:
        _add_shared_uncertainty(sources, correlation, correlation.u, number)


def can_reach(correlation: Correlation, result: Candidate) -> bool:
    """Return whether a correlation holds for a result, if it names its laboratory and date."""
    if correlation.of == OF_REFERENCES:  # Only those of the record that states it.
        is_of_linked_record = bool(result.link and result.link.is_upward)
        return bool(result.own_reference) and is_of_linked_record == bool(correlation.stated_in)
    return correlation.reaches_direct or result.link is not None


def _indices_named(sources: SourceParts, correlation: Correlation, acronym: str) -> list[int]:
    """Return a laboratory's results, or only those of the date that the correlation names."""
    indices = sources.indices_of.get(sources.comparison.current(acronym), [])
    indices = [i for i in indices if can_reach(correlation, sources.results[i])]
    date = correlation.measured.get(acronym)
    if date is None:
        return indices
    return [i for i in indices if (day := sources.results[i].measured) and day.matches(date)]


def _add_coefficient(sources: SourceParts, correlation: Correlation, r: float) -> None:
    """Add V_ij = r u_i u_j between the results of the correlation's two laboratories.

    Each u is the laboratory's own, without what a u_transfer or a link has added to it, or
    else that of its own reference value. A later r for two results replaces an earlier one.
    """

    def u_of(result: Candidate) -> float:
        if correlation.of == OF_REFERENCES and result.own_reference:
            return abs(float(result.own_reference.u))
        return float(result.own_u or 0)

    name = name_of_coefficient(correlation)
    first_lab, second_lab = correlation.labs
    for i in _indices_named(sources, correlation, first_lab):
        for j in _indices_named(sources, correlation, second_lab):
            covariance = r * u_of(sources.results[i]) * u_of(sources.results[j])
            key = correlation.of, frozenset((i, j))
            sources.coefficients[key] = PairTerm(name, i, j, covariance)


def _add_shared_uncertainty(
    sources: SourceParts, correlation: Correlation, u: Quantity, number: int
) -> None:
    """Add a source whose part in each laboratory's results is u times its factor.

    `number` is the correlation's position in the record, which keeps it apart from another of
    the same name.
    """
    factor_of = {
        i: float(factor)
        for acronym, factor in zip(correlation.labs, correlation.factors, strict=True)
        for i in _indices_named(sources, correlation, acronym)
    }
    if correlation.stated_in:
        parts = _parts_on_linked_scale(sources, correlation, u, factor_of)
    else:
        parts = _parts_of_source(sources, correlation, u, factor_of)
    if correlation.of == OF_REFERENCES:
        _require_within_references(sources, correlation, parts)
        parts = {i: -part for i, part in parts.items()}  # A reference value is subtracted.
    sources.parts[_key_of_source(sources, correlation, number)].update(parts)


def _key_of_source(sources: SourceParts, correlation: Correlation, number: int) -> SourceKey:
    """Return a stated source's key, which is that of any in the other record that is the same."""
    name = correlation.source or "shared component"
    if correlation.stated_in:
        for other_number, other in enumerate(sources.comparison.correlations[:number]):
            if not other.stated_in and is_same_source(correlation, other):
                return SourceKey(name, other_number)
    return SourceKey(name, number)


def is_same_source(first: Correlation, second: Correlation) -> bool:
    """Return whether a source of one record is also that of another.

    A name such as "calibration" is not enough: some laboratory must have it in both. Without a
    name, all must.
    """
    if not (first.u and second.u) or (first.source, first.of) != (second.source, second.of):
        return False
    labs, other_labs = set(first.labs), set(second.labs)
    return bool(labs & other_labs) if first.source else labs == other_labs


def _parts_on_linked_scale(
    sources: SourceParts, correlation: Correlation, u: Quantity, factor_of: Mapping[int, float]
) -> dict[int, float]:
    """Return the parts of a source that a linked comparison's record states, on its own scale.

    That record has raised any doubt about it already.
    """
    from keycomp.quantities.uncertainties import absolute, relative_size

    link = next(link for link in sources.comparison.links if link.code == correlation.stated_in)
    unit = link.unit or sources.measurand.unit
    if size := relative_size(u.unit, unit):
        return {
            i: f * float(u.value * size) * sources.size_of(i, correlation.of)
            for i, f in factor_of.items()
        }
    # The link is not among these results while the direct ones alone are fitted.
    scales = [abs(factor.value) for factor in sources.links if factor.link is link]
    scale = scales[0] if scales else units.factor(unit, sources.measurand.unit) or 1
    part = float(absolute(u, Decimal(0), unit) * scale)
    return {i: factor * part for i, factor in factor_of.items()}


def _require_within_references(
    sources: SourceParts, correlation: Correlation, parts: Mapping[int, float]
) -> None:
    """Refuse a source of reference values that is larger than the uncertainty of one."""
    for i, part in parts.items():
        result = sources.results[i]
        assert result.own_reference is not None
        if abs(part) > abs(float(result.own_reference.u)) * (1 + ROUND_OFF):
            cause = f"the shared u = {correlation.u} exceeds the u_reference of {result.lab}."
            remedy = "It is a part of u_reference, so correct one of them."
            raise InputError.of(Kind.CONFLICT, cause, remedy, at=correlation.origin)


def _parts_of_source(
    sources: SourceParts, correlation: Correlation, u: Quantity, factor_of: Mapping[int, float]
) -> dict[int, float]:
    """Return a source's part in each result, and raise a doubt if its unit is unclear."""
    link_ids = {id(sources.results[i].link) for i in factor_of}  # id(None) for direct results.
    linked_tables = [table for table in sources.links if id(table.link) in link_ids]
    # The u belongs to a linked table only if all the results that share it come from there.
    table = linked_tables[0] if linked_tables and len(link_ids) == 1 else None
    is_shared = len(factor_of) > 1
    if is_shared and u.unit is None and table is None:
        _doubt_if_unit_is_unclear(sources, correlation, linked_tables)
    if is_shared:
        unit = (table.link.unit if table else None) or sources.measurand.unit
        sources.findings += doubt_if_ambiguous("the shared u", u, unit)
        _doubt_if_scale_is_unclear(sources, correlation, u, linked_tables)
    return {
        i: factor
        * sources.part_in(i, u, correlation.origin, table, correlation.of)  # Equation (6).
        for i, factor in factor_of.items()
    }


def _doubt_if_unit_is_unclear(
    sources: SourceParts, correlation: Correlation, linked_tables: Sequence[LinkFactor]
) -> None:
    """Raise a doubt if a shared u without a unit applies to results in different units."""
    unit = sources.measurand.unit
    possible = {unit} | {table.link.unit or unit for table in linked_tables}
    # A correlation that names no measurand applies to all, and their units may differ.
    if correlation.measurand is None:
        possible |= {
            measurand.unit
            for measurand in sources.comparison.measurands
            if _applies_within(sources, correlation, measurand)
        }
    if len(possible) > 1:
        unit_names = listing(sorted(name or "no unit" for name in possible))
        cause = (
            f"The shared u = {correlation.u} of {listing(correlation.labs)} has no unit, and "
            f"their results are in {unit_names}. Here it was taken in "
            f"{unit or 'the unit of the direct results'}."
        )
        sources.findings.append(doubt(cause, "Write its unit."))


def _doubt_if_scale_is_unclear(
    sources: SourceParts, correlation: Correlation, u: Quantity, linked_tables: Sequence[LinkFactor]
) -> None:
    """Raise a doubt if an absolute shared u has a unit of two tables on different scales."""
    unit = sources.measurand.unit
    if u.unit is None or units.factor_of_difference(u.unit, unit) is None:
        return
    for table in linked_tables:
        conversion = units.factor(table.link.unit or unit, unit)
        # Without anchors or a stated factor, the link is still being found.
        is_made = bool(table.anchors or table.link.factor)
        if is_made and conversion and abs(table.value / conversion - 1) > _SAME_SCALE:
            finding = doubt(
                f"The shared u = {u} of {listing(correlation.labs)} was taken on the scale of "
                f"this comparison, and not on that of the table of {table.link.code}.",
                "Give it as a relative one, which is the same on both.",
                accepting(f"scale of {u}", "that is meant"),
            )
            sources.findings.append(finding)


def _applies_within(sources: SourceParts, correlation: Correlation, measurand: Measurand) -> bool:
    """Return whether two or more of the correlation's laboratories measured this measurand."""
    current = sources.comparison.current
    participants = {current(submission.lab) for submission in measurand.submissions}
    return len(participants & set(map(current, correlation.labs))) > 1


def _add_half_life(sources: SourceParts, source: Correlation) -> None:
    """Add the error that the half-life gives each direct result, through its decay correction.

    A linked result has its part from the linking laboratories, in `add_link`. Where the part
    cannot be computed, a note says that the result is left out.
    """
    from keycomp.sir.decay_correction import half_life_effect

    comparison = sources.comparison
    for i, result in enumerate(sources.results):
        if result.link:
            covers_all_labs = not source.labs
            if covers_all_labs and not result.link.through:
                _note_no_half_life(sources, result, "is linked through no laboratory that is named")
            continue
        covering = comparison.half_life_source(sources.measurand.name, result.lab, result.measured)
        if covering is not source:  # The result has another half-life source, or none.
            continue
        effect = half_life_effect(comparison, source, result)
        if effect is None:
            _note_no_half_life(sources, result, "lacks a reference_date or a date of measurement")
        else:
            sources.parts[SourceKey(HALF_LIFE)][i] = sources.x[i] * effect  # Equation (12).


def _note_no_half_life(sources: SourceParts, result: Candidate, why: str) -> None:
    cause = f"{result.label} {why}, so it is left out of the half-life correlation."
    sources.findings.append(note("half-life-date", cause, lab=result.lab))
