"""Results that are far out of line with the rest, and the typing slips that would explain them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from keycomp.audit import mistyping, published
from keycomp.english import listing
from keycomp.model.comparison import Action
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Workings
from keycomp.model.selection import Candidate
from keycomp.quantities.rounding import plain, significant
from keycomp.rules.decisions import Decisions
from keycomp.statistics.covariance import Mask
from keycomp.statistics.screen import FEWEST, Rest, screen

SLIP = "slip"
_IN_LINE = 2.5  # Standard uncertainties, within which a mended value must come.
_MOST_HINTS = 50  # For one measurand.


def slips(evaluation: Evaluation) -> Iterator[Finding]:
    tests = sum(len(m.workings.chosen) for m in evaluation.measurands)
    for measurand in evaluation.measurands:
        pool = _pool(measurand.workings.chosen)
        if pool.sum() < FEWEST:
            continue
        found, chosen = screen(measurand.workings.sample, pool, tests), measurand.workings.chosen
        for count, i in enumerate(found.off):
            message = (
                f"{chosen[i].label} is out of line: it lies "
                f"{plain(significant(float(found.rest.error[i]), 2))} standard uncertainties from "
                f"the mean of the {found.rest.kept.sum()} results that belong together."
            )
            hint = _hint(measurand.workings, found.rest, i) if count < _MOST_HINTS else ""
            yield _finding(evaluation, measurand, [chosen[i]], message + hint)
        if disputed := [chosen[i] for i in found.disputed]:
            message = (
                f"The results of {listing((c.label for c in disputed), 12)} contradict each other, "
                "and no majority says which are off."
            )
            yield _finding(evaluation, measurand, disputed, message)


def _pool(chosen: Sequence[Candidate]) -> Mask:
    """Each submission once. Linked ones share any slip in their link, so they come last."""
    pool = np.zeros(len(chosen), dtype=bool)
    pool[list({id(c.submission): i for i, c in enumerate(chosen)}.values())] = True
    direct = pool & np.array([c.link is None for c in chosen], dtype=bool)
    return direct if direct.sum() >= FEWEST else pool


def _finding(
    evaluation: Evaluation, measurand: MeasurandEvaluation, about: list[Candidate], message: str
) -> Finding:
    lab = about[0].lab if len(about) == 1 else None
    if all(published.reproduced_with(evaluation, c) for c in about):
        message += " The published figures are reproduced as it stands."
        return Finding(SLIP, message, lab, "note", measurand.name)
    decisions = Decisions(evaluation.comparison)
    if all(_excluded(c, decisions) for c in about):
        message += " A decision already keeps it out of the reference value."
        return Finding(SLIP, message, lab, "note", measurand.name)
    return Finding(SLIP, f"{message} Check it against its source.", lab, "fault", measurand.name)


def _excluded(c: Candidate, decisions: Decisions) -> bool:
    return not c.reference.used and Action.EXCLUDE in decisions.on(c.submission)


def _hint(workings: Workings, rest: Rest, i: int) -> str:
    """The likeliest slip in any one of the numbers that the result was made from."""
    result, sample = workings.chosen[i], workings.sample
    value = result.value or Decimal(0)
    typed = [value] if result.stated else [m.value for m in result.measurements if m.value]
    total = sum(typed, Decimal(0))
    if not total or (workings.reduction and not result.link):
        return ""
    offset = next((f.offset for f in workings.links if f.link is result.link), None) or 0
    if offset and result.stated:  # The value is no longer the number that was typed.
        return ""
    u, u_d, usual = float(sample.u[i]), float(rest.u_d[i]), float(np.median(sample.u[rest.kept]))

    def error(given: Decimal, meant: Decimal, scale: float) -> float:
        # value / total holds the mean over ampoules, and the factor of any link.
        mended = value - workings.origin + (meant - given) * ((value - offset) / total)
        return abs(float(mended) - rest.mean) / scale

    options: list[tuple[bool, float, str]] = []
    for given in typed:
        for meant, neighbours in mistyping.swaps(given):
            how = f"Two digits may be swapped: {meant:f} in place of {given:f}"
            options.append((not neighbours, error(given, meant, u_d), how))
        for meant, places in mistyping.shifts(given):
            # u has slipped with the value, if moving it too makes it more like the others'.
            moved = u * 10.0**places
            along = abs(math.log(moved / usual)) < abs(math.log(u / usual))
            scale = math.sqrt(max(u_d**2 - u**2, 0.0) + moved**2) if along else u_d
            how = f"Its decimal point may have slipped: {meant:f} in place of {given:f}"
            options.append((False, error(given, meant, scale), how))
    best = min((option for option in options if option[1] <= _IN_LINE), default=None)
    return f" {best[2]} would bring it into line." if best else ""


def without_victims(evaluation: Evaluation, findings: Sequence[Finding]) -> list[Finding]:
    """A slip drags the KCRV, so that the published tests propose sound results too."""
    named: dict[str | None, set[str]] = defaultdict(set)
    faulty = set()
    for f in findings:
        if f.check == SLIP and f.lab:
            named[f.measurand].add(f.lab)
            faulty |= {(f.measurand, f.lab)} if f.severity == "fault" else set()
    dragged = {
        m.name
        for m in evaluation.measurands
        if m.name in named and any(r.in_reference and (m.name, r.lab) in faulty for r in m.results)
    }
    kept, victims = [], defaultdict[str | None, int](int)
    for f in findings:
        proposed = f.check == "outlier" and f.lab and f.measurand in dragged
        if proposed and f.lab not in named[f.measurand]:
            victims[f.measurand] += 1
        else:
            kept.append(f)
    for name, count in victims.items():
        message = (
            f"The outlier test also proposes {count} of the results that belong together. It "
            f"measures from a KCRV that is drawn towards {listing(sorted(named[name]), 12)}, far "
            "from the rest."
        )
        kept.append(Finding("outlier", message, None, "note", name))
    return kept
