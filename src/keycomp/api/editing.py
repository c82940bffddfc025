"""Changing a record: its results, its decisions and its settings.

The public functions come first. Those that change a record call a `prepare_...` function, which
the workbench uses too: see `api.saving`.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from keycomp.api import settings
from keycomp.api.arguments import DateLike, PathLike, public
from keycomp.api.reading import comparison_of
from keycomp.api.record_files import RecordFiles
from keycomp.api.recorded import Recorded, apply_edit
from keycomp.api.saving import PreparedEdit
from keycomp.errors import InputError, require_known
from keycomp.formats.tables.budgets import INFINITE
from keycomp.messages import Advice, Kind, Option, answers_of
from keycomp.model.comparison import Action, Comparison, Decision
from keycomp.model.read_options import READ_OPTIONS
from keycomp.model.record_keys import DECISION
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.record import corrections, editing
from keycomp.record.new_rows import NewSubmission
from keycomp.specs import SettingTable
from keycomp.specs import values as parsers
from keycomp.views.letters import request_to_check

Figures = str | float | Decimal | Iterable[str | float | Decimal]

# The tables as `edit` names them. The keys at the top of a record have no heading there.
_TABLES_BY_NAME = {
    **{name or "comparison": table for name, table in settings.EDITABLE_TABLES.items()},
    READ_OPTIONS.name: READ_OPTIONS,
}


@public(READ_OPTIONS)
def add(
    path: PathLike,
    lab: str,
    value: Figures,
    u: Figures = (),
    *,
    measured: DateLike | None = None,
    measurand: str | None = None,
    k: float = 1,
    dof: float | None = None,
    cells: Mapping[str, str] | None = None,
    another_ampoule: bool = False,
    dry_run: bool = False,
    **options: Any,
) -> Recorded:
    """Append a submission to a record.

    The reading options `input_k`, `decimal`, `date_order` and `columns` are saved under [read] if
    the new cells need them. Any other holds for this call only.

    Parameters
    ----------
    path : path
        The record, or a plain table of results.
    lab : str
        The laboratory's acronym.
    value : float, str or list
        The result. As text it may have its uncertainty and its unit, as in "16300(60) kBq".
        Give a list for several ampoules.
    u : float, str or list, optional
        The uncertainty, unless `value` has it: one for all the values, or one for each.
    measured : str, int or date, optional
        The date of measurement.
    measurand : str, optional
        The measurand, where there are several.
    k : float, default 1
        The coverage factor of the new uncertainty. Give it here, and not as `input_k`, which only
        says how to read a column U that the record already has.
    dof : float, optional
        The degrees of freedom.
    cells : dict, optional
        The contents of other columns, as in {"primary": "no"}.
    another_ampoule : bool, default False
        Add to the laboratory's submission of the same day.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> edit = keycomp.add("examples/co-58", "NPL", "16300(60) kBq", measured=2021, dry_run=True)
    >>> edit.after.measurand.result("NPL").value, edit.written
    (16300.0, False)
    """
    files = RecordFiles.named(path, options)
    date = _date(measured, files)
    new = new_submission(lab, value, u, date, measurand, k=k, dof=dof, cells=cells)
    new = replace(new, another_ampoule=another_ampoule)
    with _advising_k(files, k):
        return apply_edit(files, lambda: prepare_submission(files, new), dry_run=dry_run)


@public(READ_OPTIONS)
def correct(
    path: PathLike,
    lab: str,
    value: Figures = (),
    u: Figures = (),
    *,
    reason: str,
    measured: DateLike | None = None,
    measurand: str | None = None,
    comparison: str | None = None,
    k: float = 1,
    dof: float | None = None,
    cells: Mapping[str, str] | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Recorded:
    """Correct a saved result. The record keeps the old one, with today's date and the reason.

    What is not given stays as it is.

    The reading options `input_k`, `decimal`, `date_order` and `columns` are saved under [read] if
    the new cells need them. Any other holds for this call only.

    Parameters
    ----------
    path : path
        The record.
    lab : str
        The laboratory's acronym.
    value : float, str or list, optional
        The correct value, or one for each ampoule.
    u : float, str or list, optional
        The correct uncertainty: one for all the values, or one for each.
    reason : str
        Why the result is corrected.
    measured : str, int or date, optional
        The submission's date, where the laboratory has several.
    measurand : str, optional
        The measurand, where there are several.
    comparison : str, optional
        A link's code, for a result in that link.
    k : float, default 1
        The coverage factor of the new uncertainty. Give it here, and not as `input_k`, which only
        says how to read a column U that the record already has.
    dof : float, optional
        The correct degrees of freedom.
    cells : dict, optional
        The correct contents of other columns, as in {"measured": "2021-03-04"}.
        Beside any other correction, "artefact", "serial" and "remeasured" say which rows are meant.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> edit = keycomp.correct("examples/co-58", "BARC", 556.7, reason="A typo.", dry_run=True)
    >>> round(edit.after.measurand.result("BARC").value)
    16281
    """
    files = RecordFiles.named(path, options)
    date = _date(measured, files)
    new = new_submission(lab, value, u, date, measurand, k=k, dof=dof, cells=cells)
    with _advising_k(files, k):
        return apply_edit(
            files, lambda: prepare_correction(files, new, reason, comparison), dry_run=dry_run
        )


@public()
def ask_to_check(comparison: Comparison | PathLike, lab: str) -> str:
    """Write the note that asks a laboratory to check its result.

    The note gives no hint of the size or the sign of the anomaly.

    Parameters
    ----------
    comparison : Comparison or path
        The comparison.
    lab : str
        The laboratory's acronym.

    Returns
    -------
    str
        The text, to copy into a message.

    Examples
    --------
    >>> print(keycomp.ask_to_check("examples/co-58", "PTB"))
    To PTB: please check your results in the comparison BIPM.RI(II)-K1.Co-58
    ...
    """
    return request_to_check(comparison_of(comparison), lab)


@public(READ_OPTIONS)
def decide(
    path: PathLike,
    lab: str,
    action: str,
    *,
    measured: DateLike | None = None,
    reason: str | None = None,
    approved: str | None = None,
    comparison: str | None = None,
    measurand: str | None = None,
    value: str | None = None,
    serial: int | None = None,
    dry_run: bool = False,
    **options: Any,
) -> Recorded:
    """Record a decision about one submission. The arguments are the keys of [[decision]].

    Parameters
    ----------
    path : path
        The record.
    lab : str
        The laboratory's acronym.
    action : str
        What was decided, such as "exclude", "include" or "withdraw".
    measured : str, int or date, optional
        The submission's date, where the laboratory has several.
    reason : str, optional
        Why it was decided. The report prints it.
    approved : str, optional
        Who approved it, and when.
    comparison : str, optional
        A link's code, for a result in that link.
    measurand : str, optional
        The measurand. Without it, the decision holds for all.
    value : str, optional
        For an action that states a value, such as "7062(9) kBq".
    serial : int, optional
        Which submission, where the laboratory has several of that day.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> edit = keycomp.decide("examples/co-58", "NMIJ", "exclude", reason="A leak.", dry_run=True)
    >>> edit.after.measurand.result("NMIJ").in_reference
    False
    """
    files = RecordFiles.named(path, options)
    keys = {
        "lab": lab,
        "action": action,
        "reason": reason,
        "approved": approved,
        "comparison": comparison,
        "measurand": measurand,
        "value": value,
        "serial": serial,
    }
    # The date is parsed apart from the other keys, since it depends on the option date_order.
    decision = replace(new_decision(keys), measured=_date(measured, files))
    return apply_edit(
        files,
        lambda: prepare_decision(files, decision, is_serial_given=serial is not None),
        dry_run=dry_run,
    )


@public()
def edit(
    path: PathLike,
    table: str,
    values: Mapping[str, Any] | None = None,
    *,
    entry: str | int | None = None,
    remove: bool = False,
    dry_run: bool = False,
) -> Recorded:
    """Set, add or remove settings of a record. Its comments and other settings stay as they are.

    A change that would make the record faulty is refused.

    Parameters
    ----------
    path : path
        The record. For the table "read", a plain table of results will do.
    table : str
        "comparison" for the keys at the top of the settings, or "reference", "circulation",
        "parent", "display", "report" or "read". Or one of the tables that have entries: "labs",
        "measurand", "decision", "link" or "correlation".
    values : dict, optional
        The keys to set, as the record has them. None as a value removes the key. A laboratory's
        acronym is the key "lab". A link's "results" are the text of its table, with the header
        row. A new decision is stored as it is given, so without "measured" it holds for all of
        the laboratory's results; `decide` ties it to one.
    entry : str or int, optional
        The entry to change or remove: a laboratory's acronym, or otherwise its position, counted
        from 0. Without it, a new entry is added.
    remove : bool, default False
        Remove the whole entry.
    dry_run : bool, default False
        Find the effect, and write nothing.

    Returns
    -------
    Recorded
        The evaluations before and after the change.

    Examples
    --------
    >>> _ = keycomp.init("edited", example="co-58")
    >>> change = keycomp.edit("edited", "reference", {"method": "weighted-mean"})
    >>> round(change.after.measurand.reference.value)
    16328
    >>> keycomp.edit("edited", "labs", {"lab": "NIST", "country": "United States"}).written
    True
    >>> keycomp.edit("edited", "labs", entry="NIST", remove=True).written
    True
    """
    files = RecordFiles.named(path)
    require_known(table, _TABLES_BY_NAME, "table to edit named")
    specification = _TABLES_BY_NAME[table]
    new_values = dict(values or {})
    entry_name = None if entry is None else str(entry)
    _check_edit(specification, new_values, entry_name, remove=remove)

    def prepare() -> PreparedEdit:
        """Prepare the kind of edit that was asked for: a removal, reading options, or settings."""
        if remove and entry_name is not None:
            return settings.prepare_removal(files, specification.name, entry_name)
        if specification is READ_OPTIONS:
            return settings.prepare_answers(files, settings.changed_answers(files, new_values))
        return settings.prepare_settings(files, specification.name, new_values, entry_name)

    return apply_edit(files, prepare, dry_run=dry_run)


def _check_edit(
    table: SettingTable, values: Mapping[str, Any], entry: str | None, *, remove: bool
) -> None:
    """Refuse arguments of `edit` that do not go together, and values of the wrong type.

    An entry is one item of a table that has many, such as one laboratory under [labs].
    """
    if (remove or entry is not None) and not settings.has_entries(table.name):
        advice = "To remove one of its keys, give None as the value."
        raise InputError.of(Kind.CONFLICT, "this table has no entries.", advice)
    if remove and entry is None:
        which = Advice("Give ", Option("entry"), ".")
        raise InputError.of(Kind.MISSING, "it is not said which entry to remove.", which)
    if remove and values:
        cause = "an entry cannot be both changed and removed."
        raise InputError.of(Kind.CONFLICT, cause, "Leave the values out.")
    if not remove and not values:
        raise InputError.of(Kind.MISSING, "this would change nothing.", "Give the keys to set.")
    for key, value in values.items():
        setting = settings.setting_named(table, key)
        if value is not None:
            setting.parse_keyword(value)  # Only to refuse a bad value.


@contextmanager
def _advising_k(files: RecordFiles, k: float) -> Iterator[None]:
    """Add a remedy to a refusal, if `input_k` may have been given for the new result's `k`.

    The reader's own remedy would have the whole file's uncertainties divided by it.
    """
    try:
        yield
    except InputError as error:
        if files.options.input_k is None or k != 1:
            raise
        advice = Advice(
            "If you meant the coverage factor of the new uncertainty, give ",
            Option("k"),
            " instead of ",
            Option("input_k"),
            ", which is about the file's column.",
        )
        faults = (
            replace(fault, remedies=(advice, *fault.remedies)) if answers_of(fault) else fault
            for fault in error.faults
        )
        raise InputError(*faults) from None


def _date(given: DateLike | None, files: RecordFiles) -> Date | None:
    return None if given is None else parsers.date(given, files.options.date_order)


def _as_text(figure: str | float | Decimal) -> str:
    """Return a figure as text. Text is left as it was typed.

    A number is written as 1.234e+0, since a table with decimal commas would read "1.234" as 1234.
    """
    return figure if isinstance(figure, str) else f"{as_figure(figure):e}"


def _as_texts(given: Figures) -> tuple[str, ...]:
    """Return one figure, or a list with one for each ampoule, as a tuple of texts."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (_as_text(given),)
    return tuple(map(_as_text, given))


def means_infinite(dof: str) -> bool:
    """Return whether typed degrees of freedom are infinite, which a record leaves unstated."""
    return re.fullmatch(INFINITE, dof, re.IGNORECASE) is not None


def new_submission(
    lab: str,
    value: Figures,
    u: Figures,
    measured: Date | None,
    measurand: str | None,
    *,
    k: float | Decimal = 1,
    dof: float | None = None,
    cells: Mapping[str, str] | None = None,
) -> NewSubmission:
    """Gather what was given of a result, for adding it or correcting it.

    The arguments are those of `add`. The figures are kept as text, to be read later with the
    record's own unit and decimal mark.
    """
    parsers.coverage_factor(float(k))  # Only to refuse a bad one: `k` keeps its exact digits.
    other_cells = {column: str(cell) for column, cell in (cells or {}).items()}
    if dof is not None and dof != math.inf:  # In a record, an empty cell means infinite.
        other_cells["dof"] = _as_text(dof)
    return NewSubmission(
        parsers.name(lab),
        _as_texts(value),
        _as_texts(u),
        measured,
        measurand,
        other_cells,
        k=as_figure(k),
    )


def new_decision(keys: Mapping[str, Any]) -> Decision:
    """Make a decision from the keys of a record's [[decision]], and refuse a bad value.

    An optional key that is None or empty is left out, and so has its default.
    """
    parsed = {
        key: DECISION[key].type.parse(value)
        for key, value in keys.items()
        if DECISION[key].required or value not in (None, "")
    }
    parsed["action"] = Action(parsed["action"])
    return Decision(**parsed)


def prepare_submission(files: RecordFiles, new: NewSubmission) -> PreparedEdit:
    return PreparedEdit(editing.add_submission(files.path, new, files.reading()))


def prepare_correction(
    files: RecordFiles, new: NewSubmission, reason: str, link: str | None
) -> PreparedEdit:
    """Prepare correcting a saved result with the figures in `new`, which must have some.

    `link` is the code of a linked comparison, if the result stands in that one's table.
    """
    if not (new.values or new.u or new.other_cells):
        advice = "Give a value, an uncertainty or another cell."
        raise InputError.of(Kind.MISSING, "it is not said what is to be corrected.", advice)
    return PreparedEdit(corrections.correct(files.path, new, reason, files.reading(), link))


def prepare_decision(
    files: RecordFiles, decision: Decision, *, is_serial_given: bool
) -> PreparedEdit:
    """Prepare a decision, tied to one submission so that it does not catch a later one too.

    The serial number tells apart a laboratory's submissions of one day. `decision.serial` is 1
    unless the user gave another, so `is_serial_given` says whether that 1 was really given.
    """
    reading = files.reading()
    return PreparedEdit(
        editing.add_decision(files.path, decision, reading, is_serial_given=is_serial_given)
    )
