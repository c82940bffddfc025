"""A regional comparison with two loops and a parent, from an empty folder to its final report.

Results come out of order, a name is mistyped, a form comes twice, a standard is knocked, and the
workbench is restarted. Every page on the way is checked with axe.
"""

import zipfile

import forms
import openpyxl
import pilot
import pytest
from pilot import choose_files, fill, follow, grid_cell, paste, press, save
from playwright.sync_api import expect

import keycomp
from keycomp.formats.form import layout

CODE = "EXAMPLE.M.M-K1"
LOOPS = "W1: Pilot, PTB, NPL, Pilot\nW2: Pilot, SMU, GUM, Pilot"
PARENT = "lab\tD / mg\tU\tk\nPilot\t0.010\t0.030\t2"


def set_up(page):
    follow(page, "New comparison")
    pilot.assert_accessible(page)
    page.check("[name=design][value=regional]")
    fill(page, code=CODE, unit="mg", measurands="1 kg")
    press(page, "Start the comparison")
    pilot.assert_accessible(page)
    page.get_by_label("Identifier", exact=True).fill("EXAMPLE-K1")
    page.get_by_label("Its table").fill(PARENT)
    page.get_by_label("Linking laboratories").fill("Pilot")
    page.get_by_label("Linked by").select_option("offset")
    save(page)
    pilot.assert_accessible(page)
    fill(page, participants="Pilot\nPTB\tPhysikalisch-Technische Bundesanstalt\nNPL\nSMU\nGUM")
    press(page, "Add these participants")
    pilot.assert_accessible(page)
    press(page, "Save")
    fill(page, loops=LOOPS)
    page.select_option("[name=ageing]", "linear")
    save(page, "Set the loops")
    pilot.assert_accessible(page)


def returned(page, sent, folder, lab, **cells):
    """Fill in a form from the archive that was sent out, and drop it on the page."""
    path = zipfile.ZipFile(sent).extract(f"{lab}.xlsx", folder)
    book = openpyxl.load_workbook(path)
    forms.fill(book["Results"], layout.RESULTS, [{"U": 0.04, "k": 2, **cells}])
    book.save(path)
    choose_files(page, path)
    pilot.assert_accessible(page)


def collect(page, folder):
    with page.expect_download() as download:
        page.get_by_role("link", name="Download all the forms").click()
    sent = download.value.path()
    follow(page, "Results")
    pilot.assert_accessible(page)

    # The first form comes before any result that could determine the drift.
    returned(page, sent, folder, "SMU", measured="2025-03-02", value=2.5)
    press(page, "Save")
    follow(page, "Evaluation")
    pilot.assert_accessible(page)
    follow(page, "Results")

    # The pilot's weights gain 0.001 mg a day, and W2 is 1 mg heavier than W1.
    rows = [
        "Pilot\tW1\t2025-01-01\t1.000\t0.02\t2",
        "Pilot\tW1\t2025-05-01\t1.120\t0.02\t2",
        "Pilot\tW2\t2025-01-01\t2.000\t0.02\t2",
        "Pilot\tW2\t2025-05-01\t2.120\t0.02\t2",
        "PBT\tW1\t2025-01-31\t1.040\t0.04\t2",
        "NPL\tW1\t2025-03-02\t1.030\t0.04\t2",
    ]
    paste(grid_cell(page, "lab", lab="Pilot"), "\n".join(rows))
    pilot.assert_accessible(page)
    press(page, "Show the effect")
    pilot.assert_accessible(page)
    press(page, "Save")
    returned(page, sent, folder, "GUM", measured="2025-04-01", value=2.09)
    press(page, "Save")

    returned(page, sent, folder, "SMU", measured="2025-03-02", value=2.08)
    expect(page.locator("#effect")).to_contain_text("2.5")
    press(page, "Save")
    pilot.assert_accessible(page)

    follow(page, "Set up")
    page.select_option("[name=old]", "lab:PBT")
    fill(page, new="PTB")
    save(page, "Rename")


def against_parent(record):
    return {one.lab: one.D for one in keycomp.evaluate(record).measurand.parent.results}


def test_from_an_empty_folder_to_the_final_report(tmp_path, serve, page):
    (folder := tmp_path / "comparisons").mkdir()
    record = folder / CODE
    address = serve(folder)
    page.goto(address)
    set_up(page)
    collect(page, tmp_path)

    # Each D is the distance from the pilot's line, plus the pilot's own D of 0.010 mg.
    expected = {"Pilot": 0.01, "PTB": 0.02, "NPL": -0.02, "SMU": 0.03, "GUM": 0.01}
    assert against_parent(record) == pytest.approx(expected, abs=1e-9)

    # W1 was knocked after PTB's visit. The pilot measured it then, before and after the knock.
    follow(page, "Results")
    grid_cell(page, "artefact", lab="NPL").fill("W1b")
    grid_cell(page, "artefact", artefact="W1", measured="2025-05-01").fill("W1b")
    checks = "Pilot\tW1\t2025-02-10\t1.040\t0.02\t2\nPilot\tW1b\t2025-02-20\t1.050\t0.02\t2"
    paste(page.locator("#grid tbody tr:last-child [data-key=lab]"), checks)
    fill(page, reason="W1 was dropped.")
    save(page)
    assert against_parent(record) == pytest.approx(expected, abs=1e-9)

    # A row is removed by mistake. That is undone after a restart.
    follow(page, "Results")
    page.locator("tr:has([value=NPL])").get_by_role("button", name="Remove").first.click()
    fill(page, reason="A slip of the hand.")
    save(page)
    assert "NPL" not in against_parent(record)
    serve.stop(address)
    serve(folder, port=int(address.rpartition(":")[2]))
    follow(page, "History")
    pilot.assert_accessible(page)
    press(page, "Undo")
    assert against_parent(record) == pytest.approx(expected, abs=1e-9)

    for tab in ("Results", "Ask a laboratory to check", "Evaluation", "Decisions", "Report"):
        follow(page, tab)
        pilot.assert_accessible(page)
    follow(page, "Releases")
    page.get_by_text("they are independent").click()
    press(page, "Save the answers")
    follow(page, "Report")
    follow(page, "Releases")
    pilot.assert_accessible(page)
    page.select_option("[name=stage]", "final")
    press(page, "Release")
    pilot.assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the files to send").click()
    assert "EXAMPLE-M-M-K1-final.pdf" in zipfile.ZipFile(download.value.path()).namelist()

    # Undo asks before it drops the release.
    follow(page, "History")
    press(page, "Undo")
    expect(page.locator("#losses")).to_contain_text("the frozen release")
    assert [one.label for one in keycomp.load(record).frozen] == ["final"]
