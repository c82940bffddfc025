"""What `add` and `decide` share: validate, show what changes, and only then write."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import nullcontext, suppress

from keycomp import api
from keycomp.cli import common
from keycomp.documents.blocks import Paragraph
from keycomp.errors import InputError
from keycomp.formats.registry import main_file
from keycomp.record import storage
from keycomp.record.editing import Edit
from keycomp.views.changes import changes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--lab", required=True, help="the laboratory")
    parser.add_argument("--measured", metavar="DATE", help="the submission's date")
    parser.add_argument("--measurand", metavar="NAME", help="where there are several")
    parser.add_argument(
        "--dry-run", action="store_true", help="show what would change, and write nothing"
    )
    common.add_path(parser)


def apply(options: Namespace, prepare: Callable[[], Edit]) -> None:
    folder = main_file(options.path).resolve().parent
    with nullcontext() if options.dry_run or not folder.is_dir() else storage.locked(folder):
        edit = prepare()
        after, before = api.evaluate(edit.after, pairs=False), None
        with suppress(InputError):  # The edit may be the very one that mends the record.
            before = api.evaluate(edit.before, pairs=False)
        blocks = list(changes(before, after))
        if not options.dry_run:
            edit.save()
    outcome = "Dry run: nothing was written." if options.dry_run else f"Wrote {edit.file}."
    common.show([*blocks, Paragraph(outcome)])
