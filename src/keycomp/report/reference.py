"""The reference value: its method, its members, the consistency test, and remarks on them.

One measurand has `write_reference_value`. With several, `write_methods` says once how the KCRVs
are found, and `write_figures` gives each of them.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial

from keycomp.documents.blocks import Formula, Maths, Named, Number, Text, joined, prose
from keycomp.documents.scale import Scale, stated
from keycomp.english import capitalised, listing
from keycomp.evaluation.remarks import why_no_reference
from keycomp.messages.wording import REPORT, grouped
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.results import MeasurandEvaluation
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place
from keycomp.quantities.rounding import is_extreme
from keycomp.report.citations import works_of_method
from keycomp.report.phrases import counted, names_of
from keycomp.report.reasons import why_not_in_reference
from keycomp.report.writer import Writer
from keycomp.views.circulation import OWN_U, referred_to
from keycomp.views.method_text import description, reference_details, tree_sentence
from keycomp.views.sentences import OWN_REFERENCES, consistency_sentence
from keycomp.views.tables import left_out_table, members_table

_PLACE = "reference_value"
_NO_KCRV = "There is no reference value, because fewer than two results qualify for one."
_MOST_NAMES_FOR_A_METHOD = 6
_MOST_NAMES_WITHOUT_A_KCRV = 12

# The findings that a reader of the report should know of. The others concern only the pilot.
_CHECKS_FOR_READERS = frozenset(
    {
        "bremsstrahlung",
        "consistency",
        "convergence",
        "correlations",
        "dof",
        "extrapolation",
        "half-life-date",
        "method",
        "missing-result",
        "missing-specified-values",
        "no-decay-data",
        "outlier",
        "positrons",
        "published-kcrv",
        "readings-data",
        "superseded",
        "what-if",
    }
)


# The value


def _assigned_value(comparison: Comparison, measurand: MeasurandEvaluation) -> Quantity | None:
    """Return an assigned KCRV in the measurand's unit, with the digits that it was given.

    Return None if the KCRV was not assigned, or if its uncertainty is not the one that was given.

    An assigned KCRV is one that the pilot gives, in place of one that is drawn from the results.
    """
    reference = measurand.reference
    values = comparison.reference.values
    given = values.get(measurand.name) or values.get(None)  # None: for any measurand.
    if not (reference and reference.method == "assigned" and given):
        return None
    # A value whose unit does not convert, as when it has none, is taken as it stands.
    conversion = units.factor(given.unit, measurand.unit) or Decimal(1)
    factor = conversion.normalize()  # A factor of 1000.0 would add digits that 1E+3 does not.
    u = given.u * factor if given.u else None
    return Quantity(given.value * factor, u) if math.isclose(u or 0, reference.u) else None


def concise_kcrv(comparison: Comparison, measurand: MeasurandEvaluation) -> Text:
    """Return the KCRV with its uncertainty in brackets and its unit: '7062.0(23) kBq'.

    An assigned value keeps the digits that it was given. Any other is rounded to two digits of u.
    """
    assert measurand.reference is not None
    scale = Scale(measurand.unit)
    assigned = _assigned_value(comparison, measurand)
    # `str` would write out every zero of a very large or very small value. `concise` gives such a
    # value a power of ten.
    if assigned and not is_extreme(assigned.value):
        text = scale.with_unit(Number(str(assigned)))
    else:
        text = scale.concise(measurand.reference.value, measurand.reference.u)
    return Named((measurand.name or "", "KCRV"), text)


def holds_for(measurand: MeasurandEvaluation) -> str:
    """Return ', for R1 on 2020-01-15', which follows the KCRV of a circulation, or else nothing.

    That KCRV is the value of one standard and, if the standard drifts, on one date.
    """
    reduction = measurand.workings.reduction
    return f", for {referred_to(reduction)}" if reduction else ""


def kcrv_and_u(comparison: Comparison, measurand: MeasurandEvaluation) -> tuple[Text, Text]:
    """Return the KCRV and its standard uncertainty as two figures, without their unit.

    A value that the pilot has assigned keeps its digits. Any other is rounded to two digits of u.
    """
    assert measurand.reference is not None
    if assigned := _assigned_value(comparison, measurand):
        return stated(assigned.value), stated(assigned.u)
    return Scale(measurand.unit).result(measurand.reference.value, measurand.reference.u, digits=2)


def kcrv_equation(scale: Scale, value: Text, u: Text) -> Text:
    """Return 'x_R = ..., with the standard uncertainty u_R = ...'. An exact value has no `u`."""
    equation = [Maths("x_R = "), scale.with_unit(value)]
    if not u:
        return [equation, " exactly"]
    return [equation, ", with the standard uncertainty ", Maths("u_R = "), scale.with_unit(u)]


def _details(comparison: Comparison, measurand: MeasurandEvaluation) -> Text:
    """Return the KCRV's interval and other details.

    The interval of an assigned value has no more decimals than that value was given with.
    """
    assigned = _assigned_value(comparison, measurand)
    place = last_place(assigned.value) if assigned else None
    return reference_details(measurand, Scale(measurand.unit), place=place)


# The remarks


def _is_for_readers(finding: Finding) -> bool:
    """Return whether a report states this finding beside the reference value."""
    if finding.check == "published-kcrv" and finding.severity == "note":
        # As a mere note, this means that newer results have moved the KCRV from the published one.
        # The report's account of the update says so already.
        return False
    return finding.check in _CHECKS_FOR_READERS


def _remarks(findings: Iterable[Finding]) -> list[str]:
    """Return the causes of the findings that a reader should know, each once and without advice."""
    remarks = []
    for group in grouped(filter(_is_for_readers, findings)):
        remark = REPORT.say_group(group)
        # A laboratory's acronym may open the remark, and must keep its case.
        remarks.append(remark if group[0].lab else capitalised(remark))
    return list(dict.fromkeys(remarks))


def _remarks_beyond_details(
    measurand: MeasurandEvaluation, findings: Iterable[Finding]
) -> list[str]:
    """Return the remarks on the findings that `_details` has not already stated.

    `_details` is the text that follows a KCRV. It says how that KCRV treats correlations, so a
    finding on those is dropped if there is a KCRV.
    """
    if measurand.reference:
        findings = (finding for finding in findings if finding.check != "correlations")
    return _remarks(findings)


# The method


def _write_selection_rule(writer: Writer, measurands: Iterable[MeasurandEvaluation]) -> None:
    """State which result of a laboratory enters the KCRV, if the comparison's rules choose one."""
    # Nothing is chosen if the KCRV comes from outside the results (there is no estimator), or if a
    # circulation's fit (the reduction) combines all of a laboratory's measurements.
    chooses_results = any(
        measurand.workings.method.estimator and not measurand.workings.reduction
        for measurand in measurands
    )
    if chooses_results and writer.comparison.rules.name != "none":
        writer.standard_paragraph(
            _PLACE,
            f"A laboratory has at most one result in the {writer.naming.reference}: as a rule, its "
            "latest that comes from a primary standardization, or is traceable to one of its own.",
        )


def _cited_method(writer: Writer, measurand: MeasurandEvaluation) -> str:
    """Return the method's name with its citation, such as 'the weighted mean [3]'."""
    method = measurand.workings.method
    name = f"{method.article} {method.title}"
    if measurand.workings.reference_lab:
        name += f" {measurand.workings.reference_lab}"
    works = works_of_method(writer.comparison, measurand)
    return f"{name} {writer.cite(*works)}" if works else name


def _description(writer: Writer, measurand: MeasurandEvaluation) -> Text:
    """Return the method's description, and say so if full propagation replaces its own u_R.

    Full propagation takes u_R from the results' covariance matrix, but not for every method.
    """
    method = measurand.workings.method
    text = description(measurand)
    is_full_propagation = writer.evaluation.options.propagation == "full"
    description_of_u_holds = (
        not method.estimator  # The KCRV and its u_R come from outside the results.
        or measurand.workings.reduction  # A circulation's description says that u_R is propagated.
        or method.interval_source  # The method keeps the u_R of its own distribution.
        or method.has_random_effects  # It keeps its own u_R, which includes the dark uncertainty.
    )
    if is_full_propagation and not description_of_u_holds:
        text += " Here $u_R$ is instead propagated from the results' covariance matrix."
    return prose(text)


def _write_method(writer: Writer, measurand: MeasurandEvaluation, opening: Text) -> None:
    """Write the opening that names the method, its description, and the pilot's reason for it.

    The pilot's text may replace the description, but not the name of the method.
    """
    method = measurand.workings.method
    recorded = writer.comparison.reference
    text = [opening]
    if not writer.is_replaced(_PLACE):
        text += [" ", _description(writer, measurand)]
    # The reason is for the record's method, and this evaluation may have used another.
    is_recorded_method = method.name == recorded.method
    if recorded.reason and is_recorded_method:
        text += [" ", writer.pilots_text(recorded.reason.rstrip(".")), "."]
    writer.paragraph(*text)
    # In a circulation, say which uncertainties the weights come from.
    if measurand.workings.sample.own_u is not None and method.estimator:
        writer.standard_paragraph(_PLACE, prose(OWN_U))


# One measurand


def write_reference_value(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write all that there is to say of the KCRV of a comparison's only measurand."""
    name = writer.naming.reference
    if measurand.reference:
        _write_kcrv(writer, measurand)
    elif measurand.has_own_references:
        _write_method(writer, measurand, prose(OWN_REFERENCES))
    else:
        writer.paragraph(_no_reference(measurand))
    if measurand.consistency:
        writer.paragraph(
            consistency_sentence(measurand), " The test is taken about their weighted mean."
        )
    findings = list(writer.findings_by_measurand.get(None, ()))  # On the comparison as a whole.
    if measurand.name is not None:
        findings += writer.findings_by_measurand.get(measurand.name, ())
    for remark in _remarks_beyond_details(measurand, findings):
        writer.paragraph(remark)

    if measurand.workings.method.estimator is None:
        return  # The KCRV comes from outside, so no result is in it or left out of it.
    if measurand.reference:
        write_members(writer, measurand)
    if left_out := left_out_table(measurand, partial(why_not_in_reference, writer, measurand)):
        writer.introduce_table("left out", f" says why the other results are not in the {name}.")
        writer.table(left_out, f"Not in the {name}", f"The results that are not in the {name}.")


def write_members(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write the table of the results in the KCRV."""
    name = writer.naming.reference
    writer.table(members_table(measurand), f"In the {name}", f"The results in the {name}.")


def _no_reference(measurand: MeasurandEvaluation) -> str:
    """Return the sentence that says why a measurand has no reference value."""
    if measurand.workings.reference_lab:
        return f"There is no reference value: {why_no_reference(measurand.workings)}."
    return _NO_KCRV


def _write_kcrv(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write how the KCRV was found, and then its value."""
    workings = measurand.workings
    _write_selection_rule(writer, [measurand])
    opening: list[Text] = [f"The {writer.naming.reference} is {_cited_method(writer, measurand)}"]
    if workings.method.estimator:  # The KCRV is drawn from the results.
        members = counted(len(workings.sample.members), "result")
        opening += [f" of {members}, those in ", writer.next_table]
    _write_method(writer, measurand, [opening, "."])

    value, u = kcrv_and_u(writer.comparison, measurand)
    equation = kcrv_equation(Scale(measurand.unit), value, u)
    writer.blocks.append(Formula([[equation, holds_for(measurand), "."]]))
    if details := _details(writer.comparison, measurand):
        writer.paragraph(details)
    if measurand.decision_tree:
        writer.paragraph(tree_sentence(measurand))


# Several measurands


def write_methods(writer: Writer) -> None:
    """Write each method once, with the remarks that concern no measurand in particular."""
    measurands = writer.evaluation.measurands
    with_kcrv = [measurand for measurand in measurands if measurand.reference]
    without_kcrv = [measurand for measurand in measurands if not measurand.has_equivalence]
    if measurands[0].has_own_references:
        _write_method(writer, measurands[0], prose(OWN_REFERENCES))

    _write_selection_rule(writer, with_kcrv)
    if any(measurand.decision_tree for measurand in measurands):
        citation = writer.cite("decision-tree")
        writer.paragraph(f"The NIST Decision Tree {citation} chose each measurand's method.")
    _write_each_method(writer, with_kcrv)
    if without_kcrv:
        names = listing(names_of(without_kcrv), _MOST_NAMES_WITHOUT_A_KCRV)
        lab = measurands[0].workings.reference_lab
        why = f"no result of {lab} qualifies" if lab else "fewer than two results qualify"
        writer.paragraph(f"There is no {writer.naming.reference} for {names}: {why}.")
    if any(measurand.consistency for measurand in measurands):
        writer.standard_paragraph(
            _PLACE,
            prose("The consistency of each measurand's results is tested by $chi^2$"),
            " about their weighted mean, at the 5\u00a0% level.",
        )
    for remark in _remarks(writer.findings_by_measurand.get(None, ())):
        writer.paragraph(remark)


def _write_each_method(writer: Writer, measurands: Sequence[MeasurandEvaluation]) -> None:
    """Describe each method once. If there are several, name the measurands of each."""
    by_method: dict[str, list[MeasurandEvaluation]] = {}
    for measurand in measurands:
        by_method.setdefault(measurand.workings.method.name, []).append(measurand)
    name = writer.naming.reference
    for group in by_method.values():
        if len(by_method) == 1:
            subject = f"Each {name}"
        else:
            subject = f"For {listing(names_of(group), _MOST_NAMES_FOR_A_METHOD)}, the {name}"
        _write_method(writer, group[0], f"{subject} is {_cited_method(writer, group[0])}.")


def write_figures(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write one paragraph on the KCRV of a measurand whose method `write_methods` has stated."""
    sentences: list[Text] = []
    if measurand.reference:
        sentences.append(_kcrv_sentences(writer, measurand))
    elif not measurand.has_own_references:
        sentences.append(_no_reference(measurand))
    if measurand.consistency:
        sentences.append(consistency_sentence(measurand))
    kcrv_is_from_results = measurand.reference and measurand.workings.method.estimator
    if kcrv_is_from_results:
        sentences += _left_out_sentences(writer, measurand)
    findings = writer.findings_by_measurand.get(measurand.name, ())
    sentences += _remarks_beyond_details(measurand, findings)
    if sentences:
        writer.paragraph(joined(sentences, " "))


def _kcrv_sentences(writer: Writer, measurand: MeasurandEvaluation) -> Text:
    """Return the KCRV, the number of results in it, and its details."""
    workings = measurand.workings
    text: list[Text] = [
        f"The {writer.naming.reference} is ",
        concise_kcrv(writer.comparison, measurand),
        holds_for(measurand),
    ]
    if workings.method.estimator:  # The KCRV is drawn from the results.
        text.append(f", from {counted(len(workings.sample.members), 'result')}")
    text += [". ", _details(writer.comparison, measurand)]
    if measurand.decision_tree:
        text += [" ", tree_sentence(measurand)]
    return text


def _left_out_sentences(writer: Writer, measurand: MeasurandEvaluation) -> Iterator[str]:
    """Yield a sentence for each reason that keeps laboratories' direct results out of the KCRV."""
    labs_by_reason: dict[str, list[str]] = {}
    for candidate in writer.publishable(measurand):
        ruling = candidate.reference  # Whether the result is in the KCRV, and why.
        # A result is displaced if another of its laboratory's is used, which needs no mention.
        if not (candidate.link or ruling.used or ruling.displaced):
            reason = why_not_in_reference(writer, measurand, candidate)
            labs_by_reason.setdefault(reason, []).append(candidate.lab)
    for reason, labs in labs_by_reason.items():
        yield f"Not in the {writer.naming.reference}: {listing(dict.fromkeys(labs))} ({reason})."
