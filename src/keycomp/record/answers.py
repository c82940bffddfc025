"""Saving the answers to doubts under [read], where every later reading finds them.

A record has [read] among its settings. A plain table has no settings, so its answers go in a
small TOML file beside it.
"""

from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError, refuse
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.entries import read_options
from keycomp.formats.record.sections import Section
from keycomp.formats.record.toml_text import parse_toml
from keycomp.messages import Advice, Kind, Option, Place
from keycomp.model.comparison import FORMAT
from keycomp.model.read_options import ReadOptions
from keycomp.model.record_keys import READ
from keycomp.record.draft import Draft, Edit
from keycomp.record.settings_edits import settings_in, toml_with_settings, with_settings

# The options that decide how a figure or a date is written into a table, as well as how it is read.
_OPTIONS_FOR_CELLS = ("input_k", "decimal", "date_order", "columns")


class _AnswersFile(NamedTuple):
    """The file that holds [read], or would hold it."""

    source: Source
    is_beside_table: bool  # Otherwise it is the record's own settings.


def _answers_file(path: Path, reading: Reading) -> _AnswersFile:
    """Return the file for the answers. One that does not exist yet has only its format number."""
    source = registry.open_source(path, reading)
    if registry.format_of(source).name != "table":
        return _AnswersFile(source, is_beside_table=False)
    file = registry.answers_file(source.path)
    data = reading.read(file) if reading.has(file) else f"format = {FORMAT}\n".encode()
    return _AnswersFile(Source(file, data), is_beside_table=True)


def saved_answers(path: Path, reading: Reading) -> ReadOptions:
    """Return the reading options that are saved for a record or a plain table."""
    source, is_beside_table = _answers_file(path, reading)
    name = str(source.path)
    if is_beside_table:
        settings = parse_toml(decode(source.data, name, Reading()).text, name)
        is_another_record = "submissions" in settings  # It merely has the answers file's name.
        if is_another_record:
            cause = "it is a record, so the table's answers cannot go there."
            raise InputError.of(Kind.CONFLICT, cause, "Open it instead.", at=Place(name))
    else:
        settings = settings_in(source, reading)
    top = Section(settings, name, [])  # The empty list gathers the faults, as `top.faults`.
    options = read_options(top.section(READ.name))
    refuse(top.faults)
    return options


def with_answers(path: Path, options: ReadOptions, reading: Reading) -> dict[Path, bytes]:
    """Return the one file to write, so that [read] holds these options and no others.

    Where reading is confined to a folder, a file that leads out of it, as a symbolic link may, is
    refused.
    """
    keys = _changed_keys(saved_answers(path, reading), options)
    source, is_beside_table = _answers_file(path, reading)
    is_confined_to_folder = bool(reading.within)
    if is_confined_to_folder and not reading.may_read(source.path):
        cause = "it leads outside the folder that was opened, so nothing was written."
        raise InputError.of(Kind.FILE, cause, "Remove it.", at=Place(str(source.path)))
    if is_beside_table:
        return {source.path: toml_with_settings(source, READ.name, keys, Reading())}
    return {source.path: with_settings(source, READ.name, keys, Reading())}


def _changed_keys(old: ReadOptions, new: ReadOptions) -> dict[str, object]:
    """Return the keys of [read] that differ, with their new values. None removes a key."""
    old_values = old.given()  # Only the options that are set, by their keys.
    new_values = new.given()
    changed: dict[str, object] = {}
    for key in old_values | new_values:
        value = new_values.get(key)
        if value != old_values.get(key):
            # Fifteen digits leave out the rounding error of a binary number.
            changed[key] = Decimal(f"{value:.15g}") if isinstance(value, float) else value
    return changed


def with_lasting_names(path: Path, options: ReadOptions, reading: Reading) -> ReadOptions:
    """Return options to be saved, with each new 'row 7' replaced by what stands in that row."""
    saved = saved_answers(path, reading)
    new = {*options.skip_row, *options.leave_out} - {*saved.skip_row, *saved.leave_out}
    if not new:
        return options
    trial = Reading(options, overlay=reading.overlay, within=reading.within)
    with suppress(InputError):  # It is refused again when the saved options are checked.
        registry.load(path, trial)
    return options.naming_rows_by(
        {k: names for k, names in trial.lasting_names.items() if k in new}
    )


def add_answers(path: Path, reading: Reading) -> Edit:
    """Return the edit that adds the reading's options to the saved ones.

    Its `after` is read from the new files with no option given, as every later reading will be.
    """
    given_options = reading.options  # Loading adds the saved ones to `reading`.
    before = registry.load(path, reading)
    digests = dict(reading.digests)
    lasting = given_options.naming_rows_by(reading.lasting_names)
    files = with_answers(path, lasting.over(saved_answers(path, reading)), reading)
    after = registry.load(path, Reading(overlay=reading.overlay | files, within=reading.within))
    return Edit(files, before, after, digests)


def keep_options_for_cells(draft: Draft) -> None:
    """Save with a draft the given options without which its new cells would read otherwise.

    A u that was written into a column U as 2 u, because of input_k = 2, means that u only together
    with the option. An option that contradicts a saved one is refused, since to save it would
    change the other rows.
    """
    others = draft.given_options.given()
    for_cells = ReadOptions.of({key: others.pop(key, None) for key in _OPTIONS_FOR_CELLS})
    if not for_cells.given():
        return
    reading = draft.reading()
    without = Reading(ReadOptions.of(others), overlay=reading.overlay, within=reading.within)
    with suppress(InputError):  # The record may be unreadable without them.
        if registry.load(draft.path, without) == draft.comparison:
            return
    saved = saved_answers(draft.path, draft.reading())
    merged = for_cells.over(saved)
    for key in for_cells.given():
        old = getattr(saved, key)
        new = getattr(merged, key)
        is_kept = set(old) <= set(new) if key == "columns" else old in (None, new)
        if not is_kept:
            raise InputError.of(
                Kind.CONFLICT,
                "an option contradicts the one that the record is read with, so the new figures "
                "would later read otherwise.",
                Advice("Leave out ", Option(key), ", or change the saved one first."),
            )
    changed = dict(draft.files)
    draft.put(with_answers(draft.path, merged, draft.reading()))
    draft.put({file: draft.files[file] for file in changed})  # They stay the last to be changed.
