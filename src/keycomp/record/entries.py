"""Adding, changing and removing a part of a record's settings, with what else that entails."""

from collections.abc import Mapping
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.record.from_model import given
from keycomp.formats.sheets.grid import Rows, text_of
from keycomp.messages import Kind
from keycomp.record import appending
from keycomp.record.draft import Draft
from keycomp.record.link_guard import check_links_stay

Keys = Mapping[str, Any]
TABLES = ("", "reference", "circulation", "display", "report")  # Each stands once in a record.


def entries_of(draft: Draft, settings: Keys, part: str) -> dict[str, Keys]:
    """By acronym or position, with the laboratories and measurands that only the results name."""
    comparison = draft.comparison
    if part in TABLES:
        return {"": settings.get(part, {}) if part else settings}
    if part == "labs":
        listed = {text_of(lab): keys for lab, keys in settings.get(part, {}).items()}
        return {lab: {"lab": lab, **listed.get(lab, {})} for lab in [*listed, *comparison.entrants]}
    implied = [given(name=m.name, unit=m.unit) for m in comparison.measurands]
    found = settings.get(part) or (implied if part == "measurand" else [])
    return {str(position): keys for position, keys in enumerate(found)}


def change_entry(draft: Draft, part: str, at: str | None, keys: Keys | None) -> None:
    """Set `keys` in the entry `at`, or in a new one. None removes a key, or the entry."""
    position = int(at) if at and part != "labs" else None
    if part in TABLES:
        draft.set(part, keys or {})
    elif part == "labs":
        _laboratory(draft, at, keys)
    elif part == "measurand":
        _measurand(draft, position, keys)
    elif part == "link" and keys and (rows := keys.get("results")):
        draft.enter(part, {**keys, "results": _link_table(draft, position, keys, rows)}, position)
    else:
        draft.enter(part, keys, position)
    if part == "reference" and keys and keys.get("value") and draft.comparison.method != "assigned":
        raise InputError.of(
            Kind.TODO, "only the method assigned uses a value. Choose it, or leave the value out."
        )
    if part == "decision":
        check_links_stay(draft.before, draft.comparison)


def _link_table(draft: Draft, at: int | None, keys: Keys, rows: Rows) -> str:
    """Always a new table: the one that it replaces may hold the user's own notes."""
    old = {} if at is None else draft.settings["link"][at]
    code = str(keys.get("code") or old["code"])
    return draft.add_table("".join(c if c.isalnum() else "-" for c in code).strip("-"), rows)


def _laboratory(draft: Draft, at: str | None, keys: Keys | None) -> None:
    comparison, known = draft.comparison, entries_of(draft, draft.settings, "labs")
    if keys is None:
        if at in comparison.entrants:
            raise InputError.of(
                Kind.TODO, f"{at} has results, so it stays. A decision can withdraw them."
            )
        draft.enter("labs", None, at)
        return
    own = dict(keys)
    lab = own.pop("lab", at)
    if lab != at and lab in known:
        raise InputError.of(Kind.TODO, f"{lab} is a participant already. Change that entry.")
    if at and lab != at:
        own = {key: value for key, value in known[at].items() if key != "lab"} | own
        if at in comparison.entrants:  # Its results keep the acronym that they came with.
            was = own.get("formerly") or []
            was = [was] if isinstance(was, str) else was
            own["formerly"] = [name for name in dict.fromkeys([*was, at]) if name != lab]
        if at in comparison.labs:
            draft.enter("labs", None, at)
    draft.enter("labs", own, lab)


def _measurand(draft: Draft, at: int | None, keys: Keys | None) -> None:
    before = draft.comparison.measurands
    own = None if at is None else before[at]
    if own and keys is None and (own.submissions or len(before) == 1):
        why = "has results" if own.submissions else "is the only one"
        raise InputError.of(Kind.TODO, f"this measurand {why}, so it stays.")
    if own and own.submissions and keys:
        if own.name and "name" in keys and _rows_name_measurands(draft):
            raise InputError.of(
                Kind.TODO, f"the results are recorded under '{own.name}', so that name stays."
            )
        if own.unit and "unit" in keys:
            raise InputError.of(
                Kind.TODO,
                f"the results are recorded in {own.unit}, so that unit stays. "
                "To show them with another prefix, set the unit of the tables.",
            )
    listed = bool(draft.settings.get("measurand"))
    if not listed and before[0].name is None and len(before) == 1:
        if at is None and before[0].submissions:
            raise InputError.of(
                Kind.TODO, "the first measurand has no name. Give it one, then add another."
            )
        if not (keys and keys.get("name")):
            raise InputError.of(Kind.TODO, "the measurand has no name. Give it one.")
        draft.enter("measurand", given(unit=before[0].unit) | dict(keys))
        return
    if at is None and len(before) == 1:
        _tie_to(draft, str(before[0].name))
    for m in () if listed else before:
        draft.enter("measurand", given(name=m.name, unit=m.unit))
    draft.enter("measurand", keys, at)


def _rows_name_measurands(draft: Draft) -> bool:
    comparison = draft.comparison
    if len(comparison.measurands) > 1 or comparison.nuclide:
        return True
    table = draft.table()[1]
    return "measurand" in table.columns and any(table.texts("measurand"))


def _tie_to(draft: Draft, name: str) -> None:
    """What was said of the only measurand must not come to hold for a second one."""
    comparison, settings = draft.comparison, draft.settings
    if comparison.measurands[0].submissions:
        file, table = draft.table()
        column = table.columns.get("measurand")
        names = table.texts("measurand") if column else [None] * len(table.numbers)
        index = column.index if column else table.width
        if rows := {at: {index: name} for at, own in enumerate(names) if not own}:
            data, added = draft.reading().read(file), [] if column else ["measurand"]
            draft.put({file: appending.with_changed_rows(data, table, rows, added)})
    for part in ("link", "decision", "correlation"):
        for at, entry in enumerate(settings.get(part, [])):
            if "measurand" not in entry:
                draft.enter(part, {"measurand": name}, at)
    if None in comparison.reference.values:
        draft.set("reference", {"value": {name: settings["reference"]["value"]}})
