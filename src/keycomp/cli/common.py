"""The options that several commands share, and printing."""

from __future__ import annotations

import shutil
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from keycomp import api
from keycomp.cli import nuclear
from keycomp.cli.progress import progress_bar
from keycomp.documents.blocks import Block
from keycomp.documents.renderers import text
from keycomp.errors import Fault, InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading, ReadOptions
from keycomp.formats.tables import cells, values
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import SirSettings
from keycomp.model.options import PROPAGATIONS, Adjustments, Options
from keycomp.quantities.dates import Date
from keycomp.record import storage
from keycomp.statistics.sample import Progress


def add_path(parser: ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="a comparison, or a table of results"
    )
    add_reading(parser)


def add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where a file is ambiguous")
    group.add_argument("--decimal", metavar="point|comma", help="the decimal mark")
    group.add_argument(
        "--date-order", metavar="dmy|mdy|ymd", help="the order of day, month and year"
    )
    group.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")
    group.add_argument(
        "--input-k", type=float, metavar="K", help="the coverage factor of a column U"
    )
    group.add_argument(
        "--excel-epoch", type=int, metavar="1900|1904", help="for dates given as day numbers"
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="the workbook's sheet that holds the results"
    )


def add_method(parser: ArgumentParser, *, choice: bool = True) -> None:
    group = parser.add_argument_group("how to evaluate")
    if choice:
        group.add_argument(
            "--method",
            metavar="NAME",
            help="one that keycomp methods lists; by default the comparison's own",
        )
    group.add_argument(
        "--propagation",
        choices=PROPAGATIONS,
        default="published",
        help="the published conventions (the default), or the full covariance matrix throughout",
    )
    group.add_argument("--as-of", metavar="DATE", help="ignore what came after this date")
    group.add_argument(
        "--k", type=float, help="the coverage factor of U; by default 2, or a 95 %% interval"
    )
    switches = {
        "--dark-uncertainty": "have tau in U, for the random-effects methods (the default)",
        "--leave-one-out": "compare each result with the reference value of the others",
        "--knapp-hartung": "allow for the uncertainty of tau in that of the reference value",
    }
    for flag, meaning in switches.items():
        group.add_argument(flag, action=BooleanOptionalAction, help=meaning)
    group.add_argument(
        "--seed", type=int, metavar="N", help="of the Monte Carlo methods (default 1)"
    )
    group.add_argument(
        "--draws", type=int, metavar="N", help="of the Monte Carlo methods (default 100000)"
    )
    nuclear.add_arguments(parser)


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print unrounded JSON for a program")


def add_output(parser: ArgumentParser, endings: Collection[str], *, required: bool = False) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        required=required,
        help=f"the file to write: {', '.join(endings)}",
    )
    add_force(parser)


def output_format(options: Namespace, endings: Collection[str]) -> str:
    """Checked first, so that no work is done for a file that cannot be written."""
    suffix = str(options.output.suffix.lower())
    if suffix not in endings:
        message = f"its ending names no format. Use one of {', '.join(endings)}."
        raise InputError(Fault(message, str(options.output)))
    storage.check_free(options.output, overwrite=options.force)
    return suffix


def write(options: Namespace, data: bytes) -> None:
    seen = reading(options)
    if options.output.exists() and hasattr(options, "path"):
        registry.load(options.path, seen)
    if options.output.exists() and hasattr(options, "decay_data"):
        nuclear.settings(options, seen, SirSettings())
    if any(options.output.samefile(path) for path in seen.digests):
        raise InputError(
            Fault("it is an input of this command. Choose another name.", str(options.output))
        )
    storage.write_file(options.output, data, overwrite=options.force)


def write_beside(options: Namespace, data: bytes) -> None:
    """For a command that prints its results too, perhaps to a program."""
    write(options, data)
    print(f"Wrote {options.output}.", file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"keycomp: warning: {text.printable(message)}", file=sys.stderr)


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def name(text: str) -> str:
    return values.name(text)


def date(options: Namespace, text: str | None) -> Date | None:
    order = getattr(options, "date_order", None)
    return None if text is None else cells.date(text, [order] if order else None)


def reading(options: Namespace) -> Reading:
    return Reading(ReadOptions(**{f.name: getattr(options, f.name) for f in fields(ReadOptions)}))


def load(options: Namespace, path: Path | None = None, own: Reading | None = None) -> Comparison:
    own = own or reading(options)
    adjust = (
        partial(nuclear.settings, options, own)
        if hasattr(options, "decay_data")
        else lambda sir: sir
    )
    comparison = registry.load(path or options.path, own, adjust)
    if getattr(options, "as_of", None):
        comparison = replace(comparison, as_of=date(options, options.as_of))
    return comparison


def how(options: Namespace, progress: Progress, *, pairs: bool) -> Options:
    adjustments = Adjustments(**{f.name: getattr(options, f.name) for f in fields(Adjustments)})
    return Options(
        getattr(options, "method", None), options.propagation, pairs, adjustments, progress
    )


def evaluate(options: Namespace, comparison: Comparison, *, pairs: bool) -> api.Evaluation:
    with progress_bar() as progress:
        return api.evaluate_with(comparison, how(options, progress, pairs=pairs))


def show(blocks: Iterable[Block]) -> None:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else 80
    sys.stdout.write(text.render(blocks, max(60, min(columns, 120))))
