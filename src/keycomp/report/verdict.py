"""What the degrees of equivalence show, for the summary and the conclusion."""

from collections import Counter
from collections.abc import Sequence

from keycomp.english import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer, capital, counted, laboratories
from keycomp.studies.agreement import reservation
from keycomp.views.sentences import RESERVATIONS, agreement_sentence

_MOST = 6  # Names in a sentence on several measurands.
_THEIR = "are larger than their expanded uncertainties"


def _larger(count: int, out_of: int) -> str:
    return (
        f"{capital(counted(count, 'degree', 'degrees'))} of equivalence, out of "
        f"{counted(out_of, '', ' ').strip()}, "
        f"{'is larger than its expanded uncertainty' if count == 1 else _THEIR}"
    )


def of_one(w: Writer, measurand: MeasurandEvaluation) -> str:
    beyond = [r.lab for r in measurand.shown if r.equivalent is False]
    if not beyond:
        return agreement_sentence(w.evaluation, measurand)
    doubt = reservation(w.evaluation, measurand)
    verdict = f"{_larger(len(beyond), len(measurand.shown))}: {listing(beyond, 12)}."
    return f"{verdict} {capital(RESERVATIONS[doubt])}." if doubt else verdict


def of_all(w: Writer) -> str:
    """For several measurands, in a length that does not grow with their number."""
    measurands = [m for m in w.evaluation.measurands if m.reference]
    shown = [r for m in measurands for r in m.shown]
    beyond = Counter(r.lab for r in shown if r.equivalent is False)
    sentences = ["Every degree of equivalence is within its expanded uncertainty."] * bool(shown)
    if beyond:
        whose = listing((f"{n} of {lab}" for lab, n in beyond.most_common()))
        if len(beyond) > _MOST:
            most = max(beyond.values())
            whose = f"they belong to {laboratories(set(beyond))}, and at most {most} to any one"
        elif beyond.total() == len(beyond) or len(beyond) == 1:
            whose = listing(beyond)
        sentences = [f"{_larger(beyond.total(), len(shown))}: {whose}."]
    doubts = [(m.name or "", reservation(w.evaluation, m)) for m in measurands]
    for kind, words in RESERVATIONS.items():
        if names := [name for name, doubt in doubts if doubt == kind]:
            sentences.append(f"For {which(w, names)}, {words}.")
    return " ".join(sentences)


def which(w: Writer, names: Sequence[str]) -> str:
    """These measurands by name, or else by number."""
    total = len(w.evaluation.measurands)
    if len(names) == total:
        return "every measurand"
    return listing(names) if len(names) <= _MOST else f"{len(names)} of the {total} measurands"
