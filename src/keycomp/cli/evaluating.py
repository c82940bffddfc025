"""evaluate, explain, methods, compare and schema."""

from argparse import Namespace

import keycomp
from keycomp.api.written import ending_of, write_results
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer, aside, show
from keycomp.cli.progress import progress_bar
from keycomp.documents.blocks import Paragraph, Table
from keycomp.errors import InputError
from keycomp.formats.export.json_output import schema_text
from keycomp.graphs import ENDINGS
from keycomp.messages import Kind
from keycomp.messages.wording import TERMINAL

_TABLES = (".csv", ".json")


def evaluate_options(parser: Parser) -> None:
    shared.add_evaluation(parser)
    shared.add_json(parser)
    parser.flag("--no-pairs", "leave out the matrix")
    parser.flag("--relative", "show D and U over the KCRV too")
    parser.flag("--en", "show En = D / U too")
    shared.add_output(parser, _TABLES)
    add = parser.add_argument_group("what if? (nothing is written)").add_argument
    meaning = 'a new result, such as "NPL=7065(12) kBq"; "@2027-03-01" after it gives its date'
    add("--with", dest="results", action="append", default=[], metavar="LAB=RESULT", help=meaning)
    add("--without", action="append", default=[], metavar="LAB", help="leave it out of the KCRV")
    add("--half-life", metavar="T", help='revise the results to it, such as "32.018(5) d"')
    add("--measurand", metavar="NAME", help="the one that these apply to, where there are several")


def evaluate(options: Namespace) -> None:
    if options.output:
        ending_of(options.output, _TABLES, overwrite=options.force)
    if options.measurand and not (options.results or options.without):
        raise InputError.of(
            Kind.TODO, "--measurand says where --with or --without applies. Give one of them."
        )
    comparison, trial = shared.load(options), None
    with progress_bar() as progress:
        how = shared.how(options) | {"pairs": not options.no_pairs, "progress": progress}
        if options.results or options.without or options.half_life:
            results = [item.rpartition("=")[::2] for item in options.results]
            names = ("without", "half_life", "measurand", "date_order")
            trial = keycomp.what_if(comparison, results, **shared.given(options, *names), **how)
        evaluation = trial.after if trial else keycomp.evaluate(comparison, **how)
    if options.output:
        write_results(evaluation, options.output, overwrite=options.force)
        aside(f"Wrote {options.output}.")
    if options.json:
        answer(options, evaluation)
    else:
        show((trial or evaluation).blocks(TERMINAL, relative=options.relative, en=options.en))


def explain_options(parser: Parser) -> None:
    shared.add_evaluation(parser)
    shared.add_lab(parser, "a laboratory, or two for their difference", most=2)


def explain(options: Namespace) -> None:
    from keycomp.views.explanation import explanation

    comparison = shared.load(options)
    with progress_bar() as progress:
        found = keycomp.evaluate(comparison, pairs=False, progress=progress, **shared.how(options))
    show(explanation(found, list(filter(None, options.lab)) or [""], TERMINAL))


def methods(_: Namespace) -> None:
    table = Table(["--method", "When to use it"], list(keycomp.methods().items()), "ll")
    show([table, Paragraph("keycomp compare PATH shows them side by side.")])


def compare_options(parser: Parser) -> None:
    shared.add_evaluation(parser, choice=False)
    shared.add_json(parser)
    shared.add_output(parser, ENDINGS)


def compare(options: Namespace) -> None:
    if options.output:
        ending_of(options.output, ENDINGS, overwrite=options.force)
    with progress_bar() as progress:
        found = keycomp.compare(shared.load(options), progress=progress, **shared.how(options))
    if options.output:
        keycomp.write_plot(found, options.output, overwrite=options.force)
        aside(f"Wrote {options.output}.")
    answer(options, found)


def schema(_: Namespace) -> None:
    print(schema_text(), end="")
