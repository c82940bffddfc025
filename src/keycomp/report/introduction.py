"""The introduction: what the report gives, and what it takes from elsewhere."""

from keycomp.documents.blocks import Nuclide, prose
from keycomp.report.citations import credits_of
from keycomp.report.equivalence import has_pairs
from keycomp.report.writer import Writer


def write_introduction(writer: Writer) -> None:
    """Write the standard introduction, the pilot's own, and the credits for data."""
    writer.section("Introduction")
    # `cite` adds to the references, so it must not run if the pilot's text replaces this one.
    if not writer.is_replaced("introduction"):
        if writer.is_sir:
            _write_principle_of_the_sir(writer)
        field = writer.comparison.subject_field
        writer.paragraph(
            f"The field of this comparison is {field}. " if field and not writer.is_sir else "",
            f"This report gives {_contents(writer)}. A number in round brackets after a value is "
            "the standard uncertainty of its last digits or, if that number has a decimal point, "
            f"of the value itself {writer.cite('gum')}.",
        )
    writer.pilots_paragraphs("introduction")
    sentences = [
        f"{credit.sentence} {writer.cite(credit.work)}." for credit in credits_of(writer.evaluation)
    ]
    if sentences:
        writer.paragraph(" ".join(sentences))


def _write_principle_of_the_sir(writer: Writer) -> None:
    """Explain how the International Reference System compares activities."""
    writer.paragraph(
        "A laboratory takes part by standardizing a solution and sending it to the BIPM in a "
        "sealed ampoule. The SIR compares the current that the ampoule produces in an "
        "ionization chamber with that of a ",
        Nuclide("Ra-226"),
        prose(
            " source. The outcome is the equivalent activity $A_e$: the activity that, by the "
            "laboratory's standard, would give the same current as the reference source. "
            "The current of that source is corrected for its decay, so results from different "
            "years can be compared"
        ),
        f" {writer.cite('sir')}.",
    )


def _contents(writer: Writer) -> str:
    """Return what this report gives, which depends on whether it has KCRVs and pairs.

    It completes the sentence 'This report gives ...'. Pairs are the degrees of equivalence between
    two laboratories.
    """
    measurands = writer.evaluation.measurands
    kcrv_count = sum(
        len(measurand.shown) if measurand.has_own_references else measurand.has_equivalence
        for measurand in measurands
    )
    gives_pairs = any(map(has_pairs, measurands))
    if kcrv_count == 0:
        return "the results and the differences between them" if gives_pairs else "the results"
    values, them = ("values", "them") if kcrv_count > 1 else ("value", "that value")
    contents = (
        f"the results, the reference {values}, and the degrees of equivalence "
        f"{writer.cite('mra')} of the laboratories with {them}"
    )
    return f"{contents} and with each other" if gives_pairs else contents
