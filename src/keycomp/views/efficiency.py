"""The efficiency curve's fit and its predictions, for a person and for a program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, fixed, percent
from keycomp.formats.export.json_output import Json, finding_json
from keycomp.model.comparison import FORMAT
from keycomp.model.nuclear import ReferenceValue
from keycomp.quantities import units
from keycomp.sir.efficiency import Efficiency, Prediction, data_used
from keycomp.views.summary import findings_section


@dataclass(frozen=True)
class Check:
    """A reference value against the curve. Deviations are relative: curve / reference - 1."""

    nuclide: str
    value: float
    u: float
    residual: float
    u_stated: float  # Of the reference value and the emission data.
    leave_one_out: float | None
    u_leave_one_out: float | None


def check_of(efficiency: Efficiency, reference: ReferenceValue, unseen: Prediction | None) -> Check:
    fitted, value = efficiency.predict(reference.nuclide), float(reference.value)
    own = float(reference.u) / value
    return Check(
        reference.nuclide,
        value,
        float(reference.u),
        fitted.value / value - 1,
        float(np.hypot(own, fitted.u_emission)),
        unseen.value / value - 1 if unseen else None,
        float(np.hypot(own, unseen.u / unseen.value)) if unseen else None,
    )


def _validation(checks: Sequence[Check]) -> tuple[float | None, int, int]:
    """The median leave-one-out error, and how many of how many lie within k = 2."""
    pairs = [
        (abs(c.leave_one_out), c.u_leave_one_out) for c in checks if c.leave_one_out is not None
    ]
    median = float(np.median([error for error, _ in pairs])) if pairs else None
    return median, sum(error <= 2 * (u or 0) for error, u in pairs), len(pairs)


def fit_blocks(efficiency: Efficiency, checks: Sequence[Check]) -> Iterator[Block]:
    best, (low, high), scale = (
        efficiency.curves[0],
        efficiency.energies,
        Scale(efficiency.references.unit),
    )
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
                " to match the leave-one-out errors.",
            ],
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
        for c in checks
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
    median, within, count = _validation(checks)
    if median is not None:
        yield Paragraph(
            [
                "A residual is the curve's value over the reference value, less 1. Left out "
                "is the same "
                "from a whole new fit without that nuclide. The median leave-one-out error is ",
                percent(median),
                f", and {within} of {count} lie within twice their uncertainty.",
            ]
        )
    else:
        yield Paragraph("There are too few nuclides to leave one out.")
    yield from findings_section(efficiency.findings)


def fit_json(efficiency: Efficiency, checks: Sequence[Check]) -> Json:
    energy = np.geomspace(*efficiency.energies, 60)
    value, u_rel = efficiency.at(energy)
    return {
        "format": FORMAT,
        "unit": efficiency.references.unit,
        "data": data_used(efficiency),
        "excess_scatter": efficiency.scatter,
        "median_leave_one_out": _validation(checks)[0],
        "nuclides": [asdict(check) for check in checks],
        "curve": {
            "energy_keV": energy.tolist(),
            "efficiency": value.tolist(),
            "u_rel": u_rel.tolist(),
        },
        "findings": [finding_json(finding) for finding in efficiency.findings],
    }


def _in_kbq(efficiency: Efficiency) -> Scale:
    return (
        Scale("kBq", factor)
        if (factor := units.factor(efficiency.references.unit, "kBq"))
        else Scale(efficiency.references.unit)
    )


def _parts(prediction: Prediction) -> dict[str, float]:
    return {
        "fit": prediction.u_fit,
        "emission": prediction.u_emission,
        "scatter": prediction.u_scatter,
    }


def prediction_blocks(
    efficiency: Efficiency, prediction: Prediction, own: ReferenceValue | None
) -> Iterator[Block]:
    scale, name = (
        _in_kbq(efficiency),
        "response" if efficiency.references.responses else "equivalent activity",
    )
    yield Heading(f"{prediction.nuclide}: the predicted {name}")
    yield Paragraph(
        [
            scale.concise(prediction.value, prediction.u),
            ", a relative standard uncertainty of ",
            percent(prediction.u / prediction.value),
            ".",
        ]
    )
    names = ("the fit", "the emission data", "the excess scatter, and the widening")
    yield Table(
        ["From", "u / %"],
        [[n, fixed(100 * u, 2)] for n, u in zip(names, _parts(prediction).values(), strict=True)],
        "lr",
    )
    if own:
        yield Paragraph(
            [
                "Its own reference value, ",
                scale.concise(own.value, own.u),
                ", is left out of the fit.",
            ]
        )
    yield Paragraph(data_used(efficiency, prediction))
    yield from findings_section([*prediction.findings, *efficiency.findings])


def prediction_json(efficiency: Efficiency, prediction: Prediction) -> Json:
    scale = _in_kbq(efficiency)
    return {
        "format": FORMAT,
        "nuclide": prediction.nuclide,
        "value": scale.scaled(prediction.value),
        "u": scale.scaled(prediction.u),
        "unit": scale.unit,
        "u_rel": _parts(prediction),
        "fitted_to": [reference.nuclide for reference in efficiency.used],
        "data": data_used(efficiency, prediction),
        "findings": [finding_json(f) for f in (*prediction.findings, *efficiency.findings)],
    }
