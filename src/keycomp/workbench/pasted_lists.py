"""Lists that are typed or pasted with an item on each line: measurands, participants and loops."""

import re
from collections.abc import Iterator, Mapping, Sequence

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.specs import values

_HEADERS = ("lab", "labs", "laboratory", "acronym", "participant", "participants", "nmi")


def _rows(text: str, separators: Sequence[str]) -> Iterator[list[str]]:
    """Yield the cells of each line that has any, split at the first separator that it has."""
    for line in text.splitlines():
        separator = next((one for one in separators if one in line), separators[0])
        cells = [" ".join(cell.split()) for cell in line.split(separator)]
        if any(cells):
            yield cells


def _listed_twice(name: str) -> InputError:
    return InputError.of(Kind.CONFLICT, f"'{name}' is listed twice.", "Remove one.")


def measurands_in(text: str) -> dict[str, str | None]:
    """Return each measurand's name, with the unit that may follow it after a semicolon or a tab."""
    measurands: dict[str, str | None] = {}
    for cells in _rows(text, ("\t", ";")):
        name, *rest = cells
        units = [cell for cell in rest if cell]
        if not name or len(units) > 1:
            cause = f"'{'; '.join(cells)}' is not a measurand and its unit."
            raise InputError.of(Kind.INVALID, cause, "Write it as 1 kg; mg.")
        if name.casefold() in map(str.casefold, measurands):
            raise _listed_twice(name)
        measurands[name] = units[0] if units else None
    return measurands


def participants_in(text: str) -> list[dict[str, str]]:
    """Return the keys of each participant, from lines of acronym, name and country."""
    rows = list(_rows(text, ("\t", ";", ",")))
    if len(rows) > 1 and rows[0][0].casefold() in _HEADERS:
        del rows[0]
    participants: dict[str, dict[str, str]] = {}
    for cells in rows:
        if not cells[0] or any(cells[3:]):
            cause = f"'{'; '.join(cells)}' is not an acronym, a name and a country."
            raise InputError.of(Kind.INVALID, cause, "Give each laboratory a line of its own.")
        if cells[0].casefold() in map(str.casefold, participants):
            raise _listed_twice(cells[0])
        keys = zip(("lab", "name", "country"), cells, strict=False)
        participants[cells[0]] = {key: cell for key, cell in keys if cell}
    return list(participants.values())


def loops_in(text: str) -> dict[str, list[str]]:
    """Return the laboratories that each standard visits, from lines like "R1: Pilot, NPL"."""
    loops: dict[str, list[str]] = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        # The standard's own name may have a colon in it, as a serial number does.
        name, _, rest = line.partition("\t") if "\t" in line else line.rpartition(":")
        labs = [lab.strip() for lab in re.split(r"[\t,;→]|->", rest) if lab.strip()]
        if not (name.strip() and labs):
            cause = f"'{line}' is not a standard with its laboratories."
            raise InputError.of(Kind.INVALID, cause, "Write it like Weight 1: Pilot, NPL, Pilot.")
        # A standard that goes round twice may have a line for each loop.
        loops.setdefault(values.name(name.strip().removesuffix(":")), []).extend(labs)
    return loops


def loops_text(loops: Mapping[str, Sequence[str]]) -> str:
    """Return the lines that `loops_in` reads."""
    return "\n".join(f"{name}: {', '.join(labs)}" for name, labs in loops.items())
