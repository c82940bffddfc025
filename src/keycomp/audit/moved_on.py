"""When the KCRV moves, every published row differs. This finds the one cause, and says it once."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from keycomp.audit import published
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Submission

MOVED_ON = "moved-on"
_DIFFERS = ("published", "published-kcrv", "flag")
_METHODS = ("mean", "weighted-mean", "pmm", "median")
_STEPS_BACK, _MOST_SUBMISSIONS = 8, 300  # Each step back costs an evaluation.
_MANY = 3  # So many wrong rows have a common cause.
Computed = dict[PublishedRow, tuple[float, float] | None]


def folded(evaluation: Evaluation, found: list[Finding]) -> list[Finding]:
    """The findings, with one in place of all that follow from the same change."""
    release = published.latest(evaluation)
    own = [f for f in found if f.check in _DIFFERS]
    # A database file states its own release, so it cannot have moved on unseen.
    stated = evaluation.comparison.stored_as.startswith("bipm")
    if release is None or stated or all(f.severity == "note" for f in own):
        return found
    rest = [f for f in found if f.check not in _DIFFERS]
    if earlier := _earlier_state(evaluation, release):
        then, steps = earlier
        left = [*published.stored_kcrv(then), *published.stored_rows(then)]
        audited = any(f.check != "published-kcrv" for f in own)
        return _with_note(rest + left * audited, release, listing(steps))
    return _by_rows(evaluation, release, own, rest) or found


def _with_note(found: list[Finding], release: Release, cause: str) -> list[Finding]:
    message = f"The record has moved on from {release.title}, by {cause}."
    others = [f.message.replace("The record has", "It has") for f in found if f.check == MOVED_ON]
    return [
        *(f for f in found if f.check != MOVED_ON),
        note(MOVED_ON, " ".join([message, *others])),
    ]


def _rows(evaluation: Evaluation, release: Release) -> Computed:
    return {row: published.computed_row(evaluation, row) for row in release.rows if not row.other}


def _misses(evaluation: Evaluation, release: Release) -> int:
    rows = sum(
        sum(published.misses((row.D, row.U), computed, release)) if computed else 2
        for row, computed in _rows(evaluation, release).items()
    )
    wrong = release.kcrv and not published.kcrv_agrees(release, evaluation.measurands[0])
    return rows + 2 * bool(wrong)


def _without(comparison: Comparison, gone: list[Submission]) -> tuple[Comparison, str]:
    measurand, current = comparison.measurands[0], comparison.current
    kept = tuple(s for s in measurand.submissions if not any(s is other for other in gone))
    decisions = tuple(
        d
        for d in comparison.decisions
        if not any(current(d.lab) == current(s.lab) and d.fits_date_of(s) for s in gone)
    )
    labs = listing(dict.fromkeys(current(s.lab) for s in gone), 6)
    earlier = replace(measurand, submissions=kept)
    words = f"{'new results' if len(gone) > 1 else 'a new result'} of {labs}"
    return replace(comparison, measurands=(earlier,), decisions=decisions), words


def _steps_back(comparison: Comparison, release: Release) -> Iterator[tuple[Comparison, str]]:
    """The record before each thing that is commonly added to one, with that thing's name."""
    submissions = list(comparison.measurands[0].submissions)
    dated = sorted(submissions, key=lambda s: s.measured.day if s.measured else "")
    printed = {comparison.current(row.lab) for row in release.rows}
    for n in range(1, min(_STEPS_BACK, len(submissions) - 2) + 1):
        yield _without(comparison, submissions[-n:])
        if dated[-n:] != submissions[-n:]:
            yield _without(comparison, dated[-n:])
    if printed and (new := [s for s in submissions if comparison.current(s.lab) not in printed]):
        yield _without(comparison, new)
    for n in range(1, min(_STEPS_BACK, len(comparison.decisions)) + 1):
        labs = listing(dict.fromkeys(d.lab for d in comparison.decisions[-n:]), 6)
        yield replace(comparison, decisions=comparison.decisions[:-n]), f"a decision on {labs}"
    if comparison.links:
        yield replace(comparison, links=comparison.links[:-1]), "a new link"
    if comparison.correlations:
        yield replace(comparison, correlations=comparison.correlations[:-1]), "a new correlation"
    for method in (m for m in _METHODS if m != comparison.method):
        reference = replace(comparison.reference, method=method)
        yield replace(comparison, reference=reference), f"a change of method from {method}"


def _earlier_state(evaluation: Evaluation, release: Release) -> tuple[Evaluation, list[str]] | None:
    """One that gives the published figures, or all but a few, with what has happened since."""
    measurand = evaluation.measurands[0]
    size = len(measurand.workings.candidates)
    # A KCRV without its table is too easily hit by chance to be searched for.
    if measurand.workings.method.law or size > _MOST_SUBMISSIONS or len(release.rows) < _MANY:
        return None
    options = replace(evaluation.options, pairs=False)

    def tried(state: Comparison) -> Iterator[tuple[int, Comparison, str]]:
        for earlier, step in _steps_back(state, release):
            try:
                yield _misses(evaluate(earlier, options), release), earlier, step
            except InputError:
                continue

    first = _misses(evaluation, release)
    best, states = (
        (first, evaluation.comparison, list[str]()),
        [(evaluation.comparison, list[str]())],
    )
    for _ in range(3):
        # A step may show its worth only with the next, so the three nearest states are followed.
        found = [(n, s, [*steps, step]) for state, steps in states for n, s, step in tried(state)]
        found.sort(key=lambda item: item[0])
        best = min([best, *found[:1]], key=lambda item: item[0])
        states = [(state, steps) for _, state, steps in found[:3]]
        if best[0] == 0 or first <= 2:
            break
    if not best[2] or best[0] * 4 > first:
        return None
    return evaluate(best[1], evaluation.options), best[2]


def _by_rows(
    evaluation: Evaluation, release: Release, own: list[Finding], rest: list[Finding]
) -> list[Finding] | None:
    """A changed result moves all other D alike. Its own row is the one that stands out."""
    comparison, measurand = evaluation.comparison, evaluation.measurands[0]
    rows = {row: now for row, now in _rows(evaluation, release).items() if now}
    lab = {row: comparison.current(row.lab) for row in rows}
    wrong = {lab[r] for r, now in rows.items() if any(published.misses((r.D, r.U), now, release))}
    corrected = {
        comparison.current(c.lab)
        for c in comparison.corrections
        if c.corrected.year >= (release.year or 0)
    }
    if len(wrong) < _MANY and not (corrected & wrong or (corrected and not rows)):
        return None
    linked = {r.lab for r in measurand.shown if r.linked}
    off = {row: now[0] - float(row.D) for row, now in rows.items()}
    shift = median([off[row] for row in rows if lab[row] not in linked] or off.values() or [0.0])
    odd = {
        lab[row]
        for row in rows
        if abs(off[row] - shift) > 1.5 * 10.0 ** published.last_digit(row.D, row.U)
    }
    linking = {anchor.lab for factor in measurand.workings.links for anchor in factor.direct}
    if linking & (odd | corrected):
        odd -= linked
    if corrected and not odd - corrected:
        flags = [f for f in own if f.check == "flag"]
        return _with_note(rest + flags, release, f"a correction for {listing(sorted(corrected))}")
    if any(f.check == "published-kcrv" for f in own):  # That is the one fault already.
        return None
    odd = odd - corrected or {
        lab[max(rows, key=lambda row: abs(rows[row][1] - float(row.U)) / (rows[row][1] or 1))]
    }
    faults = [f for f in own if f.check == "published" and f.severity == "fault"]
    first = {
        f.lab or "": f for f in reversed(faults) if f.lab in odd and " against " not in f.message
    }
    if not first:
        first = {f.lab or "": f for f in faults[:1]}
    others = listing(sorted(wrong - set(first)), 6)
    follows = [note("published", f"The rows of {others} differ too, probably for the same cause.")]
    kept = [f for f in own if f not in faults]
    return [*rest, *kept, *reversed(first.values()), *follows * bool(others)]
