"""Checks that a comparison's design holds together: its kind of reference, and its parent."""

from collections.abc import Iterator

from keycomp.english import suggestion
from keycomp.messages import Advice, Fault, Kind, Option, RecordKey
from keycomp.model.comparison import OFFSET, Comparison, Parent
from keycomp.statistics.methods import LABORATORY


def design_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield the faults of a reference laboratory, of own reference values, and of a parent."""
    if comparison.method == LABORATORY:
        yield from (fault.at(comparison.origin) for fault in _laboratory_faults(comparison))
    yield from _own_reference_faults(comparison)
    if (parent := comparison.parent) and not parent.is_withheld:
        yield from (fault.at(parent.origin) for fault in _parent_faults(comparison, parent))


def _laboratory_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault unless the reference laboratory is named, and is a participant."""
    lab = comparison.reference.lab
    participants = [*comparison.entrants, *comparison.labs]
    if lab is None:
        yield Fault.of(
            Kind.MISSING,
            "the method 'laboratory' needs a reference laboratory.",
            Advice("Give ", Option("reference_lab"), "."),
            Advice("A record names it as ", RecordKey("reference", "lab"), "."),
        )
    elif participants and comparison.current(lab) not in participants:
        cause = f"the reference laboratory '{lab}' is not a participant."
        listed = Advice("If its result is awaited, list it under ", RecordKey("", "labs"), ".")
        remedies = [suggestion(lab, participants), listed if comparison.has_settings else ""]
        yield Fault.of(Kind.UNKNOWN, cause, *remedies)


def _own_reference_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault wherever results with reference values of their own meet a fit or a ratio."""
    is_own = comparison.compares_with_own_references
    if (
        is_own
        and comparison.entrants
        and not comparison.has_own_references
        and not comparison.has_settings
    ):
        cause = "the method 'own-reference' needs the columns reference_value and u_reference."
        yield Fault.of(Kind.MISSING, cause, "Add them.", at=comparison.origin)
    has_drift = "a drift cannot be fitted to results that each have their own reference value."
    remedy = "Allow for the drift in those reference values."
    if is_own and comparison.circulation:
        yield Fault.of(Kind.UNSUPPORTED, has_drift, remedy, at=comparison.origin)
    not_an_offset = "results with reference values of their own can be linked only by an offset."
    for link in comparison.links:
        if link.has_own_references and link.circulation:
            yield Fault.of(Kind.UNSUPPORTED, has_drift, remedy, at=link.origin)
        if (is_own or link.has_own_references) and link.kind != OFFSET:
            advice = Advice("Give ", RecordKey("link", "kind", OFFSET), ".")
            yield Fault.of(Kind.UNSUPPORTED, not_an_offset, advice, at=link.origin)
    parent = comparison.parent
    if (
        parent
        and parent.kind != OFFSET
        and (is_own or parent.comparison.compares_with_own_references)
    ):
        advice = Advice("Give ", RecordKey("parent", "kind", OFFSET), ".")
        yield Fault.of(Kind.UNSUPPORTED, not_an_offset, advice, at=parent.origin)


def _parent_faults(comparison: Comparison, parent: Parent) -> Iterator[Fault]:
    """Yield the faults in the code, the laboratories and the measurands that [parent] names."""
    if comparison.code in (parent.code, parent.comparison.code):
        cause = f"the code '{comparison.code}' is this comparison's own."
        yield Fault.of(Kind.CONFLICT, cause, "Give each comparison its own.")
    linking_labs = [comparison.current(lab) for lab in parent.through]
    if not linking_labs or len(set(linking_labs)) < len(linking_labs):
        yield Fault.of(Kind.INVALID, "each linking laboratory must be named, and only once.")
    in_parent = parent.comparison.entrants
    for lab in linking_labs:
        former = comparison.labs[lab].formerly if lab in comparison.labs else ()
        if not any(parent.comparison.current(name) in in_parent for name in (lab, *former)):
            cause = f"the linking laboratory '{lab}' has no result in {parent.code}."
            yield Fault.of(Kind.UNKNOWN, cause, suggestion(lab, in_parent))
    for lab in parent.measured:
        if comparison.current(lab) not in linking_labs:
            cause = f"a date is given for '{lab}', which is not a linking laboratory."
            yield Fault.of(Kind.UNKNOWN, cause, "Correct it.")
    own_names = [measurand.name for measurand in comparison.measurands if measurand.name]
    for name in parent.measurands.keys() - own_names:
        yield Fault.of(
            Kind.UNKNOWN, f"there is no measurand '{name}'.", suggestion(name, own_names)
        )
