"""What the BIPM's files say in words, and how many ampoules lie behind their results."""

import re

import pytest

import keycomp
from keycomp.formats.bipm.descriptions import method_description, names_pilot_study
from keycomp.formats.bipm.symbols import plain_text, typeset_chemical, typeset_prose

from bipm_files import SOUND, as_json, as_xml, release, submission
from outside import BIPM_FILES, bipm_file, needs_bipm
from support import EXAMPLES, ROOT, evaluated, folder

pytestmark = pytest.mark.slow

SAMPLES = "Particularities of the submission to the SIR"
COMMENT = "Comments on the SIR measurement"


def saying(entry, more):
    key, members = entry
    return key, [*more.items(), *(member for member in members if member[0] not in more)]


def ampoules(comparison):
    return {s.lab: s.ampoules for s in comparison.measurands[0].submissions}


DESCRIBED = [
    *SOUND,
    saying(
        release(2015, "1001.5(15) kBq"),
        {
            "Reference of the published comparison report": r"M\"uller A., On $^{65}$Zn, "
            r"\href{https://example.org/~a_1}{\textit{Journal}, \textbf{5}}"
        },
    ),
    saying(
        submission("M", "01/02/2020", "1001, 1003", "6, 6"),
        {
            SAMPLES: "1 sample and several measurement methods",
            "Acronym(s) of the measurement method_description(s)": "4P-PC-MX-NA-GR-CO, 4P-LS-MX-00-00-TD",
            "Description of the measurement method_description(s)": "4pi (e,x)-gamma coincidence, TDCR",
            "Comment(s) on the measurement method_description(s)": r"see details in \cite{Smith_1999}",
            "Contributor(s) from the laboratory": r"A.~M\"uller and B.Smith",
            "Contributor(s) from the BIPM": "C.~Pilot",
            "Chemical composition of the solution": "ZnCl2 in HCl",
            "Solvent concentration of the solution / (mol.dm-3)": "0.10",
            "Carrier concentration of the solution / (µg.g-1)": "Zn++: 20",
        },
    ),
    saying(
        submission("N", "01/02/2020", "1001, 1002, 1003, 1004", "6, 6, 6, 6"),
        {"Mass of the solution /g": "3.61, 3.62"},
    ),
    saying(submission("O", "01/02/2020", "1001, 1003", "6, 6"), {SAMPLES: "Several samples"}),
]


@pytest.mark.parametrize("writer", [as_json, as_xml])
@pytest.mark.parametrize("target", [None, "copy", "copy.xlsx", "copy.xml"])
def test_ampoules_and_words_survive_conversion(run, tmp_path, writer, target):
    path = writer(tmp_path / "file", DESCRIBED)
    if target:
        run("convert", path, path := tmp_path / target)
    found = keycomp.load(path)
    assert [ampoules(found)[lab] for lab in "MNO"] == [1, 2, 2]
    assert found.report.references == ("Müller A., On ⁶⁵Zn, Journal, 5, https://example.org/~a_1",)
    assert found.report.contributors == ("C. Pilot",)
    assert found.labs["M"].contributors == ("A. Müller", "B. Smith")
    (own,) = (s.measurements for s in found.all_submissions() if s.lab == "M")
    assert [row.details.method_text for row in own] == ["4π(e,x)-γ coincidence", "TDCR"]
    if target != "copy.xml":
        assert own[0].details.solution == "ZnCl₂ in HCl; solvent 0.10 mol/dm³; carrier Zn²⁺ 20 µg/g"
        assert own[0].details.comment == "Method: see details in Smith 1999"


def test_a_pilot_names_the_ampoules(tmp_path):
    table = (
        "lab,measured,remeasured,ampoule,value,u\n"
        "A,2020-01-01,,x,10,1\nA,2020-01-01,,x,11,1\nA,2020-01-01,,y,12,1\nA,2020-01-01,,,12,1\n"
        "B,2020-01-02,,,10,1\nB,2020-01-02,,,11,1\nB,2020-01-02,2021-01-01,,11,1\n"
        "C,2020-01-03,,1,10,1\nC,2020-01-03,2021-01-01,2,10,1\n"
    )
    assert ampoules(keycomp.load(folder(tmp_path / "k", "", table))) == {"A": 3, "B": 2, "C": 2}


# Section 4 of each final report.
@pytest.mark.parametrize(("name", "count"), [("co-58", 15), ("ho-166m", 3), ("yb-169", 11)])
def test_the_examples_have_the_published_number_of_ampoules(name, count):
    assert sum(s.ampoules for s in keycomp.load(EXAMPLES / name).measurands[0].submissions) == count


@pytest.mark.parametrize("name", ["ampoules", "ampoules.xlsx", "ampoules.xml"])
def test_stored_ampoules_and_contributors_open(name):
    found = keycomp.load(ROOT / "tests" / "data" / "format-1-additions" / name)
    assert ampoules(found) == {"A": 1, "B": 2}
    assert found.labs["A"].contributors == ("A. First", "Second, B.")
    assert found.report.contributors == ("C. Pilot",)


@pytest.mark.parametrize(("flags", "printed"), [("", False), ("D", True)])
def test_a_comment_makes_a_pilot_study_unless_the_result_is_flagged(run, tmp_path, flags, printed):
    entry = saying(submission("C", "01/02/2022", "1177", "6", flags), {COMMENT: "A Pilot Study."})
    path = as_json(tmp_path / "f.json", [*SOUND, entry])
    assert evaluated(path).measurand.reference.value == pytest.approx(1003)
    run("report", path, "-o", tmp_path / "r.html")
    text = re.sub(r"(?s)<(svg|style).*?</\1>|\s", "", (tmp_path / "r.html").read_text())
    assert ("1177" in text) is printed
    assert any("pilot study" in f.message for f in keycomp.check(keycomp.load(path))) is printed


@pytest.mark.parametrize(
    ("text", "is_one"),
    [
        ("Part of a pilot-comparison; not in the KCDB", True),
        ("Not in the KCDB, pilot study", True),
        ("This is not a pilot study", False),
        ("Repeated after the pilot study of 1999", False),
        ("Measured by the pilot laboratory", False),
    ],
)
def test_words_for_a_pilot_study(text, is_one):
    assert names_pilot_study(None, text) is is_one


@pytest.mark.parametrize(
    ("convert", "text", "expected"),
    [
        (plain_text, r"Ga\l{}\c{a}zka, {B}\' {e}, \v{S}vec", "Gałązka, Bé, Švec"),
        (plain_text, r"$^{110m}$Ag, 2 $\pm$ 1~\%, H$_2$O", "¹¹⁰ᵐAg, 2 ± 1 %, H₂O"),
        (typeset_prose, "4 pi beta(PS)-4pi Gamma with 134Cs", "4πβ(PS)-4πγ with ¹³⁴Cs"),
        (typeset_prose, "4P-PC-BP-NA-GR-CO on 4 pieces, 2nd alphabet", None),
        (typeset_prose, "2pi alpha counting, 24 pixels, 10Hz", "2πα counting, 24 pixels, 10Hz"),
        (typeset_chemical, "225Ac, Ba(NO3)2, YCl3.6H20", "²²⁵Ac, Ba(NO₃)₂, YCl₃·6H₂O"),
        (typeset_chemical, "Tb+3, Y+++, Cs+ and Sn(IV)", "Tb³⁺, Y³⁺, Cs⁺ and Sn(IV)"),
    ],
)
def test_symbols(convert, text, expected):
    assert convert(text) == (expected or text)


def test_a_description_is_split_only_where_it_lists_each_method():
    assert (
        method_description("4pi beta-gamma coincidence and anticoincidence", 1, 2)
        == "4πβ-γ anticoincidence"
    )
    assert method_description("TDCR, CIEMAT/NIST", 1, 3) == "TDCR, CIEMAT/NIST"


@needs_bipm
def test_co_60_has_85_ampoules_and_one_pilot_study():
    found = keycomp.load(bipm_file("Co-60"))
    # 101 results, of which nine submissions of one sample each give 25.
    assert sum(s.ampoules for s in found.measurands[0].submissions) == 85
    assert [(d.lab, d.measured.year) for d in found.decisions if d.action == "pilot-study"] == [
        ("NRC", 2021)
    ]


@needs_bipm
def test_no_file_leaves_tex_or_spelt_out_symbols():
    for nuclide, form in BIPM_FILES:
        found = keycomp.load(bipm_file(nuclide, form))
        rows = [row.details for s in found.all_submissions() for row in s.measurements]
        texts = {text for d in rows for text in (d.method_text, d.solution, d.comment)}
        texts |= {text for lab in found.labs.values() for text in (lab.name, *lab.contributors)}
        texts |= {*found.report.references, *found.report.contributors}
        assert [t for t in texts if re.search(r"(?i)[\\${}^~]|4 ?pi|beta|gamma", t or "")] == []
