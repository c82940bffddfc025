"""The commands report, plot and release."""

from argparse import Namespace
from collections.abc import Collection
from pathlib import Path

import keycomp
from keycomp.api.written import check_output
from keycomp.cli import flags
from keycomp.cli.output import aside, progress_bar, show_result
from keycomp.cli.parser import Parser
from keycomp.documents.renderers.output import RENDERERS
from keycomp.errors import InputError
from keycomp.graphs import ENDINGS
from keycomp.graphs.drawing import KINDS
from keycomp.messages import Kind
from keycomp.model.record_keys import RELEASE
from keycomp.report.workbook import MOST_MEASURANDS


def _add_evaluation_and_output(parser: Parser, endings: Collection[str]) -> None:
    flags.add_evaluation(parser)
    flags.add_output(parser, endings, required=True)
    parser.add_switch("--anonymous", "replace laboratories by codes, and print the key")


def _evaluate(arguments: Namespace, endings: Collection[str], *, pairs: bool) -> keycomp.Evaluation:
    """Evaluate PATH, once it is clear that the output file can be written."""
    check_output(arguments.output, endings, overwrite=arguments.overwrite)
    comparison = flags.load_to_evaluate(arguments)
    how = flags.method_keywords(arguments)
    with progress_bar() as progress:
        return keycomp.evaluate(comparison, pairs=pairs, progress=progress, **how)


def report_options(parser: Parser) -> None:
    _add_evaluation_and_output(parser, RENDERERS)
    parser.add_argument("--stage", choices=RELEASE["stage"].type.choices, help="mark every page")
    parser.add_switch("--no-pairs", "leave out the matrix")


def report(arguments: Namespace) -> None:
    """Write the report, and say so if the details of its many measurands need a workbook too."""
    evaluation = _evaluate(arguments, RENDERERS, pairs=not arguments.no_pairs)
    keywords = flags.keywords(arguments, "stage", "anonymous", "overwrite")
    show_result(arguments, keycomp.write_report(evaluation, arguments.output, **keywords))
    is_workbook = Path(arguments.output).suffix.lower() == ".xlsx"
    if len(evaluation.measurands) > MOST_MEASURANDS and not is_workbook:
        aside("The report summarises. Write its workbook too, with -o FILE.xlsx, and send both.")


def plot_options(parser: Parser) -> None:
    """Declare the arguments of `plot`: what to evaluate, the file, and the kind of graph."""
    _add_evaluation_and_output(parser, ENDINGS)
    add = parser.add_argument
    add("--kind", choices=list(KINDS), default="equivalence", help="by default, D_i with U_i")
    add("--measurand", metavar="NAME", help="one of several; by default each gets a panel")


def plot(arguments: Namespace) -> None:
    evaluation = _evaluate(arguments, ENDINGS, pairs=arguments.kind == "matrix")
    keywords = flags.keywords(arguments, "kind", "measurand", "anonymous", "overwrite")
    show_result(arguments, keycomp.write_plot(evaluation, arguments.output, **keywords))


def release_options(parser: Parser) -> None:
    """Declare the arguments of `release`."""
    add = parser.add_argument
    add("path", type=Path, metavar="PATH", help="a comparison's folder or workbook")
    stages = RELEASE["stage"].type.choices
    add("--stage", choices=stages, help="freeze the next version of this stage")
    meaning = "replace laboratories by the record's codes, and print the key"
    parser.add_switch("--anonymous", meaning)
    add("--again", metavar="LABEL", help="write an earlier release again, such as draft-a-1")
    parser.add_switch("--inputs", "with --again, add a zip of the record as it was")
    add("--compare", metavar="LABEL", help="say what has changed since this release")
    parser.add_flag_or_positional(
        "-o", "--output", type=Path, metavar="DIR", required=False, help="the folder to write in"
    )
    flags.add_force(parser, "replace files that exist")
    flags.add_json(parser)


def release(arguments: Namespace) -> None:
    """Freeze a new release, write an earlier one again, or compare the record with one."""
    _check_release_flags(arguments)
    path, output = arguments.path, arguments.output
    if arguments.compare:
        show_result(arguments, keycomp.since_release(path, arguments.compare))
    elif arguments.again:
        keywords = flags.keywords(arguments, "inputs", "overwrite")
        show_result(arguments, keycomp.write_release(path, arguments.again, output, **keywords))
    else:
        keywords = flags.keywords(arguments, "anonymous", "overwrite")
        show_result(arguments, keycomp.release(path, arguments.stage, output, **keywords))


def _check_release_flags(arguments: Namespace) -> None:
    """Refuse flags of `release` that belong to different ones of its three jobs."""
    jobs = [job for job in (arguments.stage, arguments.again, arguments.compare) if job]
    if len(jobs) != 1:
        raise InputError.of(Kind.CONFLICT, "give one of --stage, --again and --compare.")
    if arguments.anonymous and not arguments.stage:
        cause = "--anonymous goes with --stage: a release stays as it was made."
        raise InputError.of(Kind.CONFLICT, cause)
    if arguments.inputs and not arguments.again:
        raise InputError.of(Kind.CONFLICT, "--inputs goes with --again.")
    if arguments.compare and arguments.output:
        raise InputError.of(Kind.CONFLICT, "--compare writes no files.", "Leave out -o.")
    if not arguments.compare and not arguments.output:
        raise InputError.of(Kind.MISSING, "name the folder for the files, with -o DIR.")
