"""Finding the saved rows that a correction or a removal means, and the table that has them."""

from collections import Counter
from collections.abc import Mapping, Sequence

from keycomp.english import listing
from keycomp.errors import InputError, require_known
from keycomp.messages import Advice, Kind, Option
from keycomp.model.comparison import Comparison
from keycomp.model.record_keys import LINK
from keycomp.quantities.dates import Date
from keycomp.record.dependents import SavedRow, saved_rows
from keycomp.record.draft import Draft, StoredTable
from keycomp.specs import values

# Besides its laboratory, date and measurand, these cells say which of a submission's rows is meant.
SELECTING_COLUMNS = ("serial", "artefact", "remeasured")


def rows_meant(
    comparison: Comparison,
    name: str,
    measured: Date | None,
    measurand: str | None,
    code: str | None,
    cells: Mapping[str, str],
) -> list[SavedRow]:
    """Return a laboratory's rows that fit what is given, in the table's order.

    They must be of one submission. If several fit, the error asks for what tells them apart. `code`
    names a link, and `cells` may have any of SELECTING_COLUMNS.
    """
    lab = require_known(comparison.current(name), comparison.entrants, "result from")
    rows = [row for row in saved_rows(comparison) if row.identity.lab == lab]
    names = dict.fromkeys(row.identity.measurand for row in rows)
    if measurand or len(names) > 1:
        meant = comparison.measurand_named(measurand).name
        rows = [row for row in rows if row.identity.measurand == meant]
    link = _link_meant(comparison, lab, rows, code)
    rows = [row for row in rows if row.identity.link == link]
    days = dict.fromkeys(row.identity.measured.day for row in rows if row.identity.measured)
    dates = listing(days) or "not stated"
    rows = [row for row in rows if _is_selected(row, measured, cells)]
    if not rows:
        raise InputError.of(Kind.UNKNOWN, f"{lab} has no such result here. Its dates are {dates}.")
    if len({row.identity.measured and row.identity.measured.day for row in rows}) > 1:
        raise several_submissions(lab, dates)
    if len({row.identity.serial for row in rows}) > 1:
        remedy = Advice("Give ", Option("cells", {"serial": "N"}), ".")
        raise InputError.of(Kind.AMBIGUOUS, f"{lab} has several submissions of that day.", remedy)
    return sorted(rows, key=lambda row: row.place.row or 0)


def several_submissions(lab: str, dates: str) -> InputError:
    """Return the error that asks which submission is meant. `dates` lists them in words."""
    remedy = Advice("Give ", Option("measured"), f", one of {dates}.")
    return InputError.of(Kind.AMBIGUOUS, f"{lab} has several submissions.", remedy)


def _link_meant(
    comparison: Comparison, lab: str, rows: Sequence[SavedRow], code: str | None
) -> str | None:
    """Return the code of the link whose table holds the result, or None for the direct results.

    Unless `code` names a link, the laboratory's direct result is meant, if it has one.
    """
    links = dict.fromkeys(row.identity.link for row in rows if row.identity.link)
    if code and code != comparison.code:
        return require_known(code, links, f"result from {lab} in")
    if not links or any(row.identity.link is None for row in rows):
        return None
    if len(links) > 1:
        remedy = Advice("Give ", Option("comparison"), f": {listing(links)}.")
        raise InputError.of(Kind.AMBIGUOUS, f"{lab} is in several links.", remedy)
    return next(iter(links))


def _is_selected(row: SavedRow, measured: Date | None, cells: Mapping[str, str]) -> bool:
    """Return whether the row has the date and each of the selecting cells that is given."""
    date = row.identity.measured
    if measured is not None and not (date and date.matches(measured)):
        return False
    details = row.measurement.details
    remeasured = cells.get("remeasured")  # The date on which the same ampoule was measured again.
    return (
        cells.get("serial") in (None, str(row.identity.serial))
        and cells.get("artefact") in (None, details.artefact)
        and (remeasured is None or details.remeasured == values.date(remeasured))
    )


def table_of(draft: Draft, link: str | None, measurand: str | None = None) -> StoredTable:
    """Open the table of the link with this code, or without one the comparison's own.

    A code may stand in several [[link]], one for each measurand.
    """
    if link is None:
        return draft.table()
    entries = [
        entry
        for entry in draft.settings.get(LINK.name, ())
        if LINK["code"].parse(entry["code"]) == link
    ]
    if not entries:
        raise InputError.of(Kind.UNKNOWN, f"there is no link '{link}'.")
    entry = next((one for one in entries if one.get("measurand") == measurand), entries[0])
    return draft.table(str(entry["results"]))


def check_no_rows_merge(before: Comparison, after: Comparison) -> None:
    """Refuse an edit that gives a laboratory a second row of one day, where that is no custom.

    Such rows are averaged, as the ampoules of a submission to the SIR are.
    """
    if after.is_sir or after.circulation:
        return

    def extra_rows(comparison: Comparison) -> Counter[str]:
        """Count each laboratory's direct results beyond one for each day and measurand."""
        direct = (row for row in saved_rows(comparison) if row.identity.link is None)
        counts = Counter(row.identity for row in direct if row.measurement.value is not None)
        return Counter(one.lab for one, count in counts.items() for _ in range(count - 1))

    old, new = extra_rows(before), extra_rows(after)
    if new.total() > old.total():
        cause = f"{listing(new - old)} would have two results of one day, which would be averaged."
        raise InputError.of(Kind.CONFLICT, cause, "Correct or remove the saved one instead.")


def check_no_row_repeats(before: Comparison, after: Comparison) -> None:
    """Refuse an edit after which a row only repeats another, as when it was saved twice."""

    def repeats(comparison: Comparison) -> Counter[str]:
        counts = Counter((row.identity, row.measurement) for row in saved_rows(comparison))
        return Counter(one.lab for (one, _), count in counts.items() for _ in range(count - 1))

    old, new = repeats(before), repeats(after)
    if new.total() > old.total():
        cause = f"the same row of {listing(new - old)} would stand twice."
        remedy = "Remove one. If it is a second measurement, say so in its comment."
        raise InputError.of(Kind.CONFLICT, cause, remedy)
