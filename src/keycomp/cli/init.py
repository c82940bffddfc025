"""keycomp init"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from keycomp.formats.examples import example_files, example_folder, examples
from keycomp.formats.input_files import Reading
from keycomp.record import storage
from keycomp.record.conversion import convert, is_workbook_name
from keycomp.record.template import template_files, template_workbook


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="DIR", help="a new or empty folder, or an .xlsx file"
    )
    parser.add_argument("--example", metavar="NAME", help=f"copy one of {', '.join(examples())}")
    parser.add_argument("--force", action="store_true", help="replace the .xlsx file if it exists")


def run(options: Namespace) -> None:
    path, example = options.path, options.example
    if not is_workbook_name(path):
        storage.write_folder(path, example_files(example) if example else template_files())
    elif example:
        convert(example_folder(example), path, Reading(), overwrite=options.force)
    else:
        storage.write_file(path, template_workbook(), overwrite=options.force)
    first = "" if example else "enter the results, or use keycomp add. Then: "
    print(f"Wrote {path}. Next: {first}keycomp evaluate {path}")
