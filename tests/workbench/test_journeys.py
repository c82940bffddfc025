"""What a newcomer does, in Chromium.

Co-58's six results in kBq are 16108, 16197, 16257, 16393 (BNM-LNHB), 16266 and 16281. The expected means
and standard deviations of the mean follow from them by hand; the report's KCRV is 16.250(39) MBq.
"""

import re
import shutil
import threading
import zipfile

import pytest
from pilot import choose_files, next_page
from playwright.sync_api import expect

import keycomp
from keycomp.formats.archives import zipped
from keycomp.workbench import tab

from bipm_files import SOUND, as_json
from support import EXAMPLES, change, evaluated, example, write

PUBLISHED, WITHOUT_ONE = "16.250(39) MBq", "16.222(32) MBq"


def kcrv_is(page, text):
    expect(page.locator(".kcrv")).to_have_text(text)


def tick(page, lab):
    return page.locator(f'input[name=member][value="{lab}"]')


def try_result(page, lab, value, u="", date=""):
    for name, text in (("lab", lab), ("value", value), ("u", u), ("date", date)):
        page.fill(f"#{name}", text)
    page.press("#date", "Enter")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def downloaded(page, tmp_path, form, button):
    with page.expect_download() as started:
        page.locator(f"form[action$={form}]").get_by_role("button", name=button).click()
    path = tmp_path / started.value.suggested_filename
    started.value.save_as(path)
    return path


@pytest.fixture
def record(tmp_path):
    return example(tmp_path, "co-58")


@pytest.fixture
def co58(page, serve, record):
    page.goto(serve(record))
    kcrv_is(page, PUBLISHED)
    return page


def test_an_example_shows_everything(page, serve):
    page.goto(serve())
    page.get_by_role("link", name="Co-58").click()
    kcrv_is(page, PUBLISHED)
    assert page.locator("img.graph").evaluate(
        "image => image.decode().then(() => image.naturalWidth)"
    )
    expect(page.locator("#equivalence tr", has_text="OMH")).to_contain_text("−0.050.11")
    expect(page.locator("#matrix")).to_contain_text("Between laboratories")
    expect(page.locator("#findings")).to_contain_text("INER's budget")


@pytest.mark.parametrize("how", ["files", "zip", "workbook"])
def test_a_folder_is_uploaded_in_any_form(page, serve, tmp_path, run, how):
    files = sorted((EXAMPLES / "co-58").iterdir())
    if how == "zip":
        files = shutil.make_archive(tmp_path / "co", "zip", EXAMPLES, "co-58")
    elif how == "workbook":
        run("convert", EXAMPLES / "co-58", files := tmp_path / "co.xlsx")
    page.goto(serve())
    choose_files(page, files)
    kcrv_is(page, PUBLISHED)


def test_a_file_is_dropped(page, serve):
    page.goto(serve())
    dropped = page.evaluate_handle(
        """() => { const d = new DataTransfer();
        d.items.add(new File(["lab,value,u\\nA,10,1\\nB,12,1"], "two.csv")); return d; }"""
    )
    page.dispatch_event("h1", "drop", {"dataTransfer": dropped})
    kcrv_is(page, "11.0(10)")


def test_bad_pasted_cells_are_marked_and_corrected(page, serve):
    page.goto(serve())
    page.fill("textarea", "lab\tvalue\tu\nA\t10\t1\nB\tl2\t1")
    page.get_by_role("button", name="Evaluate").click()
    expect(page.locator("td.bad")).to_have_text(re.compile("^l2.*not a number"))
    page.fill("textarea", page.input_value("textarea").replace("l2", "12"))
    page.get_by_role("button", name="Evaluate").click()
    kcrv_is(page, "11.0(10)")


def test_a_doubt_is_settled_on_the_page(page, serve, tmp_path):
    page.goto(serve(write(tmp_path / "t.csv", "lab,value,U\nA,10,2\nB,12,2")))
    expect(page.get_by_role("alert")).to_contain_text("coverage factor")
    page.get_by_label("Coverage factor of U").fill("2")
    page.get_by_role("button", name="Read again").click()
    kcrv_is(page, "11.0(10)")


def test_what_if_writes_nothing_and_is_undone(co58, record):
    before = contents(record)
    tick(co58, "BNM-LNHB").uncheck()
    kcrv_is(co58, WITHOUT_ONE)
    expect(co58.locator("#changes")).to_contain_text("a change of −0.029")
    expect(co58.locator("#findings")).not_to_contain_text("approval")
    try_result(co58, "NEW", "16.5 MBq", "0.3 %")
    kcrv_is(co58, "16.268(53) MBq")
    co58.select_option("#method", "median")
    expect(co58.locator(".kcrv")).to_contain_text("16.26")
    expect(co58.locator("#reference")).to_contain_text("median of 6")
    co58.get_by_role("link", name="Undo all").click()
    kcrv_is(co58, PUBLISHED)
    co58.go_back()
    expect(co58.locator("#reference")).to_contain_text("median of 6")
    assert contents(record) == before


def test_a_bad_trial_keeps_what_was_typed(co58):
    try_result(co58, "NEW", "16 kg", "1")
    expect(co58.get_by_role("alert")).to_contain_text("kg")
    expect(co58.locator("#value")).to_have_value("16 kg")
    kcrv_is(co58, PUBLISHED)


def test_any_d_or_u_is_explained(co58):
    co58.locator("#equivalence tr", has_text="OMH").get_by_role("link").last.click()
    expect(co58.locator("dialog")).to_contain_text("OMH against the KCRV")
    co58.keyboard.press("Escape")
    co58.locator("#matrix summary").click()
    co58.locator("#matrix tbody tr", has_text="OMH").get_by_role("link").first.click()
    expect(co58.locator("dialog")).to_contain_text("OMH against CMI-IIR")


def test_the_methods_stand_side_by_side(co58):
    co58.get_by_role("link", name="Methods side by side").click()
    expect(co58.locator("main")).to_contain_text("Verdicts that depend on the method")
    co58.get_by_role("link", name="weighted-mean", exact=True).click()
    expect(co58.locator("#reference")).to_contain_text("weighted mean of 6")


def save_decision(page, reason):
    page.get_by_label("Reason").fill(reason)
    page.get_by_role("button", name="Save the decision").click()


def test_an_exclusion_is_saved_and_later_reversed(co58, record):
    tick(co58, "BNM-LNHB").uncheck()
    save_decision(co58, 'An "impurity" <b>')
    expect(co58.locator(".notice.good")).to_contain_text("The decision is saved.")
    assert evaluated(record).measurand.reference.value == pytest.approx(16221.8)
    expect(co58.locator("#membership")).to_contain_text('An "impurity" <b>')
    tick(co58, "BNM-LNHB").check()
    save_decision(co58, "It was corrected for")
    expect(co58.locator("#changes")).to_have_count(0)
    kcrv_is(co58, PUBLISHED)
    assert evaluated(record).measurand.result("BNM-LNHB").in_reference


def test_a_submission_is_saved(co58, record):
    try_result(co58, "NEW", "16300", "40")
    co58.get_by_label("Date of measurement").fill("2003-05-06")
    co58.get_by_role("button", name="Save the submission").click()
    expect(co58.locator(".notice.good")).to_contain_text("The submission is saved.")
    new = evaluated(record).measurand.result("NEW")
    assert (new.value, new.u, new.measured) == (16300, 40, "2003-05-06")


def test_a_save_that_would_differ_from_the_trial_asks_first(co58, record):
    before = contents(record)
    try_result(co58, "NEW", "16300", "40", "2003-05-06")
    co58.get_by_label("Not a primary").check()
    co58.get_by_role("button", name="Save the submission").click()
    expect(co58.locator("main")).to_contain_text("other figures than the trial")
    assert contents(record) == before
    co58.get_by_role("button", name="Save all the same").click()
    kcrv_is(co58, PUBLISHED)
    assert not evaluated(record).measurand.result("NEW").in_reference


def test_a_file_changed_meanwhile_is_not_overwritten(co58, record):
    tick(co58, "BNM-LNHB").uncheck()
    kcrv_is(co58, WITHOUT_ONE)
    change(record / "comparison.toml", "decimals = 2", "decimals = 3")
    edited = contents(record)
    save_decision(co58, "An impurity")
    expect(co58.get_by_role("alert")).to_contain_text("nothing was written")
    expect(co58.get_by_label("Reason")).to_have_value("An impurity")
    assert contents(record) == edited


def test_every_download_is_of_what_is_on_screen(co58, tmp_path):
    tick(co58, "BNM-LNHB").uncheck()
    kcrv_is(co58, WITHOUT_ONE)
    co58.get_by_role("link", name="Report", exact=True).click()
    starts = {"PDF": b"%PDF", "Word": b"PK", "Excel": b"PK", "LaTeX": b"PK", "HTML": b"<!DOC"}
    for button, start in starts.items():
        assert (data := downloaded(co58, tmp_path, "report", button).read_bytes()).startswith(start)
    assert "16\u202f222" in data.decode()
    assert "What if: BNM-LNHB leaves the KCRV" in data.decode()
    for button, start in {"SVG": b"<?xml", "PNG": b"\x89PNG", "PDF": b"%PDF"}.items():
        assert downloaded(co58, tmp_path, "graph", button).read_bytes().startswith(start)
    zipfile.ZipFile(downloaded(co58, tmp_path, "inputs", "Zip")).extractall(tmp_path / "back")
    (folder,) = (tmp_path / "back").iterdir()
    assert evaluated(folder).measurand.reference.value == pytest.approx(16221.8)
    assert all(digest in data.decode() for digest in keycomp.load(folder).inputs.values())


def test_a_folder_of_many_is_browsed(page, serve, tmp_path):
    example(tmp_path, "co-58"), example(tmp_path, "ho-166m")
    as_json(tmp_path / "database.json", SOUND)
    write(tmp_path / "damaged.csv", "lab,value,u\nA,x,1")
    page.goto(address := serve(tmp_path))
    expect(page.locator("h1")).to_have_text("3 comparisons")
    expect(page.locator("main")).to_contain_text("damaged.csv")
    page.fill("#filter", "co-58")
    expect(page.get_by_role("link", name="Ho-166m")).to_be_hidden()
    page.get_by_role("link", name="Co-58").click()
    kcrv_is(page, PUBLISHED)
    page.goto(address)
    with next_page(page):
        page.locator("#by-laboratory").get_by_role("link", name="NMIJ").click()
    page.locator("tr", has_text="Ho-166m").get_by_role("link").first.click()
    expect(page.locator("dialog")).to_contain_text("Ho-166m: NMIJ against the KCRV")


def test_two_tabs_do_not_disturb_each_other(co58):
    other = co58.context.new_page()
    other.goto(co58.url)
    tick(co58, "BNM-LNHB").uncheck()
    kcrv_is(co58, WITHOUT_ONE)
    other.reload()
    kcrv_is(other, PUBLISHED)
    co58.reload()
    kcrv_is(co58, WITHOUT_ONE)


def test_a_slow_method_does_not_freeze_the_page(co58, monkeypatch):
    release, evaluate = threading.Event(), tab.audited

    def slow(comparison, method=""):
        assert method != "median" or release.wait(60)
        return evaluate(comparison, method)

    monkeypatch.setattr(tab, "audited", slow)
    tab._cached_evaluation.cache_clear()
    co58.select_option("#method", "median")
    expect(co58.locator("#status")).to_have_text("Computing…")
    co58.select_option("#method", "weighted-mean")
    expect(co58.locator("#reference")).to_contain_text("weighted mean of 6")
    release.set()


def test_it_works_by_keyboard(co58):
    while co58.evaluate("document.activeElement.value") != "BNM-LNHB":
        co58.keyboard.press("Tab")
    co58.keyboard.press("Space")
    kcrv_is(co58, WITHOUT_ONE)
    expect(tick(co58, "BNM-LNHB")).to_be_focused()


def test_it_works_without_scripts(browser, serve, record):
    page = browser.new_page(java_script_enabled=False)
    page.goto(serve(record))
    tick(page, "BNM-LNHB").uncheck()
    page.locator("#controls noscript button").click()
    kcrv_is(page, WITHOUT_ONE)
    page.close()


@pytest.mark.parametrize("width", [768, 1024, 1366])
def test_no_page_is_wider_than_the_screen(co58, width):
    co58.set_viewport_size({"width": width, "height": 900})
    for link in ("Evaluation", "Set up", "Results", "Report", "History", "Open"):
        co58.get_by_role("link", name=link, exact=True).first.click()
        co58.wait_for_load_state()
        assert co58.evaluate("document.documentElement.scrollWidth") <= width


def test_users_text_stays_text(page, serve):
    name = "<img src=x onerror=alert(1)>'&{{1}}"
    page.goto(serve())
    data = zipped({"<i>.csv": f"lab,value,u\n{name},10,1\nB,12,1\nC,14,1".encode()})
    choose_files(page, {"name": "a.zip", "mimeType": "", "buffer": data})
    expect(page.locator("h1")).to_have_text("<i>.csv")
    tick(page, name).uncheck()
    kcrv_is(page, "13.0(10)")
    page.locator("#equivalence a").first.click()
    expect(page.locator("dialog")).to_contain_text(f"{name} against the KCRV")
    expect(page.locator("img")).to_have_count(1)


def test_what_was_typed_outlives_an_update_and_a_save(co58, record):
    try_result(co58, "NEW", "16300", "40", "2003-05-06")
    co58.get_by_label("Not a primary").check()
    tick(co58, "BNM-LNHB").uncheck()
    save_decision(co58, "An impurity")
    expect(co58.locator(".notice.good")).to_be_visible()
    expect(co58.get_by_label("Not a primary")).to_be_checked()


def test_back_works_after_a_refused_save(co58):
    try_result(co58, "NEW", "16300", "40")
    co58.get_by_label("Date of measurement").fill("1/2/2004")
    co58.get_by_role("button", name="Save the submission").click()
    expect(co58.get_by_role("alert")).to_contain_text("1/2/2004")
    tick(co58, "BNM-LNHB").uncheck()
    expect(co58.locator("#changes")).to_contain_text("BNM-LNHB leaves")
    co58.go_back()
    kcrv_is(co58, "16.257(33) MBq")


def test_a_tick_does_not_drop_a_trial_that_is_under_way(co58):
    co58.route("**/change", lambda route: None, times=1)  # The first answer never comes.
    try_result(co58, "NEW", "16500", "50")
    expect(co58.locator("#status")).to_have_text("Computing…")
    tick(co58, "BNM-LNHB").uncheck()
    kcrv_is(co58, "16.268(53) MBq")
