"""Anonymous codes for a report or a graph: those that the record keeps, drawn on first use."""

from contextlib import suppress
from dataclasses import replace

from keycomp.api.evaluating import Evaluation
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.examples import examples
from keycomp.formats.input_files import Reading
from keycomp.model.codes import free_codes, kept_codes
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import WHAT_IF
from keycomp.record.draft import Draft, turn_at
from keycomp.record.freezing import KEEPERS, draw_codes


def with_kept_codes(evaluation: Evaluation) -> Evaluation:
    """Codes that are missing are drawn and saved. Where that fails, they stay temporary."""
    own = evaluation.comparison
    if not (free_codes(own)[0] and own.stored_as in KEEPERS and own.paths):
        return evaluation
    if any(finding.check == WHAT_IF for finding in own.findings):  # It never changes the record.
        return evaluation
    with suppress(InputError, OSError), turn_at(own.paths[0]):
        if own.paths[0].resolve().parent not in examples().values():  # They stay as shipped.
            draft = Draft(own.paths[0], Reading())
            if draft.before.inputs == own.inputs:
                draw_codes(draft)
                if draft.files:
                    draft.done().save()
                own = replace(own, inputs=draft.comparison.inputs)
            labs = dict(own.labs)
            for lab, code in kept_codes(draft.comparison).items():
                labs[lab] = replace(labs.get(lab, Laboratory()), code=code)
            return replace(evaluation, comparison=replace(own, labs=labs))
    return evaluation


def temporary_codes(comparison: Comparison) -> list[str]:
    """A warning, if any code is not kept."""
    labs = free_codes(comparison)[0]
    whose = f" of {listing(labs, 6)}" if kept_codes(comparison) else ""
    return [
        f"The codes{whose} are temporary, and change with the inputs. They are kept only in a "
        "folder or a workbook of your own that can be written, and never by a what-if."
    ] * bool(labs)
