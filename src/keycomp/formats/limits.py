"""The largest file and table that are read."""

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
HEADER_WITHIN = 200  # Rows of titles and notes that may stand above a header.
MAX_COLUMNS = 1000
MAX_CELLS = 10_000_000  # In a workbook, with the empty ones before each row's last.


def too_large(name: str, how: str = "") -> InputError:
    message = f"it is larger{how} than the limit of {MAX_BYTES // 10**6} MB. Split it."
    return InputError.of(Kind.TODO, message, at=Place(name))


def too_long(name: str) -> InputError:
    return InputError.of(
        Kind.TODO, f"it has more than the limit of {MAX_ROWS} rows. Split it.", at=Place(name)
    )


def too_many_cells(name: str) -> InputError:
    message = (
        f"the workbook has more than the limit of {MAX_CELLS // 10**6} million cells. "
        "Copy the table alone to a new one."
    )
    return InputError.of(Kind.TODO, message, at=Place(name))
