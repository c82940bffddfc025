"""An uncertainty means the same wherever it is written, or meets the same objection."""

import math
import shutil
from decimal import Decimal

import pytest

import keycomp
from keycomp.quantities.notation import parse_alone
from keycomp.quantities.uncertainties import absolute, ambiguity
from keycomp.studies.what_if import with_typed_result

from support import TRIALS, change, evaluated, folder, write

ERRORS = TRIALS / "errors"
AMBIGUOUS = "an uncertainty in ppm may be absolute or relative"
IN_VOLTS = "lab,value / V,u\nA,2,0.01\nB,2,0.01\nC,2,0.01\n"
# Each of these is a standard uncertainty of 0.004 V, for a value of 2 V.
SPELLINGS = ["0.004", "4 mV", "0.2 %", "2000 ppm", "2 mV/V", "2e-3 rel", "8 mV (k = 2)"]


@pytest.mark.parametrize(
    ("text", "unit", "expected", "is_ambiguous"),
    [
        ("0.3", "g", "0.3", False),
        ("0.3 mg", "g", "0.0003", False),
        ("0.3 %", "%", "0.3", False),
        ("0.3 %", "µV/V", "0.006", False),
        ("300 nV/V", "µV/V", "0.3", False),
        ("3 ppm", "ppm", "3", False),
        ("3 ppm", "V", "6e-6", False),
        ("3 ppm", "µV/V", "6e-6", True),
        ("3 ppb", "µV/V", "6e-9", True),
        ("3 ppm", "mg/kg", "6e-6", True),
        ("3 ppm", "%", "6e-6", True),
        ("3 ‰", "mmol/mol", "0.006", True),
        ("3 %", "g/100 g", "0.06", True),
        ("3e-6 rel", "%", "6e-6", False),
    ],
)
def test_what_an_uncertainty_of_the_value_2_means(text, unit, expected, is_ambiguous):
    u = parse_alone(text)
    assert absolute(u, Decimal(-2), unit) == Decimal(expected)
    assert (ambiguity(u, unit) is not None) == is_ambiguous


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_place_reads_it_alike(tmp_path, text):
    plain = folder(tmp_path / "plain", "", IN_VOLTS)
    added = keycomp.add(plain, "D", 2, text, dry_run=True).after
    corrected = keycomp.correct(plain, "A", u=text, reason="r", dry_run=True).after
    tried = with_typed_result(keycomp.load(plain), "D", ("2", text), None, None)
    found = [added.measurand.result("D").u, corrected.measurand.result("A").u]
    assert [*found, keycomp.evaluate(tried).measurand.result("D").u] == pytest.approx([0.004] * 3)

    with_transfer = keycomp.evaluate(keycomp.load(plain, u_transfer=text)).measurand
    assert with_transfer.result("A").u == pytest.approx(math.hypot(0.01, 0.004))
    link = '[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nalready_linked = true\n'
    settings = f'[[correlation]]\nlabs = ["A", "B"]\nu = "{text}"\n{link}u_link = "{text}"'
    linked = "lab,value / V,u\nP,2,0.01\nQ,2,0.01\n"
    pairs = evaluated(folder(tmp_path / "shared", settings, IN_VOLTS, r=linked)).measurand.pairs
    expected = 2 * math.sqrt(2 * (0.01**2 - 0.004**2))
    assert [pairs.between(*labs)[1] for labs in ("AB", "PQ")] == pytest.approx([expected] * 2)


def test_ppm_in_a_setting_is_in_doubt_beside_a_quotient(tmp_path):
    path = shutil.copytree(ERRORS / "ppm-source", tmp_path / "record")
    (doubt,) = evaluated(path).doubts
    assert AMBIGUOUS in doubt.cause
    change(path / "comparison.toml", "ppm", "µΩ/Ω")
    settled = evaluated(path)
    assert not settled.doubts
    expected = 2 * math.sqrt(2 * (0.4**2 - 0.3**2))
    assert settled.measurand.pairs.between("A", "B")[1] == pytest.approx(expected)
    for drift in (None, "none"):
        (doubt,) = keycomp.evaluate(keycomp.load(path, u_transfer="0.1 ppm", drift=drift)).doubts
        assert AMBIGUOUS in doubt.cause


def test_ppm_that_is_typed_is_refused_beside_a_quotient():
    path = ERRORS / "ppm-source"
    for typing in (
        lambda: keycomp.add(path, "D", 1.5, "0.1 ppm", dry_run=True),
        lambda: keycomp.correct(path, "C", u="0.1 ppm", reason="r", dry_run=True),
        lambda: with_typed_result(keycomp.load(path), "D", ("1.5", "0.1 ppm"), None, None),
    ):
        with pytest.raises(keycomp.InputError, match=AMBIGUOUS):
            typing()


@pytest.mark.parametrize("k", [95, 0.95, 68])
def test_a_level_of_confidence_is_no_coverage_factor(tmp_path, k):
    path = folder(tmp_path, "", IN_VOLTS)
    for giving in (
        lambda: keycomp.add(path, "D", 2, 0.02, k=k),
        lambda: keycomp.add(path, "D", 2, f"0.02 (k={k})"),
        lambda: keycomp.evaluate(path, k=k),
        lambda: keycomp.load(path, input_k=k),
    ):
        with pytest.raises(keycomp.InputError, match="is not a coverage factor"):
            giving()


def test_a_coverage_factor_needs_its_uncertainty(tmp_path):
    with pytest.raises(keycomp.InputError, match="k = 2 is the coverage factor of an uncertainty"):
        keycomp.correct(folder(tmp_path, "", IN_VOLTS), "A", 2.1, k=2, reason="r")


@pytest.mark.parametrize("units_in_cells", [False, True])
def test_a_row_in_another_unit_is_corrected_in_that_unit(tmp_path, units_in_cells):
    path = shutil.copytree(ERRORS / "row-in-another-unit", tmp_path / "record")
    if units_in_cells:
        write(path / "results.csv", "lab,value,u\nB,10.2 mg,0.2\nA,10000 µg,200\nC,10.1 mg,0.2\n")
    with pytest.raises(keycomp.InputError, match="could be in µg"):
        keycomp.correct(path, "A", "10050", reason="r")
    result = keycomp.correct(path, "A", "10050 µg", reason="r").after.measurand.result("A")
    assert (result.value, result.u) == (10.05, 0.2)
    result = keycomp.correct(path, "A", u="0.3 mg", reason="r").after.measurand.result("A")
    assert (result.value, result.u) == (10.05, 0.3)
    assert ",300" in (path / "results.csv").read_text("utf-8")


@pytest.mark.parametrize("is_record", [False, True])
def test_the_coverage_factor_with_which_a_row_was_written_is_saved(tmp_path, is_record):
    table = "lab,value,U\nA,10,0.4\nB,10,0.4\n"
    path = folder(tmp_path, "", table) if is_record else write(tmp_path / "t.csv", table)
    assert keycomp.add(path, "C", 10, 0.1, input_k=2).path.suffix == ".csv"
    assert [r.u for r in evaluated(path).measurand.results] == [0.2, 0.2, 0.1]
    with pytest.raises(keycomp.InputError, match="contradicts"):
        keycomp.add(path, "D", 10, 0.1, input_k=3)
