"""From the refusal of a table of repeats to a saved measurement."""

from support import ROOT, write

TABLE = (ROOT / "tests" / "data" / "circulations" / "drift" / "results.csv").read_text()


def test_a_circulation_is_answered_tried_and_saved(serve, page, tmp_path):
    path = write(tmp_path / "results.csv", TABLE)
    page.goto(serve(path))
    page.get_by_text("they drift").first.click()
    page.click("#graph-stability")
    page.wait_for_selector("#graph-stability[aria-current]")
    assert "referred to R1 on 2020-01-15" in page.inner_text("#standards")
    assert "median" in page.inner_text("#method")
    for name, text in {"lab": "A", "value": "-3.1", "u": "0.98", "date": "2021-05-01"}.items():
        page.fill(f"#{name}", text)
    page.select_option("#artefact", "R2")
    page.click("#try")
    page.get_by_text("Save the submission").click()
    page.get_by_text("The submission is saved.").wait_for()
    *cells, u_sys = path.read_text().splitlines()[-1].split(",")
    assert cells == ["A", "R2", "2021-05-01", "-3.1", "0.98"]
    assert float(u_sys) == 0.9  # A's share is 0.45 / 0.49.
    page.uncheck("#member-Pilot")
    page.get_by_text("Pilot leaves the KCRV").wait_for()
    assert "of 7 results" in page.inner_text("#reference")
    for route in ("graph?kind=stability&format=.svg", "report?stage=&format=.html", "inputs?"):
        assert page.request.get(page.url.replace("view?", f"download/{route}&")).ok
    assert page.request.get(page.url.replace("view?", "methods?")).ok
