"""Keeping an edit from moving a link to another submission without being asked.

A linking laboratory "carries" a link with one of its submissions, which the rules choose unless
the link names it. A new submission could change that choice, and so every linked result. So the
link is first "pinned": the date of its present submission is written into its settings. An edit
that would still move the link is refused.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import as_setting
from keycomp.messages import Advice, Kind, RecordKey
from keycomp.model.comparison import Comparison, Link
from keycomp.model.record_keys import LINK
from keycomp.quantities.dates import Date, parse_date
from keycomp.record.settings_edits import settings_in, with_entry
from keycomp.rules.carriers import all_carriers, named_carrier_date
from keycomp.rules.decisions import Decisions


class _Carrier(NamedTuple):
    """A linking laboratory of one link, for one measurand."""

    measurand: str | None
    link_code: str
    lab: str


class _SubmissionId(NamedTuple):
    """What tells a submission from the others of its laboratory."""

    measured: Date | None
    serial: int


def _carrying_submissions(comparison: Comparison) -> dict[_Carrier, _SubmissionId]:
    """Return the submission with which each linking laboratory carries each link.

    The result is empty if the links cannot be made yet, which the edit may be about to correct.
    """
    try:
        # An edit outlasts the date of an evaluation, so the whole record decides.
        carriers = list(all_carriers(replace(comparison, as_of=None)))
    except InputError:
        return {}
    submissions = {}
    for measurand, link, candidate in carriers:
        carrier = _Carrier(measurand.name, link.code, candidate.lab)
        submissions[carrier] = _SubmissionId(candidate.measured, candidate.submission.serial)
    return submissions


def pinned_links(path: Path, before: Comparison, lab: str, reading: Reading) -> dict[Path, bytes]:
    """Return the settings file with every link that `lab` carries pinned to its submission.

    The result is empty if there is no such link, or all are pinned already.
    """
    carrying = _carrying_submissions(before)
    if not any(carrier.lab == lab for carrier in carrying):
        return {}
    files = {}
    source = registry.open_source(path, reading)
    # A [[link]]'s key "measured" holds its pins: for each laboratory a date, or one by measurand.
    for position, entry in enumerate(settings_in(source, reading)[LINK.name]):
        days = _days_to_pin(before, _links_of_entry(before, entry), lab, carrying)
        if not days:
            continue
        old_pins = entry.get("measured", {})
        # Keep the other laboratories' pins. This one's may stand under a former acronym.
        pins = {name: date for name, date in old_pins.items() if before.current(name) != lab}
        distinct_days = set(days.values())
        differs_by_measurand = len(distinct_days) > 1
        pins[lab] = as_setting(days if differs_by_measurand else distinct_days.pop())
        data = with_entry(source, LINK.name, {"measured": pins}, reading, position)
        source = replace(source, data=data)  # The next entry is changed on top of this one.
        files[source.path] = data
    return files


def _links_of_entry(comparison: Comparison, entry: Mapping[str, Any]) -> list[Link]:
    """Return the links that one [[link]] of the settings gives: one for each of its measurands."""
    code = LINK["code"].parse(entry["code"])
    return [
        link
        for link in comparison.links
        if link.code == code and ("measurand" not in entry or entry["measurand"] == link.measurand)
    ]


def _days_to_pin(
    comparison: Comparison, links: list[Link], lab: str, carrying: Mapping[_Carrier, _SubmissionId]
) -> dict[str | None, Date]:
    """Return the day of the laboratory's carrying submission, by measurand.

    The result is empty if the links name all those days already.
    """
    days = {}
    is_pinned = True
    for link in links:
        measurand = comparison.measurand_named(link.measurand).name
        submission = carrying.get(_Carrier(measurand, link.code, lab))
        if submission is None or submission.measured is None:
            continue  # It does not carry this link, or has no date by which to pin it.
        days[measurand] = parse_date(submission.measured.day)  # Without the time of day.
        pinned = named_carrier_date(comparison, link, lab)
        if pinned is None or pinned.day != submission.measured.day:
            is_pinned = False
    return {} if is_pinned else days


def check_links_stay(before: Comparison, after: Comparison) -> None:
    """Refuse an edit that removes a submission which carries a link, or moves a link to another."""
    carrying_before = _carrying_submissions(before)
    carrying_after = _carrying_submissions(after)
    decisions = Decisions(after)
    removed = {
        (measurand.name, after.current(each.lab), _SubmissionId(each.measured, each.serial))
        for measurand in after.measurands
        for each in measurand.submissions
        if decisions.removal(each)  # It is withdrawn, or declared a pilot study.
    }
    for carrier, submission in carrying_before.items():
        is_removed = (carrier.measurand, carrier.lab, submission) in removed
        is_moved = carrier in carrying_after and carrying_after[carrier] != submission
        if is_removed or is_moved:
            raise _link_would_move(carrier, submission.measured)


def _link_would_move(carrier: _Carrier, measured: Date | None) -> InputError:
    """Return the error for an edit that would take a link away from its submission."""
    submission = f"submission of {measured.day}" if measured else "submission"
    return InputError.of(
        Kind.CONFLICT,
        f"{carrier.lab}'s {submission} carries the link of {carrier.link_code}, "
        "and this would take it away.",
        "Change the link first.",
        Advice(
            "Name another submission in ",
            RecordKey(LINK.name, "measured"),
            ", or other laboratories in ",
            RecordKey(LINK.name, "through"),
            ".",
        ),
    )
