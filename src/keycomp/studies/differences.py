"""How two states of a record differ in their inputs and decisions."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from keycomp.formats.record.from_model import link_entry, row_record, settings_of
from keycomp.formats.sheets.grid import text_of
from keycomp.model.comparison import Comparison
from keycomp.quantities import units

Items = dict[tuple[str, str], Mapping[str, object]]


@dataclass(frozen=True)
class Difference:
    part: str
    item: str
    change: str  # added, removed or changed
    fields: dict[str, tuple[str | None, str | None]]


def differences(a: Comparison, b: Comparison) -> Iterator[Difference]:
    unit = b.measurands[0].unit
    old, new = _items(a, unit), _items(b, unit)
    for key in dict.fromkeys([*new, *old]):
        was, now = old.get(key, {}), new.get(key, {})
        fields = {
            name: (_text(was.get(name)), _text(now.get(name)))
            for name in dict.fromkeys([*now, *was])
            if was.get(name) != now.get(name)
        }
        if fields or (key in old) != (key in new):
            change = "added" if key not in old else "removed" if key not in new else "changed"
            yield Difference(*key, change, fields)


def _text(value: object) -> str | None:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {item}" for key, item in value.items())
    return (
        None
        if value is None
        else text_of(value)
        if isinstance(value, Decimal | bool)
        else str(value)
    )


def _items(comparison: Comparison, unit: str | None) -> Items:
    items: Items = {}
    counts = Counter[tuple[str, str]]()

    def add(part: str, words: list[object], fields: Mapping[str, object]) -> None:
        label = " ".join(str(word) for word in words if word)
        counts[part, label] += 1
        label += f", no. {counts[part, label]}" * (counts[part, label] > 1)
        items[part, label] = {
            name: value for name, value in fields.items() if value not in (None, "")
        }

    settings: dict[str, Any] = settings_of(comparison)
    for name, lab in settings.pop("labs", {}).items():
        add("Laboratories", [name], lab)
    for entry in settings.pop("decision", []):
        add(
            "Decisions",
            [entry.pop(key, None) for key in ("action", "lab", "measured", "measurand")],
            entry,
        )
    for entry in settings.pop("correlation", []):
        add("Correlations", [entry.pop("source", None) or _text(entry.pop("labs"))], entry)
    for entry in settings.pop("correction", []):
        add("Corrections", [entry.pop("lab"), entry.pop("corrected")], entry)
    for key, value in settings.items():
        add("Settings", [key], value if isinstance(value, dict) else {"value": value})
    tables = [
        (m.name if m.name != comparison.nuclide else None, m.unit, m.submissions)
        for m in comparison.measurands
    ]
    for link in comparison.links:
        add("Links", [link.code, link.measurand], link_entry(link, "") | {"code": None})
        tables.append((f"in {link.code}", link.unit, link.results))
    for where, own_unit, submissions in tables:
        scale = units.factor(own_unit, unit)
        for s in submissions:
            # The order of a submission's rows means nothing.
            for row in sorted(
                s.measurements,
                key=lambda r: (str(r.details.remeasured), r.details.artefact or "", r.value or 0),
            ):
                fields = row_record(s, row) | {
                    "lab": None,
                    "measured": None,
                    "unit": unit if scale else own_unit,
                }
                fields |= {
                    name: figure * (scale or 1)
                    for name, figure in (
                        ("value", row.value),
                        ("u", row.u),
                        ("u_sys", row.details.u_sys),
                    )
                    if figure is not None
                }
                add(
                    "Submissions",
                    [comparison.current(s.lab), s.measured, row.details.artefact, where],
                    fields,
                )
    for budget in comparison.budgets:
        parts = {
            c.name: f"{'< ' * c.bound}{c.u.normalize():f} {c.type or ''}".strip()
            for c in budget.components
        }
        add(
            "Budgets",
            [budget.lab, budget.comparison, budget.measured, budget.measurand],
            {**parts, "combined": budget.combined, "unit": budget.unit},
        )
    for release in comparison.releases:
        rows = {" ".join(filter(None, [r.table, r.lab, r.other])): [r.D, r.U] for r in release.rows}
        add("Published figures", [release.title], {"kcrv": release.kcrv, **rows})
    return items
