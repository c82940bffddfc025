"""What differs between two evaluations: the KCRV, and the degrees of equivalence."""

from __future__ import annotations

from collections.abc import Iterator

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text, plain_text
from keycomp.documents.scale import Scale
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.views.summary import findings_section, title, without_empty_columns


def changes(
    before: Evaluation | None, after: Evaluation, *, findings: bool = True
) -> Iterator[Block]:
    """`before` is None where the earlier state could not be evaluated."""
    earlier = {m.name: m for m in before.measurands} if before else {}
    if before and len(before.measurands) == len(after.measurands) == 1:
        earlier = {after.measurands[0].name: before.measurands[0]}
    for new in after.measurands:
        old = earlier.pop(new.name, None)
        yield Heading(f"{title(after.comparison, new)}: what changes")
        scale = Scale.of(new.unit, after.comparison.display)
        old_scale = scale.from_unit(old.unit) if old else scale
        yield Paragraph(_reference_change(old, new, old_scale, scale))
        if table := _equivalence_changes(old, new, old_scale, scale):
            yield table
        else:
            yield Paragraph("No degree of equivalence changes, as shown.")
    for name in earlier:
        yield Paragraph(f"The measurand {name} is gone.")
    known = set(before.findings if before else ())
    if findings:
        yield from findings_section([finding for finding in after.findings if finding not in known])


def _kcrv(measurand: MeasurandEvaluation | None, scale: Scale) -> Text:
    if measurand is None or measurand.reference is None:
        return "none"
    count = sum(result.in_reference for result in measurand.results)
    how = measurand.workings.method.title + (f" of {count}" if count else "")
    return [scale.concise(measurand.reference.value, measurand.reference.u), f" ({how})"]


def _reference_change(
    old: MeasurandEvaluation | None, new: MeasurandEvaluation, old_scale: Scale, scale: Scale
) -> Text:
    if new.reference is None and not (old and old.reference):
        return "There is no KCRV yet: it takes two results."
    if old and old.reference == new.reference and old.unit == new.unit:
        return ["The KCRV does not change: ", _kcrv(new, scale), "."]
    text: list[Text] = ["The KCRV goes from ", _kcrv(old, old_scale), " to ", _kcrv(new, scale)]
    if old and old.reference and new.reference and old_scale.unit == scale.unit:
        shift = scale.scaled(new.reference.value) - old_scale.scaled(old.reference.value)
        if abs(shift) > 1e-9 * scale.scaled(new.reference.u):
            text += [", a change of ", Scale(scale.unit).amount(shift)]
    return [*text, "."]


def _equivalence_changes(
    old: MeasurandEvaluation | None, new: MeasurandEvaluation, old_scale: Scale, scale: Scale
) -> Table | None:
    was, now = ({r.lab: r for r in m.shown} if m else {} for m in (old, new))
    counted, counts = (
        {r.lab for r in m.results if r.in_reference} if m else set() for m in (old, new)
    )
    rows = []
    for lab in dict.fromkeys([*now, *was, *sorted(counted ^ counts)]):
        a, b = was.get(lab), now.get(lab)
        first = old_scale.pair(a.D, a.U) if a else ("", "")
        second = scale.pair(b.D, b.U) if b else ("", "")
        remarks = _remarks(a, b) + ["enters the KCRV"] * (lab in counts - counted)
        remarks += ["leaves the KCRV"] * (lab in counted - counts)
        if remarks or list(map(plain_text, first)) != list(map(plain_text, second)):
            rows.append([lab, *first, *second, "; ".join(remarks)])
    header: list[Text] = ["Laboratory"]
    header += [[Maths(symbol), when] for when in (" before", " after") for symbol in ("D", "U")]
    caption = f"Degrees of equivalence, in {scale.unit}" if scale.unit else "Degrees of equivalence"
    caption = caption if any(cell for row in rows for cell in row[1:5]) else ""
    return (
        without_empty_columns(Table([*header, "Change"], rows, "lrrrrl", caption)) if rows else None
    )


def _remarks(a: Result | None, b: Result | None) -> list[str]:
    if a is None or b is None:
        return ["newly shown"] * (b is not None) + ["no longer shown"] * (a is not None)
    remarks = ["another result"] * ((a.measured, a.linked) != (b.measured, b.linked))
    if a.D is not None and b.D is not None and (a.U and b.U):
        agreed, agrees = abs(a.D) <= a.U, abs(b.D) <= b.U
        remarks += [f"|D| is now {'within' if agrees else 'above'} U"] * (agreed != agrees)
    return remarks
