"""A refused edit says why as data, and nothing that is stored names a flag."""

import json

import pytest
from forms import filled

import keycomp
from keycomp.formats.input_files.journal import JOURNAL_NAME
from keycomp.messages import Kind, answers_of
from keycomp.messages.wording import PYTHON, TERMINAL
from keycomp.record import storage

from support import example, folder, write

TABLE = "lab,value,u\nA,10,1\nB,12,1\n"
PLAIN = "lab,value,u\nA,10,0.2\nB,10.3,0.3\nC,9.9,0.2\n"


def refusal(function, *arguments, **keywords):
    with pytest.raises(keycomp.InputError) as caught:
        function(*arguments, **keywords)
    return caught.value.fault


def test_each_front_end_names_its_own_way_to_overwrite(tmp_path):
    fault = refusal(storage.write_file, write(tmp_path / "a.csv", TABLE), b"")
    assert (fault.kind, fault.cause) == (Kind.FILE, "it exists already.")
    assert "--force" in TERMINAL.say(fault)
    assert "overwrite=True" in PYTHON.say(fault)


def test_an_ambiguous_decision_names_the_option_only_in_its_remedy(tmp_path):
    fault = refusal(keycomp.decide, example(tmp_path, "co-58"), "NPL", "exclude")
    assert (fault.kind, fault.cause) == (Kind.AMBIGUOUS, "NPL has several submissions.")
    assert TERMINAL.remedies(fault) == "Give --measured, one of 1979-09-05 and 1991-06-20."


def test_a_locked_file_is_the_place_of_its_refusal(tmp_path):
    write(folder(tmp_path, "", TABLE) / "~$submissions.csv", "")
    fault = refusal(keycomp.add, tmp_path, "C", "14(1)")
    assert (fault.kind, fault.cause) == (Kind.FILE, "it is open in Excel, so nothing was changed.")
    assert fault.place.file.endswith("submissions.csv")


def test_an_interrupted_save_does_not_overwrite_a_later_edit(tmp_path):
    path = folder(tmp_path, "", TABLE)
    write(path / ".new.saving", TABLE + "C,14,1\n")
    write(path / JOURNAL_NAME, json.dumps([["submissions.csv", ".new.saving", "old", "new"]]))
    fault = refusal(keycomp.load, path)
    assert "submissions.csv has been edited since the save began" in fault.cause
    assert (path / "submissions.csv").read_text() == TABLE


def test_rows_of_a_form_that_share_a_fault_are_named_together(tmp_path):
    record = tmp_path / "k1"
    keycomp.init(record, code="K1", measurands={"10 mm": "nm", "50 mm": "nm"})
    row = {"value": 1, "U": 1, "k": 200}
    with pytest.raises(keycomp.InputError) as caught:
        keycomp.add_forms(record, filled(record, "A", tmp_path / "A.xlsx", [row, row]))
    (line,) = caught.value.lines(PYTHON)
    assert line.endswith(
        "rows 9 and 10, column 'Coverage factor k': 200 is not a coverage factor. It is usually 2."
    )


def test_the_template_names_no_flag(tmp_path):
    keycomp.init(tmp_path / "new")
    assert "--" not in (tmp_path / "new" / "comparison.toml").read_text()


def test_a_second_result_in_a_plain_table_names_only_the_saved_row(run, tmp_path):
    path = write(tmp_path / "u.csv", PLAIN)
    status, _, err = run("add", path, "--lab", "A", "--value", "10.1(2)")
    words = " ".join(err.split())
    assert (status, path.read_text()) == (2, PLAIN)
    assert "row 2: A has a result already." in words
    assert "In a record, keycomp correct changes a result." in words
    assert "row 5" not in words
    assert "--skip-row" not in words


def test_a_second_submission_needs_a_record_and_the_advice_can_be_followed(tmp_path):
    path = write(tmp_path / "u.csv", PLAIN)
    fault = refusal(keycomp.add, path, "A", 10.1, 0.2, measured=2024)
    advice = PYTHON.remedies(fault)
    assert advice.startswith("A second submission needs a record, which keycomp.convert() makes.")
    assert not answers_of(fault)

    record = tmp_path / "record"
    keycomp.convert(path, record)
    keycomp.correct(record, "A", 10.2, reason="A slip.")
    fault = refusal(keycomp.add, record, "A", 11, 2, measured=2024)
    assert "type the saved result's date into the table's file" in PYTHON.remedies(fault)
    write(record / "submissions.csv", "lab,value,u,measured\nA,10.2,0.2,2023\nB,10.3,0.3,\n")
    keycomp.add(record, "A", 11, 2, measured=2024)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("D", 10), "the uncertainty is missing."),
        (("Mean", 10, 1), "with this row it would not read as meant, so it is unchanged."),
        (("D", [10, 11], 1), "D has several values."),
    ],
)
def test_a_refused_row_has_no_number_and_no_reading_option(tmp_path, arguments, cause):
    fault = refusal(keycomp.add, write(tmp_path / "u.csv", PLAIN), *arguments)
    assert (fault.cause, fault.place.row, answers_of(fault)) == (cause, None, ())
