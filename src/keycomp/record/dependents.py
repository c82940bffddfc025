"""Keeping decisions, corrections and budgets with their result when it moves or is removed.

They find their result by its laboratory, date and measurand. So a row that gets another of these,
or is removed, would leave them behind.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from keycomp.formats.record.from_model import as_setting
from keycomp.formats.sheets.grid import Cell
from keycomp.messages import Place
from keycomp.model.comparison import Comparison
from keycomp.model.record_keys import CORRECTION, CORRELATION, DECISION, LINK
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.record.draft import Draft
from keycomp.record.link_guard import pinned_links
from keycomp.record.new_budgets import budgets_table
from keycomp.record.table_edits import CLEAR
from keycomp.specs import values

_SCOPE_KEYS = ("lab", "measured", "measurand", "comparison", "serial")


class Identity(NamedTuple):
    """What says which result a row is."""

    lab: str  # Its present acronym.
    measured: Date | None
    measurand: str | None
    serial: int
    link: str | None  # The code of the link whose table has it.


class SavedRow(NamedTuple):
    """A row of a record's results, direct or linked."""

    identity: Identity
    submission: Submission
    measurement: Measurement
    unit: str | None

    @property
    def place(self) -> Place:
        """Its file and its number there."""
        origin = self.measurement.origin
        return Place(origin.file, origin.row)


# The new identity of each row that moves, by its place. None is for a row that is removed.
Moves = Mapping[Place, Identity | None]


def saved_rows(comparison: Comparison) -> Iterator[SavedRow]:
    """Yield every row of the comparison's own table, and then those of its links."""
    tables = [(one.submissions, one.name, one.unit, "") for one in comparison.measurands]
    for link in comparison.links:
        name = comparison.measurand_named(link.measurand).name
        tables.append((link.results, name, link.unit, link.code))
    for submissions, measurand, unit, code in tables:
        for one in submissions:
            lab = comparison.current(one.lab)
            identity = Identity(lab, one.measured, measurand, one.serial, code or None)
            yield from (SavedRow(identity, one, row, unit) for row in one.measurements)


def follow(draft: Draft, moves: Moves, *, keep_corrections: bool = False) -> None:
    """Move or remove whatever is about nothing but the rows that move.

    Call this before the rows themselves are changed. With `keep_corrections`, those of a removed
    row stay.
    """
    if not moves or not draft.before.has_settings:
        return
    follower = _Follower(draft, moves)
    follower.move_entries(DECISION.name, may_remove=True)
    follower.move_entries(CORRECTION.name, may_remove=not keep_corrections)
    follower.move_named_dates()
    follower.move_budgets()


class _Follower:
    """Knows each row's identity before and after some moves."""

    def __init__(self, draft: Draft, moves: Moves) -> None:
        self._draft = draft
        self._comparison = draft.before
        rows = list(saved_rows(draft.before))
        self._old_and_new = [(row.identity, moves.get(row.place, row.identity)) for row in rows]

    def _is_about(self, scope: Mapping[str, Any], row: Identity) -> bool:
        """Return whether a row fits the keys that say what a decision or a budget is about."""
        date = scope.get("measured")
        code = row.link or self._comparison.code
        return (
            self._comparison.current(scope["lab"]) == row.lab
            and scope.get("measurand") in (None, row.measurand)
            and scope.get("comparison") in (None, code)
            and scope.get("serial") in (None, row.serial)
            and (date is None or bool(row.measured and row.measured.matches(date)))
        )

    def _new_scope(self, scope: Mapping[str, Any]) -> dict[str, Any] | None:
        """Return the keys that must change for an entry to stay with its rows.

        None means that all its rows are removed.
        """
        destinations = [new for old, new in self._old_and_new if self._is_about(scope, old)]
        keeps_a_row = any(new and self._is_about(scope, new) for new in destinations)
        if keeps_a_row or not destinations:
            return {}
        new = next(filter(None, destinations), None)
        if new is None:
            return None
        stated = [key for key in ("lab", "measured", "measurand", "serial") if scope.get(key)]
        return {key: getattr(new, key) for key in stated if getattr(new, key) != scope[key]}

    def move_entries(self, part: str, *, may_remove: bool) -> None:
        """Move the entries of [[decision]] or [[correction]]."""
        entries = list(enumerate(self._draft.settings.get(part, [])))
        for position, entry in reversed(entries):  # So that a removal shifts none that is to come.
            scope = {key: DECISION[key].parse(entry[key]) for key in _SCOPE_KEYS if key in entry}
            changes = self._new_scope(scope)
            if changes:
                keys = {key: as_setting(value) for key, value in changes.items()}
                self._draft.set_entry(part, keys, position)
            elif changes is None and may_remove:
                self._draft.set_entry(part, None, position)

    def move_named_dates(self) -> None:
        """Move the dates by which links and correlations name a laboratory's submission."""
        dates_of = defaultdict(set)
        for old, _ in self._old_and_new:
            if old.link is None:
                dates_of[old.lab].add(old.measured)
        redated = {old.lab for old, new in self._old_and_new if new and new != old}
        for lab in sorted(redated):
            if len(dates_of[lab]) > 1:  # Another of its submissions might take over a link.
                draft = self._draft
                draft.put(pinned_links(draft.path, self._comparison, lab, draft.reading()))
        for part in (LINK.name, CORRELATION.name):
            for position, entry in enumerate(self._draft.settings.get(part, [])):
                old_dates = entry.get("measured", {})
                dates = {lab: self._new_date(lab, date) for lab, date in old_dates.items()}
                if dates != old_dates:
                    self._draft.set_entry(part, {"measured": dates}, position)

    def _new_date(self, lab: str, stored: object) -> object:
        """Return a stored date of a submission, or those by measurand, as they are to be."""
        if isinstance(stored, Mapping):
            return {name: self._new_date(lab, date) for name, date in stored.items()}
        changes = self._new_scope({"lab": lab, "measured": values.date(stored)}) or {}
        return as_setting(changes["measured"]) if changes.get("measured") else stored

    def move_budgets(self) -> None:
        """Move the rows of the table of budgets."""
        if not self._comparison.budgets:
            return
        stored = budgets_table(self._draft)
        table = stored.table
        cells = {name: table.texts(name) for name in ("lab", "measurand", "comparison")}
        dates = table.dates("measured")
        changed: dict[int, dict[int, Cell]] = {}
        removed = []
        for position, date in enumerate(dates):
            scope = {name: texts[position] for name, texts in cells.items()}
            changes = self._new_scope({**scope, "measured": date}) if scope["lab"] else {}
            if changes is None:
                removed.append(position)
            elif changes:
                indices = {name: table.columns[name].index for name in changes}
                changed[position] = {indices[name]: new or CLEAR for name, new in changes.items()}
        if changed:
            self._draft.change_rows(stored, changed)
        if removed:
            self._draft.remove_rows(budgets_table(self._draft), removed)
