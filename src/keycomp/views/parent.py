"""The link to a parent comparison in words, and the degrees of equivalence with its KCRV.

Every heading here names the parent, so that these figures are never taken for the comparison's own.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from keycomp.documents.blocks import (
    Block,
    Heading,
    Paragraph,
    Table,
    Text,
    number_column,
    prose,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale, decimals_for
from keycomp.english import capitalised, listing
from keycomp.model.comparison import OFFSET, Parent
from keycomp.model.results import MeasurandEvaluation, ParentEquivalence, Result
from keycomp.quantities import units
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import round_to, significant
from keycomp.views import links, tables
from keycomp.views.method_text import chi_squared, equivalence_notes
from keycomp.views.sentences import coverage, kind_of_reference

_MOST_PUBLISHED_DIGITS = 5  # More come from a formula, and are rounded.


def title(parent: ParentEquivalence) -> str:
    """Return the heading of the parent's figures."""
    return f"Degrees of equivalence with {parent.reference_name}"


def parent_blocks(measurand: MeasurandEvaluation) -> Iterator[Block]:
    """Yield the section on the link to the parent, if the measurand has one."""
    if parent := measurand.parent:
        yield Heading([title(parent), coverage(parent.seen_from_parent)], 2)
        yield Paragraph([link_sentences(parent, measurand), " ", reference_sentences(parent)])
        yield parent_table(parent)


def link_sentences(parent: ParentEquivalence, measurand: MeasurandEvaluation) -> Text:
    """Return through whom and by how much the results are linked, and whether those agree."""
    factor = parent.factor
    name = parent.seen_from_parent.name
    target = f"{name} in {parent.code}" if name and name != measurand.name else parent.code
    through = listing(anchor.label for anchor in factor.anchors)
    if parent.seen_from_parent.workings.reduction:  # A result is then of no single day.
        through = listing(anchor.lab for anchor in factor.anchors)
    text = [
        f"The results are linked to {target} through {through}",
        links.how_linked(factor, parent.unit),
    ]
    if len(factor.anchors) == 1:
        text.append(" With one linking laboratory, nothing tests the link.")
    return text


def _assumed_of_published(parent: ParentEquivalence) -> str:
    """Return what a link from D and U alone assumes, and what that does to U."""
    averaged = (
        "the uncertainty of the parent's reference value is averaged over the linking "
        "laboratories, and "
    )
    return (
        "Only the parent's published $D$ and $U$ were at hand, so they are taken as independent of "
        "each other and of this comparison's results. An error that a linking laboratory has in "
        "both comparisons may then count twice, and enlarge $U$. But "
        f"{averaged if len(parent.factor.anchors) > 1 else ''}no dark uncertainty is added for the "
        "linked laboratories, so $U$ can also be too small."
    )


def reference_sentences(parent: ParentEquivalence) -> Text:
    """Return what the parent's reference value is, and what is assumed about its figures."""
    seen = parent.seen_from_parent
    subject = capitalised(parent.reference_name)
    if parent.source == Parent.PUBLISHED:
        assumed = _assumed_of_published(parent)
        if parent.factor.link.kind == OFFSET or seen.reference is None:
            return prose(assumed)
        kcrv = f"{seen.reference.value_text} {seen.unit or ''}".strip()
        if (seen.unit or "")[:1].isdigit():  # Such as 1e-6.
            kcrv = f"{seen.reference.value_text} × {seen.unit}"
        size = units.size_as_number(seen.unit or "1") or 0
        is_relative = Decimal(seen.reference.value_text) * size == 1
        meaning = ", so $D$ and $U$ are relative to it" if is_relative else ""
        return [f"{subject} is taken as ", kcrv, prose(f"{meaning}. {assumed}")]
    text: list[Text] = [f"In {parent.code}, each result has its own reference value."]
    if reference := seen.reference:
        value = Scale(seen.unit).concise(reference.value, reference.u)
        text = [f"{subject} is ", value, f", {kind_of_reference(seen)}."]
    if (test := seen.consistency) and not test.consistent:
        text += [f" The results of {parent.code} are not consistent: ", chi_squared(test), "."]
    return [*text, *([" ", note] for note in equivalence_notes(seen))]


def published_as_results(parent: ParentEquivalence) -> Text:
    """Return what the symbols of a worked link stand for, where only D and U are known."""
    if parent.source != Parent.PUBLISHED:
        return ""
    is_offset = parent.factor.link.kind == OFFSET
    meaning = "$D$, so that $x_R$ is 0" if is_offset else "$D$ plus the KCRV $x_R$"
    return prose(
        f" Below, $x_l$ is a linking laboratory's published {meaning}. No $u_R$ is added, since "
        "each published $U$ already has it."
    )


def _as_kept(parent: ParentEquivalence, lab: str) -> str:
    """Return the words for where in the parent a linking laboratory's figures come from."""
    if lab not in parent.published_k:
        is_simulated = parent.seen_from_parent.monte_carlo is not None
        return "its own result, simulated anew" if is_simulated else "its own result"
    k = parent.published_k[lab]
    return "as published" if k == parent.seen_from_parent.k else f"converted from k = {k:g}"


def _as_published(
    parent: ParentEquivalence, result: Result, scale: Scale
) -> tuple[Text, Text] | None:
    """Return a linking laboratory's D and U if they were published with more than two digits."""
    k = parent.published_k.get(result.lab)
    if result.linked or k != parent.seen_from_parent.k or scale.factor != 1:
        return None
    if result.D is None or not result.U:
        return None
    # Nine digits of U drop the round-off, and leave what was typed.
    finest_place = last_place(significant(result.U, 9))
    D, U = (round_to(figure, finest_place).normalize() for figure in (result.D, result.U))
    decimals = max(0, -last_place(D), -last_place(U))
    if not decimals_for(U, 2) < decimals <= decimals_for(U, _MOST_PUBLISHED_DIGITS):
        return None
    return replace(scale, decimals=decimals).pair(result.D, result.U, result.lab)


def parent_table(parent: ParentEquivalence) -> Table:
    """Return each laboratory's D and U against the parent's KCRV."""
    scale = Scale.of(parent.unit, parent.display)
    columns = [
        text_column("Laboratory"),
        number_column(scale.heading("D_i")),
        number_column(scale.heading("U_i")),
        text_column("From"),
    ]
    rows = []
    for result in parent.results:
        D, U = scale.pair(result.D, result.U, result.lab)
        if published := _as_published(parent, result, scale):
            D, U = published
        origin = "the link" if result.linked else f"{parent.code}, {_as_kept(parent, result.lab)}"
        rows.append([result.lab, tables.marked(D) if result.equivalent is False else D, U, origin])
    return tables.with_legend(without_empty_columns(Table.of(columns, rows)), subscript="i")
