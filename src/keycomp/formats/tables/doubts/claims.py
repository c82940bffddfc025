"""What a sentence says of k, of units or of figures, compared with how some results were read."""

import re
from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.formats.sheets.figures import Figure, figure_of
from keycomp.formats.tables.doubts.subject import Subject, stating_column, typical
from keycomp.formats.tables.headers import factors_in, take_coverage, units_in
from keycomp.formats.tables.layouts import EXPANDED, UNCERTAINTIES
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer
from keycomp.quantities import units

_ROWS_SAMPLED = 300
_MOST_RESULTS_SEARCHED = 2000
# A number that is no part of a code or of a date, with the word after it, which may be its unit.
_FIGURE = r"""(?x) (?<![\w./:-]) (?P<number>[-−+]?[0-9]+(?:[.,][0-9]+)?) (?![0-9]|[./:-][0-9])
    \ ?(?P<word>[^\s\d,;:()±][^\s,;:()]*|)"""
_OTHER_PERCENTAGE = r"(?i)pur|enrich|etha|humid|RH"  # As in 'purity 99 %', which is no level.
_OTHER_EXPANSION = r"(?i)\bexp\b|expansion"


def is_harmless(subject: Subject, text: str, rows: Sequence[Row]) -> bool:
    """Return whether a remark on these results can be passed over.

    It must give no warning. Beyond that, either the sheet's own mean shows that the results count
    as they stand, or each of its words is known to be harmless.
    """
    if speaks_of_leaving_out(text) or speaks_of(text, "alarm"):
        return False
    if other_factor(text, rows) or has_figure_like(text, rows) or _names_other_unit(text, rows):
        return False
    if subject.are_confirmed(rows):
        return True
    words = re.findall(r"[^\W\d_]+", text)
    topics = ["harmless", "places"]
    if speaks_of_coverage(text):  # It has been found to agree.
        topics += ["expanded", "coverage", "confidence", "uncertainty"]
    are_known = all(_is_code(word) or speaks_of(word, *topics) for word in words)
    return bool(words) and are_known and not names_another(subject, text, rows[0])


def _is_code(word: str) -> bool:
    return len(word) == 1 or (word.isascii() and word.isupper() and len(word) < 8)


def names_another(subject: Subject, text: str, row: Row) -> bool:
    """Return whether a row's cell names another participant, from whom it may be traceable."""
    if len(subject.results) >= _MOST_RESULTS_SEARCHED:
        return False
    named = subject.named_in(text)
    return bool(named) and all(other.lab != row.lab for other in named)


# Coverage


def speaks_of_coverage(text: str) -> bool:
    """Return whether a text states a coverage factor, or says that uncertainties are expanded."""
    if factors_in(text) or speaks_of(text, "coverage", "confidence"):
        return True
    has_level = take_coverage(text).has_level and not re.search(_OTHER_PERCENTAGE, text)
    return has_level or (speaks_of(text, "expanded") and not re.search(_OTHER_EXPANSION, text))


def other_factor(text: str, rows: Sequence[Row]) -> str:
    """Return how a text's coverage differs from that of these results. It is empty if it agrees."""
    if not speaks_of_coverage(text):
        return ""
    used = {k for row in rows[:_ROWS_SAMPLED] for k in _factors_of(row)}
    said = [float(k) for k in factors_in(text)]
    agrees = any(abs(k - other) < 0.05 for k in said for other in used) if said else max(used) > 1
    if agrees:
        return ""
    taken = listing((f"{k:g}" for k in sorted(used)), 5)
    what = f"names k = {said[0]:g}" if said else "speaks of coverage or confidence"
    return f"{what}, but the uncertainties were taken with k = {taken}."


def _factors_of(row: Row) -> Iterator[float]:
    """Yield the coverage factor with which each of a result's uncertainties was read."""
    table = row.table
    in_row = figure_of(table.cells("k")[row.position]) if "k" in table.columns else None
    stating = [table.columns[name] for name in UNCERTAINTIES if name in table.columns]
    for column in stating or [table.columns["value"]]:
        if column.k or column.name in ("u", "u_rel"):
            yield float(column.k or 1)
        else:
            yield float((in_row.value if in_row else table.reading.options.input_k) or 1)


def ways_to_factor(text: str, table: Table) -> list[Answer]:
    """Return the answers that a table's uncertainties are expanded as a text says."""
    if "k" in table.columns or sum(name in table.columns for name in UNCERTAINTIES) > 1:
        return []
    column = stating_column(table)
    expanded = EXPANDED.get(column.name, column.name)
    answers = []
    for k in dict.fromkeys([float(k) for k in factors_in(text) if k != 1] or [2.0]):
        options: dict[str, object] = {"input_k": int(k) if k.is_integer() else k}
        if column.k:  # The k of a header holds against that option.
            options = {"columns": {f"{expanded} (k={k:g})": column.key}}
        elif column.name in ("u", "u_rel"):
            options["columns"] = {expanded: column.key}
        answers.append(Answer(f"they are expanded with k = {k:g}", options))
    return answers


# Units and figures


def _names_other_unit(text: str, rows: Sequence[Row]) -> bool:
    """Return whether a text names a unit of the results' kind that their table does not use."""
    if speaks_of(text, "relative", "per_cent") and speaks_of(text, "uncertainty"):
        return True
    used = {column.unit for row in rows[:1] for column in row.table.columns.values() if column.unit}
    others = (unit for unit in units_in(text) if unit not in used)
    return any(units.factor_of_difference(other, unit) for other in others for unit in used)


def has_figure_like(text: str, rows: Sequence[Row], *, values_only: bool = False) -> bool:
    """Return whether a text has a number that could be one of these values, or a change to one."""
    rows = rows[:_ROWS_SAMPLED]
    u = typical(row.u for row in rows)
    for figure in _figures_in_unit_of(rows[0].table, text):
        is_near = any(abs(figure.value - float(row.value or 0)) < 10 * u for row in rows)
        if is_near and figure.step <= 10 * u:  # A nominal value has too few digits.
            return True
        is_measured = figure.unit is not None or figure.step < 1
        if is_measured and not values_only and u / 5 < abs(figure.value) < 30 * u:
            return True
    return False


def _figures_in_unit_of(table: Table, text: str) -> Iterator[Figure]:
    """Yield the numbers in a text that may be in the unit of a table's values, converted to it."""
    value_unit = table.columns["value"].unit
    without_numbering = re.sub(r"^\(?[0-9][.)] ", "", text[:2000])
    for match in re.finditer(_FIGURE, without_numbering):
        figure = figure_of(match["number"], table.decimal_mark)
        word = match["word"].rstrip(".")
        if figure is None:
            continue
        if word and (scale := units.factor_of_difference(word, value_unit)):
            yield Figure(figure.value * float(scale), figure.step * float(scale), unit=word)
            continue
        is_other_quantity = value_unit and units.looks_like_unit(word) and word != "a"
        is_count_or_year = figure.step == 1 and (word or 1900 < figure.value < 2100)
        if not is_other_quantity and not is_count_or_year:
            yield figure


def states_a_condition(table: Table, text: str) -> bool:
    """Return whether a text gives a quantity of another kind than the values, such as 20 °C."""
    words = (match["word"].rstrip(".") for match in re.finditer(_FIGURE, text))
    named = (word for word in words if len(word) > 1 and units.looks_like_unit(word))
    return any(not units.factor_of_difference(unit, table.columns["value"].unit) for unit in named)
