"""A full disk, a kill or a second writer leaves the old record or the new one, whole."""

import errno
import os
import subprocess
import sys

import pytest

import keycomp
from keycomp.formats.input_files import Reading
from keycomp.record.editing import add_submission
from keycomp.record.new_rows import NewSubmission

from support import EXAMPLES, evaluated, folder, write

TABLE = "lab,value,u\nA,10,1\nB,12,1\n"
ADD = ["--lab", "C", "--value", "14(1)"]


def process(*arguments, first=""):
    program = f"import os, sys\nfrom keycomp.cli.main import main\n{first}\nsys.exit(main())"
    return subprocess.Popen(
        [sys.executable, "-c", program, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


def finished(child):
    child.communicate(timeout=120)
    return child.returncode


def test_a_full_disk(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = folder(tmp_path / "k", "", TABLE)
    monkeypatch.setattr(os, "fsync", full)
    for arguments in (
        ["add", path, *ADD],
        ["init", tmp_path / "new"],
        ["convert", path, tmp_path / "new.xlsx"],
    ):
        status, _, err = run(*arguments)
        assert status == 2
        assert "No space left on device" in err
    assert sorted(p.name for p in tmp_path.rglob("*")) == [
        "comparison.toml",
        "k",
        "submissions.csv",
    ]
    assert (path / "submissions.csv").read_text() == TABLE


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_write_that_the_system_cuts_short(tmp_path):
    path = write(tmp_path / "t.csv", TABLE)
    limit = "import resource; sys.dont_write_bytecode = True; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))"
    assert finished(process("add", path, *ADD, first=limit)) == 2
    assert (path.read_text(), list(tmp_path.iterdir())) == (TABLE, [path])


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_kill_in_mid_write(run, tmp_path, step):
    path = write(tmp_path / "t.csv", TABLE)
    assert finished(process("add", path, *ADD, first=f"os.{step} = lambda *_: os._exit(9)")) == 9
    assert path.read_text() == TABLE
    assert run("add", path, *ADD).status == 0  # No lock is left behind.


def test_a_kill_leaves_no_half_folder(tmp_path):
    arguments = ("convert", EXAMPLES / "co-58", tmp_path / "new")
    assert finished(process(*arguments, first="os.fsync = lambda *_: os._exit(9)")) == 9
    assert not (tmp_path / "new").exists()


def test_writers_at_once_all_get_their_turn(tmp_path):
    path = folder(tmp_path, "", TABLE)
    slow = "import time; sync = os.fsync; os.fsync = lambda d: (time.sleep(0.1), sync(d))"
    children = [
        process("add", path, "--lab", lab, "--value", "11(1)", first=slow) for lab in "CDEF"
    ]
    assert [finished(child) for child in children] == [0] * 4
    assert sorted(evaluated(path).measurand.pairs.labs) == list("ABCDEF")


def test_a_change_by_an_editor_meanwhile_is_not_overwritten(tmp_path):
    path = write(tmp_path / "t.csv", TABLE)
    edit = add_submission(path, NewSubmission("C", ("14(1)",)), Reading())
    write(path, TABLE + "D,1,1\n")
    with pytest.raises(keycomp.InputError, match="changed on disk"):
        edit.save()
    assert path.read_text().endswith("D,1,1\n")
