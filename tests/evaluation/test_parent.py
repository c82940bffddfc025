"""The link from a regional comparison up to its parent."""

import math
import random
import re
import shutil

import jsonschema
import openpyxl
import pytest

import keycomp

from support import EXAMPLES, TRIALS, change, evaluated, folder, refusal, write

pytestmark = pytest.mark.slow

REGIONAL = TRIALS / "references/regional"
TWO = "lab,value / g,u\nA,50.0,0.1\nQ,51.0,0.2\n"


def parent(kind="offset", more="", results="parent.csv", through=("A",)):
    keys = f'code = "K"\nresults = "{results}"\nthrough = {list(through)}\nkind = "{kind}"'
    return f"[parent]\n{keys}\n{more}\n"


def against_parent(evaluation, position=0):
    return {one.lab: (one.D, one.U) for one in evaluation.measurands[position].parent.results}


@pytest.fixture
def regional(tmp_path):
    return shutil.copytree(REGIONAL, tmp_path / "regional")


@pytest.fixture
def with_record(regional, tmp_path):
    """The regional comparison, with a copy of the example `circulation` as its parent."""
    shutil.copytree(EXAMPLES / "circulation", tmp_path / "key")
    change(regional / "comparison.toml", "parent.csv", "../key")
    return regional


# The same link from either side


def drawn_table(generator, labs, level, *, repeats):
    """Two measurands. With `repeats`, the pilot A measures a drifting standard three times."""
    lines = ["measurand,lab,measured,value / g,u,u_sys"]
    for measurand in ("M1", "M2"):
        visits = [(lab, month) for month, lab in enumerate(labs, 3)]
        u_of = {lab: generator.uniform(0.3, 0.6) for lab in labs}
        for lab, month in visits + ([("A", 1), ("A", 11)] if repeats else []):
            value = level + generator.gauss(0, 0.5) + month / 20
            u = u_of[lab]
            lines.append(f"{measurand},{lab},2020-{month:02}-01,{value:.3f},{u:.3f},{0.7 * u:.3f}")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(48))
def test_it_is_the_link_that_the_parent_would_make(tmp_path, seed):
    generator = random.Random(seed)
    kind = generator.choice(["offset", "ratio"])
    method = generator.choice(["weighted-mean", "pmm", "mean", "mandel-paule", "cut-off", "median"])
    through = generator.choice([["A"], ["A", "B"]])
    key_drifts, regional_drifts = generator.random() < 0.5, generator.random() < 0.5
    key = drawn_table(generator, "ABCDE", 100, repeats=key_drifts)
    own = drawn_table(generator, [*through, "P", "Q"], 40, repeats=regional_drifts)
    key_drift = 'drift = "linear"\n' if key_drifts else ""
    own_keys = 'drift = "linear"\n' if regional_drifts else ""
    own_keys += generator.choice(["", 'u_transfer = "0.1 g"\n'])
    shared = generator.choice(["", '[[correlation]]\nlabs = ["P", "Q"]\nu = "0.3 %"\n'])

    of_key = f'code = "K"\n[reference]\nmethod = "{method}"\n[circulation]\n{key_drift}'
    folder(tmp_path / "key", of_key, key)
    own_settings = f'code = "R"\n[circulation]\n{own_keys}{shared}'
    more = f'method = "{method}"\n{key_drift}'
    from_below = [
        folder(tmp_path / "a", own_settings + parent(kind, "", "../key", through), own),
        folder(tmp_path / "b", own_settings + parent(kind, more, through=through), own, parent=key),
    ]
    for position, name in enumerate(["M1", "M2"]):
        link = (
            f'[[link]]\ncode = "R"\nyear = 2020\nresults = "r.csv"\nthrough = {through}\n'
            f'kind = "{kind}"\nmeasurand = "{name}"\n{own_keys}{shared}'
        )
        rows = [line.partition(",")[2] for line in own.split("\n") if line.startswith((name, "me"))]
        above = folder(tmp_path / name, of_key + link, key, r="\n".join(rows))
        measurand = evaluated(above).measurands[position]
        expected = {lab: measurand.result(lab) for lab in (*through, "P", "Q")}
        for path in from_below:
            assert against_parent(evaluated(path), position) == {
                lab: pytest.approx((one.D, one.U), rel=1e-9) for lab, one in expected.items()
            }


def test_the_regional_evaluation_does_not_change(regional):
    linked = evaluated(regional).to_dict()["measurands"][0]
    alone = evaluated(regional / "results.csv", "weighted-mean").to_dict()["measurands"][0]
    assert linked["reference"] == alone["reference"]
    assert [(r["D"], r["U"]) for r in linked["results"]] == [
        (r["D"], r["U"]) for r in alone["results"]
    ]


# From D and U


def test_an_offset_from_published_figures():
    # h is the weighted mean of -3.37 and -3.51, whose variances are 0.23² + 0.29² and
    # 0.345² + 0.40².
    precisions = [1 / (0.23**2 + 0.29**2), 1 / (0.345**2 + 0.40**2)]
    h = (-3.37 * precisions[0] - 3.51 * precisions[1]) / sum(precisions)
    evaluation = evaluated(REGIONAL)
    found = against_parent(evaluation)
    assert found["Q"] == pytest.approx((2.64 + h, 2 * math.sqrt(0.55**2 + 1 / sum(precisions))))
    assert [found["B"], found["E"]] == [pytest.approx((-0.32, 0.46)), pytest.approx((0, 0.69))]
    jsonschema.validate(evaluation.to_dict(), keycomp.schema())


@pytest.mark.parametrize(
    ("table", "kcrv", "scale"),
    [
        ("lab,D / kg,U,k\nA,0.2,0.6,2", "100 kg", 1),
        ("lab,D / g,U (k=3)\nA,200,900", "100 kg", 1000),
        ("lab,D / %,U (k=2)\nA,0.2,0.6", "1", 1),
    ],
)
def test_a_ratio_from_published_figures(tmp_path, table, kcrv, scale):
    path = folder(tmp_path, parent("ratio", f'kcrv = "{kcrv}"'), TWO, parent=table)
    x = 100.2 * 51 / 50
    U = 2 * x * math.sqrt((0.3 / 100.2) ** 2 + (0.1 / 50) ** 2 + (0.2 / 51) ** 2)
    assert against_parent(evaluated(path))["Q"] == pytest.approx((scale * (x - 100), scale * U))


def test_the_parents_reference_laboratory_can_carry_the_link(tmp_path):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,0,0,2")
    found = against_parent(evaluated(path))
    assert found == {"A": (0, 0), "Q": pytest.approx((1, 2 * math.hypot(0.1, 0.2)))}


@pytest.mark.parametrize(
    ("settings", "table", "cause"),
    [
        (parent(), "lab,D / g,U\nA,0.2,0.6", "coverage factor of U is not stated"),
        (parent("ratio"), "lab,D / g,U,k\nA,0.2,0.6,2", "needs the parent's KCRV"),
        (parent(), "lab,value / g,u\nA,0.2,0.6\nB,0.1,0.6", "how they gave its KCRV"),
        (parent(), "lab,D / g,U,k\nB,0.2,0.6,2", "'A' has no result in K"),
        (parent("ratio", "kcrv = 1"), "lab,D / g,U,k\nA,0.2,0.6,2", "stands for relative D"),
        (parent(), "lab,D / m,U,k\nA,0.2,0.6,2", "in the link to K"),
    ],
)
def test_what_is_refused(tmp_path, settings, table, cause):
    assert cause in refusal(folder(tmp_path, settings, TWO, parent=table))


def test_results_that_do_not_give_the_published_kcrv_are_doubted(tmp_path):
    more = 'method = "weighted-mean"\nkcrv = "10.3 g"'
    path = folder(tmp_path, parent(more=more), TWO, parent="lab,value / g,u\nA,10,0.1\nB,10.2,0.1")
    assert any("not the published 10.3 g" in doubt.message for doubt in evaluated(path).doubts)


# From a record


def test_the_parents_record_lets_the_systematic_errors_cancel(with_record):
    D, U = against_parent(evaluated(with_record))["Q"]
    assert (round(D, 2), round(U, 2)) == (-0.78, 1.17)  # As the trial states them.


def test_a_copy_stands_without_the_parents_record(with_record, tmp_path):
    expected = against_parent(evaluated(with_record))
    keycomp.convert(with_record, tmp_path / "copy.xlsx")
    shutil.rmtree(tmp_path / "key")
    assert against_parent(evaluated(tmp_path / "copy.xlsx")) == expected


def test_a_release_freezes_the_parents_figures(with_record, tmp_path):
    keycomp.release(with_record, "draft-b", tmp_path / "sent")
    assert not keycomp.since_release(with_record, "draft-b").moved
    change(tmp_path / "key/comparison.toml", "[circulation]", "[circulation]\nu_transfer = 0.2")
    assert keycomp.since_release(with_record, "draft-b").moved
    assert not keycomp.write_release(with_record, "draft-b", tmp_path / "again").differences


def test_a_what_if_on_a_linking_laboratory_moves_the_link(tmp_path):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,0.2,0.6,2")
    trial = keycomp.what_if(path, {"A": (50.5, 0.1)})
    assert against_parent(trial.after)["Q"][0] == pytest.approx(0.7)


# What people see


def test_every_table_says_which_reference_it_is_against(regional, run, tmp_path):
    keycomp.write_report(keycomp.evaluate(regional), tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    for text in (run("evaluate", regional).words, run("explain", regional, "Q").words, report):
        assert "the CRV of this comparison" in text
        assert "the KCRV of EXAMPLE.EM-K1" in text
        assert "The linking laboratories agree" in text
        assert "taken as independent" in text


def test_the_workbook_has_the_figures_against_the_parent(regional, tmp_path):
    keycomp.write_report(keycomp.evaluate(regional), tmp_path / "kcdb.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "kcdb.xlsx")
    rows = [row for sheet in sheets for row in sheet.iter_rows(values_only=True) if row[0] == "Q"]
    numbers = [[round(cell, 1) for cell in row if isinstance(cell, float)] for row in rows]
    assert [-0.8, 1.3] in numbers


def test_an_anonymous_draft_leaves_the_link_out(regional, tmp_path):
    keycomp.write_report(keycomp.evaluate(regional), tmp_path / "draft.html", anonymous=True)
    draft = (tmp_path / "draft.html").read_text("utf-8")
    assert "as published" not in draft
    assert "The linking laboratories agree" not in draft


def test_a_link_that_goes_the_wrong_way_is_doubted(tmp_path):
    link = '[[link]]\ncode = "CCEM-K2"\nyear = 2020\nresults = "k.csv"\nthrough = ["A"]'
    path = folder(tmp_path, f'code = "EURAMET.EM-K2"\n{link}', TWO)
    write(path / "k.csv", TWO.replace("Q", "Z"))
    assert any("[parent]" in doubt.message for doubt in evaluated(path).doubts)


def test_status_gives_both_standings():
    results = keycomp.status(REGIONAL, "Q").results
    assert [(one.against, round(one.D, 2)) for one in results] == [
        ("the CRV of this comparison", -0.55),
        ("the KCRV of EXAMPLE.EM-K1", -0.78),
    ]


def test_a_u_that_was_published_with_another_k_is_converted(tmp_path, run):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,0.2,0.3,1")
    assert against_parent(evaluated(path))["A"] == pytest.approx((0.2, 0.6))
    assert "0.20 0.60 K, converted from k = 1" in run("evaluate", path).words


def test_an_offset_between_tables_on_different_scales_is_doubted(tmp_path):
    ratios = "lab,value,u\nA,1.0012,0.002\nQ,1.0031,0.003"
    path = folder(tmp_path, parent(), ratios, parent="lab,D,U,k\nA,1.1,4.2,2")
    assert any("as if the scales differed" in doubt.message for doubt in evaluated(path).doubts)


def test_a_laboratory_in_both_that_carries_no_link_gets_a_note(tmp_path):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,0.2,0.6,2\nQ,0.1,0.6,2")
    assert any("Q also took part in K" in one.message for one in evaluated(path).findings)


@pytest.mark.parametrize(("labs", "is_one"), [(["B", "C"], False), (["A", "C"], True)])
def test_a_name_alone_does_not_make_two_records_sources_one(tmp_path, labs, is_one):
    def U_of_Q(name):
        source = '[[correlation]]\nsource = "{}"\nlabs = {}\nu = 0.05\n'
        key = "lab,value / g,u\nA,10,0.1\nB,10.2,0.1\nC,10.1,0.1"
        folder(tmp_path / "key", 'code = "K"\n' + source.format("standard", labs), key)
        settings = source.format(name, ["A", "Q"]) + parent(results="../key")
        return against_parent(evaluated(folder(tmp_path / "own", settings, TWO)))["Q"][1]

    assert (U_of_Q("standard") != pytest.approx(U_of_Q("another"))) == is_one


def test_the_only_linked_laboratory_is_not_charged_with_the_links_error(tmp_path, run):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,0.2,0.6,2")
    # Of the variance 0.2² + 0.1² + 0.3², Q's own part is 0.04.
    assert "not shared 0.040000 28.6" in run("explain", path, "Q").words


def test_an_offset_joins_millikelvins_to_degrees_celsius(tmp_path):
    table = "lab,value / mK,u\nA,1.0,0.3\nQ,3.0,0.4"
    path = folder(tmp_path, parent(), table, parent="lab,D / °C,U,k\nA,0.001,0,2")
    assert against_parent(evaluated(path))["Q"] == pytest.approx((0.003, 0.001))


def test_published_d_against_a_reference_laboratory_are_doubted(tmp_path):
    table = "lab,D / g,U,k\nR,0,0,2\nA,0.2,0.6,2\nB,0.1,0.6,2"
    path = folder(tmp_path, parent(through="AB"), TWO + "B,50.1,0.1", parent=table)
    assert any("is too small" in doubt.message for doubt in evaluated(path).doubts)


@pytest.mark.parametrize("source", [0.02, 0.04])
def test_a_source_of_two_linking_laboratories_leaves_the_parent_alone(tmp_path, source):
    key = "lab,value / mg,u,u_sys\nA,0.3,0.05,0.045\nB,0.2,0.05,0.045\nC,0.3,0.05,\n"
    own = "lab,value / mg,u,u_sys\nA,1.3,0.05,0.045\nB,1.2,0.05,0.045\nP,1.3,0.05,\n"
    settings = f'[[correlation]]\nlabs = ["A", "B", "P"]\nu = {source}\n'
    settings += parent(more='method = "weighted-mean"', through="AB")
    evaluation = evaluated(folder(tmp_path, settings, own, parent=key))
    found = against_parent(evaluation)
    assert found["A"] == pytest.approx((0.3 - 0.8 / 3, 2 * 0.05 * math.sqrt(2 / 3)))
    # D = y_P - (y_A + y_B) / 2 + (x_A + x_B) / 6 - x_C / 3. The source cancels in the first part,
    # and x_l and y_l share what it leaves of u_sys.
    shared = 0.045 * math.sqrt(0.045**2 - source**2)
    variance = 1.5 * (0.05**2 - source**2) + 0.05**2 / 6 - shared / 3
    assert found["P"][1] == pytest.approx(2 * math.sqrt(variance))
    assert any("to hold here alone" in doubt.message for doubt in evaluation.doubts)


def test_a_kcrv_in_another_unit_than_d_is_doubted(tmp_path):
    path = folder(
        tmp_path, parent("ratio", "kcrv = 16000"), TWO, parent="lab,D / MBq,U,k\nA,0.1,0.08,2"
    )
    assert any("as if the scales differed" in doubt.message for doubt in evaluated(path).doubts)


# Relative D, and the unit in which they are shown

MIXTURES = "lab,value / (mmol/mol),u\nA,5.03,0.03\nB,5.06,0.06\nP,5.1,0.08\n"
RELATIVE = "lab,D,U,k\nA,0.001,0.004,2\nB,0.009,0.01,2"


def test_relative_d_are_not_shown_in_the_regional_unit(tmp_path):
    settings = '[display]\nunit = "µmol/mol"\n' + parent("ratio", "kcrv = 1", through="AB")
    evaluation = evaluated(folder(tmp_path, settings, MIXTURES, parent=RELATIVE))
    section = " ".join(str(evaluation).partition("with the KCRV of K")[2].split())
    # D = 5.1 (1.001 / 5.03 + 1.009 / 5.06) / 2 - 1
    assert "P 0.016 0.035" in section
    assert "mol/mol" not in section.partition("Laboratory")[2]
    assert "is taken as 1, so D and U are relative to it" in section


def test_relative_d_may_belong_to_a_negative_kcrv(tmp_path):
    own = "lab,value / V,u\nA,-5.03,0.03\nP,-5.1,0.08"
    path = folder(
        tmp_path, parent("ratio", 'kcrv = "-10 V"'), own, parent="lab,D / %,U,k\nA,0.1,0.4,2"
    )
    evaluation = evaluated(path)
    assert ["taken as D / x_R" in doubt.cause for doubt in evaluation.doubts] == [True]
    assert against_parent(evaluation)["P"][0] == pytest.approx(100.1 * 5.1 / 5.03 - 100)


@pytest.mark.parametrize("unit", ["dB", "°C"])
def test_a_ratio_on_a_scale_with_an_arbitrary_zero_is_doubted(tmp_path, unit):
    own = f"lab,value / {unit},u\nA,26.03,0.03\nP,26.1,0.03"
    key = f"lab,value / {unit},u\nA,38.03,0.03\nB,38.0,0.03"
    path = folder(tmp_path, parent("ratio", 'method = "weighted-mean"'), own, parent=key)
    assert any("arbitrary zero" in doubt.message for doubt in evaluated(path).doubts)


def test_a_change_of_a_published_d_is_told_as_it_was_typed(tmp_path):
    settings = 'code = "R"\n' + parent("ratio", "kcrv = 1", through="AB")
    path = folder(tmp_path, settings, MIXTURES, parent=RELATIVE)
    keycomp.release(path, "draft-a", tmp_path / "out")
    change(path / "parent.csv", "A,0.001", "A,0.003")
    assert "D from 0.001 to 0.003" in " ".join(str(keycomp.since_release(path, "draft-a")).split())


def test_one_kcrv_of_1_serves_all_measurands(tmp_path):
    own = "measurand,lab,value / V,u\n" + "a,A,5,0.03\na,P,5.1,0.03\nb,A,2,0.03\nb,P,2.1,0.03"
    key = "measurand,lab,D / %,U,k\na,A,0,1,2\nb,A,0,1,2"
    evaluation = evaluated(folder(tmp_path, parent("ratio", "kcrv = 1"), own, parent=key))
    assert [against_parent(evaluation, i)["P"][0] for i in (0, 1)] == pytest.approx([2, 5])


def test_two_different_nominal_values_are_linked_with_a_doubt(tmp_path):
    own = "measurand,lab,value / Pa,u\n10 kPa,A,5,0.3\n10 kPa,P,5.1,0.3"
    key = "measurand,lab,D / Pa,U,k\n100 kPa,A,0,1,2"
    (doubt,) = evaluated(folder(tmp_path, parent(), own, parent=key)).doubts
    assert "'10 kPa' is linked to '100 kPa'" in doubt.message


def test_the_reference_laboratorys_result_in_the_parent_has_no_share(tmp_path):
    own = "lab,value / lm,u\nA,1000,2\nP,1010,3"
    key = "lab,value / lm,u\nA,500,5\nB,502,2"
    path = folder(tmp_path, parent(more='method = "laboratory"\nlab = "A"'), own, parent=key)
    shares = str(evaluated(path).explain("P")).rpartition("Shares of the variance")[2]
    # D = y_P - y_A, whose variances are 9 and 4.
    assert re.findall(r" (\d+\.\d)\n", shares + "\n")[:2] == ["69.2", "30.8"]
    assert "u_R" not in shares


def test_a_comment_on_a_linking_laboratory_is_doubted(tmp_path):
    key = "lab,D / g,U,k,comment\nA,0.2,0.6,2,U is for k=1\nC,0.1,0.6,2,withdrawn"
    path = folder(tmp_path, parent(), TWO, parent=key)
    (doubt,) = evaluated(path).doubts
    assert "U is for k=1" in doubt.message
    assert not keycomp.evaluate(keycomp.load(path, accept=["U is for k=1"])).doubts


def test_d_may_have_a_unit_that_is_not_known(tmp_path):
    own = TWO.replace("/ g", "/ cSt")
    evaluation = evaluated(folder(tmp_path, parent(), own, parent="lab,D / cSt,U,k\nA,0.2,0.6,2"))
    assert against_parent(evaluation)["Q"][0] == pytest.approx(1.2)


@pytest.mark.parametrize(("kcrv", "doubts"), [("1.00(7) g", 0), ("1.00(20) g", 1)])
def test_the_uncertainty_of_a_published_kcrv_is_checked(tmp_path, kcrv, doubts):
    settings = parent(more=f'method = "weighted-mean"\nkcrv = "{kcrv}"')
    path = folder(tmp_path, settings, TWO, parent="lab,value / g,u\nA,0.95,0.1\nB,1.05,0.1")
    assert len(evaluated(path).doubts) == doubts


def test_a_note_on_the_link_stands_in_the_links_section(tmp_path):
    key = "lab,D / g,U,k\nA,0.2,0.6,2\nQ,0.1,0.6,2"
    keycomp.write_report(
        evaluated(folder(tmp_path, parent(), TWO, parent=key)), tmp_path / "r.html"
    )
    before, _, after = (tmp_path / "r.html").read_text("utf-8").partition("In this section each")
    assert "also took part" in after and "also took part" not in before


def test_a_parents_table_without_a_unit_takes_the_regional_one_with_a_doubt(tmp_path):
    evaluation = evaluated(folder(tmp_path, parent(), TWO, parent="lab,D,U,k\nA,0.2,0.6,2"))
    assert against_parent(evaluation)["Q"][0] == pytest.approx(1.2)
    assert "were taken to be in g" in evaluation.doubts[0].message


def test_an_offset_to_relative_d_is_doubted_beside_values_far_from_1(tmp_path):
    own = "lab,value,u\nA,0.6010,0.0003\nP,0.6030,0.0005"
    settings = '[display]\nunit = "%"\n' + parent()
    path = folder(tmp_path, settings, own, parent="lab,D / %,U,k\nA,0.02,0.08,2")
    assert any("they look relative" in doubt.message for doubt in evaluated(path).doubts)


@pytest.mark.parametrize(
    ("link", "own", "key", "words"),
    [
        (
            ("ratio", "kcrv = 500"),
            "mS/m\nA,500.1,0.2\nP,500.6,0.3",
            "D,U,k,unit\nA,1,4,2,µS/cm",
            "has no unit",
        ),
        (
            ("ratio", "kcrv = 1"),
            "%\nA,0.80,0.02\nP,0.85,0.02",
            "D / %,U,k\nA,0.1,0.3,2",
            "may be deviations",
        ),
        (
            ("offset", 'method = "weighted-mean"'),
            "Ω\nA,1000.001,0.0002\nP,1000.002,0.0003",
            "value / Ω,u\nA,100.0001,0.00002\nC,100.00012,0.00003",
            "different sizes",
        ),
        (
            ("offset", 'kcrv = "5.00 mg/kg"'),
            "mg/kg\nA,0.500,0.005\nP,0.550,0.01",
            "D / (mg/kg),U,k\nA,0,0.1,2",
            "different sizes",
        ),
        (
            ("ratio", "kcrv = 1.000"),
            "mg/kg\nA,0.500,0.005\nP,0.550,0.01",
            "D / (mg/kg),U,k\nA,0,0,2",
            "are relative",
        ),
        (("ratio", "kcrv = 1"), "g\nA,0.51,0.006\nP,0.55,0.01", "D,U,k\nA,0.1,0.2,2", "fractions"),
    ],
)
def test_a_link_that_does_not_suit_the_values_is_doubted(tmp_path, link, own, key, words):
    unit, _, rows = own.partition("\n")
    path = folder(tmp_path, parent(*link), f"lab,value / ({unit}),u\n{rows}", parent=f"lab,{key}")
    assert any(words in doubt.message for doubt in evaluated(path).doubts)


def test_a_factor_has_the_digits_of_its_uncertainty(tmp_path):
    own = "lab,value / Ω,u\nA,1.0,0.00000002\nP,1.0000001,0.00000002"
    key = "lab,value / Ω,u\nA,1.0000019,0.00000002\nB,1.0000019,0.00000002"
    path = folder(tmp_path, parent("ratio", 'method = "weighted-mean"'), own, parent=key)
    assert "L = 1.000001900" in " ".join(str(evaluated(path)).split())


def test_a_published_d_in_brackets_is_refused(tmp_path):
    path = folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,(0.12),0.6,2")
    with pytest.raises(keycomp.InputError, match="may be a negative D"):
        evaluated(path)


def test_published_figures_keep_their_digits(tmp_path):
    evaluation = evaluated(folder(tmp_path, parent(), TWO, parent="lab,D / g,U,k\nA,5.4,14.5,2"))
    assert "A 5.4 14.5 K, as published" in " ".join(str(evaluation).split())


def test_a_linked_u_below_those_of_all_the_linking_laboratories_is_doubted(tmp_path):
    own = "lab,value / µg,u\nA,1,5\nB,3,5\nP,2,5"
    key = "lab,D / µg,U,k\nA,10,100.5,2\nB,12,100.5,2"
    (doubt,) = evaluated(folder(tmp_path, parent(through="AB"), own, parent=key)).doubts
    assert "does not average" in doubt.message


@pytest.mark.parametrize(
    ("settings", "own", "unit"),
    [
        ("", "lab,value / (Gy/Gy),u\nA,1.301,0.002\nP,1.31,0.003", "mGy/Gy"),
        (
            '[reference]\nmethod = "own-reference"\n',
            "lab,value / %,u,reference_value,u_reference\nA,10.04,0.6,10.03,0.3\nP,10.2,0.4,10.1,0.2",
            "%",
        ),
    ],
)
def test_an_offset_to_d_that_may_be_relative_is_doubted(tmp_path, settings, own, unit):
    path = folder(tmp_path, settings + parent(), own, parent=f"lab,D / ({unit}),U,k\nA,1.2,4.4,2")
    assert any("they look relative" in doubt.message for doubt in evaluated(path).doubts)


def test_full_propagation_says_that_it_reaches_the_parent(with_record):
    def notes(**options):
        return " ".join(one.cause for one in keycomp.evaluate(with_record, **options).findings)

    assert "may differ from the published ones" in notes(propagation="full")
    assert "may differ from the published ones" not in notes()


def test_a_kcrv_may_be_in_a_reciprocal_unit(tmp_path):
    table = "lab,value / (1/L),u\nA,50.0,0.1\nQ,51.0,0.2\n"
    settings = parent("ratio", 'kcrv = "5.01 1/L"')
    path = folder(tmp_path, settings, table, parent="lab,D / (1/L),U (k=2)\nA,-0.01,0.02\n")
    # A has 5.00 in the parent, so Q has 5.10.
    assert against_parent(keycomp.evaluate(path))["Q"][0] == pytest.approx(0.09)


@pytest.mark.parametrize(
    ("later", "options"), [("", {"as_of": "2025-01-01"}), ("C,2024-05-01,52,0.2\n", {})]
)
def test_only_the_linking_laboratorys_date_chooses_its_submission(tmp_path, later, options):
    (key := tmp_path / "key").mkdir()
    submissions = "A,2019-09-01,10.0,0.1\nA,2024-06-01,10.2,0.1\nB,2019-10-01,10.0,0.1\n"
    header = "lab,measured,value / g,u\n"
    assigned = '[reference]\nmethod = "assigned"\nvalue = "10.0(1) g"\n'
    of_parent = folder(key, 'rules = "sir-2013"\n' + assigned, header + submissions)
    table = f"{header}A,2020-01-01,50.0,0.1\nQ,2020-02-01,50.4,0.2\n{later}"
    path = folder(tmp_path, parent(results=of_parent.relative_to(tmp_path).as_posix()), table)
    # A's submission of 2019 has D = 0, and Q is 0.4 above A. That of 2024 would give 0.6.
    evaluation = keycomp.evaluate(keycomp.load(path, **options))
    assert against_parent(evaluation)["Q"][0] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("kcrv", "unit", "count"), [('"-40 g"', "%", 1), ("1", "%", 1), ('"-40 g"', "g", 0)]
)
def test_the_sign_of_a_relative_d_of_negative_values_is_doubted(tmp_path, kcrv, unit, count):
    table = "lab,value / g,u\nA,-50.0,0.1\nQ,-51.0,0.2\n"
    published = f"lab,D / {unit},U (k=2)\nA,0.1,0.3\n"
    path = folder(tmp_path, parent("ratio", f"kcrv = {kcrv}"), table, parent=published)
    assert sum("D / |x_R|" in doubt.cause for doubt in keycomp.evaluate(path).doubts) == count


def test_a_link_that_averages_down_the_error_of_an_exact_reference_is_doubted(tmp_path):
    table = "lab,value,u,u_sys\nA,44.96,0.093,0.09\nB,45.03,0.093,0.09\nX,44.98,0.05,\n"
    ratios = "lab,value,u,u_sys\nA,0.9969,0.0036,0.002\nB,0.9990,0.0036,0.002\n"
    settings = parent("ratio", 'method = "assigned"\nkcrv = 1', through=("A", "B"))
    doubts = keycomp.evaluate(folder(tmp_path, settings, table, parent=ratios)).doubts
    assert any("as a source that all share" in doubt.message for doubt in doubts)
