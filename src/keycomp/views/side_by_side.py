"""The methods side by side, and the verdicts that depend on the choice."""

from collections.abc import Iterator

from keycomp.documents.blocks import (
    Block,
    Bullets,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    number_column,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale, figure
from keycomp.english import listing
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.studies.side_by_side import SideBySide
from keycomp.views.method_text import interval
from keycomp.views.sentences import title

# These findings are quoted for each method. For others, a note only lists the methods concerned.
_CHECKS_GIVEN_IN_FULL = ("convergence", "method")


def side_by_side_blocks(
    comparison: Comparison, study: SideBySide, wording: Wording
) -> Iterator[Block]:
    """Yield one measurand's KCRV by every method, the verdicts that differ, and the notes."""
    yield Heading(f"{title(comparison, study.first)}: the methods side by side")
    yield _methods_table(study)
    # The footnote to the asterisk on the method that NIST's Decision Tree would choose.
    if study.decision_tree:
        yield Paragraph("* The choice of decision-tree.")
    yield Heading("Verdicts that depend on the method", 2)
    yield from _verdicts(study)
    if notes := list(_notes(study, wording)):
        yield Heading("Notes", 2)
        yield Bullets(notes)


def _methods_table(study: SideBySide) -> Table:
    """Return each method's KCRV, and how many laboratories it puts outside U.

    tau is the dark uncertainty, which only some methods estimate. An asterisk marks the method that
    NIST's Decision Tree would choose.
    """
    scale = Scale(study.first.unit)
    columns = [
        text_column("Method"),
        number_column(Maths("x_R")),
        number_column(Maths("u_R")),
        number_column("95 % interval"),
        number_column(Maths("tau")),
        number_column(Maths("|D|>U")),
    ]
    rows = []
    for method, measurand in study.by_method.items():
        reference = measurand.reference
        assert reference is not None
        label = f"{method} *" if method == study.decision_tree else method
        value, u = scale.result(reference.value, reference.u, digits=2)
        tau: Text = "" if reference.tau is None else figure(reference.tau)
        outside = len(study.discrepant(method))
        rows.append([label, value, u, interval(measurand, scale), tau, str(outside)])
    caption = f"In {scale.unit}" if scale.unit else ""
    return without_empty_columns(Table.of(columns, rows, caption=caption))


def _verdicts(study: SideBySide) -> Iterator[Block]:
    """Yield the laboratories that are outside U by some methods, and then those by all."""
    rows = [[lab, _method_list(study, methods)] for lab, methods in study.verdict_depends.items()]
    if rows:
        yield Table.of([text_column("Laboratory"), text_column(prose("$|D| > U$ by"))], rows)
    else:
        yield Paragraph("None.")
    # `verdicts` has, for each laboratory, the methods by which |D| > U.
    always_outside = [
        lab for lab, methods in study.verdicts.items() if len(methods) == len(study.by_method)
    ]
    if always_outside:
        yield Paragraph([prose("$|D| > U$ by every method: "), listing(always_outside), "."])


def _method_list(study: SideBySide, methods: list[str]) -> str:
    """List the methods, or say 'all but' the others where that is shorter."""
    others = [method for method in study.by_method if method not in methods]
    return f"all but {', '.join(others)}" if len(others) < len(methods) else ", ".join(methods)


def _notes(study: SideBySide, wording: Wording) -> Iterator[str]:
    """Yield why some methods were refused, and what the others could not take into account.

    The last note gives the seed of any simulations, so that they can be repeated.
    """
    said = [(method, " ".join(error.lines(wording))) for method, error in study.refusals.items()]
    for method, findings in study.findings.items():
        in_full = [finding for finding in findings if finding.check in _CHECKS_GIVEN_IN_FULL]
        said += [(method, line) for line in wording.lines(in_full)]
    methods_by_line: dict[str, list[str]] = {}  # A cause that several share is said once.
    for method, line in said:
        methods_by_line.setdefault(line, []).append(method)
    for line, sharing in methods_by_line.items():
        yield f"{listing(sharing)}: {line}"
    if methods := _methods_with_finding(study, "correlations"):
        yield f"These cannot use the correlations fully: {listing(methods)}."
    if methods := _methods_with_finding(study, "dof"):
        yield f"These do not use the degrees of freedom: {listing(methods)}."
    simulations = [each.monte_carlo for each in study.by_method.values() if each.monte_carlo]
    if seeds := {simulation.seed for simulation in simulations}:
        yield f"The simulations have the seed {min(seeds)}."


def _methods_with_finding(study: SideBySide, check: str) -> list[str]:
    """Return the methods for which this check has found something."""
    return [
        method
        for method, findings in study.findings.items()
        if any(finding.check == check for finding in findings)
    ]
