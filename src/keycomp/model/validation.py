"""Checks that a comparison's parts refer to each other properly, however it was made."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from keycomp.english import listing, nearest, suggestion
from keycomp.errors import refuse
from keycomp.messages import Advice, Fault, Kind, RecordKey
from keycomp.model.comparison import HALF_LIFE, OFFSET, Circulation, Comparison, Correlation, Link
from keycomp.model.submissions import Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.statistics.methods import LABORATORY, OWN_REFERENCE

_MISSPELLING_SIMILARITY = 0.74  # Just low enough for one wrong letter in an acronym of four.
# A hyphen, point or space, unless it has a digit on both sides: "1-2" is not "12".
_SEPARATOR = re.compile(r"(?<![0-9])[-. ]|[-. ](?![0-9])")


def validate(comparison: Comparison) -> None:
    """Refuse a comparison whose parts do not fit together, naming all the faults at once."""
    entrants = dict.fromkeys(comparison.entrants)  # A set that keeps its order.
    faults = [
        *_acronyms_listed_twice(comparison),
        *_misspelt_laboratories(comparison, entrants),
        *_rival_spellings(comparison),
        *_repeated_submissions(comparison),
        *_link_faults(comparison),
    ]
    for correlation in comparison.correlations:
        faults += _correlation_name_faults(comparison, correlation, entrants)
        faults += _correlation_size_faults(comparison, correlation)
    faults += _repeated_correlations(comparison)
    faults += _unknown_measurands(comparison)
    faults += _display_unit_faults(comparison)
    faults += _drift_faults(comparison)
    if comparison.parent or comparison.method in (LABORATORY, OWN_REFERENCE) or comparison.links:
        from keycomp.model.design_faults import design_faults

        faults += design_faults(comparison)
    if comparison.date_faults and _depends_on_dates(comparison):
        faults += comparison.date_faults
    refuse(faults)


def _depends_on_dates(comparison: Comparison) -> bool:
    """Return whether the date of a result may decide which results count, or their values."""
    has_dated_decision = any(decision.measured for decision in comparison.decisions)
    has_ages = comparison.is_sir or comparison.rules.shown_for_years or comparison.as_of
    return bool(has_ages or has_dated_decision or comparison.circulation or comparison.links)


# Laboratories and their submissions


def _acronyms_listed_twice(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault for each acronym, current or former, that the record lists twice."""
    counts = Counter(list(comparison.labs))
    for lab in comparison.labs.values():
        counts.update(lab.formerly)
    for acronym, count in counts.items():
        if count > 1:
            yield Fault.of(
                Kind.CONFLICT,
                f"the list of laboratories gives the acronym '{acronym}' twice.",
                "Keep it for one laboratory.",
                at=comparison.origin,
            )


def _misspelt_laboratories(comparison: Comparison, entrants: Collection[str]) -> Iterator[Fault]:
    """Yield a fault for each listed laboratory that looks like a misspelling of an entrant.

    The list may hold laboratories that took no part. So only an entry that would change the
    figures, if it were spelt correctly, is refused.
    """
    for acronym, lab in comparison.labs.items():
        # A defunct or ineligible laboratory is not shown, and former acronyms merge results.
        affects_figures = lab.defunct or not lab.eligible or lab.formerly
        if acronym in entrants or not affects_figures:
            continue
        unlisted = (name for name in entrants if name not in comparison.labs)
        if match := nearest(acronym, unlisted, cutoff=_MISSPELLING_SIMILARITY):
            yield Fault.of(
                Kind.UNKNOWN,
                f"the list of laboratories has '{acronym}', which has no result.",
                f"Did you mean '{match}'?",
                at=comparison.origin,
            )


def spelling_key(acronym: str) -> str:
    """Return an acronym without its case, its accents and the separators between its parts.

    Spellings of one name then compare equal: "LNE-LNHB" and "lne lnhb" both give "lnelnhb". An
    acronym that has nothing but separators is kept.
    """
    if not acronym.isascii():
        decomposed = unicodedata.normalize("NFKD", acronym)
        acronym = "".join(char for char in decomposed if not unicodedata.combining(char))
        acronym = acronym.replace("–", "-")  # An en dash counts as a hyphen.
    return _SEPARATOR.sub("", acronym.casefold()) or acronym


def _rival_spellings(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault for each second spelling: 'PTB' and 'ptb' would count as two laboratories.

    Two spellings are allowed if the record's list of laboratories has both. The advice to list them
    is given only for a format that can hold such a list.
    """
    listed = [name for acronym, lab in comparison.labs.items() for name in (acronym, *lab.formerly)]
    spelling_of = {spelling_key(acronym): acronym for acronym in listed}
    list_both = Advice("If they are two laboratories, list both under ", RecordKey("", "labs"), ".")
    for submission in comparison.all_submissions():
        first = spelling_of.setdefault(spelling_key(submission.lab), submission.lab)
        if first != submission.lab and submission.lab not in listed:
            yield Fault.of(
                Kind.AMBIGUOUS,
                f"'{submission.lab}' is another spelling of '{first}'.",
                "Use one spelling.",
                list_both if comparison.has_settings else "",
                at=submission.origin,
            )


def _repeated_submissions(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault for each submission that no date distinguishes from an earlier one."""
    # A circulation is made of repeats. `rules.repeats` suggests one for a table that has them.
    if not comparison.circulation:
        for measurand in comparison.measurands:
            yield from _repeats_in_table(comparison, measurand.submissions)
    for link in comparison.links:
        # Only an ongoing link may have several results of a laboratory, told apart by date.
        if link.is_ongoing:
            yield from _repeats_in_table(comparison, link.results)


def _repeats_in_table(comparison: Comparison, submissions: Iterable[Submission]) -> Iterator[Fault]:
    """Yield a fault where two submissions of a laboratory share a date, or one has none.

    The rules could not then tell which is the latest. Two of one day are allowed if their serial
    numbers differ.
    """
    occasions_of: dict[str, set[tuple[str, int] | None]] = defaultdict(set)
    for submission in submissions:
        # A row that is marked out, blank or too late cannot be mistaken for the one that counts.
        is_too_late = comparison.is_too_late(submission.measured)
        if not submission.in_reference or submission.is_blank or is_too_late:
            continue
        lab = comparison.current(submission.lab)
        occasion = (submission.measured.day, submission.serial) if submission.measured else None
        earlier = occasions_of[lab]
        either_is_undated = occasion is None or None in earlier
        if earlier and (either_is_undated or occasion in earlier):
            yield Fault.of(
                Kind.SECOND_RESULT,
                f"{lab} appears twice.",
                "Give each submission its own date in the column 'measured'.",
                at=submission.origin,
            )
        earlier.add(occasion)


# Links


def _link_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield the faults of each link in turn. A code may be used once for each measurand."""
    # No link may take the code of the comparison itself. None stands for no named measurand.
    used_codes = {(comparison.code, measurand.name) for measurand in comparison.measurands}
    used_codes.add((comparison.code, None))
    for link in comparison.links:
        faults = []
        if (link.code, link.measurand) in used_codes:
            cause = f"the code '{link.code}' is used twice."
            faults.append(Fault.of(Kind.CONFLICT, cause, "Give each comparison its own."))
        used_codes.add((link.code, link.measurand))
        faults += _ways_of_linking_faults(link)
        faults += _link_name_faults(comparison, link)
        yield from (fault.at(link.origin) for fault in faults)


def _ways_of_linking_faults(link: Link) -> Iterator[Fault]:
    """Yield a fault if the link has no way to be made, or has settings of two different ways.

    There are three ways: `through` laboratories that took part in both comparisons, by a known
    `factor`, or with results that are `already_linked`. Only the first computes the link, so only
    it can have an offset or a drift.
    """
    has_offset_or_drift = link.kind == OFFSET or link.circulation
    if link.factor and (link.through or link.already_linked):
        yield Fault.of(
            Kind.CONFLICT,
            "a factor stands in place of linking laboratories, and of results that are already "
            "linked.",
            "Keep one way of linking.",
        )
    elif link.factor and has_offset_or_drift:
        yield Fault.of(
            Kind.CONFLICT, "a link with a factor takes no offset and no drift.", "Remove one."
        )
    elif not (link.through or link.already_linked or link.factor):
        yield Fault.of(
            Kind.MISSING,
            "the link names no laboratory.",
            Advice("List the linking laboratories in ", RecordKey("link", "through"), "."),
            Advice("If the factor is known, give ", RecordKey("link", "factor"), " instead."),
        )
    if (link.u_link or link.u_link_from_sir) and not link.already_linked:
        yield Fault.of(
            Kind.CONFLICT,
            "the link's uncertainty can be stated only for results that are already linked. "
            "Otherwise u_sir gives it.",
            Advice("Remove ", RecordKey("link", "u_link"), "."),
            Advice("If they are linked, give ", RecordKey("link", "already_linked", True), "."),
        )
    if link.already_linked and has_offset_or_drift:
        yield Fault.of(
            Kind.CONFLICT,
            "results that are already linked take no offset and no drift.",
            "Remove one.",
        )


def _link_name_faults(comparison: Comparison, link: Link) -> Iterator[Fault]:
    """Yield the faults in the laboratories and the measurand that a link names."""
    linking_labs = [comparison.current(lab) for lab in link.through]
    if len(set(linking_labs)) < len(linking_labs):
        yield Fault.of(Kind.CONFLICT, "the link names a laboratory twice.", "Keep it once.")
    if len(comparison.measurands) > 1 and link.measurand is None:
        yield Fault.of(
            Kind.AMBIGUOUS,
            "there are several measurands, and the link names none.",
            Advice("Add ", RecordKey("link", "measurand"), " to say which it links."),
        )
    for lab in link.measured:
        if comparison.current(lab) not in linking_labs:
            yield Fault.of(
                Kind.UNKNOWN,
                f"the link gives a date for '{lab}', which is not a linking laboratory.",
                Advice("Correct ", RecordKey("link", "measured"), "."),
            )


def _drift_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault where a drift is given for each artefact, and the names are not the table's."""
    direct = (entry for measurand in comparison.measurands for entry in measurand.submissions)
    if comparison.circulation:
        faults = _drift_name_faults(comparison.circulation, direct, comparison.loops)
        yield from (fault.at(comparison.origin) for fault in faults)
    for link in comparison.links:
        if link.circulation:  # One [[link]] gives a link for each of its measurands.
            parts = (other for other in comparison.links if other.origin == link.origin)
            linked = (entry for part in parts for entry in part.results)
            faults = _drift_name_faults(link.circulation, linked, planned=())
            yield from (fault.at(link.origin) for fault in faults)


def _drift_name_faults(
    settings: Circulation, submissions: Iterable[Submission], planned: Collection[str]
) -> Iterator[Fault]:
    """Yield a fault for each artefact that has no drift, and each drift that has no artefact.

    The `planned` artefacts need have no row yet.
    """
    if isinstance(settings.drift, str):
        return
    rows = [row for submission in submissions for row in submission.measurements]
    artefacts = dict.fromkeys(row.details.artefact for row in rows if row.details.artefact)
    for name in settings.drift:
        if rows and name not in artefacts and name not in planned:
            cause = f"a drift is given for '{name}', which is the artefact of no row."
            yield Fault.of(Kind.UNKNOWN, cause, suggestion(name, artefacts))
    if missing := [name for name in artefacts if name not in settings.drift]:
        cause = f"no drift is given for {listing(missing)}."
        yield Fault.of(Kind.MISSING, cause, "Give one for each artefact, or one for all.")


# Correlations


def _correlation_name_faults(
    comparison: Comparison, correlation: Correlation, entrants: Collection[str]
) -> Iterator[Fault]:
    """Yield the faults in the laboratories and the dates that a correlation names."""
    place = correlation.origin
    labs = [comparison.current(lab) for lab in correlation.labs]
    for lab in labs:
        if lab not in entrants and lab not in comparison.labs:  # A participant's may be awaited.
            cause = f"'{lab}' has no result."
            yield Fault.of(Kind.UNKNOWN, cause, suggestion(lab, entrants), at=place)
    for lab, date in correlation.measured.items():
        if lab not in correlation.labs or not _has_submission_on(comparison, lab, date):
            yield Fault.of(
                Kind.UNKNOWN,
                f"the correlation names {lab} on {date}, which is none of these results.",
                Advice("Correct ", RecordKey("correlation", "measured"), "."),
                at=place,
            )
    if len(set(labs)) < len(labs):
        cause = "the correlation names a laboratory twice."
        yield Fault.of(Kind.CONFLICT, cause, "Keep it once.", at=place)


def _has_submission_on(comparison: Comparison, acronym: str, date: Date) -> bool:
    """Return whether the laboratory has a direct or linked submission of that date."""
    lab = comparison.current(acronym)
    return any(
        submission.measured and submission.measured.matches(date)
        for submission in comparison.all_submissions()
        if comparison.current(submission.lab) == lab
    )


def _correlation_size_faults(comparison: Comparison, correlation: Correlation) -> Iterator[Fault]:
    """Yield the faults in how a correlation states its size.

    It gives either a coefficient r for two laboratories, or a shared u with a multiplying factor
    for each laboratory. That of the half-life needs neither, since its size is computed.
    """
    place = correlation.origin
    labs = [comparison.current(lab) for lab in correlation.labs]
    if correlation.r is not None:
        if len(labs) != 2 or correlation.u is not None:
            cause = "a coefficient r goes with two laboratories and no u."
            yield Fault.of(Kind.INVALID, cause, "Give one for each pair.", at=place)
        if abs(correlation.r) > 1:
            cause = f"r = {correlation.r} for {listing(labs)} is impossible."
            yield Fault.of(Kind.INVALID, cause, "Use -1 to 1.", at=place)
    elif not correlation.is_half_life:
        if correlation.u is None or len(labs) < 2:
            half_life = RecordKey("correlation", "source", HALF_LIFE)
            yield Fault.of(
                Kind.MISSING,
                "a correlation needs two or more laboratories, with a shared u or an r.",
                Advice("For the half-life, give ", half_life, " instead."),
                at=place,
            )
        if len(correlation.factors) != len(labs):
            cause = "the factor must be one number, or one for each of the laboratories."
            yield Fault.of(Kind.INVALID, cause, at=place)


def _repeated_correlations(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault for each correlation that repeats an earlier one."""
    seen = set()
    for correlation in comparison.correlations:
        labs = frozenset(map(comparison.current, correlation.labs))
        # Two results can share several sources, but have only one r, whatever it is called.
        source = correlation.source if correlation.r is None else None
        # `measured` is a dict of dates, which a set can hold only as text.
        identity = (labs, source, correlation.measurand, str(correlation.measured))
        if identity in seen:
            yield Fault.of(
                Kind.CONFLICT,
                "this correlation is stated twice, and would count twice.",
                "Keep one.",
                at=correlation.origin,
            )
        seen.add(identity)


# Measurands


def _unknown_measurands(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault where a link, a correlation or an assigned value names no known measurand."""
    known = [measurand.name for measurand in comparison.measurands if measurand.name]
    mentions = [(link.measurand, link.origin) for link in comparison.links]
    mentions += [(shared.measurand, shared.origin) for shared in comparison.correlations]
    mentions += [(name, comparison.origin) for name in comparison.reference.values]
    for name, place in mentions:
        if name is not None and name not in known:
            cause = f"there is no measurand '{name}'."
            yield Fault.of(Kind.UNKNOWN, cause, suggestion(name, known), at=place)


def _display_unit_faults(comparison: Comparison) -> Iterator[Fault]:
    """Yield a fault if the unit for display suits none of the measurands."""
    display_unit = comparison.display.unit
    value_units = [measurand.unit for measurand in comparison.measurands]
    if not display_unit:
        return
    some_unit_converts = any(units.factor_for_display(unit, display_unit) for unit in value_units)
    if not some_unit_converts:
        yield Fault.of(
            Kind.CONFLICT,
            f"the display unit '{display_unit}' does not convert from that of the values "
            f"({value_units[0] or 'they have none'}).",
            Advice("Correct ", RecordKey("display", "unit"), ", or leave it out."),
            at=comparison.origin,
        )
