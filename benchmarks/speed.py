"""Time whole commands against `python -c "import numpy"`, interleaved in one run.

Usage: python benchmarks/speed.py [WORD]   (only the cases whose name has WORD)
"""

import compileall
import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import circulations

ROOT = Path(__file__).resolve().parents[1]
BIPM = os.environ.get("BIPM_DATABASE")  # See docs/contributing.md.
KEYCOMP = shutil.which("keycomp", path=Path(sys.executable).parent) or "keycomp"
BASELINE = [sys.executable, "-c", "import numpy"]
REPEATS = 7
# The six results in the Co-58 reference value.
METAFOR = (
    "suppressMessages(library(metafor)); print(coef(rma("
    "yi=c(16108,16197,16257,16393,16266,16281), sei=c(123,51,119,25,51,69), method='PM')))"
)


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    if done.returncode > 1:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - start


def has_metafor() -> bool:
    probe = ["Rscript", "-e", "library(metafor)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def cases(scratch: str) -> list[tuple[str, list[str] | None, float | None]]:
    """Each case's name, its command (None where it cannot run here) and its target ratio."""
    loops = circulations.write(Path(scratch, "loops.csv"), circulations.Design(30, 5, "linear"), 20)
    return [
        (
            "circulation, 30 labs, 5 loops, 20 measurands",
            [KEYCOMP, "evaluate", str(loops), "--drift", "linear", "--json"],
            8,
        ),
        ("2000 results in the terminal", [KEYCOMP, "evaluate", spectrum(scratch, 1, 2000)], 20),
        ("evaluate co-58 --json", [KEYCOMP, "evaluate", "examples/co-58", "--json"], 3),
        ("compare on co60", [KEYCOMP, "compare", "tests/data/peers/co60.csv"], 15),
        ("efficiency, each nuclide left out", [KEYCOMP, "efficiency"], 20),
        (
            "report co-58 as PDF",
            [KEYCOMP, "report", "examples/co-58", "-o", f"{scratch}/r.pdf", "--force"],
            15,
        ),
        *(
            (
                f"{method} on {name}",
                [KEYCOMP, "evaluate", f"tests/data/peers/{name}.csv", "--json", "--method", method],
                target,
            )
            for name, limit in (("co60", 10), ("pcb28", 15))
            for method, target in (
                ("hierarchical-gauss", limit),
                ("hierarchical-laplace", limit),
                ("adaptive-weighted-average", limit),
                ("hierarchical-skew-student", 60),
            )
        ),
        ("check the BIPM's database", [KEYCOMP, "check", BIPM] if BIPM else None, 20),
        (
            "metafor, reference value only",
            ["Rscript", "-e", METAFOR] if has_metafor() else None,
            None,
        ),
    ]


def report(name: str, took: float, ratio: float, target: float | None) -> bool:
    met = target is None or ratio <= target
    verdict = "" if target is None else f"target {target:g}: {'met' if met else 'MISSED'}"
    print(f"{name:44} {took:7.3f} s {ratio:7.1f} x   {verdict}", flush=True)
    return met


def scaling() -> bool:
    """Ten times the rows may take twelve times as long, and must stay under 1 GB."""
    took, generator = {}, random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000):
            rows = (
                f"L{i},{generator.gauss(1000, 2):.2f},{generator.uniform(1, 3):.2f}"
                for i in range(count)
            )
            table = Path(folder, f"{count}.csv")
            table.write_text("\n".join(["lab,value,u", *rows]))
            command = [KEYCOMP, "evaluate", str(table), "--json", "--no-pairs"]
            took[count] = statistics.median(seconds(command) for _ in range(3))
    met = report("100 000 rows against 10 000", took[100_000], took[100_000] / took[10_000], 12)
    if sys.platform == "linux":
        import resource

        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
        print(f"{'peak memory of any command':44} {megabytes:7.0f} MB            target 1000")
        met &= megabytes < 1000
    return met


def measured(command: list[str]) -> tuple[float, float]:
    """The seconds and, on Linux, the peak megabytes."""
    if sys.platform != "linux":
        return seconds(command), 0.0
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


def spectrum(scratch: str, measurands: int, labs: int = 15) -> str:
    generator = random.Random(1)
    rows = (
        f"{300 + 2 * m} nm,L{i},{generator.gauss(1000, 2):.2f},{generator.uniform(1, 3):.2f}"
        for m in range(measurands)
        for i in range(labs)
    )
    table = Path(scratch, f"{measurands}-by-{labs}.csv")
    table.write_text("\n".join(["measurand,lab,value,u", *rows]))
    return str(table)


def under_a_gigabyte(name: str, megabytes: float) -> bool:
    if megabytes:
        print(f"{name:44} {megabytes:7.0f} MB{'':12}target 1000")
    return megabytes < 1000


def many_measurands(scratch: str) -> bool:
    """The report of 400 measurands may take twelve times as long as that of 40, with pairs."""
    met = True
    for ending in ("pdf", "xlsx"):
        command = [KEYCOMP, "report", "-o", f"{scratch}/many.{ending}", "--force"]
        runs = [[measured([*command, spectrum(scratch, n)]) for n in (40, 400)] for _ in range(3)]
        few, many = (statistics.median(took for took, _ in own) for own in zip(*runs, strict=True))
        met &= report(f"report as {ending}, 400 measurands against 40", many, many / few, 12)
        met &= under_a_gigabyte("its peak memory", max(run[1][1] for run in runs))
    return met


def memory(scratch: str, method: str = "linear-pool") -> bool:
    """400 measurands of 15 laboratories, with pairs, must stay under 1 GB."""
    if sys.platform != "linux":
        print(f"{'memory':44} skipped: measured on Linux only")
        return True
    met = True
    for count in (40, 400):
        command = [KEYCOMP, "evaluate", spectrum(scratch, count), "--json", "--method", method]
        met &= under_a_gigabyte(f"memory, {count} measurands by {method}", measured(command)[1])
    return met


def workbench() -> bool:
    """From posting a new result to the last byte of the new page. No result comes twice."""
    command = [KEYCOMP, "serve", "examples/co-58", "--port", "0", "--no-browser"]
    fetch = build_opener(ProxyHandler({})).open
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[-1]
            token = re.search('name="token" value="(.*?)"', fetch(address).read().decode())[1]

            def changed(value: int) -> float:
                form = {"token": token, "source": "record:", "try": "", "lab": "NEW", "u": 50}
                start = time.perf_counter()
                fetch(address + "change", urlencode(form | {"value": value}).encode()).read()
                return time.perf_counter() - start

            runs = [(seconds(BASELINE), changed(16200 + 10 * i)) for i in range(REPEATS)]
        finally:
            server.terminate()
    base, took = map(statistics.median, zip(*runs, strict=True))
    return report("workbench, a change on co-58", took, took / base, 3)


def main(scratch: str, word: str = "") -> int:
    # As pip does when it installs. A checkout may have none, and would compile on every run.
    compileall.compile_dir(ROOT / "src", quiet=1)
    met = True
    for name, command, target in cases(scratch):
        if word not in name:
            continue
        if command is None:
            print(f"{name:44} skipped: not installed here")
            continue
        seconds(command)  # Fills the caches.
        runs = [(seconds(BASELINE), seconds(command)) for _ in range(REPEATS)]
        base, took = map(statistics.median, zip(*runs, strict=True))
        met &= report(name, took, took / base, target)
    if word in "workbench":
        met &= workbench()
    if word in "rows":
        met &= scaling()
    if word in "measurands":
        met &= many_measurands(scratch)
    if word in "memory":
        met &= memory(scratch)
    return 0 if met else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(folder, *sys.argv[1:2]))
