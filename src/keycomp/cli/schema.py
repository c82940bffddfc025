"""keycomp schema"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from importlib.resources import files


def arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(options: Namespace) -> None:
    print((files("keycomp.formats.export") / "evaluation.schema.json").read_text("utf-8"), end="")
