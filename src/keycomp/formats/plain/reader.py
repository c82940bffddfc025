"""Reading a file that holds a table of results and nothing else."""

from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.nist.reader import apply_nist_conventions, is_ncb, ncb_grid
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.locating import choose_sheet, text_grid
from keycomp.formats.tables.results import read_results
from keycomp.messages import Place
from keycomp.model.comparison import Comparison


def from_grid(grid: Grid, reading: Reading) -> Comparison:
    """Read the cells of a table of results as a comparison with the default settings."""
    return Comparison(read_results(grid, reading, mother_file=False), origin=Place(grid.name))


def results_grid(source: Source, reading: Reading) -> Grid:
    """Return the cells of the file's table of results, be it a workbook, text or NIST's .ncb."""
    name = str(source.path)
    if source.sheets:
        return apply_nist_conventions(choose_sheet(source.sheets, name, RESULTS, reading), reading)
    text = decode(source.data, name, reading).text
    if is_ncb(text):
        return ncb_grid(text, name)
    return apply_nist_conventions(text_grid(text, name, RESULTS, reading), reading)


def read_plain(source: Source, reading: Reading) -> Comparison:
    """Read a file that holds a table of results."""
    return from_grid(results_grid(source, reading), reading)
