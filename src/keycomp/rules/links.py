"""Linking a regional or CCRI comparison to the SIR.

Equations are those of Michotte and Ratel, "Correlations taken into account in the KCDB", part B.
"""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError, listing
from keycomp.model.comparison import Comparison, Link
from keycomp.model.findings import Finding, note
from keycomp.model.selection import Candidate, LinkFactor, LinkingResult
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.rules.carriers import carriers, remarks_on
from keycomp.rules.combining import combine
from keycomp.rules.decisions import Decisions
from keycomp.sir.decay_correction import half_life_effect


@dataclass
class Linked:
    factors: list[LinkFactor] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def link_all(comparison: Comparison, measurand: Measurand, decisions: Decisions) -> Linked:
    linked = Linked()
    for link in comparison.links_of(measurand):
        anchors = carriers(comparison, measurand, link, decisions)
        linked.findings += remarks_on(comparison, measurand, link, decisions)
        dates = [Date.of(link.year), *(anchor.measured for anchor in anchors)]
        if comparison.as_of and any(d and d.is_after(comparison.as_of) for d in dates):
            message = f"{link.code} could not yet be linked on {comparison.as_of}, and is left out."
            linked.findings.append(note("link-later", message))
            continue
        results = [combine(comparison, submission, decisions) for submission in link.results]
        standing = [c for c in results if not decisions.removal(c.submission)]
        standing.sort(key=lambda c: not c.submission.in_reference)
        factor = _factor(link, measurand, anchors, standing)
        factor = _with_uncertainty(comparison, measurand, factor)
        linked.factors.append(factor)
        linking = {anchor.lab for anchor in anchors}
        linked.candidates += [factor.applied(c) for c in results if c.lab not in linking]
    return linked


def _factor(
    link: Link, measurand: Measurand, anchors: list[Candidate], results: list[Candidate]
) -> LinkFactor:
    if link.already_linked:
        try:
            scale = units.convert(Decimal(1), link.unit or measurand.unit, measurand.unit)
        except InputError as error:
            raise InputError(
                link.origin.fault(f"the results are already_linked: {error}")
            ) from None
        return LinkFactor(link, scale, None, (), tuple(anchors))
    through = []
    for anchor in anchors:
        value = next((c.value for c in results if c.lab == anchor.lab), None)
        if not value or anchor.value is None:
            raise InputError(
                link.origin.fault(
                    f"the linking laboratory {anchor.lab} has no result in {link.code} to divide "
                    "by. Add its row, or take the laboratory out of 'through'."
                )
            )
        through.append(LinkingResult(anchor, value, anchor.value / value))
    value = sum((result.ratio for result in through), Decimal(0)) / len(through)
    return LinkFactor(link, value, None, tuple(through), tuple(anchors))


def _with_uncertainty(
    comparison: Comparison, measurand: Measurand, factor: LinkFactor
) -> LinkFactor:
    """L is the mean of x_l / (A/m)_l, and its uncertainty is that of the SIR measurements alone."""

    def half_life_part(c: Candidate) -> float:
        source = comparison.half_life_source(measurand.name, c.lab, c.measured)
        return (half_life_effect(comparison, source, c) if source else None) or 0.0

    link, m = factor.link, len(factor.direct)
    factor = replace(factor, half_life=tuple(map(half_life_part, factor.direct)))
    if link.already_linked and not link.u_link_from_sir:
        u_rel = relative_size(link.u_link, link.unit or measurand.unit) if link.u_link else None
    elif any(factor.half_life):  # That part is common to them, so it does not average down.
        u_rel = as_figure(math.hypot(math.hypot(*factor.u_sir) / m, factor.u_half_life))
    else:
        parts = [c.u_sir for c in factor.direct if c.u_sir is not None]
        u_rel = sum((part**2 for part in parts), Decimal(0)).sqrt() / m if parts else None
    return replace(factor, u_rel=u_rel)


def relative_size(u: Quantity, unit: str | None) -> Decimal | None:
    """An uncertainty as a fraction, or None if it is absolute, as 0.1 % is beside values in %."""
    size = units.ratio(u.unit)
    return None if size is None or u.unit == unit else u.value * size


def unstated(factor: LinkFactor) -> list[Finding]:
    link = factor.link
    if link.already_linked and link.u_link is None and not link.u_link_from_sir:
        message = (
            f"{link.code} states no u_link, so its results are taken as uncorrelated with each "
            "other and with the linking laboratories. U of those pairs may be too large."
        )
        return [note("link-uncertainty", message)]
    missing = [
        anchor.lab for anchor in factor.direct if anchor.u_sir is None and link.u_link is None
    ]
    if missing:
        message = (
            f"No u_sir is stated for {listing(missing)}, so the results of {link.code} lack "
            "that part of the link's uncertainty. Their U may be too small."
        )
        return [note("link-uncertainty", message, missing[0])]
    return []
