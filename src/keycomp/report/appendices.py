"""The uncertainty budgets, and where the report came from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.audit.budgets import owners_of
from keycomp.documents.blocks import Heading, Table, Text, joined, plain_text
from keycomp.english import listing
from keycomp.model.submissions import Budget
from keycomp.report.writer import Writer
from keycomp.version import __version__
from keycomp.views.budgets import component_names, side_by_side, stated_budget

_MOST_COLUMNS = 16


def budgets(w: Writer, letters: Iterator[str]) -> None:
    """Only the budgets of results that the report gives."""
    given = {id(c.submission) for m in w.evaluation.measurands for c in w.reported(m)}
    given |= {
        id(s) for link in w.comparison.links for s in link.results if not w.decisions.removal(s)
    }
    shown = [
        b for b in w.comparison.budgets if any(id(s) in given for s in owners_of(w.comparison, b))
    ]
    if shown:
        w.blocks.append(Heading(f"Appendix {next(letters)}\u2002Uncertainty budgets"))
        kind = "" if any(budget.unit for budget in shown) else "relative "
        w.say(f"The components are {kind}standard uncertainties, as the laboratories stated them.")
    for together in _alike(shown):
        if len(together) > 1:
            _side_by_side(w, together)
            continue
        (budget,) = together
        about = [budget.comparison, budget.measurand, budget.measured and budget.measured.day]
        lab = w.comparison.current(budget.lab)
        w.table(
            stated_budget(budget),
            "Budget",
            f"The budget of {lab}",
            *(f", {part}" for part in about if part),
            ".",
        )


def _alike(budgets: Sequence[Budget]) -> Iterator[list[Budget]]:
    """Those that can share a table: one measurand, the same columns and a component in common."""
    kinds: dict[tuple[str | None, str | None, str], list[list[Budget]]] = {}
    for budget in budgets:
        header, names = stated_budget(budget).header, component_names(budget)
        tables = kinds.setdefault((budget.measurand, budget.unit, plain_text(header)), [])
        for table in tables:
            fits = (len(table) + 1) * (len(header) - 1) <= _MOST_COLUMNS
            if fits and any(names & component_names(other) for other in table):
                table.append(budget)
                break
        else:
            tables.append([budget])
    for tables in kinds.values():
        yield from tables


def _side_by_side(w: Writer, budgets: Sequence[Budget]) -> None:
    labs = [w.comparison.current(b.lab) for b in budgets]
    names, times = list[str](), Counter(labs)
    by_comparison: dict[str, list[str]] = {}
    for lab, b in zip(labs, budgets, strict=True):
        which = (b.measured.day if b.measured else b.comparison) if times[lab] > 1 else None
        names.append(f"{lab} ({which})" if which else lab)
        dated = f"{lab} ({b.measured.day})" if b.measured else lab
        by_comparison.setdefault(b.comparison or "", []).append(dated)
    whose = [listing(own) + f" in {code}" * bool(code) for code, own in by_comparison.items()]
    table = side_by_side(list(map(stated_budget, budgets)), names)
    # The unit stands once, in the caption, so that the columns are narrow.
    header: list[Text] = []
    unit: Text = ""
    for cell in table.header:
        header.append(cell[0] if isinstance(cell, list) else cell)
        if isinstance(cell, list) and cell[1:]:
            unit = [" ", cell[0], " is in units of ", cell[-1], "."]
    w.table(
        replace(table, header=header),
        "Budget",
        ["The budgets of ", joined(whose, ", and of ")],
        f", for {budgets[0].measurand}." if budgets[0].measurand else ".",
        unit,
    )


def provenance(w: Writer, letters: Iterator[str], anonymous: bool) -> None:
    comparison, options = w.comparison, w.evaluation.options
    adjustments = {**comparison.reference.method_options, **options.method_options}
    settings = {
        "Program": f"keycomp {__version__}",
        "Method": ", ".join(
            dict.fromkeys(
                m.workings.method.name + " (by decision-tree)" * bool(m.decision_tree)
                for m in w.evaluation.measurands
            )
        ),
        "Rules": comparison.rules.name if comparison.rules.name != "none" else None,
        "As of": comparison.as_of and str(comparison.as_of),
        "Propagation": options.propagation,
        **{
            name.replace("_", " ").capitalize(): str(value).lower()
            for name, value in adjustments.items()
        },
        "Read as": "; ".join(comparison.read_as),
        "Laboratories": "replaced by codes" if anonymous else None,
        **{f"SHA-256 of {name}": digest for name, digest in comparison.inputs.items()},
    }
    w.blocks.append(Heading(f"Appendix {next(letters)}\u2002Provenance"))
    w.say(
        "The program, settings and input files in ",
        w.next_table,
        " reproduce every figure in this report.",
    )
    rows = [[name, str(value)] for name, value in settings.items() if value]
    w.table(Table(["Item", "Value"], rows, "ll"), "Provenance", "How this report was made.")
