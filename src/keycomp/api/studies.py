"""Questions about one comparison: by other methods, over the years, or with other inputs."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Unpack

from keycomp.api.evaluating import Evaluation, MethodKeywords, evaluate, options_for
from keycomp.api.reading import PathLike, comparison_of
from keycomp.api.shown import Shown
from keycomp.documents.blocks import Block
from keycomp.errors import InputError
from keycomp.formats.export.json_output import Json, findings_json, plain
from keycomp.messages.wording import Wording
from keycomp.model import results
from keycomp.model.comparison import FORMAT, Comparison
from keycomp.model.findings import DOUBT, Finding
from keycomp.sir.revision import revised
from keycomp.specs import values
from keycomp.specs.values import check_half_life
from keycomp.studies import history as past
from keycomp.studies import what_if as suppose
from keycomp.studies.changes import Changes
from keycomp.studies.differences import Difference, differences
from keycomp.studies.side_by_side import SideBySide, side_by_side
from keycomp.views.changes import changes, input_changes
from keycomp.views.corrections import revisions
from keycomp.views.findings import doubts_section
from keycomp.views.history import history_blocks
from keycomp.views.side_by_side import side_by_side_blocks
from keycomp.views.summary import summary


@dataclass(frozen=True, repr=False)
class MethodComparison(Shown):
    """Each of `measurands` has `by_method`, `refused`, `decision_tree` and `verdict_depends`."""

    comparison: Comparison
    measurands: tuple[SideBySide, ...]

    @property
    def doubts(self) -> list[Finding]:
        said = (f for one in self.measurands for own in one.findings.values() for f in own)
        return [f for f in dict.fromkeys([*self.comparison.findings, *said]) if f.check == DOUBT]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        yield from doubts_section(self.doubts, wording)
        for one in self.measurands:
            yield from side_by_side_blocks(self.comparison, one, wording)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp compare --json` prints."""

        def method(m: results.MeasurandEvaluation) -> Json:
            shown = [{"lab": r.lab, "D": r.D, "U": r.U} for r in m.shown]
            error = plain(m.monte_carlo)
            return {**plain(m.reference), "k": m.k, "monte_carlo": error, "results": shown}

        measurands = [
            {
                "name": one.first.name,
                "unit": one.first.unit,
                "decision_tree": one.decision_tree,
                "methods": list(map(method, one.by_method.values())),
                "refused": one.refused,
                "verdict_depends": one.verdict_depends,
            }
            for one in self.measurands
        ]
        return {
            "format": FORMAT,
            "code": self.comparison.code,
            "measurands": measurands,
            "findings": findings_json(self.doubts),
        }


def compare(
    comparison: Comparison | PathLike, **options: Unpack[MethodKeywords]
) -> MethodComparison:
    """Evaluate by every method, and find the laboratories whose verdict depends on the choice.

    >>> (co58,) = keycomp.compare("examples/co-58", draws=2000).measurands
    >>> round(co58.by_method["weighted-mean"].reference.value)
    16328
    """
    comparison = comparison_of(comparison)
    return MethodComparison(comparison, side_by_side(comparison, options_for(None, False, options)))


class History(Shown, past.History):
    """The evaluation at the end of each of `years`, and the stored `releases` recomputed."""

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return history_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp history --json` prints."""

        def state(evaluation: results.Evaluation | None) -> list[Json]:
            return [
                {"name": m.name, "unit": m.unit, "reference": plain(m.reference)}
                | {"result": next((plain(r) for r in m.shown if r.lab == self.lab), None)}
                for m in (evaluation.measurands if evaluation else ())
            ]

        years = [{"year": year, "measurands": state(then)} for year, then in self.years.items()]
        releases = [
            {"release": r.release.label, "stored": r.release.kcrv and str(r.release.kcrv)}
            | {"reproduced": r.reproduced, "measurands": state(r.evaluation)}
            for r in self.releases
        ]
        code = self.today.comparison.code
        return {
            "format": FORMAT,
            "code": code,
            "years": years,
            "releases": releases,
            "findings": findings_json(self.today.doubts),
        }


def history(
    comparison: Comparison | PathLike,
    lab: str | None = None,
    *,
    method: str | None = None,
    **options: Unpack[MethodKeywords],
) -> History:
    """The reference value year by year, and with `lab` that laboratory's degrees of equivalence.

    >>> years = keycomp.history("examples/co-58").years
    >>> round(years[2000].measurand.reference.value)
    16250
    """
    today = evaluate(comparison, method, pairs=False, **options)
    lab = today.acronym(lab) if lab else None
    years = past.by_year(today.comparison, replace(today.options, progress=None))
    return History(today, years, past.replays(today.comparison), lab)


@dataclass(frozen=True, repr=False)
class Diff(Shown, Changes):
    """The differences in the `inputs`, and the evaluations `before` and `after`."""

    before: Evaluation
    after: Evaluation
    inputs: tuple[Difference, ...]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return [
            *doubts_section(self.before.findings + self.after.findings, wording),
            *input_changes(self.inputs),
            *changes(self, wording),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp diff --json` prints."""
        states = {"before": self.before.to_dict(), "after": self.after.to_dict()}
        return {"format": FORMAT, "inputs": plain(self.inputs), **states}


def diff(a: Comparison | PathLike, b: Comparison | PathLike) -> Diff:
    """What changed from one state of a comparison to another.

    >>> found = keycomp.diff(keycomp.load("examples/co-58", as_of=1990), "examples/co-58")
    >>> [(change.item, change.change) for change in found.inputs]
    [('as_of', 'removed')]
    """
    a, b = comparison_of(a), comparison_of(b)
    return Diff(evaluate(a, pairs=False), evaluate(b, pairs=False), tuple(differences(a, b)))


@dataclass(frozen=True, repr=False)
class WhatIf(Shown, Changes):
    """The evaluations `before` and `after` the supposed changes."""

    after: Evaluation

    def blocks(
        self, wording: Wording, *, relative: bool = False, en: bool = False
    ) -> Iterable[Block]:
        yield from summary(self.after, wording, relative=relative, en=en)
        if self.before and self.before.comparison.half_life != self.after.comparison.half_life:
            yield from revisions(self.before, self.after)
        yield from changes(self, wording, findings=False)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp evaluate --with ... --json` prints: the evaluation `after`."""
        return self.after.to_dict()


def what_if(
    comparison: Comparison | PathLike,
    results: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    *,
    without: str | Iterable[str] = (),
    half_life: str | None = None,
    measurand: str | None = None,
    date_order: str | None = None,
    method: str | None = None,
    pairs: bool = True,
    **options: Unpack[MethodKeywords],
) -> WhatIf:
    """Evaluate with new results, without some laboratories, or with another half-life.

    A result may end in its date, as in "16300(60) kBq @2027-03-01", and in a circulation in its
    artefact, as in "12.6(5) @2020-03-30 on R1". Nothing is written.

    >>> trial = keycomp.what_if("examples/co-58", {"NPL": "16300(60) kBq"}, without="BNM-LNHB")
    >>> [round(e.measurand.reference.value) for e in (trial.before, trial.after)]
    [16250, 16230]
    """
    varied = recorded = comparison_of(comparison)
    if half_life:
        varied = revised(varied, check_half_life(values.quantity(half_life)))
    for lab, result in results.items() if isinstance(results, Mapping) else results:
        result, _, artefact = str(result).partition(" on ")
        typed, _, day = result.partition("@")
        date = values.date(day, date_order) if day.strip() else None
        varied = suppose.with_typed_result(
            varied, lab, (typed, None), date, measurand, artefact.strip() or None
        )
    for lab in [without] if isinstance(without, str) else without:
        varied = suppose.without(varied, lab, measurand)
    after, before = evaluate(varied, method, pairs=pairs, **options), None
    with suppress(InputError):  # The change may be the very one that mends the record.
        before = evaluate(recorded, method, pairs=False, **options)
    return WhatIf(before, after)
