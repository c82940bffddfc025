"""Which fields of a settings form a comparison is offered, and where on the form they stand.

A key that the record uses, or in which something was typed, always has its field.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from keycomp.api.advising import methods_using
from keycomp.model.comparison import Action, Comparison, ReferenceSettings
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.workbench.fields import Field


class Condition(NamedTuple):
    """The choices in another field of the form with which a field has an effect."""

    key: str
    values: Sequence[str]


class Offer(NamedTuple):
    """A field on the form. One that is hidden appears as soon as its condition is met."""

    field: Field
    condition: Condition | None
    is_hidden: bool


class Layout(NamedTuple):
    main: list[Offer]
    more: list[Offer]  # The fields that are seldom used, and are empty.


def _is_sir(comparison: Comparison) -> bool:
    return comparison.is_sir


def _has_several_measurands(comparison: Comparison) -> bool:
    return len(comparison.measurands) > 1


def _needs_serials(comparison: Comparison) -> bool:
    return comparison.is_sir or any(one.serial > 1 for one in comparison.all_submissions())


# The keys that mean something only in some comparisons, by table and key.
_APPLIES: dict[tuple[str, str], Callable[[Comparison], bool]] = {
    ("", "nuclide"): _is_sir,
    ("", "half_life"): _is_sir,
    ("", "rules"): _is_sir,
    ("", "shown_for_years"): _is_sir,
    ("display", "old_before"): _is_sir,
    ("link", "already_linked"): _is_sir,
    ("link", "u_link"): _is_sir,
    ("link", "measurand"): _has_several_measurands,
    ("decision", "serial"): _needs_serials,
    ("decision", "measurand"): _has_several_measurands,
    ("decision", "comparison"): lambda comparison: bool(comparison.links),
    ("correlation", "measurand"): _has_several_measurands,
    ("correlation", "of"): lambda comparison: comparison.has_own_references,
}

_SELDOM_USED = {
    "": ("as_of", "shown_for_years"),
    "labs": ("formerly", "eligible", "defunct"),
    "reference": ("leave_one_out", "knapp_hartung", "birge", "seed", "draws"),
    "decision": ("serial",),
    "link": ("factor", "measured", "drift", "u_transfer"),
    "parent": ("artefact", "at", "year", "measured"),
    "correlation": ("factor", "measured"),
    "circulation": ("artefact", "at"),
    "report": ("replaces",),
}
# These say how to evaluate a table of the parent's results, which is known by its having a method.
_FOR_RESULTS_OF_PARENT = ("drift", "u_transfer", "artefact", "at")


def layout(
    comparison: Comparison,
    table: str,
    fields: Sequence[Field],
    texts: Mapping[str, str],
    entries: Iterable[Mapping[str, Any]],
) -> Layout:
    """Arrange the fields of a table's form.

    `texts` is what stands in each, by its key, and `entries` are those that the table has already.
    """
    used = {key for entry in entries for key in entry}
    arranged = Layout([], [])
    for field in fields:
        is_filled = bool(texts[field.key])
        applies = _APPLIES.get((table, field.key))
        if applies and not (is_filled or field.key in used or applies(comparison)):
            continue
        # What is filled in stays in sight, so that it can be emptied when it no longer applies.
        condition = None if is_filled else _condition(comparison, table, field.key, fields)
        is_hidden = condition is not None and texts[condition.key] not in condition.values
        is_seldom_used = not is_filled and field.key in _SELDOM_USED.get(table, ())
        part = arranged.more if is_seldom_used else arranged.main
        part.append(Offer(field, condition, is_hidden))
    return arranged


def _condition(
    comparison: Comparison, table: str, key: str, fields: Sequence[Field]
) -> Condition | None:
    """Return the choices on the same form that give a key an effect, or None if it needs none."""
    if table in ("reference", "parent") and key == "lab":
        return Condition("method", ["laboratory"])
    if (table, key) == ("parent", "cut_off"):
        return Condition("method", ["cut-off"])
    if (table, key) == ("reference", "value"):
        return Condition("method", ["assigned"])
    if (table, key) == ("decision", "value"):
        return Condition("action", [Action.VALUE_FOR_REFERENCE, Action.VALUE_FOR_EQUIVALENCE])
    if table == "reference" and key in METHOD_OPTIONS:
        methods = methods_using(key)
        default = replace(comparison, reference=ReferenceSettings()).method
        return Condition("method", [*methods, ""] if default in methods else methods)
    if table == "parent" and key in _FOR_RESULTS_OF_PARENT:
        method = next(field for field in fields if field.key == "method")
        return Condition("method", [name for name in method.choices(comparison) or () if name])
    return None
