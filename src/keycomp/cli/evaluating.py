"""The commands evaluate, explain, methods, compare and schema."""

import json
from argparse import Namespace
from typing import Any

import keycomp
from keycomp.cli import flags
from keycomp.cli.output import aside, progress_bar, show, show_result
from keycomp.cli.parser import Parser
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.messages.wording import TERMINAL

_TABLE_ENDINGS = (".csv", ".json")


def evaluate_options(parser: Parser) -> None:
    """Declare the arguments of `evaluate`."""
    flags.add_evaluation(parser)
    flags.add_json(parser)
    parser.add_switch("--no-pairs", "leave out the matrix")
    parser.add_switch("--relative", "show D and U over the KCRV too")
    parser.add_switch("--en", "show En = D / U too")
    flags.add_output(parser, _TABLE_ENDINGS)
    add = parser.add_argument_group("what if? (nothing is written)").add_argument
    meaning = 'a new result, such as "NPL=7065(12) kBq"; "@2027-03-01" after it gives its date'
    add("--with", dest="results", action="append", default=[], metavar="LAB=RESULT", help=meaning)
    add("--without", action="append", default=[], metavar="LAB", help="leave it out of the KCRV")
    add("--half-life", metavar="T", help='revise the results to it, such as "32.018(5) d"')
    add("--measurand", metavar="NAME", help="the one that these apply to, where there are several")


def evaluate(arguments: Namespace) -> None:
    """Print the evaluation, with any what-if applied, and write its figures if -o asks for that."""
    if arguments.output:
        from keycomp.api.written import check_output

        check_output(arguments.output, _TABLE_ENDINGS, overwrite=arguments.overwrite)
    if arguments.measurand and not (arguments.results or arguments.without):
        cause = "--measurand says where --with or --without applies."
        raise InputError.of(Kind.MISSING, cause, "Give one of them.")

    comparison = flags.load_to_evaluate(arguments)
    trial = None
    with progress_bar() as progress:
        how = flags.method_keywords(arguments)
        how |= {"pairs": not arguments.no_pairs, "progress": progress}
        is_what_if = bool(arguments.results or arguments.without or arguments.half_life)
        if is_what_if:
            trial = keycomp.what_if(comparison, **_what_if_keywords(arguments), **how)
        evaluation = trial.after if trial else keycomp.evaluate(comparison, **how)

    if arguments.output:
        from keycomp.api.written import write_results

        write_results(evaluation, arguments.output, overwrite=arguments.overwrite)
        aside(f"Wrote {arguments.output}.")
    if arguments.json:
        show_result(arguments, evaluation)
    else:
        # A trial prints what it changed too.
        show((trial or evaluation).blocks(TERMINAL, relative=arguments.relative, en=arguments.en))


def _what_if_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the flags that suppose changes, as keywords of `keycomp.what_if`.

    Each --with is split in two: "NPL=7065(12) kBq" gives ("NPL", "7065(12) kBq").
    """
    results = []
    for item in arguments.results:
        lab, _, result = item.rpartition("=")
        results.append((lab, result))
    others = flags.keywords(arguments, "without", "half_life", "measurand", "date_order")
    return {"results": results, **others}


def explain_options(parser: Parser) -> None:
    flags.add_evaluation(parser)
    flags.add_lab(parser, "a laboratory, or two for their difference", most=2)


def explain(arguments: Namespace) -> None:
    """Print where the degree of equivalence of one laboratory, or between two, comes from."""
    from keycomp.views.explanation import explanation

    comparison = flags.load_to_evaluate(arguments)
    with progress_bar() as progress:
        how = flags.method_keywords(arguments)
        evaluation = keycomp.evaluate(comparison, pairs=False, progress=progress, **how)
    # Empty names are dropped, since a script may pass one for "no second laboratory". If none is
    # left, "" is passed on, to be refused like any unknown name.
    labs = [lab for lab in arguments.lab if lab] or [""]
    show(explanation(evaluation, labs, TERMINAL))


def methods(_: Namespace) -> None:
    """Print each method, with when to use it."""
    from keycomp.documents.blocks import Paragraph, Table, text_column

    columns = [text_column("--method"), text_column("When to use it")]
    table = Table.of(columns, list(keycomp.methods().items()))
    show([table, Paragraph("keycomp compare PATH shows them side by side.")])


def compare_options(parser: Parser) -> None:
    """Declare the arguments of `compare`."""
    from keycomp.graphs import ENDINGS

    flags.add_evaluation(parser, with_method=False)
    flags.add_json(parser)
    flags.add_output(parser, ENDINGS)


def compare(arguments: Namespace) -> None:
    """Print the figures of all the methods side by side, and draw them if -o asks for that."""
    if arguments.output:
        from keycomp.api.written import check_output
        from keycomp.graphs import ENDINGS

        check_output(arguments.output, ENDINGS, overwrite=arguments.overwrite)
    with progress_bar() as progress:
        how = flags.method_keywords(arguments)
        side_by_side = keycomp.compare(flags.load(arguments), progress=progress, **how)
    if arguments.output:
        keycomp.write_plot(side_by_side, arguments.output, overwrite=arguments.overwrite)
        aside(f"Wrote {arguments.output}.")
    show_result(arguments, side_by_side)


def schema(_: Namespace) -> None:
    print(json.dumps(keycomp.schema(), indent=2))
