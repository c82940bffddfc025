"""Reading the tables of a user's own reference values and decay data."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables.layouts import DECAY, REFERENCES
from keycomp.formats.tables.named import named_table
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import Uncertainties
from keycomp.messages import Kind
from keycomp.model.nuclear import (
    EMISSION_TYPES,
    LOWEST_ENERGY,
    Decay,
    Emission,
    References,
    ReferenceValue,
)
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_impurities, parse_nuclide
from keycomp.quantities.uncertainties import single
from keycomp.specs.values import check_half_life, one_of

# The values are responses if their unit is such as pA/MBq or pA MBq^-1, or their header says so.
_PER_ACTIVITY = re.compile(r"/.*(Bq|Ci)|(Bq|Ci)\^?[-⁻]")
_RESPONSE_HEADER = re.compile("response|sensitivity", re.IGNORECASE)
_NO_EMISSIONS = "none"  # The type in the row of a nuclide that emits nothing.
_MOST_INTENSITY = 400  # Percent. Annihilation gives 200 %, and an x-ray cascade some more.


def _nuclides(table: Table) -> list[str | None]:
    """Return each row's nuclide, and record a fault for each row without one."""
    nuclides = table.parse("nuclide", lambda cell: parse_nuclide(text_of(cell)))
    for position, nuclide in enumerate(nuclides):
        has_fault_already = position in table.failed  # As for a name that cannot be parsed.
        if nuclide is None and not has_fault_already:
            table.fault(
                position,
                "nuclide",
                "the nuclide is missing.",
                "Name it in every row.",
                kind=Kind.MISSING,
            )
    if not nuclides:
        table.header_fault(
            "", "there is nothing under the header.", "Add the nuclides.", kind=Kind.MISSING
        )
    return nuclides


def read_reference_table(grid: Grid, reading: Reading) -> References:
    """Read a table with a value and its uncertainty for each nuclide.

    The values calibrate an ionization chamber. They are equivalent activities, or responses
    (current per activity) if the unit or the header says so. All the faults are raised together.
    """
    table = named_table(grid, REFERENCES, reading)
    nuclides = _nuclides(table)
    values = table.quantities("value")
    uncertainties = Uncertainties(table)
    column = table.columns["value"]
    # All values are converted to the header's unit or, if it has none, to the first value's.
    unit = column.unit or next((value.unit for value in values if value), None)
    references: dict[str, ReferenceValue] = {}
    for position, (nuclide, stated) in enumerate(zip(nuclides, values, strict=True)):
        # In each of these cases, a fault of the row or of the header is recorded already.
        if nuclide is None or position in table.failed:
            continue
        scale = units.factor(stated.unit or unit, unit) if stated else None
        if stated is None or stated.value <= 0 or stated.is_upper_limit or not scale:
            cause = "it must be above zero, and in the unit of the others."
            table.fault(position, "value", cause, "Correct it.")
        elif nuclide in references:
            table.fault(
                position, "nuclide", f"{nuclide} appears twice.", "Keep one.", kind=Kind.CONFLICT
            )
        elif u := uncertainties.of(position, stated, stated.value * scale, unit):
            references[nuclide] = ReferenceValue(nuclide, stated.value * scale, u)
        elif position not in table.failed:  # Otherwise its u is faulty, and not missing.
            table.fault(
                position,
                "value",
                "the uncertainty is missing.",
                "Every value needs one.",
                kind=Kind.MISSING,
            )
    table.finish()
    are_responses = bool(_PER_ACTIVITY.search(unit or "") or _RESPONSE_HEADER.match(column.header))
    return References(tuple(references.values()), unit, are_responses, Path(grid.name).name)


class _DecayRow(NamedTuple):
    """A row of a table of decay data. It may hold a line, data on its nuclide, or both."""

    position: int
    nuclide: str
    half_life: Quantity | None
    daughters: tuple[tuple[str, Decimal], ...] | None
    source: str | None
    type: str | None
    energy: Quantity | None
    intensity: Quantity | None
    u: Quantity | None

    @property
    def states_emissions(self) -> bool:
        """Whether it gives a line, or says that there are none."""
        return any((self.type, self.energy, self.intensity, self.u))


def read_decay_table(grid: Grid, reading: Reading) -> list[Decay]:
    """Read a table with a row for each line. A nuclide's other data may be in any of its rows."""
    table = named_table(grid, DECAY, reading)
    rows_by_nuclide: dict[str, list[_DecayRow]] = {}
    emissions: dict[str, list[Emission]] = {}
    for row in _decay_rows(table):
        rows_by_nuclide.setdefault(row.nuclide, []).append(row)
        try:
            if row.half_life:
                check_half_life(row.half_life)
            # A nuclide that gets no list has unknown emissions; an empty list means none.
            if row.states_emissions:
                _add_line(row, emissions.setdefault(row.nuclide, []))
        except InputError as error:
            table.add_error(row.position, None, error)
    for nuclide, rows in rows_by_nuclide.items():
        if len({row.half_life for row in rows if row.half_life}) > 1:
            cause = f"{nuclide} has two half-lives."
            table.fault(rows[-1].position, "half_life", cause, "Keep one.", kind=Kind.CONFLICT)
    table.finish()
    return [
        Decay(
            nuclide,
            half_life=next((row.half_life for row in rows if row.half_life), None),
            daughters=next((row.daughters for row in rows if row.daughters is not None), None),
            emissions=tuple(emissions[nuclide]) if nuclide in emissions else None,
            source=next((row.source for row in rows if row.source), Path(grid.name).name),
        )
        for nuclide, rows in rows_by_nuclide.items()
    ]


def _decay_rows(table: Table) -> Iterator[_DecayRow]:
    """Yield the rows whose cells could all be parsed. The table records the others' faults."""
    nuclides = _nuclides(table)
    half_lives = table.quantities("half_life")
    sources = table.texts("source")
    daughters = table.parse("daughters", _parse_daughters)
    types = table.parse("type", _parse_type)
    energies = table.quantities("energy")
    intensities = table.quantities("intensity")
    uncertainties = table.quantities("u")
    for position, nuclide in enumerate(nuclides):
        if nuclide is not None and position not in table.failed:
            yield _DecayRow(
                position,
                nuclide,
                half_lives[position],
                daughters[position],
                sources[position],
                types[position],
                energies[position],
                intensities[position],
                uncertainties[position],
            )


def _parse_type(cell: Cell) -> str:
    return one_of((*EMISSION_TYPES, _NO_EMISSIONS))(text_of(cell))


def _parse_daughters(cell: Cell) -> tuple[tuple[str, Decimal], ...]:
    """Parse a cell such as "Ga-68: 100 %" into each daughter and its percentage of the decays.

    Impurities are written in the same way, so their parser is used.
    """
    daughters = []
    for item in parse_impurities(text_of(cell)):
        if not item.nuclide:
            cause = "a daughter has no name."
            raise InputError.of(Kind.MISSING, cause, "Write it like Ga-68: 100 %.")
        daughters.append((item.nuclide, item.ratio.value))
    return tuple(daughters)


def _add_line(row: _DecayRow, lines: list[Emission]) -> None:
    """Add a row's line to those of its nuclide, unless it is too soft for a chamber to see."""
    if row.type == _NO_EMISSIONS:
        return
    line = _emission(row)
    if line.energy < LOWEST_ENERGY:
        return
    if line in lines:
        raise InputError.of(Kind.CONFLICT, "this line is listed twice.", "Keep one.")
    lines.append(line)


def _emission(row: _DecayRow) -> Emission:
    """Return a row's line in keV and percent. A line without a type is a gamma ray."""
    energy, intensity = row.energy, row.intensity
    if row.u and energy is None and intensity is None:
        raise InputError.of(
            Kind.INVALID, "u belongs to a line's intensity.", "Write a half-life like 70.85(3) d."
        )
    if energy is None or intensity is None or energy.value <= 0 or intensity.value < 0:
        raise InputError.of(
            Kind.INVALID, "a line needs an energy and an intensity, both above zero.", "Give them."
        )
    if energy.unit is None or intensity.unit is None:
        raise InputError.of(
            Kind.MISSING,
            "a unit is missing.",
            "Head the columns 'energy / keV' and 'intensity / %'.",
        )
    to_percent = units.convert(Decimal(1), intensity.unit, "%")
    if intensity.value * to_percent > _MOST_INTENSITY:
        raise InputError.of(
            Kind.INVALID, f"{intensity} is too many photons for a decay.", "Check its decimal mark."
        )
    # The column u, in the intensity's unit unless it has its own, takes precedence over an
    # uncertainty that is written with the intensity, as in 85.1(2).
    u = intensity.u
    if row.u:
        u = units.convert(single(row.u), row.u.unit or intensity.unit, "%")
    elif u:
        u *= to_percent
    in_kev = units.convert(energy.value, energy.unit, "keV")
    return Emission(row.type or "gamma", in_kev, intensity.value * to_percent, u)
