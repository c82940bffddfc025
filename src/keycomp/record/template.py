"""The start of a new comparison, and the help that a workbook shows on its headers."""

import textwrap
from collections.abc import Mapping

from keycomp.formats.record.contents import Contents, Settings
from keycomp.formats.record.folder import SETTINGS_FILE
from keycomp.formats.record.from_model import given
from keycomp.formats.record.workbook_writer import workbook_bytes
from keycomp.formats.sheets.delimited import csv_bytes
from keycomp.formats.sheets.grid import Cell
from keycomp.model.comparison import FORMAT, Action

_ACTIONS = ", ".join(Action)
_COLUMNS = {
    "lab": "The laboratory's acronym at the time.",
    "measured": "The date of the measurement, as 2021-07-06. Rows with the same lab and date are "
    "ampoules of one submission.",
    "value / kBq": "The result. Put your own unit in this header and the next, such as value / nm.",
    "u / kBq": "Its combined standard uncertainty (k = 1). Write u / % for a relative one.",
    "u_sir / 1e-4": "Only for the SIR: its measurement's share of u. A link needs it.",
    "primary": "yes (the default) or no. Only primary results enter the KCRV.",
    "method": "For activity: six-part acronyms, such as 4P-PC-BP-NA-GR-CO.",
    "comment": "Anything else.",
}
# Each key with an example, and what it means.
_KEYS = {
    "code": ('"BIPM.RI(II)-K1.Co-58"', "The comparison's identifier."),
    "field": ('"length"', "The field of measurement."),
    "nuclide": ('"Co-58"', "Only for a comparison of activity, such as Co-58."),
    "half_life": ('"70.78(10) d"', "With its uncertainty and unit, such as 70.78(10) d."),
    "shown_for_years": ("15", "How long a result is shown; sir-2013 says 20."),
    "rules": ('"sir-2013"', "sir-2003, sir-2013 (the default with a nuclide) or none."),
    "as_of": ("2010-12-31", "Ignore what came later."),
    "reference.method": ('"assigned"', "Only where it is not the rules' own."),
    "reference.value": ('"76800(200) kBq"', "For the method assigned, such as 76800(200) kBq."),
    "display.unit": ('"MBq"', "The unit in which D and U are shown."),
    "display.decimals": ("2", "Their decimals; by default U has two significant figures."),
    "report.title": ('"A title"', "In place of the comparison's identifier."),
    "report.authors": ('["A. Pilot"]', "In a workbook, one to a line."),
    "report.conclusion": (
        '"Our own words."',
        "Likewise summary, introduction, methods and results.",
    ),
    "sir.radium_reference_date": (
        "1976-01-01",
        "Only for raw SIR readings. Monographie BIPM-4 gives 1976-01-01.",
    ),
    "sir.equation": (
        '"radium-over-ampoule"',
        "The form in Monographie BIPM-4 is radium-over-ampoule; the default is its inverse, "
        "ampoule-over-radium.",
    ),
}
_ENTRIES = """
# For several measurands, give the table a column named measurand, and one named unit if need be.
# Laboratories: former acronyms, and those that are defunct or outside the CIPM MRA.
# [labs]
# NMIJ = { formerly = ["ETL"], country = "Japan", defunct = false, eligible = true }

# Decisions; keycomp decide writes them too, and its --help lists the actions.
# [[decision]]
# lab = "NMIJ"
# measured = 2000-03-14
# action = "exclude"
# reason = "An outlier."
# approved = "CCRI(II), 2003"

# A regional comparison, whose results are a table of lab, value and u.
# [[link]]
# code = "APMP.RI(II)-K2.Co-58"
# year = 2000
# results = "apmp-2000.csv"
# through = ["NMIJ"]

# An uncertainty that laboratories share. For two of them, r = 0.3 may stand in place of u.
# [[correlation]]
# source = "calibration factor"
# labs = ["NMIJ", "KRISS"]
# u = "0.3 %"
"""
HINTS = {f"submissions.{name}": hint for name, hint in _COLUMNS.items()} | {
    **{f"settings.{key}": hint for key, (_, hint) in _KEYS.items()},
    "labs.formerly": "Former acronyms, parted by semicolons.",
    "labs.contributors": "The people who made its measurements, parted by semicolons.",
    "labs.defunct": "yes if it no longer exists: it counts in the KCRV, but is not shown.",
    "labs.eligible": "no if it is outside the CIPM MRA: it is not shown.",
    "decisions.action": f"One of {_ACTIONS}.",
    "decisions.approved": "Who approved it, and when.",
    "links.results": "The name of the sheet that holds this comparison's lab, value and u.",
    "links.through": "The linking laboratories, parted by semicolons.",
    "correlations.labs": "The laboratories, parted by semicolons.",
    "correlations.u": "The uncertainty that they share, such as 0.3 %.",
    "correlations.r": "In place of u: the correlation coefficient of two laboratories.",
}


def template_files() -> dict[str, bytes]:
    lines = ["# What was decided. Remove the # before a line to use it.", f"format = {FORMAT}", ""]
    lines += ["# What was measured, in a table with these columns:"]
    lines += [
        textwrap.fill(f"{name}: {hint}", 96, initial_indent="#   ", subsequent_indent="#     ")
        for name, hint in _COLUMNS.items()
    ]
    lines += ['submissions = "submissions.csv"', ""]
    for key, (example, hint) in _KEYS.items():
        table, _, name = key.rpartition(".")
        if table and f"# [{table}]" not in lines:
            lines += ["", f"# [{table}]"]
        lines.append(f"# {f'{name} = {example}':32} # {hint}")
    settings = "\n".join(lines) + "\n" + _ENTRIES
    return {"submissions.csv": csv_bytes([list(_COLUMNS)]), SETTINGS_FILE: settings.encode()}


def template_workbook() -> bytes:
    content: dict[str, object] = {"format": FORMAT, "submissions": "submissions"}
    settings = Settings(content | dict.fromkeys(_KEYS, ""), {(k,): v[1] for k, v in _KEYS.items()})
    return workbook_bytes(Contents(settings, {"submissions": [list(_COLUMNS)]}), HINTS)


def started(
    top: Mapping[str, object], measurands: Mapping[str, str | None], unit: str | None
) -> Contents:
    """An empty record for any field. Only one with a nuclide has the SIR's columns."""
    units = {name: own or unit for name, own in measurands.items()}
    common = next(iter(units.values()), unit) if len(set(units.values())) < 2 else None
    per_unit = f" / ({common})" if common and "/" in common else f" / {common}" * bool(common)
    header: list[Cell] = ["lab", *["measurand"] * (len(units) > 1), "measured"]
    header += [f"value{per_unit}", f"u{per_unit}", *["unit"] * (len(set(units.values())) > 1)]
    header += ["u_sir / 1e-4", "primary", "method"] if top.get("nuclide") else ["dof"]
    listed = [given(name=name, unit=own) for name, own in units.items()]
    content = given(format=FORMAT, **top, submissions="submissions", measurand=listed)
    return Contents(Settings(content), {"submissions": [[*header, "comment"]]})
