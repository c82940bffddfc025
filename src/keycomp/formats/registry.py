"""Recognising what a path holds, and loading it. A new format is a reader and a line in FORMATS."""

import importlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import recognition
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.entries import check_format, read_options
from keycomp.formats.record.folder import SETTINGS_FILE
from keycomp.formats.record.sections import Section
from keycomp.formats.record.toml_text import parse_toml
from keycomp.messages import Advice, Command, Kind, Place, answers_of
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import SirSettings
from keycomp.model.read_options import ReadOptions, with_options
from keycomp.model.validation import validate
from keycomp.quantities.notation import DECIMAL_MARKS
from keycomp.sir.readings import with_derived_values

FOREIGN = "foreign"  # RTF, HTML, or JSON or XML that is not the BIPM's.
PLAIN_TABLE = "table"  # A table of results alone, without settings.
Adjust = Callable[[SirSettings], SirSettings]

_STARTS_AS_XML = re.compile(r"<[?!]|<\w+[^>]*>\s*<|(?i:<(?:html|table|h[1-6]|p)\b)")
_START_OF_RTF = "{\\rtf"
_STARTS_AS_JSON = re.compile(r'[\[{]\s*["{\]}]')


class Format(NamedTuple):
    """A kind of input file. Its reader is imported only when such a file is met."""

    name: str
    recognises: Callable[[Source], bool]
    module: str  # Within keycomp.formats.
    function: str

    def read(self, source: Source, reading: Reading) -> Comparison:
        """Import this format's reader, and return the comparison that it finds in the file."""
        module = importlib.import_module(f"keycomp.formats.{self.module}")
        reader: Callable[[Source, Reading], Comparison] = getattr(module, self.function)
        return reader(source, reading)


def is_settings(path: Path) -> bool:
    """Return whether the file is named as a record's settings are."""
    return path.name.lower().endswith((".toml", ".toml.txt"))


def _is_record_workbook(source: Source) -> bool:
    """Return whether the file is a workbook with a whole comparison, not only a table."""
    if not source.sheets:
        return False
    from keycomp.formats.record.workbook_reader import holds_comparison

    return holds_comparison(source.sheets)


def _is_foreign(source: Source) -> bool:
    starts = (_STARTS_AS_XML, _STARTS_AS_JSON)
    return source.start.startswith(_START_OF_RTF) or any(own.match(source.start) for own in starts)


def refuse_foreign(source: Source, _: Reading) -> Comparison:
    """Refuse text in another markup, which would otherwise be misread as a table."""
    if source.start.startswith(_START_OF_RTF):
        cause = "it is an RTF document."
    elif _STARTS_AS_JSON.match(source.start):
        cause = "it is JSON, but not the BIPM's database."
    else:
        cause = "it is XML or HTML, but not the BIPM's database."
    remedy = "Copy its table into a spreadsheet, and save that as CSV, xlsx, xls or ods."
    raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(str(source.path)))


# The first format that recognises a file reads it.
FORMATS = (
    Format("bipm-json", recognition.is_json, "bipm.tree", "read_json"),
    Format("bipm-fair", recognition.is_fair, "bipm.fair_reader", "read_fair"),
    Format("bipm-xml", recognition.is_xml, "bipm.tree", "read_xml"),
    Format("folder", lambda source: is_settings(source.path), "record.folder", "read_folder"),
    Format("workbook", _is_record_workbook, "record.workbook_reader", "read_workbook"),
    Format(FOREIGN, _is_foreign, "registry", "refuse_foreign"),
    Format(PLAIN_TABLE, lambda _: True, "plain.reader", "read_plain"),
)


def settings_file(folder: Path) -> Path | None:
    """Return the folder's comparison.toml, or None if it has none."""
    # Notepad adds .txt to a name unless it is told not to.
    paths = (folder / name for name in (SETTINGS_FILE, SETTINGS_FILE + ".txt"))
    return next((path for path in paths if os.path.exists(path)), None)


def main_file(path: Path) -> Path:
    """Return the file to read first: the path itself, or a folder's comparison.toml."""
    if not os.path.isdir(path):
        return path
    if settings := settings_file(path):
        return settings
    raise InputError.of(
        Kind.MISSING,
        f"the folder has no {SETTINGS_FILE}.",
        "Name a file in it.",
        Advice("To start a new comparison, use ", Command("init"), "."),
        at=Place(str(path)),
    )


def open_source(path: Path, reading: Reading) -> Source:
    """Return the file to read first, with its bytes: the path itself, or a folder's settings."""
    # The overlay holds files that are not yet written, so the disk cannot be asked about them.
    file = path if path in reading.overlay else main_file(path)
    return Source(file, reading.read(file))


def format_of(source: Source) -> Format:
    """Return the format of a file. Whatever is not recognised is tried as a plain table."""
    return next(known for known in FORMATS if known.recognises(source))


def answers_file(table: Path) -> Path:
    """Return the file beside a plain table that holds its [read], since it has no settings."""
    return table.with_name(table.name + ".toml")


def _add_saved_answers(path: Path, reading: Reading) -> None:
    """Add the reading options that are saved in this file, if it exists, to the caller's own.

    `path` is the file beside a plain table, such as results.csv.toml, whose [read] section says how
    to read that table. Where both give an option, the caller's holds.
    """
    if not reading.has(path):
        return
    settings = parse_toml(decode(reading.read(path), str(path), Reading()).text, str(path))
    is_record = "submissions" in settings
    if is_record:  # It only happens to be named as a file of answers is.
        return
    top = Section(settings, str(path), faults=[])
    check_format(top)  # The key `format` gives the version of the file's layout.
    top.allow(["format", "read"])
    reading.options = reading.options.over(read_options(top.section("read")))
    refuse(top.faults)


def load(path: Path, reading: Reading, adjust: Adjust = lambda sir: sir) -> Comparison:
    """Read and validate the comparison at a path, in whichever format it is.

    `adjust` may put other nuclear data in place of the record's, before any are used.
    """
    source = open_source(path, reading)
    file_format = format_of(source)
    answers = answers_file(source.path)  # It holds a plain table's saved reading options.
    if file_format.name == PLAIN_TABLE:
        _add_saved_answers(answers, reading)
    comparison = with_options(file_format.read(source, reading), reading.options)
    reading.check_options_used()
    answers_were_read = answers in reading.digests  # Every file that was read has a digest.
    if answers_were_read:
        reading.read_as.append(f"the options in {answers.name}")
    comparison = replace(
        comparison, stored_as=file_format.name, date_faults=tuple(reading.date_faults)
    )
    validate(comparison)
    # Where the record has the SIR's raw readings, the results are computed from them.
    comparison, findings = with_derived_values(replace(comparison, sir=adjust(comparison.sir)))
    reading.findings += findings
    return replace(
        comparison,
        findings=tuple(dict.fromkeys(reading.findings)),
        inputs=_digests_by_name(reading, source.path.parent),
        read_as=tuple(dict.fromkeys(reading.read_as)),
        paths=tuple(file.absolute() for file in reading.digests),
        # The mark of the first table of results or, if none was found, the one in the options.
        decimal_mark=reading.decimal_mark or DECIMAL_MARKS.get(reading.options.decimal or ""),
    )


def load_files(files: Mapping[str, bytes], name: str = SETTINGS_FILE) -> Comparison:
    """Read a comparison from files that are in memory alone. `name` is that of the main one."""
    overlay = {Path(file_name): data for file_name, data in files.items()}
    nowhere_on_disk = ()
    return load(Path(name), Reading(overlay=overlay, within=nowhere_on_disk))


def load_with_offers(path: Path, reading: Reading, adjust: Adjust = lambda sir: sir) -> Comparison:
    """Load a comparison for a user, who is offered whole readings where there is a doubt."""
    given = reading.options

    def read_again(answer: ReadOptions) -> Comparison:
        trial = Reading(answer.over(given), overlay=reading.overlay, within=reading.within)
        return load(path, trial, adjust)

    return with_offers(lambda: load(path, reading, adjust), read_again, lambda: reading.bytes_read)


def with_offers(
    read: Callable[[], Comparison],
    read_again: Callable[[ReadOptions], Comparison],
    size: Callable[[], int],
) -> Comparison:
    """Read a comparison, and complete the answers to its doubts or its refusal: see `offers`."""
    try:
        comparison = read()
    except InputError as error:
        if not any(map(answers_of, error.faults)):
            raise
        from keycomp.formats.offers import with_whole_readings

        raise InputError(*with_whole_readings(error.faults, read_again, size())) from None
    if not any(map(answers_of, comparison.findings)):
        return comparison
    from keycomp.formats.offers import with_whole_readings

    return replace(
        comparison, findings=with_whole_readings(comparison.findings, read_again, size())
    )


def _digests_by_name(reading: Reading, folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file that was read, by a name that is the same on any computer.

    The name is the path within `folder`, or the bare file name for a file outside it. Where that is
    taken, as by the settings of a parent's record, the file's own folder stands before it.
    """
    digests: dict[str, str] = {}
    for file, digest in reading.digests.items():
        name = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name
        digests[f"{file.parent.name}/{name}" if name in digests else name] = digest
    return digests
