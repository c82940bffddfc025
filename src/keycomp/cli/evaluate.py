"""keycomp evaluate"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common
from keycomp.errors import InputError
from keycomp.evaluation import what_if
from keycomp.formats.export.json_output import dumps
from keycomp.formats.export.results_table import results_csv
from keycomp.formats.tables import values
from keycomp.formats.tables.details_columns import check_half_life
from keycomp.formats.tables.typed_result import typed_result
from keycomp.model.comparison import Comparison
from keycomp.record.editing import decimal_mark
from keycomp.sir.revision import revised
from keycomp.views.changes import changes
from keycomp.views.corrections import revisions
from keycomp.views.summary import summary

_ENDINGS = (".csv", ".json")


def arguments(parser: ArgumentParser) -> None:
    common.add_json(parser)
    parser.add_argument("--no-pairs", action="store_true", help="leave out the matrix")
    parser.add_argument("--relative", action="store_true", help="show D and U over the KCRV too")
    parser.add_argument("--en", action="store_true", help="show En = D / U too")
    common.add_output(parser, _ENDINGS)
    group = parser.add_argument_group("what if? (nothing is written)")
    group.add_argument(
        "--with",
        dest="results",
        action="append",
        default=[],
        metavar="LAB=RESULT",
        help='a new result, such as "NPL=7065(12) kBq"; "@2027-03-01" after it gives its date',
    )
    group.add_argument(
        "--without", action="append", default=[], metavar="LAB", help="leave it out of the KCRV"
    )
    group.add_argument(
        "--half-life", metavar="T", help='revise the results to it, such as "32.018(5) d"'
    )
    group.add_argument(
        "--measurand", metavar="NAME", help="the one that these apply to, where there are several"
    )
    common.add_method(parser)
    common.add_path(parser)


def run(options: Namespace) -> None:
    suffix = options.output and common.output_format(options, _ENDINGS)
    reading = common.reading(options)
    recorded = common.load(options, own=reading)
    mark = decimal_mark(recorded, options.path, reading) if options.results else None
    comparison = _varied(recorded, options, mark)
    evaluation = common.evaluate(options, comparison, pairs=not options.no_pairs)
    if suffix:
        common.write_beside(
            options,
            results_csv(evaluation) if suffix == ".csv" else dumps(evaluation.to_dict()).encode(),
        )
    if options.json:
        print(dumps(evaluation.to_dict()))
        return
    blocks = list(summary(evaluation, relative=options.relative, en=options.en))
    if comparison is not recorded:
        before = common.evaluate(options, recorded, pairs=False)
        blocks += revisions(before, evaluation) if options.half_life else ()
        blocks += changes(before, evaluation, findings=False)
    common.show(blocks)


def _varied(comparison: Comparison, options: Namespace, mark: str | None) -> Comparison:
    if options.measurand and not (options.results or options.without):
        raise InputError("--measurand says where --with or --without applies. Give one of them.")
    if options.half_life:
        comparison = revised(comparison, check_half_life(values.quantity(options.half_life)))
    for item in options.results:
        lab, _, result = item.rpartition("=")
        text, _, day = result.partition("@")
        measurand = comparison.measurand_named(options.measurand)
        value, u = typed_result(text, None, measurand.unit, mark) if lab.strip() else (None, None)
        if value is None or not u:
            raise InputError(
                f"--with '{item}' needs a laboratory, a value and its uncertainty: "
                '"NPL=7065(12) kBq".'
            )
        date = common.date(options, day.strip() or None)
        comparison = what_if.with_result(comparison, measurand, common.name(lab), value, u, date)
    for lab in options.without:
        comparison = what_if.without(comparison, lab, options.measurand)
    return comparison
