"""What a browser's tab is looking at. All of it is in the address, so tabs share nothing."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import FormData, ImmutableMultiDict, UploadFile

from keycomp.api.trials import EXCLUDE, INCLUDE, TRY, Trial
from keycomp.api.uploads import NamedFile
from keycomp.errors import InputError
from keycomp.messages import Answer, Kind
from keycomp.model.read_options import READ_OPTIONS, ReadOptions
from keycomp.specs import Setting
from keycomp.specs.value_types import Shape

Parameters = ImmutableMultiDict[str, Any]  # Those of an address, or of a posted form.
Pair = tuple[str, str]  # One parameter's name and text.

_TEXT_PARAMETERS = ("source", "version", "measurand", "method", "graph")
# A reading option of these shapes is given by repeating its parameter, once for each item.
REPEATED_SHAPES = (Shape.LIST, Shape.LINES, Shape.BY_NAME)


def field_of(form: Parameters, name: str) -> str:
    """Return the text of one field, which is empty if the form lacks it."""
    value = form.get(name)
    return value.strip() if isinstance(value, str) else ""


def fields_of(form: Parameters, name: str) -> list[str]:
    """Return the texts of all the fields with this name."""
    return [str(value) for value in form.getlist(name)]


def files_of(form: FormData) -> list[NamedFile]:
    """Return the files that were chosen or dropped."""
    uploads = (upload for upload in form.getlist("files") if isinstance(upload, UploadFile))
    return [NamedFile(upload.filename, upload.file.read()) for upload in uploads if upload.filename]


def damaged_address() -> InputError:
    return InputError.of(Kind.INVALID, "this address is damaged.", "Open the comparison again.")


class Change(Trial):
    """A trial as an address holds it: a JSON list of its fields, without empty ones at the end."""

    @classmethod
    def parse(cls, text: str) -> Change:
        """Return the change in an address's parameter, such as ["exclude","NPL"].

        Anybody can edit an address, so text that is no such list is refused.
        """
        try:
            change = cls(*map(str, json.loads(text)))
        except (ValueError, TypeError, RecursionError):
            raise damaged_address() from None
        if change.kind not in (TRY, INCLUDE, EXCLUDE):
            raise damaged_address()
        return change

    def __str__(self) -> str:
        """Return the JSON list for an address, shortened by dropping empty fields at its end."""
        kind, lab, *optional = astuple(self)
        while optional and not optional[-1]:
            optional.pop()
        return json.dumps([kind, lab, *optional], separators=(",", ":"))

    def is_on_same_lab(self, other: Change) -> bool:
        return (self.lab, self.measurand) == (other.lab, other.measurand)

    def is_on_same_row(self, other: Change) -> bool:
        """Return whether the two differ at most in their figures."""
        mine = (self.kind, self.date, self.artefact)
        return self.is_on_same_lab(other) and mine == (other.kind, other.date, other.artefact)


def parameter_of(option: Setting) -> str:
    """Return a reading option's name in an address."""
    return "column" if option.key == "columns" else option.key


def option_texts(options: ReadOptions, option: Setting) -> list[str]:
    """Return a reading option's value as the texts of its parameters. A default has none.

    A list gives one text for each item, and values by name give texts like "value=A".
    """
    value = getattr(options, option.key)
    if value == option.default:
        return []
    if option.type.shape is Shape.BY_NAME:
        # `columns` is kept as pairs, since a role may have several columns.
        items = value.items() if isinstance(value, dict) else value
        return [f"{name}={item}" for name, item in items]
    if option.type.shape in REPEATED_SHAPES:
        return list(map(str, value))
    if option.type.shape is Shape.FLAG:
        return ["yes" if value else "no"]
    return [str(value)]


def _option_value(form: Parameters, option: Setting) -> object:
    """Return what the parameters give for a reading option, unchecked, or None if nothing.

    It undoes `option_texts`: a repeated parameter gives a list, and texts like "value=A" give
    values by name.
    """
    name = parameter_of(option)
    if option.type.shape not in REPEATED_SHAPES:
        return field_of(form, name) or None
    texts = [text for text in fields_of(form, name) if text.strip()]
    if option.type.shape is not Shape.BY_NAME:
        return texts or None
    pairs = [text.split("=", 1) for text in texts if "=" in text]
    if not pairs:
        return None
    return pairs if option.key == "columns" else dict(pairs)  # A role may have several columns.


@dataclass(frozen=True)
class State:
    """The comparison on screen, how it is read, and the unsaved changes to it."""

    source: str  # Its key among the `Sources`.
    version: str = ""  # Of the files that the figures on screen came from.
    measurand: str = ""
    method: str = ""
    graph: str = ""
    changes: tuple[Change, ...] = ()
    read: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def parse(cls, form: Parameters) -> State:
        """Return the state that an address, or a form's hidden fields, hold."""
        texts: dict[str, Any] = {name: field_of(form, name) for name in _TEXT_PARAMETERS}
        changes = tuple(map(Change.parse, fields_of(form, "change")))
        options = {option.key: _option_value(form, option) for option in READ_OPTIONS}
        return cls(**texts, changes=changes, read=ReadOptions.of(options))

    def pairs(self, *without: str) -> list[Pair]:
        """Return the state as parameters, less those for which a form has fields of its own."""
        return [(name, text) for name, text in self._parameters() if text and name not in without]

    def _parameters(self) -> Iterator[Pair]:
        """Yield every parameter of the state, even if it is empty."""
        for name in _TEXT_PARAMETERS:
            yield name, getattr(self, name)
        for option in READ_OPTIONS:
            for text in option_texts(self.read, option):
                yield parameter_of(option), text
        for change in self.changes:
            yield "change", str(change)

    def url(self, route: str = "/view", *more: Pair, **changed: Any) -> str:
        """Return the address of a route, for this state with some of its fields changed."""
        parameters = [*replace(self, **changed).pairs(), *more]
        return f"{route}?{urlencode(parameters, safe=':/,')}"

    def url_after_save(self, route: str, *more: Pair) -> str:
        """Return an address without the version, which the save has just made out of date."""
        return self.url(route, *more, version="")

    def answered(self, answer: Answer) -> State:
        return replace(self, read=ReadOptions.of(answer.options).over(self.read))

    def with_change(self, change: Change) -> State:
        """Add a change in the place of those that it makes void.

        A new result replaces every earlier change to its laboratory. An inclusion or an exclusion
        replaces the earlier one, and leaves a new result as it is.
        """

        def is_replaced(earlier: Change) -> bool:
            return earlier.is_on_same_lab(change) and (change.is_result or not earlier.is_result)

        kept = (earlier for earlier in self.changes if not is_replaced(earlier))
        return replace(self, changes=(*kept, change))

    def with_row(self, change: Change) -> State:
        """Add a result to a circulation. It replaces only a trial of the same date and artefact."""
        kept = (earlier for earlier in self.changes if not earlier.is_on_same_row(change))
        return replace(self, changes=(*kept, change))

    def without_change(self, change: Change) -> State:
        """Take a change back. The inclusion or exclusion of a new result goes with that result."""

        def depends_on_it(other: Change) -> bool:
            return change.is_result and not other.is_result and other.is_on_same_lab(change)

        kept = (other for other in self.changes if other != change and not depends_on_it(other))
        return replace(self, changes=tuple(kept))
