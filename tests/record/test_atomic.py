"""A full disk, a kill or a second writer leaves the old record or the new one, whole."""

import errno
import itertools
import os
import shutil
import subprocess
import sys

import pytest

import keycomp
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.record import history
from keycomp.record.draft import Draft
from keycomp.record.editing import add_submission
from keycomp.record.new_rows import NewSubmission

from support import EXAMPLES, evaluated, folder, write

pytestmark = pytest.mark.slow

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


def several(path):
    """An edit of two files that also makes one in a new sub-folder."""
    draft = Draft(path, Reading())
    draft.put({path / "submissions.csv": (TABLE + "C,14,1\n").encode()})
    draft.put({path / "kept" / "one" / "copy.csv": b"a,b\n"})
    draft.set("", {"code": "K1"})
    return draft.to_edit()


def contents(path, hidden=True):
    files = ((p.relative_to(path).as_posix(), p) for p in path.rglob("*"))
    return {n: p.is_file() and p.read_bytes() for n, p in files if hidden or "/." not in f"/{n}"}


class Change:
    """One change to a record, which can be made again and again on fresh copies of it."""

    def __init__(self, tmp_path, name, is_undo):
        self.tmp_path, self.name, self.is_undo = tmp_path, name, is_undo
        model = folder(tmp_path / "model" / "k", "", TABLE)
        if name.endswith(".xlsx"):
            keycomp.convert(model, model.with_name(name))
            shutil.rmtree(model)
        if is_undo:
            self.save(model.with_name(name))
        path = self.copy("whole")
        self.old = self.state(path)
        self.make(path)
        self.new = self.state(path)

    def copy(self, step):
        return shutil.copytree(self.tmp_path / "model", self.tmp_path / str(step)) / self.name

    def save(self, path):
        return several(path).save() if path.is_dir() else keycomp.add(path, "C", "14(1)")

    def make(self, path):
        return keycomp.undo(path) if self.is_undo else self.save(path)

    def state(self, path):
        """Return the record's files and its history. A workbook's bytes hold the time of day."""
        results = keycomp.load(path).measurands[0].submissions
        files = contents(path.parent, hidden=False)
        texts = {name: data for name, data in files.items() if data and name != "k.xlsx"}
        saves = [save.description for save in history.saves(registry.main_file(path))]
        return [one.lab for one in results], texts, saves


@pytest.fixture(params=itertools.product(["k", "k.xlsx"], ["save", "undo"]), ids="-".join)
def change(request, tmp_path):
    name, action = request.param
    return Change(tmp_path, name, is_undo=action == "undo")


def fail_at(step, failure, patch):
    calls = itertools.count()

    def failing(real):
        return lambda *given, **more: failure() if next(calls) == step else real(*given, **more)

    for name in ("fsync", "replace", "mkdir", "unlink"):
        patch(os, name, failing(getattr(os, name)))


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_each_step(change):
    seen = []
    for step in itertools.count():
        path = change.copy(step)
        if not (child := os.fork()):
            try:
                fail_at(step, lambda: os._exit(9), setattr)
                change.make(path)
            finally:
                os._exit(0)
        status = os.waitpid(child, 0)[1]
        seen.append([change.old, change.new].index(change.state(path)))
        keycomp.add(path, "D", "11(1)")
        assert keycomp.undo(path).description.startswith("Added")
        if status == 0:
            break
    assert seen == sorted(seen) and set(seen) == {0, 1}


def test_a_full_disk_at_each_step(change, monkeypatch):
    def full():
        failed.append(step)
        raise OSError(errno.ENOSPC, "No space left on device")

    failed = []
    for step in itertools.count():
        path = change.copy(step)
        with monkeypatch.context() as patch:
            fail_at(step, full, patch.setattr)
            try:
                change.make(path)
                expected = change.new
            except keycomp.InputError as error:
                assert "No space left" in str(error)
                expected = change.old
        assert change.state(path) == expected, step
        if step not in failed:
            break
    assert len(failed) > 3


def test_a_denied_replacement_takes_back_the_others(tmp_path, monkeypatch):
    def held_open(source, target, replace=os.replace):
        if target.name == "comparison.toml":
            raise PermissionError(errno.EACCES, "Access is denied", source, None, target)
        replace(source, target)

    old = contents(path := folder(tmp_path, "", TABLE))
    monkeypatch.setattr(os, "replace", held_open)
    with pytest.raises(keycomp.InputError, match=r"comparison\.toml: .*close it in Excel"):
        several(path).save()
    assert contents(path) == old


@pytest.mark.parametrize("lock", ["~$submissions.csv", ".~lock.submissions.csv#"])
def test_a_file_that_a_spreadsheet_has_open_is_left_alone(run, tmp_path, lock):
    write(folder(tmp_path, "", TABLE) / lock, "")
    old, outcome = contents(tmp_path), run("add", tmp_path, *ADD)
    assert outcome.status == 2 and lock in outcome.err and contents(tmp_path) == old


@pytest.mark.skipif(sys.platform == "win32", reason="needs groups")
def test_files_keep_their_group_and_new_ones_are_as_private_as_the_record(tmp_path):
    path = folder(tmp_path, "", TABLE)
    group = 12345 if os.getuid() == 0 else max(os.getgroups(), default=os.getgid())
    for file in (path, *path.iterdir()):
        os.chown(file, -1, group)
        file.chmod(0o770 if file.is_dir() else 0o660)
    several(path).save()
    found = {(p.is_dir(), p.stat().st_gid, p.stat().st_mode & 0o777) for p in path.rglob("*")}
    assert found == {(False, group, 0o660), (True, group, 0o770)}
