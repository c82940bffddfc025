"""The codes that stand for laboratories in an anonymous report or graph.

They are drawn on first use, and the record keeps them. This module is internal.
"""

from dataclasses import replace
from typing import NamedTuple

from keycomp.api.evaluating import Evaluation
from keycomp.api.record_files import RecordFiles
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.examples import examples
from keycomp.model.codes import free_codes, kept_codes
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import WHAT_IF
from keycomp.record.draft import Draft
from keycomp.record.freezing import draw_codes
from keycomp.report.anonymity import codes_for, warnings_for_the_pilot

_MOST_LABS_NAMED = 6


class Anonymity(NamedTuple):
    """What a pilot should know before sending out an anonymous file."""

    codes: dict[str, str]  # By laboratory.
    warnings: list[str]  # What is left out of the pilot's text, and what cannot be hidden.


def anonymity_of(evaluation: Evaluation) -> Anonymity:
    return Anonymity(codes_for(evaluation.comparison), warnings_for_the_pilot(evaluation))


def labs_without_code(comparison: Comparison) -> list[str]:
    """Return the laboratories with results for which the record keeps no code yet."""
    labs, _ = free_codes(comparison)
    return labs


def keep_codes(files: RecordFiles) -> None:
    """Draw the codes that the record lacks, and save them."""
    with files.lock():
        _draw_and_save(Draft(files.path, files.reading()))


def _draw_and_save(draft: Draft) -> None:
    """Give a code to each laboratory that lacks one, and write the record only if one did."""
    draw_codes(draft)
    has_changes = bool(draft.files)  # A draft holds only the files that it has changed.
    if has_changes:
        draft.to_edit("Drew the laboratories' anonymous codes.").save()


def with_kept_codes(evaluation: Evaluation) -> Evaluation:
    """Return the evaluation with the record's codes, after drawing and saving any that it lacks.

    Where they cannot be saved, the evaluation is returned as it is, and its codes are temporary.
    """
    comparison = evaluation.comparison
    if not labs_without_code(comparison) or not _may_keep_codes(comparison):
        return evaluation
    try:
        return replace(evaluation, comparison=_with_codes_saved(comparison))
    except (InputError, OSError):
        return evaluation


def _may_keep_codes(comparison: Comparison) -> bool:
    """Return whether codes may be saved in the record that the comparison was read from.

    It must have been read from files with a place for settings. A what-if writes nothing, and the
    examples that come with keycomp are never changed.
    """
    if not comparison.has_settings or not comparison.paths:
        return False
    is_what_if = any(finding.check == WHAT_IF for finding in comparison.findings)
    is_example = comparison.paths[0].resolve().parent in examples().values()
    return not is_what_if and not is_example


def _with_codes_saved(comparison: Comparison) -> Comparison:
    """Return the comparison with the codes that its record now has.

    New ones are drawn only if the record is still the one that the comparison was read from.
    """
    files = RecordFiles(comparison.paths[0])
    with files.lock():
        draft = Draft(files.path, files.reading())
        is_unchanged = draft.before.inputs == comparison.inputs  # The digests of the files.
        if is_unchanged:
            _draw_and_save(draft)
            # A report lists the digests, which saving the codes has changed.
            comparison = replace(comparison, inputs=draft.comparison.inputs)
        codes = kept_codes(draft.comparison)
    labs = dict(comparison.labs)
    for lab, code in codes.items():
        labs[lab] = replace(labs.get(lab, Laboratory()), code=code)
    return replace(comparison, labs=labs)


def temporary_codes(comparison: Comparison) -> list[str]:
    """Return a warning if some of the codes are not kept in the record, and otherwise none.

    The warning names the laboratories only if others do have their codes kept.
    """
    labs = labs_without_code(comparison)
    if not labs:
        return []
    whose = f" of {listing(labs, _MOST_LABS_NAMED)}" if kept_codes(comparison) else ""
    return [
        f"The codes{whose} are temporary, and change with the inputs. They are kept only in a "
        "folder or a workbook of your own that can be written, and never by a what-if."
    ]
