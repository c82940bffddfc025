"""A user's own decay data and reference values."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.lara.reader import is_lara, read_lara
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import DECAY, REFERENCES
from keycomp.formats.tables.locating import open_grid
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import COLUMNS, Uncertainties, single
from keycomp.messages import Kind, Place
from keycomp.model.findings import Finding
from keycomp.model.nuclear import (
    EMISSION_TYPES,
    LOWEST_ENERGY,
    Decay,
    Emission,
    References,
    ReferenceValue,
    SirSettings,
)
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_impurities, parse_nuclide
from keycomp.specs.values import check_half_life, one_of


def _nuclides(table: Table) -> list[str | None]:
    found = table.parse("nuclide", lambda cell: parse_nuclide(text_of(cell)))
    for position in (i for i, name in enumerate(found) if name is None and i not in table.failed):
        table.fault(position, "nuclide", "the nuclide is missing. Name it in every row.")
    if not found:
        table.header_fault("", "there is nothing under the header. Add the nuclides.")
    return found


def read_references(grid: Grid, reading: Reading) -> References:
    table = Table(grid, REFERENCES, reading, ("value", "k", *COLUMNS))
    names, values, uncertainties = _nuclides(table), table.quantities("value"), Uncertainties(table)
    column = table.columns["value"]
    unit = column.unit or next((q.unit for q in values if q), None)
    found: dict[str, ReferenceValue] = {}
    for i, (name, stated) in enumerate(zip(names, values, strict=True)):
        if name is None or i in table.failed or not uncertainties.usable:
            continue
        scale = stated and units.factor(stated.unit or unit, unit)
        if stated is None or stated.value <= 0 or stated.bound or not scale:
            table.fault(
                i, "value", "it must be above zero, and in the unit of the others. Correct it."
            )
        elif name in found:
            table.fault(i, "nuclide", f"{name} appears twice. Keep one.")
        elif u := uncertainties.of(i, stated, stated.value * scale, unit):
            found[name] = ReferenceValue(name, stated.value * scale, u)
        elif i not in table.failed:
            table.fault(i, "value", "the uncertainty is missing. Every value needs one.")
    table.finish()
    per_activity = re.search(r"/.*(Bq|Ci)|(Bq|Ci)\^?[-⁻]", unit or "")
    responses = bool(per_activity or re.match("response|sensitivity", column.header, re.IGNORECASE))
    return References(tuple(found.values()), unit, responses, Path(grid.name).name)


def _daughters(cell: Cell) -> tuple[tuple[str, Decimal], ...]:
    listed = parse_impurities(text_of(cell))
    if not all(item.nuclide for item in listed):
        raise InputError.of(Kind.TODO, "a daughter has no name. Write it like Ga-68: 100 %.")
    return tuple((item.nuclide or "", item.ratio.value) for item in listed)


def _emission(
    kind: str | None, energy: Quantity | None, intensity: Quantity | None, u: Quantity | None
) -> Emission:
    if u and energy is None and intensity is None:
        raise InputError.of(
            Kind.TODO, "u belongs to a line's intensity. Write a half-life like 70.85(3) d."
        )
    if energy is None or intensity is None or energy.value <= 0 or intensity.value < 0:
        raise InputError.of(
            Kind.TODO, "a line needs an energy and an intensity, both above zero. Give them."
        )
    if energy.unit is None or intensity.unit is None:
        raise InputError.of(
            Kind.TODO, "a unit is missing. Head the columns 'energy / keV' and 'intensity / %'."
        )
    scale = units.convert(Decimal(1), intensity.unit, "%")
    if intensity.value * scale > 400:  # Annihilation gives 200 %, and an x-ray cascade some more.
        raise InputError.of(
            Kind.TODO, f"{intensity} is too many photons for a decay. Check its decimal mark."
        )
    spread = (
        units.convert(single(u), u.unit or intensity.unit, "%")
        if u
        else intensity.u and intensity.u * scale
    )
    return Emission(
        kind or "gamma",
        units.convert(energy.value, energy.unit, "keV"),
        intensity.value * scale,
        spread,
    )


def _gaps(decay: Decay, name: str) -> list[Finding]:
    if decay.emissions is None:
        gap = (
            f"lists no gamma rays of {decay.nuclide}, so only its half-life and daughters are used"
        )
    elif decay.lacks:
        gap = f"lacks the {decay.lacks} of {decay.nuclide}, so its true response may be larger"
    else:
        return []
    mend = "Ask LARA for all emissions, with no threshold."
    return [Finding("no-decay-data", f"{name} {gap}. {mend}")]


def read_decay(grid: Grid, reading: Reading) -> list[Decay]:
    if is_lara(grid):
        decay = read_lara(grid)
        reading.findings += _gaps(decay, Path(grid.name).name)
        return [decay]
    table = Table(grid, DECAY, reading, ("half_life", "energy", "intensity", "u"))
    names = _nuclides(table)
    half_lives = table.quantities("half_life")
    sources = table.texts("source")
    daughters = table.parse("daughters", _daughters)
    kinds = table.parse("type", lambda cell: one_of((*EMISSION_TYPES, "none"))(text_of(cell)))
    lines = list(
        zip(kinds, *(table.quantities(n) for n in ("energy", "intensity", "u")), strict=True)
    )
    rows: dict[str, list[int]] = {}
    emissions: dict[str, list[Emission]] = {}
    for i, name in enumerate(names):
        if name is None or i in table.failed:
            continue
        rows.setdefault(name, []).append(i)
        try:
            if half_life := half_lives[i]:
                check_half_life(half_life)
            if any(lines[i]):
                own = emissions.setdefault(name, [])
                if kinds[i] != "none" and (line := _emission(*lines[i])).energy >= LOWEST_ENERGY:
                    if line in own:
                        raise InputError.of(Kind.TODO, "this line is listed twice. Keep one.")
                    own.append(line)
        except InputError as error:
            table.fault(i, None, str(error))
    for name, own_rows in rows.items():
        if len({half_lives[i] for i in own_rows} - {None}) > 1:
            table.fault(own_rows[-1], "half_life", f"{name} has two half-lives. Keep one.")
    table.finish()
    return [
        Decay(
            name,
            next(filter(None, (half_lives[i] for i in own)), None),
            next((daughters[i] for i in own if daughters[i] is not None), None),
            tuple(emissions[name]) if name in emissions else None,
            next(filter(None, (sources[i] for i in own)), Path(grid.name).name),
        )
        for name, own in rows.items()
    ]


def load_decay(paths: Iterable[Path], reading: Reading) -> tuple[Decay, ...]:
    """From tables, LARA files, or folders of LARA files."""
    found = []
    for path in paths:
        files = sorted(path.glob("*.txt")) if path.is_dir() else [path]
        if not files:
            raise InputError.of(
                Kind.TODO, "the folder has no LARA file (.txt). Name a file.", at=Place(str(path))
            )
        for file in files:
            found += read_decay(open_grid(reading.read(file), str(file), DECAY, reading), reading)
    return tuple(found)


def with_own_data(
    references: Path | None, decay: Iterable[Path], reading: Reading, sir: SirSettings
) -> SirSettings:
    if references:
        grid = open_grid(reading.read(references), str(references), REFERENCES, reading)
        sir = replace(sir, references=read_references(grid, reading))
    return replace(sir, decay=sir.decay + load_decay(decay, reading))
