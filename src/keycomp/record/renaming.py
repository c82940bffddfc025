"""Renaming a laboratory or a measurand throughout a record. A name that is in use merges the two.

This is for a name that was wrong. A laboratory that has really changed its acronym keeps the old
one under `formerly` instead, and its results stay as they came.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from keycomp.errors import InputError, require_known
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.layouts import BUDGETS, PUBLISHED, RESULTS, Layout
from keycomp.messages import Kind
from keycomp.model import record_keys as keys
from keycomp.model.comparison import Comparison
from keycomp.quantities import units
from keycomp.record.dependents import saved_rows
from keycomp.record.draft import Draft, Edit
from keycomp.record.selecting import check_no_row_repeats, check_no_rows_merge
from keycomp.specs import SettingTable

# The settings that name laboratories, and those that name measurands, by their tables. Each holds a
# name, a list of names, or values by name.
_KEYS_WITH_LABS = {
    keys.DECISION: ("lab",),
    keys.CORRECTION: ("lab",),
    keys.LINK: ("through", "measured"),
    keys.CORRELATION: ("labs", "measured"),
    keys.REFERENCE: ("lab",),
    keys.PARENT: ("through", "measured"),
    keys.READ: ("leave_out", "skip_row"),
}
_KEYS_WITH_MEASURANDS = {
    keys.DECISION: ("measurand",),
    keys.CORRECTION: ("measurand",),
    keys.LINK: ("measurand",),
    keys.CORRELATION: ("measurand",),
    keys.REFERENCE: ("value",),
    keys.PARENT: ("measurand",),
}


def rename_laboratory(path: Path, old: str, new: str, reading: Reading) -> Edit:
    """Return the edit that gives a laboratory's results and settings another acronym."""
    draft = Draft(path, reading)
    before = draft.before
    planned = (lab for loop in before.loops.values() for lab in loop)
    known = [*before.entrants, *before.labs, *planned]
    require_known(old, known, "laboratory")
    if before.current(new) != old:  # It may also go back to a former acronym of its own.
        new = before.current(new)
    _check_differ(old, new)
    _rename_in_tables(draft, ("lab", "lab_i", "lab_j"), old, new)
    if before.has_settings:
        _rename_in_settings(draft, _KEYS_WITH_LABS, old, new)
        if any(old in loop for loop in before.loops.values()):
            loops = {name: _renamed(list(loop), old, new) for name, loop in before.loops.items()}
            draft.set(keys.CIRCULATION.name, {"loops": loops})
        _move_participant(draft, old, new)
    check_no_row_repeats(before, draft.comparison)
    check_no_rows_merge(before, draft.comparison)
    _check_figures_stay(before, draft.comparison)
    is_merger = new in before.entrants
    return draft.to_edit(f"Merged {old} into {new}." if is_merger else f"Renamed {old} to {new}.")


def rename_measurand(path: Path, old: str, new: str, reading: Reading) -> Edit:
    """Return the edit that gives a measurand another name."""
    draft = Draft(path, reading)
    before = draft.before
    names = [measurand.name for measurand in before.measurands if measurand.name]
    require_known(old, names, "measurand")
    _check_differ(old, new)
    if old == before.nuclide:
        cause = f"the measurand {old} is named after the comparison's nuclide."
        raise InputError.of(Kind.CONFLICT, cause, "Change that instead.")
    _rename_in_tables(draft, ("measurand",), old, new)
    if before.has_settings:
        _rename_in_settings(draft, _KEYS_WITH_MEASURANDS, old, new)
        _keep_parents_measurand(draft, old, new)
        for position, entry in enumerate(draft.settings.get(keys.MEASURAND.name, [])):
            if text_of(entry.get("name", "")) == old:
                changes = None if new in names else {"name": new}
                draft.set_entry(keys.MEASURAND.name, changes, position)
    check_no_rows_merge(before, draft.comparison)
    _check_figures_stay(before, draft.comparison)
    verb = f"Merged the measurand {old} into" if new in names else f"Renamed the measurand {old} to"
    return draft.to_edit(f"{verb} {new}.")


def _check_differ(old: str, new: str) -> None:
    if old == new:
        raise InputError.of(Kind.CONFLICT, f"{old} has that name already.")


def _tables(draft: Draft) -> Iterator[tuple[str | None, Layout]]:
    """Yield the name and the layout of each of the record's own tables that has names in it."""
    yield None, RESULTS
    if not draft.before.has_settings:
        return
    settings = draft.settings
    for name in dict.fromkeys(str(link["results"]) for link in settings.get(keys.LINK.name, [])):
        yield name, RESULTS
    for key, layout in (("budgets", BUDGETS), ("published", PUBLISHED)):
        if settings.get(key):
            yield str(settings[key]), layout


def _rename_in_tables(draft: Draft, columns: tuple[str, ...], old: str, new: str) -> None:
    """Replace the name in every cell of these columns that has it."""
    for name, layout in list(_tables(draft)):
        stored = draft.table(name, layout)
        table = stored.table
        changed: dict[int, dict[int, str]] = {}
        for column in table.columns.keys() & columns:
            for position, text in enumerate(table.texts(column)):
                if text == old:
                    changed.setdefault(position, {})[table.columns[column].index] = new
        if changed:
            draft.change_rows(stored, changed)


def _renamed(stored: Any, old: str, new: str) -> Any:
    """Return a setting with one name replaced. Where it has both, the new name's value stays."""
    if isinstance(stored, Mapping):
        moved = {new: stored[old]} if old in stored else {}
        return moved | {name: value for name, value in stored.items() if name != old}
    if isinstance(stored, list):
        if new in map(text_of, stored):
            return [item for item in stored if text_of(item) != old]
        return [_renamed(item, old, new) for item in stored]
    return new if text_of(stored) == old else stored


def _rename_in_settings(
    draft: Draft, where: Mapping[SettingTable, tuple[str, ...]], old: str, new: str
) -> None:
    """Replace the name in each of these keys, in every entry of its table."""

    def changes_to(entry: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
        renamed = {key: _renamed(entry[key], old, new) for key in names if key in entry}
        return {key: value for key, value in renamed.items() if value != entry[key]}

    settings = draft.settings
    for table, names in where.items():
        stored = settings.get(table.name, {})
        if isinstance(stored, list):
            for position, entry in enumerate(stored):
                if changes := changes_to(entry, names):
                    draft.set_entry(table.name, changes, position)
        elif changes := changes_to(stored, names):
            draft.set(table.name, changes)


def _move_participant(draft: Draft, old: str, new: str) -> None:
    """Give the old acronym's entry under [labs] to the new one, whose own keys come first.

    A release or a parent cannot be rewritten. If one has the old acronym, it stays as a former one.
    """
    before = draft.before
    entries = {text_of(lab): entry for lab, entry in draft.settings.get("labs", {}).items()}
    merged = {**entries.get(old, {}), **entries.get(new, {})}
    former = [
        name for lab in (old, new) if lab in before.labs for name in before.labs[lab].formerly
    ]
    released = {
        result.lab for release in before.frozen for one in release.figures for result in one.results
    }
    in_parent = before.parent.comparison.entrants if before.parent else ()
    if old in released or (old in in_parent and new not in in_parent):
        former.append(old)
    merged["formerly"] = [name for name in former if name != new] or None
    if old in entries:
        draft.set_entry(keys.LABORATORY.name, None, old)
    if old in entries or former:
        draft.set_entry(keys.LABORATORY.name, merged, new)


def _keep_parents_measurand(draft: Draft, old: str, new: str) -> None:
    """Keep a renamed measurand linked to the parent's of the old name, unless that has the new."""
    parent = draft.before.parent
    if parent is None or old in parent.measurands:
        return
    of_parent = [measurand.name for measurand in parent.comparison.measurands]
    if old in of_parent and new not in of_parent:
        draft.set(keys.PARENT.name, {"measurand": {new: old, **parent.measurands}})


def _check_figures_stay(before: Comparison, after: Comparison) -> None:
    """Refuse a renaming after which a value would be lost, or be read in another unit."""
    known_units = list(dict.fromkeys(row.unit for row in saved_rows(after)))

    def figures(comparison: Comparison) -> Counter[object]:
        """Count the values, each in the first of the units that it converts to."""
        counts: Counter[object] = Counter()
        for row in saved_rows(comparison):
            unit = next((one for one in known_units if units.factor(row.unit, one)), row.unit)
            value = row.measurement.value
            counts[unit, value and value * (units.factor(row.unit, unit) or 1)] += 1
        return counts

    if figures(before) != figures(after):
        cause = "under the new name some results would be read differently, as in another unit."
        raise InputError.of(Kind.CONFLICT, cause, "Give each row its unit first.")
