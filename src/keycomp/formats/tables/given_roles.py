"""The roles that the user gives to columns, with the option `columns`."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.tables.columns import Column
from keycomp.formats.tables.headers import parse_header, spelling_key
from keycomp.formats.tables.layouts import EXPANDED, RESULTS, UNCERTAINTIES, Role
from keycomp.messages import Kind
from keycomp.model.read_options import IGNORE, SHARED_ROLES, ReadOptions


class GivenRoles:
    """Finds the columns that the user has named. Numbers such as '#3' mean the main table only."""

    def __init__(self, options: ReadOptions, *, is_main: bool) -> None:
        self._roles = [
            (header, _role_called(role))
            for role, header in options.columns
            if is_main or not _is_number(header)
        ]

    def __bool__(self) -> bool:
        return bool(self._roles)

    def without_ignoring(self) -> "GivenRoles":
        """Return these roles, less those that set a column aside."""
        rest = copy.copy(self)
        rest._roles = [(header, role) for header, role in self._roles if role.name != IGNORE]
        return rest

    def ignores(self, name: str) -> bool:
        """Return whether the user has set aside a column, a measurand or a block with this name."""
        return (name, Role(IGNORE)) in self._roles

    def applied_to(self, columns: Sequence[Column]) -> list[Column]:
        """Return the columns, with the user's role on each that the user has named.

        A column that had a role of the same kind gives way, and is ignored.
        """
        if not self._roles:
            return list(columns)
        headers = {text for column in columns for text in (column.header, *column.header_cells)}
        named = [self._with_given_role(column, headers) for column in columns]
        _refuse_role_given_twice(named)
        taken = {kind_of(column.name) for column in named if column.given} - set(SHARED_ROLES)
        return [
            replace(column, name=IGNORE)
            if not column.given and kind_of(column.name) in taken
            else column
            for column in named
        ]

    def _with_given_role(self, column: Column, headers: set[str]) -> Column:
        """Return a column with the role that names it, if any. `headers` are the table's."""
        for given, role in reversed(self._roles):  # The later option holds.
            is_exact = given in (column.header, *column.header_cells) or (
                given == f"#{column.index + 1}" and not column.is_turned
            )
            # A header that differs by its case or its unit will do only if none is the very text.
            if is_exact or (given not in headers and _is_called(column, given)):
                own = parse_header(column.header)
                name = EXPANDED.get(role.name, role.name) if own.has_level else role.name
                unit = role.unit or column.unit or own.unit
                k = role.k or column.k or own.k
                return replace(column, name=name, unit=unit, k=k, given=given)
        return column


def kind_of(name: str) -> str:
    """Return the kind of a role. Columns of one kind say the same thing, as u and U do."""
    if name in UNCERTAINTIES:
        return "u"
    return "in_reference" if name == "excluded" else name


def _is_number(header: str) -> bool:
    return header[:1] == "#" and header[1:].isdecimal()


def _role_called(text: str) -> Role:
    """Parse a role such as 'value', 'u / %' or 'U (k=2)'."""
    if text.casefold() == IGNORE:
        return Role(IGNORE)
    if role := RESULTS.role_of(text):
        return role
    remedy = suggestion(text, [IGNORE, *RESULTS.names])
    raise InputError.of(Kind.UNKNOWN, f"'{text}' is not a role that a column can have.", remedy)


def _is_called(column: Column, name: str) -> bool:
    """Return whether `name` is the column's header, but for case, punctuation, unit and k."""
    if not spelling_key(name) or _is_number(name):
        return False
    forms = [column.header, *column.header_cells]
    parsed = [parse_header(form) for form in forms]
    forms += [text for header in parsed for text in (header.label, header.name)]
    return spelling_key(name) in map(spelling_key, forms)


def _refuse_role_given_twice(columns: Sequence[Column]) -> None:
    """Refuse two columns that the user has given the same role."""
    first_with: dict[str, Column] = {}
    for column in columns:
        if column.given and column.name not in SHARED_ROLES:
            first = first_with.setdefault(column.name, column)
            if first.given != column.given:
                cause = f"this and '{first.header}' both give {column.name}."
                remedy = "Give that role to one column only."
                raise InputError.of(Kind.CONFLICT, cause, remedy, at=column.header_place)
