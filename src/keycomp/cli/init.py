"""keycomp init"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats.examples import example_files, examples


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_argument("--example", metavar="NAME", required=True, help=", ".join(examples()))


def run(options: Namespace) -> None:
    files, path = example_files(options.example), options.path
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise InputError(Fault("it exists already. Name a new folder.", str(path)))
    path.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (path / name).write_bytes(data)
    print(f"Wrote {path}. Next: keycomp evaluate {path}")
