"""The pilot's text, the citations, the conclusion, and what stays out of the report."""

import re

import pytest

import keycomp
from keycomp.documents.blocks import Heading, Nuclide, Paragraph, plain_text, spans
from keycomp.report.citations import WORKS, WORKS_BY_METHOD
from keycomp.report.nuclides import with_nuclides
from keycomp.report.outline import final_report
from keycomp.statistics.methods import METHODS

from support import EXAMPLES, ROOT, evaluated, folder, of_lists, write

THREE = "lab,value,u\nA,7040,5\nB,7050,6\nC,7045,7\n"


def section(report, name):
    texts, inside = [], False
    for block in report.blocks:
        if isinstance(block, Heading):
            inside = plain_text(block.text).endswith(name)
        elif inside and isinstance(block, Paragraph):
            texts.append(plain_text(block.text))
    return texts


def prose_of(report):
    return " ".join(plain_text(b.text) for b in report.blocks if isinstance(b, Paragraph))


def nuclides(text):
    return [span.name for span in spans(text) if isinstance(span, Nuclide)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Co-60, 60Co and (99mTc) or Tc-99m.", ["Co-60", "Co-60", "Tc-99m", "Tc-99m"]),
        ("Sr-90/Y-90, 166Hom and 18F-labelled", ["Sr-90", "Y-90", "Ho-166m", "F-18"]),
        ("99Mo, 54Mn and 153Sm", ["Mo-99", "Mn-54", "Sm-153"]),
        ("BIPM.RI(II)-K1.Co-60, K2-Co-60, Co-60.csv, Co-60_a, Co-60-2021", []),
        ("https://example.org/Co-60 and 10.1088/Co-60", []),
        ("a Pt-100 at 50V, 50mV, 40mK, 230Pa; sample P-30, 4P-LS, CO-60, 1.60Co, Co-600", []),
        ("Ra-226 of Lab Ag-110", ["Ra-226"]),
    ],
)
def test_nuclides_are_told_from_codes_and_units(text, expected):
    assert nuclides(with_nuclides(text, {"Ag-110"}, reports_activity=True)) == expected


def test_forty_kelvin_is_no_nuclide_in_another_field():
    assert with_nuclides("at 40K and 14C", (), reports_activity=False) == "at 40K and 14C"


@pytest.mark.parametrize("name", ["replaced-text", "replaced-text.xlsx"])
def test_stored_text_replaces_the_standard_text(name):
    report = final_report(evaluated(ROOT / "tests" / "data" / "format-1-additions" / name))
    assert section(report, "Introduction") == ["Each laboratory measured Tc-99m as in [1]."]
    assert section(report, "Conclusion") == ["The standards agree."]
    assert section(report, "References")[0] == "[1]\u2002A handbook of Tc-99m."
    assert nuclides(report.title) == ["Tc-99m"]
    assert "Mutual recognition" not in prose_of(report)  # Only the introduction cites it.


def test_replacing_with_nothing_is_refused(tmp_path):
    path = folder(tmp_path, '[report]\nreplaces = ["summary"]\n', THREE)
    with pytest.raises(keycomp.InputError, match="summary is to be replaced, but there is no text"):
        final_report(evaluated(path))


@pytest.mark.parametrize("name", ["co-58", "yb-169", "correlated", "circulation"])
def test_the_references_are_the_works_that_are_cited(name):
    report = final_report(evaluated(EXAMPLES / name))
    listed = section(report, "References")
    text = prose_of(report).replace(" ".join(listed), "")
    cited = {int(n) for group in re.findall(r"\[([\d, ]+)\]", text) for n in group.split(",")}
    own = len(evaluated(EXAMPLES / name).comparison.report.references)
    assert cited - set(range(own + 1)) == set(range(own + 1, len(listed) + 1))
    assert "DDEP" not in prose_of(report)


def test_every_estimator_has_a_source():
    estimators = {name for name, method in METHODS.items() if method.estimator}
    # The guideline on the cut-off was not at hand, so the report gives the formula and cites none.
    assert set(WORKS_BY_METHOD) == estimators - {"cut-off"}
    assert {key for keys in WORKS_BY_METHOD.values() for key in keys} <= set(WORKS)


def test_the_efficiency_curve_cites_its_data():
    report = final_report(evaluated(EXAMPLES / "yb-169", "efficiency-curve"))
    listed = " ".join(section(report, "References"))
    assert "Decay Data Evaluation Project" in listed
    assert "the database of the key comparisons" in listed


def test_the_conclusion_fits_the_case():
    (alone,) = section(final_report(of_lists([1], [0.1])), "Conclusion")
    assert "there is no reference value" in alone
    (apart,) = section(final_report(of_lists([1, 1, 1, 9], [0.1] * 4)), "Conclusion")
    assert "not consistent" in apart


def test_an_assigned_value_gains_no_digit(tmp_path):
    path = folder(tmp_path, '[reference]\nmethod = "assigned"\nvalue = "7041(8)"\n', THREE)
    report = final_report(evaluated(path))
    assert "7041(8)" in section(report, "Summary")[0]
    assert "7041(8)" in section(report, "Conclusion")[0]
    assert "interval is 7025 to 7057." in prose_of(report)  # 7041 ± 1.96 × 8


def test_the_summary_of_many_measurands_is_short(tmp_path):
    rows = (f"m{m},L{i},{i + 9 * (i == m % 8)},1" for m in range(60) for i in range(8))
    path = write(tmp_path / "t.csv", "measurand,lab,value,u\n" + "\n".join(rows))
    summary = section(final_report(evaluated(path, pairs=False)), "Summary")[0]
    assert summary.startswith("Eight laboratories reported results for 60 measurands.")
    assert len(summary) < 500
