"""Releasing a draft or the final report, writing it again, and comparing it with today."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.publishing import for_publication
from keycomp.api.reading import comparison_of
from keycomp.api.record_files import RecordFiles
from keycomp.api.released_document import (
    NOT_ANONYMOUS,
    OwnDocument,
    document_to_release,
    files_to_send,
)
from keycomp.api.saving import PreparedEdit
from keycomp.api.studies import Diff
from keycomp.api.uploads import NamedFile
from keycomp.api.written import Written, write_output
from keycomp.audit.frozen import Shift, figures_of, shifts
from keycomp.documents.blocks import Block, Heading, Paragraph, Report, SeeWorkbook
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import render
from keycomp.errors import InputError, require_known
from keycomp.formats.archives import zipped
from keycomp.formats.record.frozen_table import inputs_of
from keycomp.formats.record.packing import packed
from keycomp.messages import Advice, Command, Fault, Kind, Option, Place
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import FINAL, STAGE_NAMES, Frozen, next_version
from keycomp.quantities.dates import Date
from keycomp.record import freezing, storage
from keycomp.record.conversion import fair_release
from keycomp.record.draft import Draft
from keycomp.record.own_document import released_copy
from keycomp.report import kcdb
from keycomp.report.anonymity import codes_for, warnings_for_the_pilot
from keycomp.report.outline import final_report, page_mark
from keycomp.studies.differences import differences
from keycomp.version import __version__
from keycomp.views.releases import name_of, not_reproduced, shifts_table

_LONGEST_CODE_IN_NAMES = 80


@dataclass(frozen=True, repr=False)
class Released(Written):
    """The files of a release. It is a `Written` with three more attributes.

    Attributes
    ----------
    label : str
        The name of the release, such as "draft-a-1".
    release
        What the record has frozen: its stage, version, date and figures.
    differences : tuple
        The frozen figures that are no longer reproduced.
    """

    release: Frozen = field(kw_only=True)
    differences: tuple[Shift, ...] = ()
    is_new: bool = True  # As opposed to one whose files were written again.

    @property
    def label(self) -> str:
        return self.release.label

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield what was frozen and written, and any figures that are not reproduced."""
        state = "is now frozen in the record" if self.is_new else "was frozen in the record"
        yield Paragraph(f"{name_of(self.release)} {state}, as {self.label}.")
        yield from super().blocks(wording)
        if self.differences:
            yield Heading("Figures that are not reproduced", 2)
            yield shifts_table(self.differences, "Frozen", "Computed today")

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return super().to_dict() | _release_json(self.release, self.differences)

    def __repr__(self) -> str:
        return f"<Released {self.label}: {len(self.paths)} files>"


@dataclass(frozen=True, repr=False)
class SinceRelease(Diff):
    """A `Diff` from a release to the record as it is today.

    Attributes
    ----------
    release
        What the record has frozen.
    moved : tuple
        Today's figures that differ from the frozen ones.
    differences : tuple
        The frozen figures that the frozen inputs no longer reproduce.
    """

    release: Frozen
    moved: tuple[Shift, ...]
    differences: tuple[Shift, ...]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield any figures that are not reproduced, and then what has changed."""
        yield Paragraph(f"From {name_of(self.release)} to the record as it is today.")
        if self.differences:
            yield Paragraph(not_reproduced(self.release, self.differences))
            yield shifts_table(self.differences, "Frozen", "Computed today")
        yield from super().blocks(wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        moved = {"moved": list(map(asdict, self.moved))}
        return super().to_dict() | _release_json(self.release, self.differences) | moved

    def __repr__(self) -> str:
        return f"<Diff since {self.release.label}>"


def _release_json(frozen: Frozen, unreproduced: tuple[Shift, ...]) -> dict[str, Any]:
    """Return the keys of the JSON that describe a release."""
    return {
        "label": frozen.label,
        "stage": frozen.stage,
        "version": frozen.version,
        "date": str(frozen.date),
        "anonymous": frozen.anonymous,
        "figures": list(map(asdict, frozen.figures)),
        "differences": list(map(asdict, unreproduced)),
    }


@public()
def release(
    path: PathLike,
    stage: str,
    output: PathLike,
    *,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Released:
    """Freeze the record's inputs and figures, and write the files to send.

    Parameters
    ----------
    path : path
        The record. Only what is saved in it can be released.
    stage : str
        "draft-a", "draft-b" or "final". Each call makes the stage's next version.
    output : path
        The folder for the files.
    anonymous : bool, default False
        Replace the laboratories by codes, which the record keeps.
    overwrite : bool, default False
        Replace files that exist.

    Returns
    -------
    Released
        The paths of the files, and the label of the release.

    Examples
    --------
    >>> _ = keycomp.init("to-release", example="co-58")
    >>> keycomp.release("to-release", "draft-a", "first-draft").label
    'draft-a-1'
    """
    files = RecordFiles.named(path)
    with files.lock():
        prepared = prepare_release(files, stage, anonymous=anonymous)
        # Before the save, so that nothing is frozen if the files have nowhere to go.
        _prepare_folder(prepared.issue, Path(output), overwrite=overwrite)
        prepared.save()
    try:
        return _write(prepared.issue, Path(output), overwrite=overwrite, is_new=True)
    except InputError as error:
        # The release is saved by now, and calling this again would freeze another version.
        label = prepared.issue.release.label
        again = Advice("Write its files with ", Option("again", label), ".")
        still_frozen = Fault.of(Kind.FILE, f"the record has frozen {label} nevertheless.", again)
        raise InputError(*error.faults, still_frozen) from None


@public()
def write_release(
    comparison: Comparison | PathLike,
    label: str,
    output: PathLike,
    *,
    inputs: bool = False,
    overwrite: bool = False,
) -> Released:
    """Write the files of an earlier release again, from its frozen inputs.

    Parameters
    ----------
    comparison : Comparison or path
        The record.
    label : str
        The release, such as "draft-a-1". A stage alone means its latest version.
    output : path
        The folder for the files.
    inputs : bool, default False
        Add a zip archive of the record as it was then.
    overwrite : bool, default False
        Replace files that exist.

    Returns
    -------
    Released
        Its `differences` are the frozen figures that are not reproduced.

    Examples
    --------
    >>> _ = keycomp.init("released", example="co-58")
    >>> _ = keycomp.release("released", "draft-b", "sent")
    >>> keycomp.write_release("released", "draft-b", "sent-again").differences
    ()
    """
    record = comparison_of(comparison)
    frozen = release_named(record, label)
    issue = issue_of(record, frozen)
    if inputs:
        archive = frozen_inputs(record, frozen)
        issue = replace(issue, files=issue.files | {archive.name: archive.data})
    _prepare_folder(issue, Path(output), overwrite=overwrite)
    return _write(issue, Path(output), overwrite=overwrite, is_new=False)


@public()
def since_release(comparison: Comparison | PathLike, label: str) -> SinceRelease:
    """Find what has changed in the inputs and the figures since a release.

    Parameters
    ----------
    comparison : Comparison or path
        The record.
    label : str
        The release, such as "draft-a-1". A stage alone means its latest version.

    Returns
    -------
    Diff
        It also has the `release`, the figures that have `moved` since, and as `differences` the
        frozen figures that are not reproduced.

    Examples
    --------
    >>> _ = keycomp.init("moving", example="co-58")
    >>> _ = keycomp.release("moving", "draft-a", "circulated")
    >>> keycomp.since_release("moving", "draft-a-1").moved
    ()
    """
    record = comparison_of(comparison)
    frozen = release_named(record, label)
    as_released = freezing.as_released(record, frozen)
    before = evaluate(as_released, pairs=False)
    after = evaluate(record, pairs=False)
    return SinceRelease(
        before,
        after,
        inputs=tuple(differences(as_released, record)),
        release=frozen,
        moved=tuple(shifts(frozen, after)),
        differences=tuple(shifts(frozen, before)),
    )


def release_named(record: Comparison, label: str) -> Frozen:
    """Return the release with this label. A stage alone, such as draft-a, is its latest version."""
    if not record.frozen:
        raise InputError.of(Kind.MISSING, "nothing has been released yet.", at=record.origin)
    # The releases are in order, so the last of each stage is the one that stays.
    latest_by_stage = {frozen.stage: frozen for frozen in record.frozen}
    known = latest_by_stage | {frozen.label: frozen for frozen in record.frozen}
    return known[require_known(label, known, "release")]


def has_moved_on(frozen: Frozen, evaluation: Evaluation) -> bool:
    """Return whether any of the evaluation's figures differs from those of the release."""
    return bool(shifts(frozen, evaluation))


@dataclass(frozen=True)
class Issue:
    """The files of a release, made from its frozen inputs alone."""

    release: Frozen
    evaluation: Evaluation
    stem: str  # What the name of every file starts with.
    files: dict[str, bytes]
    warnings: tuple[str, ...]
    differences: tuple[Shift, ...]  # The frozen figures that are not reproduced.

    def archive(self) -> NamedFile:
        """Return the files as one zip archive, to send. The warnings are for the pilot alone."""
        return NamedFile(f"{self.stem}.zip", zipped(self.files))


def frozen_inputs(record: Comparison, frozen: Frozen) -> NamedFile:
    """Return a zip archive of the record as it was released."""
    return NamedFile(f"{_stem(record, frozen)}-inputs.zip", zipped(inputs_of(frozen)))


def _stem(comparison: Comparison, frozen: Frozen) -> str:
    """Return what the names of a release's files start with, such as CCL-K1-draft-a-1."""
    code = (comparison.code or "")[:_LONGEST_CODE_IN_NAMES]
    return re.sub(r"[^A-Za-z0-9]+", "-", f"{code} {frozen.label}").strip("-")


def issue_of(record: Comparison, frozen: Frozen, own: bytes | None = None) -> Issue:
    """Evaluate a release's frozen inputs, and make its files.

    The record keeps a release's inputs and figures but not its files, so they are made anew each
    time. Any frozen figure that today's keycomp does not reproduce gets a warning. Only the pilot's
    document is kept as a file: `own` is that copy while it is not yet saved.
    """
    evaluation = evaluate(freezing.as_released(record, frozen))
    unreproduced = tuple(shifts(frozen, evaluation))
    published = for_publication(evaluation, frozen.anonymous)
    stem = _stem(published.comparison, frozen)

    files: dict[str, bytes] = {}
    warnings: list[str] = []
    documents = _documents(published, frozen, stem, is_reproduced=not unreproduced)
    if frozen.document:
        files, warnings = files_to_send(own or released_copy(record, frozen), stem, published)
        documents = {n: d for n, d in documents.items() if n not in (f"{stem}.pdf", f"{stem}.docx")}
    for name, document in documents.items():
        output = render(document, Path(name).suffix)
        files[name] = output.data
        warnings += output.warnings
    # The graphs are labelled with acronyms, whose letters their font may lack. A PDF that has
    # warnings has said so already.
    if not warnings:
        labs = (result.lab for measurand in published.measurands for result in measurand.shown)
        warnings += glyph_warning(missing_glyphs(labs), "The graph's font")
    # FAIR XML is the BIPM's machine-readable format for comparisons of radionuclides.
    if frozen.stage == FINAL and published.comparison.nuclide and not frozen.anonymous:
        try:
            files[f"{stem}.xml"] = fair_release(published, frozen.date.year)
        except InputError as error:
            warnings.append(f"No FAIR XML was written: {error.fault.cause}")
    if frozen.anonymous and evaluation.comparison.report.document:
        warnings.append(NOT_ANONYMOUS)
    if unreproduced:
        warnings.append(not_reproduced(frozen, unreproduced))
    if frozen.anonymous:
        warnings += warnings_for_the_pilot(evaluation)
    return Issue(frozen, evaluation, stem, files, tuple(dict.fromkeys(warnings)), unreproduced)


def _documents(
    published: Evaluation, frozen: Frozen, stem: str, *, is_reproduced: bool
) -> dict[str, Report]:
    """Return the documents that go out at the release's stage, by the names of their files.

    A draft goes out as PDF and Word. The final report goes out as PDF, with the abstract and the
    data for the BIPM's key comparison database (KCDB). The ending of a name chooses the format.
    """
    report = final_report(published, frozen.stage, anonymous=frozen.anonymous)
    report = replace(report, stage=_page_mark(frozen, is_reproduced=is_reproduced))
    documents = {f"{stem}.pdf": report}
    if frozen.stage == FINAL and not frozen.anonymous:  # The KCDB takes nothing under codes.
        documents[f"{stem}-abstract.docx"] = kcdb.abstract(published, report)
        documents[f"{stem}-kcdb.xlsx"] = kcdb.data(published, report)
    else:
        documents[f"{stem}.docx"] = report
    # A report with too many figures for its pages leaves the details to a workbook.
    refers_to_workbook = any(isinstance(block, SeeWorkbook) for block in report.blocks)
    if refers_to_workbook:
        documents[f"{stem}.xlsx"] = report
    return documents


def _page_mark(frozen: Frozen, *, is_reproduced: bool) -> str:
    """Return the mark on every page: that of the stage, with the version and the date."""
    if not is_reproduced:  # Such a file must not pass for the one that went out.
        return f"Recomputed, and not as released: {frozen.title}"
    dated_title = f"{frozen.title}, {frozen.date}"
    return page_mark(frozen.stage, dated_title)


@dataclass(frozen=True)
class PreparedRelease(PreparedEdit):
    """The edit that freezes a release, and the files to send."""

    issue: Issue
    document: OwnDocument | None = None

    def save(self) -> None:
        if self.document:
            self.document.save_with(self.edit)
        else:
            self.edit.save()


def has_figures_to_release(evaluation: Evaluation) -> bool:
    """Return whether some measurand has a reference value, or two results to compare."""
    measurands = evaluation.measurands
    return any(measurand.has_equivalence or len(measurand.shown) > 1 for measurand in measurands)


def prepare_release(files: RecordFiles, stage: str, *, anonymous: bool) -> PreparedRelease:
    """Prepare freezing the next version of a stage.

    The record gets the figures and a packed copy of its inputs, from which the release's files can
    be made again. Nothing is written yet.
    """
    require_known(stage, STAGE_NAMES, "stage")
    draft = Draft(files.path, files.reading())
    evaluation = _releasable_evaluation(draft.before, Place(str(files.path)))
    if anonymous:
        freezing.draw_codes(draft)
    frozen = Frozen(
        stage,
        next_version(draft.before.frozen, stage),
        Date.of(datetime.date.today()),
        anonymous,
        f"keycomp {__version__}",
        figures_of(evaluation),
        packed(freezing.snapshot(draft)),
    )
    document = document_to_release(draft, frozen, _page_mark(frozen, is_reproduced=True))
    if document:
        frozen = document.noted_in(frozen)
    freezing.freeze(draft, frozen)
    issue = issue_of(draft.comparison, frozen, document.copy if document else None)
    return PreparedRelease(draft.to_edit(f"Released {frozen.title}."), issue, document)


def _releasable_evaluation(record: Comparison, place: Place) -> Evaluation:
    """Evaluate the record, and refuse it if it cannot be released as it is.

    It needs a place for settings, where the release is kept; no open doubt about how it was read,
    since the figures may then be wrong; and some figures to publish.
    """
    if not record.has_settings:
        convert = Advice("Make a folder of it with ", Command("convert"), ".")
        cause = "this file has no place for releases."
        raise InputError.of(Kind.UNSUPPORTED, cause, convert, at=place)
    evaluation = evaluate(record)
    if evaluation.doubts:
        cause = "nothing is released while a doubt is open."
        advice = "Correct the cell, or save the answer in the record."
        doubts = dict.fromkeys(
            Fault(Kind.AMBIGUOUS, doubt.cause, doubt.remedies, doubt.place)
            for doubt in evaluation.doubts
        )
        raise InputError(Fault.of(Kind.AMBIGUOUS, cause, advice, at=place), *doubts)
    if not has_figures_to_release(evaluation):
        cause = "there is nothing to release before two results are in."
        raise InputError.of(Kind.UNDETERMINED, cause, at=place)
    return evaluation


def _prepare_folder(issue: Issue, folder: Path, *, overwrite: bool) -> None:
    """Make the folder for a release's files, and refuse if one of them may not be written.

    All are checked before any is written, so that a refusal leaves no partial set.
    """
    for name in issue.files:
        storage.check_free(folder / name, overwrite=overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"it cannot be made a folder ({error.strerror}). Nothing was changed."
        raise InputError.of(Kind.FILE, cause, at=Place(str(folder))) from None


def _write(issue: Issue, folder: Path, *, overwrite: bool, is_new: bool) -> Released:
    """Write the files of a release into the folder, and return what to tell the user of them.

    `is_new` is False where the files of an earlier release are written again.
    """
    comparison = issue.evaluation.comparison
    for name, data in issue.files.items():
        write_output(folder / name, data, comparison.paths, overwrite=overwrite)
    return Released(
        paths=tuple(folder / name for name in issue.files),
        findings=issue.evaluation.findings,
        warnings=issue.warnings,
        codes=codes_for(comparison) if issue.release.anonymous else {},
        several=len(comparison.measurands) > 1,
        release=issue.release,
        differences=issue.differences,
        is_new=is_new,
    )
