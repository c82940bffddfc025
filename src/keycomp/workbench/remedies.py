"""How the workbench words a message, for someone who has a page and no command line.

An option or a key of the record is named by the label of its field, a command by its page or
link, and an answer becomes a button.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from keycomp.api.settings import EDITABLE_TABLES
from keycomp.english import capitalised, listing
from keycomp.messages import Answer, Command, Fault, Message, Option, RecordKey, answers_of
from keycomp.messages.wording import Wording, grouped
from keycomp.model.findings import Finding
from keycomp.model.read_options import READ_OPTIONS
from keycomp.workbench.fields import ROLES
from keycomp.workbench.record_forms import FORMS

# The tables whose every setting has a field.
_TABLES = {READ_OPTIONS.name: READ_OPTIONS, **EDITABLE_TABLES}
_FORM_TITLES = {form.table: form.title for form in FORMS.values()}
# An option has the field of the key with its name, in the first of these tables that has one.
_TABLES_OF_OPTIONS = ("read", "decision", "reference", "")
# The options whose key of that name is another thing, and those that are no key at all.
_OPTION_LABELS = {
    "refresh": "Refresh",
    "value": "Value",
    "u": "Uncertainty",
    "dof": "Degrees of freedom",
}
_OPTION_LABELS["reference_lab"] = EDITABLE_TABLES["reference"]["lab"].label

_COMMANDS = {
    "add": "the page “Results”",
    "ask": "the page “Ask a laboratory to check”",
    "check": "the audit on the page “Evaluation”",
    "compare": "the page “Methods side by side”",
    "convert": "“Save as a new record”",
    "correct": "the page “Results”",
    "decide": "the page “Decisions”",
    "evaluate": "the page “Evaluation”",
    "form": "the page “Set up”",
    "init": "“New comparison”",
    "methods": "the page “Methods side by side”",
    "plot": "the page “Report”",
    "release": "the page “Releases”",
    "remove": "the page “Results”",
    "rename": "“Correct a name” on the page “Set up”",
    "report": "the page “Report”",
    "undo": "the page “History”",
}


class ShownMessage(NamedTuple):
    """One cause with all its rows and its advice, and the answers to offer as buttons."""

    text: str
    answers: tuple[Answer, ...]


class WorkbenchWording(Wording):
    """Names the fields and the pages of the workbench.

    `table` is the record's table whose form is on screen. It settles which field is meant by a
    key that several tables have.
    """

    def __init__(self, table: str | None = None) -> None:
        self._table = table

    def option(self, option: Option) -> str | None:
        """Return the option's field with any value, or None if there is no such field."""
        if option.name == "columns":
            return _column_roles(option.value)
        # An option has the field of the record's key of the same name, unless it has a label of
        # its own.
        labels = (_label(table, option.name) for table in _TABLES_OF_OPTIONS)
        label_of_key = next((label for label in labels if label), None)
        label = _OPTION_LABELS.get(option.name) or label_of_key
        return _field_with(label, option.value) if label else None

    def record_key(self, key: RecordKey) -> str | None:
        """Return the words that point to a setting of the record: the label of its field.

        A key that has no field is named as it is written in the file, where the user can still set
        it.
        """
        is_reading_option = key.table == READ_OPTIONS.name and key.name in READ_OPTIONS
        if is_reading_option:
            return self.option(Option(key.name, key.value))
        if not key.table and key.name in _FORM_TITLES:  # It names a whole table, such as [labs].
            return f"“{_FORM_TITLES[key.name]}” on the page “Set up”"
        label = _label(key.table, key.name)
        return _field_with(label, key.value) if label else super().record_key(key)

    def command(self, command: Command) -> str | None:
        return _COMMANDS.get(command.name)

    def answers(self, answers: Sequence[Answer]) -> str:
        return ""  # They are buttons: see `shown`.

    def say(self, message: Message, rows: Sequence[int] = ()) -> str:
        """Return the whole message. One about a setting names its field instead of its key."""
        key = message.place.key
        label = self._label_of_key(key) if key else None
        # Both are dataclasses, which `replace` below needs.
        if label and isinstance(message, Fault | Finding):
            # With a file, the user may have to find the key in it.
            field = f"“{label}” (key '{key}')" if message.place.file else f"“{label}”"
            cause = f"{field}: {message.cause}"
            message = replace(message, cause=cause, place=message.place._replace(key=None))
        return super().say(message, rows)

    def shown(self, messages: Iterable[Message]) -> list[ShownMessage]:
        """Return each cause once, as a sentence that names all its rows."""
        shown = []
        for group in grouped(messages):
            text = self.say_group(group)
            # A file's name must keep its case, so it gets no capital letter.
            starts_with_file = isinstance(group[0], Fault) and group[0].place.file
            sentence = text if starts_with_file else as_sentence(text)
            shown.append(ShownMessage(sentence, answers_of(group[0])))
        return shown

    def _label_of_key(self, key: str) -> str | None:
        """Return the label of the key's field, or None if it has none or that is ambiguous.

        The table whose form is on screen comes first. Otherwise all that have the key must agree.
        """
        if self._table is not None and (label := _label(self._table, key)):
            return label
        labels = {table[key].label for table in _TABLES.values() if key in table}
        return labels.pop() if len(labels) == 1 else None


WORKBENCH = WorkbenchWording()


def as_sentence(text: str) -> str:
    """Give a cause a capital letter, unless it starts with a symbol or a name like t.csv."""
    first_word = text.partition(" ")[0]
    # A single letter is a symbol, such as u or k, unless it is the article.
    is_word = first_word == "a" or (first_word.isalpha() and len(first_word) > 1)
    return capitalised(text) if is_word else text


def _label(table: str, key: str) -> str | None:
    return _TABLES[table][key].label if key in _TABLES.get(table, ()) else None


def _field_with(label: str, value: object) -> str:
    """Return a field's label or, with a value, words like: 2 under “Coverage factor of U”."""
    return f"“{label}”" if value is None else f"{_as_typed(value)} under “{label}”"


def _as_typed(value: object) -> str:
    """Return a value as it is typed or chosen in its field."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, Mapping):
        return listing(f"{name} = {_as_typed(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(map(_as_typed, value))
    return str(value)


def _column_roles(roles: Any) -> str:
    """Word the option `columns`, which has no field: a role is picked above each column.

    `roles` maps each role to a column's header. It is None where a remedy names only the option.
    """
    if not isinstance(roles, Mapping):
        return "the roles in the lists above the columns"
    return listing(
        f"the role “{ROLES.get(role, role)}” above the column {_as_typed(header)}"
        for role, header in roles.items()
    )
