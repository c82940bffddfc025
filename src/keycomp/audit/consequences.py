"""Telling a slip from what only follows from it.

A slip drags the reference value, a fitted drift and the links along, so that sound results look
wrong too. The comparison is therefore evaluated again with the slip corrected. Whatever is then
gone was a consequence. No figure of that second evaluation is shown.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from keycomp.audit.published import DIFFERENCES
from keycomp.audit.slips import SLIP, Reach, Suspect, is_slip, suspects
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.messages import Advice, answers_of
from keycomp.model.comparison import Action, Comparison, Decision
from keycomp.model.findings import Finding, note
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Submission

_OUTLIER = "outlier"
_MOST_ROUNDS = len(Reach)  # Each costs an evaluation.
_MOST_LABS_NAMED = 12


class Traced(NamedTuple):
    """The slips that no other slip explains, and the evaluation with all of them corrected."""

    causes: list[Suspect]
    corrected: Evaluation


def trace(evaluation: Evaluation) -> Traced:
    """Correct the slips in rounds, starting with those that can put other results out of line."""
    options = replace(evaluation.options, pairs=False)
    traced = Traced([], evaluation)
    found = [suspect for suspect in suspects(evaluation) if is_slip(suspect.finding)]
    to_explain = {_subject(suspect.finding) for suspect in found}
    for _ in range(_MOST_ROUNDS):
        causes = _most_far_reaching(found)
        if not causes:
            break
        try:
            corrected = evaluate(_corrected(traced.corrected.comparison, causes), options)
        except InputError:  # Nothing more is known, so the remaining findings stand as they are.
            break
        traced = Traced([*traced.causes, *causes], corrected)
        named = {_subject(cause.finding) for cause in traced.causes}
        # A corrected result makes the rest look better than they are. So nobody new is blamed,
        # unless a typing slip explains their figure.
        found = [
            suspect
            for suspect in suspects(corrected)
            if is_slip(suspect.finding)
            and _subject(suspect.finding) not in named
            and (_subject(suspect.finding) in to_explain or _is_mistyped_row(suspect))
        ]
    return traced


def _subject(finding: Finding) -> tuple[str | None, str | None]:
    return finding.measurand, finding.lab


def _is_mistyped_row(suspect: Suspect) -> bool:
    return suspect.has_likely_figure and suspect.reach in (Reach.FITTED_ROW, Reach.LINKED_ROW)


def _most_far_reaching(found: Sequence[Suspect]) -> list[Suspect]:
    """Return, for each measurand, the suspects that none of its others can have put out of line."""
    first: dict[str | None, Reach] = {}
    for suspect in found:
        name = suspect.finding.measurand
        first[name] = min(suspect.reach, first.get(name, suspect.reach))
    return [suspect for suspect in found if suspect.reach == first[suspect.finding.measurand]]


def _corrected(comparison: Comparison, causes: Sequence[Suspect]) -> Comparison:
    """Return the comparison with these results in line. One that has no rows is excluded."""
    in_line = {id(change.typed): change.in_line for cause in causes for change in cause.changes}

    def changed(submissions: Iterable[Submission]) -> tuple[Submission, ...]:
        return tuple(
            replace(one, measurements=tuple(in_line.get(id(row), row) for row in one.measurements))
            for one in submissions
        )

    exclusions = [
        Decision(cause.finding.lab or "", Action.EXCLUDE, measurand=cause.finding.measurand)
        for cause in causes
        if not cause.changes and cause.reach is Reach.DIRECT_RESULT
    ]
    return replace(
        comparison,
        measurands=tuple(
            replace(one, submissions=changed(one.submissions)) for one in comparison.measurands
        ),
        links=tuple(replace(link, results=changed(link.results)) for link in comparison.links),
        decisions=(*comparison.decisions, *exclusions),
    )


def without_consequences(
    evaluation: Evaluation,
    findings: Sequence[Finding],
    findings_of: Callable[[Evaluation], list[Finding]],
) -> list[Finding]:
    """Return the slips, and then the other findings with those that follow from a slip as notes.

    Sound results that a slip has put out of line are not named. A doubt that becomes a note is
    still a doubt, since the figures are wrong until the slip is corrected.
    """
    causes, corrected = trace(evaluation)
    after = findings_of(corrected)
    remaining = {*map(_gist, after), *(finding.cause for finding in after)}
    by_subject = {_subject(cause.finding): cause for cause in causes}
    labs: dict[str | None, list[str]] = defaultdict(list)  # Those with a slip, by measurand.
    for name, lab in by_subject:
        labs[name].append(lab or "")

    kept = [cause.finding for cause in causes]
    false_outliers: Counter[str | None] = Counter()
    for finding in findings:
        own_slip = by_subject.get(_subject(finding))
        is_gone = _gist(finding) not in remaining and finding.cause not in remaining
        if finding.check == SLIP:
            if not (is_gone or own_slip):
                kept.append(finding)
        elif not (is_gone and _may_follow(finding, labs)):
            kept.append(finding)
        elif own_slip and not own_slip.has_likely_figure and not answers_of(finding):
            kept.append(replace(finding, severity="note"))  # The result may be as it was meant.
        elif finding.check == _OUTLIER and not own_slip:
            false_outliers[finding.measurand] += 1
        else:
            of_any_measurand = [lab or "" for _, lab in by_subject]
            kept.append(_as_consequence(finding, labs.get(finding.measurand, of_any_measurand)))
    return [*kept, *_notes_on_false_outliers(false_outliers, labs)]


def _gist(finding: Finding) -> Hashable:
    """Return what a finding is about, without its figures. A doubt is known by its keys."""
    keys = (key for answer in answers_of(finding) for key in answer.options.get("accept", ()))
    return finding.check, finding.measurand, finding.lab, frozenset(keys)


def _may_follow(finding: Finding, labs: dict[str | None, list[str]]) -> bool:
    """Return whether it is a fault in a measurand with a slip.

    The differences from a published table are left to the search for their common cause.
    """
    is_near_a_slip = finding.measurand is None or finding.measurand in labs
    return finding.severity == "fault" and is_near_a_slip and finding.check not in DIFFERENCES


def _as_consequence(finding: Finding, labs: Iterable[str]) -> Finding:
    """Return the finding as a note, whose only advice is to look at its cause."""
    names = listing(sorted(set(labs)), _MOST_LABS_NAMED)
    advice = Advice(f"Check the probable slip of {names} first, from which this follows.")
    return replace(finding, severity="note", remedies=(advice, *answers_of(finding)))


def _notes_on_false_outliers(
    counts: Counter[str | None], labs: dict[str | None, list[str]]
) -> Iterator[Finding]:
    """Yield one note for each measurand in place of the sound results that its test proposes."""
    for name, count in counts.items():
        cause = (
            f"The outlier test also proposes {count} of the results that belong together. It "
            "measures from a reference value that is drawn towards "
            f"{listing(sorted(labs[name]), _MOST_LABS_NAMED)}, far from the rest."
        )
        yield replace(note(_OUTLIER, cause), measurand=name)
