"""Uncertainties that may have been read on another scale than was meant."""

import re
import statistics

from keycomp.formats.tables.column_contents import SAMPLE, is_named, key_of
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.headers import Column
from keycomp.messages import Answer
from keycomp.quantities import units

_POWER_OF_TEN = re.compile(r"[x×*·] ?10|1e-|10[-⁻^]", re.IGNORECASE)


def doubt_scales(subject: Subject) -> None:
    if not (own := subject.uncertainty):
        return
    if own.given:
        _borrowed_role(subject, own)
    elif own.name.endswith("_rel"):
        _percentages(subject, own)
    else:
        _power_of_ten(subject, own)


def _borrowed_role(subject: Subject, own: Column) -> None:
    """An answer about the main table's header also reaches a linked table with that header."""
    table = subject.table
    said = table.layout.known(own.index, own.header)
    if not table.is_main and said and said.name in ("u", "u_rel") and own.name[0] == "U":
        table.doubt(
            f"linked {own.header}",
            f"'{own.header}' was taken as expanded in this linked table too.",
            "If that is meant for the main table alone, name its column by number, like '#3'.",
            column=own.header,
            harmless="it is expanded",
        )


def _percentages(subject: Subject, own: Column) -> None:
    table = subject.table
    results = [(float(r.value), float(r.u)) for r in subject.rows[:SAMPLE] if r.u and r.value]
    if not results or units.size_of_ratio(own.unit or "1") != 1:
        return
    values = [value for value, _ in results]
    share = statistics.median(u / abs(value) for value, u in results)
    # Three honest results lie within a tenth of their uncertainty less than 0.3 % of the time.
    spread, usual = max(values) - min(values), statistics.median(u for _, u in results)
    if share >= 0.25 or (share >= 0.01 and len(values) > 2 and 0 < spread < usual / 10):
        cause = (
            f"'{own.header}' was taken to hold fractions, which makes the uncertainties about "
            f"{100 * share:.0f} % of the values."
        )
        if not any("%" in str(cell) for cell in table.cells(own.name)[:SAMPLE]):
            roles = {f"{own.name} / %": key_of(table, own.index)}
            answer = Answer("they are in %", {"columns": roles})
            table.doubt(own.header, cause, answer, column=own.header, harmless="that is correct")


def _power_of_ten(subject: Subject, own: Column) -> None:
    """Beside bare values, 'u (x10^-3)' is as likely to be absolute as relative."""
    table, value = subject.table, subject.table.columns["value"]
    bare = not value.unit and "unit" not in table.columns and not is_named(table, own.index)
    if bare and units.size_of_ratio(own.unit) and _POWER_OF_TEN.search(own.header):
        cause = f"'{own.header}' was taken as relative to the values."
        remedy = "If it is absolute, write the uncertainties on the scale of the values."
        table.doubt(own.header, cause, remedy, column=own.header, harmless="it is relative")
