"""Where a degree of equivalence comes from: the choice, the link, the formula, the variance."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    joined,
    number_column,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation, MeasurandEvaluation, ParentEquivalence
from keycomp.model.selection import Candidate, Ruling
from keycomp.views import circulation, links
from keycomp.views.calculation import Calculation
from keycomp.views.findings import doubts_section
from keycomp.views.sentences import reference_sentence, title
from keycomp.views.sir_corrections import corrections


def explanation(evaluation: Evaluation, names: Sequence[str], wording: Wording) -> list[Block]:
    """Explain one laboratory against the KCRV, or two against each other, in every measurand."""
    comparison = evaluation.comparison
    # A laboratory may be named by a former acronym, so two names can mean the same one.
    labs = [evaluation.acronym(name) for name in names]
    if len(set(labs)) < len(labs):
        raise InputError.of(
            Kind.CONFLICT, f"{labs[0]} is named twice.", "Name two laboratories, or one."
        )
    measurands = [
        measurand
        for measurand in evaluation.measurands
        if all(_submissions_of(measurand, lab) for lab in labs)
    ]
    if not measurands:
        cause = f"{' and '.join(labs)} have no measurand in common."
        raise InputError.of(Kind.UNDETERMINED, cause, "Name one of them.")
    blocks = list(doubts_section(evaluation.findings, wording))
    for measurand in measurands:
        other = labs[1] if len(labs) > 1 else measurand.reference_name
        blocks.append(Heading(f"{title(comparison, measurand)}: {labs[0]} against {other}"))
        for lab in labs:
            blocks += _result_section(comparison, measurand, lab, wording)
        blocks += _calculation(evaluation, measurand, labs, wording)
        if measurand.parent and len(labs) == 1:
            blocks += _against_parent(comparison, measurand, measurand.parent, labs[0])
    return blocks


def _against_parent(
    comparison: Comparison, measurand: MeasurandEvaluation, parent: ParentEquivalence, lab: str
) -> Iterator[Block]:
    """Yield how a laboratory's result is linked to the parent, and its D and U there."""
    from keycomp.views.parent import link_sentences, published_as_results, reference_sentences

    result = next((result for result in parent.results if result.lab == lab), None)
    if result is None:
        return
    seen = parent.seen_from_parent
    scale = Scale.of(seen.unit, parent.display)
    yield Heading(f"{title(comparison, measurand)}: {lab} against {parent.reference_name}")
    if not result.linked:
        yield Paragraph([link_sentences(parent, measurand), " ", reference_sentences(parent)])
        D, U = map(scale.with_unit, scale.pair(result.D, result.U))
        kept = f"{lab} carries the link, and keeps its figures from {parent.code}: "
        yield Paragraph([kept, Maths("D_i = "), D, ", ", Maths("U_i = "), U, "."])
        return
    yield Paragraph([reference_sentences(parent), published_as_results(parent)])
    chosen = seen.workings.chosen
    index = next(i for i, one in enumerate(chosen) if one.lab == lab and one.equivalence.used)
    if chosen[index].terms:
        shares_errors = parent.shares_errors
        yield from links.propagated_derivation(
            parent.factor, chosen[index], seen.unit, shares_errors=shares_errors
        )
    else:
        yield from links.factor_derivation(parent.factor, chosen[index], seen.unit)
    yield from Calculation(seen, scale).unilateral(index)


def _submissions_of(measurand: MeasurandEvaluation, lab: str) -> list[Candidate]:
    return [candidate for candidate in measurand.workings.candidates if candidate.lab == lab]


def _calculation(
    evaluation: Evaluation, measurand: MeasurandEvaluation, labs: list[str], wording: Wording
) -> Iterator[Block]:
    """Yield the calculation of the degree of equivalence, or say that there is none.

    One laboratory is compared with the KCRV, and two with each other.
    """
    # For each laboratory that has a degree of equivalence, the index of the result behind it.
    index_of = {
        result.lab: i
        for i, result in enumerate(measurand.workings.chosen)
        if result.equivalence.used
    }
    calculation = Calculation(measurand, Scale.of(measurand.unit, evaluation.comparison.display))
    if len(labs) == 1:
        yield Heading("The reference value", 2)
        yield Paragraph(reference_sentence(evaluation, measurand, wording))
    if absent := [lab for lab in labs if lab not in index_of]:
        yield Paragraph(f"{absent[0]} has no degree of equivalence, for the reason given above.")
    elif len(labs) == 2:
        yield from calculation.bilateral(index_of[labs[0]], index_of[labs[1]])
    elif measurand.has_equivalence:
        yield from calculation.unilateral(index_of[labs[0]])


def submissions_table(measurand: MeasurandEvaluation, lab: str) -> Table:
    """Return a laboratory's submissions, with whether and why each is in the KCRV and is shown."""
    columns = [
        text_column("Submission"),
        number_column("Result"),
        text_column(
            "Counts" if measurand.has_own_references else f"In the {measurand.naming.reference}"
        ),
        text_column("Shown"),
    ]
    rows = []
    for candidate in _submissions_of(measurand, lab):
        workings = measurand.workings
        if workings.method.is_consensus or candidate.lab == workings.reference_lab:
            in_reference = _verdict(candidate.reference)
        elif workings.reference_lab:
            in_reference = f"no: {workings.reference_lab} is the reference laboratory"
        elif measurand.has_own_references:
            in_reference = "only against its own reference value"
        else:
            in_reference = f"no: the {measurand.naming.reference} is not computed from the results"
        name = _submission_name(measurand, candidate)
        value = _submission_value(measurand, candidate)
        rows.append([name, value, in_reference, _verdict(candidate.equivalence)])
    return without_empty_columns(Table.of(columns, rows))


def _verdict(ruling: Ruling) -> str:
    return f"{'yes' if ruling.used else 'no'}: {ruling.reason}"


def _submission_name(measurand: MeasurandEvaluation, candidate: Candidate) -> str:
    """Return a submission's date, any former acronym that it bears, and whether it is linked."""
    words = []
    if period := circulation.period(measurand, candidate):
        words.append(period)
    if candidate.submission.lab != candidate.lab:
        words.append(f"as {candidate.submission.lab}")
    if candidate.link:
        words.append("linked")
    return " ".join(words)


def _submission_value(measurand: MeasurandEvaluation, candidate: Candidate) -> Text:
    """Return a submission's value with its uncertainty, or nothing if it has no meaningful one."""
    candidate = candidate if candidate.link else candidate.as_measured
    if candidate.value is None or candidate.u is None:
        return ""
    is_in_circulation = circulation.reduction_of(measurand, candidate) is not None
    was_fitted = bool(candidate.terms)  # The fit gives a result as a sum of terms over its rows.
    if is_in_circulation and not was_fitted:
        # Rows left out of a circulation may be on several artefacts, so their mean says nothing.
        return ""
    if candidate.u_transfer:  # Its u is calculated, and so has no digits of its own to keep.
        return Scale(measurand.unit).concise(candidate.value, candidate.u)
    return Scale(measurand.unit).concise_result(candidate.value, candidate.u)


def _result_section(
    comparison: Comparison, measurand: MeasurandEvaluation, lab: str, wording: Wording
) -> Iterator[Block]:
    """Yield a laboratory's submissions, and how each one that is used got its value."""
    yield Heading(f"The result of {lab}", 2)
    yield submissions_table(measurand, lab)
    yield from circulation.transfer_paragraphs(comparison, measurand)
    for result in measurand.workings.chosen:
        if result.lab != lab:
            continue
        if result.terms:  # It is a weighted sum of rows, from a circulation or a propagated link.
            yield from _derivation_from_rows(measurand, result)
        else:
            scale = Scale(measurand.unit)
            yield from _derivation_from_submission(result.as_measured, scale, comparison.is_sir)
            yield from _part_in_links(measurand, result)
            yield from corrections(comparison, result, measurand.unit, wording)


def _derivation_from_rows(measurand: MeasurandEvaluation, result: Candidate) -> Iterator[Block]:
    """Yield the derivation of a result that comes from a circulation or a propagated link.

    It shows the rows as reported, then the fit of a circulation (the `reduction`), and then the
    link that the result comes through or helps to make.
    """
    workings = measurand.workings
    unit = measurand.unit
    rows = []
    for candidate in _submissions_of(measurand, result.lab):
        if candidate.link is result.link:  # From the same comparison. None is this one.
            rows += circulation.reported_rows(measurand, candidate)
    link_unit = result.link.unit if result.link else None
    yield without_empty_columns(circulation.rows_table(rows, link_unit or unit))
    if workings.reduction and not result.link:
        yield from circulation.derivation(workings.reduction, result.lab, unit, symbol="x_i")
        if workings.sample.own_u is not None:
            yield Paragraph(circulation.own_u_sentence(workings.reduction, result.lab, unit))
    for factor in workings.links:
        is_linking_lab = any(linking.lab == result.lab for linking in factor.anchors)
        if factor.link is result.link:
            yield from links.propagated_derivation(factor, result, unit)
        elif not result.link and is_linking_lab:
            yield Paragraph(f"{result.lab} carries the link of {factor.link.code}.")


def _derivation_from_submission(result: Candidate, scale: Scale, is_sir: bool) -> Iterator[Block]:
    """Yield how a submission's measurements became one value and one uncertainty.

    The value is normally their mean. `why_stated` is the reason why another value is used instead,
    and `rounded_for_reference` is the result as it enters the KCRV, where that differs.
    """
    measurements = result.measurements
    if remeasured := measurements[0].details.remeasured:
        yield Paragraph(f"The values are those of the remeasurement on {remeasured.day}.")
    if result.why_stated:
        yield _stated_value(f"{result.label} is ", result, scale)
    if result.rounded_for_reference and result.rounded_for_reference.why_stated:
        yield _stated_value(
            f"{result.label} enters the reference value as ", result.rounded_for_reference, scale
        )
    if len(measurements) > 1 and not result.why_stated:
        ampoules = [
            scale.concise_result(ampoule.value or 0, ampoule.standard_uncertainty or 0)
            for ampoule in measurements
        ]
        rows, shared = ("ampoules", "one standardization") if is_sir else ("rows", "their sources")
        yield Paragraph(
            [
                f"{result.label} is the mean of {len(ampoules)} {rows}, ",
                joined(ampoules, last=" and "),
                f", with the mean of their uncertainties. They share {shared}, so "
                "averaging does not reduce it.",
            ]
        )
    if any(measurement.u is None for measurement in measurements):
        parts = "$u_A$, $u_B$ and $u_SIR$" if is_sir or result.u_sir else "$u_A$ and $u_B$"
        yield Paragraph(prose(f"No uncertainty is stated, so it is the quadrature sum of {parts}."))


def _stated_value(opening: str, result: Candidate, scale: Scale) -> Paragraph:
    """Return the sentence on a value that is not the mean of its measurements, with the reason."""
    value = scale.concise_result(
        result.value or 0, (result.own_u if result.u_transfer else result.u) or 0
    )
    return Paragraph([opening, value, f", {result.why_stated}."])


def _part_in_links(measurand: MeasurandEvaluation, result: Candidate) -> Iterator[Block]:
    """Yield how a result was linked, or which links are made through it.

    A link brings in the results of another comparison. Its `anchors` are the results, in this
    comparison, of the laboratories that took part in both.
    """
    for factor in measurand.workings.links:
        if factor.link is result.link:
            yield from links.factor_derivation(factor, result, measurand.unit)
        elif any(linking.submission is result.submission for linking in factor.anchors):
            yield Paragraph(f"{result.label} carries the link of {factor.link.code}.")
