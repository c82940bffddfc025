"""The ionization chamber's efficiency curve, and its predictions."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from keycomp.api.reading import NuclearKeywords, reading_for
from keycomp.api.shown import Shown
from keycomp.documents.blocks import Block
from keycomp.formats.export.json_output import findings_json, plain
from keycomp.messages.wording import Wording
from keycomp.model.comparison import FORMAT
from keycomp.model.nuclear import SirSettings
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.sir import efficiency as curve
from keycomp.statistics.sample import Progress
from keycomp.studies.chamber import CheckedCurve, Predicted, checks_of
from keycomp.views.efficiency import fit_blocks, prediction_blocks


@dataclass(frozen=True, repr=False)
class EfficiencyCurve(Shown, CheckedCurve):
    """The curve against each of its reference `nuclides`, and the `median_leave_one_out` error."""

    paths: tuple[Path, ...]  # Of the user's own data, which no output may replace.

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return fit_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp efficiency --json` prints."""
        energy = np.geomspace(*self.fit.energies, 60)
        value, u_rel = (column.tolist() for column in self.fit.at(energy))
        gain, u_gain = self.fit.positron_factor
        return {
            "format": FORMAT,
            "unit": self.fit.references.unit,
            "data": curve.data_used(self.fit),
            "excess_scatter": self.fit.scatter,
            "positron_factor": {
                "per_MeV": gain,
                "u": u_gain,
                "rests_on": list(self.fit.positron_emitters),
            },
            "median_leave_one_out": self.median_leave_one_out,
            "nuclides": plain(self.nuclides),
            "curve": {"energy_keV": energy.tolist(), "efficiency": value, "u_rel": u_rel},
            "findings": findings_json(self.findings),
        }


def efficiency(
    *, progress: Progress | None = None, **options: Unpack[NuclearKeywords]
) -> EfficiencyCurve:
    """Fit the curve to the SIR's reference values, or to yours, and leave each out in turn.

    >>> keycomp.efficiency().median_leave_one_out < 0.005
    True
    """
    reading, adjust = reading_for(options)
    fit = curve.efficiency_of(sir := adjust(SirSettings()))
    findings = (*fit.findings, *reading.findings)
    return EfficiencyCurve(fit, checks_of(sir, progress), findings, tuple(reading.digests))


class Prediction(Shown, Predicted):
    """A nuclide's `value` and `u` in `unit`, the parts `u_rel` of that u, and `findings`."""

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return prediction_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp predict --json` prints."""
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in ("nuclide", "value", "u", "unit", "u_rel")},
            "fitted_to": [reference.nuclide for reference in self.fit.used],
            "data": curve.data_used(self.fit, self.workings),
            "findings": findings_json(self.findings),
        }


def predict(nuclide: str, **options: Unpack[NuclearKeywords]) -> Prediction:
    """A nuclide's equivalent activity, from a curve that has not seen its reference value.

    >>> co58 = keycomp.predict("Co-58")
    >>> round(co58.value, -2), co58.unit
    (16300.0, 'kBq')
    """
    nuclide, (reading, adjust) = parse_nuclide(nuclide), reading_for(options)
    fit, found = curve.predict(adjust(SirSettings()), nuclide)
    return Prediction(fit, found, (*found.findings, *fit.findings, *reading.findings))
