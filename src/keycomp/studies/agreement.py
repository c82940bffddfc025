"""Whether abs(D) <= U may be read as agreement."""

from typing import Literal

from keycomp.audit.slips import SLIP
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.statistics.screen import FEWEST

Reservation = Literal["inconsistent", "too few to tell"]


def reservation(evaluation: Evaluation, measurand: MeasurandEvaluation) -> Reservation | None:
    """Return why a result within its U may still not agree with the others, if there is a reason.

    A slip or a wide scatter can widen every U, and two results cannot check each other.
    """
    fails_test = measurand.consistency and not measurand.consistency.consistent
    if fails_test or _has_misleading_slip(evaluation, measurand):
        return "inconsistent"
    # Where the design of the comparison gives the reference, each result is judged by that alone.
    is_exact = measurand.reference and not measurand.reference.u
    if is_exact or measurand.has_own_references or measurand.workings.reference_lab:
        return None
    if len(measurand.workings.sample.members) < FEWEST:
        return "too few to tell"
    return None


def _has_misleading_slip(evaluation: Evaluation, measurand: MeasurandEvaluation) -> bool:
    """Return whether the audit suspects a slip that could make results seem to agree.

    A slip is a mistake such as a wrong unit. In the KCRV it can widen every U. Outside it, it
    misleads only if that result itself has abs(D) <= U.
    """
    suspects = {
        finding.lab
        for finding in evaluation.findings
        if finding.check == SLIP and finding.measurand == measurand.name
    }
    if None in suspects:  # The audit could not tell whose slip it is.
        return True
    # A suspect that is outside the KCRV and beyond its U casts no doubt on the others.
    return any(
        result.lab in suspects and (result.in_reference or result.equivalent)
        for result in measurand.results
    )
