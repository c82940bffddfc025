"""Recognising what a path holds. A new format is a reader and a line in FORMATS."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import fair_reader, tree
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.plain.reader import read_plain
from keycomp.formats.record.entries import check_format, read_options
from keycomp.formats.record.folder import SETTINGS_FILE, read_folder
from keycomp.formats.record.sections import Section
from keycomp.formats.record.toml_text import parse_toml
from keycomp.formats.record.workbook_reader import holds_comparison, read_workbook
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import SirSettings
from keycomp.model.read_options import with_options
from keycomp.model.validation import validate
from keycomp.quantities.decimal_mark import DECIMAL_MARKS
from keycomp.sir.readings import with_derived_values


class Format(NamedTuple):
    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Reading], Comparison]


FOREIGN = "foreign"
Adjust = Callable[[SirSettings], SirSettings]


def is_settings(path: Path) -> bool:
    return path.name.lower().endswith((".toml", ".toml.txt"))


def _is_foreign(source: Source) -> bool:
    return bool(re.match(r'<[?!]|<\w+[^>]*>\s*<|[\[{]\s*["{\]}]', source.start))


def _refuse_foreign(source: Source, _: Reading) -> Comparison:
    message = "it is JSON or XML, but not the BIPM's database. Name one of its files, or a table."
    raise InputError.of(Kind.TODO, message, at=Place(str(source.path)))


FORMATS = (
    Format("bipm-json", tree.is_json, tree.read_json),
    Format("bipm-fair", fair_reader.is_fair, fair_reader.read_fair),
    Format("bipm-xml", tree.is_xml, tree.read_xml),
    Format("folder", lambda source: is_settings(source.path), read_folder),
    Format("workbook", lambda source: holds_comparison(source.sheets), read_workbook),
    Format(FOREIGN, _is_foreign, _refuse_foreign),
    Format("table", lambda _: True, read_plain),
)


def settings_file(folder: Path) -> Path | None:
    # Notepad adds .txt to a name unless it is told not to.
    paths = (folder / name for name in (SETTINGS_FILE, SETTINGS_FILE + ".txt"))
    return next((path for path in paths if os.path.exists(path)), None)


def main_file(path: Path) -> Path:
    """The file to read first: the path itself, or a folder's comparison.toml."""
    if not os.path.isdir(path):
        return path
    if found := settings_file(path):
        return found
    message = f"the folder has no {SETTINGS_FILE}. Name a file in it, or start with keycomp init."
    raise InputError.of(Kind.TODO, message, at=Place(str(path)))


def open_source(path: Path, reading: Reading) -> Source:
    path = path if path in reading.overlay else main_file(path)
    return Source(path, reading.read(path))


def format_of(source: Source) -> Format:
    return next(known for known in FORMATS if known.recognises(source))


def answers_file(table: Path) -> Path:
    """A plain table has no settings, so its [read] stands in this file beside it."""
    return table.with_name(table.name + ".toml")


def _take_answers(path: Path, reading: Reading) -> None:
    if not reading.has(path):
        return
    settings = parse_toml(decode(reading.read(path), str(path), Reading()).text, str(path))
    if "submissions" not in settings:  # Otherwise it is a record, which only shares the name.
        top = Section(settings, str(path), [])
        check_format(top)
        top.allow(["format", "read"])
        reading.options = reading.options.over(read_options(top.section("read")))
        refuse(top.faults)


def load(path: Path, reading: Reading, adjust: Adjust = lambda sir: sir) -> Comparison:
    """`adjust` may put other nuclear data in place of the record's, before any are used."""
    source = open_source(path, reading)
    kind = format_of(source)
    if kind.name == "table":
        _take_answers(answers_file(source.path), reading)
    comparison = with_options(kind.read(source, reading), reading.options)
    reading.check_options_used()
    if (answers := answers_file(source.path)) in reading.digests:
        reading.read_as.append(f"the options in {answers.name}")
    validate(comparison)
    comparison, findings = with_derived_values(replace(comparison, sir=adjust(comparison.sir)))
    reading.findings += findings
    folder = source.path.parent
    inputs = {
        file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name: digest
        for file, digest in reading.digests.items()
    }
    return replace(
        comparison,
        findings=tuple(dict.fromkeys(reading.findings)),
        inputs=inputs,
        stored_as=kind.name,
        read_as=tuple(dict.fromkeys(reading.read_as)),
        paths=tuple(file.absolute() for file in reading.digests),
        decimal_mark=reading.decimal_mark or DECIMAL_MARKS.get(reading.options.decimal or ""),
    )
