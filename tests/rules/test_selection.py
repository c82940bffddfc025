"""From the mother-file to the KCRV file."""

import pytest

from keycomp.model.selection import Ground

from support import EXAMPLES, change, evaluated, example, folder, refusal

MOTHER = """lab,measured,value,u,primary
A,1990-01-01,100,1,yes
OLD,2005-01-01,102,2,yes
OLD,2005-01-01,104,4,yes
B,2010-01-01,106,1,yes
B,2020-01-01,108,1,no
C,2001-01-01,110,1,yes
C,2015-01-01,112,1,yes
"""
SETTINGS = 'nuclide = "Co-60"\n{top}\n[labs]\nD = {{ formerly = ["OLD"] }}\n{more}'


def chosen(tmp_path, more="", top=""):
    path = folder(tmp_path, SETTINGS.format(top=top, more=more), MOTHER)
    results = evaluated(path).measurand.results
    return (
        {r.lab: r.value for r in results if r.in_reference},
        {r.lab: r.value for r in results if r.shown},
    )


def decision(lab, action, measured=None):
    return f'[[decision]]\nlab = "{lab}"\naction = "{action}"\n' + (
        f"measured = {measured}\n" if measured else ""
    )


def test_latest_primary_counts_latest_is_shown_and_old_results_expire(tmp_path):
    assert chosen(tmp_path) == (
        {"A": 100, "D": 103, "B": 106, "C": 112},
        {"D": 103, "B": 108, "C": 112},
    )


def test_under_the_2003_rules_nothing_expires(tmp_path):
    assert "A" in chosen(tmp_path, top='rules = "sir-2003"')[1]


def test_ampoules_give_the_mean_uncertainty(tmp_path):
    assert evaluated(folder(tmp_path, "", MOTHER)).measurand.result("OLD").u == 3


def test_as_of_ignores_later_data_and_counts_ages_from_then(tmp_path):
    state = {"A": 100, "C": 110, "D": 103}
    assert chosen(tmp_path, top="as_of = 2009-12-31") == (state, state)


@pytest.mark.parametrize(
    ("action", "measured", "in_reference", "shown"),
    [
        ("exclude", "2015-01-01", None, 112),
        ("exclude", None, None, 112),
        ("pilot-study", "2015-01-01", 110, 110),
        ("withdraw", "2015-01-01", 110, 110),
        ("use-for-reference", "2001-01-01", 110, 112),
        ("use-for-equivalence", "2001-01-01", 112, 110),
    ],
)
def test_decisions(tmp_path, action, measured, in_reference, shown):
    assert [found.get("C") for found in chosen(tmp_path, decision("C", action, measured))] == [
        in_reference,
        shown,
    ]


def test_a_decision_may_use_a_former_acronym(tmp_path):
    assert "D" not in chosen(tmp_path, decision("OLD", "exclude"))[0]


@pytest.mark.parametrize("flag", ["defunct = true", "eligible = false"])
def test_defunct_and_ineligible_laboratories_count_but_are_not_shown(tmp_path, flag):
    assert [found.get("C") for found in chosen(tmp_path, f"C = {{ {flag} }}")] == [112, None]


def test_a_shown_result_that_is_not_the_member_has_no_weight():
    nist = [r for r in evaluated(EXAMPLES / "yb-169", "mean").measurand.results if r.lab == "NIST"]
    assert [(r.value, r.weight, r.shown) for r in nist] == [
        (77825, pytest.approx(1 / 6), False),
        (77810, 0, True),
    ]


def test_a_remeasurement_counts_only_by_decision_and_once_made(tmp_path):
    earlier = example(tmp_path / "1", "ho-166m", before="as_of = 2002-01-01")
    undecided = example(tmp_path / "2", "ho-166m")
    change(undecided / "comparison.toml", "use-remeasurement", "use-for-reference")
    values = [
        evaluated(p).measurand.result("BNM-LNHB").value
        for p in (EXAMPLES / "ho-166m", earlier, undecided)
    ]
    assert values == [10013.5, 10006, 10006]


def test_an_empty_u_is_the_quadrature_sum_of_its_parts(tmp_path):
    table = (
        "lab,value / kBq,u / kBq,u_a / %,u_b / kBq,u_sir / 1e-4\nA,1000,,0.3,4,120\nB,1000,5,,,\n"
    )
    assert evaluated(folder(tmp_path, "", table)).measurand.result("A").u == pytest.approx(13)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (decision("CC", "exclude"), "Did you mean 'C'?"),
        (decision("C", "exclude", "2015-01-02"), "2001-01-01 and 2015-01-01"),
        (decision("C", "exlude"), "Did you mean 'exclude'?"),
        (decision("C", "use-for-reference"), "Give measured under [decision], one of"),
        (decision("A", "use-remeasurement"), "no row with a 'remeasured' date"),
        (decision("A", "exclude") + decision("A", "use-for-reference"), "at once"),
        (
            decision("C", "use-for-reference", "2001-01-01")
            + decision("C", "use-for-reference", "2015-01-01"),
            "two submissions",
        ),
        ('A = { formerly = ["OLD"] }', "'OLD' twice"),
        ("A = { defunkt = true }", "Did you mean 'defunct'?"),
    ],
)
def test_refusals(tmp_path, more, words):
    message = refusal(folder(tmp_path, SETTINGS.format(top="", more=more), MOTHER))
    assert words in message
    assert "comparison.toml" in message


def test_an_ampoule_without_a_value_needs_a_decision(tmp_path):
    rows = "E,2021-01-01,,,yes\nE,2021-01-01,100,1,yes\n"
    assert "row 9: E (2021-01-01) has no value" in refusal(folder(tmp_path, "", MOTHER + rows))


def test_two_spellings_do_not_make_two_laboratories(tmp_path):
    assert "another spelling of 'A'" in refusal(
        folder(tmp_path, "", MOTHER + "a,2021-01-01,1,1,yes\n")
    )


def test_of_an_exclusion_and_an_inclusion_the_later_holds(tmp_path):
    out, back = decision("C", "exclude"), decision("C", "include", 2015)
    assert chosen(tmp_path, out + back)[0]["C"] == 112
    assert "C" not in chosen(tmp_path, back + out)[0]


def test_an_inclusion_admits_a_result_that_is_not_primary(tmp_path):
    assert chosen(tmp_path, decision("B", "include", 2020))[0]["B"] == 108


def test_a_chosen_result_is_excluded_later_only_with_a_reason(tmp_path):
    both = decision("C", "use-for-reference", 2001) + decision("C", "exclude", 2001)
    assert "C" not in chosen(tmp_path, both + 'reason = "A leak"')[0]
    assert "at once" in refusal(folder(tmp_path, SETTINGS.format(top="", more=both), MOTHER))


def test_each_ruling_has_its_ground(tmp_path):
    more = decision("D", "exclude") + decision("C", "use-for-equivalence", "2001-01-01")
    path = folder(tmp_path, SETTINGS.format(top="", more=more), MOTHER)
    candidates = evaluated(path).measurand.workings.candidates
    assert {c.label: (c.reference.ground, c.equivalence.ground) for c in candidates} == {
        "A (1990-01-01)": (Ground.ONLY_RESULT, Ground.EXPIRED),
        "B (2010-01-01)": (Ground.LATEST_RESULT, Ground.SUPERSEDED),
        "B (2020-01-01)": (Ground.NOT_PRIMARY, Ground.LATEST_RESULT),
        "C (2001-01-01)": (Ground.SUPERSEDED, Ground.CHOSEN_BY_DECISION),
        "C (2015-01-01)": (Ground.LATEST_RESULT, Ground.OTHER_CHOSEN_BY_DECISION),
        "D (2005-01-01)": (Ground.EXCLUDED_BY_DECISION, Ground.ONLY_RESULT),
    }
    assert [c.label for c in candidates if c.reference.displaced] == ["C (2001-01-01)"]
