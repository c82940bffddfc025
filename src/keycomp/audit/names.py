"""Laboratories whose names look like slips."""

from collections.abc import Iterator

from keycomp.english import nearest
from keycomp.model.comparison import Laboratory
from keycomp.model.findings import Finding, note
from keycomp.model.results import Evaluation


def names(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    # Anonymous codes alone make no list of participants.
    if all(lab.code and lab == Laboratory(code=lab.code) for lab in comparison.labs.values()):
        return
    direct = {comparison.current(s.lab) for m in comparison.measurands for s in m.submissions}
    unlisted = sorted(direct - set(comparison.labs))
    # Where [labs] names nearly everyone, a stranger that resembles one of them is suspect.
    for lab in unlisted if len(unlisted) * 3 <= len(direct) else ():
        known = [a for new, listed in comparison.labs.items() for a in (new, *listed.formerly)]
        swapped = next((a for a in known if sorted(a) == sorted(lab)), None)
        if match := swapped or nearest(lab, known, cutoff=0.85):
            message = f"'{lab}' is not under [labs], and counts as a laboratory of its own."
            yield Finding("unlisted-lab", f"{message} Did you mean '{match}'?", lab)
    present = set(comparison.entrants)
    for acronym, listed in comparison.labs.items():
        if acronym not in present and (listed.defunct or not listed.eligible):
            yield note(
                "unlisted-lab", f"[labs] marks '{acronym}', which has no result.", lab=acronym
            )
