"""One comparison in Chromium, from an empty folder to the final release, with no record edited."""

import zipfile

import forms
import openpyxl
import pytest
from pilot import choose_files, fill, follow, go, grid_cell, next_page, press
from playwright.sync_api import expect

import keycomp
from keycomp.formats.form import layout

# For the two gauges, in nm, each with U = 20 nm and k = 2. DELTA's 440 is a slip for 44.
REPORTED = {"ALFA": (10, 40), "BRAVO": (14, 36), "CHARLIE": (6, 48), "DELTA": (18, 440)}


def downloaded(page, link, path):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).first.click()
    download.value.save_as(path)
    return path


def fill_in(path, values):
    """As the participant, who alone ever touches a file."""
    book = openpyxl.load_workbook(path)
    rows = [{"measured": "2025-03-14", "value": value, "U": 20, "k": 2} for value in values]
    forms.fill(book["Results"], layout.RESULTS, rows)
    budget = [{"component": "Fringes", "type": "A", "u": 6}, {"component": "Heat", "u": 8}]
    for sheet in book:
        if sheet["A4"].value == layout.CONTRIBUTIONS:
            forms.fill(sheet, layout.BUDGET, budget)
    book.save(path)
    return path


def show_and_save(page):
    press(page, "Show the effect")
    save(page)


def save(page):
    with next_page(page):
        page.locator("#effect").get_by_role("button", name="Save").click()
    expect(page.locator(".notice.good")).to_be_visible()


def release(page, stage, path):
    go(page, "Report", "Releases")
    page.select_option("[name=stage]", stage)
    press(page, "Release")
    with zipfile.ZipFile(downloaded(page, "Download the files to send", path)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("kind", ["folder", "workbook"])
def test_from_an_empty_folder_to_the_final_release(tmp_path, serve, page, kind):
    (served := tmp_path / "served").mkdir()
    page.goto(serve(served, key="key") + "/key/")
    follow(page, "New comparison")
    fill(page, code="L-K1", field="length", unit="nm", measurands="1 mm\n100 mm")
    page.select_option("[name=kind]", kind)
    press(page, "Start the comparison")

    fill(page, participants="\n".join(REPORTED))
    press(page, "Add these participants")
    save(page)

    follow(page, "Results")
    expect(page.locator("#reported").get_by_text("not yet")).to_have_count(4)
    returned = [
        fill_in(downloaded(page, f"The form for {lab}", tmp_path / f"{lab}.xlsx"), values)
        for lab, values in REPORTED.items()
    ]
    choose_files(page, returned)
    save(page)
    expect(page.locator("#reported").get_by_role("cell", name="given")).to_have_count(4)

    follow(page, "Evaluation")
    expect(page.locator("#grid tr", has_text="DELTA").locator(".bad")).to_have_count(1)
    follow(page, "100 mm")
    go(page, "Results", "Ask a laboratory to check")
    follow(page, "Write the note to DELTA")
    assert "440" in (note := page.input_value("#letter")) and "ALFA" not in note
    follow(page, "All results")
    grid_cell(page, "value", value="440").fill("44")
    fill(page, reason="A zero too many.")
    show_and_save(page)

    follow(page, "Set up")
    follow(page, "Change the method")
    page.select_option("[name='f.method']", "weighted-mean")
    show_and_save(page)
    go(page, "Report", "Your text", "Change the report's text")
    fill(page, **{"f.title": "Two gauge blocks", "f.authors": "A. Pilot"})
    show_and_save(page)

    # Four equal weights: the plain means, with u = 10 nm / sqrt(4).
    follow(page, "Evaluation")
    expect(page.locator("#references td:nth-child(2)")).to_have_text(["12.0(50) nm", "42.0(50) nm"])
    expect(page.locator("#grid .bad")).to_have_count(0)

    draft = release(page, "draft-a", tmp_path / "draft.zip")
    assert any(data.startswith(b"%PDF") for data in draft.values())
    final = release(page, "final", tmp_path / "final.zip")
    assert sorted(name.rpartition(".")[2] for name in final) == ["docx", "pdf", "xlsx"]
    expect(page.locator("#releases").get_by_text("Are the same")).to_have_count(2)

    (path,) = (path for path in served.iterdir() if not path.name.startswith("."))
    record = keycomp.load(path)
    assert [frozen.stage for frozen in record.frozen] == ["draft-a", "final"]
    assert [(c.lab, c.reason) for c in record.corrections] == [("DELTA", "A zero too many.")]
    assert not [f for f in keycomp.evaluate(record).findings if f.severity == "fault"]
