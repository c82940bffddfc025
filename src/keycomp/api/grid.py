"""The table of results as a grid that the workbench shows and edits. This module is internal."""

from collections.abc import Sequence

from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit
from keycomp.formats.sheets.grid import text_of
from keycomp.model.comparison import Comparison
from keycomp.record.dependents import saved_rows
from keycomp.record.grid import Grid, edit_grid, grid_of
from keycomp.record.grid import RowEdit as RowEdit
from keycomp.record.grid_cells import TYPED_K as TYPED_K
from keycomp.record.grid_cells import GridColumn as GridColumn
from keycomp.record.grid_cells import Texts as Texts
from keycomp.studies.participation import awaited_rows as awaited_rows


def grid_in(files: RecordFiles, link: str | None) -> Grid:
    """Return the cells of a table as its file has them. One that cannot be edited is refused."""
    return grid_of(files.path, link, files.reading())


def grid_of_model(comparison: Comparison, link: str | None) -> Grid:
    """Return the results of a table as they were read, for a file that cannot be edited."""
    rows: dict[int, Texts] = {}
    for row in saved_rows(comparison):
        lab, measured, measurand, _, code = row.identity
        measurement = row.measurement
        cells = {
            "lab": lab,
            "measurand": measurand if len(comparison.measurands) > 1 else None,
            "artefact": measurement.details.artefact,
            "measured": measured and measured.day,
            "value": measurement.instead if measurement.value is None else measurement.value,
            "u": measurement.u,
            "unit": row.unit,
        }
        if code == link:
            rows[len(rows)] = {
                key: text_of(cell) for key, cell in cells.items() if cell is not None
            }
    keys = ("lab", "measurand", "artefact", "measured", "value", "u", "unit")
    used = [key for key in keys if key == "lab" or any(key in row for row in rows.values())]
    return Grid([GridColumn(key, key) for key in used], rows)


def prepare_grid(
    files: RecordFiles, link: str | None, edits: Sequence[RowEdit], reason: str
) -> PreparedEdit:
    """Prepare the changes that were made in the grid."""
    return PreparedEdit(edit_grid(files.path, link, edits, reason, files.reading()))
