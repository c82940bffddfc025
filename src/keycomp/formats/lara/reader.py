"""The LNHB's LARA files of decay data, in English or French."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.lara.lines import Row, Selection, figure, photons_by_emitter, plain
from keycomp.formats.lara.stable import stable_nuclides
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.messages import Kind, Place
from keycomp.model.nuclear import LOWEST_ENERGY, Decay, Emission, lacking
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.specs.values import check_half_life

_PAIR_THRESHOLD = 1022  # keV
_HALF_LIFE = re.compile(r"(?:half-life|periode) \((.+)\)")
_ENGLISH = {"nucleide": "nuclide", "fils": "daughter(s)"}
# LARA names the ground state for these, though nearly every decay ends in the isomer, whose own
# decay passes the ground state by. The two emit quite different photons.
_TO_THE_ISOMER = {("Fe-52", "Mn-52"), ("Th-234", "Pa-234"), ("U-240", "Np-240")}


@dataclass(frozen=True)
class LaraFile:
    """Only the head of a chain has its half-life, branches and evaluator stated."""

    nuclide: str
    half_life: Quantity
    branches: list[tuple[str, str, Decimal]]  # The mode, the daughter and its share in percent.
    q: dict[str, Decimal]
    evaluation: str
    selection: Selection
    photons: dict[str, list[Emission]]  # By the member of the chain that emits them.

    @property
    def has_lines(self) -> bool:
        """An empty table is believed of beta decay alone: any other mode emits something."""
        silent = self.selection.count == 0 and self.selection.x_rays
        if "part. eval" in self.evaluation and not self.photons[self.nuclide]:
            return False  # A partial evaluation, which left the photons out.
        return self.selection.gamma_rays and not (silent and not self._beta_minus)

    @property
    def lacks(self) -> str:
        # Without a gamma transition, beta decay leaves no vacancy and so no x-ray.
        pure = self._beta_minus and self.selection.count == 0
        return self.selection.lacks if self.has_lines and not pure else ""

    @property
    def _beta_minus(self) -> bool:
        return all("B-" in mode for mode, _, _ in self.branches)

    def decay(self, source: str) -> Decay:
        photons, stable = self.photons[self.nuclide], stable_nuclides()
        return Decay(
            self.nuclide,
            self.half_life,
            tuple(
                (name + "m" * ((self.nuclide, name) in _TO_THE_ISOMER), share)
                for _, name, share in self.branches
                if name not in stable
            ),
            (*photons, *_betas(self.branches, self.q, photons)) if self.has_lines else None,
            lacking(source, self.lacks),
        )


def _rows(grid: Grid) -> list[Row]:
    """A file with no header to go by may have been split at its commas, or not at all."""
    rows = [(n, list(map(text_of, row))) for n, row in enumerate(grid.rows, 1) if row]
    if grid.separator != ";" and any(";" in cells[0] for _, cells in rows[:5]):
        lines = ((n, (grid.separator or ",").join(cells).rstrip(",")) for n, cells in rows)
        rows = [(n, re.split(r"\s*;\s*", re.sub(r",(?=[A-Z])", ", ", line))) for n, line in lines]
    return [(n, [*cells, *[""] * 5]) for n, cells in rows]


def is_lara(grid: Grid) -> bool:
    starts = [plain(cells[0]) for _, cells in _rows(replace(grid, rows=grid.rows[:40]))]
    return "element" in starts and any(map(_HALF_LIFE.match, starts))


def read_lara(grid: Grid) -> Decay:
    """The head nuclide alone. Its daughters have data of their own, and are added from those."""
    file, name = parse_lara(grid), Path(grid.name).name
    return file.decay(f"{name} ({file.evaluation})" if file.evaluation else name)


def parse_lara(grid: Grid) -> LaraFile:
    rows = _rows(grid)
    labels = [_ENGLISH.get(label, label) for label in (plain(cells[0]) for _, cells in rows)]
    heads = {label: cells for label, (_, cells) in reversed(list(zip(labels, rows, strict=True)))}
    try:
        if "nuclide" not in heads or not any(label.startswith("==") for label in labels):
            raise InputError.of(
                Kind.TODO, "it is cut short, or has no 'Nuclide' line. Get the file again."
            )
        if labels.count("nuclide") > 1:
            raise InputError.of(
                Kind.TODO, "it holds several LARA files. Give each as a file of its own."
            )
        nuclide, selection = parse_nuclide(heads["nuclide"][1]), Selection.of(rows)
        stated = next(filter(None, map(_HALF_LIFE.match, labels)))
        value, u = heads[stated.string][1:3]
        u = "" if re.fullmatch(r"-(E-?\d+)?", u) else u  # LARA's dash for none, with a power.
        unit = "d" if stated[1] == "j" else stated[1]
        half_life = check_half_life(Quantity(figure(value), figure(u) if u else None, unit))
        listed = heads.get("daughter(s)", [""])[1:]
        branches = [
            (listed[i], parse_nuclide(listed[i + 1]), figure(listed[i + 2]))
            for i in range(0, len(listed) - 2, 3)
            if listed[i]
        ]
        q = {
            r[i]: figure(r[i + 1])
            for _, r in rows
            if r[0][:1] == "Q"
            for i in range(0, len(r) - 1, 2)
            if r[i] and r[i + 1]
        }
    except InputError as error:
        raise InputError.of(Kind.TODO, str(error), at=Place(grid.name)) from None
    photons = photons_by_emitter(rows, nuclide, selection, grid.name)
    evaluation = heads.get("reference", ["", ""])[1]
    return LaraFile(nuclide, half_life, branches, q, evaluation, selection, photons)


def _betas(
    branches: list[tuple[str, str, Decimal]], q: dict[str, Decimal], photons: list[Emission]
) -> list[Emission]:
    """LARA has no beta branches, so the mean end point is taken as Q less the gamma energy."""
    gamma = sum((e.energy * e.intensity / 100 for e in photons if e.type == "gamma"), Decimal(0))
    positrons = sum((e.intensity / 2 for e in photons if e.type == "annihilation"), Decimal(0))
    minus = sum((share for mode, _, share in branches if "B-" in mode), Decimal(0))
    kinds = ((q.get("Q-", 0), minus), (q.get("Q+", 0) - _PAIR_THRESHOLD, positrons))
    return [
        Emission("beta", Decimal(round(available - gamma)), share)
        for available, share in kinds
        if share and available - gamma > 3 * LOWEST_ENERGY
    ]
