"""The wording of releases, and of how figures differ from frozen ones."""

from collections.abc import Sequence

from keycomp.audit.frozen import Shift
from keycomp.documents.blocks import Table, Text
from keycomp.documents.scale import Scale
from keycomp.model.frozen import FINAL, Frozen


def name_of(release: Frozen) -> str:
    return f"{release.title} ({release.date})"


def files_of(stage: str, *, sir: bool) -> str:
    if stage != FINAL:
        return "The report as PDF and Word."
    rest = ", a workbook and FAIR XML" if sir else " and a workbook"
    return f"For the KCDB: the report as PDF, the abstract in Word{rest}."


def shifts_table(shifts: Sequence[Shift], was: str, now: str) -> Table:
    def cell(shift: Shift, value: float | None, u: float | None) -> Text:
        scale = Scale(shift.unit)
        if value is None or u is None:
            return "none"
        if shift.lab is None:
            return scale.concise(value, u)
        d, big_u = scale.pair(value, u)
        return [d, " ± ", scale.with_unit(big_u)]

    rows: list[list[Text]] = [
        [
            s.measurand or "",
            f"D and U of {s.lab}" if s.lab else "KCRV",
            cell(s, *s.was),
            cell(s, *s.now),
        ]
        for s in shifts
    ]
    table = Table(["Measurand", "Figure", was, now], rows, "llrr")
    return table if len({s.measurand for s in shifts}) > 1 else table.columns([1, 2, 3])


def not_reproduced(release: Frozen, shifts: Sequence[Shift]) -> str:
    return (
        f"Today's keycomp gives other figures from the inputs of {name_of(release)} than those "
        f"that {release.program or 'keycomp'} froze; {len(shifts)} of them differ. What is "
        "written or compared here has today's figures."
    )
