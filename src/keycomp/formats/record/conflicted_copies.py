"""Finding the second version of a record's file that a sync program leaves after two edits.

Each program keeps the file's name and adds something to it. Some add a word for a conflict, as in
'results (conflicted copy 2025-03-14).csv'. Others add only a number or a computer's name, as in
'results 2.csv' and 'results-LAB-PC7.csv', so those are known by having much the same rows.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

from keycomp.errors import InputError
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.input_files.journal import digest_of
from keycomp.formats.sheets.grid import text_of
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note, slip

CONFLICTED_COPY = "conflicted-copy"
_WORD_FOR_CONFLICT = re.compile("[ck]onfli|конфлікт|конфликт|競合|冲突|衝突|충돌")
_REMEDY = "Compare the two, take over what is missing, and move the copy elsewhere."


def conflicted_copies(comparison: Comparison) -> Iterator[Finding]:
    """Yield a finding for each unread file that seems to be a version of one that was read."""
    for path in comparison.paths:
        original = _opened(path)
        # A comparison that was read from memory has paths too, which may name other files.
        if original and digest_of(original.data) in comparison.inputs.values():
            for other, addition in _named_after(path):
                if other not in comparison.paths:
                    yield from _about_copy(original, other, addition)


def _named_after(path: Path) -> Iterator[tuple[Path, str]]:
    """Yield each file beside this one whose name is its name with an addition, and the addition."""
    stem, suffix = (re.escape(_folded(part)) for part in (path.stem, path.suffix))
    pattern = re.compile(rf"{stem}(?:([\W_].*){suffix}|{suffix}([\W_].*))")
    try:
        others = sorted(path.parent.iterdir())
    except OSError:
        return
    for other in others:
        match = pattern.fullmatch(_folded(other.name))
        if match and not other.is_symlink():
            yield other, match[1] or match[2]


def _folded(name: str) -> str:
    return normalize("NFC", name).casefold()


def _about_copy(original: Source, path: Path, addition: str) -> Iterator[Finding]:
    """Yield a fault for a conflicted copy, or a note for what may be a copy that the user made."""
    copy = _opened(path)
    if copy and copy.data == original.data:  # Nothing can have been lost.
        return
    name = original.path.name
    if _WORD_FOR_CONFLICT.search(addition):
        cause = (
            f"'{path.name}' is a conflicted copy of {name}. It is not read, "
            "so a change that somebody saved in it is missing here."
        )
        yield slip(CONFLICTED_COPY, cause, _REMEDY)
    elif copy and _are_versions(original, copy):
        cause = (
            f"'{path.name}' is another version of {name}, and is not read. If a sync program "
            "left it as a conflicted copy, a change that somebody saved in it is missing here."
        )
        yield note(CONFLICTED_COPY, cause, _REMEDY)


def _opened(path: Path) -> Source | None:
    """Return a file with its bytes, or None if it is no file or cannot be read."""
    try:
        return Source(path, Reading().read(path)) if path.is_file() else None
    except (InputError, OSError):
        return None


def _are_versions(original: Source, copy: Source) -> bool:
    """Return whether two files differ, and yet half the rows of the shorter are in both."""
    try:
        rows = _rows_of(original)
        other_rows = _rows_of(copy)
    except InputError:
        return False
    shared = len(rows & other_rows)
    # One row in common may be only the header that any two tables of results have.
    is_more_than_header = shared > 1 or shared == min(len(rows), len(other_rows)) == 1
    is_most = 2 * shared >= min(len(rows), len(other_rows))
    return rows != other_rows and is_more_than_header and is_most


def _rows_of(source: Source) -> set[tuple[str, ...]]:
    """Return the filled lines of a text, or the filled rows of a workbook with their sheets."""
    if source.sheets:
        rows = ((sheet.title, row) for sheet in source.sheets for row in sheet.rows)
        return {(title, *map(text_of, row)) for title, row in rows if row}
    text = decode(source.data, str(source.path), Reading()).text
    return {(line.strip(),) for line in text.splitlines() if line.strip()}
