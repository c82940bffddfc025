"""Dates such as '3 and 9 May 1991', which matter only where dates decide something."""

import re

from keycomp.errors import InputError
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.cells import stands_for_no_figure
from keycomp.formats.tables.table import Table
from keycomp.messages import Fault
from keycomp.quantities.dates import Date

_UNKNOWN = r"(?i)[-/. ?x]+|unknown"
_YEAR = r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])"


def lenient_dates(table: Table, name: str, faults: list[Fault]) -> list[Date | None]:
    """Return a column's dates. Of one that cannot be read, only its year is taken, if it has one.

    Its fault is added to `faults`, to be raised if the dates turn out to matter.
    """
    dates: list[Date | None] = [None] * len(table)
    if name not in table.columns:
        return dates
    parse = table.date_parser(name)
    for position, cell in enumerate(table.cells(name)):
        try:
            dates[position] = None if cell == "" else parse(cell)
        except InputError as error:
            text = text_of(cell)
            if not stands_for_no_figure(text) and not re.fullmatch(_UNKNOWN, text):
                faults += error.at(table.place(position, name)).faults
                years = set(re.findall(_YEAR, text))
                dates[position] = Date.of(int(years.pop())) if len(years) == 1 else None
    return dates
