"""A graph as a page shows it: an image, with a link over each laboratory."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from keycomp.graphs.regions import Region, regions_of
from keycomp.graphs.style import POINTS_PER_INCH

if TYPE_CHECKING:
    from keycomp.graphs.figure import Graph


class Picture(NamedTuple):
    """An SVG file, with its size and its laboratories' regions in points."""

    svg: bytes
    width: float
    height: float
    regions: list[Region]

    @classmethod
    def of(cls, graph: Graph) -> Picture:
        svg = graph.to_bytes("svg")  # This lays the graph out, so it comes before the regions.
        width, height = graph.get_size_inches() * POINTS_PER_INCH
        return cls(svg, width, height, regions_of(graph))
