"""Whether a drawing still shows the graph that keycomp put in it.

A graph is stored twice, as an SVG and as a PNG, and its mark has a digest of each. LibreOffice may
keep only the PNG. A program that shows the SVG may make the PNG again, at another resolution.
"""

import math
import re
import struct
from typing import NamedTuple

from keycomp.documents.word.elements import A, R
from keycomp.documents.word.marks import Mark, digest
from keycomp.documents.word.package import Package
from keycomp.formats.xml import Element

_SVG_BLIP = "{http://schemas.microsoft.com/office/drawing/2016/SVG/main}svgBlip"
_VIEW_BOX = re.compile(rb'viewBox="0 0 ([\d.]+) ([\d.]+)"')
_PNG_SIZE = re.compile(rb"\x89PNG.{8}IHDR(.{8})", re.DOTALL)
_ROUNDING_TO_PIXELS = 0.01  # Of the ratio of width to height.


class Picture(NamedTuple):
    """The files that a drawing shows. One that it does not have is empty."""

    bitmap: bytes = b""
    svg: bytes = b""

    def is_graph_of(self, mark: Mark) -> bool:
        """Return whether this is the picture that the mark was made for."""
        is_same_bitmap = digest(self.bitmap) == mark.written
        if not self.svg:
            return is_same_bitmap
        return digest(self.svg) == mark.version and (is_same_bitmap or self._has_one_shape)

    @property
    def _has_one_shape(self) -> bool:
        """Whether the bitmap has the SVG's proportions, as one that was made from it has."""
        box = _VIEW_BOX.search(self.svg)
        size = _PNG_SIZE.match(self.bitmap)
        if not (box and size):
            return False
        width, height = struct.unpack(">II", size[1])
        return math.isclose(
            width * float(box[2]), height * float(box[1]), rel_tol=_ROUNDING_TO_PIXELS
        )


def picture_in(drawing: Element, package: Package, story: str) -> Picture:
    """Return what a drawing shows. A picture that is only linked to has no files."""

    def file(tag: str) -> bytes:
        blip = next(drawing.iter(tag), None)
        identifier = "" if blip is None else blip.get(R + "embed", "")
        return package.members.get(package.target(story, identifier), b"")

    return Picture(file(A + "blip"), file(_SVG_BLIP))
