"""The largest file and table that are read."""

from keycomp.errors import Fault, InputError

MAX_BYTES = 50_000_000
MAX_ROWS = 200_000
HEADER_WITHIN = 200  # Rows of titles and notes that may stand above a header.
MAX_COLUMNS = 1000


def too_large(name: str, how: str = "") -> InputError:
    message = f"it is larger{how} than the limit of {MAX_BYTES // 10**6} MB. Split it."
    return InputError(Fault(message, name))


def too_long(name: str) -> InputError:
    return InputError(Fault(f"it has more than the limit of {MAX_ROWS} rows. Split it.", name))
