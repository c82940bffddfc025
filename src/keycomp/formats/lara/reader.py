"""The LNHB's LARA files of DDEP decay data."""

from decimal import Decimal
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats.lara.stable import stable_nuclides
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.details_columns import check_half_life
from keycomp.formats.tables.marks import marks_in
from keycomp.model.nuclear import LOWEST_ENERGY, Decay, Emission
from keycomp.quantities.notation import Quantity, parse_quantity
from keycomp.quantities.nuclides import parse_nuclide

_PAIR_THRESHOLD = 1022  # keV


def is_lara(grid: Grid) -> bool:
    starts = [text_of(row[0]).casefold() for row in grid.rows[:20] if row]
    return "element" in starts and any(start.startswith("half-life (") for start in starts)


def _number(text: str) -> Decimal:
    found = parse_quantity(text, "," if marks_in(text) & {",", "?,"} else ".")
    if found.unit or found.u is not None or found.value < 0:
        raise InputError(f"'{text}' is not a figure of a LARA file. Get the file again.")
    return found.value


def read_lara(grid: Grid) -> Decay:
    rows = [(n, [*map(text_of, row), *[""] * 5]) for n, row in enumerate(grid.rows, 1) if row]
    heads = {row[0].casefold(): row for _, row in reversed(rows)}
    number = None
    try:
        photons = []
        for number, row in rows:  # noqa: B007  (A fault names the row.)
            kind = "x" if row[4][:1] == "X" else {"g": "gamma", "g511": "annihilation"}.get(row[4])
            if kind and row[2] and _number(row[0]) >= LOWEST_ENERGY:
                photons.append(
                    Emission(
                        kind, _number(row[0]), _number(row[2]), _number(row[3]) if row[3] else None
                    )
                )
        number = None
        if "nuclide" not in heads or not any(r[0].startswith("==") for _, r in rows):
            raise InputError("it is cut short, or has no 'Nuclide' line. Get the file again.")
        first = next(r for _, r in rows if r[0].casefold().startswith("half-life ("))
        half_life = Quantity(
            _number(first[1]), _number(first[2]) if first[2] else None, first[0][11:-1]
        )
        listed = heads.get("daughter(s)", [""])[1:]
        branches = [
            (listed[i], parse_nuclide(listed[i + 1]), _number(listed[i + 2]))
            for i in range(0, len(listed) - 2, 3)
            if listed[i]
        ]
        q = {
            r[i]: _number(r[i + 1])
            for _, r in rows
            if r[0][:1] == "Q"
            for i in range(0, len(r) - 1, 2)
            if r[i] and r[i + 1]
        }
        stable, evaluation = stable_nuclides(), heads.get("reference", ["", ""])[1]
        return Decay(
            parse_nuclide(heads["nuclide"][1]),
            check_half_life(half_life),
            tuple((name, share) for _, name, share in branches if name not in stable),
            (*photons, *_betas(branches, q, photons)),
            f"{Path(grid.name).name} ({evaluation})" if evaluation else Path(grid.name).name,
        )
    except InputError as error:
        raise InputError(Fault(str(error), grid.name, number)) from None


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
