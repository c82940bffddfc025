"""What a link adds to the covariance, where its error is not propagated from the rows.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

import math
from collections.abc import Sequence

from keycomp.model.comparison import (
    HALF_LIFE,
)
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.quantities.notation import Quantity
from keycomp.rules.source_names import (
    name_of_link,
    name_of_sir_measurement,
)
from keycomp.rules.source_parts import SourceKey, SourceParts
from keycomp.rules.stated_uncertainties import doubt_if_ambiguous
from keycomp.statistics.covariance import (
    PairTerm,
)


def add_link(sources: SourceParts, factor: LinkFactor) -> None:
    """Add what the results of a link share, with each other and with the linking results.

    The error comes from a factor that the record states, or from the SIR's measurements of the
    linking ampoules, or from the `u_link` that is stated for results that are already linked.
    The half-life's part is added to the source that the direct results share.
    """
    link = factor.link
    linked = [i for i, result in enumerate(sources.results) if result.link is link]
    if link.factor:
        u_rel = float(factor.u_rel or 0)
        sources.parts[SourceKey(name_of_link(link))] = {i: sources.x[i] * u_rel for i in linked}
    elif link.u_link_from_sir or not link.already_linked:
        _add_sir_measurements(sources, factor, linked)
    elif link.u_link:
        _add_stated_link_uncertainty(sources, factor, link.u_link, linked)
    if u_half_life := factor.u_half_life:
        parts = {i: sources.x[i] * u_half_life for i in linked}
        sources.parts[SourceKey(HALF_LIFE)].update(parts)


def _add_sir_measurements(sources: SourceParts, factor: LinkFactor, linked: Sequence[int]) -> None:
    """Add each linking ampoule's measurement in the SIR, which reaches every linked result.

    The link's factor is a mean over the n ampoules. So each one's relative error u_sir is
    divided by n in a linked result, and is whole in the ampoule's own result.
    """
    for anchor, u_sir in zip(factor.anchors, factor.u_sir, strict=True):
        parts = sources.parts[SourceKey(name_of_sir_measurement(anchor))]
        for i in linked:
            parts[i] = sources.x[i] * u_sir / len(factor.anchors)  # Equation (10).
        for i in _indices_of_submission(sources, anchor):
            parts[i] = sources.x[i] * u_sir


def _add_stated_link_uncertainty(
    sources: SourceParts, factor: LinkFactor, u_link: Quantity, linked: Sequence[int]
) -> None:
    """Add the u_link that the record states for results that are already linked."""

    def part_without_half_life(i: int) -> float:
        """Return u_link in result i, less the half-life's part, which is a separate source."""
        whole = sources.part_in(i, u_link, factor.link.origin, factor)
        variance = whole**2 - (sources.x[i] * factor.u_half_life) ** 2
        return math.copysign(max(0.0, variance) ** 0.5, whole)

    unit = factor.link.unit or sources.measurand.unit
    sources.findings += doubt_if_ambiguous("u_link", u_link, unit)
    name = name_of_link(factor.link)
    parts = {i: part_without_half_life(i) for i in linked}
    sources.parts[SourceKey(name)] = parts
    # With equal u_sir, the SIR's measurements would give each linking laboratory this
    # covariance with each linked result, and none with the other linking laboratories.
    for anchor in factor.anchors:
        for j in _indices_of_submission(sources, anchor):
            s_j = part_without_half_life(j)
            sources.pairs += [PairTerm(name, i, j, s_i * s_j) for i, s_i in parts.items()]


def _indices_of_submission(sources: SourceParts, anchor: Candidate) -> list[int]:
    """Return the results that come from the anchor's submission, which may be none or two."""
    indices = sources.indices_of.get(anchor.lab, [])
    return [i for i in indices if sources.results[i].submission is anchor.submission]
