"""The ionization chamber's efficiency curve, and its predictions."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from keycomp.api.arguments import public
from keycomp.api.printable import Printable
from keycomp.api.reading import reading_for
from keycomp.documents.blocks import Block
from keycomp.formats.export.json_output import findings_json, to_json
from keycomp.messages.wording import Wording
from keycomp.model.comparison import FORMAT
from keycomp.model.findings import DOUBT, Finding
from keycomp.model.nuclear import SirSettings
from keycomp.model.read_options import NUCLEAR_OPTIONS, READ_OPTIONS
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.sir import efficiency as curve
from keycomp.statistics.sample import Progress
from keycomp.studies.chamber import CheckedCurve, Predicted, checks_of
from keycomp.views.efficiency import fit_blocks, prediction_blocks

_CURVE_POINTS = 60


@dataclass(frozen=True, repr=False)
class EfficiencyCurve(Printable, CheckedCurve):
    """What `efficiency` returns.

    Attributes
    ----------
    nuclides : tuple
        Each reference value beside the curve, with its relative `residual`, and its error when
        it is left out of the fit, `leave_one_out`.
    median_leave_one_out : float
        The median size of those errors, as a fraction.
    findings : tuple of Finding
        What the reading and the fit noticed.
    """

    paths: tuple[Path, ...]  # Of the user's own data, which no output may replace.

    @property
    def doubts(self) -> list[Finding]:
        """The findings that mean that the user's own data may have been misread."""
        return [finding for finding in self.findings if finding.check == DOUBT]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return fit_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp efficiency --json` prints."""
        # The curve is given as points, evenly spaced in the logarithm of the energy.
        energy = np.geomspace(*self.fit.energy_range, _CURVE_POINTS)
        value, u_rel = (column.tolist() for column in self.fit.at(energy))
        per_mev, u_per_mev = self.fit.positron_factor
        return {
            "format": FORMAT,
            "unit": self.fit.references.unit,
            "data": curve.data_used(self.fit),
            "excess_scatter": self.fit.scatter,
            "positron_factor": {
                "per_MeV": per_mev,
                "u": u_per_mev,
                "rests_on": list(self.fit.positron_emitters),
            },
            "median_leave_one_out": self.median_leave_one_out,
            "nuclides": to_json(self.nuclides),
            "curve": {"energy_keV": energy.tolist(), "efficiency": value, "u_rel": u_rel},
            "findings": findings_json(self.findings),
        }


@public(NUCLEAR_OPTIONS, READ_OPTIONS)
def efficiency(*, progress: Progress | None = None, **options: Any) -> EfficiencyCurve:
    """Fit the ionization chamber's efficiency curve, and test it by leaving each nuclide out.

    It is fitted to the SIR's reference values, unless `references` names your own.

    Parameters
    ----------
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    EfficiencyCurve
        Print it, or draw it with `plot`.

    Examples
    --------
    >>> round(keycomp.efficiency().median_leave_one_out, 4)
    0.0046
    """
    reading, with_users_data = reading_for(options)
    # keycomp's own reference values and decay data, replaced by any that the options name.
    sir = with_users_data(SirSettings())
    fit = curve.efficiency_of(sir)
    findings = (*fit.findings, *reading.findings)
    paths_read = tuple(reading.digests)
    return EfficiencyCurve(fit, checks_of(sir, progress), findings, paths_read)


class Prediction(Printable, Predicted):
    """What `predict` returns.

    Attributes
    ----------
    nuclide : str
        The nuclide, in its standard spelling.
    value, u : float
        Its equivalent activity and the standard uncertainty of that.
    unit : str
        The unit of both.
    u_rel : dict
        The parts of the uncertainty, as fractions of the value.
    findings : tuple of Finding
        What limits the prediction.
    """

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return prediction_blocks(self, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp predict --json` prints."""
        return {
            "format": FORMAT,
            "nuclide": self.nuclide,
            "value": self.value,
            "u": self.u,
            "unit": self.unit,
            "u_rel": self.u_rel,
            "fitted_to": [reference.nuclide for reference in self.fit.used],
            "data": curve.data_used(self.fit, self.workings),
            "findings": findings_json(self.findings),
        }


@public(NUCLEAR_OPTIONS, READ_OPTIONS)
def predict(nuclide: str, **options: Any) -> Prediction:
    """Predict a nuclide's equivalent activity from a curve that is fitted without it.

    Parameters
    ----------
    nuclide : str
        Such as "Yb-169".

    Returns
    -------
    Prediction
        It has the `value`, its `u` and their `unit`.

    Examples
    --------
    >>> co58 = keycomp.predict("Co-58")
    >>> round(co58.value, -2), co58.unit
    (16300.0, 'kBq')
    """
    name = parse_nuclide(nuclide)
    reading, with_users_data = reading_for(options)
    # keycomp's own reference values and decay data, replaced by any that the options name.
    sir = with_users_data(SirSettings())
    fit, prediction = curve.predict(sir, name)
    return Prediction(fit, prediction, (*prediction.findings, *fit.findings, *reading.findings))
