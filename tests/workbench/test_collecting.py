"""Collecting results in a browser."""

import openpyxl
import pytest
from forms import filled
from pilot import choose_files, follow
from playwright.sync_api import expect

import keycomp


@pytest.fixture(params=["k1", "k1.xlsx"])
def record(request, tmp_path, serve, page):
    path = tmp_path / request.param
    keycomp.init(path, code="K1", field="length", measurands={"10 mm": "nm", "50 mm": "nm"})
    page.goto(serve(path))
    follow(page, "Results")
    return path


def test_forms_are_shown_and_then_recorded(record, page, tmp_path):
    row, budget = {"value": 10, "U": 10, "k": 2}, {"Budget 10 mm": [("<b>All</b>", "B", 5)]}
    a = filled(record, "A", tmp_path / "A.xlsx", [row, row], budget)
    b = filled(record, "B", tmp_path / "B.xlsx", [row], budget)
    choose_files(page, [a, filled(record, "C", tmp_path / "C.xlsx")])
    expect(page.get_by_role("alert")).to_contain_text("C's form is not filled in")
    choose_files(page, [a, b])
    expect(page.locator("#effect")).to_contain_text("<b>All</b>")
    assert keycomp.load(record).entrants == []
    page.get_by_role("button", name="Save").click()
    rows = page.locator("#reported tbody tr")
    expect(rows).to_have_text(
        ["A reported missing for 50 mm Download", "B 1 of 2 lacks 50 mm given Download"]
    )
    with page.expect_download() as download:
        page.get_by_label("The form for B").click()
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert openpyxl.load_workbook(tmp_path / "K1-B.xlsx")["Results"]["B4"].value == "B"


def test_one_result_is_entered_with_U_k_and_degrees_of_freedom(record, page):
    page.get_by_text("Enter one result", exact=True).click()
    form = page.locator("#result")
    for name, text in {"lab": "A", "value": "12.5", "U": "4.6", "k": "0", "dof": "9"}.items():
        form.locator(f"[name={name}]").fill(text)
    form.locator("[name=of]").select_option("50 mm")
    form.get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("not a coverage factor")
    form.locator("[name=k]").fill("2.3")
    form.get_by_role("button").click()
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".notice.good")).to_contain_text("The result is recorded.")
    (row,) = keycomp.load(record).measurands[1].submissions[0].measurements
    assert (row.value, row.u, row.dof) == (12.5, 2, 9)
