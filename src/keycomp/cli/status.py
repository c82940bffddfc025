"""keycomp status"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from keycomp import api
from keycomp.cli import common
from keycomp.cli.progress import tracked
from keycomp.errors import InputError, suggestion
from keycomp.formats.catalogue import comparisons_in, one_copy_each
from keycomp.formats.export.json_output import dumps, finding_json
from keycomp.model.comparison import FORMAT
from keycomp.model.findings import Finding
from keycomp.views.standing import standing_blocks, standings_across
from keycomp.views.summary import findings_section


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="DIR", help="a folder of comparisons")
    parser.add_argument(
        "--lab", required=True, help="a laboratory, by its current or a former acronym"
    )
    common.add_json(parser)
    common.add_reading(parser)


def run(options: Namespace) -> None:
    evaluations, unread = {}, []
    for path in tracked(comparisons_in(options.path), "Reading"):
        try:
            evaluations[path] = api.evaluate(common.load(options, path), pairs=False)
        except InputError as error:
            if path == options.path:
                raise
            unread.append(Finding("unreadable", f"Left out: {error.faults[0]}"))
    copies = one_copy_each((path, e.comparison) for path, e in evaluations.items())
    found = standings_across(
        options.lab, {path.as_posix(): evaluations[path] for path, _ in copies}
    )
    if not found and not unread:
        labs = sorted({c.current(s.lab) for _, c in copies for s in c.all_submissions()})
        raise InputError(
            f"there is no result from '{options.lab}'. {suggestion(options.lab, labs)}"
        )
    if options.json:
        results = [asdict(standing) for standing, _ in found]
        print(
            dumps(
                {
                    "format": FORMAT,
                    "lab": options.lab,
                    "results": results,
                    "findings": list(map(finding_json, unread)),
                }
            )
        )
    else:
        common.show([*standing_blocks(options.lab, found), *findings_section(unread)])
