"""The LNHB's LARA files of DDEP decay data."""

from __future__ import annotations

from decimal import Decimal
from pathlib import Path

from keycomp.errors import Fault, InputError
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.details_columns import check_half_life
from keycomp.formats.tables.marks import marks_in
from keycomp.model.nuclear import LOWEST_ENERGY, Decay, Emission
from keycomp.quantities.notation import Quantity, parse_quantity
from keycomp.quantities.nuclides import parse_nuclide

# LARA does not say whether a daughter decays. These do not, or not within a hundred thousand years.
_STABLE = """H 1 2 He 3 4 Li 6 7 Be 9 10 B 10 11 C 12 13 N 14 15 O 16 17 18 F 19 Ne 20 21 22 Na 23
Mg 24 25 26 Al 26 27 Si 28 29 30 P 31 S 32 33 34 36 Cl 35 36 37 Ar 36 38 40 K 39 40 41
Ca 40 42 43 44 46 48 Sc 45 Ti 46 47 48 49 50 V 50 51 Cr 50 52 53 54 Mn 53 55 Fe 54 56 57 58 Co 59
Ni 58 60 61 62 64 Cu 63 65 Zn 64 66 67 68 70 Ga 69 71 Ge 70 72 73 74 76 As 75 Se 74 76 77 78 80 82
Br 79 81 Kr 78 80 81 82 83 84 86 Rb 85 87 Sr 84 86 87 88 Y 89 Zr 90 91 92 93 94 96 Nb 93
Mo 92 94 95 96 97 98 100 Tc 97 98 99 Ru 96 98 99 100 101 102 104 Rh 103 Pd 102 104 105 106 108 110
Ag 107 109 Cd 106 108 110 111 112 113 114 116 In 113 115 Sn 112 114 115 116 117 118 119 120 122 124
Sb 121 123 Te 120 122 123 124 125 126 128 130 I 127 129 Xe 124 126 128 129 130 131 132 134 136
Cs 133 135 Ba 130 132 134 135 136 137 138 La 138 139 Ce 136 138 140 142 Pr 141
Nd 142 143 144 145 146 148 150 Sm 144 147 148 149 150 152 154 Eu 151 153
Gd 152 154 155 156 157 158 160 Tb 159 Dy 156 158 160 161 162 163 164 Ho 165
Er 162 164 166 167 168 170 Tm 169 Yb 168 170 171 172 173 174 176 Lu 175 176
Hf 174 176 177 178 179 180 Ta 181 W 180 182 183 184 186 Re 185 187 Os 184 186 187 188 189 190 192
Ir 191 193 Pt 190 192 194 195 196 198 Au 197 Hg 196 198 199 200 201 202 204 Tl 203 205
Pb 204 205 206 207 208 Bi 209 Th 232 U 233 234 235 236 238 Np 237"""
_PAIR_THRESHOLD = 1022  # keV


def _stable() -> set[str]:
    found, element = set(), ""
    for word in _STABLE.split():
        element = element if word.isdigit() else word
        found.add(f"{element}-{word}")
    return found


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
        stable, evaluation = _stable(), heads.get("reference", ["", ""])[1]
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
