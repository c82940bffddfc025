"""What `report` and `plot` share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Collection

from keycomp import api
from keycomp.cli import common
from keycomp.documents.blocks import Block, Heading, Paragraph, Table
from keycomp.model.results import Evaluation
from keycomp.report.anonymity import anonymous, codes_for
from keycomp.views.summary import findings_section


def add_arguments(parser: ArgumentParser, endings: Collection[str]) -> None:
    common.add_output(parser, endings, required=True)
    parser.add_argument(
        "--anonymous", action="store_true", help="replace laboratories by codes, and print the key"
    )
    common.add_method(parser)
    common.add_path(parser)


def evaluations(options: Namespace, *, pairs: bool) -> tuple[api.Evaluation, api.Evaluation]:
    """The evaluation for the pilot's eyes, and the one to publish."""
    comparison = common.load(options)
    named = common.evaluate(options, comparison, pairs=pairs)
    return named, common.evaluate(
        options, anonymous(comparison), pairs=pairs
    ) if options.anonymous else named


def tell(options: Namespace, named: Evaluation, written: str) -> None:
    """The findings are for the pilot to see to before the file goes out."""
    blocks: list[Block] = [
        Paragraph(f"Wrote {written}."),
        *findings_section(named.findings, len(named.measurands) > 1),
    ]
    if options.anonymous:
        key = [[code, lab] for lab, code in codes_for(named.comparison).items()]
        blocks += [
            Heading("The key, which is not in the file", 2),
            Table(["Code", "Laboratory"], key, "ll"),
        ]
    common.show(blocks)
