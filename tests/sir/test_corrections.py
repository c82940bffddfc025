import json
import math
from datetime import datetime

import pytest

import keycomp
from keycomp.model.nuclear import decay_constant
from keycomp.specs.values import quantity

from support import EXAMPLES, change, evaluated, folder, refusal


def test_impurity_factors_are_shown_and_not_applied(run):
    npl = run("explain", EXAMPLES / "co-58", "NPL", "--as-of", "1980-01-01").words
    assert "or 1.013" in npl  # As published.
    assert "x_i - x_R = 16237.5" in npl
    # Published as 1.018, from the equivalent activities of 1989.
    lnhb = run("explain", EXAMPLES / "ho-166m", "LMRI", "--as-of", "2000-01-01").words
    assert "or 1.016" in lnhb
    assert "Tb-160 0.18(1) %" in lnhb


def test_a_year_is_365_2422_days():
    assert math.exp(-10_000 * decay_constant(quantity("5.2711 a"))[0]) == pytest.approx(
        0.0273145, abs=5e-8
    )


def test_a_new_half_life(run):
    options = ("evaluate", EXAMPLES / "yb-169", "--half-life", "32.018(5) d")
    results = {
        r["lab"]: r["value"]
        for r in json.loads(run(*options, "--json").out)["measurands"][0]["results"]
    }
    # 114 d from the reference date; the report says about 6e-4.
    assert results["BNM-LNHB"] / 76750 == pytest.approx(2 ** (114 / 32.01 - 114 / 32.018))
    assert "BNM-LNHB (1998-03-09) 76750.0 76797.4 6.2" in run(*options).words
    assert "is not stated" in run("evaluate", EXAMPLES / "i-123", "--half-life", "13.2 h").err
    assert "too far" in run("evaluate", EXAMPLES / "yb-169", "--half-life", "32 h").err


def simulated(tmp_path, inverted=False):
    """The currents that an ampoule of A_e = 16 250 kBq with 0.5 % of Co-60 would give."""
    days, radium_days = 20.5, (datetime(2020, 3, 21, 12) - datetime(1976, 1, 1, 12)).days
    ampoule = 3000 * 0.5 ** (days / 70) / 16250 + 15 * 0.5 ** (days / (5.2711 * 365.2422)) / 7062
    source = 0.3 * 0.5 ** (radium_days / (1600 * 365.2422))
    ratio, f = (source / ampoule, 1 / 0.3) if inverted else (ampoule / source, 0.3)
    settings = (
        'nuclide = "Co-58"\nhalf_life = "70.0(1) d"\n[sir]\nradium_reference_date = 1976-01-01\n'
    )
    table = (
        "lab,measured,activity / kBq,reference_date,u_a / %,u_b / %,current_ratio,radium_ratio,impurities\n"
        f"A,2020-03-21,3000,2020-03-01 00:00,0.3,0.4,{ratio:.12f} ± {ratio * 4e-4:.12f},{f:.12f} ± {f * 3e-4:.12f},Co-60: 0.50(2) %\n"
    )
    return folder(tmp_path / "k", settings + 'equation = "radium-over-ampoule"\n' * inverted, table)


@pytest.mark.parametrize("inverted", [False, True])
def test_raw_readings_give_back_the_known_equivalent_activity(tmp_path, inverted):
    ours = evaluated(simulated(tmp_path, inverted)).measurand
    assert (ours.unit, ours.results[0].value) == ("kBq", pytest.approx(16250, rel=1e-9))
    c = 1.014
    parts = [
        50e-4,
        c * 4e-4,
        c * 3e-4,
        20.5 * math.log(2) * 0.1 / 70**2,
        44.2 * math.log(2) * 7 / 1600**2,
        0.014 * 0.04,
    ]
    assert ours.results[0].u / 16250 == pytest.approx(math.hypot(*parts), rel=1e-3)


def test_readings_are_explained_reported_converted_and_added_to(run, tmp_path):
    path = simulated(tmp_path)
    assert "radium source ratio 3.0" in run("explain", path, "A").words
    assert run("convert", path, tmp_path / "b.xlsx").status == 0
    assert keycomp.load(tmp_path / "b.xlsx") == keycomp.load(path)
    assert (
        run("add", path, "--lab", "B", "--measured", "2021-01-01", "--value", "16260(80) kBq").err
        == ""
    )
    assert run("report", path, "-o", tmp_path / "r.html").status == 0
    assert "follow from raw readings" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "comparison.toml",
            "radium_reference_date = 1976-01-01",
            "",
            "radium_reference_date under [sir]",
        ),
        ("submissions.csv", "2020-03-01 00:00", "", "row 2: raw readings need"),
        ("submissions.csv", "0.3,0.4", ",", "no uncertainty"),
    ],
)
def test_incomplete_readings(tmp_path, file, old, new, words):
    change(simulated(tmp_path) / file, old, new)
    assert words in refusal(tmp_path / "k")


HEADER = "lab,measured,activity / kBq,reference_date,u_a / %,u_b / %,current_ratio,radium_ratio,impurities\n"


def raw(tmp_path, *rows, nuclide="Tc-99m", half_life="6 h"):
    settings = f'nuclide = "{nuclide}"\nhalf_life = "{half_life}"\n[sir]\nradium_reference_date = 2020-01-10\n'
    return folder(tmp_path, settings, HEADER + "\n".join(rows))


def test_each_ampoule_of_a_day_decays_to_its_own_time(tmp_path, run):
    # One half-life later the current is half, so both give 100 kBq / 0.5.
    rows = (
        f"A,2020-01-10 {time},100,2020-01-10 09:00,0.1,0.3,{r},1,"
        for time, r in (("09:00", 0.5), ("15:00", 0.25))
    )
    path = raw(tmp_path / "k", *rows)
    run("convert", path, tmp_path / "k.xlsx")
    for record in (path, tmp_path / "k.xlsx"):
        assert evaluated(record).measurand.result("A").value == pytest.approx(200)


def test_a_ratio_is_a_pure_number(tmp_path):
    row = "A,2020-01-10 12:00,100,2020-01-10 12:00,0.1,0.3,{},1,".format
    assert evaluated(raw(tmp_path, row("50 %"))).measurand.result("A").value == pytest.approx(200)
    for wrong in ("< 0.5", "0.5 pA"):
        assert "not a ratio" in refusal(raw(tmp_path, row(wrong)))


def test_one_part_does_not_hide_the_activitys_uncertainty(tmp_path):
    result = evaluated(
        raw(tmp_path, "A,2020-01-10 12:00,100(2),2020-01-10 12:00,0.1,,0.5,1,")
    ).measurand.result("A")
    assert result.u / result.value == pytest.approx(0.02)


def test_a_missing_time_and_a_missing_daughter_are_faults(tmp_path):
    path = raw(tmp_path, "A,2020-01-10,100,2020-01-10 09:00,0.1,0.3,0.5,1,W-188: 0.5 %")
    said = " ".join(f.message for f in evaluated(path).findings if f.severity == "fault")
    assert "has no time" in said
    assert "Re-188" in said


def test_a_half_life_in_the_wrong_unit_is_no_revision(run):
    assert "too far" in run("evaluate", EXAMPLES / "co-58", "--half-life", "70.85 a").err


def test_the_templates_radium_lines_give_the_monographs_form(run, tmp_path):
    run("init", tmp_path / "t")
    offered = (tmp_path / "t" / "comparison.toml").read_text("utf-8").partition("# [sir]\n")[2]
    lines = "\n".join(line.removeprefix("# ") for line in offered.splitlines()[:2])
    row = "A,1992-01-01 12:00,100,1992-01-01 12:00,0.1,0.3,2,1.5,"
    path = folder(tmp_path / "k", f'nuclide = "Co-60"\n[sir]\n{lines}\n', HEADER + row)
    # Sixteen years are a hundredth of the radium's half-life.
    assert evaluated(path).measurand.result("A").value == pytest.approx(300 * 2**0.01)
