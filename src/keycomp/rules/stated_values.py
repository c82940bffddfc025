"""Values that a decision puts in place of the mean of a submission's rows.

A decision states a value either for the KCRV or for the degree of equivalence that is shown. A
*linked* result comes from another comparison's table, and a factor or an offset brings it onto this
one's scale. A value for it may be written as it is before that link, or after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling, Term
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place
from keycomp.rules.decisions import Decisions, citing

_OTHER_IS_SHOWN = Ruling.leave_out(Ground.OTHER_VALUE_STATED, "another value of it is shown")
_OTHER_IS_IN_KCRV = Ruling.leave_out(
    Ground.OTHER_VALUE_STATED, "another value of it is in the KCRV"
)
# With a link's factor between these, a number's size does not show which table it belongs to.
_SIMILAR_FROM = Decimal("0.5")
_SIMILAR_UP_TO = Decimal(2)


@dataclass
class StatedValues:
    """Applies the stated values to one measurand's results, and gathers doubts in `findings`."""

    decisions: Decisions
    unit: str | None  # The measurand's.
    links: Sequence[LinkFactor] = ()
    findings: list[Finding] = field(default_factory=list)

    def applied_to(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        """Return the results with their stated values. One that has two values may become two."""
        return [result for candidate in candidates for result in self._results_from(candidate)]

    def _results_from(self, candidate: Candidate) -> Iterator[Candidate]:
        """Yield one result, or two if the KCRV's value is more than a rounding of the shown one.

        `member` has the value for the KCRV, and `shown` the value for the degree of equivalence. A
        result that serves only one of these purposes needs only that value.
        """
        member = self.with_value_for(candidate, Action.VALUE_FOR_REFERENCE)
        shown = self.with_value_for(candidate, Action.VALUE_FOR_EQUIVALENCE)
        has_no_stated_value = member is shown
        if has_no_stated_value or not candidate.reference.used:
            yield shown
        elif not candidate.equivalence.used:
            yield member
        elif _rounds_to(shown.value, member.value) and _rounds_to(shown.u, member.u):
            is_same = (shown.value, shown.u) == (member.value, member.u)
            yield replace(shown, rounded_for_reference=None if is_same else member)
        else:
            yield replace(member, equivalence=_OTHER_IS_SHOWN)
            yield replace(shown, reference=_OTHER_IS_IN_KCRV)

    def with_value_for(self, candidate: Candidate, action: Action) -> Candidate:
        """Return the result with the value that a decision with this action states, if any does.

        The value is converted to the measurand's unit. If it is written as in a linked comparison's
        table, the link is applied to it.
        """
        decision = self.decisions.on(candidate.submission).get(action)
        if decision is None or decision.value is None:
            return candidate
        stated = decision.value
        factor = self._link_still_to_apply(candidate, stated)
        unit = factor.link.unit if factor else self.unit
        try:
            scale = units.convert(Decimal(1), stated.unit or unit, unit)
        except InputError as error:
            raise error.at(decision.origin) from None
        result = replace(
            candidate,
            value=stated.value * scale,
            u=stated.u * scale if stated.u else stated.u,
            why_stated=citing(decision, "stated by decision"),
            terms=(),  # It is no longer a sum over measured rows.
        )
        if factor is None:
            return result
        if factor.propagated:
            return _through_propagated_link(result, factor)
        return factor.applied(result)

    def _link_still_to_apply(self, candidate: Candidate, stated: Quantity) -> LinkFactor | None:
        """Return the result's link if the value is stated as in the linked comparison's table.

        A linked result stands in two tables, so a value may be meant before the link or after it.
        """
        factor = next((factor for factor in self.links if factor.link is candidate.link), None)
        if factor is None:
            return None
        if factor.offset is not None:
            # Both tables have the same kind of unit, so the value is always taken as unlinked.
            self._doubt_if_offset_is_included(candidate, stated, factor)
            is_before_link = True
        elif stated.unit:
            # The unit decides: one that does not convert to the measurand's is the linked table's.
            is_in_direct_unit = bool(units.factor(stated.unit, self.unit))
            is_before_link = not is_in_direct_unit and factor.link.unit is not None
        else:
            is_before_link = self._is_bare_number_before_link(candidate, stated, factor)
        return factor if is_before_link else None

    def _is_bare_number_before_link(
        self, candidate: Candidate, stated: Quantity, factor: LinkFactor
    ) -> bool:
        """Return whether a value without a unit fits the linked table better than this one.

        The reading that comes nearer to the measured result, which is already linked, is taken.
        This raises a doubt, unless the value clearly belongs to the linked table.
        """
        # With a factor of 1 both readings are the same. With no result, nothing can be compared.
        if factor.value == 1 or candidate.value is None:
            return False
        distance_if_before = abs(stated.value * factor.value - candidate.value)
        distance_if_after = abs(stated.value - candidate.value)
        is_before_link = distance_if_before < distance_if_after
        if not is_before_link:
            reading = "as already linked"
        elif _SIMILAR_FROM < factor.value < _SIMILAR_UP_TO:
            reading = f"as it stands in the table of {factor.link.code}"
        else:  # The two scales are so far apart that the number's size leaves no doubt.
            return True
        cause = (
            f"The value {stated} that a decision states for {candidate.label} has no unit, and "
            f"was taken {reading}."
        )
        self.findings.append(doubt(cause, "Write it with its unit.", lab=candidate.lab))
        return is_before_link

    def _doubt_if_offset_is_included(
        self, candidate: Candidate, stated: Quantity, factor: LinkFactor
    ) -> None:
        """Raise a doubt if a stated value seems to have the link's offset in it already.

        The offset is always added to it, and would then count twice. The sign of that is a value
        that is nearer to the measured, linked result before the offset is added than after.
        """
        # A bare number is in the linked table's unit, which an offset link's factor converts.
        scale = units.factor(stated.unit, self.unit) if stated.unit else factor.value
        if not scale or candidate.value is None or factor.offset is None:
            return
        difference = stated.value * scale - candidate.value
        fits_better_without_offset = abs(difference) < abs(difference + factor.offset)
        if fits_better_without_offset:
            finding = doubt(
                f"The value {stated} that a decision states for {candidate.label} was taken as it "
                f"stands in the table of {factor.link.code}, and the offset was added.",
                "If it has the offset already, state it without.",
                accepting(f"stated {candidate.lab}", "it has not"),
                lab=candidate.lab,
            )
            self.findings.append(finding)


def _rounds_to(exact: Decimal | None, rounded: Decimal | None) -> bool:
    """Return whether the two differ by at most half a unit of the last digit of `rounded`.

    That is the last digit that was written, which a change of prefix leaves as it is.
    """
    if exact is None or rounded is None:
        return False
    half_unit = Decimal(5).scaleb(last_place(rounded) - 1)
    return abs(exact - rounded) <= half_unit


def _through_propagated_link(result: Candidate, factor: LinkFactor) -> Candidate:
    """Apply to a stated value a link whose error is a weighted sum of measured rows.

    The result's `terms` are then the stated value, as an independent row, and the link's rows.
    Those correlate it with the other results of the link.
    """
    value = (result.value or Decimal(0)) * factor.value
    u = (result.u or Decimal(0)) * abs(factor.value)
    own_row = replace(result, value=value, u=u, u_sys=None)
    # The error of an offset is absolute, and that of a ratio is relative.
    sensitivity = float(value) if factor.offset is None else 1.0
    from_link = [Term(row, sensitivity * coefficient) for row, coefficient in factor.terms]
    return replace(factor.applied(result), terms=(Term(own_row, 1.0), *from_link))
