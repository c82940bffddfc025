"""The efficiency curve's fit and its predictions."""

from collections.abc import Iterator

import numpy as np

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, fixed, percent
from keycomp.messages.wording import Wording
from keycomp.sir.efficiency import data_used
from keycomp.studies.chamber import CheckedCurve, Predicted
from keycomp.views.findings import doubts_section, findings_section


def fit_blocks(checked: CheckedCurve, wording: Wording) -> Iterator[Block]:
    efficiency, errors = checked.fit, checked.errors
    best, (low, high) = efficiency.curves[0], efficiency.energies
    scale = Scale(efficiency.references.unit)
    yield from doubts_section(checked.findings, wording)
    yield Heading("The efficiency curve")
    yield Paragraph(f"{data_used(efficiency)} They cover {low:.0f} keV to {high:.0f} keV.")
    yield Paragraph(
        [
            prose(
                "$ln(eps / E)$ is a polynomial in $ln E$, less $(E_0 / E)^p$. "
                "Cross-validation gives most weight, "
                f"{100 * efficiency.weights[0]:.0f}\u00a0%, to degree {best.degree} with $p$ = "
                f"{best.power} and $E_0$ = "
            ),
            [
                fixed(float(np.exp(best.parameters[-2])), 0),
                "\u00a0keV. The excess scatter is ",
                percent(efficiency.scatter),
                ", and uncertainties are widened by the factor ",
                fixed(efficiency.widening**0.5, 2),
                " to cover the leave-one-out errors.",
            ],
        ]
    )
    gain, u_gain = efficiency.positron_factor
    yield Paragraph(
        [
            "The response to a positron's 511\u00a0keV photons has a factor, which changes it by ",
            percent(gain),
            " for each MeV of the end point, with a standard uncertainty of ",
            percent(u_gain),
            f". {efficiency.positron_basis}",
        ]
    )
    rows: list[list[Text]] = [
        [
            c.nuclide,
            *scale.result(c.value, c.u),
            *(
                "" if f is None else fixed(100 * f, 2)
                for f in (c.residual, c.u_stated, c.leave_one_out, c.u_leave_one_out)
            ),
        ]
        for c in checked.nuclides
    ]
    header: list[Text] = [
        "Nuclide",
        ["Value", scale.per_unit],
        Maths("u"),
        "Residual / %",
        "u / %",
        "Left out / %",
        "u / %",
    ]
    yield Table(header, rows, "lrrrrrr")
    if (median := checked.median_leave_one_out) is not None:
        within = sum(error <= 2 * u for error, u in errors)
        yield Paragraph(
            [
                "A residual is the curve's value over the reference value, less 1. Left out "
                "is the same "
                "from a whole new fit without that nuclide. The median leave-one-out error is ",
                percent(median),
                f", and {within} of {len(errors)} lie within twice their uncertainty.",
            ]
        )
    else:
        yield Paragraph("There are too few nuclides to leave one out.")
    yield from findings_section(checked.findings, wording)


def prediction_blocks(found: Predicted, wording: Wording) -> Iterator[Block]:
    scale = Scale(found.unit)
    name = "response" if found.fit.references.responses else "equivalent activity"
    yield from doubts_section(found.findings, wording)
    yield Heading(f"{found.nuclide}: the predicted {name}")
    value, relative = scale.concise(found.value, found.u), percent(found.u / found.value)
    yield Paragraph([value, ", a relative standard uncertainty of ", relative, "."])
    names = ("the fit", "the emission data", "the excess scatter, and the widening")
    parts = zip(names, found.u_rel.values(), strict=True)
    yield Table(["From", "u / %"], [[name, fixed(100 * u, 2)] for name, u in parts], "lr")
    if own := found.left_out:
        value = scale.concise(found.converted(own.value), found.converted(own.u))
        yield Paragraph(["Its own reference value, ", value, ", is left out of the fit."])
    yield Paragraph(data_used(found.fit, found.workings))
    yield from findings_section(found.findings, wording)
