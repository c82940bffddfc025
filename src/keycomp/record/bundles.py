"""The input files that reproduce an evaluation, to hand over with its report."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.evaluation.pipeline import evaluate
from keycomp.formats.input_files import Reading
from keycomp.formats.record.folder import folder_files
from keycomp.formats.record.from_model import contents_from
from keycomp.formats.registry import open_source
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation
from keycomp.record.conversion import load_files
from keycomp.studies.changes import same_figures


def original_files(path: Path, files: list[Path], reading: Reading) -> dict[str, bytes] | None:
    """The files as they are, by their names in the record's folder; None if any lies outside."""
    folder = open_source(path, reading).path.parent
    found = {os.path.relpath(file, folder): reading.read(file) for file in files}
    return None if any(name.startswith("..") for name in found) else found


def regenerated_files(evaluation: Evaluation, *, changed: bool) -> dict[str, bytes]:
    """A new folder, checked to give the same figures."""
    # The published figures are no check on a changed comparison.
    comparison = replace(evaluation.comparison, releases=()) if changed else evaluation.comparison
    if method := evaluation.options.method:
        reference = replace(comparison.reference, method=method, reason=None)
        comparison = replace(comparison, reference=reference)
    files = folder_files(contents_from(comparison))
    again = evaluate(load_files(files), replace(evaluation.options, method=None))
    if not same_figures(evaluation, again):
        raise InputError.of(
            Kind.TODO, "these changes cannot be put in files that give the same. Undo one."
        )
    return files


def traced_to(comparison: Comparison, files: dict[str, bytes], *, named: bool) -> Comparison:
    """With these files as the inputs that its report names."""
    digests = {
        name if named else f"input {i}": hashlib.sha256(data).hexdigest()
        for i, (name, data) in enumerate(files.items(), 1)
    }
    return replace(comparison, inputs=digests)
