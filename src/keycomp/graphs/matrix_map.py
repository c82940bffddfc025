"""The matrix as a map of D_ij / U_ij: darker is further apart, and a sign says which way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from keycomp.documents.scale import fixed
from keycomp.documents.typography import MINUS, grouped
from keycomp.graphs import regions, style
from keycomp.graphs.style import Axes, PlotArea
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation, Pairs
from keycomp.statistics.covariance import Vector

_SHADE_LIMITS = (0, 0.5, 1, 1.5, 2)  # Of |D| / U.
_SHADES = ("#f7fbff", "#d0e1f2", "#4a98c9", "#1764ab")
_SHADE_BEYOND = "#08234f"
_SHADE_OF_DIAGONAL = "0.75"
_FAR_BEYOND = 9  # Stands for any larger ratio, since an infinite one would get no shade.
# With more laboratories than these, the cells have signs in place of figures, and then no marks.
_MOST_WITH_FIGURES = 16
_MOST_WITH_MARKS = 80
_LARGEST_FIGURE = 99
_FIGURE_WIDTH = 2  # Roughly, in units of the size of its type.
_SMALLEST_TYPE = 4.5  # Points.
_LARGEST_TYPE = 7.5  # Points.


def draw_matrix(
    axes: Axes, _comparison: Comparison, measurand: MeasurandEvaluation, area: PlotArea
) -> None:
    """Draw a square with a cell for each pair of laboratories, and a colour bar beside it."""
    pairs = measurand.pairs
    assert pairs is not None
    ratios = _ratios(pairs)
    mesh = _draw_cells(axes, ratios)
    side = min(area)
    font_size = style.label_size(len(pairs.labs) + 1, side)  # As the columns' names have it.
    _name_rows_and_columns(axes, pairs.labs, side, font_size)
    regions.note_rows(axes, pairs.labs)
    if len(pairs.labs) <= _MOST_WITH_MARKS:
        _write_in_cells(axes, ratios, side, min(font_size, _LARGEST_TYPE))
    axes.figure.colorbar(mesh, ax=axes, extend="max", shrink=0.55, label="$|D_{ij}|$ / $U_{ij}$")


def _ratios(pairs: Pairs) -> Vector:
    """Return D / U. Where U is zero, it is infinite unless D is zero too."""
    without_uncertainty = np.where(pairs.D != 0, np.copysign(np.inf, pairs.D), 0.0)
    ratios: Vector = np.divide(pairs.D, pairs.U, out=without_uncertainty, where=pairs.U > 0)
    return ratios


def _draw_cells(axes: Axes, ratios: Vector) -> Any:
    """Shade each cell by the size of its ratio, and return the mesh of cells.

    The mesh is for the colour bar. The diagonal is masked, and so gets the shade for "bad" values.
    A dense matrix has no lines between its cells, and is a bitmap even in a vector file.
    """
    from matplotlib.colors import BoundaryNorm, ListedColormap

    count = len(ratios)
    is_dense = count > _MOST_WITH_MARKS
    diagonal = np.eye(count, dtype=bool)
    edges = np.arange(count + 1) - 0.5  # Each cell is centred on its index.
    return axes.pcolormesh(
        edges,
        edges,
        np.ma.masked_array(np.minimum(np.abs(ratios), _FAR_BEYOND), diagonal),
        cmap=ListedColormap(_SHADES).with_extremes(over=_SHADE_BEYOND, bad=_SHADE_OF_DIAGONAL),
        norm=BoundaryNorm(_SHADE_LIMITS, len(_SHADES)),
        edgecolors="white",
        linewidth=0.0 if is_dense else 0.4,
        rasterized=is_dense,
    )


def _name_rows_and_columns(axes: Axes, labs: Sequence[str], side: float, font_size: float) -> None:
    """Label both axes, with the first laboratory at the top left as in the table.

    `side` is that of the square, in inches. Names too many to be legible are left out.
    """
    style.name_columns(axes, labs, side)
    names = [style.label(lab) for lab in labs] if len(labs) <= style.MOST_LABELS else []
    axes.set_yticks(range(len(names)), names, fontsize=font_size)
    axes.set(
        xlim=(-0.5, len(labs) - 0.5),
        ylim=(len(labs) - 0.5, -0.5),
        aspect="equal",
        xlabel="Laboratory $j$",
        ylabel="Laboratory $i$",
    )
    axes.tick_params(length=0)


def _write_in_cells(axes: Axes, ratios: Vector, side: float, font_size: float) -> None:
    """Write the ratio or its sign in each cell off the diagonal."""
    # A number must stay within its cell: a white minus sign would vanish over a pale neighbour.
    fitting_size = style.POINTS_PER_INCH * side / len(ratios) / _FIGURE_WIDTH
    has_room = len(ratios) <= _MOST_WITH_FIGURES and fitting_size >= _SMALLEST_TYPE
    if has_room:
        font_size = min(font_size, fitting_size)
    for (i, j), ratio in np.ndenumerate(ratios):
        text = _cell_text(ratio, has_room=has_room)
        if i != j and text:
            is_dark_cell = abs(ratio) >= 1
            colour = "white" if is_dark_cell else "black"
            axes.text(
                j,
                i,
                text,
                ha="center",
                va="center",
                fontsize=font_size,
                color=colour,
                in_layout=False,  # The layout need not measure text that is inside the axes.
            )


def _cell_text(ratio: float, *, has_room: bool) -> str:
    """Return the ratio if it fits, and otherwise its sign where |D| > U."""
    if has_room and abs(ratio) < _LARGEST_FIGURE:
        return grouped(fixed(ratio, 1).text)
    if abs(ratio) > 1:
        return "+" if ratio > 0 else MINUS
    return ""
