"""The results of linked comparisons, and how each link was made."""

from collections.abc import Hashable
from typing import NamedTuple

from keycomp.documents.blocks import (
    Formula,
    Maths,
    Table,
    Text,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import Scale, figure, percent, quantity, result_of, stated
from keycomp.english import listing
from keycomp.model.circulation import Reduction
from keycomp.model.links import LinkFactor
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.report import circulation
from keycomp.report.reasons import why_not_shown
from keycomp.report.writer import Writer
from keycomp.views import reported
from keycomp.views.circulation import referred_to
from keycomp.views.links import (
    factor_figure,
    linking_blocks,
    sharing_sentences,
    stated_factor,
    unit_of_factor,
    used_links,
)

_DIGITS_OF_A_FACTOR = 6
_NOT_REPORTED = ("", "", "", "")  # The cells of `_as_reported`.


class LinkMethod(NamedTuple):
    """How a link was made for one measurand, apart from its figures.

    Measurands with equal methods share one explanation. So this must hold everything that can
    differ between measurands in a paragraph of `write_linked_results` that has no figures.
    """

    code: str
    linking_results: tuple[str, ...]
    ratio_count: int
    is_propagated: bool
    is_offset: bool
    has_relative_uncertainty: bool
    sharing: str  # What is said of the errors that a linking laboratory has in both.
    fit: Hashable  # From `_shape_of_fit`. None unless the linked comparison is a circulation.


def link_methods(measurand: MeasurandEvaluation) -> tuple[LinkMethod, ...]:
    """Return the method of each link that gives this measurand a result.

    If two measurands have equal methods, the report explains their links only once.
    """
    return tuple(
        LinkMethod(
            code=factor.link.code,
            linking_results=_linking_results(factor),
            ratio_count=len(factor.through),
            is_propagated=factor.propagated,
            is_offset=factor.offset is not None,
            has_relative_uncertainty=factor.u_rel is not None,
            sharing=sharing_sentences(factor),
            fit=_shape_of_fit(factor.reduction),
        )
        for factor in used_links(measurand)
    )


def _shape_of_fit(reduction: Reduction | None) -> Hashable:
    """Return a key that is equal for two fits if their paragraphs without figures are the same.

    `reduction` is the fit to a linked circulation, or None if the linked comparison is not one. The
    key tells whether two measurands can share one explanation of the link.
    """
    if reduction is None:
        return None
    # The account of the model quotes the test of any repeated measurements, and any uncertainty of
    # transfer.
    model_has_figures = reduction.solution.repeats or reduction.u_transfer
    if model_has_figures:
        # The model is then printed for each measurand. What remains to be shared is the sentence
        # that introduces the table of fitted terms, if there are any.
        return bool(reduction.parameters)
    # What the model's sentence states: the numbers of measurements and of artefacts, and what the
    # results are referred to.
    return len(reduction.rows), reduction.parameters, referred_to(reduction)


def _linking_results(factor: LinkFactor) -> tuple[str, ...]:
    """Return the names of the results that carry a link. A propagated link gives them no date."""
    return tuple(anchor.lab if factor.propagated else anchor.label for anchor in factor.anchors)


def write_linked_results(writer: Writer, measurand: MeasurandEvaluation) -> None:
    """Write how each link was made, and the table of its results.

    A plain link multiplies the results by one factor. A propagated link also carries the linking
    laboratories' own uncertainties into each result.
    """
    for factor in used_links(measurand):
        link = factor.link
        results = [result for result in writer.publishable(measurand) if result.link is link]
        if factor.propagated:
            _write_propagated_link(writer, measurand, factor)
            writer.introduce_table("linked results", " gives the linked results.")
            table = _propagated_results_table(writer, measurand, results)
        else:
            converts_to_bq_per_g = units.factor(link.unit, "Bq/g") is not None
            is_activity_per_mass = writer.is_sir and converts_to_bq_per_g
            symbol = "(A/m)" if is_activity_per_mass else "y"
            _write_plain_link(writer, measurand, factor, symbol)
            table = _plain_results_table(writer, measurand, factor, results, symbol)
        is_y_printed = not (factor.propagated or link.already_linked)
        has_k = is_y_printed and any(one.measurements[0].details.k_reported for one in results)
        key = prose(f" {reported.KEY}.") if has_k else ""
        writer.table(
            table, "Linked results", f"The results of {link.code}, linked.", key, of=link.code
        )


def _opening(factor: LinkFactor) -> str:
    """Return the sentence that names the linked comparison and the results that link it."""
    how = f"through {listing(_linking_results(factor))}" if factor.anchors else "to this one"
    return f"The comparison {factor.link.code} of {factor.link.year} is linked {how}."


# A plain link multiplies each result by a factor L, with one uncertainty for them all.


def _write_plain_link(
    writer: Writer, measurand: MeasurandEvaluation, factor: LinkFactor, symbol: str
) -> None:
    """Explain a link by a factor. `symbol` stands for a result as it was reported."""
    uncertainty = _uncertainty_sentence(factor)
    if factor.link.already_linked:
        supplied: Text = ["Its results, in ", writer.next_table, ", were supplied already linked."]
        writer.paragraph(_opening(factor), " ", supplied, " ", uncertainty)
        return

    if factor.link.factor:  # The record states L, so no linking laboratory gave it.
        origin = "which was determined separately"
    else:
        origin = f"the ratio of the direct result $x_l$ to ${symbol}_l$"
        if len(factor.through) > 1:
            origin += ", averaged over the linking laboratories"
    writer.paragraph(
        _opening(factor),
        prose(f" Each of its results ${symbol}_i$ is multiplied by the factor $L$, {origin}:"),
    )
    size = _size_of_factor(factor, measurand.unit)
    writer.blocks.append(
        Formula([[Maths(f"x_i = {symbol}_i L"), ", with ", Maths("L = "), size, "."]])
    )
    writer.paragraph(uncertainty, " ", writer.next_table, " gives the linked results.")


def _size_of_factor(factor: LinkFactor, unit: str | None) -> Text:
    """Return L with its units: as it was stated, unless it also converts a prefix.

    `factor.value` is the L that was applied, which includes any conversion such as from kBq to MBq.
    `link.factor` is the L that the record states, if it states one. `unit` is the measurand's.
    """
    link = factor.link
    converts_a_prefix = units.factor(link.unit, unit) not in (None, 1)  # None: unlike units.
    if link.factor and not converts_a_prefix:
        return stated_factor(factor, unit)
    return [factor_figure(factor, _DIGITS_OF_A_FACTOR), unit_of_factor(factor, unit)]


def _uncertainty_sentence(factor: LinkFactor) -> Text:
    """Return the sentence that gives the link's uncertainty, or says that none is stated."""
    if factor.u_rel is not None:
        opening = ["The link has a relative standard uncertainty of ", percent(factor.u_rel)]
    elif factor.link.u_link:
        opening = ["The link has a standard uncertainty of ", quantity(factor.link.u_link)]
    else:
        return "The uncertainty of the link is not stated."
    return [opening, prose(", which is part of each $u_i$.")]


def _plain_results_table(
    writer: Writer,
    measurand: MeasurandEvaluation,
    factor: LinkFactor,
    results: list[Candidate],
    symbol: str,
) -> Table:
    """Return the linking laboratories and then the others, each as reported and as linked."""
    scale = Scale(measurand.unit)
    columns = [
        text_column("Laboratory"),
        number_column(Scale(factor.link.unit).heading(f"{symbol}_i")),
        *reported.expanded_columns(factor.link.unit),
        number_column([Maths("u_rel"), "\u00a0/\u00a0%"]),
        number_column(scale.heading("x_i")),
        number_column(scale.heading("u_i")),
        text_column("Remark"),
    ]
    rows: list[list[Text]] = []
    for linking in factor.through:  # Each has a direct result, and a value in the linked one.
        direct = linking.direct
        as_reported: tuple[Text, ...] = (stated(linking.value), "", "", "")
        rows.append([direct.lab, *as_reported, *result_of(direct), "linking laboratory"])
    for result in results:
        if result.value is None or result.u is None:
            continue
        # Results that were supplied already linked have no value from before the link.
        as_reported = _NOT_REPORTED if factor.link.already_linked else _as_reported(result)
        remark = why_not_shown(writer, measurand, result)
        rows.append([result.lab, *as_reported, *result_of(result), remark])
    return Table.of(columns, rows)


def _as_reported(result: Candidate) -> tuple[Text, ...]:
    """Return a linked result's own value, any U with its k, and its relative u in per cent.

    The cells are empty if the value or its uncertainty is missing or zero.
    """
    row = result.measurements[0]
    u = row.standard_uncertainty
    if not (row.value and u):
        return _NOT_REPORTED
    expanded = reported.as_reported(row)
    return stated(row.value), expanded.U, expanded.k, figure(100 * u / abs(row.value))


# A propagated link carries the linking laboratories' own uncertainties into each result.


def _write_propagated_link(
    writer: Writer, measurand: MeasurandEvaluation, factor: LinkFactor
) -> None:
    """Write the linked comparison's measurements, any fit to them, and the parts of the link."""
    code = factor.link.code
    writer.paragraph(_opening(factor))
    circulation.write_measurements(writer, measurand, factor.link)
    if factor.reduction:  # The linked comparison is a circulation, and this is its fit.
        caption = f"The travelling standards of {code}"
        if factor.offset is None:  # The link is by a factor, and not by an offset.
            caption += ", multiplied by the link's factor"
        circulation.write_model_and_test(writer, factor.reduction)
        circulation.write_fitted_terms(
            writer,
            factor.reduction,
            artefacts=(),
            unit=measurand.unit,
            caption=f"{caption}.",
            link_code=code,
        )
    method, agreement, formula, table = linking_blocks(factor, measurand.unit)
    explanation = [method, agreement]
    writer.paragraph(
        explanation, " ", writer.next_table, " gives each linking laboratory's results."
    )
    writer.blocks.append(formula)
    writer.table(table, "Linking laboratories", f"The laboratories that link {code}.", of=code)


def _propagated_results_table(
    writer: Writer, measurand: MeasurandEvaluation, results: list[Candidate]
) -> Table:
    """Return the table of the results that a propagated link has brought in."""
    scale = Scale(measurand.unit)
    columns = [
        text_column("Laboratory"),
        number_column(scale.heading("x_i")),
        number_column(scale.heading("u_i")),
        text_column("Remark"),
    ]
    rows = [
        [result.lab, *result_of(result), why_not_shown(writer, measurand, result)]
        for result in results
        if result.terms  # The link has made each result that it carried a sum of such terms.
    ]
    return Table.of(columns, rows)
