"""The letter that asks a laboratory to check its result.

By the CIPM's guide to comparisons, it may tell neither the size nor the sign of the anomaly. So it
holds nothing but what that laboratory itself reported.
"""

from collections.abc import Iterator

from keycomp.errors import require_known
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurement
from keycomp.quantities.notation import Quantity

_LETTER = """\
To {lab}: please check your results in {comparison}

Dear colleagues,

Before any results are circulated, we ask you to check yours for slips in transcription, \
arithmetic or units, and to check the uncertainty budget. We have recorded the following; a number \
in brackets is a standard uncertainty.

{results}

A result of yours appears to be anomalous. By the CIPM's rules for comparisons, we can tell you \
nothing more about it. If you find a numerical error, please send us the corrected result with its \
cause. Otherwise your results stand as they are.

The pilot laboratory
"""


def request_to_check(comparison: Comparison, name: str) -> str:
    """Return the letter to the laboratory with this name.

    It lists every measurand, since naming only some would hint at where the anomaly lies.
    """
    acronym = comparison.current(name)  # `name` may be a former one.
    lab = require_known(acronym, comparison.entrants, "result from")  # Refuses an unknown name.
    lines = dict.fromkeys(_result_lines(comparison, lab))  # In order, without repeats.
    return _LETTER.format(
        lab=lab,
        comparison=f"the comparison {comparison.code}" if comparison.code else "our comparison",
        results="\n".join(lines),
    )


def _result_lines(comparison: Comparison, lab: str) -> Iterator[str]:
    """Yield a line for each of the laboratory's measurements, direct or linked.

    A line is '- measurand, artefact, date: value', without the parts that are not known.
    """
    tables = [(each.name, each.unit, each.submissions) for each in comparison.measurands]
    tables += [(link.code, link.unit, link.results) for link in comparison.links]
    for title, unit, submissions in tables:
        for submission in submissions:
            if comparison.current(submission.lab) != lab:
                continue
            day = submission.measured.day if submission.measured else None
            for measurement in submission.measurements:
                label = _join_given(", ", title, measurement.details.artefact, day)
                reported = _reported_value(comparison, measurement, unit)
                value = reported.with_own_digits if reported else None
                yield "- " + _join_given(": ", label, value)


def _reported_value(
    comparison: Comparison, measurement: Measurement, unit: str | None
) -> Quantity | None:
    """Return the figure that the laboratory itself reported, if the record has it."""
    if comparison.nuclide:
        # In the SIR the value is what the BIPM measured, and the laboratory could compare it with
        # the published KCRV. What it reported is only the activity of its ampoule.
        return measurement.details.activity
    if measurement.value is None:
        return None
    # An uncertainty that was only calculated from its parts was not reported, so it is left out.
    u = measurement.standard_uncertainty if measurement.u else None
    return Quantity(measurement.value, u, unit)


def _join_given(separator: str, *parts: str | None) -> str:
    return separator.join(part for part in parts if part)
