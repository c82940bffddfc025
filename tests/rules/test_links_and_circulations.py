"""Links where they meet a circulation's reference, a stated source, `as_of` and a what-if."""

import math

import pytest

import keycomp

from support import evaluated, folder

HEADER = "lab,artefact,measured,value / g,u,u_sys\n"
TWO_ARTEFACTS = HEADER + (
    "A,R1,2020-01-01,100.0,0.1,0.08\nA,R2,2020-01-01,200.0,0.1,0.08\n"
    "B,R1,2020-03-01,100.1,0.1,0.08\nB,R2,2020-03-01,200.1,0.1,0.08\n"
)
DRIFTING = HEADER + (
    "A,R1,2020-01-01,10.0,0.1,0.08\nA,R1,2020-03-01,10.2,0.1,0.08\n"
    "B,R1,2021-01-01,11.1,0.1,0.08\nC,R1,2020-02-01,10.1,0.1,0.08\n"
)
PLAIN = "lab,measured,value / g,u,u_sys\nA,2019-01-01,100,0.1,0.08\nB,2019-02-01,100.1,0.1,0.08\n"
REGIONAL = "lab,value / g,u,u_sys\nA,100.0,0.1,0.08\nP,100.4,0.1,0.08\n"
NO_DRIFT = '[circulation]\ndrift = "none"\n'
LINEAR = '[circulation]\ndrift = "linear"\n'
LINK = '[[link]]\ncode = "R"\nyear = 2021\nresults = "r.csv"\n'
RATIO = f'{LINK}through = ["A"]\n'
OFFSET = f'{RATIO}kind = "offset"\n'


def causes(findings):
    return " ".join(finding.cause for finding in findings)


def figures(evaluation):
    return [(result.lab, result.D, result.U) for result in evaluation.measurand.results]


# The artefact and the date that results refer to


@pytest.mark.parametrize(("artefact", "level"), [("R1", 100), ("R2", 200)])
def test_a_ratio_link_says_which_artefact_it_holds_for(tmp_path, artefact, level):
    settings = f'{NO_DRIFT}artefact = "{artefact}"\n{RATIO}'
    path = folder(tmp_path, settings, TWO_ARTEFACTS, r=REGIONAL)
    found = evaluated(path)
    # P is 0.4 % above A, which is 0.05 below the KCRV.
    assert found.measurand.result("P").D == pytest.approx(0.004 * level - 0.05)
    assert f"They hold for {artefact}." in causes(found.doubts)
    assert not keycomp.evaluate(keycomp.load(path, accept=["scale of R"])).doubts


@pytest.mark.parametrize(
    ("settings", "direct", "regional", "words"),
    [
        (LINEAR + RATIO, DRIFTING, REGIONAL, "hold for R1 on 2020-01-01"),
        (f'{RATIO}drift = "none"', PLAIN, TWO_ARTEFACTS.replace("B,", "P,"), "its own results"),
        (f'{NO_DRIFT}{LINK}factor = "1.000(1)"', TWO_ARTEFACTS, REGIONAL, "as values of R1"),
    ],
)
def test_so_does_any_link_that_depends_on_it(tmp_path, settings, direct, regional, words):
    assert words in causes(evaluated(folder(tmp_path, settings, direct, r=regional)).doubts)


@pytest.mark.parametrize(
    ("settings", "direct"),
    [
        (NO_DRIFT + OFFSET, TWO_ARTEFACTS),
        (NO_DRIFT + RATIO, TWO_ARTEFACTS.replace("200.0", "100.2").replace("200.1", "100.3")),
        (f'{NO_DRIFT}artefact = "R1"\n{LINK}factor = "1.000(1)"', TWO_ARTEFACTS),
    ],
)
def test_a_choice_that_does_not_matter_or_is_stated_raises_no_doubt(tmp_path, settings, direct):
    assert not evaluated(folder(tmp_path, settings, direct, r=REGIONAL)).doubts


def test_an_offset_shows_each_difference_with_its_u_and_that_of_its_weight(tmp_path):
    link = f'{LINK}through = ["A", "B"]\nkind = "offset"\n'
    regional = f"{REGIONAL}B,100.1,0.1,0.08\n"
    found = evaluated(folder(tmp_path / "a", LINEAR + link, DRIFTING, r=regional))
    a, b = found.measurand.workings.links[0].through
    # u_sys cancels, and leaves 0.06 in each row. A's two rows, 60 days apart, give the drift, and
    # B is 366 days from the first. On that first day A's result is its first row.
    assert (a.u, b.u) == pytest.approx((0.06 * 2**0.5, 0.06 * math.sqrt(2 + 2 * (366 / 60) ** 2)))
    # Without the drift, A's result is the mean of two rows: the variances are as 1.5 to 2.
    assert (a.u_without_fit, b.u_without_fit) == pytest.approx((0.06 * 1.5**0.5, 0.06 * 2**0.5))
    assert (a.weight, b.weight) == pytest.approx((4 / 7, 3 / 7))
    assert "0.52 0.085 0.429" in " ".join(found.explain("P").split())
    # P's own 0.1^2. The link's errors have rows of their own.
    assert "P in R, not shared 0.010000" in " ".join(found.explain("P").split())
    later = evaluated(
        folder(tmp_path / "b", f"{LINEAR}at = 2021-01-01\n{link}", DRIFTING, r=regional)
    )
    assert figures(later)[-1][1:] == pytest.approx(figures(found)[-1][1:])


# What is said to be independent

SOURCE = '[[correlation]]\nlabs = ["A", "B"]\nu = "0.05 g"\n'


def without_u_sys(table):
    return table.replace(",0.08", ",")


@pytest.mark.parametrize(
    ("more", "direct", "regional", "words"),
    [
        ("", without_u_sys(PLAIN), without_u_sys(REGIONAL), "are taken as independent"),
        (SOURCE, without_u_sys(PLAIN), without_u_sys(REGIONAL), "share only the stated sources"),
        ("", PLAIN, without_u_sys(REGIONAL), "for A in one of the two tables"),
        (NO_DRIFT, without_u_sys(PLAIN), REGIONAL, "for A in one of the two tables"),
    ],
)
def test_the_note_says_what_two_linking_results_share(tmp_path, more, direct, regional, words):
    found = evaluated(folder(tmp_path, OFFSET + more, direct, r=regional))
    assert words in causes(found.findings)
    shared = 0.05**2 if more == SOURCE else 0
    assert found.measurand.workings.links[0].u_offset ** 2 == pytest.approx(2 * (0.1**2 - shared))


def test_repeats_that_share_a_source_are_not_called_independent(tmp_path):
    found = evaluated(folder(tmp_path, LINEAR + SOURCE, without_u_sys(DRIFTING)))
    assert "independent but for any stated source" in causes(found.doubts)


# Rows after `as_of`

DATED = "lab,measured,value / g,u,u_sys\nA,2021-01-01,50,0.1,0.08\nP,2021-02-01,50.4,0.1,0.08\n"
LATER = "{},2022-03-01,77,0.1,0.08\n"


@pytest.mark.parametrize("link", [RATIO, OFFSET])
@pytest.mark.parametrize(
    ("in_direct", "in_regional"), [("A", ""), ("BB", ""), ("", "A"), ("", "P"), ("A", "AP")]
)
def test_a_later_row_is_as_good_as_deleted(tmp_path, link, in_direct, in_regional):
    direct = PLAIN + "".join(map(LATER.format, in_direct))
    regional = DATED + "".join(map(LATER.format, in_regional))
    whole = evaluated(folder(tmp_path / "a", f"as_of = 2022-01-01\n{link}", direct, r=regional))
    assert figures(whole) == figures(evaluated(folder(tmp_path / "b", link, PLAIN, r=DATED)))
    assert ("In the whole record A (2022-03-01)" in causes(whole.findings)) == (in_direct == "A")


def test_a_link_that_names_a_later_submission_waits_for_it(tmp_path):
    settings = f"as_of = 2022-01-01\n{RATIO}measured = {{ A = 2022-03-01 }}"
    found = evaluated(folder(tmp_path, settings, PLAIN + LATER.format("A"), r=DATED))
    assert "could not yet be linked" in causes(found.findings)


def test_a_what_if_does_not_see_a_later_row(tmp_path):
    later = "B,R1,2022-03-01,77,0.1,0.02\n"
    whole = folder(tmp_path / "a", f"as_of = 2022-01-01\n{LINEAR}", DRIFTING + later)
    short = folder(tmp_path / "b", LINEAR, DRIFTING)
    for typed in ("11.2(1)", "11.3(1) @2021-02-01"):
        ours, expected = (keycomp.what_if(path, [("B", typed)]).after for path in (whole, short))
        assert figures(ours) == figures(expected)


# What a what-if supposes of u_sys


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("10.200(79) @2020-03-01", "u_sys reduced in proportion to 0.0632 g"),  # 0.8 of 0.079
        ("10.3(2) @2020-04-01", "with a u_sys of 0.160 g, the same share"),  # 0.8 of 0.2
        ("10.2(2) @2020-03-01", "in place of its result. The record"),
    ],
)
def test_a_what_if_says_what_it_takes_for_u_sys(tmp_path, typed, words):
    trial = keycomp.what_if(folder(tmp_path, LINEAR, DRIFTING), [("A", typed)])
    assert words in causes(trial.after.findings)


@pytest.mark.parametrize(("artefact", "words"), [("R1", "copy of the table"), ("R2", "on R2")])
def test_a_what_if_asks_only_for_what_can_tell_two_rows_apart(tmp_path, artefact, words):
    path = folder(tmp_path, NO_DRIFT, f"{DRIFTING}B,{artefact},2021-01-01,11.2,0.1,0.08\n")
    with pytest.raises(keycomp.InputError, match=words):
        keycomp.what_if(path, [("B", "11.0(1) @2021-01-01")])


def test_a_linking_laboratory_on_another_artefact_is_in_doubt(tmp_path):
    (tmp_path / "a.csv").write_text("lab,value,u\nA,100,1\nB,101,1\nC,99.5,1\n")
    (tmp_path / "b.csv").write_text("lab,artefact,value,u\nA,S1,50,1\nP,S2,53.5,1\n")
    (tmp_path / "comparison.toml").write_text(
        'submissions = "a.csv"\n[[link]]\ncode = "L"\nyear = 2023\nresults = "b.csv"\n'
        'kind = "offset"\nthrough = ["A"]\n'
    )
    (doubt,) = keycomp.evaluate(tmp_path).doubts
    assert "The results of L are on the artefacts S1 and S2" in doubt.cause


@pytest.mark.parametrize("circulation", ["", '[circulation]\ndrift = "none"\n'])
def test_an_excluded_direct_result_that_carries_a_link_is_in_doubt(tmp_path, circulation):
    (tmp_path / "a.csv").write_text("lab,value,u,excluded\nA,100,1,\nB,102,1,yes\nC,100,1,\n")
    (tmp_path / "b.csv").write_text("lab,value,u\nB,50,1\nC,50,1\nP,50,1\n")
    (tmp_path / "comparison.toml").write_text(
        f'submissions = "a.csv"\n{circulation}[[link]]\ncode = "L"\nyear = 2023\n'
        'results = "b.csv"\nkind = "offset"\nthrough = ["B", "C"]\n'
    )
    (doubt,) = keycomp.evaluate(tmp_path).doubts
    assert (
        "B's direct result is excluded from the reference value, and still carries" in doubt.cause
    )
