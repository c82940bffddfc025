"""The options of the methods for the reference value.

To add one, declare it here, use it in its estimator, and describe it in docs/reference/methods.md
and among the keys in input.md.
Correct the method's description in statistics/methods.py too, if the option changes what that says.
It is then a flag, a keyword, a key under [reference], a field in the workbench and, if it is a
yes-or-no option, a key of `settings` in the JSON.
"""

# `declare` returns a dataclasses.field, and not a default that instances would share.
# ruff: noqa: RUF009

from dataclasses import dataclass, replace
from functools import partial

from keycomp.quantities.notation import Quantity
from keycomp.specs import SettingTable, declare, values
from keycomp.specs.value_types import COVERAGE_FACTOR, FLAG, UNCERTAINTY, whole


@dataclass(frozen=True)
class MethodOptions:
    """The value of every option of the methods."""

    k: float | None = declare(
        replace(COVERAGE_FACTOR, parse=partial(values.coverage_factor, is_chosen=True)),
        "Coverage factor",
        "The coverage factor of U. Without it, U has k = 2 or is the method's own 95 % interval.",
    )
    dark_uncertainty: bool = declare(
        FLAG,
        "Dark uncertainty in U",
        "Include the dark uncertainty tau in U, for the random-effects methods.",
        default=True,
    )
    leave_one_out: bool = declare(
        FLAG,
        "Leave one out",
        "Compare each result with the reference value of the other results.",
        default=False,
    )
    knapp_hartung: bool = declare(
        FLAG,
        "Knapp-Hartung adjustment",
        "Allow for the uncertainty of tau in the uncertainty of the reference value.",
        default=False,
        only_for=("dersimonian-laird", "mandel-paule", "reml", "adaptive-weighted-average"),
    )
    birge: bool = declare(
        FLAG,
        "Scale by the Birge ratio",
        "Multiply the uncertainties by the Birge ratio, where it exceeds 1, before the method.",
        default=False,
    )
    cut_off: Quantity | None = declare(
        UNCERTAINTY,
        "Cut-off",
        "The least uncertainty for the weights of the method cut-off, such as 0.05 or 0.01 %.",
        only_for=("cut-off",),
    )
    seed: int = declare(whole(0), "Seed", "The seed of the Monte Carlo methods.", default=1)
    draws: int = declare(
        whole(1000), "Draws", "The number of draws of the Monte Carlo methods.", default=100_000
    )


METHOD_OPTIONS = SettingTable.declared_in(MethodOptions, "reference")
