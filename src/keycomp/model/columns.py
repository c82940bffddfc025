"""The specification of every column of a table of results.

The search for a header, the reading of a row's details, the writing of rows and the workbench's
list of roles all come from here.

To add a column that describes a measurement with text, a date or a quantity, declare one field of
`Details`, and describe it in the manual's table of columns.
"""

# `_column` returns a dataclasses.field, and not a default that instances would share.
# ruff: noqa: RUF009

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import Impurity


class Content(Enum):
    """What a column's cells hold, which decides how they are read and written."""

    TEXT = auto()
    FLAG = auto()  # Yes or no.
    WHOLE = auto()
    DATE = auto()
    METHODS = auto()  # The acronyms of methods, separated by semicolons.
    IMPURITIES = auto()
    NUMBER = auto()
    COVERAGE_FACTOR = auto()
    QUANTITY = auto()  # A number, perhaps with its uncertainty and its unit.
    HALF_LIFE = auto()  # A quantity that is a positive time.
    RATIO = auto()  # A quantity without a dimension.
    UNCERTAINTY = auto()  # In the unit of the value, unless it has a unit of its own.
    RELATIVE_UNCERTAINTY = auto()


_NUMERIC_CONTENTS = (
    Content.NUMBER,
    Content.COVERAGE_FACTOR,
    Content.QUANTITY,
    Content.HALF_LIFE,
    Content.RATIO,
    Content.UNCERTAINTY,
    Content.RELATIVE_UNCERTAINTY,
)


@dataclass(frozen=True, eq=False)
class ResultColumn:
    """A column that a table of results may have."""

    name: str  # Its header as keycomp writes it, and its role in the reading option `columns`.
    content: Content
    label: str  # In the workbench's list of roles.
    help: str
    aliases: str = ""  # Its other headers, separated by commas.
    attribute: str = ""  # The field of `Details` that holds it, if one does.
    written_unit: str = ""  # The unit in which a relative uncertainty is written.

    @property
    def is_numeric(self) -> bool:
        """Whether its cells are numbers that may have a decimal mark."""
        return self.content in _NUMERIC_CONTENTS

    @property
    def written_header(self) -> str:
        """Its header in a table that keycomp writes, such as 'u_a / %'."""
        return f"{self.name} / {self.written_unit}" if self.written_unit else self.name


def _column(
    content: Content, label: str, help: str, *, name: str = "", default: Any = None, **more: str
) -> Any:
    """Declare a field of `Details` as a column, which has the field's name unless given another."""
    column = ResultColumn(name, content, label, help, **more)
    return dataclasses.field(default=default, metadata={"column": column})


@dataclass(frozen=True, slots=True)
class Details:
    """What a row says of an ampoule or an artefact, and of its measurement, besides the result.

    The columns are written in the order of these fields, after those in `_WRITTEN_FIRST`.
    """

    remeasured: Date | None = _column(
        Content.DATE, "remeasured", "The date of a later measurement of the same ampoule."
    )
    u_a: Decimal | None = _column(
        Content.RELATIVE_UNCERTAINTY,
        "type A uncertainty",
        "The laboratory's standard uncertainty from type A evaluation.",
        aliases="type a, u type a",
        written_unit="%",
    )
    u_b: Decimal | None = _column(
        Content.RELATIVE_UNCERTAINTY,
        "type B uncertainty",
        "The laboratory's standard uncertainty from type B evaluation.",
        aliases="type b, u type b",
        written_unit="%",
    )
    u_sir: Decimal | None = _column(
        Content.RELATIVE_UNCERTAINTY,
        "uncertainty of the SIR",
        "The standard uncertainty of the measurement in the SIR.",
        written_unit="1e-4",
    )
    u_sys: Decimal | None = _column(
        Content.UNCERTAINTY,
        "systematic uncertainty",
        "The part of u that the laboratory's rows share.",
    )
    reference_value: Decimal | None = _column(
        Content.QUANTITY,
        "its own reference value",
        "The value that this result alone is compared with, such as that of its gas mixture.",
    )
    u_reference: Decimal | None = _column(
        Content.UNCERTAINTY,
        "uncertainty of its own reference value",
        "The standard uncertainty of the row's reference value.",
    )
    artefact: str | None = _column(
        Content.TEXT, "artefact", "The travelling standard that was measured.", aliases="artifact"
    )
    ampoule: str | None = _column(
        Content.TEXT, "ampoule", "Rows of a submission that name one ampoule are results for it."
    )
    activity: Quantity | None = _column(
        Content.QUANTITY,
        "activity",
        "The activity that the laboratory reported for the ampoule.",
        aliases="activity submitted",
    )
    reference_date: Date | None = _column(
        Content.DATE,
        "reference date",
        "The date to which the activity refers.",
        aliases="ref date",
    )
    mass: Quantity | None = _column(Content.QUANTITY, "mass", "The mass of the solution.")
    radium_source: str | None = _column(
        Content.TEXT,
        "radium source",
        "The radium source with which the ampoule was compared.",
        aliases="ra source",
    )
    half_life: Quantity | None = _column(
        Content.HALF_LIFE, "half life", "The half-life that the laboratory used."
    )
    current_ratio: Quantity | None = _column(
        Content.RATIO,
        "current ratio",
        "A raw reading: the ratio of the currents from the ampoule and the radium source.",
    )
    radium_ratio: Quantity | None = _column(
        Content.RATIO,
        "radium ratio",
        "A raw reading: the ratio of the currents from two radium sources.",
        aliases="radium source ratio",
    )
    methods: tuple[str, ...] = _column(
        Content.METHODS,
        "method",
        "The acronyms of the methods of measurement.",
        name="method",
        default=(),
        aliases="methods, method acronym",
    )
    method_text: str | None = _column(
        Content.TEXT, "method text", "The method, in words.", aliases="method description"
    )
    impurities: tuple[Impurity, ...] = _column(
        Content.IMPURITIES,
        "impurities",
        "Each impurity, with its activity relative to that of the main nuclide.",
        default=(),
        aliases="impurity",
    )
    solution: str | None = _column(
        Content.TEXT, "solution", "What the solution is made of.", aliases="chemical composition"
    )
    comment: str | None = _column(
        Content.TEXT,
        "comment",
        "Any remark. A table may have several such columns.",
        aliases="comments, note, notes, remark, remarks",
    )
    k_reported: Decimal | None = _column(
        Content.COVERAGE_FACTOR,
        "reported coverage factor",
        "The coverage factor with which the laboratory reported its uncertainty. No result depends "
        "on it.",
    )
    # The row's cell under 'measured', where it is not that of the submission's first ampoule.
    own_time: Date | None = None

    @property
    def has_reference(self) -> bool:
        """Whether the row has a reference value of its own, with the uncertainty of that."""
        return self.reference_value is not None and self.u_reference is not None

    def when(self, measured: Date | None) -> Date | None:
        """Return when this row was measured, given its submission's date."""
        return self.remeasured or self.own_time or measured


def _declared_columns() -> tuple[ResultColumn, ...]:
    """Return the columns that the fields of `Details` declare, completed with the fields' names.

    `_column` stores a column in its field's metadata, but cannot know what that field is called.
    """
    columns = []
    for field in dataclasses.fields(Details):
        if column := field.metadata.get("column"):
            name = column.name or field.name
            columns.append(dataclasses.replace(column, name=name, attribute=field.name))
    return tuple(columns)


DETAIL_COLUMNS = _declared_columns()

# The columns that say whose result a row is, what it is, and whether it counts.
_MAIN_COLUMNS = (
    ResultColumn(
        "lab",
        Content.TEXT,
        "laboratory",
        "The laboratory's acronym.",
        "laboratory, laboratories, labs, lab name, laboratory name, lab i, lab code, lab id, nmi, "
        "nmi/di, participant, participants, institute, institution, acronym, laboratoire, labor",
    ),
    ResultColumn(
        "value",
        Content.QUANTITY,
        "value",
        "The result, perhaps with its uncertainty, as in 7062(9).",
        "values, x, xi, result, results, measured value, measured values, measurement, "
        "measurement result, reported value, ae, aei, equivalent activity, a/m, "
        "activity concentration, valeur, wert",
    ),
    ResultColumn(
        "u",
        Content.UNCERTAINTY,
        "standard uncertainty",
        "The result's standard uncertainty.",
        "uc, ui, uci, ux, uxi, ucx, u value, std unc, std uncertainty, standard uncertainty, "
        "standard unc, combined uncertainty, combined standard uncertainty, std u, se, "
        "standard error",
    ),
    ResultColumn(
        "uncertainty",
        Content.UNCERTAINTY,
        "uncertainty",
        "An uncertainty that is standard, unless a coverage factor is given for it.",
        "unc, uncertainties, uncert, incertitude, unsicherheit",
    ),
    ResultColumn(
        "u_rel",
        Content.RELATIVE_UNCERTAINTY,
        "relative standard uncertainty",
        "The standard uncertainty, divided by the value.",
        "ur, relative standard uncertainty",
    ),
    ResultColumn(
        "uncertainty_rel",
        Content.RELATIVE_UNCERTAINTY,
        "relative uncertainty",
        "A relative uncertainty that is standard, unless a coverage factor is given for it.",
        "relative uncertainty, rel unc, rel uncertainty",
    ),
    ResultColumn(
        "U",
        Content.UNCERTAINTY,
        "expanded uncertainty",
        "The result's expanded uncertainty. It needs a coverage factor.",
        "Ui, Ux, Uxi, Uc, Uci, Ucx, Uvalue, u95, "
        "expanded uncertainty, exp unc, expanded unc, expanded u",
    ),
    ResultColumn(
        "U_rel",
        Content.RELATIVE_UNCERTAINTY,
        "relative expanded uncertainty",
        "The expanded uncertainty, divided by the value. It needs a coverage factor.",
        "Ur, relative expanded uncertainty",
    ),
    ResultColumn(
        "k",
        Content.NUMBER,
        "coverage factor",
        "The coverage factor of the row's expanded uncertainty.",
        "coverage factor",
    ),
    ResultColumn(
        "dof",
        Content.NUMBER,
        "degrees of freedom",
        "The uncertainty's degrees of freedom. An empty cell means infinitely many.",
        "df, nu, ν, degrees of freedom, nu eff, veff",
    ),
    ResultColumn(
        "in_reference",
        Content.FLAG,
        "in the reference value (yes or no)",
        "Whether the result counts in the reference value.",
        "in kcrv, include, included, in ref",
    ),
    ResultColumn(
        "excluded",
        Content.FLAG,
        "left out (yes or no)",
        "Whether the result is left out of the reference value.",
        "exclude",
    ),
    ResultColumn(
        "measured",
        Content.DATE,
        "date of measurement",
        "When the measurement was made.",
        "date, measurement date, date of measurement, date measured, measured on, sir date",
    ),
    ResultColumn(
        "measurand",
        Content.TEXT,
        "measurand",
        "What was measured, where the table has several measurands.",
        "quantity, analyte",
    ),
    ResultColumn("unit", Content.TEXT, "unit", "The unit of the row's value.", "units"),
    ResultColumn(
        "primary",
        Content.FLAG,
        "primary",
        "Whether the result comes from a primary method.",
        "primary method",
    ),
    ResultColumn(
        "serial",
        Content.WHOLE,
        "serial",
        "A number that separates the submissions that a laboratory made on one day.",
    ),
)
_NAME = ResultColumn(
    "name", Content.TEXT, "name", "It names the laboratories, where no other column does."
)

RESULT_COLUMNS = (*_MAIN_COLUMNS, *DETAIL_COLUMNS, _NAME)
COLUMNS_BY_NAME = {column.name: column for column in RESULT_COLUMNS}
NUMERIC_COLUMNS = tuple(column.name for column in RESULT_COLUMNS if column.is_numeric)
DATE_COLUMNS = tuple(column.name for column in RESULT_COLUMNS if column.content is Content.DATE)

_WRITTEN_FIRST = (
    *("lab", "measured", "serial", "remeasured", "value", "u", "u_sys", "artefact", "ampoule"),
    *("dof", "primary", "excluded"),
)
# The columns of a row that keycomp writes, in their order.
WRITTEN_COLUMNS = (
    *(COLUMNS_BY_NAME[name] for name in _WRITTEN_FIRST),
    *(column for column in DETAIL_COLUMNS if column.name not in _WRITTEN_FIRST),
)
