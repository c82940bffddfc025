"""Taking out an entry that should never have been made.

Only the history remembers it, unless a release held it. A correction then says that it is gone.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.record_keys import LABORATORY
from keycomp.quantities.dates import Date
from keycomp.record.corrections import log_correction, result_text
from keycomp.record.dependents import SavedRow, follow, saved_rows
from keycomp.record.draft import Draft, Edit
from keycomp.record.link_guard import check_links_stay
from keycomp.record.selecting import SELECTING_COLUMNS, rows_meant, table_of

REMOVED = "removed"  # What a correction says that the result is now.


def remove(
    path: Path,
    lab: str,
    measured: Date | None,
    measurand: str | None,
    code: str | None,
    cells: Mapping[str, str],
    reason: str,
    reading: Reading,
) -> Edit:
    """Return the edit that removes a submission, or those of its rows that `cells` select."""
    if not reason.strip():
        cause = "a removal needs its reason, which the history keeps."
        raise InputError.of(Kind.MISSING, cause, "Give one.")
    for column in cells.keys() - set(SELECTING_COLUMNS):
        cause = f"'{column}' does not say which row is meant."
        raise InputError.of(Kind.UNKNOWN, cause, f"Use one of {', '.join(SELECTING_COLUMNS)}.")
    draft = Draft(path, reading)
    rows = rows_meant(draft.before, lab, measured, measurand, code, cells)
    identity = rows[0].identity
    was_released = is_released(draft.before, rows)
    follow(draft, {row.place: None for row in rows}, keep_corrections=was_released)
    stored = table_of(draft, identity.link, identity.measurand)
    draft.remove_rows(stored, [stored.table.numbers.index(row.place.row or 0) for row in rows])
    finish_removal(draft, rows, reason)
    check_links_stay(draft.before, draft.comparison)
    date = f" of {identity.measured.day}" if identity.measured else ""
    figures = "; ".join(map(result_text, rows))
    return draft.to_edit(f"Removed {identity.lab}'s result{date}, {figures}: {reason.strip()}")


def is_released(comparison: Comparison, rows: Sequence[SavedRow]) -> bool:
    """Return whether a release has a result that any of these rows went into."""
    released = [
        (figures.name, result)
        for release in comparison.frozen
        for figures in release.figures
        for result in figures.results
    ]
    for row in rows:
        lab, measured, measurand, _, link = row.identity
        # In a circulation a result is of all the laboratory's rows, whatever their dates.
        day = None if comparison.circulation or not measured else measured.day
        for name, result in released:
            is_same = (name, comparison.current(result.lab), result.comparison) == (
                measurand,
                lab,
                link,
            )
            if is_same and day in (None, result.measured):
                return True
    return False


def finish_removal(draft: Draft, rows: Sequence[SavedRow], reason: str) -> None:
    """Note the removed rows that a release held, and drop a laboratory that nothing else names."""
    before = draft.before
    for row in rows:
        if is_released(before, [row]):
            log_correction(draft, row.identity, result_text(row), REMOVED, reason)
    remaining = {row.identity.lab for row in saved_rows(draft.comparison)}
    for lab in sorted({row.identity.lab for row in rows} - remaining):
        entry = before.labs.get(lab)
        has_only_a_code = entry is not None and entry.code and entry == Laboratory(code=entry.code)
        if has_only_a_code and not is_released(before, rows):  # keycomp listed it, for that code.
            draft.set_entry(LABORATORY.name, None, lab)
