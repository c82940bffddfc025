"""Values with more digits than a float holds. The weighted means are taken in fractions."""

import io
import json
import re
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from pypdf import PdfReader

import keycomp
from keycomp.formats.archives import members_of

from support import TRIALS, rows_of, write

pytestmark = pytest.mark.slow

EIGHTEEN = TRIALS / "numbers" / "eighteen-digits.csv"
# Frequency ratios with 25 digits. With equal u the mean ends in 0012352(10).
RATIOS = ["1.207507039343337840012341", "1.207507039343337840012363", "1.207507039343337840012352"]


def digits(text):
    return re.sub(r"[\s\u202f]", "", text)


@pytest.fixture
def ratios(tmp_path):
    rows = "".join(f"{lab},{value},1.8e-23\n" for lab, value in zip("ABC", RATIOS, strict=True))
    return write(tmp_path / "ratios.csv", "lab,value,u\n" + rows)


def test_the_terminal_and_the_json(run):
    rows = rows_of(EIGHTEEN)
    weights = [1 / Fraction(u) ** 2 for *_, u in rows]
    mean = sum(w * Fraction(row[1]) for w, row in zip(weights, rows, strict=True)) / sum(weights)
    arguments = "evaluate", EIGHTEEN, "--method", "weighted-mean"
    out, (found,) = run(*arguments).out, json.loads(run(*arguments, "--json").out)["measurands"]
    assert "518000000000123.088(63)" in out
    assert all(value in out for _, value, _ in rows)
    assert [r["value_text"] for r in found["results"]] == [row[1] for row in rows]
    assert abs(Fraction(found["reference"]["value_text"]) - mean) < 1e-9
    assert found["reference"]["value"] == float(mean)


@pytest.mark.parametrize("ending", ["html", "tex", "docx", "pdf", "xlsx"])
def test_every_report(ratios, tmp_path, ending):
    path = tmp_path / f"report.{ending}"
    keycomp.write_report(keycomp.evaluate(ratios, "weighted-mean"), path)
    if ending == "pdf":
        text = "".join(page.extract_text() for page in PdfReader(path).pages)
    elif ending == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
        text = "|".join(str(cell) for page in book for row in page.values for cell in row)
    else:
        data = (
            members_of(path.read_bytes())["word/document.xml"]
            if ending == "docx"
            else path.read_bytes()
        )
        text = re.sub(r"<[^>]*>|\\,|[{}]", "", data.decode())
    assert all(value in digits(text) for value in [*RATIOS, RATIOS[2] + "(10)"])


def test_the_other_views(run, ratios):
    assert RATIOS[1] in run("explain", ratios, "B").out
    assert RATIOS[2] in run("compare", ratios, "--draws", 2000).out
    trial = run("evaluate", ratios, "--method", "weighted-mean", "--without", "A").words
    assert "a change of 5.5e-24" in trial  # From ...352 to the mean of ...363 and ...352.
    assert list(keycomp.evaluate(ratios).to_frame()["value_text"]) == RATIOS


def test_a_graph_shows_the_differences_from_a_round_value(ratios):
    axes = keycomp.plot(keycomp.evaluate(ratios), "results").axes[0]
    nominal = Decimal(digits(axes.get_ylabel()).split("−")[1])
    (points,) = (line for line in axes.lines if line.get_label() == " results")
    assert list(points.get_ydata()) == [float(Decimal(value) - nominal) for value in RATIOS]
