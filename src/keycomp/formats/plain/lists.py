"""Building a comparison from Python lists. They are checked, and nothing in them is guessed."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from keycomp.english import capitalised, listing
from keycomp.errors import ArgumentError, InputError, refuse
from keycomp.formats.record.entries import read_correlation, read_reference
from keycomp.formats.record.sections import Section
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison, Correlation, Laboratory
from keycomp.model.findings import Finding, doubt
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.model.validation import spelling_key
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure, in_range, marks_in, parse_alone
from keycomp.quantities.text import parse_yes_no, tidy_text
from keycomp.quantities.uncertainties import (
    absolute,
    ambiguity,
    split_coverage_factor,
    typed_result,
)
from keycomp.statistics.covariance import Vector

T = TypeVar("T")

_LISTS = "the lists"
_MATRIX = Place("covariance")
# How far a correlation coefficient may be off through rounding, as in a matrix of float32.
_ROUND_OFF = 1e-6
_MOST_LABS_NAMED = 6


def as_decimal(number: Real | Decimal) -> Decimal:
    """Return a number of Python's or of NumPy's as the decimal figure that its author typed."""
    if isinstance(number, Decimal):
        return number
    if isinstance(number, Integral):
        return Decimal(int(number))
    # Through its own text, so that a float32 gains no digits.
    return as_figure(float(str(number)) if isinstance(number, np.floating) else float(number))


def read_lists(
    labs: Iterable[object],
    columns: Mapping[str, Iterable[object] | None],
    covariance: Any,
    unit: str | None,
) -> Comparison:
    """Build a comparison of one measurand.

    `columns` has the lists "value", "u", "dof" and "in_reference", or None for one that is not
    given. A `covariance` matrix stands instead of "u", and becomes a coefficient for each pair.
    """
    if (columns["u"] is None) == (covariance is None):
        cause = "from_results takes either u or covariance."
        raise ArgumentError(Fault.of(Kind.INVALID, cause, "Give one of the two."))
    given = {"lab": labs, **columns}
    lists = _as_equal_lists(given)
    names = [tidy_text(str(lab)) for lab in lists["lab"]]
    for name, order in _orders_of_series(given, names).items():
        lists[name] = [lists[name][position] for position in order]
    correlations: list[Correlation] = []
    if covariance is not None:
        _refuse_reordered_series(given, covariance)
        matrix = _checked_matrix(covariance, names)
        lists["u"] = list(np.sqrt(np.diag(matrix)))
        correlations = _coefficients(matrix, names)

    rows = _Rows(lists, units.standard_spelling(unit) if unit else None)
    submissions = rows.submissions()
    return Comparison(
        (Measurand(None, rows.unit, submissions),),
        labs={name: Laboratory() for name in _lookalikes(names)},
        correlations=tuple(correlations),
        findings=tuple(rows.doubts),
        origin=Place(_LISTS),
    )


def with_settings(
    comparison: Comparison,
    correlations: Iterable[Mapping[str, object]],
    reference: Mapping[str, object] | None,
) -> Comparison:
    """Return the comparison with its [[correlation]] and [reference], given as dictionaries."""
    entries = [correlations] if isinstance(correlations, Mapping) else list(correlations)
    if not all(isinstance(entry, Mapping) for entry in entries):
        cause = 'correlations takes a list of dictionaries, such as {"labs": ["A", "B"], "r": 0.5}.'
        raise ArgumentError(Fault.of(Kind.INVALID, cause, "For a matrix, use covariance."))
    if entries and comparison.correlations:
        cause = "the covariance matrix holds all the correlations, so others would count twice."
        raise InputError.of(Kind.CONFLICT, cause, "Give the matrix, or u with correlations.")
    settings = {"correlation": list(map(dict, entries)), "reference": dict(reference or {})}
    top = Section(settings, "the arguments", [])
    stated = tuple(map(read_correlation, top.sections("correlation")))
    reference_settings = read_reference(top.section("reference"))
    refuse(top.faults)
    return replace(
        comparison, correlations=comparison.correlations + stated, reference=reference_settings
    )


def _as_equal_lists(columns: Mapping[str, Iterable[object] | None]) -> dict[str, list[Any]]:
    """Return the columns that are given as lists, or refuse them if their lengths differ."""
    lists = {}
    for name, items in columns.items():
        if items is None:
            continue
        # A set has no order, a dictionary would give its keys, and "12" would give 1 and 2.
        if name != "lab" and isinstance(items, Mapping | set | frozenset | str):
            cause = f"{_argument(name)} takes a list or an array, not a {type(items).__name__}."
            raise ArgumentError(Fault(Kind.INVALID, cause))
        if getattr(items, "ndim", 1) > 1:
            cause = f"{_argument(name)} takes one item for each laboratory, not a matrix."
            remedy = "Give a covariance matrix as covariance." if name == "u" else ""
            raise ArgumentError(Fault.of(Kind.INVALID, cause, remedy))
        lists[name] = list(items)
    if isinstance(columns["lab"], set | frozenset):
        cause = "labs takes a list, not a set, which has no order."
        raise ArgumentError(Fault(Kind.INVALID, cause))
    if len({len(items) for items in lists.values()}) > 1:
        counts = ", ".join(f"{len(items)} for {_argument(name)}" for name, items in lists.items())
        cause = f"the lists differ in length: {counts}."
        raise InputError.of(Kind.CONFLICT, cause, "Give one item for each laboratory.")
    if not lists["lab"]:
        raise InputError.of(Kind.MISSING, "the lists are empty.", "Give at least one result.")
    return lists


def _lookalikes(labs: list[str]) -> list[str]:
    """Return names such as A and a, which are refused as a misspelling unless they are listed."""
    counts = Counter(map(spelling_key, set(labs)))
    return [lab for lab in labs if counts[spelling_key(lab)] > 1]


def _orders_of_series(given: Mapping[str, Any], labs: list[str]) -> dict[str, list[int]]:
    """Return the position of each laboratory's item, for each Series that their names label.

    Any other Series is taken by position, as a list is. It is refused if its labels show that the
    positions would give an item to the wrong laboratory.
    """
    labels = {name: list(items.index) for name, items in given.items() if _is_series(items)}
    orders = {}
    for name, index in labels.items():
        # Columns of one frame belong together row by row, whatever their index is.
        is_beside_labs = index == labels.get("lab")
        if is_beside_labs or _is_default_numbering(index):
            continue
        names = [tidy_text(str(label)) for label in index]
        if len(set(labs)) == len(labs) and sorted(names) == sorted(labs):
            orders[name] = [names.index(lab) for lab in labs]
        else:
            _refuse_misplaced_labels(name, index, labs)
    for one, other in combinations([name for name in labels if name not in orders], 2):
        have_same_labels = Counter(labels[one]) == Counter(labels[other])
        if have_same_labels and labels[one] != labels[other]:
            names_text = f"{_argument(one)} and for {_argument(other)}"
            cause = f"the Series for {names_text} have their labels in different orders."
            raise InputError.of(Kind.AMBIGUOUS, cause, "Sort them alike, or give lists.")
    return orders


def _is_series(items: object) -> bool:
    return hasattr(items, "iloc")  # Asked so, since pandas need not be installed.


def _is_default_numbering(labels: Iterable[object]) -> bool:
    """Return whether these are the labels 0, 1, 2, ... that pandas gives when nobody gives any."""
    return all(label == position for position, label in enumerate(labels))


def _refuse_misplaced_labels(name: str, index: list[object], labs: list[str]) -> None:
    """Refuse a Series in which a label names one laboratory, at the position of another."""
    spellings = [spelling_key(lab) for lab in labs]
    for label, lab in zip(index, labs, strict=True):
        if not isinstance(label, str):
            continue
        if spelling_key(label) in spellings and spelling_key(label) != spelling_key(lab):
            raise InputError.of(
                Kind.CONFLICT,
                f"{_argument(name)} has the label '{label}' where labs has '{lab}', and its labels "
                "are not exactly the laboratories' names.",
                "Correct the labels, or give a list in the order of labs.",
            )


def _argument(column: str) -> str:
    """Return the argument of `from_results` that gives a column."""
    return {"lab": "labs", "value": "values"}.get(column, column)


def _place_of(index: int, list_name: str | None = None) -> Place:
    """Return the place of the items at an index. Messages count the rows from 1."""
    return Place(_LISTS, row=index + 1, column=list_name)


class _Rows:
    """Turns the lists into submissions, and gathers the faults of all their items."""

    def __init__(self, lists: Mapping[str, list[Any]], unit: str | None) -> None:
        self.unit = unit
        self.doubts: list[Finding] = []
        self._lists = lists
        self._faults: list[Fault] = []
        # A figure may come as text. One like "1,25" then settles what "1,234" means.
        marks = {mark for item in (*lists["value"], *lists["u"]) for mark in marks_in(item)}
        self._decimal_mark = "," if "," in marks and "." not in marks else None

    def submissions(self) -> tuple[Submission, ...]:
        """Return a submission for each laboratory, or raise all the faults together."""
        rows = [self._submission(index) for index in range(len(self._lists["lab"]))]
        submissions = tuple(row for row in rows if row is not None)
        first_rows: dict[str, int | None] = {}
        for submission in submissions:
            lab, origin = submission.lab, submission.origin
            if not submission.in_reference:  # Only one of a laboratory's results may count.
                continue
            first_row = first_rows.setdefault(lab, origin.row)
            if first_row != origin.row:
                cause = f"{lab} is also in row {first_row}."
                remedy = "Keep one result, or mark the one that counts with in_reference."
                self._faults.append(Fault.of(Kind.SECOND_RESULT, cause, remedy, at=origin))
        refuse(self._faults)
        return submissions

    def _submission(self, index: int) -> Submission | None:
        """Return the submission at this index of the lists, or None if an item is faulty."""
        faults_before = len(self._faults)
        lab = self._item("lab", index, _lab_name)
        value, u_in_value = self._item("value", index, self._value) or (None, None)
        u = None
        if value is not None:
            u = self._item("u", index, lambda item: self._uncertainty(item, value, u_in_value))
        dof = self._item("dof", index, _degrees_of_freedom)
        in_reference = self._item("in_reference", index, _yes_or_no)  # None if it is not said.
        if lab is None or len(self._faults) > faults_before:
            return None
        measurement = Measurement(value, u, dof, origin=_place_of(index))
        return Submission(
            lab,
            None,
            (measurement,),
            in_reference=in_reference is not False,
            marked=in_reference is True,
        )

    def _item(self, name: str, index: int, parse: Callable[[Any], T]) -> T | None:
        """Return one parsed item. None means that its list is absent, or that it is faulty."""
        if name not in self._lists:
            return None
        try:
            return parse(self._lists[name][index])
        except InputError as error:
            self._faults += error.at(_place_of(index, name)).faults
            return None

    def _value(self, item: object) -> tuple[Decimal, Decimal | None]:
        """Return a value, and the uncertainty that text such as "10.2(3) g" gives with it."""
        if not isinstance(item, str):
            return _number(item, "value"), None
        figures, _ = split_coverage_factor(item)
        if self.unit is None and (unit := parse_alone(figures, self._decimal_mark).unit):
            self.unit = units.standard_spelling(unit)
        typed = typed_result(item, None, self.unit, self._decimal_mark)
        return typed.value, typed.standard_uncertainty()

    def _uncertainty(self, item: object, value: Decimal, in_value: Decimal | None) -> Decimal:
        """Return a standard uncertainty. `in_value` is the one that the value's text gave."""
        if in_value is not None and item not in (None, ""):
            cause = "the value has an uncertainty already."
            raise InputError.of(Kind.CONFLICT, cause, "Give it once.")
        u = in_value
        if u is None and isinstance(item, str) and item.strip():
            u = self._typed_uncertainty(item, value)
        if u is None:
            u = _number(item, "uncertainty")
        if u <= 0:
            cause = f"the uncertainty is {'zero' if u == 0 else 'negative'}."
            raise InputError.of(Kind.INVALID, cause, "Every result needs one above zero.")
        return u

    def _typed_uncertainty(self, text: str, value: Decimal) -> Decimal:
        """Return the standard uncertainty in a text such as "0.2 %".

        "0.1 ppm" beside values in mg/kg is taken as relative and raises a doubt, as in a table.
        """
        figures, k = split_coverage_factor(text)
        given = parse_alone(figures, self._decimal_mark)
        if unclear := ambiguity(given, self.unit):
            cause = f"{capitalised(unclear.cause)} It was taken as relative."
            finding = doubt(cause, f"Give u as a number in {self.unit}.")
            if finding not in self.doubts:
                self.doubts.append(finding)
        u = absolute(given, value, self.unit) / (k or 1)
        # The trailing zeros of a product with the value are not digits that anybody wrote.
        return u.normalize() if units.size_of_ratio(given.unit) else u


def without_mark(number: Decimal) -> str:
    """Write a number with an exponent and no decimal mark, as 1234e-3 for 1.234."""
    exponent = int(number.as_tuple().exponent)
    return f"{number.scaleb(-exponent):f}e{exponent}"


def _is_missing(item: object) -> bool:
    return item is None or (isinstance(item, Real) and math.isnan(item))


def _lab_name(item: object) -> str:
    name = "" if _is_missing(item) else tidy_text(str(item))
    if not name:
        raise InputError.of(Kind.MISSING, "the laboratory is missing.", "Name it.")
    return name


def _number(item: object, what: str) -> Decimal:
    """Return an item as a finite number. `what` names it in a refusal."""
    if _is_missing(item):
        raise InputError.of(Kind.MISSING, f"the {what} is missing.", "Every result needs one.")
    if isinstance(item, bool) or not isinstance(item, Real | Decimal):
        raise InputError.of(Kind.INVALID, f"the {what} {item!r} is not a number.")
    return in_range(as_decimal(item))


def _degrees_of_freedom(item: object) -> Decimal | None:
    """Return degrees of freedom, or None where they are infinite or not given."""
    if isinstance(item, str):
        is_infinite = item.strip().casefold() in ("", "inf", "infinite", "infinity", "∞")
        item = None if is_infinite else parse_alone(item.strip()).value
    if _is_missing(item) or item == math.inf:
        return None
    dof = _number(item, "number of degrees of freedom")
    if dof < 1:
        cause = f"'{dof}' degrees of freedom are impossible."
        raise InputError.of(Kind.INVALID, cause, "Give 1 or more, or None.")
    return dof


def _yes_or_no(item: object) -> bool | None:
    return None if item is None else parse_yes_no(str(item).strip())


def _refuse_reordered_series(given: Mapping[str, Any], covariance: Any) -> None:
    """Refuse a frame that is numbered 0, 1, 2, ... beside a Series with those numbers shuffled.

    The Series was probably sorted after the matrix was made, so their positions no longer agree.
    """
    if not hasattr(covariance, "columns"):
        return
    if not all(map(_is_default_numbering, (covariance.index, covariance.columns))):
        return
    for name, items in given.items():
        if not _is_series(items) or _is_default_numbering(items.index):
            continue
        if Counter(items.index) == Counter(covariance.index):
            cause = f"it and {_argument(name)} have their labels in different orders."
            remedy = "Label it with the laboratories' names, or give an array in the order of labs."
            raise InputError.of(Kind.AMBIGUOUS, cause, remedy, at=_MATRIX)


def _checked_matrix(covariance: Any, labs: list[str]) -> Vector:
    """Return a covariance matrix as an array in the order of `labs`, if it can be one."""
    try:
        matrix = np.array(covariance, dtype=float)
    except (TypeError, ValueError):
        raise InputError.of(Kind.INVALID, "it is not a matrix of numbers.", at=_MATRIX) from None
    n = len(labs)
    if matrix.shape != (n, n):
        cause = f"its shape is {matrix.shape}, and there are {n} laboratories."
        raise InputError.of(Kind.CONFLICT, cause, f"Give a matrix of {n} by {n}.", at=_MATRIX)
    if len(set(labs)) < n:
        cause = "it needs a different name for each result."
        raise InputError.of(Kind.CONFLICT, cause, "Rename one of the laboratories.", at=_MATRIX)
    is_data_frame = hasattr(covariance, "columns") and hasattr(covariance, "index")
    if is_data_frame:
        # If only one axis has labels, as after read_csv, the other is in the same order.
        rows = covariance.columns if _is_default_numbering(covariance.index) else covariance.index
        columns = rows if _is_default_numbering(covariance.columns) else covariance.columns
        matrix = matrix[np.ix_(_order(rows, labs), _order(columns, labs))]
    if not np.isfinite(matrix).all():
        raise InputError.of(Kind.INVALID, "an entry is missing or infinite.", at=_MATRIX)
    if not_positive := [lab for lab, v in zip(labs, np.diag(matrix), strict=True) if v <= 0]:
        cause = f"the variance of {listing(not_positive, _MOST_LABS_NAMED)} is not above zero."
        raise InputError.of(Kind.INVALID, cause, "The diagonal holds each u squared.", at=_MATRIX)
    return matrix


def _order(labels: Any, labs: list[str]) -> list[int]:
    """Return the position of each laboratory along one axis of a labelled matrix."""
    names = [tidy_text(str(label)) for label in labels]
    if _is_default_numbering(labels):
        return list(range(len(labs)))
    if sorted(names) == sorted(labs):
        return [names.index(lab) for lab in labs]
    cause = f"its labels {listing(names, _MOST_LABS_NAMED)} are not the laboratories' names."
    raise InputError.of(Kind.CONFLICT, cause, "Correct them, or give an array.", at=_MATRIX)


def _coefficients(matrix: Vector, labs: list[str]) -> list[Correlation]:
    """Return r_ij = V_ij / (u_i u_j) (GUM eq. 14) for each pair of correlated results."""
    u = np.sqrt(np.diag(matrix))
    r = matrix / np.outer(u, u)
    if np.abs(r - r.T).max() > _ROUND_OFF:
        i, j = np.unravel_index(np.abs(r - r.T).argmax(), r.shape)
        cause = f"it is not symmetric: its two entries for {labs[i]} and {labs[j]} differ."
        raise InputError.of(Kind.INVALID, cause, at=_MATRIX)
    least_eigenvalue = np.linalg.eigvalsh(r)[0]
    if least_eigenvalue < -_ROUND_OFF:
        cause = "it is not positive semi-definite, so no measurements could have it."
        raise InputError.of(Kind.INVALID, cause, "Check its sizes and signs.", at=_MATRIX)
    r = np.clip((r + r.T) / 2, -1, 1)
    return [
        Correlation("covariance matrix", (labs[i], labs[j]), r=as_figure(r[i, j]), origin=_MATRIX)
        for i, j in combinations(range(len(labs)), 2)
        if r[i, j] != 0
    ]
