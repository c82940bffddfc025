"""Columns that were not used, and whose cells look as if they bear on the figures.

unused     one such column, beside the results in its rows
derived    whether the pilot has computed it from the results
figures    whether its numbers may be coverage factors, uncertainties or other values
groups     whether it divides the laboratories into those that count and those that do not
"""

import re
from collections.abc import Iterator

from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.doubts.columns import derived, figures, groups
from keycomp.formats.tables.doubts.columns.unused import (
    Suspicion,
    UnusedColumn,
    giving_roles,
    ignoring,
)
from keycomp.formats.tables.doubts.subject import Subject
from keycomp.formats.tables.questions import Question
from keycomp.formats.tables.stages.meanings import COUNT, INDEX, profiles_of
from keycomp.messages import Answer
from keycomp.quantities import units
from keycomp.quantities.text import NO, YES

_UNITS_OF_ONE_LETTER = set("gmKV%")  # Others, such as A or L2, are more often codes.


def questions(subject: Subject) -> Iterator[Question]:
    """Yield a question for each unused column that neither arithmetic nor its header explains."""
    examined = set()
    asked = set()  # An answer about a header holds in every table that has it.
    for table in subject.by_table:
        unused = [c for c in table.unused if c not in subject.followed and not c.given]
        for profile in profiles_of(unused, table.decimal_mark):
            column = profile.column
            place = (column.sheet.name, column.header_address)
            if place in examined:
                continue
            examined.add(place)
            if suspicion := _suspicion_of(UnusedColumn(subject, table, profile)):
                subject.in_doubt.add(place)
                if column.key in asked:
                    continue
                asked.add(column.key)
                options = {"columns": ignoring([column.key, *suspicion.twins])}
                remedies = [*suspicion.remedies, Answer("it changes nothing", options)]
                cause = f"{column.title} is not used, but {suspicion.what}."
                yield Question(column.key, cause, column.header_place, remedies)


def _suspicion_of(column: UnusedColumn) -> Suspicion | None:
    """Return what a column may do to the figures, or None if it can do nothing."""
    if column.profile.meaning == INDEX or NOTHING.issuperset(column.texts):
        return None
    if column.profile.meaning == "value" and (rival := figures.as_values(column)):
        return rival
    if _is_mostly_yes_and_no(column):
        return groups.as_flags(column)
    if exception := groups.as_exception(column):
        return exception
    if not column.profile.holds_figures:
        return _as_units(column) or groups.as_groups(column)
    if column.profile.meaning == COUNT or derived.is_explained(column):
        return derived.as_weights_with_gaps(column)
    if column.is_confirmed and not column.is_spread:
        return None
    return (
        figures.as_coverage_factors(column)
        or figures.as_corrections(column)
        or figures.as_uncertainties(column)
        or figures.as_values(column)
        or groups.as_groups(column)
    )


def _is_mostly_yes_and_no(column: UnusedColumn) -> bool:
    """Return whether a column holds flags. Beside other numbers, 0 and 1 are not flags."""
    if column.is_spread or column.profile.meaning in (COUNT, "k"):
        return False
    filled = [text.casefold() for text in column.texts if text not in NOTHING]
    flags = [text for text in filled if text in YES or text in NO]
    return len(flags) == len(filled) if column.numbers else len(flags) > len(filled) / 2


def _as_units(column: UnusedColumn) -> Suspicion | None:
    """Suspect a column of units, unless they are all that of the values."""
    found = set(column.texts) - NOTHING
    unit = column.table.columns["value"].unit
    are_codes = all(re.fullmatch(r"\w[0-9]*", text) for text in found)
    are_codes = are_codes and not found <= _UNITS_OF_ONE_LETTER
    if found == {unit} or are_codes or not all(map(units.looks_like_unit, found)):
        return None
    answers = []
    if "unit" not in column.table.columns and all(units.factor(t, unit or t) for t in found):
        answers.append(giving_roles("it holds each row's unit", unit=column.key))
    return Suspicion(f"its cells, such as '{column.example}', look like units", answers)
