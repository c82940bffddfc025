"""From the chosen results to the arrays that the estimators work on."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.model.circulation import Reduction
from keycomp.model.selection import Candidate
from keycomp.statistics.covariance import Covariance
from keycomp.statistics.sample import Sample


def centred_sample(
    chosen: Sequence[Candidate], covariance: Covariance, reduction: Reduction | None
) -> tuple[Decimal, Sample]:
    """The results less a middle value, taken in decimal so that no leading digits are lost."""
    values = [c.value or Decimal(0) for c in chosen]
    member = np.array([c.reference.used for c in chosen], dtype=bool)
    middle = sorted(value for value, used in zip(values, member, strict=True) if used) or values
    origin = middle[len(middle) // 2] if middle else Decimal(0)
    # One solution's ampoules share their budget, so the least dof stands for them all.
    dof = [min((float(m.dof) for m in c.measurements if m.dof), default=np.inf) for c in chosen]
    x = np.array([float(value - origin) for value in values])
    # Only the SIR's convention takes a linked result as independent of the reference value.
    linked = np.array([c.link is not None and not c.terms for c in chosen], dtype=bool)
    sample = Sample(x, covariance, np.array(dof), member, linked)
    if reduction:
        own = {c.lab: u for c, u in zip(reduction.results, reduction.own_u, strict=True)}
        own_u = [float(c.u or 0) if c.link else own[c.lab] for c in chosen]
        sample = replace(sample, own_u=np.array(own_u))
    if any(c.entry for c in chosen):
        members, entries = sample.members, [c.entry or c for c in chosen if c.reference.used]
        x = np.array([float((entry.value or 0) - origin) for entry in entries])
        u = np.array([float(entry.u or 0) for entry in entries])
        sample = replace(
            sample, entries=replace(members, x=x, covariance=replace(members.covariance, u=u))
        )
    return origin, sample
