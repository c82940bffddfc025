"""Reading the LNHB's LARA files of decay data, in English or French.

A file starts with labelled rows, such as "Nuclide ; Co-60" and "Half-life (a) ; 5.2711 ; 0.0008".
A table of emissions follows, and a line of equals signs ends the file.
"""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.lara.emissions import (
    GET_AGAIN,
    Row,
    Selection,
    parse_figure,
    photons_by_emitter,
)
from keycomp.formats.lara.stable import stable_nuclides
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.messages import Kind, Place
from keycomp.model.nuclear import LOWEST_ENERGY, Decay, Emission, source_lacking
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.specs.values import check_half_life

_PAIR_THRESHOLD = 1022  # keV
_LOWEST_END_POINT = 3 * LOWEST_ENERGY  # A softer beta spectrum radiates nothing that counts.
_ROWS_TO_RECOGNISE = 40  # The labelled rows are among so many at the top.
_ROWS_TO_FIND_SEPARATOR = 5
_PADDING = [""] * 5  # So that every row has all the columns of the table of emissions.

_HALF_LIFE_LABEL = re.compile(r"(?:half-life|periode) \((?P<unit>.+)\)")
_NO_UNCERTAINTY = re.compile(r"-(E-?\d+)?")  # LARA's dash for none, perhaps with a power of ten.
_SEMICOLON = re.compile(r"\s*;\s*")
_COMMA_BEFORE_NAME = re.compile(r",(?=[A-Z])")
_FROM_FRENCH = {"nucleide": "nuclide", "fils": "daughter(s)"}
# LARA names the ground state for these, though nearly every decay ends in the isomer, whose own
# decay passes the ground state by. The two emit quite different photons.
_TO_THE_ISOMER = {("Fe-52", "Mn-52"), ("Th-234", "Pa-234"), ("U-240", "Np-240")}


class Branch(NamedTuple):
    """One way in which a nuclide decays."""

    mode: str
    daughter: str
    percent: Decimal

    @property
    def is_beta_minus(self) -> bool:
        return "B-" in self.mode


@dataclass(frozen=True)
class LaraFile:
    """What a LARA file says. Of a chain, only the head has its half-life, branches and source."""

    nuclide: str
    half_life: Quantity
    branches: list[Branch]
    q_values: dict[str, Decimal]  # The decay energies in keV, by labels such as "Q-" and "Q+".
    evaluation: str  # Who evaluated the data, and when.
    selection: Selection
    photons: dict[str, list[Emission]]  # By the member of the chain that emits them.

    @property
    def has_lines(self) -> bool:
        """Whether the file can be believed to list the nuclide's gamma rays, even if none.

        If not, its emissions count as unknown, which is not the same as having none.
        """
        if not self.selection.gamma_rays:
            return False
        if "part. eval" in self.evaluation and not self.photons[self.nuclide]:
            return False  # A partial evaluation, which left the photons out.
        lists_no_photon_at_all = self.selection.count == 0 and self.selection.x_rays
        if lists_no_photon_at_all:
            # Only beta-minus decay can be without photons: any other mode emits some.
            return self._is_all_beta_minus
        return True

    @property
    def lacks(self) -> str:
        """The photons that the file leaves out, in words; "" if none, or if it lists no lines."""
        # Without a gamma transition, beta decay leaves no vacancy and so no x-ray.
        is_pure_beta = self._is_all_beta_minus and self.selection.count == 0
        return self.selection.lacks if self.has_lines and not is_pure_beta else ""

    @property
    def _is_all_beta_minus(self) -> bool:
        return all(branch.is_beta_minus for branch in self.branches)

    def decay(self, source: str) -> Decay:
        """Return the decay data of the head nuclide, credited to `source`."""
        daughters = []  # Only those that decay in turn, and so may add photons.
        for _, daughter, percent in self.branches:
            if daughter not in stable_nuclides():
                # For a few parents, LARA names the ground state although the isomer is formed.
                is_isomer = (self.nuclide, daughter) in _TO_THE_ISOMER
                daughters.append((f"{daughter}m" if is_isomer else daughter, percent))
        emissions = (*self.photons[self.nuclide], *self._beta_lines()) if self.has_lines else None
        credit = source_lacking(source, self.lacks)
        return Decay(self.nuclide, self.half_life, tuple(daughters), emissions, credit)

    def _beta_lines(self) -> list[Emission]:
        """Return a line for the electrons, and one for the positrons, if there are any.

        They are needed to model the bremsstrahlung. LARA has no beta branches, so the mean end
        point is taken as the decay energy Q less the mean gamma energy per decay. Intensities are
        in percent, and energies in keV.
        """
        photons = self.photons[self.nuclide]
        gammas = [line for line in photons if line.type == "gamma"]
        gamma_energy = sum((line.energy * line.intensity / 100 for line in gammas), Decimal(0))
        annihilation = [line for line in photons if line.type == "annihilation"]
        # Each positron gives two annihilation photons, and costs two electron masses out of Q+.
        positrons = sum((line.intensity / 2 for line in annihilation), Decimal(0))
        electrons = sum((b.percent for b in self.branches if b.is_beta_minus), Decimal(0))
        lines = []
        for available_energy, percent in (
            (self.q_values.get("Q-", 0), electrons),
            (self.q_values.get("Q+", 0) - _PAIR_THRESHOLD, positrons),
        ):
            end_point = available_energy - gamma_energy
            if percent and end_point > _LOWEST_END_POINT:
                lines.append(Emission("beta", Decimal(round(end_point)), percent))
        return lines


def is_lara(grid: Grid) -> bool:
    """Return whether a grid starts like a LARA file.

    It does if its first rows have the labels "Element" and "Half-life (unit)", or the French ones.
    """
    top = replace(grid, rows=grid.rows[:_ROWS_TO_RECOGNISE])
    labels = [row.label for row in _rows(top)]
    return "element" in labels and any(map(_HALF_LIFE_LABEL.match, labels))


def read_lara(grid: Grid) -> Decay:
    """Return the data of a file's head nuclide. Its daughters are added from their own data."""
    file = parse_lara(grid)
    name = Path(grid.name).name
    return file.decay(f"{name} ({file.evaluation})" if file.evaluation else name)


def parse_lara(grid: Grid) -> LaraFile:
    """Parse a LARA file: its labelled rows at the top, and then its table of emissions.

    The caller must have checked the grid with `is_lara`, which ensures that it has a half-life.
    """
    rows = _rows(grid)
    try:
        fields = _labelled_fields(rows)
        nuclide = parse_nuclide(fields["nuclide"][0])
        selection = Selection.of(rows)
        half_life = _half_life(fields)
        branches = _branches(fields.get("daughter(s)", []))
        q_values = _q_values(rows)
    except InputError as error:
        raise error.at(Place(grid.name)) from None
    photons = photons_by_emitter(rows, nuclide, selection, grid.name)
    # The row "Reference" says who evaluated the data, and when.
    evaluation = fields["reference"][0] if "reference" in fields else ""
    return LaraFile(nuclide, half_life, branches, q_values, evaluation, selection, photons)


def _rows(grid: Grid) -> list[Row]:
    """Return the rows that are not empty, split at their semicolons.

    A LARA file has no header to go by, so it may have been split at its commas, or not at all.
    """
    texts = {n: [text_of(cell) for cell in row] for n, row in enumerate(grid.rows, start=1) if row}
    top = list(texts.values())[:_ROWS_TO_FIND_SEPARATOR]
    was_split_wrongly = grid.separator != ";" and any(";" in cells[0] for cells in top)
    if was_split_wrongly:
        texts = {n: _split_again(cells, grid.separator or ",") for n, cells in texts.items()}
    return [Row(number, cells + _PADDING) for number, cells in texts.items()]


def _split_again(cells: list[str], wrong_separator: str) -> list[str]:
    """Join the cells of a row that was split wrongly, and split it at its semicolons.

    A split at commas turns "Qalpha ; 5637,8" into ["Qalpha ; 5637", "8"], and this gives ["Qalpha",
    "5637,8"].
    """
    line = wrong_separator.join(cells).rstrip(",")  # Empty cells at the end leave commas.
    line = _COMMA_BEFORE_NAME.sub(", ", line)  # The first split dropped these spaces.
    return _SEMICOLON.split(line)


def _labelled_fields(rows: list[Row]) -> dict[str, list[str]]:
    """Return the cells that follow each label, by that label in lower case.

    "Nuclide ; Co-60" gives "nuclide": ["Co-60", ...]. If a label recurs, its first row counts. A
    file that is cut short, or is several files joined, is refused.
    """
    labels = [_FROM_FRENCH.get(row.label, row.label) for row in rows]
    has_last_line = any(label.startswith("==") for label in labels)
    if "nuclide" not in labels or not has_last_line:
        raise InputError.of(Kind.FILE, "it is cut short, or has no 'Nuclide' line.", GET_AGAIN)
    if labels.count("nuclide") > 1:
        raise InputError.of(
            Kind.UNSUPPORTED, "it holds several LARA files.", "Give each as a file of its own."
        )
    fields: dict[str, list[str]] = {}
    for label, row in zip(labels, rows, strict=True):
        fields.setdefault(label, row.cells[1:])
    return fields


def _half_life(fields: dict[str, list[str]]) -> Quantity:
    """Parse the first half-life, which has a value and an uncertainty. The second is in seconds."""
    # The label is such as "half-life (a)". `is_lara` has made sure that there is one.
    label = next(match for name in fields if (match := _HALF_LIFE_LABEL.match(name)))
    value_text, u_text, *_ = fields[label.string]
    value = parse_figure(value_text)
    u = parse_figure(u_text) if u_text and not _NO_UNCERTAINTY.fullmatch(u_text) else None
    unit = "d" if label["unit"] == "j" else label["unit"]  # The French "jours".
    return check_half_life(Quantity(value, u, unit))


def _branches(cells: list[str]) -> list[Branch]:
    """Parse the row of daughters, which has a mode, a nuclide and a percentage for each."""
    triples = zip(cells[0::3], cells[1::3], cells[2::3], strict=False)
    return [
        Branch(mode, parse_nuclide(daughter), parse_figure(percent))
        for mode, daughter, percent in triples
        if mode  # The row ends in empty cells.
    ]


def _q_values(rows: list[Row]) -> dict[str, Decimal]:
    """Return the decay energies in keV by their labels, from rows such as "Q- ; 2823.07".

    A row may have several, with labels and figures alternating.
    """
    q_values = {}
    for row in rows:
        if row.cells[0].startswith("Q"):
            for label, figure in zip(row.cells[0::2], row.cells[1::2], strict=False):
                if label and figure:
                    q_values[label] = parse_figure(figure)
    return q_values
