"""What all three of the BIPM's formats say, and how it becomes a Comparison."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.bipm.descriptions import leniently, people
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
from keycomp.quantities.nuclides import parse_nuclide


class SirResult(NamedTuple):
    """The result for one ampoule by one method."""

    equivalent_activity: Quantity
    details: Details
    dof: Decimal | None = None  # Only keycomp's own files have it.


@dataclass(eq=False, kw_only=True)
class Entry:
    """A submission with the BIPM's flags. Its values are still in the file's own units."""

    lab: str
    measured: Date
    origin: Place
    flagged_for_reference: bool
    flagged_for_equivalence: bool
    results: list[SirResult]
    laboratory: Laboratory
    link: str | None = None  # The code of the linked comparison that it comes from.
    retained: int | None = None  # The result for the degree of equivalence, counted from 1.
    specified_for_reference: Quantity | None = None
    specified_for_equivalence: Quantity | None = None
    is_called_pilot_study: bool = False  # By the file's own words.
    # Only keycomp's own files state the rest.
    primary: bool = True
    in_reference: bool = True
    serial: int = 0  # Among the laboratory's submissions of one day. `assemble` replaces a 0.
    decisions: Sequence[Decision] | None = None  # None where the flags are all there is.

    @property
    def label(self) -> str:
        """The submission's name in a message."""
        return f"{self.lab} ({self.measured.day})"

    @property
    def records_decisions(self) -> bool:
        """Whether keycomp wrote it with its decisions, even if there were none to write."""
        return self.decisions is not None

    @property
    def is_flagged(self) -> bool:
        return self.flagged_for_reference or self.flagged_for_equivalence

    @property
    def is_pilot_study(self) -> bool:
        """Whether it is treated as a pilot study. A flag for use outranks the file's words."""
        return self.is_called_pilot_study and not self.is_flagged


@dataclass
class Database:
    """The content of one nuclide's file. A reader fills it as it goes."""

    name: str  # The file's, for messages.
    nuclide: str | None
    code: str | None = None
    entries: list[Entry] = field(default_factory=list)
    releases: list[Release] = field(default_factory=list)  # The oldest first.
    references: list[str | None] = field(default_factory=list)
    contributors: list[str | None] = field(default_factory=list)  # The BIPM's own.


def assemble(database: Database) -> tuple[Comparison, dict[Entry, Submission]]:
    """Return the comparison before any decision is made, and the submission of each entry.

    An entry is a submission as the file has it, with the BIPM's flags for the KCRV and for a degree
    of equivalence. `flags.with_flags` needs the mapping to turn those into decisions.
    """
    unit = _commonest_unit(database)
    _number_entries_of_one_day(database.entries)
    submissions = {entry: _submission(entry, unit) for entry in database.entries}
    direct = tuple(submission for entry, submission in submissions.items() if entry.link is None)
    nuclide = leniently(parse_nuclide, database.nuclide)
    latest = database.releases[-1] if database.releases else Release(label=None)
    # Results are shown in the unit of the latest published table, if they convert to it.
    convertible_units = (
        row.unit for row in latest.rows if units.factor(unit, row.unit) is not None
    )
    display_unit = next(convertible_units, None)
    comparison = Comparison(
        measurands=(Measurand(nuclide, unit, direct),),
        code=database.code,
        nuclide=nuclide,
        rules=RULES[_name_of_rules(latest, database.entries)],
        labs=_laboratories(database.entries),
        links=_links(submissions, unit, Place(database.name)),
        releases=tuple(database.releases),
        display=Display(display_unit),
        report=ReportText(
            references=tuple(dict.fromkeys(filter(None, database.references))),
            contributors=people(database.contributors),
        ),
        origin=Place(database.name),
    )
    return comparison, submissions


def value_and_u(quantity: Quantity, unit: str | None, origin: Place) -> tuple[Decimal, Decimal]:
    """Return an equivalent activity and its standard uncertainty, converted to `unit`.

    A result that has no positive uncertainty, or is only an upper limit, cannot be evaluated. It is
    refused at `origin`, its place in the file.
    """
    if quantity.u is None or quantity.u <= 0 or quantity.is_upper_limit:
        cause = f"the equivalent activity {quantity} lacks a standard uncertainty."
        raise InputError.of(Kind.MISSING, cause, "Add it.", at=origin)
    try:
        value = units.convert(quantity.value, quantity.unit, unit)
        u = units.convert(quantity.u, quantity.unit, unit)
    except InputError as error:
        raise error.at(origin) from None
    return value, u


def _commonest_unit(database: Database) -> str | None:
    """Return the unit of most of the results, and refuse a file that has no result.

    A comparison has one unit, so the other results will be converted to this one.
    """
    counts = Counter(
        result.equivalent_activity.unit for entry in database.entries for result in entry.results
    )
    if not counts:
        cause = "it holds no submission with an equivalent activity, so nothing can be computed."
        raise InputError.of(Kind.MISSING, cause, "Get a complete file.", at=Place(database.name))
    return max(counts, key=lambda unit: counts[unit])


def _number_entries_of_one_day(entries: list[Entry]) -> None:
    """Give each entry that has no serial number the next one of its laboratory, link and day.

    A decision names its submission by laboratory and date, so the serial is needed to tell two of
    one day apart. Only files that keycomp wrote state it; in others it is 0 until now.
    """
    highest: dict[object, int] = defaultdict(int)
    for entry in entries:
        group = (entry.lab, entry.link, entry.measured.day)
        if not entry.serial:
            entry.serial = highest[group] + 1
        highest[group] = max(highest[group], entry.serial)


def _submission(entry: Entry, unit: str | None) -> Submission:
    """Return an entry of the file as a submission, with its results converted to `unit`.

    An entry without a result gets one empty measurement, so that it is still listed.
    """
    measurements = []
    for result in entry.results:
        value, u = value_and_u(result.equivalent_activity, unit, entry.origin)
        measurements.append(Measurement(value, u, result.dof, result.details, entry.origin))
    if not measurements:
        measurements.append(Measurement(value=None, u=None, origin=entry.origin))
    return Submission(
        entry.lab,
        entry.measured,
        tuple(measurements),
        primary=entry.primary,
        in_reference=entry.in_reference,
        serial=entry.serial,
    )


def _links(
    submissions: dict[Entry, Submission], unit: str | None, origin: Place
) -> tuple[Link, ...]:
    """Return the linked comparisons that the entries name, each with its submissions.

    The BIPM stores their results as equivalent activities, already on the SIR's scale, so no
    linking factor is applied. A link is dated by its earliest measurement.
    """
    entries_by_code: dict[str, list[Entry]] = defaultdict(list)
    for entry in submissions:
        if entry.link:
            entries_by_code[entry.link].append(entry)
    return tuple(
        Link(
            code,
            year=min(entry.measured.year for entry in entries),
            unit=unit,
            results=tuple(submissions[entry] for entry in entries),
            already_linked=True,
            origin=origin,
        )
        for code, entries in entries_by_code.items()
    )


def _name_of_rules(latest: Release, entries: list[Entry]) -> str:
    """Return which of the SIR's sets of rules applies, since the files do not say.

    Up to 2013 the BIPM's KCRV was the unweighted mean ('sir-2003'). That applies only if the latest
    release and all the results are so old. Otherwise, or with no dated release, the present rules
    apply ('sir-2013').
    """
    if not latest.year:
        return "sir-2013"
    newest = max(latest.year, *(entry.measured.year for entry in entries))
    return "sir-2013" if newest > LAST_YEAR_OF_THE_MEAN else "sir-2003"


def _laboratories(entries: list[Entry]) -> dict[str, Laboratory]:
    """Return what all the entries together say of each laboratory, in order of acronym."""
    labs: dict[str, Laboratory] = {}

    def by_lab_with_undescribed_last(entry: Entry) -> tuple[str, bool]:
        return entry.lab, entry.laboratory == Laboratory()

    # The former acronyms are taken from the first entry, so it should be one that says something.
    for entry in sorted(entries, key=by_lab_with_undescribed_last):
        stated = entry.laboratory
        known = labs.get(entry.lab, stated)
        labs[entry.lab] = replace(
            known,
            name=known.name or stated.name,
            country=known.country or stated.country,
            region=known.region or stated.region,
            contributors=tuple(dict.fromkeys(known.contributors + stated.contributors)),
        )
    # An old acronym that is also in use, or that two laboratories claim, would merge them.
    # So count each acronym's claims, as a present or a former one, and keep it only if it has one.
    claims = Counter(labs.keys())
    for lab in labs.values():
        claims.update(lab.formerly)
    return {
        acronym: replace(lab, formerly=tuple(old for old in lab.formerly if claims[old] == 1))
        for acronym, lab in labs.items()
    }
