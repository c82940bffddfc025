"""What people see of circulations and of propagated links."""

import pytest

import keycomp
from keycomp.api.publishing import for_publication
from keycomp.documents.blocks import Table, plain_text
from keycomp.report.outline import final_report

from support import ROOT, evaluated, folder

CASES = ROOT / "tests" / "data" / "circulations"
DRIFT = (CASES / "drift" / "results.csv").read_text()


def table(evaluation, name):
    blocks = final_report(evaluation).blocks
    found = next(b for b in blocks if isinstance(b, Table) and b.name == name)
    return [list(map(plain_text, row)) for row in found.rows]


@pytest.fixture
def drift(tmp_path):
    return evaluated(folder(tmp_path, '[circulation]\ndrift = "linear"\n', DRIFT))


def test_the_report_lists_every_row(drift):
    rows = [line.split(",") for line in DRIFT.splitlines()[1:]]
    assert sorted(table(drift, "Measurements")) == sorted(rows)


def test_the_printed_covariances_give_the_pairs(drift):
    v = [list(map(float, row[1:])) for row in table(drift, "Covariance matrix")]
    found = 2 * (v[0][0] + v[1][1] - 2 * v[0][1]) ** 0.5
    assert found == pytest.approx(drift.measurand.pairs.U[0, 1], rel=1e-3)


def test_the_graph_has_a_panel_for_each_artefact(drift):
    assert [a.get_title("left") for a in keycomp.plot(drift, "stability").axes] == ["R1", "R2"]
    with pytest.raises(keycomp.InputError, match="takes a circulation"):
        keycomp.plot(evaluated(CASES / "offset-link"), "stability")


@pytest.mark.parametrize("named", ["", 'artefact = "Pilot2"'])
def test_codes_hide_the_artefacts_and_keep_the_kcrv(tmp_path, named):
    rows = DRIFT.replace("R1", "Pilot1").replace("R2", "Pilot2")
    ours = evaluated(folder(tmp_path, f'[circulation]\ndrift = "linear"\n{named}\n', rows))
    hidden = for_publication(ours, True)
    assert hidden.measurand.reference.value == pytest.approx(ours.measurand.reference.value)
    assert "Pilot" not in repr(final_report(hidden, anonymous=True).blocks)


def test_an_offset_is_worded_as_one():
    ours = evaluated(CASES / "offset-link")
    assert "by the offset h = 0.841" in " ".join(str(ours).split())
    differences = [float(row[3]) for row in table(ours, "Linking laboratories")]
    assert differences == [0.842, 0.821, 0.855]  # 1.197 - 0.355, and so on.
