"""A report gives a finding's cause and never its remedies, and credits the data that were used."""

from dataclasses import replace

import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.documents.blocks import Bullets, Heading, Paragraph, Table, plain_text
from keycomp.messages import Advice, Option, Place, answers_of
from keycomp.messages.wording import PYTHON, TERMINAL
from keycomp.model.findings import note
from keycomp.report.kcdb import abstract
from keycomp.report.outline import final_report

from support import ROOT, folder, of_lists, write


def text_of(evaluation):
    """Return all the paragraphs and lists of the evaluation's report."""
    texts = []
    for block in final_report(evaluation).blocks:
        if isinstance(block, Paragraph):
            texts.append(plain_text(block.text))
        elif isinstance(block, Bullets):
            texts += map(plain_text, block.items)
    return " ".join(texts)


def with_a_doubt(tmp_path):
    return keycomp.evaluate(ROOT / "tests" / "data" / "format-1-additions" / "read-options")


def with_an_outlier(tmp_path):
    rows = (
        f"{measurand},L{i},{10 + i % 3 + (8 if i == 11 else 0)},1\n"
        for measurand in ("x", "y")
        for i in range(12)
    )
    return keycomp.evaluate(write(tmp_path / "t.csv", "measurand,lab,value,u\n" + "".join(rows)))


def with_too_few_draws(tmp_path):
    comparison = keycomp.from_results("ABCDE", [1, 2, 3, 4, 9], [1, 1, 1, 1, 1])
    return keycomp.evaluate(comparison, "median", draws=1000)


def with_a_common_source(tmp_path):
    source = {"source": "standard", "labs": list("ABC"), "u": "0.5"}
    return of_lists([1, 2, 4], [1, 1, 1], "mean", correlations=[source])


@pytest.mark.parametrize(
    ("check", "make"),
    [
        ("doubt", with_a_doubt),
        ("outlier", with_an_outlier),
        ("convergence", with_too_few_draws),
        ("correlations", with_a_common_source),
    ],
)
def test_no_report_holds_a_remedy(tmp_path, check, make):
    evaluation = make(tmp_path)
    text = text_of(evaluation)
    finding = next(finding for finding in evaluation.findings if finding.check == check)
    assert finding.cause in text
    assert finding.remedies
    for finding in evaluation.findings:
        for remedy in finding.remedies:
            if isinstance(remedy, Advice):
                assert TERMINAL.advice(remedy) not in text
                assert PYTHON.advice(remedy) not in text
        assert not any(f"If {answer.meaning}" in text for answer in answers_of(finding))
    assert " --" not in text


def test_a_cause_is_printed_whatever_its_words():
    cause = "It is off. Check weights were used."
    finding = note("method", cause, "Ask the pilot.", Advice("Give ", Option("draws"), "."))
    text = text_of(replace(of_lists([1, 2], [1, 1]), findings=(finding,)))
    assert cause in text
    assert "Ask the pilot" not in text
    assert "draws" not in text


def test_rows_with_one_cause_share_a_remark():
    findings = tuple(
        note("missing-result", "there is no value.", at=Place("data/t.csv", row)) for row in (3, 5)
    )
    text = text_of(replace(of_lists([1, 2], [1, 1]), findings=findings))
    assert "In t.csv, rows 3 and 5: there is no value." in text


def test_an_anonymous_draft_does_not_give_the_place_of_a_finding():
    comparison = keycomp.from_results(["NPL", "PTB"], [1, 2], [1, 1])
    finding = note("missing-result", "NPL has no value.", lab="NPL", at=Place("NPL.csv", 3))
    evaluation = keycomp.evaluate(replace(comparison, findings=(finding,)))
    text = str(final_report(for_publication(evaluation, anonymous=True), anonymous=True).blocks)
    assert "A result is missing" in text
    assert "NPL" not in text


@pytest.mark.parametrize(
    ("half_life", "impurities", "cites_decay_data", "cites_reference_values"),
    [
        ('half_life = "70.0(1) d"', "", False, False),
        ("", "", True, False),
        ('half_life = "70.0(1) d"', "Co-60: 0.50(2) %", True, True),
    ],
)
def test_raw_readings_credit_only_the_data_that_they_use(
    tmp_path, half_life, impurities, cites_decay_data, cites_reference_values
):
    settings = f'nuclide = "Co-58"\n{half_life}\n[sir]\nradium_reference_date = 1976-01-01\n'
    table = (
        "lab,measured,activity / kBq,reference_date,u_a / %,u_b / %,current_ratio,radium_ratio,"
        f"impurities\nA,2020-03-21,3000,2020-03-01 00:00,0.3,0.4,0.5(1),0.3(1),{impurities}\n"
    )
    text = text_of(keycomp.evaluate(folder(tmp_path, settings, table)))
    assert ("Decay data are taken from the DDEP" in text) == cites_decay_data
    assert ("Other nuclides' reference values are the BIPM's" in text) == cites_reference_values


def test_a_caption_names_its_measurand_whatever_the_name(tmp_path):
    header, *rows = (ROOT / "tests/data/circulations/drift/results.csv").read_text().splitlines()
    lines = [f"measurand,{header}", *(f"{name},{row}" for name in ("t", "p") for row in rows)]
    path = folder(tmp_path, '[circulation]\ndrift = "linear"\n', "\n".join(lines))
    blocks = final_report(keycomp.evaluate(path)).blocks
    tables = [block for block in blocks if isinstance(block, Table) and block.name == "Corrections"]
    # The caption ends in "for that", which does not name the measurand t.
    assert [plain_text(table.caption).split(". ")[1] for table in tables] == ["t", "p"]


def test_an_abstract_keeps_the_heading_of_its_doubts(tmp_path):
    evaluation = with_a_doubt(tmp_path)
    blocks = abstract(evaluation, final_report(evaluation)).blocks
    headings = [plain_text(block.text) for block in blocks if isinstance(block, Heading)]
    assert [heading.partition(":")[0] for heading in headings] == ["In doubt", "Abstract"]
