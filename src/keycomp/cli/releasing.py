"""release."""

from argparse import Namespace
from pathlib import Path

import keycomp
from keycomp.cli import options as shared
from keycomp.cli.parser import Parser
from keycomp.cli.printing import answer
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.frozen import STAGE_NAMES


def release_options(parser: Parser) -> None:
    add = parser.add_argument
    add("path", type=Path, metavar="PATH", help="a comparison's folder or workbook")
    add("--stage", choices=list(STAGE_NAMES), help="freeze the next version of this stage")
    parser.flag("--anonymous", "replace laboratories by the record's codes, and print the key")
    add("--again", metavar="LABEL", help="write an earlier release again, such as draft-a-1")
    parser.flag("--inputs", "with --again, add a zip of the record as it was")
    add("--compare", metavar="LABEL", help="say what has changed since this release")
    parser.either(
        "-o", "--output", type=Path, metavar="DIR", required=False, help="the folder to write in"
    )
    parser.flag("--force", "replace files that exist")
    shared.add_json(parser)


def release(options: Namespace) -> None:
    path, output = options.path, options.output
    if sum(map(bool, (options.stage, options.again, options.compare))) != 1:
        raise InputError.of(Kind.TODO, "give one of --stage, --again and --compare.")
    if options.anonymous and not options.stage:
        raise InputError.of(
            Kind.TODO, "--anonymous goes with --stage: a release stays as it was made."
        )
    if options.inputs and not options.again:
        raise InputError.of(Kind.TODO, "--inputs goes with --again.")
    if options.compare:
        if output:
            raise InputError.of(Kind.TODO, "--compare writes no files. Leave out -o.")
        answer(options, keycomp.since_release(path, options.compare))
    elif not output:
        raise InputError.of(Kind.TODO, "name the folder for the files, with -o DIR.")
    elif options.again:
        more = {"inputs": options.inputs, "overwrite": options.force}
        answer(options, keycomp.write_release(path, options.again, output, **more))
    else:
        more = {"anonymous": options.anonymous, "overwrite": options.force}
        answer(options, keycomp.release(path, options.stage, output, **more))
