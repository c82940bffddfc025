"""The findings of many comparisons, with their totals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    number_column,
    text_column,
)
from keycomp.messages.wording import Wording
from keycomp.model.findings import Finding
from keycomp.views.findings import grouped_by_measurand, with_measurand
from keycomp.views.method_text import counted


def audit_blocks(results: Mapping[Path, Sequence[Finding]], wording: Wording) -> Iterator[Block]:
    """Yield each comparison's findings, one line for each cause, and then the totals.

    `results` has the findings of each file that was checked. A fault is a probable slip, and a note
    is only for information.
    """
    for path, findings in results.items():
        if findings:
            yield Heading(str(path), 2)
            yield Bullets([_line(group, wording) for group in grouped_by_measurand(findings)])
    if len(results) > 1:
        yield Heading("Summary", 2)
        yield _counts_table(results)
    all_findings = [finding for findings in results.values() for finding in findings]
    faults = counted(_count(all_findings, "fault"), "fault")
    notes = counted(_count(all_findings, "note"), "note")
    yield Paragraph(f"Checked {counted(len(results), 'comparison')}: {faults} and {notes}.")


def _line(group: Sequence[Finding], wording: Wording) -> str:
    """Return one line for a group of findings that have the same cause in different rows.

    For example: 'FAULT [name of the check] Measurand: what is wrong'.
    """
    first = group[0]
    severity = "Note" if first.severity == "note" else "FAULT"
    return f"{severity} [{first.check}] {with_measurand(group, wording)}"


def _counts_table(results: Mapping[Path, Sequence[Finding]]) -> Table:
    """Return the number of faults and of notes in each comparison."""
    columns = [text_column("Comparison"), number_column("Faults"), number_column("Notes")]
    rows = [
        [str(path), str(_count(findings, "fault")), str(_count(findings, "note"))]
        for path, findings in results.items()
    ]
    return Table.of(columns, rows)


def _count(findings: Iterable[Finding], severity: str) -> int:
    return sum(finding.severity == severity for finding in findings)
