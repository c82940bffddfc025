"""The doubts whether an offset or a ratio suits the figures that it joins to a parent."""

from collections.abc import Iterator

from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import OFFSET, Comparison, Parent
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.in_names import are_deviations
from keycomp.quantities.notation import Quantity
from keycomp.rules.parent import counterpart, takes_regional_unit

_MANY_U = 20  # A value that is fewer times its uncertainty is taken for a deviation.
_OTHER_SIZE = 1.5
_LARGE_RELATIVE_U = 0.03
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
    are_pure_numbers = measurand.unit is None or units.size_as_number(measurand.unit) == 1
    # Contents in % have absolute D in % too, which only the pilot can tell from relative ones.
    are_contents = measurand.unit == "%" and comparison.compares_with_own_references
    if is_published and says_relative and ((are_pure_numbers and is_far_from_both) or are_contents):
        yield doubt(
            f"The offset takes the D of {parent.code} as plain differences. But they look "
            "relative, and the results here are not ratios near 1.",
            "" if are_contents else as_ratio,
            accepting("plain D of the parent", "they are plain differences"),
        )
    if _are_of_different_sizes(parent, measurand, evaluated):
        yield doubt(
            f"The values here and in {parent.code} are of different sizes, but an offset carries "
            "their differences over unscaled.",
            Advice("If errors go with the size, give ", RecordKey("parent", "kind", "ratio"), "."),
            accepting("offset to the parent", "they are deviations, or an offset is meant"),
        )


def _are_of_different_sizes(
    parent: Parent, measurand: Measurand, evaluated: MeasurandEvaluation
) -> bool:
    """Return whether the two sides have whole values, and not deviations, that differ by half."""
    factor = evaluated.workings.links[0]
    anchor = factor.anchors[0]
    x, u = float(anchor.value or 0), float(anchor.u or 0)
    y = x - float(factor.offset or 0)
    if parent.source == Parent.PUBLISHED:  # Then x is a D, and only a stated KCRV gives the size.
        kcrv = parent.kcrvs.get(evaluated.name) or parent.kcrvs.get(None)
        scale = kcrv and units.factor(kcrv.unit or evaluated.unit, evaluated.unit)
        says_relative = kcrv and kcrv.value == 1 and not kcrv.unit
        x = float(kcrv.value * scale) if kcrv and scale and not says_relative else 0.0
    smaller, larger = sorted((abs(x), abs(y)))
    rows = (row for submission in measurand.submissions for row in submission.measurements)
    u_of_y = min((float(row.u) for row in rows if row.u), default=0.0) * float(factor.value)
    is_whole = x * y > 0 and abs(x) > _MANY_U * u and abs(y) > _MANY_U * u_of_y
    is_whole = is_whole and not are_deviations(measurand.name, evaluated.unit, larger)
    return is_whole and larger > _OTHER_SIZE * smaller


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
            "may be deviations from a nominal value, and not whole readings.",
            Advice("If they are, give ", RecordKey("parent", "kind", OFFSET), "."),
            accepting("ratio to the parent", "they are whole readings"),
        )
    stated = parent.kcrvs.get(evaluated.name) or parent.kcrvs.get(None)
    if parent.source != Parent.PUBLISHED or stated is None:
        return
    yield from _doubt_about_sign(parent, stated, evaluated)
    if stated.unit:
        return
    scale = units.factor(measurand.unit, evaluated.unit) if measurand.unit else None
    if stated.value != 1 and scale not in (None, 1):
        cause = f"The KCRV {stated} has no unit, and was taken to be in {evaluated.unit}, as D is."
        yield doubt(cause, "Write its unit.", accepting("unit of the KCRV", "that is its unit"))
    elif stated.value == 1 and scale and not units.is_relative(measurand.unit) and size != 1:
        cause = f"The KCRV 1 was taken to mean that the D in {evaluated.unit} are relative."
        remedy = f"If it is 1 {evaluated.unit}, write that."
        yield doubt(cause, remedy, accepting("unit of the KCRV", "they are relative"))
    anchors = evaluated.workings.links[0].anchors
    is_large = all((one.u or 0) > _LARGE_RELATIVE_U for one in anchors)
    if stated.value == 1 and evaluated.unit is None and is_large:
        yield doubt(
            f"The D and U of {parent.code} have no unit, and were taken as fractions of 1. They "
            "are large for that.",
            "If they are in per cent, write that in their header.",
            accepting("unit of the parent's figures", "they are fractions"),
        )


def _doubt_about_sign(
    parent: Parent, kcrv: Quantity, evaluated: MeasurandEvaluation
) -> Iterator[Finding]:
    """Yield a doubt if relative D are of negative values, for which there are two conventions."""
    are_relative = not units.factor(kcrv.unit, evaluated.unit) if kcrv.unit else kcrv.value == 1
    if are_relative and min(kcrv.value, evaluated.workings.links[0].through[0].value) < 0:
        yield doubt(
            f"The values are negative, and the relative D of {parent.code} were taken as D / x_R. "
            "If they are D / |x_R|, their signs are the other way round.",
            "If so, give them and the KCRV in the unit of the values.",
            accepting("sign of the relative D", "they are D / x_R"),
        )
