"""How two states of a record differ in their inputs and decisions.

Each state is listed as items, such as one submission's row or one decision. An item has a label
that identifies it in both states, and fields that are compared.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from keycomp.formats.record.from_model import given, link_entry, row_record, settings_of
from keycomp.formats.sheets.grid import text_of
from keycomp.model.comparison import Comparison, Parent
from keycomp.model.submissions import Component, Measurement, Submission
from keycomp.quantities import units
from keycomp.quantities.rounding import significant

_MOST_TYPED_DIGITS = 15
_Fields = Mapping[str, object]


@dataclass(frozen=True)
class Difference:
    """One item that differs between two states of a record."""

    part: str  # Of the record, such as "Decisions".
    item: str
    change: str  # "added", "removed" or "changed"
    fields: dict[str, tuple[str | None, str | None]]  # Each that differs, before and after.


class _Item(NamedTuple):
    """Something in a record that can be added, removed or changed."""

    part: str
    label_words: Sequence[object]  # Those that are None or empty are left out of the label.
    fields: _Fields


def differences(a: Comparison, b: Comparison) -> Iterator[Difference]:
    """Yield each item that is added, removed or changed from state a to state b.

    Both states' results are put in one unit first, so that 1 MBq and 1000 kBq do not differ.
    """
    unit = b.measurands[0].unit
    old = _fields_by_item(a, unit)
    new = _fields_by_item(b, unit)
    for key in dict.fromkeys([*new, *old]):
        part, label = key
        changed = _changed_fields(old.get(key, {}), new.get(key, {}))
        if key not in old:
            yield Difference(part, label, "added", changed)
        elif key not in new:
            yield Difference(part, label, "removed", changed)
        elif changed:
            yield Difference(part, label, "changed", changed)


def _changed_fields(before: _Fields, after: _Fields) -> dict[str, tuple[str | None, str | None]]:
    """Return each field that differs, with its text before and after."""
    return {
        name: (_as_text(before.get(name)), _as_text(after.get(name)))
        for name in dict.fromkeys([*after, *before])
        if before.get(name) != after.get(name)
    }


def _as_text(value: object) -> str | None:
    """Return a field's value as it is shown, or None if the field is absent."""
    if value is None:
        return None
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, Mapping):
        items = (f"({_as_text(one)})" if isinstance(one, list) else one for one in value.values())
        return ", ".join(f"{key} {item}" for key, item in zip(value, items, strict=True))
    if isinstance(value, Decimal | bool):
        return text_of(value)
    return str(value)


def _fields_by_item(comparison: Comparison, unit: str | None) -> dict[tuple[str, str], _Fields]:
    """Return the filled fields of every item, by its part and label. Equal labels are numbered.

    The keys, such as ("Decisions", "exclude PTB"), match the items of two states. A second item
    with that label becomes "exclude PTB, no. 2". `unit` is the one in which results are compared.
    """
    items = [
        *_settings(comparison),
        *_links(comparison),
        *_parent(comparison),
        *_submissions(comparison, unit),
        *_budgets(comparison),
        *_releases(comparison),
    ]
    counts: Counter[tuple[str, str]] = Counter()
    by_item: dict[tuple[str, str], _Fields] = {}
    for part, label_words, fields in items:
        label = " ".join(str(word) for word in label_words if word)
        counts[part, label] += 1
        if counts[part, label] > 1:
            label += f", no. {counts[part, label]}"
        filled = {name: value for name, value in fields.items() if value not in (None, "")}
        by_item[part, label] = filled
    return by_item


def _settings(comparison: Comparison) -> Iterator[_Item]:
    """Yield the items of comparison.toml. A key that makes an item's label is not a field too."""
    settings: dict[str, Any] = settings_of(comparison)
    for acronym, entry in settings.pop("labs", {}).items():
        yield _Item("Laboratories", [acronym], entry)
    for entry in settings.pop("decision", []):
        words = [entry.pop(key, None) for key in ("action", "lab", "measured", "measurand")]
        yield _Item("Decisions", words, entry)
    for entry in settings.pop("correlation", []):
        name = entry.pop("source", None) or _as_text(entry.pop("labs"))
        yield _Item("Correlations", [name], entry)
    for entry in settings.pop("correction", []):
        yield _Item("Corrections", [entry.pop("lab"), entry.pop("corrected")], entry)
    for key, value in settings.items():
        yield _Item("Settings", [key], value if isinstance(value, dict) else {"value": value})


def _links(comparison: Comparison) -> Iterator[_Item]:
    """Yield the settings of each link. Its results are listed with the submissions."""
    for link in comparison.links:
        # An empty field is not compared. The code is in the label already, and `results` is only
        # the title of a table.
        fields = link_entry(link, results="") | {"code": None}
        yield _Item("Links", [link.code, link.measurand], fields)


def _parent(comparison: Comparison) -> Iterator[_Item]:
    """Yield the link to a parent, and then every item of what the record holds of that parent."""
    parent = comparison.parent
    if parent is None:
        return
    fields = given(
        through=parent.through,
        kind=parent.kind,
        kcrv=parent.kcrvs.get(None, parent.kcrvs),
        year=parent.year,
        measured=parent.measured,
        measurand=parent.measurands,
    )
    yield _Item("Parent", [parent.code], fields)
    if parent.source == Parent.PUBLISHED:
        yield from _published_rows(parent)
        return
    for (_, label), own in _fields_by_item(parent.comparison, unit=None).items():
        yield _Item("Parent", [label, f"in {parent.code}"], own)


def _published_rows(parent: Parent) -> Iterator[_Item]:
    """Yield each row of a parent's table of D and U, with the figures that were typed there."""
    for measurand in parent.comparison.measurands:
        kcrv = parent.comparison.reference.values[measurand.name].value
        for submission in measurand.submissions:
            (row,) = submission.measurements
            k = parent.published_k[measurand.name, submission.lab]
            assert row.value is not None
            assert row.u is not None
            U = significant(row.u * k, _MOST_TYPED_DIGITS).normalize()  # u is U / k.
            fields = {"D": row.value - kcrv, "U": U, "k": k, "unit": measurand.unit}
            yield _Item("Parent", [submission.lab, measurand.name, f"in {parent.code}"], fields)


def _submissions(comparison: Comparison, unit: str | None) -> Iterator[_Item]:
    """Yield every row, direct and linked, with its figures in `unit` if they convert to it."""

    def rows_of(
        submissions: Sequence[Submission], table_name: str | None, table_unit: str | None
    ) -> Iterator[_Item]:
        """Yield the rows of one table. Its name, if it needs one, ends their labels."""
        for submission in submissions:
            lab = comparison.current(submission.lab)
            for row in sorted(submission.measurements, key=_row_order):
                words = [lab, submission.measured, row.details.artefact, table_name]
                yield _Item("Submissions", words, _row_fields(submission, row, table_unit, unit))

    for measurand in comparison.measurands:
        # A measurand that is named after the comparison's nuclide adds nothing to a label.
        name = None if measurand.name == comparison.nuclide else measurand.name
        yield from rows_of(measurand.submissions, name, measurand.unit)
    for link in comparison.links:
        yield from rows_of(link.results, f"in {link.code}", link.unit)


def _row_order(row: Measurement) -> tuple[str, str, Decimal]:
    """Return a key to sort a submission's rows by, since their order in the file means nothing."""
    return str(row.details.remeasured), row.details.artefact or "", row.value or Decimal(0)


def _row_fields(
    submission: Submission, row: Measurement, table_unit: str | None, unit: str | None
) -> _Fields:
    """Return a row's cells for comparing, without the laboratory and date that label it.

    Its figures are converted from `table_unit` to `unit`. If those do not convert, they stay as
    they are.
    """
    scale = units.factor(table_unit, unit)
    fields: dict[str, object] = dict(row_record(submission, row))
    fields.update(lab=None, measured=None, unit=unit if scale else table_unit)
    figures = {"value": row.value, "u": row.u}
    for name in ("u_sys", "reference_value", "u_reference"):
        figures[name] = getattr(row.details, name)
    for name, figure in figures.items():
        if figure is not None:
            fields[name] = figure * (scale or 1)
    return fields


def _budgets(comparison: Comparison) -> Iterator[_Item]:
    """Yield each budget, with a field for each of its components."""
    for budget in comparison.budgets:
        words = [budget.lab, budget.comparison, budget.measured, budget.measurand]
        components = {component.name: _component_text(component) for component in budget.components}
        fields = {**components, "combined": budget.combined, "unit": budget.unit}
        yield _Item("Budgets", words, fields)


def _component_text(component: Component) -> str:
    """Return a component's size and type, such as "0.002 A", or "< 0.001" for a bound."""
    text = f"{component.u.normalize():f} {component.type or ''}".strip()
    return f"< {text}" if component.bound else text


def _releases(comparison: Comparison) -> Iterator[_Item]:
    """Yield each stored release, with a field for its KCRV and for each row that it printed."""
    for release in comparison.releases:
        fields: dict[str, object] = {"kcrv": release.kcrv}
        for row in release.rows:
            name = " ".join(filter(None, [row.table, row.lab, row.other]))
            fields[name] = [row.D, row.U]
        yield _Item("Published figures", [release.title], fields)
