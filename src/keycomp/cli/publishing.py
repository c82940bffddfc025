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


def _evaluate(arguments: Namespace, *, pairs: bool) -> keycomp.Evaluation:
    comparison = flags.load_to_evaluate(arguments)
    how = flags.method_keywords(arguments)
    with progress_bar() as progress:
        return keycomp.evaluate(comparison, pairs=pairs, progress=progress, **how)


def report_options(parser: Parser) -> None:
    _add_evaluation_and_output(parser, RENDERERS)
    parser.add_argument("--stage", choices=RELEASE["stage"].type.choices, help="mark every page")
    parser.add_switch("--no-pairs", "leave out the matrix")
    meaning = "update keycomp's parts of a Word FILE, by default the record's document"
    parser.add_switch("--refresh", meaning, instead_of="output")


def report(arguments: Namespace) -> int:
    """Write the report, and say so if the details of its many measurands need a workbook too."""
    if arguments.refresh:
        return _refresh(arguments)
    check_output(arguments.output, RENDERERS, overwrite=arguments.overwrite)
    evaluation = _evaluate(arguments, pairs=not arguments.no_pairs)
    keywords = flags.keywords(arguments, "stage", "anonymous", "overwrite")
    show_result(arguments, keycomp.write_report(evaluation, arguments.output, **keywords))
    is_workbook = Path(arguments.output).suffix.lower() == ".xlsx"
    if len(evaluation.measurands) > MOST_MEASURANDS and not is_workbook:
        aside("The report summarises. Write its workbook too, with -o FILE.xlsx, and send both.")
    return 0


def _refresh(arguments: Namespace) -> int:
    """Refresh a Word document. The exit status is 1 if something is left for the pilot to do."""
    if arguments.anonymous:
        cause = "--anonymous does not go with --refresh: your own text may name laboratories."
        raise InputError.of(Kind.CONFLICT, cause, "Write an anonymous report as a new file.")
    evaluation = _evaluate(arguments, pairs=not arguments.no_pairs)
    refreshed = keycomp.refresh_report(evaluation, arguments.output, stage=arguments.stage)
    show_result(arguments, refreshed)
    return 1 if refreshed.needs_attention else 0


def plot_options(parser: Parser) -> None:
    """Declare the arguments of `plot`: what to evaluate, the file, and the kind of graph."""
    _add_evaluation_and_output(parser, ENDINGS)
    add = parser.add_argument
    add("--kind", choices=list(KINDS), default="equivalence", help="by default, D_i with U_i")
    add("--measurand", metavar="NAME", help="one of several; by default each gets a panel")


def plot(arguments: Namespace) -> None:
    check_output(arguments.output, ENDINGS, overwrite=arguments.overwrite)
    evaluation = _evaluate(arguments, pairs=arguments.kind == "matrix")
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
