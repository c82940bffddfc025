"""What the panel 'How the files are read' shows, for results and for a refusal alike."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Message
from keycomp.model.read_options import ReadOptions
from keycomp.record.answers import saved_answers
from keycomp.workbench.answers import ROLES, Given, each_answer
from keycomp.workbench.cells import Sheet, sheets_of
from keycomp.workbench.shelf import Item
from keycomp.workbench.state import State


class Panel(NamedTuple):
    sheets: list[Sheet]
    roles: dict[str, str]
    header_row: int | None
    unsaved: list[Given]
    saved: list[Given]
    on_disk: bool
    can_store: bool  # Whether the files have a place for answers.


def panel(item: Item, state: State, reading: Reading, faults: Sequence[Message]) -> Panel:
    try:
        saved = saved_answers(item.path, item.reading(ReadOptions()))
    except InputError:
        saved = None
    sheets = [s._replace(name=_short(s.name)) for s in sheets_of(item, reading, faults)]
    return Panel(
        sheets,
        ROLES,
        reading.options.header_row,
        list(each_answer(state.read)),
        list(each_answer(saved or ReadOptions())),
        item.root is not None,
        saved is not None,
    )


def _short(name: str) -> str:
    file, comma, sheet = name.partition(", sheet '")
    return Path(file).name + comma + sheet
