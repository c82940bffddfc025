"""The wording of releases, and of how figures differ from frozen ones."""

from collections.abc import Sequence

from keycomp.audit.frozen import Shift
from keycomp.documents.blocks import Table, Text, number_column, text_column
from keycomp.documents.scale import Scale
from keycomp.english import capitalised
from keycomp.model.frozen import FINAL, Frozen


def name_of(release: Frozen) -> str:
    return f"{release.title} ({release.date})"


def files_of(stage: str, *, sir: bool) -> str:
    """Return the sentence that says which files a release at this stage writes.

    `sir` says whether the comparison is one of the SIR, the BIPM's system for radionuclides. The
    KCDB is the BIPM's database, to which only a final report goes.
    """
    if stage != FINAL:
        return "The report as PDF and Word."
    rest = ", a workbook and FAIR XML" if sir else " and a workbook"
    return f"For the KCDB: the report as PDF, the abstract in Word{rest}."


def shifts_table(shifts: Sequence[Shift], was: str, now: str) -> Table:
    """Return the figures that have moved. `was` and `now` are the headers of the two states.

    A shift is a KCRV, or a laboratory's D and U, that differs from what a release froze. The
    measurands are named only if there are several.
    """
    name_measurands = len({shift.measurand for shift in shifts}) > 1
    columns = [text_column("Figure"), number_column(was), number_column(now)]
    if name_measurands:
        columns.insert(0, text_column("Measurand"))
    rows = []
    for shift in shifts:
        name = f"D and U of {shift.lab}" if shift.lab else capitalised(shift.reference)
        if shift.lab and shift.is_of_parent:
            name += f" against the {shift.reference}"
        row = [name, _figure_cell(shift, *shift.was), _figure_cell(shift, *shift.now)]
        if name_measurands:
            row.insert(0, shift.measurand or "")
        rows.append(row)
    return Table.of(columns, rows)


def _figure_cell(shift: Shift, value: float | None, uncertainty: float | None) -> Text:
    """Return a KCRV with its u in brackets, or a laboratory's D ± U.

    `value` is None if the figure does not exist in that state, as for a new laboratory.
    """
    if value is None or uncertainty is None:
        return "none"
    scale = Scale(shift.unit)
    is_kcrv = shift.lab is None
    if is_kcrv:
        return scale.concise(value, uncertainty)
    D, U = scale.pair(value, uncertainty)
    return [D, " ± ", scale.with_unit(U)]


def not_reproduced(release: Frozen, shifts: Sequence[Shift]) -> str:
    """Return the warning that this version of keycomp does not give a release's figures."""
    return (
        f"Today's keycomp gives other figures from the inputs of {name_of(release)} than those "
        f"that {release.program or 'keycomp'} froze; {len(shifts)} of them differ. What is "
        "written or compared here has today's figures."
    )
