"""The text of an anonymous draft: the reference values, and each code's degree of equivalence.

It is written from what `anonymity.anonymous` leaves of an evaluation.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from keycomp.documents.blocks import (
    Block,
    Heading,
    Maths,
    Paragraph,
    SeeWorkbook,
    Table,
    Text,
    joined,
    number_column,
    plain_text,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale
from keycomp.english import capitalised, listing
from keycomp.messages.wording import REPORT
from keycomp.model.findings import DOUBT
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.report import appendices, equivalence, main_graph, parent, workbook
from keycomp.report.anonymity import REFERRED_TO
from keycomp.report.citations import works_of_method
from keycomp.report.phrases import counted, how_many_exceed, laboratories, named_or_counted
from keycomp.report.reference import concise_kcrv
from keycomp.report.sheet_names import sheets_named_for
from keycomp.report.writer import Writer
from keycomp.statistics.methods import LABORATORY
from keycomp.statistics.screen import FEWEST
from keycomp.version import __version__
from keycomp.views.circulation import OWN_U
from keycomp.views.findings import doubts_section
from keycomp.views.method_text import description, equivalence_notes, tree_sentence
from keycomp.views.sentences import OWN_REFERENCES, RESERVATIONS, consistency_sentence, coverage
from keycomp.views.tables import marked, with_legend

_MOST_CODES_NAMED = 12
_GRAPH_LOWER_BY = 1.5  # Inches, for one of several measurands.
_WHAT_IS_LEFT_OUT = (
    "The laboratories are given by codes, and in the order of those. The draft leaves out what "
    "could identify a laboratory, such as dates, methods, uncertainty budgets and corrections. "
    "Nor does it say which codes are those of linked results, or of results that enter a reference "
    "value, although the figures may show that. The report with names gives all of it."
)


def write_draft(writer: Writer) -> None:
    """Write the whole of an anonymous draft."""
    _write_summary(writer)
    main_graph.write_main_graph(writer)

    writer.section("Introduction")
    writer.paragraph(_WHAT_IS_LEFT_OUT)
    writer.paragraph(
        f"The figures were calculated with keycomp {__version__}. A number in round brackets after "
        "a value is the standard uncertainty of its last digits or, if it has a decimal point, of "
        f"the value itself {writer.cite('gum')}."
    )
    writer.pilots_paragraphs("introduction")
    _write_methods(writer)
    _write_results(writer)
    parent.write_section(writer)  # It says why the link is left out.
    if "conclusion" in writer.comparison.report.paragraphs:
        writer.section("Conclusion")
        writer.pilots_paragraphs("conclusion")
    appendices.write_acknowledgements(writer)
    appendices.write_references(writer)


def _write_summary(writer: Writer) -> None:
    """Write the open doubts, how many results there are, and how many of them are outside U."""
    evaluation = writer.evaluation
    measurands = evaluation.measurands
    writer.blocks += doubts_section(dict.fromkeys(evaluation.findings), REPORT)
    writer.blocks.append(Heading("Summary"))
    labs = laboratories(len({result.lab for one in measurands for result in one.shown}))
    if any(one.workings.method.name == LABORATORY for one in measurands):
        labs += ", besides the reference laboratory"  # Which has no row, and no code.
    sentences: list[Text]
    if writer.has_several_measurands:
        count = counted(len(measurands), "measurand")
        sentences = [f"For {count}, this anonymous draft gives results of {labs}."]
    else:
        sentences = [f"This anonymous draft gives the results of {labs}."]
        sentences += _reference_sentences(writer, evaluation.measurand)
    sentences += _verdict(writer)
    sentences += (one.cause for one in evaluation.findings if one.check not in (DOUBT, REFERRED_TO))
    writer.paragraph(joined(sentences, " "))
    writer.pilots_paragraphs("summary")


def _reference_sentences(writer: Writer, measurand: MeasurandEvaluation) -> Iterator[Text]:
    """Yield the KCRV with the name of its method, or that there is none, and what it is of."""
    method = measurand.workings.method
    if measurand.reference:
        origin = f"{method.article} {method.title}"
        if method.estimator:  # The KCRV is drawn from the results.
            origin += f" of {counted(len(measurand.workings.sample.members), 'result')}"
        value = concise_kcrv(writer.comparison, measurand)
        yield [f"The {writer.naming.reference_defined} is ", value, f", {origin}."]
    elif measurand.has_own_references:
        yield "Each result is compared with a reference value of its own."
    else:
        yield f"There is no {writer.naming.reference_in_full}."
    findings = writer.findings_by_measurand.get(measurand.name, ())
    yield from (finding.cause for finding in findings if finding.check == REFERRED_TO)


def _verdict(writer: Writer) -> Iterator[str]:
    """Yield how many degrees of equivalence have |D| > U, and where results are inconsistent."""
    measurands = [one for one in writer.evaluation.measurands if one.has_equivalence]
    results = [result for measurand in measurands for result in measurand.shown]
    if outside := [result.lab for result in results if result.equivalent is False]:
        how_many = how_many_exceed(len(outside), len(results))
        yield f"{how_many}: {listing(sorted(set(outside)), _MOST_CODES_NAMED)}."
    elif results:
        yield "Every degree of equivalence that is shown is within its expanded uncertainty."
    if failed := [one for one in measurands if one.consistency and not one.consistency.consistent]:
        yield _for_which(writer, failed, RESERVATIONS["inconsistent"])
    if few := [one for one in measurands if _has_too_few_to_tell(one)]:
        yield _for_which(writer, few, RESERVATIONS["too few to tell"])


def _for_which(writer: Writer, measurands: Sequence[MeasurandEvaluation], clause: str) -> str:
    """Return a clause as a sentence, which names its measurands if the comparison has several."""
    if writer.has_several_measurands:
        return f"For {named_or_counted(writer.evaluation, measurands)}, {clause}."
    return f"{capitalised(clause)}."


def _has_too_few_to_tell(measurand: MeasurandEvaluation) -> bool:
    """Return whether the KCRV is drawn from so few results that they cannot check each other."""
    workings = measurand.workings
    return workings.method.is_consensus and len(workings.sample.members) < FEWEST


def _write_methods(writer: Writer) -> None:
    """Describe each method of evaluation once, and define the degrees of equivalence."""
    evaluated = [one for one in writer.evaluation.measurands if one.has_equivalence]
    if not evaluated:
        return
    writer.section("Method of evaluation")
    by_method: dict[str, list[MeasurandEvaluation]] = {}
    for measurand in evaluated:
        by_method.setdefault(measurand.workings.method.name, []).append(measurand)
    for group in by_method.values():
        writer.paragraph(_method(writer, group))
    reference = writer.comparison.reference
    if reference.reason and reference.method in by_method:  # It is the reason for that method.
        writer.paragraph(writer.pilots_text(reference.reason.rstrip(".")), ".")
    writer.pilots_paragraphs("reference_value")
    writer.paragraph(equivalence.definition(evaluated[0]), f" {writer.cite('mra')}.")


def _method(writer: Writer, measurands: Sequence[MeasurandEvaluation]) -> Text:
    """Return the name, the source and the description of the method that these measurands share."""
    first = measurands[0]
    if first.has_own_references:
        return prose(OWN_REFERENCES)
    method = first.workings.method
    subject = f"The {writer.naming.reference}"
    if writer.has_several_measurands:
        subject += f" for {named_or_counted(writer.evaluation, measurands)}"
    works = works_of_method(writer.comparison, first)
    citation = f" {writer.cite(*works)}" if works else ""
    text = [f"{subject} is {method.article} {method.title}{citation}.", prose(description(first))]
    if first.workings.sample.own_u is not None and method.estimator:
        text.append(prose(OWN_U))
    if writer.evaluation.options.propagation == "full" and not method.interval_source:
        text.append("Uncertainties are propagated from the full covariance matrix.")
    return joined(text, " ")


def _write_results(writer: Writer) -> None:
    """Write each measurand's figures, or leave them to the workbook if they are too many."""
    measurands = writer.evaluation.measurands
    writer.section("Results")
    writer.pilots_paragraphs("results")
    if len(measurands) > workbook.MOST_MEASURANDS:
        text = (
            f"With {len(measurands)} measurands, the reference values and the degrees of "
            "equivalence are in the workbook, which is the same draft as an xlsx file."
        )
        writer.blocks.append(SeeWorkbook(text, lambda: _workbook_details(writer)))
        return
    for measurand in measurands:
        if writer.has_several_measurands:
            writer.subsection(f"Results for {measurand.name}")
        with sheets_named_for(writer, measurand):
            _write_measurand(writer, measurand)


def _account(writer: Writer, measurand: MeasurandEvaluation) -> list[Text]:
    """Return the sentences on a measurand's KCRV, its consistency, and what its U includes."""
    sentences = list(_reference_sentences(writer, measurand))
    if measurand.reference and measurand.reference.tau is not None:
        tau = Scale(measurand.unit).amount(measurand.reference.tau)
        sentences.append([prose("The dark uncertainty is $tau$ = "), tau, "."])
    if measurand.decision_tree:
        sentences.append(tree_sentence(measurand))
    if measurand.consistency:
        sentences.append(consistency_sentence(measurand))
    if measurand.has_equivalence:
        sentences += equivalence_notes(measurand)
    return sentences


def _write_measurand(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write a measurand's KCRV and table, and its graph unless that follows the summary."""
    writer.paragraph(joined(_account(writer, measurand), " "))
    if not measurand.shown:
        return
    table = _table(writer, measurand)
    if not measurand.has_equivalence:
        writer.paragraph(writer.next_table, " gives the results.")
        writer.table(table, "Results", "The results, with their standard uncertainties.")
    elif writer.has_several_measurands:
        equivalence.write_table(writer, measurand, table)
        equivalence.write_graph(writer, measurand, lower_by=_GRAPH_LOWER_BY)
    else:
        writer.paragraph(writer.next_table, " gives the degrees of equivalence.")
        equivalence.write_table(writer, measurand, table)


def _results_tell_no_more(measurand: MeasurandEvaluation) -> bool:
    """Return whether x_i and u_i may be printed, which they may if all are treated alike.

    Otherwise u_i beside U_i tells who is in the KCRV, who is linked, and who measured when in a
    drift. A result with a reference value of its own tells whose sample it was.
    """
    if not measurand.has_equivalence:
        return True
    sample = measurand.workings.sample
    is_correlated = sample.covariance.sources or sample.covariance.pairs
    is_fitted = sample.own_u is not None
    return bool(sample.is_member.all()) and not (
        is_correlated or is_fitted or measurand.has_own_references
    )


def _cells(writer: Writer, measurand: MeasurandEvaluation, result: Result) -> list[Text]:
    """Return a result's x and u, which may be withheld, and its D and U."""
    x_and_u: Sequence[Text] = ("", "")
    if _results_tell_no_more(measurand):
        x_and_u = Scale(measurand.unit).result(Decimal(result.value_text), result.u)
    D, U = equivalence.display_scale(writer, measurand).pair(result.D, result.U)
    return [*x_and_u, marked(D) if result.equivalent is False else D, U]


def _table(writer: Writer, measurand: MeasurandEvaluation) -> Table:
    """Return a measurand's table, with a row for each code."""
    own_scale = Scale(measurand.unit)
    scale = equivalence.display_scale(writer, measurand)
    headers = [*map(own_scale.heading, ("x_i", "u_i")), *map(scale.heading, ("D_i", "U_i"))]
    columns = [text_column("Laboratory"), *map(number_column, headers)]
    rows = [[result.lab, *_cells(writer, measurand, result)] for result in measurand.shown]
    return with_legend(Table.of(columns, rows), subscript="i")


def _workbook_details(writer: Writer) -> list[Block]:
    """Return what is said of each of very many measurands, and all their figures in one table."""
    blocks: list[Block] = [Heading("Measurand by measurand")]
    rows: list[list[Text]] = []
    for measurand in writer.evaluation.measurands:
        name = measurand.name or ""
        blocks.append(Paragraph([name, ": ", joined(_account(writer, measurand), " ")]))
        unit_of_d = equivalence.display_scale(writer, measurand).unit or ""
        k = plain_text(coverage(measurand)).strip(" ()")  # 'k = 2' or '95 %'.
        for result in measurand.shown:
            x, u, D, U = _cells(writer, measurand, result)
            unit_of_x = (measurand.unit or "") if x else ""
            rows.append([name, result.lab, x, u, unit_of_x, D, U, unit_of_d, k])
    columns = [
        text_column("Measurand"),
        text_column("Laboratory"),
        number_column(Maths("x_i")),
        number_column(Maths("u_i")),
        text_column("Unit"),
        number_column(Maths("D_i")),
        number_column(Maths("U_i")),
        text_column("Unit"),
        text_column("Coverage"),
    ]
    name = "Degrees of equivalence"
    table = Table.of(columns, rows, caption=f"{name}, for each measurand.", name=name)
    return [*blocks, with_legend(without_empty_columns(table), subscript="i")]
