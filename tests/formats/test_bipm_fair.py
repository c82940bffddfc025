"""FAIR XML as keycomp writes it: what it states, what comes back, and what is named as lost."""

import pytest
from lxml import etree

import keycomp
from keycomp.formats.bipm import dsi
from keycomp.quantities import units

from bipm_files import fair_schema
from outside import BIPM
from support import ROOT, TRIALS, evaluated, folder, write

pytestmark = pytest.mark.slow

NUMBERS = TRIALS / "numbers"
HEAD = 'format = 1\nnuclide = "Co-60"\nsubmissions = "submissions.csv"\n'
TABLE = """lab,measured,value / kBq,u / kBq
A,2001-01-10,7060,10
B,2002-01-10,7064,12
C,2003-01-10,7075,11
D,2004-01-10,7051,14
W,2005-01-10,7090,10
"""


def decision(lab, action, more=""):
    return f'[[decision]]\nlab = "{lab}"\naction = "{action}"\nreason = "why"\n{more}\n'


def record(tmp_path, settings="", table=TABLE):
    source = folder(tmp_path / "source", "", table)
    write(source / "comparison.toml", HEAD + settings)
    return source


def converted(source, tmp_path):
    """The copy and its losses. It is validated too, where the BIPM's schema is at hand."""
    path = tmp_path / "copy.xml"
    lost = keycomp.convert(source, path).left_behind
    if BIPM.folder:
        fair_schema().assertValid(etree.parse(path))
    assert not [f for f in keycomp.check(keycomp.load(path)) if f.check.startswith("published")]
    return path, "\n".join(lost)


def texts(path, tag):
    return [node.text for node in etree.parse(path).iter(dsi.DSI + tag)]


def test_the_coverage_factor_is_the_one_used(tmp_path):
    path, _ = converted(NUMBERS / "k-3", tmp_path)
    assert set(texts(path, "coverageFactor")) == {"3"}
    assert list(map(float, texts(path, "valueExpandedMU"))) == pytest.approx(
        [3 * r.u_D for r in evaluated(NUMBERS / "k-3").measurand.shown], rel=0.05
    )


# GUM, table G.1.
@pytest.mark.parametrize(
    ("k", "p"), [(1, 0.6827), (1.96, 0.95), (2, 0.95), (2.576, 0.99), (3, 0.9973)]
)
def test_the_probability_follows_the_factor(tmp_path, k, p):
    path, _ = converted(record(tmp_path, f"[reference]\nk = {k}\n"), tmp_path)
    assert set(map(float, texts(path, "coverageFactor"))) == {k}
    assert set(map(float, texts(path, "coverageProbability"))) == {p}


@pytest.mark.parametrize("setting", ['method = "median"', 'method = "linear-pool"', "k = 0.5"])
def test_an_interval_claims_no_factor(tmp_path, setting):
    source = record(tmp_path, f"[reference]\ndraws = 2000\n{setting}\n")
    path, _ = converted(source, tmp_path)
    assert not texts(path, "coverageFactor")
    ends = zip(texts(path, "intervalMin"), texts(path, "intervalMax"), strict=True)
    assert [(float(high) - float(low)) / 2 for low, high in ends] == pytest.approx(
        [r.U for r in evaluated(source).measurand.shown], rel=0.05
    )


def test_a_release_at_k_2_is_not_relabelled(tmp_path):
    first, _ = converted(record(tmp_path), tmp_path)
    keycomp.convert(first, tmp_path / "later")
    settings = tmp_path / "later" / "comparison.toml"
    write(settings, settings.read_text() + "\n[reference]\nk = 3\n")
    lost = keycomp.convert(tmp_path / "later", tmp_path / "k.xml").left_behind
    assert set(texts(tmp_path / "k.xml", "coverageFactor")) == {"2"}
    assert any("coverage of the published U" in line for line in lost)


@pytest.mark.parametrize(
    ("unit", "name"),
    [
        ("TBq", r"\tera\becquerel"),
        ("kg", r"\kilogram"),
        ("ug", r"\micro\gram"),
        ("kBq/g", r"\kilo\becquerel\gram\tothe{-1}"),
        ("MBq·mg⁻¹", r"\mega\becquerel\milli\gram\tothe{-1}"),
        ("Bq/ml", r"\becquerel\milli\litre\tothe{-1}"),
        ("Bq/cm3", r"\becquerel\centi\metre\tothe{-3}"),
        ("min", r"\minute"),
        ("days", r"\day"),
    ],
)
def test_units_in_both_directions(unit, name):
    assert dsi.dsi_unit(unit) == name
    assert units.factor(dsi.unit_symbol(name), unit) == 1


def test_descriptions_come_back_in_si_units(tmp_path):
    table = """lab,measured,value / TBq,u / TBq,activity,mass,half_life,reference_date,dof,comment
A,2001-01-10,7.060,0.01,512.3(12) kBq/g,3600.1(2) mg,5.2711(8) a,2001-01-01,4,
B,2002-01-10,7.064,0.01,2 MBq,0.0036 kg,46200 h,2002-01-01 12:00,,cloudy
"""
    path, lost = converted(record(tmp_path, table=table), tmp_path)
    assert all(unit.startswith("\\") for unit in texts(path, "unit"))
    row = keycomp.load(path).measurands[0].submissions[0].measurements[0]
    assert (str(row.details.activity), row.dof) == ("512.3(12) kBq/g", 4)
    assert lost.splitlines()[:-1] == ["the column 'comment', in whole or in part: B (2002-01-10)"]


def test_an_old_exclusion_stays_in_the_history(run, tmp_path):
    path, lost = converted(NUMBERS / "old-exclusion", tmp_path)
    [row] = [line for line in run("history", path).out.splitlines() if "2003" in line]
    assert "7062.0(71)" in row.replace(" ", "").replace("\u202f", "")
    assert "history" not in lost


def test_a_stored_file_with_decisions_opens():
    """As it was first written: never regenerate it."""
    stored = keycomp.load(ROOT / "tests" / "data" / "fair-edition-2.xml")
    assert [(d.lab, d.action, d.reason) for d in stored.decisions] == [("C", "exclude", "outlier")]
    # Three results with u = 10: U = 3 sqrt(100 / 3 + 100 / 3) = 24.5.
    assert [row.U for row in stored.releases[0].rows] == [24, 24, 24]


@pytest.mark.parametrize(
    "correlation",
    [
        'labs = ["A", "W"]\nr = 0.5',
        'labs = ["W", "A", "B"]\nu = "5 kBq"\nfactor = [1, -1, 0.5]\nmeasured = { W = 2005 }',
        'labs = ["A", "B", "W"]\nu = "5 kBq"\n[[correlation]]\nlabs = ["A", "B"]\nu = "3 kBq"',
        'labs = ["W"]\nsource = "half-life"',
    ],
)
@pytest.mark.parametrize(
    "away", [decision("W", "withdraw"), decision("W", "pilot-study"), "as_of = 2004-12-31\n"]
)
def test_a_correlation_may_name_a_result_that_is_left_out(tmp_path, correlation, away):
    source = record(tmp_path, f'half_life = "1925(1) d"\n{away}[[correlation]]\n{correlation}\n')
    path, lost = converted(source, tmp_path)
    assert evaluated(path).measurand.pairs.U == pytest.approx(evaluated(source).measurand.pairs.U)
    assert "W (2005-01-10)" in lost
    assert "W" not in keycomp.load(path).entrants


def test_serials_and_stated_values_keep_their_submissions(tmp_path):
    table = """lab,measured,serial,value / kBq,u / kBq,excluded
A,2001-01-10,1,7000,10,
A,2001-01-10,2,7060,10,
B,2002-01-10,1,7064,10,
B,2002-01-10,1,7067,11,
C,2003-01-10,1,7300,10,yes
C,2010-01-10,1,7062,10,
"""
    settings = decision("A", "withdraw", "measured = 2001-01-10")
    settings += decision("B", "value-for-equivalence", 'value = "7.070(9) MBq"')
    path, lost = converted(record(tmp_path, settings, table), tmp_path)
    assert keycomp.load(path).measurands[0].submissions[0].serial == 2
    assert evaluated(path).measurand.result("B").value == 7070
    assert lost.splitlines()[:-1] == ["withdrawn results and pilot studies: A (2001-01-10)"]


def test_a_history_that_changes_is_named(tmp_path):
    table = """lab,measured,remeasured,value / kBq,u / kBq
A,2001-01-10,,7060,10
B,2002-01-10,,7064,10
B,2002-01-10,2006-01-10,7080,10
"""
    _, lost = converted(record(tmp_path, decision("B", "use-remeasurement"), table), tmp_path)
    # The mean of 7060(10) and 7064(10).
    assert "KCRV for 2002, 7062.0(71)" in lost
    assert "not used" in lost


def test_a_flag_that_another_program_changed_holds(tmp_path):
    path, _ = converted(record(tmp_path, decision("W", "exclude")), tmp_path)
    write(path, path.read_text().replace("<kc:inKCRV>false", "<kc:inKCRV>true"))
    assert evaluated(path).measurand.result("W").in_reference
    assert any("flags of W" in f.message for f in keycomp.check(keycomp.load(path)))


@pytest.mark.parametrize(
    "name", ["stated-value-link", "stated-value-mbq", "bare-u-link", "link-anchor"]
)
def test_combined_features_come_back(tmp_path, name):
    source = tmp_path / "source"
    keycomp.convert(NUMBERS / name, source)
    if "nuclide" not in (text := (source / "comparison.toml").read_text()):
        write(source / "comparison.toml", 'nuclide = "Co-60"\n' + text)
    path, lost = converted(source, tmp_path)
    assert evaluated(path).measurand.pairs.U == pytest.approx(evaluated(source).measurand.pairs.U)
    assert "history" not in lost


@pytest.mark.parametrize("u", ["0.5", "500 Bq/g", "0.1 %", "7 kBq"])
def test_a_shared_u_of_a_linked_table_is_converted_with_it(tmp_path, u):
    link = '[[link]]\ncode = "K2"\nyear = 2001\nresults = "k2.csv"\nthrough = ["A"]\n'
    source = record(tmp_path, f'{link}[[correlation]]\nlabs = ["P", "Q"]\nu = "{u}"\n')
    write(source / "k2.csv", "lab,value / (kBq/g),u / (kBq/g)\nA,500,1\nP,501,1\nQ,499,1\n")
    path, _ = converted(source, tmp_path)
    assert evaluated(path).measurand.pairs.U == pytest.approx(evaluated(source).measurand.pairs.U)
