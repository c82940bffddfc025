"""Whether abs(D) <= U may be read as agreement."""

from typing import Literal

from keycomp.audit.slips import SLIP
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.statistics.screen import FEWEST

Reservation = Literal["inconsistent", "too few to tell"]


def reservation(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Reservation | None:
    """A slip or a wide scatter can widen every U, and two results cannot check each other."""
    test = measurand.consistency
    if test and not test.consistent:
        return "inconsistent"
    off = {f.lab for f in evaluation.findings if f.check == SLIP and f.measurand == measurand.name}
    # One that is outside the KCRV and beyond its U casts no doubt on the others.
    if None in off or any(
        r.lab in off and (r.in_reference or r.equivalent) for r in measurand.results
    ):
        return "inconsistent"
    return "too few to tell" if len(measurand.workings.sample.members) < FEWEST else None
