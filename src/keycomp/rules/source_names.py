"""The names of the sources that nobody states, such as a link's or a fitted drift's."""

from collections.abc import Sequence

from keycomp.english import listing
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import (
    Correlation,
    Link,
)
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate

_THROUGH_THE_FIT = ", through the fit"


def names_of_fitted_sources(links: Sequence[LinkFactor], reduction: Reduction | None) -> set[str]:
    """Return the names of the sources that a fit or a propagated link makes, and nobody states.

    Examples are "the drift" and "the offset of K2, through PTB".
    """
    names = set(reduction.parameter_names()) if reduction else set()
    for factor in links:
        if factor.reduction:
            names.update(factor.reduction.parameter_names(factor.link.code))
        names.update(_name_in_link(row, factor) for row, _ in factor.terms)
    return names


def names_of_rows(rows: Sequence[Candidate], links: Sequence[LinkFactor]) -> list[str]:
    """Return the name that each row's own error has as a source, where it reaches other results.

    A row reaches them by carrying a link, as "the offset of K2, through PTB", or otherwise through
    a circulation's fit, as "PTB (2004-03-01), through the fit".
    """
    link_carried_by = {
        candidate.row_key: factor for factor in links for candidate, _ in factor.terms
    }
    names = []
    for candidate in rows:
        if factor := link_carried_by.get(candidate.row_key):
            names.append(_name_in_link(candidate, factor))
        else:
            names.append(candidate.label + _THROUGH_THE_FIT)
    return names


def name_of_link(link: Link) -> str:
    """Return the name of the source that all the results of a link share."""
    return f"link of {link.code}"


def name_of_sir_measurement(anchor: Candidate) -> str:
    return f"SIR measurement of {anchor.label}"


def names_of_link_sources(links: Sequence[LinkFactor]) -> set[str]:
    """Return the names of the sources that links make where they are not propagated."""
    names = {name_of_link(factor.link) for factor in links}
    return names | {name_of_sir_measurement(one) for factor in links for one in factor.anchors}


def name_of_coefficient(correlation: Correlation) -> str:
    """Return the name of the terms that a stated correlation coefficient adds to V."""
    return correlation.source or f"correlation of {listing(correlation.labs)}"


def noun_for_source(name: str) -> str:
    """Return a source's name as a noun that can follow "The" in a sentence."""
    noun = name.removeprefix("the ")
    return f"measurement of {noun}" if noun.endswith(_THROUGH_THE_FIT) else noun


def _name_in_link(row: Candidate, factor: LinkFactor) -> str:
    return f"the {factor.link.kind} of {factor.link.code}, through {row.lab}"
