"""A sound circulation raises nothing, and a slip in one is named."""

import pytest

import keycomp

from support import change, evaluated, example, folder, write

DECISION = '[[decision]]\nlab = "{}"\naction = "{}"\n'


@pytest.mark.parametrize("more", ["", DECISION.format("C", "withdraw")])
@pytest.mark.parametrize("as_of", [None, "2021-05-01"])
def test_rows_that_are_set_aside_raise_nothing(tmp_path, more, as_of):
    path = example(tmp_path, "circulation", after=more)
    found = keycomp.check(keycomp.load(path, as_of=as_of))
    assert [f.check for f in found] == ["link-later"] * bool(as_of)


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("13.80", "31.80", "of Pilot (2021-04-09) on R1. Check"),
        # Two rows of one laboratory can only be tested against each other.
        ("14.10", "41.10", "of D (2021-01-24) on R1 or of D (2021-01-24) on R2. Check"),
    ],
)
def test_a_slip_in_one_row_is_named(tmp_path, right, wrong, named):
    path = example(tmp_path, "circulation")
    change(path / "results.csv", right, wrong)
    assert named in evaluated(path).doubts[0].message


@pytest.mark.parametrize(
    ("more", "severity"), [("", "fault"), (DECISION.format("D", "exclude"), "note")]
)
def test_a_slip_that_is_excluded_is_a_note(tmp_path, more, severity):
    circulation = example(tmp_path, "circulation", after=more)
    change(circulation / "results.csv", "14.10", "41.10")
    plain = folder(tmp_path, more, "lab,value,u\nA,10,1\nB,11,1\nC,10,1\nD,100,1\n")
    for path in (circulation, plain):
        found = [(f.lab, f.severity) for f in keycomp.check(path) if f.check == "slip"]
        assert found == [("D", severity)]


@pytest.mark.parametrize(("u", "faults"), [("0.49", 0), ("0.80", 1)])
@pytest.mark.parametrize("unit", ["ppm", "(µV/V)", "(µΩ/Ω)"])
def test_the_budget_of_a_deviation_is_relative_to_the_nominal_value(tmp_path, unit, u, faults):
    path = example(tmp_path, "circulation")
    change(path / "results.csv", "(µΩ/Ω)", unit)
    change(path / "regional.csv", "(µΩ/Ω)", unit)
    change(path / "comparison.toml", "format = 1", 'format = 1\nbudgets = "b.csv"')
    write(path / "b.csv", f"lab,component,u / ppm\nA,bridge,{u}\n")
    assert [f.check for f in keycomp.check(path)] == ["budget-sum"] * faults


@pytest.mark.parametrize(("u", "doubts"), [("0.1", 1), ('"0.1 mg"', 0)])
def test_a_bare_u_transfer_beside_different_units(tmp_path, u, doubts):
    table = "measurand,unit,lab,value,u\na,g,A,1,1\na,g,B,2,1\nb,mg,A,1,1\nb,mg,B,2,1\n"
    path = folder(tmp_path, f'[circulation]\ndrift = "none"\nu_transfer = {u}', table)
    assert len({f.message for f in evaluated(path).doubts if "has no unit" in f.message}) == doubts


@pytest.mark.parametrize(("value", "doubts"), [("4.0(8)", 0), ("12.5(8)", 1)])
def test_a_stated_value_that_seems_to_have_the_offset_already(tmp_path, value, doubts):
    more = DECISION.format("P", "value-for-equivalence")
    more += f'comparison = "EXAMPLE.RMO.EM-K1"\nvalue = "{value}"'
    assert len(evaluated(example(tmp_path, "circulation", after=more)).doubts) == doubts
