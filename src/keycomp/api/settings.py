"""Listing and changing a record's settings, for `keycomp.edit` and the workbench's forms.

Values come as a program would pass them. Each is checked against its specification in
`model.record_keys`, and stored in the form that a person would write. This module is internal.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from keycomp.api.record_files import RecordFiles
from keycomp.api.saving import PreparedEdit
from keycomp.english import suggestion
from keycomp.errors import InputError, refuse, require_known
from keycomp.formats import registry
from keycomp.formats.record.from_model import as_setting
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.layouts import EQUIVALENCE, RESULTS
from keycomp.formats.tables.named import fit
from keycomp.formats.tables.opening import text_grid
from keycomp.messages import Fault, Kind, Place
from keycomp.model import record_keys
from keycomp.model.read_options import READ_OPTIONS, ReadOptions
from keycomp.record import history
from keycomp.record.answers import saved_answers, with_answers, with_lasting_names
from keycomp.record.draft import Draft, Edit
from keycomp.record.entries import change_entry, entries_of
from keycomp.specs import Setting, SettingTable, values
from keycomp.specs.value_types import NAME, Shape, ValueType

_MOST_ROWS_SHOWN = 1000

Entry = Mapping[str, Any]

# A record stores it as the name of the entry under [labs], and not as one of its keys.
ACRONYM = Setting("lab", NAME, "Acronym", required=True)


def _editable(table: SettingTable, *first: Setting) -> SettingTable:
    """Return the table without its internal settings, and with `first` in front of the others."""
    return SettingTable(table.name, *first, *(setting for setting in table if not setting.internal))


# What a user may change, by table. Corrections and releases have functions of their own.
EDITABLE_TABLES = {
    table.name: table
    for table in (
        _editable(record_keys.COMPARISON),
        _editable(record_keys.MEASURAND),
        _editable(record_keys.LABORATORY, ACRONYM),
        _editable(record_keys.REFERENCE),
        _editable(record_keys.DECISION),
        _editable(record_keys.LINK),
        _editable(record_keys.PARENT),
        _editable(record_keys.CORRELATION),
        _editable(record_keys.CIRCULATION),
        _editable(record_keys.DISPLAY),
        _editable(record_keys.REPORT),
    )
}


def has_entries(table: str) -> bool:
    """Return whether a table may stand many times in a record, as [[link]] does."""
    return record_keys.RECORD_TABLES[table] in record_keys.REPEATED_TABLES


def stored_entries(files: RecordFiles) -> dict[str, dict[str, Entry]]:
    """Return the entries of each editable table, with their values as the record has them.

    A laboratory is found by its acronym, any other entry by its position, and a table that stands
    only once by the empty text. A format that has no settings is refused.
    """
    draft = Draft(files.path, files.reading())
    settings = draft.settings
    return {table: entries_of(draft, settings, table) for table in EDITABLE_TABLES}


def with_its_cells(files: RecordFiles, entry: Entry) -> Entry:
    """Return a link's entry with its table's cells, as if pasted, in place of the table's name.

    The name stays if it is that of a record, or of anything else that is not one small table.
    """
    with suppress(InputError, KeyError):
        sheets = Draft(files.path, files.reading()).sheets_named(str(entry["results"]))
        rows = [[" ".join(text_of(cell).split()) for cell in row] for row in sheets[0].rows]
        if len(sheets) == 1 and 1 < len(rows) <= _MOST_ROWS_SHOWN and len(rows[0]) > 2:
            return {**entry, "results": "\n".join("\t".join(row) for row in rows)}
    return entry


def prepare_settings(
    files: RecordFiles, table: str, changes: Entry, entry: str | None = None
) -> PreparedEdit:
    """Prepare setting keys in a table or in one of its entries. None removes a key.

    In a table that has entries, a new one is added unless `entry` names one.
    """
    draft = Draft(files.path, files.reading())
    if entry is not None:
        _require_entry(draft, table, entry)
    stored = _stored_values(EDITABLE_TABLES[table], changes)
    if has_entries(table):
        _check_required(EDITABLE_TABLES[table], stored, is_new=entry is None)
    if stored:
        change_entry(draft, table, entry, stored)
    return PreparedEdit(draft.to_edit())


def prepare_entries(files: RecordFiles, table: str, entries: Sequence[Entry]) -> PreparedEdit:
    """Prepare adding several entries to a table. A laboratory that is listed gets the new keys."""
    draft = Draft(files.path, files.reading())
    for entry in entries:
        given = {key: value for key, value in entry.items() if value is not None}
        stored = _stored_values(EDITABLE_TABLES[table], given)
        listed = entries_of(draft, draft.settings, table)
        acronym = stored.get(ACRONYM.key)
        change_entry(draft, table, acronym if acronym in listed else None, stored)
    return PreparedEdit(draft.to_edit())


def prepare_removal(files: RecordFiles, table: str, entry: str) -> PreparedEdit:
    """Prepare removing one entry of a table, such as a link."""
    draft = Draft(files.path, files.reading())
    _require_entry(draft, table, entry)
    change_entry(draft, table, entry, keys=None)  # None removes the whole entry.
    return PreparedEdit(draft.to_edit())


def _require_entry(draft: Draft, table: str, entry: str) -> None:
    require_known(entry, entries_of(draft, draft.settings, table), "entry")


def _check_required(table: SettingTable, stored: Entry, *, is_new: bool) -> None:
    """Refuse a new entry that lacks a required key, and a change that removes one.

    `stored` has the keys that are being set, with None for a key that is being removed.
    """
    # An entry that exists keeps the keys that the change does not mention.
    to_check = [setting for setting in table if is_new or setting.key in stored]
    refuse(
        Fault.of(Kind.MISSING, "it is missing.", "Give it a value.", at=Place(key=setting.key))
        for setting in to_check
        if setting.required and stored.get(setting.key) is None
    )


def setting_named(table: SettingTable, key: str) -> Setting:
    """Return the specification of a key, and refuse a key that the table does not offer."""
    if key not in table:
        cause = f"there is no setting '{key}' that can be changed in this table."
        raise InputError.of(Kind.UNKNOWN, cause, suggestion(key, table.names))
    return table[key]


def _stored_values(table: SettingTable, changes: Entry) -> dict[str, Any]:
    """Check changed settings, and return them as the record is to store them.

    None, which removes a key, stays None. All faults are raised at once, each under its key.
    """
    stored: dict[str, Any] = {}
    faults: list[Fault] = []
    for key, value in changes.items():
        setting = setting_named(table, key)
        try:
            stored[key] = None if value is None else _stored(setting.type, value)
        except InputError as error:
            faults += error.at(Place(key=key)).faults
    refuse(faults)
    return stored


def _stored(value_type: ValueType, value: Any) -> object:
    """Check one setting's value, and return it as a person would write it in a record."""
    parsed = value_type.parse(value)
    if value_type.item is not None:  # A list, or values by name.
        return _stored_items(value_type.shape, value_type.item, value)
    if value_type.shape is Shape.TABLE_NAME:
        # The record stores a table's name, but the user gives its text. The rows are returned,
        # and `change_entry` later puts them in a file or a sheet and stores the name of that.
        is_a_name = len(parsed.splitlines()) == 1  # No table has only one line.
        if is_a_name:
            return parsed
        name_in_messages = "the pasted cells"
        # Only a parent's table has D and U. With the wrong headers, spaces could part the cells.
        grids = (text_grid(value, name_in_messages, layout) for layout in (EQUIVALENCE, RESULTS))
        as_equivalence, as_results = (grid.rows for grid in grids)
        return as_equivalence if fit(EQUIVALENCE, as_equivalence)[0] else as_results
    if value_type.shape is Shape.QUANTITY:
        # As it was typed, so that its digits and its unit stay.
        return value if isinstance(value, str) else values.number(value)
    if value_type.shape is Shape.NUMBER:
        return values.number(value)
    return as_setting(parsed)


def _stored_items(shape: Shape, item_type: ValueType, value: Any) -> object:
    """Return a list, or some values by name, with each item as it is to be stored.

    A list may be given as a single item or, if its shape is LINES, as one text with a line for
    each.
    """
    if isinstance(value, Mapping):
        return {values.name(name): _stored(item_type, item) for name, item in value.items()}
    if shape is Shape.BY_NAME:  # A single value, which needs no name.
        return _stored(item_type, value)
    if shape is Shape.LINES and isinstance(value, str):
        value = [line for line in value.splitlines() if line.strip()]
    items = value if isinstance(value, list | tuple | set) else [value]
    return [_stored(item_type, item) for item in items]


# The answers to doubts stand under [read]. They differ from the other settings in two ways: a
# plain table has them too, in a file beside it, and the record may be unreadable without them.


def stored_answers(files: RecordFiles) -> ReadOptions:
    """Return the reading options that are saved. A format with no place for them is refused."""
    return saved_answers(files.path, files.with_options(ReadOptions()).reading())


def changed_answers(files: RecordFiles, changes: Entry) -> ReadOptions:
    """Return the saved reading options with these keys replaced. None removes a key."""
    for key in changes:
        setting_named(READ_OPTIONS, key)  # Only to refuse an unknown key.
    return ReadOptions.of({**stored_answers(files).given(), **changes})


def prepare_answers(files: RecordFiles, answers: ReadOptions) -> PreparedEdit:
    """Prepare making the record's table [read] hold these reading options and no others.

    The record is read with the new files laid over the old ones in memory, so options with which it
    cannot be read are refused before anything is written.
    """
    files = files.with_options(ReadOptions())  # Only what is saved must count from here on.
    old_reading = files.reading()
    answers = with_lasting_names(files.path, answers, files.reading())
    new_files = with_answers(files.path, answers, old_reading)
    new_reading = replace(files, in_memory={**files.in_memory, **new_files}).reading()
    after = registry.load(files.path, new_reading)
    # The digests tell later whether the files have changed since the edit was prepared. So they
    # must be of the files as they are on disk now, and not of the new contents.
    unchanged = {
        path: digest for path, digest in new_reading.digests.items() if path not in new_files
    }
    digests = unchanged | old_reading.digests
    with suppress(InputError):
        before = registry.load(files.path, files.reading())
        return PreparedEdit(Edit(new_files, before, after, digests))
    # The record cannot be read without the new answers, so `after` stands in for `before`.
    return PreparedEdit(Edit(new_files, after, after, digests), was_readable=False)


def prepare_keeping_options(files: RecordFiles) -> PreparedEdit:
    """Prepare adding the options by which the files are now read to those under [read]."""
    return prepare_answers(files, files.options.over(stored_answers(files)))


def write_answers_unchecked(files: RecordFiles, answers: ReadOptions) -> None:
    """Make [read] hold these options, even if the record cannot be read with them.

    A user who takes back a wrong answer must be able to do so before giving the right one.
    """
    reading = files.with_options(ReadOptions()).reading()
    changed = with_answers(files.path, answers, reading)
    history.save(registry.main_file(files.path), changed, "Removed an answer on how to read it.")
