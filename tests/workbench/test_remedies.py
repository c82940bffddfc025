"""The workbench names its own fields and pages, and never a flag or a Python keyword."""

import re
from urllib.parse import urlencode

import pytest
from pilot import ask, hidden

from keycomp.messages import Advice, Answer, Command, Fault, Kind, Option, Place, RecordKey
from keycomp.workbench.remedies import WORKBENCH, WorkbenchWording
from keycomp.workbench.state import Change, State

from support import example, folder, write

FOR_PROGRAMS = re.compile(
    r"--[a-z]{2}|the keyword|[a-z_]{2}=\S|keycomp\.\w+\(|keycomp (?:evaluate|convert|check|add|init)"
)


def visible(response):
    return " ".join(re.sub(r"<[^>]*>", " ", response.text).split())


def post(address, route, **fields):
    tab = {name: hidden(address, name) for name in ("token", "version")}
    return ask(address, route, urlencode({**tab, "source": "record:", **fields}))


@pytest.mark.parametrize(
    ("control", "words"),
    [
        (Option("input_k", 2.0), "2 under “Coverage factor of U”"),
        (Option("sheet"), "“Sheet”"),
        (Option("measured"), "“Date of measurement”"),
        (Option("birge", True), "yes under “Scale by the Birge ratio”"),
        (Option("method", "weighted-mean"), "weighted-mean under “Method”"),
        (Option("columns", {"u": "s"}), "the role “standard uncertainty” above the column s"),
        (RecordKey("link", "kind", "offset"), "offset under “Linked by”"),
        (RecordKey("read", "decimal", "comma"), "comma under “Decimal mark”"),
        (RecordKey("sir", "decay_data"), "decay_data under [sir]"),
        (Command("convert"), "“Save as a new record”"),
    ],
)
def test_a_control_is_named_as_on_the_page(control, words):
    assert WORKBENCH.advice(Advice("Use ", control, ".")) == f"Use {words}."


@pytest.mark.parametrize("control", [Option("propagation", "full"), Command("history")])
def test_advice_on_what_the_workbench_lacks_is_left_out(control):
    fault = Fault.of(Kind.INVALID, "it is odd.", Advice("Use ", control, "."), "Check it.")
    assert WORKBENCH.shown([fault])[0].text == "It is odd. Check it."


def test_the_users_own_text_is_never_reworded():
    fault = Fault.of(Kind.INVALID, "the cell is 'a. --sheet'.", at=Place("data", 3))
    assert WORKBENCH.shown([fault])[0].text == "data, row 3: the cell is 'a. --sheet'."


def test_a_key_is_named_by_its_field():
    def said(wording, place):
        return wording.say(Fault.of(Kind.INVALID, "it is odd.", at=place))

    assert said(WORKBENCH, Place(key="seed")) == "“Seed”: it is odd."
    assert said(WORKBENCH, Place("a.toml", key="seed")) == "a.toml: “Seed” (key 'seed'): it is odd."
    assert said(WorkbenchWording("decision"), Place(key="value")) == "“Stated value”: it is odd."
    assert said(WORKBENCH, Place(key="value")) == "value: it is odd."


def test_one_cause_is_shown_once_with_its_rows_and_one_set_of_answers():
    answer = Answer("it is a point", {"decimal": "point"})
    faults = [Fault.of(Kind.AMBIGUOUS, "it is odd.", answer, at=Place("t", n)) for n in (2, 3, 4)]
    assert WORKBENCH.shown(faults) == [("t, rows 2 to 4: it is odd.", (answer,))]


def test_a_page_names_all_the_rows_of_a_cause(serve, tmp_path):
    page = ask(serve(write(tmp_path / "t.csv", "lab,value,u\nA,x,1\nB,x,1\nC,x,1\nD,1,1\n")))
    (alert,) = re.findall(r'role="alert".*?</div>', page.text, re.DOTALL)
    assert "rows 2 to 4" in alert and alert.count("<p>") == 1


@pytest.mark.parametrize(
    "table",
    [
        "lab,value,U\nA,10,2\nB,12,2\n",
        'lab,value,u\nA,"1,234",1\nB,"1,236",1\n',
        "lab,measured,value,u\nA,01/02/2020,10,1\nA,02/01/2020,11,1\nB,03/04/2020,12,1\n",
        "who,first,second\nA,10,1\nB,12,1\n",
        "lab,value,u\nA,10,1\nA,11,1\nB,12,1\n",
        "lab,value,u,comment\nA,10,1,\nB,12,1,\nC,20,1,excluded from the KCRV\n",
    ],
)
def test_a_refusal_or_a_doubt_names_nothing_of_a_program(serve, tmp_path, table):
    page = ask(serve(write(tmp_path / "t.csv", table)))
    assert 'role="alert"' in page.text or 'id="doubts"' in page.text
    assert not FOR_PROGRAMS.search(visible(page))


def test_a_refused_decision_names_the_field_to_fill_in(serve, tmp_path):
    rows = "lab,measured,value,u\nA,2001,10,1\nA,2005,11,1\nB,2002,12,1\n"
    address = serve(folder(tmp_path, 'nuclide = "Co-60"', rows))
    typed = {"f.lab": "A", "f.action": "exclude", "f.reason": "Late."}
    text = visible(post(address, "/record/save", form="decisions", **typed))
    assert "A has several submissions" in text and "“Date of measurement”" in text
    assert not FOR_PROGRAMS.search(text)


def test_no_page_of_an_example_names_anything_of_a_program(serve, tmp_path):
    address = serve(example(tmp_path, "co-58"))
    state = State("record:", changes=(Change("exclude", "NPL"),))
    for route in ("/view", "/collect", "/ask", "/setup", "/decisions", "/release", "/downloads"):
        page = ask(address, state.url(route))
        assert page.status == 200 and not FOR_PROGRAMS.search(visible(page)), route
