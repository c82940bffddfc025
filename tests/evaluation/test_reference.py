"""A reference value from outside is refused with advice that suits how the comparison was made."""

import pytest

import keycomp
from keycomp.messages.wording import PYTHON

from support import write

COLUMNS = {"lab": ["A", "B"], "value": [10.1, 9.8], "u": [0.2, 0.3]}


def from_results(**arguments):
    return keycomp.from_results(*COLUMNS.values(), **arguments)


def from_frame(columns=COLUMNS, **arguments):
    pandas = pytest.importorskip("pandas")
    return keycomp.from_frame(pandas.DataFrame(columns), **arguments)


def remedies(comparison, method):
    with pytest.raises(keycomp.InputError) as refused:
        keycomp.evaluate(comparison, method)
    return PYTHON.remedies(refused.value.fault)


@pytest.mark.parametrize("build", [from_results, from_frame])
def test_an_assigned_value_in_memory_is_asked_for_as_an_argument(build):
    assert remedies(build(), "assigned") == (
        "Give from_results or from_frame the argument reference, as in "
        'reference={"method": "assigned", "value": "10.0(1)"}.'
    )
    as_advised = build(reference={"method": "assigned", "value": "10.0(1)"})
    assert keycomp.evaluate(as_advised).measurand.reference.value == 10


def test_several_measurands_in_memory_are_asked_for_a_value_each():
    columns = {name: 2 * column for name, column in COLUMNS.items()}
    columns["measurand"] = ["short", "short", "long", "long"]
    assert '"value": {"short": "10.0(1)", ...}}' in remedies(from_frame(columns), "assigned")
    reference = {"method": "assigned", "value": {"short": "10.0(1)", "long": "9.9(1)"}}
    evaluation = keycomp.evaluate(from_frame(columns, reference=reference))
    assert [one.reference.value for one in evaluation.measurands] == pytest.approx([10, 9.9])


@pytest.mark.parametrize("build", [from_results, from_frame])
def test_the_efficiency_curve_offers_no_conversion_without_a_file(build):
    advice = remedies(build(), "efficiency-curve")
    assert "convert" not in advice
    assert "keycomp.init()" in advice


def test_a_file_is_offered_its_record_and_conversion(tmp_path):
    path = tmp_path / "results.csv"
    write(path, "lab,value,u\nA,10.1,0.2\nB,9.8,0.3\n")
    comparison = keycomp.load(path)
    assert "value under [reference]" in remedies(comparison, "assigned")
    assert "keycomp.convert()" in remedies(comparison, "efficiency-curve")
