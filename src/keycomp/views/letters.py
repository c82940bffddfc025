"""The note that asks a laboratory to check its result.

The CIPM's guide to comparisons has it tell neither the size nor the sign of the anomaly, so it
holds nothing but what that laboratory itself reported.
"""

from keycomp.errors import require_known
from keycomp.model.comparison import Comparison
from keycomp.quantities.notation import Quantity


def request_to_check(comparison: Comparison, name: str) -> str:
    """It lists every measurand, since naming some would hint at where the anomaly lies."""
    lab = require_known(comparison.current(name), comparison.entrants, "result from")
    tables = [(m.name, m.unit, m.submissions) for m in comparison.measurands]
    tables += [(link.code, link.unit, link.results) for link in comparison.links]
    lines = []
    for title, unit, submissions in tables:
        for s in (s for s in submissions if comparison.current(s.lab) == lab):
            for row in s.measurements:
                d = row.details
                # An equivalent activity is the SIR's result, and could be set against the KCRV.
                own = d.activity if comparison.nuclide else None
                if row.value is not None and not comparison.nuclide:
                    own = Quantity(row.value, row.standard_uncertainty if row.u else None, unit)
                about = ", ".join(
                    filter(None, [title, d.artefact, s.measured.day if s.measured else ""])
                )
                lines.append(
                    f"- {': '.join(filter(None, [about, own.with_own_digits if own else '']))}"
                )
    subject = f"the comparison {comparison.code}" if comparison.code else "our comparison"
    return "\n\n".join(
        [
            f"To {lab}: please check your results in {subject}",
            "Dear colleagues,",
            "Before any results are circulated, we ask you to check yours for slips in "
            "transcription, arithmetic or units, and to check the uncertainty budget. We have "
            "recorded the following; a number in brackets is a standard uncertainty.",
            "\n".join(dict.fromkeys(lines)),
            "A result of yours appears to be anomalous. By the CIPM's rules for comparisons, we "
            "can tell you nothing more about it. If you find a numerical error, please send us "
            "the corrected result with its cause. Otherwise your results stand as they are.",
            "The pilot laboratory\n",
        ]
    )
