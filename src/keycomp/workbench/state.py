"""What a tab is looking at. All of it is in the address, so tabs share nothing."""

from __future__ import annotations

import json
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import ImmutableMultiDict

from keycomp.errors import InputError
from keycomp.messages import Answer, Kind
from keycomp.model.read_options import ReadOptions

TRY = "try"
_KINDS = (TRY, "include", "exclude")
_NUMBERS = {"input_k": float, "excel_epoch": int, "header_row": int}

Form = ImmutableMultiDict[str, Any]


def field_of(form: Form, name: str) -> str:
    value = form.get(name)
    return value.strip() if isinstance(value, str) else ""


@dataclass(frozen=True)
class Change:
    """A step away from the saved state, as it was typed."""

    kind: str
    lab: str
    measurand: str = ""
    value: str = ""
    u: str = ""
    date: str = ""
    artefact: str = ""
    k: str = ""  # The coverage factor of `u`.
    dof: str = ""

    @classmethod
    def parse(cls, text: str) -> Change:
        try:
            change = cls(*map(str, json.loads(text)))
        except (ValueError, TypeError, RecursionError):
            change = None
        if change is None or change.kind not in _KINDS:
            raise InputError.of(Kind.TODO, "this address is damaged. Open the comparison again.")
        return change

    def __str__(self) -> str:
        parts = list(astuple(self))
        while len(parts) > 2 and not parts[-1]:
            parts.pop()
        return json.dumps(parts, separators=(",", ":"))

    def same_lab(self, other: Change) -> bool:
        return (self.lab, self.measurand) == (other.lab, other.measurand)


@dataclass(frozen=True)
class State:
    source: str
    version: str = ""  # Of the files that the figures on screen came from.
    measurand: str = ""
    method: str = ""
    graph: str = ""
    changes: tuple[Change, ...] = ()
    read: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def parse(cls, form: Form) -> State:
        options: dict[str, Any] = {
            "columns": [str(c).split("=", 1) for c in form.getlist("column") if "=" in str(c)]
        }
        for f in fields(ReadOptions):
            if f.default == () and f.name != "columns":
                options[f.name] = form.getlist(f.name)
            elif f.default is None and (text := field_of(form, f.name)):
                try:
                    options[f.name] = _NUMBERS.get(f.name, str)(text)
                except ValueError:
                    raise InputError.of(
                        Kind.TODO, f"'{text}' is not a number. Correct {f.name}."
                    ) from None
        texts: dict[str, Any] = {
            f.name: field_of(form, f.name) for f in fields(cls) if f.type == "str"
        }
        changes = tuple(Change.parse(str(text)) for text in form.getlist("change"))
        return cls(**texts, changes=changes, read=ReadOptions.of(options))

    def pairs(self, *skip: str) -> list[tuple[str, str]]:
        named = {name: value for name, value in vars(self).items() if isinstance(value, str)}
        read = vars(self.read) | {"columns": (), "column": tuple(map("=".join, self.read.columns))}
        every = named | read | {"change": self.changes}
        pairs = [
            (k, v) for k, own in every.items() for v in (own if isinstance(own, tuple) else [own])
        ]
        return [(name, str(value)) for name, value in pairs if value and name not in skip]

    def url(self, route: str = "/view", *more: tuple[str, str], **changed: Any) -> str:
        return f"{route}?{urlencode([*replace(self, **changed).pairs(), *more], safe=':/,')}"

    def answered(self, answer: Answer) -> State:
        return replace(self, read=ReadOptions.of(answer.options).over(self.read))

    def plus(self, change: Change) -> State:
        """A new result replaces all earlier steps on its laboratory, and a tick the last tick."""
        kept = (
            c
            for c in self.changes
            if not c.same_lab(change) or (c.kind == TRY and change.kind != TRY)
        )
        return replace(self, changes=(*kept, change))

    def plus_row(self, change: Change) -> State:
        """In a circulation, a new result replaces only the trial of the same date and artefact."""
        row = replace(change, value="", u="", k="", dof="")
        kept = (c for c in self.changes if replace(c, value="", u="", k="", dof="") != row)
        return replace(self, changes=(*kept, change))

    def minus(self, change: Change) -> State:
        """Ticks on a trial result go with it."""
        kept = (
            c
            for c in self.changes
            if c != change and not (change.kind == TRY and c.kind != TRY and c.same_lab(change))
        )
        return replace(self, changes=tuple(kept))
