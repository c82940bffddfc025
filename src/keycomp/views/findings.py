"""Doubts, which stand above the figures that they might change, and other findings below them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Heading,
)
from keycomp.model.findings import DOUBT, Finding

_MOST_FINDINGS = 50


def doubts_section(findings: Iterable[Finding], name_measurands: bool = False) -> Iterator[Block]:
    if doubts := [finding for finding in findings if finding.check == DOUBT]:
        yield Heading("In doubt: the figures may be wrong until this is settled", 2)
        yield _items(doubts, name_measurands)


def findings_section(findings: Sequence[Finding], name_measurands: bool = False) -> Iterator[Block]:
    """All but the doubts."""
    for severity, heading in (("fault", "Findings"), ("note", "Notes")):
        if found := [f for f in findings if f.severity == severity and f.check != DOUBT]:
            yield Heading(heading, 2)
            yield _items(found, name_measurands)


def _items(findings: Sequence[Finding], name_measurands: bool) -> Bullets:
    named = (
        f"{f.measurand}: {f.message}" if name_measurands and f.measurand else f.message
        for f in findings
    )
    items = list(dict.fromkeys(named))
    if len(items) > _MOST_FINDINGS:
        items[_MOST_FINDINGS:] = [f"{len(items) - _MOST_FINDINGS} more are listed by --json."]
    return Bullets(items)
