"""The link to a parent comparison, and the degrees of equivalence with its KCRV."""

from keycomp.documents.blocks import Figure, Maths, Text, prose
from keycomp.english import listing
from keycomp.evaluation.parent_findings import PARENT
from keycomp.graphs.drawing import drawn, size_of
from keycomp.graphs.style import WIDTH
from keycomp.model.comparison import OFFSET, Parent
from keycomp.model.results import MeasurandEvaluation, ParentEquivalence
from keycomp.report.phrases import for_measurand, how_many_exceed, named_or_counted, number_in_words
from keycomp.report.sheet_names import sheets_named_for
from keycomp.report.writer import Writer
from keycomp.views import parent as words
from keycomp.views.links import linking_blocks
from keycomp.views.sentences import coverage

_MOST_LABS_NAMED = 12


def write_section(writer: Writer) -> None:
    """Write the section on the link to the parent, with a part for each measurand that has one."""
    parent = writer.comparison.parent
    if parent is None:
        return
    writer.section(f"The link to {parent.code}", topic="The link to the parent")
    linked = [(one, one.parent) for one in writer.evaluation.measurands if one.parent]
    if not linked:
        writer.paragraph(_why_not_linked(parent))
        return
    writer.paragraph(_definition(parent, linked[0][1], linked[0][0].reference_name))
    for measurand, equivalence in linked:
        if writer.has_several_measurands:
            writer.subsection(f"The link for {measurand.name}")
        with writer.about(measurand), sheets_named_for(writer, measurand):
            write_measurand(writer, measurand, equivalence)
    if unlinked := [one.name or "" for one in writer.evaluation.measurands if not one.parent]:
        writer.paragraph(f"There is no link for {listing(unlinked, _MOST_LABS_NAMED)}.")


def _why_not_linked(parent: Parent) -> str:
    """Return the sentence that stands in place of the figures where there are none."""
    if parent.is_withheld:
        return (
            f"This anonymous draft leaves out the link to {parent.code}, because the published "
            "figures of the linking laboratories would identify them."
        )
    return f"No result could be linked to {parent.code}."


def _definition(parent: Parent, first: ParentEquivalence, own_reference: str) -> Text:
    """Return the paragraph that defines the linked results and their degrees of equivalence."""
    text = (
        f"In this section each degree of equivalence is with {first.reference_name}, and not with "
        f"{own_reference}."
    )
    symbols = (
        " A result of this comparison is written $y_i$, and $x_i$ is that result on the parent's "
        "scale. A linking laboratory $l$ has the result $x_l$ in the parent, and keeps the degree "
        "of equivalence that it has there."
    )
    if first.factor.link.has_own_references:
        symbols += " Here $y_i$ is the result minus its own reference value."
    if first.seen_from_parent.has_own_references:
        definition = (
            " There $x_l$ is the result minus its reference value, and $D_i = x_i$ for the others."
        )
    elif parent.source != Parent.PUBLISHED:
        definition = (
            " For the others it is $D_i = x_i - x_R$, where $x_R$ is the parent's reference value."
        )
    elif parent.kind == OFFSET:
        definition = " Here $x_l$ is its published $D$, so that $D_i = x_i$ for the others."
    else:
        definition = (
            " Here $x_l$ is the parent's reference value $x_R$ plus its published $D$, and "
            "$D_i = x_i - x_R$ for the others."
        )
    return [text, prose(symbols + definition)]


def write_measurand(
    writer: Writer, measurand: MeasurandEvaluation, parent: ParentEquivalence
) -> None:
    """Write how one measurand is linked, and its table and graph against the parent's KCRV."""
    writer.paragraph(
        words.link_sentences(parent, measurand), " ", words.reference_sentences(parent)
    )
    if parent.factor.propagated:
        account = linking_blocks(parent.factor, parent.unit, shares_errors=parent.shares_errors)
        writer.paragraph(
            account.method, " ", writer.next_table, " gives each linking laboratory's results."
        )
        writer.blocks.append(account.formula)
        which = for_measurand(writer.evaluation, measurand)
        caption = f"The laboratories that link this comparison to {parent.code}{which}."
        writer.table(account.table, "Linking laboratories", caption, names_measurand=True)
    _write_excluded_linking_results(writer, measurand, parent)
    write_table_and_graph(writer, measurand, parent)
    findings = writer.findings_by_measurand.get(measurand.name, ())
    for cause in dict.fromkeys(one.cause for one in findings if one.check == PARENT):
        writer.paragraph(cause)


def _write_excluded_linking_results(
    writer: Writer, measurand: MeasurandEvaluation, parent: ParentEquivalence
) -> None:
    """Say which results carry the link although a reference value does without them."""
    linking = {anchor.lab for anchor in parent.factor.anchors}
    sides = {measurand.reference_name: measurand}
    if parent.source != Parent.PUBLISHED:  # A table of D and U does not say who is in the KCRV.
        sides[parent.reference_name] = parent.seen_from_parent
    for name, side in sides.items():
        if side.reference and side.workings.method.is_consensus:
            members = {
                one.lab for one in side.workings.chosen if side.workings.is_in_reference(one)
            }
            for lab in sorted(linking - members):
                writer.paragraph(f"{lab} carries the link, although it has no result in {name}.")


def write_table_and_graph(
    writer: Writer, measurand: MeasurandEvaluation, parent: ParentEquivalence
) -> None:
    """Write the two displays of the degrees of equivalence with the parent's KCRV."""
    if not parent.results:
        return
    title = words.title(parent) + for_measurand(writer.evaluation, measurand)
    k = coverage(parent.seen_from_parent)
    writer.paragraph(
        [writer.next_table, " and ", writer.next_figure],
        f" give the degrees of equivalence with {parent.reference_name}.",
    )
    table = words.parent_table(parent)
    writer.table(table, f"Against {parent.code}", title, k, ".", names_measurand=True)
    width, height = size_of("parent", [measurand])

    def image(ending: str) -> bytes:
        return drawn("parent", writer.comparison, [measurand], height).to_bytes(ending)

    caption: Text = [title, ". The bars are ", Maths("±U_i"), k, "."]
    writer.figure(
        Figure(image, width, height, caption, landscape=width > WIDTH),
        "Against the parent",
        names_measurand=True,
    )


def outcome(writer: Writer) -> str:
    """Return the sentences for the summary and the conclusion, or nothing if nothing is linked."""
    parents = [one.parent for one in writer.evaluation.measurands if one.parent]
    linked = [result for parent in parents for result in parent.results if result.linked]
    if not linked:
        return ""
    through = dict.fromkeys(anchor.lab for parent in parents for anchor in parent.factor.anchors)
    lab_count = len({result.lab for result in linked})
    further = f"{number_in_words(lab_count)} further laborator{'y' if lab_count == 1 else 'ies'}"
    text = (
        f" The link through {listing(through)} gives degrees of equivalence with "
        f"{parents[0].reference_name} to {further}."
    )
    if outside := [result.lab for result in linked if result.equivalent is False]:
        how_many = how_many_exceed(len(outside), len(linked), " from that link")
        text += f" {how_many}: {listing(dict.fromkeys(outside), _MOST_LABS_NAMED)}."
    else:
        text += " No linked one is larger than its expanded uncertainty."
    if disagreeing := [one for one in writer.evaluation.measurands if _linking_labs_disagree(one)]:
        where = ""
        if writer.has_several_measurands:
            where = f" for {named_or_counted(writer.evaluation, disagreeing)}"
        text += f" The linking laboratories disagree with each other{where}."
    return text


def _linking_labs_disagree(measurand: MeasurandEvaluation) -> bool:
    test = measurand.parent.factor.agreement if measurand.parent else None
    return test is not None and not test.consistent
