"""Records as the first release wrote them. They must always open: never regenerate them."""

import shutil

import pytest

import keycomp

from support import ROOT, evaluated

ADDITIONS = ROOT / "tests" / "data" / "format-1-additions"


@pytest.mark.parametrize("name", ["folder", "workbook.xlsx", "fair.xml"])
def test_format_1_opens(name):
    co58 = evaluated(ROOT / "tests" / "data" / "format-1" / name).measurand
    # The final report of BIPM.RI(II)-K1.Co-58: 16 250(39) kBq, and 0.50 and 0.25 MBq for LNMRI.
    assert (round(co58.reference.value), round(co58.reference.u)) == (16250, 39)
    assert (round(co58.result("LNMRI").D, -1), round(co58.result("LNMRI").U, -1)) == (500, 250)
    assert len(co58.shown) == 12


def test_pins_by_measurand_and_the_birge_option_open():
    found = evaluated(ADDITIONS / "pinned-by-measurand").to_dict()["measurands"]
    assert [m["links"][0]["factor"] for m in found] == [10 / 5, 30 / 10]
    assert found[0]["settings"]["birge"]


@pytest.mark.parametrize("name", ["read-options", "read-options.xlsx"])
def test_reading_options_and_carried_doubts_open(name):
    found = evaluated(ADDITIONS / name).to_dict()
    # Only A and B count: 10.1 and 10.3, with equal uncertainties.
    assert found["measurands"][0]["reference"]["value"] == pytest.approx(10.2)
    assert [r["lab"] for r in found["measurands"][0]["results"]] == ["A", "B", "C"]
    (doubt,) = (f["message"] for f in found["findings"] if f["check"] == "doubt")
    assert "'More'" in doubt


@pytest.mark.parametrize("name", ["circulation", "circulation.xlsx"])
def test_a_circulation_with_an_offset_link_opens(name):
    found = evaluated(ADDITIONS / name).measurand
    assert {a.name: a.at for a in found.artefacts} == {"R1": "2020-01-15", "R2": "2021-01-01"}
    # A has two rows with u = 0.49, of which they share 0.45, and 0.2 for the transfer.
    assert found.result("A").u ** 2 > 0.45**2 + (0.49**2 - 0.45**2 + 0.2**2) / 2
    # Through B alone, P differs from B as in the regional table, where each u gains 0.1.
    assert found.pairs.between("P", "B") == pytest.approx(
        (3.92 - 3.05, 2 * (0.75**2 + 0.29**2 + 2 * 0.1**2) ** 0.5)
    )


@pytest.mark.parametrize("name", ["corrected", "corrected.xlsx"])
def test_a_field_declared_measurands_and_corrections_open(name):
    record = keycomp.load(ADDITIONS / name)
    assert (record.subject_field, [m.name for m in record.measurands]) == (
        "length",
        ["1 mm", "5 mm"],
    )
    (correction,) = record.corrections
    assert (correction.lab, correction.was, correction.now) == ("B", "21(2) nm", "12(2) nm")


@pytest.mark.parametrize("name", ["named-rows", "named-rows.xlsx"])
def test_rows_that_are_named_by_their_measurand_and_their_date_open(name):
    found = evaluated(ADDITIONS / name, "weighted-mean")
    lead, cadmium = found.measurands
    # 'NPL (Pb, 2022-01-01)' is skipped, which leaves 10.1, 10.3 and 10.5 with equal uncertainties.
    assert (lead.reference.value, lead.result("NPL").value) == pytest.approx((10.3, 10.3))
    # 'LNE (Cd)' is left out, which leaves 3.0 and 3.2.
    assert (cadmium.reference.value, cadmium.result("LNE").D) == pytest.approx((3.1, 3.6 - 3.1))
    assert not found.doubts


@pytest.mark.parametrize("ending", ["", ".xlsx"])
def test_parents_and_other_references_open(ending):
    # The figures are those of the cases in tests/data/trials/references.
    def measurand(name):
        return evaluated(ADDITIONS / f"{name}{ending}").measurand

    assert round(measurand("parent-published").parent.result("Q").U, 2) == 1.26
    assert round(measurand("parent-record").parent.result("Q").U, 2) == 1.17
    assert not keycomp.since_release(ADDITIONS / f"parent-record{ending}", "draft-b").moved
    assert round(measurand("reference-laboratory").result("Guest").U, 6) == 0.091750
    assert round(measurand("cut-off").reference.value, 6) == 412.264107
    # 0.06² + 0.03² + 0.10² + 0.03² - 2 × 0.02²
    U = measurand("own-references").pairs.between("Alfa", "Bravo")[1]
    assert U == pytest.approx(2 * 0.0146**0.5)


@pytest.mark.parametrize("name", ["history", "history.xlsx"])
def test_loops_and_a_history_open(name, tmp_path):
    path = shutil.copytree(ADDITIONS, tmp_path / "all") / name
    assert keycomp.load(path).loops == {"W1": ("Pilot", "PTB", "Pilot"), "W2": ("Pilot", "NPL")}
    assert keycomp.undo(path).description == "Renamed PBT to PTB."
    assert evaluated(path).measurand.pairs.between("PBT", "Pilot")[0] == pytest.approx(0.03)
    for _ in range(3):
        keycomp.undo(path)
    assert not keycomp.load(path).loops
