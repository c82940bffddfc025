"""The largest file and table that are read, and the errors for those that are larger."""

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
HEADER_WITHIN = 200  # Rows of titles and notes that may stand above a header.
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000  # In a workbook, with the empty ones before each row's last.


def header_limit(row_count: int) -> str:
    """Return a space and a sentence on where a header may stand, if a table is longer than that."""
    if row_count <= HEADER_WITHIN:
        return ""
    return f" A header is looked for in the first {HEADER_WITHIN} rows."


def too_large(name: str, how: str = "") -> InputError:
    """Return the error for a file with too many bytes. `how` follows the word "larger"."""
    cause = f"it is larger{how} than the limit of {MAX_BYTES // 10**6} MB."
    return InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=Place(name))


def too_large_unpacked(name: str) -> InputError:
    """Return the error for a zip archive whose members together have too many bytes."""
    return too_large(name, ", unpacked,")


def too_long(name: str) -> InputError:
    """Return the error for a table that has too many rows."""
    cause = f"it has more than the limit of {MAX_ROWS} rows."
    return InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=Place(name))


def too_many_cells(name: str) -> InputError:
    """Return the error for a workbook whose sheets together have too many cells."""
    cause = f"the workbook has more than the limit of {MAX_CELLS // 10**6} million cells."
    remedy = "Copy the table alone to a new one."
    return InputError.of(Kind.TOO_LARGE, cause, remedy, at=Place(name))
