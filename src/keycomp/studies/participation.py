"""Who has reported, and whose budget is missing."""

from collections.abc import Iterator
from dataclasses import dataclass

from keycomp.audit.budgets import owners_of
from keycomp.model.comparison import Comparison


@dataclass(frozen=True)
class Participant:
    """Each list names measurands, and goes by the laboratory's latest submission for each."""

    lab: str
    reported: list[str | None]
    missing: list[str | None]
    without_budget: list[str | None]
    without_value: list[str | None]  # An ampoule that has no equivalent activity yet.
    links: list[str]


def participants(comparison: Comparison) -> Iterator[Participant]:
    budgeted = {id(s) for budget in comparison.budgets for s in owners_of(comparison, budget)}
    for lab in sorted({*comparison.labs, *comparison.entrants}, key=str.casefold):
        codes = (
            k.code for k in comparison.links for s in k.results if comparison.current(s.lab) == lab
        )
        found = Participant(lab, [], [], [], [], list(dict.fromkeys(codes)))
        for measurand in comparison.measurands:
            own = [
                s
                for s in measurand.submissions
                if comparison.current(s.lab) == lab and (not s.is_blank or s.is_awaited)
            ]
            (found.reported if own else found.missing).append(measurand.name)
            if not own:
                continue
            latest = max(own, key=lambda s: s.measured.day if s.measured else "")
            if id(latest) not in budgeted and not latest.measurements[0].derived:
                found.without_budget.append(measurand.name)
            if latest.is_blank:
                found.without_value.append(measurand.name)
        yield found
