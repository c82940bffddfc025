"""The doubts and notes about a link: whether its kind suits the values, and what it lacks."""

from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.messages import Advice, RecordKey
from keycomp.model.comparison import OFFSET, Link
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate
from keycomp.quantities import units

_NEAR_ZERO = 5  # A value within this many standard uncertainties of 0 gives a doubtful ratio.
_OTHER_SCALE = 30  # Well below the 100 that lies between a fraction and a percentage.
_BOTH_TABLES = 2
THROUGH_KEY = RecordKey("link", "through")
USE_AN_OFFSET = Advice(
    "To join the tables by a difference, give ", RecordKey("link", "kind", OFFSET), "."
)


def doubt_about_ratio(
    link: Link, unit: str | None, *tables: Sequence[Candidate]
) -> Iterator[Finding]:
    """Yield a doubt if a ratio is taken between what look like deviations from a nominal value.

    Such values lie around zero, where a ratio is unstable and an offset is probably meant. The
    same holds on a scale with an arbitrary zero. `unit` is that of the comparison linked to.
    """
    if link.kind == OFFSET or link.already_linked or link.factor:
        return
    figures = [
        (one.value, one.u or 0) for table in tables for one in table if one.value is not None
    ]
    signs = [{one.value > 0 for one in table if one.value is not None} for table in tables]
    # Beside a parent's relative D the KCRV stands as 100 %, whatever its sign.
    is_relative = link.is_upward and link.unit and units.size_as_number(unit or "1")
    as_deviations = ", as deviations from a nominal value do"
    if arbitrary := next(filter(units.has_arbitrary_zero, (link.unit, unit)), None):
        sight = f"values in {arbitrary} have an arbitrary zero"
    elif any(len(of_table) > 1 for of_table in signs):
        sight = "the values lie across zero" + as_deviations
    elif any(abs(x) < _NEAR_ZERO * u for x, u in figures):
        sight = "the values lie near zero" + as_deviations
    elif len(set().union(*signs)) > 1 and not is_relative:
        sight = "the two tables' figures differ in sign" + as_deviations
    else:
        return
    yield doubt(
        f"{link.code} is linked by a ratio, but {sight}.",
        USE_AN_OFFSET,
        accepting(f"ratio {link.code}", "a ratio is meant"),
    )


def doubt_about_scales(factor: LinkFactor, regional: Sequence[Candidate]) -> Iterator[Finding]:
    """Yield a doubt if the linking laboratories' uncertainties differ vastly between the tables.

    A laboratory measures about as well in both comparisons, so some figure has another unit.
    """
    link = factor.link
    if link.is_ongoing:  # It is not computed from its own table.
        return
    regional_u = {row.lab: row.u * abs(factor.value) for row in regional if row.u}
    ratios = [
        anchor.u / regional_u[anchor.lab]
        for anchor in factor.anchors
        if anchor.u and regional_u.get(anchor.lab)
    ]
    if ratios and (min(ratios) > _OTHER_SCALE or max(ratios) * _OTHER_SCALE < 1):
        yield doubt(
            f"Once {link.code} is linked, each linking laboratory's two uncertainties differ more "
            f"than {_OTHER_SCALE} times, as if the scales differed.",
            "Check the unit of each table, and of any reference value that is given.",
            accepting(f"uncertainties of {link.code}", "they are right"),
        )


def doubt_about_exclusion(link: Link, lab: str) -> Finding:
    """Return the doubt that a linking laboratory's regional result is excluded, to no effect."""
    return doubt(
        f"The result of {lab} in {link.code} is excluded, and still carries the link. An exclusion "
        "only keeps a result out of the reference value, which no linked result enters.",
        Advice(f"To link without {lab}, remove it from ", THROUGH_KEY, "."),
        accepting(f"linking {lab}", "it is to carry the link"),
        lab=lab,
    )


def notes_on_missing_u_sys(factor: LinkFactor) -> Iterator[Finding]:
    """Yield a note on the laboratories whose u_sys cannot cancel in a propagated link."""
    labs_by_case: dict[tuple[int, bool], list[str]] = {}
    for linking in factor.through:
        if linking.tables_with_u_sys < _BOTH_TABLES:
            case = linking.tables_with_u_sys, linking.are_correlated
            labs_by_case.setdefault(case, []).append(linking.direct.lab)
    for (tables_with_u_sys, are_correlated), labs in labs_by_case.items():
        where = " in one of the two tables" if tables_with_u_sys else ""
        outcome = "share only the stated sources" if are_correlated else "are taken as independent"
        yield note(
            "link-uncertainty",
            f"No u_sys is stated for {listing(labs)}{where}, so the two results that link "
            f"{factor.link.code} {outcome}. The link's uncertainty may be too large.",
            lab=labs[0],
        )


def note_on_unstated_uncertainty(factor: LinkFactor) -> Finding | None:
    """Return a note if the record leaves out an uncertainty that this kind of link uses.

    Results that are already linked use u_link, and any other link that is not propagated uses
    u_sir. The note says which way U may be wrong without it.
    """
    link = factor.link
    if link.u_link is not None:
        return None
    if link.already_linked and not link.u_link_from_sir:
        return note(
            "link-uncertainty",
            f"{link.code} states no u_link, so the link does not correlate its results with each "
            "other or with the linking laboratories. U of those pairs may be too large.",
        )
    labs = [anchor.lab for anchor in factor.anchors if anchor.u_sir is None]
    if not labs:
        return None
    return note(
        "link-uncertainty",
        f"No u_sir is stated for {listing(labs)}, so the results of {link.code} lack that part of "
        "the link's uncertainty. Their U may be too small.",
        lab=labs[0],
    )
