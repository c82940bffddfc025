"""The overview draws each laboratory along the measurands, where their names are quantities."""

import pytest
from playwright.sync_api import expect


@pytest.mark.parametrize(("names", "graphs"), [(("100 Hz", "1 kHz"), 1), (("left", "right"), 0)])
def test_the_overview_has_the_graph(tmp_path, serve, page, names, graphs):
    rows = (f"{name},{lab},{x},1" for name in names for lab, x in (("A", 1), ("B", 3)))
    (path := tmp_path / "r.csv").write_text("\n".join(["measurand,lab,value,u", *rows]))
    page.goto(serve(path))
    expect(page.locator("#grid")).to_be_visible()
    expect(page.locator("#along img")).to_have_count(graphs)
