"""What the panel "How the files are read" shows, beside results and beside a refusal alike.

It has the file's cells, the answers that were given so far, and a field for each reading option.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from keycomp.api.cells import Sheet, marked_sheets
from keycomp.api.record_files import Opened
from keycomp.api.settings import stored_answers
from keycomp.errors import InputError
from keycomp.messages import Message
from keycomp.model.read_options import READ_OPTIONS, ReadOptions
from keycomp.specs import Setting
from keycomp.workbench.fields import ROLES, Choices, choices_of
from keycomp.workbench.state import REPEATED_SHAPES, option_texts, parameter_of

_CHOSEN_AT_THE_CELLS = ("header_row", "columns")  # These are picked in the table of cells.
# Words for the choices whose own names say too little.
_CHOICE_WORDS = {
    "decimal": {"point": "point: 1.5", "comma": "comma: 1,5"},
    "date_order": {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    "excel_epoch": {"1900": "from 1900", "1904": "from 1904"},
}


class OptionField(NamedTuple):
    """The field for one reading option."""

    name: str
    label: str
    help: str
    texts: list[str]  # One for each box. A list has a box for each item, and an empty one.
    choices: Choices | None


class GivenAnswer(NamedTuple):
    """One reading option, or one item of it, which can be taken back alone."""

    text: str
    without_it: ReadOptions


class ReadingPanel(NamedTuple):
    """All that the template needs for the panel."""

    sheets: list[Sheet]
    roles: dict[str, str]
    header_row: int | None
    fields: list[OptionField]
    unsaved: list[GivenAnswer]
    saved: list[GivenAnswer]
    is_on_disk: bool
    can_store: bool  # Whether the files have a place for answers.


def reading_panel(opened: Opened, faults: Sequence[Message]) -> ReadingPanel:
    """Return the panel for a reading, with these faults marked in the cells.

    An answer is a reading option. The `unsaved` ones are in the address, and the `saved` ones in
    the record.
    """
    unsaved = opened.files.options
    try:
        saved = stored_answers(opened.files)
    except InputError:  # Such as for a format that has no place for answers.
        saved = None
    options = (option for option in READ_OPTIONS if option.key not in _CHOSEN_AT_THE_CELLS)
    return ReadingPanel(
        sheets=list(marked_sheets(opened, faults)),
        roles=ROLES,
        header_row=opened.header_row,
        fields=[_option_field(option, unsaved) for option in options],
        unsaved=list(given_answers(unsaved)),
        saved=list(given_answers(saved)) if saved else [],
        is_on_disk=opened.files.is_on_disk,
        can_store=saved is not None,
    )


def _option_field(option: Setting, given: ReadOptions) -> OptionField:
    """Return the field for a reading option, filled with what the address gives."""
    texts = option_texts(given, option)
    if not texts or option.type.shape in REPEATED_SHAPES:
        texts.append("")  # An empty box, for a first value or for one more item.
    choices = choices_of(option)
    if choices:
        # Choosing nothing leaves it to keycomp to find out from the file.
        choices = {**choices, "": "as found", **_CHOICE_WORDS.get(option.key, {})}
    return OptionField(parameter_of(option), option.label, option.help, texts, choices)


def given_answers(options: ReadOptions) -> Iterator[GivenAnswer]:
    """Yield each option that is set, and of a list each item by itself.

    Each comes with its text for the page, and the options that remain if it is taken back.
    """
    for option in READ_OPTIONS:
        value = getattr(options, option.key)
        if isinstance(value, tuple):
            for item in value:
                others = tuple(other for other in value if other != item)
                yield GivenAnswer(_item_text(option, item), _replaced(options, option, others))
        elif value != option.default:
            # A coverage factor is shown as 2, and not as 2.0.
            shown = f"{value:g}" if isinstance(value, float) else option_texts(options, option)[0]
            without_it = _replaced(options, option, option.default)
            yield GivenAnswer(f"{option.label}: {shown}", without_it)


def _item_text(option: Setting, item: Any) -> str:
    """Return the words for one item of an option that is a list, such as: Column “A”: Value."""
    if option.key == "columns":
        role, header = item
        return f"Column “{header}”: {ROLES.get(role, role)}"
    return f"{option.label}: “{item}”"


def _replaced(options: ReadOptions, option: Setting, value: Any) -> ReadOptions:
    return replace(options, **{option.key: value})
