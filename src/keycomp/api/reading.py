"""Getting a `Comparison`: from a file, from lists or from a data frame."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from keycomp.api.arguments import DateLike, PathLike, public
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.model.comparison import Comparison
from keycomp.model.nuclear import SirSettings
from keycomp.model.read_options import NUCLEAR_OPTIONS, READ_OPTIONS, ReadOptions
from keycomp.specs import values as parse

_BYTES_OF_A_CELL = 10  # About what it would take in a file.


def paths_of(given: PathLike | Iterable[PathLike] | None) -> list[Path]:
    """Return one path, several paths or none as a list."""
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [Path(path) for path in given or ()]


def reading_for(options: Mapping[str, Any]) -> tuple[Reading, registry.Adjust]:
    """Start a reading with these options.

    Also return the step that puts the user's own nuclear data, if the options name any, in place
    of a comparison's.
    """
    reading = Reading(ReadOptions.of({k: v for k, v in options.items() if k in READ_OPTIONS}))
    references = options.get("references")
    decay_data = paths_of(options.get("decay_data"))

    def with_users_data(sir: SirSettings) -> SirSettings:
        """Return the SIR's data with the user's reference values and decay data put in, if any."""
        if not (references or decay_data):
            return sir
        from keycomp.formats.nuclear.reader import with_own_data

        return with_own_data(Path(references) if references else None, decay_data, reading, sir)

    return reading, with_users_data


@public(READ_OPTIONS, NUCLEAR_OPTIONS)
def load(path: PathLike, *, as_of: DateLike | None = None, **options: Any) -> Comparison:
    """Read a comparison, or a table of results.

    The other parameters are needed only where a file leaves something in doubt, and the message
    about it then names the one to give.

    Parameters
    ----------
    path : path
        A comparison's folder or workbook, a table (CSV, Excel or ODS), or a file of the BIPM's.
    as_of : str, int or date, optional
        Ignore the results that came after this date or year.

    Returns
    -------
    Comparison
        What `evaluate` and the other functions take.

    Examples
    --------
    >>> keycomp.load("examples/co-58")
    <Comparison BIPM.RI(II)-K1.Co-58: 11 submissions>
    """
    comparison = registry.load_with_offers(Path(path), *reading_for(options))
    if as_of:
        return replace(comparison, as_of=parse.date(as_of, options.get("date_order")))
    return comparison


def comparison_of(given: Comparison | PathLike) -> Comparison:
    """Return the comparison itself, or the one that a path holds."""
    return given if isinstance(given, Comparison) else load(given)


@public()
def from_results(
    labs: Iterable[str],
    values: Iterable[float],
    u: Iterable[float] | None = None,
    *,
    covariance: Iterable[Iterable[float]] | None = None,
    unit: str | None = None,
    dof: Iterable[float | None] | None = None,
    in_reference: Iterable[bool] | None = None,
    correlations: Iterable[Mapping[str, object]] = (),
    reference: Mapping[str, object] | None = None,
) -> Comparison:
    """Build a comparison from lists or arrays, which have one item for each laboratory.

    A pandas Series whose index holds the laboratories' names may have them in any order.

    Parameters
    ----------
    labs : list of str
        The laboratories' names. Any name will do.
    values : list of float
        Their results.
    u : list of float, optional
        Their standard uncertainties. Give either this or `covariance`.
    covariance : matrix, optional
        The results' covariance matrix, in the square of their unit. A DataFrame whose index and
        columns are the laboratories' names may have them in any order.
    unit : str, optional
        The unit of the values and the uncertainties.
    dof : list of float, optional
        The degrees of freedom. None or infinity means that they are infinite.
    in_reference : list of bool, optional
        Whether each result counts in the reference value. By default all do.
    correlations : list of dict, optional
        Each has the keys of a record's [[correlation]], such as {"labs": ["A", "B"], "r": 0.5},
        or {"labs": ["A", "B"], "source": "traceability", "u": 0.3} for a shared uncertainty.
    reference : dict, optional
        The keys of a record's [reference], such as {"method": "assigned", "value": "10.0(1)"}.

    Returns
    -------
    Comparison
        What `evaluate` and the other functions take.

    Examples
    --------
    >>> keycomp.from_results(["A", "B"], [10, 11], [1, 2], unit="g")
    <Comparison without a code: 2 submissions>
    >>> correlated = keycomp.from_results(["A", "B"], [10, 11], covariance=[[1, 0.5], [0.5, 4]])
    >>> round(keycomp.evaluate(correlated, "weighted-mean").measurand.reference.value, 6)
    10.125
    """
    from keycomp.formats.plain import lists

    columns = {"value": values, "u": u, "dof": dof, "in_reference": in_reference}
    comparison = lists.read_lists(labs, columns, covariance, unit)
    return lists.with_settings(comparison, correlations, reference)


@public(READ_OPTIONS)
def from_frame(
    frame: Any,
    *,
    correlations: Iterable[Mapping[str, object]] = (),
    reference: Mapping[str, object] | None = None,
    **options: Any,
) -> Comparison:
    """Build a comparison from a pandas DataFrame, by the rules for a table in a file.

    Parameters
    ----------
    frame : pandas.DataFrame
        A row for each result, with columns such as "lab", "value / g" and "u / g".
    correlations : list of dict, optional
        Each has the keys of a record's [[correlation]], such as {"labs": ["A", "B"], "r": 0.5}.
    reference : dict, optional
        The keys of a record's [reference], such as {"method": "median"}.

    Returns
    -------
    Comparison
        What `evaluate` and the other functions take.

    Examples
    --------
    >>> import pandas
    >>> table = {"NMI": ["A", "B"], "value / g": [10, 11], "U (k=2) / mg": [400, 800]}
    >>> evaluation = keycomp.evaluate(keycomp.from_frame(pandas.DataFrame(table)))
    >>> evaluation.measurand.result("B").u
    0.4
    """
    from keycomp.formats.plain import frames, lists

    given = ReadOptions.of(options)

    def read(answer: ReadOptions) -> Comparison:
        return frames.read_frame(frame, Reading(answer.over(given)))

    comparison = registry.with_offers(
        lambda: read(ReadOptions()), read, size=lambda: _BYTES_OF_A_CELL * int(frame.size)
    )
    return lists.with_settings(comparison, correlations, reference)
