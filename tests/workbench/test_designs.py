"""Starting from a comparison's design, and linking to a parent, as a pilot does it in Chromium."""

import shutil

import pytest
from pilot import fill, follow, go, grid_cell, press
from playwright.sync_api import expect

from support import TRIALS, change, evaluated

REGIONAL = TRIALS / "references/regional"


def enter(page, **fields):
    follow(page, "Results")
    page.get_by_text("Enter one result", exact=True).click()
    for name, text in fields.items():
        page.fill(f"#result [name={name}]", text)
    press(page, "Show its effect")
    press(page, "Save")


def start(page, address, design, **fields):
    page.goto(address)
    follow(page, "New comparison")
    page.check(f"[name=design][value={design}]")
    fill(page, code="mine", unit="mg", measurands="1 kg", **fields)
    press(page, "Start the comparison")


def test_the_parents_table_is_pasted(tmp_path, serve, page):
    record = shutil.copytree(REGIONAL, tmp_path / "regional")
    settings = (record / "comparison.toml").read_text("utf-8")
    change(record / "comparison.toml", settings[settings.index("[parent]") :], "")
    page.goto(serve(record))
    follow(page, "Set up")
    follow(page, "Add a link")
    follow(page, "My laboratories are to be compared with the KCRV of another comparison")
    page.get_by_label("Identifier", exact=True).fill("EXAMPLE.EM-K1")
    page.get_by_label("Its table").fill("lab\tD / (µΩ/Ω)\tU\tk\nB\t-0.32\t0.46\t2\nE\t0\t0.69\t2")
    page.get_by_label("Linking laboratories").fill("B; E")
    page.get_by_label("Linked by").select_option("offset")
    press(page, "Show the effect")
    press(page, "Save")
    go(page, "Evaluation")
    page.locator("#against-parent").click()
    expect(page.get_by_role("heading", name="with the KCRV of EXAMPLE.EM-K1")).to_be_visible()
    assert round(evaluated(record).measurand.parent.result("Q").U, 2) == 1.26


def test_a_comparison_with_one_reference_laboratory(tmp_path, serve, page):
    start(page, serve(tmp_path), "laboratory", laboratory="A")
    enter(page, lab="B", value="10.5", U="0.8", k="2")
    enter(page, lab="A", value="10.0", U="0.6", k="2")
    result = evaluated(tmp_path / "mine").measurand.result("B")
    assert (result.D, result.U) == pytest.approx((0.5, 1.0))


def test_a_comparison_with_a_value_for_each_sample(tmp_path, serve, page):
    start(page, serve(tmp_path), "own-reference")
    enter(page, lab="A", value="10.5", U="0.8", k="2", reference_value="10.1", u_reference="0.3")
    grid_cell(page, "reference_value", lab="A").fill("10.2")
    fill(page, reason="The weighing was checked.")
    press(page, "Show the effect")
    press(page, "Save")
    result = evaluated(tmp_path / "mine").measurand.result("A")
    assert (result.D, result.U) == pytest.approx((0.3, 1.0))
