"""form. The forms come back through add."""

from argparse import Namespace

import keycomp
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer


def form_options(parser: Parser) -> None:
    shared.add_path(parser)
    shared.add_lab(parser)
    shared.add_output(parser, (".xlsx",), required=True)


def form(options: Namespace) -> None:
    record = shared.load(options)
    answer(
        options, keycomp.write_form(record, options.lab, options.output, overwrite=options.force)
    )
