"""Reading an uncertainty, wherever it is written: in a column, a setting, an option or a form.

| As written | Beside values in | Means |
|---|---|---|
| 0.3 | any unit | 0.3 of that unit |
| 0.3 mg | g | 0.0003 g |
| 0.3 %, 3 ppm, 3e-6 rel | V | that fraction of the value |
| 3 µV/V | V | that fraction of the value |
| 0.3 % | % | 0.3 of that unit |
| 0.3 ppm | µV/V, mg/kg or % | either of the two: see `ambiguity` |
| 0.6 mg (k = 2) | g | the standard uncertainty 0.0003 g |
"""

import re
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, parse_alone

# For 95.45 % and one degree of freedom k is 13.97 (JCGM 100:2008, table G.2). A number outside
# these limits is probably a level of confidence, such as 0.95 or 95.
_LEAST_K = 1
_GREATEST_K = 20
_LEAST_CONFIDENCE = 0.68  # The lowest level of confidence that is commonly quoted.
_PARTS_PER = ("ppm", "ppb", "‰")
_STATED_K = re.compile(r"[ ,;]+[(\[]? ?k ?= ?(?P<k>[0-9]+(?:[.,][0-9]+)?) ?[)\]]?$")


class Ambiguity(NamedTuple):
    """An uncertainty that could be absolute or relative, in the words of a refusal or a doubt."""

    cause: str
    remedy: str


def single(quantity: Quantity) -> Decimal:
    """Return the figure of a quantity. Refuse an upper limit, or one with its own uncertainty."""
    if quantity.is_upper_limit or quantity.u is not None:
        cause = f"'{quantity}' must be a single number here."
        raise InputError.of(Kind.INVALID, cause, "Write just that.")
    return quantity.value


def check_coverage_factor(k: float | Decimal, *, is_chosen: bool = False) -> None:
    """Refuse a number that cannot be a coverage factor, such as a level of confidence.

    A factor that `is_chosen` for the output may also be a small one, such as 0.5.
    """
    is_small_on_purpose = is_chosen and 0 < k < _LEAST_CONFIDENCE
    if not (_LEAST_K <= k <= _GREATEST_K or is_small_on_purpose):
        raise InputError.of(Kind.INVALID, f"{k:g} is not a coverage factor.", "It is usually 2.")


def split_coverage_factor(text: str) -> tuple[str, Decimal | None]:
    """Split '0.6 mg (k = 2)' into '0.6 mg' and 2. Without a k set apart at the end, it is None."""
    match = _STATED_K.search(text.strip())
    if match is None:
        return text.strip(), None
    k = Decimal(match["k"].replace(",", "."))
    check_coverage_factor(k)
    return text.strip()[: match.start()], k


def relative_size(u_unit: str | None, value_unit: str | None) -> Decimal | None:
    """Return the fraction of the value that 1 `u_unit` stands for, or None if it is absolute.

    It is 0.01 for %, except beside values that are themselves in %. A quotient such as µV/V is
    relative unless the values are in such a unit too.
    """
    if u_unit is None or u_unit == value_unit:
        return None
    if ratio := units.size_of_ratio(u_unit):
        return ratio
    if units.size_of_ratio(value_unit) or units.factor(u_unit, value_unit):
        return None
    return units.size_of_quotient(u_unit)


def ambiguity(u: Quantity, value_unit: str | None) -> Ambiguity | None:
    """Return what to say if an uncertainty could be absolute as well as relative, or else None.

    Beside values in µV/V, "0.1 ppm" may be 0.1 µV/V, and not 1e-7 of the value. What a user types
    is refused for that. What a file holds is taken as relative, with a doubt.
    """
    size = relative_size(u.unit, value_unit)
    if size is None or u.unit is None or not _may_be_absolute(u.unit, value_unit):
        return None
    return Ambiguity(
        f"beside values in {value_unit}, an uncertainty in {u.unit} may be absolute or relative.",
        f'Give it in {value_unit} if it is absolute, or as "{(u.value * size).normalize():e} rel" '
        "if it is relative.",
    )


def _may_be_absolute(u_unit: str, value_unit: str | None) -> bool:
    """Return whether a unit of relative uncertainty could also be a unit of these values."""
    if units.absolute_meaning(u_unit, value_unit):
        return True
    if u_unit == "%" or units.size_of_ratio(u_unit) == 1:
        return False
    if units.size_of_ratio(value_unit) not in (None, 1):
        return True
    size_of_values = units.size_of_quotient(value_unit)
    is_of_their_size = size_of_values == units.size_of_ratio(u_unit)  # As 1e-6 beside µV/V.
    return size_of_values is not None and (u_unit.lower() in _PARTS_PER or is_of_their_size)


def absolute(u: Quantity, value: Decimal, unit: str | None, *, relative: bool = False) -> Decimal:
    """Return an uncertainty of `value` as an absolute one, in the value's `unit`.

    An ambiguous one is taken as relative, so the caller must ask `ambiguity` too. With `relative`,
    as for a column u_rel, it is relative whatever its unit, and a bare number is a fraction.
    """
    size = relative_size(u.unit, unit)
    if relative:
        size = units.size_of_ratio(u.unit or "1") or units.size_of_quotient(u.unit)
        if size is None:
            cause = f"'{u.unit}' is not a relative unit."
            raise InputError.of(Kind.INVALID, cause, "Use %, or name the column u.")
    if size is None:
        return units.convert_difference(single(u), u.unit or unit, unit)
    return abs(value) * single(u) * size


def unambiguous(u: Quantity, value: Decimal, unit: str | None) -> Decimal:
    """Return an uncertainty of `value` as an absolute one in `unit`. Refuse an ambiguous one."""
    if unclear := ambiguity(u, unit):
        raise InputError.of(Kind.AMBIGUOUS, *unclear)
    return absolute(u, value, unit)


class TypedResult(NamedTuple):
    """A value with its uncertainty as it was typed, both in the unit of the results."""

    value: Decimal
    u: Decimal | None
    k: Decimal | None  # The coverage factor that the text states, as in "0.6 mg (k = 2)".

    def standard_uncertainty(self, k: Decimal = Decimal(1)) -> Decimal | None:
        """Return u divided by its coverage factor: that of the text, or else `k`."""
        if self.k and k not in (1, self.k):
            cause = f"the uncertainty has both k = {self.k} and k = {k}."
            raise InputError.of(Kind.CONFLICT, cause, "Keep one.")
        k = self.k or k
        if k == 1:
            return self.u
        if self.u is None:
            cause = f"k = {k} is the coverage factor of an uncertainty, and none is given."
            raise InputError.of(Kind.MISSING, cause, "Give the uncertainty too.")
        return self.u / k


def typed_result(
    text: str, u_text: str | None, unit: str | None, mark: str | None = None
) -> TypedResult:
    """Read a result in `unit` from '7065(12) kBq', or from '7065' and '0.2 %'.

    `mark` is the decimal mark that the author usually writes.
    """
    figures, k = split_coverage_factor(text)
    stated = _parsed(figures, mark)
    scale = units.convert(Decimal(1), stated.unit or unit, unit)
    value = stated.value * scale
    if stated.is_upper_limit or (u_text and (stated.u is not None or k)):
        cause = f"'{text}' must be a value, with its uncertainty given once."
        raise InputError.of(Kind.INVALID, cause)
    if not u_text:
        return TypedResult(value, None if stated.u is None else stated.u * scale, k)

    figures, k = split_coverage_factor(u_text)
    given = _parsed(figures, mark)
    if given.unit is None and scale != 1:
        cause = f"the uncertainty {u_text} could be in {stated.unit} or {unit}."
        raise InputError.of(Kind.AMBIGUOUS, cause, "Give its unit.")
    u = unambiguous(given, value, unit)
    # The trailing zeros of a product with the value are not digits that anybody wrote.
    return TypedResult(value, u.normalize() if units.size_of_ratio(given.unit) else u, k)


def _parsed(text: str, mark: str | None) -> Quantity:
    """Parse a quantity, and give its unit the standard spelling."""
    quantity = parse_alone(text, mark)
    return replace(quantity, unit=quantity.unit and units.standard_spelling(quantity.unit))
