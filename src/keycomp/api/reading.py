"""Getting a `Comparison`: from a file, from lists or from a data frame."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.nuclear.reader import with_own_data
from keycomp.formats.plain import in_memory
from keycomp.model.comparison import Comparison
from keycomp.model.read_options import ReadOptions
from keycomp.specs.values import date

PathLike = str | os.PathLike[str]
DateLike = str | int | datetime.date


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, as the public functions take them."""

    decimal: str | None
    date_order: str | None
    encoding: str | None
    input_k: float | None
    excel_epoch: int | None
    sheet: str | None
    header_row: int | None
    columns: Mapping[str, str | Sequence[str]] | Sequence[tuple[str, str]] | None
    skip_row: str | Sequence[str] | None
    leave_out: str | Sequence[str] | None
    drift: str | None
    u_transfer: str | float | None
    accept: str | Sequence[str] | None


class NuclearKeywords(ReadKeywords, total=False):
    references: PathLike | None
    decay_data: PathLike | Iterable[PathLike] | None


def paths_of(given: PathLike | Iterable[PathLike] | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given or ()))


def reading_for(options: Mapping[str, Any]) -> tuple[Reading, registry.Adjust]:
    """With the step that puts the user's own nuclear data in place."""
    own = dict(options)
    references, decay = own.pop("references", None), paths_of(own.pop("decay_data", None))
    reading = Reading(ReadOptions.of(own))
    return reading, partial(with_own_data, references and Path(references), decay, reading)


def load(
    path: PathLike, *, as_of: DateLike | None = None, **options: Unpack[NuclearKeywords]
) -> Comparison:
    """Read a comparison or a table of results.

    `as_of` ignores what came later. `references` and `decay_data` name your own nuclear data.
    The other options settle what a file leaves in doubt.

    >>> keycomp.load("examples/co-58")
    <Comparison BIPM.RI(II)-K1.Co-58: 11 submissions>
    """
    comparison = registry.load(Path(path), *reading_for(options))
    order = options.get("date_order")
    return replace(comparison, as_of=date(as_of, order)) if as_of else comparison


def comparison_of(given: Comparison | PathLike) -> Comparison:
    if not isinstance(given, Comparison | str | os.PathLike):
        raise TypeError("give a Comparison, which keycomp.load returns, or the path of one.")
    return given if isinstance(given, Comparison) else load(given)


def from_results(
    labs: Iterable[str],
    values: Iterable[float],
    u: Iterable[float],
    *,
    unit: str | None = None,
    dof: Iterable[float | None] | None = None,
    in_reference: Iterable[bool] | None = None,
    correlations: Iterable[Mapping[str, object]] = (),
    reference: Mapping[str, object] | None = None,
) -> Comparison:
    """Build a comparison from lists. `u` holds standard uncertainties.

    `correlations` and `reference` take the keys of [[correlation]] and [reference].

    >>> keycomp.from_results(["A", "B"], [10, 11], [1, 2], unit="g")
    <Comparison without a code: 2 submissions>
    """
    names = list(labs)
    columns: dict[str, Iterable[object] | None] = {
        "lab": names,
        "value": values,
        "u": u,
        "dof": dof,
        "in_reference": in_reference,
        "unit": [unit] * len(names) if unit else None,
    }
    return in_memory.read(in_memory.grid_of_lists(columns), Reading(), correlations, reference)


def from_frame(
    frame: Any,
    *,
    correlations: Iterable[Mapping[str, object]] = (),
    reference: Mapping[str, object] | None = None,
    **options: Unpack[ReadKeywords],
) -> Comparison:
    """Build a comparison from a pandas DataFrame, by the rules for a table in a file.

    >>> import pandas
    >>> table = {"NMI": ["A", "B"], "value / g": [10, 11], "U (k=2) / mg": [400, 800]}
    >>> evaluation = keycomp.evaluate(keycomp.from_frame(pandas.DataFrame(table)))
    >>> evaluation.measurand.result("B").u
    0.4
    """
    reading = Reading(ReadOptions.of(options))
    return in_memory.read(in_memory.grid_of_frame(frame), reading, correlations, reference)
