"""Each travelling standard's value and drift, on the scale of the reference value.

The reference artefact has the value x_R = w'x. Any other differs from it by a fitted parameter,
as do the drifts. The results are x = H y - H A b (see `statistics.circulation`), and H y is
uncorrelated with the parameters b, so cov(x_R, b) = -w' H A cov(b).
"""

from collections.abc import Iterator

import numpy as np

from keycomp.model.circulation import Artefact, Parameter, Reduction
from keycomp.model.results import Workings
from keycomp.quantities.notation import as_figure, exact
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.covariance import Vector


def artefacts(workings: Workings, reduction: Reduction) -> Iterator[Artefact]:
    """Yield each travelling standard's value and drift, with their uncertainties.

    `reduction` is the fit to the measurements of the standards. Nothing is yielded without a
    reference value. A method without weights has those with which the fit's error returns to u_R.
    """
    estimate = workings.estimate
    if workings.analysis is None or estimate is None:
        return
    weights = estimate.weights
    if weights is None:
        weights = CommonSources.of(workings.analysis.fit.sample).precision_weights
    solution = reduction.solution
    w = np.zeros(len(reduction.results))
    for result, weight in zip(workings.chosen, weights, strict=True):
        if weight:  # A linked result has no weight, and no position in this fit.
            w[reduction.position(result.lab)] = weight

    # The vector (x_R, b), and its covariance. If the Birge ratio has enlarged the results'
    # uncertainties, it enlarges those of b too. `leverage` is H A.
    parameter_covariance = solution.covariance_of_parameters * workings.analysis.birge_factor**2
    cross_covariance = -w @ solution.leverage @ parameter_covariance  # cov(x_R, b)
    joint_values = np.append(estimate.value, solution.parameters)
    joint_covariance = np.block(
        [[estimate.u**2, cross_covariance], [cross_covariance[:, None], parameter_covariance]]
    )

    # Each artefact's value is a polynomial in the time since its `start`.
    for name, start in reduction.starts.items():
        degree = reduction.settings.degree_of(name)
        origin = workings.origin + reduction.nominal_offsets[name]
        selector = _polynomial_selector(reduction, name, degree)
        covariance = selector @ joint_covariance @ selector.T
        coefficients = (selector @ joint_values).tolist()
        u = np.sqrt(covariance.diagonal()).tolist()
        yield Artefact(
            name=name,
            # The origin was subtracted from all values before the calculation.
            value=exact(origin + as_figure(coefficients[0])),
            u=u[0],
            at=start.day if start else None,
            drift=coefficients[1] if degree >= 1 else None,
            u_drift=u[1] if degree >= 1 else None,
            curvature=coefficients[2] if degree >= 2 else None,
            u_curvature=u[2] if degree >= 2 else None,
            start=start,
            covariance=covariance,
        )


def _polynomial_selector(reduction: Reduction, artefact: str | None, degree: int) -> Vector:
    """Return the matrix that takes (x_R, b) to an artefact's coefficient of each power of time.

    The artefact's value is a polynomial of this degree in time. Each row picks the fitted parameter
    for one power, if there is one. Column 0 stands for x_R, and the others for b.
    """
    selector = np.zeros((degree + 1, 1 + len(reduction.parameters)))
    selector[0, 0] = 1.0  # The constant term is x_R, plus the artefact's difference if it has one.
    for power in range(degree + 1):
        parameter = Parameter(artefact, power)
        if parameter in reduction.parameters:
            selector[power, 1 + reduction.parameters.index(parameter)] = 1.0
    return selector
