"""An evaluation's report and inputs as bytes, to hand over without writing to a disk.

The evaluation may rest on unsaved trials and answers. The inputs are then made anew, so that they
give the same figures, and the report names those. This module is internal.
"""

import os
from dataclasses import dataclass, replace

from keycomp.api.evaluating import Evaluation
from keycomp.api.publishing import for_publication, rendered
from keycomp.api.record_files import Opened, changed_on_disk
from keycomp.api.saving import Effect
from keycomp.api.settings import prepare_keeping_options
from keycomp.api.trials import audited
from keycomp.api.uploads import NamedFile
from keycomp.errors import InputError
from keycomp.formats.archives import zipped
from keycomp.model.frozen import FINAL, STAGE_NAMES
from keycomp.record import bundles
from keycomp.report.outline import page_mark


def page_marks(*, is_trial: bool) -> dict[str, str]:
    """Return the mark of each stage that a report may have. A trial is never the final report."""
    return {stage: page_mark(stage) for stage in STAGE_NAMES if not (is_trial and stage == FINAL)}


@dataclass(frozen=True)
class Downloads:
    """The files that can be made of one evaluation."""

    opened: Opened  # The reading that the evaluation started from.
    evaluation: Evaluation
    is_changed: bool  # Whether trials or another method were applied to what was read.
    stem: str  # What the name of every file starts with.

    def inputs(self) -> NamedFile:
        """Return a zip archive of a folder that gives the evaluation's figures."""
        files = self._original_files() or self._regenerated_files()
        members = {f"{self.stem}/{name}".replace(os.sep, "/"): data for name, data in files.items()}
        return NamedFile(f"{self.stem}-inputs.zip", zipped(members))

    def report(self, suffix: str, stage: str, *, anonymous: bool) -> NamedFile:
        """Return the report, in a zip archive if it needs other files beside it.

        `suffix` chooses the format, as in ".pdf", and `stage` the mark on the pages, as in
        "draft-a".
        """
        published = for_publication(self.evaluation, anonymous)
        originals = self._original_files()
        has_unsaved_answers = bool(self.opened.files.options.given())
        if not anonymous and (originals is None or has_unsaved_answers):
            # The report lists the digests of its inputs. Those must be of the files that `inputs`
            # hands out, since the files as they were read do not give these figures.
            files = originals or self._regenerated_files()
            traced = bundles.traced_to(published.comparison, files)
            published = replace(published, comparison=traced)
        output = rendered(published, suffix, stage, anonymous)
        name = f"{self.stem}-report"
        if output.beside:  # Such as the graphs of a LaTeX report.
            return NamedFile(f"{name}.zip", zipped({name + suffix: output.data, **output.beside}))
        return NamedFile(name + suffix, output.data)

    def _original_files(self) -> dict[str, bytes] | None:
        """Return the user's own files, with any unsaved answers to doubts written into them.

        Return None if they would give other figures, or if one lies outside the record's folder.
        """
        record_files = self.opened.files
        digests = self.opened.reading.digests
        reading = record_files.reading()
        originals = bundles.original_files(record_files.path, list(digests), reading)
        if reading.digests != digests:  # The files are no longer those that were evaluated.
            raise changed_on_disk(while_saving=False)
        # The user's files hold none of the trials.
        if self.is_changed or originals is None:
            return None
        has_unsaved_answers = bool(record_files.options.given())
        if not has_unsaved_answers:
            return originals
        try:
            # Write the answers into copies in memory, and see whether the figures stay.
            answered = prepare_keeping_options(record_files)
            effect = Effect(self.evaluation, audited(answered.after))
        except InputError:  # Not every format has a place for answers.
            return None
        if effect.changes_figures:
            return None
        return originals | {path.name: data for path, data in answered.edit.files.items()}

    def _regenerated_files(self) -> dict[str, bytes]:
        return bundles.regenerated_files(self.evaluation, changed=self.is_changed)
