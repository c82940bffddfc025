"""Columns that were not used, and whose cells look as if they bear on the figures."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from keycomp.formats.sheets.figures import Figure
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.doubts.subject import (
    Subject,
    counting,
    figures_of,
    typical,
    uncertainty_column,
)
from keycomp.formats.tables.names import is_acronym, speaks_of_equivalence
from keycomp.formats.tables.questions import Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.meanings import (
    COUNT,
    INDEX,
    SAMPLE,
    SPREADS,
    Profile,
    are_coverage_factors,
    profiles_of,
)
from keycomp.formats.tables.stages.summary_rows import figure_in
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer
from keycomp.model.read_options import IGNORE
from keycomp.quantities import units
from keycomp.quantities.text import NO, YES
from keycomp.quantities.uncertainties import relative_size

_MEASURANDS_CHECKED = 5


class _Suspicion(NamedTuple):
    """What a column seems to do, in words that follow "but", and the roles that would fit."""

    what: str
    answers: Sequence[Answer | str] = ()
    keys: str | list[str] = (
        ""  # Of the columns to ignore if it is harmless, where not only its own.
    )


def questions(subject: Subject) -> Iterator[Question]:
    """Yield a question for each unused column that neither arithmetic nor its header explains."""
    examined = set()
    for table, rows in subject.by_table.items():
        unused = [c for c in table.unused if c not in subject.followed and not c.given]
        for profile in profiles_of(unused, table.decimal_mark):
            column = profile.column
            if (place := (column.sheet.name, column.header_address)) in examined:
                continue
            examined.add(place)
            if suspicion := _Examination(subject, table, rows, profile).suspicion():
                subject.in_doubt.add(place)
                ignore = Answer(
                    "it changes nothing", {"columns": {IGNORE: suspicion.keys or column.key}}
                )
                cause = f"{column.title} is not used, but {suspicion.what}."
                yield Question(column.key, cause, column.header_place, [*suspicion.answers, ignore])


def _roles(meaning: str, **roles: str) -> Answer:
    return Answer(meaning, {"columns": roles})


class _Examination:
    """Compares one unused column with the results in its rows."""

    def __init__(self, subject: Subject, table: Table, rows: list[Row], profile: Profile) -> None:
        self._subject = subject
        self._table = table
        self._profile = profile
        self._column = profile.column
        self._rows = rows
        self._sampled = [row for row in rows if row.position < SAMPLE]
        self._figures = [profile.figures[row.position] for row in self._sampled]
        self._numbers = [figure.value for figure in self._figures if figure]
        self._texts = [self._column.texts[row.position] for row in rows]
        self._is_confirmed = subject.are_confirmed(rows)

    def suspicion(self) -> _Suspicion | None:
        """Return what the column may do to the figures, or None if it can do nothing."""
        filled = [text.casefold() for text in self._texts if text not in NOTHING]
        flags = [text for text in filled if text in YES or text in NO]
        if not filled or self._profile.meaning == INDEX:
            return None
        if len(flags) > len(filled) / 2 and self._profile.meaning not in (COUNT, "k", *SPREADS):
            if not self._numbers or len(flags) == len(filled):
                return self._of_flags()
        if exception := self._of_exception():
            return exception
        if not self._profile.holds_figures:
            return self._of_units() or self._of_groups()
        if self._profile.meaning == COUNT or self._is_explained():
            return self._of_missing_weights()
        if self._is_confirmed and self._profile.meaning not in SPREADS:
            return None
        return (
            self._of_factors() or self._of_uncertainties() or self._of_values() or self._of_groups()
        )

    def _of_exception(self) -> _Suspicion | None:
        """Suspect a column that is the same in all rows but those of a result that stands apart."""
        groups = self._groups()
        if len(groups) != 2 or len(self._rows) < 4 or self._is_confirmed:
            return None
        odd, usual = sorted(groups.values(), key=len)
        if 3 * len(odd) > len(usual) or not self._differ(groups, by=4):
            return None
        return self._dividing(groups)

    # Columns of figures

    def _is_explained(self) -> bool:
        """Return whether the pilot has computed the column from the results, or it only describes."""
        label = self._profile.label
        is_spread = self._profile.meaning in SPREADS
        if speaks_of_equivalence(label) or (
            is_spread and speaks_of(label, "reference", "condition")
        ):
            return True
        if (
            not is_spread
            and speaks_of(label, "description")
            and not speaks_of(label, "value", "correction")
        ):
            return True
        groups: dict[str | None, list[tuple[Row, Figure]]] = {}
        for row, figure in zip(self._sampled, self._figures, strict=True):
            if figure and row.counts and (figure.value or not self._may_be_weights):
                groups.setdefault(row.measurand, []).append((row, figure))
        checked = list(groups.values())[:_MEASURANDS_CHECKED]
        return bool(checked) and all(map(self._follows_from_results, checked))

    @property
    def _may_be_weights(self) -> bool:
        return min(self._numbers, default=0) == 0

    def _follows_from_results(self, cells: Sequence[tuple[Row, Figure]]) -> bool:
        column = [figure for _, figure in cells]
        x = [own for row, _ in cells if (own := figure_in(row))]
        u = [float(row.u or 0) for row, _ in cells]
        if len(x) < len(u) or not min(u) > 0:
            return False
        if len({figure.value for figure in column}) == 1:  # It may be their mean, in every row.
            means = arithmetic.estimates([own.value for own in x], u) if len(x) > 1 else []
            is_precise = column[0].step < min(u)
            return is_precise and any(arithmetic.rounds_to(m.value, column[0]) for m in means)
        # A further part of the uncertainty may happen to be in proportion to it.
        is_part = self._profile.meaning in SPREADS and arithmetic.is_in_proportion(u, column)
        if (
            is_part
            and not 1.9 < column[0].value / u[0] < 3.3
            and not relative_size(self._profile.unit, None)
        ):
            return speaks_of(self._profile.label, "reference") or self._is_u_of_deviation(column, u)
        return arithmetic.follows_from_results(column, x, u)

    @staticmethod
    def _is_u_of_deviation(column: Sequence[Figure], u: Sequence[float]) -> bool:
        """Return whether a column is a little less than u or 2u, as that of x - x_R is."""
        ratios = [figure.value / its_u for figure, its_u in zip(column, u, strict=True)]
        return any(all(0.8 * k < ratio <= k for ratio in ratios) for k in (1, 2))

    def _of_missing_weights(self) -> _Suspicion | None:
        """Suspect a column of weights in which some results have none."""
        weights = [float(row.u or 1) ** -2 for row in self._sampled]
        present = [figure if figure and figure.value else None for figure in self._figures]
        lacking = counting(
            r for r, figure in zip(self._sampled, present, strict=True) if not figure
        )
        are_weights = len(self._subject.by_measurand) > 1 and speaks_of(
            self._profile.label, "weight"
        )
        if not lacking or not (are_weights or arithmetic.is_in_proportion(weights, present)):
            return None
        if self._subject.asked_about.issuperset(lacking):
            return None
        labs = ", ".join(dict.fromkeys(row.lab for row in lacking))
        answers = self._subject.leaving_out(f"that leaves out {labs}", lacking)
        return _Suspicion(f"it holds the weights of the results, and gives {labs} none", answers)

    def _of_factors(self) -> _Suspicion | None:
        """Suspect numbers that look like coverage factors, other than the one that was used."""
        table = self._table
        own = uncertainty_column(table) or table.columns["value"]
        used = float(own.k or table.reading.options.input_k or 1)
        if "k" in table.columns or self._profile.unit or not are_coverage_factors(self._numbers):
            return None
        if set(self._numbers) == {used} or len({k for k in self._numbers if k.is_integer()}) > 2:
            return None
        roles = {"k": self._column.key}
        if own.name in ("u", "u_rel"):
            roles["U" + own.name.removeprefix("u")] = own.key
        fits = not own.k and all(self._texts)
        answers = [_roles("it holds the coverage factors", **roles)] if fits else []
        if set(self._numbers) == {1, 2} and self._profile.meaning != "k":
            groups = self._of_groups()
            is_loop = speaks_of(self._profile.label, "loop")
            return groups and groups._replace(
                answers=[*groups.answers, *([] if is_loop else answers)]
            )
        return _Suspicion(
            f"its numbers, such as {self._example}, look like coverage factors", answers
        )

    @property
    def _example(self) -> str:
        return next(text for text in self._texts if text)

    def _in_unit_of_values(self) -> list[float]:
        """Return the sizes that the column's numbers may have in the unit of the values."""
        size, unit = typical(self._numbers), self._profile.unit
        value_unit = self._table.columns["value"].unit
        if fraction := relative_size(unit, value_unit):
            return [size * float(fraction) * typical(row.value for row in self._sampled)]
        if unit and value_unit:
            return [size * float(units.factor_of_difference(unit, value_unit) or 0)]
        return [size]

    def _of_uncertainties(self) -> _Suspicion | None:
        """Suspect a further part of the uncertainty, or a correction that is still to be applied."""
        label, table = self._profile.label, self._table
        u = typical(row.u for row in self._sampled)
        is_correction = speaks_of(label, "correction") and self._profile.meaning not in SPREADS
        if is_correction and any(self._numbers) and not self._is_near_values():
            return _Suspicion(
                "it may hold corrections that are still to be applied",
                [
                    "If so, add a column of the corrected values.",
                    *self._ways_to_use_as_uncertainty()[:1],
                ],
            )
        are_counts = all(n.is_integer() for n in self._numbers) and u < 1 and not self._profile.unit
        is_of_that_size = any(u / 10 <= size <= 15 * u for size in self._in_unit_of_values())
        if self._profile.meaning not in SPREADS:
            is_signed = min(self._numbers, default=0) < 0
            is_bare_beside_units = (
                not self._profile.unit
                and table.columns["value"].unit
                and ((uncertainty_column(table) or table.columns["value"]).unit)
            )
            if (
                are_counts
                or not is_of_that_size
                or is_bare_beside_units
                or (is_signed and not self._profile.unit)
            ):
                return None
            if self._is_near_values() and typical(r.value for r in self._sampled) > 15 * u:
                return None
        what = f"its numbers, such as {self._example}, are the size of the uncertainties"
        if self._profile.meaning in SPREADS:
            what = "it holds uncertainties that do not follow from those that were used"
        return _Suspicion(what, self._ways_to_use_as_uncertainty())

    def _ways_to_use_as_uncertainty(self) -> list[Answer]:
        table, own = self._table, uncertainty_column(self._table)
        has_factor = table.reading.options.input_k or "k" in table.columns
        if own is None or has_factor or min(self._numbers, default=0) <= 0 or not all(self._texts):
            return []
        key, answers = self._column.key, []
        if not {"u_a", "u_b"} & table.columns.keys() and not own.name.endswith("_rel"):
            unit = own.unit or table.columns["value"].unit
            parts = {
                _with_unit("u_a", unit): own.key,
                _with_unit("u_b", self._profile.unit or unit): key,
            }
            answers.append(_roles("it is a second uncertainty, to be added in quadrature", **parts))
        role = self._profile.meaning if self._column.k and self._profile.meaning in SPREADS else "u"
        return [*answers, _roles("it is the uncertainty to use", **{role: key, IGNORE: own.key})]

    def _is_near_values(self) -> bool:
        """Return whether the column's numbers are about those of the values in the same rows."""
        value_unit = self._table.columns["value"].unit
        scale = float(
            units.factor(self._profile.unit or value_unit, value_unit or self._profile.unit) or 0
        )
        distances = [
            abs(figure.value * scale - float(row.value or 0)) / float(row.u or 1)
            for row, figure in zip(self._sampled, self._figures, strict=True)
            if figure
        ]
        return bool(scale and distances) and statistics.median(distances) < 30

    def _of_values(self) -> _Suspicion | None:
        """Suspect other values for the same results, or those of a measurand with no uncertainties."""
        table, value = self._table, self._table.columns["value"]
        by_measurand = {
            (row.measurand, text) for row, text in zip(self._rows, self._texts, strict=True)
        }
        is_constant = len(by_measurand) == len({row.measurand for row in self._rows})
        is_named_so = self._profile.meaning == "value"
        if value.given or (is_constant and not is_named_so):
            return None
        is_wide = len(self._subject.tables) > 1 and table.columns["lab"].index < value.index
        if is_named_so or self._is_near_values():
            answer = _roles("it holds the results", value=self._column.key, ignore=value.key)
            what = f"its numbers, such as {self._example}, may be the results, for which '{value.header}' was taken"
            return _Suspicion(what, [answer] if all(self._texts) and not is_wide else [])
        is_like_values = self._profile.unit == value.unit and not speaks_of(
            self._profile.label, "condition"
        )
        if is_wide and is_like_values and not all(n.is_integer() for n in self._numbers):
            return _Suspicion(
                "its numbers may be the results of a measurand that has no uncertainties"
            )
        return None

    # Columns of words

    def _of_units(self) -> _Suspicion | None:
        found, unit = set(self._texts) - NOTHING, self._table.columns["value"].unit
        are_letters = all(len(text) == 1 for text in found) and not found <= set("gmKV%")
        if found == {unit} or are_letters or not all(map(units.looks_like_unit, found)):
            return None
        fits = "unit" not in self._table.columns and all(units.factor(t, unit or t) for t in found)
        answers = [_roles("it holds each row's unit", unit=self._column.key)] if fits else []
        return _Suspicion(f"its cells, such as '{self._example}', look like units", answers)

    def _groups(self) -> dict[str, list[Row]]:
        groups: dict[str, list[Row]] = {}
        for row, text in zip(self._rows, self._texts, strict=True):
            if row.counts:
                groups.setdefault(text, []).append(row)
        return groups

    def _of_flags(self) -> _Suspicion | None:
        """Suspect a column that is mostly yes and no, unless it only reports a test of the results."""
        label = self._profile.label
        is_about_counting = speaks_of(label, "counting", "leaving_out", "reference")
        if speaks_of_equivalence(label) or (self._is_confirmed and not is_about_counting):
            return None
        groups: dict[str, list[Row]] = {}
        has_yes = any(text.casefold() in YES for text in self._texts)
        for text, rows in self._groups().items():
            first_word = "".join(text.casefold().replace(",", " ").split()[:1])
            is_yes = first_word in YES or (not text and not has_yes)
            groups.setdefault("yes" if is_yes else "no", []).extend(rows)
        if len(groups) < 2:
            return None
        texts = {self._column.texts[rows[0].position]: rows for rows in groups.values()}
        return self._dividing(texts)

    def _of_groups(self) -> _Suspicion | None:
        """Suspect a column that divides the laboratories in two, as loops or grades do.

        Most such columns only describe a method. So something else must point to it as well.
        """
        groups = self._groups()
        is_remark = "" in groups and not self._numbers and len(max(groups, key=len)) > 1
        if len(groups) != 2 or len(self._rows) < 3 or self._is_confirmed or is_remark:
            return None
        label = self._profile.label
        if speaks_of(label, "description", "comment", "condition") or speaks_of_equivalence(label):
            return None
        if self._numbers and (self._profile.unit or not set(self._numbers) <= {-1, 0, 1, 2}):
            return None
        texts = [label, *groups]
        are_codes = all(len(text) <= 2 for text in groups)
        has_words = any(
            speaks_of(text, "counting", "leaving_out", "alarm", "loop") for text in texts
        )
        notes = self._subject.notes[:200]
        is_explained = any(speaks_of_leaving_out(note.text) for note in notes)
        if are_codes or has_words or is_explained or self._differ(groups):
            return None if all(map(_is_description, groups)) else self._dividing(groups)
        return None

    def _differ(self, groups: dict[str, list[Row]], by: float = 2.5) -> bool:
        """Return whether two groups' results for the first measurand have means `by` times their u apart."""
        name = self._rows[0].measurand
        samples = [[row for row in rows if row.measurand == name] for rows in groups.values()]
        if not all(samples):
            return False
        (a, u_a), (b, u_b) = (arithmetic.weighted_mean(*figures_of(rows)) for rows in samples)
        return abs(a - b) > by * math.hypot(u_a, u_b)

    def _dividing(self, groups: dict[str, list[Row]]) -> _Suspicion | None:
        """Return the suspicion that one of two groups is left out, the smaller being likelier."""
        first, second = ({row.measurand for row in rows} for rows in groups.values())
        if first.isdisjoint(second) or any(
            map(self._subject.asked_about.issuperset, groups.values())
        ):
            return None
        if self._subject.is_partly_out(self._subject.named_in(" ".join(r.lab for r in min(groups.values(), key=len)[:1]))):
            return None
        shown = {text: quoted(text) if text else "an empty cell" for text in groups}
        twins = [
            c.key for c in self._table.unused if c.key != self._column.key and self._is_twin(c)
        ]
        ignored = {IGNORE: [self._column.key, *twins] if twins else self._column.key}
        answers = []
        for text, rows in sorted(groups.items(), key=lambda item: len(item[1])):
            if len(self._rows) - len(rows) >= 2:
                meaning = f"the rows with {shown[text]} are left out of the reference value"
                answers += self._subject.leaving_out(meaning, rows, columns=ignored)
        are_flags = any(text.casefold() in YES for text in groups if not text.isdigit())
        if all(len(rows) > 1 for rows in groups.values()) and all(self._texts) and not are_flags:
            apart = _roles("each group is a measurand", measurand=self._column.key)
            answers.insert(0 if speaks_of(self._profile.label, "loop") else len(answers), apart)
        self._subject.asked_about.update(min(groups.values(), key=len))
        what = f"it divides the laboratories into those with {' and with '.join(shown.values())}"
        return _Suspicion(what, answers, ignored[IGNORE])

    def _is_twin(self, other: Column) -> bool:
        """Return whether another column divides the rows in just the same way."""
        texts = [other.texts[row.position] for row in self._rows]
        return (
            len(set(texts))
            == len(set(zip(texts, self._texts, strict=True)))
            == len(set(self._texts))
        )


def _with_unit(role: str, unit: str | None) -> str:
    return f"{role} / {unit}" if unit else role


def _is_description(text: str) -> bool:
    """Return whether a cell names a place, a method or a date, and so is no verdict."""
    is_method = is_acronym(text.replace("-", "")) and len(text) > 2
    is_date = sum(character.isdigit() for character in text) >= 4
    return (speaks_of(text, "places") or is_method or is_date) and not speaks_of_leaving_out(text)
