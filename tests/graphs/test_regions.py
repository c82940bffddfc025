"""A laboratory's region lies where the SVG file draws that laboratory."""

from xml.etree import ElementTree

import pytest

from keycomp.graphs.drawing import drawn
from keycomp.graphs.regions import regions_of

from support import EXAMPLES, evaluated

pytestmark = pytest.mark.slow

SVG = "{http://www.w3.org/2000/svg}"


def markers_and_regions(kind, example):
    """Return the positions of the markers inside the axes, read from the file, and the regions."""
    evaluation = evaluated(EXAMPLES / example)
    graph = drawn(kind, evaluation.comparison, evaluation.measurands[:1])
    root = ElementTree.fromstring(graph.to_bytes("svg"))
    markers = [
        (float(use.get("x")), float(use.get("y")))
        for line in root.iter(f"{SVG}g")
        if line.get("id", "").startswith("line2d")
        for group in line
        if group.get("clip-path")
        for use in group.iter(f"{SVG}use")
    ]
    return markers, regions_of(graph)


@pytest.mark.parametrize("kind", ["equivalence", "results"])
def test_each_column_is_centred_on_its_bar(kind):
    markers, regions = markers_and_regions(kind, "co-58")
    results = evaluated(EXAMPLES / "co-58").measurand.results
    assert [region.lab for region in regions] == [result.lab for result in results]
    centres = [region.left + region.width / 2 for region in regions]
    assert centres == pytest.approx(sorted({x for x, _ in markers}), abs=0.01)


@pytest.mark.parametrize(("kind", "example"), [("pomplot", "co-58"), ("stability", "circulation")])
def test_each_point_has_a_region_around_it(kind, example):
    markers, regions = markers_and_regions(kind, example)
    assert len(regions) == len(markers) > 0
    for region in regions:
        centre = (region.left + region.width / 2, region.top + region.height / 2)
        assert pytest.approx(centre, abs=0.01) in markers
