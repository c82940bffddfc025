"""What differs between two states of a comparison: its figures, its inputs, its corrections."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    number_column,
    plain_text,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Correction
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.quantities.notation import as_figure
from keycomp.studies.changes import Changes, LabChange, MeasurandChange
from keycomp.studies.differences import Difference
from keycomp.views.findings import findings_section
from keycomp.views.sentences import title

_MOST_FIELDS = 4  # Of an item that was added or removed.
_ROUND_OFF = 1e-9  # A shift of the KCRV below this fraction of its uncertainty is no shift.


def changes(study: Changes, wording: Wording, *, findings: bool = True) -> Iterator[Block]:
    """Yield how each KCRV and its degrees of equivalence change, and then the new findings."""
    comparison = study.after.comparison
    for change in study.measurands:
        old, new = change.before, change.after
        if new is None:
            assert old is not None
            yield Paragraph(f"The measurand {old.name} is gone.")
            continue
        scale = Scale.of(new.unit, comparison.display)
        # The unit may have changed. Show the old figures in the new one, where they convert to it.
        old_scale = scale.from_unit(old.unit) if old else scale
        yield Heading(f"{title(comparison, new)}: what changes")
        if not new.has_own_references:
            of_values = Scale.for_values(new.unit, comparison.display)
            of_old_values = of_values.from_unit(old.unit) if old else of_values
            yield Paragraph(_reference_change(old, new, of_old_values, of_values))
        against = f" with {new.reference_name}" if new.naming.has_parent else ""
        yield _equivalence_changes(change, old_scale, scale, against)
        yield from _changes_against_parent(old, new)
    if findings:
        yield from findings_section(study.new_findings, wording)


def _changes_against_parent(
    old: MeasurandEvaluation | None, new: MeasurandEvaluation
) -> Iterator[Block]:
    """Yield how the degrees of equivalence with a parent's KCRV change, if either state has any."""
    before, after = old.parent if old else None, new.parent
    if parent := after or before:
        change = MeasurandChange(
            *(one.seen_from_parent if one else None for one in (before, after))
        )
        scale = Scale.of(parent.unit, parent.display)
        old_scale = scale.from_unit(before.unit) if before else scale
        against = f" with {parent.reference_name}"
        yield _equivalence_changes(change, old_scale, scale, against, tells_membership=False)


def _kcrv(measurand: MeasurandEvaluation | None, scale: Scale) -> Text:
    """Return a KCRV with its method, such as '16250(39) kBq (mean of 6)'."""
    if measurand is None or measurand.reference is None:
        return "none"
    method = measurand.workings.method.title
    if measurand.workings.reference_lab:
        method = f"result of {measurand.workings.reference_lab}"
    elif members := sum(result.in_reference for result in measurand.results):
        method += f" of {members}"
    return [scale.concise(measurand.reference.value, measurand.reference.u), f" ({method})"]


def _reference_change(
    old: MeasurandEvaluation | None, new: MeasurandEvaluation, old_scale: Scale, scale: Scale
) -> Text:
    """Return the sentence that says how the KCRV changes.

    `old` is None for a new measurand. The size of the change is given only if both KCRVs exist and
    are shown in the same unit.
    """
    old_reference = old.reference if old else None
    name = new.naming.reference
    if new.reference is None and old_reference is None:
        lab = new.workings.reference_lab
        return f"There is no {name} yet: it takes {f'a result of {lab}' if lab else 'two results'}."
    if old and old_reference == new.reference and old.unit == new.unit:
        return [f"The {name} does not change: ", _kcrv(new, scale), "."]
    text: list[Text] = [f"The {name} goes from ", _kcrv(old, old_scale), " to ", _kcrv(new, scale)]
    if old_reference and new.reference and old_scale.unit == scale.unit:
        # Subtract as decimals, so that the difference has no binary round-off.
        before = as_figure(old_scale.scaled(old_reference.value))
        after = as_figure(scale.scaled(new.reference.value))
        shift = float(after - before)
        if abs(shift) > _ROUND_OFF * scale.scaled(new.reference.u):
            text += [", a change of ", Scale(scale.unit).amount(shift)]
    return [*text, "."]


def _equivalence_changes(
    change: MeasurandChange,
    old_scale: Scale,
    scale: Scale,
    against: str,
    *,
    tells_membership: bool = True,
) -> Block:
    """Return a table of the laboratories for which something visibly changes, or else say so.

    `against` names the reference value, as " with the KCRV of K2", where there are two.
    """
    rows = []
    has_figures = False
    for lab in change.labs:
        before = _degree_of_equivalence(lab.before, old_scale)
        after = _degree_of_equivalence(lab.after, scale)
        remarks = list(_remarks(lab))
        if tells_membership and change.after and (lab.enters or lab.leaves):
            remarks.append(
                f"{'enters' if lab.enters else 'leaves'} the {change.after.naming.reference}"
            )
        # Compare the rounded figures, so that a change too small to be seen makes no row.
        figures_differ = list(map(plain_text, before)) != list(map(plain_text, after))
        if remarks or figures_differ:
            rows.append([lab.lab, *before, *after, "; ".join(remarks)])
            has_figures = has_figures or any(before) or any(after)
    if not rows:
        return Paragraph(f"No degree of equivalence{against} changes, as shown.")
    columns = [text_column("Laboratory")]
    for when in (" before", " after"):
        columns += [number_column([Maths("D"), when]), number_column([Maths("U"), when])]
    columns.append(text_column("Change"))
    # The caption is dropped if the rows have only remarks, and no D or U.
    caption = f"Degrees of equivalence{against}" + (f", in {scale.unit}" if scale.unit else "")
    return without_empty_columns(Table.of(columns, rows, caption=caption if has_figures else ""))


def _degree_of_equivalence(result: Result | None, scale: Scale) -> tuple[Text, Text]:
    return scale.pair(result.D, result.U) if result else ("", "")


def _remarks(change: LabChange) -> Iterator[str]:
    """Yield what changes for a laboratory, other than its figures.

    `before` and `after` are its shown results, and None where it has no degree of equivalence.
    """
    before, after = change.before, change.after
    if before and after:
        if (before.measured, before.linked) != (after.measured, after.linked):
            yield "another result"
        both_have_verdicts = before.U and after.U  # There is no U without a KCRV.
        if both_have_verdicts and before.equivalent != after.equivalent:
            yield "|D| is now within U" if after.equivalent else "|D| is now above U"
    elif after:
        yield "newly shown"
    elif before:
        yield "no longer shown"


def input_changes(differences: Sequence[Difference]) -> Iterator[Block]:
    """Yield the differences between two records, under a heading for each part of the record."""
    yield Heading("Changes in the inputs and decisions")
    if not differences:
        yield Paragraph("None.")
    lines_by_part: dict[str, list[str]] = {}
    for difference in differences:
        lines_by_part.setdefault(difference.part, []).append(difference_line(difference))
    for part, lines in lines_by_part.items():
        yield Heading(part, 2)
        yield Bullets(lines)


def difference_line(difference: Difference) -> str:
    """Return a line such as 'Changed NPL: value from 10.1 to 10.2'."""
    if difference.change == "changed":
        fields = [
            f"{name} from {old or 'nothing'} to {new or 'nothing'}"
            for name, (old, new) in difference.fields.items()
        ]
    else:  # Added or removed, so each field has one value. The first few identify the item.
        fields = [f"{name} {old or new}" for name, (old, new) in difference.fields.items()]
        fields = fields[:_MOST_FIELDS]
    subject = f"{difference.change.capitalize()} {difference.item}"
    return f"{subject}: {'; '.join(fields)}" if fields else subject


def corrections_table(corrections: Sequence[Correction]) -> Table:
    """Return the corrections that were made to saved results, with their reasons."""
    columns = [
        text_column("Corrected"),
        text_column("Laboratory"),
        text_column("Measurand"),
        text_column("Comparison"),
        text_column("Measured"),
        text_column("Was"),
        text_column("Is"),
        text_column("Reason"),
    ]
    rows = [
        [
            correction.corrected.day,
            correction.lab,
            correction.measurand or "",
            correction.comparison or "",
            correction.measured.day if correction.measured else "",
            correction.was,
            correction.now,
            correction.reason,
        ]
        for correction in corrections
    ]
    return without_empty_columns(Table.of(columns, rows, name="Corrections"))
