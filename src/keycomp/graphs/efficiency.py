"""The efficiency curve with its band, over the leave-one-out errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from keycomp.graphs import style
from keycomp.graphs.drawing import canvas
from keycomp.sir.efficiency import Efficiency
from keycomp.studies.chamber import Check

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph


def efficiency_graph(efficiency: Efficiency, checks: Sequence[Check]) -> Graph:
    low, high = efficiency.energies
    energy = np.geomspace(0.9 * low, 1.1 * high, 300)
    value, u = efficiency.at(energy)
    # Efficiency is nearly proportional to energy, so its shape shows only in the quotient.
    shape = value / energy / (efficiency.at(np.array([1000.0]))[0][0] / 1000)
    colour = style.marker(1).colour
    with canvas(style.WIDTH, 7.4) as figure:
        curve, band, errors = figure.subplots(3, height_ratios=[3, 1.3, 2.2])
        curve.plot(energy, shape, color=colour, linewidth=1.2, label=" fitted curve")
        curve.fill_between(
            energy,
            shape * np.exp(-2 * u),
            shape * np.exp(2 * u),
            color="0.8",
            label=" band, $k$ = 2",
        )
        curve.set_ylabel(r"$\varepsilon$ / $E$, relative to 1000 keV")
        style.legend(curve)
        band.fill_between(energy, -200 * u, 200 * u, color="0.8")
        band.set(xlabel="$E$ / keV", ylabel="band / %", ylim=np.array([-1, 1]) * 700 * np.median(u))
        for axes in (curve, band):
            ticks = [
                t for t in (20, 30, 50, 100, 200, 500, 1000, 2000) if energy[0] <= t <= energy[-1]
            ]
            axes.set(xscale="log", xlim=(energy[0], energy[-1]))
            axes.set_xticks(ticks, list(map(str, ticks)))
            axes.tick_params(which="minor", labelbottom=False)
        places = np.arange(len(checks))
        errors.plot(
            places - 0.15,
            [100 * c.residual for c in checks],
            label=" residual",
            **style.marker(0).properties(4),
        )
        if unseen := [
            (i + 0.15, 100 * c.leave_one_out, 200 * (c.u_leave_one_out or 0))
            for i, c in enumerate(checks)
            if c.leave_one_out is not None
        ]:
            errors.errorbar(
                *zip(*unseen, strict=True),
                elinewidth=0.9,
                label=" left out, $k$ = 2",
                **style.marker(1).properties(4),
            )
        errors.axhline(0, color="black", linewidth=0.8)
        errors.set_ylabel("(curve / reference − 1) / %")
        style.name_columns(errors, [c.nuclide for c in checks], style.WIDTH - 1)
        style.legend(errors)
    return figure
