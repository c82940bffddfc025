"""The findings of many comparisons, with their totals."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table
from keycomp.messages.wording import Wording
from keycomp.model.findings import Finding


def _count(findings: Sequence[Finding], severity: str) -> int:
    return sum(finding.severity == severity for finding in findings)


def _line(finding: Finding, wording: Wording) -> str:
    kind = "Note" if finding.severity == "note" else "FAULT"
    where = f"{finding.measurand}: " if finding.measurand else ""
    return f"{kind} [{finding.check}] {where}{wording.say(finding)}"


def audit_blocks(results: Mapping[Path, Sequence[Finding]], wording: Wording) -> Iterator[Block]:
    for path, findings in results.items():
        if findings:
            yield Heading(str(path), 2)
            yield Bullets([_line(finding, wording) for finding in findings])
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
