"""The forms of a record's settings. Each has a field for every key of its table.

Only what is the workbench's own is said here: a form's title, the keys that lead it, and the
choices that depend on the comparison. The rest comes from `model.record_keys`, and `offering`
says which of the fields a comparison is shown.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from keycomp.api.evaluating import methods
from keycomp.api.settings import EDITABLE_TABLES, has_entries
from keycomp.api.trials import methods_for
from keycomp.model.comparison import DRIFTS, Action, Comparison
from keycomp.model.record_keys import ACTION_MEANINGS, REPORT_PLACES
from keycomp.specs import Setting, SettingTable
from keycomp.specs.value_types import FLAG
from keycomp.workbench.fields import Choices, Field, named_choices

# Not a key of the record: it keeps a new decision from being tied to one submission.
EVERY_RESULT = Setting(
    "every", FLAG, "For all its results", "Of any date, also those yet to come.", default=False
)


_PAGES = {"decision": "/decisions", "report": "/text", "display": "/text"}


class ShownSetting(NamedTuple):
    label: str
    text: str


@dataclass(frozen=True)
class SettingsForm:
    """The form for one table of a record's settings."""

    table: str
    title: str
    noun: str  # What it changes. It follows "Change", or "Add a" for a table that has entries.
    if_empty: str  # What holds while nothing is set.
    fields: tuple[Field, ...]
    fields_if_new: tuple[Field, ...] = ()  # Asked only when an entry is added.

    @property
    def page(self) -> str:
        """The route of the page that lists these settings."""
        return _PAGES.get(self.table, "/setup")

    @property
    def has_entries(self) -> bool:
        return has_entries(self.table)

    def fields_for(self, *, is_new: bool) -> tuple[Field, ...]:
        return self.fields + self.fields_if_new if is_new else self.fields

    def heading(self, *, is_new: bool, is_removal: bool = False) -> str:
        """Return what the form is about to do, such as "Add a link"."""
        if self.table == "parent":  # There may be none yet.
            return f"Set {self.noun}"
        if not self.has_entries:
            return f"Change {self.noun}"
        if is_new:
            return f"Add a {self.noun}"
        return f"Remove a {self.noun}" if is_removal else f"Change a {self.noun}"

    def summary(self, entry: Mapping[str, Any]) -> list[ShownSetting]:
        """Return the label and the text of each setting that an entry has, for listing it."""
        settings = (ShownSetting(field.label, field.shown(entry)) for field in self.fields)
        return [setting for setting in settings if setting.text]


def _measurands(comparison: Comparison) -> Choices:
    names = (measurand.name for measurand in comparison.measurands if measurand.name)
    return named_choices("All measurands", *names)


def _methods_of_parent(_: Comparison) -> Choices:
    """Return the methods that a table of results can have had."""
    names = (name for name in methods() if name != "efficiency-curve")
    return named_choices("None: the table has D and U", *names)


def _methods(comparison: Comparison) -> Choices:
    given = ["assigned", "laboratory"]  # Each needs more than the results.
    if comparison.has_own_references or not comparison.entrants:
        given.append("own-reference")
    return named_choices("The default", *methods_for(comparison), *given)


def _laboratories(comparison: Comparison) -> Choices:
    return named_choices("", *comparison.entrants)


def _links(comparison: Comparison) -> Choices:
    return named_choices("Its own, or else a link", *(link.code for link in comparison.links))


def _actions(comparison: Comparison) -> Choices:
    """Return the decisions that can be made. Only the SIR has a use for all of them."""
    offered = {Action.EXCLUDE, Action.INCLUDE, Action.WITHDRAW, Action.HIDE}
    offered |= {decision.action for decision in comparison.decisions}
    if not comparison.circulation:  # There a result comes from the fit, and cannot be stated.
        offered |= {Action.VALUE_FOR_REFERENCE, Action.VALUE_FOR_EQUIVALENCE}
    if _has_results_to_choose_from(comparison):
        offered |= {Action.USE_FOR_REFERENCE, Action.USE_FOR_EQUIVALENCE}
    return {"": ""} | {
        action.value: f"{action}: {meaning}"
        for action, meaning in ACTION_MEANINGS.items()
        if comparison.is_sir or action in offered
    }


def _has_results_to_choose_from(comparison: Comparison) -> bool:
    """Return whether a laboratory has several results for a measurand, of which one counts."""
    if comparison.circulation:  # All its rows are fitted.
        return False
    for measurand in comparison.measurands:
        linked = (entry for link in comparison.links_of(measurand) for entry in link.results)
        labs = [comparison.current(entry.lab) for entry in (*measurand.submissions, *linked)]
        if len(set(labs)) < len(labs):
            return True
    return False


def _drifts(comparison: Comparison) -> Choices:
    """Return the models of drift, or none if they are to be typed, since each artefact has one."""
    rows = (row for entry in comparison.all_submissions() for row in entry.measurements)
    artefacts = {row.details.artefact for row in rows if row.details.artefact}
    if len(artefacts) > 1:
        return {}
    return named_choices("Not a circulation", *DRIFTS)


# By table and key.
_CHOICES: dict[tuple[str, str], Callable[[Comparison], Choices]] = {
    ("reference", "method"): _methods,
    ("decision", "lab"): _laboratories,
    ("decision", "action"): _actions,
    ("decision", "measurand"): _measurands,
    ("decision", "comparison"): _links,
    ("parent", "method"): _methods_of_parent,
    ("link", "measurand"): _measurands,
    ("link", "drift"): _drifts,
    ("correlation", "measurand"): _measurands,
    ("circulation", "drift"): _drifts,
}


def fields_for_table(table: SettingTable, leading: Sequence[str] = ()) -> tuple[Field, ...]:
    """Return a field for every setting: the `leading` keys first, and the others in their order."""
    keys = dict.fromkeys([*leading, *table.names])
    # A table that stands only once is removed by emptying it, so none of its fields is required.
    can_require = has_entries(table.name)
    return tuple(
        Field(
            table[key],
            is_required=can_require and table[key].required,
            choices_in=_CHOICES.get((table.name, key)),
        )
        for key in keys
    )


def _form(
    table: str,
    title: str,
    noun: str,
    if_empty: str,
    leading: Sequence[str] = (),
    if_new: Sequence[Setting] = (),
) -> SettingsForm:
    """Make the form for one table of the record's settings, with a field for each of its keys.

    The `leading` keys come first. `if_new` are further fields, which are no keys of the record and
    are asked only when an entry is added. `SettingsForm` describes the other arguments.
    """
    fields = fields_for_table(EDITABLE_TABLES[table], leading)
    return SettingsForm(table, title, noun, if_empty, fields, tuple(map(Field, if_new)))


# The two ways in which a link can go, in a pilot's words, by the name of the form for each.
LINK_DIRECTIONS = {
    "parent": "My laboratories are to be compared with the KCRV of another comparison",
    "links": "Another comparison's laboratories are to be compared with my reference value",
}

# By their names in an address.
FORMS = {
    "comparison": _form(
        "",
        "The comparison",
        "the comparison",
        "It has no identifier yet.",
        leading=["code", "kind", "field", "as_of", "rules", "shown_for_years"],
    ),
    "measurands": _form("measurand", "Measurands", "measurand", "It has no name yet."),
    "participants": _form(
        "labs",
        "Participants",
        "participant",
        "None yet.",
        leading=["lab", "name", "country", "region", "formerly", "contributors", "eligible"],
    ),
    "method": _form(
        "reference",
        "Method",
        "the method",
        "The reference value is a consensus, by the default method.",
        leading=["method", "lab", "value", "k", "reason"],
    ),
    "decisions": _form(
        "decision",
        "Decisions",
        "decision",
        "The rules alone choose the results.",
        leading=["lab", "action", "measurand", "reason", "approved", "measured", "serial"],
        if_new=[EVERY_RESULT],
    ),
    "links": _form(
        "link",
        "Links",
        "link",
        "No regional comparison is linked to this one.",
        leading=["code", "year", "through", "results", "kind", "measurand", "factor"],
    ),
    "parent": _form(
        "parent",
        "Link to a key comparison",
        "the link to a key comparison",
        "This comparison is not linked to a key comparison above it.",
    ),
    "correlations": _form(
        "correlation",
        "Correlations",
        "correlation",
        "None is stated.",
        leading=["labs", "source", "u", "factor", "r", "measurand"],
    ),
    "drift": _form(
        "circulation", "Travelling standards", "the drift", "No travelling standard is fitted."
    ),
    "display": _form("display", "Units and decimals", "the display", "They follow the results."),
    "report": _form(
        "report",
        "Report",
        "the report's text",
        "It has only the standard text.",
        leading=["title", "authors", "contributors", *REPORT_PLACES, "replaces"],
    ),
}
