"""An anonymous draft cannot be decoded from the schedule, the participants or earlier reports."""

import io
import re
import shutil
import zipfile

import openpyxl
import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.api.releasing import issue_of
from keycomp.documents.blocks import Table, plain_text
from keycomp.report.outline import final_report

from support import EXAMPLES, TRIALS, example, folder

pytestmark = pytest.mark.slow

LABS = '[labs]\nAlpha = { code = "P03" }\nBeta = { code = "P01" }\nGamma = { code = "P02" }\n'


def draft_of(source, tmp_path, **options):
    path = tmp_path / "draft.html"
    evaluation = keycomp.evaluate(source, **options)
    written = keycomp.write_report(evaluation, path, anonymous=True, overwrite=True)
    return path.read_text("utf-8"), written


def words_of(page):
    return re.sub(r"<(style|svg).*?</\1>|<[^>]+>", "", page, flags=re.DOTALL)


def rows_in(evaluation):
    report = final_report(for_publication(evaluation, anonymous=True), anonymous=True)
    (table,) = [block for block in report.blocks if isinstance(block, Table)]
    return [list(map(plain_text, row)) for row in table.rows]


def test_the_same_figures_give_the_same_file_whoever_measured_when_and_how(tmp_path):
    header = "lab,measured,value,u,method,comment\n"
    one = "Alpha,2020-01-05,10,1,a,x\nBeta,2020-06-07,11,2,b,y\nGamma,2021-03-09,13,1,c,z\n"
    other = "Gamma,2011-02-01,13,1,d,\nBeta,2012-04-01,11,2,e,\nAlpha,2013-05-01,10,1,f,late\n"
    first, _ = draft_of(folder(tmp_path / "one", LABS, header + one), tmp_path)
    second, _ = draft_of(folder(tmp_path / "other", LABS, header + other), tmp_path)
    assert first == second


@pytest.mark.parametrize("name", ["co-58", "ho-166m", "circulation", "correlated", "air-kerma"])
def test_no_date_link_digest_or_earlier_report_is_given(name, tmp_path):
    page, _ = draft_of(EXAMPLES / name, tmp_path)
    comparison = keycomp.load(EXAMPLES / name)
    words = words_of(page)
    # A drifting KCRV has its date, which belongs to no code.
    dates = set(re.findall(r"\d{4}-\d\d-\d\d", words))
    assert dates == ({"2020-01-15"} if name == "circulation" else set())
    assert not any(link.code in page for link in comparison.links)
    assert not any(digest in page for digest in comparison.inputs.values())
    assert "Ratel" not in words
    assert not any(re.search(rf"\b{lab}\b", words) for lab in comparison.entrants if len(lab) > 2)


@pytest.mark.parametrize("name", ["co-58", "circulation"])
def test_linked_or_fitted_results_give_only_d_and_u_in_the_order_of_their_codes(name):
    evaluation = keycomp.evaluate(EXAMPLES / name)
    rows = rows_in(evaluation)
    assert [row[0] for row in rows] == sorted(row[0] for row in rows)
    assert {len(row) for row in rows} == {3}
    assert len(rows) == len(evaluation.measurand.shown)


def test_the_figures_are_the_named_evaluations_even_from_a_simulation(tmp_path):
    path = folder(tmp_path / "k", LABS, "lab,value,u\nAlpha,10,1\nBeta,11,2\nGamma,13,1\n")
    named = keycomp.evaluate(path, "median", draws=2000).measurand
    coded = for_publication(keycomp.evaluate(path, "median", draws=2000), anonymous=True).measurand
    assert coded.reference == named.reference
    assert coded.result("P03").U == round(named.result("Alpha").U, 1)
    assert coded.pairs.between("P03", "P01") == named.pairs.between("Alpha", "Beta")


def test_a_reference_laboratory_has_no_row(tmp_path):
    path = folder(tmp_path / "k", LABS, "lab,value,u\nAlpha,10,1\nBeta,11,2\nGamma,13,1\n")
    assert [row[0] for row in rows_in(keycomp.evaluate(path, reference_lab="Beta"))] == [
        "P02",
        "P03",
    ]
    page, written = draft_of(path, tmp_path, reference_lab="Beta")
    assert "Beta" not in page and "P01" not in page
    assert "fewer than three codes" in written.warnings[0]


def test_results_with_references_of_their_own_give_neither(tmp_path):
    source = shutil.copy(TRIALS / "references" / "own-cylinders.csv", tmp_path)
    evaluation = keycomp.evaluate(source)
    assert {len(row) for row in rows_in(evaluation)} == {3}
    with pytest.raises(keycomp.InputError, match="cannot be anonymous"):
        keycomp.plot(evaluation, "results", anonymous=True)


def test_graphs_follow_the_codes_and_none_is_against_time():
    evaluation = keycomp.evaluate(EXAMPLES / "circulation", pairs=False)
    for kind in ("equivalence", "results", "matrix"):
        axes = keycomp.plot(evaluation, kind, anonymous=True).axes[0]
        names = [label.get_text() for label in axes.get_xticklabels()]
        assert names == [f"P{number:02}" for number in range(1, 12)]
    assert "P01" in keycomp.plot(evaluation, "pomplot", anonymous=True).labels()
    with pytest.raises(keycomp.InputError, match="cannot be anonymous"):
        keycomp.plot(evaluation, "stability", anonymous=True)


def test_only_harmless_text_and_the_references_that_it_cites_stay(tmp_path):
    own = (
        '[report]\ntitle = "NPL and others"\nmethods = "One used a well counter."\n'
        'references = ["The report of BIPM.RI(II)-K1.Co-58.", "A protocol.", "A schedule."]\n'
        'summary = """See [1, 2].\n\nThe lowest is from Czech\nRepublic."""'
    )
    words = words_of(draft_of(example(tmp_path, "co-58", after=own), tmp_path)[0])
    assert "See [1, 2]." in words and "[2]\u2002A protocol." in words
    assert not re.search("NPL|well counter|The report of|A schedule|The lowest", words)


def test_the_pilot_is_warned_of_a_laboratory_with_its_own_set_of_measurands(tmp_path):
    rows = "a,Alpha,1,1\na,Beta,2,1\na,Gamma,3,1\nb,Alpha,1,1\nb,Beta,2,1\n"
    path = folder(tmp_path / "k", LABS, "measurand,lab,value,u\n" + rows)
    pair, alone = draft_of(path, tmp_path)[1].warnings
    assert pair.startswith("Only two laboratories measured b,")
    assert alone.endswith("can recognise Gamma.")


def test_very_many_measurands_are_in_the_workbook_under_codes(tmp_path):
    labs = ("Alpha", "Beta", "Gamma")
    rows = "".join(f"m{m},{lab},{m + i},1\n" for m in range(31) for i, lab in enumerate(labs))
    path = folder(tmp_path / "k", LABS, "measurand,lab,value,u\n" + rows)
    keycomp.write_report(keycomp.evaluate(path, "mean"), tmp_path / "d.xlsx", anonymous=True)
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    assert list(book["Degrees of equivalence"].values)[5][:5] == ("m0", "P03", 0, 1, -1)
    assert not re.search("|".join(labs), str([list(sheet.values) for sheet in book]))


@pytest.mark.parametrize("stage", ["draft-a", "final"])
def test_a_release_sends_the_draft_alone_and_tells_the_pilot_the_rest(stage, tmp_path):
    path = example(tmp_path, "co-58", after='[report]\nconclusion = "PTB was excluded."')
    released = keycomp.release(path, stage, tmp_path / "out", anonymous=True)
    assert "names PTB" in released.warnings[0]
    archive = issue_of(keycomp.load(path), released.release).archive()
    names = zipfile.ZipFile(io.BytesIO(archive.data)).namelist()
    assert [name.rpartition(".")[2] for name in names] == ["pdf", "docx"]
