"""Values that a decision puts in place of the mean of a submission's rows.

A decision states a value either for the KCRV or for the degree of equivalence that is shown. A
*linked* result comes from another comparison's table, and a factor or an offset brings it onto this
one's scale. A value for it may be written as it is before that link, or after it. One that
is written before it takes the place of the measured value before the link is made.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.model.comparison import OFFSET, Action, Comparison, Decision, Link
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place
from keycomp.rules.combining import ResultsTable
from keycomp.rules.decisions import Decisions, citing

_OTHER_IS_SHOWN = Ruling.leave_out(Ground.OTHER_VALUE_STATED, "another value of it is shown")
_OTHER_IS_IN_KCRV = Ruling.leave_out(
    Ground.OTHER_VALUE_STATED, "another value of it is in the reference value"
)
# With a link's factor between these, a number's size does not show which table it belongs to.
_SIMILAR_FROM = Decimal("0.5")
_SIMILAR_UP_TO = Decimal(2)


@dataclass
class StatedValues:
    """Applies the stated values to one measurand's results, and gathers doubts in `findings`."""

    comparison: Comparison
    measurand: Measurand
    decisions: Decisions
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
        elif _is_rounding_of(shown, member):
            is_same = (shown.value, shown.u) == (member.value, member.u)
            yield replace(shown, rounded_for_reference=None if is_same else member)
        else:
            yield replace(member, equivalence=_OTHER_IS_SHOWN)
            yield replace(shown, reference=_OTHER_IS_IN_KCRV)

    def with_value_for(self, candidate: Candidate, action: Action) -> Candidate:
        """Return the result with the value that a decision with this action states, if any does.

        The value is on this comparison's scale. A linked result may have got it before its link.
        """
        decision = self.decisions.on(candidate.submission).get(action)
        if decision is None or (candidate.link and candidate.why_stated):
            return candidate
        table = ResultsTable.of(self.comparison, self.measurand, link=None)
        if candidate.link:  # A value that is already linked has its whole uncertainty.
            table = table._replace(u_transfer=None, has_own_references=False)
        return _typed_into(table, candidate, decision)

    def in_linked_table(self, row: Candidate, link: Link) -> Candidate:
        """Return a result of a linked table, with any value that is stated for it in that table."""
        decision = self.decisions.on(row.submission).get(Action.VALUE_FOR_EQUIVALENCE)
        if decision is None:
            return row
        return _typed_into(ResultsTable.of(self.comparison, self.measurand, link), row, decision)

    def before_link(self, row: Candidate, factor: LinkFactor) -> Candidate:
        """Return a result of a linked table, with its stated value if that is not yet linked."""
        decision = self.decisions.on(row.submission).get(Action.VALUE_FOR_EQUIVALENCE)
        if decision and decision.value and self._is_before_link(row, decision.value, factor):
            return self.in_linked_table(row, factor.link)
        return row

    def _is_before_link(self, row: Candidate, stated: Quantity, factor: LinkFactor) -> bool:
        """Return whether a value is stated as in the linked table, where `row` is the measured one.

        Under an offset it always is. Otherwise its unit decides, if that fits only one of the two
        tables. Failing that, the reading that comes nearer to the measured result is taken.
        """
        unit = self.measurand.unit
        table_unit = factor.link.unit or unit
        to_table = units.factor(stated.unit or table_unit, table_unit)
        to_direct = units.factor(stated.unit or unit, unit)
        if factor.link.kind == OFFSET or to_direct is None:
            return True
        if to_table is None or row.value is None:
            return False
        ratio = to_table * factor.value / to_direct  # Of the two readings.
        if ratio == 1:
            return True
        measured = row.value * factor.value
        if_after = stated.value * to_direct
        is_before = abs(if_after * ratio - measured) < abs(if_after - measured)
        scales_are_similar = _SIMILAR_FROM < ratio < _SIMILAR_UP_TO
        if scales_are_similar or not (is_before or stated.unit):
            self.findings.append(_doubt_about_scale(row, stated, factor.link, is_before=is_before))
        return is_before

    def doubt_if_offset_is_included(self, row: Candidate, factor: LinkFactor) -> None:
        """Raise a doubt if the value stated for a linked table's `row` seems to have the offset.

        The offset is always added to it, and would then count twice. The sign of that is a value
        that is nearer to the measured, linked result before the offset is added than after.
        """
        decision = self.decisions.on(row.submission).get(Action.VALUE_FOR_EQUIVALENCE)
        if decision is None or row.value is None or factor.offset is None:
            return
        stated = self.in_linked_table(row, factor.link).value or Decimal(0)
        change = (stated - row.value) * factor.value
        if abs(change - factor.offset) < abs(change):
            code = factor.link.code
            finding = doubt(
                f"The value {decision.value} that a decision states for {row.lab} in {code} was "
                f"taken as it stands in the table of {code}, and the offset was added.",
                "If it has the offset already, state it without.",
                accepting(f"stated {row.lab}", "it has not"),
                lab=row.lab,
            )
            self.findings.append(finding)


def _typed_into(table: ResultsTable, row: Candidate, decision: Decision) -> Candidate:
    """Return a result as it would be with the decision's value and u typed into its row."""
    stated = decision.value
    assert stated is not None
    try:
        scale = units.convert(Decimal(1), stated.unit or table.unit, table.unit)
    except InputError as error:
        raise error.at(decision.origin) from None
    typed = replace(
        row,
        value=stated.value * scale,
        u=stated.u * scale if stated.u else stated.u,
        u_reported=None,
        u_transfer=None,
        own_reference=None,
        why_stated=citing(decision, "stated by decision"),
        terms=(),  # It is no longer a sum over measured rows.
    )
    return table.as_compared(typed)


def _doubt_about_scale(row: Candidate, stated: Quantity, link: Link, *, is_before: bool) -> Finding:
    """Return the doubt that a stated value could be meant before its link as well as after."""
    reading = f"as it stands in the table of {link.code}" if is_before else "as already linked"
    why = "has a unit of both tables" if stated.unit else "has no unit"
    return doubt(
        f"The value {stated} that a decision states for {row.lab} in {link.code} {why}, and was "
        f"taken {reading}.",
        "Otherwise correct the linked table." if stated.unit else "Write it with its unit.",
        accepting(f"stated {row.lab}", "that is meant"),
        lab=row.lab,
    )


def _is_rounding_of(shown: Candidate, member: Candidate) -> bool:
    """Return whether the KCRV's value and u are those of the shown result, rounded.

    No rounding moves a value by over u/2, even if it is written as 10 beside a u of 0.5.
    """
    moved = abs((shown.value or Decimal(0)) - (member.value or Decimal(0)))
    have_same_digits = _rounds_to(shown.value, member.value) and _rounds_to(
        shown.own_u, member.own_u
    )
    return have_same_digits and 2 * moved <= (member.u or 0)


def _rounds_to(exact: Decimal | None, rounded: Decimal | None) -> bool:
    """Return whether the two differ by at most half a unit of the last digit of `rounded`.

    That is the last digit that was written, which a change of prefix leaves as it is.
    """
    if exact is None or rounded is None:
        return False
    half_unit = Decimal(5).scaleb(last_place(rounded) - 1)
    return abs(exact - rounded) <= half_unit
