"""Linking a regional or CCRI comparison to the SIR.

Equations are those of Michotte and Ratel, "Correlations taken into account in the KCDB", part B.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError, listing, suggestion
from keycomp.model.comparison import Comparison, Link
from keycomp.model.findings import Finding, note
from keycomp.model.selection import Candidate, LinkFactor, LinkingResult
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.rules.combining import combine
from keycomp.rules.decisions import Decisions


@dataclass
class Linked:
    factors: list[LinkFactor] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def link_all(
    comparison: Comparison, measurand: Measurand, direct: list[Candidate], decisions: Decisions
) -> Linked:
    linked = Linked()
    for link in comparison.links_of(measurand):
        anchors = [
            _anchor(comparison, link, lab, direct, decisions, linked.findings)
            for lab in link.through
        ]
        dates = [Date.of(link.year), *(anchor.measured for anchor in anchors)]
        if comparison.as_of and any(d and d.is_after(comparison.as_of) for d in dates):
            message = f"{link.code} could not yet be linked on {comparison.as_of}, and is left out."
            linked.findings.append(note("link-later", message))
            continue
        results = [combine(comparison, submission, decisions) for submission in link.results]
        standing = [c for c in results if not decisions.removal(c.submission)]
        factor = _factor(link, measurand, anchors, standing)
        linked.factors.append(factor)
        linking = {anchor.lab for anchor in anchors}
        linked.candidates += [_scaled(c, factor) for c in results if c.lab not in linking]
    return linked


def _anchor(
    comparison: Comparison,
    link: Link,
    name: str,
    direct: list[Candidate],
    decisions: Decisions,
    findings: list[Finding],
) -> Candidate:
    """The submission that carried the link. One made years later must not move the factor."""
    lab = comparison.current(name)
    own = [c for c in direct if c.lab == lab]
    if not own:
        known = suggestion(name, (c.lab for c in direct))
        raise InputError(link.origin.fault(f"'{name}' has no submission to link through. {known}"))
    named = next((d for key, d in link.measured.items() if comparison.current(key) == lab), None)
    usable = [c for c in own if c.value is not None and not decisions.removal(c.submission)]
    if named:
        usable = [c for c in usable if c.measured and c.measured.matches(named)]
    if not usable:
        raise InputError(
            link.origin.fault(
                f"{lab} has no submission{f' of {named}' if named else ''} that can carry the "
                "link. It needs one with a value, neither withdrawn nor a pilot study."
            )
        )
    middle = Date.of(link.year)
    anchor = min(usable, key=lambda c: (abs((c.measured or middle).days_since(middle)), c.label))
    if len(usable) > 1 and anchor.measured and not link.already_linked:
        message = (
            f"{link.code} is linked through {anchor.label}, the submission nearest to "
            f'{link.year}. To name it, add measured = {{ "{lab}" = {anchor.measured.day} }} '
            "to the link."
        )
        findings.append(note("link-submission", message, lab))
    return anchor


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
        relative = relative_size(link.u_link, measurand.unit) if link.u_link else None
        relative = _from_sir(anchors) if link.u_link_from_sir else relative
        return LinkFactor(link, scale, relative, (), tuple(anchors))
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
    return LinkFactor(link, value, _from_sir(anchors), tuple(through), tuple(anchors))


def _from_sir(anchors: list[Candidate]) -> Decimal | None:
    """L is the mean of x_l / (A/m)_l, and its uncertainty is that of the SIR measurements alone."""
    parts = [anchor.u_sir for anchor in anchors if anchor.u_sir is not None]
    return sum((part**2 for part in parts), Decimal(0)).sqrt() / len(anchors) if parts else None


def relative_size(u: Quantity, unit: str | None) -> Decimal | None:
    """An uncertainty as a fraction, or None if it is absolute, as 0.1 % is beside values in %."""
    size = units.ratio(u.unit)
    return None if size is None or u.unit == unit else u.value * size


def _scaled(result: Candidate, factor: LinkFactor) -> Candidate:
    link = factor.link
    value = None if result.value is None else result.value * factor.value  # (7)
    u = None if result.u is None else result.u * abs(factor.value)
    if value is not None and u is not None and factor.u_rel and not link.already_linked:
        u = (u**2 + (value * factor.u_rel) ** 2).sqrt()
    measured = result.measured or Date.of(link.year)
    return replace(result, value=value, u=u, link=link, measured=measured)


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
