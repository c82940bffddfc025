"""What differs between two evaluations: the KCRV, and the degrees of equivalence."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    plain_text,
)
from keycomp.documents.scale import Scale
from keycomp.messages.wording import Wording
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.quantities.notation import as_figure
from keycomp.studies.changes import Changes, MeasurandChange
from keycomp.studies.differences import Difference
from keycomp.views.findings import findings_section
from keycomp.views.sentences import title
from keycomp.views.tables import without_empty_columns

_MOST_FIELDS = 4


def changes(found: Changes, wording: Wording, *, findings: bool = True) -> Iterator[Block]:
    comparison = found.after.comparison
    for change in found.measurands:
        old, new = change.before, change.after
        if new is None:
            yield Paragraph(f"The measurand {old and old.name} is gone.")
            continue
        yield Heading(f"{title(comparison, new)}: what changes")
        scale = Scale.of(new.unit, comparison.display)
        old_scale = scale.from_unit(old.unit) if old else scale
        yield Paragraph(_reference_change(old, new, old_scale, scale))
        table = _equivalence_changes(change, old_scale, scale)
        yield table or Paragraph("No degree of equivalence changes, as shown.")
    yield from findings_section(found.new_findings if findings else [], wording)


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
        was, now = old_scale.scaled(old.reference.value), scale.scaled(new.reference.value)
        shift = float(as_figure(now) - as_figure(was))
        if abs(shift) > 1e-9 * scale.scaled(new.reference.u):
            text += [", a change of ", Scale(scale.unit).amount(shift)]
    return [*text, "."]


def _equivalence_changes(change: MeasurandChange, old_scale: Scale, scale: Scale) -> Table | None:
    rows = []
    for lab in change.labs:
        a, b = lab.before, lab.after
        first = old_scale.pair(a.D, a.U) if a else ("", "")
        second = scale.pair(b.D, b.U) if b else ("", "")
        remarks = (
            _remarks(a, b) + ["enters the KCRV"] * lab.enters + ["leaves the KCRV"] * lab.leaves
        )
        if remarks or list(map(plain_text, first)) != list(map(plain_text, second)):
            rows.append([lab.lab, *first, *second, "; ".join(remarks)])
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
    if a.U and b.U and a.equivalent != b.equivalent:
        remarks.append(f"|D| is now {'within' if b.equivalent else 'above'} U")
    return remarks


def input_changes(found: Sequence[Difference]) -> Iterator[Block]:
    yield Heading("Changes in the inputs and decisions")
    if not found:
        yield Paragraph("None.")
    for part in dict.fromkeys(difference.part for difference in found):
        yield Heading(part, 2)
        yield Bullets([_line(difference) for difference in found if difference.part == part])


def _line(difference: Difference) -> str:
    if difference.change == "changed":
        fields = [
            f"{name} from {a or 'nothing'} to {b or 'nothing'}"
            for name, (a, b) in difference.fields.items()
        ]
    else:
        fields = [f"{name} {a or b}" for name, (a, b) in difference.fields.items()][:_MOST_FIELDS]
    return (
        f"{difference.change.capitalize()} "
        f"{difference.item}{': ' * bool(fields)}{'; '.join(fields)}"
    )
