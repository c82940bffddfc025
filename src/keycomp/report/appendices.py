"""The uncertainty budgets, and where the report came from."""

from collections.abc import Iterator

from keycomp.audit.budgets import owners_of
from keycomp.documents.blocks import Heading, Table
from keycomp.report.writer import Writer
from keycomp.version import __version__
from keycomp.views.budgets import stated_budget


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
    for budget in shown:
        about = [budget.comparison, budget.measurand, budget.measured and budget.measured.day]
        lab = w.comparison.current(budget.lab)
        w.table(
            stated_budget(budget),
            "Budget",
            f"The budget of {lab}",
            *(f", {part}" for part in about if part),
            ".",
        )


def provenance(w: Writer, letters: Iterator[str], anonymous: bool) -> None:
    comparison, options = w.comparison, w.evaluation.options
    adjustments = comparison.reference.adjustments.given() | options.adjustments.given()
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
