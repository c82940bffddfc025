"""What a FAIR copy lacks, found by comparing it with its original."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields

from keycomp.audit import checks
from keycomp.english import listing
from keycomp.formats.record.from_model import LEFT_OF_A_DATABASE
from keycomp.model.comparison import Comparison
from keycomp.model.options import Options
from keycomp.model.releases import Release
from keycomp.model.results import Evaluation
from keycomp.model.submissions import Details, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import concise
from keycomp.rules.decisions import Decisions
from keycomp.studies.changes import same_figures
from keycomp.studies.history import by_year

# These are compared part by part. Any other field is compared whole, and so is one added later.
_IN_PARTS = ("measurands", "links", "decisions", "releases", "labs", "reference")
_WORDS = {
    "frozen": "the frozen drafts and final reports",
    "budgets": "uncertainty budgets",
    "sir": "the decay data and reference values named under [sir]",
    "correlations": "correlations as written: each keeps the results that remain, in their unit",
}
_ONLY_KEYCOMP = (
    "for other programs: the rules, method, days of measurement, decisions, degrees of freedom "
    "and correlations. They stand in <?keycomp?> instructions, which only keycomp reads"
)


def losses(original: Evaluation, copy: Evaluation) -> Iterator[str]:
    ours, theirs = original.comparison, copy.comparison
    for field in fields(Comparison):
        name = field.name
        if field.compare and name not in _IN_PARTS and getattr(ours, name) != getattr(theirs, name):
            yield _WORDS.get(name, f"the setting '{name}'")
    if (measurand := original.measurand.name) not in (None, copy.measurand.name):
        yield f"the measurand's name, {measurand}"
    if labs := [name for name, lab in ours.labs.items() if theirs.labs.get(name) != lab]:
        yield f"what [labs] says of {listing(labs)}"
    yield from _submissions(ours, theirs)
    yield from _releases(original, theirs)
    yield from _history(ours, theirs)
    yield from _faults(original, copy)
    if ours.releases and ours.stored_as not in ("folder", "workbook", "table"):
        yield LEFT_OF_A_DATABASE
    yield _ONLY_KEYCOMP


def _labelled(comparison: Comparison) -> dict[str, Submission]:
    found = {}
    for link in (None, *comparison.links):
        for s in link.results if link else comparison.measurands[0].submissions:
            when = s.measured.day if s.measured else link and link.year
            where = [when, f"serial {s.serial}" if s.serial > 1 else None, link and link.code]
            found[f"{comparison.current(s.lab)} ({', '.join(str(w) for w in where if w)})"] = s
    return found


def _submissions(ours: Comparison, theirs: Comparison) -> Iterator[str]:
    copies, decisions, carried = _labelled(theirs), Decisions(ours), Decisions(theirs)
    lost: dict[str, list[str]] = defaultdict(list)
    linked = {id(s) for link in ours.links for s in link.results}
    for label, s in _labelled(ours).items():
        if (copy := copies.get(label)) is None:
            if decisions.removal(s):
                lost["withdrawn results and pilot studies"].append(label)
            elif ours.as_of and s.measured and s.measured.is_after(ours.as_of):
                lost[f"submissions later than {ours.as_of}"].append(label)
            else:
                lost["rows of a link that give no result of their own"].append(label)
            continue
        for action, decision in decisions.on(s).items():
            twin = carried.on(copy).get(action)
            if not twin or (twin.reason, twin.approved) != (decision.reason, decision.approved):
                lost[f"the decision {action}"].append(label)
        if s.lab != copy.lab:
            lost["the former acronym under which a result was submitted"].append(label)
        rows = list(s.measurements)
        if len(rows) > len(copy.measurements):
            lost["measurements that were not used, or were averaged for a link"].append(label)
            sessions = {row.details.remeasured for row in copy.measurements}
            rows = [row for row in rows if row.details.remeasured in sessions]
        for row, other in zip(rows, copy.measurements, strict=False):
            for name in _differences(row, other, values=id(s) not in linked):
                lost[f"the column '{name}', in whole or in part"].append(label)
    for what, labels in lost.items():
        yield f"{what}: {listing(dict.fromkeys(labels), 12)}"
    if own := [link.code for link in ours.links if not link.already_linked]:
        yield f"the own values and factor of {listing(own)}: results are stored already linked"


def _differences(row: Measurement, copy: Measurement, *, values: bool) -> Iterator[str]:
    if values and row.value != copy.value:
        yield "value"
    if row.dof != copy.dof:
        yield "dof"
    for field in fields(Details):
        ours = getattr(row.details, field.name)
        if ours not in (None, ()) and not _same(ours, getattr(copy.details, field.name)):
            yield field.name


def _same(ours: object, theirs: object) -> bool:
    if not (isinstance(ours, Quantity) and isinstance(theirs, Quantity)):
        return ours == theirs
    scale = units.factor(ours.unit, theirs.unit)
    pairs = (ours.value, theirs.value), (ours.u or 0, theirs.u or 0)
    return scale is not None and all(math.isclose(a * scale, b) for a, b in pairs)


def _releases(original: Evaluation, theirs: Comparison) -> Iterator[str]:
    def figures(release: Release) -> object:
        kcrv = release.kcrv and (release.kcrv.value, release.kcrv.u)
        return kcrv, {(r.lab, r.table, r.D, r.U) for r in release.rows if not r.other}

    releases = original.comparison.releases
    for release in releases:
        if not any(
            r.label == release.label and figures(r) == figures(release) for r in theirs.releases
        ):
            yield (
                release.title
                if not release.year
                else f"the label or some figures of {release.title}"
            )
        elif any(row.other for row in release.rows):
            yield f"the degrees of equivalence between pairs in {release.title}"
    if original.measurand.k != 2 and any(r.year and r.rows for r in releases):
        yield (
            "the coverage of the published U, which the record does not state. It is written as "
            "that of this evaluation, or as k = 2 where the figures fit that better"
        )


def _history(ours: Comparison, theirs: Comparison) -> Iterator[str]:
    def kcrv(evaluation: Evaluation | None) -> str:
        reference = evaluation and evaluation.measurand.reference
        return concise(reference.value, reference.u) if reference else "none"

    before, after = (by_year(c, Options(pairs=False)) for c in (ours, theirs))
    if absent := [str(year) for year in before if year not in after]:
        yield f"the history's rows for {listing(absent)}"
    for year in (year for year in before if year in after):
        a, b = before[year], after[year]
        if kcrv(a) != kcrv(b):
            yield f"the history's KCRV for {year}, {kcrv(a)}: the copy gives {kcrv(b)}"
        elif a and b and not same_figures(a, b):
            yield f"the history's degrees of equivalence for {year}, which differ in the copy"


def _faults(original: Evaluation, copy: Evaluation) -> Iterator[str]:
    ours, theirs = (
        {(f.check, f.lab): f for f in checks.run(e, checks.ALL) if f.severity == "fault"}
        for e in (original, copy)
    )
    for where, one, other in (("original", ours, theirs), ("copy", theirs, ours)):
        for key in (key for key in one if key not in other):
            yield f"a fault that `check` finds only in the {where}: {one[key].message.rstrip('.')}"
