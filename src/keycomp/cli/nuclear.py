"""The options that replace the decay data and the reference values."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from keycomp.formats.input_files import Reading
from keycomp.formats.nuclear.reader import load_decay, load_references
from keycomp.model.nuclear import SirSettings


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("your own nuclear data")
    group.add_argument(
        "--references",
        type=Path,
        metavar="TABLE",
        help="nuclide, value and u, in place of the SIR's",
    )
    group.add_argument(
        "--decay-data",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="a LARA file, a folder of them, or a table",
    )


def settings(options: Namespace, reading: Reading, recorded: SirSettings) -> SirSettings:
    references = (
        load_references(options.references, reading) if options.references else recorded.references
    )
    return replace(
        recorded,
        references=references,
        decay=recorded.decay + load_decay(options.decay_data, reading),
    )
