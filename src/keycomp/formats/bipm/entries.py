"""What all three formats say, and how it becomes a Comparison."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar

from keycomp.errors import InputError
from keycomp.formats.bipm.descriptions import people
from keycomp.formats.bipm.symbols import plain, prose
from keycomp.formats.sheets.grid import text_of
from keycomp.messages import Kind, Place
from keycomp.model.comparison import (
    RULES,
    Comparison,
    Decision,
    Display,
    Laboratory,
    Link,
    ReportText,
)
from keycomp.model.releases import LAST_YEAR_OF_THE_MEAN, Release
from keycomp.model.submissions import Details, Measurand, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import Impurity, parse_impurities, parse_nuclide

T = TypeVar("T")


@dataclass
class Entry:
    """A submission with the BIPM's flags. Its values are still in the file's own units."""

    lab: str
    measured: Date
    origin: Place
    for_reference: bool
    for_equivalence: bool
    results: list[tuple[Quantity, Details]]
    about: Laboratory = field(default_factory=Laboratory)
    link: str | None = None
    retained: int | None = None  # Counted from 1.
    specified_reference: Quantity | None = None
    specified_equivalence: Quantity | None = None
    primary: bool = True
    pilot_study: bool = False  # By the file's own words.
    serial: int = 0  # Counted by `assemble`, where the file does not state it.
    # Only keycomp's own files have these. `decided` is None where the flags are all there is.
    in_reference: bool = True
    dofs: Sequence[Decimal | None] = ()
    decided: Sequence[Decision] | None = None

    @property
    def label(self) -> str:
        return f"{self.lab} ({self.measured.day})"


@dataclass
class Database:
    name: str
    code: str | None
    nuclide: str | None
    entries: list[Entry]
    releases: list[Release]
    references: list[str | None] = field(default_factory=list)
    contributors: list[str | None] = field(default_factory=list)  # The BIPM's own.


def acronym(text: str) -> str:
    """The keys spell one laboratory with an umlaut that the tables leave out."""
    return text_of(re.sub(r'[\\"{}]', "", text))


def former_acronyms(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, (acronym(part).strip("-") for part in (text or "").split(","))))


def method_acronyms(text: str | None) -> tuple[str, ...]:
    bare = re.sub(r"~?\\cite\{[^}]*\}", "", text or "")
    return tuple(dict.fromkeys(filter(None, map(plain, re.split("[,&;]| and ", bare)))))


def leniently(parse: Callable[[str], T], text: str | None) -> T | None:
    """Descriptive fields hold words where numbers belong. They change no result."""
    try:
        return parse(text.strip()) if text and text.strip() else None
    except InputError:
        return None


def impurities_or_remark(text: str | None) -> tuple[tuple[Impurity, ...], str | None]:
    found = leniently(parse_impurities, text)
    if found is None and plain(text) and str(text).strip().casefold() != "not reported":
        return (), f"Impurities: {prose(text)}"
    return found or (), None


def without_year(code: str) -> str:
    return re.sub(r"\s*\([0-9_]{4,}\)$", "", code.strip())


def assemble(database: Database) -> tuple[Comparison, list[Submission]]:
    """The comparison before any decision, and its submissions in the order of the entries."""
    entries = database.entries
    stated = Counter(q.unit for entry in entries for q, _ in entry.results)
    if not stated:
        message = "it holds no submission with an equivalent activity, so nothing can be computed."
        raise InputError.of(Kind.TODO, f"{message} Get a complete file.", at=Place(database.name))
    unit = stated.most_common(1)[0][0]
    seen = Counter[object]()
    groups: dict[str | None, list[Submission]] = defaultdict(list)
    submissions = []
    for entry in entries:
        key = (entry.lab, entry.link, entry.measured.day)
        entry.serial = entry.serial or seen[key] + 1
        seen[key] = max(seen[key], entry.serial)
        rows = tuple(_measurement(entry, q, details, unit) for q, details in entry.results)
        if entry.dofs:
            rows = tuple(replace(r, dof=dof) for r, dof in zip(rows, entry.dofs, strict=True))
        rows = rows or (Measurement(None, None, origin=entry.origin),)
        submissions.append(
            Submission(
                entry.lab, entry.measured, rows, entry.primary, entry.in_reference, entry.serial
            )
        )
        groups[entry.link].append(submissions[-1])
    links = [
        Link(
            code,
            min(s.measured.year for s in own if s.measured),
            unit,
            tuple(own),
            already_linked=True,
            origin=Place(database.name),
        )
        for code, own in groups.items()
        if code
    ]
    nuclide = leniently(parse_nuclide, database.nuclide)
    latest = database.releases[-1] if database.releases else Release(None)
    newest = max(latest.year or 9999, *(entry.measured.year for entry in entries))
    shown_in = next((row.unit for row in latest.rows if units.factor(unit, row.unit)), None)
    comparison = Comparison(
        (Measurand(nuclide, unit, tuple(groups[None])),),
        database.code,
        nuclide,
        rules=RULES["sir-2013" if newest > LAST_YEAR_OF_THE_MEAN else "sir-2003"],
        labs=_laboratories(entries),
        links=tuple(links),
        releases=tuple(database.releases),
        display=Display(shown_in),
        report=ReportText(
            references=tuple(dict.fromkeys(filter(None, database.references))),
            contributors=people(database.contributors),
        ),
        origin=Place(database.name),
    )
    return comparison, submissions


def in_unit(entry: Entry, quantity: Quantity, unit: str | None) -> tuple[Decimal, Decimal]:
    if quantity.u is None or quantity.u <= 0 or quantity.bound:
        message = f"the equivalent activity {quantity} lacks a standard uncertainty. Add it."
        raise InputError.of(Kind.TODO, message, at=entry.origin)
    try:
        return units.convert(quantity.value, quantity.unit, unit), units.convert(
            quantity.u, quantity.unit, unit
        )
    except InputError as error:
        raise InputError.of(Kind.TODO, str(error), at=entry.origin) from None


def _measurement(entry: Entry, result: Quantity, details: Details, unit: str | None) -> Measurement:
    return Measurement(*in_unit(entry, result, unit), details=details, origin=entry.origin)


def _laboratories(entries: list[Entry]) -> dict[str, Laboratory]:
    labs: dict[str, Laboratory] = {}
    for entry in sorted(entries, key=lambda e: (e.lab, e.about == Laboratory())):
        known, more = labs.setdefault(entry.lab, entry.about), entry.about
        labs[entry.lab] = replace(
            known,
            name=known.name or more.name,
            country=known.country or more.country,
            region=known.region or more.region,
            contributors=tuple(dict.fromkeys(known.contributors + more.contributors)),
        )
    # An old acronym that is also in use, or that two laboratories claim, would merge them.
    claims = Counter([*labs, *(old for lab in labs.values() for old in lab.formerly)])
    return {
        name: replace(lab, formerly=tuple(old for old in lab.formerly if claims[old] == 1))
        for name, lab in labs.items()
    }
