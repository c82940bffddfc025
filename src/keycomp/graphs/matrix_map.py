"""The matrix as a map of D_ij / U_ij: darker is further apart, and a sign says which way."""

import numpy as np

from keycomp.documents.scale import fixed
from keycomp.documents.typography import MINUS, grouped
from keycomp.graphs import style
from keycomp.graphs.style import Axes
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation

_SHADES = ("#f7fbff", "#d0e1f2", "#4a98c9", "#1764ab")
_MOST_FIGURES = 16


def matrix_map(axes: Axes, _: Comparison, measurand: MeasurandEvaluation, inches: float) -> None:
    from matplotlib.colors import BoundaryNorm, ListedColormap

    pairs = measurand.pairs
    assert pairs is not None
    n = len(pairs.labs)
    ratio = np.divide(
        pairs.D,
        pairs.U,
        out=np.where(pairs.D, np.copysign(np.inf, pairs.D), 0.0),
        where=pairs.U > 0,
    )
    shades = ListedColormap(_SHADES).with_extremes(over="#08234f", bad="0.75")
    sizes = np.ma.masked_array(np.minimum(np.abs(ratio), 9), np.eye(n, dtype=bool))
    edges = np.arange(n + 1) - 0.5
    mesh = axes.pcolormesh(
        edges,
        edges,
        sizes,
        cmap=shades,
        norm=BoundaryNorm([0, 0.5, 1, 1.5, 2], 4),
        edgecolors="white",
        linewidth=0.4 * (n <= 80),
        rasterized=n > 80,
    )
    room = inches - 1.3 - 0.06 * min(30, max(map(len, pairs.labs)))
    style.name_columns(axes, pairs.labs, room)
    size = style.label_size(n + 1, room)
    named = n <= style.MOST_LABELS
    axes.set_yticks(
        range(n * named), [style.label(lab) for lab in pairs.labs] * named, fontsize=size
    )
    axes.set(
        xlim=(-0.5, n - 0.5),
        ylim=(n - 0.5, -0.5),
        aspect="equal",
        xlabel="Laboratory $j$",
        ylabel="Laboratory $i$",
    )
    axes.tick_params(length=0)
    for (i, j), value in np.ndenumerate(ratio if n <= 80 else ratio[:0]):
        sign = "+" if value > 0 else MINUS
        text = (
            grouped(fixed(value, 1).text)
            if n <= _MOST_FIGURES and abs(value) < 99
            else sign * bool(abs(value) > 1)
        )
        if i != j and text:
            colour = "white" if abs(value) >= 1 else "black"
            axes.text(
                j,
                i,
                text,
                ha="center",
                va="center",
                fontsize=min(size, 7.5),
                color=colour,
                in_layout=False,
            )
    axes.figure.colorbar(mesh, ax=axes, extend="max", shrink=0.55, label="$|D_{ij}|$ / $U_{ij}$")
