"""Keeping the answers to doubts under [read], where every later reading finds them."""

from decimal import Decimal
from pathlib import Path

from keycomp.errors import InputError, refuse
from keycomp.formats import registry
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.entries import read_options
from keycomp.formats.record.sections import Section
from keycomp.formats.record.toml_text import parse_toml
from keycomp.messages import Kind, Place
from keycomp.model.comparison import FORMAT
from keycomp.model.read_options import ReadOptions
from keycomp.record.draft import Edit
from keycomp.record.settings_edits import settings_in, toml_with_settings, with_settings


def _home(path: Path, reading: Reading) -> tuple[Source, bool]:
    """The file that holds [read], and whether it is one beside a plain table."""
    source = registry.open_source(path, reading)
    if registry.format_of(source).name != "table":
        return source, False
    beside = registry.answers_file(source.path)
    data = reading.read(beside) if reading.has(beside) else f"format = {FORMAT}\n".encode()
    return Source(beside, data), True


def saved_answers(path: Path, reading: Reading) -> ReadOptions:
    home, beside = _home(path, reading)
    name = str(home.path)
    if not beside:
        settings = settings_in(home, reading)
    elif "submissions" in (settings := parse_toml(decode(home.data, name, Reading()).text, name)):
        message = "it is a record, so the table's answers cannot go there. Open it instead."
        raise InputError.of(Kind.TODO, message, at=Place(name))
    top = Section(settings, name, [])
    options = read_options(top.section("read"))
    refuse(top.faults)
    return options


def with_answers(path: Path, options: ReadOptions, reading: Reading) -> dict[Path, bytes]:
    """The one file to write, so that [read] holds these options and no others."""
    old, new = saved_answers(path, reading).given(), options.given()
    keys = {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}
    keys = {key: Decimal(f"{v:.15g}") if isinstance(v, float) else v for key, v in keys.items()}
    home, beside = _home(path, reading)
    if reading.within and not reading.may_read(home.path):
        message = "it leads outside the folder that was opened, so nothing was written. Remove it."
        raise InputError.of(Kind.TODO, message, at=Place(str(home.path)))
    change = toml_with_settings if beside else with_settings
    return {home.path: change(home, "read", keys, Reading())}


def add_answers(path: Path, reading: Reading) -> Edit:
    """Store the reading's options. `after` is read from the new files, with no option given."""
    given = reading.options
    before = registry.load(path, reading)
    digests = dict(reading.digests)
    files = with_answers(path, given.over(saved_answers(path, reading)), reading)
    after = registry.load(path, Reading(overlay=reading.overlay | files, within=reading.within))
    return Edit(files, before, after, digests)
