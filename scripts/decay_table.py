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
from keycomp.formats.tables.opening import open_grid

HEAD = """\
# Half-lives and photon emissions from the LARA library of the Laboratoire National Henri Becquerel.
# The column source names each evaluation: DDEP is the Decay Data Evaluation Project, NDS the
# Nuclear Data Sheets, and NP Nuclear Physics. Lines under 10 keV are omitted. A beta row is derived
# here and is not the evaluator's: its energy is Q less the mean gamma energy. Made by
# scripts/decay_table.py.
"""
_JOURNAL = re.compile(r"\b(NDS|NP)\b")


def credit(evaluation: str) -> str:
    """Return the source to name for an evaluation, which LARA writes as "evaluator - year".

    LARA also holds evaluations from journals, and unsigned ones, which are not the DDEP's.
    """
    is_unsigned = evaluation.startswith("- ")
    library = "LARA" if is_unsigned or _JOURNAL.search(evaluation) else "DDEP"
    if is_unsigned:
        evaluation = f"evaluator not named, {evaluation.removeprefix('- ')}"
    return f"{library}, {evaluation.replace(' - ', ' ')}"


def with_fullest_lines(file: LaraFile, all_files: list[LaraFile]) -> LaraFile:
    """Return the file with the most complete list of its nuclide's photons that any file has.

    Where a nuclide's own file is a selection, a parent's chain may list more of its lines.
    """
    if file.has_lines and not file.lacks:
        return file
    nuclide = file.nuclide

    def completeness(candidate: LaraFile) -> tuple[bool, bool, int]:
        return candidate.has_lines, not candidate.lacks, len(candidate.photons[nuclide])

    others = [f for f in all_files if f.photons.get(nuclide) and f.selection.gamma_rays]
    fullest = max([file, *others], key=completeness)
    return replace(file, selection=fullest.selection, photons={nuclide: fullest.photons[nuclide]})


def read_file(path: Path) -> LaraFile:
    return parse_lara(open_grid(path.read_bytes(), str(path), DECAY, Reading()))


def decay_table(folders: list[Path]) -> str:
    """Return the text of the table, with the nuclides in alphabetical order."""
    files = [read_file(path) for folder in folders for path in sorted(folder.glob("*.txt"))]
    by_nuclide: dict[str, LaraFile] = {}
    for file in files:
        by_nuclide.setdefault(file.nuclide, file)
    completed = [with_fullest_lines(by_nuclide[nuclide], files) for nuclide in sorted(by_nuclide)]
    return HEAD + csv_text(decay_rows(file.decay(credit(file.evaluation)) for file in completed))


def main() -> None:
    """Print the table, or the usage if there is no folder or one has no LARA file."""
    folders = [Path(name) for name in sys.argv[1:]]
    if not folders or not all(any(folder.glob("*.txt")) for folder in folders):
        sys.exit(__doc__)
    sys.stdout.buffer.write(decay_table(folders).encode())


if __name__ == "__main__":
    main()
