"""Opening the files of a user's own decay data and reference values.

This is imported for every comparison that is loaded, and few have such files. So the modules that
parse them are imported only when there is one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import DECAY, REFERENCES
from keycomp.formats.tables.opening import open_grid
from keycomp.messages import Kind, Place
from keycomp.model.findings import Finding, slip
from keycomp.model.nuclear import Decay, References, SirSettings


def with_own_data(
    references: Path | None, decay: Iterable[Path], reading: Reading, sir: SirSettings
) -> SirSettings:
    """Return the SIR's settings with the user's files of nuclear data read into them.

    A table of `references` replaces any reference values that the settings have. The `decay` data
    are added after theirs, and so take precedence.
    """
    if references:
        grid = open_grid(reading.read(references), str(references), REFERENCES, reading)
        sir = replace(sir, references=read_references(grid, reading))
    return replace(sir, decay=sir.decay + load_decay(decay, reading))


def load_decay(paths: Iterable[Path], reading: Reading) -> tuple[Decay, ...]:
    """Read decay data from tables, LARA files, or folders of LARA files."""
    decays: list[Decay] = []
    for path in paths:
        files = sorted(path.glob("*.txt")) if path.is_dir() else [path]
        if not files:
            cause = "the folder has no LARA file (.txt)."
            raise InputError.of(Kind.FILE, cause, "Name a file.", at=Place(str(path)))
        for file in files:
            decays += read_decay(open_grid(reading.read(file), str(file), DECAY, reading), reading)
    return tuple(decays)


def read_references(grid: Grid, reading: Reading) -> References:
    """Read a table of a chamber's reference values."""
    from keycomp.formats.nuclear.tables import read_reference_table

    return read_reference_table(grid, reading)


def read_decay(grid: Grid, reading: Reading) -> list[Decay]:
    """Read a LARA file, or a table of decay data."""
    from keycomp.formats.lara.reader import is_lara, read_lara
    from keycomp.formats.nuclear.tables import read_decay_table

    if not is_lara(grid):
        return read_decay_table(grid, reading)
    decay = read_lara(grid)
    reading.findings += _gaps_in_lara_file(decay, Path(grid.name).name)
    return [decay]


def _gaps_in_lara_file(decay: Decay, file_name: str) -> Iterator[Finding]:
    """Warn if a LARA file was made with only some of the emissions selected.

    LARA is the LNHB's web service of decay data. Photons that a file omits are missing from the
    chamber's predicted response too.
    """
    advice = "Ask LARA for all emissions, with no threshold."
    if decay.emissions is None:
        cause = (
            f"{file_name} lists no gamma rays of {decay.nuclide}, so only its half-life and "
            "daughters are used."
        )
        yield slip("no-decay-data", cause, advice)
    elif decay.lacks:
        cause = (
            f"{file_name} lacks the {decay.lacks} of {decay.nuclide}, so its true response may be "
            "larger."
        )
        yield slip("no-decay-data", cause, advice)
