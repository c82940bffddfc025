"""The page "Set up", and what follows from it for the grid and the forms, in Chromium."""

import pytest
from forms import filled
from pilot import choose_files, fill, follow, grid_cell, paste, press, save
from playwright.sync_api import expect

import keycomp

from support import evaluated, folder

ROWS = """lab,artefact,measured,value / mg,u,u_sys
P,W1,2025-01-01,1.00,0.02,0.01
A,W1,2025-02-01,1.04,0.02,0.01
B,W1,2025-03-01,1.05,0.02,0.01
P,W1,2025-04-01,1.09,0.02,0.01
"""
LOOP = """code = "R"
[labs.P]
[labs.A]
[labs.B]
[circulation]
drift = "linear"
loops = { W1 = ["P", "A", "B", "P"] }
"""
PARENT = '[parent]\ncode = "K"\nresults = "parent.csv"\nthrough = ["P"]\nkind = "offset"\n'


@pytest.fixture(params=["folder", "workbook"])
def opened(request, tmp_path, serve, page):
    def open_(settings, rows=ROWS, tab="Set up", **tables):
        path = folder(tmp_path / "record", settings, rows, **tables)
        if request.param == "workbook":
            keycomp.convert(path, path := tmp_path / "record.xlsx")
        page.goto(serve(path))
        follow(page, tab)
        return path

    return open_


def test_saving_one_form_keeps_what_is_typed_in_another(opened, page):
    opened(LOOP)
    fill(page, loops="W1: P, A, B, C, P", participants="C")
    save(page, "Add these participants")
    expect(page.locator("[name=loops]")).to_have_value("W1: P, A, B, C, P")
    expect(page.locator("[name=participants]")).to_have_value("")


def test_a_standard_that_is_named_after_a_measurand_is_for_that_alone(tmp_path, serve, page):
    keycomp.init(path := tmp_path / "k", code="K", measurands={"1 kg": "mg", "0.1 kg": "mg"})
    page.goto(serve(path))
    fill(page, loops="1 kg A: P, Q\n0.1 kg A: P\nBox: Q")
    page.select_option("[name=ageing]", "none")
    save(page, "Set the loops")
    follow(page, "Results")
    awaited = page.locator("tr.awaited").evaluate_all(
        "rows => rows.map(row => [...row.querySelectorAll('input')].slice(0, 3).map(i => i.value))"
    )
    assert awaited == [
        ["P", "1 kg", "1 kg A"],
        ["P", "0.1 kg", "0.1 kg A"],
        ["Q", "1 kg", "1 kg A"],
        ["Q", "1 kg", "Box"],
        ["Q", "0.1 kg", "Box"],
    ]


def test_a_knocked_standard_is_split_and_taken_as_stable(opened, page, tmp_path):
    path = opened(LOOP, tab="Results")
    row = {"measured": "2025-03-01", "value": 1.05, "U": 0.04, "k": 2, "u_sys": 0.01}
    form = filled(path, "B", tmp_path / "B.xlsx", [row])
    for date in ("2025-03-01", "2025-04-01"):
        grid_cell(page, "artefact", measured=date).fill("W1b")
    fill(page, reason="A knock.")
    save(page)
    follow(page, "see why it cannot be evaluated")
    follow(page, "Change a standard's drift")
    for name in ("W1", "W1b"):
        page.select_option(f"[name='of:{name}']", "none")
    save(page, "Set these drifts")
    # Each is compared with the pilot's one measurement on its side of the knock.
    assert evaluated(path).measurand.pairs.between("A", "B")[0] == pytest.approx(0.04 + 0.04)
    with pytest.raises(keycomp.InputError, match="recorded already"):
        keycomp.add_forms(path, form)


def test_a_renamed_standard_keeps_its_own_drift(opened, page):
    path = opened(LOOP.replace('"linear"', '{ W1 = "linear" }'), tab="Results")
    grid_cell(page, "artefact", measured="2025-04-01").fill("W1b")
    paste(page.locator("#grid tbody tr:last-child [data-key=lab]"), "P\tW2\t2025-05-01\t2\t0.04\t2")
    fill(page, reason="A knock.")
    save(page)
    assert keycomp.load(path).circulation.drift == {"W1": "linear", "W1b": "linear", "W2": "none"}


def test_the_parents_table_is_shown_and_corrected(opened, page):
    path = opened(LOOP + PARENT, parent="lab,D / mg,U,k\nP,0.5,0.03,2")
    follow(page, "Set the link to a key comparison")
    cells = page.get_by_label("Its table")
    expect(cells).to_have_value("lab\tD / mg\tU\tk\nP\t0.5\t0.03\t2")
    cells.fill("Lab\tMeasurand\tD\tU\tk\tUnit\nP\t1 kg steel\t0.05\t0.03\t2\tmg")
    save(page)
    assert evaluated(path).measurand.parent.result("P").D == pytest.approx(0.05)


def test_a_fault_in_the_parent_does_not_keep_out_a_result(opened, page):
    before = ROWS.strip().rpartition("\n")[0]
    path = opened(LOOP + PARENT, before, tab="Results", parent="lab,D / V,U,k\nP,0.5,0.03,2")
    paste(page.locator("tr.awaited [data-key=measured]"), "2025-04-01\t1.09\t0.04\t2")
    press(page, "Show the effect")
    expect(page.locator("#effect")).to_contain_text("'mg' does not convert to 'V'")
    press(page, "Save")
    assert len(keycomp.load(path).measurands[0].submissions) == 4


def test_a_laboratory_that_is_not_listed_is_pointed_out(opened, page):
    opened(LOOP, tab="Results")
    paste(
        page.locator("#grid tbody tr:last-child [data-key=lab]"), "AA\tW1\t2025-03-09\t1\t0.04\t2"
    )
    press(page, "Show the effect")
    expect(page.locator("#effect")).to_contain_text("AA is not among the participants")


def test_a_form_with_another_date_corrects_a_visit_that_is_not_repeated(opened, page, tmp_path):
    path = opened(LOOP, tab="Results")
    row = {"measured": "2025-01-03", "value": 1.05, "U": 0.04, "k": 2, "u_sys": 0.01}
    choose_files(page, filled(path, "B", tmp_path / "B.xlsx", [row]))
    press(page, "Save")
    submissions = keycomp.load(path).measurands[0].submissions
    assert [one.measured.day for one in submissions if one.lab == "B"] == ["2025-01-03"]


def test_an_expanded_uncertainty_is_shown_and_corrected_as_it_was_reported(opened, page):
    path = opened(LOOP, tab="Results")
    for U, k in (("0.05", "2.1"), ("0.06", "2.1"), ("0.03", "1")):
        grid_cell(page, "u", lab="A").fill(U)
        grid_cell(page, "typed k", lab="A").fill(k)
        fill(page, reason="A typo.")
        save(page)
        expect(grid_cell(page, "u", lab="A")).to_have_value(U)
        expect(grid_cell(page, "typed k", lab="A")).to_have_value(k)
        (row,) = next(
            s for s in keycomp.load(path).measurands[0].submissions if s.lab == "A"
        ).measurements
        assert float(row.u) == pytest.approx(float(U) / float(k))
    assert keycomp.load(path).corrections[1].was == "on W1, U (k = 2.1): 0.05"


def test_a_form_that_comes_again_keeps_what_the_pilot_added(opened, page, tmp_path):
    path = opened(LOOP, tab="Results")
    row = {"measured": "2025-03-01", "value": 1.05, "U": 0.04, "k": 2}
    choose_files(page, filled(path, "B", tmp_path / "B.xlsx", [row]))
    expect(page.get_by_role("alert")).to_contain_text("recorded already")
