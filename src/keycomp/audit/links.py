"""The checks that a link goes the right way, and that its laboratories agree with each other."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from keycomp.audit.intervals import percent
from keycomp.english import listing
from keycomp.messages import Advice, RecordKey
from keycomp.model.findings import Finding, accepting, doubt, is_accepted, slip
from keycomp.model.links import LinkFactor, LinkingResult
from keycomp.model.results import Evaluation

# The KCDB's codes start with the body that runs the comparison.
_OF_A_COMMITTEE = re.compile(r"(?:CC[A-Z]+|BIPM)\b")
_IS_REGIONAL = re.compile(r"(?:AFRIMETS|APMP|COOMET|EURAMET|EUROMET|GULFMET|SADCMET|SIM)\b")
_SIGNIFICANCE_LEVEL = 0.01
_LINK_LIMIT = 3  # Standard uncertainties; at 2, one sound link in twenty would raise an alarm.


def linking_laboratories(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the links whose laboratories disagree, all together or in pairs.

    A linking laboratory took part in both comparisons, so each gives its own estimate of the link
    between them. If these disagree, every linked result is in doubt.
    """
    has_several = len(evaluation.measurands) > 1
    for measurand in evaluation.measurands:
        for factor in measurand.workings.links:
            for finding in _disagreements(factor, factor.link.code):
                yield replace(finding, measurand=measurand.name) if has_several else finding
        if parent := measurand.parent:
            findings = _disagreements(parent.factor, f"the link to {parent.code}")
            yield from (replace(finding, measurand=measurand.name) for finding in findings)


def wrong_direction(evaluation: Evaluation) -> Iterator[Finding]:
    """Doubt a link that brings a committee's key comparison onto the scale of a regional one."""
    comparison = evaluation.comparison
    if not _IS_REGIONAL.match(comparison.code or ""):
        return
    for code in dict.fromkeys(link.code for link in comparison.links):
        finding = doubt(
            f"{code} is linked to this comparison, so its laboratories get degrees of equivalence "
            "here, and this comparison's get none with its KCRV.",
            Advice(
                "To link the other way, remove that link and give ",
                RecordKey("parent", "code", code),
                ".",
            ),
            accepting(f"direction of {code}", "that is meant"),
        )
        if _OF_A_COMMITTEE.match(code) and not is_accepted(finding, comparison.accepted):
            yield finding


def _disagreements(factor: LinkFactor, subject: str) -> Iterator[Finding]:
    """Find whether one link's laboratories disagree. `subject` is what they would disagree on."""
    test = factor.agreement  # A chi-squared test of their estimates, if there is one.
    if test and test.p < _SIGNIFICANCE_LEVEL:
        labs = [result.lab for result in factor.anchors]  # The linking laboratories.
        yield slip(
            "link-disagreement",
            f"The linking laboratories {listing(labs)} disagree on {subject}: "
            f"chi-squared is {test.chi2:.1f} with {test.dof} "
            f"degree{'s' if test.dof > 1 else ''} of freedom.",
            lab=labs[0],
        )
    # A propagated link carries its laboratories' own uncertainties, and has the test above. Any
    # other rests on the SIR's uncertainties, and is tested pair by pair.
    if not factor.propagated:
        yield from _disagreeing_pairs(factor, subject)


def _disagreeing_pairs(factor: LinkFactor, subject: str) -> Iterator[Finding]:
    """Find each two linking laboratories whose factors differ by more than the limit.

    A laboratory's own factor is the ratio of its results in the two comparisons. Both the
    difference and its uncertainty are relative.
    """
    for first, second in combinations(factor.through, 2):
        difference = abs(float((first.ratio - second.ratio) / factor.value))
        u = math.hypot(_relative_u_of_ratio(first), _relative_u_of_ratio(second))
        if difference > _LINK_LIMIT * u:
            yield slip(
                "link-disagreement",
                f"The linking laboratories {first.direct.lab} and {second.direct.lab} disagree "
                f"on {subject}: their factors differ by {percent(difference)}, with a "
                f"standard uncertainty of {percent(u)}.",
                lab=first.direct.lab,
            )


def _relative_u_of_ratio(linking: LinkingResult) -> float:
    """Return the relative uncertainty of the ratio of a linking laboratory's two results.

    The laboratory's own uncertainty is in both results, and cancels. What remains is u_sir, that of
    the BIPM's measurement in the SIR. If that is not stated, the whole result's stands in.
    """
    direct = linking.direct
    if direct.u_sir:
        return float(direct.u_sir)
    # A missing u counts as zero, and a value of zero is not divided by.
    return float(direct.u or 0) / abs(float(direct.value or 1))
