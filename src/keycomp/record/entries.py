"""Adding, changing and removing an entry of a record's settings, with what else that requires.

A `part` is the name of a table of `model.record_keys`, such as "link". An entry is identified by
text, as it comes from a page: its position, a laboratory's acronym, or "" in a table that stands
only once.
"""

from collections.abc import Mapping
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.record.from_model import given
from keycomp.formats.sheets.grid import text_of
from keycomp.messages import Advice, Command, Kind, RecordKey
from keycomp.model.record_keys import (
    CIRCULATION,
    COMPARISON,
    CORRELATION,
    DECISION,
    DISPLAY,
    LABORATORY,
    LINK,
    MEASURAND,
    PARENT,
    REFERENCE,
    SINGLE_TABLES,
)
from keycomp.model.submissions import Measurand
from keycomp.record.draft import Draft
from keycomp.record.link_guard import check_links_stay

Keys = Mapping[str, Any]

SINGLE_PARTS = tuple(table.name for table in SINGLE_TABLES)  # Each stands once in a record.
# An entry of these tables that names no measurand holds for all of them.
_PARTS_FOR_A_MEASURAND = (LINK.name, DECISION.name, CORRELATION.name)


def entries_of(draft: Draft, settings: Keys, part: str) -> dict[str, Keys]:
    """Return the keys of each entry of a part, by the text that identifies the entry.

    The laboratories and measurands that only the results name are included.
    """
    comparison = draft.comparison
    if part == COMPARISON.name:  # Its keys stand at the top of the settings.
        return {"": settings}
    if part in SINGLE_PARTS:
        return {"": settings.get(part, {})}
    if part == LABORATORY.name:
        listed = {text_of(lab): keys for lab, keys in settings.get(part, {}).items()}
        return {lab: {"lab": lab, **listed.get(lab, {})} for lab in [*listed, *comparison.entrants]}
    entries = settings.get(part) or []
    if part == MEASURAND.name and not entries:
        entries = [_measurand_entry(measurand) for measurand in comparison.measurands]
    return {str(position): keys for position, keys in enumerate(entries)}


def change_entry(draft: Draft, part: str, at: str | None, keys: Keys | None) -> None:
    """Set `keys` in the entry `at`, or in a new one if `at` is None.

    A key whose value is None is removed. If `keys` itself is None, the whole entry is.
    """
    if part == PARENT.name:
        _change_parent(draft, keys or {})
        return
    if part in SINGLE_PARTS:
        draft.set(part, keys or {})
        if part == REFERENCE.name and keys and keys.get("value"):
            _check_value_is_used(draft)
        if part == CIRCULATION.name and keys and keys.get("loops"):
            _list_laboratories_of_loops(draft)
        return
    if part == LABORATORY.name:
        if keys is None:
            _remove_laboratory(draft, at)
        else:
            _change_laboratory(draft, at, keys)
        return
    position = int(at) if at else None
    if part == MEASURAND.name:
        _change_measurand(draft, position, keys)
        return
    if part == LINK.name and keys:
        old_keys = {} if position is None else draft.settings[LINK.name][position]
        keys = _with_table_stored(draft, keys, old_keys)
    draft.set_entry(part, keys, position)
    if part == DECISION.name:  # It might withdraw the submission on which a link rests.
        check_links_stay(draft.before, draft.comparison)


def _check_value_is_used(draft: Draft) -> None:
    """Refuse an assigned value that the record's method would ignore."""
    if draft.comparison.method != "assigned":
        cause = "only the method assigned uses a value."
        raise InputError.of(Kind.CONFLICT, cause, "Choose it, or leave the value out.")


def _list_laboratories_of_loops(draft: Draft) -> None:
    """Make every laboratory that a standard is to visit a participant."""
    comparison = draft.comparison
    visited = (comparison.current(lab) for loop in comparison.loops.values() for lab in loop)
    for lab in dict.fromkeys(visited):
        if lab not in comparison.labs:
            draft.set_entry(LABORATORY.name, {}, lab)


def _change_parent(draft: Draft, keys: Keys) -> None:
    """Set keys under [parent]. Removing its code removes the whole link."""
    old_keys = draft.settings.get(PARENT.name, {})
    if "code" in keys and keys["code"] is None:
        keys = dict.fromkeys(old_keys)
    draft.set(PARENT.name, _with_table_stored(draft, keys, old_keys))


def _with_table_stored(draft: Draft, keys: Keys, old_keys: Keys) -> Keys:
    """Store any rows under the key "results" as a table, and return the keys with its name.

    The table is named after the linked comparison's code. It is always new, since the one that it
    replaces may hold the user's own notes.
    """
    rows = keys.get("results")
    if not isinstance(rows, list):
        return keys
    code = str(keys.get("code") or old_keys.get("code") or "linked")
    # Safe as a file's name: "APMP.RI(II)-K2" becomes "APMP-RI-II--K2".
    name = "".join(letter if letter.isalnum() else "-" for letter in code).strip("-")
    return {**keys, "results": draft.add_table(name, rows)}


def _remove_laboratory(draft: Draft, acronym: str | None) -> None:
    """Remove a laboratory's entry from [labs], unless it has results."""
    if acronym in draft.comparison.entrants:
        cause = f"{acronym} has results, so it stays."
        raise InputError.of(
            Kind.CONFLICT,
            cause,
            Advice("If they are a mistake, use ", Command("remove"), "."),
            "Otherwise a decision can withdraw them.",
        )
    loops = draft.comparison.loops
    if any(acronym in loop for loop in loops.values()):
        kept = {name: [lab for lab in loop if lab != acronym] for name, loop in loops.items()}
        draft.set(CIRCULATION.name, {"loops": {name: loop for name, loop in kept.items() if loop}})
    draft.set_entry(LABORATORY.name, None, acronym)


def _change_laboratory(draft: Draft, old_acronym: str | None, keys: Keys) -> None:
    """Add or change a laboratory. The key "lab" gives it an acronym, which may be a new one.

    A renamed laboratory keeps its other keys. If it has results, its old acronym is added to
    "formerly", by which those rows are still found to be its own.
    """
    comparison = draft.comparison
    entries = entries_of(draft, draft.settings, LABORATORY.name)
    new_keys = dict(keys)
    acronym = new_keys.pop("lab", old_acronym)
    if acronym != old_acronym and acronym in entries:
        cause = f"{acronym} is a participant already."
        raise InputError.of(Kind.CONFLICT, cause, "Change that entry.")
    if old_acronym and acronym != old_acronym:
        old_keys = {key: value for key, value in entries[old_acronym].items() if key != "lab"}
        new_keys = old_keys | new_keys
        if old_acronym in comparison.entrants:  # Its results keep the acronym that they came with.
            former = dict.fromkeys([*_as_list(new_keys.get("formerly")), old_acronym])
            new_keys["formerly"] = [name for name in former if name != acronym]
        if old_acronym in comparison.labs:  # Remove the entry under the old acronym.
            draft.set_entry(LABORATORY.name, None, old_acronym)
    draft.set_entry(LABORATORY.name, new_keys, acronym)


def _as_list(names: str | list[str] | None) -> list[str]:
    """Return a setting that is absent, one name or a list of names, as a list."""
    if not names:
        return []
    return [names] if isinstance(names, str) else names


def _measurand_entry(measurand: Measurand) -> Keys:
    return given(name=measurand.name, unit=measurand.unit)


def _change_measurand(draft: Draft, position: int | None, keys: Keys | None) -> None:
    """Add, change or remove a measurand.

    If the record does not list its measurands yet, those that the results name are listed first.
    A `position` of None adds one, and `keys` of None removes the one at `position`.
    """
    measurands = draft.comparison.measurands
    if position is not None:
        _check_measurand_change(draft, measurands[position], keys)
    is_listed = bool(draft.settings.get(MEASURAND.name))
    first = measurands[0]
    is_addition = position is None
    has_only_an_unnamed_one = len(measurands) == 1 and first.name is None and not is_listed
    if has_only_an_unnamed_one:  # The entry then names that measurand, and adds none.
        if is_addition and first.submissions:
            cause = "the first measurand has no name."
            raise InputError.of(Kind.MISSING, cause, "Give it one, then add another.")
        if not (keys and keys.get("name")):
            raise InputError.of(Kind.MISSING, "the measurand has no name.", "Give it one.")
        draft.set_entry(MEASURAND.name, given(unit=first.unit) | dict(keys))
        return
    if len(measurands) == 1 and is_addition:
        _name_measurand_everywhere(draft, str(first.name))
    if not is_listed:
        for measurand in measurands:
            draft.set_entry(MEASURAND.name, _measurand_entry(measurand))
    draft.set_entry(MEASURAND.name, keys, position)


def _check_measurand_change(draft: Draft, measurand: Measurand, keys: Keys | None) -> None:
    """Refuse to remove the last measurand, or to change what recorded results depend on.

    `keys` has the settings that change, or is None for a removal.
    """
    if keys is None:
        if measurand.submissions:
            raise InputError.of(Kind.CONFLICT, "this measurand has results, so it stays.")
        if len(draft.comparison.measurands) == 1:
            raise InputError.of(Kind.CONFLICT, "this measurand is the only one, so it stays.")
        return
    if not measurand.submissions:
        return
    if measurand.name and "name" in keys and _results_depend_on_name(draft):
        cause = f"the results are recorded under '{measurand.name}', so that name stays."
        raise InputError.of(
            Kind.CONFLICT, cause, Advice("To change it there too, use ", Command("rename"), ".")
        )
    if measurand.unit and "unit" in keys:
        raise InputError.of(
            Kind.CONFLICT,
            f"the results are recorded in {measurand.unit}, so that unit stays.",
            Advice("To show them with another prefix, set ", RecordKey(DISPLAY.name, "unit"), "."),
        )


def _results_depend_on_name(draft: Draft) -> bool:
    """Return whether results find their measurand by name: in their rows, or as the nuclide.

    If they do, renaming the measurand would part it from its results.
    """
    comparison = draft.comparison
    if len(comparison.measurands) > 1 or comparison.nuclide:
        return True
    table = draft.table().table
    return "measurand" in table.columns and any(table.texts("measurand"))


def _name_measurand_everywhere(draft: Draft, name: str) -> None:
    """Write the only measurand's name wherever it is implied, before a second one is added.

    Otherwise what was said of the first would come to hold for the second too.
    """
    comparison = draft.comparison
    settings = draft.settings
    if comparison.measurands[0].submissions:
        _name_measurand_in_rows(draft, name)
    for part in _PARTS_FOR_A_MEASURAND:
        for position, entry in enumerate(settings.get(part, [])):
            if "measurand" not in entry:
                draft.set_entry(part, {"measurand": name}, position)
    # Assigned reference values are keyed by measurand, and by None if they name none.
    if None in comparison.reference.values:
        draft.set(REFERENCE.name, {"value": {name: settings[REFERENCE.name]["value"]}})


def _name_measurand_in_rows(draft: Draft, name: str) -> None:
    """Write the name in each row of results that has none, adding the column if necessary."""
    stored = draft.table()
    table = stored.table
    if "measurand" in table.columns:
        index = table.columns["measurand"].index
        positions = [position for position, text in enumerate(table.texts("measurand")) if not text]
        new_headers = []
    else:
        index = table.width
        positions = list(range(len(table.numbers)))
        new_headers = ["measurand"]
    if positions:
        draft.change_rows(stored, {position: {index: name} for position in positions}, new_headers)
