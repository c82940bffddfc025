"""The corrections and decisions that came after the participants had seen the results."""

from collections import Counter
from dataclasses import replace

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.model.comparison import Action, Comparison, Correction
from keycomp.model.frozen import Frozen
from keycomp.model.submissions import Submission
from keycomp.record.freezing import as_released
from keycomp.report.writer import Writer
from keycomp.rules.decisions import Decisions
from keycomp.views.changes import corrections_table

_NOT_GIVEN = "not published"
_LEAVING_OUT = {Action.WITHDRAW: "A withdrawal", Action.EXCLUDE: "An exclusion"}


def write_corrections(writer: Writer) -> None:
    """Write the table of the corrections since the first release, with their reasons.

    Earlier ones are left out, since no participant has seen what they changed.
    """
    comparison = writer.comparison
    if not comparison.frozen:
        return
    first = comparison.frozen[0]
    _write_later_events(writer, first)
    corrections = [_publishable(writer, one) for one in _made_after(comparison, first)]
    if not corrections:
        return
    occasion = f"{first.title}, of {first.date.day}"
    writer.paragraph(
        writer.next_table,
        f" lists the corrections that were made after {occasion}. The results in this report "
        "are the corrected ones.",
    )
    table = corrections_table(corrections)
    writer.table(table, "Corrected results", f"The corrections after {occasion}.")


def _write_later_events(writer: Writer, release: Frozen) -> None:
    """Name the laboratories that joined, withdrew or were excluded after a release."""
    comparison = writer.comparison
    if not release.inputs:
        return
    try:
        released = as_released(comparison, release)
    except InputError:  # `check` reports a damaged copy, which must not stop today's report.
        return
    known_then = _reporting(comparison, released)
    known_now = _reporting(comparison, comparison)
    # If a name has gone, a new one may be its correction. An update has its own list of news.
    if known_then <= known_now and not writer.update and (late := known_now - known_then):
        writer.paragraph(f"There was no result of {listing(sorted(late))} in {release.title}.")
    # Counting, and not matching, keeps a decision old if its date or measurand has been corrected.
    counts = _left_out(comparison, comparison) - _left_out(comparison, released)
    for lab, action in counts:
        if lab in known_then:
            writer.paragraph(
                f"{_LEAVING_OUT[action]} that concerns {lab} came after {release.title}."
            )


def _reporting(today: Comparison, record: Comparison) -> set[str]:
    """Return today's acronyms of the laboratories that have a direct result in a record."""
    submissions = (one for measurand in record.measurands for one in measurand.submissions)
    return {
        today.current(one.lab)
        for one in submissions
        if not (one.is_blank or record.is_too_late(one.measured))
    }


def _left_out(today: Comparison, record: Comparison) -> Counter[tuple[str, Action]]:
    """Count a record's withdrawals and exclusions that are in force, by laboratory and action."""
    decisions = Decisions(record)
    return Counter(
        (today.current(one.lab), one.action)
        for one in record.decisions
        if one.action in _LEAVING_OUT and decisions.in_force(one)
    )


def _made_after(comparison: Comparison, release: Frozen) -> list[Correction]:
    """Return the corrections that a release did not have.

    A correction has only its day. For that of the release itself, its copy of the record decides.
    """
    day = release.date.day
    corrections = [one for one in comparison.corrections if one.corrected.day >= day]
    if release.inputs and any(one.corrected.day == day for one in corrections):
        released = set(map(_change, as_released(comparison, release).corrections))
        corrections = [one for one in corrections if _change(one) not in released]
    return corrections


def _change(correction: Correction) -> tuple[str, ...]:
    """Return the part of a correction that stays if its laboratory or measurand is renamed."""
    return correction.corrected.day, correction.was, correction.now, correction.reason


def _publishable(writer: Writer, correction: Correction) -> Correction:
    """Return a correction under today's acronym, and without figures that must not be published.

    Those are the figures of a withdrawn result or of a pilot study.
    """
    correction = replace(correction, lab=writer.comparison.current(correction.lab))
    submissions = _submissions_of(writer.comparison, correction)
    if any(map(writer.decisions.removal, submissions)):
        return replace(correction, was=_NOT_GIVEN, now=_NOT_GIVEN)
    return correction


def _submissions_of(comparison: Comparison, correction: Correction) -> list[Submission]:
    """Return the submissions that a correction may be about."""
    tables = [link.results for link in comparison.links if link.code == correction.comparison] or [
        measurand.submissions
        for measurand in comparison.measurands
        if correction.measurand in (None, measurand.name)
    ]
    day = correction.measured
    return [
        submission
        for table in tables
        for submission in table
        if comparison.current(submission.lab) == correction.lab
        if day is None or (submission.measured and submission.measured.matches(day))
    ]
