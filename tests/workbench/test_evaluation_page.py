"""The first screen of an evaluation: the headline, and the graph and the table together."""

import re

import pytest
from playwright.sync_api import expect

import keycomp

from support import EXAMPLES, ROOT, write

TRIALS = ROOT / "tests" / "data" / "trials"
LAPTOP = {"width": 1366, "height": 650}  # What a browser leaves of a screen of 1366 by 768.
MARKED = re.compile("marked")
DISCREPANT = "lab,value,u\nA,13.77,0.1\nB,137.7,0.1\nC,13.8,0.1"


def table_of(tmp_path, names):
    rows = (f"{name},{100 + i % 3},1" for i, name in enumerate(names))
    return write(tmp_path / "t.csv", "\n".join(["lab,value,u", *rows]))


def in_graph(page, lab):
    return page.locator(f'.regions a[data-lab="{lab}"]')


def in_table(page, lab):
    return page.locator(f'.figures tr[data-lab="{lab}"]')


@pytest.mark.parametrize(
    "names",
    [
        ["A", "B", "C"],
        [f"LAB-{i}" for i in range(60)],
        [f"National Institute of Metrology and Standardization of Land {i}" for i in "ABCDEFGH"],
    ],
    ids=["three", "sixty", "long names"],
)
def test_the_graph_and_the_table_are_on_the_first_screen(page, serve, tmp_path, names):
    page.set_viewport_size(LAPTOP)
    page.goto(serve(table_of(tmp_path, names)))
    for part in (".kcrv", "img.graph", "#equivalence .table"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    in_graph(page, names[-1]).hover()
    expect(in_table(page, names[-1])).to_be_in_viewport(ratio=0.9)
    assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 1366]
    page.get_by_role("link", name="What if").click()
    for part in (".kcrv", "#controls"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)


def test_a_table_with_long_units_still_shows_d_and_u(page, serve):
    page.set_viewport_size(LAPTOP)
    page.goto(serve(TRIALS / "references" / "own-cylinders.csv"))
    expect(in_table(page, "Alfa").get_by_role("link").last).to_be_in_viewport(ratio=0.99)


def test_pointer_and_focus_mark_both_ways_after_an_update(page, serve):
    page.goto(serve(EXAMPLES / "co-58"))
    page.uncheck("#member-PTB")
    expect(page.locator("#reference")).to_contain_text("Not saved: was 16.250(39) MBq")
    in_graph(page, "OMH").hover()
    expect(page.locator(".figures tr.marked")).to_contain_text("OMH")
    in_table(page, "NPL").hover()
    expect(page.locator(".regions .marked")).to_have_attribute("data-lab", "NPL")
    in_graph(page, "NIM").focus()
    expect(page.locator(".figures tr.marked")).to_contain_text("NIM")
    in_table(page, "BARC").get_by_role("link").first.focus()
    expect(page.locator(".regions .marked")).to_have_attribute("data-lab", "BARC")


def test_a_click_or_enter_explains_a_laboratory(page, serve):
    page.goto(serve(EXAMPLES / "co-58"))
    for lab, act in (
        ("OMH", in_graph(page, "OMH").click),
        ("NPL", in_table(page, "NPL").locator("td").first.click),
        ("PTB", lambda: in_graph(page, "PTB").press("Enter")),
    ):
        act()
        expect(page.locator("dialog[open]")).to_contain_text(f"{lab} against the KCRV")
        page.keyboard.press("Escape")


def test_the_graph_has_links_without_scripts(browser, serve):
    page = browser.new_page(java_script_enabled=False)
    page.goto(serve(EXAMPLES / "co-58"))
    in_graph(page, "OMH").click()
    expect(page.locator(".explanation")).to_contain_text("OMH against the KCRV")
    page.close()


def test_everything_on_the_first_screen_turns_to_the_parent(page, serve):
    record = TRIALS / "references" / "regional"
    page.goto(serve(record))
    expect(page.locator("#reference h2")).to_have_text("CRV of this comparison")
    expect(page.locator("#parent")).to_have_count(0)
    page.get_by_role("link", name="Against the KCRV of EXAMPLE.EM-K1").click()
    expect(page.locator("#reference h2")).to_have_text("KCRV of EXAMPLE.EM-K1")
    expect(page.locator("#equivalence")).to_have_count(0)
    expected = keycomp.evaluate(record).measurand.parent.result("P")
    expect(in_table(page, "P")).to_contain_text(f"{expected.D:.1f}{expected.U:.1f}")
    in_graph(page, "P").click()
    expect(page.locator("dialog h1").first).to_contain_text("P against the KCRV of EXAMPLE.EM-K1")


def test_the_page_says_when_the_results_contradict_the_method(page, serve, tmp_path):
    page.goto(serve(write(tmp_path / "t.csv", DISCREPANT)))
    expect(page.locator("#reference")).to_contain_text("Not consistent")
    expect(page.locator("#premise")).to_have_count(0)  # The default allows for excess scatter.
    page.select_option("#method", "weighted-mean")
    expect(page.locator("#premise")).to_contain_text(
        "assumes consistent results, and these are not"
    )
    page.uncheck("#member-B")
    expect(page.locator("#reference .tag.good")).to_have_text("Consistent")
    expect(page.locator("#premise")).to_have_count(0)


def test_no_hint_reads_as_a_statement_about_the_results():
    assert [hint for hint in keycomp.methods().values() if not hint.startswith("For ")] == []


def test_the_overview_marks_a_laboratory_in_its_graph_and_its_tables(page, serve):
    page.set_viewport_size(LAPTOP)
    page.goto(serve(TRIALS / "twelve-gauges.csv"))
    for part in ("#along img", "#references table"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    in_graph(page, "Lab J").hover()
    expect(page.locator("#grid tr.marked th")).to_have_text("Lab J")
    page.locator('#references [data-lab="Lab N"]').hover()
    expect(in_graph(page, "Lab N")).to_have_class(MARKED)
