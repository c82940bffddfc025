"""Tables as people save them give the clean table's results."""

import pytest
from formats import sheet_support

import keycomp

from outside import NIST
from support import PEERS, checks, evaluated, refusal, write

CLEAN = "lab,value / kBq,u / kBq\nA,16266.5,58\nB,16197,51.5\n"
RESULTS = [("A", 16266.5, 58), ("B", 16197, 51.5)]


def read(tmp_path, text, encoding="utf-8", **options):
    comparison = keycomp.load(write(tmp_path / "t.csv", text, encoding), **options)
    return keycomp.evaluate(comparison).measurand.results


def triples(results):
    return [(r.lab, r.value, pytest.approx(r.u)) for r in results]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " "),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Results, 2021; draft\nvalue of each lab\n\n" + CLEAN + "\n,,\nNote: all in kBq\n",
        ",,,\n,lab,,value / kBq,u / kBq\n\n,A,,16266.5,58\n,,,\n,B,,16197,51.5,,\n",
        "Laboratory,Result (kBq),StdUnc [kBq]\nA,16266.5,58\nB,16197,51.5",
        "NMI,X,U_C\nA,16266.5,58\nB,16197,51.5",
        "Uncertainty,PARTICIPANT,Activity (kBq)\n58,A,16266.5\n51.5,B,16197",
        "lab,value,u(x)\n,kBq,MBq\nA,16266.5,0.058\nB,16197,0.0515",
        "lab,value,u\ntext,(kBq),(kBq)\nA,16266.5,58\nB,16197,51.5",
        "lab,value / kBq,u / Bq\nA,16.2665 MBq,58e3\nB,16197,5.15 × 10^4",
        "lab,value\nA,16266.5(580)\nB,16 197.0 (51.5)",
        "lab,value\nA,16266.5 ± 58\nB,16197 +/- 51.5",
        'lab,value,u\nA,"16,266.5",58\nB,"16,197",51.5',
        'lab,value,u\nA,"16266,5",58\nB,16197,"51,5"',
        "lab;value;u\nA;16.266,5;58\nB;16.197;51,5",
        "lab;value;u\nA;16\u00a0266,5;58\nB;16\u202f197;51,5",
        "lab,value,U,k\nA,16266.5,116,2\nB,16197,154.5,3",
        "lab,value / kBq,U (k=2) / kBq\nA,16266.5,116\nB,16197,103",
        "lab,value / kBq,Uncertainty (kBq; k = 2)\nA,16266.5,116\nB,16197,103",
        "lab,value,u,U,k,dof\nA,16266.5,58,116,2,–\nB,16197,-,103,2,Inf",
        "lab,value,u\nA,１６２６６．５,58\nlab,value,u\n# B's second try\nB,16197,51.5",
        "A,16266.5,58\nB,16197,51.5",
        "lab,value,u_a (k=2),u_b (k=2)\nA,16266.5,116,0\nB,16197,61.8,82.4",
    ],
)
def test_forms(tmp_path, text):
    assert triples(read(tmp_path, text)) == RESULTS


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("u / %", "0.5"),
        ("u (%)", "0.5"),
        ("u", "0.5 %"),
        ("u / 1e-4", "50"),
        ("u × 10⁴", "50"),
        ("u / 10⁻⁴", "50"),
        ("u_rel", "0.005"),
        ('"U (k=2, %)"', "1"),
        ("Uncertainty (2σ)", "2"),
        ("u / (mBq/Bq)", "5"),
    ],
)
def test_relative_uncertainties(tmp_path, header, cell):
    assert read(tmp_path, f"lab,value / kBq,{header}\nA,-200,{cell}\n")[0].u == 1


def test_percent_beside_percent_is_absolute_and_said_so(tmp_path):
    evaluation = evaluated(write(tmp_path / "t.csv", "lab,value / %,u / %\nA,20,0.5\nB,21,0.5\n"))
    assert (evaluation.measurand.results[0].u, checks(evaluation)) == (0.5, [("unit", None)])


@pytest.mark.parametrize(
    ("lab", "encoding"),
    [
        *(("ÚVVVR π", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("Müller Système", "cp1252"),
        ("Radiações", "cp1252"),
        ("ČMI", "cp1250"),
        ("Główny Urząd", "cp1250"),
        ("Mérő", "cp1250"),
        ("ВНИИМ", "cp1251"),
        ("産総研", "cp932"),
        ("中国计量", "gbk"),
        ("한국표준", "cp949"),
    ],
)
def test_encodings(tmp_path, lab, encoding):
    assert read(tmp_path, CLEAN.replace("\nA", f"\n{lab}"), encoding)[0].lab == lab


@pytest.mark.parametrize(
    "words", [("yes", "no"), ("TRUE", "False"), ("1", "0"), ("x", ""), ("", "No")]
)
def test_yes_and_no(tmp_path, words):
    text = "lab,value,u,in_reference\nA,1,1,{}\nB,2,1,{}\n".format(*words)
    assert [r.in_reference for r in read(tmp_path, text)] == [True, False]


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["30/04/19", "01/05/19"], ["2019-04-30", "2019-05-01"]),
        (["04/30/2019", "01/05/2019"], ["2019-04-30", "2019-01-05"]),
        (["24-Apr-00", "6.7.2021"], ["2000-04-24", "2021-07-06"]),
        (["78-02-07 19 h UT", "03-06-04 0 h UT"], ["1978-02-07", "2003-06-04"]),
        (["2021-07-05 12:00 UTC", "2021-07-05T23:30-02:00"], ["2021-07-05", "2021-07-06"]),
    ],
)
def test_the_order_of_a_date_is_decided_by_its_column(tmp_path, cells, days):
    text = "lab,value,u,measured\nA,1,1,{}\nB,2,1,{}\n".format(*cells)
    assert [r.measured for r in read(tmp_path, text)] == days


@pytest.mark.parametrize(
    ("text", "advice", "option", "expected"),
    [
        ("lab;value;u\nA;1,234;1", "give decimal=", {"decimal": "comma"}, (1.234, 1, None)),
        ("lab;value;u\nA;1,234;1", "give decimal=", {"decimal": "point"}, (1234, 1, None)),
        ("lab;value;u\nA;16.266;58", "give decimal=", {"decimal": "comma"}, (16266, 58, None)),
        ("lab,value,U\nA,1,4", "give input_k=", {"input_k": 2}, (1, 2, None)),
    ],
)
def test_doubt_is_refused_with_the_option_that_settles_it(tmp_path, text, advice, option, expected):
    assert advice in refusal(write(tmp_path / "t.csv", text))
    (result,) = read(tmp_path, text, **option)
    assert (result.value, result.u, result.measured) == expected


@pytest.mark.parametrize(
    ("cell", "option", "known", "day"),
    [
        ("06/07/2021", {"date_order": "dmy"}, "2021", "2021-07-06"),
        ("43891", {"excel_epoch": 1900}, None, "2020-03-01"),
        ("43891", {"excel_epoch": 1904}, None, "2024-03-02"),
    ],
)
def test_an_ambiguous_date_needs_its_option_only_where_it_decides(
    tmp_path, cell, option, known, day
):
    text = f"lab,value,u,date\nA,1,1,{cell}\n"
    assert read(tmp_path, text)[0].measured == known
    assert read(tmp_path, text, **option)[0].measured == day
    with_a_second_result = write(tmp_path / "t.csv", f"{text}A,2,1,2021-06-20\n")
    assert f"give {next(iter(option))}=" in refusal(with_a_second_result)


@pytest.mark.parametrize(
    "text",
    [
        "k = 2 throughout\nlab,value,Uncertainty\nA,100,4",
        "lab,value,Uncertainty\nA,100,4\n# with k = 2",
        "lab,value,u\nA,100,2\nMean,100,2",
        "lab,value,u\nA,100,2\n\nWeighted Mean (all),100,2",
        "lab,vlaue,u\nA,100,2",
        "lab,value,uncertainy,colour\nA,100,2,red",
    ],
)
def test_a_stated_k_a_summary_and_a_misspelt_header_need_no_option(tmp_path, text):
    evaluation = evaluated(write(tmp_path / "t.csv", text))
    assert triples(evaluation.measurand.results) == [("A", 100, 2)]
    assert not evaluation.doubts


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value,u,U,k\nA,1,0.10,0.30,2", "uncertainties that do not follow from those"),
        ("Expanded uncertainties\nlab,value\nA,100 ± 2", "were taken with k = 1"),
        ("lab,value,u\nA,1,1\n\nResults for Cs-137\nlab,value,u\nB,5,1", "continue the table"),
    ],
)
def test_doubts(tmp_path, text, words):
    (doubt,) = evaluated(write(tmp_path / "t.csv", text)).doubts
    assert words in doubt.cause


def test_two_columns_that_are_both_named_as_the_values_are_never_passed_over(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,x,u\nA,10.1,1,0.2\nB,10.3,2,0.2\nC,10.0,3,0.2")
    (question,) = sheet_support.read(path).questions
    assert "'value'" in question.cause and "'x'" in question.cause


def test_where_u_and_expanded_u_disagree_an_answer_takes_either(tmp_path):
    text = "lab,value,u,U,k\nA,1.0,0.10,0.30,2\nB,1.1,0.10,0.20,2\nC,1.2,0.20,0.40,2"
    found = sheet_support.read(write(tmp_path / "t.csv", text))
    assert "different uncertainties" in found.questions[0].cause
    offered = [read(tmp_path, text, **answer.options)[0].u for answer in found.answers]
    assert offered == pytest.approx([0.1, 0.3 / 2])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value,u\nA,10,1\nB,11,0\nC,12,1", "row 3, column 'u': the uncertainty is zero"),
        ("lab,value,u\nA,10,-1", "negative"),
        ("lab,value,u\nA,10,", "uncertainty is missing"),
        ("lab,value\nA,1925.2", "no uncertainty"),
        ("lab,value,u\nA,NaN,1", "'NaN' is not a number"),
        ("lab,value,u\nA,#DIV/0!,1", "spreadsheet error #DIV/0!"),
        ("lab,value,u\nA,< 5,1", "no row has a result"),
        ("lab,value,u\nA,1,1\nA,2,1", "A is also in row 2"),
        ("lab,value,u\nNPL,1,1\nNPL.,2,1", "another spelling"),
        ("lab,value / kBq,u / g\nA,1,1", "'g' does not convert to 'kBq'"),
        ("lab,value,u\nA,1,5,0,2", "more cells than the header"),
        ('lab,value,u\n"A,1,1\nB,2,1', "quotation mark"),
        ("lab,value,u,k\nA,1,1,2", "u is a standard uncertainty"),
        ("lab,value,u,in_reference\nA,1,1,yes\nB,1,1,", "could be either"),
        ("lab,value,u,date\nA,1,1,30/04/2019\nA,2,1,04/30/2019", "order of the other dates"),
        ("lab,value\nA,16266 ± 0.3 %", "could be the unit"),
        ("lab,value,u,u_sir\nA,1 kBq,1,0.1", "relative or absolute"),
        ("1,10,1\n2,11,1", "labels or values"),
        ("lab,value,U_c\nA,1,1", "coverage factor"),
        ("lab,value,Uncertainty (95 %)\nA,1,1", "coverage factor"),
        ("lab,value,Relative uncertainty\nA,100,.5", "fraction or a percentage"),
        (
            "lab  value  u  dof\nA    100    2  5\nB           3  6",
            "row 3, column 'value': the value is missing",
        ),
        ("lab,value,u,in_reference\nA,1,1,yes\nB,1,1,-", "could be either"),
        ("lab\tvalue\tu\nA\t16.266\t58", "ambiguous"),
        ("lab;value;u\nA;1,234;0.005", "ambiguous"),
        ("lab,value,u\nA,1,1\n\nNIM of China,#REF!,#REF!", "#REF!"),
        ("lab,value,u", "no results"),
        ("", "empty"),
    ],
)
def test_refusals(tmp_path, text, words):
    message = refusal(write(tmp_path / "t.csv", text))
    assert words in message
    assert "t.csv" in message


def test_all_faults_come_at_once_up_to_twenty(tmp_path):
    rows = "".join(f"L{i},x{i},1\n" for i in range(30))
    lines = refusal(write(tmp_path / "t.csv", "lab,value,u\n" + rows)).splitlines()
    assert [f"row {n}," in line for n, line in enumerate(lines[:20], 2)] == [True] * 20
    assert "more faults" in lines[20]


def test_every_row_of_a_cause_is_counted(tmp_path):
    rows = "".join(f"L{i},1,{0 if i < 500 else -1}\n" for i in range(600))
    zero, negative = refusal(write(tmp_path / "t.csv", "lab,value,u\n" + rows)).splitlines()
    assert "rows 2 to 501, column 'u': the uncertainty is zero." in zero
    assert "rows 502 to 601, column 'u': the uncertainty is negative." in negative


def test_a_table_without_uncertainties_names_its_unused_columns(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,shape,colour\nA,1,round,red\n")
    with pytest.raises(keycomp.InputError) as error:
        keycomp.load(path)
    cause = "there is no uncertainty. The columns 'shape' and 'colour' are not used."
    assert (error.value.fault.kind, error.value.fault.cause) == ("missing", cause)


def test_a_note_on_a_wide_table_has_the_row_of_the_file(tmp_path):
    text = "lab,Pb,u,Cd,u\nA,10.1,0.2,3,0.1\nB,10.3,0.2,3.2,0.1\nC,15,1,9,1\n"
    comparison = keycomp.load(write(tmp_path / "t.csv", text), skip_row="C")
    assert {f.place.row for f in comparison.findings if f.check == "skipped-row"} == {4}


def test_an_unknown_column_is_mentioned(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u,colour,in_referense\nA,1,1,red,no\nB,1,1,,\n")
    doubt, fault, note = evaluated(path).findings
    assert doubt.place.column == "in_referense"
    assert "Did you mean 'in_reference'?" in fault.message
    assert "'colour'" in note.message


def test_limits(tmp_path):
    assert "200000 rows" in refusal(
        write(tmp_path / "a.csv", "lab,value,u\n" + "A,1,1\n" * 200_300)
    )
    with (tmp_path / "b.csv").open("wb") as stream:
        stream.truncate(50_000_001)
    assert "50 MB" in refusal(tmp_path / "b.csv")
    path = write(tmp_path / "c.csv", "lab,value,u\n" + "".join(f"L{i},1,1\n" for i in range(2001)))
    assert "pairs=False" in refusal(path)
    assert len(evaluated(path, pairs=False).measurand.results) == 2001


@pytest.mark.parametrize(
    "text",
    [
        "NICOB version=1.4\nlablabels=A, -B,C\nmean=10, 99, 12\nse=1, 1, 1\ndf=5, Inf, 7\nunits=\nDoE=FALSE\n",
        "A,10,1,5\n-B,99,1,Inf\nC,12,1,7\n",
        "\ufeffLaboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nA,10,1,5\n-B,99,1,\nC,12,1,7\n",
    ],
)
def test_nist_files_with_an_exclusion(tmp_path, text):
    measurand = evaluated(write(tmp_path / "t", text)).measurand
    assert [(r.lab, r.in_reference) for r in measurand.results] == [
        ("A", True),
        ("B", False),
        ("C", True),
    ]
    assert measurand.reference.value == 11
    assert list(measurand.workings.sample.dof) == [5, float("inf"), 7]


@pytest.mark.parametrize("text", ["-10,1\n12,2\n", "-10,1,5\n12,2,9\n"])
def test_rows_of_numbers_alone(tmp_path, text):
    assert triples(read(tmp_path, text)) == [("Lab 1", -10, 1), ("Lab 2", 12, 2)]


@NIST.needed
def test_nists_own_files():
    for ncb, table in (("pcb", "pcb28"), ("radionuclide", "co60")):
        theirs = keycomp.load(NIST.find(f"{ncb}.ncb"))
        assert theirs == keycomp.load(PEERS / f"{table}.csv")
        assert "doubt" not in [finding.check for finding in theirs.findings]
    example = evaluated(NIST.find("example_dataset.csv"))
    assert example.measurand.result("Lab 1").value == -2.4434
    assert "doubt" not in [finding.check for finding in example.findings]
