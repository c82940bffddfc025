"""Saying how a file is read, in Chromium.

The mean of 10 and 12 is 11.0(10), and with 20 as well it is 14.0(31), by hand.
"""

import html
import re
import zipfile
from urllib.parse import urljoin

import openpyxl
import pytest
from pilot import choose_files
from playwright.sync_api import expect

from support import TRIALS, change, evaluated, folder, write

OWN = "Ringversuch;;\nWer;Gehalt;Streuung\nA;10;1\nB;12;1\n"
FLAG = re.compile(r"--[a-z]{2}|keycomp (?:evaluate|convert|check|add|init)")


def pick(page, label, option):
    choice = page.get_by_role("combobox", name=label)
    choice.wait_for()
    page.wait_for_load_state()  # The page's script must be listening before the choice is made.
    choice.select_option(option)
    settled(page)


def press(page, text):
    page.get_by_text(text, exact=True).first.click()
    settled(page)


def settled(page):
    expect(page.locator("main[aria-busy]")).to_have_count(0)
    assert not FLAG.search(page.inner_text("main"))


def pick_roles(page):
    pick(page, "Header row", "2")
    for header, role in (("Wer", "lab"), ("Gehalt", "value"), ("Streuung", "u")):
        pick(page, f"Role of {header}", role)
    expect(page.locator(".kcrv")).to_have_text("11.0(10)")


def kcrv(path):
    return evaluated(path).measurand.reference.value


@pytest.mark.parametrize("kind", ["table", "folder", "workbook"])
def test_roles_are_picked_saved_and_removed(page, serve, tmp_path, kind):
    path = write(tmp_path / "t.csv", OWN) if kind == "table" else folder(tmp_path / "k", "", OWN)
    if kind == "workbook":
        book = openpyxl.Workbook()
        book.active.title = "settings"
        book.active.append(["submissions", "Daten"])
        sheet = book.create_sheet("Daten")
        for line in OWN.splitlines():
            sheet.append(line.split(";"))
        book.save(path := tmp_path / "k.xlsx")
    page.goto(serve(path))
    pick_roles(page)
    expect(page.locator("#read-as")).to_contain_text("values from 'Gehalt'")
    assert evaluated(path).doubts  # Without the answers, the roles are only guessed.
    press(page, "Save the answers")
    expect(page.locator(".notice.good")).to_contain_text("The answers are saved.")
    assert kcrv(path) == 11 and not evaluated(path).doubts
    page.locator("#answers form", has_text="Streuung").get_by_role("button").click()
    expect(page.locator("#doubts")).to_contain_text("Streuung")
    assert evaluated(path).doubts


def test_a_doubt_stands_above_the_figures_until_it_is_answered(page, serve, tmp_path):
    book = openpyxl.Workbook()
    for row in (["lab", "value", "u"], ["A", 10, 1], ["B", 12, 1], ["Hidden", 20, 1]):
        book.active.append(row)
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "t.xlsx")
    address = serve(tmp_path)
    own = (f"/{route}?source=record:t.xlsx&lab=A" for route in ("explain", "methods", "view"))
    for route in ("/", "/lab?name=A", *own):
        page.goto(address + route)
        settled(page)
        assert (
            page.locator("#doubts").bounding_box()["y"]
            < (page.locator(".card").first.bounding_box()["y"])
        )
    expect(page.locator(".cells")).to_be_visible()
    expect(page.locator(".kcrv")).to_have_text("14.0(31)")
    page.locator("#doubts .answers a").first.click()
    expect(page.locator(".kcrv")).to_have_text("11.0(10)")
    expect(page.locator("#doubts")).to_have_count(0)
    press(page, "Take back")
    expect(page.locator(".kcrv")).to_have_text("14.0(31)")
    expect(page.locator("#doubts")).to_contain_text("Hidden")


def test_answers_are_not_saved_for_a_file_that_changed(page, serve, tmp_path):
    page.goto(serve(path := write(tmp_path / "t.csv", OWN)))
    pick_roles(page)
    change(path, "B;12", "B;14")
    press(page, "Save the answers")
    expect(page.get_by_role("alert")).to_contain_text("nothing was written")
    assert not (tmp_path / "t.csv.toml").exists()


def test_the_answers_on_pasted_cells_are_among_the_inputs(page, serve, tmp_path):
    page.goto(address := serve())
    page.fill("textarea", OWN.replace(";", "\t"))
    page.get_by_role("button", name="Evaluate").click()
    pick_roles(page)
    with page.expect_download() as started:
        page.get_by_role("link", name="download the inputs").click()
    started.value.save_as(archive := tmp_path / "inputs.zip")
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    assert kcrv(tmp_path / "comparison" / "pasted cells") == 11
    page.goto(address)
    choose_files(page, archive)
    expect(page.locator(".kcrv")).to_have_text("11.0(10)")


def test_a_workbook_of_several_measurands_shows_its_own_sheets(page, serve, tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.create_sheet("Pb"), book.create_sheet("Cd")):
        for row in (["lab", "value", "u"], ["A", 10, 1], ["B", 12, 1]):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    page.goto(serve(tmp_path / "t.xlsx"))
    page.get_by_role("link", name="See how the files are read").click()
    expect(page.locator(".sheet h3")).to_have_text(["t.xlsx, sheet 'Pb'", "t.xlsx, sheet 'Cd'"])


def test_every_trial_sheet_shows_its_cells_and_no_flag(page, serve):
    for path in sorted((TRIALS / "sheets").iterdir()):
        if path.name not in ("expected.json", "many-repeats.ods"):  # That one is too large to open.
            address = serve(path)
            response = page.request.get(address)
            if link := re.search(r'href="([^"]*)#reading"', response.text()):  # On an overview.
                response = page.request.get(urljoin(address, html.unescape(link[1])))
            assert response.ok and 'class="cells"' in response.text(), path.name
            assert not FLAG.search(re.sub(r'(?:src|value)="[^"]*"', "", response.text())), path.name


def test_rows_are_left_out_in_the_fields_of_the_reading_options(page, serve, tmp_path):
    page.goto(serve(write(tmp_path / "t.csv", "lab,value,u\nA,10,1\nB,12,1\nC,20,1\nD,30,1\n")))
    for lab, kcrv_text in (("D", "14.0(31)"), ("C", "11.0(10)")):
        page.locator("#reading").evaluate("panel => panel.open = true")
        page.locator("#options [name=skip_row]").last.fill(lab)
        page.get_by_role("button", name="Read again").click()
        expect(page.locator(".kcrv")).to_have_text(kcrv_text)
    expect(page.locator("#answers")).to_contain_text("Not a result: “D”")
