"""init, add, decide and convert."""

from argparse import Namespace
from functools import partial
from typing import Any

import keycomp
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer
from keycomp.errors import InputError
from keycomp.formats.examples import examples
from keycomp.messages import Kind
from keycomp.model.comparison import Action


def init_options(parser: Parser) -> None:
    parser.either("-o", "--output", metavar="DIR", help="a new or empty folder, or an .xlsx file")
    parser.add_argument("--example", metavar="NAME", help=f"copy one of {', '.join(examples())}")
    add = parser.add_argument_group("for a comparison in any field").add_argument
    add("--code", help="its identifier")
    add("--field", help="such as length")
    add("--nuclide", help="for a comparison in the SIR")
    add(
        "--measurand", action="append", default=[], metavar="NAME[=UNIT]", help="repeat it for each"
    )
    add("--unit", help="of the values")
    parser.flag("--force", "replace the .xlsx file if it exists")


def init(options: Namespace) -> None:
    measurands = {
        name.strip(): unit or None
        for name, _, unit in (m.partition("=") for m in options.measurand)
    }
    more = shared.given(options, "example", "code", "field", "nuclide", "unit")
    (path,) = keycomp.init(
        options.output, measurands=measurands, overwrite=options.force, **more
    ).paths
    first = "" if options.example else "enter the results, or use keycomp add. Then: "
    print(f"Wrote {path}. Next: {first}keycomp evaluate {path}")


def _add_shared(parser: Parser, *, needs_lab: bool = True) -> None:
    shared.add_path(parser)
    shared.add_lab(parser, required=needs_lab)
    parser.add_argument("--measured", metavar="DATE", help="the submission's date")
    parser.add_argument("--measurand", metavar="NAME", help="where there are several")
    parser.flag("--dry-run", "show what would change, and write nothing")


def _keywords(options: Namespace, *names: str) -> dict[str, Any]:
    common = ("path", "lab", "measured", "measurand", "dry_run")
    return shared.given(options, *common, *names) | shared.reading(options)


def _add_result(parser: Parser, *, needs_lab: bool = True) -> None:
    _add_shared(parser, needs_lab=needs_lab)
    add = partial(parser.add_argument, action="append", default=[])
    add("--value", metavar="V", help='such as "16250(40) kBq"; one for each ampoule')
    add("--u", help='the standard uncertainty, such as 40 or "0.25 %%"')
    add("--U", dest="expanded", metavar="U", help="the expanded uncertainty, in place of --u")
    parser.add_argument("--k", type=float, help="the coverage factor of --U")
    parser.add_argument("--dof", type=float, metavar="N", help="the degrees of freedom")
    add("--set", metavar="COLUMN=TEXT", help="any other cell, such as primary=no")


def _result(options: Namespace) -> dict[str, Any]:
    if bool(options.expanded) != (options.k is not None) or (options.expanded and options.u):
        raise InputError.of(
            Kind.TODO, "give --u for a standard uncertainty, or --U together with --k."
        )
    cells = {}
    for item in options.set:
        column, _, text = item.partition("=")
        if not text.strip():
            raise InputError.of(
                Kind.TODO, f"--set '{item}' has no value. Write it like --set primary=no."
            )
        cells[column.strip()] = text
    uncertainty = {"u": options.u or options.expanded, "k": 1 if options.k is None else options.k}
    return _keywords(options, "value", "dof") | uncertainty | {"cells": cells}


def add_options(parser: Parser) -> None:
    _add_result(parser, needs_lab=False)
    meaning = "returned forms, in place of --lab and --value"
    parser.add_argument(
        "--from", dest="forms", nargs="+", action="extend", metavar="FORM", help=meaning
    )
    parser.flag("--another-ampoule", "add to a submission that is there")


def add(options: Namespace) -> None:
    if options.forms:
        typed = "lab measured measurand value u expanded k dof set another_ampoule"
        if any(shared.given(options, *typed.split()).values()):
            raise InputError.of(
                Kind.TODO, "a form says who measured what. Give --from alone, or leave it out."
            )
        more = shared.reading(options) | {"dry_run": options.dry_run}
        answer(options, keycomp.add_forms(options.path, options.forms, **more))
        return
    if missing := [f"--{name}" for name in ("lab", "value") if not getattr(options, name)]:
        raise InputError.of(
            Kind.TODO,
            f"the following arguments are required: {missing[0]}. See 'keycomp add --help'.",
        )
    answer(options, keycomp.add(**_result(options), another_ampoule=options.another_ampoule))


def correct_options(parser: Parser) -> None:
    _add_result(parser)
    parser.add_argument("--reason", required=True, metavar="TEXT", help="why; the record keeps it")
    parser.add_argument("--comparison", metavar="CODE", help="a link's code, for a result in it")


def correct(options: Namespace) -> None:
    more = shared.given(options, "reason", "comparison")
    answer(options, keycomp.correct(**_result(options), **more))


def ask_options(parser: Parser) -> None:
    shared.add_path(parser)
    shared.add_lab(parser)


def ask(options: Namespace) -> None:
    print(keycomp.ask_to_check(shared.load(options), options.lab), end="")


def decide_options(parser: Parser) -> None:
    _add_shared(parser)
    add = parser.add_argument
    add("--action", required=True, metavar="ACTION", help=", ".join(Action))
    add("--value", help='for the two value actions, such as "7062(9) kBq"')
    add("--reason", metavar="TEXT", help="why; it goes into the report")
    add("--approved", metavar="TEXT", help="who approved it, and when")
    add("--serial", type=int, metavar="N", help="which of several submissions of one day")
    add("--comparison", metavar="CODE", help="a link's code, to decide on a linked result")


def decide(options: Namespace) -> None:
    names = ("action", "value", "reason", "approved", "comparison", "serial")
    answer(options, keycomp.decide(**_keywords(options, *names)))


def convert_options(parser: Parser) -> None:
    shared.add_path(parser)
    meaning = "a new folder, an .xlsx file, or .xml for FAIR XML"
    parser.either("-o", "--output", metavar="DEST", help=meaning)
    parser.flag("--force", "replace the file if it exists")


def convert(options: Namespace) -> None:
    more = shared.reading(options) | {"overwrite": options.force}
    answer(options, keycomp.convert(options.path, options.output, **more))
