"""report and plot."""

from argparse import Namespace
from collections.abc import Collection
from pathlib import Path

import keycomp
from keycomp.api.written import ending_of
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer, aside
from keycomp.cli.progress import progress_bar
from keycomp.documents.renderers.output import RENDERERS
from keycomp.graphs import ENDINGS
from keycomp.graphs.drawing import KINDS
from keycomp.report.outline import STAGES
from keycomp.report.workbook import MOST_MEASURANDS


def _add_shared(parser: Parser, endings: Collection[str]) -> None:
    shared.add_evaluation(parser)
    shared.add_output(parser, endings, required=True)
    parser.flag("--anonymous", "replace laboratories by codes, and print the key")


def _evaluation(options: Namespace, endings: Collection[str], pairs: bool) -> keycomp.Evaluation:
    ending_of(options.output, endings, overwrite=options.force)
    comparison = shared.load(options)
    with progress_bar() as progress:
        return keycomp.evaluate(comparison, pairs=pairs, progress=progress, **shared.how(options))


def report_options(parser: Parser) -> None:
    _add_shared(parser, RENDERERS)
    parser.add_argument("--stage", choices=list(STAGES), help="mark every page")
    parser.flag("--no-pairs", "leave out the matrix")


def report(options: Namespace) -> None:
    evaluation = _evaluation(options, RENDERERS, not options.no_pairs)
    more = shared.given(options, "stage", "anonymous") | {"overwrite": options.force}
    answer(options, keycomp.write_report(evaluation, options.output, **more))
    if (
        len(evaluation.measurands) > MOST_MEASURANDS
        and Path(options.output).suffix.lower() != ".xlsx"
    ):
        aside("The report summarises. Write its workbook too, with -o FILE.xlsx, and send both.")


def plot_options(parser: Parser) -> None:
    _add_shared(parser, ENDINGS)
    add = parser.add_argument
    add("--kind", choices=list(KINDS), default="equivalence", help="by default, D_i with U_i")
    add("--measurand", metavar="NAME", help="one of several; by default each gets a panel")


def plot(options: Namespace) -> None:
    evaluation = _evaluation(options, ENDINGS, options.kind == "matrix")
    more = shared.given(options, "kind", "measurand", "anonymous") | {"overwrite": options.force}
    answer(options, keycomp.write_plot(evaluation, options.output, **more))
