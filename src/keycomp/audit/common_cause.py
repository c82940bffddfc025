"""Finding the one cause behind many differences from a published table.

When the KCRV moves, every published row differs. Two searches look for the reason, so that it
can be said once:

1. Undo what is commonly added to a record, such as a new result or a decision, until the
   published figures are reproduced. The record has then only moved on.
2. Look at the pattern of the differences. A changed result moves all the other D alike, so its
   own row stands out.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from keycomp.audit import published
from keycomp.audit.frozen import MOVED_ON, changes_since_release
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Submission

# The search for an earlier state. Each state that it tries costs an evaluation.
_EARLIER_METHODS = ("mean", "weighted-mean", "pmm", "median")
_MOST_SUBMISSIONS = 300
_MOST_UNDONE_AT_ONCE = 8  # Submissions or decisions.
_MOST_STEPS = 3
_STATES_FOLLOWED = 3  # A step may show its worth only with the next, so more than one is followed.
_LEAST_IMPROVEMENT = 4  # An earlier state must divide the number of wrong figures by this.

_FIGURES_PER_ROW = 2  # A value and its uncertainty.
_MANY_ROWS = 3  # So many wrong rows have a common cause.
_STANDS_OUT = 1.5  # Units of the last printed digit, between a row's shift and the common one.
_MOST_LABS_NAMED = 6


class _StepBack(NamedTuple):
    """The record as it was before one change, and that change in words."""

    comparison: Comparison
    change: str


class _State(NamedTuple):
    """A state that the record may once have had."""

    comparison: Comparison
    changes: tuple[str, ...]  # What has happened since.
    wrong_figures: int  # How many of the published figures it fails to reproduce.


class _Row(NamedTuple):
    """A published row, with its laboratory's current acronym and today's D and U."""

    printed: PublishedRow
    lab: str
    D: float
    U: float

    @property
    def shift(self) -> float:
        """How far D has moved since it was printed."""
        return self.D - float(self.printed.D)

    @property
    def relative_change_of_u(self) -> float:
        return abs(self.U - float(self.printed.U)) / (self.U or 1)

    def differs(self, release: Release) -> bool:
        return any(published.misses((self.printed.D, self.printed.U), (self.D, self.U), release))


def merge_differences(
    evaluation: Evaluation, release: Release, findings: list[Finding]
) -> list[Finding]:
    """Return the findings, with the differences from `release` put down to one cause if possible.

    If an earlier state of the record reproduces the release, they become a note of what has
    changed since. Otherwise the pattern of the differing rows may show the cause.
    """
    # A file of the BIPM's database holds its results and its latest release together, so a
    # difference between them is a fault of the file, and not a later edit by the user.
    if evaluation.comparison.is_from_bipm:
        return findings
    differences = [f for f in findings if f.check in published.DIFFERENCES]
    others = [f for f in findings if f.check not in published.DIFFERENCES]
    state = _earlier_state(evaluation, release)
    if state is None:
        return _merged_by_pattern(evaluation, release, differences, others) or findings
    # An ordinary evaluation checks only the KCRV, so a finding on a row comes from the full audit.
    row_checks = (published.ROW_DIFFERS, published.WRONGLY_FLAGGED)
    is_full_audit = any(finding.check in row_checks for finding in differences)
    if is_full_audit:  # It must still report what the earlier state leaves unexplained.
        earlier = evaluate(state.comparison, evaluation.options)
        others += [*published.stored_kcrv(earlier), *published.stored_rows(earlier)]
    return _with_moved_on_note(evaluation, release, others, listing(state.changes))


def _with_moved_on_note(
    evaluation: Evaluation, release: Release, findings: list[Finding], change: str
) -> list[Finding]:
    """Return the findings with one note that the record has moved on from `release` by `change`.

    `change` is a phrase such as "a new result of NPL". Another check writes a similar note about
    the last release that keycomp itself froze. If that note is among the findings, it is folded
    into the new one, so that the user is told only once.
    """
    cause = f"The record has moved on from {release.title}, by {change}."
    is_noted = any(finding.check == MOVED_ON for finding in findings)
    if is_noted and (changes := changes_since_release(evaluation)):
        cause += " " + changes.sentence("It")
    return [*(f for f in findings if f.check != MOVED_ON), note(MOVED_ON, cause)]


def _named(labs: Iterable[str]) -> str:
    return listing(dict.fromkeys(labs), _MOST_LABS_NAMED)


def _shown_rows(evaluation: Evaluation, release: Release) -> list[_Row]:
    """Pair each published degree of equivalence with today's D and U, so they can be compared.

    Rows between two laboratories are left out, and so are laboratories that are no longer shown.
    """
    rows = []
    for printed in _rows_against_kcrv(release):
        if computed := published.computed_row(evaluation, printed):
            rows.append(_Row(printed, evaluation.comparison.current(printed.lab), *computed))
    return rows


def _rows_against_kcrv(release: Release) -> list[PublishedRow]:
    """Return the distinct rows that compare a laboratory with the KCRV, and not with another."""
    return list(dict.fromkeys(row for row in release.rows if not row.other))


# The first search: for an earlier state of the record.


def _earlier_state(evaluation: Evaluation, release: Release) -> _State | None:
    """Search for a state of the record that gives the published figures, or all but a few.

    It undoes one change at a time, and goes on from the few states with the fewest wrong figures.
    Return None if the search would be too slow, or finds no state much better than today's.
    """
    workings = evaluation.measurands[0].workings
    method_simulates = bool(workings.method.interval_source)
    is_slow = method_simulates or len(workings.candidates) > _MOST_SUBMISSIONS
    # A KCRV without its table is too easily hit by chance to be searched for.
    if is_slow or len(release.rows) < _MANY_ROWS:
        return None
    today = _State(evaluation.comparison, (), _count_wrong_figures(evaluation, release))
    best = today
    followed = [today]
    # So small a difference is put down to a single change, or to none.
    is_only_one_row_wrong = today.wrong_figures <= _FIGURES_PER_ROW
    for _ in range(_MOST_STEPS):
        earlier = [s for state in followed for s in _states_before(state, evaluation, release)]
        followed = sorted(earlier, key=lambda state: state.wrong_figures)[:_STATES_FOLLOWED]
        if followed and followed[0].wrong_figures < best.wrong_figures:
            best = followed[0]
        if best.wrong_figures == 0 or is_only_one_row_wrong:
            break
    improves_too_little = best.wrong_figures * _LEAST_IMPROVEMENT > today.wrong_figures
    if best is today or improves_too_little:
        return None
    return best


def _states_before(state: _State, evaluation: Evaluation, release: Release) -> Iterator[_State]:
    """Yield each state that undoes one more change, scored against the published figures."""
    # The score does not use the degrees of equivalence between pairs, so none are computed.
    options = replace(evaluation.options, pairs=False)
    for step in _steps_back(state.comparison, release):
        try:
            wrong_figures = _count_wrong_figures(evaluate(step.comparison, options), release)
        except InputError:  # The record cannot be evaluated without what was undone.
            continue
        yield _State(step.comparison, (*state.changes, step.change), wrong_figures)


def _count_wrong_figures(evaluation: Evaluation, release: Release) -> int:
    """Return how many of the release's figures the evaluation does not reproduce.

    This is the score of a state in the search. Each D and U counts as one figure.
    """
    count = 0
    for row in _rows_against_kcrv(release):
        if computed := published.computed_row(evaluation, row):
            count += sum(published.misses((row.D, row.U), computed, release))
        else:  # The laboratory is printed, but not shown today.
            count += _FIGURES_PER_ROW
    if release.kcrv and not published.kcrv_agrees(release, evaluation.measurands[0]):
        count += _FIGURES_PER_ROW  # The KCRV and its u count like one row.
    return count


def _steps_back(comparison: Comparison, release: Release) -> Iterator[_StepBack]:
    """Yield the record as it was before each change that is commonly made to one.

    A record does not say when an entry was added. New ones are usually appended, so it is the last
    decisions, link and correlation that are removed.
    """
    for submissions in _possibly_new_submissions(comparison, release):
        yield _without_submissions(comparison, submissions)
    decisions = comparison.decisions
    for count in range(1, min(_MOST_UNDONE_AT_ONCE, len(decisions)) + 1):
        labs = _named(decision.lab for decision in decisions[-count:])
        yield _StepBack(replace(comparison, decisions=decisions[:-count]), f"a decision on {labs}")
    if comparison.links:
        yield _StepBack(replace(comparison, links=comparison.links[:-1]), "a new link")
    if comparison.correlations:
        earlier = replace(comparison, correlations=comparison.correlations[:-1])
        yield _StepBack(earlier, "a new correlation")
    for method in _EARLIER_METHODS:
        if method != comparison.method:
            earlier = replace(comparison, reference=replace(comparison.reference, method=method))
            yield _StepBack(earlier, f"a change of method from {method}")


def _possibly_new_submissions(
    comparison: Comparison, release: Release
) -> Iterator[list[Submission]]:
    """Yield each group of submissions that may have been added since the release.

    These are the last one, two, ... in the table, the newest one, two, ... by date, and all those
    of the laboratories that the release does not print.
    """
    submissions = list(comparison.measurands[0].submissions)
    # `day` is text such as "2004-03-17", so an undated submission sorts as the oldest.
    by_date = sorted(submissions, key=lambda s: s.measured.day if s.measured else "")
    most = min(_MOST_UNDONE_AT_ONCE, len(submissions) - 2)  # A KCRV needs two results.
    for count in range(1, most + 1):
        yield submissions[-count:]
        if by_date[-count:] != submissions[-count:]:
            yield by_date[-count:]
    printed = {comparison.current(row.lab) for row in release.rows}
    unprinted = [s for s in submissions if comparison.current(s.lab) not in printed]
    if printed and unprinted:
        yield unprinted


def _without_submissions(comparison: Comparison, removed: list[Submission]) -> _StepBack:
    """Return the record as it was before these submissions came, with that change in words.

    The decisions on them go too, since they would otherwise refer to no submission.
    """
    current = comparison.current
    removed_ids = set(map(id, removed))
    measurand = comparison.measurands[0]  # Releases are checked only if there is just one.
    kept = tuple(s for s in measurand.submissions if id(s) not in removed_ids)
    decisions = tuple(
        decision
        for decision in comparison.decisions
        if not any(
            current(decision.lab) == current(s.lab) and decision.fits_date_of(s) for s in removed
        )
    )
    earlier = replace(
        comparison, measurands=(replace(measurand, submissions=kept),), decisions=decisions
    )
    results = "new results" if len(removed) > 1 else "a new result"
    return _StepBack(earlier, f"{results} of {_named(current(s.lab) for s in removed)}")


# The second search: for the row that stands out.


def _merged_by_pattern(
    evaluation: Evaluation, release: Release, differences: list[Finding], others: list[Finding]
) -> list[Finding] | None:
    """Put the differences down to a recorded correction, or to the rows that stand out.

    Return all the findings as they should then be, or None if no common cause is seen.
    """
    comparison = evaluation.comparison
    rows = _shown_rows(evaluation, release)
    differing = {row.lab for row in rows if row.differs(release)}
    # The laboratories with a correction that may be later than the release. If the release has no
    # year, any correction may be.
    corrected = {
        comparison.current(correction.lab)
        for correction in comparison.corrections
        if correction.corrected.year >= (release.year or 0)
    }
    # With no rows to compare, any correction may be the cause.
    correction_matters = bool(corrected & differing) if rows else bool(corrected)
    if len(differing) < _MANY_ROWS and not correction_matters:
        return None
    suspects = _labs_that_stand_out(evaluation, rows, corrected) - corrected
    if corrected and not suspects:
        # A correction explains changed figures, but not a change in who is shown.
        flags = [finding for finding in differences if finding.check == published.WRONGLY_FLAGGED]
        change = f"a correction for {listing(sorted(corrected))}"
        return _with_moved_on_note(evaluation, release, others + flags, change)
    if any(finding.check == published.KCRV_DIFFERS for finding in differences):
        return None  # `stored_rows` has already put the rows down to the KCRV.
    if not suspects:  # All D have moved alike, so it may be an uncertainty that changed.
        suspects = {max(rows, key=lambda row: row.relative_change_of_u).lab}

    # Only the suspects' rows remain faults. One note stands for all the other differing rows.
    faults = [f for f in differences if f.check == published.ROW_DIFFERS and f.severity == "fault"]
    causes = _faults_of_suspects(evaluation, release, faults, suspects)
    merged = [*others, *(f for f in differences if f not in faults), *causes]
    if following := sorted(differing - {finding.lab for finding in causes}):
        cause = f"The rows of {_named(following)} differ too, probably for the same cause."
        merged.append(note(published.ROW_DIFFERS, cause))
    return merged


def _labs_that_stand_out(evaluation: Evaluation, rows: list[_Row], corrected: set[str]) -> set[str]:
    """Return the laboratories whose D has not moved by the same amount as most of the others.

    A changed result shifts the KCRV, and so every other D alike; its own D moves differently.
    `corrected` are the laboratories whose results are known to have been corrected.
    """
    measurand = evaluation.measurands[0]
    linked = {result.lab for result in measurand.shown if result.linked}
    direct_rows = [row for row in rows if row.lab not in linked]
    # Linked results also move with their link, so they are used only if there are no others.
    common_shift = median(row.shift for row in direct_rows or rows) if rows else 0.0
    labs = set()
    for row in rows:
        last_digit = 10.0 ** published.last_digit(row.printed.D, row.printed.U)
        if abs(row.shift - common_shift) > _STANDS_OUT * last_digit:
            labs.add(row.lab)
    linking = {result.lab for factor in measurand.workings.links for result in factor.anchors}
    if linking & (labs | corrected):
        labs -= linked  # They only follow the linking laboratory that changed.
    return labs


def _faults_of_suspects(
    evaluation: Evaluation, release: Release, faults: list[Finding], suspects: set[str]
) -> list[Finding]:
    """Choose the few faults to report: one for each laboratory suspected of being the cause.

    It is the suspect's first fault in a row against the KCRV, and not against another laboratory.
    If no suspect has one, the first fault of all is kept, so that the difference is still a fault.
    """
    about_pairs = {
        finding
        for row in release.rows
        if row.other
        for finding in published.row_findings(evaluation, release, row)
    }
    first_fault = {
        fault.lab: fault
        for fault in reversed(faults)  # Backwards, so that a laboratory's first fault is kept.
        if fault.lab in suspects and fault not in about_pairs
    }
    return list(reversed(first_fault.values())) or faults[:1]
