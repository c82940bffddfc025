"""Linking a regional or CCRI comparison to the SIR.

Equations are those of Michotte and Ratel, "Correlations taken into account in the KCDB", part B.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import OFFSET, Comparison, Link
from keycomp.model.findings import Finding, note
from keycomp.model.links import LinkFactor, LinkingResult
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.rules.carriers import carriers, remarks_on
from keycomp.rules.circulation import reduced
from keycomp.rules.combining import combine
from keycomp.rules.decisions import Decisions
from keycomp.rules.propagated_links import is_propagated, near_zero, propagated
from keycomp.rules.sources import relative_size
from keycomp.rules.stability import check_one_row_each
from keycomp.sir.decay_correction import half_life_effect

_NO_RATIO = (
    'a value of 0 gives no ratio. To join the tables by a difference, write kind = "offset".'
)


@dataclass
class Linked:
    factors: list[LinkFactor] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def link_all(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    direct: Sequence[Candidate],
    reduction: Reduction | None,
) -> Linked:
    linked = Linked()
    for link in comparison.links_of(measurand):
        if comparison.circulation:  # A laboratory has one result there, from all its rows.
            named = {c.lab: c for c in direct if c.terms}
            anchors = [
                named[lab] for name in link.through if (lab := comparison.current(name)) in named
            ]
        else:
            anchors = carriers(comparison, measurand, link, decisions)
            linked.findings += remarks_on(comparison, measurand, link, decisions)
        dates = [Date.of(link.year), *(anchor.measured for anchor in anchors)]
        dates += [s.measured for s in link.results if link.circulation]
        lacking = set(map(comparison.current, link.through)) - {anchor.lab for anchor in anchors}
        if comparison.as_of and (lacking or any(d and d.is_after(comparison.as_of) for d in dates)):
            message = f"{link.code} could not yet be linked on {comparison.as_of}, and is left out."
            linked.findings.append(note("link-later", message))
        elif lacking:
            message = (
                f"{listing(sorted(lacking))} has no result to link through. Correct 'through'."
            )
            raise InputError.of(Kind.TODO, message, at=link.origin)
        else:
            _add(linked, comparison, measurand, decisions, link, anchors, direct, reduction)
    return linked


def _add(
    linked: Linked,
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    link: Link,
    anchors: list[Candidate],
    direct: Sequence[Candidate],
    reduction: Reduction | None,
) -> None:
    if link.circulation:
        standing = reduced(comparison, measurand, decisions, link).results
    else:
        check_one_row_each(comparison, link.results, link)
        results = [combine(comparison, submission, decisions) for submission in link.results]
        standing = [
            c for c in results if not (decisions.removal(c.submission) or c.submission.is_blank)
        ]
    standing.sort(key=lambda c: not c.submission.in_reference)
    factor = _factor(link, measurand, anchors, standing)
    linked.findings += near_zero(
        link, [[c for c in direct if c.reference.used or not c.reference.is_decided], standing]
    )
    if not is_propagated(comparison, link, anchors):
        factor = _with_uncertainty(comparison, measurand, factor)
        found = [factor.applied(c) for c in results]
    else:
        if link.circulation:
            solved = reduced(comparison, measurand, decisions, link, factor.value)
            linked.findings += solved.findings
            factor, regional, others = (
                replace(factor, reduction=solved.reduction),
                solved.results,
                solved.unfitted,
            )
        else:
            regional = [_rescaled(c, factor) for c in standing]
            others = [c for c in results if all(c is not other for other in standing)]
        factor = replace(factor, half_life=(0.0,) * len(anchors))
        factor, found = propagated(comparison, measurand, factor, regional, reduction)
        found += [factor.applied(c) for c in others]
    linked.factors.append(factor)
    linking = {anchor.lab for anchor in anchors}
    linked.candidates += [c for c in found if c.lab not in linking]


def _rescaled(c: Candidate, factor: LinkFactor) -> Candidate:
    if c.value is None or c.u is None:
        raise InputError.of(
            Kind.TODO, f"{c.lab} needs a value and its uncertainty.", at=c.submission.origin
        )
    size = abs(factor.value)
    u_sys = c.u_sys and c.u_sys * factor.value
    return replace(c, value=c.value * factor.value, u=c.u * size, u_sys=u_sys, link=factor.link)


def _factor(
    link: Link, measurand: Measurand, anchors: list[Candidate], results: list[Candidate]
) -> LinkFactor:
    if link.factor:
        return _stated_factor(link, link.factor, measurand)
    through = []
    for anchor in () if link.already_linked else anchors:
        value = next((c.value for c in results if c.lab == anchor.lab), None)
        if value is None or anchor.value is None:
            message = (
                f"the linking laboratory {anchor.lab} has no result in {link.code}. Add its row, "
                "or take the laboratory out of 'through'."
            )
            raise InputError.of(Kind.TODO, message, at=link.origin)
        if link.kind != OFFSET:
            if not (value and anchor.value):
                raise InputError.of(Kind.TODO, _NO_RATIO, at=link.origin)
            through.append(LinkingResult(anchor, value, anchor.value / value))
    if through:
        if not (mean := sum((result.ratio for result in through), Decimal(0)) / len(through)):
            raise InputError.of(Kind.TODO, _NO_RATIO, at=link.origin)
        return LinkFactor(link, mean, None, tuple(through), tuple(anchors))
    try:
        scale = units.convert(Decimal(1), link.unit or measurand.unit, measurand.unit)
    except InputError as error:
        how = "already_linked" if link.already_linked else "joined by an offset"
        raise InputError.of(Kind.TODO, f"the results are {how}: {error}", at=link.origin) from None
    return LinkFactor(link, scale, None, (), tuple(anchors))


def _stated_factor(link: Link, factor: Quantity, measurand: Measurand) -> LinkFactor:
    """L is a pure number between like units, and otherwise in one unit per the other."""
    if factor.unit is None:
        scale = units.factor(link.unit, measurand.unit) if link.unit and measurand.unit else None
    elif link.unit or (scale := units.factor(factor.unit, measurand.unit)) is None:
        message = (
            f"the factor's unit {factor.unit} does not turn the linked results into "
            f"{measurand.unit or 'these results'}. Give the factor without a unit, and a "
            'relative uncertainty in brackets: "12173(0.2 %)".'
        )
        raise InputError.of(Kind.TODO, message, at=link.origin)
    u_rel = (factor.u or 0) / factor.value
    return LinkFactor(link, factor.value * (scale or 1), u_rel, (), ())


def _with_uncertainty(
    comparison: Comparison, measurand: Measurand, factor: LinkFactor
) -> LinkFactor:
    """L is the mean of x_l / (A/m)_l, and its uncertainty is that of the SIR measurements alone."""

    def half_life_part(c: Candidate) -> float:
        source = comparison.half_life_source(measurand.name, c.lab, c.measured)
        return (half_life_effect(comparison, source, c) if source else None) or 0.0

    link, m = factor.link, len(factor.direct)
    if link.factor:
        return factor
    factor = replace(factor, half_life=tuple(map(half_life_part, factor.direct)))
    if link.already_linked and not link.u_link_from_sir:
        u_rel = relative_size(link.u_link, link.unit or measurand.unit) if link.u_link else None
    elif any(factor.half_life):  # That part is common to them, so it does not average down.
        u_rel = as_figure(math.hypot(math.hypot(*factor.u_sir) / m, factor.u_half_life))
    else:
        parts = [c.u_sir for c in factor.direct if c.u_sir is not None]
        u_rel = sum((part**2 for part in parts), Decimal(0)).sqrt() / m if parts else None
    return replace(factor, u_rel=u_rel)


def unstated(factor: LinkFactor) -> list[Finding]:
    link = factor.link
    if factor.propagated:
        if not (bare := [c.lab for c in factor.direct if not c.terms and c.u_sys is None]):
            return []
        message = (
            f"No u_sys is stated for {listing(bare)}, so the two results that link {link.code} are "
            "taken as independent. The link's uncertainty may be too large."
        )
        return [note("link-uncertainty", message, lab=bare[0])]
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
        return [note("link-uncertainty", message, lab=missing[0])]
    return []
