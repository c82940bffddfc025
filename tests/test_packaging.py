import os
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def test_a_wheel_runs_outside_the_checkout_with_its_examples_and_manual(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, text=True
        )

    assert str(site) in python("-c", "import keycomp; print(keycomp.__file__)")
    python("-m", "keycomp", "init", "mine", "--example", "co-58")
    assert "16250(39) kBq" in python("-m", "keycomp", "evaluate", "mine")
    assert python("-c", "from keycomp.workbench.app import create_app; create_app(None, 1)") == ""
    assert (site / "keycomp" / "workbench" / "templates" / "view.html").exists()
    manual = "from keycomp.workbench.manual import files; print(*files().values(), sep='\\n')"
    shipped = set(python("-c", manual).splitlines())
    for name in ("docs/tutorial.md", "docs/images/workbench.png", "examples/README.md"):
        assert str(site / "keycomp" / name) in shipped
    assert (site / "keycomp" / "workbench" / "desktop" / "icon.ico").exists()
    assert "json-schema.org" in python("-m", "keycomp", "schema")
