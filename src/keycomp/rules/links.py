"""Putting the results of a regional or CCRI comparison on the scale of this one.

A link to the SIR multiplies them by L, the mean over the linking laboratories of x_l / (A/m)_l,
and L has the uncertainty of the SIR's measurements alone. See Michotte and Ratel, "Correlations
taken into account in the KCDB", part B. Any other link is completed by `propagated_links`.

A *linking laboratory* took part in both, and an *anchor* is its result in this comparison. The
*regional* results are those of the linked comparison. A link may instead be an offset, or have a
factor that the record states, or have results that were published as *already linked*.

`u_sir` is the relative uncertainty of a measurement in the SIR. `u_sys` is the part of u that one
laboratory's results share. A *circulation* is a comparison of travelling standards, in which a fit
to all the rows gives each laboratory's result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Advice, Kind
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import OFFSET, Action, Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.links import LinkFactor, LinkingResult
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.rules.carriers import carriers_of, findings_on_carriers
from keycomp.rules.combining import reduce_table, set_aside
from keycomp.rules.decisions import Decisions
from keycomp.rules.link_findings import (
    THROUGH_KEY,
    USE_AN_OFFSET,
    doubt_about_exclusion,
    doubt_about_ratio,
    doubt_about_scales,
    note_on_unstated_uncertainty,
    notes_on_missing_u_sys,
)

if TYPE_CHECKING:
    from keycomp.rules.stated_values import StatedValues


@dataclass(eq=False, repr=False)
class Linked:
    """The links that were made for one measurand, and the results that they bring."""

    factors: list[LinkFactor] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def notes_on_uncertainty(self, ruled: Sequence[Candidate]) -> Iterator[Finding]:
        """Yield a note for each link that lacks an uncertainty, if any result of it is shown."""
        shown = {result.link.code for result in ruled if result.link and result.equivalence.used}
        for factor in self.factors:
            if factor.link.code not in shown:
                continue
            if factor.propagated:
                yield from notes_on_missing_u_sys(factor)
            elif finding := note_on_unstated_uncertainty(factor):
                yield finding


def make_links(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    direct: Sequence[Candidate],
    reduction: Reduction | None,
) -> Linked:
    """Make all of a measurand's links. `reduction` is the fit behind `direct`, in a circulation."""
    linker = _Linker(comparison, measurand, decisions, direct, reduction)
    for link in comparison.links_of(measurand):
        linker.add(link)
    return linker.linked


class _Linker:
    """Makes the links of one measurand in turn, and gathers them in `linked`."""

    def __init__(
        self,
        comparison: Comparison,
        measurand: Measurand,
        decisions: Decisions,
        direct: Sequence[Candidate],
        reduction: Reduction | None,
    ) -> None:
        self._comparison = comparison
        self._measurand = measurand
        self._decisions = decisions
        self._direct = direct
        self._reduction = reduction
        self.linked = Linked()
        self._stated: StatedValues | None = None
        if decisions.state_values:
            from keycomp.rules import stated_values

            self._stated = stated_values.StatedValues(
                comparison, measurand, decisions, self.linked.findings
            )

    def add(self, link: Link) -> None:
        """Make one link, and add its factor and its results to `self.linked`.

        In an evaluation as of an earlier date, a link that could not yet be made is left out with a
        note.
        """
        anchors = self._anchors(link)
        linking_labs = {anchor.lab for anchor in anchors}
        without_result = set(map(self._comparison.current, link.through)) - linking_labs
        as_of = self._comparison.as_of
        # As of an earlier date, a linking laboratory without a result may not have measured yet.
        if as_of and (without_result or self._is_completed_after(as_of, link, anchors)):
            cause = f"{link.code} could not yet be linked on {as_of}, and is left out."
            self.linked.findings.append(note("link-later", cause))
            return
        if without_result:
            raise InputError.of(
                Kind.TOO_FEW,
                f"{listing(sorted(without_result))} has no result to link through.",
                Advice("Correct ", THROUGH_KEY, "."),
                at=link.origin,
            )
        self.linked.findings += self._doubts_about_excluded(link, anchors)
        factor, results = self._make(link, anchors)
        self.linked.factors.append(factor)
        # A linking laboratory is represented by its direct result.
        results = [result for result in results if result.lab not in linking_labs]
        self.linked.candidates += results
        if self._reduction or factor.reduction:
            from keycomp.rules.link_dependence import doubts_about_dependence

            usable = self._usable(results)
            self.linked.findings += doubts_about_dependence(factor, usable, self._reduction)

    def _is_completed_after(self, as_of: Date, link: Link, anchors: Sequence[Candidate]) -> bool:
        """Return whether the link's year, or a measurement that it needs, is after `as_of`."""

        def is_later(date: Date | None) -> bool:
            return bool(date and date.is_after(as_of))

        if any(map(is_later, [Date.of(link.year), *(anchor.measured for anchor in anchors)])):
            return True
        later = [entry for entry in link.results if is_later(entry.measured)]
        if link.is_ongoing or not later:  # An ongoing link is not computed from its own table.
            return False
        try:
            results = self._regional_results(link)
        except InputError as error:
            if error.fault.kind is Kind.TOO_FEW:  # The fit needs the later rows.
                return True
            raise
        measured = {result.lab for result in results if self._is_usable(result)}
        awaited = {self._comparison.current(entry.lab) for entry in later} - measured
        return any(anchor.lab in awaited for anchor in anchors)

    def _anchors(self, link: Link) -> list[Candidate]:
        """Return the direct results that carry the link, and report any that are doubtful."""
        comparison = self._comparison
        if comparison.circulation:  # A laboratory has one result there, from all its rows.
            # `terms` are the rows that a fit made a result from.
            fitted = {result.lab: result for result in self._direct if result.terms}
            labs = map(comparison.current, link.through)
            return [fitted[lab] for lab in labs if lab in fitted]
        anchors = carriers_of(comparison, self._measurand, link, self._decisions)
        self.linked.findings += findings_on_carriers(
            comparison, self._measurand, link, self._decisions
        )
        return anchors

    def _doubts_about_excluded(self, link: Link, anchors: Sequence[Candidate]) -> Iterator[Finding]:
        """Yield a doubt for each direct result that is kept out of the KCRV, yet makes the link.

        In the SIR that is usual, since few results are in the KCRV.
        """
        if self._comparison.is_sir or link.already_linked or link.factor:
            return
        for anchor in anchors:
            if anchor.reference.is_decided:  # So far only in a circulation.
                is_excluded = not anchor.reference.used
            else:
                decided = self._decisions.on(anchor.submission)
                is_marked = not anchor.submission.in_reference and Action.INCLUDE not in decided
                is_excluded = is_marked or Action.EXCLUDE in decided
            if is_excluded:
                yield doubt(
                    f"{anchor.lab}'s direct result is excluded from the reference value, and still "
                    f"carries the link to {link.code}.",
                    Advice("If it is faulty, remove the laboratory from ", THROUGH_KEY, "."),
                    accepting(f"{anchor.lab} links {link.code}", "it is sound"),
                    lab=anchor.lab,
                )

    def _make(self, link: Link, anchors: list[Candidate]) -> tuple[LinkFactor, list[Candidate]]:
        """Return the link's factor, and its results on the scale of this comparison.

        The link's uncertainty is either that of the SIR's measurements (or a stated one), or is
        propagated from the linking laboratories' own. Where decisions put values in place of the
        measured ones, `self._stated` enters them in the linked table.
        """
        measured = self._regional_results(link)
        linking_labs = {anchor.lab for anchor in anchors}
        regional = measured
        if stated := self._stated:  # The linking laboratories' values come first: they make L.
            regional = [
                stated.in_linked_table(row, link) if row.lab in linking_labs else row
                for row in regional
            ]
        factor = _factor_of(link, self._measurand, anchors, self._usable(regional))
        if stated:
            regional = [
                row if row.lab in linking_labs else stated.before_link(row, factor)
                for row in regional
            ]
        self._require_own_references(link, anchors, self._usable(regional))
        self._check_rows(link, self._usable(regional), linking_labs)
        self.linked.findings += doubt_about_scales(factor, self._usable(regional))
        factor, results = self._complete(factor, regional)
        if stated:
            for row in measured:
                stated.doubt_if_offset_is_included(row, factor)
        return factor, results

    def _require_own_references(
        self, link: Link, anchors: Sequence[Candidate], usable: Sequence[Candidate]
    ) -> None:
        """Refuse a result of the link that lacks a reference value, if its table's others have."""
        results = [*anchors] if self._comparison.compares_with_own_references else []
        results += usable if link.has_own_references else []
        for result in results:
            if result.own_reference is None:
                cause = f"{result.lab} needs its reference_value and u_reference for {link.code}."
                raise InputError.of(Kind.MISSING, cause, at=result.submission.origin)

    def _check_rows(self, link: Link, usable: list[Candidate], linking_labs: set[str]) -> None:
        """Raise a doubt if a ratio does not suit the values, or an excluded row makes the link."""
        # Results outside the KCRV should raise no doubt about the ratio. But only a circulation's
        # have been ruled in or out so far, so all that are undecided are kept.
        direct = [
            result
            for result in self._direct
            if result.reference.used or not result.reference.is_decided
        ]
        self.linked.findings += doubt_about_ratio(link, self._measurand.unit, direct, usable)

        if link.is_ongoing:  # It is not computed from its own table.
            return
        for lab in sorted(linking_labs):
            row = next(row for row in usable if row.lab == lab)
            if Action.EXCLUDE in self._decisions.on(row.submission):
                self.linked.findings.append(doubt_about_exclusion(link, lab))

    def _complete(
        self, factor: LinkFactor, regional: list[Candidate]
    ) -> tuple[LinkFactor, list[Candidate]]:
        """Return the factor with its uncertainty, and the regional results linked by it."""
        if not _is_propagated(self._comparison, factor.link, factor.anchors):
            factor = _with_sir_uncertainty(self._comparison, self._measurand, factor)
            return factor, [factor.applied(result) for result in regional]
        if factor.link.circulation:
            return self._propagate_circulation(factor)
        rescaled = [_rescaled(result, factor) for result in self._usable(regional)]
        unusable = [result for result in regional if not self._is_usable(result)]
        return self._propagate(factor, rescaled, unusable)

    def _regional_results(self, link: Link) -> list[Candidate]:
        """Return the linked comparison's results, in its own unit.

        Each is the mean of a submission's rows or, in a circulation, a laboratory's fitted result.
        """
        # A fit is made in the measurand's unit where it can be, as the shared sources are.
        scale = None
        if link.circulation:
            scale = units.factor(link.unit, self._measurand.unit)
        reduced = reduce_table(
            self._comparison, self._measurand, self._decisions, link, scale or Decimal(1)
        )
        if not link.circulation:  # A circulation is fitted again, and has its findings then.
            self.linked.findings += reduced.findings
        return [row.scaled(1 / scale) for row in reduced.results] if scale else reduced.results

    def _is_usable(self, result: Candidate) -> bool:
        """Return whether a result has a value, and is not set aside as a withdrawn one is."""
        return set_aside(self._comparison, result, self._decisions) is None

    def _usable(self, regional: Sequence[Candidate]) -> list[Candidate]:
        """Return the usable results, with those that count first: a first row carries the link."""
        usable = filter(self._is_usable, regional)
        return sorted(usable, key=lambda result: not result.submission.in_reference)

    def _propagate_circulation(self, factor: LinkFactor) -> tuple[LinkFactor, list[Candidate]]:
        """Complete the link of a regional circulation, and return it with the linked results.

        The first fit was in the regional unit, and served only to find the factor. Propagation
        needs the rows on this comparison's scale, so they are multiplied by the factor and fitted
        again.
        """
        fit = reduce_table(
            self._comparison, self._measurand, self._decisions, factor.link, factor.value
        )
        self.linked.findings += fit.findings
        return self._propagate(replace(factor, reduction=fit.reduction), fit.results, fit.unfitted)

    def _propagate(
        self, factor: LinkFactor, rescaled: list[Candidate], unusable: list[Candidate]
    ) -> tuple[LinkFactor, list[Candidate]]:
        """Propagate the linking laboratories' uncertainties to the link and to its results.

        `rescaled` are the regional results, already multiplied by the factor. The `unusable` ones,
        such as withdrawn results, take no part: they are converted only to be listed.
        """
        from keycomp.rules.propagated_links import propagate

        # Only a link by the SIR's convention has a half-life part of its own.
        factor = replace(factor, half_life=(0.0,) * len(factor.anchors))
        factor, results = propagate(
            self._comparison, self._measurand, factor, rescaled, self._reduction
        )
        return factor, results + [factor.applied(result) for result in unusable]


def _is_propagated(comparison: Comparison, link: Link, anchors: Sequence[Candidate]) -> bool:
    """Return whether the link carries the linking laboratories' uncertainties, not the SIR's."""
    if link.already_linked or link.factor:  # The link is given, and is not computed here.
        return False
    # The SIR's convention covers only a ratio between single measurements.
    if link.kind == OFFSET or link.circulation or comparison.circulation:
        return True
    # For a plain ratio, a stated u_sir asks for the SIR's convention. Failing that, a stated u_sys
    # or u_transfer asks for propagation, even in the SIR.
    states_u_sir = any(anchor.u_sir is not None for anchor in anchors)
    states_u_sys = any(anchor.u_sys is not None for anchor in anchors)
    if states_u_sir:
        return False
    has_transfer = bool(link.u_transfer or comparison.u_transfer)
    return states_u_sys or has_transfer or not comparison.is_sir


def _rescaled(result: Candidate, factor: LinkFactor) -> Candidate:
    """Return a regional result times the factor, without any uncertainty from the link.

    This puts it on the scale of this comparison. The link's uncertainty is propagated afterwards.
    """
    if result.value is None or result.u is None:
        cause = f"{result.lab} needs a value and its uncertainty."
        raise InputError.of(Kind.MISSING, cause, at=result.submission.origin)
    return replace(result.scaled(factor.value), link=factor.link)


# The factor


def _factor_of(
    link: Link, measurand: Measurand, anchors: Sequence[Candidate], regional: Sequence[Candidate]
) -> LinkFactor:
    """Return the link's factor L. Only a stated factor has its uncertainty yet.

    Results that are already linked, or that will get an offset, need no ratio. Their L only
    converts the unit.
    """
    if link.factor:
        return _stated_factor(link, link.factor, measurand)
    if link.already_linked or not anchors:
        return _unit_conversion(link, measurand, anchors)
    if link.kind == OFFSET:
        for anchor in anchors:
            _both_values(link, anchor, regional)  # Refuses a laboratory that lacks one.
        return _unit_conversion(link, measurand, anchors)
    return _mean_ratio(link, anchors, regional)


def _both_values(
    link: Link, anchor: Candidate, regional: Sequence[Candidate]
) -> tuple[Decimal, Decimal]:
    """Return a linking laboratory's value in this comparison, and its value in the linked one."""
    regional_value = next((result.value for result in regional if result.lab == anchor.lab), None)
    if anchor.value is None or regional_value is None:
        raise InputError.of(
            Kind.MISSING,
            f"the linking laboratory {anchor.lab} has no result in {link.code}.",
            "Add its row.",
            Advice("If it took no part, remove it from ", THROUGH_KEY, "."),
            at=link.origin,
        )
    return anchor.value, regional_value


def _mean_ratio(
    link: Link, anchors: Sequence[Candidate], regional: Sequence[Candidate]
) -> LinkFactor:
    """Return L as the mean of the linking laboratories' ratios x_l / y_l."""
    no_ratio = InputError.of(
        Kind.UNDETERMINED, "a value of 0 gives no ratio.", USE_AN_OFFSET, at=link.origin
    )
    through = []
    for anchor in anchors:
        x, y = _both_values(link, anchor, regional)
        if x == 0 or y == 0:
            raise no_ratio
        through.append(LinkingResult(anchor, y, x / y))
    mean = sum((result.ratio for result in through), Decimal(0)) / len(through)
    if mean == 0:
        raise no_ratio
    return LinkFactor(link, mean, u_rel=None, through=tuple(through), anchors=tuple(anchors))


def _unit_conversion(link: Link, measurand: Measurand, anchors: Sequence[Candidate]) -> LinkFactor:
    """Return the factor of a link that needs no ratio, which only converts the unit."""
    # An offset takes up the difference between two zeros, such as those of K and °C.
    convert = units.convert_difference if link.kind == OFFSET else units.convert
    try:
        scale = convert(Decimal(1), link.unit or measurand.unit, measurand.unit)
    except InputError as error:
        how = "already linked" if link.already_linked else "joined by an offset"
        cause = f"the results are {how}: {error.fault.cause}"
        raise InputError.of(Kind.CONFLICT, cause, *error.fault.remedies, at=link.origin) from None
    return LinkFactor(link, scale, u_rel=None, through=(), anchors=tuple(anchors))


def _stated_factor(link: Link, stated: Quantity, measurand: Measurand) -> LinkFactor:
    """Return the factor that the record states, for results in the measurand's unit.

    L is a pure number between units of one kind, and is otherwise in one unit per the other. It
    may be written with a unit only if the linked results have none.

    A factor of "2 MBq" becomes 2000 for a measurand in kBq. A pure number between results in MBq
    and a measurand in kBq is multiplied by 1000 too. Units of different kinds leave it as it is.
    """
    scale = None  # `units.factor` also gives None, for units that do not convert.
    if stated.unit is not None:
        scale = units.factor(stated.unit, measurand.unit)
        if link.unit or scale is None:
            raise InputError.of(
                Kind.CONFLICT,
                f"the factor's unit {stated.unit} does not turn the linked results into "
                f"{measurand.unit or 'these results'}.",
                "Give the factor without a unit, and a relative uncertainty in brackets: "
                '"12173(0.2 %)".',
                at=link.origin,
            )
    elif link.unit and measurand.unit:
        scale = units.factor(link.unit, measurand.unit)
    u_rel = (stated.u or 0) / stated.value
    return LinkFactor(link, stated.value * (scale or 1), u_rel, through=(), anchors=())


def _with_sir_uncertainty(
    comparison: Comparison, measurand: Measurand, factor: LinkFactor
) -> LinkFactor:
    """Return the factor with its relative uncertainty, which is that of the SIR's measurements.

    L is a mean over n anchors, so this is sqrt(sum of u_sir**2) / n. For results that are already
    linked, the record's `u_link` stands instead, unless it asks for u_sir. It is None if nothing is
    stated.
    """
    link = factor.link
    if link.factor:  # A stated factor comes with its uncertainty.
        return factor
    half_life = tuple(_u_half_life(comparison, measurand, anchor) for anchor in factor.anchors)
    factor = replace(factor, half_life=half_life)
    count = len(factor.anchors)
    u_rel = None
    if link.already_linked and not link.u_link_from_sir:
        if link.u_link:
            from keycomp.quantities.uncertainties import relative_size

            size = relative_size(link.u_link.unit, link.unit or measurand.unit)
            u_rel = size * link.u_link.value if size else None
    elif any(half_life):  # That part is common to the anchors, so it does not average down.
        u_independent = math.hypot(*factor.u_sir) / count
        u_rel = as_figure(math.hypot(u_independent, factor.u_half_life))
    elif u_sir := [anchor.u_sir for anchor in factor.anchors if anchor.u_sir is not None]:
        u_rel = sum((u**2 for u in u_sir), Decimal(0)).sqrt() / count
    return replace(factor, u_rel=u_rel)


def _u_half_life(comparison: Comparison, measurand: Measurand, anchor: Candidate) -> float:
    """Return the anchor's relative part of the half-life correlation, or 0 if it has none.

    That part is the relative error that the half-life's uncertainty causes in its correction for
    decay. It is also 0 if the dates for that correction are missing.
    """
    source = comparison.half_life_source(measurand.name, anchor.lab, anchor.measured)
    if source is None:
        return 0.0
    from keycomp.sir.decay_correction import half_life_effect

    return half_life_effect(comparison, source, anchor) or 0.0
