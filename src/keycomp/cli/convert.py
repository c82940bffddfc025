"""keycomp convert"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from keycomp.cli import common
from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph
from keycomp.record.conversion import convert


def arguments(parser: ArgumentParser) -> None:
    common.add_path(parser)
    parser.add_argument(
        "destination",
        type=Path,
        metavar="DEST",
        help="a new folder, an .xlsx file, or .xml for FAIR XML",
    )
    common.add_force(parser)


def run(options: Namespace) -> None:
    left = convert(
        options.path, options.destination, common.reading(options), overwrite=options.force
    )
    blocks: list[Block] = [Paragraph(f"Wrote {options.destination}.")]
    common.show([*blocks, Heading("Not carried over", 2), Bullets(left)] if left else blocks)
