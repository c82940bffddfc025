"""The doubts whether an offset or a ratio suits the figures that it joins to a parent."""

from collections.abc import Iterator

from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import OFFSET, Comparison, Parent
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.rules.parent import counterpart, takes_regional_unit

_MANY_U = 1000  # A value that is so many times its uncertainty is no deviation.
_NEAR = 0.05  # How near to 0 or 1 a pure number must be, to count as a deviation or a ratio.


def doubts_about_offset(
    comparison: Comparison, measurand: Measurand, evaluated: MeasurandEvaluation
) -> Iterator[Finding]:
    """Yield a doubt if an offset may join figures that are not on one scale."""
    parent, target = comparison.parent, counterpart(comparison, measurand)
    assert parent is not None
    assert target is not None
    as_ratio = Advice("If they are relative, give ", RecordKey("parent", "kind", "ratio"), ".")
    if takes_regional_unit(parent, measurand, target):
        yield doubt(
            f"The figures of {parent.code} have no unit, and were taken to be in {measurand.unit}.",
            "Write their unit in their header.",
            as_ratio,
            accepting("unit of the parent's figures", "that is their unit"),
        )
    # Beside values near 1 a relative D and a plain one are alike, and those near 0 are deviations.
    level = abs(evaluated.workings.links[0].through[0].value)
    is_far_from_both = min(abs(level - 1), level) > _NEAR
    says_relative = units.size_as_number(evaluated.unit) or any(
        kcrv.value == 1 and not kcrv.unit for kcrv in parent.kcrvs.values()
    )
    is_published = parent.source == Parent.PUBLISHED
    if is_published and says_relative and measurand.unit is None and is_far_from_both:
        yield doubt(
            f"The offset takes the D of {parent.code} as plain differences. But they look "
            "relative, and the results here are not near 1.",
            as_ratio,
            accepting("plain D of the parent", "they are plain differences"),
        )
    factor = evaluated.workings.links[0]
    x, h = float(factor.anchors[0].value or 0), float(factor.offset or 0)
    smaller = min(abs(x), abs(x - h))
    are_whole_values = smaller > _MANY_U * float(factor.anchors[0].u or 0)  # And not deviations.
    if not is_published and are_whole_values and 2 * abs(h) > smaller:
        yield doubt(
            f"The values here and in {parent.code} are of different sizes, but an offset carries "
            "their differences over unscaled.",
            Advice("If errors go with the size, give ", RecordKey("parent", "kind", "ratio"), "."),
            accepting("offset to the parent", "an offset is meant"),
        )


def doubts_about_ratio(
    comparison: Comparison, measurand: Measurand, evaluated: MeasurandEvaluation
) -> Iterator[Finding]:
    """Yield a doubt if a ratio is taken of deviations, or with a KCRV whose unit is not clear."""
    parent = comparison.parent
    assert parent is not None
    level = abs(evaluated.workings.links[0].through[0].value)
    size = units.size_as_number(measurand.unit) or 1
    if units.is_relative(measurand.unit) and level * size < _NEAR:
        yield doubt(
            f"The link to {parent.code} is a ratio, but values of this size in {measurand.unit} "
            "look like deviations from a nominal value.",
            Advice("If they are, give ", RecordKey("parent", "kind", OFFSET), "."),
            accepting("ratio to the parent", "a ratio is meant"),
        )
    stated = parent.kcrvs.get(evaluated.name) or parent.kcrvs.get(None)
    may_have_either_unit = units.factor(measurand.unit, evaluated.unit) not in (None, 1)
    is_bare = stated is not None and not stated.unit and stated.value != 1
    if parent.source == Parent.PUBLISHED and is_bare and may_have_either_unit:
        yield doubt(
            f"The KCRV {stated} has no unit, and was taken to be in {evaluated.unit}, as the D of "
            f"{parent.code} are.",
            "Write its unit.",
            accepting("unit of the KCRV", "that is its unit"),
        )
