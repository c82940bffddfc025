"""The doubts and notes on the link to a parent, with those that the parent's evaluation raises."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from keycomp.english import listing
from keycomp.evaluation.parent_kind import doubts_about_offset, doubts_about_ratio
from keycomp.messages import Advice, Answer, Fault, Kind, Option, RecordKey, Remedy, answers_of
from keycomp.model.comparison import OFFSET, Comparison, Parent
from keycomp.model.findings import DOUBT, Finding, accepting, doubt, is_accepted, note
from keycomp.model.options import Options
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import last_place
from keycomp.quantities.rounding import concise
from keycomp.rules.stated_correlations import is_same_source

PARENT = "parent"  # The kind of the notes on this link.
_MOST_NAMES = 12
_UNLIKE_U = 4  # The ratio of two uncertainties.


def _for_parent_table(remedy: Remedy) -> Remedy:
    """Return a remedy with any key of a link, or of the parent's fit, as that key of [parent]."""
    if isinstance(remedy, Answer):
        return remedy
    parts = (
        RecordKey("parent", part.name, part.value)
        if (isinstance(part, RecordKey) and part.table in ("link", "circulation", "reference"))
        or (isinstance(part, Option) and part.name == "method")
        else part
        for part in remedy.parts
    )
    return Advice(*parts)


def as_fault_of_parent(comparison: Comparison, fault: Fault) -> Fault:
    """Return a fault that arose in the parent's evaluation as one of the link to it."""
    parent = comparison.parent
    assert parent is not None
    remedies = [_for_parent_table(one) for one in fault.remedies if not isinstance(one, Answer)]
    may_be_relative = any(units.size_as_number(one.unit) for one in parent.comparison.measurands)
    if may_be_relative and parent.kind == OFFSET and fault.kind == Kind.CONFLICT:
        ratio, one = RecordKey("parent", "kind", "ratio"), RecordKey("parent", "kcrv", 1)
        advice = Advice(
            "If your values are deviations from a nominal value too, that is all it takes. If they "
            "are whole values and its D are relative, give ",
            ratio,
            " and ",
            one,
            ".",
        )
        if comparison.compares_with_own_references:
            advice = Advice("Results with their own reference values cannot take relative D.")
        remedies.append(advice)
    cause = f"in the link to {parent.code}, {fault.cause}"
    return Fault.of(
        fault.kind, cause, *remedies, at=fault.place if fault.place.file else parent.origin
    )


def findings_from_parent(
    parent: Parent, found: Sequence[Finding], known: Sequence[Finding]
) -> list[Finding]:
    """Return the parent's open doubts and the notes on the link, unless already `known`."""
    checks = {DOUBT, "link-submission", "display"}
    if parent.source != Parent.PUBLISHED:
        checks.add("link-uncertainty")
    if parent.comparison.is_sir:  # Elsewhere a regional comparison is expected to come years later.
        checks.add("link-date")
    settled = [*parent.comparison.accepted]
    settled += [
        key for one in known for a in answers_of(one) for key in a.options.get("accept", ())
    ]
    findings = [
        doubt(f"In {parent.code}: {one.cause}", "Settle it in that record.", at=one.place)
        for one in parent.comparison.findings
        if one.check == DOUBT
    ]
    for finding in found:
        if finding.check in checks and not is_accepted(finding, settled):
            # Of the answers, only an acceptance means the same in this comparison's record.
            remedies = (
                _for_parent_table(remedy)
                for remedy in finding.remedies
                if not isinstance(remedy, Answer) or remedy.options.keys() == {"accept"}
            )
            cause = f"In the link to {parent.code}: {finding.cause}"
            findings.append(replace(finding, cause=cause, remedies=tuple(remedies)))
    return findings


def notes_on_laboratories(
    parent: Parent, regional: MeasurandEvaluation, joined: Comparison, through: Sequence[str]
) -> Iterator[Finding]:
    """Yield a note on those who get no figures against the parent, or have some there already."""
    if by_link := [result.lab for result in regional.shown if result.linked]:
        cause = (
            f"The link to {parent.code} leaves out {listing(by_link)}, whose results come through "
            "another link."
        )
        yield note(PARENT, cause)
    in_parent = {
        joined.current(submission.lab)
        for submission in joined.measurands[0].submissions
        if not submission.is_blank
    }
    labs = (result.lab for result in regional.shown if not result.linked)
    if in_both := [lab for lab in labs if lab in in_parent and lab not in through]:
        cause = (
            f"{listing(in_both)} also took part in {parent.code}, without carrying the link. The "
            "figures here come through the link, and are not those from that comparison."
        )
        yield note(PARENT, cause)


def notes_on_sources(parent: Parent, joined: Comparison) -> Iterator[Finding]:
    """Yield a note on each source that both records have, or that both give one name."""
    own = [one for one in joined.correlations if one.stated_in and one.u]
    of_parent = [one for one in joined.correlations if not one.stated_in and one.u]
    for source, other in itertools.product(own, of_parent):
        name = f"The source '{source.source}'" if source.source else "A source without a name"
        if is_same_source(source, other):
            yield note(PARENT, f"{name} is stated in {parent.code} too, and is taken as one error.")
        elif source.source and source.source == other.source:
            cause = (
                f"{name} is stated in {parent.code} too, but for other laboratories, so the two "
                "are taken as independent."
            )
            yield note(PARENT, cause)


def doubt_about_averaging(parent: Parent, evaluated: MeasurandEvaluation) -> Iterator[Finding]:
    """Yield a doubt if the parent's figures may all hold one large error, which the link averages.

    That is a danger beside an exact reference value, whose error is then within each u. One sign is
    a reference laboratory, with U = 0. The other is a linked U below every linking laboratory's.
    """
    linking = {anchor.lab for anchor in evaluated.workings.links[0].anchors}
    # Published D have an exact KCRV too, since each U holds its uncertainty.
    is_exact = evaluated.reference and not (evaluated.reference.u or evaluated.has_own_references)
    if len(linking) == 1 or not is_exact:
        return
    without_u = [one.lab for one in evaluated.workings.chosen if not one.link and not one.u]
    least_linking = min(one.U or 0 for one in evaluated.results if one.lab in linking)
    least_linked = min((one.U or 0 for one in evaluated.results if one.linked), default=math.inf)
    is_published = parent.source == Parent.PUBLISHED
    if is_published:
        remedy = "Link from the parent's results instead."
    else:
        remedy = "State that part as a source that all share, in the parent's own record."
    if is_published and without_u and (lab := without_u[0]) not in linking:
        yield doubt(
            f"{lab} has U = 0 in {parent.code}, as a reference laboratory has. Its error is "
            "then in every published D, but the link takes those as independent, so each linked U "
            "is too small.",
            remedy,
            accepting("reference laboratory of the parent", "its uncertainty is negligible"),
        )
    elif least_linked < least_linking:
        yield doubt(
            f"A linked U is smaller than that of every linking laboratory in {parent.code}. It is "
            "too small if much of theirs comes from its reference value, which does not average.",
            remedy,
            accepting("reference value of the parent", "little of it does"),
        )


def note_on_propagation(parent: Parent, options: Options) -> Iterator[Finding]:
    """Yield a note if full propagation replaces the conventions of the parent's method."""
    if options.propagation == "full" and parent.source != Parent.PUBLISHED:
        yield note(
            PARENT,
            f"Full propagation is applied to {parent.code} too, so the uncertainty of its "
            "reference value and the U of its own results may differ from the published ones.",
        )


def note_on_equal_weights(parent: Parent, evaluated: MeasurandEvaluation) -> Iterator[Finding]:
    """Yield a note if a ratio gives equal weights to linking laboratories of unlike uncertainty."""
    anchors = evaluated.workings.links[0].anchors
    u = [float(one.u or 0) for one in anchors]
    if parent.kind != OFFSET and max(u) > _UNLIKE_U * min(u):
        cause = (
            "A ratio link gives each linking laboratory the same weight, although in "
            f"{parent.code} the uncertainty of {anchors[u.index(max(u))].lab} is much larger than "
            "another's. Linking without it may give a smaller U."
        )
        yield note(PARENT, cause)


def doubt_about_correlations(parent: Parent) -> Finding:
    """Return the doubt that this comparison's correlations cannot reach the parent's results."""
    return doubt(
        f"The correlations of this comparison would change the figures of {parent.code}, or cannot "
        "hold there. So those that it does not state itself were taken to hold here alone. If its "
        "results have them too, each linked U would change.",
        "State them in the parent's record as well, under the same names.",
        accepting("correlations of this comparison", "they hold here alone"),
    )


def doubt_about_measurand(parent: Parent, measurand: Measurand) -> Finding:
    """Return the doubt that the parent has no measurand of this one's name."""
    names = [other.name for other in parent.comparison.measurands if other.name]
    name = measurand.name or ""
    return doubt(
        f"{parent.code} has no measurand '{parent.measurands.get(name, name)}', so nothing is "
        "linked to it.",
        f"It has {listing(map(repr, names), _MOST_NAMES)}."
        if names
        else "Give its table a column 'measurand'.",
        Advice("If it has another name there, give ", RecordKey("parent", "measurand"), "."),
        accepting(f"unlinked {name}".strip(), "it has none"),
    )


def doubts_about_parent(
    comparison: Comparison, measurand: Measurand, evaluated: MeasurandEvaluation
) -> Iterator[Finding]:
    """Yield a doubt if the parent's code, unit or KCRV is not what this record takes it to be."""
    parent = comparison.parent
    assert parent is not None
    if parent.comparison.code != parent.code:
        yield doubt(
            f"The record that is named as that of {parent.code} has the code "
            f"{parent.comparison.code}.",
            accepting("code of the parent", "it is the right record"),
        )
    names = [measurand.name or "", evaluated.name or ""]
    if not parent.measurands and all(names) and names[0].casefold() != names[1].casefold():
        yield doubt(
            f"'{names[0]}' is linked to '{names[1]}' of {parent.code}, its only measurand.",
            accepting("measurand of the parent", "that is meant"),
        )
    has_no_unit = evaluated.workings.links[0].link.unit is None
    if parent.kind == OFFSET and has_no_unit and evaluated.unit:
        yield doubt(
            f"The results have no unit, and were taken to be in {evaluated.unit}, as those of "
            f"{parent.code} are.",
            "Write their unit in their header.",
            Advice("If they are ratios, give ", RecordKey("display", "unit", evaluated.unit), ".")
            if units.size_as_number(evaluated.unit)
            else "",
            accepting("unit of the parent", "that is their unit"),
        )
    doubts = doubts_about_offset if parent.kind == OFFSET else doubts_about_ratio
    yield from doubts(comparison, measurand, evaluated)
    stated = parent.kcrvs.get(evaluated.name) or parent.kcrvs.get(None)
    reference = evaluated.reference
    if stated and reference and parent.source != Parent.PUBLISHED:
        scale = float(units.factor(stated.unit or evaluated.unit, evaluated.unit) or math.nan)
        tolerance = max(scale * 10.0 ** last_place(stated.value), reference.u / 10)
        has_same_value = abs(float(stated.value) * scale - reference.value) <= tolerance
        # Another u is the best sign of another method. The stated one may be rounded up.
        has_same_u = not stated.u or abs(float(stated.u) * scale - reference.u) <= max(
            scale * 10.0 ** last_place(stated.u), reference.u / 10
        )
        if not (has_same_value and has_same_u):
            computed = f"{concise(reference.value, reference.u)} {evaluated.unit or ''}".strip()
            yield doubt(
                f"The results of {parent.code} give the KCRV {computed}, and not the published "
                f"{stated}. Every D is against the first.",
                Advice("Check ", RecordKey("parent", "method"), ", and which results count."),
                accepting("KCRV of the parent", "that is meant"),
            )
