"""The line above the graph and the table: what D is a difference from, and whether all is well."""

from typing import NamedTuple

from keycomp.documents.blocks import Text
from keycomp.documents.scale import Scale
from keycomp.english import capitalised, listing
from keycomp.model.comparison import Comparison, Display, Parent
from keycomp.model.results import MeasurandEvaluation, ParentEquivalence
from keycomp.statistics.consistency import Consistency
from keycomp.views.method_text import chi_squared
from keycomp.views.sentences import kind_of_reference, no_reference_sentence


class Verdict(NamedTuple):
    """The outcome of a chi-squared test, in a few words and in figures."""

    is_passed: bool
    words: str
    figures: Text


class Headline(NamedTuple):
    """A reference value with its name, where it comes from, and the test of what it rests on."""

    name: str
    value: Text
    origin: str
    verdict: Verdict | None


def own_headline(comparison: Comparison, measurand: MeasurandEvaluation) -> Headline:
    """Return the headline of the comparison's own figures."""
    name = capitalised(measurand.naming.reference)
    if measurand.naming.has_parent:
        name += " of this comparison"
    origin = ""
    if measurand.has_own_references:
        name = "Reference value"
    elif measurand.reference:
        origin = capitalised(kind_of_reference(measurand))
    else:
        origin = no_reference_sentence(measurand)
    # The test says nothing of a reference value that does not come from the results.
    among = "" if measurand.workings.method.is_consensus else " with each other"
    verdict = _verdict(measurand.consistency, f"Consistent{among}", f"Not consistent{among}")
    return Headline(name, reference_value(measurand, comparison.display), origin, verdict)


def parent_headline(parent: ParentEquivalence) -> Headline:
    """Return the headline of the figures against the parent. Its verdict is on the link."""
    value = reference_value(parent.seen_from_parent, parent.display)
    if parent.source == Parent.PUBLISHED:  # Only differences from the value are known.
        value = "As published"
    linking_labs = dict.fromkeys(anchor.lab for anchor in parent.factor.anchors)
    return Headline(
        name=capitalised(parent.reference_name.removeprefix("the ")),
        value=value,
        origin=f"Linked through {listing(linking_labs)}",
        verdict=_verdict(
            parent.factor.agreement, "Linking laboratories agree", "Linking laboratories disagree"
        ),
    )


def reference_value(measurand: MeasurandEvaluation, display: Display) -> Text:
    """Return the reference value with its uncertainty, or the words that stand in its place."""
    if reference := measurand.reference:
        return Scale.for_values(measurand.unit, display).concise(reference.value, reference.u)
    return "One for each result" if measurand.has_own_references else "None"


def _verdict(test: Consistency | None, if_passed: str, if_failed: str) -> Verdict | None:
    if test is None:
        return None
    return Verdict(test.consistent, if_passed if test.consistent else if_failed, chi_squared(test))


def contradicts_method(measurand: MeasurandEvaluation) -> bool:
    """Return whether the method assumes consistent results, and these are not.

    Uncertainties that were scaled by the Birge ratio already allow for the scatter.
    """
    workings = measurand.workings
    if workings.analysis is None or workings.analysis.birge_factor > 1:
        return False
    test = measurand.consistency
    return workings.method.assumes_consistency and test is not None and not test.consistent
