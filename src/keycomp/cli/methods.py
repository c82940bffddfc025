"""keycomp methods"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common
from keycomp.documents.blocks import Paragraph, Table
from keycomp.statistics.methods import WHEN


def arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(options: Namespace) -> None:
    table = Table(["--method", "When to use it"], [list(row) for row in WHEN.items()], "ll")
    common.show([table, Paragraph("keycomp compare PATH shows them side by side.")])
