"""Evaluating many comparisons at once, wherever their files are. This module is internal."""

from collections.abc import Mapping
from pathlib import Path

from keycomp.api.evaluating import Evaluation
from keycomp.api.record_files import Opened, RecordFiles
from keycomp.api.trials import audited
from keycomp.errors import InputError
from keycomp.formats.catalogue import one_copy_each
from keycomp.studies.standing import Standing, standings_across


class Catalogue:
    """The `evaluations` of some comparisons, and the `refusals` of those that have none.

    Both are by the names that the comparisons were given. Of several database files for one
    nuclide, only the best is kept.
    """

    def __init__(self, comparisons: Mapping[str, RecordFiles]) -> None:
        """Evaluate each comparison. One that fails is noted, so that it does not hide the rest."""
        self.refusals: dict[str, InputError] = {}
        evaluations: dict[str, Evaluation] = {}
        for name, files in comparisons.items():
            try:
                evaluations[name] = audited(Opened(files).load())
            except InputError as error:
                self.refusals[name] = error
        # The BIPM publishes one comparison in several files, and `one_copy_each` picks the newest
        # and fullest. It takes and returns paths, so `names` leads back to the names as given.
        names = {Path(name): name for name in evaluations}
        best = one_copy_each((path, evaluations[name].comparison) for path, name in names.items())
        self.evaluations = {names[path]: evaluations[names[path]] for path, _ in best}

    def standings_of(self, lab: str) -> list[Standing]:
        """Return a laboratory's result for each measurand. Its `path` is the comparison's name."""
        return list(standings_across(lab, self.evaluations))
