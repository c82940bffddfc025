"""A result as someone types it, on the command line or in a form."""

from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.tables.uncertainty_columns import absolute
from keycomp.messages import Kind
from keycomp.quantities import units
from keycomp.quantities.notation import parse_alone


def typed_result(
    text: str, u_text: str | None, unit: str | None, mark: str | None = None
) -> tuple[Decimal, Decimal | None]:
    """The value and standard uncertainty in `unit`, from '7065(12) kBq', or '7065' and '0.2 %'."""
    stated = parse_alone(text.strip(), mark)
    own_unit = stated.unit and units.standard_spelling(stated.unit)
    scale = units.convert(Decimal(1), own_unit or unit, unit)
    value, u = stated.value * scale, None if stated.u is None else stated.u * scale
    if stated.is_upper_limit or (u_text and u is not None):
        raise InputError.of(
            Kind.INVALID, f"'{text}' must be a value, with its uncertainty given once."
        )
    if u_text:
        given = parse_alone(u_text.strip(), mark)
        if given.unit is None and scale != 1:
            raise InputError.of(
                Kind.AMBIGUOUS,
                f"the uncertainty {u_text} could be in {own_unit} or {unit}.",
                "Give its unit.",
            )
        u = absolute(given, value, unit)
        u = u.normalize() if units.size_of_ratio(given.unit) else u
    return value, u
