"""The version: where it is given, and that what earlier ones froze still holds."""

import re
import shutil

import pytest

import keycomp

from support import ROOT, folder

STORED = ROOT / "tests" / "data" / "format-1-additions"


def test_the_citation_gives_the_packages_version():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"(?m)^version: (.*)", citation) == [keycomp.__version__]


@pytest.mark.slow
def test_a_release_says_which_version_froze_it(tmp_path):
    path = folder(tmp_path / "k1", 'code = "K1"\n', "lab,value,u\nA,10,1\nB,11,1\n")
    keycomp.release(path, "draft-a", tmp_path / "sent")
    assert [r.program for r in keycomp.load(path).frozen] == [f"keycomp {keycomp.__version__}"]


@pytest.mark.parametrize(
    "name", ["releases", "releases.xlsx", "own-document", "own-document.xlsx", "parent-record"]
)
def test_releases_that_0_1_0_froze_give_their_figures(name):
    record = keycomp.load(STORED / name)
    assert {release.program for release in record.frozen} == {"keycomp 0.1.0"}
    assert "damaged-release" not in [finding.check for finding in keycomp.check(record)]


@pytest.mark.slow
def test_a_release_that_0_1_0_froze_is_written_again_and_keeps_its_program(tmp_path):
    path = shutil.copytree(STORED / "releases", tmp_path / "k1")
    assert keycomp.write_release(path, "final", tmp_path / "again").differences == ()
    assert {release.program for release in keycomp.load(path).frozen} == {"keycomp 0.1.0"}
