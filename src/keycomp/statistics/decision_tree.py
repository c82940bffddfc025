"""The NIST Decision Tree: three tests that choose a method."""

from dataclasses import dataclass

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.consistency import chi_squared_test
from keycomp.statistics.numerics import median_of
from keycomp.statistics.sample import Sample, Settings

# The significance levels of the Decision Tree's program. Its manual has 0.01 for symmetry.
HOMOGENEITY = 0.10
NORMALITY = 0.05
SYMMETRY = 0.05

_FEWEST_MEMBERS = 3


@dataclass(frozen=True)
class TreePath:
    """The three p-values, the answers on the path taken, and the seed if one was needed."""

    cochran_p: float
    shapiro_wilk_p: float
    symmetry_p: float
    path: tuple[str, ...]
    method: str
    seed: int | None


def walk(sample: Sample, settings: Settings) -> TreePath:
    """Test the members for homogeneity, normality and symmetry, and so choose a method.

    The members are the results in the reference value. The branches are those of NIST's program.
    """
    # Every evaluation imports this module for `TreePath`, but few make the tests.
    from keycomp.statistics.shape_tests import MOST_TO_ENUMERATE, shapiro_wilk_p, symmetry_p

    members = sample.members
    if len(members) < _FEWEST_MEMBERS:
        raise InputError.of(
            Kind.TOO_FEW,
            "the decision tree's tests need three results.",
            "Choose a method yourself.",
        )
    homogeneity = chi_squared_test(members.x, members.covariance).p
    # Normality is tested on each distance from the median, in units of its u. A source common to
    # all members causes no scatter, so it is left out of that u.
    u = CommonSources.of(sample).sample_without.members.u
    normality = shapiro_wilk_p((members.x - median_of(members.x)) / u)
    symmetry = symmetry_p(members.x, settings)

    is_normal = normality >= NORMALITY
    shape = "normal" if is_normal else "not normal"
    path: tuple[str, ...]
    if homogeneity >= HOMOGENEITY:
        path = ("homogeneous", shape)
        method = "adaptive-weighted-average" if is_normal else "weighted-median"
    elif symmetry < SYMMETRY:
        path = ("not homogeneous", "asymmetric")
        method = "hierarchical-skew-student"
    else:
        path = ("not homogeneous", "symmetric", shape)
        method = "hierarchical-gauss" if is_normal else "hierarchical-laplace"
    symmetry_was_simulated = len(members) > MOST_TO_ENUMERATE
    seed = settings.seed if symmetry_was_simulated else None
    return TreePath(homogeneity, normality, symmetry, path, method, seed)
