"""Values that a decision puts in place of the mean of a submission's rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Action, Decision
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.quantities import units
from keycomp.quantities.notation import last_place
from keycomp.rules.decisions import Decisions, grounds


@dataclass
class StatedValues:
    decisions: Decisions
    unit: str | None
    links: Sequence[LinkFactor] = ()
    findings: list[Finding] = field(default_factory=list)

    def applied(self, c: Candidate) -> Iterator[Candidate]:
        """One result; or two, where the KCRV's entry is more than a rounding of the shown value."""
        member = self.taken_for(c, Action.VALUE_FOR_REFERENCE)
        shown = self.taken_for(c, Action.VALUE_FOR_EQUIVALENCE)
        if member is shown or not c.reference.used:
            yield shown
        elif not c.equivalence.used:
            yield member
        elif _rounds_to(shown.value, member.value) and _rounds_to(shown.u, member.u):
            same = (shown.value, shown.u) == (member.value, member.u)
            yield replace(shown, entry=None if same else member)
        else:
            yield replace(
                member,
                equivalence=Ruling(
                    False, "another value of it is shown", Ground.OTHER_VALUE_STATED
                ),
            )
            yield replace(
                shown,
                reference=Ruling(
                    False, "another value of it is in the KCRV", Ground.OTHER_VALUE_STATED
                ),
            )

    def taken_for(self, c: Candidate, use: Action) -> Candidate:
        decision = self.decisions.on(c.submission).get(use)
        if decision is None or decision.value is None:
            return c
        stated = decision.value
        factor = next((f for f in self.links if f.link is c.link), None)
        before_link = factor and self._is_in_unit_of_link(c, decision, factor)
        unit = factor.link.unit if factor and before_link else self.unit
        try:
            scale = units.convert(Decimal(1), stated.unit or unit, unit)
        except InputError as error:
            raise InputError.of(Kind.TODO, str(error), at=decision.origin) from None
        why = grounds("stated by decision", decision)
        c = replace(c, value=stated.value * scale, u=stated.u and stated.u * scale, stated=why)
        if factor and factor.propagated and before_link:
            return _through(replace(c, terms=()), factor)
        c = replace(c, terms=())
        return factor.applied(c) if factor and before_link else c

    def _is_in_unit_of_link(self, c: Candidate, decision: Decision, factor: LinkFactor) -> bool:
        """A linked result stands in two tables, so a bare number goes by the one that it fits."""
        stated, link = decision.value, factor.link
        assert stated is not None
        if factor.offset is not None:  # The unit cannot tell, and its own table is the rule.
            self._doubt_if_linked_already(c, decision, factor)
            return True
        if stated.unit:
            return not units.factor(stated.unit, self.unit) and link.unit is not None
        if factor.value == 1 or c.value is None:
            return False
        own = abs(stated.value * factor.value - c.value) < abs(stated.value - c.value)
        if not own or Decimal("0.5") < factor.value < 2:
            taken = f"as it stands in the table of {link.code}" if own else "as already linked"
            message = (
                f"The value {stated} that a decision states for {c.label} has no unit, and was "
                f"taken {taken}. Write it with its unit."
            )
            self.findings.append(doubt(message, lab=c.lab))
        return own

    def _doubt_if_linked_already(
        self, c: Candidate, decision: Decision, factor: LinkFactor
    ) -> None:
        stated, link = decision.value, factor.link
        assert stated is not None and factor.offset is not None
        scale = units.factor(stated.unit, self.unit) if stated.unit else factor.value
        if not scale or c.value is None:
            return
        gap = stated.value * scale - c.value
        if abs(gap) < abs(gap + factor.offset):
            message = (
                f"The value {stated} that a decision states for {c.label} was taken as it stands "
                f"in the table of {link.code}, and the offset was added. If it has the offset "
                "already, state it without."
            )
            self.findings.append(
                doubt(message, accepting(f"stated {c.lab}", "it has not"), lab=c.lab)
            )


def as_shown(c: Candidate, decisions: Decisions, unit: str | None) -> Candidate:
    return StatedValues(decisions, unit).taken_for(c, Action.VALUE_FOR_EQUIVALENCE)


def _rounds_to(exact: Decimal | None, rounded: Decimal | None) -> bool:
    """By the last digit that was written, which a change of prefix leaves as it is."""
    if exact is None or rounded is None:
        return False
    return abs(exact - rounded) <= Decimal(5).scaleb(last_place(rounded) - 1)


def _through(c: Candidate, factor: LinkFactor) -> Candidate:
    """The stated value as a row of its own, which shares the link's error with the others."""
    value, u = (c.value or Decimal(0)) * factor.value, (c.u or Decimal(0)) * abs(factor.value)
    row = replace(c, value=value, u=u, u_sys=None)
    size = float(value) if factor.offset is None else 1.0
    terms = (row, 1.0), *((other, size * share) for other, share in factor.terms)
    return replace(factor.applied(c), terms=terms)
