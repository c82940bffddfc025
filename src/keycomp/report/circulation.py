"""A circulation's measurements, and the stability of its travelling standards."""

from collections.abc import Sequence
from dataclasses import replace

from keycomp.documents.blocks import Figure, prose
from keycomp.graphs import stability, style
from keycomp.graphs.drawing import stability_graph
from keycomp.model.circulation import Artefact, Reduction
from keycomp.model.comparison import Link
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.report.reasons import why_not_shown
from keycomp.report.writer import Writer
from keycomp.views import circulation, reported

_PANELS_ON_A_PAGE = 3


def write_measurements(
    writer: Writer, measurand: MeasurandEvaluation, link: Link | None = None
) -> None:
    """Write the table of every measurement of this comparison, or of a linked one."""
    rows = [
        _with_remark(writer, measurand, row)
        for row in writer.reported_rows(measurand)
        if row.link is link
    ]
    code = link.code if link else None
    # A linked comparison's rows are as it reported them, and so in its own unit if it has one.
    unit = link.unit if link and link.unit else measurand.unit
    of_link = f" of {code}" if link else ""
    writer.introduce_table(("measurements", code), f" gives every measurement{of_link}.")
    writer.table(
        circulation.rows_table(rows, unit),
        "Measurements",
        f"The measurements{of_link}.",
        prose(_key_to_measurements(rows)),
        of=code or "",
    )


def _with_remark(writer: Writer, measurand: MeasurandEvaluation, row: Candidate) -> Candidate:
    """Return a row whose ruling, which the table prints as a remark, is in the report's words."""
    remark = why_not_shown(writer, measurand, row)
    return replace(row, equivalence=row.equivalence._replace(reason=remark))


def _key_to_measurements(rows: Sequence[Candidate]) -> str:
    """Return the sentences that explain those columns of the table which have figures."""
    details = [measurement.details for row in rows for measurement in row.measurements]
    key = " $y$ is the value and $u$ its standard uncertainty."
    if any(one.k_reported for one in details):
        key += f" {reported.KEY}."
    if any(one.u_sys is not None for one in details):
        key += " $u_sys$ is the part of $u$ that a laboratory's measurements share."
    return key


def write_model_and_test(writer: Writer, reduction: Reduction) -> None:
    """State the model of the fit, and whether the repeated measurements agree with it."""
    writer.paragraph(
        circulation.model_sentence(reduction), " ", circulation.repeats_sentence(reduction)
    )


def write_standards(writer: Writer, measurand: MeasurandEvaluation, reduction: Reduction) -> None:
    """Write the fitted terms, the graphs of stability, and the corrections to the results.

    `reduction` is the fit to a circulation's measurements, which gives one result for each
    laboratory. The artefacts are its travelling standards.
    """
    # Their values are on the KCRV's scale, so there are none unless that is a weighted sum.
    artefacts = measurand.artefacts
    caption = "The travelling standards"
    if artefacts:
        caption += f", on the scale of the {writer.naming.reference}"
    write_fitted_terms(writer, reduction, artefacts, measurand.unit, f"{caption}.")
    for start in range(0, len(artefacts), _PANELS_ON_A_PAGE):
        _write_stability_graph(writer, measurand, artefacts[start : start + _PANELS_ON_A_PAGE])
    writer.introduce_table(
        "corrections",
        prose(
            " leads from each laboratory's measurements to its result $x_i$. That is their "
            "least-squares mean after any corrections, and its $u_i$ includes the uncertainty of "
            "the fit."
        ),
    )
    writer.table(
        circulation.corrections_table(reduction, measurand.unit),
        "Corrections",
        f"The measurements and the results, referred to {circulation.referred_to(reduction)}.",
    )


def write_fitted_terms(
    writer: Writer,
    reduction: Reduction,
    artefacts: Sequence[Artefact],
    unit: str | None,
    caption: str,
    link_code: str = "",
) -> None:
    """Write the table of the artefacts' values and drifts, if the fit gives any.

    `artefacts` are the standards with their values on the scale of the KCRV, and may be empty. The
    fit's `parameters` are its drifts and the differences between artefacts.
    """
    if not (artefacts or reduction.parameters):
        return
    text = " gives the fitted terms."
    if reduction.parameters:
        text += (
            " Only repeated measurements determine a drift or a difference between artefacts, "
            "since each laboratory has an effect of its own."
        )
    writer.introduce_table(("fitted terms", text), text)
    writer.table(
        circulation.artefacts_table(reduction, artefacts, unit), "Artefacts", caption, of=link_code
    )


def _write_stability_graph(
    writer: Writer, measurand: MeasurandEvaluation, artefacts: Sequence[Artefact]
) -> None:
    """Write a figure with a panel for each of these artefacts.

    The figure is drawn only when the report is rendered, in the file format that is then wanted.
    """
    panels = [(measurand, artefact) for artefact in artefacts]

    def image(ending: str) -> bytes:
        return stability_graph(writer.comparison, panels).to_bytes(ending)

    caption = (
        "The measurements of each standard that enter the fit, and its fitted value on the scale "
        f"of the {writer.naming.reference}. The bars and the band are standard uncertainties."
    )
    writer.paragraph(writer.next_figure, " shows the measurements beside the fit.")
    writer.figure(
        Figure(image, style.WIDTH, stability.HEIGHT * len(panels), caption),
        "Stability",
        of=artefacts[0].name or "",
    )
