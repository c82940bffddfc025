import json
import math
import pickle

import numpy as np
import pytest

import keycomp
from keycomp.formats.input_files import Reading
from keycomp.formats.nuclear.reader import load_decay
from keycomp.model.nuclear import SirSettings
from keycomp.sir.decay import DecayData, shipped_decay
from keycomp.sir.efficiency import predict

from support import EXAMPLES, ROOT, change, evaluated, example, write

pytestmark = pytest.mark.slow

DATA = ROOT / "src" / "keycomp" / "sir" / "data"
LARA = """Nuclide ; Sc-44
Element ; Scandium
Daughter(s) ; (EC) ; Ca-44 ; 100
Half-life (h) ; 4.0 ; 0.1
Reference ; Made up - 2000
-----
Energy (keV) ; Ener. unc. (keV) ; Intensity (%) ; Int. unc. (%) ; Type ; Origin ; Lvl. start ; Lvl. end
3.7 ;  ; 50 ; 1 ; XKa1 ; Ca-44 ;  ;
834.848 ; 0.003 ; 49.9876 ; 0.001 ; g ; Ca-44 ; 1 ; 0
5000 ; 1 ; 100 ; 1 ; a ; Ca-44 ; 1 ; 0
=====
"""


def predicted(run, nuclide, *options):
    status, out, err = run("predict", nuclide, "--json", *options)
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize(
    ("nuclide", "value", "u"),
    [("Yb-169", 76800, 200), ("Co-58", 16250, 40), ("Ho-166m", 10033, 19), ("I-123", 120250, 410)],
)
def test_four_published_values_that_the_fit_has_not_seen(run, nuclide, value, u):
    ours = predicted(run, nuclide)
    assert ours["unit"] == "kBq"
    assert abs(ours["value"] - value) < min(0.01 * value, 2 * math.hypot(u, ours["u"]))
    assert ours["u"] < 0.02 * value


def test_a_nuclides_own_value_is_left_out(run, tmp_path):
    table = (DATA / "references.csv").read_text().replace("Cs-134,10123", "Cs-134,20000")
    ours = predicted(run, "134Cs", "--references", write(tmp_path / "r.csv", table))
    assert ours["value"] == predicted(run, "Cs-134")["value"] == pytest.approx(10123, rel=0.01)
    assert "r.csv" in ours["data"]


def test_warnings_and_refusals(run):
    def found(nuclide):
        return " ".join(finding["message"] for finding in predicted(run, nuclide)["findings"])

    assert "outside the fitted energies" in found("I-125")
    assert "bremsstrahlung" in found("Ce-144")
    assert "Re-188, for which there are no data" in found("W-188")
    assert "lack the x-rays of Cu-67" in found("Cu-67")
    assert found("Cs-134") == ""
    assert "no decay data for Tb-155" in run("predict", "Tb-155").err


def test_daughters_in_equilibrium():
    def activities(nuclide):
        found = {}
        for decay, activity in DecayData().chain(nuclide).members:
            found[decay.nuclide] = found.get(decay.nuclide, 0) + activity
        return found

    assert activities("Ge-68")["Ga-68"] == pytest.approx(1, abs=2e-4)
    assert activities("Ba-140")["La-140"] == pytest.approx(12.753 / (12.753 - 1.67858))
    assert activities("Ac-225")["Tl-209"] == pytest.approx(0.0209, rel=0.01)
    assert {"Rn-219", "Pb-211", "Bi-211", "Tl-207"} <= set(activities("Ra-223"))
    assert list(activities("Am-241")) == ["Am-241"]


def test_own_decay_data_as_lara_or_as_a_table(run, tmp_path):
    # Half of Mn-54's one gamma ray, so twice its equivalent activity of 19 246 kBq.
    table = "nuclide;energy / MeV;intensity / %\nSc-44;0,834848;49,9876(10)\n"
    for name, text in (("Sc-44.lara.txt", LARA), ("own.csv", table)):
        ours = predicted(run, "Sc-44", "--decay-data", write(tmp_path / name, text))
        assert ours["value"] == pytest.approx(2 * 19246, rel=0.003)
        assert name in ours["data"]
    assert (
        "cut short"
        in run("predict", "Sc-44", "--decay-data", write(tmp_path / "cut.txt", LARA[:-10])).err
    )


def test_another_chamber_from_its_responses(run, tmp_path):
    def response(nuclide):
        lines = [
            (float(e.energy), float(e.intensity))
            for e in shipped_decay()[nuclide].emissions
            if e.type != "beta"
        ]
        return sum(p * e**0.8 * math.exp(-((25 / e) ** 3)) for e, p in lines) / 1000

    names = ["Am-241", "Cd-109", "Co-57", "Ce-139", "Cr-51", "Sr-85", "Mn-54", "Zn-65", "Y-88"]
    table = write(
        tmp_path / "c.csv",
        "Nuclide,Calibration factor (pA/MBq),u / %\n"
        + "".join(f"{n},{response(n)},0.2\n" for n in names),
    )
    ours = predicted(run, "In-111", "--references", table)
    assert (ours["value"], ours["unit"]) == (pytest.approx(response("In-111"), rel=0.005), "pA/MBq")
    content = json.loads(
        run("efficiency", "--references", table, "--json", "-o", tmp_path / "curve.svg").out
    )
    assert content["median_leave_one_out"] < 0.005
    assert np.min(content["curve"]["efficiency"]) > 0
    assert "Am-241" in (tmp_path / "curve.svg").read_text("utf-8")
    assert (
        "takes 5 nuclides"
        in run("efficiency", "--references", write(table, "nuclide,value,u\nCo-60,1,0.1\n")).err
    )


def test_the_curve_as_a_comparisons_kcrv(run, tmp_path):
    path = example(
        tmp_path, "yb-169", after='[sir]\ndecay_data = ["Sc-44.txt"]\nreferences = "mine.csv"'
    )
    write(path / "Sc-44.txt", LARA)
    write(path / "mine.csv", (DATA / "references.csv").read_text())
    change(
        path / "comparison.toml",
        'method = "assigned"\nvalue = "76800(200) kBq"',
        'method = "efficiency-curve"',
    )
    ours, alone = evaluated(path).measurand, predicted(run, "Yb-169")
    assert (ours.reference.value, ours.reference.u) == pytest.approx((alone["value"], alone["u"]))
    assert ours.result("IRA").U == pytest.approx(2 * math.hypot(210, alone["u"]))
    run("report", path, "-o", tmp_path / "r.html")
    assert "fitted to 22 nuclides of mine.csv" in (tmp_path / "r.html").read_text("utf-8")
    run("convert", path, tmp_path / "b.xlsx")
    run("convert", tmp_path / "b.xlsx", tmp_path / "back")
    assert keycomp.load(tmp_path / "back") == keycomp.load(path)
    assert (
        "one nuclide"
        in run(
            "evaluate", EXAMPLES / "i-123" / "submissions.csv", "--method", "efficiency-curve"
        ).err
    )


def test_the_shipped_table_is_one_that_a_user_could_give():
    assert {d.nuclide: d for d in load_decay([DATA / "decay.csv"], Reading())} == shipped_decay()


def test_a_slip_in_the_references_is_named_and_the_table_is_kept(run, tmp_path):
    shipped = (ROOT / "src/keycomp/sir/data/references.csv").read_text("utf-8")
    table = write(tmp_path / "r.csv", shipped.replace("Co-57,168990", "Co-57,186990"))
    assert "Co-57 lies" in run("predict", "Tc-99m", "--references", table).words
    assert " lies " not in run("predict", "Tc-99m").words
    outcome = run("evaluate", EXAMPLES / "yb-169", "--references", table, "-o", table, "--force")
    assert "it is an input" in outcome.err


def test_a_pure_beta_emitter_has_no_prediction(run):
    assert "says nothing of Pb-209" in run("predict", "Pb-209").err


def test_the_leave_one_out_figures_of_the_readme_and_the_manual():
    curve = keycomp.efficiency()
    errors = {check.nuclide: 100 * check.leave_one_out for check in curve.nuclides}
    median = f"{100 * curve.median_leave_one_out:.2f} %"
    assert (len(errors), median) == (22, "0.46 %")
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    assert f"median leave-one-out error of {median} on the 22 " in readme
    validation = (ROOT / "docs" / "reference" / "validation.md").read_text("utf-8")
    assert f"| Leave-one-out | The 22 in the fit | {median} | All |" in validation
    assert round(math.sqrt(np.mean(np.square(list(errors.values())))), 1) == 1.5
    assert (round(errors["Ge-68"], 1), round(errors.pop("Tb-161"))) == (0.2, 4)
    assert round(np.median(np.abs(list(errors.values()))), 2) == 0.42


def test_what_tb_161_does_to_the_fit(tmp_path):
    rows = (DATA / "references.csv").read_text("utf-8").splitlines(keepends=True)
    others = write(tmp_path / "r.csv", "".join(row for row in rows if "Tb-161" not in row))
    assert round(100 * keycomp.efficiency(references=others).median_leave_one_out, 2) == 0.30
    ratio = keycomp.predict("Am-241").value / keycomp.predict("Am-241", references=others).value
    assert round(100 * (ratio - 1), 1) == -0.8


def test_a_batch_gives_what_each_fit_gives_alone():
    checks = keycomp.efficiency().nuclides
    for check in checks[::5]:
        alone = keycomp.predict(check.nuclide)
        assert check.leave_one_out == pytest.approx(alone.value / check.value - 1, abs=1e-7)
    assert all(abs(c.leave_one_out) < 2 * c.u_leave_one_out for c in checks)


def test_the_positron_factor_says_what_it_rests_on(run):
    assert "rests on few nuclides: only Ge-68 and Na-22" in run("efficiency").words
    assert "rests on few nuclides: only Na-22" in run("predict", "Ge-68").words
    assert "positron" not in run("predict", "Cs-134").words


def test_a_made_up_chambers_positron_factor_is_recovered(tmp_path):
    # Efficiency proportional to energy, and 2 % more at 511 keV for each MeV of the end point.
    lines = {f"Sn-{110 + i}": (e, 0) for i, e in enumerate((100, 200, 400, 700, 1100, 1800))}
    lines |= {"Sn-120": (511, 500), "Sn-121": (511, 2000)}
    decay, values = ["nuclide,type,energy / keV,intensity / %"], ["nuclide,response,u / %"]
    for name, (energy, end) in lines.items():
        decay += [f"{name},{'annihilation' if end else 'gamma'},{energy},100.00(1)"]
        decay += [f"{name},beta,{end},50"] * bool(end)
        values += [f"{name},{energy * math.exp(0.02 * end / 1000)},0.05"]
    decay += ["Sn-122,annihilation,511,100.00(1)"]
    options = {
        "decay_data": [write(tmp_path / "d.csv", "\n".join(decay))],
        "references": write(tmp_path / "r.csv", "\n".join(values)),
    }
    factor = keycomp.efficiency(**options).to_dict()["positron_factor"]
    assert factor["per_MeV"] == pytest.approx(0.02, abs=0.001)
    assert factor["rests_on"] == ["Sn-120", "Sn-121"]
    unknown = keycomp.predict("Sn-122", **options)
    assert unknown.value == pytest.approx(511, rel=0.001)
    assert "no energy for its positrons" in unknown.findings[0].message


def test_a_curve_and_a_prediction_survive_pickle():
    curve, prediction = predict(SirSettings(), "Na-22")
    curve_copy, prediction_copy = pickle.loads(pickle.dumps((curve, prediction)))
    assert prediction_copy == prediction
    assert curve_copy.predict("Na-22") == prediction
