"""Each travelling standard's value and drift, on the scale of the reference value."""

from collections.abc import Iterator

import numpy as np

from keycomp.model.circulation import Artefact
from keycomp.model.comparison import DRIFTS
from keycomp.model.results import Workings
from keycomp.quantities.notation import as_figure, exact


def artefacts(workings: Workings) -> Iterator[Artefact]:
    """The reference artefact has the value x_R = w'x, and x = H y - H A b gives its covariance."""
    reduction, estimate = workings.reduction, workings.estimate
    if reduction is None or estimate is None or estimate.weights is None or not workings.analysis:
        return
    solution, w = reduction.solution, np.zeros(len(reduction.results))
    for c, weight in zip(workings.chosen, estimate.weights, strict=True):
        if weight:
            w[reduction.position(c.lab)] = weight
    of_parameters = solution.of_parameters * workings.analysis.birge_factor**2
    with_reference = -w @ solution.leverage @ of_parameters
    covariance = np.block(
        [[estimate.u**2, with_reference], [with_reference[:, None], of_parameters]]
    )
    parameters = np.append(estimate.value, solution.parameters)
    degree = DRIFTS.index(reduction.settings.drift)
    for name, start in reduction.starts.items():
        picks = np.array(
            [
                [p == 0, *(column == (name, p) for column in reduction.columns)]
                for p in range(degree + 1)
            ],
            dtype=float,
        )
        own = picks @ covariance @ picks.T
        value, *rest = (picks @ parameters).tolist()
        u, *others = np.sqrt(own.diagonal()).tolist()
        drift, curvature, *_ = [*zip(rest, others, strict=True), (None, None), (None, None)]
        value = exact(workings.origin + as_figure(value))
        yield Artefact(name, value, u, start.day if start else None, *drift, *curvature, start, own)
