"""The reading options as single answers, each of which can be shown and taken back."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from keycomp.formats.tables.layouts import RESULTS
from keycomp.model.read_options import IGNORE, ReadOptions
from keycomp.workbench.wording import LABELS

_MAIN_ROLES = {
    "lab": "laboratory",
    "value": "value",
    "u": "standard uncertainty",
    "U": "expanded uncertainty",
    "u_rel": "relative standard uncertainty",
    "U_rel": "relative expanded uncertainty",
    "k": "coverage factor",
    "in_reference": "in the KCRV (yes or no)",
    "excluded": "left out (yes or no)",
    "measured": "date of measurement",
    "measurand": "measurand",
    "unit": "unit",
    "comment": "comment",
    IGNORE: "not used",
    "dof": "degrees of freedom",
    "u_a": "type A uncertainty",
    "u_b": "type B uncertainty",
    "u_sys": "systematic uncertainty",
    "u_sir": "uncertainty of the SIR",
    "uncertainty_rel": "relative uncertainty",
}
ROLES = _MAIN_ROLES | {n: n.replace("_", " ") for n in RESULTS.names if n not in _MAIN_ROLES}
_LISTED = {
    "skip_row": "“{}” is not a result",
    "leave_out": "“{}” is left out of the KCRV",
    "accept": "“{}” was rightly read",
}


class Given(NamedTuple):
    """One answer in words, with the options that remain without it."""

    text: str
    rest: ReadOptions


def each_answer(options: ReadOptions) -> Iterator[Given]:
    for key, value in vars(options).items():
        label = LABELS.get(key, key.replace("_", " ").capitalize())
        if isinstance(value, tuple):
            for item in value:
                text = (
                    f"Column “{item[1]}”: {ROLES.get(item[0], item[0])}"
                    if key == "columns"
                    else _LISTED.get(key, label + ": {}").format(item)
                )
                yield Given(text, changed(options, key, tuple(v for v in value if v != item)))
        elif value is not None:
            text = f"{value:g}" if isinstance(value, float) else value
            yield Given(f"{label}: {text}", changed(options, key, None))


def changed(options: ReadOptions, key: str, value: object) -> ReadOptions:
    return replace(options, **{key: value})  # type: ignore[arg-type]
