"""The kinds of table that keycomp reads, each with the names of its columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from keycomp.formats.tables.headers import LONGEST_HEADER, parse_header, spelling_key
from keycomp.model.columns import NUMERIC_COLUMNS, RESULT_COLUMNS

# The role that each kind of uncertainty has when it is expanded.
EXPANDED = {"u": "U", "uncertainty": "U", "u_rel": "U_rel", "uncertainty_rel": "U_rel"}
# The columns that state a result's whole uncertainty.
UNCERTAINTIES = ("u", "uncertainty", "u_rel", "uncertainty_rel", "U", "U_rel")


class Role(NamedTuple):
    """What a column holds, by keycomp's name for it, with the unit and the k of its header."""

    name: str
    unit: str | None = None
    k: Decimal | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """A kind of table."""

    names: Mapping[str, str]  # Each column's other names, separated by commas.
    required: tuple[str, ...]  # The columns that mark the header row. The first names the rows.
    example: str
    numeric: tuple[str, ...] = ()  # The columns whose figures show the table's decimal mark.

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        """The name of each column, by the spelling of that name and of each alias."""
        by_alias = {
            spelling_key(alias): name
            for name, aliases in self.names.items()
            for alias in aliases.split(",")
            if alias.strip()
        }
        return by_alias | {spelling_key(name): name for name in self.names}

    def name_for(self, label: str) -> str | None:
        """Return the column that a label without a unit names, if it is one of its own names."""
        return self._by_spelling.get(spelling_key(label))

    def role_of(self, header: str) -> Role | None:
        """Return the role of a column with this header, if that is one of keycomp's own names."""
        if not header or len(header) > LONGEST_HEADER:
            return None
        if "/" in header and (name := self.name_for(header)):  # As 'NMI/DI', or 'A/m'.
            return Role(name)
        parsed = parse_header(header)
        unit = parsed.unit
        # u(R) is the uncertainty of R, although 'ur' is a name of u_rel.
        name = None if parsed.argument in ("r", "R") else self.name_for(parsed.label)
        if not name and not unit and len(parsed.argument) > 2 and parsed.argument.islower():
            name = self.name_for(parsed.name)
            unit = parsed.argument  # A unit that keycomp does not know, as in 'value (counts)'.
        if not name and not unit:  # And likewise 'D / cSt', but not the quotient 'D / U'.
            symbol, _, rest = header.partition(" / ")
            if symbol in self.numeric and rest.isalpha() and not self.name_for(rest):
                name, unit = symbol, rest
        if not name:
            return None
        return Role(EXPANDED.get(name, name) if parsed.has_level else name, unit, parsed.k)

    def missing(self, names: Iterable[str]) -> list[str]:
        """Return the required columns that are not among these."""
        present = set(names)
        if "current_ratio" in present:  # The values follow from these raw readings.
            present.add("value")
        return [name for name in self.required if name not in present]


_ALIASES = {column.name: column.aliases for column in RESULT_COLUMNS}
COMMENT = _ALIASES["comment"]
LAB = _ALIASES["lab"]
_STANDARD = _ALIASES["u"]
_GENERIC = _ALIASES["uncertainty"]

RESULTS = Layout(
    _ALIASES,
    required=("lab", "value"),
    example="lab, value / kBq, u / kBq",
    numeric=tuple(name for name in NUMERIC_COLUMNS if name not in ("k", "dof")),
)

BUDGETS = Layout(
    {
        "lab": LAB,
        "comparison": "code",
        "measured": _ALIASES["measured"],
        "measurand": _ALIASES["measurand"],
        "component": "contribution, source, input quantity",
        "type": "evaluation type",
        "u": f"{_STANDARD}, {_GENERIC}, uncertainty, u rel, relative uncertainty",
        "u_abs": "absolute uncertainty",
        "unit": "units, input unit",
        "sensitivity": "ci, sensitivity coefficient",
        "result_unit": "contribution unit",
        "dof": _ALIASES["dof"],
        "comment": COMMENT,
    },
    required=("lab", "component", "u"),
    example="lab, comparison, component, type, u / 1e-4",
    numeric=("u", "u_abs", "sensitivity"),
)

PUBLISHED = Layout(
    {
        "lab_i": LAB,
        "lab_j": "",
        "D": "di, dij",
        "U": "u, Ui, uij",
        "release": "",
        "comparison": "",
        "kcrv": "",
        "comment": COMMENT,
    },
    required=("lab_i", "D", "U"),
    example="lab_i, lab_j, D / MBq, U / MBq",
    numeric=("D", "U", "kcrv"),
)

EQUIVALENCE = Layout(
    {
        "lab": LAB,
        "D": "di, doe, degree of equivalence, degrees of equivalence",
        "U": "u, Ui, ui, ud, udi, udoe, u95, expanded uncertainty",
        **{name: _ALIASES[name] for name in ("k", "measurand", "unit", "comment")},
    },
    required=("lab", "D", "U"),
    example="lab, D / mg, U / mg, k",
    numeric=("D", "U"),
)

_NUCLIDE = "radionuclide, isotope"

REFERENCES = Layout(
    {
        "nuclide": _NUCLIDE,
        "value": "ae, equivalent activity, kcrv, reference value, calibration factor, factor, "
        "response, sensitivity",
        **{name: _ALIASES[name] for name in (*UNCERTAINTIES, "k")},
        "year": "",
        "comment": COMMENT,
    },
    required=("nuclide", "value"),
    example="nuclide, value / kBq, u / kBq",
    numeric=("value", *UNCERTAINTIES),
)

DECAY = Layout(
    {
        "nuclide": _NUCLIDE,
        "half_life": "",
        "daughters": "daughter",
        "source": "reference",
        "type": "",
        "energy": "",
        "intensity": "probability, emission probability",
        "u": f"{_GENERIC}, uncertainty",
        "comment": COMMENT,
    },
    required=("nuclide",),
    example="nuclide, half_life, energy / keV, intensity / %, u / %",
    numeric=("half_life", "energy", "intensity", "u"),
)
