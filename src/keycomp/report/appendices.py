"""What follows the conclusion: acknowledgements, references, and the appendices."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from keycomp.audit.budgets import submissions_of_budget
from keycomp.documents.blocks import Heading, Numbered, Table, Text, joined, plain_text, text_column
from keycomp.english import capitalised, listing
from keycomp.model.comparison import Comparison
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.submissions import Budget
from keycomp.report import equivalence
from keycomp.report.sheet_names import sheet_name, sheets_named_for
from keycomp.report.writer import EN_SPACE, Writer
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.version import __version__
from keycomp.views.budgets import component_names, side_by_side, stated_budget

_MOST_BUDGET_COLUMNS = 16  # In one table, beside the names of the components.


def write_acknowledgements(writer: Writer) -> None:
    """Write the pilot's acknowledgements, if there are any."""
    if "acknowledgements" in writer.comparison.report.paragraphs:
        writer.blocks.append(Heading("Acknowledgements"))
        writer.pilots_paragraphs("acknowledgements")


def write_references(writer: Writer) -> None:
    """List the pilot's references and the works that have been cited so far."""
    if writer.references:
        writer.blocks.append(Heading("References"))
    for number, text in enumerate(writer.references, start=1):
        writer.paragraph(f"[{number}]{EN_SPACE}", writer.pilots_text(text, is_cited=True))


def write_matrices(writer: Writer) -> None:
    """Write the appendix with the matrix of each of several measurands."""
    measurands = list(filter(equivalence.has_pairs, writer.evaluation.measurands))
    if measurands:
        writer.appendix("Degrees of equivalence between laboratories")
    for measurand in measurands:
        with writer.about(measurand), sheets_named_for(writer, measurand):
            equivalence.write_matrix(writer, measurand)
            equivalence.write_pair_terms(writer, measurand)


# The uncertainty budgets


def write_budgets(writer: Writer) -> None:
    """Write the appendix with the budgets of the results that the report gives."""
    budgets = _publishable_budgets(writer)
    if not budgets:
        return
    writer.appendix("Uncertainty budgets")
    has_absolute_budget = any(budget.unit for budget in budgets)  # A relative one has no unit.
    relative = "" if has_absolute_budget else "relative "
    groups = _grouped_into_tables(budgets)
    tables = [Numbered("Table", writer.next_table.number + i) for i in range(len(groups))]
    writer.paragraph(
        ["The budgets are in ", joined(tables, last=" and "), ". "],
        f"The components are {relative}standard uncertainties, as the laboratories stated them.",
    )
    for group in groups:
        if len(group) == 1:
            _write_budget(writer, group[0])
        else:
            _write_budgets_side_by_side(writer, group)


def _publishable_budgets(writer: Writer) -> list[Budget]:
    """Return the budgets that belong to a submission whose result may be published.

    The budget of a withdrawn submission or of a pilot study must stay out of the report, as its
    result does.
    """
    comparison = writer.comparison
    published_ids: set[int] = set()
    for measurand in writer.evaluation.measurands:
        published_ids.update(id(row.submission) for row in writer.reported_rows(measurand))
    # A linked comparison's budgets count even if their results are not reported here.
    for link in comparison.links:
        published_ids.update(
            id(submission)
            for submission in link.results
            if not writer.decisions.removal(submission)
        )
    return [
        budget
        for budget in comparison.budgets
        if any(
            id(submission) in published_ids
            for submission in submissions_of_budget(comparison, budget)
        )
    ]


def _grouped_into_tables(budgets: Sequence[Budget]) -> list[list[Budget]]:
    """Group the budgets that can share a table.

    They have the same measurand, the same unit and columns, and a component in common.

    A group is closed when another budget would make its table too wide.
    """
    groups_by_layout: dict[tuple[str | None, str | None, str], list[list[Budget]]] = {}
    for budget in budgets:
        header = stated_budget(budget).header
        groups = groups_by_layout.setdefault(
            (budget.measurand, budget.unit, plain_text(header)), []
        )
        columns_per_budget = len(header) - 1  # The names of the components are printed once.
        most_budgets = _MOST_BUDGET_COLUMNS // columns_per_budget
        names = component_names(budget)
        for group in groups:
            shares_a_component = any(names & component_names(other) for other in group)
            if shares_a_component and len(group) < most_budgets:
                group.append(budget)
                break
        else:
            groups.append([budget])
    return [group for groups in groups_by_layout.values() for group in groups]


def _write_budget(writer: Writer, budget: Budget) -> None:
    """Write one budget as a table of its own."""
    lab = writer.comparison.current(budget.lab)
    day = budget.measured.day if budget.measured else None
    whose = ", ".join(filter(None, [lab, budget.comparison, budget.measurand, day]))
    table = replace(stated_budget(budget), sheet=sheet_name(budget.measurand, "Budget"))
    writer.table(table, "Budget", f"The budget of {whose}.", of=_identity(budget))


def _write_budgets_side_by_side(writer: Writer, budgets: Sequence[Budget]) -> None:
    """Write budgets with the same columns as one table."""
    comparison = writer.comparison
    tables = [stated_budget(budget) for budget in budgets]
    table, unit_sentence = _with_unit_moved_out(
        side_by_side(tables, _budget_headings(comparison, budgets))
    )
    measurand = budgets[0].measurand
    writer.table(
        replace(table, sheet=sheet_name(measurand, "Budget")),
        "Budget",
        ["The budgets of ", _whose_budgets(comparison, budgets)],
        f", for {measurand}." if measurand else ".",
        unit_sentence,
        of=_identity(budgets[0]),
    )


def _identity(budget: Budget) -> str:
    """Return what tells a budget from all others. A table is known by its first budget."""
    return f"{budget.lab}, {budget.comparison}, {budget.measurand}, {budget.measured}"


def _budget_headings(comparison: Comparison, budgets: Sequence[Budget]) -> list[str]:
    """Return each budget's laboratory, with a date or a comparison if it has several budgets.

    These head the columns of budgets that stand side by side, so they must tell them apart.
    """
    labs = [comparison.current(budget.lab) for budget in budgets]
    budget_count = Counter(labs)
    headings = []
    for lab, budget in zip(labs, budgets, strict=True):
        which = budget.measured.day if budget.measured else budget.comparison
        headings.append(f"{lab} ({which})" if which and budget_count[lab] > 1 else lab)
    return headings


def _whose_budgets(comparison: Comparison, budgets: Sequence[Budget]) -> Text:
    """Return the budgets' laboratories and dates, grouped by the code of their comparison.

    It completes the caption 'The budgets of ...', as in 'A (2019-03-01) and B, and of C in K2'. A
    budget of this comparison itself has no code.
    """
    labels_by_code: dict[str, list[str]] = {}
    for budget in budgets:
        lab = comparison.current(budget.lab)
        label = f"{lab} ({budget.measured.day})" if budget.measured else lab
        labels_by_code.setdefault(budget.comparison or "", []).append(label)
    phrases = [
        f"{listing(labels)} in {code}" if code else listing(labels)
        for code, labels in labels_by_code.items()
    ]
    return joined(phrases, ", and of ")


def _with_unit_moved_out(table: Table) -> tuple[Table, Text]:
    """Return the table with bare symbols as headers, and a sentence that gives the unit once.

    That keeps the columns narrow. A header with a unit is a list: symbol, slash and unit.
    """
    header: list[Text] = []
    unit_sentence: Text = ""
    for cell in table.header:
        match cell:
            case [symbol, _slash, unit]:
                header.append(symbol)
                unit_sentence = [" ", symbol, " is in units of ", unit, "."]
            case _:
                header.append(cell)
    return replace(table, header=header), unit_sentence


# The provenance


_FROZEN_COPY = (
    " The files are those of the copy of the record that was frozen with this release, which the "
    "pilot can supply."
)


def write_provenance(writer: Writer) -> None:
    """Write the appendix with the program, the settings and the digests of the input files."""
    writer.appendix("Provenance")
    writer.paragraph(
        "The program, settings and input files in ",
        writer.next_table,
        " reproduce every figure that keycomp gives in this report.",
        _FROZEN_COPY if writer.comparison.is_frozen_copy else "",
    )
    items = _provenance_items(writer)
    rows = [[name, value] for name, value in items.items() if value]
    table = Table.of([text_column("Item"), text_column("Value")], rows)
    writer.table(table, "Provenance", "How this report was made.")


def _provenance_items(writer: Writer) -> dict[str, str]:
    """Return everything that the figures depend on. An item that does not apply is empty."""
    comparison = writer.comparison
    options = writer.evaluation.options
    evaluated = (one for one in writer.evaluation.measurands if one.has_equivalence)
    methods = dict.fromkeys(map(_method_name, evaluated))
    rules = comparison.rules
    is_full_propagation = options.propagation == "full"
    items = {
        "Program": f"keycomp {__version__}",
        "Method": ", ".join(methods),
        "Rules for choosing results": f"the SIR's ({rules.name})" if rules.are_of_sir else "",
        "As of": str(comparison.as_of) if comparison.as_of else "",
        "Uncertainties": "propagated from the full covariance matrix"
        if is_full_propagation
        else "",
    }
    # The method's options. One given for this evaluation overrides that of the record.
    for name, value in {**comparison.reference.method_options, **options.method_options}.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        items[METHOD_OPTIONS[name].label] = str(value)
    items["Columns of the input"] = ". ".join(map(capitalised, comparison.read_as))
    for name, digest in comparison.inputs.items():
        items[f"SHA-256 of {name}"] = digest
    return items


def _method_name(measurand: MeasurandEvaluation) -> str:
    """Return the name of the KCRV's method, and say so if the NIST Decision Tree chose it."""
    title = measurand.workings.method.title
    return f"{title} (chosen by the NIST Decision Tree)" if measurand.decision_tree else title
