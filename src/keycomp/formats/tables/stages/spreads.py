"""A column of uncertainties, expressed in the unit of a column of values."""

import statistics
from collections.abc import Sequence

from keycomp.formats.sheets.figures import Figure
from keycomp.formats.tables.stages.meanings import VARIANCE, Profile
from keycomp.quantities import units
from keycomp.quantities.uncertainties import relative_size

_GROUPS_SAMPLED = 5
_MAD_OF_NORMAL = 0.6745  # The median of |x - median| in a normal distribution, over its sigma.


def fraction_of_value(spread: Profile, value: Profile) -> float | None:
    """Return the fraction of the value that 1 in this column stands for, or None if absolute."""
    if spread.meaning.endswith("_rel"):
        return float(units.size_of_ratio(spread.unit) or units.size_of_quotient(spread.unit) or 1)
    size = relative_size(spread.unit, value.unit)
    return None if size is None else float(size)


def units_agree(spread: Profile, value: Profile) -> bool | None:
    """Return whether an absolute uncertainty is in a unit of the values, or None if unknown."""
    if not spread.unit or not value.unit or fraction_of_value(spread, value):
        return None
    return units.factor_of_difference(spread.unit, value.unit) is not None


def in_unit_of(
    spread: Profile, value: Profile, figures: Sequence[Figure | None] | None = None
) -> list[Figure | None]:
    """Return a column's uncertainties as absolute ones, each with its k still in it.

    `figures` are the values' own, where more rows are wanted than their profile has.
    """
    fraction = fraction_of_value(spread, value)
    scale = float(units.factor_of_difference(spread.unit or value.unit, value.unit) or 1)
    converted: list[Figure | None] = []
    for written, result in zip(spread.figures, figures or value.figures, strict=False):
        if written is None or result is None or written.value <= 0:
            converted.append(None)
        elif spread.meaning == VARIANCE:
            root = written.value**0.5
            converted.append(Figure(root, written.step / (2 * root)))
        else:
            factor = scale if fraction is None else fraction * abs(result.value)
            converted.append(Figure(written.value * factor, written.step * factor))
    return converted


def scatter(value: Profile, spread: Profile, groups: Sequence[Sequence[int]]) -> float | None:
    """Return how far the values of a measurand scatter, in units of these uncertainties.

    It is near 1 if the two columns belong together. Medians are used, so that an outlier does not
    matter. Return None if there are too few results to tell.
    """
    uncertainties = in_unit_of(spread, value)
    k = float(spread.column.k or (2 if spread.meaning.startswith("U") else 1))
    ratios = []
    for positions in groups[:_GROUPS_SAMPLED]:
        pairs = [(value.figures[i], uncertainties[i]) for i in positions if i < len(uncertainties)]
        x = [result.value for result, u in pairs if result and u and u.value]
        u = [its_u.value / k for result, its_u in pairs if result and its_u and its_u.value]
        if len(x) >= 3:
            middle = statistics.median(x)
            distances = [abs(one - middle) for one in x]
            # Where most values are equal, the others still show the scatter.
            distance = statistics.median(distances) or statistics.fmean(distances)
            ratios.append(distance / _MAD_OF_NORMAL / statistics.median(u))
    return statistics.median(ratios) if ratios else None


def is_plausible(ratio: float | None, within: float = 8) -> bool:
    """Return whether results may scatter so, in units of their uncertainties."""
    return ratio is not None and 1 / within <= ratio <= within
