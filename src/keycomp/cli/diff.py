"""keycomp diff"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from keycomp import api
from keycomp.cli import common
from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph
from keycomp.formats.export.json_output import dumps
from keycomp.model.comparison import FORMAT
from keycomp.record.differences import Difference, differences
from keycomp.views.changes import changes

_MOST_FIELDS = 4


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("before", type=Path, metavar="A", help="the earlier state")
    parser.add_argument("after", type=Path, metavar="B", help="the later state, in any format")
    common.add_json(parser)
    common.add_reading(parser)


def run(options: Namespace) -> None:
    a, b = (common.load(options, path) for path in (options.before, options.after))
    before, after = (api.evaluate(comparison, pairs=False) for comparison in (a, b))
    found = list(differences(a, b))
    if options.json:
        inputs = [asdict(difference) for difference in found]
        print(
            dumps(
                {
                    "format": FORMAT,
                    "inputs": inputs,
                    "before": before.to_dict(),
                    "after": after.to_dict(),
                }
            )
        )
    else:
        common.show([*_blocks(found), *changes(before, after)])


def _blocks(found: list[Difference]) -> Iterator[Block]:
    yield Heading("Changes in the inputs and decisions")
    if not found:
        yield Paragraph("None.")
    for part in dict.fromkeys(difference.part for difference in found):
        yield Heading(part, 2)
        yield Bullets([_line(difference) for difference in found if difference.part == part])


def _line(difference: Difference) -> str:
    if difference.change == "changed":
        fields = [
            f"{name} from {a or 'nothing'} to {b or 'nothing'}"
            for name, (a, b) in difference.fields.items()
        ]
    else:
        fields = [f"{name} {a or b}" for name, (a, b) in difference.fields.items()][:_MOST_FIELDS]
    return (
        f"{difference.change.capitalize()} "
        f"{difference.item}{': ' * bool(fields)}{'; '.join(fields)}"
    )
