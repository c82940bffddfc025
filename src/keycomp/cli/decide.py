"""keycomp decide"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common, editing
from keycomp.formats.tables.values import one_of, quantity
from keycomp.model.comparison import Action, Decision
from keycomp.record.editing import add_decision


def arguments(parser: ArgumentParser) -> None:
    editing.add_arguments(parser)
    parser.add_argument("--action", required=True, help=", ".join(Action))
    parser.add_argument("--value", help='for the two value actions, such as "7062(9) kBq"')
    parser.add_argument("--reason", metavar="TEXT", help="why; it goes into the report")
    parser.add_argument("--approved", metavar="TEXT", help="who approved it, and when")
    parser.add_argument(
        "--comparison", metavar="CODE", help="a link's code, to decide on a linked result"
    )


def run(options: Namespace) -> None:
    decision = Decision(
        common.name(options.lab),
        Action(one_of([action.value for action in Action])(options.action)),
        common.date(options, options.measured),
        options.reason,
        options.approved,
        options.comparison,
        options.measurand,
        quantity(options.value) if options.value else None,
    )
    editing.apply(options, lambda: add_decision(options.path, decision, common.reading(options)))
