"""The largest file and table that are read, and the errors for those that are larger."""

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
HEADER_WITHIN = 200  # Rows of titles and notes that may stand above a header.
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000  # In a workbook, with the empty ones before each row's last.


def too_large(name: str, *, unpacked: bool = False) -> InputError:
    """Return the error for a file that has too many bytes, perhaps only once it is unpacked."""
    larger = "larger, unpacked," if unpacked else "larger"
    cause = f"it is {larger} than the limit of {MAX_BYTES // 10**6} MB."
    return InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=Place(name))


def too_long(name: str) -> InputError:
    """Return the error for a table that has too many rows."""
    cause = f"it has more than the limit of {MAX_ROWS} rows."
    return InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=Place(name))


def too_many_cells(name: str) -> InputError:
    """Return the error for a workbook whose sheets together have too many cells."""
    cause = f"the workbook has more than the limit of {MAX_CELLS // 10**6} million cells."
    remedy = "Copy the table alone to a new one."
    return InputError.of(Kind.TOO_LARGE, cause, remedy, at=Place(name))
