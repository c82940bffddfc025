"""The faults for which a table of results is refused: a missing cell, or a laboratory twice."""

import re
from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.layouts import UNCERTAINTIES
from keycomp.formats.tables.named import check_widths
from keycomp.formats.tables.result_rows import Row, RowReader
from keycomp.formats.tables.row_names import RowNames
from keycomp.formats.tables.table import MOST_CAUSES, Table
from keycomp.messages import Advice, Answer, Command, Kind, Remedy
from keycomp.model.findings import note
from keycomp.model.read_options import DRIFT_ANSWERS
from keycomp.quantities.notation import split_two_uncertainties
from keycomp.quantities.text import NO, YES

_MOST_ANSWERS = 4


def check_rows(table: Table, reader: RowReader, names: RowNames, *, mother_file: bool) -> None:
    """Record the faults of a table whose rows have been read, and the notes on its units."""
    check_widths(table)
    if not reader.has_uncertainties and not table.faults:
        _fault_for_no_uncertainty(table)
        return
    _mention_conventions(table)
    has_measurands = any(row.measurand for row in reader.rows)
    for row in reader.rows:
        if not row.lab and row.position not in table.failed:
            cause = "the laboratory is missing."
            answers = _way_to_skip(row, names)
            advice = "Name it in every row."
            table.fault(row.position, "lab", cause, advice, *answers, kind=Kind.MISSING)
        if has_measurands and not row.measurand:
            cause = "the measurand is missing."
            table.fault(
                row.position, "measurand", cause, "Name it in every row.", kind=Kind.MISSING
            )
        if row.instead is None and row.position not in table.failed:
            _check_figures(row, reader, names, mother_file=mother_file)


def _check_figures(row: Row, reader: RowReader, names: RowNames, *, mother_file: bool) -> None:
    """Record a fault if the row lacks its value or its uncertainty."""
    table, position = row.table, row.position
    details = row.submission.measurements[0].details
    if row.value is None and not mother_file:
        remedies: list[Remedy | str] = ["Raw readings need a comparison folder."]
        if not details.current_ratio:
            remedies = ["Give it, or remove the row.", *_way_to_skip(row, names)]
        table.fault(position, "value", "the value is missing.", *remedies, kind=Kind.MISSING)
    elif row.value is None:
        if details.current_ratio and (details.u_sir or reader.uncertainties.are_stated(position)):
            cause = "u and u_sir follow from raw readings."
            remedy = "Leave them empty, and write each ratio like 0.8312(4)."
            table.fault(position, None, cause, remedy, kind=Kind.CONFLICT)
    elif row.submission.measurements[0].u is None and not (details.u_a or details.u_b):
        name = next((name for name in UNCERTAINTIES if name in table.columns), "value")
        remedies = ["Every result needs one.", *_way_to_skip(row, names)]
        table.fault(position, name, "the uncertainty is missing.", *remedies, kind=Kind.MISSING)


def _way_to_skip(row: Row, names: RowNames) -> list[Answer]:
    if len(row.table.faults) > MOST_CAUSES:  # The rest are then listed together, in one line.
        return []
    return [Answer("this row is not a result", {"skip_row": names.names_for([row])})]


def _fault_for_no_uncertainty(table: Table) -> None:
    """Record that a table has no uncertainties, naming the columns that are not used."""
    cause = "there is no uncertainty."
    unused = [
        repr(column.header) if column.header else str(column.index + 1) for column in table.unused
    ]
    if len(unused) == 1:
        cause += f" The column {unused[0]} is not used."
    elif unused:
        cause += f" The columns {listing(unused, 20)} are not used."
    positive = [c for c in table.unused if all(re.match(r"[0-9]|$", text) for text in c.texts)]
    table.header_fault(
        "",
        cause,
        "Add a column u, or U with k.",
        "Results without uncertainties are proficiency testing, which keycomp does not evaluate.",
        *(
            Answer(f"{column.title} holds standard uncertainties", {"columns": {"u": column.key}})
            for column in positive[:_MOST_ANSWERS]
            if column.index > table.columns["value"].index
        ),
        kind=Kind.MISSING,
    )


def _mention_conventions(table: Table) -> None:
    """Record a note for each way of reading an uncertainty that the user may not expect."""
    values = table.cells("value")[:1000]
    if any(isinstance(cell, str) and split_two_uncertainties(cell) for cell in values):
        table.remark("unit", "the two parts of each uncertainty were added in quadrature.")
    if "u" in table.columns and table.columns["u"].header.startswith(("U_C", "UC")):
        header = table.columns["u"].header
        table.remark("unit", f"'{header}' was taken as u_c, a standard uncertainty.")
    absolute = [table.columns[name] for name in ("u", "uncertainty", "U") if name in table.columns]
    if table.columns["value"].unit == "%" and any(column.unit == "%" for column in absolute):
        cause = "the values are in % too, so the uncertainties are taken as absolute."
        table.remark("unit", cause, "For relative ones, name the column u_rel.")


def group_submissions(
    subject: Subject, readers: Sequence[RowReader]
) -> dict[str | None, list[list[Row]]]:
    """Return the rows of each submission, by measurand. Record a fault where they conflict.

    A date that cannot be read is a fault here only if it must tell a laboratory's rows apart.
    """
    columns = subject.tables[0].columns
    tells_apart = "artefact" in columns or "measured" in columns
    grouped: dict[str | None, dict[object, list[Row]]] = {}
    # Whether repeats are a circulation's can still be said when the table is evaluated.
    has_repeats = _has_repeats(subject.rows)
    ways = list(_roles_that_tell_apart(subject)) if has_repeats and not subject.is_record else []
    may_repeat = subject.is_circulation or (tells_apart and not subject.is_record and not ways)
    for row in subject.rows:
        if row.lab:
            key = _submission_key(row, by_date=subject.is_record or may_repeat)
            grouped.setdefault(row.measurand, {}).setdefault(key, []).append(row)
    are_visits = subject.is_circulation or (may_repeat and "artefact" in columns)
    for groups in grouped.values():
        for key, same in groups.items():
            if same[1:] and key == same[0].lab and not are_visits:
                _fault_for_second_row(same, subject, ways, tells_apart=tells_apart)
            elif same[1:]:
                _check_is_one_submission(same)
    _settle_dates(subject, readers, do_matter=has_repeats or subject.is_circulation)
    return {name: list(groups.values()) for name, groups in grouped.items()}


def _has_repeats(rows: Sequence[Row]) -> bool:
    keys = [(row.lab, row.measurand) for row in rows if row.counts and not row.submission.is_blank]
    return len(set(keys)) < len(keys)


def _submission_key(row: Row, *, by_date: bool) -> object:
    """Return what the rows of one submission share. A bare name must not come twice."""
    own = row.submission
    if own.measured and (by_date or not own.in_reference):
        return own.lab, own.measured.day, own.serial, own.in_reference
    return own.lab if own.in_reference and not own.is_blank else row


def _check_is_one_submission(same: Sequence[Row]) -> None:
    """Record a fault if the ampoules of one submission differ in being primary."""
    first = same[0].submission
    for row in same[1:]:
        if row.submission.primary != first.primary:
            cause = f"this and row {first.origin.row} are one submission."
            remedy = "Mark both in the same way."
            row.table.fault(row.position, "primary", cause, remedy, kind=Kind.CONFLICT)


def _fault_for_second_row(
    same: Sequence[Row], subject: Subject, ways: Sequence[Answer], *, tells_apart: bool
) -> None:
    """Record that a laboratory is in several rows which nothing distinguishes."""
    remedies: list[Remedy] = [Advice("Give each submission its date in 'measured'.")]
    if not subject.is_record:
        remedies = [
            Advice(
                "Keep one row, mark the one that counts in a column 'in_reference', or "
                "distinguish them by a column 'measurand'."
            ),
            Advice("Several submissions need a comparison folder (", Command("init"), ")."),
        ]
    second = same[1]
    if len(second.table.faults) <= MOST_CAUSES:
        remedies += [*ways, *subject.keeping_one_of(same)]
    if tells_apart and second.table.is_main:
        remedies += DRIFT_ANSWERS
    cause = f"{second.lab} is also in row {same[0].submission.origin.row}."
    second.table.fault(second.position, "lab", cause, *remedies, kind=Kind.SECOND_RESULT)


def _roles_that_tell_apart(subject: Subject) -> Iterator[Answer]:
    """Yield the roles for an unused column under which no laboratory would count twice."""
    table = subject.tables[0]
    rows = [row for row in subject.rows if row.table is table]
    keys = [(row.lab, row.measurand) for row in rows]
    for column in table.unused:
        texts = [column.texts[row.position].casefold() for row in rows]
        roles = {}
        if all(text in YES or text in NO or not text for text in texts):
            for role, counts in (("in_reference", True), ("excluded", False)):
                kept = [key for key, t in zip(keys, texts, strict=True) if (t in YES) == counts]
                if kept and len(set(kept)) == len(kept):
                    roles[role] = "says which rows " + ("count" if counts else "are left out")
        elif all(texts) and 2 * len(set(texts)) <= len(rows) == len(
            set(zip(keys, texts, strict=True))
        ):
            roles["measurand"] = "names the measurands"
        for role, meaning in roles.items():
            if role not in table.columns:
                yield Answer(f"{column.title} {meaning}", {"columns": {role: column.key}})


def _settle_dates(subject: Subject, readers: Sequence[RowReader], *, do_matter: bool) -> None:
    """Make the dates that could not be read faults, or else keep them for when they do matter."""
    faults = [fault for reader in readers for fault in reader.date_faults]
    if do_matter:
        subject.tables[0].faults += faults
    elif faults:
        subject.reading.date_faults += faults
        cause = "the date could not be read in full. No figure depends on it."
        subject.reading.findings += (note("odd-date", cause, at=fault.place) for fault in faults)
