"""Reading a file that holds results and no settings."""

from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.nist.reader import apply_nist_conventions, is_ncb, ncb_grid
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import RESULTS
from keycomp.formats.tables.opening import text_grid
from keycomp.formats.tables.results import read_results
from keycomp.messages import Place
from keycomp.model.comparison import Comparison


def from_sheets(sheets: list[Grid], reading: Reading) -> Comparison:
    """Read the results in some sheets as a comparison with the default settings."""
    measurands = read_results(sheets, reading, mother_file=False)
    with_results = [name for name, table in reading.tables.items() if table.is_main]
    return Comparison(measurands, origin=Place(with_results[0]))


def sheets_of(source: Source, reading: Reading) -> list[Grid]:
    """Return the cells of a file of results, be it a workbook, text or NIST's .ncb."""
    name = str(source.path)
    if source.sheets[1:]:
        return source.sheets
    if source.sheets:
        return [apply_nist_conventions(source.sheets[0], reading)]
    text = decode(source.data, name, reading).text
    if is_ncb(text):
        return [ncb_grid(text, name)]
    return [apply_nist_conventions(text_grid(text, name, RESULTS), reading)]


def read_plain(source: Source, reading: Reading) -> Comparison:
    """Read a file that holds results and no settings."""
    return from_sheets(sheets_of(source, reading), reading)
