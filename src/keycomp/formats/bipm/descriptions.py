"""What the BIPM's files say in words: of methods, solutions, people and pilot studies."""

import re
from collections.abc import Iterable

from keycomp.formats.bipm.symbols import chemical, plain, prose

_PILOT_STUDY = re.compile(r"(?i)\bpilot[- ](?:study|comparison|exercise)\b")
_ANOTHER = re.compile(r"(?i)\b(?:not?|after|following|earlier|previous|later|unlike|than)\b")
_NOTHING = ("", "-", "?", "n/a", "not reported")


def names_pilot_study(*texts: str | None) -> bool:
    """Whether a clause calls the result one, and neither denies it nor speaks of another."""
    clauses = (clause for text in texts for clause in re.split("[.,;]", text or ""))
    return any(
        (found := _PILOT_STUDY.search(clause)) and not _ANOTHER.search(clause[: found.start()])
        for clause in clauses
    )


def method(text: str | None, index: int, count: int) -> str | None:
    """The words for one of `count` methods, where the description lists as many."""
    if text and text.endswith("/>"):  # A scrap of the plain XML, in one FAIR file.
        return None
    whole = prose(text)
    for between in (",", r",? and\b|,"):
        parts = re.split(rf"(?:{between})(?![^(]*\))", whole or "")
        if len(parts) == count > 1:
            own = parts[index].strip()
            if own.startswith("anti"):  # '4πβ-γ coincidence and anticoincidence'
                own = f"{parts[index - 1].strip().rpartition(' ')[0]} {own}".strip()
            return own or None
    return whole


def solution(
    composition: str | None,
    solvent: tuple[str | None, str | None],
    carrier: tuple[str | None, str | None],
    density: tuple[str | None, str | None],
) -> str | None:
    """Each pair is a text and the unit of its figures."""
    parts = [chemical(composition)]
    for name, (text, unit) in (("solvent", solvent), ("carrier", carrier), ("density", density)):
        if (text or "").strip().casefold() in _NOTHING:
            continue
        items = re.split(r"(?<=[0-9)?]),\s*", (chemical(text) and text) or "")
        stated = (_with_unit(item, unit) for item in items)
        parts.append(f"{name} {', '.join(stated)}".replace("carrier none", "no carrier"))
    return "; ".join(filter(None, parts)) or None


def _with_unit(item: str, unit: str | None) -> str:
    substance, _, amount = (part.strip() for part in item.rpartition(":"))
    if not (substance or re.match(r"(?:approx\.|[<>≈])? ?[0-9]", amount)):
        return chemical(amount) or ""
    if amount == "?":
        amount = "of unknown concentration"
    elif unit and re.search(r"[0-9)]$", amount):
        per = re.sub(r"\.(\w+)-([1-3])$", r"/\1\2", unit.strip("() "))
        amount += " " + per.translate(str.maketrans("23", "²³", "1"))
    return f"{chemical(substance) or ''} {plain(amount) or ''}".strip()


def remarks(*texts: tuple[str, str | None]) -> str | None:
    """Each comment after what it is about, if that needs saying."""
    said = ((about, prose(text)) for about, text in texts)
    found = (f"{about}: {text}" if about else text for about, text in said if text)
    return "; ".join(dict.fromkeys(text.rstrip(".") for text in found)) or None


def people(texts: Iterable[str | None]) -> tuple[str, ...]:
    """Each name once, however its initials are spaced."""
    names = (name.strip() for text in texts for name in re.split(r"[,;]| and ", plain(text) or ""))
    return tuple(dict.fromkeys(re.sub(r"\.(?=\w\w)", ". ", name) for name in names if name))
