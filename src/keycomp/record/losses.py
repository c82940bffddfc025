"""Finding what a copy in FAIR XML lacks, by comparing it with its original.

Each loss is a phrase for the list "Not carried over".
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields

from keycomp.audit import checks
from keycomp.english import listing
from keycomp.formats.record.from_model import LEFT_OF_A_DATABASE
from keycomp.messages.wording import statement
from keycomp.model.comparison import Comparison, Link
from keycomp.model.findings import Finding
from keycomp.model.options import Options
from keycomp.model.releases import Release
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Details, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import concise
from keycomp.rules.decisions import Decisions
from keycomp.studies.changes import same_figures
from keycomp.studies.history import by_year

# These fields of a Comparison are not compared whole. All others are, and so is one added later.
_COMPARED_IN_PARTS = ("measurands", "links", "decisions", "releases", "labs", "reference")
_FIELD_DESCRIPTIONS = {
    "frozen": "the frozen drafts and final reports",
    "budgets": "uncertainty budgets",
    "sir": "the decay data and reference values named under [sir]",
    "correlations": "correlations as written: each keeps the results that remain, in their unit",
}
_ONLY_KEYCOMP_READS = (
    "for other programs: the rules, method, days of measurement, decisions, degrees of freedom "
    "and correlations. They stand in <?keycomp?> instructions, which only keycomp reads"
)
_MOST_LISTED = 12


def losses(original: Evaluation, copy: Evaluation) -> Iterator[str]:
    """Yield a description of each thing that the copy lacks."""
    source = original.comparison
    yield from _lost_settings(original, copy)
    yield from _lost_from_submissions(source, copy.comparison)
    # The copy holds a link's results on this comparison's scale, not as they were measured.
    if codes := [link.code for link in source.links if not link.already_linked]:
        yield f"the own values and factor of {listing(codes)}: results are stored already linked"
    yield from _lost_from_releases(original, copy.comparison)
    yield from _lost_from_history(source, copy.comparison)
    yield from _differences_in_audit(original, copy)
    # The BIPM's database files have releases, and details that keycomp never reads.
    is_from_database = source.releases and source.stored_as not in ("folder", "workbook", "table")
    if is_from_database:
        yield LEFT_OF_A_DATABASE
    yield _ONLY_KEYCOMP_READS


def _lost_settings(original: Evaluation, copy: Evaluation) -> Iterator[str]:
    """Yield the settings, the measurand's name and the laboratories' details that differ."""
    source = original.comparison
    copied = copy.comparison
    for field in fields(Comparison):
        is_bookkeeping = not field.compare  # Such as the paths that were read.
        if is_bookkeeping or field.name in _COMPARED_IN_PARTS:
            continue
        if getattr(source, field.name) != getattr(copied, field.name):
            yield _FIELD_DESCRIPTIONS.get(field.name, f"the setting '{field.name}'")
    if original.measurand.name not in (None, copy.measurand.name):  # No name is no loss.
        yield f"the measurand's name, {original.measurand.name}"
    if labs := [name for name, lab in source.labs.items() if copied.labs.get(name) != lab]:
        yield f"what [labs] says of {listing(labs)}"


def _submissions_by_label(comparison: Comparison) -> dict[str, Submission]:
    """Return the direct and the linked submissions, by labels that are the same in a copy."""
    by_label = {}
    for submission in comparison.measurands[0].submissions:  # FAIR XML has one measurand.
        by_label[_label(comparison, submission, None)] = submission
    for link in comparison.links:
        for submission in link.results:
            by_label[_label(comparison, submission, link)] = submission
    return by_label


def _label(comparison: Comparison, submission: Submission, link: Link | None) -> str:
    """Return a label such as "NPL (1991-06-20, serial 2)", with the code of any link.

    It names a submission to the user, and pairs it with its copy. An undated result of a linked
    comparison takes that comparison's year. The serial number tells apart submissions of one day.
    """
    parts = []
    if submission.measured:
        parts.append(submission.measured.day)
    elif link:
        parts.append(str(link.year))
    if submission.serial > 1:
        parts.append(f"serial {submission.serial}")
    if link:
        parts.append(link.code)
    return f"{comparison.current(submission.lab)} ({', '.join(parts)})"


def _lost_from_submissions(source: Comparison, copy: Comparison) -> Iterator[str]:
    """Yield each kind of loss among the submissions once, with those that it concerns.

    An example is "the column 'comment', in whole or in part: NPL (1991-06-20)". A submission may be
    absent from the copy, or lack a decision, or lack some of its cells.
    """
    copies = _submissions_by_label(copy)
    decisions = Decisions(source)
    copied_decisions = Decisions(copy)
    linked = {id(submission) for link in source.links for submission in link.results}
    labels_by_loss: dict[str, list[str]] = defaultdict(list)
    for label, submission in _submissions_by_label(source).items():
        copied = copies.get(label)
        if copied is None:
            labels_by_loss[_kind_of_absent(submission, source, decisions)].append(label)
            continue
        for action, decision in decisions.on(submission).items():
            kept = copied_decisions.on(copied).get(action)
            if not kept or (kept.reason, kept.approved) != (decision.reason, decision.approved):
                labels_by_loss[f"the decision {action}"].append(label)
        for loss in _lost_from_submission(submission, copied, is_linked=id(submission) in linked):
            labels_by_loss[loss].append(label)
    for loss, labels in labels_by_loss.items():
        yield f"{loss}: {listing(dict.fromkeys(labels), _MOST_LISTED)}"


def _kind_of_absent(submission: Submission, source: Comparison, decisions: Decisions) -> str:
    """Return the kind of submission that this is, given that the copy does not have it.

    FAIR XML leaves out three kinds, so one that is neither of the first two is of the third.
    `as_of` is the date up to which the comparison is evaluated.
    """
    if decisions.removal(submission):
        return "withdrawn results and pilot studies"
    if source.as_of and submission.measured and submission.measured.is_after(source.as_of):
        return f"submissions later than {source.as_of}"
    return "rows of a link that give no result of their own"


def _lost_from_submission(
    submission: Submission, copy: Submission, *, is_linked: bool
) -> Iterator[str]:
    """Yield what the copy of one submission lacks.

    A linked submission is copied with its values on this comparison's scale, so they are not
    compared.
    """
    if submission.lab != copy.lab:
        yield "the former acronym under which a result was submitted"
    rows = list(submission.measurements)
    if len(rows) > len(copy.measurements):
        yield "measurements that were not used, or were averaged for a link"
        # Keep the rows that were copied, found by their dates of remeasurement, to pair them up.
        copied_dates = {row.details.remeasured for row in copy.measurements}
        rows = [row for row in rows if row.details.remeasured in copied_dates]
    for row, copied_row in zip(rows, copy.measurements, strict=False):
        for name in _differing_columns(row, copied_row, compare_values=not is_linked):
            yield f"the column '{name}', in whole or in part"


def _differing_columns(
    row: Measurement, copy: Measurement, *, compare_values: bool
) -> Iterator[str]:
    """Yield the name of each column whose cell the copy of a row has lost or changed."""
    if compare_values and row.value != copy.value:
        yield "value"
    if row.dof != copy.dof:
        yield "dof"
    for field in fields(Details):
        detail = getattr(row.details, field.name)
        is_stated = detail not in (None, ())
        if is_stated and not _is_same(detail, getattr(copy.details, field.name)):
            yield field.name


def _is_same(detail: object, copy: object) -> bool:
    """Return whether two details are equal. Quantities may be in different units."""
    if not (isinstance(detail, Quantity) and isinstance(copy, Quantity)):
        return detail == copy
    scale = units.factor(detail.unit, copy.unit)
    return (
        scale is not None
        and math.isclose(detail.value * scale, copy.value)
        and math.isclose((detail.u or 0) * scale, copy.u or 0)
    )


def _lost_from_releases(original: Evaluation, copy: Comparison) -> Iterator[str]:
    """Yield what the copy lacks of the published figures."""
    releases = original.comparison.releases
    for release in releases:
        is_copied = any(
            copied.label == release.label and _figures_of(copied) == _figures_of(release)
            for copied in copy.releases
        )
        if is_copied:
            # A row with an `other` laboratory is a pair, and FAIR XML holds no pairs.
            has_pairs = any(row.other for row in release.rows)
            if has_pairs:
                yield f"the degrees of equivalence between pairs in {release.title}"
        elif release.year:
            yield f"the label or some figures of {release.title}"
        else:  # FAIR XML holds only the releases that have a year.
            yield release.title
    has_published_rows = any(release.year and release.rows for release in releases)
    # FAIR XML states a k for each published U. It is in doubt only if the evaluation's is not 2.
    if has_published_rows and original.measurand.k != 2:
        yield (
            "the coverage of the published U, which the record does not state. It is written as "
            "that of this evaluation, or as k = 2 where the figures fit that better"
        )


def _figures_of(release: Release) -> object:
    """Return a release's KCRV and its degrees of equivalence with it, for comparing."""
    kcrv = (release.kcrv.value, release.kcrv.u) if release.kcrv else None
    return kcrv, {(row.lab, row.table, row.D, row.U) for row in release.rows if not row.other}


def _lost_from_history(source: Comparison, copy: Comparison) -> Iterator[str]:
    """Yield the years in which the copy's history is absent, or has other figures.

    The history is the comparison evaluated as it stood in each year. A year that cannot be
    evaluated has None.
    """
    history = by_year(source, Options(pairs=False))
    copied_history = by_year(copy, Options(pairs=False))
    if absent := [str(year) for year in history if year not in copied_history]:
        yield f"the history's rows for {listing(absent)}"
    for year, evaluation in history.items():
        if year not in copied_history:
            continue
        copied = copied_history[year]
        kcrv = _kcrv_text(evaluation)
        if kcrv != _kcrv_text(copied):
            yield f"the history's KCRV for {year}, {kcrv}: the copy gives {_kcrv_text(copied)}"
        elif evaluation and copied and not same_figures(evaluation, copied):
            yield f"the history's degrees of equivalence for {year}, which differ in the copy"


def _kcrv_text(evaluation: Evaluation | None) -> str:
    reference = evaluation.measurand.reference if evaluation else None
    return concise(reference.value, reference.u) if reference else "none"


def _differences_in_audit(original: Evaluation, copy: Evaluation) -> Iterator[str]:
    """Yield the faults that the audit finds in only one of the original and the copy.

    Such a difference shows that the copy has lost or changed something that the audit checks.
    """
    in_original = _audit_faults(original)
    in_copy = _audit_faults(copy)
    for where, faults, others in (
        ("original", in_original, in_copy),
        ("copy", in_copy, in_original),
    ):
        for key, fault in faults.items():
            if key not in others:
                text = statement(fault).rstrip(".")  # No item of the list ends with a full stop.
                yield f"a fault that the audit finds only in the {where}: {text}"


def _audit_faults(evaluation: Evaluation) -> dict[tuple[str, str | None], Finding]:
    """Return the audit's faults by their check and laboratory, which are the same in a copy."""
    findings = checks.run(evaluation, checks.ALL)
    return {(each.check, each.lab): each for each in findings if each.severity == "fault"}
