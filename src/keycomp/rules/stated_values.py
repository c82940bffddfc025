"""Values that a decision puts in place of the mean of a submission's ampoules."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.model.comparison import Action, Decision
from keycomp.model.selection import Candidate, Ruling
from keycomp.quantities import units
from keycomp.quantities.notation import last_place
from keycomp.rules.decisions import Decisions, grounds

Pair = tuple[Decimal | None, Decimal | None]


def with_stated_values(c: Candidate, decisions: Decisions, unit: str | None) -> Iterator[Candidate]:
    """One result; or two, where the KCRV's entry is more than a rounding of the shown value."""
    decided = decisions.on(c.submission)
    for_reference = decided.get(Action.VALUE_FOR_REFERENCE)
    for_equivalence = decided.get(Action.VALUE_FOR_EQUIVALENCE)
    if not for_reference and not for_equivalence:
        yield c
        return
    entry, own = (
        _stated(d, unit) if d else (c.value, c.u) for d in (for_reference, for_equivalence)
    )
    member = replace(c, value=entry[0], u=entry[1], stated=_why(for_reference))
    shown = replace(c, value=own[0], u=own[1], stated=_why(for_equivalence))
    if not c.reference.used:
        yield shown
    elif not c.equivalence.used:
        yield member
    elif all(map(_rounds_to, own, entry)):
        same = entry == own or entry[0] is None or entry[1] is None
        yield replace(shown, entry=None if same else member)
    else:
        yield replace(member, equivalence=Ruling(False, "another value of it is shown", True))
        yield replace(shown, reference=Ruling(False, "another value of it is in the KCRV", True))


def _why(decision: Decision | None) -> str | None:
    return grounds("stated by decision", decision) if decision else None


def _stated(decision: Decision, unit: str | None) -> Pair:
    value = decision.value
    assert value is not None
    try:
        scale = units.convert(Decimal(1), value.unit or unit, unit)
    except InputError as error:
        raise InputError(decision.origin.fault(str(error))) from None
    return value.value * scale, value.u and value.u * scale


def _rounds_to(exact: Decimal | None, rounded: Decimal | None) -> bool:
    if exact is None or rounded is None:
        return False
    place = min(0, last_place(rounded.normalize()))
    return abs(exact - rounded) <= Decimal(5).scaleb(place - 1)
