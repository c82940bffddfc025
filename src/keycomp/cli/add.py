"""keycomp add"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common, editing
from keycomp.errors import InputError
from keycomp.record.editing import add_submission
from keycomp.record.new_rows import NewSubmission


def arguments(parser: ArgumentParser) -> None:
    editing.add_arguments(parser)
    parser.add_argument(
        "--value",
        action="append",
        required=True,
        help='such as "16250(40) kBq"; repeat it for each ampoule',
    )
    parser.add_argument(
        "--u", action="append", default=[], help='the standard uncertainty, such as 40 or "0.25 %%"'
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="COLUMN=TEXT",
        help="any other cell, such as primary=no",
    )
    parser.add_argument(
        "--another-ampoule", action="store_true", help="add to a submission that is there"
    )


def run(options: Namespace) -> None:
    others = {}
    for item in options.set:
        column, sign, text = item.partition("=")
        if not sign or not text.strip():
            raise InputError(f"--set '{item}' has no value. Write it like --set primary=no.")
        others[column.strip()] = text
    new = NewSubmission(
        common.name(options.lab),
        tuple(options.value),
        tuple(options.u),
        common.date(options, options.measured),
        options.measurand,
        others,
        options.another_ampoule,
    )
    editing.apply(options, lambda: add_submission(options.path, new, common.reading(options)))
