"""Make the shipped table of decay data from folders of LARA files.

    python scripts/decay_table.py FOLDER... > src/keycomp/sir/data/decay.csv

Of two files for one nuclide, the one in the earlier folder is taken.
"""

import re
import sys
from dataclasses import replace
from pathlib import Path

from keycomp.formats.input_files import Reading
from keycomp.formats.lara.reader import LaraFile, parse_lara
from keycomp.formats.nuclear.writer import decay_rows
from keycomp.formats.sheets.delimited import csv_text
from keycomp.formats.tables.layouts import DECAY
from keycomp.formats.tables.locating import open_grid

HEAD = """\
# Half-lives and photon emissions from the LARA library of the Laboratoire National Henri Becquerel.
# The column source names each evaluation: DDEP is the Decay Data Evaluation Project, NDS the
# Nuclear Data Sheets, and NP Nuclear Physics. Lines under 10 keV are omitted. A beta row is derived
# here and is not the evaluator's: its energy is Q less the mean gamma energy. Made by
# scripts/decay_table.py.
"""


def credit(evaluation: str) -> str:
    """LARA also holds evaluations from journals, and unsigned ones, which are not the DDEP's."""
    signed = re.sub(r"^- ", "evaluator not named, ", evaluation).replace(" - ", " ")
    others = re.search(r"\b(NDS|NP)\b|not named", signed)
    return f"{'LARA' if others else 'DDEP'}, {signed}"


def completed(file: LaraFile, files: list[LaraFile]) -> LaraFile:
    """Where a nuclide's own file is a selection, a parent's chain may list more of its lines."""
    if file.has_lines and not file.lacks:
        return file
    name = file.nuclide
    fuller = [f for f in files if f.photons.get(name) and f.selection.gamma_rays]
    best = max([file, *fuller], key=lambda f: (f.has_lines, not f.lacks, len(f.photons[name])))
    return replace(file, selection=best.selection, photons={name: best.photons[name]})


def table(folders: list[Path]) -> str:
    paths = [path for folder in folders for path in sorted(folder.glob("*.txt"))]
    files = [parse_lara(open_grid(p.read_bytes(), str(p), DECAY, Reading())) for p in paths]
    first = {file.nuclide: file for file in reversed(files)}
    chosen = (completed(first[name], files) for name in sorted(first))
    return HEAD + csv_text(decay_rows(file.decay(credit(file.evaluation)) for file in chosen))


if __name__ == "__main__":
    if len(sys.argv) < 2 or not all(any(Path(name).glob("*.txt")) for name in sys.argv[1:]):
        sys.exit(__doc__)
    sys.stdout.buffer.write(table([Path(name) for name in sys.argv[1:]]).encode())
