"""Decisions that change nothing, and so may not say what was meant.

Each decision is taken away in turn, and the rules are applied to its laboratory again. Under the
SIR's rules no such check is made, since decisions lapse there as later results supersede theirs.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.model.comparison import Comparison, Decision
from keycomp.model.findings import Finding, note
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Measurand
from keycomp.rules.decisions import OPPOSITES, Decisions
from keycomp.rules.selection import choose

IDLE_DECISION = "idle-decision"


def idle_decisions(evaluation: Evaluation) -> Iterator[Finding]:
    """Note each decision without which the same results would count and be shown.

    One that a later decision reverses is the record's history, and is passed over.
    """
    comparison = evaluation.comparison
    decisions = Decisions(comparison)
    for decision in comparison.decisions:
        if decision.action in OPPOSITES and not decisions.in_force(decision):
            continue
        if not _has_effect(comparison, decisions, decision):
            lab = comparison.current(decision.lab)
            dated = f" of {decision.measured.day}" if decision.measured else ""
            where = f" in {decision.comparison}" if decision.comparison else ""
            finding = note(
                IDLE_DECISION,
                f"The decision '{decision.action}' on the result of {lab}{dated}{where} has no "
                "effect: the same results count and are shown without it.",
                lab=lab,
            )
            from keycomp.audit.scope import for_measurands, measurands_decided

            names = measurands_decided(comparison, decisions, decision)
            yield from for_measurands(comparison, names, finding)


def _has_effect(comparison: Comparison, decisions: Decisions, decision: Decision) -> bool:
    """Return whether any measurand's results would differ without one of the `decisions`."""
    others = tuple(other for other in comparison.decisions if other is not decision)
    without = replace(comparison, decisions=others)
    lab = comparison.current(decision.lab)
    try:
        other_decisions = Decisions(without)
        for measurand in comparison.measurands:
            if decision.measurand not in (None, measurand.name):
                continue
            part = _part_that_bears_on(lab, comparison, measurand)
            if _outcome(comparison, part, decisions) != _outcome(without, part, other_decisions):
                return True
    except InputError:  # The record could not be evaluated without it.
        return True
    return False


def _part_that_bears_on(lab: str, comparison: Comparison, measurand: Measurand) -> Measurand:
    """Return the measurand with only the submissions that the laboratory's results depend on."""
    if comparison.circulation:  # All the rows are fitted together.
        return measurand
    labs = {lab, *(comparison.current(name) for link in comparison.links for name in link.through)}
    kept = (entry for entry in measurand.submissions if comparison.current(entry.lab) in labs)
    return replace(measurand, submissions=tuple(kept))


def _outcome(
    comparison: Comparison, measurand: Measurand, decisions: Decisions
) -> Counter[Hashable]:
    """Return the figures of each result that counts or is shown, and which of the two it does."""
    return Counter(
        (
            result.row_key,
            result.value,
            result.u,
            result.rounded_for_reference is None,
            result.reference.used,
            result.equivalence.used,
        )
        for result in choose(comparison, measurand, decisions).candidates
        if result.reference.used or result.equivalence.used
    )
