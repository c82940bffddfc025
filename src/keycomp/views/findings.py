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
    """Yield the doubts among the findings under their heading, or nothing if there are none."""
    if doubts := [finding for finding in findings if finding.check == DOUBT]:
        yield Heading("In doubt: the figures may be wrong until this is settled", 2)
        yield _bullets(doubts, wording, name_measurands)


def findings_section(
    findings: Sequence[Finding], wording: Wording, name_measurands: bool = False
) -> Iterator[Block]:
    """Yield the findings that are not doubts: the probable slips, and then the notes."""
    for severity, heading in (("fault", "Findings"), ("note", "Notes")):
        if found := [f for f in findings if f.severity == severity and f.check != DOUBT]:
            yield Heading(heading, 2)
            yield _bullets(found, wording, name_measurands)


def _bullets(findings: Sequence[Finding], wording: Wording, name_measurands: bool) -> Bullets:
    """Return one item for each cause, up to a number that can still be read."""
    by_measurand: dict[str | None, list[Finding]] = {}
    for finding in findings:
        by_measurand.setdefault(finding.measurand if name_measurands else None, []).append(finding)
    items = []
    for measurand, own in by_measurand.items():
        prefix = f"{measurand}: " if measurand else ""
        items += [prefix + wording.say_group(group) for group in grouped(own)]
    items = list(dict.fromkeys(items))
    if len(items) > _MOST_FINDINGS:
        all_of_them = wording.advice(Advice("All are listed by ", Option("json"), "."))
        items[_MOST_FINDINGS:] = [
            f"There are {len(items) - _MOST_FINDINGS} more. {all_of_them}".rstrip()
        ]
    return Bullets(items)
