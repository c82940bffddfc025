"""Every method on one comparison, and the laboratories whose verdict depends on the choice."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, figure
from keycomp.errors import InputError, listing
from keycomp.evaluation.pipeline import evaluate
from keycomp.formats.export.json_output import Json
from keycomp.model.comparison import FORMAT, Comparison
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation
from keycomp.statistics.decision_tree import walk
from keycomp.statistics.methods import METHODS
from keycomp.views.method_text import interval
from keycomp.views.summary import title, without_empty_columns


@dataclass(frozen=True)
class SideBySide:
    """One measurand. `refused` gives the reason for each method that could not be used."""

    comparison: Comparison
    by_method: dict[str, MeasurandEvaluation]
    refused: dict[str, str]
    notes: list[str]
    tree_choice: str | None

    @property
    def first(self) -> MeasurandEvaluation:
        return next(iter(self.by_method.values()))

    def discrepant(self, method: str) -> list[str]:
        return [r.lab for r in self.by_method[method].shown if abs(r.D or 0) > (r.U or 0)]

    def verdicts(self) -> dict[str, list[str]]:
        """For each laboratory, the methods by which abs(D) > U."""
        found: dict[str, list[str]] = {r.lab: [] for r in self.first.shown}
        for method in self.by_method:
            for lab in self.discrepant(method):
                found[lab].append(method)
        return found

    def depends(self) -> dict[str, list[str]]:
        return {lab: m for lab, m in self.verdicts().items() if 0 < len(m) < len(self.by_method)}

    def blocks(self) -> Iterator[Block]:
        scale, rows = Scale(self.first.unit), list[list[Text]]()
        for name, m in self.by_method.items():
            assert m.reference is not None
            tau: Text = "" if m.reference.tau is None else figure(m.reference.tau)
            label = name + " *" * (name == self.tree_choice)
            rows.append(
                [
                    label,
                    *scale.result(m.reference.value, m.reference.u, digits=2),
                    interval(m, scale),
                    tau,
                    str(len(self.discrepant(name))),
                ]
            )
        yield Heading(f"{title(self.comparison, self.first)}: the methods side by side")
        header: list[Text] = [
            "Method",
            prose("$x_R$"),
            prose("$u_R$"),
            "95 % interval",
            prose("$tau$"),
            prose("$|D|>U$"),
        ]
        yield without_empty_columns(
            Table(header, rows, "lrrrrr", f"In {scale.unit}" if scale.unit else "")
        )
        if self.tree_choice:
            yield Paragraph("* The choice of decision-tree.")
        yield Heading("Verdicts that depend on the method", 2)
        if depends := self.depends():
            lines = [[lab, self._short(methods)] for lab, methods in depends.items()]
            yield Table(["Laboratory", prose("$|D| > U$ by")], lines, "ll")
        else:
            yield Paragraph("None.")
        if always := [lab for lab, m in self.verdicts().items() if len(m) == len(self.by_method)]:
            yield Paragraph([prose("$|D| > U$ by every method: "), listing(always), "."])
        if remarks := [*(f"{name}: {why}" for name, why in self.refused.items()), *self.notes]:
            yield Heading("Notes", 2)
            yield Bullets(remarks)

    def _short(self, methods: list[str]) -> str:
        others = [name for name in self.by_method if name not in methods]
        return f"all but {', '.join(others)}" if len(others) < len(methods) else ", ".join(methods)

    def json(self) -> Json:
        methods = [
            {
                **(asdict(m.reference) if m.reference else {}),
                "k": m.k,
                "monte_carlo": m.monte_carlo and asdict(m.monte_carlo),
                "results": [{"lab": r.lab, "D": r.D, "U": r.U} for r in m.shown],
            }
            for m in self.by_method.values()
        ]
        about = {
            "name": self.first.name,
            "unit": self.first.unit,
            "decision_tree": self.tree_choice,
        }
        return about | {
            "methods": methods,
            "refused": self.refused,
            "verdict_depends": self.depends(),
        }


def compare(comparison: Comparison, options: Options) -> list[SideBySide]:
    names = [
        n for n, method in METHODS.items() if method.estimator or n == comparison.reference.method
    ]
    evaluations, refused = {}, {}
    for name in names:
        try:
            evaluations[name] = evaluate(comparison, replace(options, method=name, pairs=False))
        except InputError as error:
            refused[name] = error
    if not evaluations:
        raise refused[names[0]]
    found = []
    for i in range(len(comparison.measurands)):
        by_method = {
            n: e.measurands[i] for n, e in evaluations.items() if e.measurands[i].reference
        }
        if not by_method:
            continue
        first = next(iter(by_method.values()))
        said = [
            (n, f) for n, e in evaluations.items() for f in e.findings if f.measurand == first.name
        ]
        notes = [f"{n}: {f.message}" for n, f in said if f.check in ("convergence", "method")]
        if blind := [n for n, f in said if f.check == "correlations"]:
            notes.append(f"These cannot use the correlations fully: {listing(blind)}.")
        if seeds := {m.monte_carlo.seed for m in by_method.values() if m.monte_carlo}:
            notes.append(f"The simulations have the seed {min(seeds)}.")
        workings = first.workings
        choice = (
            walk(workings.sample, workings.settings).method
            if first.consistency and first.consistency.dof > 1
            else None
        )
        found.append(
            SideBySide(
                comparison, by_method, {n: str(e) for n, e in refused.items()}, notes, choice
            )
        )
    if not found:
        raise InputError(
            comparison.origin.fault("it takes two results to compare methods. Add more.")
        )
    return found


def compare_json(found: list[SideBySide]) -> Json:
    return {
        "format": FORMAT,
        "code": found[0].comparison.code,
        "measurands": [one.json() for one in found],
    }
