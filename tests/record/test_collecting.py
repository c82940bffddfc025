"""Reporting forms, from the empty one to the record."""

import datetime
import shutil
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from forms import filled

import keycomp
from keycomp.cli.main import main

from support import ROOT

pytestmark = pytest.mark.slow

# JCGM 100:2008, table H.1: the end gauge. It gives u = 32 nm, with 16 degrees of freedom.
GAUGE = [
    ("Standard", "B", 25, None, None, 18),
    ("Difference", "A", 9.7, None, None, 25.6),
    ("Expansion coefficients", "B", 0.58e-6, "1/K", 5e6, 50),
    ("Temperatures", "B", 0.029, "K", -575, 2),
]
AMPOULE = {
    "activity": 3.5,
    "unit": "MBq",
    "U": 0.02,
    "k": 2,
    "reference_date": datetime.datetime(2021, 3, 1, 12),
    "mass": 3.61,
    "half_life": "70.85(3) d",
    "method": "4P-PC-BP-NA-GR-CO",
    "primary": "yes",
    "solution": "CoCl2 in 0.1 M HCl",
    "impurities": "Co-57: 0.22(2) %",
}


@pytest.fixture(params=["k1", "k1.xlsx"])
def record(request, tmp_path):
    path = tmp_path / request.param
    keycomp.init(path, code="K1", field="length", measurands={"10 mm": "nm", "50 mm": "µm"})
    return path


@pytest.fixture(params=["co", "co.xlsx"])
def co58(request, tmp_path):
    keycomp.init(tmp_path / request.param, example="co-58")
    return tmp_path / request.param


def form(record, lab, value=10, budgets=None, name=None, **cells):
    rows = [
        {"value": value, "U": 64, "k": 2, "dof": 16} | cells,
        {"value": 1.125, "U": 0.3, "k": 3},
    ]
    return filled(record, lab, record.parent / f"{name or lab}-form.xlsx", rows, budgets)


def stored(record):
    return {p: p.read_bytes() for p in [record, *record.glob("*")] if p.is_file()}


def faults(record):
    return [f.message for f in keycomp.check(record) if f.check.startswith("budget")]


def test_forms_are_recorded_together_with_their_budgets(record):
    relative = {"Budget 50 mm": ["% of the value", ("+All", "B", 8.9), ("Drift", None, "< 1")]}
    form(record, "A", budgets={"Budget 10 mm": GAUGE})
    form(record, "B", 0.02, relative, unit="µm", U=0.064)
    assert main(["add", str(record), "--from", str(record.parent / "*.xlsx")]) == 0
    short, long = keycomp.evaluate(record).measurands
    assert (short.result("B").value, short.result("B").u) == (20, 32)
    assert (long.result("A").value, long.result("A").u) == pytest.approx((1.125, 0.1))
    saved = keycomp.load(record)
    assert saved.measurands[0].submissions[0].measurements[0].dof == 16
    a, b = saved.budgets
    assert (a.unit, round(a.total), int(a.effective_dof)) == ("nm", 32, 16)
    assert (b.unit, b.total, b.components[0].name) == (None, Decimal("0.089"), "+All")
    assert faults(record) == []


def test_the_first_form_is_recorded_alone_and_its_budget_may_follow(record):
    keycomp.add_forms(record, form(record, "A"))
    again = form(record, "A", budgets={"Budget 10 mm": GAUGE[:2]})
    assert keycomp.add_forms(record, again).to_dict()["forms"][0]["results"] == 0
    with pytest.raises(keycomp.InputError, match="recorded already"):
        keycomp.add_forms(record, again)
    with pytest.raises(keycomp.InputError, match="another result"):
        keycomp.add_forms(record, form(record, "A", 11))
    keycomp.add_forms(record, form(record, "B"))
    assert faults(record) == ["A's budget in K1 gives 26.8 nm, but its result has 32 nm."]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"k": None}, "row 9.*'Coverage factor k' is empty"),
        ({"value": None}, "'Value' is empty"),
        ({"value": "=1+2"}, "row 9, column 'Value': .*formula"),
        ({"value": "1,234"}, "1,234"),
        ({"unit": "kg"}, "does not convert"),
        ({"U": -1}, "not an uncertainty"),
        ({"measurand": "50 mm"}, "same measurement"),
        ({"budgets": {"Budget 10 mm": [("Length", "B", 0.1, "µm")]}}, "needs a sensitivity"),
        ({"budgets": {"Budget 10 mm": ["%", ("All", "B", 9, "ppm", 1e-4)]}}, "not a percentage"),
        ({"budgets": {"Budget 10 mm": [("All", "B", *[None] * 4, 3)]}}, "has a contribution"),
        ({"measurand": "11 mm"}, "no measurand '11 mm'"),
        ({"budgets": {"Budget 10 mm": [("Heat", "B", 0.1, "K")]}}, "needs a sensitivity"),
        ({"budgets": {"Budget 10 mm": [("All", "B", 1, "%")]}}, "needs a sensitivity"),
    ],
)
def test_one_bad_form_keeps_all_out(record, cells, message):
    before = stored(record)
    with pytest.raises(keycomp.InputError, match=message):
        keycomp.add_forms(record, [form(record, "A"), form(record, "B", **cells)])
    assert stored(record) == before


def test_foreign_repeated_and_empty_forms_are_all_named(record, tmp_path):
    foreign = filled(ROOT / "examples" / "co-58", "C", tmp_path / "C.xlsx", [AMPOULE])
    empty = filled(record, "D", tmp_path / "D.xlsx")
    twice = [form(record, "A"), form(record, "A", name="copy")]
    with pytest.raises(keycomp.InputError) as caught:
        keycomp.add_forms(record, [foreign, empty, *twice, ROOT / "README.md"])
    words = ("Co-58, not for K1", "not filled in", "given twice", "not a reporting form")
    assert all(w in f.cause for w, f in zip(words, caught.value.faults, strict=True))


def test_rows_may_be_added_anywhere(record):
    path = form(record, "A", budgets={"Budget 10 mm": [(f"Part {n}", "B", 6.4) for n in range(25)]})
    book = openpyxl.load_workbook(path)
    for sheet in book:
        for at in (10, 5, 1):
            sheet.insert_rows(at, 2)
        sheet.insert_cols(1)
    book.save(path)
    (read,) = keycomp.add_forms(record, path).forms
    assert (len(read.results), read.budgets[0].total) == (2, 32)


def test_a_form_holds_nobody_else(co58, tmp_path):
    keycomp.write_form(co58, "NPL", tmp_path / "f.xlsx")
    with zipfile.ZipFile(tmp_path / "f.xlsx") as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist())
    assert "NPL" in text
    assert not any(word in text for word in ("NMIJ", "OMH", "16266"))


@pytest.mark.parametrize("lab", ["NEW", "NMIJ"])
def test_an_ampoule_waits_for_its_equivalent_activity(co58, tmp_path, lab):
    before = keycomp.evaluate(co58).measurand.reference.value
    budget = {"Budget": [("Counting", "A", 0.2), ("Weighing", "B", 0.2)]}
    path = filled(co58, lab, tmp_path / "f.xlsx", [AMPOULE, AMPOULE | {"mass": 3.62}], budget)
    known = faults(co58)
    waiting = keycomp.add_forms(co58, path).after
    assert waiting.measurand.reference.value == before
    assert not [f for f in waiting.findings if f.check == "doubt"]
    assert faults(co58) == known
    with pytest.raises(keycomp.InputError, match="reported 2 ampoules"):
        keycomp.add(co58, lab, 16300, 47, measured="2021-04-02")
    after = keycomp.add(co58, lab, [16300, 16310], 47, measured="2021-04-02").after
    assert after.measurand.result(lab).value == 16305
    (new,) = (
        s for s in after.comparison.all_submissions() if s.measured and s.measured.year > 2020
    )
    details = new.measurements[0].details
    assert (details.activity.value, details.activity.u, details.comment) == (3500, 10, None)
    assert (details.solution, len(details.impurities)) == (AMPOULE["solution"], 1)
    assert after.comparison.budgets[-1].measured.day == new.measured.day == "2021-04-02"
    with pytest.raises(keycomp.InputError, match="recorded already"):
        keycomp.add_forms(co58, path)


def test_a_circulation_takes_artefacts_dates_and_u_sys(tmp_path):
    record = shutil.copytree(ROOT / "examples" / "circulation", tmp_path / "c")
    row = {"measured": datetime.date(2021, 5, 1), "U": 0.8, "k": 2, "u_sys": 0.3}
    path = filled(record, "Z", tmp_path / "Z.xlsx", [row | {"value": 12}, row | {"value": -4.5}])
    after = keycomp.add_forms(record, path).after.comparison
    rows = [r for s in after.measurands[0].submissions if s.lab == "Z" for r in s.measurements]
    assert [(r.details.artefact, float(r.u), float(r.details.u_sys)) for r in rows] == [
        ("R1", 0.4, 0.3),
        ("R2", 0.4, 0.3),
    ]


def test_a_table_with_decimal_commas_keeps_them(tmp_path):
    (table := tmp_path / "t.csv").write_text("lab;value / g;U (k=2) / g\nA;1,5;0,2\nB;1,6;0,2\n")
    path = filled(
        table, "C", tmp_path / "C.xlsx", [{"value": 1.625, "U": 0.375, "k": 3, "dof": 7.125}]
    )
    keycomp.add_forms(table, path)
    assert table.read_text().splitlines()[-1] == "C;1,625;0,250;7,125;3"


def test_stored_absolute_budgets_open_and_are_reported(tmp_path):
    record = ROOT / "tests" / "data" / "format-1-additions" / "absolute-budgets"
    gauge, plain, relative = keycomp.load(record).budgets
    assert (round(gauge.total), int(gauge.effective_dof), gauge.combined) == (32, 16, 32)
    assert (plain.unit, plain.total, relative.unit) == ("nm", 50, None)
    assert faults(record) == []
    keycomp.convert(record, tmp_path / "k.xlsx")
    assert keycomp.load(tmp_path / "k.xlsx").budgets == (gauge, plain, relative)
    assert main(["report", str(record), "-o", str(tmp_path / "r.html")]) == 0
    assert ">16.7<" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_form_resaved_by_libreoffice_reads_and_has_summed_itself(record):
    path = ROOT / "tests" / "data" / "forms" / "resaved-by-libreoffice.xlsx"
    (read,) = keycomp.add_forms(record, path).forms
    assert [(r.value, r.U, r.k, r.date.day) for r in read.results] == [(10, 64, 2, "2024-03-01")]
    sheet, (budget,) = openpyxl.load_workbook(path, data_only=True)["Budget 10 mm"], read.budgets
    sums = float(budget.total), float(budget.effective_dof)
    assert (sheet["B5"].value, sheet["B6"].value) == pytest.approx(sums)


@pytest.mark.parametrize("unit", [None, "%", "ppm", "°C", "dB", "µΩ/Ω", "mg/kg"])
@pytest.mark.parametrize("name", ["k", "k.xlsx"])
def test_budgets_are_absolute_in_any_unit(tmp_path, name, unit):
    keycomp.init(record := tmp_path / name, code="K", unit=unit)
    lines = [("One", "A", 0.3), ("Two", "B", 0.4 / 3**0.5, "K", 3**0.5), ("Three", "B", "< 0.01")]
    row = {"value": 20.5, "U": 1, "k": 2}
    keycomp.add_forms(record, filled(record, "A", tmp_path / "A.xlsx", [row], {"Budget": lines}))
    (budget,) = keycomp.load(record).budgets
    assert (budget.unit, float(budget.total)) == (unit or "1", pytest.approx(0.5))
    assert faults(record) == []
