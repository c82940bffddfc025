"""published.csv: printed degrees of equivalence, and perhaps reference values, by release."""

from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import PUBLISHED
from keycomp.formats.tables.named import named_table
from keycomp.model.releases import PublishedRow, Release
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity

_AFTER_ALL_YEARS = 9999


def read_published(grid: Grid, reading: Reading) -> tuple[Release, ...]:
    """Return the releases in a table of published figures, the oldest first."""
    table = named_table(grid, PUBLISHED, reading, has_notes=False)
    labels = table.texts("release")
    labs = table.texts("lab_i")
    other_labs = table.texts("lab_j")
    codes = table.texts("comparison")
    figures = zip(*(table.quantities(name) for name in ("D", "U", "kcrv")), strict=True)
    rows: dict[str | None, list[PublishedRow]] = {label: [] for label in labels}
    kcrvs: dict[str | None, Quantity] = {}
    for position, (D, U, kcrv) in enumerate(figures):
        label, lab = labels[position], labs[position]
        if kcrv:
            kcrvs[label] = kcrv
        if lab and D and U and units.factor(U.unit or D.unit, D.unit):
            expanded = units.convert(U.value, U.unit or D.unit, D.unit)
            rows[label].append(
                PublishedRow(lab, D.value, expanded, D.unit, other_labs[position], codes[position])
            )
        elif (lab or D or U) and position not in table.failed:
            cause = "a row needs lab_i, with D and U in one unit."
            table.fault(position, None, cause, "Complete it.")
    table.finish()
    releases = [Release(label, kcrvs.get(label), tuple(own)) for label, own in rows.items()]
    return tuple(sorted(releases, key=lambda release: release.year or _AFTER_ALL_YEARS))
