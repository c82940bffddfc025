"""Links in words: how the results of another comparison are brought into this one.

A linked result is x_i = y_i L, or x_i = y_i + h. In the SIR the factor L has only the uncertainty
of the SIR's own measurements. A propagated link carries that of its linking laboratories, which
are those that took part in both comparisons. A `LinkFactor` lists their results in this comparison
as `anchors`, and their pairs of results as `through`. Its `link` is what the record says.
"""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from keycomp.documents.blocks import (
    Block,
    Formula,
    Maths,
    Paragraph,
    Table,
    Text,
    joined,
    number_column,
    prose,
    text_column,
)
from keycomp.documents.scale import (
    Scale,
    decimals_for,
    digits_for,
    figure,
    fixed,
    percent,
    quantity,
    stated,
)
from keycomp.english import listing
from keycomp.model.links import LinkFactor
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import as_figure
from keycomp.views import circulation
from keycomp.views.method_text import chi_squared

_BOTH_TABLES = 2
_SAME_U = 1e-4  # Relative: two uncertainties as near as this are printed alike.


def used_links(measurand: MeasurandEvaluation) -> list[LinkFactor]:
    """Return the links through which at least one of the measurand's results comes."""
    codes = {result.comparison for result in measurand.results if result.linked}
    return [factor for factor in measurand.workings.links if factor.link.code in codes]


def link_sentence(factor: LinkFactor, measurand: MeasurandEvaluation) -> Text:
    """Return the sentence that says through whom, and by how much, a comparison is linked.

    There are three cases: the results were published already on this scale, the record states the
    factor, or the factor or offset was calculated from the linking laboratories.
    """
    link = factor.link
    unit = measurand.unit
    name = f"{link.code} ({link.year})"
    through = ""
    if factor.anchors:
        through = f" through {listing(linking.lab for linking in factor.anchors)}"
    if link.already_linked:
        return [f"{name} was given already linked{through}", _relative_uncertainty(factor), "."]
    if link.factor:
        value = stated_factor(factor, unit)
        return [f"{name} is linked by the stated factor ", Maths("L"), " = ", value, "."]
    return [f"{name} is linked{through}", how_linked(factor, unit)]


def factor_figure(factor: LinkFactor, least_digits: int = 6) -> Text:
    """Return L, with digits enough to reach the second of its uncertainty."""
    u = factor.value * (factor.u_rel or 0)
    return figure(factor.value, digits_for(factor.value, u, least_digits))


def how_linked(factor: LinkFactor, unit: str | None) -> Text:
    """Return the end of a sentence, ' by the offset h = ...', and the test of the link."""
    if factor.offset is not None:
        means: list[Text] = [" by the offset ", _offset(factor, unit)]
    else:
        value: Text = [factor_figure(factor), unit_of_factor(factor, unit)]
        means = [" by the factor ", Maths("L"), " = ", value, _relative_uncertainty(factor)]
    return [means, ".", _agreement(factor)]


def _relative_uncertainty(factor: LinkFactor) -> Text:
    if factor.u_rel is None:
        return ""
    return [", with a relative uncertainty of ", percent(factor.u_rel)]


def stated_factor(factor: LinkFactor, unit: str | None) -> list[Text]:
    """Return a factor as it was written, with its unit if it converts between unlike units."""
    link = factor.link
    assert link.factor is not None
    is_convertible = units.factor(link.unit, unit) is not None  # As Bq is to kBq, but not Bq/g.
    are_unlike = unit and link.unit and not is_convertible
    return [quantity(link.factor), unit_of_factor(factor, unit) if are_unlike else ""]


def unit_of_factor(factor: LinkFactor, unit: str | None) -> str:
    """Return the unit of L, such as ' kBq per MBq/g'. It has none beside values without a unit."""
    if factor.link.unit and not unit:
        return f" per {factor.link.unit}"
    if unit and factor.link.unit == "1":
        return f" {unit}"
    return f" {unit} per {factor.link.unit}" if factor.link.unit not in (None, unit) else ""


def _offset(factor: LinkFactor, unit: str | None) -> Text:
    """Return 'h = ...', with the offset's uncertainty if it has one."""
    scale = Scale(unit)
    h = factor.offset or 0
    value = scale.concise(h, factor.u_offset) if factor.u_offset else scale.amount(h, digits=6)
    return [Maths("h"), " = ", value]


def _agreement(factor: LinkFactor) -> Text:
    """Return the sentence on whether the linking laboratories agree, if that was tested."""
    test = factor.agreement
    if test is None:
        return ""
    verdict = "agree" if test.consistent else "do not agree"
    return [f" The linking laboratories {verdict}: ", chi_squared(test), "."]


def factor_derivation(factor: LinkFactor, result: Candidate, unit: str | None) -> Iterator[Block]:
    """Yield the calculation of a result that is linked by a factor which is not propagated.

    It says what the laboratory reported, y, and where L comes from. Then it works out L, x_i = y L
    and, where the relative uncertainties of y and L are both known, u_i.
    """
    link = factor.link
    if link.already_linked:
        yield Paragraph(f"The result comes from {link.code}, where it was given already linked.")
        return
    if result.why_stated:
        return  # Its value is a stated one, and was not calculated with the factor.
    reported = result.measurements[0]
    assert reported.value is not None
    assert result.value is not None
    if link.factor:
        origin: Text = ["The link's factor is stated: ", stated_factor(factor, unit), "."]
    else:
        labels = [linking.direct.label for linking in factor.through]
        origin = ["The link is made by ", joined(labels, last=" and "), "."]
    y = stated(reported.value)
    yield Paragraph([f"In {link.code} it reported ", Scale(link.unit).with_unit(y), ". ", origin])

    scale = Scale(unit)
    digits = digits_for(result.value, result.u)
    lines: list[Text] = [
        _factor_line(factor, unit, digits),
        [Maths("x_i = "), y, Maths(" * L = "), scale.amount(result.value, digits)],
    ]
    if reported.value and reported.standard_uncertainty and factor.u_rel is not None:
        u_rel = reported.standard_uncertainty / abs(reported.value)
        if result.u_transfer:
            u_rel = (u_rel**2 + (result.u_transfer / result.value) ** 2).sqrt()
        root: Text = ["[", _squared(u_rel), " + ", _squared(factor.u_rel), "]", Maths("^(1/2)")]
        lines += _factor_uncertainty_lines(factor, factor.u_rel)
        lines.append([Maths("u_i = x_i * "), root, " = ", scale.amount(result.u or 0, digits=4)])
    yield Formula(lines)


def _factor_line(factor: LinkFactor, unit: str | None, digits: int) -> Text:
    """Return the line that gives L as the mean of the linking laboratories' ratios.

    For example, 'L = (x_1 / y_1 + x_2 / y_2) / 2 = 1.25', in figures. A factor that the record
    states is followed by its unit, since there may be no ratios to show it.
    """
    ratios: list[Text] = [
        [stated(linking.direct.value), " / ", stated(linking.value)] for linking in factor.through
    ]
    line: list[Text] = [Maths("L = ")]
    if len(ratios) > 1:
        line += ["(", joined(ratios, " + "), f") / {len(ratios)}", " = "]
    elif ratios:
        line += [ratios[0], " = "]
    line.append(figure(factor.value, digits))
    if factor.link.factor:
        line.append(unit_of_factor(factor, unit))
    return line


def _factor_uncertainty_lines(factor: LinkFactor, u_rel: Decimal) -> Iterator[Text]:
    """Yield the lines that give u(L) / L from the SIR's uncertainty for each linking result.

    L is the mean of n ratios, so their independent uncertainties are added in quadrature and
    divided by n. The half-life's part is common to them all, and is added once. `u_rel` is the
    result, which was calculated elsewhere: this only shows the working.
    """
    count = len(factor.through)
    squares = joined([_squared(u) for u in factor.u_sir], " + ")
    working: Text
    if u_half_life := abs(factor.u_half_life):
        yield ["The half-life gives ", percent(u_half_life), ", which no other part repeats:"]
        of_mean: Text = ["[", squares, f"] / {count**2}"] if count > 1 else squares
        working = ["{", of_mean, " + ", _squared(u_half_life), "}", Maths("^(1/2) = ")]
    elif count == 1:
        working = Maths("u_SIR = ")
    elif factor.link.factor:  # A stated factor is not a mean, so there is no working to show.
        working = ""
    else:
        working = ["[", squares, "]", Maths("^(1/2)"), f" / {count} = "]
    yield [Maths("u(L) / L = "), working, percent(u_rel)]


def _squared(u_rel: float | Decimal) -> Text:
    return ["(", percent(u_rel), ")", Maths("^2")]


class LinkingBlocks(NamedTuple):
    """The account of a propagated link."""

    method: Text  # How the link is made.
    agreement: Text  # The test of the linking laboratories, which follows that.
    formula: Formula  # The offset or the factor that this gives.
    table: Table  # Each linking laboratory's part in it.


def linking_blocks(
    factor: LinkFactor, unit: str | None, *, shares_errors: bool = True
) -> LinkingBlocks:
    """Return the account of a propagated link, by an offset or by a ratio.

    Without `shares_errors`, a laboratory's results in the two comparisons are independent.
    """
    if factor.offset is not None:
        method = (
            "The offset $h$ is the mean of the differences $x_l - y_l$ between a linking "
            "laboratory's results in the two comparisons, weighted by their inverse variances."
        )
        if _weights_leave_out_a_fit(factor):
            method += (
                " Those are $u_0^2$, without the error of the circulation's fit, so that the "
                "weights do not depend on the artefact or the date to which results are referred."
            )
        line: Text = [Maths("x_i = y_i + h"), ", with ", _offset(factor, unit), "."]
    else:
        method = (
            "The factor $L$ is the mean of the ratios $x_l / y_l$ of a linking laboratory's "
            "results in the two comparisons."
        )
        u_rel = factor.u_rel or 0
        L = factor_figure(factor)
        line = [
            [Maths("x_i = y_i L"), ", with ", Maths("L = "), L, unit_of_factor(factor, unit)],
            [" and ", Maths("u(L) / L = "), percent(u_rel), "."],
        ]
    method += f" {sharing_sentences(factor, shares_errors=shares_errors)}"
    table = _linking_laboratories_table(factor, unit)
    return LinkingBlocks(prose(method), _agreement(factor), Formula([line]), table)


def sharing_sentences(factor: LinkFactor, *, shares_errors: bool = True) -> str:
    """Return whose two results share an error that cancels in a link, and what is propagated."""
    sharing = [linking for linking in factor.through if shares_errors and linking.are_correlated]
    if not sharing:
        return (
            "A linking laboratory's two results are taken as independent, and the uncertainties of "
            "both are propagated into every linked result."
        )
    labs = listing(linking.direct.lab for linking in sharing)
    all_have_u_sys = all(linking.tables_with_u_sys == _BOTH_TABLES for linking in sharing)
    example = ", such as $u_sys$," if all_have_u_sys else ""
    return (
        f"For {labs}, what the two results share{example} cancels as far as it is the same in "
        "both. The rest is propagated into every linked result."
    )


def _weights_leave_out_a_fit(factor: LinkFactor) -> bool:
    """Return whether an offset's weights come from another u than that of each difference."""
    return factor.offset is not None and any(
        not math.isclose(linking.u or 0, linking.u_without_fit or 0, rel_tol=_SAME_U)
        for linking in factor.through
    )


def _linking_laboratories_table(factor: LinkFactor, unit: str | None) -> Table:
    """Return each linking laboratory's two results, their difference or ratio, and its weight."""
    scale = Scale(unit)
    linked_scale = Scale(factor.link.unit or unit)
    columns = [
        text_column("Laboratory"),
        number_column(scale.heading("x_l")),
        number_column(linked_scale.heading("y_l")),
    ]
    if factor.offset is not None:
        columns += [number_column(scale.heading("(x_l - y_l)")), number_column(scale.heading("u"))]
    else:
        columns += [number_column(Maths("x_l / y_l")), number_column(Maths("u"))]
    shows_u_of_weights = _weights_leave_out_a_fit(factor)
    if shows_u_of_weights:
        columns.append(number_column(scale.heading("u_0")))
    columns.append(number_column("Weight"))
    rows = []
    for linking in factor.through:
        u = linking.direct.u or linking.u or 0  # It sets the last place of both results.
        x_l, _ = scale.result(linking.direct.value or 0, u)
        # y = x / L, so this rounds y_l to the same relative precision as x_l.
        u_on_linked_scale = as_figure(u) / abs(factor.value)
        y_l, _ = linked_scale.result(linking.value, u_on_linked_scale)
        row: list[Text] = [
            linking.direct.lab,
            x_l,
            y_l,
            *scale.result(linking.ratio, linking.u or 0),
        ]
        if shows_u_of_weights:
            _, u_0 = scale.result(linking.ratio, linking.u_without_fit or 0)
            row.append(u_0)
        rows.append([*row, fixed(linking.weight or 0, 3)])
    return Table.of(columns, rows)


def propagated_derivation(
    factor: LinkFactor, result: Candidate, unit: str | None, *, shares_errors: bool = True
) -> Iterator[Block]:
    """Yield the calculation of a result that comes through a propagated link.

    It shows any fit of the linked comparison's circulation, then how the link is made, and last x_i
    = y_i L or x_i = y_i + h in figures. There y_i is worked back from x_i.
    """
    x = result.value
    assert x is not None
    h = factor.offset  # None for a link by a factor.
    if factor.reduction:  # The linked comparison is a circulation, and this is its fit.
        # With a factor, the fit's figures are already multiplied by L.
        symbol = "y_i L" if h is None else "y_i"
        yield from circulation.derivation(factor.reduction, result.lab, unit, symbol)
    account = linking_blocks(factor, unit, shares_errors=shares_errors)
    yield Paragraph(
        [f"The result comes from {factor.link.code}. ", account.method, account.agreement]
    )
    yield account.table
    digits = digits_for(x, result.u)
    working: Text
    if h is None:
        working = [figure(x / factor.value, digits), Maths(" * "), figure(factor.value, digits)]
    else:
        # The terms end where their sum does, or a small sum of large terms would not add up.
        decimals = decimals_for(x or result.u or 1, digits)
        y, size = fixed(x - h, decimals), fixed(abs(h), decimals)
        working = [y, Maths(" - " if h < 0 else " + "), size]
    line: Text = [Maths("x_i = "), working, " = ", Scale(unit).amount(x, digits)]
    yield Formula([*account.formula.lines, line])
