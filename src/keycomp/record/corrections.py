"""Mending a saved result in its place. The record keeps what it was, when, and why."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from keycomp.english import listing
from keycomp.errors import InputError, require_known
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import given
from keycomp.formats.sheets.grid import Cell, text_of
from keycomp.formats.tables.uncertainty_columns import COLUMNS
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison, Correction, Link
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.record import appending
from keycomp.record.draft import Draft, Edit
from keycomp.record.new_rows import NewSubmission, RowWriter
from keycomp.specs import values

_WHICH = ("serial", "artefact", "remeasured")  # These cells say which rows are meant.
_Found = tuple[Submission, Measurement]


def correct(
    path: Path, new: NewSubmission, reason: str, reading: Reading, code: str | None = None
) -> Edit:
    """`new` says which submission is meant, and what it should be. `code` names a linked table."""
    if not reason.strip():
        raise InputError.of(
            Kind.TODO, "a correction needs its reason, which the record keeps. Give one."
        )
    draft = Draft(path, reading)
    before, settings = draft.before, draft.settings
    measurand = before.measurand_named(new.measurand)
    lab = require_known(before.current(new.lab), before.entrants, "result from")
    link = _link_of(before, lab, measurand.name, code)
    found = _rows_meant(before, link.results if link else measurand.submissions, lab, new)
    entries = (e for e in settings.get("link", ()) if link and values.name(e["code"]) == link.code)
    file, table = draft.table(next((str(entry["results"]) for entry in entries), None))
    unit, writer = link.unit if link else measurand.unit, RowWriter(table)
    others = {k: v for k, v in new.others.items() if k not in _WHICH}
    typed = new.values or tuple(f"{row.value or 0:e}" for _, row in found)
    if len(typed) != len(found):
        raise InputError.of(
            Kind.TODO,
            f"{lab}'s submission has {len(found)} rows. Give one value for each, in their order.",
        )
    changed, was, now, meant = {}, [], [], []
    results = replace(new, values=typed, mark=table.decimal_mark).results(unit)
    for (_, row), (value, u) in zip(found, results, strict=True):
        at = table.numbers.index(row.origin.row or 0)
        cells: dict[int, Cell] = writer.others(others)
        for j, cell in cells.items():
            header = [*table.header, *[""] * table.width][: table.width] + writer.added
            old = text_of(table.raw_row(at)[j]) if j < table.width else ""
            was.append(f"{header[j]}: {old or 'nothing'}")
            now.append(f"{header[j]}: {text_of(cell)}")
        if new.values or new.u:
            # An uncertainty in a column of its own stays as it was written, relative or not.
            beside = any(name in table.columns for name in COLUMNS)
            cells |= writer.result(value, u or (None if beside else row.u), unit)
            was.append(
                Quantity(row.value, row.u, unit).with_own_digits
                if row.value is not None
                else "no result"
            )
            meant.append((at, value, u))
        changed[at] = cells
    data = appending.with_changed_rows(draft.reading().read(file), table, changed, writer.added)
    draft.put({file: data})
    rows = {
        (r.origin.file, r.origin.row): r
        for s in draft.comparison.all_submissions()
        for r in s.measurements
    }
    for at, value, u in meant:
        row = rows[table.grid.name, table.numbers[at]]
        if row.value != value or (u and not math.isclose(row.u or 0, u, rel_tol=1e-10)):
            raise InputError.of(
                Kind.TODO,
                "the row would not read as meant, so it is unchanged.",
                at=Place(str(file)),
            )
        now.append(Quantity(value, row.u, unit).with_own_digits)
    if draft.comparison == before and was == now:
        raise InputError.of(
            Kind.TODO, f"{lab}'s result is that already, so there is nothing to correct."
        )
    correction = Correction(
        lab,
        Date.of(datetime.date.today()),
        "; ".join(dict.fromkeys(was)) if others else "; ".join(was),
        "; ".join(dict.fromkeys(now)) if others else "; ".join(now),
        reason.strip(),
        found[0][0].measured,
        measurand.name if len(before.measurands) > 1 else None,
        link.code if link else None,
    )
    draft.enter("correction", given(**vars(correction)))
    return draft.done()


def _link_of(before: Comparison, lab: str, name: str | None, code: str | None) -> Link | None:
    """A laboratory's direct result is meant, if it has one."""
    measurand = before.measurand_named(name)
    links = {k.code: k for k in before.links_of(measurand) if _its(before, k.results, lab)}
    if code and code != before.code:
        return links[require_known(code, links, f"result from {lab} in")]
    if _its(before, measurand.submissions, lab) or not links:
        return None
    if len(links) > 1:
        raise InputError.of(
            Kind.TODO, f"{lab} is in several links. Give --comparison: {listing(links)}."
        )
    return next(iter(links.values()))


def _its(before: Comparison, submissions: Sequence[Submission], lab: str) -> list[Submission]:
    return [s for s in submissions if before.current(s.lab) == lab]


def _rows_meant(
    before: Comparison, submissions: Sequence[Submission], lab: str, new: NewSubmission
) -> list[_Found]:
    own = _its(before, submissions, lab)
    serial, artefact, remeasured = (new.others.get(key) for key in _WHICH)
    found = [
        (s, row)
        for s in own
        for row in s.measurements
        if (new.measured is None or (s.measured and s.measured.matches(new.measured)))
        and serial in (None, str(s.serial))
        and artefact in (None, row.details.artefact)
        and (remeasured is None or row.details.remeasured == values.date(remeasured))
    ]
    dates = listing(dict.fromkeys(s.measured.day for s in own if s.measured)) or "not stated"
    if not found:
        raise InputError.of(Kind.TODO, f"{lab} has no such result here. Its dates are {dates}.")
    if len({s.measured and s.measured.day for s, _ in found}) > 1:
        raise InputError.of(
            Kind.TODO, f"{lab} has several submissions. Give --measured, one of {dates}."
        )
    if len({s.serial for s, _ in found}) > 1:
        raise InputError.of(
            Kind.TODO, f"{lab} has several submissions of that day. Give --set serial=N."
        )
    return sorted(found, key=lambda pair: pair[1].origin.row or 0)
