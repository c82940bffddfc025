"""How to evaluate. What is not given here comes from the record, and then from the defaults."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Advice, Kind, Option
from keycomp.model.comparison import Comparison
from keycomp.specs import SettingTable, declare
from keycomp.specs.value_types import NAME, choice
from keycomp.statistics.methods import LABORATORY, WHEN_TO_USE
from keycomp.statistics.sample import Progress, Settings

METHOD = replace(choice(WHEN_TO_USE, "method"), metavar="NAME")


@dataclass(frozen=True)
class Options:
    """What the caller asked of one evaluation."""

    method: str | None = declare(
        METHOD, "Method", "The method for the reference value. Without it, the comparison's own."
    )
    reference_lab: str | None = declare(
        replace(NAME, metavar="LAB"),
        "Reference laboratory",
        "The laboratory whose result is the reference value. It implies the method laboratory.",
    )
    propagation: str = declare(
        choice(["published", "full"], "propagation"),
        "Propagation",
        "Follow the published conventions, or use the full covariance matrix throughout.",
        default="published",
    )
    pairs: bool = True
    # The options of the method that were given, by their keys in `METHOD_OPTIONS`.
    method_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    progress: Progress | None = field(default=None, compare=False)

    def applied_to(self, comparison: Comparison) -> Comparison:
        """Return the comparison as if its record named the method and the laboratory asked for."""
        if self.reference_lab and self.method not in (None, LABORATORY):
            cause = f"the method {self.method} takes no reference laboratory."
            remedy = Advice("Give either ", Option("method"), " or ", Option("reference_lab"), ".")
            raise InputError.of(Kind.CONFLICT, cause, remedy)
        if not (self.method or self.reference_lab):
            return comparison
        lab = self.reference_lab or comparison.reference.lab
        reference = replace(comparison.reference, method=self.method or LABORATORY, lab=lab)
        return replace(comparison, reference=reference)

    def settings(self, recorded: Mapping[str, Any]) -> Settings:
        """Return the settings for the statistical method, such as its coverage factor.

        Each is the caller's, or else the one that the comparison's record states (`recorded`), or
        else its default.
        """
        given = {**recorded, **self.method_options}
        settings = Settings(**given, full_propagation=self.propagation == "full")
        return replace(settings, progress=self.progress) if self.progress else settings


EVALUATION_OPTIONS = SettingTable.declared_in(Options, "")
