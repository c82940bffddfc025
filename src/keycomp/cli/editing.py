"""The commands that keep the record: starting it, collecting, deciding, and taking back."""

from argparse import Namespace
from functools import partial
from typing import Any

import keycomp
from keycomp.cli import flags
from keycomp.cli.output import show_result
from keycomp.cli.parser import Parser
from keycomp.errors import InputError
from keycomp.formats.examples import examples
from keycomp.messages import Kind
from keycomp.messages.wording import flag_of
from keycomp.model.record_keys import COMPARISON, CORRECTION, DECISION

_DRY_RUN = "show what would change, and write nothing"
# The keys of a decision that `decide` has besides those that it shares with `add`.
_DECISION_KEYS = [key for key in DECISION.names if key not in ("lab", "measured", "measurand")]
# What `add` takes for a typed result, and so not together with returned forms.
_TYPED_RESULT_ARGUMENTS = (
    "lab",
    "measured",
    "measurand",
    "value",
    "u",
    "expanded",
    "k",
    "dof",
    "cells",
)


def init_options(parser: Parser) -> None:
    """Declare the arguments of `init`."""
    meaning = "a new or empty folder, or an .xlsx file"
    parser.add_flag_or_positional("-o", "--output", metavar="DIR", help=meaning)
    parser.add_argument("--example", metavar="NAME", help=f"copy one of {', '.join(examples())}")
    group = parser.add_argument_group("for a comparison in any field")
    for key in ("code", "field", "nuclide"):
        flags.add_setting(group, COMPARISON[key])
    group.add_argument(
        "--measurand", action="append", default=[], metavar="NAME[=UNIT]", help="repeat it for each"
    )
    group.add_argument("--unit", help="of the values")
    flags.add_force(parser, "replace the .xlsx file if it exists")


def init(arguments: Namespace) -> None:
    """Start a record, and say what to do next."""
    units_by_measurand = {}
    # Each is NAME or NAME=UNIT.
    for item in arguments.measurand:
        name, _, unit = item.partition("=")
        units_by_measurand[name.strip()] = unit or None
    keywords = flags.keywords(arguments, "example", "code", "field", "nuclide", "unit", "overwrite")
    (path,) = keycomp.init(arguments.output, measurands=units_by_measurand, **keywords).paths
    first_step = "" if arguments.example else "enter the results, or use keycomp add. Then: "
    print(f"Wrote {path}. Next: {first_step}keycomp evaluate {path}")


def form_options(parser: Parser) -> None:
    flags.add_path(parser)
    flags.add_lab(parser, required=False)
    parser.add_switch("--all", "every participant's form, into the folder that -o names")
    flags.add_output(parser, (".xlsx",), required=True)


def form(arguments: Namespace) -> None:
    """Write a participant's reporting form. It comes back through `add --from`."""
    if arguments.all == bool(arguments.lab):
        raise InputError.of(Kind.MISSING, "it is not said whose form.", "Give --lab or --all.")
    comparison = flags.load(arguments)
    if arguments.all:
        forms = keycomp.write_forms(comparison, arguments.output, overwrite=arguments.overwrite)
        show_result(arguments, forms)
        return
    written = keycomp.write_form(
        comparison, arguments.lab, arguments.output, overwrite=arguments.overwrite
    )
    show_result(arguments, written)


def _add_submission_flags(parser: Parser, *, needs_lab: bool = True) -> None:
    """Add PATH, the flags that name one submission in it, and --dry-run."""
    flags.add_path(parser)
    flags.add_lab(parser, required=needs_lab)
    flags.add_setting(parser, DECISION["measured"], help="the submission's date")
    flags.add_setting(parser, DECISION["measurand"])
    parser.add_switch("--dry-run", _DRY_RUN)


def _submission_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords for the flags of `_add_submission_flags`."""
    named = flags.keywords(arguments, "path", "lab", "measured", "measurand", "dry_run")
    return named | flags.reading_keywords(arguments)


def _add_result_flags(parser: Parser) -> None:
    """Add the flags that give a result's figures."""
    repeated = partial(parser.add_argument, action="append", default=[])
    repeated("--value", metavar="V", help='such as "16250(40) kBq"; one for each ampoule')
    repeated("--u", help='the standard uncertainty, such as 40 or "0.25 %%"')
    repeated("--U", dest="expanded", metavar="U", help="the expanded uncertainty, instead of --u")
    parser.add_argument("--k", type=float, help="the coverage factor of --U")
    parser.add_argument("--dof", type=float, metavar="N", help="the degrees of freedom")
    meaning = "any other cell, such as primary=no"
    repeated(flag_of("cells"), dest="cells", metavar="COLUMN=TEXT", help=meaning)


def _result_keywords(arguments: Namespace) -> dict[str, Any]:
    """Return --value, --u or --U, --k, --dof and --set as keywords of `add` or `correct`.

    Those functions take either kind of uncertainty as `u`, with k = 1 for a standard one. So --U
    needs --k, and --k is refused without --U.
    """
    has_k = arguments.k is not None
    has_expanded = bool(arguments.expanded)
    has_both_uncertainties = has_expanded and bool(arguments.u)
    if has_expanded != has_k or has_both_uncertainties:
        cause = "give --u for a standard uncertainty, or --U together with --k."
        raise InputError.of(Kind.CONFLICT, cause)
    return {
        "value": arguments.value,
        "u": arguments.u or arguments.expanded,
        "k": arguments.k if has_k else 1,
        "dof": arguments.dof,
        "cells": _cells(arguments),
    }


def _cells(arguments: Namespace) -> dict[str, str]:
    """Return each --set COLUMN=TEXT as the text by its column."""
    cells = {}
    for item in arguments.cells:
        column, _, text = item.partition("=")
        if not text.strip():
            cause = f"--set '{item}' has no value."
            raise InputError.of(Kind.MISSING, cause, "Write it like --set primary=no.")
        cells[column.strip()] = text
    return cells


def add_options(parser: Parser) -> None:
    """Declare the arguments of `add`."""
    _add_submission_flags(parser, needs_lab=False)
    _add_result_flags(parser)
    meaning = "returned forms, instead of --lab and --value"
    parser.add_argument(
        flag_of("forms"), dest="forms", nargs="+", action="extend", metavar="FORM", help=meaning
    )
    parser.add_switch("--revise", "take a second form as a correction of the first")
    parser.add_argument("--reason", metavar="TEXT", help="why, with --revise")
    parser.add_switch("--another-ampoule", "add to a submission that is there")


def add(arguments: Namespace) -> None:
    """Add the results of returned forms to the record, or else the one result that was typed."""
    if arguments.forms:
        has_typed_result = any(flags.keywords(arguments, *_TYPED_RESULT_ARGUMENTS).values())
        if has_typed_result or arguments.another_ampoule:
            cause = "a form says who measured what."
            raise InputError.of(Kind.CONFLICT, cause, "Give --from alone, or leave it out.")
        keywords = flags.keywords(arguments, "path", "forms", "revise", "reason", "dry_run")
        show_result(arguments, keycomp.add_forms(**keywords, **flags.reading_keywords(arguments)))
        return
    if arguments.revise or arguments.reason:
        cause = "only a form is revised."
        raise InputError.of(Kind.CONFLICT, cause, "To change a typed result, use keycomp correct.")
    for name in ("lab", "value"):  # argparse cannot require them, since forms do without.
        if not getattr(arguments, name):
            cause = f"the following arguments are required: --{name}."
            raise InputError.of(Kind.MISSING, cause, "See 'keycomp add --help'.")
    keywords = _submission_keywords(arguments) | _result_keywords(arguments)
    show_result(arguments, keycomp.add(**keywords, another_ampoule=arguments.another_ampoule))


def correct_options(parser: Parser) -> None:
    """Declare the arguments of `correct`: which result, its new figures, and the reason."""
    _add_submission_flags(parser)
    _add_result_flags(parser)
    flags.add_setting(parser, CORRECTION["reason"], required=True)
    flags.add_setting(parser, CORRECTION["comparison"], metavar="CODE")


def correct(arguments: Namespace) -> None:
    keywords = _submission_keywords(arguments) | _result_keywords(arguments)
    keywords |= flags.keywords(arguments, "reason", "comparison")
    show_result(arguments, keycomp.correct(**keywords))


def remove_options(parser: Parser) -> None:
    """Declare the arguments of `remove`: which result, and the reason."""
    _add_submission_flags(parser)
    parser.add_argument(
        flag_of("cells"),
        dest="cells",
        action="append",
        default=[],
        metavar="COLUMN=TEXT",
        help="which of a day's rows, such as artefact=R1",
    )
    flags.add_setting(parser, CORRECTION["reason"], required=True, help="why it is removed")
    flags.add_setting(parser, CORRECTION["comparison"], metavar="CODE")


def remove(arguments: Namespace) -> None:
    keywords = _submission_keywords(arguments) | flags.keywords(arguments, "reason", "comparison")
    show_result(arguments, keycomp.remove(**keywords, cells=_cells(arguments)))


def rename_options(parser: Parser) -> None:
    """Declare the arguments of `rename`: a laboratory or a measurand, and its right name."""
    flags.add_path(parser)
    flags.add_lab(parser, "the laboratory to rename", required=False)
    parser.add_argument("--measurand", metavar="NAME", help="the measurand to rename, instead")
    parser.add_argument("--to", required=True, metavar="NAME", help="its right name")
    parser.add_switch("--dry-run", _DRY_RUN)


def rename(arguments: Namespace) -> None:
    keywords = flags.keywords(arguments, "path", "to", "lab", "measurand", "dry_run")
    show_result(arguments, keycomp.rename(**keywords, **flags.reading_keywords(arguments)))


def undo_options(parser: Parser) -> None:
    flags.add_path(parser)
    parser.add_switch("--force", "even if that drops a release, or a later edit of the files")
    parser.add_switch("--dry-run", _DRY_RUN)


def undo(arguments: Namespace) -> None:
    keywords = flags.keywords(arguments, "path", "force", "dry_run")
    show_result(arguments, keycomp.undo(**keywords, **flags.reading_keywords(arguments)))


def ask_options(parser: Parser) -> None:
    flags.add_path(parser)
    flags.add_lab(parser)


def ask(arguments: Namespace) -> None:
    """Print the note that asks a laboratory to check its result."""
    print(keycomp.ask_to_check(flags.load(arguments), arguments.lab), end="")


def decide_options(parser: Parser) -> None:
    """Declare the arguments of `decide`, which has a flag for each key of a decision."""
    _add_submission_flags(parser)
    # --action is declared apart, since it is required and its help lists the choices.
    action = DECISION["action"]
    actions = ", ".join(action.type.choices)
    flags.add_setting(parser, action, required=True, metavar="ACTION", help=actions)
    for key in _DECISION_KEYS:
        if key != action.key:
            flags.add_setting(parser, DECISION[key])


def decide(arguments: Namespace) -> None:
    keywords = _submission_keywords(arguments) | flags.keywords(arguments, *_DECISION_KEYS)
    show_result(arguments, keycomp.decide(**keywords))


def convert_options(parser: Parser) -> None:
    """Declare the arguments of `convert`: the comparison, and where its copy goes."""
    flags.add_path(parser)
    meaning = "a new folder, an .xlsx file, or .xml for FAIR XML"
    parser.add_flag_or_positional("-o", "--output", metavar="DEST", help=meaning)
    flags.add_force(parser)


def convert(arguments: Namespace) -> None:
    keywords = flags.reading_keywords(arguments) | {"overwrite": arguments.overwrite}
    show_result(arguments, keycomp.convert(arguments.path, arguments.output, **keywords))
