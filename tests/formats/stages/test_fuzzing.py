"""Any header can be parsed, and any sheet gives a reading or a clear error.

The examples are seeded, in conftest.py.
"""

import csv
import io
import math

import pytest
from formats.sheet_support import read, weighted_mean
from hypothesis import given, settings
from hypothesis import strategies as st

from keycomp.formats.tables.headers import factors_in, parse_header, spelling_key, units_in

from support import write

pytestmark = pytest.mark.slow

PIECES = [
    *"uUkxR/()[],;=%±×^-_ .0129σµ²⁻（）",
    "mg",
    "kg",
    "10",
    "95 %",
    "k=",
    "rel",
    " in ",
    " / ",
]
HEADERS = [
    *("Lab", "x", "value", "Pb (mg/kg)", "Cd", "u", "U", "U (k=2)", "U (k=0)", "u / %", "u(Pb)"),
    *("k", "n", "SD", "Variance", "Type A", "Type B", "u_sys", "D", "En", "Date", "Unit", "mg"),
    *("Comment", "KCRV", "measurand", "Weight", "dof", "±", ""),
]
NAMES = ["PTB", "NPL", "LNE", "PTB-2", "A", "Lab 3", "Mean", "KCRV", "Pb", "u", "10 mm", "1", ""]
FIGURES = [
    "10.1",
    "10.3",
    "9.95",
    "0.2",
    "0.35",
    "2",
    "0",
    "-0.4",
    "10.2(3)",
    "10 ± 0",
    "1,5",
    "5 %",
]
ODD_CELLS = [
    *("", "-", "n/a", "#REF!", "yes", "no", "10.4*", "(10.4)", "<0.5", "1e300", "1e-300", "1e999"),
    *("inf", "2021-03-04", "3 and 9 May 1991", "not in KCRV", "k=2", "3 mg", "1.234", "---"),
]
any_cell = st.sampled_from(HEADERS + NAMES + FIGURES + ODD_CELLS)


@st.composite
def tables(draw):
    """Names and figures under headers, with a few cells replaced by anything, perhaps turned."""
    width, height = draw(st.integers(1, 5)), draw(st.integers(1, 6))

    def several(texts):
        return draw(st.lists(st.sampled_from(texts), min_size=width, max_size=width))

    rows = [["Lab", *several(HEADERS)]]
    rows += ([draw(st.sampled_from(NAMES)), *several(FIGURES)] for _ in range(height))
    changes = st.tuples(st.integers(0, height), st.integers(0, width), any_cell)
    for row, column, cell in draw(st.lists(changes, max_size=4)):
        rows[row][column] = cell
    return list(zip(*rows, strict=True)) if draw(st.booleans()) else rows


loose_rows = st.lists(st.lists(any_cell, max_size=5), max_size=3)
sheets = st.lists(tables() | loose_rows, min_size=1, max_size=3).map(
    lambda blocks: [row for block in blocks for row in block]
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzzing") / "t.csv"

    def saved(rows):
        csv.writer(text := io.StringIO(), delimiter=";").writerows(rows)
        return write(path, text.getvalue())

    return saved


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=30))
def test_any_text_can_be_taken_for_a_header(text):
    header = parse_header(text)
    assert header.unit != "" and header.name == header.name.strip()
    assert all(k >= 0 for k in factors_in(text))
    assert all(units_in(text))
    assert " " not in spelling_key(text)


@given(
    name=st.sampled_from(["U", "Uncertainty", "Messunsicherheit", "不确定度"]),
    unit=st.sampled_from(["mg", "µΩ", "mg/kg", "A/W", "°C", "%"]),
    k=st.integers(1, 3),
    form=st.sampled_from(["{0} ({1}, k={2})", "{0} (k = {2}) [{1}]", "{0} (k={2}) / ({1})"]),
)
def test_a_header_gives_back_the_parts_that_it_was_made_of(name, unit, k, form):
    header = parse_header(form.format(name, unit, k))
    assert (header.label, header.unit, header.k) == (name, unit, k)


@settings(max_examples=40)
@given(rows=sheets)
def test_any_sheet_gives_a_reading_or_a_clear_error(saved, rows):
    found = read(saved(rows))
    assert found.evaluation or found.questions
    assert all(question.cause.endswith((".", "?")) for question in found.questions)
    for measurand in found.evaluation.measurands if found.evaluation else ():
        assert measurand.reference is None or math.isfinite(measurand.reference.value)


def test_a_column_of_values_that_has_no_number_is_refused(saved):
    assert read(saved([["Lab", "value", "Jak"], ["PTB", "", "0.2"]])).evaluation is None


@settings(max_examples=20)
@given(
    results=st.lists(st.tuples(st.integers(990, 1010), st.integers(8, 30)), min_size=2, max_size=5),
    header=st.sampled_from(["x", "Pb (mg/kg)", "Länge / mm", "T1/2"]),
    is_turned=st.booleans(),
)
def test_a_plain_table_gives_its_weighted_mean_either_way_up(saved, results, header, is_turned):
    x, u = ([number / 100 for number in column] for column in zip(*results, strict=True))
    labs = ["PTB", "NPL", "LNE", "NIST", "NMIJ"][: len(x)]
    columns = [["Lab", *labs], [header, *x], ["u", *u]]
    found = read(saved(columns if is_turned else zip(*columns, strict=True)))
    assert found.figures == [weighted_mean(x, u)]
    # Values that are drawn may agree far better than their uncertainties allow.
    assert all("values scatter" in doubt.cause for doubt in found.questions)
