"""The reference value: its method, its members, and the consistency test.

With several measurands, `methods` says once how the KCRVs come about, and `figures` gives each.
"""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

from keycomp.documents.blocks import Formula, Maths, Number, Text, prose
from keycomp.documents.scale import Scale, stated
from keycomp.english import listing
from keycomp.evaluation.remarks import common_part_left_out, unused_correlations
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place
from keycomp.quantities.rounding import is_extreme
from keycomp.report import sources
from keycomp.report.remarks import for_readers, without_advice
from keycomp.report.writer import Writer, counted
from keycomp.views.circulation import OWN_U
from keycomp.views.method_text import description, reference_details, tree_sentence
from keycomp.views.sentences import consistency_sentence
from keycomp.views.tables import left_out_table, members_table

_PLACE = "reference_value"
_NONE = "There is no reference value, because fewer than two results qualify for one."


def _assigned(w: Writer, measurand: MeasurandEvaluation) -> Quantity | None:
    """An assigned value in the measurand's unit, with the digits that it was given."""
    values, reference = w.comparison.reference.values, measurand.reference
    given = values.get(measurand.name) or values.get(None)
    if not (reference and reference.method == "assigned" and given and given.u):
        return None
    factor = (units.factor(given.unit, measurand.unit) or Decimal(1)).normalize()
    value, u = given.value * factor, given.u * factor
    return Quantity(value, u) if math.isclose(u, reference.u) else None


def kcrv(w: Writer, measurand: MeasurandEvaluation) -> Text:
    """'7062.0(23) kBq'."""
    reference, scale = measurand.reference, Scale(measurand.unit)
    assert reference is not None
    if (given := _assigned(w, measurand)) and not is_extreme(given.value):
        return scale.with_unit(Number(str(given)))
    return scale.concise(reference.value, reference.u)


def kcrv_pair(w: Writer, measurand: MeasurandEvaluation) -> tuple[Text, Text]:
    reference = measurand.reference
    assert reference is not None
    if given := _assigned(w, measurand):
        return stated(given.value), stated(given.u)
    return Scale(measurand.unit).result(reference.value, reference.u, digits=2)


def _details(w: Writer, measurand: MeasurandEvaluation) -> Text:
    given = _assigned(w, measurand)
    place = last_place(given.value) if given else None
    return reference_details(measurand, Scale(measurand.unit), without_advice, place)


def _rule(w: Writer, measurands: Iterable[MeasurandEvaluation]) -> None:
    drawn = any(m.workings.method.estimator and not m.workings.reduction for m in measurands)
    if drawn and w.comparison.rules.name != "none":
        w.stock(
            _PLACE,
            "A laboratory has at most one result in the KCRV: its latest from a primary "
            "standardization, unless a decision says otherwise.",
        )


def _method(w: Writer, measurand: MeasurandEvaluation, opening: Text) -> None:
    """The pilot's text may replace the description, but not the name of the method."""
    workings, method, settings = (
        measurand.workings,
        measurand.workings.method,
        w.comparison.reference,
    )
    full = " Here $u_R$ is instead propagated from the results' covariance matrix." * (
        w.evaluation.options.propagation == "full"
        and method.estimator is not None
        and not workings.reduction
        and not (method.law or method.random_effects)
    )
    reason = settings.reason if method.name == settings.method else None
    w.say(
        opening,
        "" if w.replaced(_PLACE) else prose(f" {description(measurand)}{full}"),
        [" ", w.worded(reason.rstrip(".")), "."] if reason else "",
    )
    if workings.reduction and method.estimator:
        w.stock(_PLACE, prose(OWN_U))


def _named(w: Writer, measurand: MeasurandEvaluation) -> str:
    method = measurand.workings.method
    return f"{method.article} {method.title}{sources.of_method(w, measurand)}"


def _remarks(w: Writer, measurand: MeasurandEvaluation, names: Sequence[str | None]) -> list[str]:
    """Those on these measurands, less what the details of the KCRV say."""
    workings = measurand.workings
    said = (common_part_left_out(workings), unused_correlations(workings))
    return for_readers(
        f
        for name in names
        for f in w.findings_by_measurand.get(name, ())
        if not (measurand.reference and f.message in said)
    )


def reference_value(w: Writer, measurand: MeasurandEvaluation) -> None:
    """All that there is to say of one measurand's KCRV."""
    method, scale = measurand.workings.method, Scale(measurand.unit)
    if measurand.reference is None:
        w.say(_NONE)
    else:
        _rule(w, [measurand])
        count = counted(len(measurand.workings.sample.members), "result")
        members: Text = [f" of {count}, those in ", w.next_table] if method.estimator else ""
        _method(w, measurand, [f"The KCRV is {_named(w, measurand)}", members, "."])
        value, u = map(scale.with_unit, kcrv_pair(w, measurand))
        line = [Maths("x_R = "), value, ", with the standard uncertainty ", Maths("u_R = "), u, "."]
        w.blocks.append(Formula([line]))
        w.say(_details(w, measurand))
        if measurand.decision_tree:
            w.say(tree_sentence(measurand))
    if measurand.consistency:
        w.say(consistency_sentence(measurand), " The test is taken about their weighted mean.")
    for remark in _remarks(w, measurand, list(dict.fromkeys([None, measurand.name]))):
        w.say(remark)
    if method.estimator is None:
        return
    if measurand.reference:
        w.table(members_table(measurand), "In the KCRV", "The results in the KCRV.")
    if left_out := left_out_table(measurand):
        w.table(left_out, "Not in the KCRV", "The results that are not in the KCRV.")


def methods(w: Writer) -> None:
    """Each method once, with the remarks that concern no measurand in particular."""
    measurands = w.evaluation.measurands
    by_method: dict[str, list[MeasurandEvaluation]] = {}
    for m in (m for m in measurands if m.reference):
        by_method.setdefault(m.workings.method.name, []).append(m)
    _rule(w, (m for m in measurands if m.reference))
    if any(m.decision_tree for m in measurands):
        w.say(f"The NIST Decision Tree {w.cite('decision-tree')} chose each measurand's method.")
    for group in by_method.values():
        names = listing((m.name or "" for m in group), 6)
        whose = "Each KCRV" if len(by_method) == 1 else f"For {names}, the KCRV"
        _method(w, group[0], f"{whose} is {_named(w, group[0])}.")
    if without := [m.name or "" for m in measurands if not m.reference]:
        w.say(f"There is no KCRV for {listing(without, 12)}: fewer than two results qualify.")
    if any(m.consistency for m in measurands):
        w.stock(
            _PLACE,
            prose("The consistency of each measurand's results is tested by $chi^2$"),
            " about their weighted mean, at the 5\u00a0% level.",
        )
    for remark in for_readers(w.findings_by_measurand.get(None, ())):
        w.say(remark)


def figures(w: Writer, measurand: MeasurandEvaluation) -> None:
    """One paragraph on a measurand whose method has been stated by `methods`."""
    workings = measurand.workings
    text: list[Text] = [_NONE]
    if measurand.reference:
        count = counted(len(workings.sample.members), "result")
        text = ["The KCRV is ", kcrv(w, measurand)]
        text += [f", from {count}" * bool(workings.method.estimator), ". "]
        text += [_details(w, measurand)]
        text += [[" ", tree_sentence(measurand)] if measurand.decision_tree else ""]
    text += [[" ", consistency_sentence(measurand)] if measurand.consistency else ""]
    left_out: dict[str, list[str]] = {}
    for c in w.standing(measurand) if measurand.reference and workings.method.estimator else ():
        if not (c.link or c.reference.used or c.reference.displaced):
            left_out.setdefault(c.reference.reason, []).append(c.lab)
    for reason, labs in left_out.items():
        text += [f" Not in the KCRV: {listing(dict.fromkeys(labs))} ({reason})."]
    w.say(text, [f" {remark}" for remark in _remarks(w, measurand, [measurand.name])])
