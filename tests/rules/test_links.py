"""Links. Expected values follow from x_i = (A/m)_i L and Michotte and Ratel's equation (10)."""

import math

import pytest

from support import change, checks, evaluated, example, folder, refusal

SIR = """lab,measured,value / kBq,u / kBq,u_sir / %
A,2000-03-01,1000,5,0.3
B,2010-03-01,1010,6,0.4
C,1995-01-01,990,8,0.1
D,2005-01-01,1004,7,0.1
"""
FIRST = "lab,value,u\nA,10,0.04\nC,10.1,0.04\nD,9.8,0.04\nE,9.9,0.04\nF,10,0.04\n"
SECOND = "lab,value,u\nB,5.05,0.02\nE,5.1,0.02\n"
LINKS = """code = "K1"
rules = "sir-2003"
{top}
[[link]]
code = "R1"
year = 2000
results = "first.csv"
through = ["A"]
{first}
[[link]]
code = "R2"
year = 2010
results = "second.csv"
through = ["B"]
"""


def linked(tmp_path, top="", first="", sir=SIR, more=""):
    return folder(
        tmp_path, LINKS.format(top=top, first=first) + more, sir, first=FIRST, second=SECOND
    )


def shown(path):
    return [(r.lab, r.comparison, round(r.value, 6)) for r in evaluated(path).measurand.shown]


def test_the_newest_of_direct_and_linked_results_is_shown(tmp_path):
    assert shown(linked(tmp_path)) == [
        ("A", "K1", 1000), ("D", "K1", 1004), ("B", "K1", 1010),
        ("C", "R1", 1010), ("F", "R1", 1000), ("E", "R2", 1020),
    ]  # fmt: skip


def test_a_superseded_direct_result_stays_in_the_reference_value(tmp_path):
    assert evaluated(linked(tmp_path)).measurand.reference.value == pytest.approx(1001)


def test_the_link_cancels_between_results_that_share_it(tmp_path):
    ours = evaluated(linked(tmp_path)).measurand
    assert ours.result("F").u == pytest.approx(5)
    assert ours.pairs.between("F", "A")[1] == pytest.approx(2 * math.sqrt(25 + 25 - 2 * 9))
    assert ours.pairs.between("F", "C")[1] == pytest.approx(2 * math.sqrt(16 + 16 + 0.03**2))
    assert ours.pairs.between("F", "B")[1] == pytest.approx(2 * math.sqrt(25 + 36))


def test_full_propagation_correlates_a_linked_result_with_the_reference(tmp_path):
    published, full = (
        evaluated(linked(tmp_path), propagation=p).measurand for p in ("published", "full")
    )
    wvw = (25 + 36 + 64 + 49) / 16
    assert published.result("F").U == pytest.approx(2 * math.hypot(5, published.reference.u))
    assert full.result("F").U == pytest.approx(2 * math.sqrt(25 - 2 * 9 / 4 + wvw))
    assert full.reference.u == pytest.approx(math.sqrt(wvw))


def test_a_later_submission_of_the_linking_laboratory_does_not_move_the_link(tmp_path):
    later = SIR + "A,2015-01-01,1100,5,0.3\n"
    ours = evaluated(linked(tmp_path, sir=later))
    assert ours.measurand.result("F").value == pytest.approx(1000)
    assert ours.measurand.pairs.between("F", "A")[1] == pytest.approx(2 * math.sqrt(50))
    assert ("link-submission", "A") in checks(ours)
    named = linked(tmp_path, first="measured = { A = 2015-01-01 }", sir=later)
    assert evaluated(named).measurand.result("F").value == pytest.approx(1100)


def test_as_of_leaves_out_a_later_link(tmp_path):
    assert ("E", "R1", 990) in shown(linked(tmp_path, top="as_of = 2006-01-01"))


def test_a_linked_result_can_be_withdrawn(tmp_path):
    more = '[[decision]]\nlab = "C"\ncomparison = "R1"\naction = "withdraw"\n'
    assert ("C", "K1", 990) in shown(linked(tmp_path, more=more))


def test_a_stated_u_link_gives_the_two_missing_figures_of_i123(tmp_path):
    path = example(tmp_path, "i-123", after='u_link = "0.28 %"')
    ours = evaluated(path).measurand
    assert ours.result("NPL").u == 440
    printed = [
        round(ours.pairs.between(*labs)[1], -2)
        for labs in [("NPL", "IRMM"), ("NPL", "LNE-LNHB"), ("IRMM", "LNE-LNHB")]
    ]
    assert printed == [1400, 900, 1700]


def test_a_link_with_no_u_sir_says_so(tmp_path):
    assert ("link-uncertainty", "A") in checks(
        evaluated(linked(tmp_path, sir=SIR.replace("5,0.3", "5,")))
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('["A"]', '["AA"]', "Did you mean 'A'?"),
        ('["B"]', '["A"]', "A has no result in R2"),
        ('["A"]', "[]", "names no laboratory"),
        ('"R2"', '"R1"', "used twice"),
        ("first.csv", "frist.csv", "Did you mean 'first.csv'?"),
        (
            "year = 2000",
            "year = 2000\nalready_linked = true\nu_link = '9 %'",
            "more than its whole",
        ),
    ],
)
def test_refusals(tmp_path, old, new, words):
    change(linked(tmp_path) / "comparison.toml", old, new)
    assert words in refusal(tmp_path)
