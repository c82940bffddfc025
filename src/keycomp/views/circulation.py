"""Travelling standards in words: the artefacts, the rows, and a laboratory's result from them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from keycomp.documents.blocks import Block, Formula, Maths, Paragraph, Table, Text, joined, prose
from keycomp.documents.scale import Scale, fixed, quantity, stated
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import UNDECIDED, Candidate
from keycomp.quantities.notation import as_figure, last_place
from keycomp.quantities.rounding import significant
from keycomp.views.method_text import chi_squared

OWN_U = (
    "The weights come from $u_own$, the root mean square of the uncertainties of a laboratory's "
    "measurements, so they do not depend on the artefact or the date to which results are referred."
)


def reduction_of(measurand: MeasurandEvaluation, c: Candidate) -> Reduction | None:
    """The circulation that a submission is part of."""
    if c.link is None:
        return measurand.workings.reduction
    return next((f.reduction for f in measurand.workings.links if f.link is c.link), None)


def rows_behind(measurand: MeasurandEvaluation, c: Candidate) -> list[Candidate]:
    """The laboratory's fitted rows, or else the result itself."""
    reduction = reduction_of(measurand, c)
    return [r for r in reduction.rows if r.lab == c.lab] if reduction and c.terms else [c]


def reported(measurand: MeasurandEvaluation, c: Candidate) -> list[Candidate]:
    """For `rows_table`: only what takes no part keeps its reason."""
    rows = rows_behind(measurand, c)
    return [replace(row, equivalence=UNDECIDED) for row in rows] if c.terms else rows


def name_of(c: Candidate) -> str:
    """A result from a circulation has no one date."""
    return c.lab if c.terms and not c.link else c.label


def period(measurand: MeasurandEvaluation, c: Candidate) -> str:
    days = [r.measured.day for r in rows_behind(measurand, c) if r.measured]
    if not days:
        return c.measured.day if c.measured else ""
    return " to ".join(dict.fromkeys([days[0], days[-1]]))


def referred_to(reduction: Reduction) -> str:
    """'R1 on 2020-01-15'. A standard that does not drift needs no date."""
    when = f" on {reduction.at.day}" if reduction.at and reduction.settings.drift != "none" else ""
    return (reduction.reference or "the travelling standard") + when


def model_sentence(reduction: Reduction) -> Text:
    settings, count = reduction.settings, len(reduction.starts)
    what = f"{count} artefacts" if count > 1 else "one artefact"
    drift = "no drift" if settings.drift == "none" else f"a {settings.drift} drift"
    text: list[Text] = [
        f"The {len(reduction.rows)} measurements of {what} are fitted by least squares, with "
        f"{drift}. Each laboratory's result is referred to {referred_to(reduction)}."
    ]
    if settings.u_transfer:
        text += [" Each measurement has a further uncertainty of ", quantity(settings.u_transfer)]
        text += [" for the transfer."]
    return text


def repeats_sentence(reduction: Reduction) -> Text:
    if (test := reduction.solution.repeats) is None:
        return "The fit cannot be tested, because no measurement is repeated more than it needs."
    verdict = "agree" if test.consistent else "do not agree"
    return ["Repeats: ", chi_squared(test), f". They {verdict} with the fit."]


def artefacts_table(reduction: Reduction, artefacts: Sequence[Artefact], unit: str | None) -> Table:
    """Without `artefacts`, as in a link or with no KCRV, only the fit's own terms are known."""
    scale, bare, solution = Scale(unit), Scale(None), reduction.solution
    fitted = {
        column: bare.concise(float(b), float(variance) ** 0.5)
        for column, b, variance in zip(
            reduction.columns, solution.parameters, solution.of_parameters.diagonal(), strict=True
        )
    }
    values = {(a.name, 0): bare.concise(a.value, a.u) for a in artefacts}
    for a in artefacts:  # These have the Birge factor, if there is one.
        for power, b, u in ((1, a.drift, a.u_drift), (2, a.curvature, a.u_curvature)):
            if b is not None and u is not None:
                values[a.name, power] = bare.concise(b, u)
    cells = values or {(reduction.reference, 0): "0", **fitted}
    rows: list[list[Text]] = [
        [
            name or "the standard",
            start.day if start and reduction.settings.drift != "none" else "",
            *(cells.get((name, power), "") for power in range(3)),
        ]
        for name, start in reduction.starts.items()
    ]
    first = "Value" if artefacts else f"Less {reduction.reference or 'itself'}"
    names = (first, "Drift per year", "Term per year squared")
    return Table(["Artefact", "On", *([name, scale.per_unit] for name in names)], rows, "llrrr")


def rows_table(rows: Iterable[Candidate], unit: str | None) -> Table:
    """As they were reported, in their own table's unit, and with the reason if not fitted."""
    scale, lines = Scale(unit), list[list[Text]]()
    for c in rows:
        for m in c.measurements:
            when, u, u_sys = m.details.when(c.measured), m.standard_uncertainty, m.details.u_sys
            figures: Sequence[Text] = (stated(m.value), stated(u))
            if m.value is not None and u and len(u.as_tuple().digits) > 4:  # It was calculated.
                figures = scale.result(m.value, u)
            if u_sys and len(u_sys.as_tuple().digits) > 4:
                u_sys = significant(u_sys)
            day, name = when.day if when else "", m.details.artefact or ""
            lines.append([c.lab, name, day, *figures, stated(u_sys), c.equivalence.reason])
    header = ["Laboratory", "Artefact", "Measured", *map(scale.heading, ("y", "u", "u_sys"))]
    return Table([*header, "Remark"], lines, "lllrrrl")


def corrections_table(reduction: Reduction, unit: str | None) -> Table:
    scale = Scale(unit)
    rows = [
        [c.lab, *_steps(reduction, c, 2), scale.result(0, c.u or 0)[1]] for c in reduction.results
    ]
    names = ([name, scale.per_unit] for name in ("Mean", "Drift", "Joining"))
    return Table(["Laboratory", *names, *map(scale.heading, ("x_i", "u_i"))], rows, "lrrrrr")


def _steps(reduction: Reduction, c: Candidate, digits: int) -> list[Text]:
    """The mean, what is added for drift and for joining where those are fitted, and the result."""
    drift, joining = map(as_figure, reduction.corrections(c.lab))
    decimals, value = -last_place(significant(c.u or 1, digits)), c.value or as_figure(0)
    return [
        fixed(value - drift - joining, decimals),
        fixed(drift, decimals) if reduction.settings.drift != "none" else "",
        fixed(joining, decimals) if len(reduction.starts) > 1 else "",
        fixed(value, decimals),
    ]


def derivation(reduction: Reduction, lab: str, unit: str | None, symbol: str) -> Iterator[Block]:
    i, scale = reduction.position(lab), Scale(unit)
    *steps, value = _steps(reduction, reduction.results[i], 4)
    names = (
        "The least-squares mean of its measurements",
        "The correction for the drift",
        f"The joining of the loops, to bring it to {reduction.reference}",
    )
    yield Paragraph(model_sentence(reduction))
    lines: list[Text] = [
        [name, ": ", scale.with_unit(step)] for name, step in zip(names, steps, strict=True) if step
    ]
    terms = joined([["(", s, ")"] if j else s for j, s in enumerate(steps) if s], " + ")
    total: Text = [terms, " = "] if len(lines) > 1 else ""
    yield Formula([*lines, [Maths(f"{symbol} = "), total, scale.with_unit(value)]])
    if symbol == "x_i":
        yield Paragraph([prose("Its $u_own$ is "), scale.amount(reduction.own_u[i], 3), "."])
