"""Recognising the BIPM's three formats by how a file starts.

Every input is tested here, so this module must not import the readers.
"""

from keycomp.formats.input_files import Source

# The starts of the database's keys. The plain XML writes an underscore for the space.
_KEYS = ("General information", "Data from", "Key comparison")


def is_json(source: Source) -> bool:
    """Return whether the file is the BIPM's database as JSON."""
    return source.start.startswith("{") and _has_database_key(source.start)


def is_xml(source: Source) -> bool:
    """Return whether the file is the BIPM's plain XML, which has the same tree as the JSON."""
    return source.start.startswith("<") and _has_database_key(source.start)


def is_fair(source: Source) -> bool:
    """Return whether the file is the BIPM's FAIR XML, which is in the namespace KC_Schema.

    The schema that defines the format names that namespace too, but holds no comparison.
    """
    start = source.start
    is_schema = 'XMLSchema"' in start  # A data file has only 'XMLSchema-instance'.
    return start.startswith("<") and "KC_Schema" in start and not is_schema


def _has_database_key(text: str) -> bool:
    return any(key in text or key.replace(" ", "_") in text for key in _KEYS)
