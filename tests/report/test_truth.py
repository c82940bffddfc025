"""A report accounts for every result, and says nothing that its facts do not bear out."""

import shutil
from dataclasses import replace
from decimal import Decimal

import pytest
from forms import filled

import keycomp
from keycomp.api.grid import TYPED_K, RowEdit, grid_in, prepare_grid
from keycomp.api.record_files import RecordFiles
from keycomp.documents.blocks import (
    Band,
    Bullets,
    Figure,
    Formula,
    Paragraph,
    Table,
    plain_text,
    spans,
)
from keycomp.model.frozen import Frozen
from keycomp.quantities.dates import Date
from keycomp.record.freezing import as_released
from keycomp.report.anonymity import anonymous
from keycomp.report.decoding import what_may_decode
from keycomp.report.outline import final_report

from outside import bipm_file, needs_bipm
from support import EXAMPLES, ROOT, example, folder, write

pytestmark = pytest.mark.slow

ADDITIONS = ROOT / "tests" / "data" / "format-1-additions"
WEIGHTED = '[reference]\nmethod = "weighted-mean"\n'
FOUR = "lab,measured,value,u\nA,2020-01-01,10,1\nB,2020-02-01,11,1\nC,2020-03-01,9,1\n"
FAILED = FOUR + "D,2020-04-01,20,1\n"
LINK = """
[[link]]
code = "RMO"
year = 2023
results = "rmo.csv"
through = ["A"]
kind = "offset"
"""
RMO = "lab,value,u\nA,5,1\nD,5.5,1\n"


def decision(lab, action, more=""):
    return (
        f'[[decision]]\nlab = "{lab}"\naction = "{action}"\nreason = "A leak."\n'
        f'approved = "the participants"\n{more}\n'
    )


def report_of(source, **options):
    return final_report(keycomp.evaluate(source, **options))


def plain(text):
    return plain_text(text).replace("\u00a0", " ")


def paragraphs(report):
    return [plain(block.text) for block in report.blocks if isinstance(block, Paragraph)]


def everything(report):
    """Return all the words of a report, with those of its tables and captions."""
    parts = paragraphs(report)
    for block in report.blocks:
        if isinstance(block, Table | Figure):
            parts.append(plain(block.caption))
        if isinstance(block, Table):
            parts += [" | ".join(map(plain, row)) for row in (block.header, *block.data_rows)]
        if isinstance(block, Formula | Bullets):
            parts += map(plain, block.lines if isinstance(block, Formula) else block.items)
    return "\n".join(parts)


def rows(report, name):
    """Return the rows of the first table with this name, each by its headers without units."""
    table = next(one for one in report.blocks if isinstance(one, Table) and one.name == name)
    headers = [plain(cell).split(" / ")[0] for cell in table.header]
    data = (row for row in table.rows if not isinstance(row, Band))
    return [dict(zip(headers, map(plain, row), strict=True)) for row in data]


def bipm(name):
    return report_of(bipm_file(name))


# Every result is accounted for


def test_a_failed_result_does_not_vanish_behind_a_linked_one(tmp_path):
    path = folder(tmp_path, WEIGHTED + decision("D", "exclude") + LINK, FAILED, rmo=RMO)
    said = paragraphs(report_of(path))
    warning = "A result of D that another has replaced differs from the KCRV by more than its"
    assert warning in said[0]
    assert sum(warning in one for one in said) == 2  # The conclusion has it too.
    # The KCRV is 10 with u_R^2 = 1/3, so U = 2 (1 + 1/3)^(1/2).
    assert (
        "The direct result of D (2020-04-01) has no degree of equivalence: superseded by the result "
        "of RMO. It differs from the KCRV by D = 10.0, which is more than the expanded uncertainty "
        "U = 2.3."
    ) in said


@pytest.mark.parametrize("method", ["weighted-mean", "pmm", "median"])
def test_a_replaced_member_of_the_kcrv_is_compared_with_it(tmp_path, method):
    path = folder(tmp_path, LINK, FOUR + "D,2020-04-01,10.5,1\n", rmo=RMO)
    said = everything(report_of(path, method=method))
    assert "A further result of D has no degree of equivalence." in said
    assert "which is within the expanded uncertainty" in said


def test_a_replaced_result_of_a_circulation_is_accounted_for(tmp_path):
    path = example(tmp_path, "circulation", after=decision("C", "exclude"))
    regional = path / "regional.csv"
    write(regional, regional.read_text("utf-8").replace("\nP,", "\nC,"))
    said = everything(report_of(path))
    assert "The direct result of C has no degree of equivalence" in said
    assert "It differs from the KCRV by D = 1.5" in said


def test_each_of_several_measurands_accounts_for_a_withdrawn_result(tmp_path):
    lines = [f"{name},{line}" for name in ("Pb", "Cd") for line in FAILED.splitlines()[1:]]
    table = "\n".join(["measurand,lab,measured,value,u", *lines])
    settings = decision("D", "withdraw", 'measurand = "Pb"') + LINK + 'measurand = "Pb"'
    said = everything(report_of(folder(tmp_path, settings, table, rmo=RMO)))
    assert "One further result, of D, was withdrawn." in said
    assert "no degree of equivalence: withdrawn: A leak (approved: the participants).\n" in said


def test_the_summary_names_a_laboratory_whose_result_is_hidden(tmp_path):
    settings = WEIGHTED + decision("D", "exclude") + decision("D", "hide")
    report = report_of(folder(tmp_path, settings, FAILED))
    assert paragraphs(report)[0].endswith("No degree of equivalence is given for D.")
    assert rows(report, "Not in the KCRV")[0]["Why"] == (
        "excluded: A leak (approved: the participants)"
    )
    assert "by decision" not in everything(report)


# Corrections, and results as they were reported


def test_only_the_corrections_after_draft_a_are_listed(tmp_path):
    path = folder(tmp_path / "k", 'code = "K"', FAILED)
    keycomp.correct(path, "A", "10.1", reason="The pilot's typing.")
    assert "The pilot's typing." not in everything(report_of(path))
    keycomp.release(path, "draft-a", tmp_path / "sent")
    keycomp.correct(path, "D", "10.2", reason="Two digits were swapped.")  # On the same day.
    (row,) = rows(report_of(path), "Corrected results")
    assert (row["Laboratory"], row["Was"], row["Reason"]) == (
        "D",
        "20(1)",
        "Two digits were swapped.",
    )
    assert row["Is"].startswith("10.2")


def test_a_correction_does_not_publish_a_withdrawn_result(tmp_path):
    correction = (
        '[[correction]]\nlab = "D"\ncorrected = 2021-02-01\nwas = "777(1)"\nnow = "20(1)"\n'
        'reason = "A slip."\n'
    )
    record = keycomp.load(folder(tmp_path, decision("D", "withdraw") + correction, FAILED))
    report = report_of(replace(record, frozen=(Frozen("draft-a", 1, Date.of(2020)),)))
    assert rows(report, "Corrected results")[0]["Reason"] == "A slip."
    assert "777(1)" not in everything(report)


def reported(path):
    return [(row["U_lab"], row["k_lab"]) for row in rows(report_of(path), "Results")]


def test_a_table_of_expanded_uncertainties_is_shown_so(tmp_path):
    table = "lab,value,U,k\nA,10.00,0.25,2\nB,10.123,0.40,2.3\nC,10.1,0.2,1\n"
    path = write(tmp_path / "t.csv", table)
    expected = [("0.25", "2"), ("0.400", "2.3"), ("", "")]
    assert [(Decimal(U or 0), k) for U, k in reported(path)] == [
        (Decimal(U or 0), k) for U, k in expected
    ]
    assert rows(report_of(path), "Results")[1]["x_i"] == "10.123"
    keycomp.convert(path, tmp_path / "record")
    assert reported(tmp_path / "record") == reported(path)


@pytest.mark.parametrize("name", ["reported-k", "reported-k.xlsx"])
def test_a_stored_reported_k_opens(name):
    assert reported(ADDITIONS / name) == [("0.30", "2"), ("0.50", "2.5"), ("", "")]
    assert keycomp.evaluate(ADDITIONS / name).measurand.result("B").u == pytest.approx(0.2)


def test_a_form_keeps_its_k_until_another_uncertainty_replaces_it(tmp_path):
    path = shutil.copytree(ADDITIONS / "reported-k", tmp_path / "k")
    form = filled(path, "D", tmp_path / "D.xlsx", [{"value": 10.15, "U": 0.64, "k": 2.13}])
    keycomp.add_forms(path, form)
    assert reported(path)[-1] == ("0.64", "2.13")
    keycomp.correct(path, "D", "10.16", reason="A slip.")
    assert reported(path)[-1] == ("0.64", "2.13")
    keycomp.correct(path, "D", u="0.3", reason="A slip.")
    assert reported(path)[-1] == ("", "")


def test_the_grid_keeps_a_typed_k_until_another_uncertainty_replaces_it(tmp_path):
    path = folder(tmp_path, "", "lab,value,u\nA,10.0,0.1\nB,10.1,0.1\n")
    files = RecordFiles(path)
    typed = {"lab": "C", "value": "10.2", "u": "0.50", TYPED_K: "2"}
    prepare_grid(files, None, [RowEdit(None, typed)], "").save()
    assert reported(path)[-1] == ("0.5", "2")
    *_, saved = grid_in(files, None).rows.values()
    assert saved == typed
    standard = {**saved, "u": "0.3", TYPED_K: "1"}
    prepare_grid(files, None, [RowEdit(saved, standard)], "A slip.").save()
    assert "U_lab" not in everything(report_of(path))


def test_an_impossible_reported_k_is_refused(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u,k_reported\nA,10,1,95\nB,11,1,\n")
    with pytest.raises(keycomp.InputError, match="95 is not a coverage factor"):
        keycomp.load(path)


# Circulations


def test_a_drifting_kcrv_is_never_given_without_its_artefact_and_date():
    lines = everything(report_of(EXAMPLES / "circulation")).splitlines()
    with_kcrv = [line for line in lines if "x_R = 11.86" in line or "is 11.86(16)" in line]
    assert len(with_kcrv) == 4
    assert all("R1 on 2020-01-15" in line for line in with_kcrv)


def test_each_of_several_drifting_kcrvs_has_its_artefact_and_date(tmp_path):
    header, *lines = (EXAMPLES / "circulation" / "results.csv").read_text("utf-8").splitlines()
    table = [f"measurand,{header}", *(f"{name},{line}" for name in "XY" for line in lines)]
    settings = 'kind = "key"\n[circulation]\ndrift = "linear"'
    report = report_of(folder(tmp_path, settings, "\n".join(table)))
    assert {row["Value of"] for row in rows(report, "KCRVs")} == {"R1 on 2020-01-15"}
    assert everything(report).count("11.86(16) µΩ/Ω, for R1 on 2020-01-15") == 2


@pytest.mark.parametrize("drift", ["none", "linear", "quadratic"])
def test_measurements_are_corrected_before_two_artefacts_are_averaged(drift):
    report = report_of(EXAMPLES / "circulation" / "results.csv", drift=drift)
    first, second = (row for row in rows(report, "Corrections") if row["Laboratory"] == "A")
    for row, y in ((first, 12.60), (second, -3.67)):
        corrections = float(row.get("For drift", 0)) + float(row["To R1"])
        assert float(row["Corrected"]) == pytest.approx(y + corrections, abs=0.011)
    mean = (float(first["Corrected"]) + float(second["Corrected"])) / 2  # They have equal u.
    assert float(first["x_i"]) == pytest.approx(mean, abs=0.011)
    assert "loop" not in everything(report)


def test_the_order_of_the_loops_is_given():
    route = rows(report_of(ADDITIONS / "history"), "Loops")[0]
    assert list(route.values()) == ["W1", "Pilot, PTB, Pilot"]


# Sentences that need their facts


def test_nothing_is_said_to_cancel_where_nothing_is_shared(tmp_path):
    said = everything(report_of(folder(tmp_path, LINK, FOUR, rmo=RMO)))
    assert "two results are taken as independent" in said
    assert "cancels" not in said
    assert "u_sys" not in said
    assert "For B and E, what the two results share, such as u_sys, cancels" in everything(
        report_of(EXAMPLES / "circulation")
    )


def test_results_with_a_dark_uncertainty_are_not_called_consistent(tmp_path):
    evaluation = keycomp.evaluate(write(tmp_path / "t.csv", FOUR + "D,2020-04-01,12,1\n"))
    assert evaluation.measurand.consistency.consistent
    assert evaluation.measurand.reference.tau > 0
    said = everything(final_report(evaluation))
    assert "no significant excess scatter" in said
    assert "consistent" not in said


def test_the_test_for_outliers_is_not_called_a_normalized_error(tmp_path):
    table = FAILED + "E,2020-05-01,10,1\nF,2020-05-01,10,1\nG,2020-05-01,10,1\nH,2020-05-01,10,1\n"
    said = everything(report_of(write(tmp_path / "t.csv", table), method="weighted-mean"))
    assert "times the scatter that the method's test expects, and the limit is 2.5" in said
    assert "normalized" not in said


def test_a_factor_between_equal_units_has_no_unit(tmp_path):
    table = "lab,value / (mg/kg),u / (mg/kg)\nA,10,1\nB,11,1\n"
    link = '[[link]]\ncode = "RMO"\nyear = 2023\nresults = "rmo.csv"\nthrough = ["A"]\n'
    path = folder(tmp_path, link, table, rmo=table.replace("A,10", "A,5").replace("B", "P"))
    said = everything(report_of(path))
    assert "L = 2" in said
    assert "mg/kg per" not in said


def test_an_empty_list_of_methods_leaves_no_commas(tmp_path):
    table = (
        'lab,value,u,method,method_text\nA,10,1,4P-PC-BP-NA-GR-CO,", , ,"\nB,11,1,,"TDCR, , CN,"\n'
    )
    methods = rows(report_of(write(tmp_path / "t.csv", table)), "Methods")
    assert [row["Method"] for row in methods] == ["4P-PC-BP-NA-GR-CO", "TDCR, CN"]


def test_the_sir_is_described_as_it_is():
    said = everything(report_of(EXAMPLES / "correlated"))
    assert "source is corrected for its decay" in said
    assert "or is traceable to one of its own" in said
    assert "neither a primary standardization nor traceable to one" in said


def test_the_provenance_names_the_propagation_only_if_it_is_not_the_usual_one():
    assert "ropagat" not in str(rows(report_of(EXAMPLES / "co-58"), "Provenance"))
    full = rows(report_of(EXAMPLES / "co-58", propagation="full"), "Provenance")
    assert {"Item": "Uncertainties", "Value": "propagated from the full covariance matrix"} in full


# The BIPM's files


@needs_bipm
@pytest.mark.parametrize("name", ["Ac-225", "Ba-133", "Cd-109", "Co-60", "Y-88"])
def test_the_words_of_the_program_stay_out(name):
    said = everything(bipm(name))
    for words in ("by decision", "a decision", "flagged", "not established", "is on record"):
        assert words not in said


@needs_bipm
def test_an_expired_result_has_that_one_reason():
    said = paragraphs(bipm("Cd-109"))
    assert "of BIPM and NMIJ have expired" in said[1]
    (absent,) = (one for one in said if one.startswith("No degree") and "NMIJ" in one)
    assert absent.endswith("more than 20 years old.")


@needs_bipm
def test_a_result_that_a_file_has_lost_is_not_called_withdrawn():
    said = everything(report_of(bipm_file("Na-22", "fair")))
    assert "the BIPM's database has no result" in said
    assert "withdrawn" not in said


@needs_bipm
def test_rounding_alone_is_no_change():
    # The release of 2016 has U = 1250 kBq for the PTB. It is now 1245, which is printed as 1200.
    table = next(one for one in bipm("Sn-113").blocks if getattr(one, "name", "") == "Changes")
    (ptb,) = (list(map(plain, row)) for row in table.data_rows if row[0] == "PTB")
    assert (ptb[2], ptb[4]) == ("1250", "unchanged")
    assert "NIST | 32 | 100 | 30 | unchanged" in everything(bipm("Cd-109"))  # Its U is 102.


# Statements that could mislead


def test_kinds_of_result_with_the_same_formula_share_it(tmp_path):
    shared = '[[correlation]]\nsource = "standard"\nlabs = ["A", "B"]\nu = "0.5"\n'
    path = folder(tmp_path, shared + decision("D", "exclude") + LINK, FAILED, rmo=RMO)
    assert everything(report_of(path, method="pmm")).count("U_i = 2") == 1


def test_a_year_that_stands_in_for_a_date_is_explained(tmp_path):
    said = everything(report_of(folder(tmp_path, LINK, FOUR, rmo=RMO)))
    assert "may give the year of its comparison" in said


def test_an_anonymous_bilateral_draft_counts_the_reference_laboratory(tmp_path):
    settings = '[reference]\nmethod = "laboratory"\nlab = "A"\n'
    path = folder(tmp_path, settings, "lab,value,u\nA,10,1\nB,15,1\n")
    summary = paragraphs(final_report(anonymous(keycomp.evaluate(path)), anonymous=True))[0]
    assert "results of one laboratory, besides the reference laboratory." in summary
    assert "The only degree of equivalence is larger than its expanded uncertainty" in summary


def test_a_release_says_whose_digests_it_lists(tmp_path):
    path = folder(tmp_path, WEIGHTED, FOUR)
    keycomp.release(path, "draft-a", tmp_path / "sent")
    record = keycomp.load(path)
    frozen_copy = "the copy of the record that was frozen with this release"
    assert frozen_copy in everything(report_of(as_released(record, record.frozen[0])))
    assert frozen_copy not in everything(report_of(record))


@needs_bipm
def test_what_the_database_holds_is_not_taken_for_a_statement_of_the_report():
    report = bipm("Sn-113")
    nist_1975 = rows(report, "Methods")[0]  # Its u is 2.9 %, and the file has 0 for both parts.
    assert (nist_1975["u_A"], nist_1975["u_B"]) == ("", "")
    said = everything(report)
    assert "quoted from the BIPM's database" in said  # One of them mentions another "Table 2".
    assert "compared at the digits that were published" in said  # D is 270 there, and else 300.


def test_a_laboratory_that_withdrew_is_a_participant_and_one_that_never_came_is_not(tmp_path):
    loops = '[circulation]\ndrift = "none"\nloops = { X = ["A", "B", "C", "D", "E"] }\n'
    report = report_of(folder(tmp_path, loops + decision("D", "withdraw"), FAILED))
    assert (
        "three laboratories reported results. One further result, of D, was"
        in paragraphs(report)[0]
    )
    assert rows(report, "Participants")[-1]["Measured"] == "2020-04-01 (withdrawn)"
    assert "This report has no result of E." in everything(report)


def test_the_count_of_laboratories_is_that_of_the_table_with_several_measurands(tmp_path):
    lines = [f"{name},{line}" for name in ("Pb", "Cd") for line in FAILED.splitlines()[1:]]
    table = "\n".join(["measurand,lab,measured,value,u", *lines])
    decisions = decision("C", "withdraw", 'measurand = "Cd"') + decision("D", "pilot-study")
    report = report_of(folder(tmp_path, decisions, table))
    assert len(rows(report, "Participants")) == 4
    assert "four laboratories reported" in paragraphs(report)[0]


def test_a_withdrawal_after_draft_a_is_said_to_be_so(tmp_path):
    path = folder(tmp_path, decision("C", "exclude"), FAILED)
    keycomp.release(path, "draft-a", tmp_path / "sent")
    settings = path / "comparison.toml"
    write(settings, settings.read_text("utf-8") + decision("D", "withdraw"))
    said = everything(report_of(path))
    assert "A withdrawal that concerns D came after Draft A" in said
    assert "An exclusion" not in said


def test_the_size_of_a_shared_source_is_given(tmp_path):
    shared = (
        '[[correlation]]\nsource = "standard"\nlabs = ["A", "B"]\nu = "2 %"\nfactor = [1, 0.5]\n'
    )
    assert (
        "The standard, shared by A and B, with the standard uncertainty 2 %, times 1 for A and "
        "0.5 for B."
    ) in everything(report_of(folder(tmp_path, shared, FOUR)))


@needs_bipm
def test_an_update_says_where_it_differs_from_its_own_publication():
    # The release of 2020 gives IRA a D of -73 MBq, but the file's flag gives it none.
    said = everything(bipm("Cd-109"))
    assert "the BIPM's release of 2020" in said
    assert "That release has a degree of equivalence for IRA, unlike this report." in said


@needs_bipm
def test_a_linked_comparison_that_has_expired_is_accounted_for():
    assert "The comparison CCRI(II)-K2.Ba-133 of 1984 is linked" in everything(bipm("Ba-133"))


def test_an_anonymous_evaluation_has_no_more_digits_than_its_tables():
    evaluation = keycomp.evaluate(EXAMPLES / "circulation")
    coded = anonymous(evaluation)
    printed = rows(final_report(coded, anonymous=True), "Degrees of equivalence")
    for result, row in zip(coded.measurand.shown, printed, strict=True):
        assert (result.D, result.U) == (float(row["D_i"].lstrip("*")), float(row["U_i"]))
        assert result.En == result.D / result.U
        assert len(Decimal(repr(result.u)).normalize().as_tuple().digits) <= 2


def test_rounding_for_an_anonymous_draft_keeps_the_verdict(tmp_path):
    exact = '[reference]\nmethod = "assigned"\nvalue = "0(0)"\n'
    path = folder(tmp_path, exact, "lab,value,u\nA,2.004,1\nB,1.996,1\n")
    results = anonymous(keycomp.evaluate(path)).measurand.shown
    assert sorted(result.equivalent for result in results) == [False, True]


def test_the_pilot_is_warned_of_a_hidden_member_and_of_telling_digits(tmp_path):
    table = "lab,artefact,value,u\nA,X,1.1,0.02\nB,X,1.2,0.02\nA,Y,2.1,0.02\nC,Y,2.2,0.02\nD,Y,2.1,0.02\n"
    settings = '[circulation]\ndrift = "none"\n' + decision("D", "hide")
    warnings = " ".join(what_may_decode(keycomp.evaluate(folder(tmp_path, settings, table))))
    assert "may be worked out from the others. That concerns D." in warnings
    assert "D has more digits than were reported" in warnings


def test_the_pilot_is_warned_of_a_drift_and_of_a_code_that_has_gone(tmp_path):
    path = example(tmp_path, "circulation")
    keycomp.release(path, "draft-a", tmp_path / "sent", anonymous=True)
    settings = path / "comparison.toml"
    write(settings, settings.read_text("utf-8") + decision("C", "withdraw"))
    warnings = " ".join(what_may_decode(keycomp.evaluate(path)))
    assert "the schedule then tells who is who" in warnings
    assert "who has joined or left can recognise C." in warnings


def test_a_link_through_a_result_that_the_parent_excludes_is_disclosed(tmp_path):
    folder(tmp_path / "key", WEIGHTED + decision("A", "exclude"), FOUR)
    settings = '[parent]\ncode = "K"\nresults = "../key"\nthrough = ["A"]\nkind = "offset"\n'
    table = "lab,value,u\nA,5,1\nP,5.5,1\nQ,15,1\n"
    path = folder(tmp_path / "regional", settings, table)
    assert "are published in K" in " ".join(what_may_decode(keycomp.evaluate(path)))
    said = everything(report_of(path))
    assert "A carries the link, although it has no result in the KCRV of K." in said
    assert "One degree of equivalence from that link, out of two, is larger than its" in said


@needs_bipm
def test_the_databases_flag_is_not_made_a_judgement_nor_its_report_number_a_nuclide():
    said = everything(bipm("Y-88"))
    assert "valid" not in said
    assert "Solution: negligible" not in said  # That comment is on an impurity.
    references = [one.text for one in bipm("Ce-139").blocks if isinstance(one, Paragraph)]
    assert any("TCRI-II Report Ce-139" in span for span in spans(references) if type(span) is str)


def test_a_latecomer_is_named_and_an_exclusion_that_was_reversed_is_not(tmp_path):
    path = folder(tmp_path, WEIGHTED, FOUR)
    keycomp.release(path, "draft-a", tmp_path / "sent")
    settings = path / "comparison.toml"
    reversal = decision("C", "exclude") + decision("C", "include")
    write(settings, settings.read_text("utf-8") + reversal)
    write(path / "submissions.csv", FAILED)
    said = everything(report_of(path))
    assert "There was no result of D in Draft A, version 1." in said
    assert "An exclusion" not in said


def test_a_value_keeps_its_digits_beside_an_uncertainty_in_per_cent(tmp_path):
    path = folder(tmp_path, WEIGHTED, "lab,value / lm,U / %,k\nA,2301.4,0.6,2\nB,2327,0.9,2\n")
    assert rows(report_of(path), "Results")[0]["x_i"] == "2301.4"


@needs_bipm
def test_a_gap_in_a_file_is_not_told_as_the_comparisons_history():
    report = report_of(bipm_file("Lu-177", "fair"))
    summary = " ".join(paragraphs(report)[:2])
    # The releases of 2022 and 2024 have the same figures for ANSTO, and both have IFIN-HH.
    assert "have changed" not in summary
    assert "no longer given" not in summary
    assert "lacks a published submission of IFIN-HH" in summary
    (ptb,) = (row for row in rows(report, "Methods") if row["Laboratory"] == "PTB")
    assert ptb["Method"].startswith("CIEMAT/NIST; 4π(PC)β-γ coincidence")
    assert (ptb["u_A"], ptb["u_B"]) == ("0.2", "0.4")  # The file has these for both methods.


@needs_bipm
def test_a_zero_that_a_file_has_dropped_does_not_hide_a_change():
    # The file has U = 0.2 MBq for 0.20 in the release of 2013. It is now 0.188.
    said = everything(report_of(bipm_file("Cs-137", "fair")))
    (nmisa,) = (
        line for line in said.splitlines() if line.startswith("NMISA") and "| 0.20 |" in line
    )
    assert nmisa.endswith("| 0.19")
