"""Questions about one comparison: by other methods, over the years, or with other inputs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.evaluating import (
    DRIFT_OPTION,
    Evaluation,
    evaluate,
    options_for,
    printable_evaluation,
    printable_measurand,
    results_frame,
)
from keycomp.api.printable import Printable
from keycomp.api.reading import comparison_of
from keycomp.documents.blocks import Block
from keycomp.errors import ArgumentError, InputError
from keycomp.formats.export.json_output import Json, findings_json, to_json
from keycomp.formats.plain.lists import as_decimal, without_mark
from keycomp.messages import Fault, Kind
from keycomp.messages.wording import TERMINAL, Wording
from keycomp.model import results
from keycomp.model.comparison import FORMAT, Comparison
from keycomp.model.findings import DOUBT, WHAT_IF, Finding, note
from keycomp.model.options import EVALUATION_OPTIONS, Options
from keycomp.model.read_options import READ_OPTIONS
from keycomp.sir.revision import with_half_life
from keycomp.specs import SettingTable, values
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.sample import Progress
from keycomp.studies import history as past
from keycomp.studies import what_if as suppose
from keycomp.studies.changes import Changes
from keycomp.studies.differences import Difference, differences
from keycomp.studies.side_by_side import SideBySide, side_by_side
from keycomp.views.changes import changes, input_changes
from keycomp.views.findings import doubts_section
from keycomp.views.history import history_blocks
from keycomp.views.side_by_side import side_by_side_blocks
from keycomp.views.sir_corrections import revisions
from keycomp.views.summary import summary

NewResult = str | Sequence[float]  # "16300(60) kBq", or a value and its standard uncertainty.

_WITHOUT_METHOD = SettingTable("", *(one for one in EVALUATION_OPTIONS if one.key != "method"))
_DATE_ORDER = SettingTable("read", READ_OPTIONS["date_order"])


@dataclass(frozen=True, repr=False)
class MethodComparison(Printable):
    """What `compare` returns.

    Attributes
    ----------
    measurands : tuple
        Each has `by_method`, which maps a method to its MeasurandEvaluation; `refused`, which says
        why a method could not be used; `decision_tree`, the method that NIST's Decision Tree
        would choose; and `verdict_depends`, which maps each laboratory that is discrepant by only
        some of the methods to those methods.

    Methods
    -------
    to_frame()
        Return a pandas DataFrame with a row for each method and result.
    """

    comparison: Comparison
    measurands: tuple[SideBySide, ...]

    @property
    def doubts(self) -> list[Finding]:
        """The doubts of the reading and of all the methods, each once."""
        findings = list(self.comparison.findings)
        for measurand in self.measurands:
            for of_one_method in measurand.findings.values():
                findings += of_one_method
        return [finding for finding in dict.fromkeys(findings) if finding.check == DOUBT]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield from doubts_section(self.doubts, wording)
        for measurand in self.measurands:
            yield from side_by_side_blocks(self.comparison, measurand, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp compare --json` prints."""
        return {
            "format": FORMAT,
            "code": self.comparison.code,
            "measurands": [_side_by_side_json(measurand) for measurand in self.measurands],
            "findings": findings_json(self.doubts),
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each measurand, method and result.

        It has the columns of `Evaluation.to_frame()`, among them `method`, `kcrv` and `u_kcrv`.

        Examples
        --------
        >>> frame = keycomp.compare("examples/co-58", draws=2000).to_frame()
        >>> round(frame.groupby("method").kcrv.first()["weighted-mean"])
        16328
        """
        doubts = tuple(self.doubts)
        return results_frame(
            results.Evaluation(self.comparison, Options(), tuple(one.by_method.values()), doubts)
            for one in self.measurands
        )


def _side_by_side_json(measurand: SideBySide) -> Json:
    """Return one measurand's figures by every method."""
    methods = [
        {
            **to_json(evaluated.reference),
            "k": evaluated.k,
            "monte_carlo": to_json(evaluated.monte_carlo),
            "results": [{"lab": r.lab, "D": r.D, "U": r.U} for r in evaluated.shown],
        }
        for evaluated in measurand.by_method.values()
    ]
    return {
        "name": measurand.first.name,
        "unit": measurand.first.unit,
        "decision_tree": measurand.decision_tree,
        "methods": methods,
        "refused": {
            method: "\n".join(error.lines(TERMINAL)) for method, error in measurand.refusals.items()
        },
        "verdict_depends": measurand.verdict_depends,
    }


@public(_WITHOUT_METHOD, METHOD_OPTIONS)
def compare(
    comparison: Comparison | PathLike, *, progress: Progress | None = None, **options: Any
) -> MethodComparison:
    """Evaluate by every method, and find the laboratories whose verdict depends on the choice.

    Parameters
    ----------
    comparison : Comparison or path
        What `load`, `from_results` or `from_frame` returns, or a path to load.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    MethodComparison
        Print it, take `to_frame()`, or draw it with `plot`.

    Examples
    --------
    >>> (co58,) = keycomp.compare("examples/co-58", draws=2000).measurands
    >>> round(co58.by_method["weighted-mean"].reference.value)
    16328
    """
    comparison = comparison_of(comparison)
    how = options_for(method=None, pairs=False, keywords=options, progress=progress)
    measurands = side_by_side(comparison, how)
    return MethodComparison(comparison, tuple(_printable(one, comparison) for one in measurands))


def _printable(measurand: SideBySide, comparison: Comparison) -> SideBySide:
    """Return one measurand's evaluations by each method in the form that prints as tables."""
    by_method: dict[str, results.MeasurandEvaluation] = {}
    for method, evaluated in measurand.by_method.items():
        findings = (*comparison.findings, *measurand.findings[method])
        how = Options(method, reference_lab=evaluated.workings.reference_lab)
        whole = results.Evaluation(comparison, how, (evaluated,), findings)
        by_method[method] = printable_measurand(evaluated, whole)
    return replace(measurand, by_method=by_method)


class History(Printable, past.History):
    """What `history` returns.

    Attributes
    ----------
    years : dict
        For each year, the Evaluation at its end, or None if there can be none.
    releases : list
        For each published release in the record, its `evaluation` from the results of that time,
        and whether its reference value is `reproduced`.
    """

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return history_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp history --json` prints."""
        years = [
            {"year": year, "measurands": self._measurands_json(evaluation)}
            for year, evaluation in self.years.items()
        ]
        releases = [
            {
                "release": replay.release.label,
                "stored": str(replay.release.kcrv) if replay.release.kcrv else None,
                "reproduced": replay.reproduced,
                "measurands": self._measurands_json(replay.evaluation),
            }
            for replay in self.releases
        ]
        return {
            "format": FORMAT,
            "code": self.today.comparison.code,
            "years": years,
            "releases": releases,
            "findings": findings_json(self.today.doubts),
        }

    def _measurands_json(self, evaluation: results.Evaluation | None) -> list[Json]:
        """Return a past evaluation's reference values, with the chosen laboratory's results."""
        if evaluation is None:
            return []
        return [
            {
                "name": measurand.name,
                "unit": measurand.unit,
                "reference": to_json(measurand.reference),
                "result": next((to_json(r) for r in measurand.shown if r.lab == self.lab), None),
            }
            for measurand in evaluation.measurands
        ]


@public(EVALUATION_OPTIONS, METHOD_OPTIONS, DRIFT_OPTION)
def history(
    comparison: Comparison | PathLike,
    lab: str | None = None,
    *,
    method: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> History:
    """Follow the reference value year by year, and recompute the published releases.

    Parameters
    ----------
    comparison : Comparison or path
        What `load` returns, or a path to load. Its results need dates.
    lab : str, optional
        A laboratory whose degrees of equivalence are to be followed too.
    method : str, optional
        One of those that `methods()` lists. By default it is the record's.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    History
        It has `years` and `releases`.

    Examples
    --------
    >>> years = keycomp.history("examples/co-58").years
    >>> round(years[2000].measurand.reference.value)
    16250
    """
    today = evaluate(comparison, method, pairs=False, progress=progress, **options)
    acronym = today.acronym(lab) if lab else None
    years = {
        year: printable_evaluation(evaluation) if evaluation else None
        for year, evaluation in past.by_year(today.comparison, today.options).items()
    }
    releases = [
        replace(replay, evaluation=printable_evaluation(replay.evaluation))
        if replay.evaluation
        else replay
        for replay in past.replays(today.comparison)
    ]
    return History(today, years, releases, acronym)


@dataclass(frozen=True, repr=False)
class Diff(Printable, Changes):
    """What `diff` returns.

    Attributes
    ----------
    inputs : tuple
        The differences in the inputs. Each has the `part` of the record, its `item`, the kind of
        `change`, and the `fields` that changed.
    before, after : Evaluation
        The evaluations of the two states.
    """

    before: Evaluation
    after: Evaluation
    inputs: tuple[Difference, ...]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield from doubts_section(self.before.findings + self.after.findings, wording)
        yield from input_changes(self.inputs)
        yield from changes(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp diff --json` prints."""
        return {
            "format": FORMAT,
            "inputs": to_json(self.inputs),
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
        }


@public()
def diff(a: Comparison | PathLike, b: Comparison | PathLike) -> Diff:
    """Find what changed from one state of a comparison to another.

    Parameters
    ----------
    a, b : Comparison or path
        The earlier state and the later one, in any format.

    Returns
    -------
    Diff
        It has the changed `inputs`, and the evaluations `before` and `after`.

    Examples
    --------
    >>> found = keycomp.diff(keycomp.load("examples/co-58", as_of=1990), "examples/co-58")
    >>> [(change.item, change.change) for change in found.inputs]
    [('as_of', 'removed')]
    """
    a, b = comparison_of(a), comparison_of(b)
    return Diff(evaluate(a, pairs=False), evaluate(b, pairs=False), tuple(differences(a, b)))


@dataclass(frozen=True, repr=False)
class WhatIf(Printable, Changes):
    """What `what_if` returns.

    Attributes
    ----------
    before : Evaluation or None
        The comparison as it is, or None if it cannot be evaluated without the changes.
    after : Evaluation
        The comparison with the changes.
    """

    after: Evaluation

    def blocks(
        self, wording: Wording, *, relative: bool = False, en: bool = False
    ) -> Iterator[Block]:
        """Yield the summary after the changes, and then what they did to the figures."""
        yield from summary(self.after, wording, relative=relative, en=en)
        if self.before and self.before.comparison.half_life != self.after.comparison.half_life:
            yield from revisions(self.before, self.after)
        yield from changes(self, wording, findings=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp evaluate --with ... --json` prints: the evaluation `after`."""
        return self.after.to_dict()


@public(EVALUATION_OPTIONS, METHOD_OPTIONS, DRIFT_OPTION, _DATE_ORDER)
def what_if(
    comparison: Comparison | PathLike,
    results: Mapping[str, NewResult] | Iterable[tuple[str, NewResult]] = (),
    *,
    without: str | Iterable[str] = (),
    half_life: str | None = None,
    measurand: str | None = None,
    method: str | None = None,
    pairs: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> WhatIf:
    """Evaluate with new results, without some laboratories, or with another half-life.

    Nothing is written. A new result is a new submission: it replaces the laboratory's earlier ones,
    counts in the reference value even if those were excluded, and has the correlations that name
    the laboratory. In a circulation it is one more measurement, or replaces the one that it names,
    and an exclusion then still holds.

    Parameters
    ----------
    comparison : Comparison or path
        What `load`, `from_results` or `from_frame` returns, or a path to load.
    results : dict, optional
        A new result for each of some laboratories. It is a pair of numbers, the value and its
        standard uncertainty in the comparison's unit, or text such as "16300(60) kBq". Text may
        end in a date, as in "16300(60) kBq @2027-03-01", and in a circulation in an artefact, as
        in "12.6(5) @2020-03-30 on R1".
    without : str or list of str, optional
        The laboratories to leave out of the reference value.
    half_life : str, optional
        A half-life to revise the results to, such as "32.018(5) d".
    measurand : str, optional
        The measurand that `results` and `without` apply to, where there are several.
    method : str, optional
        One of those that `methods()` lists. By default it is the record's.
    pairs : bool
        Whether to compute the degrees of equivalence between each two laboratories.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    WhatIf
        It has the evaluations `before` and `after`.

    Examples
    --------
    >>> trial = keycomp.what_if("examples/co-58", {"NPL": (16300, 60)}, without="BNM-LNHB")
    >>> [round(e.measurand.reference.value) for e in (trial.before, trial.after)]
    [16250, 16230]
    """
    date_order = options.pop("date_order", None)
    recorded = comparison_of(comparison)
    varied = with_half_life(recorded, values.half_life(half_life)) if half_life else recorded
    for lab, result in _new_results(results):
        varied = _with_new_result(varied, lab, result, measurand, date_order)
    for lab in _names(without):
        varied = suppose.without(varied, lab, measurand)

    after = evaluate(varied, method, pairs=pairs, progress=progress, **options)
    before = None
    with suppress(InputError):  # The change may be the very one that corrects the record.
        before = evaluate(recorded, method, pairs=False, progress=progress, **options)
    if varied is not recorded and before and _has_same_results(before, after):
        name = after.naming.reference
        cause = f"What is supposed changes no result, and none enters or leaves the {name}."
        idle = note(WHAT_IF, cause)
        after = replace(after, findings=(*after.findings, idle))
    return WhatIf(before, after)


def _has_same_results(before: Evaluation, after: Evaluation) -> bool:
    return [m.results for m in before.measurands] == [m.results for m in after.measurands]


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _new_results(given: Iterable[Any]) -> list[tuple[str, object]]:
    """Return each laboratory with its new result, from a dictionary or a list of such pairs."""
    items = list(given.items() if isinstance(given, Mapping) else given)
    if not all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
        cause = 'results takes a dictionary, such as {"NPL": (16300, 60)}.'
        raise ArgumentError(Fault(Kind.INVALID, cause))
    return [(str(lab), result) for lab, result in items]


def _with_new_result(
    comparison: Comparison, lab: str, result: object, measurand: str | None, date_order: str | None
) -> Comparison:
    """Return the comparison with a result that is a pair of numbers, or "VALUE @DATE on NAME"."""
    if isinstance(result, Iterable) and not isinstance(result, str):
        return suppose.with_typed_result(comparison, lab, _pair_as_text(result), None, measurand)
    dated, _, artefact = str(result).partition(" on ")
    figures, _, day = dated.partition("@")
    date = values.date(day, date_order) if day.strip() else None
    return suppose.with_typed_result(
        comparison, lab, (figures, None), date, measurand, artefact.strip() or None
    )


def _pair_as_text(pair: Iterable[object]) -> tuple[str, str]:
    """Write a value and its u so that they read the same whatever the record's decimal mark."""
    is_ordered = not isinstance(pair, Mapping | set | frozenset)
    items = list(pair) if is_ordered else []
    numbers = [x for x in items if isinstance(x, Real | Decimal) and not isinstance(x, bool)]
    if len(items) != 2 or len(numbers) != 2:
        cause = f"a new result is a value and its standard uncertainty, not {pair!r}."
        raise ArgumentError(Fault.of(Kind.INVALID, cause, "Give two numbers: (16300, 60)."))
    value, u = (without_mark(values.number(as_decimal(number))) for number in numbers)
    return value, u
