"""Each format is written, then read back as a reader would see it."""

import html
import re
import subprocess

import docx
import openpyxl
import pypdf
import pytest

from keycomp.formats.archives import members_of

from bipm_files import SOUND, as_json, submission
from outside import needs_latex
from support import EXAMPLES, evaluated, example, rows_of, write

pytestmark = pytest.mark.slow

ENDINGS = ["pdf", "docx", "html", "tex", "xlsx"]
NAMES = ["=1+1", "<script>", "#panic()", "$\\frac{$", "_", "ČMI Győr", "ВНИИМ", "[x]"]
ODD_TABLE = "measurand,lab,value,u\n" + "".join(
    f"{m},{name},{10 + i},2\n" for m in ("Lead", "Tin") for i, name in enumerate(NAMES)
)


def shown(cell):
    if isinstance(cell.value, str):
        assert cell.data_type == "s"
        return cell.value
    return f"{cell.value:.{len(cell.number_format.split(';')[0].partition('.')[2])}f}"


def text_of(path):
    if path.suffix == ".pdf":
        text = "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    elif path.suffix == ".docx":
        body = docx.Document(path).element.body
        text = "\n".join("".join(r.text for r in p.xpath(".//w:r")) for p in body.xpath(".//w:p"))
    elif path.suffix == ".xlsx":
        text = " ".join(
            shown(c)
            for page in openpyxl.load_workbook(path)
            for row in page
            for c in row
            if c.value is not None
        )
    elif path.suffix == ".html":
        text = html.unescape(
            re.sub("<[^>]*>", "", re.sub("</t[dh]>", " ", path.read_text("utf-8")))
        )
    else:
        text = (
            path.read_text("utf-8")
            .replace("\\ensuremath{-}", "-")
            .replace("\\,", "")
            .replace("~", " ")
        )
        text = re.sub(r"(?<!\\)&|\\\\", " ", text)
    return " ".join(text.replace("−", "-").replace("\u202f", "").split())


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_printed_numbers_and_the_same_bytes_twice(run, tmp_path, ending):
    paths = [tmp_path / f"{name}.{ending}" for name in "ab"]
    for path in paths:
        assert run("report", EXAMPLES / "co-58", "-o", path).err == ""
    assert paths[0].read_bytes() == paths[1].read_bytes()
    text = text_of(paths[0])
    # The terminal's figures are checked against the publication elsewhere.
    terminal = run("evaluate", EXAMPLES / "co-58").out.splitlines()
    table = [
        " ".join(line.split()[-2:])
        for line in terminal
        if re.match(r"\S+ +\d{4}\S* +\d+ +\d+ +(\* )?\S+ +0\.\d\d$", line)
    ]
    matrix = [
        pair
        for line in terminal
        if not re.search(r"\d{4}", line)
        for pair in re.findall(r"-?0\.\d\d 0\.\d\d", line)
    ]
    assert (len(table), len(matrix)) == (12, 132)
    for pair in table + matrix:
        assert text.count(pair) >= (table + matrix).count(pair)
    assert ending == "xlsx" or "*0.14 0.08" in text  # A workbook marks by the cell's format.
    for words in (
        "16250(39) kBq",
        "UVVVR",
        "a pilot study",
        "before rounding.",
        "29.2456",
        "ionization chamber for gamma rays",
        "pile-up",
        "between laboratories, in MBq (",
    ):
        assert words in text
    assert evaluated(EXAMPLES / "co-58").comparison.inputs["submissions.csv"] in text


@pytest.mark.parametrize("ending", ["pdf", "docx", "html", "xlsx"])
def test_names_stay_text_and_another_field_gets_no_radionuclide_words(run, tmp_path, ending):
    path = tmp_path / f"r.{ending}"
    assert run("report", write(tmp_path / "t.csv", ODD_TABLE), "-o", path).err == ""
    text = text_of(path)
    assert f"The participants are {', '.join(NAMES[:-1])} and [x]." in text
    assert "Results for Tin" in text
    assert not re.search("SIR|ampoule|activity|nuclide|BIPM", text)
    assert b"<script" not in path.read_bytes()


@needs_latex
@pytest.mark.parametrize("source", ["odd", "yb-169"])
def test_latex_compiles(run, tmp_path, source):
    path = write(tmp_path / "t.csv", ODD_TABLE) if source == "odd" else EXAMPLES / source
    assert run("report", path, "-o", tmp_path / "r.tex").err == ""
    subprocess.run(
        ["pdflatex", "-halt-on-error", "r.tex"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert ("=1+1, <script>, #panic()" if source == "odd" else "EUROMET") in text_of(
        tmp_path / "r.pdf"
    )


@pytest.mark.parametrize("ending", [*ENDINGS, "svg"])
def test_anonymous_everywhere(run, tmp_path, ending):
    own = '[report]\ntitle = "A draft"\nauthors = ["A pilot"]\nconclusion = "It is done."'
    path = tmp_path / f"r.{ending}"
    outcome = run(
        "plot" if ending == "svg" else "report",
        example(tmp_path, "co-58", after=own),
        "-o",
        path,
        "--anonymous",
    )
    assert re.search(r"P\d\d +NMIJ", outcome.out)
    if ending == "pdf":
        everything = text_of(path) + str(pypdf.PdfReader(path).metadata)
    elif ending in ("docx", "xlsx"):
        everything = " ".join(
            data.decode()
            for name, data in members_of(path.read_bytes()).items()
            if name.endswith(".xml")
        )
    else:
        everything = path.read_text("utf-8")
    assert "P07" in everything
    assert not re.search(
        r"\b(NMIJ|nmij|ETL|NPL|OMH|UVVVR|LNHB|KRISS|LNMRI|INER|Japan|Hungary)\b", everything
    )


def test_stage_own_text_and_a_wide_matrix(run, tmp_path):
    write(
        tmp_path / "t.csv", "lab,value,u\n" + "".join(f"L{i},{100 + i / 10},2\n" for i in range(40))
    )
    write(
        tmp_path / "comparison.toml",
        'submissions = "t.csv"\n[report]\ntitle = "Ours"\nreferences = ["A book."]\nconclusion = "One.\\n\\nTwo."',
    )
    run("report", tmp_path, "-o", tmp_path / "r.pdf", "--stage", "draft-a")
    pages = pypdf.PdfReader(tmp_path / "r.pdf").pages
    assert all("Draft A" in page.extract_text() for page in pages)
    matrix = [text for page in pages if "Part " in (text := page.extract_text())]
    assert " ".join(matrix).count("Part ") > 3
    assert all(re.search(r"L\d+ L\d+", text) for text in matrix)
    assert all(page.mediabox.width < page.mediabox.height for page in pages)
    assert "One. Two. References [1] A book." in text_of(tmp_path / "r.pdf")
    assert run("convert", tmp_path, tmp_path / "copy.xlsx").status == 0


@pytest.mark.parametrize(
    ("name", "options", "formula"),
    [
        (
            "co-58",
            [],
            r"\left(1-\frac{2}{n}\right)\,{u}_{i}^{2}+\frac{1}{{n}^{2}}\,\sum {u}_{j}^{2}",
        ),
        ("co-58", ["--method", "pmm"], r"(1-2\,{w}_{i})\,{u}_{i}^{2}+{u}_{\mathrm{R}}^{2}"),
        ("correlated", [], r"{u}_{i}^{2}-2\,{(Vw)}_{i}+w{}'Vw"),
        ("yb-169", [], r"{u}_{i}^{2}+{u}_{\mathrm{R}}^{2}"),
    ],
)
def test_the_formula_that_was_used(run, tmp_path, name, options, formula):
    run("report", EXAMPLES / name, "-o", tmp_path / "r.tex", *options)
    assert rf"{{U}}_{{i}}=2\,\sqrt{{{formula}}}" in (tmp_path / "r.tex").read_text("utf-8")


def test_a_missing_glyph_warns(run, tmp_path):
    table = write(tmp_path / "t.csv", "lab,value,u\n産総研,1,1\nB,2,1\n")
    for command, name in (("report", "r.pdf"), ("report", "r.tex"), ("plot", "g.png")):
        status, _, err = run(command, table, "-o", tmp_path / name)
        assert (status, "U+7523" in err) == (0, True)


def test_csv_for_programs_and_nothing_overwritten(run, tmp_path):
    table, out = write(tmp_path / "t.csv", "lab,value,u\n=1+1,1,1\nB,2,1\n"), tmp_path / "out.csv"
    assert run("evaluate", table, "-o", out, "--method", "mean").status == 0
    assert [(row[1], row[10]) for row in rows_of(out)] == [("'=1+1", "-0.5"), ("B", "0.5")]
    assert "--force" in run("evaluate", table, "-o", out).err
    assert "is an input" in run("evaluate", table, "-o", table, "--force").err
    assert "Use one of" in run("report", table, "-o", tmp_path / "r.odt").err


@pytest.mark.parametrize("rows", ["", "A,1,1\n"])
def test_too_few_results_still_give_a_report(run, tmp_path, rows):
    write(tmp_path / "t.csv", "lab,value,u\n" + rows)
    write(tmp_path / "comparison.toml", 'submissions = "t.csv"')
    assert run("report", tmp_path, "-o", tmp_path / "r.pdf").status == 0
    assert "no reference value" in text_of(tmp_path / "r.pdf")
    assert run("plot", tmp_path, "-o", tmp_path / "g.svg").status == 2


def test_an_anonymous_report_keeps_its_warnings_its_code_and_its_key(run, tmp_path, monkeypatch):
    more = [
        submission("BIPM", "01/02/2019", "1100", "6", "D"),
        submission("LOST", "01/02/2020", None, None),
    ]
    path = as_json(tmp_path / "f.json", SOUND + more)
    monkeypatch.chdir(tmp_path)
    for name, source in (("a.html", path), ("b.html", "f.json")):
        run("report", source, "--anonymous", "-o", name)
    text = (tmp_path / "a.html").read_text("utf-8")
    assert text == (tmp_path / "b.html").read_text("utf-8")
    assert "comparison BIPM.RI(II)-K1.Zn-65" in text
    assert "missing from the file" in text
    assert "LOST" not in text
