"""Travelling standards, against other programs and against one plain least-squares fit."""

import datetime
import json
import random

import numpy as np
import pytest

import keycomp
from keycomp.messages import answers_of
from keycomp.messages.wording import TERMINAL

from support import ROOT, evaluated, folder, refusal, write

CASES = ROOT / "tests" / "data" / "circulations"
DRIFT, LOOPS = ((CASES / name / "results.csv").read_text() for name in ("drift", "loops"))
METHODS = ["weighted-mean", "mean", "pmm", "dersimonian-laird", "mandel-paule", "reml"]


def of(tmp_path, table, drift="linear", more="", method=None, **options):
    return evaluated(
        folder(tmp_path, f'[circulation]\ndrift = "{drift}"\n{more}', table), method, **options
    )


def figures(measurand):
    return {r.lab: pytest.approx((r.D, r.U), rel=1e-8, abs=1e-10) for r in measurand.shown}


def doubts(evaluation):
    return " ".join(finding.message for finding in evaluation.doubts)


@pytest.mark.parametrize(
    ("name", "drift", "pilot"), [("drift", "linear", "Pilot"), ("loops", "none", "L1")]
)
def test_against_metafor(run, name, drift, pilot):
    expected = json.loads((CASES / name / "expected.json").read_text())
    found = json.loads(
        run("evaluate", CASES / name / "results.csv", "--drift", drift, "--json").out
    )
    (ours,), labs = found["measurands"], found["measurands"][0]["pairs"]["labs"]
    assert not [f for f in found["findings"] if f["severity"] == "fault"]
    assert len(ours["results"]) == len(expected["results"])
    for r in ours["results"]:
        theirs = expected["results"][r["lab"]]
        assert [r["D"], r["U"]] == pytest.approx([theirs["D"], theirs["U"]], abs=5e-7 * theirs["U"])
    for lab, theirs in expected[f"against {pilot}"].items():
        pair = [ours["pairs"][key][labs.index(lab)][labs.index(pilot)] for key in "DU"]
        assert pair == pytest.approx([theirs["D"], theirs["U"]], abs=5e-7 * theirs["U"])
    for test in ("consistency", "repeats"):
        assert {key: ours[test][key] for key in expected[test]} == pytest.approx(expected[test])
    for artefact in ours["artefacts"]:
        theirs = expected["artefacts"][artefact["name"]]
        assert artefact["at"] == theirs.pop("at", None)
        assert {key: artefact[key] for key in theirs} == pytest.approx(theirs, rel=1e-7)


def plain_fit(table, degree, outside=(), u_transfer=0.0, shared=None):
    """The model as it is written, with its constraint as a Lagrange condition."""
    rows = [line.split(",") for line in table.split()[1:]]
    lab, artefact, day = (np.array([row[i] for row in rows]) for i in range(3))
    y, u, u_sys = (np.array([float(row[i]) for row in rows]) for i in range(3, 6))
    t = (day.astype("datetime64[D]") - np.datetime64("2019-01-01")).astype(float) / 365.2422
    labs, u = list(dict.fromkeys(lab)), np.hypot(u, u_transfer)
    v = np.outer(u_sys, u_sys) * (lab[:, None] == lab)
    if shared:
        s = shared[1] * np.isin(lab, shared[0])
        v = np.maximum(v, np.outer(s, s))  # A laboratory's u_sys contains its named sources.
    np.fill_diagonal(v, u**2)
    columns = [lab == name for name in labs]
    columns += [(artefact == a) * t**p for a in set(artefact) for p in range(degree + 1)]
    x, w = np.array(columns, dtype=float).T, np.zeros(len(columns))
    w[: len(labs)] = [(name not in outside) / np.mean(u[lab == name] ** 2) for name in labs]
    normal = np.block([[x.T @ np.linalg.solve(v, x), w[:, None]], [w, 0]])
    gain = np.linalg.inv(normal)[:-1, :-1] @ x.T @ np.linalg.inv(v)
    d, big_u = gain @ y, 2 * np.sqrt(np.diag(gain @ v @ gain.T))
    return {name: (d[i], big_u[i]) for i, name in enumerate(labs)}


STEPPED = "".join(
    line.replace("R1", "R1b") if line.split(",")[2] > "2021-04-09" else line
    for line in DRIFT.splitlines(True)
).replace("artefact,", "artefact,", 1)
DECISION = '[[decision]]\nlab = "{}"\naction = "{}"\n'


@pytest.mark.parametrize(
    ("table", "drift", "more", "fitted", "options"),
    [
        (DRIFT, "quadratic", "", DRIFT, {}),
        (STEPPED, "linear", "", STEPPED, {}),
        (DRIFT, "linear", "u_transfer = 0.2", DRIFT, {"u_transfer": 0.2}),
        (DRIFT, "linear", DECISION.format("Pilot", "exclude"), DRIFT, {"outside": ["Pilot"]}),
        (
            DRIFT,
            "linear",
            DECISION.format("C", "withdraw"),
            "\n".join(r for r in DRIFT.split() if r[0] != "C"),
            {},
        ),
        (
            DRIFT,
            "linear",
            DECISION.format("Pilot", "exclude") + "measured = 2020-08-27",
            "\n".join(r for r in DRIFT.split() if "08-27" not in r),
            {},
        ),
        (
            DRIFT,
            "linear",
            '[[correlation]]\nlabs = ["C", "F"]\nu = 0.3',
            DRIFT,
            {"shared": (["C", "F"], 0.3)},
        ),
    ],
    ids=["quadratic", "step", "transfer", "exclusion", "withdrawal", "one-row", "correlation"],
)
def test_against_a_plain_fit(tmp_path, table, drift, more, fitted, options):
    degree = ["none", "linear", "quadratic"].index(drift)
    assert plain_fit(fitted, degree, **options) == figures(
        of(tmp_path, table, drift, more).measurand
    )


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"birge": True}, {"leave_one_out": True}], ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_nothing_depends_on_the_order_the_origin_of_time_or_the_artefact(tmp_path, method, options):
    header, *rows = DRIFT.replace("14.49", "18.49").replace("-2.03", "1.97").split()
    first = of(tmp_path, "\n".join([header, *rows]), method=method, **options).measurand
    random.Random(1).shuffle(rows)
    later = [row.split(",") for row in rows]
    for row in later:
        row[2] = str(datetime.date.fromisoformat(row[2]) + datetime.timedelta(9000))
    table = "\n".join([header, *map(",".join, later)])
    for more in ("", 'artefact = "R2"\nat = 2050-01-01'):
        other = of(tmp_path, table, more=more, method=method, **options).measurand
        assert {r.lab: (r.D, r.U) for r in other.shown} == figures(first)
        assert other.consistency.chi2 == pytest.approx(first.consistency.chi2)


def test_a_laboratory_that_joins_nothing_does_not_move_the_loops(tmp_path):
    first, moved = (
        of(tmp_path, table, "none").measurand for table in (LOOPS, LOOPS.replace("-85.1", "14.9"))
    )
    assert moved.pairs.between("A1", "B1") == pytest.approx(first.pairs.between("A1", "B1"))


def test_an_assigned_value_and_several_measurands(tmp_path):
    header, *rows = DRIFT.split()
    table = "\n".join([f"measurand,{header}", *(f"{m},{row}" for m in "ab" for row in rows)])
    more = 'artefact = "R1"\n[reference]\nmethod = "assigned"\nvalue = { a = "11.9(1)", b = "12.0(1)" }'
    a, b = of(tmp_path, table, more=more).measurands
    assert (a.artefacts[0].value, a.artefacts[0].u) == pytest.approx((11.9, 0.1))
    assert a.result("B").D - b.result("B").D == pytest.approx(0.1)
    assert a.result("B").U == pytest.approx(2 * np.hypot(a.result("B").u, 0.1))


def test_refusals_name_their_cause(tmp_path):
    def refused(table, drift):
        return refusal(folder(tmp_path, f'[circulation]\ndrift = "{drift}"', table))

    apart = "\n".join(
        r for r in LOOPS.split("\n") if not r.startswith(("L1,block B", "L2,block B"))
    )
    assert "nothing joins block B to block A" in refused(apart, "none")
    once = "\n".join(r for r in DRIFT.split() if not r.startswith("Pilot") or "01-15" in r)
    assert "nothing determines the linear drift of R1 and R2" in refused(once, "linear")
    assert "has no date" in refused(LOOPS, "linear")
    assert "share all their uncertainty" in refused(
        DRIFT.replace("0.32,0.30", "0.32,0.32"), "linear"
    )


def test_what_is_said(tmp_path):
    assert "have no u_sys" in doubts(
        of(tmp_path, "\n".join(r.rpartition(",")[0] for r in DRIFT.split()))
    )
    assert "show a trend" in doubts(of(tmp_path, DRIFT, "none"))
    unstable = DRIFT.replace("13.80", "15.80")
    (doubt,) = of(tmp_path, unstable).doubts
    size = answers_of(doubt)[0].options["u_transfer"]
    mended = of(tmp_path, unstable, more=f"u_transfer = {size}")
    assert mended.measurand.repeats.chi2 == pytest.approx(mended.measurand.repeats.dof, rel=0.05)
    assert (
        not mended.doubts and not of(tmp_path, unstable, more='[read]\naccept = "repeats"').doubts
    )


@pytest.mark.parametrize("table", [DRIFT, LOOPS])
def test_a_table_of_repeats_points_to_the_option(tmp_path, table):
    path = write(tmp_path / "t.csv", table)
    assert "give drift='none'" in refusal(path)
    assert (
        keycomp.evaluate(keycomp.load(path), drift="none").to_dict()
        == keycomp.evaluate(keycomp.load(path, drift="none")).to_dict()
    )


def test_a_record_that_drops_earlier_results_says_so(tmp_path):
    ours = evaluated(
        folder(tmp_path, "", "lab,date,value,u\nP,2020,10,1\nA,2021,11,1\nP,2022,12,1\n")
    )
    superseded = next(f for f in ours.findings if f.check == "superseded")
    assert superseded.cause == "Only the latest result of P is used."
    assert "--drift" in TERMINAL.say(superseded)


def test_what_if(tmp_path):
    path = folder(tmp_path, '[circulation]\ndrift = "linear"', DRIFT)
    trial = keycomp.what_if(
        path, {"A": "13.60(49) on R1", "N": "13.0(5) @2021-01-01 on R1"}, without="G"
    )
    table = DRIFT.replace("12.60", "13.60") + "N,R1,2021-01-01,13.0,0.5,0\n"
    assert plain_fit(table, 1, outside=["G"]) == figures(trial.after.measurand)
    with pytest.raises(keycomp.InputError, match="Pilot has 10 such results"):
        keycomp.what_if(path, {"Pilot": "12(1)"})


@pytest.mark.parametrize("source", [None, "a resistor", "the resistor"])
def test_only_a_stated_correlation_brings_the_note_on_the_weights(tmp_path, source):
    shared = f'[[correlation]]\nsource = "{source}"\nlabs = ["A", "B"]\nu = "0.01"\n'
    ours = of(tmp_path, DRIFT, more=shared if source else "")
    assert any(f.check == "correlations" for f in ours.findings) == bool(source)
