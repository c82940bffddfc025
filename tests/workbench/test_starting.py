"""Starting a record, the overview, and correcting a result, as a pilot does them in Chromium."""

import csv
from pathlib import Path

import pytest
from pilot import choose_files, fill, follow, go, grid_cell, press
from playwright.sync_api import expect

import keycomp

from bipm_files import SOUND, as_json
from support import evaluated, example, folder

GAUGES = Path(__file__).parents[1] / "data/trials/twelve-gauges.csv"
KINDS = {"folder": "", "workbook": ".xlsx"}


def correct(page, row, **cells):
    for key, text in cells.items():
        grid_cell(page, "typed k" if key == "k" else key, **row).fill(text)


@pytest.mark.parametrize("kind", KINDS)
def test_a_comparison_starts_in_an_empty_folder(tmp_path, serve, page, kind):
    page.goto(serve(tmp_path))
    follow(page, "New comparison")
    fill(page, code="L-K1/2", field="length", unit="nm", measurands="1 mm\n\n1,5 m\tµm\n")
    page.select_option("[name=kind]", kind)
    press(page, "Start the comparison")
    record = keycomp.load(tmp_path / f"L-K1-2{KINDS[kind]}")
    assert (record.code, record.nuclide) == ("L-K1/2", None)
    assert [(m.name, m.unit) for m in record.measurands] == [("1 mm", "nm"), ("1,5 m", "µm")]
    follow(page, "Comparisons")
    follow(page, "L-K1/2")
    expect(page.locator("#measurands")).to_contain_text("1,5 m")
    follow(page, "Evaluation")
    expect(page.locator("#references")).to_contain_text("1,5 m")


def test_a_new_record_goes_nowhere_else_and_over_nothing(tmp_path, serve, page):
    (tmp_path / "served/Taken").mkdir(parents=True)
    (tmp_path / "served/link").symlink_to(tmp_path / "elsewhere")
    before = set(tmp_path.rglob("*"))
    page.goto(serve(tmp_path / "served"))
    follow(page, "New comparison")
    names = ["../out", str(tmp_path / "out"), "a\\b", "..", ".hidden", "NUL", "a.csv", ""]
    for name in [*names, "taken", "link", "comparison.toml"]:
        fill(page, name=name, measurands="1 kg; mg")
        press(page, "Start the comparison")
        expect(page.get_by_role("alert")).to_be_visible()
        expect(page.locator("[name=measurands]")).to_have_value("1 kg; mg")
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("kind", KINDS)
def test_pasted_cells_are_kept_with_their_answers(tmp_path, serve, page, kind):
    page.goto(serve(tmp_path))
    follow(page, "Open")
    fill(page, pasted="lab\tvalue\tU\nA\t10\t2\nB\t11\t2\n")
    press(page, "Evaluate")
    page.locator(".answers a", has_text="2").first.click()
    expect(page.locator(".kcrv")).to_contain_text("10.50(71)")
    follow(page, "Save as a new record")
    fill(page, name="mine")
    page.select_option("[name=kind]", kind)
    press(page, "Save the record")
    found = evaluated(tmp_path / f"mine{KINDS[kind]}")
    assert [r.u for r in found.measurand.results] == [1, 1] and not found.doubts


def test_an_example_and_a_bipm_file_are_kept(tmp_path, serve, page):
    served, original = tmp_path / "served", as_json(tmp_path / "d.json", SOUND)
    served.mkdir()
    page.goto(serve(served))
    follow(page, "Open")
    follow(page, "Co-58")
    follow(page, "Save as a new record")
    fill(page, name="example")
    press(page, "Save the record")
    assert "16.250(39)" in page.inner_text("main")
    assert [path.name for path in served.iterdir() if path.is_dir()] == ["example"]
    follow(page, "Open")
    choose_files(page, original)
    follow(page, "Save as a new record")
    fill(page, name="bipm")
    press(page, "Save the record")
    assert evaluated(served / "bipm").measurand.reference == evaluated(original).measurand.reference


def test_the_overview_marks_who_is_outside_u(tmp_path, serve, page):
    folder(tmp_path, '[reference]\nmethod = "weighted-mean"\n', GAUGES.read_text("utf-8"))
    page.goto(serve(tmp_path))
    rows, expected = list(csv.reader(GAUGES.read_text("utf-8").splitlines()))[1:], set()
    for name in {row[1] for row in rows}:
        # The weighted mean, and u(D)^2 = u^2 - u_R^2: Cox, Metrologia 39 (2002) 589.
        own = [(lab, float(x), float(u)) for lab, m, x, u in rows if m == name]
        variance = 1 / sum(u**-2 for _, _, u in own)
        mean = variance * sum(x / u**2 for _, x, u in own)
        expected |= {(lab, name) for lab, x, u in own if (x - mean) ** 2 > 4 * (u**2 - variance)}
    marked = page.locator("#grid td.bad").evaluate_all(
        """cells => cells.map(c => [c.parentNode.cells[0].textContent,
            c.closest("table").rows[0].cells[c.cellIndex].textContent])"""
    )
    assert expected and set(map(tuple, marked)) == expected
    expect(page.locator("#references tbody tr")).to_have_count(12)
    page.locator("#grid td.bad a").first.click()
    expect(page.locator("dialog")).to_contain_text(marked[0][0])


@pytest.mark.parametrize("kind", KINDS)
def test_a_slip_is_asked_about_and_corrected(tmp_path, serve, page, kind):
    rows = "A,x,1,1\nA,y,10,1\nB,y,11,1\nC,y,10,1\nD,y,11,1\nE,y,15,1\nE,x,2,1\n"
    folder(tmp_path / "a", "", "lab,measurand,value / g,u / g\n" + rows)
    path = tmp_path / f"b{KINDS[kind]}"
    keycomp.convert(tmp_path / "a", path)
    page.goto(serve(path))
    go(page, "y", "Results", "Ask a laboratory to check")
    expect(page.locator("#anomalous strong")).to_have_text(["E"])
    follow(page, "Write the note to E")
    expect(page.locator("#letter")).to_have_value(keycomp.ask_to_check(path, "E"))
    follow(page, "All results")
    correct(page, {"lab": "E", "measurand": "y"}, value="10.5", u="3", k="0")
    fill(page, reason="<b>A typo.")
    press(page, "Show the effect")
    expect(page.get_by_role("alert")).to_contain_text("coverage factor")
    correct(page, {"lab": "E", "measurand": "y"}, k="2")
    press(page, "Show the effect")
    assert not keycomp.load(path).corrections
    press(page, "Save")
    expect(page.locator("#corrections")).to_contain_text("<b>A typo.")
    x, y = (m.submissions[-1].measurements[0] for m in keycomp.load(path).measurands)
    assert (x.value, x.u, y.value, y.u) == (2, 1, 10.5, 1.5)


def test_one_ampoule_and_a_linked_result_are_corrected(tmp_path, serve, page):
    rows = "A,2001-01-01,100,1\nA,2001-01-01,111,2\nA,2005-01-01,99,1\nB,2002-01-01,100,1\n"
    folder(tmp_path / "a", "", "lab,measured,value,u\n" + rows)
    page.goto(serve(tmp_path / "a"))
    follow(page, "Results")
    correct(page, {"value": "111"}, value="101", u="6", k="2")
    fill(page, reason="A typo.")
    press(page, "Show the effect")
    press(page, "Save")
    submissions = keycomp.load(tmp_path / "a").measurands[0].submissions
    found = [(row.value, row.u) for s in submissions for row in s.measurements]
    assert found == [(100, 1), (101, 3), (99, 1), (100, 1)]

    page.goto(serve(path := example(tmp_path, "co-58")))
    go(page, "Results", "APMP.RI(II)-K2.Co-58")
    correct(page, {"lab": "BARC"}, value="556.7")
    fill(page, reason="A typo.")
    press(page, "Show the effect")
    press(page, "Save")
    (link,) = keycomp.load(path).links
    assert [str(s.measurements[0].value) for s in link.results if s.lab == "BARC"] == ["556.7"]


def test_a_circulations_row_is_corrected_on_its_own_artefact(tmp_path, serve, page):
    rows = "P,a,2020-01-01,10,1\nP,b,2020-01-01,20,1\nA,a,2020-02-01,11,1\nB,b,2020-03-01,21,1\n"
    folder(tmp_path, "[circulation]\n", "lab,artefact,measured,value,u\n" + rows)
    page.goto(serve(tmp_path))
    follow(page, "Results")
    correct(page, {"lab": "P", "artefact": "b"}, value="22", u="10 %", k="2")
    fill(page, reason="A typo.")
    press(page, "Show the effect")
    press(page, "Save")
    submissions = keycomp.load(tmp_path).measurands[0].submissions
    found = [(row.value, float(row.u)) for s in submissions for row in s.measurements]
    assert found == [(10, 1), (22, 1.1), (11, 1), (21, 1)]


def test_a_nuclide_starts_a_comparison_in_the_sir(tmp_path, serve, page):
    page.goto(serve(tmp_path))
    follow(page, "New comparison")
    page.get_by_text("For the SIR", exact=True).click()
    fill(page, name="k1", nuclide="Co-60")
    press(page, "Start the comparison")
    record = keycomp.load(tmp_path / "k1")
    assert record.is_sir and [m.unit for m in record.measurands] == ["kBq"]
