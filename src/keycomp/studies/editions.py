"""A comparison's publications in one form, whether the BIPM stored them or keycomp froze them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from keycomp.audit.published import true_unit
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import FINAL, Frozen, FrozenFigures, FrozenResult
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import round_pair


@dataclass(frozen=True)
class Printed:
    """One measurand as it was printed, in today's unit and under today's acronyms."""

    kcrv: Quantity | None
    rows: Sequence[PublishedRow]  # Empty where the table is not known.
    results: Sequence[FrozenResult] = ()  # Only a frozen release knows them.


@dataclass(frozen=True)
class Edition:
    label: str  # For a table or an axis.
    title: str  # For a sentence.
    year: int
    measurands: Mapping[str | None, Printed]  # By today's names.
    source: Release | Frozen


def _factor(unit: str | None, measurand: MeasurandEvaluation) -> Decimal | None:
    factor = units.factor(unit or measurand.unit, measurand.unit)
    return factor and factor.normalize()  # So that a change of prefix adds no digit.


def _stored(comparison: Comparison, release: Release, measurand: MeasurandEvaluation) -> Edition:
    kcrv, rows = None, []
    if (given := release.kcrv) and (f := _factor(true_unit(given, measurand), measurand)):
        kcrv = Quantity(given.value * f, given.u and given.u * f, measurand.unit)
    later = comparison.releases[comparison.releases.index(release) + 1 :]
    # The same table under another KCRV was copied from the later release (Ga-67, 2020).
    copied = any(
        len(r.rows) > 1 and r.rows == release.rows and r.kcrv != release.kcrv for r in later
    )
    for row in () if copied else release.rows:
        if not row.other and (f := _factor(row.unit, measurand)):
            lab = comparison.current(row.lab)
            rows.append(PublishedRow(lab, row.D * f, row.U * f, table=row.table))
    year, _, serial = (release.label or "").partition("_")
    label = f"{year} ({serial})" if serial else year
    printed = {measurand.name: Printed(kcrv, rows)}
    return Edition(label, f"the release of {label}", release.year or 0, printed, release)


def _printed(comparison: Comparison, old: FrozenFigures, now: MeasurandEvaluation) -> Printed:
    """A frozen release keeps its figures unrounded, so they are rounded as its report did."""
    factor, display = _factor(old.unit, now) or Decimal(1), comparison.display
    kcrv, rows = None, []
    if old.kcrv is not None and old.u is not None:
        value, u = as_figure(old.kcrv) * factor, as_figure(old.u) * factor
        given = max(0, *(-last_place(figure.normalize()) for figure in (value, u)))
        kcrv = Quantity(
            *round_pair(value, u, given if old.method == "assigned" else None), now.unit
        )
    shown = units.factor(display.unit or now.unit, now.unit)
    decimals = display.decimals
    if decimals is not None:
        decimals = decimals - shown.adjusted() if shown else None
    for r in old.results:
        if r.shown and r.D is not None and r.U is not None:
            pair = as_figure(r.D) * factor, as_figure(r.U) * factor
            d, u = rounded if (rounded := round_pair(*pair, decimals))[1] else round_pair(*pair)
            rows.append(PublishedRow(comparison.current(r.lab), d, u, table=r.comparison))
    return Printed(kcrv, rows, old.results)


def _frozen(evaluation: Evaluation, release: Frozen) -> Edition:
    old, new = {m.name: m for m in release.figures}, evaluation.measurands
    if len(old) == len(new) == 1:
        old = {new[0].name: release.figures[0]}
    printed = {
        m.name: _printed(evaluation.comparison, old[m.name], m) for m in new if m.name in old
    }
    version = f" (version {release.version})" * (release.version > 1)
    label = f"{release.date.day}{version}"
    return Edition(label, f"the final report of {label}", release.date.year, printed, release)


def editions(evaluation: Evaluation) -> list[Edition]:
    """Oldest first. A draft is no publication, nor is a lone table of figures to check against."""
    comparison, (first, *others) = evaluation.comparison, evaluation.measurands
    found = [_stored(comparison, r, first) for r in comparison.releases if r.year and not others]
    found += [_frozen(evaluation, r) for r in comparison.frozen if r.stage == FINAL]
    return sorted(found, key=lambda edition: edition.year)
