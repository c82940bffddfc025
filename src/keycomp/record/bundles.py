"""Gathering the input files that reproduce an evaluation, to hand over with its report."""

import os
from dataclasses import replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.formats.input_files import Reading
from keycomp.formats.input_files.journal import digest_of
from keycomp.formats.record.folder import folder_files
from keycomp.formats.record.from_model import contents_from
from keycomp.formats.registry import load_files, open_source
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation
from keycomp.studies.changes import same_figures


def original_files(path: Path, files: list[Path], reading: Reading) -> dict[str, bytes] | None:
    """Return the files by their names in the record's folder, or None if any lies outside it."""
    folder = open_source(path, reading).path.parent
    by_name = {os.path.relpath(file, folder): reading.read(file) for file in files}
    return None if any(name.startswith("..") for name in by_name) else by_name


def regenerated_files(evaluation: Evaluation, *, changed: bool) -> dict[str, bytes]:
    """Return the files of a new folder, which is checked to give the evaluation's figures.

    `changed` says that the evaluation is of a what-if, and not of the comparison as it is stored.
    The files let a report's reader repeat the evaluation without giving any option.
    """
    comparison = evaluation.comparison
    if changed:  # The published figures are no check on a changed comparison.
        comparison = replace(comparison, releases=())
    if method := evaluation.options.method:
        # The method was chosen by an option, so the files must name it. The record's reason was
        # for its own method.
        reference = replace(comparison.reference, method=method, reason=None)
        comparison = replace(comparison, reference=reference)
    files = folder_files(contents_from(comparison))
    read_back = evaluate(load_files(files), replace(evaluation.options, method=None))
    if not same_figures(evaluation, read_back):
        cause = "these changes cannot be put in files that give the same."
        raise InputError.of(Kind.UNSUPPORTED, cause, "Undo one.")
    return files


def traced_to(comparison: Comparison, files: dict[str, bytes]) -> Comparison:
    """Return the comparison with these files as the inputs whose digests its report lists."""
    digests = {name: digest_of(data) for name, data in files.items()}
    return replace(comparison, inputs=digests)
