"""Links that carry their laboratories' own uncertainties, by an offset or by a ratio."""

from collections.abc import Iterator

from keycomp.documents.blocks import Block, Formula, Maths, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, digits_for, figure, fixed, percent
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.views.circulation import derivation
from keycomp.views.method_text import chi_squared


def offset(factor: LinkFactor, unit: str | None) -> Text:
    scale, h = Scale(unit), factor.offset or 0
    size = scale.concise(h, factor.u_offset) if factor.u_offset else scale.amount(h, 6)
    return [Maths("h"), " = ", size]


def agreement(factor: LinkFactor) -> Text:
    if (test := factor.agreement) is None:
        return ""
    verdict = "agree" if test.consistent else "do not agree"
    return [f" The linking laboratories {verdict}: ", chi_squared(test), "."]


def linking_blocks(factor: LinkFactor, unit: str | None) -> tuple[Text, Formula, Table]:
    """How the link is made, what it comes to, and each linking laboratory's part."""
    scale, theirs = Scale(unit), Scale(factor.link.unit or unit)
    if factor.offset is not None:
        how = (
            "The offset $h$ is the mean of the differences $x_l - y_l$ between a linking "
            "laboratory's results here and there, weighted by their inverse variances."
        )
        line: Text = [Maths("x_i = y_i + h"), ", with ", offset(factor, unit), "."]
        header = [scale.heading("(x_l - y_l)"), scale.heading("u")]
    else:
        how = (
            "The factor $L$ is the mean of the ratios $x_l / y_l$ of a linking laboratory's "
            "results here and there."
        )
        size = figure(factor.value, digits_for(factor.value, factor.value * (factor.u_rel or 0)))
        per = f" {unit} per {factor.link.unit}" if unit and factor.link.unit else ""
        line = [Maths("x_i = y_i L"), ", with ", Maths("L = "), size, per, " and "]
        line = [line, Maths("u(L) / L = "), percent(factor.u_rel or 0), "."]
        header = [Maths("x_l / y_l"), Maths("u")]
    how += (
        " The part $u_sys$ that those two results share cancels. The rest is propagated into "
        "every linked result."
    )
    rows: list[list[Text]] = []
    for r in factor.through:
        u = r.direct.u or 0
        rows.append(
            [
                r.direct.lab,
                scale.result(r.direct.value or 0, u)[0],
                theirs.result(r.value, u / abs(factor.value))[0],
                *scale.result(r.ratio, r.u or 0),
                fixed(r.weight or 0, 3),
            ]
        )
    header = ["Laboratory", scale.heading("x_l"), theirs.heading("y_l"), *header, "Weight"]
    return [prose(how), agreement(factor)], Formula([line]), Table(header, rows, "lrrrrr")


def linked_derivation(factor: LinkFactor, c: Candidate, unit: str | None) -> Iterator[Block]:
    assert c.value is not None
    scale, digits, h = Scale(unit), digits_for(c.value, c.u), factor.offset
    if factor.reduction:
        yield from derivation(factor.reduction, c.lab, unit, "y_i L" if h is None else "y_i")
    how, formula, table = linking_blocks(factor, unit)
    yield Paragraph([f"The result comes from {factor.link.code}. ", how])
    yield table
    steps: list[Text]
    if h is None:
        steps = [figure(c.value / factor.value, digits), Maths(" * "), figure(factor.value, digits)]
    else:
        steps = [
            figure(c.value - h, digits),
            Maths(" - " if h < 0 else " + "),
            figure(abs(h), digits),
        ]
    yield Formula([*formula.lines, [Maths("x_i = "), steps, " = ", scale.amount(c.value, digits)]])
