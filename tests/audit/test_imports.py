"""An ordinary evaluation does not import what only the full audit or rare inputs need."""

import subprocess
import sys

from support import EXAMPLES, write

PROGRAM = "import sys, keycomp; keycomp.evaluate(sys.argv[1]); print(*sys.modules)"


def modules_after_evaluating(path):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, str(path)], capture_output=True, text=True, check=True
    )
    return {name.removeprefix("keycomp.") for name in done.stdout.split()}


def test_a_plain_table_loads_only_the_checks_that_apply(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u\nA,10,1\nB,11,1\nC,10,1\n")
    modules = modules_after_evaluating(path)
    checks = {name for name in modules if name.startswith("audit.")}
    assert checks == {"audit.checks", "audit.names", "audit.slips"}


def test_stored_values_need_neither_the_full_audit_nor_the_readers_of_nuclear_data():
    assert not modules_after_evaluating(EXAMPLES / "co-58") & {
        "audit.common_cause",
        "audit.decisions",
        "audit.stored_releases",
        "audit.submissions",
        "formats.lara.reader",
        "formats.nuclear.tables",
        "sir.impurities",
        "sir.measurement_equation",
    }
