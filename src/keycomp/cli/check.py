"""keycomp check"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from keycomp import api
from keycomp.cli import common, nuclear
from keycomp.cli.progress import tracked
from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table
from keycomp.errors import InputError
from keycomp.formats.catalogue import comparisons_in
from keycomp.formats.export.json_output import dumps, finding_json
from keycomp.model.comparison import FORMAT
from keycomp.model.findings import Finding


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", type=Path, nargs="+", metavar="PATH", help="a comparison, or a folder of many"
    )
    common.add_json(parser)
    nuclear.add_arguments(parser)
    common.add_reading(parser)


def run(options: Namespace) -> int:
    paths = list(dict.fromkeys(found for path in options.paths for found in comparisons_in(path)))
    results: dict[Path, Sequence[Finding]] = {}
    for path in tracked(paths, "Checking"):
        try:
            results[path] = api.check(common.load(options, path))
        except InputError as error:
            if path in options.paths:
                raise
            # One bad file in a folder should not hide what is wrong with the rest.
            results[path] = [Finding("unreadable", line) for line in str(error).split("\n")]
    if options.json:
        findings = [
            finding_json(f) | {"path": path.as_posix()}
            for path, found in results.items()
            for f in found
        ]
        print(
            dumps(
                {"format": FORMAT, "checked": [p.as_posix() for p in paths], "findings": findings}
            )
        )
    else:
        common.show(_blocks(results))
    return int(any(_count(found, "fault") for found in results.values()))


def _count(findings: Sequence[Finding], severity: str) -> int:
    return sum(finding.severity == severity for finding in findings)


def _blocks(results: dict[Path, Sequence[Finding]]) -> Iterator[Block]:
    for path, findings in results.items():
        if findings:
            yield Heading(str(path), 2)
            yield Bullets(
                [
                    f"{'Note' if f.severity == 'note' else 'FAULT'} [{f.check}] {f.message}"
                    for f in findings
                ]
            )
    counts = {
        path: (_count(found, "fault"), _count(found, "note")) for path, found in results.items()
    }
    if len(results) > 1:
        yield Heading("Summary", 2)
        yield Table(
            ["Comparison", "Faults", "Notes"],
            [[str(p), *map(str, n)] for p, n in counts.items()],
            "lrr",
        )
    faults, notes = map(sum, zip(*counts.values(), strict=True))
    totals = [
        f"{n} {word}{'s' * (n != 1)}"
        for n, word in ((len(results), "comparison"), (faults, "fault"), (notes, "note"))
    ]
    yield Paragraph("Checked {}: {} and {}.".format(*totals))
