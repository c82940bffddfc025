"""How to evaluate. What is not given here comes from the record, and then from the defaults."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from keycomp.errors import InputError, chosen
from keycomp.statistics.methods import WHEN
from keycomp.statistics.sample import Progress, Settings

PROPAGATIONS = ("published", "full")


@dataclass(frozen=True)
class Adjustments:
    """Each is a flag, an argument of `evaluate`, and a key under [reference]."""

    k: float | None = None
    dark_uncertainty: bool | None = None
    leave_one_out: bool | None = None
    knapp_hartung: bool | None = None
    seed: int | None = None
    draws: int | None = None
    birge: bool | None = None

    def __post_init__(self) -> None:
        if self.k is not None and not (math.isfinite(self.k) and 0 < self.k < 100):
            raise InputError(f"k = {self.k} is not a coverage factor. It is usually 2.")
        if self.seed is not None and self.seed < 0:
            raise InputError(f"the seed {self.seed} is negative. Give a whole number from 0.")
        if self.draws is not None and self.draws < 1000:
            raise InputError(f"{self.draws} draws are too few. Give 1000 or more.")

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Options:
    method: str | None = None
    propagation: str = "published"
    pairs: bool = True
    adjustments: Adjustments = Adjustments()
    progress: Progress | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.method is not None:
            chosen(self.method, WHEN, "method")
        chosen(self.propagation, PROPAGATIONS, "propagation")

    def settings(self, recorded: Adjustments) -> Settings:
        given = recorded.given() | self.adjustments.given()
        settings = Settings(**given, full_propagation=self.propagation == "full")
        return replace(settings, progress=self.progress) if self.progress else settings
