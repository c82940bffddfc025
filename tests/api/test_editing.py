"""Changing a record's settings from a program, and the results of the functions that write.

The record has A = 10, B = 12 and C = 14 nm, each with u = 1 nm. The figures follow by hand.
"""

import pickle

import pytest
from forms import filled

import keycomp

from support import folder, write

pytestmark = pytest.mark.slow

ROWS = "lab,value,u,unit\nA,10,1,nm\nB,12,1,nm\nC,14,1,nm\n"
SETTINGS = '# A comment.\n[reference]\nmethod = "weighted-mean"\n'


@pytest.fixture(params=["folder", "workbook"])
def record(request, tmp_path):
    path = folder(tmp_path / "k1", SETTINGS, ROWS)
    if request.param == "workbook":
        (path,) = keycomp.convert(path, tmp_path / "k1.xlsx").paths
    return path


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("[!.]*") if path.is_file()}


def test_keys_are_set_and_removed(record):
    change = keycomp.edit(record, "reference", {"method": "assigned", "value": "11.0(5) nm"})
    assert change.before.measurand.reference.value == pytest.approx(12)
    assert change.after.measurand.reference.value == 11
    keycomp.edit(record, "reference", {"method": "weighted-mean", "value": None, "k": 3.0})
    assert keycomp.evaluate(record).measurand.result("A").U == pytest.approx(3 * (2 / 3) ** 0.5)
    keycomp.edit(record, "comparison", {"code": "K9"})
    keycomp.edit(record, "report", {"authors": "A. One\nB. Two", "summary": ["One.", "Two."]})
    saved = keycomp.load(record)
    assert (saved.code, saved.report.authors) == ("K9", ("A. One", "B. Two"))
    assert saved.report.paragraphs == {"summary": "One.\n\nTwo."}


def test_entries_are_added_changed_and_removed(record):
    def kcrv(*arguments, **keywords):
        return keycomp.edit(record, *arguments, **keywords).after.measurand.reference.value

    assert kcrv("decision", {"lab": "C", "action": "exclude"}) == pytest.approx(11)
    assert kcrv("decision", {"lab": "A"}, entry=0) == pytest.approx(13)
    assert kcrv("decision", entry=0, remove=True) == pytest.approx(12)
    keycomp.edit(record, "labs", {"country": "Czechia", "eligible": False}, entry="A")
    assert not keycomp.load(record).labs["A"].eligible


def test_a_link_brings_its_results_as_text(record):
    results = "lab,value,u,unit\nA,1.5,0.5,nm\nX,4.0,0.5,nm\n"
    link = {"code": "R", "year": 2020, "through": "A", "kind": "offset", "results": results}
    after = keycomp.edit(record, "link", link).after
    assert after.measurand.result("X").value == pytest.approx(12.5)


def test_comments_stay_and_a_dry_run_writes_nothing(tmp_path):
    path = folder(tmp_path, SETTINGS, ROWS)
    before = contents(tmp_path)
    assert not keycomp.edit(path, "reference", {"method": "median"}, dry_run=True).written
    assert contents(tmp_path) == before
    keycomp.edit(path, "reference", {"method": "median"})
    assert "# A comment." in (path / "comparison.toml").read_text()


def test_an_answer_makes_a_plain_table_readable(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,U\nA,10,2\nB,12,2\n")
    assert keycomp.edit(path, "read", {"input_k": 2}).before is None
    change = keycomp.edit(path, "read", {"input_k": 4})
    assert change.before.measurand.result("A").u == 1
    assert keycomp.evaluate(path).measurand.result("A").u == 0.5


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (["referenc", {"k": 2}], {}, "Did you mean 'reference'"),
        (["release", {"version": 2}], {}, "no table to edit"),
        (["reference", {"metod": "mean"}], {}, "Did you mean 'method'"),
        (["comparison", {"submissions": "other.csv"}], {}, "no setting 'submissions'"),
        (["reference", {"birge": "no"}], {}, "True or False"),
        (["reference", {"draws": 10}], {}, "from 1000"),
        (["reference", {"method": "assigned"}], {}, "value"),
        (["reference"], {}, "would change nothing"),
        (["reference"], {"remove": True}, "has no entries"),
        (["link"], {"remove": True}, "which entry"),
        (["link", {"year": 2020}], {}, "code: it is missing"),
        (["link", {"year": 2020}], {"entry": 0}, "no entry '0'"),
        (["labs", {"name": "x"}], {"entry": "A", "remove": True}, "both changed and removed"),
        (["labs"], {"entry": "A", "remove": True}, "has results"),
    ],
)
def test_a_refused_edit_writes_nothing(tmp_path, arguments, keywords, words):
    path = folder(tmp_path, SETTINGS, ROWS)
    before = contents(tmp_path)
    with pytest.raises(keycomp.InputError, match=words):
        keycomp.edit(path, *arguments, **keywords)
    assert contents(tmp_path) == before


def test_results_survive_pickle_and_have_short_reprs(tmp_path):
    path = folder(tmp_path / "k1", SETTINGS, ROWS)
    form = filled(path, "E", tmp_path / "E.xlsx", [{"value": 10, "U": 2, "k": 2}])
    results = [
        keycomp.add(path, "D", 11, 1),
        keycomp.add_forms(path, form),
        keycomp.release(path, "draft-a", tmp_path / "sent"),
        keycomp.since_release(path, "draft-a"),
        keycomp.convert(path, tmp_path / "k1.xlsx"),
    ]
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        assert (str(copy), copy.to_dict()) == (str(result), result.to_dict())
        assert len(repr(result)) < 80


def test_input_k_for_a_new_result_is_pointed_to_k(tmp_path):
    (tmp_path / "t.csv").write_text("lab,value,u\nA,10,0.2\nB,10.3,0.3\n")
    with pytest.raises(keycomp.InputError, match="give the keyword k instead of"):
        keycomp.add(tmp_path / "t.csv", "C", 10.1, 0.4, input_k=2)
