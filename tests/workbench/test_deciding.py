"""The forms of a record's settings, in Chromium, on a folder and on a workbook.

Co-58's six results in kBq are 16108, 16197, 16257, 16393 (BNM-LNHB), 16266 and 16281. The small
record has A = 10, B = 12 and C = 14, each with u = 1. The expected figures follow by hand.
"""

from decimal import Decimal

import pytest
from pilot import follow, go, next_page, press
from playwright.sync_api import expect

import keycomp

from support import example, write


@pytest.fixture(params=["folder", "workbook"])
def opened(request, page, serve, tmp_path):
    def open_(folder):
        path = folder
        if request.param == "workbook":
            keycomp.convert(folder, path := tmp_path / "record.xlsx")
        page.goto(serve(path))
        return path

    return open_


def small(tmp_path, table="lab,value,u,unit\nA,10,1,nm\nB,12,1,nm\nC,14,1,nm\n"):
    (folder := tmp_path / "small").mkdir()
    write(folder / "submissions.csv", table)
    settings = (
        'format = 1\nsubmissions = "submissions.csv"\n[reference]\nmethod = "weighted-mean"\n'
    )
    write(folder / "comparison.toml", settings)
    return folder


def fill(page, link, **texts):
    if "decision" in link:
        go(page, "Evaluation", "Decisions")
    else:
        go(page, *(("Report", "Your text") if "the report" in link else ("Set up",)))
    section, _, link = link.rpartition(": ")
    with next_page(page):
        page.locator(f"#{section}" if section else "main").get_by_role("link", name=link).click()
    for key, text in texts.items():
        field = page.locator(f'[name="f.{key}"]')
        if page.locator("details.more:not([open])").filter(has=field).count():
            page.get_by_text("More", exact=True).click()
        is_list = field.evaluate("field => field.tagName") == "SELECT"
        field.select_option(text) if is_list else field.fill(text)


def add_measurand(page, line):
    go(page, "Set up")
    page.get_by_text("Add measurands", exact=True).click()
    page.fill("[name=measurands]", line)


def save(page, effect="", button="Show the effect"):
    press(page, button)
    expect(page.locator("#effect, .notice.bad")).to_contain_text(effect)
    assert page.locator(".notice.bad").all_inner_texts() == []
    press(page, "Save")
    expect(page.locator(".notice.good")).to_contain_text("saved")


def refused(page, words, button="Show the effect"):
    press(page, button)
    expect(page.get_by_role("alert")).to_contain_text(words)


def kcrv(path, at=0):
    reference = keycomp.evaluate(path).measurands[at].reference
    return pytest.approx((reference.value, reference.u))


def test_participants(page, opened, tmp_path):
    path = opened(example(tmp_path, "co-58"))
    fill(page, "Add a participant", lab="ČMI 2", name='=The "<b>" institute', eligible="no")
    save(page, "Added ČMI 2")
    lab = keycomp.load(path).labs["ČMI 2"]
    assert (lab.name, lab.eligible) == ('=The "<b>" institute', False)
    fill(page, "Change ČMI 2", name="", country="Czechia")
    save(page)
    lab = keycomp.load(path).labs["ČMI 2"]
    assert (lab.name, lab.country, lab.eligible) == (None, "Czechia", False)
    fill(page, "Change ČMI 2")
    save(page, "Removed ČMI 2", "Remove the participant")
    fill(page, "participants: Change BNM-LNHB", lab="LNE-LNHB")
    refused(page, "has results", "Remove the participant")
    save(page)
    labs = keycomp.load(path).labs
    assert labs["LNE-LNHB"].formerly == ("LPRI", "BNM-LNHB")
    assert not {"ČMI 2", "BNM-LNHB"} & set(labs)
    assert keycomp.evaluate(path).measurand.result("LNE-LNHB").value == pytest.approx(16393, abs=1)


def test_a_tried_method_is_saved_and_a_value_assigned(page, opened, tmp_path):
    path = opened(small(tmp_path))
    page.select_option("#method", "mean")
    follow(page, "Save this method")
    save(page, "The KCRV goes from")
    assert keycomp.load(path).method == "mean"
    fill(page, "Change the method")
    expect(page.get_by_label("Assigned value")).to_be_hidden()
    fill(page, "Change the method", method="assigned", value="eleven", k="2,5")
    refused(page, "“Assigned value”: 'eleven'")
    expect(page.get_by_label("Coverage factor")).to_have_value("2,5")
    page.get_by_label("Assigned value").fill("11.0(5) nm")
    save(page)
    assert kcrv(path) == (11, 0.5)
    assert keycomp.evaluate(path).measurand.result("A").U == pytest.approx(2.5 * 1.25**0.5)


def test_decisions_for_one_measurand_or_all(page, opened, tmp_path):
    rows = "".join(
        f"{lab},{m},{x + 10 * i},1,nm,2020-01-0{i + 1}\n"
        for i, m in enumerate(("L1", "L2"))
        for lab, x in zip("ABC", (10, 12, 14), strict=True)
    )
    path = opened(small(tmp_path, "lab,measurand,value,u,unit,measured\n" + rows))
    fill(page, "Add a decision", lab="C", action="exclude", measurand="L2", reason="A scratch.")
    save(page, "leaves the KCRV")
    assert (kcrv(path), kcrv(path, 1)) == ((12, 3**-0.5), (21, 2**-0.5))
    fill(page, "decisions: Change C")
    save(page, "enters the KCRV", "Remove the decision")
    fill(page, "Add a decision", lab="A", action="exclude", reason="Late.")
    refused(page, "A has several submissions")
    page.get_by_label("For all its results").select_option("yes")
    save(page)
    assert (kcrv(path), kcrv(path, 1)) == ((13, 2**-0.5), (23, 2**-0.5))
    stated = {"action": "value-for-reference", "measurand": "L1", "value": "7(1) nm"}
    fill(page, "decisions: Change A", **stated)
    save(page)
    assert (kcrv(path), kcrv(path, 1)) == ((11, 3**-0.5), (22, 3**-0.5))


def test_a_link_a_correlation_and_a_second_measurand(page, opened, tmp_path):
    path = opened(small(tmp_path))
    cells = "lab\tvalue\tu\tunit\r\nA\t1,5\t0,5\tnm\r\nX\t4,0\t0,5\tnm\r\n"
    fill(
        page, "Add a link", code="R.L-K1/a", year="2020", through="A", kind="offset", results=cells
    )
    save(page, "newly shown")
    assert keycomp.evaluate(path).measurand.result("X").value == pytest.approx(12.5)
    fill(page, "links: Change R.L", results=cells.replace("4,0", "5,0"))
    save(page)
    fill(page, "Add a correlation", labs="B; C", r="0.5")
    save(page)
    first = keycomp.evaluate(path).measurand
    assert keycomp.load(path).correlations[0].r == Decimal("0.5")
    add_measurand(page, "L2; µm")
    refused(page, "has no name", "Add these measurands")
    fill(page, "measurands: Change", name="L1")
    save(page, "L1 (nm)")
    add_measurand(page, "L2; µm")
    save(page, "L2 (µm)", "Add these measurands")
    one, two = keycomp.evaluate(path).measurands
    assert (one.name, one.reference, two.name, two.results) == ("L1", first.reference, "L2", ())
    assert one.result("X").value == pytest.approx(13.5)
    fill(page, "measurands: Change L2")
    save(page, button="Remove the measurand")
    fill(page, "links: Change R.L")
    save(page, "no longer shown", "Remove the link")
    assert not keycomp.load(path).links


def test_drift(page, opened, tmp_path):
    path = opened(example(tmp_path, "circulation"))
    fill(page, "More about the standards", drift="none", u_transfer="0.5")
    save(page, "The KCRV goes from")
    record = keycomp.load(path)
    assert (record.circulation.drift, record.u_transfer.value) == ("none", Decimal("0.5"))


def test_the_report_and_the_code(page, opened, tmp_path):
    path = opened(example(tmp_path, "co-58"))
    text = 'One "line"\nand C:\\two.\n\nA second paragraph.'
    fill(page, "Change the report", title="2020", authors="A. One, PTB\nB. Two", summary=text)
    press(page, "Show the effect")
    press(page, "Go back")
    expect(page.get_by_label("Summary")).to_have_value(text)
    assert keycomp.load(path).report.title is None
    save(page, "No KCRV and no degree of equivalence changes.")
    fill(page, "Change the comparison", code="K9", field="activity")
    save(page)
    saved = keycomp.load(path)
    assert (saved.code, saved.report.title) == ("K9", "2020")
    assert saved.report.authors == ("A. One, PTB", "B. Two")
    assert saved.report.paragraphs == {"summary": text}
    fill(page, "Change the report")
    refused(page, "would change nothing")


def test_files_that_changed_meanwhile_are_not_written(page, opened, tmp_path):
    path = opened(small(tmp_path))
    fill(page, "Change the report", title="Mine")
    press(page, "Show the effect")
    keycomp.add(path, "D", "13(1) nm")
    refused(page, "changed on disk", "Save")
    assert keycomp.load(path).report.title is None
    save(page)
    assert keycomp.load(path).report.title == "Mine"


def test_a_first_result_with_k_and_degrees_of_freedom(page, serve, tmp_path):
    keycomp.init(path := tmp_path / "new", code="K1", measurands={"L": "nm"})
    page.goto(serve(path))
    go(page, "Evaluation")
    expect(page.locator("#beginning")).to_contain_text("Add the participants")
    for name, text in {"lab": "A", "value": "10", "u": "3", "k": "0", "dof": "8"}.items():
        page.fill(f"#{name}", text)
    trying = page.get_by_role("button", name="Try it")  # It updates the page in place.
    trying.click()
    expect(page.get_by_role("alert")).to_contain_text("not a coverage factor")
    page.fill("#k", "2")
    trying.click()
    expect(page.locator("#changes")).to_contain_text("U = 3 (k = 2) and 8 degrees of freedom")
    press(page, "Save the submission")
    expect(page.locator(".notice.good")).to_contain_text("saved")
    (row,) = keycomp.load(path).measurands[0].submissions[0].measurements
    assert (row.value, row.u, row.dof) == (10, Decimal("1.5"), 8)


def test_the_last_save_is_undone_from_another_page(page, opened, tmp_path):
    def files():
        return {p: p.read_bytes() for p in tmp_path.rglob("[!.]*") if p.is_file()}

    path = opened(small(tmp_path))
    before, undo = files(), page.get_by_role("button", name="Undo the last save")
    expect(undo).to_have_count(0)
    fill(
        page, "Add a link", code="R", year="2020", through="A", results="lab,value,u\nA,5,1\nX,6,1"
    )
    save(page)
    go(page, "History")
    press(page, "Undo")
    expect(page.locator(".notice.good")).to_contain_text("undone")
    expect(undo).to_have_count(0)
    assert files() == before
    fill(page, "Change the report", title="Mine")
    save(page)
    keycomp.add(path, "D", "13(1) nm")
    refused(page, "nothing was undone", "Undo the last save")
    assert "D" in keycomp.load(path).entrants
