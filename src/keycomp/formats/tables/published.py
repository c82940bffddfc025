"""published.csv: printed degrees of equivalence, and perhaps reference values, by release."""

from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import PUBLISHED
from keycomp.formats.tables.named import named_table
from keycomp.model.releases import PublishedRow, Release
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity


def read_published(grid: Grid, reading: Reading) -> tuple[Release, ...]:
    table = named_table(grid, PUBLISHED, reading, has_notes=False)
    labels, labs, others, codes = (
        table.texts(n) for n in ("release", "lab_i", "lab_j", "comparison")
    )
    ds, us, kcrvs = (table.quantities(name) for name in ("D", "U", "kcrv"))
    rows: dict[str | None, list[PublishedRow]] = {label: [] for label in labels}
    stated: dict[str | None, Quantity] = {}
    for i, label in enumerate(labels):
        lab, d, u = labs[i], ds[i], us[i]
        if kcrv := kcrvs[i]:
            stated[label] = kcrv
        if lab and d and u and units.factor(u.unit or d.unit, d.unit):
            big_u = units.convert(u.value, u.unit or d.unit, d.unit)
            rows[label].append(PublishedRow(lab, d.value, big_u, d.unit, others[i], codes[i]))
        elif (lab or d or u) and i not in table.failed:
            table.fault(i, None, "a row needs lab_i, with D and U in one unit.", "Complete it.")
    table.finish()
    releases = [Release(label, stated.get(label), tuple(own)) for label, own in rows.items()]
    return tuple(sorted(releases, key=lambda release: release.year or 9999))
