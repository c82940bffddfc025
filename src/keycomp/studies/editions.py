"""A comparison's publications in one form, whether the BIPM stored them or keycomp froze them.

A *stored* release has the figures as they were printed. A *frozen* one has them unrounded.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from keycomp.audit.published import true_unit
from keycomp.model.comparison import Comparison, Display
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
    """One publication of a comparison."""

    label: str  # For a table or an axis.
    title: str  # For a sentence.
    year: int
    measurands: Mapping[str | None, Printed]  # By today's names.
    source: Release | Frozen


def editions(evaluation: Evaluation) -> list[Edition]:
    """Return the comparison's publications, the oldest first.

    A draft is no publication, nor is a table without a year that is only there to check against.
    """
    comparison = evaluation.comparison
    published = []
    if len(evaluation.measurands) == 1:  # A stored release has the figures of one measurand.
        published += [
            _stored_edition(comparison, release, evaluation.measurands[0])
            for release in comparison.releases
            if release.year
        ]
    published += [
        _frozen_edition(evaluation, release)
        for release in comparison.frozen
        if release.stage == FINAL
    ]
    return sorted(published, key=lambda edition: edition.year)


def _scale_to_today(unit: str | None, measurand: MeasurandEvaluation) -> Decimal | None:
    """Return the factor from a printed unit to the measurand's, or None if there is none."""
    factor = units.factor(unit or measurand.unit, measurand.unit)
    return factor.normalize() if factor else None  # So that a change of prefix adds no digit.


# Stored releases


def _stored_edition(
    comparison: Comparison, release: Release, measurand: MeasurandEvaluation
) -> Edition:
    """Return a stored release as an edition. The label "2020_2" becomes "2020 (2)"."""
    rows = _stored_rows(comparison, release, measurand)
    printed = Printed(_stored_kcrv(release, measurand), rows)
    year, _, serial = (release.label or "").partition("_")
    label = f"{year} ({serial})" if serial else year
    title = f"the release of {label}"
    return Edition(label, title, release.year or 0, {measurand.name: printed}, release)


def _stored_kcrv(release: Release, measurand: MeasurandEvaluation) -> Quantity | None:
    """Return the release's KCRV in today's unit, or None if it has none that converts."""
    kcrv = release.kcrv
    if kcrv is None:
        return None
    # A stored KCRV may be labelled with the wrong prefix. `true_unit` goes by its size.
    scale = _scale_to_today(true_unit(kcrv, measurand), measurand)
    if scale is None:
        return None
    return Quantity(kcrv.value * scale, kcrv.u * scale if kcrv.u else kcrv.u, measurand.unit)


def _stored_rows(
    comparison: Comparison, release: Release, measurand: MeasurandEvaluation
) -> list[PublishedRow]:
    """Return the release's degrees of equivalence with the KCRV, leaving out any pairs.

    They are put in today's unit and under today's acronyms. A row whose unit does not convert is
    left out. So is a whole table that the BIPM's file has copied from a later release, since this
    one did not print it.
    """
    if _has_copied_table(comparison, release):
        return []
    rows = []
    for row in release.rows:
        scale = _scale_to_today(row.unit, measurand)
        is_pair = bool(row.other)  # D is then against another laboratory.
        if scale and not is_pair:
            lab = comparison.current(row.lab)
            rows.append(PublishedRow(lab, row.D * scale, row.U * scale, table=row.table))
    return rows


def _has_copied_table(comparison: Comparison, release: Release) -> bool:
    """Return whether a later release has the same table under another KCRV.

    The table was then copied back from that later release, as for Ga-67 in 2020.
    """
    later_releases = comparison.releases[comparison.releases.index(release) + 1 :]
    return any(
        # A single row is too little to show that a table was copied.
        len(later.rows) > 1 and later.rows == release.rows and later.kcrv != release.kcrv
        for later in later_releases
    )


# Frozen releases


def _frozen_edition(evaluation: Evaluation, release: Frozen) -> Edition:
    """Return a frozen release as an edition. A sole measurand is matched even if renamed."""
    measurands = evaluation.measurands
    figures_of = {figures.name: figures for figures in release.figures}
    if len(figures_of) == len(measurands) == 1:
        figures_of = {measurands[0].name: release.figures[0]}
    printed = {
        measurand.name: _as_printed(evaluation.comparison, figures_of[measurand.name], measurand)
        for measurand in measurands
        if measurand.name in figures_of
    }
    label = release.date.day
    if release.version > 1:
        label += f" (version {release.version})"
    return Edition(label, f"the final report of {label}", release.date.year, printed, release)


def _as_printed(
    comparison: Comparison, figures: FrozenFigures, measurand: MeasurandEvaluation
) -> Printed:
    """Return a frozen release's figures, rounded as its report rounded them.

    They are stored unrounded, but an update must be compared with what readers saw.
    """
    scale = _scale_to_today(figures.unit, measurand) or Decimal(1)
    decimals = _decimals_in(measurand.unit, comparison.display)
    rows = []
    for result in figures.results:
        if result.shown and result.D is not None and result.U is not None:
            unrounded = as_figure(result.D) * scale, as_figure(result.U) * scale
            difference, expanded = round_pair(*unrounded, decimals)
            if expanded == 0:  # The fixed decimals are too few for this row.
                difference, expanded = round_pair(*unrounded)
            lab = comparison.current(result.lab)
            rows.append(PublishedRow(lab, difference, expanded, table=result.comparison))
    return Printed(_rounded_kcrv(figures, scale, measurand.unit), rows, figures.results)


def _rounded_kcrv(figures: FrozenFigures, scale: Decimal, unit: str | None) -> Quantity | None:
    """Return the frozen KCRV as it was printed. An assigned value keeps all its digits."""
    if figures.kcrv is None or figures.u is None:
        return None
    value = as_figure(figures.kcrv) * scale
    u = as_figure(figures.u) * scale
    decimals = None  # The rounding then goes by the size of u.
    if figures.method == "assigned":
        # `last_place` is the power of ten of the last digit: -2 for 1.25, which has 2 decimals.
        finest_place = min(last_place(value.normalize()), last_place(u.normalize()))
        decimals = max(0, -finest_place)
    return Quantity(*round_pair(value, u, decimals), unit)


def _decimals_in(unit: str | None, display: Display) -> int | None:
    """Return the record's fixed number of decimals for figures in `unit`, if it fixes one.

    It is stated for the display unit: 3 decimals in MBq are 0 decimals in kBq.
    """
    scale = units.factor_for_display(unit, display.unit or unit)
    if display.decimals is None or not scale:
        return None
    return display.decimals + scale.adjusted()  # adjusted() is the power of ten: -3 for 0.001.
