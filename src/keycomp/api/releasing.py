"""Releasing a draft or the final report, writing it again, and comparing it with today."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.publishing import public
from keycomp.api.reading import PathLike, comparison_of
from keycomp.api.studies import Diff
from keycomp.api.written import Written, write_output
from keycomp.audit.frozen import Shift, figures_of, shifts
from keycomp.documents.blocks import Block, Heading, Paragraph
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import render
from keycomp.documents.summarising import SeeWorkbook
from keycomp.errors import InputError, refuse, require_known
from keycomp.formats.archives import zipped
from keycomp.formats.input_files import Reading
from keycomp.formats.record.frozen_table import packed, unpacked
from keycomp.messages import Fault, Kind, Place
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import FINAL, STAGE_NAMES, Frozen, next_version
from keycomp.quantities.dates import Date
from keycomp.record import freezing, storage
from keycomp.record.conversion import fair_release
from keycomp.record.draft import Draft, Edit, turn_at
from keycomp.report import kcdb
from keycomp.report.anonymity import codes_for, named_by_the_pilot
from keycomp.report.outline import STAGES, final_report
from keycomp.studies.differences import differences
from keycomp.version import __version__
from keycomp.views.releases import name_of, not_reproduced, shifts_table


@dataclass(frozen=True, repr=False)
class Released(Written):
    """The `paths` of a `release`. `differences` are figures that are no longer reproduced."""

    release: Frozen = field(kw_only=True)
    differences: tuple[Shift, ...] = ()
    new: bool = True

    @property
    def label(self) -> str:
        return self.release.label

    def blocks(self, wording: Wording) -> Iterator[Block]:
        state = "is now frozen in the record" if self.new else "was frozen in the record"
        yield Paragraph(f"{name_of(self.release)} {state}, as {self.label}.")
        yield from super().blocks(wording)
        if self.differences:
            yield Heading("Figures that are not reproduced", 2)
            yield shifts_table(self.differences, "Frozen", "Computed today")

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | _json(self.release, self.differences)


@dataclass(frozen=True, repr=False)
class SinceRelease(Diff):
    """A Diff from a `release` to today. `moved` compares today's figures with the frozen ones."""

    release: Frozen
    moved: tuple[Shift, ...]
    differences: tuple[Shift, ...]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield Paragraph(f"From {name_of(self.release)} to the record as it is today.")
        if self.differences:
            yield Paragraph(not_reproduced(self.release, self.differences))
            yield shifts_table(self.differences, "Frozen", "Computed today")
        yield from super().blocks(wording)

    def to_dict(self) -> dict[str, Any]:
        moved = {"moved": list(map(asdict, self.moved))}
        return super().to_dict() | _json(self.release, self.differences) | moved


def _json(frozen: Frozen, found: tuple[Shift, ...]) -> dict[str, Any]:
    return {
        "label": frozen.label,
        "stage": frozen.stage,
        "version": frozen.version,
        "date": str(frozen.date),
        "anonymous": frozen.anonymous,
        "figures": list(map(asdict, frozen.figures)),
        "differences": list(map(asdict, found)),
    }


@dataclass(frozen=True)
class Issue:
    """The files of a release, made from its frozen inputs alone."""

    release: Frozen
    evaluation: Evaluation
    stem: str
    files: dict[str, bytes]
    warnings: tuple[str, ...]
    differences: tuple[Shift, ...]


def release_named(record: Comparison, label: str) -> Frozen:
    """By its label. 'draft-a' alone is the latest version of Draft A."""
    if not record.frozen:
        raise InputError.of(Kind.TODO, "nothing has been released yet.", at=record.origin)
    known = {r.stage: r for r in record.frozen} | {r.label: r for r in record.frozen}
    return known[require_known(label, known, "release")]


def has_moved_on(frozen: Frozen, evaluation: Evaluation) -> bool:
    return bool(shifts(frozen, evaluation))


def stem_of(record: Comparison, frozen: Frozen) -> str:
    name = f"{(record.code or '')[:80]} {frozen.label}"
    return re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")


def issue(record: Comparison, frozen: Frozen) -> Issue:
    evaluation = evaluate(freezing.thawed(record, frozen))
    found = tuple(shifts(frozen, evaluation))
    shown = public(evaluation, frozen.anonymous)
    report = final_report(shown, frozen.stage, anonymous=frozen.anonymous)
    mark = STAGES[frozen.stage].replace(STAGE_NAMES[frozen.stage], f"{frozen.title}, {frozen.date}")
    if found:  # Such a file must not pass for the one that went out.
        mark = f"Recomputed, and not as released: {frozen.title}"
    report = replace(report, stage=mark)
    documents = {".pdf": report}
    if frozen.stage == FINAL:
        documents["-abstract.docx"] = kcdb.abstract(shown, report)
        documents["-kcdb.xlsx"] = kcdb.data(shown, report)
    else:
        documents[".docx"] = report
    if any(isinstance(block, SeeWorkbook) for block in report.blocks):
        documents[".xlsx"] = report
    stem = stem_of(shown.comparison, frozen)
    outputs = {stem + end: render(d, end[end.index(".") :]) for end, d in documents.items()}
    files = {name: output.data for name, output in outputs.items()}
    warnings = [warning for output in outputs.values() for warning in output.warnings]
    labs = (result.lab for measurand in shown.measurands for result in measurand.shown)
    warnings = warnings or glyph_warning(missing_glyphs(labs), "The graph's font")
    if frozen.stage == FINAL and shown.comparison.nuclide:
        try:
            files[f"{stem}.xml"] = fair_release(shown, frozen.date.year)
        except InputError as error:
            warnings.append(f"No FAIR XML was written: {error.fault.cause}")
    warnings += [not_reproduced(frozen, found)] if found else []
    warnings += named_by_the_pilot(evaluation.comparison) if frozen.anonymous else []
    return Issue(frozen, evaluation, stem, files, tuple(dict.fromkeys(warnings)), found)


def prepared(path: Path, reading: Reading, stage: str, anonymous: bool) -> tuple[Edit, Issue]:
    """The edit that freezes a release, and its files. Nothing is written."""
    stage, draft = require_known(stage, STAGES, "stage"), Draft(path, reading)
    if draft.before.stored_as not in freezing.KEEPERS:
        message = "this file has no place for releases. Make a folder of it with keycomp convert."
        raise InputError.of(Kind.TODO, message, at=Place(str(path)))
    evaluation = evaluate(draft.before)
    if evaluation.doubts:
        opening = "nothing is released while a doubt is open. Mend the cell, or keep the answer "
        doubts = (Fault.of(Kind.TODO, doubt.message) for doubt in evaluation.doubts)
        refuse(
            [
                Fault.of(Kind.TODO, opening + "in the record, under [read].", at=Place(str(path))),
                *doubts,
            ]
        )
    if not any(m.reference or len(m.shown) > 1 for m in evaluation.measurands):
        raise InputError.of(
            Kind.TODO, "there is nothing to release before two results are in.", at=Place(str(path))
        )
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
    freezing.freeze(draft, frozen)
    return draft.done(), issue(draft.comparison, frozen)


def _check_room(made: Issue, folder: Path, overwrite: bool) -> None:
    for name in made.files:
        storage.check_free(folder / name, overwrite=overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"it cannot be made a folder ({error.strerror}). Nothing was changed."
        raise InputError.of(Kind.TODO, message, at=Place(str(folder))) from None


def _written(made: Issue, folder: Path, overwrite: bool, *, new: bool) -> Released:
    comparison = made.evaluation.comparison
    for name, data in made.files.items():
        write_output(folder / name, data, comparison.paths, overwrite=overwrite)
    return Released(
        tuple(folder / name for name in made.files),
        made.evaluation.findings,
        made.warnings,
        codes_for(comparison) if made.release.anonymous else {},
        several=len(comparison.measurands) > 1,
        release=made.release,
        differences=made.differences,
        new=new,
    )


def release(
    path: PathLike,
    stage: str,
    output: PathLike,
    *,
    anonymous: bool = False,
    overwrite: bool = False,
) -> Released:
    """Freeze the record's inputs and figures, and write the files to send in the folder `output`.

    `stage` is "draft-a", "draft-b" or "final". Each call makes the stage's next version.

    >>> _ = keycomp.init("to-release", example="co-58")
    >>> keycomp.release("to-release", "draft-a", "first-draft").label
    'draft-a-1'
    """
    if isinstance(path, Comparison):
        raise InputError.of(
            Kind.TODO, "only a saved record is released. Save any trial, and give the path."
        )
    with turn_at(Path(path)):
        edit, made = prepared(Path(path), Reading(), stage, anonymous)
        _check_room(made, Path(output), overwrite)
        edit.save()
    try:
        return _written(made, Path(output), overwrite, new=True)
    except InputError as error:
        label = made.release.label
        rest = f"the record has frozen {label} all the same. Write its files with --again {label}."
        raise InputError(*error.faults, Fault.of(Kind.TODO, rest)) from None


def write_release(
    comparison: Comparison | PathLike,
    label: str,
    output: PathLike,
    *,
    inputs: bool = False,
    overwrite: bool = False,
) -> Released:
    """Write the files of a release again. `inputs` adds a zip of the record as it was then.

    >>> _ = keycomp.init("released", example="co-58")
    >>> _ = keycomp.release("released", "draft-b", "sent")
    >>> keycomp.write_release("released", "draft-b", "sent-again").differences
    ()
    """
    record = comparison_of(comparison)
    made = issue(record, frozen := release_named(record, label))
    if inputs:
        made.files[f"{stem_of(record, frozen)}-inputs.zip"] = zipped(unpacked(frozen))
    _check_room(made, Path(output), overwrite)
    return _written(made, Path(output), overwrite, new=False)


def since_release(comparison: Comparison | PathLike, label: str) -> SinceRelease:
    """What has changed in the inputs and the figures since a release.

    >>> _ = keycomp.init("moving", example="co-58")
    >>> _ = keycomp.release("moving", "draft-a", "circulated")
    >>> keycomp.since_release("moving", "draft-a-1").moved
    ()
    """
    record = comparison_of(comparison)
    then = freezing.thawed(record, frozen := release_named(record, label))
    before, after = evaluate(then, pairs=False), evaluate(record, pairs=False)
    moved, found = (tuple(shifts(frozen, state)) for state in (after, before))
    return SinceRelease(before, after, tuple(differences(then, record)), frozen, moved, found)
