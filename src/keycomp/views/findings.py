"""Doubts, which stand above the figures that they might change, and other findings below them."""

from collections.abc import Iterable, Iterator, Sequence

from keycomp.documents.blocks import Block, Bullets, Heading
from keycomp.messages import Advice, Option
from keycomp.messages.wording import Wording, grouped
from keycomp.model.findings import DOUBT, Finding

_MOST_FINDINGS = 50


def doubts_section(
    findings: Iterable[Finding], wording: Wording, name_measurands: bool = False
) -> Iterator[Block]:
    """Yield the doubts among the findings under their heading, or nothing if there are none.

    A doubt is a finding which means that the figures may be wrong, so callers put this first.
    """
    if doubts := [finding for finding in findings if finding.check == DOUBT]:
        yield Heading("In doubt: the figures may be wrong until this is settled", 2)
        yield _bullets(doubts, wording, name_measurands=name_measurands)


def findings_section(
    findings: Sequence[Finding], wording: Wording, name_measurands: bool = False
) -> Iterator[Block]:
    """Yield the findings that are not doubts: the probable slips, and then the notes."""
    others = [finding for finding in findings if finding.check != DOUBT]
    for severity, heading in (("fault", "Findings"), ("note", "Notes")):
        if listed := [finding for finding in others if finding.severity == severity]:
            yield Heading(heading, 2)
            yield _bullets(listed, wording, name_measurands=name_measurands)


def grouped_by_measurand(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Gather the findings that differ only in their row, keeping the measurands separate.

    Each group can then be reported in one line, and not once for every row of the input.
    """
    by_measurand: dict[str | None, list[Finding]] = {}
    for finding in findings:
        by_measurand.setdefault(finding.measurand, []).append(finding)
    groups = []
    for of_measurand in by_measurand.values():
        groups += grouped(of_measurand)
    return groups


def with_measurand(group: Sequence[Finding], wording: Wording) -> str:
    """Return the line for a group of findings, after the name of their measurand if it has one."""
    measurand = group[0].measurand
    line = wording.say_group(group)
    return f"{measurand}: {line}" if measurand else line


def with_advice(statement: str, wording: Wording, *advice: Advice) -> str:
    """Return a statement followed by as much of the advice as this front end can word."""
    return " ".join(filter(None, [statement, *map(wording.advice, advice)]))


def _bullets(findings: Sequence[Finding], wording: Wording, *, name_measurands: bool) -> Bullets:
    """Return one item for each cause, up to a number that can still be read."""
    if name_measurands:
        lines = [with_measurand(group, wording) for group in grouped_by_measurand(findings)]
    else:
        lines = wording.lines(findings)
    items = list(dict.fromkeys(lines))  # In order, without repeats.
    if len(items) > _MOST_FINDINGS:
        rest = f"There are {len(items) - _MOST_FINDINGS} more."
        advice = Advice("All are listed by ", Option("json"), ".")
        items[_MOST_FINDINGS:] = [with_advice(rest, wording, advice)]
    return Bullets(items)
