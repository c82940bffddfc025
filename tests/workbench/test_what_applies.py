"""Only what applies to a comparison is offered."""

import re

import pytest
from pilot import ask
from playwright.sync_api import expect

import keycomp
from keycomp.errors import InputError
from keycomp.studies.side_by_side import offered
from keycomp.workbench.record_forms import FORMS
from keycomp.workbench.state import Change, State

from support import example, folder

LEAD = "lab,value / (mg/kg),u\nA,1.0,0.1\nB,1.1,0.1\nC,1.2,0.1\nD,0.9,0.1\n"
SIR_WORDS = r"SIR\b|sir-20|(?<!by-)[Nn]uclide|Half-life|ampoule|standardization|Years shown|Serial"
SIR_WORDS += "|Already linked|u_link|pilot-study:|remeasurement"
RECORD = State("record:")


def form_of(name):
    return RECORD.url("/record", ("form", name))


def test_a_chemist_meets_no_words_of_the_sir(serve, tmp_path):
    address = serve(folder(tmp_path, 'code = "CCQM-K1"', LEAD))
    trial = RECORD.with_change(Change("try", "E", value="1.0", u="0.1")).url()
    for route in (*map(form_of, FORMS), "/browse"):
        page = ask(address, route)
        assert page.status == 200
        assert re.findall(SIR_WORDS, page.text) == [], route
    (save_form,) = re.findall(r'(?s)action="/save".*?</form>', ask(address, trial).text)
    assert re.findall(SIR_WORDS, save_form) == []


def test_a_key_in_use_keeps_its_field(serve, tmp_path):
    address = serve(folder(tmp_path, "shown_for_years = 10", LEAD))
    page = ask(address, form_of("comparison")).text
    assert "Years shown" in page
    assert "Nuclide" not in page


def test_the_fields_follow_the_method(serve, page, tmp_path):
    page.goto(serve(folder(tmp_path, "", LEAD)) + form_of("method"))
    cut_off = page.get_by_label("Cut-off", exact=True)
    expect(cut_off).to_be_hidden()
    page.get_by_label("Method", exact=True).select_option("cut-off")
    cut_off.fill("0.2")
    page.get_by_label("Method", exact=True).select_option("assigned")
    expect(cut_off).to_be_hidden()
    page.get_by_label("Assigned value").fill("1.05(2)")
    page.get_by_role("button", name="Show the effect").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#method")).to_contain_text("1.05(2)")
    expect(page.locator("#method")).not_to_contain_text("Cut-off")


def test_the_page_before_saving_names_the_decision(serve, page, tmp_path):
    decision = '[[decision]]\nlab = "NPL"\naction = "exclude"\nreason = "An impurity"\n'
    trial = RECORD.with_change(Change("try", "NPL", value="16300", u="40", date="2003-05-06"))
    page.goto(serve(example(tmp_path, "co-58", after=decision)) + trial.url())
    page.get_by_role("button", name="Save the submission").click()
    expect(page.locator("#causes li")).to_have_text([re.compile("'exclude'.*NPL.*An impurity")])


FULLY_CORRELATED = {"correlations": [{"labs": ["A", "B"], "r": 1}]}


@pytest.mark.parametrize(
    ("values", "more"), [([1, 1.1, 1.2, 0.9], FULLY_CORRELATED), ([1, 2], {}), ([1, 1.1, 1], {})]
)
def test_the_methods_offered_are_those_that_serve(values, more):
    comparison = keycomp.from_results("ABCD"[: len(values)], values, [0.1] * len(values), **more)
    serving = set()
    for method in keycomp.methods():
        try:
            keycomp.evaluate(comparison, method, draws=1000)
        except InputError:
            continue
        serving.add(method)
    assert set(offered(comparison)) == serving


def test_a_shared_refusal_is_said_once(run, tmp_path):
    path = folder(tmp_path, '[[correlation]]\nlabs = ["A", "B"]\nr = 1', LEAD)
    assert run("compare", path, "--draws", "1000").words.count("cannot be weighted") == 1
